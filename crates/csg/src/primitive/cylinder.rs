use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Shape, Side, Solid,
    derive_solid,
    description::Boundary,
    parameter,
    simd::{Real, splat_all},
};
use nalgebra::Matrix3;

use super::{
    Span, TINY, corner_distance, curvature_beyond, only_side, radial, radial_range, reciprocal, span::advance,
    supported,
};

/// A cylinder with flat ends. Its field is the signed distance.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// assert_eq!(formwork_csg::Cylinder::new(1.0, 4.0)?.value(Point::new(0.0, 0.0, 1.5)), -0.5);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cylinder {
    radius: f64,
    half: f64,
}

impl Cylinder {
    /// The cylinder around the z axis, from z = -`height` / 2 to `height` / 2.
    pub fn new(radius: f64, height: f64) -> Result<Self, ParameterError> {
        Ok(Self { radius: parameter::positive("radius", radius)?, half: parameter::positive("height", height)? / 2.0 })
    }

    /// The radius.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The length along z.
    pub fn height(&self) -> f64 {
        2.0 * self.half
    }

    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        field(p, splat_all(p[0], [self.radius, self.half]))
    }

    fn enclose(&self, region: &Region, band: Interval) -> Enclosure {
        let [x, y, z] = region.intervals();
        let beyond_box = (x.abs().low().max(y.abs().low()) - self.radius).max(z.abs().low() - self.half);
        if beyond_box > band.high() {
            return Enclosure::new(Interval::new(beyond_box, f64::INFINITY));
        }
        let distance = radial_range(region);
        let sides = [distance - self.radius, z.abs() - self.half];
        let bounds = Enclosure::new(corner_distance(sides)).with_slope(1.0);
        match only_side(sides) {
            Some(0) => bounds.with_hessian(curvature_beyond(distance.low())),
            Some(_) if !z.contains(0.0) => bounds.with_hessian(Interval::ZERO),
            _ => bounds.with_hessian(curvature_beyond(bounds.values().low())).narrowed_within(band, region, self),
        }
    }
}

/// Where a ray is within `radius` of the z axis and `half` of the plane z = 0.
#[inline(always)]
pub(super) fn span<R: Real>(o: [R; 3], d: [R; 3], radius: f64, half: f64) -> Span<R> {
    Span::ball([o[0], o[1]], [d[0], d[1]], radius).meet(Span::slab(o[2], reciprocal(d[2]), -half, half))
}

#[inline(always)]
fn field<R: Real>([x, y, z]: [R; 3], [radius, half]: [R; 2]) -> (R, [R; 3]) {
    let (distance, away) = radial(x, y);
    let wall = distance - radius;
    let cap = z.abs() - half;
    let a = wall.max(0.0);
    let b = cap.max(0.0);
    let outside = a.mul_add(a, b * b).sqrt();
    let inverse = outside.max(TINY).recip();
    let on_wall = R::select(wall.ge(cap), x.splat(1.0), x.splat(0.0));
    let outward = R::select(outside.gt(0.0), a * inverse, on_wall);
    let upward = R::select(outside.gt(0.0), b * inverse, -on_wall + 1.0);
    (outside + wall.max(cap).min(0.0), [away[0] * outward, away[1] * outward, upward.copysign(z)])
}

const KIND: Kind =
    Kind::built_in("cylinder", |it| Ok(Shape::new(Cylinder::new(it.get("radius")?, it.get("height")?)?)))
        .with_formula(|it, p| Ok(field(p, [it.number("radius")?, it.number("height")? * 0.5]).0.into()));

impl Solid for Cylinder {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        self.enclose(region, band).into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let radius = self.radius + level.min(0.0);
        let half = self.half + level.min(0.0);
        if radius.min(half) < 0.0 {
            return Aabb::EMPTY;
        }
        supported(linear, |n| radius * n.xy().norm() + half * n.z.abs() + level.max(0.0) * n.norm())
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        advance!(rays, t, |o, d, from, far| span(o, d, self.radius, self.half).next_on(side, from, rays));
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let Self { radius, half } = *self;
        let profile = [[0.0, -half], [radius, -half], [radius, half], [0.0, half]].map(Into::into);
        let description = Description::new(KIND).with("radius", radius).with("height", self.height());
        Some(description.with_faces(move |_| Some(Boundary::revolution(vec![profile.to_vec()]))))
    }
}

formwork_core::approx_by_numbers!(Cylinder, |it| [it.radius, it.height()]);

formwork_core::serde_by_fields!(Cylinder, |it| {
    radius: f64 = it.radius(),
    height: f64 = it.height(),
} => Self::new(radius, height)?);
