//! Tapers by any functions.

use std::{fmt, sync::Arc};

use formwork_core::{Aabb, Interval, ParameterError, Point, Points, Region, nalgebra::Matrix3, parameter};

use crate::{
    Deformation,
    step::{DerivativeBounds, FAR, undo_by_lane},
    taper::{ScaleRange, ScaleRanges, Scales},
};

type Function = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// A scale as a function of z, and a limit on its slope.
///
/// The limit must hold over the solid's height and a little beyond. One that is too high only costs time, while one
/// that is too low loses parts of the surface. A scale below 10⁻⁹, or NaN, counts as 10⁻⁹. Two profiles are equal if
/// one is a clone of the other.
#[derive(Clone)]
pub struct Profile {
    scale: Function,
    slope: f64,
    derivative: Option<Function>,
    bending: f64,
}

impl Profile {
    /// The profile `scale`, whose derivative is at most `slope` in size. Normals come from central differences.
    pub fn new(scale: impl Fn(f64) -> f64 + Send + Sync + 'static, slope: f64) -> Result<Self, ParameterError> {
        let slope = parameter::within("slope", slope, 0.0, parameter::LARGEST)?;
        Ok(Self { scale: Arc::new(scale), slope, derivative: None, bending: f64::INFINITY })
    }

    /// Gives the `derivative`, and promises that the second derivative is at most `bending` in size. Normals are then
    /// exact, and meshing and ray casting are faster.
    pub fn with_derivative(
        self,
        derivative: impl Fn(f64) -> f64 + Send + Sync + 'static,
        bending: f64,
    ) -> Result<Self, ParameterError> {
        let bending = parameter::within("bending", bending, 0.0, parameter::LARGEST)?;
        Ok(Self { derivative: Some(Arc::new(derivative)), bending, ..self })
    }

    fn at(&self, z: f64) -> f64 {
        let scale = (self.scale)(z);
        if scale.is_nan() { 0.0 } else { scale.clamp(-FAR, FAR) }
    }

    fn rate(&self, z: f64) -> f64 {
        let rate = match &self.derivative {
            Some(derivative) => derivative(z),
            None => {
                // The scale changes by at most a ten-millionth over the step.
                let step = (1e-7 / self.slope).max(1e-12 * z.abs());
                (self.at(z + step) - self.at(z - step)) / ((z + step) - (z - step))
            }
        };
        if rate.is_finite() { rate } else { 0.0 }
    }

    fn range(&self, z: Interval) -> ScaleRange {
        let middle = 0.5 * z.low() + 0.5 * z.high();
        let half = 0.5 * z.width();
        if !middle.is_finite() {
            let scale = Interval::from(self.slope) * Interval::ALL + self.at(0.0);
            return ScaleRange { scale, slope: self.slope, bending: self.bending };
        }
        let slope = match self.derivative {
            Some(_) => self.slope.min(self.rate(middle).abs() + self.bending * half),
            None => self.slope,
        };
        ScaleRange { scale: Interval::around(self.at(middle), slope * half), slope, bending: self.bending }
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Profile").field("slope", &self.slope).field("bending", &self.bending).finish_non_exhaustive()
    }
}

impl PartialEq for Profile {
    fn eq(&self, other: &Self) -> bool {
        let address = |function: &Function| Arc::as_ptr(function).cast::<()>();
        let identity = |it: &Self| (address(&it.scale), it.derivative.as_ref().map(address));
        identity(self) == identity(other)
    }
}

/// A taper by any functions: X = fx(z)·x, Y = fy(z)·y, Z = z.
///
/// ```
/// use formwork_core::Point;
/// use formwork_deformation::{Deformation, Profile, ProfileTaper};
///
/// let waves = Profile::new(|z| 1.0 + 0.25 * (4.0 * z).cos(), 1.0)?;
/// let vase = ProfileTaper::new(waves.clone(), waves);
/// assert_eq!(vase.map_point(Point::new(1.0, 2.0, 0.0)), Point::new(1.25, 2.5, 0.0));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ProfileTaper {
    profiles: [Profile; 2],
}

impl ProfileTaper {
    /// The taper that scales x by `fx` and y by `fy`.
    pub fn new(fx: Profile, fy: Profile) -> Self {
        Self { profiles: [fx, fy] }
    }

    fn scales(&self, z: f64, with_rates: bool) -> Scales<f64> {
        Scales(self.profiles.each_ref().map(|it| (it.at(z), if with_rates { it.rate(z) } else { 0.0 })))
    }

    fn ranges(&self, z: Interval) -> ScaleRanges {
        ScaleRanges(self.profiles.each_ref().map(|profile| profile.range(z)))
    }

    pub(crate) fn undo<const N: usize>(&self, point: [f64; 3], tangents: &mut [[f64; 3]; N]) -> [f64; 3] {
        self.scales(point[2], N > 0).undo(point, tangents)
    }

    pub(crate) fn undo_batch<const N: usize>(&self, points: &mut Points, tangents: &mut [Points; N]) {
        undo_by_lane(points, tangents, |point, tangents| self.undo(point, tangents));
    }

    pub(crate) fn derivative_bounds(&self, region: &Region) -> DerivativeBounds {
        self.ranges(region.intervals()[2]).derivative_bounds(region.intervals())
    }

    pub(crate) fn preimage_box(&self, region: &Region) -> Region {
        self.ranges(region.intervals()[2]).preimage_box(region.intervals())
    }

    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        self.ranges(aabb.intervals()[2]).image(aabb)
    }
}

impl Deformation for ProfileTaper {
    fn map_point(&self, point: Point) -> Point {
        self.scales(point.z, false).map_point(point)
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        self.scales(point.z, true).jacobian(point)
    }
}
