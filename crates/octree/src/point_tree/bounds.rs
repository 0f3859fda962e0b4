//! Boxes in the plane or in space.

use std::array::from_fn;

use formwork_core::simd::Real;

/// An upright box, with its faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bounds<const D: usize> {
    pub(super) low: [f64; D],
    pub(super) high: [f64; D],
}

impl<const D: usize> Bounds<D> {
    pub(super) const EMPTY: Self = Self { low: [f64::INFINITY; D], high: [f64::NEG_INFINITY; D] };
    pub(super) const EVERYWHERE: Self = Self { low: [f64::NEG_INFINITY; D], high: [f64::INFINITY; D] };

    #[inline]
    pub(super) fn around(points: impl Iterator<Item = [f64; D]>) -> Self {
        points.fold(Self::EMPTY, |bounds, point| bounds.including(point))
    }

    #[inline(always)]
    pub(super) fn including(&self, point: [f64; D]) -> Self {
        self.union(&Self { low: point, high: point })
    }

    #[inline(always)]
    pub(super) fn union(&self, other: &Self) -> Self {
        Self {
            low: from_fn(|axis| lesser(self.low[axis], other.low[axis])),
            high: from_fn(|axis| greater(self.high[axis], other.high[axis])),
        }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.low[0] > self.high[0]
    }

    #[inline(always)]
    pub(super) fn contains(&self, point: [f64; D]) -> bool {
        self.encloses(&Self { low: point, high: point })
    }

    #[inline(always)]
    pub(super) fn encloses(&self, other: &Self) -> bool {
        every::<D>(|axis| (self.low[axis] <= other.low[axis]) & (other.high[axis] <= self.high[axis]))
    }

    #[inline(always)]
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        every::<D>(|axis| (self.low[axis] <= other.high[axis]) & (other.low[axis] <= self.high[axis]))
    }

    pub(super) fn longest_axis(&self) -> usize {
        let side = |axis: usize| self.high[axis] - self.low[axis];
        (1..D).fold(0, |longest, axis| if side(axis) > side(longest) { axis } else { longest })
    }

    /// The square of the distance to the box's nearest point. It is infinite if the box is empty.
    #[inline(always)]
    pub(super) fn least_square(&self, from: &[f64; D]) -> f64 {
        square_between(from_fn(|axis| greater(lesser(from[axis], self.high[axis]), self.low[axis])), from)
    }

    /// The square of the distance to the box's farthest point.
    #[inline(always)]
    pub(super) fn greatest_square(&self, from: &[f64; D]) -> f64 {
        let reach = from_fn(|axis| greater(from[axis] - self.low[axis], self.high[axis] - from[axis]));
        square_between(reach, &[0.0; D])
    }
}

/// The square of a distance. Boxes and points share this formula, so that rounding cannot make them disagree.
#[inline(always)]
pub(super) fn square_between<R: Real, const D: usize>(point: [R; D], from: &[f64; D]) -> R {
    let first = point[0] - from[0];
    let mut sum = first * first;
    for axis in 1..D {
        let step = point[axis] - from[axis];
        sum = sum + step * step;
    }
    sum
}

/// Tests all axes, since a branch for each would often be mispredicted.
#[inline(always)]
fn every<const D: usize>(test: impl Fn(usize) -> bool) -> bool {
    (0..D).fold(true, |all, axis| all & test(axis))
}

/// One instruction, where `f64::min` takes several to handle NaN.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
