//! The blend that changes nothing beyond a radius (Rockwood and Owen 1987, "Blending surfaces in solid modeling").

use formwork_core::{
    Enclosure, Interval,
    simd::{Coefficient, Operand, Real},
};

use super::soft_minimum::{SoftMinimum, Sum};

/// r - ‖u‖, where uᵢ = max(r - gᵢ, 0) is the depth of each term below the radius r, in the norm of the exponent t. Where
/// all the depths are 0, it is the least term.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Superelliptic {
    pub(crate) radius: f64,
    pub(crate) exponent: f64,
}

#[inline(always)]
pub(super) fn relative_weights<R: Real>(
    [radius, exponent]: [impl Coefficient + Operand<R>; 2],
    lesser: R,
    greater: R,
) -> (R, R) {
    let radius: R = radius.widen(lesser);
    let ratio = R::select(greater.lt(radius), (greater - radius) / (lesser - radius), lesser.splat(0.0));
    let rate = if exponent.as_constant() == Some(2.0) { ratio } else { ratio.pow(exponent - 1.0) };
    (rate * ratio, rate)
}

/// The norm is the greatest depth times a factor. Where one term alone counts that is 1, and the term keeps every digit.
#[inline(always)]
pub(super) fn finish<R: Real>(
    [radius, exponent]: [impl Coefficient + Operand<R>; 2],
    Sum { least, total }: Sum<R>,
) -> (R, R) {
    let total = total.max(1.0);
    let factor = if exponent.as_constant() == Some(2.0) { total.sqrt() } else { total.pow(exponent.recip()) };
    (least - (-least + radius.widen(least)).max(0.0) * (factor - 1.0), factor / total)
}

impl SoftMinimum for Superelliptic {
    #[inline(always)]
    fn relative_weights<R: Real>(&self, lesser: R, greater: R) -> (R, R) {
        relative_weights([self.radius, self.exponent], lesser, greater)
    }

    #[inline(always)]
    fn finish<R: Real>(&self, sum: Sum<R>) -> (R, R) {
        finish([self.radius, self.exponent], sum)
    }

    fn horizon(&self, level: f64) -> f64 {
        level.max(self.radius)
    }

    fn least_term(&self, level: f64, count: usize) -> f64 {
        level.max(self.radius - (self.radius - level) / (count as f64).powf(self.exponent.recip()))
    }

    /// With the shares sᵢ = uᵢ / ‖u‖, the gradient is Σ sᵢᵗ⁻¹∇gᵢ. The second derivative is Σ sᵢᵗ⁻¹gᵢ″, less at most
    /// (t - 1) Σ sᵢᵗ⁻²gᵢ′² / ‖u‖.
    fn enclose(&self, parts: impl Iterator<Item = Enclosure> + Clone) -> Enclosure {
        let t = self.exponent;
        let low = self.of(parts.clone().map(|part| part.values().low()));
        let high = self.of(parts.clone().map(|part| part.values().high()));
        let norm = -Interval::new(low, high) + self.radius;
        let mut count = 0.0f64;
        let mut steepest = 0.0f64;
        let mut slope = 0.0;
        let mut hessian = Interval::ZERO;
        let mut crease = 0.0;
        for part in parts {
            let depth = -part.values() + self.radius;
            let most = if norm.low() > 0.0 { (depth.high() / norm.low()).clamp(f64::MIN_POSITIVE, 1.0) } else { 1.0 };
            let weight = most.powf(t - 1.0).max(f64::MIN_POSITIVE);
            count += 1.0;
            steepest = steepest.max(part.slope());
            slope += weight * part.slope();
            hessian = hessian + part.hessian() * Interval::new(0.0, weight);
            crease += if norm.low() <= 0.0 || t < 2.0 && depth.low() <= 0.0 {
                f64::INFINITY
            } else {
                let share = if t < 2.0 { depth.low() / norm.high() } else { most };
                (t - 1.0) * share.powf(t - 2.0) * part.slope().powi(2) / norm.low()
            };
        }
        let slope = slope.min(steepest * count.powf(t.recip()));
        Enclosure::new(Interval::new(low, high)).with_slope(slope).with_hessian(hessian - Interval::new(0.0, crease))
    }
}
