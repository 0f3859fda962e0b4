//! Sampled volumes, and their solids.

mod cast;
mod cell;
mod level_set;
mod nodes;
mod pyramid;
mod storage;
mod survey;

use std::{fmt, sync::Arc};

use formwork_core::{Interval, ParameterError, Point, Vector, nalgebra::Matrix3, parallel, parameter};
pub use level_set::LevelSet;
pub use storage::SampleType;
use storage::Storage;

/// Numbers on a regular grid, such as a CT series. Sample (i, j, k) is at `origin + axes * (i, j, k)`.
///
/// ```
/// use formwork_blobby::Volume;
/// use formwork_core::{Point, Solid};
///
/// let ramp = Volume::new([3, 1, 1], [0.0, 10.0, 20.0])?.with_spacing([2.0, 1.0, 1.0])?;
/// let dense = ramp.above(15.0)?;
/// assert!(dense.contains(Point::new(3.1, 0.0, 0.0)) && !dense.contains(Point::new(2.9, 0.0, 0.0)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone)]
pub struct Volume {
    sizes: [usize; 3],
    samples: Arc<Storage>,
    scale: Scale,
    origin: Point,
    axes: Matrix3<f64>,
    range: Option<Interval>,
    missing: usize,
}

/// What a stored number stands for.
#[derive(Clone, Copy, PartialEq)]
struct Scale {
    slope: f64,
    intercept: f64,
}

impl Scale {
    /// Adding -0.0 changes no number, while 0.0 changes -0.0.
    const IDENTITY: Self = Self { slope: 1.0, intercept: -0.0 };

    /// The sample, or NaN for one that is missing.
    #[inline(always)]
    fn apply(self, stored: f64) -> f64 {
        let sample = stored * self.slope + self.intercept;
        if (sample.abs() <= parameter::LARGEST) | (stored.abs() == f64::INFINITY) { sample } else { f64::NAN }
    }
}

impl Volume {
    /// The most samples in a volume: 2³¹.
    pub const MAX_SAMPLES: usize = 1 << 31;

    /// A grid with `sizes` samples along x, y and z, a unit apart from the origin on. In `samples` x runs fastest.
    ///
    /// A sample that is NaN, or finite and beyond ±10³⁰, is missing. It counts as outside at every level. An infinite one is
    /// above or below every level, as in a signed distance that is kept only near its surface.
    pub fn new(sizes: [usize; 3], samples: impl IntoIterator<Item = f64>) -> Result<Self, ParameterError> {
        let mut stored = Storage::F32(Vec::new());
        for sample in samples.into_iter().take(Self::count(sizes)? + 1) {
            stored.push(Scale::IDENTITY.apply(sample));
        }
        Self::from_storage(sizes, stored)
    }

    /// As [`new`](Self::new), but it keeps `samples` in their own type, and does not copy them.
    ///
    /// ```
    /// use formwork_blobby::Volume;
    ///
    /// let hounsfield = Volume::from_samples([2, 1, 1], vec![0u16, 2024])?.with_rescale(1.0, -1024.0)?;
    /// assert_eq!(hounsfield.get([1, 0, 0]), Some(1000.0));
    /// # Ok::<(), formwork_core::ParameterError>(())
    /// ```
    pub fn from_samples<T: SampleType>(sizes: [usize; 3], samples: Vec<T>) -> Result<Self, ParameterError> {
        Self::from_storage(sizes, T::store(samples))
    }

    fn count(sizes: [usize; 3]) -> Result<usize, ParameterError> {
        let count = sizes.iter().map(|&size| size as f64).product();
        Ok(parameter::within("the product of the sizes", count, 1.0, Self::MAX_SAMPLES as f64)? as usize)
    }

    fn from_storage(sizes: [usize; 3], stored: Storage) -> Result<Self, ParameterError> {
        let count = Self::count(sizes)?;
        if stored.len() != count {
            let requirement = format!("{count}, the product of the sizes");
            return Err(ParameterError::new("the number of samples", stored.len() as f64, requirement));
        }
        let volume = Self {
            sizes,
            samples: Arc::new(stored),
            scale: Scale::IDENTITY,
            origin: Point::origin(),
            axes: Matrix3::identity(),
            range: None,
            missing: 0,
        };
        Ok(volume.measured())
    }

    /// Has each stored number x stand for `slope * x + intercept`, as in NIfTI and DICOM. It replaces any earlier pair. The
    /// slope may be negative, but not 0.
    pub fn with_rescale(self, slope: f64, intercept: f64) -> Result<Self, ParameterError> {
        parameter::positive("the magnitude of the slope", slope.abs())?;
        let scale = Scale { slope, intercept: parameter::finite("the intercept", intercept)? };
        Ok(if scale == self.scale { self } else { Self { scale, ..self }.measured() })
    }

