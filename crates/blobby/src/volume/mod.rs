//! Sampled volumes, and their solids.

mod cast;
mod cell;
mod level_set;
mod pyramid;

use std::{fmt, sync::Arc};

use formwork_core::{Interval, ParameterError, Point, Vector, nalgebra::Matrix3, parameter};
pub use level_set::LevelSet;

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
#[derive(Clone, PartialEq)]
pub struct Volume {
    sizes: [usize; 3],
    samples: Arc<SampleStorage>,
    origin: Point,
    axes: Matrix3<f64>,
    range: Option<Interval>,
    missing: usize,
}

/// Scanners give 16 bits, so most volumes fit in half the room.
#[derive(PartialEq)]
enum SampleStorage {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

impl SampleStorage {
    #[inline(always)]
    fn get(&self, index: usize) -> f64 {
        match self {
            Self::Single(values) => values[index].into(),
            Self::Double(values) => values[index],
        }
    }

    #[inline]
    fn push(&mut self, value: f64) {
        match self {
            Self::Single(values) if f64::from(value as f32) == value || value.is_nan() => values.push(value as f32),
            Self::Single(values) => *self = Self::Double(values.iter().map(|&x| x.into()).chain([value]).collect()),
            Self::Double(values) => values.push(value),
        }
    }
}

impl Volume {
    fn each_sample(&self) -> impl Iterator<Item = f64> {
        (0..self.sizes.iter().product()).map(|index| self.samples.get(index))
    }

    /// The most samples in a volume: 2³¹.
    pub const MAX_SAMPLES: usize = 1 << 31;

    /// A grid with `sizes` samples along x, y and z, a unit apart from the origin on. In `samples` x runs fastest.
    ///
    /// A sample that is NaN, or beyond ±10³⁰, is missing. It counts as outside at every level.
    pub fn new(sizes: [usize; 3], samples: impl IntoIterator<Item = f64>) -> Result<Self, ParameterError> {
        let count = sizes.iter().map(|&size| size as f64).product();
        parameter::within("the product of the sizes", count, 1.0, Self::MAX_SAMPLES as f64)?;
        let mut stored = SampleStorage::Single(Vec::new());
        let mut found = 0usize;
        let mut missing = 0;
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for sample in samples.into_iter().take(count as usize + 1) {
            let sample = if sample.abs() <= parameter::LARGEST { sample } else { f64::NAN };
            stored.push(sample);
            found += 1;
            missing += usize::from(sample.is_nan());
            low = if sample < low { sample } else { low };
            high = if sample > high { sample } else { high };
        }
        if found != count as usize {
            let requirement = format!("{count}, the product of the sizes");
            return Err(ParameterError::new("the number of samples", found as f64, requirement));
        }
        let samples = Arc::new(stored);
        let range = (low <= high).then(|| Interval::new(low, high));
        Ok(Self { sizes, samples, origin: Point::origin(), axes: Matrix3::identity(), range, missing })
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
        (i < x && j < y && k < z).then(|| self.samples.get(i + x * (j + y * k))).filter(|sample| !sample.is_nan())
    }

    /// The least and the greatest sample, unless all are missing.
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
