//! The leaves of a tree of points.
//!
//! Each holds up to 64 points, which are tested with vector instructions.

use std::{array::from_fn, mem};

use arrayvec::ArrayVec;
use formwork_core::{
    dispatch,
    simd::backend::{prelude::*, u8x64},
    simd::{Group, Level, Real, WIDTH, lanes_of},
    with_lanes,
};

use super::bounds::square_between;
use crate::Point;

/// The most points in a bucket. A set of its slots then fits in a word, and its points in one batch of a solid.
pub(super) const CAPACITY: usize = 64;

/// A set of a bucket's slots, with a bit for each.
pub(super) type Slots = u64;

/// A test that runs on a point in each lane.
pub(super) trait PointTest<const D: usize> {
    /// Which lanes pass.
    fn passes<R: Real>(&self, point: [R; D]) -> R::Mask;
}

/// [`WIDTH`] slots. Payloads lie beside their points, so that testing the points brings small ones into the cache.
#[derive(Clone)]
pub(super) struct Chunk<T, const D: usize> {
    /// A vector for each axis. A vacant slot holds NaN, which fails every comparison.
    coordinates: [[f64; WIDTH]; D],
    payloads: ArrayVec<T, WIDTH>,
}

impl<T, const D: usize> Chunk<T, D> {
    fn vacant() -> Self {
        Self { coordinates: [[f64::NAN; WIDTH]; D], payloads: ArrayVec::new() }
    }

    #[inline(always)]
    fn point(&self, lane: usize) -> [f64; D] {
        from_fn(|axis| self.coordinates[axis][lane])
    }

    #[inline(always)]
    fn write(&mut self, lane: usize, point: [f64; D]) {
        for axis in 0..D {
            self.coordinates[axis][lane] = point[axis];
        }
    }

    #[inline(always)]
    fn push(&mut self, point: [f64; D], payload: T) {
        self.write(self.payloads.len(), point);
        self.payloads.push(payload);
    }

    #[inline(always)]
    fn load<G: Group>(&self, lanes: G) -> [G::Real; D] {
        let mut point = [lanes.splat(0.0); D];
        for axis in 0..D {
            point[axis] = lanes.read(&self.coordinates[axis]);
        }
        point
    }
}

/// Up to [`CAPACITY`] points, in its first slots. No chunk is vacant.
#[derive(Clone)]
pub(super) struct Bucket<T, const D: usize> {
    chunks: Box<[Chunk<T, D>]>,
    len: usize,
    /// The [`fingerprint`] of each slot's point. With them, finding a point reads one chunk, and not all.
    fingerprints: [u8; CAPACITY],
}

impl<T, const D: usize> Default for Bucket<T, D> {
    fn default() -> Self {
        Self { chunks: Box::default(), len: 0, fingerprints: [0; CAPACITY] }
    }
}

