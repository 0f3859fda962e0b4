use std::f64::consts::PI;

use formwork_core::{
    Aabb, Interval, ParameterError, Point, Region, Vector,
    nalgebra::{Isometry3, Matrix3},
    parameter,
    simd::{Operand, Real, splat_all},
};

use crate::{
    Deformation, RangedBend,
    step::{DerivativeBounds, InverseMap, boxed, checked_range},
};

/// No bend is flatter than this. It moves nothing by more than rounding, and spares the formulas a special case.
const LEAST_CURVATURE: f64 = 1e-100;

/// A bend (Solina and Bajcsy 1990): the z axis becomes a circular arc of the same length.
///
/// With R = 1 / curvature, a point that lies a toward the arc's centre moves to R - (R - a) cos(z/R) in that
/// direction, and to the height (R - a) sin(z/R).
///
/// A bent solid loses whatever lay past the centre (a > R), and whatever lay more than half a turn from z = 0. It
/// never overlaps itself: a rod that is too long closes into a ring. If its ends differ, the field jumps there.
///
/// A curvature near or at 0 gives the solid itself, to rounding.
///
/// ```
/// use formwork_core::Point;
/// use formwork_deformation::{Bend, Deformation};
///
/// let quarter_turn = Bend::new(1.0, 0.0)?.map_point(Point::new(0.0, 0.0, std::f64::consts::FRAC_PI_2));
/// assert!((quarter_turn - Point::new(1.0, 0.0, 1.0)).norm() < 1e-15);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bend {
    curvature: f64,
    direction: f64,
    /// The size of the curvature.
    k: f64,
    /// The x and y of the unit vector toward the centre.
    toward: [f64; 2],
}

impl Default for Bend {
    fn default() -> Self {
        Self { curvature: 0.0, direction: 0.0, k: LEAST_CURVATURE, toward: [1.0, 0.0] }
    }
}

impl Bend {
    /// The bend toward the angle `direction` from the x axis. A negative `curvature` bends the other way.
    pub fn new(curvature: f64, direction: f64) -> Result<Self, ParameterError> {
        let (k, toward) = arc(parameter::finite("curvature", curvature)?, parameter::finite("direction", direction)?);
        Ok(Self { curvature, direction, k, toward })
    }

    /// The reciprocal of the arc's radius.
    pub fn curvature(&self) -> f64 {
        self.curvature
    }

    /// The angle from the x axis.
    pub fn direction(&self) -> f64 {
        self.direction
    }

    /// The same bend for z from `low` to `high` alone, with straight ends.
    pub fn within(self, low: f64, high: f64) -> Result<RangedBend, ParameterError> {
        Ok(RangedBend::new(self, checked_range(low, high)?))
    }

    /// The rigid motion that takes the plane z = 0 to where the slice at `z` goes.
    pub(crate) fn slice(&self, z: f64) -> Isometry3<f64> {
        Isometry3::new(self.map_point(Point::new(0.0, 0.0, z)).coords, self.frame().column(1) * (z * self.k))
    }

    /// Columns: toward the centre, along the axis of the bend, and z.
    fn frame(&self) -> Matrix3<f64> {
        let [c, s] = self.toward;
        Matrix3::new(c, -s, 0.0, s, c, 0.0, 0.0, 0.0, 1.0)
    }

    /// The region's ranges in the [`frame`](Self::frame).
    #[inline]
    fn ranges(&self, region: &Region) -> [Interval; 3] {
        region.mapped(&self.frame().transpose(), &Vector::zeros(), 1.0).intervals()
    }

    /// The square of the distance from `point` to the circle that the z axis becomes.
    #[inline]
    pub(crate) fn distance_squared(&self, point: Point) -> f64 {
        let [c, s] = self.toward;
        inward(self.k, point.x * c + point.y * s, point.z).0.powi(2) + (point.y * c - point.x * s).powi(2)
    }

