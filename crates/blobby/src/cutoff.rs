//! The cut-off that gives each source a finite reach.

use formwork_core::simd::Real;

use crate::kernel::{Extremes, Falloff};

/// All the cut-offs together change the sum by less than this share of the threshold.
const TOTAL_LOSS: f64 = 0.99e-6;

/// Turns a Gaussian g into max(g - ε, 0), with the corner rounded by a parabola from ε/2 to 3ε/2.
///
/// ε is the same everywhere, so dropping a source beyond its reach changes nothing. The rounding keeps the slope
/// continuous, without which the second derivative would have no bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cutoff {
    epsilon: f64,
    inverse: f64,
}

impl Cutoff {
    pub(crate) fn new(threshold: f64, sources: usize) -> Self {
        let epsilon = TOTAL_LOSS * threshold / sources as f64;
        Self { epsilon, inverse: epsilon.recip() }
    }

    /// The q = decay · r² from which a term strength · exp(-q) is cut off to zero.
    pub(crate) fn limit(&self, strength: f64) -> f64 {
        (2.0 * strength.abs() * self.inverse).ln()
    }

    /// The value of `gaussian` after the cut-off, and its derivative.
    #[inline(always)]
    pub(crate) fn of<R: Real>(&self, gaussian: R) -> (R, R) {
        let excess = (gaussian - 0.5 * self.epsilon).max(0.0);
        let corner = excess.min(self.epsilon);
        let share = corner * self.inverse;
        ((corner * share).mul_add(0.5, excess - corner), share)
    }

    /// The most that the rounding adds to a term's second derivative by r, in units of 2 · decay, given the least
    /// Gaussian in the range and the source's [`limit`](Self::limit).
    #[inline(always)]
    pub(crate) fn bend<R: Real>(&self, least: R, limit: R) -> R {
        R::select(least.lt(1.5 * self.epsilon), limit * (4.5 * self.epsilon), limit.splat(0.0))
    }
}

impl Falloff for Cutoff {
    #[inline(always)]
    fn power<R: Real>(&self, q: R) -> R {
        (-q).exp()
    }

    #[inline(always)]
    fn positive_term<R: Real>(&self, size: R, power: R) -> (R, R) {
        let gaussian = size * power;
        let (term, share) = self.of(gaussian);
        (term, gaussian * share)
    }

    #[inline(always)]
    fn extremes<R: Real>(&self, size: R, decay: R, [near, far]: [R; 2], limit: R) -> Extremes<R> {
        let most = size * self.power(near);
        let least = size * self.power(far);
        Extremes {
            top: self.of(most).0,
            bottom: self.of(least).0,
            half_slope: most * (near.max(0.5) * decay).sqrt(),
            crest: most,
            flank: greatest_bend(size, [near, far], [most, least]) + self.bend(least, limit),
        }
    }
}

/// The greatest value, or 0, of g (2q - 1) for q from `near` to `far`, where the Gaussian g falls from `most` to
/// `least`. That is its second derivative by r in units of 2 · decay, and it peaks at q = 3/2.
#[inline(always)]
fn greatest_bend<R: Real>(size: R, [near, far]: [R; 2], [most, least]: [R; 2]) -> R {
    const PEAK: f64 = 0.446_260_320_296_86;
    let before = R::select(far.lt(1.5), (least * far.mul_add(2.0, -1.0)).max(0.0), size * PEAK);
    R::select(near.gt(1.5), most * near.mul_add(2.0, -1.0), before)
}
