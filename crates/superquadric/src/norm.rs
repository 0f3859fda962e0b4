//! The norm (uᵖ + vᵖ)^(1/p) with p = 2/ε, of which every superquadric is made.

use formwork_core::{
    Interval, ParameterError, parameter,
    recording::Symbol,
    simd::{Coefficient, Operand, Real},
};

/// Stands in for a divisor of zero.
pub(crate) const TINY: f64 = 1e-300;
/// Beside a cusp the slope has no limit. A coordinate counts as at least this share of the norm, which caps it.
pub(crate) const CUSP: f64 = 1e-40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Norm<P = f64> {
    exponent: P,
    /// p.
    power: P,
    /// The norm of (1, 1).
    diagonal: P,
}

/// The steps to the norm of (u, v), from which its derivatives follow, by the coordinates or by the exponent.
#[derive(Clone, Copy, Debug)]
pub struct NormTerms<R> {
    /// The lesser coordinate over the greater. Its powers cannot overflow.
    pub ratio: R,
    /// ln ratioᵖ.
    pub log_term: R,
    /// ratioᵖ.
    pub term: R,
    /// ln(1 + term).
    pub log_sum: R,
    /// The norm over the greater coordinate.
    pub growth: R,
    /// (uᵖ + vᵖ)^(1/p).
    pub norm: R,
}

impl<R: Real> NormTerms<R> {
    /// Neither coordinate is negative, and `power` is 2 / `exponent`.
    #[inline(always)]
    pub fn new<P: Real + Operand<R>>(u: R, v: R, power: P, exponent: P) -> Self {
        let large = u.max(v);
        let ratio = u.min(v) / large.max(TINY);
        let log_term = ratio.ln() * power.widen(u);
        let term = R::select(ratio.gt(0.0), log_term.exp(), ratio.splat(0.0));
        let log_sum = (term + 1.0).ln();
        let growth = (log_sum * (exponent / 2.0).widen(u)).exp();
        Self { ratio, log_term, term, log_sum, growth, norm: large * growth }
    }
}

/// Bounds on a norm's derivatives over a rectangle.
pub(crate) struct DerivativeBounds {
    pub(crate) slope: f64,
    /// The second derivative along unit vectors, times the norm.
    pub(crate) scaled_hessian: Interval,
}

impl<'a> Norm<Symbol<'a>> {
    pub(crate) fn recorded(exponent: Symbol<'a>) -> Self {
        Self { exponent, power: 2.0 / exponent, diagonal: exponent.splat(2.0).pow(exponent / 2.0) }
    }
}

impl<P: Coefficient> Norm<P> {
    #[inline(always)]
    pub(crate) fn exponent(&self) -> P {
        self.exponent
    }

    #[inline(always)]
    pub(crate) fn power(&self) -> P {
        self.power
    }

    #[inline(always)]
    pub(crate) fn is_round(&self) -> bool {
        self.exponent.as_constant() == Some(1.0)
    }

    /// The norm of (u, v), neither negative, and its two partial derivatives. That by a coordinate of 0 is 0.
    #[inline(always)]
    pub(crate) fn sample<R: Real>(&self, u: R, v: R) -> (R, [R; 2])
    where
        P: Operand<R>,
    {
        if self.is_round() {
            let norm = u.mul_add(u, v * v).sqrt();
            let inverse = norm.max(TINY).recip();
            return (norm, [u * inverse, v * inverse]);
        }
        let NormTerms { ratio, term, growth, norm, .. } = NormTerms::new(u, v, self.power, self.exponent);
        let by_large = growth / (term + 1.0);
        let by_small = by_large * term / ratio.max(CUSP);
        let first = u.gt(v);
        (norm, [R::select(first, by_large, by_small), R::select(first, by_small, by_large)])
    }
}

impl Norm {
    pub(crate) const ROUND: Self = Self { exponent: 1.0, power: 2.0, diagonal: std::f64::consts::SQRT_2 };

    fn check(name: &str, exponent: f64) -> Result<f64, ParameterError> {
        parameter::within(name, exponent, *crate::EXPONENTS.start(), *crate::EXPONENTS.end())
    }

    pub(crate) fn of_valid(exponent: f64) -> Self {
        if exponent == 1.0 {
            return Self::ROUND;
        }
        Self { exponent, power: 2.0 / exponent, diagonal: (exponent / 2.0).exp2() }
    }

    pub(crate) fn new(exponent: f64) -> Result<Self, ParameterError> {
        Self::check("exponent", exponent).map(Self::of_valid)
    }

    pub(crate) fn pair(exponents: [f64; 2]) -> Result<[Self; 2], ParameterError> {
        Ok(parameter::each("exponents", exponents, Self::check)?.map(Self::of_valid))
    }

    pub(crate) fn is_convex(&self) -> bool {
        self.exponent <= 2.0
    }

    /// The greatest length of a vector whose norm is 1.
    pub(crate) fn circumradius(&self) -> f64 {
        (std::f64::consts::SQRT_2 / self.diagonal).max(1.0)
    }

    #[inline(always)]
    pub(crate) fn of<R: Real>(&self, u: R, v: R) -> R {
        self.sample(u, v).0
    }

    /// The exact range over ranges of |u| and |v|.
    #[inline]
    pub(crate) fn range(&self, u: Interval, v: Interval) -> Interval {
        let high = if u.max(v).high().is_finite() { self.of(u.high(), v.high()) } else { f64::INFINITY };
        Interval::new(self.of(u.low(), v.low()), high)
    }

    /// With r the lesser coordinate over the greater, the Hessian's one eigenvalue besides 0 is
    /// (p - 1) r^(p - 2) (1 + r²) (1 + rᵖ)^(2/p - 2), over the norm.
    #[inline]
    pub(crate) fn derivatives(&self, u: Interval, v: Interval) -> DerivativeBounds {
        if self.is_round() {
            return DerivativeBounds { slope: 1.0, scaled_hessian: Interval::new(0.0, 1.0) };
        }
        let p = self.power;
        let least = (u.low() / v.high().max(TINY)).min(v.low() / u.high().max(TINY));
        // At the origin the ratio is NaN, and counts as 1.
        let most = (u.min(v).high() / u.max(v).low()).abs().min(1.0);
        let shape = (p - 1.0) * (1.0 + most * most);
        if p > 2.0 {
            return DerivativeBounds { slope: 1.0, scaled_hessian: Interval::new(0.0, shape * most.powf(p - 2.0)) };
        }
        let steepness = least.powf(p - 2.0);
        if p >= 1.0 {
            let scaled_hessian = if least > 0.0 { shape * steepness } else { f64::INFINITY };
            return DerivativeBounds {
                slope: self.diagonal / std::f64::consts::SQRT_2,
                scaled_hessian: Interval::new(0.0, scaled_hessian),
            };
        }
        if least < CUSP {
            return DerivativeBounds { slope: f64::INFINITY, scaled_hessian: Interval::ALL };
        }
        let growth = self.diagonal / 2.0;
        let slope = growth * (steepness * least).hypot(1.0);
        DerivativeBounds { slope, scaled_hessian: Interval::new(shape * steepness * growth * growth, 0.0) }
    }
}

/// The range of 1 / x, for a range of x that is not negative.
#[inline]
pub(crate) fn reciprocal(x: Interval) -> Interval {
    Interval::new(x.high().abs().recip(), x.low().abs().recip())
}