    /// Finds the range, and counts the missing samples.
    fn measured(self) -> Self {
        const SAMPLES_PER_JOB: usize = 1 << 18;
        /// Each lane has extremes of its own, so that the loop takes vector instructions.
        const LANES: usize = 256;
        let count = self.samples.len();
        let parts = parallel::map((0..count).step_by(SAMPLES_PER_JOB), |first| {
            let mut lows = [f64::INFINITY; LANES];
            let mut highs = [f64::NEG_INFINITY; LANES];
            let mut missing = 0;
            let mut row = [0.0; LANES];
            for start in (first..count.min(first + SAMPLES_PER_JOB)).step_by(LANES) {
                let row = &mut row[..LANES.min(count - start)];
                self.samples.read(start, row);
                for ((low, high), &stored) in lows.iter_mut().zip(&mut highs).zip(&*row) {
                    let sample = self.scale.apply(stored);
                    *low = if (sample < *low) & sample.is_finite() { sample } else { *low };
                    *high = if (sample > *high) & sample.is_finite() { sample } else { *high };
                    missing += usize::from(sample.is_nan());
                }
            }
            (lows.into_iter().fold(f64::INFINITY, f64::min), highs.into_iter().fold(f64::MIN, f64::max), missing)
        });
        let low = parts.iter().map(|part| part.0).fold(f64::INFINITY, f64::min);
        let high = parts.iter().map(|part| part.1).fold(f64::MIN, f64::max);
        let range = (low <= high).then(|| Interval::new(low, high));
        Self { range, missing: parts.iter().map(|part| part.2).sum(), ..self }
    }

    fn each_sample(&self) -> impl Iterator<Item = f64> {
        (0..self.samples.len()).map(|index| self.scale.apply(self.samples.get(index)))
    }

    #[inline(always)]
    fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.sizes[0] * (j + self.sizes[1] * k)
    }

    fn spacing(&self) -> Vector {
        Vector::from_fn(|i, _| self.axes.column(i).norm())
    }

    /// Sets the distances between samples along x, y and z.
    pub fn with_spacing(self, spacing: impl Into<[f64; 3]>) -> Result<Self, ParameterError> {
        self.with_axes(Matrix3::from_diagonal(&parameter::each("spacing", spacing, parameter::positive)?.into()))
    }

    /// Sets the steps from a sample to the next of each index, as columns. They may be slanted or left-handed.
    pub fn with_axes(self, axes: Matrix3<f64>) -> Result<Self, ParameterError> {
        let lengths = parameter::each("spacing", [0, 1, 2].map(|i| axes.column(i).norm()), parameter::positive)?;
        let volume = (axes * Matrix3::from_diagonal(&Vector::from(lengths).map(f64::recip))).determinant().abs();
        parameter::within("the volume between the axes' unit vectors", volume.min(1.0), 1e-4, 1.0)?;
        Ok(Self { axes, ..self })
    }

    /// Sets the place of the first sample.
    pub fn with_origin(self, origin: impl Into<Point>) -> Result<Self, ParameterError> {
        Ok(Self { origin: parameter::each("origin", origin.into(), parameter::finite)?.into(), ..self })
    }

    /// The number of samples along each index.
    pub fn sizes(&self) -> [usize; 3] {
        self.sizes
    }

    /// The place of the first sample.
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The steps between samples, as columns.
    pub fn axes(&self) -> Matrix3<f64> {
        self.axes
    }

    /// The sample at `index`, unless that is off the grid or missing.
    #[inline]
    pub fn get(&self, [i, j, k]: [usize; 3]) -> Option<f64> {
        let [x, y, z] = self.sizes;
        let stored = (i < x && j < y && k < z).then(|| self.samples.get(self.index([i, j, k])))?;
        Some(self.scale.apply(stored)).filter(|sample| !sample.is_nan())
    }

    /// The least and the greatest finite sample, if there is one.
    pub fn range(&self) -> Option<Interval> {
        self.range
    }

    /// The number of missing samples.
    pub fn missing(&self) -> usize {
        self.missing
    }

    /// The solid where the samples are above `level`, as for a density. It shares them.
    pub fn above(&self, level: f64) -> Result<LevelSet, ParameterError> {
        Ok(LevelSet::new(self.clone(), parameter::finite("level", level)?, -1.0))
    }

    /// The solid where the samples are below `level`, as for a signed distance. It shares them.
    pub fn below(&self, level: f64) -> Result<LevelSet, ParameterError> {
        Ok(LevelSet::new(self.clone(), parameter::finite("level", level)?, 1.0))
    }
}

/// Volumes with the same samples are equal, in whatever type they keep them.
impl PartialEq for Volume {
    fn eq(&self, other: &Self) -> bool {
        (self.sizes, self.origin, self.axes) == (other.sizes, other.origin, other.axes)
            && self.each_sample().eq(other.each_sample())
    }
}

impl fmt::Debug for Volume {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Volume({}x{}x{})", self.sizes[0], self.sizes[1], self.sizes[2])
    }
}

formwork_core::approx_by_numbers!(Volume, |it| it.origin.iter().chain(&it.axes).copied().chain(it.each_sample()), exactly it.sizes);

formwork_core::serde_by_fields!(Volume, |it| {
    sizes: [usize; 3] = it.sizes,
    origin: Point = it.origin,
    axes: [[f64; 3]; 3] = it.axes.into(),
    samples: Vec<formwork_core::value::Extended> = it.each_sample().map(formwork_core::value::Extended).collect(),
} => Self::new(sizes, samples.into_iter().map(|sample| sample.0))?.with_axes(axes.into())?.with_origin(origin)?);
