use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Shape, Side, Solid,
    derive_solid,
    description::{Boundary, FaceRequest, circle_sides, unit_circle},
    parameter,
    simd::{Real, dot, splat_all},
};
use nalgebra::{Matrix3, Point2};

use super::{Span, TINY, curvature_beyond, cylinder, radial_range, span::advance, supported};

/// A cylinder with a half ball at each end. Its field is the signed distance.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// assert_eq!(formwork_csg::Capsule::new(1.0, 4.0)?.value(Point::new(3.0, 0.0, 6.0)), 4.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capsule {
    radius: f64,
    half: f64,
}

impl Capsule {
    /// The points within `radius` of the z axis between z = -`height` / 2 and `height` / 2. A height of 0 gives a ball.
    pub fn new(radius: f64, height: f64) -> Result<Self, ParameterError> {
        let radius = parameter::positive("radius", radius)?;
        Ok(Self { radius, half: parameter::within("height", height, 0.0, parameter::LARGEST)? / 2.0 })
    }

    /// The radius.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The distance between the centres of the ends. The whole length is two radii more.
    pub fn height(&self) -> f64 {
        2.0 * self.half
    }

    fn boundary(&self, request: &FaceRequest) -> Option<Boundary> {
        let error = request.tolerance() / 2.0;
        let sides = circle_sides(self.radius, error)?;
        let quarter = &unit_circle(sides)[..=sides / 4];
        let top = quarter.iter().map(|unit| Point2::new(self.radius * unit.x, self.radius * unit.y + self.half));
        let bottom = top.clone().rev().map(|point| Point2::new(point.x, -point.y));
        let mut profile = Vec::from_iter(bottom.chain(top));
        profile.dedup();
        Some(Boundary::revolution(vec![profile]).with_error(error))
    }

    #[inline(always)]
    fn span<R: Real>(&self, o: [R; 3], d: [R; 3]) -> Span<R> {
        let bottom = Span::ball([o[0], o[1], o[2] + self.half], d, self.radius);
        let top = Span::ball([o[0], o[1], o[2] - self.half], d, self.radius);
        cylinder::span(o, d, self.radius, self.half).hull(bottom).hull(top)
    }

    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        field(p, splat_all(p[0], [self.radius, self.half]))
    }
}

#[inline(always)]
fn field<R: Real>([x, y, z]: [R; 3], [radius, half]: [R; 2]) -> (R, [R; 3]) {
    let offset = [x, y, z - z.max(-half).min(half)];
    let distance = dot(offset, offset).sqrt();
    let inverse = distance.max(TINY).recip();
    (distance - radius, [x * inverse, y * inverse, offset[2] * inverse])
}

const KIND: Kind = Kind::built_in("capsule", |it| Ok(Shape::new(Capsule::new(it.get("radius")?, it.get("height")?)?)))
    .with_formula(|it, p| Ok(field(p, [it.number("radius")?, it.number("height")? * 0.5]).0.into()));

impl Solid for Capsule {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let beyond_end = (region.intervals()[2].abs() - self.half).max(Interval::ZERO);
        let distance = (radial_range(region).square() + beyond_end.square()).map(f64::sqrt);
        let bounds = Enclosure::new(distance - self.radius).with_slope(1.0);
        bounds.with_hessian(curvature_beyond(distance.low())).narrowed_within(band, region, self).into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        if self.radius + level < 0.0 {
            return Aabb::EMPTY;
        }
        supported(linear, |n| self.half * n.z.abs() + (self.radius + level) * n.norm())
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        advance!(rays, t, |o, d, from, far| self.span(o, d).next_on(side, from, rays));
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let capsule = *self;
        let description = Description::new(KIND).with("radius", self.radius).with("height", self.height());
        Some(description.with_faces(move |request| capsule.boundary(request)))
    }
}

formwork_core::approx_by_numbers!(Capsule, |it| [it.radius, it.height()]);

formwork_core::serde_by_fields!(Capsule, |it| {
    radius: f64 = it.radius(),
    height: f64 = it.height(),
} => Self::new(radius, height)?);
