//! What a blend needs to know of its formula.

use std::fmt::Debug;

use formwork_core::{Enclosure, simd::Real};

/// Where a sum starts: above any value, but finite.
pub(super) const ABOVE_ALL: f64 = 1e270;

/// The terms so far: the least, and the sum of all their weights, where the least has weight 1. That cannot overflow.
#[derive(Clone, Copy)]
pub(crate) struct Sum<R> {
    pub(super) least: R,
    pub(super) total: R,
}

impl Sum<f64> {
    pub(super) const EMPTY: Self = Self { least: ABOVE_ALL, total: 0.0 };
}

impl<R: Real> Sum<R> {
    /// Adds a term, given the [`relative_weights`](SoftMinimum::relative_weights) of it and the least so far.
    #[inline(always)]
    pub(super) fn add(&mut self, value: R, (weight, rate): (R, R)) -> Factors<R> {
        let is_least = value.lt(self.least);
        let one = value.splat(1.0);
        let weights = (R::select(is_least, weight, one), R::select(is_least, one, weight));
        *self = Self { least: self.least.min(value), total: self.total.mul_add(weights.0, weights.1) };
        Factors { weights, gradients: (R::select(is_least, rate, one), R::select(is_least, one, rate)) }
    }
}

/// The factors on what was summed before a term, and on the term.
pub(crate) struct Factors<R> {
    pub(super) weights: (R, R),
    pub(super) gradients: (R, R),
}

/// A function of several terms that rises with each, is at most the least, and is that where the others are far above.
pub(crate) trait SoftMinimum: Copy + Debug + Send + Sync + 'static {
    /// The weight of the `greater` of two terms beside the `lesser`, and the same for their gradients.
    fn relative_weights<R: Real>(&self, lesser: R, greater: R) -> (R, R);

    /// The soft minimum, and the factor that turns the weighted sum of the gradients into its gradient.
    fn finish<R: Real>(&self, sum: Sum<R>) -> (R, R);

    /// The value above which a term does not count, wherever the least is at most `level`.
    fn horizon(&self, level: f64) -> f64;

    /// A value that one of `count` terms is below, wherever their soft minimum is below `level`.
    fn least_term(&self, level: f64, count: usize) -> f64;

    /// Bounds on the soft minimum of terms within `parts`.
    fn enclose(&self, parts: impl Iterator<Item = Enclosure> + Clone) -> Enclosure;

    /// Adds a term to `sum`.
    #[inline(always)]
    fn add<R: Real>(&self, sum: &mut Sum<R>, value: R) -> Factors<R> {
        let relative = self.relative_weights(sum.least.min(value), sum.least.max(value));
        sum.add(value, relative)
    }

    /// The soft minimum of `values`.
    fn of(&self, values: impl Iterator<Item = f64>) -> f64 {
        let mut sum = Sum::EMPTY;
        values.for_each(|value| _ = self.add(&mut sum, value));
        if sum.least < ABOVE_ALL { self.finish(sum).0 } else { f64::INFINITY }
    }
}
