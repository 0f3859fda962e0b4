//! How a term falls with q = decay · r².

use formwork_core::{
    description::{FromValue, Value},
    simd::Real,
};

use crate::cutoff::Cutoff;

/// How a source fades with q = decay · r². Both kernels start as 1 - q, so a decay gives about the same size in each.
///
/// ```
/// use formwork_blobby::{Kernel, Point, Source};
///
/// let drop = Source::new([0.0; 3], 8.0, 1.5)?.with_kernel(Kernel::Compact);
/// assert_eq!(drop.potential(Point::new(1.0, 0.0, 0.0)), 1.0);
/// assert_eq!(drop.potential(Point::new(1.5, 0.0, 0.0)), 0.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Kernel {
    /// exp(-q) (Blinn 1982).
    #[default]
    Gaussian,
    /// max(1 - q / 3, 0)³, which is 0 beyond r = √(3 / decay). Its first two derivatives are continuous.
    Compact,
}

impl Kernel {
    /// The kernel at `q`.
    pub(crate) fn at<R: Real>(self, q: R) -> R {
        match self {
            Self::Gaussian => (-q).exp(),
            Self::Compact => Compact.positive_term(q.splat(1.0), Compact.power(q)).0,
        }
    }

    /// The q at which the kernel has fallen to exp(-`fall`).
    pub(crate) fn inverse(self, fall: f64) -> f64 {
        match self {
            Self::Gaussian => fall,
            Self::Compact => -Compact::LIMIT * (-fall / 3.0).exp_m1(),
        }
    }

    /// [`Falloff::extremes`] for this kernel.
    pub(crate) fn extremes(self, cutoff: &Cutoff, size: f64, decay: f64, q: [f64; 2], limit: f64) -> Extremes<f64> {
        match self {
            Self::Gaussian => cutoff.extremes(size, decay, q, limit),
            Self::Compact => Compact.extremes(size, decay, q, limit),
        }
    }
}

const NAMES: [(&str, Kernel); 2] = [("gaussian", Kernel::Gaussian), ("compact", Kernel::Compact)];

/// As its name in lower case.
impl From<Kernel> for Value {
    fn from(kernel: Kernel) -> Self {
        NAMES[kernel as usize].0.into()
    }
}

impl FromValue for Kernel {
    fn from_value(value: &Value) -> Option<Self> {
        let name = String::from_value(value)?;
        NAMES.into_iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    fn expected() -> String {
        r#""gaussian" or "compact""#.into()
    }
}

/// A kernel as the field sums it: a falling, convex function of q. [`Cutoff`] is the Gaussian one.
pub(crate) trait Falloff {
    /// The costly part of the kernel, which loops find for many sources at once.
    fn power<R: Real>(&self, q: R) -> R;

    /// The term of a positive strength, and minus its derivative by q.
    fn positive_term<R: Real>(&self, size: R, power: R) -> (R, R);

    /// Bounds on a positive term, for q from `near` to `far`. It is zero from q = `limit` on.
    fn extremes<R: Real>(&self, size: R, decay: R, near_and_far: [R; 2], limit: R) -> Extremes<R>;

    /// The term of a strength of either sign, and minus its derivative by q.
    #[inline(always)]
    fn term<R: Real>(&self, strength: R, power: R) -> (R, R) {
        let (term, rate) = self.positive_term(strength.abs(), power);
        (term.copysign(strength), rate.copysign(strength))
    }
}

/// Bounds on a positive term over a range of r.
pub(crate) struct Extremes<R> {
    pub(crate) top: R,
    pub(crate) bottom: R,
    /// Half the greatest slope.
    pub(crate) half_slope: R,
    /// The most that it curves down, as it does around its source, in units of 2 · decay.
    pub(crate) crest: R,
    /// The most that it curves up, as it does along the radius further out, in the same units.
    pub(crate) flank: R,
}

/// w³, where w = max(1 - q / 3, 0).
pub(crate) struct Compact;

impl Compact {
    /// The q at which the kernel ends.
    pub(crate) const LIMIT: f64 = 3.0;
}

impl Falloff for Compact {
    #[inline(always)]
    fn power<R: Real>(&self, q: R) -> R {
        ((-q + Self::LIMIT) * Self::LIMIT.recip()).max(0.0)
    }

    #[inline(always)]
    fn positive_term<R: Real>(&self, size: R, w: R) -> (R, R) {
        let rate = size * w * w;
        (rate * w, rate)
    }

    /// The slope goes as w² √q, which peaks at q = 3/5. The second derivative goes as w (5q/3 - 1), which peaks at 9/5.
    #[inline(always)]
    fn extremes<R: Real>(&self, size: R, decay: R, [near, far]: [R; 2], _: R) -> Extremes<R> {
        let (top, crest) = self.positive_term(size, self.power(near));
        let steepest = near.max(far.min(0.6));
        let most_bent = near.max(far.min(1.8));
        Extremes {
            top,
            bottom: self.positive_term(size, self.power(far)).0,
            half_slope: self.positive_term(size, self.power(steepest)).1 * (steepest * decay).sqrt(),
            crest,
            flank: size * self.power(most_bent) * most_bent.mul_add(5.0 / 3.0, -1.0).max(0.0),
        }
    }
}
