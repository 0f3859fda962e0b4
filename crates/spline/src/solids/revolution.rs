use std::fmt;

use formwork_core::{
    Aabb, Description, Interval, ParameterError, Point, Points, Pruned, Region, Sample, Samples, Shape, Side, Solid,
    Vector, derive_solid, for_groups, forward_solid, simd::Real,
};
use nalgebra::Matrix3;

use super::{Outline, curve_distance::CurveDistance, kinds};
use crate::SplineError;

/// An outline turned about the z axis. Its x is the distance from the axis, and its y is z. The field is the exact
/// signed distance.
///
/// An edge of the outline that lies on the axis is no surface. So an open curve from the axis back to the axis makes a
/// solid with no bore.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_spline::{BSpline, Outline, Revolution};
///
/// let cone = Revolution::new(Outline::new(BSpline::polyline([[0.0, 0.0], [3.0, 0.0], [0.0, 4.0]])?)?)?;
/// assert!((cone.value(Point::new(0.0, 0.0, 1.0)) + 1.0).abs() < 1e-12);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone)]
pub struct Revolution {
    outline: Outline,
    bounds: Aabb,
    field: RevolvedField,
}

impl Revolution {
    /// The solid of a full turn. The outline must not reach a negative x.
    pub fn new(outline: Outline) -> Result<Self, SplineError> {
        let [low, high] = outline.bounds();
        let margin = outline.axis_margin();
        if low.x < -margin {
            return Err(ParameterError::new(
                "the outline's least x",
                low.x,
                "0 or more: x is the distance from the axis",
            )
            .into());
        }
        if high.x <= 2.0 * margin {
            return Err(SplineError::FlatLoop { index: 0 });
        }
        let bounds = Aabb::new([-high.x, -high.x, low.y], [high.x, high.x, high.y]);
        Ok(Self { field: RevolvedField(outline.off_axis(margin)), outline, bounds })
    }

    /// The profile.
    pub fn outline(&self) -> &Outline {
        &self.outline
    }
}

impl PartialEq for Revolution {
    fn eq(&self, other: &Self) -> bool {
        self.outline == other.outline
    }
}

impl fmt::Debug for Revolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Revolution").field("outline", &self.outline).finish()
    }
}

impl Solid for Revolution {
    forward_solid!(field, except bounds, bounds_at, bounds_under, spans, hits, is_distance, describe);

    fn bounds_at(&self, level: f64) -> Aabb {
        self.bounds.grown(level)
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn describe(&self) -> Option<Description> {
        Some(kinds::revolution(self))
    }
}

#[derive(Clone, Debug)]
struct RevolvedField(CurveDistance<2>);

#[inline(always)]
fn meridian<R: Real>([x, y, z]: [R; 3]) -> [R; 3] {
    [x.mul_add(x, y * y).sqrt(), z, z.splat(0.0)]
}

/// The sample in space at `p`, from that in its meridian. On the axis, that is the meridian of x.
#[inline(always)]
fn revolved<R: Real>((value, gradient): (R, [R; 3]), p: [R; 3], radius: R) -> (R, [R; 3]) {
    let off_axis = radius.gt(0.0);
    let scale = gradient[0] / radius;
    (
        value,
        [
            R::select(off_axis, p[0] * scale, gradient[0]),
            R::select(off_axis, p[1] * scale, value.splat(0.0)),
            gradient[1],
        ],
    )
}

impl Solid for RevolvedField {
    derive_solid!(value from sample, values from samples, interval from prune);

    fn sample(&self, point: Point) -> Sample {
        let flat = meridian(point.into());
        let sample = self.0.sample(flat.into());
        revolved((sample.value, sample.gradient.into()), point.into(), flat[0]).into()
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        let mut flat = points.blank();
        for_groups!(points, |group| flat.store(group, meridian(points.load(group))));
        self.0.samples(&flat, out);
        for_groups!(points, |group| out
            .store(group, revolved(out.load(group), points.load(group), flat.load(group)[0])));
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let center = Point::from(meridian(region.center().into()));
        let outward =
            Vector::new(region.center().x, region.center().y, 0.0).try_normalize(0.0).unwrap_or_else(Vector::x);
        let nearest = center.x - region.reach(&outward);
        let aside = region.reach(&Vector::z().cross(&outward));
        let axes =
            Matrix3::from_rows(&[outward, Vector::z(), Vector::zeros()].map(|row| row.transpose())) * region.axes();
        // A step aside adds at most aside² / 2ρ to the radius ρ. Near the axis, a plain range of radii is closer.
        let flat = if nearest > aside {
            let bulge = 0.25 * aside * aside / nearest;
            Region::new(center + Vector::x() * bulge, axes, region.slack() + bulge)
        } else {
            let reach = region.reach(&outward).hypot(aside);
            let radii = Interval::new(nearest.max(0.0), center.x + reach);
            let z = region.intervals()[2];
            Aabb::from_intervals([radii, z, Interval::ZERO]).into()
        };
        let (enclosure, sample, fewer) = self.0.narrow(&flat, band);
        // Around the axis, the second derivative is the outward slope over the radius.
        let outward_slope = (enclosure.hessian() * Interval::around(0.0, flat.radius()) + sample.gradient.x)
            .meet(Interval::new(-1.0, 1.0));
        let around = outward_slope * Interval::new(0.0, nearest.max(0.0).recip());
        Pruned::new(
            enclosure.with_hessian(enclosure.hessian().hull(around)),
            fewer.map(|fewer| Shape::new(Self(fewer))),
        )
    }
}
