use std::fmt;

use formwork_core::{
    Aabb, Description, Enclosure, Interval, Point, Points, Pruned, Region, Sample, Samples, Shape, Side, Solid, Vector,
    derive_solid, for_groups, forward_solid, parameter, simd::Real,
};
use nalgebra::Matrix3;

use super::{Outline, curve_distance::CurveDistance, kinds};
use crate::SplineError;

/// An outline in the xy plane, thickened along z to both sides. The field is the exact signed distance.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_spline::{BSpline, Extrusion, Outline};
///
/// let cam = Extrusion::new(Outline::new(BSpline::ellipse([0.0, 0.0], [2.0, 1.0])?)?, 0.5)?;
/// assert!((cam.value(Point::new(5.0, 0.0, 4.25)) - 5.0).abs() < 1e-12);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone)]
pub struct Extrusion {
    outline: Outline,
    height: f64,
    bounds: Aabb,
    field: Prism,
}

impl Extrusion {
    /// The solid from z = -`height` / 2 to `height` / 2.
    pub fn new(outline: Outline, height: f64) -> Result<Self, SplineError> {
        let half = parameter::positive("height", height)? / 2.0;
        let [low, high] = outline.bounds();
        let bounds = Aabb::new([low.x, low.y, -half], [high.x, high.y, half]);
        Ok(Self { field: Prism { wall: outline.chain.clone(), caps: Slab { half } }, outline, height, bounds })
    }

    /// The cross-section.
    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    /// The length along z.
    pub fn height(&self) -> f64 {
        self.height
    }
}

impl PartialEq for Extrusion {
    fn eq(&self, other: &Self) -> bool {
        self.outline == other.outline && self.height == other.height
    }
}

impl fmt::Debug for Extrusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Extrusion").field("outline", &self.outline).field("height", &self.height).finish()
    }
}

impl Solid for Extrusion {
    forward_solid!(field, except bounds, bounds_at, bounds_under, spans, hits, is_distance, describe);

    fn bounds_at(&self, level: f64) -> Aabb {
        self.bounds.grown(level)
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn describe(&self) -> Option<Description> {
        Some(kinds::extrusion(self))
    }
}

/// The caps alone.
#[derive(Clone, Copy, Debug)]
struct Slab {
    half: f64,
}

impl Slab {
    #[inline(always)]
    fn field<R: Real>(self, z: R) -> (R, [R; 3]) {
        (z.abs() - self.half, [z.splat(0.0), z.splat(0.0), z.splat(1.0).copysign(z)])
    }

    /// The distance to the solid that lies within both the caps and a wall with this field.
    #[inline(always)]
    fn meet<R: Real>(self, (wall, outward): (R, [R; 3]), z: R) -> (R, [R; 3]) {
        let (cap, upward) = self.field(z);
        let zero = z.splat(0.0);
        let one = z.splat(1.0);
        let diagonal = wall.mul_add(wall, cap * cap).sqrt();
        let past_edge = wall.gt(0.0) & cap.gt(0.0) & diagonal.gt(0.0);
        let by_wall = wall.ge(cap);
        let wall_share = R::select(past_edge, wall / diagonal, R::select(by_wall, one, zero));
        let cap_share = R::select(past_edge, cap / diagonal, R::select(by_wall, zero, one));
        let gradient = [outward[0] * wall_share, outward[1] * wall_share, upward[2] * cap_share];
        (R::select(past_edge, diagonal, wall.max(cap)), gradient)
    }
}

impl Solid for Slab {
    derive_solid!(value from sample, values from samples, interval from prune);

    fn sample(&self, point: Point) -> Sample {
        self.field(point.z).into()
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        for_groups!(points, |group| out.store(group, self.field(points.load(group)[2])));
    }

    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        let z = region.intervals()[2];
        let hessian = Interval::new(0.0, if z.contains(0.0) { f64::INFINITY } else { 0.0 });
        Enclosure::new(z.abs() - self.half).with_slope(1.0).with_hessian(hessian).into()
    }
}

/// The region's projection onto the xy plane.
fn projected_to_xy(region: &Region) -> Region {
    region.mapped(&Matrix3::from_diagonal(&Vector::new(1.0, 1.0, 0.0)), &Vector::zeros(), 1.0)
}

/// The wall alone.
impl Solid for CurveDistance<2> {
    derive_solid!(value from sample, values from samples, interval from prune);

    fn sample(&self, point: Point) -> Sample {
        self.sample(point)
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.samples(points, out);
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let (enclosure, _, fewer) = self.narrow(&projected_to_xy(region), band);
        Pruned::new(enclosure, fewer.map(Shape::new))
    }
}

#[derive(Clone, Debug)]
struct Prism {
    wall: CurveDistance<2>,
    caps: Slab,
}

impl Solid for Prism {
    derive_solid!(value from sample, values from samples, interval from prune);

    fn sample(&self, point: Point) -> Sample {
        let wall = self.wall.sample(point);
        self.caps.meet((wall.value, wall.gradient.into()), point.z).into()
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.wall.samples(points, out);
        for_groups!(points, |group| out.store(group, self.caps.meet(out.load(group), points.load(group)[2])));
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let caps = self.caps.prune(region, band).enclosure;
        if caps.values().low() > band.high() {
            return Enclosure::new(Interval::new(caps.values().low(), f64::INFINITY)).with_slope(1.0).into();
        }
        let (wall, _, fewer) =
            self.wall.narrow(&projected_to_xy(region), Interval::new(band.low().min(0.0), band.high()));
        let a = wall.values();
        let b = caps.values();
        let distance = |a: f64, b: f64| if a > 0.0 && b > 0.0 { a.hypot(b) } else { a.max(b) };
        let values = Interval::new(distance(a.low(), b.low()), distance(a.high(), b.high()));
        let yields = |a: Interval, b: Interval| a.high() <= 0.0 && (a.high() <= b.low() || a.high() < band.low());
        if !values.overlaps(band) {
            Enclosure::new(values).with_slope(1.0).into()
        } else if yields(a, b) {
            Pruned::new(caps, Some(Shape::new(self.caps)))
        } else if yields(b, a) {
            Pruned::new(wall, Some(Shape::new(fewer.unwrap_or_else(|| self.wall.clone()))))
        } else {
            // The distance is a convex, rising function of the two.
            let hessian = Interval::new(wall.hessian().low().min(0.0), f64::INFINITY);
            let simpler = fewer.map(|wall| Shape::new(Self { wall, caps: self.caps }));
            Pruned::new(Enclosure::new(values).with_slope(1.0).with_hessian(hessian), simpler)
        }
    }
}
