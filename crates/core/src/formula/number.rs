//! The trait that formulas are generic over, and its form for intervals.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::{
    Interval,
    simd::{Operand, inlined},
};

/// The logarithm of anything less is that of this, as in vector form.
pub(crate) const LEAST_LOGARITHM_ARGUMENT: f64 = 1e-307;

/// The four operators, with a `Right` on the right and an `Output` as the result.
pub trait Arithmetic<Right, Output>:
    Add<Right, Output = Output> + Sub<Right, Output = Output> + Mul<Right, Output = Output> + Div<Right, Output = Output>
{
}

impl<T, R, O> Arithmetic<R, O> for T where
    T: Add<R, Output = O> + Sub<R, Output = O> + Mul<R, Output = O> + Div<R, Output = O>
{
}

/// Names `f64` as an associated type. A bound on that is implied wherever [`Number`] is, which a `where f64: …` is not.
/// It also closes `Number` to other crates.
pub trait WithScalar {
    /// Always `f64`.
    type Scalar;
}

/// What a formula computes with: an `f64`, an [`Interval`], a vector of lanes, one of those with its derivatives, or a
/// [`Symbol`](crate::recording::Symbol) that records it.
///
/// An `f64` may stand on either side of an operator, and as the argument of `min`, `max` and `hypot`. There are no
/// comparisons, since an interval has no one answer to them. [`solid_from_formula!`](crate::solid_from_formula) makes a
/// solid of such a formula.
///
/// ```
/// use formwork_core::{Interval, Number};
///
/// fn bell<N: Number>(x: N) -> N {
///     1.0 / (1.0 + x.square())
/// }
///
/// assert_eq!(bell(1.0), 0.5);
/// assert_eq!(bell(Interval::new(-1.0, 3.0)), Interval::new(0.1, 1.0));
/// ```
pub trait Number:
    Copy
    + Operand<Self>
    + Neg<Output = Self>
    + Arithmetic<Self, Self>
    + Arithmetic<f64, Self>
    + WithScalar<Scalar = f64>
    + WithScalar<Scalar: Arithmetic<Self, Self> + Arithmetic<f64, f64> + Operand<Self> + Operand<f64>>
{
    /// The absolute value.
    fn abs(self) -> Self;
    /// The lesser.
    fn min(self, other: impl Operand<Self>) -> Self;
    /// The greater.
    fn max(self, other: impl Operand<Self>) -> Self;
    /// x². Its interval is closer than that of `x * x`.
    fn square(self) -> Self;
    /// x to a whole power.
    fn powi(self, exponent: i32) -> Self;
    /// x to any power. A negative x counts as 0.
    fn powf(self, exponent: f64) -> Self;
    /// √x. A negative x counts as 0.
    fn sqrt(self) -> Self;
    /// eˣ.
    fn exp(self) -> Self;
    /// The natural logarithm. An x below 10⁻³⁰⁷ counts as that.
    fn ln(self) -> Self;
    /// The sine and the cosine.
    fn sin_cos(self) -> (Self, Self);
    /// The angle of the point (`x`, `self`), from -π to π.
    fn atan2(self, x: Self) -> Self;

    /// `value` as this type of number.
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value.widen(self)
    }

    /// √(x² + y²). Its slope stays bounded at 0, which that of `sqrt` does not.
    #[inline(always)]
    fn hypot(self, other: impl Operand<Self>) -> Self {
        (self.square() + other.widen(self).square()).sqrt()
    }

    /// The nearest number from `low` to `high`.
    #[inline(always)]
    fn clamp(self, low: f64, high: f64) -> Self {
        self.max(low).min(high)
    }

    /// 1 / x.
    #[inline(always)]
    fn recip(self) -> Self {
        1.0 / self
    }

    /// The sine.
    #[inline(always)]
    fn sin(self) -> Self {
        self.sin_cos().0
    }

    /// The cosine.
    #[inline(always)]
    fn cos(self) -> Self {
        self.sin_cos().1
    }
}

/// A number that can carry derivatives. That takes a choice between the pieces of a function.
pub trait Piecewise: Number {
    /// `yes` where `self` is positive, and `no` elsewhere.
    fn if_positive(self, yes: Self, no: Self) -> Self;

    /// `rate`, unless the angle of (`x`, `self`) may jump by a turn.
    #[inline(always)]
    fn unless_angle_jumps(self, x: Self, rate: Self) -> Self {
        let _ = x;
        rate
    }
}

impl WithScalar for Interval {
    type Scalar = f64;
}

impl Operand<Interval> for f64 {
    #[inline]
    fn widen(self, _: Interval) -> Interval {
        self.into()
    }
}

impl Operand<Self> for Interval {
    #[inline]
    fn widen(self, _: Self) -> Self {
        self
    }
}

impl Number for Interval {
    inlined! {
        fn abs(self) -> Self = Self::abs(self);
        fn min(self, other: impl Operand<Self>) -> Self = Self::min(self, other.widen(self));
        fn max(self, other: impl Operand<Self>) -> Self = Self::max(self, other.widen(self));
        fn square(self) -> Self = Self::square(self);
        fn powi(self, exponent: i32) -> Self = Self::powi(self, exponent);
        fn powf(self, exponent: f64) -> Self = Self::powf(self, exponent);
        fn sqrt(self) -> Self = Self::sqrt(self);
        fn exp(self) -> Self = Self::exp(self);
        fn ln(self) -> Self = Self::ln(Self::max(self, LEAST_LOGARITHM_ARGUMENT.into()));
        fn sin(self) -> Self = Self::sin(self);
        fn cos(self) -> Self = Self::cos(self);
        fn sin_cos(self) -> (Self, Self) = (Self::sin(self), Self::cos(self));
        fn atan2(self, x: Self) -> Self = Self::atan2(self, x);
    }
}

impl Piecewise for Interval {
    fn if_positive(self, yes: Self, no: Self) -> Self {
        match (self.low() > 0.0, self.high() > 0.0) {
            (true, _) => yes,
            (_, false) => no,
            _ => yes.hull(no),
        }
    }

    fn unless_angle_jumps(self, x: Self, rate: Self) -> Self {
        if self.contains(0.0) && x.low() <= 0.0 { Self::ALL } else { rate }
    }
}
