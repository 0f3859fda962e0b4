//! Polynomials on [0, 1] in Bernstein form, whose coefficients bound them.

use std::ops::{Add, Mul, Sub};

use formwork_core::root::Bracket;
use smallvec::SmallVec;

use crate::{Point, Vector};

/// A short list of coefficients. It stays off the heap up to degree 9, and a larger array would cost more to copy.
pub(crate) type Short<T> = SmallVec<[T; 10]>;

/// A coefficient: anything that can be added, subtracted and scaled.
pub(crate) trait Linear: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> {}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>> Linear for T {}

/// A point in homogeneous coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lifted<const D: usize> {
    /// The offset from some origin, times the weight.
    pub(crate) scaled: Vector<D>,
    pub(crate) weight: f64,
}

impl<const D: usize> Lifted<D> {
    pub(crate) fn zero() -> Self {
        Self { scaled: Vector::zeros(), weight: 0.0 }
    }

    pub(crate) fn new(offset: Vector<D>, weight: f64) -> Self {
        Self { scaled: offset * weight, weight }
    }

    pub(crate) fn offset(self) -> Vector<D> {
        self.scaled / self.weight
    }
}

impl<const D: usize> Add for Lifted<D> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { scaled: self.scaled + other.scaled, weight: self.weight + other.weight }
    }
}

impl<const D: usize> Sub for Lifted<D> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { scaled: self.scaled - other.scaled, weight: self.weight - other.weight }
    }
}

impl<const D: usize> Mul<f64> for Lifted<D> {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { scaled: self.scaled * factor, weight: self.weight * factor }
    }
}

/// The polynomial on [0, s] and on [s, 1], by de Casteljau's algorithm.
pub(crate) fn split<T: Linear>(coefficients: &[T], s: f64) -> [Short<T>; 2] {
    let mut left = Short::from_slice(coefficients);
    let mut right = Short::from_slice(coefficients);
    split_into(&mut left, &mut right, s);
    [left, right]
}

/// As [`split`], in two copies of the coefficients.
#[inline]
pub(crate) fn split_into<T: Linear>(before: &mut [T], after: &mut [T], s: f64) {
    for level in 1..before.len() {
        for i in 0..after.len() - level {
            after[i] = after[i] * (1.0 - s) + after[i + 1] * s;
        }
        before[level] = after[0];
    }
}

/// The polynomial from `start` to `end`, which is above 0.
pub(crate) fn between<T: Linear>(coefficients: &[T], [start, end]: [f64; 2]) -> Short<T> {
    let mut part = Short::from_slice(coefficients);
    let work = &mut part[..];
    let len = work.len();
    for level in (1..len).filter(|_| end < 1.0) {
        for i in (level..len).rev() {
            work[i] = work[i - 1] * (1.0 - end) + work[i] * end;
        }
    }
    let s = start / end;
    for level in (1..len).filter(|_| start > 0.0) {
        for i in 0..len - level {
            work[i] = work[i] * (1.0 - s) + work[i + 1] * s;
        }
    }
    part
}

pub(crate) fn derivative<T: Linear>(coefficients: &[T]) -> Vec<T> {
    match coefficients.len() - 1 {
        0 => vec![coefficients[0] * 0.0],
        degree => coefficients.windows(2).map(|pair| (pair[1] - pair[0]) * degree as f64).collect(),
    }
}

/// Calls `term` with each (i, j, share) for which Bᵢ of degree `m` times Bⱼ of degree `n` is share × Bᵢ₊ⱼ of degree m +
/// n.
///
/// The shares are C(m, i) C(n, j) / C(m + n, i + j). They are built outward from the largest, since binomials overflow.
pub(crate) fn shares(m: usize, n: usize, mut term: impl FnMut(usize, usize, f64)) {
    let mut row = vec![0.0; m + 1];
    for k in 0..=m + n {
        let first = k.saturating_sub(n);
        let last = k.min(m);
        let peak = ((k + 1) * (m + 1) / (m + n + 2)).clamp(first, last);
        let ratio = |i: usize| ((m - i) * (k - i)) as f64 / ((i + 1) * (n + i + 1 - k)) as f64;
        row[peak] = 1.0;
        for i in peak..last {
            row[i + 1] = row[i] * ratio(i);
        }
        for i in (first..peak).rev() {
            row[i] = row[i + 1] / ratio(i);
        }
        let total: f64 = row[first..=last].iter().sum();
        for i in first..=last {
            term(i, k - i, row[i] / total);
        }
    }
}

/// The product of two polynomials, where `times` multiplies two coefficients.
pub(crate) fn product<A: Copy, B: Copy, T: Linear>(a: &[A], b: &[B], times: impl Fn(A, B) -> T) -> Vec<T> {
    let mut result = vec![times(a[0], b[0]) * 0.0; a.len() + b.len() - 1];
    shares(a.len() - 1, b.len() - 1, |i, j, share| result[i + j] = result[i + j] + times(a[i], b[j]) * share);
    result
}

pub(crate) fn is_rational<const D: usize>(controls: &[Lifted<D>]) -> bool {
    controls.iter().any(|control| control.weight != controls[0].weight)
}

/// A positive multiple of a curve's derivative: N′w - Nw′ for the curve N / w, and N′ if w is constant.
pub(crate) fn heading<const D: usize>(controls: &[Lifted<D>]) -> Vec<Vector<D>> {
    let rates = derivative(controls);
    if is_rational(controls) {
        product(&rates, controls, |rate, control| rate.scaled * control.weight - control.scaled * rate.weight)
    } else {
        rates.iter().map(|rate| rate.scaled).collect()
    }
}