impl<T, const D: usize> Bucket<T, D> {
    pub(super) fn new(entries: impl ExactSizeIterator<Item = ([f64; D], T)>) -> Self {
        let len = entries.len();
        let mut chunks = Box::from_iter((0..len.div_ceil(WIDTH)).map(|_| Chunk::vacant()));
        let mut fingerprints = [0; CAPACITY];
        for (slot, (point, payload)) in entries.enumerate() {
            fingerprints[slot] = fingerprint(point);
            chunks[slot / WIDTH].push(point, payload);
        }
        Self { chunks, len, fingerprints }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn chunk_count(&self) -> usize {
        self.chunks.len()
    }

    #[inline(always)]
    pub(super) fn filled(&self) -> Slots {
        Slots::MAX.unbounded_shr((CAPACITY - self.len) as u32)
    }

    #[inline(always)]
    pub(super) fn point(&self, slot: usize) -> [f64; D] {
        self.chunks[slot / WIDTH].point(slot % WIDTH)
    }

    #[inline(always)]
    pub(super) fn payload(&self, slot: usize) -> &T {
        &self.chunks[slot / WIDTH].payloads[slot % WIDTH]
    }

    #[inline(always)]
    pub(super) fn payload_mut(&mut self, slot: usize) -> &mut T {
        &mut self.chunks[slot / WIDTH].payloads[slot % WIDTH]
    }

    #[inline(always)]
    pub(super) fn entries(&self, slots: Slots) -> impl Iterator<Item = (Point<D>, &T)> {
        lanes_of(slots).map(|slot| (self.point(slot).into(), self.payload(slot)))
    }

    /// Gives each point and payload to `take`.
    pub(super) fn drain(self, mut take: impl FnMut([f64; D], T)) {
        for Chunk { coordinates, payloads } in self.chunks {
            for (lane, payload) in payloads.into_iter().enumerate() {
                take(from_fn(|axis| coordinates[axis][lane]), payload);
            }
        }
    }

    /// Adds a point to a bucket that is not full.
    #[inline]
    pub(super) fn push(&mut self, point: [f64; D], payload: T) {
        if self.len.is_multiple_of(WIDTH) {
            let mut chunks = Vec::from(mem::take(&mut self.chunks));
            chunks.reserve_exact(1);
            chunks.push(Chunk::vacant());
            self.chunks = chunks.into();
        }
        self.chunks[self.len / WIDTH].push(point, payload);
        self.fingerprints[self.len] = fingerprint(point);
        self.len += 1;
    }

    /// Takes a point out, and puts the last in its slot.
    #[inline]
    pub(super) fn swap_remove(&mut self, slot: usize) -> T {
        self.len -= 1;
        let last = &mut self.chunks[self.len / WIDTH];
        let lane = self.len % WIDTH;
        let point = last.point(lane);
        let mut payload = last.payloads.pop().expect("no chunk is vacant");
        last.write(lane, [f64::NAN; D]);
        if slot < self.len {
            self.chunks[slot / WIDTH].write(slot % WIDTH, point);
            self.fingerprints[slot] = self.fingerprints[self.len];
            mem::swap(self.payload_mut(slot), &mut payload);
        }
        if lane == 0 {
            let mut chunks = Vec::from(mem::take(&mut self.chunks));
            chunks.pop();
            self.chunks = chunks.into();
        }
        payload
    }

    #[inline(always)]
    pub(super) fn shift(&mut self, slot: usize, to: [f64; D]) {
        self.chunks[slot / WIDTH].write(slot % WIDTH, to);
        self.fingerprints[slot] = fingerprint(to);
    }

    /// The first slot that holds `point` and a payload that passes `test`.
    #[inline(always)]
    pub(super) fn find(&self, point: [f64; D], test: &mut impl FnMut(&T) -> bool) -> Option<usize> {
        let wanted = fingerprint(point);
        let likely = dispatch!(Level::best().backend(), simd => {
            u8x64::load_array_ref(simd, &self.fingerprints).simd_eq(wanted).to_bitmask()
        });
        lanes_of(likely & self.filled()).find(|&slot| self.point(slot) == point && test(self.payload(slot)))
    }

    /// Reads a word of each vector, so that they come into the cache while other work goes on.
    #[inline(always)]
    pub(super) fn prefetch(&self) {
        let vectors = self.chunks.iter().flat_map(|chunk| &chunk.coordinates);
        std::hint::black_box(vectors.fold(0, |bits, vector| bits | vector[0].to_bits()));
    }

    /// The slots whose points pass `test`.
    #[inline]
    pub(super) fn passing(&self, level: Level, test: &impl PointTest<D>) -> Slots {
        with_lanes!(level, |lanes| {
            let mut slots = 0;
            for chunk in self.chunks.iter().rev() {
                slots = slots << WIDTH | test.passes(chunk.load(lanes)).bits();
            }
            slots
        })
    }

    /// Writes the square of each point's distance from `from`, and gives the slots where that is below `limit`.
    #[inline]
    pub(super) fn measure(&self, level: Level, from: &[f64; D], limit: f64, squares: &mut [f64; CAPACITY]) -> Slots {
        with_lanes!(level, |lanes| {
            let mut slots = 0;
            for (index, (chunk, out)) in self.chunks.iter().zip(squares.as_chunks_mut().0).enumerate() {
                let square = square_between(chunk.load(lanes), from);
                store(lanes, square, out);
                slots |= square.lt(limit).bits() << (WIDTH * index);
            }
            slots
        })
    }
}

/// A hash of `point` in one byte, by multiplication.
#[inline(always)]
fn fingerprint<const D: usize>(point: [f64; D]) -> u8 {
    /// 2⁶⁴ over the golden ratio.
    const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
    // Shifting the sign out makes -0 and 0 alike.
    let mix = |hash: u64, x: &f64| (hash.rotate_left(32) ^ x.to_bits() << 1).wrapping_mul(FACTOR);
    (point.iter().fold(0, mix) >> 56) as u8
}

#[inline(always)]
fn store<G: Group>(_: G, vector: G::Real, out: &mut [f64; WIDTH]) {
    *out = G::write(vector);
}
