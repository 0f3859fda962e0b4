//! The rest of a blend between two planes, whose seam has no end.

use formwork_core::{
    Description, Interval, Operation, Point, Shape, Vector,
    description::{Boundary, Polygon},
    parameter::LARGEST,
};
use formwork_csg::{Combine, Cylinder, HalfSpace, Transform, combine};

use super::{Profile, loft::Loft, trim::frame};
use crate::kinds;

/// The prism that goes on from the last section of `loft`, or from the first.
pub(super) fn endless(loft: &Loft, is_last: bool) -> Option<Shape> {
    let section = loft.sections[if is_last { loft.sections.len() - 1 } else { 0 }].clone();
    let heading = section.ball.heading() * if is_last { 1.0 } else { -1.0 };
    let place = frame(section.ball.center, heading);
    let back = place.try_inverse()?;
    // The outline in the frame, counter-clockwise.
    let flat = move |points: Vec<Point>| {
        let mut polygon = Polygon::from_iter(points.iter().map(|point| (back * point).xy()));
        if (polygon[0].coords.perp(&polygon[1].coords)) > 0.0 {
            polygon.reverse();
        }
        polygon
    };
    let blank = flat(section.outline().collect());
    let sides = blank.iter().zip(blank.iter().cycle().skip(1)).map(|(a, b)| {
        let normal = Vector::new(b.y - a.y, a.x - b.x, 0.0).normalize();
        HalfSpace::new(normal, normal.xy().dot(&a.coords))
    });
    let sides = sides.chain([HalfSpace::new(-Vector::z(), 0.0)]).map(|side| side.map(Shape::new));
    let mut field = combine(Operation::Intersection, sides.collect::<Result<Vec<_>, _>>().ok()?).ok()?;
    if loft.profile == Profile::Round {
        field = field.difference(Cylinder::new(section.ball.radius, LARGEST).ok()?);
    }
    let one = Loft { sections: vec![section], ..*loft };
    let description = Description::new(kinds::PIECE).with_faces(move |request| {
        let section = &one.sections[0];
        let front = one.front(&section.ball, one.front_sides(request.tolerance() / 2.0)?, None);
        let outline = flat(front.into_iter().chain(section.outline().skip(2)).collect());
        let length = request.region().high().z.max(0.0) + request.region().size().max();
        Some(Boundary::prism(vec![outline], Interval::new(0.0, length)).with_error(request.tolerance()))
    });
    description.attach(field).transform(place).ok()
}
