use formwork_core::{Aabb, Interval, Point, Region, nalgebra::Matrix3, simd::Real};

use crate::{
    Deformation, Twist,
    step::{AXES, DerivativeBounds, InverseMap, boxed},
    twist::{swept, turn_back},
};

/// A [`Twist`] over a range of z. Beyond the range, each end keeps its angle (Barr 1984). [`Twist::within`] makes one.
///
/// ```
/// use formwork_core::Point;
/// use formwork_deformation::{Deformation, Twist};
///
/// let quarter_turn = Twist::new(std::f64::consts::FRAC_PI_2)?.within(0.0, 1.0)?;
/// assert!((quarter_turn.map_point(Point::new(1.0, 0.0, 5.0)) - Point::new(0.0, 1.0, 5.0)).norm() < 1e-15);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RangedTwist {
    twist: Twist,
    heights: Interval,
}

impl RangedTwist {
    pub(crate) fn new(twist: Twist, heights: Interval) -> Self {
        Self { twist, heights }
    }

    /// The twist within the range.
    pub fn twist(&self) -> Twist {
        self.twist
    }

    /// The least and the greatest z that are twisted.
    pub fn range(&self) -> [f64; 2] {
        [self.heights.low(), self.heights.high()]
    }

    /// The angles of the slices of `aabb`.
    fn angles(&self, aabb: &Aabb) -> Interval {
        let [low, high] = self.range();
        aabb.intervals()[2].map(|z| z.clamp(low, high)) * self.twist.rate()
    }

    /// The inverse of the twist of `rate` over the same range.
    #[inline(always)]
    fn undo_rate<R: Real, const N: usize>(&self, rate: f64, point: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        let [low, high] = self.range();
        let z = point[2];
        let rate_here = R::select(z.lt(low) | z.gt(high), z.splat(0.0), z.splat(rate));
        turn_back(z.max(low).min(high) * rate, rate_here, point, tangents)
    }

    pub(crate) fn derivative_bounds(&self, region: &Region) -> DerivativeBounds {
        let [x, y, z] = region.intervals();
        if !z.overlaps(self.heights) {
            return DerivativeBounds::RIGID;
        }
        let within = self.twist.derivative_bounds(region);
        if self.heights.contains(z.low()) && self.heights.contains(z.high()) {
            return within;
        }
        // The shear starts or stops at once at an end of the range.
        let shear = self.twist.rate().abs() * x.magnitude().hypot(y.magnitude());
        let remainder = within.remainder + 0.5 * shear * z.width();
        DerivativeBounds { second_derivative: f64::INFINITY, remainder, ..within }
    }

    pub(crate) fn preimage_box(&self, region: &Region) -> Region {
        let aabb = region.aabb();
        boxed(&Matrix3::identity(), swept(&aabb, -self.angles(&aabb)).intervals())
    }

    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        swept(aabb, self.angles(aabb))
    }
}

impl InverseMap for RangedTwist {
    #[inline(always)]
    fn undo<R: Real, const N: usize>(&self, point: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        self.undo_rate(self.twist.rate(), point, tangents)
    }
}

impl Deformation for RangedTwist {
    fn map_point(&self, point: Point) -> Point {
        self.undo_rate::<f64, 0>(-self.twist.rate(), point.into(), &mut []).into()
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo::<f64, 0>(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        let mut columns = AXES;
        self.undo_rate(-self.twist.rate(), point.into(), &mut columns);
        columns.into()
    }

    fn feature_size(&self) -> f64 {
        self.heights.width()
    }
}

formwork_core::approx_by_numbers!(RangedTwist, |it| [it.twist.rate(), it.heights.low(), it.heights.high()]);

formwork_core::serde_by_fields!(RangedTwist, |it| {
    rate: f64 = it.twist.rate(),
    range: [f64; 2] = it.range(),
} => Twist::new(rate)?.within(range[0], range[1])?);
