use std::ops::{Deref, DerefMut};

use crate::{
    Point, Sample,
    simd::{Group, Level, Real, WIDTH},
};

/// The most points or rays in one call. Scratch space of this size is cheap to clear and stays in the first cache.
pub const BATCH: usize = 64;

/// One number for each lane of a batch.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub struct Column([f64; BATCH]);

impl Column {
    /// `value` in every lane.
    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; BATCH])
    }

    /// The lanes of `group`.
    #[inline(always)]
    pub fn load<G: Group>(&self, group: G) -> G::Real {
        group.read(&self.0.as_chunks::<WIDTH>().0[group.index() % (BATCH / WIDTH)])
    }

    /// Overwrites the lanes of `group`.
    #[inline(always)]
    pub fn store<G: Group>(&mut self, group: G, values: G::Real) {
        self.0.as_chunks_mut::<WIDTH>().0[group.index() % (BATCH / WIDTH)] = G::write(values);
    }
}

impl Default for Column {
    #[inline(always)]
    fn default() -> Self {
        Self::splat(0.0)
    }
}

impl Deref for Column {
    type Target = [f64; BATCH];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Column {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Up to [`BATCH`] points, as columns of x, y and z, with the vector instructions to use on them.
///
/// ```
/// use formwork_core::{Column, Implicit, Point, Points, Solid};
///
/// let points: Points = (0..10).map(|i| Point::new(0.0, 0.0, f64::from(i))).collect();
/// let mut values = Column::default();
/// Implicit::new(|p| p.z - 2.0, 1.0)?.values(&points, &mut values);
/// assert_eq!(values[9], 7.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Points {
    columns: [Column; 3],
    len: usize,
    level: Level,
}

impl Points {
    /// An empty batch that runs on `level`.
    #[inline]
    pub fn new(level: Level) -> Self {
        Self { columns: Default::default(), len: 0, level }
    }

    /// A batch of the same length and level, with every point at the origin.
    #[inline]
    pub fn blank(&self) -> Self {
        Self { len: self.len, ..Self::new(self.level) }
    }

    /// The number of points.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no points.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The vector instructions that kernels use on this batch.
    #[inline(always)]
    pub fn level(&self) -> Level {
        self.level
    }

    /// Sets the length, up to [`BATCH`]. Lanes that come into use keep what they last held.
    #[inline(always)]
    pub fn resize(&mut self, len: usize) {
        self.len = len.min(BATCH);
    }

    /// Adds a point. Returns `false`, and leaves it out, if the batch is full.
    #[inline(always)]
    pub fn push(&mut self, point: Point) -> bool {
        let fits = self.len < BATCH;
        if fits {
            self.set(self.len, point);
            self.len += 1;
        }
        fits
    }

    /// The point in `lane`, counted modulo [`BATCH`].
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Point {
        let [x, y, z] = &self.columns;
        Point::new(x[lane % BATCH], y[lane % BATCH], z[lane % BATCH])
    }

    /// Replaces the point in `lane`, counted modulo [`BATCH`].
    #[inline(always)]
    pub fn set(&mut self, lane: usize, point: Point) {
        for axis in 0..3 {
            self.columns[axis][lane % BATCH] = point[axis];
        }
    }

    /// The x, y and z of the lanes of `group`.
    #[inline(always)]
    pub fn load<G: Group>(&self, group: G) -> [G::Real; 3] {
        let [x, y, z] = &self.columns;
        [x.load(group), y.load(group), z.load(group)]
    }

    /// Overwrites the lanes of `group`.
    #[inline(always)]
    pub fn store<G: Group>(&mut self, group: G, points: [G::Real; 3]) {
        for axis in 0..3 {
            self.columns[axis].store(group, points[axis]);
        }
    }
}

/// Takes the first [`BATCH`] points.
impl FromIterator<Point> for Points {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Point>>(points: I) -> Self {
        let mut batch = Self::default();
        for point in points.into_iter().take(BATCH) {
            batch.push(point);
        }
        batch
    }
}

/// A value and a gradient for each lane of a batch.
#[derive(Clone, Debug, Default)]
pub struct Samples {
    values: Column,
    gradients: [Column; 3],
}

impl Samples {
    /// The values alone.
    #[inline(always)]
    pub fn values(&self) -> &Column {
        &self.values
    }

    /// The sample in `lane`, counted modulo [`BATCH`].
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Sample {
        let [x, y, z] = &self.gradients;
        let lane = lane % BATCH;
        (self.values[lane], [x[lane], y[lane], z[lane]]).into()
    }

    /// Replaces the sample in `lane`, counted modulo [`BATCH`].
    #[inline(always)]
    pub fn set(&mut self, lane: usize, sample: Sample) {
        self.values[lane % BATCH] = sample.value;
        for axis in 0..3 {
            self.gradients[axis][lane % BATCH] = sample.gradient[axis];
        }
    }

    /// The values and gradients of the lanes of `group`.
    #[inline(always)]
    pub fn load<G: Group>(&self, group: G) -> (G::Real, [G::Real; 3]) {
        let [x, y, z] = &self.gradients;
        (self.values.load(group), [x.load(group), y.load(group), z.load(group)])
    }

    /// Overwrites the lanes of `group`.
    #[inline(always)]
    pub fn store<G: Group<Real = R>, R: Real>(&mut self, group: G, (value, gradient): (R, [R; 3])) {
        self.values.store(group, value);
        for axis in 0..3 {
            self.gradients[axis].store(group, gradient[axis]);
        }
    }
}
