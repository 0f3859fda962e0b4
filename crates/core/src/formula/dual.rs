//! Dual numbers, which carry a gradient through a formula by the chain rule.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::number::{LEAST_LOGARITHM_ARGUMENT, Number, Piecewise, WithScalar};
use crate::simd::{Operand, inlined};

/// A number with its derivatives along x, y and z.
#[derive(Clone, Copy, Debug)]
pub struct Dual<N> {
    pub(super) value: N,
    pub(super) gradient: [N; 3],
}

impl<N: Piecewise> Dual<N> {
    /// The coordinates of a point.
    #[inline(always)]
    pub fn point([x, y, z]: [N; 3]) -> [Self; 3] {
        let zero = x.constant(0.0);
        let one = x.constant(1.0);
        [
            Self { value: x, gradient: [one, zero, zero] },
            Self { value: y, gradient: [zero, one, zero] },
            Self { value: z, gradient: [zero, zero, one] },
        ]
    }

    /// A function of `self`, from its `value` and its derivative.
    #[inline(always)]
    fn chain(self, value: N, rate: N) -> Self {
        let [x, y, z] = self.gradient;
        Self { value, gradient: [x * rate, y * rate, z * rate] }
    }

    /// A function of `self` and `other`, from its `value` and its derivatives by each.
    #[inline(always)]
    fn chain_both(self, other: Self, value: N, rates: [N; 2]) -> Self {
        Self { value, ..self.chain(value, rates[0]) + other.chain(value, rates[1]) }
    }

    /// `value`, with the gradient of `yes` where `test` is positive, and that of `no` elsewhere.
    #[inline(always)]
    fn choice(value: N, test: N, yes: Self, no: Self) -> Self {
        let mut gradient = no.gradient;
        for axis in 0..3 {
            gradient[axis] = test.if_positive(yes.gradient[axis], no.gradient[axis]);
        }
        Self { value, gradient }
    }

    /// As [`chain`](Self::chain), for a function that is constant up to `start`.
    #[inline(always)]
    fn chain_above(self, start: f64, value: N, rate: N) -> Self {
        self.chain(value, (self.value - start).if_positive(rate, rate.constant(0.0)))
    }
}

/// Implements an operator on two duals, on a dual and a scalar, and on a scalar and a dual.
macro_rules! operator {
    ($trait:ident $method:ident, |$a:ident, $b:ident| $both:expr, $right:expr, $left:expr) => {
        operator!(@one $trait $method, Dual<N>, Dual<N>, |$a, $b| $both);
        operator!(@one $trait $method, Dual<N>, f64, |$a, $b| $right);
        operator!(@one $trait $method, f64, Dual<N>, |$a, $b| $left);
    };
    (@one $trait:ident $method:ident, $first:ty, $second:ty, |$a:ident, $b:ident| $body:expr) => {
        #[allow(clippy::suspicious_arithmetic_impl)]
        impl<N: Piecewise> $trait<$second> for $first {
            type Output = Dual<N>;
            inlined! { fn $method(self, $b: $second) -> Dual<N> = { let $a = self; $body }; }
        }
    };
}

operator!(Add add, |a, b|
    {
        let [x, y, z] = a.gradient;
        Dual { value: a.value + b.value, gradient: [x + b.gradient[0], y + b.gradient[1], z + b.gradient[2]] }
    },
    Dual { value: a.value + b, ..a },
    b + a
);
operator!(Sub sub, |a, b| a + -b, a + -b, -b + a);
operator!(Mul mul, |a, b|
    a.chain_both(b, a.value * b.value, [b.value, a.value]),
    a.chain(a.value * b, a.value.constant(b)),
    b * a
);
operator!(Div div, |a, b|
    a.chain_both(b, a.value / b.value, [b.value.recip(), -a.value / b.value.square()]),
    a.chain(a.value / b, a.value.constant(b).recip()),
    b.chain(a / b.value, -a / b.value.square())
);

impl<N: Piecewise> Neg for Dual<N> {
    type Output = Self;
    inlined! {
        fn neg(self) -> Self =
            Self { value: -self.value, gradient: [-self.gradient[0], -self.gradient[1], -self.gradient[2]] };
    }
}

impl<N: Piecewise> Operand<Dual<N>> for f64 {
    inlined! {
        fn widen(self, like: Dual<N>) -> Dual<N> =
            Dual { value: like.value.constant(self), gradient: [like.value.constant(0.0); 3] };
    }
}

impl<N: Piecewise> Operand<Self> for Dual<N> {
    inlined! { fn widen(self, _: Self) -> Self = self; }
}

impl<N> WithScalar for Dual<N> {
    type Scalar = f64;
}

impl<N: Piecewise> Number for Dual<N> {
    inlined! {
        fn abs(self) -> Self = Self::choice(self.value.abs(), self.value, self, -self);
        fn min(self, other: impl Operand<Self>) -> Self = -(-self).max(-other.widen(self));
        fn max(self, other: impl Operand<Self>) -> Self = {
            let other = other.widen(self);
            Self::choice(self.value.max(other.value), self.value - other.value, self, other)
        };
        fn square(self) -> Self = self.chain(self.value.square(), self.value * 2.0);
        fn powi(self, exponent: i32) -> Self = match exponent {
            0 => self.constant(1.0),
            _ => self.chain(self.value.powi(exponent), self.value.powi(exponent.saturating_sub(1)) * f64::from(exponent)),
        };
        fn powf(self, exponent: f64) -> Self =
            self.chain_above(0.0, self.value.powf(exponent), self.value.powf(exponent - 1.0) * exponent);
        fn sqrt(self) -> Self = {
            let root = self.value.sqrt();
            self.chain_above(0.0, root, 0.5 / root)
        };
        fn hypot(self, other: impl Operand<Self>) -> Self = {
            let other = other.widen(self);
            let length = self.value.hypot(other.value);
            let inverse = length.if_positive(length.recip(), length.constant(0.0));
            let rates = [(self.value * inverse).clamp(-1.0, 1.0), (other.value * inverse).clamp(-1.0, 1.0)];
            self.chain_both(other, length, rates)
        };
        fn exp(self) -> Self = {
            let power = self.value.exp();
            self.chain(power, power)
        };
        fn ln(self) -> Self = self.chain_above(LEAST_LOGARITHM_ARGUMENT, self.value.ln(), self.value.recip());
        fn sin_cos(self) -> (Self, Self) = {
            let (sin, cos) = self.value.sin_cos();
            (self.chain(sin, cos), self.chain(cos, -sin))
        };
        fn atan2(self, x: Self) -> Self = {
            let inverse = (self.value.square() + x.value.square()).recip();
            let by_y = self.value.unless_angle_jumps(x.value, x.value * inverse);
            self.chain_both(x, self.value.atan2(x.value), [by_y, -self.value * inverse])
        };
    }
}