    /// The range of n in `region`.
    #[inline]
    pub(crate) fn radii(&self, region: &Region) -> Interval {
        let [a, _, z] = self.ranges(region);
        (a * self.k - 1.0).hypot(z * self.k)
    }

    /// Whether all of `region` is on the near side of the axis, as seen from the origin.
    pub(crate) fn is_short_of_axis(&self, region: &Region) -> bool {
        self.ranges(region)[0].high() * self.k < 1.0
    }

    /// Whether the ranges meet the half-plane behind the axis, where the two ends of a ring meet and the inverse jumps.
    fn meets_cut(&self, a: Interval, z: Interval) -> bool {
        z.contains(0.0) && a.high() * self.k >= 1.0
    }

    #[inline]
    pub(crate) fn derivative_bounds(&self, region: &Region) -> DerivativeBounds {
        let [a, _, z] = self.ranges(region);
        if self.meets_cut(a, z) {
            return DerivativeBounds::NONE;
        }
        let inverse = ((a * self.k - 1.0).square() + (z * self.k).square()).low().sqrt().recip();
        // At an angle θ from the radius, the second derivative is k (sin²θ / n, sin 2θ / n²).
        let second_derivative = self.k * inverse * (inverse * inverse + 0.5).sqrt().max(1.0);
        let reach = (0.25 * (a.width().powi(2) + z.width().powi(2))).min(region.radius().powi(2));
        DerivativeBounds { stretch: inverse.max(1.0), second_derivative, remainder: 0.5 * second_derivative * reach }
    }

    pub(crate) fn preimage_box(&self, region: &Region) -> Region {
        let [a, b, z] = self.ranges(region);
        self.sector(a, b, z, self.meets_cut(a, z))
    }

    /// Boxes around the preimages of the two sides of `region`, if the cut divides it.
    pub(crate) fn sides(&self, region: &Region) -> Option<[Region; 2]> {
        let [a, b, z] = self.ranges(region);
        // The sign of a zero picks its side.
        let halves = [Interval::new(z.low().min(-f64::MIN_POSITIVE), -0.0), Interval::new(0.0, z.high().abs())];
        // If the region holds the axis, its two sides span every angle, and splitting gains nothing.
        (z.contains(0.0) && a.low() * self.k > 1.0).then(|| halves.map(|half| self.sector(a, b, half, false)))
    }

    /// The box of radii and angles around a rectangle.
    fn sector(&self, a: Interval, b: Interval, z: Interval, all_round: bool) -> Region {
        let nearest = straighten(self.k, self.k.recip().clamp(a.low(), a.high()), 0f64.clamp(z.low(), z.high())).0[0];
        let corners = [a.low(), a.high()].map(|a| [z.low(), z.high()].map(|z| straighten(self.k, a, z).0));
        let first =
            [nearest.into(), if all_round { Interval::around(0.0, PI / self.k) } else { corners[0][0][1].into() }];
        let add = |[a, z]: [Interval; 2], corner: &[f64; 2]| [a.hull(corner[0].into()), z.hull(corner[1].into())];
        let [a, z] = corners.as_flattened().iter().fold(first, add);
        boxed(&self.frame(), [a, b, z])
    }

    /// The extremes lie on the arcs that the four upright edges become.
    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        let angle = aabb.intervals()[2] * self.k;
        let turn = Interval::new(-PI, PI);
        if !angle.overlaps(turn) {
            return Aabb::EMPTY;
        }
        let [c, s] = self.toward;
        let angle = angle.meet(turn);
        let versine = (angle * 0.5).sin().square() * 2.0;
        let sine = angle.sin();
        let arc = |corner: Point| {
            let gap = self.k.recip() - (corner.x * c + corner.y * s);
            let shift = versine * gap;
            Aabb::from_intervals([shift * c + corner.x, shift * s + corner.y, sine * gap])
        };
        if (0..4).any(|i| !aabb.corner(i).xy().coords.sum().is_finite()) {
            return Aabb::EVERYWHERE;
        }
        (0..4).fold(Aabb::EMPTY, |all, i| all.union(&arc(aabb.corner(i))))
    }
}