/// The value and the slope at `s`.
#[inline]
pub(crate) fn evaluate<T: Linear>(coefficients: &[T], s: f64) -> (T, T) {
    #[inline(always)]
    fn reduce<T: Linear>(work: &mut [T], s: f64) -> (T, T) {
        for len in (2..work.len()).rev() {
            for i in 0..len {
                work[i] = work[i] * (1.0 - s) + work[i + 1] * s;
            }
        }
        (work[0] * (1.0 - s) + work[1] * s, (work[1] - work[0]) * (work.len() - 1) as f64)
    }
    // The usual degrees are worth unrolling. The distance to a cubic leads to a quintic.
    match *coefficients {
        [a] => (a, a * 0.0),
        [a, b] => reduce(&mut [a, b], s),
        [a, b, c] => reduce(&mut [a, b, c], s),
        [a, b, c, d] => reduce(&mut [a, b, c, d], s),
        [a, b, c, d, e, f] => reduce(&mut [a, b, c, d, e, f], s),
        _ => reduce(&mut Short::from_slice(coefficients), s),
    }
}

/// Calls `visit` with each place in (0, 1) where the polynomial rises through zero. It may add other places.
///
/// A polynomial has no more roots than its coefficients have changes of sign, so halving isolates them
/// (Lane and Riesenfeld 1981, "Bounds on a polynomial").
#[inline]
pub(crate) fn rising_roots(coefficients: &[f64], mut visit: impl FnMut(f64)) {
    isolate(coefficients, 0.0, 1.0, &mut visit);
}

/// [`rising_roots`] for the part of the interval that has `start` and `width`.
fn isolate(coefficients: &[f64], start: f64, width: f64, visit: &mut impl FnMut(f64)) {
    /// The solver stops at this width. It ends with a secant step, so a simple root is far more exact than that.
    const TOLERANCE: f64 = 1e-9;
    let mut first = 0.0;
    let mut last = 0.0;
    let mut changes = 0;
    for &c in coefficients.iter().filter(|&&c| c != 0.0) {
        changes += usize::from(last != 0.0 && (c < 0.0) != (last < 0.0));
        first = if first == 0.0 { c } else { first };
        last = c;
    }
    if changes == 1 && first < 0.0 {
        visit(start + width * Bracket::new([0.0, 1.0], [first, last], TOLERANCE).solve(|s| evaluate(coefficients, s)));
    } else if changes > 1 {
        let [left, right] = split(coefficients, 0.5);
        let half = width / 2.0;
        // Neither half would report a root on the cut. Roots that halving can no longer separate count as one.
        if right[0] == 0.0 || half < f64::EPSILON {
            visit(start + half);
        }
        if half >= f64::EPSILON {
            isolate(&left, start, half, visit);
            isolate(&right, start + half, half, visit);
        }
    }
}

/// A positive multiple of (C - q) · C′, the rate at which a Bézier curve C moves away from a point q. Its rising roots
/// are the minima of the distance. The coefficients are linear in q, so they are prepared once for all queries.
#[derive(Clone, Debug)]
pub(crate) struct Recession<const D: usize> {
    pub(crate) origin: Point<D>,
    /// Each coefficient is `a - b · (q - origin)`.
    pub(crate) terms: Vec<(f64, Vector<D>)>,
}

impl<const D: usize> Recession<D> {
    /// `controls` are measured from `origin`, and `metric` weighs the axes in the dot product.
    pub(crate) fn new(origin: Point<D>, controls: &[Lifted<D>], metric: Vector<D>) -> Self {
        let terms = product(controls, &heading(controls), |control, heading| {
            let heading = heading.component_mul(&metric);
            Lifted { scaled: heading * control.weight, weight: control.scaled.dot(&heading) }
        });
        Self { origin, terms: terms.iter().map(|term| (term.weight, term.scaled)).collect() }
    }

    /// Calls `visit` with each parameter in (0, 1) at which the distance to `query` has a minimum.
    #[inline]
    pub(crate) fn minima(&self, query: Point<D>, visit: impl FnMut(f64)) {
        let offset = query - self.origin;
        let coefficient = |(a, b): &(f64, Vector<D>)| a - b.dot(&offset);
        let mut least = 0.0f64;
        let mut most = 0.0f64;
        for c in self.terms.iter().map(coefficient) {
            least = if c < least { c } else { least };
            most = if c > most { c } else { most };
        }
        if least < 0.0 && most > 0.0 {
            rising_roots(&self.terms.iter().map(coefficient).collect::<Short<_>>(), visit);
        }
    }
}

/// The greatest distance from a control point to the chord, which bounds the curve's. Only axes in `mask` count.
pub(crate) fn sag<const D: usize>(controls: &[Lifted<D>], mask: Vector<D>) -> f64 {
    let place = |control: &Lifted<D>| control.offset().component_mul(&mask);
    let start = place(&controls[0]);
    let end = place(&controls[controls.len() - 1]);
    controls.iter().map(|control| off_segment(place(control) - start, end - start)).fold(0.0, f64::max)
}

/// The distance from `offset` to the segment from zero to `chord`.
#[inline]
pub(crate) fn off_segment<const D: usize>(offset: Vector<D>, chord: Vector<D>) -> f64 {
    (offset - chord * (offset.dot(&chord) / chord.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)).norm()
}
