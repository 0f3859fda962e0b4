use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Shape, Side, Solid,
    derive_solid,
    description::Boundary,
    parameter,
    simd::{Real, dot, splat_all},
};
use nalgebra::Matrix3;

use super::{Span, TINY, convex, curvature_beyond, radial, radial_range, reciprocal, span::advance, supported};

/// A cone with a flat base. Its field is the greater of the signed distances to the slanted side and to the base's plane.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// assert_eq!(formwork_csg::Cone::new(3.0, 4.0)?.value(Point::new(0.0, 0.0, 2.0)), 0.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cone {
    radius: f64,
    half: f64,
    /// The side's normal, away from the axis and along it.
    outward: f64,
    upward: f64,
}

impl Cone {
    /// The cone with a base of `radius` at z = -`height` / 2, and its apex at z = `height` / 2.
    pub fn new(radius: f64, height: f64) -> Result<Self, ParameterError> {
        let [outward, upward] =
            side_normal(parameter::positive("radius", radius)?, parameter::positive("height", height)?);
        Ok(Self { radius, half: height / 2.0, outward, upward })
    }

    /// The radius of the base.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The length along z.
    pub fn height(&self) -> f64 {
        2.0 * self.half
    }

    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        field(p, splat_all(p[0], [self.half, self.outward, self.upward]))
    }
}

/// The normal of a side that narrows by `narrowing` over `height`: away from the axis, and along it.
pub(super) fn side_normal<R: Real>(narrowing: R, height: R) -> [R; 2] {
    let slant = (narrowing * narrowing + height * height).sqrt();
    [height / slant, narrowing / slant]
}

/// Where a ray is within `half` of the plane z = 0, and in the cone whose radius is `top` at z = `half` and grows by
/// `flare` for each unit down.
///
/// It solves x² + y² = w², where w is the cone's radius at the ray's height, from the ray's point nearest the origin.
#[inline(always)]
pub(super) fn span<R: Real>(o: [R; 3], d: [R; 3], top: f64, flare: f64, half: f64) -> Span<R> {
    let start = -dot(o, d) / dot(d, d).max(TINY);
    let x = d[0].mul_add(start, o[0]);
    let y = d[1].mul_add(start, o[1]);
    let z = d[2].mul_add(start, o[2]);
    let w = (-z + half).mul_add(flare, top);
    let dw = d[2] * -flare;
    let a = dot([d[0], d[1], dw], [d[0], d[1], -dw]);
    let b = dot([x, y, w], [d[0], d[1], -dw]);
    let c = dot([x, y, w], [x, y, -w]);
    // Lagrange's identity gives the discriminant without cancellation near the apex.
    let moment = [x * dw - w * d[0], y * dw - w * d[1], x * d[1] - y * d[0]];
    let parallel = a.abs().lt(TINY);
    let a = R::select(parallel, a.splat(TINY), a);
    let discriminant = R::select(parallel, b * b - a * c, dot(moment, [moment[0], moment[1], -moment[2]]));
    let Span { enter, exit } = Span::roots(a, b, c, discriminant);
    // A ray steeper than the side is inside beyond the roots, and not between them.
    let steep = a.lt(0.0);
    let falling = dw.gt(0.0);
    let endless = a.splat(f64::INFINITY);
    let side = Span {
        enter: R::select(steep, R::select(falling, exit, -endless), enter),
        exit: R::select(steep, R::select(falling, endless, enter), exit),
    };
    side.shifted(start).meet(Span::slab(o[2], reciprocal(d[2]), -half, half))
}

#[inline(always)]
fn field<R: Real>([x, y, z]: [R; 3], [half, outward, upward]: [R; 3]) -> (R, [R; 3]) {
    let (distance, away) = radial(x, y);
    let side = distance.mul_add(outward, (z - half) * upward);
    let base = -z - half;
    let outward = R::select(side.ge(base), outward, x.splat(0.0));
    let upward = R::select(side.ge(base), upward, x.splat(-1.0));
    (side.max(base), [away[0] * outward, away[1] * outward, upward])
}

const KIND: Kind = Kind::built_in("cone", |it| Ok(Shape::new(Cone::new(it.get("radius")?, it.get("height")?)?)))
    .with_formula(|it, p| {
        let height = it.number("height")?;
        let [outward, upward] = side_normal(it.number("radius")?, height);
        Ok(field(p, [height * 0.5, outward, upward]).0.into())
    });

impl Solid for Cone {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let distance = radial_range(region);
        let z = region.intervals()[2];
        let side = distance * self.outward + (z - self.half) * self.upward;
        let base = -z - self.half;
        let hessian = if side.low() > base.high() {
            curvature_beyond(distance.low() / self.outward)
        } else if base.low() > side.high() {
            Interval::ZERO
        } else {
            convex()
        };
        Enclosure::new(side.max(base)).with_slope(1.0).with_hessian(hessian).narrowed_within(band, region, self).into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let base = -self.half - level;
        let apex = self.half + level / self.upward;
        if apex < base {
            return Aabb::EMPTY;
        }
        let radius = self.radius * ((apex - base) / self.height());
        supported(linear, |n| (apex * n.z).max(base * n.z + radius * n.xy().norm()))
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        let flare = self.radius / self.height();
        advance!(rays, t, |o, d, from, far| span(o, d, 0.0, flare, self.half).next_on(side, from, rays));
    }

    fn is_distance(&self, side: Side) -> bool {
        side == Side::Inside
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let Self { radius, half, .. } = *self;
        let profile = [[0.0, -half], [radius, -half], [0.0, half]].map(Into::into);
        let description = Description::new(KIND).with("radius", radius).with("height", self.height());
        Some(description.with_faces(move |_| Some(Boundary::revolution(vec![profile.to_vec()]))))
    }
}

formwork_core::approx_by_numbers!(Cone, |it| [it.radius, it.height()]);

formwork_core::serde_by_fields!(Cone, |it| {
    radius: f64 = it.radius(),
    height: f64 = it.height(),
} => Self::new(radius, height)?);