/// The magnitude of the curvature, and the x and y of the unit vector toward the centre.
pub(crate) fn arc<R: Real>(curvature: R, direction: R) -> (R, [R; 2]) {
    let sign = R::select(curvature.lt(0.0), curvature.splat(-1.0), curvature.splat(1.0));
    let (sin, cos) = direction.sin_cos();
    (curvature.abs().max(LEAST_CURVATURE), [sign * cos, sign * sin])
}

/// The a that (a, z) came from, and its distance n from the axis in units of R. R - nR would cancel in a slight bend,
/// so it is taken as R (1 - n²) / (1 + n).
#[inline(always)]
fn inward<R: Real>(k: R, a: R, z: R) -> (R, R) {
    let gap = a.mul_add(-k, 1.0);
    let rise = z * k;
    let n = gap.mul_add(gap, rise * rise).sqrt();
    ((a * (gap + 1.0) - rise * z) / (n + 1.0), n)
}

/// Where (a, z) came from, and its n.
#[inline(always)]
fn straighten<R: Real>(k: impl Real + Operand<R>, a: R, z: R) -> ([R; 2], R) {
    let radius: R = k.recip().widen(a);
    let k: R = k.widen(a);
    let (inward, n) = inward(k, a, z);
    ([inward, (z * k).atan2(a.mul_add(-k, 1.0)) * radius], n)
}

/// The inverse of the bend with the curvature k toward (c, s).
#[inline(always)]
pub(crate) fn undo<R: Real, const N: usize>(
    k: impl Real + Operand<R>,
    [c, s]: [R; 2],
    [x, y, z]: [R; 3],
    tangents: &mut [[R; 3]; N],
) -> [R; 3] {
    let a = x.mul_add(c, y * s);
    let ([straight, along], n) = straighten(k, a, z);
    let k: R = k.widen(a);
    let inverse = n.max(1e-30).recip();
    let cos = a.mul_add(-k, 1.0) * inverse;
    let sin = z * k * inverse;
    for tangent in tangents {
        let [dx, dy, dz] = *tangent;
        let da = dx.mul_add(c, dy * s);
        let shift = cos * da - sin * dz - da;
        *tangent = [shift.mul_add(c, dx), shift.mul_add(s, dy), (cos * dz + sin * da) * inverse];
    }
    let shift = straight - a;
    [shift.mul_add(c, x), shift.mul_add(s, y), along]
}

impl InverseMap for Bend {
    #[inline(always)]
    fn undo<R: Real, const N: usize>(&self, point: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        undo(self.k, splat_all(point[0], self.toward), point, tangents)
    }
}

impl Deformation for Bend {
    fn map_point(&self, point: Point) -> Point {
        let toward = self.frame().column(0).into_owned();
        let angle = point.z * self.k;
        let gap = self.k.recip() - point.coords.dot(&toward);
        Point::new(point.x, point.y, gap * angle.sin()) + toward * (2.0 * gap * (0.5 * angle).sin().powi(2))
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo::<f64, 0>(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        let frame = self.frame();
        let (sin, cos) = (point.z * self.k).sin_cos();
        let n = 1.0 - self.k * point.coords.dot(&frame.column(0));
        frame * Matrix3::new(cos, 0.0, n * sin, 0.0, 1.0, 0.0, -sin, 0.0, n * cos) * frame.transpose()
    }
}

formwork_core::approx_by_numbers!(Bend, |it| [it.curvature, it.direction]);

formwork_core::serde_by_fields!(Bend, |it| {
    curvature: f64 = it.curvature,
    direction: f64 = it.direction,
} => Self::new(curvature, direction)?);
