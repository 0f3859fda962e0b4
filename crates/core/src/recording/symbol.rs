//! The number that writes down what is done with it.

use std::{
    fmt,
    ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub},
};

use super::{
    Recorder,
    instruction::{Argument, Op},
};
use crate::{
    formula::{LEAST_LOGARITHM_ARGUMENT, WithScalar},
    simd::{Coefficient, Mask, Operand, Real, Sealed},
};

/// A [`Number`](crate::Number), and a [`Real`], whose arithmetic is recorded and not carried out.
///
/// It has no lanes to ask: a comparison counts as holding in [some](Mask::any) lane, so a kernel takes no short cut.
/// The [module](super) has an example.
#[derive(Clone, Copy)]
pub struct Symbol<'a> {
    pub(super) recorder: &'a Recorder,
    pub(super) argument: Argument,
}

impl Symbol<'_> {
    pub(super) fn with(self, argument: Argument) -> Self {
        Self { argument, ..self }
    }

    /// Appends an instruction to this symbol's tape.
    pub(super) fn push(self, op: Op, arguments: &[Argument]) -> Self {
        self.with(self.recorder.tape.borrow_mut().push(op, arguments))
    }

    fn unary(self, op: Op) -> Self {
        self.push(op, &[self.argument])
    }

    fn binary(self, op: Op, other: impl Operand<Self>) -> Self {
        self.push(op, &[self.argument, other.widen(self).argument])
    }
}

/// Two symbols are equal if they were computed in the same way.
impl PartialEq for Symbol<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.argument == other.argument
    }
}

impl fmt::Debug for Symbol<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Symbol").field(&self.as_constant()).finish()
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<T: Operand<Self>> $trait<T> for Symbol<'_> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                self.binary(Op::$trait, other)
            }
        }

        impl<'a> $trait<Symbol<'a>> for f64 {
            type Output = Symbol<'a>;

            fn $method(self, other: Symbol<'a>) -> Symbol<'a> {
                other.splat(self).binary(Op::$trait, other)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

/// Methods that each record one expression.
macro_rules! recorded {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty = $body:expr;)*) => {
        $(fn $name($($parameters)*) -> $result { $body })*
    };
}

impl Neg for Symbol<'_> {
    type Output = Self;
    recorded! { fn neg(self) -> Self = self.unary(Op::Neg); }
}

impl Operand<Self> for Symbol<'_> {
    recorded! { fn widen(self, _: Self) -> Self = self; }
}

impl Coefficient for Symbol<'_> {
    recorded! { fn as_constant(self) -> Option<f64> = self.argument.constant(); }
}

impl WithScalar for Symbol<'_> {
    type Scalar = f64;
}

impl Sealed for Symbol<'_> {}

impl<'a> Real for Symbol<'a> {
    type Mask = Condition<'a>;

    recorded! {
        fn splat(self, value: f64) -> Self = self.with(value.into());
        fn select(mask: Condition<'a>, yes: Self, no: Self) -> Self =
            yes.push(Op::Select, &[mask.0.argument, yes.argument, no.argument]);
        fn lt(self, other: impl Operand<Self>) -> Condition<'a> = Condition(self.binary(Op::Less, other));
        fn le(self, other: impl Operand<Self>) -> Condition<'a> = Condition(self.binary(Op::LessOrEqual, other));
        fn min(self, other: impl Operand<Self>) -> Self = self.binary(Op::Min, other);
        fn max(self, other: impl Operand<Self>) -> Self = self.binary(Op::Max, other);
        fn mul_add(self, factor: impl Operand<Self>, term: impl Operand<Self>) -> Self = self * factor + term;
        fn abs(self) -> Self = self.unary(Op::Abs);
        fn copysign(self, sign: Self) -> Self = self.binary(Op::Copysign, sign);
        fn floor(self) -> Self = self.unary(Op::Floor);
        fn sqrt(self) -> Self = self.unary(Op::Sqrt);
        fn exp(self) -> Self = self.unary(Op::Exp);
        fn ln(self) -> Self = self.max(LEAST_LOGARITHM_ARGUMENT).unary(Op::Ln);
        fn sin_cos(self) -> (Self, Self) = (self.unary(Op::Sin), self.unary(Op::Cos));
        fn atan2(self, x: Self) -> Self = self.binary(Op::Atan2, x);
        fn least(self) -> f64 = self.as_constant().unwrap_or(f64::NAN);
        fn total(self) -> f64 = self.least();
    }
}

/// A recorded comparison.
#[derive(Clone, Copy, Debug)]
pub struct Condition<'a>(Symbol<'a>);

impl Sealed for Condition<'_> {}

impl Mask for Condition<'_> {
    recorded! { fn bits(self) -> u64 = 1; }
}

impl BitAnd for Condition<'_> {
    type Output = Self;
    recorded! { fn bitand(self, other: Self) -> Self = Self(self.0.binary(Op::And, other.0)); }
}

impl BitOr for Condition<'_> {
    type Output = Self;
    recorded! { fn bitor(self, other: Self) -> Self = Self(self.0.binary(Op::Or, other.0)); }
}

impl Not for Condition<'_> {
    type Output = Self;
    recorded! { fn not(self) -> Self = Self(self.0.unary(Op::Not)); }
}
