use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Shape, Side, Solid,
    derive_solid,
    description::{Boundary, FaceRequest, circle_sides, unit_circle},
    for_groups, march, parameter,
    simd::{Real, splat_all},
};
use nalgebra::{Matrix3, Point2};

use super::{curvature_beyond, cylinder, radial, radial_range, supported};

/// A ring. Its field is the distance to a circle around the z axis, less the tube's radius.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// assert_eq!(formwork_csg::Torus::new(2.0, 0.5)?.value(Point::origin()), 1.5);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Torus {
    major: f64,
    minor: f64,
}

impl Torus {
    /// The points within `minor` of the circle of radius `major`. The hole closes if `minor` is the greater.
    pub fn new(major: f64, minor: f64) -> Result<Self, ParameterError> {
        Ok(Self { major: parameter::positive("major", major)?, minor: parameter::positive("minor", minor)? })
    }

    /// The radius of the circle.
    pub fn major(&self) -> f64 {
        self.major
    }

    /// The radius of the tube.
    pub fn minor(&self) -> f64 {
        self.minor
    }

    fn boundary(&self, request: &FaceRequest) -> Option<Boundary> {
        let error = request.tolerance() / 2.0;
        let circle = unit_circle(circle_sides(self.minor, error)?);
        // Where the hole is closed, the circle's points beyond the axis give way to those where it crosses the axis.
        let dimple = (self.minor.powi(2) - self.major.powi(2)).max(0.0).sqrt();
        let place = |unit: &Point2<f64>| match self.major + self.minor * unit.x {
            radius if radius > 0.0 => Point2::new(radius, self.minor * unit.y),
            _ => Point2::new(0.0, dimple.copysign(unit.y)),
        };
        let mut profile = Vec::from_iter(circle.iter().map(place));
        if dimple > 0.0 {
            // The point opposite the first may be the only one beyond the axis, and must give both crossings.
            profile.splice(circle.len() / 2..=circle.len() / 2, [dimple, -dimple].map(|z| Point2::new(0.0, z)));
        }
        Some(Boundary::revolution(vec![profile]).with_error(error))
    }

    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        field(p, splat_all(p[0], [self.major, self.minor]))
    }
}

#[inline(always)]
fn field<R: Real>([x, y, z]: [R; 3], [major, minor]: [R; 2]) -> (R, [R; 3]) {
    let (from_axis, away) = radial(x, y);
    let (from_circle, [outward, upward]) = radial(from_axis - major, z);
    (from_circle - minor, [away[0] * outward, away[1] * outward, upward])
}

const KIND: Kind = Kind::built_in("torus", |it| Ok(Shape::new(Torus::new(it.get("major")?, it.get("minor")?)?)))
    .with_formula(|it, p| Ok(field(p, [it.number("major")?, it.number("minor")?]).0.into()));

impl Solid for Torus {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let from_axis = radial_range(region);
        let from_circle = ((from_axis - self.major).square() + region.intervals()[2].square()).map(f64::sqrt);
        // The field curves across the tube by 1 / from_circle, and on the hole's side against it around the axis.
        let around = if from_axis.low() < self.major { -from_axis.low().abs().recip() } else { 0.0 };
        let hessian = curvature_beyond(from_circle.low()).hull(around.into());
        Enclosure::new(from_circle - self.minor)
            .with_slope(1.0)
            .with_hessian(hessian)
            .narrowed_within(band, region, self)
            .into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        if self.minor + level < 0.0 {
            return Aabb::EMPTY;
        }
        supported(linear, |n| self.major * n.xy().norm() + (self.minor + level) * n.norm())
    }

    /// Marches through the cylinder that holds the ring.
    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        if side == Side::Outside {
            return march(self, rays, side, t);
        }
        let mut within = rays.clone();
        let half = 1.01 * self.minor;
        for_groups!(rays, |group| {
            let (o, d) = rays.load(group);
            let span = cylinder::span(o, d, self.major + half, half);
            t.store(group, t.load(group).max(span.enter));
            within.far_mut().store(group, rays.far().load(group).min(span.exit));
        });
        march(self, &within, side, t);
    }

    fn is_distance(&self, side: Side) -> bool {
        side == Side::Outside || self.minor <= self.major
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let torus = *self;
        let description = Description::new(KIND).with("major", self.major).with("minor", self.minor);
        Some(description.with_faces(move |request| torus.boundary(request)))
    }
}

formwork_core::approx_by_numbers!(Torus, |it| [it.major, it.minor]);

formwork_core::serde_by_fields!(Torus, |it| {
    major: f64 = it.major(),
    minor: f64 = it.minor(),
} => Self::new(major, minor)?);
