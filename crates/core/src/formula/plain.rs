//! Single numbers and lanes in a formula.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::number::{LEAST_LOGARITHM_ARGUMENT, Number, Piecewise, WithScalar};
use crate::{
    recording::Symbol,
    simd::{Operand, Real, inlined},
};

/// A [`Real`] as a [`Number`]. The two traits share the names of their methods, so no vector has both.
#[derive(Clone, Copy, Debug)]
pub struct Plain<R>(pub(super) R);

impl<R: Real> Plain<R> {
    /// The coordinates of a point.
    #[inline(always)]
    pub fn point([x, y, z]: [R; 3]) -> [Self; 3] {
        [Self(x), Self(y), Self(z)]
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<R: Real> $trait for Plain<R> {
            type Output = Self;
            inlined! { fn $method(self, other: Self) -> Self = Self(self.0.$method(other.0)); }
        }

        impl<R: Real> $trait<f64> for Plain<R> {
            type Output = Self;
            inlined! { fn $method(self, other: f64) -> Self = Self(self.0.$method(other)); }
        }

        impl<R: Real> $trait<Plain<R>> for f64 {
            type Output = Plain<R>;
            inlined! { fn $method(self, other: Plain<R>) -> Plain<R> = Plain(other.0.splat(self).$method(other.0)); }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<R: Real> Neg for Plain<R> {
    type Output = Self;
    inlined! { fn neg(self) -> Self = Self(-self.0); }
}

impl<R: Real> Operand<Plain<R>> for f64 {
    inlined! { fn widen(self, like: Plain<R>) -> Plain<R> = Plain(like.0.splat(self)); }
}

impl<R: Real> Operand<Self> for Plain<R> {
    inlined! { fn widen(self, _: Self) -> Self = self; }
}

impl<R> WithScalar for Plain<R> {
    type Scalar = f64;
}

impl<R: Real> Number for Plain<R> {
    inlined! {
        fn abs(self) -> Self = Self(self.0.abs());
        fn min(self, other: impl Operand<Self>) -> Self = Self(self.0.min(other.widen(self).0));
        fn max(self, other: impl Operand<Self>) -> Self = Self(self.0.max(other.widen(self).0));
        fn square(self) -> Self = self * self;
        fn powi(self, exponent: i32) -> Self = {
            let mut power = self.constant(1.0);
            let mut factor = self;
            let mut bits = exponent.unsigned_abs();
            while bits != 0 {
                if bits & 1 == 1 {
                    power = power * factor;
                }
                factor = factor.square();
                bits >>= 1;
            }
            if exponent < 0 { power.recip() } else { power }
        };
        fn powf(self, exponent: f64) -> Self =
            self.if_positive((self.ln() * exponent).exp(), self.constant(f64::powf(0.0, exponent)));
        fn sqrt(self) -> Self = Self(self.0.max(0.0).sqrt());
        fn exp(self) -> Self = Self(self.0.exp());
        fn ln(self) -> Self = Self(self.0.max(LEAST_LOGARITHM_ARGUMENT).ln());
        fn sin_cos(self) -> (Self, Self) = {
            let (sin, cos) = self.0.sin_cos();
            (Self(sin), Self(cos))
        };
        fn atan2(self, x: Self) -> Self = Self(self.0.atan2(x.0));
    }
}

impl<R: Real> Piecewise for Plain<R> {
    inlined! { fn if_positive(self, yes: Self, no: Self) -> Self = Self(R::select(self.0.gt(0.0), yes.0, no.0)); }
}

impl WithScalar for f64 {
    type Scalar = f64;
}

/// Users write formulas on these types directly, so they need no wrapper.
macro_rules! single_numbers {
    ($($real:ty),*) => {$(
        impl Number for $real {
            inlined! {
                fn abs(self) -> Self = Real::abs(self);
                fn min(self, other: impl Operand<Self>) -> Self = Real::min(self, other);
                fn max(self, other: impl Operand<Self>) -> Self = Real::max(self, other);
                fn square(self) -> Self = self * self;
                fn powi(self, exponent: i32) -> Self = Plain(self).powi(exponent).0;
                fn powf(self, exponent: f64) -> Self = Plain(self).powf(exponent).0;
                fn sqrt(self) -> Self = Plain(self).sqrt().0;
                fn exp(self) -> Self = Real::exp(self);
                fn ln(self) -> Self = Plain(self).ln().0;
                fn sin_cos(self) -> (Self, Self) = Real::sin_cos(self);
                fn atan2(self, x: Self) -> Self = Real::atan2(self, x);
            }
        }
    )*};
}
single_numbers!(f64, Symbol<'_>);
