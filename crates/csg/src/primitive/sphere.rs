use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Shape, Side, Solid,
    derive_solid,
    description::{Boundary, FaceRequest, circle_sides, unit_circle},
    parameter,
    simd::{Real, dot},
};
use nalgebra::Matrix3;

use super::{Span, TINY, curvature_beyond, distance_range, span::advance, supported};

/// A ball. Its field is the distance |p| - radius.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// assert_eq!(formwork_csg::Sphere::new(2.0)?.value(Point::new(3.0, 4.0, 0.0)), 3.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sphere {
    radius: f64,
}

impl Sphere {
    /// The ball of `radius` around the origin.
    pub fn new(radius: f64) -> Result<Self, ParameterError> {
        Ok(Self { radius: parameter::positive("radius", radius)? })
    }

    /// The radius.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    fn boundary(&self, request: &FaceRequest) -> Option<Boundary> {
        let error = request.tolerance() / 2.0;
        let sides = circle_sides(self.radius, error)?;
        let mut meridian = unit_circle(sides);
        meridian.rotate_right(sides / 4);
        let half = meridian[..=sides / 2].iter().map(|point| point * self.radius).collect();
        Some(Boundary::revolution(vec![half]).with_error(error))
    }

    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        field(p, p[0].splat(self.radius))
    }
}

#[inline(always)]
fn field<R: Real>(p: [R; 3], radius: R) -> (R, [R; 3]) {
    let distance = dot(p, p).sqrt();
    let inverse = distance.max(TINY).recip();
    (distance - radius, [p[0] * inverse, p[1] * inverse, p[2] * inverse])
}

const KIND: Kind = Kind::built_in("sphere", |it| Ok(Shape::new(Sphere::new(it.get("radius")?)?)))
    .with_formula(|it, p| Ok(field(p, it.number("radius")?).0.into()));

impl Solid for Sphere {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        let distance = distance_range(region);
        Enclosure::new(distance - self.radius).with_slope(1.0).with_hessian(curvature_beyond(distance.low())).into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        supported(linear, |n| (self.radius + level) * n.norm())
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        advance!(rays, t, |o, d, from, far| Span::ball(o, d, self.radius).next_on(side, from, rays));
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let sphere = *self;
        Some(Description::new(KIND).with("radius", self.radius).with_faces(move |request| sphere.boundary(request)))
    }
}

formwork_core::approx_by_numbers!(Sphere, |it| [it.radius]);

formwork_core::serde_by_fields!(Sphere, |it| { radius: f64 = it.radius } => Self::new(radius)?);
