//! The leaves of a tree of points.

use std::array::from_fn;

use formwork_core::{
    simd::{Group, Level, Real, WIDTH, lanes_of},
    with_lanes,
};

use super::bounds::{Bounds, square_between};
use crate::Point;

/// The most points in a bucket. A set of its slots then fits in a word, and its points in one batch of a solid.
pub(super) const CAPACITY: usize = 64;

/// A set of a bucket's slots, with a bit for each.
pub(super) type Slots = u64;

/// The points of [`WIDTH`] slots, with a vector for each axis. A vacant slot holds NaN, which fails every comparison.
type Chunk<const D: usize> = [[f64; WIDTH]; D];

/// A test that runs on a point in each lane.
pub(super) trait PointTest<const D: usize> {
    /// Which lanes pass.
    fn passes<R: Real>(&self, point: [R; D]) -> R::Mask;
}

/// Up to [`CAPACITY`] points, in its first slots. It has memory for whole chunks, and no chunk is vacant.
#[derive(Clone)]
pub(super) struct Bucket<T, const D: usize> {
    bounds: Bounds<D>,
    chunks: Vec<Chunk<D>>,
    payloads: Vec<T>,
}

impl<T, const D: usize> Default for Bucket<T, D> {
    fn default() -> Self {
        Self { bounds: Bounds::EMPTY, chunks: Vec::new(), payloads: Vec::new() }
    }
}

impl<T, const D: usize> Bucket<T, D> {
    pub(super) fn new(points: impl ExactSizeIterator<Item = [f64; D]>, payloads: impl Iterator<Item = T>) -> Self {
        let mut bucket = Self { chunks: vec![[[f64::NAN; WIDTH]; D]; points.len().div_ceil(WIDTH)], ..Self::default() };
        bucket.payloads.reserve_exact(bucket.room());
        bucket.payloads.extend(payloads);
        for (slot, point) in points.enumerate() {
            bucket.write(slot, point);
        }
        bucket.fit();
        bucket
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.payloads.len()
    }

    /// The number of points that it has memory for.
    #[inline(always)]
    pub(super) fn room(&self) -> usize {
        self.chunks.len() * WIDTH
    }

    /// The least box around the points.
    #[inline(always)]
    pub(super) fn bounds(&self) -> &Bounds<D> {
        &self.bounds
    }

    #[inline(always)]
    pub(super) fn filled(&self) -> Slots {
        Slots::MAX.unbounded_shr((CAPACITY - self.len()) as u32)
    }

    #[inline(always)]
    pub(super) fn point(&self, slot: usize) -> [f64; D] {
        let chunk = &self.chunks[slot / WIDTH];
        from_fn(|axis| chunk[axis][slot % WIDTH])
    }

    #[inline(always)]
    pub(super) fn payload(&self, slot: usize) -> &T {
        &self.payloads[slot]
    }

    pub(super) fn payload_mut(&mut self, slot: usize) -> &mut T {
        &mut self.payloads[slot]
    }

    #[inline(always)]
    pub(super) fn entries(&self, slots: Slots) -> impl Iterator<Item = (Point<D>, &T)> {
        lanes_of(slots).map(|slot| (self.point(slot).into(), self.payload(slot)))
    }

    /// Gives each point and payload to `take`.
    pub(super) fn drain(mut self, mut take: impl FnMut([f64; D], T)) {
        for (slot, payload) in std::mem::take(&mut self.payloads).into_iter().enumerate() {
            take(self.point(slot), payload);
        }
    }

    /// Adds a point to a bucket that is not full.
    #[inline]
    pub(super) fn push(&mut self, point: [f64; D], payload: T) {
        let slot = self.len();
        if slot == self.room() {
            self.chunks.reserve_exact(1);
            self.chunks.push([[f64::NAN; WIDTH]; D]);
        }
        self.payloads.reserve_exact(self.room() - slot);
        self.payloads.push(payload);
        self.write(slot, point);
        self.bounds = self.bounds.including(point);
    }

    /// Takes a point out, and puts the last in its slot.
    #[inline]
    pub(super) fn swap_remove(&mut self, slot: usize) -> T {
        let point = self.point(slot);
        let payload = self.payloads.swap_remove(slot);
        let last = self.len();
        self.write(slot, self.point(last));
        self.write(last, [f64::NAN; D]);
        if last.is_multiple_of(WIDTH) {
            self.chunks.pop();
            self.chunks.shrink_to_fit();
            self.payloads.shrink_to_fit();
        }
        if !self.bounds.surrounds(point) {
            self.fit();
        }
        payload
    }

    /// Moves a point to a place within the bounds.
    #[inline]
    pub(super) fn shift(&mut self, slot: usize, to: [f64; D]) {
        let from = self.point(slot);
        self.write(slot, to);
        if !self.bounds.surrounds(from) {
            self.fit();
        }
    }

    #[inline(always)]
    fn write(&mut self, slot: usize, point: [f64; D]) {
        let chunk = &mut self.chunks[slot / WIDTH];
        for axis in 0..D {
            chunk[axis][slot % WIDTH] = point[axis];
        }
    }

    fn fit(&mut self) {
        self.bounds = Bounds::around((0..self.len()).map(|slot| self.point(slot)));
    }

    /// The slots whose points pass `test`.
    #[inline]
    pub(super) fn passing(&self, level: Level, test: &impl PointTest<D>) -> Slots {
        let passing = with_lanes!(level, |lanes| {
            let mut slots = 0;
            for (index, chunk) in self.chunks.iter().enumerate() {
                slots |= test.passes(load(lanes, chunk)).bits() << (WIDTH * index);
            }
            slots
        });
        passing & self.filled()
    }

    /// Writes the square of each point's distance from `from`, and gives the slots where that is below `limit`.
    #[inline]
    pub(super) fn measure(&self, level: Level, from: &[f64; D], limit: f64, squares: &mut [f64; CAPACITY]) -> Slots {
        with_lanes!(level, |lanes| {
            let mut slots = 0;
            for (index, (chunk, out)) in self.chunks.iter().zip(squares.as_chunks_mut().0).enumerate() {
                let square = square_between(load(lanes, chunk), from);
                store(lanes, square, out);
                slots |= square.lt(limit).bits() << (WIDTH * index);
            }
            slots
        })
    }
}

#[inline(always)]
fn load<G: Group, const D: usize>(lanes: G, chunk: &Chunk<D>) -> [G::Real; D] {
    let mut point = [lanes.splat(0.0); D];
    for axis in 0..D {
        point[axis] = lanes.read(&chunk[axis]);
    }
    point
}

#[inline(always)]
fn store<G: Group>(_: G, vector: G::Real, out: &mut [f64; WIDTH]) {
    *out = G::write(vector);
}
