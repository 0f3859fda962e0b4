use formwork_core::{
    Aabb, Interval, ParameterError, Point, Region,
    nalgebra::Matrix3,
    parameter,
    simd::{Real, splat_all},
};

use crate::{
    Deformation,
    step::{DerivativeBounds, FAR, InverseMap, boxed},
};

/// A scale never falls below this, so a taper can always be undone.
pub(crate) const LEAST_SCALE: f64 = 1e-9;

/// A linear taper: X = (1 + kx·z)·x, Y = (1 + ky·z)·y, Z = z.
///
/// Where a scale would reach zero, a solid closes to an edge or a point. Past that it does not open again: the scale
/// stays at 10⁻⁹.
///
/// ```
/// use formwork_core::Point;
/// use formwork_deformation::{Deformation, Taper};
///
/// assert_eq!(Taper::new(-0.5, 0.0)?.map_point(Point::new(1.0, 1.0, 1.0)), Point::new(0.5, 1.0, 1.0));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Taper {
    rates: [f64; 2],
}

impl Taper {
    /// The taper whose scales along x and y grow by `kx` and `ky` for each unit of z.
    pub fn new(kx: f64, ky: f64) -> Result<Self, ParameterError> {
        Ok(Self { rates: [parameter::finite("kx", kx)?, parameter::finite("ky", ky)?] })
    }

    /// [kx, ky].
    pub fn rates(&self) -> [f64; 2] {
        self.rates
    }

    #[inline(always)]
    fn scales<R: Real>(&self, z: R) -> Scales<R> {
        Scales::linear(splat_all(z, self.rates), z)
    }

    #[inline]
    fn ranges(&self, z: Interval) -> ScaleRanges {
        ScaleRanges(self.rates.map(|rate| ScaleRange { scale: z * rate + 1.0, slope: rate.abs(), bending: 0.0 }))
    }

    pub(crate) fn derivative_bounds(&self, region: &Region) -> DerivativeBounds {
        let ranges = region.intervals();
        self.ranges(ranges[2]).derivative_bounds(ranges)
    }

    pub(crate) fn preimage_box(&self, region: &Region) -> Region {
        let ranges = region.intervals();
        self.ranges(ranges[2]).preimage_box(ranges)
    }

    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        self.ranges(aabb.intervals()[2]).image(aabb)
    }
}

impl InverseMap for Taper {
    #[inline(always)]
    fn undo<R: Real, const N: usize>(&self, point: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        self.scales(point[2]).undo(point, tangents)
    }
}

impl Deformation for Taper {
    fn map_point(&self, point: Point) -> Point {
        self.scales(point.z).map_point(point)
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo::<f64, 0>(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        self.scales(point.z).jacobian(point)
    }
}

/// The scales along x and y at one height, each with its derivative, before they are held at [`LEAST_SCALE`].
pub(crate) struct Scales<R>(pub(crate) [(R, R); 2]);

impl<R: Real> Scales<R> {
    /// 1 + kx·z and 1 + ky·z.
    #[inline(always)]
    pub(crate) fn linear([kx, ky]: [R; 2], z: R) -> Self {
        Self([(z.mul_add(kx, 1.0), kx), (z.mul_add(ky, 1.0), ky)])
    }

    #[inline(always)]
    fn clamped(&self, axis: usize) -> (R, R) {
        let (scale, rate) = self.0[axis];
        (scale.max(LEAST_SCALE), R::select(scale.gt(LEAST_SCALE), rate, rate.splat(0.0)))
    }

    #[inline(always)]
    pub(crate) fn undo<const N: usize>(&self, mut point: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        for axis in 0..2 {
            let (scale, rate) = self.clamped(axis);
            let inverse = scale.recip();
            point[axis] = (point[axis] * inverse).max(-FAR).min(FAR);
            for tangent in &mut *tangents {
                tangent[axis] = (tangent[axis] - point[axis] * rate * tangent[2]) * inverse;
            }
        }
        point
    }
}

impl Scales<f64> {
    pub(crate) fn map_point(&self, point: Point) -> Point {
        Point::new(point.x * self.clamped(0).0, point.y * self.clamped(1).0, point.z)
    }

    pub(crate) fn jacobian(&self, point: Point) -> Matrix3<f64> {
        let (fx, dx) = self.clamped(0);
        let (fy, dy) = self.clamped(1);
        Matrix3::new(fx, 0.0, dx * point.x, 0.0, fy, dy * point.y, 0.0, 0.0, 1.0)
    }
}

/// Bounds on a scale, and on the size of its first and second derivatives, over a range of z.
pub(crate) struct ScaleRange {
    pub(crate) scale: Interval,
    pub(crate) slope: f64,
    pub(crate) bending: f64,
}

/// Those bounds along x and y.
pub(crate) struct ScaleRanges(pub(crate) [ScaleRange; 2]);

impl ScaleRanges {
    fn clamped(&self, axis: usize) -> Interval {
        self.0[axis].scale.max(LEAST_SCALE.into())
    }

    /// For x / f(z), the second derivative along d is -2 f′/f² dx dz + x (2 f′²/f³ - f″/f²) dz².
    #[inline]
    pub(crate) fn derivative_bounds(&self, ranges: [Interval; 3]) -> DerivativeBounds {
        let dz = ranges[2].width() / 2.0;
        let mut widening = 1f64;
        let mut shear = 0.0;
        let mut second_derivative = 0.0;
        let mut remainder = 0.0;
        for (range, ScaleRange { scale, slope, bending }) in ranges.into_iter().zip(&self.0) {
            let inverse = scale.low().max(LEAST_SCALE).recip();
            let x = range.magnitude() * inverse;
            let rate = slope * inverse;
            widening = widening.max(inverse);
            shear += (x * rate).powi(2);
            if scale.contains(LEAST_SCALE) || bending.is_infinite() {
                second_derivative = f64::INFINITY;
                remainder = f64::INFINITY;
            } else {
                let along = x * (2.0 * rate * rate + bending * inverse);
                second_derivative += (rate * inverse + along).powi(2);
                remainder += (0.5 * dz * (rate * inverse * range.width() + along * dz)).powi(2);
            }
        }
        // The largest singular value of [[widening, shear], [0, 1]].
        let stretch = 0.5 * (((widening + 1.0).powi(2) + shear).sqrt() + ((widening - 1.0).powi(2) + shear).sqrt());
        DerivativeBounds { stretch, second_derivative: second_derivative.sqrt(), remainder: remainder.sqrt() }
    }

    pub(crate) fn preimage_box(&self, [x, y, z]: [Interval; 3]) -> Region {
        boxed(&Matrix3::identity(), [x * self.clamped(0).map(f64::recip), y * self.clamped(1).map(f64::recip), z])
    }

    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        let [x, y, z] = aabb.intervals();
        Aabb::from_intervals([x * self.clamped(0), y * self.clamped(1), z])
    }
}

formwork_core::approx_by_numbers!(Taper, |it| it.rates);

formwork_core::serde_by_fields!(Taper, |it| { kx: f64 = it.rates[0], ky: f64 = it.rates[1] } => Self::new(kx, ky)?);
