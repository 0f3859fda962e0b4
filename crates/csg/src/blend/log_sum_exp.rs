//! The blend of densities, in which every term counts everywhere.

use formwork_core::{
    Enclosure, Interval,
    simd::{Operand, Real},
};

use super::soft_minimum::{SoftMinimum, Sum};

/// e⁻³⁷ is less than the rounding of 1.
const ROUNDING_EXPONENT: f64 = 37.0;

/// -ln(Σ exp(-p·gᵢ)) / p.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LogSumExp {
    p: f64,
    /// Terms this far above the least are, all together, lost in its rounding.
    reach: f64,
}

impl LogSumExp {
    /// For up to `count` terms.
    pub(crate) fn new(p: f64, count: usize) -> Self {
        Self { p, reach: (ROUNDING_EXPONENT + (count as f64).ln()) / p }
    }
}

#[inline(always)]
pub(super) fn relative_weights<R: Real>(p: impl Operand<R>, lesser: R, greater: R) -> (R, R) {
    let weight = ((lesser - greater) * p.widen(lesser)).exp();
    (weight, weight)
}

#[inline(always)]
pub(super) fn finish<R: Real>(p: impl Real + Operand<R>, Sum { least, total }: Sum<R>) -> (R, R) {
    (total.ln().mul_add(-p.recip(), least), total.recip())
}

impl SoftMinimum for LogSumExp {
    #[inline(always)]
    fn relative_weights<R: Real>(&self, lesser: R, greater: R) -> (R, R) {
        relative_weights(self.p, lesser, greater)
    }

    #[inline(always)]
    fn finish<R: Real>(&self, sum: Sum<R>) -> (R, R) {
        finish(self.p, sum)
    }

    fn horizon(&self, level: f64) -> f64 {
        level + self.reach
    }

    fn least_term(&self, level: f64, count: usize) -> f64 {
        level + (count as f64).ln() / self.p
    }

    /// With weights wᵢ that sum to 1, the gradient is Σ wᵢ∇gᵢ, and the second derivative is Σ wᵢgᵢ″ - p·Var(gᵢ′).
    fn enclose(&self, parts: impl Iterator<Item = Enclosure> + Clone) -> Enclosure {
        let bounds = || parts.clone();
        let high = self.of(bounds().map(|part| part.values().high()));
        let Some(main) = bounds().min_by(|a, b| a.values().low().total_cmp(&b.values().low())) else {
            return Enclosure::new(Interval::ALL);
        };
        let least = main.values().low();
        // No weight exceeds its term's `relative_weight` times this.
        let spread = ((high - least) * self.p).exp();
        let mut total = 0.0;
        let mut steepest = 0.0f64;
        let mut scatter = -4.0 * main.slope().powi(2) * spread.min(1.0);
        let mut widest = main.hessian();
        let mut weighted = main.hessian();
        for part in bounds() {
            let relative_weight = ((least - part.values().low()) * self.p).exp();
            let weight = (relative_weight * spread).clamp(f64::MIN_POSITIVE, 1.0);
            let weight = if spread.is_finite() { weight } else { 1.0 };
            total += relative_weight;
            steepest = steepest.max(part.slope());
            scatter += weight * (part.slope() + main.slope()).powi(2);
            widest = widest.hull(part.hessian());
            let excess = [part.hessian().low() - main.hessian().low(), part.hessian().high() - main.hessian().high()];
            weighted = weighted + Interval::new(excess[0].min(0.0) * weight, excess[1].max(0.0) * weight);
        }
        let variance = (steepest * steepest).min(scatter.abs());
        let hessian = widest.meet(weighted) - Interval::new(0.0, self.p * variance);
        Enclosure::new(Interval::new(least - total.ln() / self.p, high)).with_slope(steepest).with_hessian(hessian)
    }
}
