use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Shape, Side, Solid,
    derive_solid,
    description::Boundary,
    parameter,
    simd::{Real, splat_all},
};
use nalgebra::Matrix3;

use super::{cone, curvature_beyond, radial, radial_range, span::advance, supported};

/// A cone with two flat ends. Its field is the signed distance.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// // The nearest point is on the rim of the top.
/// assert_eq!(formwork_csg::Frustum::new([2.0, 1.0], 4.0)?.value(Point::new(4.0, 0.0, 6.0)), 5.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frustum {
    radii: [f64; 2],
    half: f64,
    /// The side's normal, away from the axis and along it.
    outward: f64,
    upward: f64,
}

impl Frustum {
    /// The frustum with the first of `radii` at z = -`height` / 2, and the second at `height` / 2. One of them may be 0.
    pub fn new(radii: [f64; 2], height: f64) -> Result<Self, ParameterError> {
        let [bottom, top] = parameter::each("radii", radii, |name, radius| match radius {
            0.0 => Ok(0.0),
            _ => parameter::positive(name, radius),
        })?;
        parameter::positive("the greater of the radii", bottom.max(top))?;
        let [outward, upward] = cone::side_normal(bottom - top, parameter::positive("height", height)?);
        Ok(Self { radii: [bottom, top], half: height / 2.0, outward, upward })
    }

    /// The radii of the bottom and the top.
    pub fn radii(&self) -> [f64; 2] {
        self.radii
    }

    /// The length along z.
    pub fn height(&self) -> f64 {
        2.0 * self.half
    }

    /// How much the radius shrinks for each unit of z.
    fn flare(&self) -> f64 {
        (self.radii[0] - self.radii[1]) / self.height()
    }

    #[inline(always)]
    fn section<R: Real>(&self, from_axis: R, z: R) -> (R, [R; 2]) {
        section(from_axis, z, splat_all(z, self.radii), splat_all(z, [self.half, self.outward, self.upward]))
    }

    #[inline(always)]
    fn field<R: Real>(&self, [x, y, z]: [R; 3]) -> (R, [R; 3]) {
        let (from_axis, away) = radial(x, y);
        let (distance, [outward, upward]) = self.section(from_axis, z);
        (distance, [away[0] * outward, away[1] * outward, upward])
    }
}

/// The signed distance in a plane through the axis, and its gradient there. It is the greatest of the distances to
/// the lines of the faces, except where a rim is nearest.
#[inline(always)]
fn section<R: Real>(from_axis: R, z: R, radii: [R; 2], [half, outward, upward]: [R; 3]) -> (R, [R; 2]) {
    let is_upper = ((from_axis - radii[1]) * -upward + (z - half) * outward).ge(0.0);
    let end = R::select(is_upper, z.splat(1.0), z.splat(-1.0));
    let across = from_axis - R::select(is_upper, radii[1], radii[0]);
    let along = z - end * half;
    let (to_rim, from_rim) = radial(across, along);
    let past_side = (along * outward - across * upward) * end;
    let at_rim = past_side.ge(0.0) & across.ge(0.0) & to_rim.gt(0.0);

    let side = across.mul_add(outward, along * upward);
    let cap = z.abs() - half;
    let outward = R::select(side.ge(cap), outward, z.splat(0.0));
    let upward = R::select(side.ge(cap), upward, z.splat(1.0).copysign(z));
    let gradient = [R::select(at_rim, from_rim[0], outward), R::select(at_rim, from_rim[1], upward)];
    (R::select(at_rim, to_rim, side.max(cap)), gradient)
}

const KIND: Kind = Kind::built_in("frustum", |it| Ok(Shape::new(Frustum::new(it.get("radii")?, it.get("height")?)?)))
    .with_formula(|it, [x, y, z]| {
        let radii = it.numbers("radii")?;
        let height = it.number("height")?;
        let [outward, upward] = cone::side_normal(radii[0] - radii[1], height);
        Ok(section(radial(x, y).0, z, radii, [height * 0.5, outward, upward]).0.into())
    });

impl Solid for Frustum {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let from_axis = radial_range(region);
        let z = region.intervals()[2];
        let side = (from_axis - self.radii[0]) * self.outward + (z + self.half) * self.upward;
        let cap = z.abs() - self.half;
        // The field is convex and rises away from the axis, so it is highest at one of two corners.
        let highest = self.section(from_axis.high(), z.low()).0.max(self.section(from_axis.high(), z.high()).0);
        let values = Interval::new(side.max(cap).low(), highest);
        let along_side = (z + self.half) * self.outward - (from_axis - self.radii[0]) * self.upward;
        let is_beside = along_side.low() > 0.0 && along_side.high() < self.height() / self.outward;
        let is_over_cap = !z.contains(0.0) && from_axis.high() < self.radii[usize::from(z.low() > 0.0)];
        let hessian = if is_beside && side.low() > cap.high() {
            curvature_beyond(from_axis.low() / self.outward)
        } else if is_over_cap && cap.low() > side.high() {
            Interval::ZERO
        } else {
            curvature_beyond(values.low())
        };
        Enclosure::new(values).with_slope(1.0).with_hessian(hessian).narrowed_within(band, region, self).into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let depth = -level.min(0.0);
        let half = self.half - depth;
        let [bottom, top] = self.radii.map(|radius| radius - depth / self.outward);
        let bottom = bottom - depth * self.flare();
        let top = top + depth * self.flare();
        if half < 0.0 || bottom.max(top) < 0.0 {
            return Aabb::EMPTY;
        }
        supported(linear, |n| {
            let disc = |radius: f64, z: f64| radius.max(0.0) * n.xy().norm() + z * n.z;
            disc(bottom, -half).max(disc(top, half)) + level.max(0.0) * n.norm()
        })
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        let flare = self.flare();
        advance!(rays, t, |o, d, from, far| cone::span(o, d, self.radii[1], flare, self.half)
            .next_on(side, from, rays));
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let Self { radii: [bottom, top], half, .. } = *self;
        let mut profile = [[0.0, -half], [bottom, -half], [top, half], [0.0, half]].map(Into::into).to_vec();
        profile.dedup();
        let description = Description::new(KIND).with("radii", self.radii).with("height", self.height());
        Some(description.with_faces(move |_| Some(Boundary::revolution(vec![profile.clone()]))))
    }
}

formwork_core::approx_by_numbers!(Frustum, |it| [it.radii[0], it.radii[1], it.height()]);

formwork_core::serde_by_fields!(Frustum, |it| {
    radii: [f64; 2] = it.radii(),
    height: f64 = it.height(),
} => Self::new(radii, height)?);
