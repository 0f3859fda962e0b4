use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use nalgebra::Matrix3;

use crate::Vector;

/// Closes the traits of this module to other crates, so that they can gain methods.
pub trait Sealed {}

/// The result of a comparison, for each lane.
pub trait Mask: Sealed + Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {
    /// Bit i is set if the comparison holds in lane i.
    fn bits(self) -> u64;

    /// Whether it holds in any lane.
    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }
}

/// The lanes whose bits are set, rising.
#[inline(always)]
pub fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// An argument that is either an `R`, or an `f64` that counts for every lane.
pub trait Operand<R>: Copy {
    /// The argument as an `R`.
    fn widen(self, like: R) -> R;
}

impl<R: Real> Operand<R> for f64 {
    #[inline(always)]
    fn widen(self, like: R) -> R {
        like.splat(self)
    }
}

/// One `f64`, or one in each lane of a vector. In arithmetic, a plain `f64` goes on the right.
///
/// The vector forms of the elementary functions are within a few units in the last place of the standard library's.
pub trait Real:
    Sealed
    + Copy
    + Operand<Self>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// What comparisons give.
    type Mask: Mask;

    /// `value` in every lane. `self` only vouches for the instructions.
    fn splat(self, value: f64) -> Self;
    /// `yes` in the lanes where `mask` holds, and `no` in the others.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Whether `self < other`. Like the other comparisons, it is false for NaN.
    fn lt(self, other: impl Operand<Self>) -> Self::Mask;
    /// Whether `self <= other`.
    fn le(self, other: impl Operand<Self>) -> Self::Mask;
    /// The lesser. With a NaN the result depends on the machine.
    fn min(self, other: impl Operand<Self>) -> Self;
    /// The greater. With a NaN the result depends on the machine.
    fn max(self, other: impl Operand<Self>) -> Self;
    /// `self * factor + term`, rounded once where that is fast.
    fn mul_add(self, factor: impl Operand<Self>, term: impl Operand<Self>) -> Self;
    /// The absolute value.
    fn abs(self) -> Self;
    /// The magnitude of `self` with the sign of `sign`.
    fn copysign(self, sign: Self) -> Self;
    /// The greatest whole number that is not above `self`.
    fn floor(self) -> Self;
    /// The square root.
    fn sqrt(self) -> Self;
    /// eˣ. In vector form it is 0 below -708, and stops growing at 709.
    fn exp(self) -> Self;
    /// The natural logarithm of a finite number. In vector form, all below 10⁻³⁰⁷ counts as that.
    fn ln(self) -> Self;
    /// The sine and the cosine.
    fn sin_cos(self) -> (Self, Self);
    /// The angle of the finite point (`x`, `self`), from -π to π.
    fn atan2(self, x: Self) -> Self;
    /// The least of the lanes.
    fn least(self) -> f64;
    /// The sum of the lanes.
    fn total(self) -> f64;

    /// The greatest of the lanes.
    #[inline(always)]
    fn greatest(self) -> f64 {
        -(-self).least()
    }

    /// Whether `self > other`.
    #[inline(always)]
    fn gt(self, other: impl Operand<Self>) -> Self::Mask {
        other.widen(self).lt(self)
    }

    /// Whether `self >= other`.
    #[inline(always)]
    fn ge(self, other: impl Operand<Self>) -> Self::Mask {
        other.widen(self).le(self)
    }

    /// `1 / self`.
    #[inline(always)]
    fn recip(self) -> Self {
        self.splat(1.0) / self
    }

    /// `self` to a positive power, as exp(exponent · ln self). It is 0 where `self` is not positive.
    #[inline(always)]
    fn pow(self, exponent: impl Operand<Self>) -> Self {
        Self::select(self.gt(0.0), (self.ln() * exponent.widen(self)).exp(), self.splat(0.0))
    }
}

/// A parameter of a kernel: an `f64`, or a [`Symbol`](crate::recording::Symbol) that may stand for a uniform.
pub trait Coefficient: Real {
    /// The number, if it cannot change. Only then may a kernel take a short cut for it.
    fn as_constant(self) -> Option<f64>;
}

impl Coefficient for f64 {
    #[inline(always)]
    fn as_constant(self) -> Option<f64> {
        Some(self)
    }
}

/// Each of `values` in every lane.
#[inline(always)]
pub fn splat_all<R: Real, const N: usize>(like: R, values: [impl Operand<R>; N]) -> [R; N] {
    let mut all = [like; N];
    for i in 0..N {
        all[i] = values[i].widen(like);
    }
    all
}

/// The dot product.
#[inline(always)]
pub fn dot<R: Real>(a: [R; 3], b: [impl Operand<R>; 3]) -> R {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0].widen(a[0])))
}

/// `linear * p + shift`.
#[inline(always)]
pub fn affine<R: Real>(linear: &Matrix3<f64>, p: [R; 3], shift: &Vector) -> [R; 3] {
    let mut image = p;
    for i in 0..3 {
        image[i] = p[2].mul_add(linear[(i, 2)], p[1].mul_add(linear[(i, 1)], p[0].mul_add(linear[(i, 0)], shift[i])));
    }
    image
}

impl Sealed for bool {}

impl Mask for bool {
    #[inline(always)]
    fn bits(self) -> u64 {
        self.into()
    }
}

impl Sealed for f64 {}

/// Defines methods as one expression each. Without optimisation, each inlined copy would keep stack slots of its own, and
/// one kernel's frame would outgrow a thread's stack.
macro_rules! inlined {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty = $body:expr;)*) => {
        $(#[cfg_attr(not(unoptimized), inline(always))] fn $name($($parameters)*) -> $result { $body })*
    };
}
pub(crate) use inlined;

impl Real for f64 {
    type Mask = bool;

    inlined! {
        fn splat(self, value: f64) -> Self = value;
        fn select(mask: bool, yes: Self, no: Self) -> Self = if mask { yes } else { no };
        fn lt(self, other: impl Operand<Self>) -> bool = self < other.widen(self);
        fn le(self, other: impl Operand<Self>) -> bool = self <= other.widen(self);
        fn min(self, other: impl Operand<Self>) -> Self = Self::select(self < other.widen(self), self, other.widen(self));
        fn max(self, other: impl Operand<Self>) -> Self = Self::select(self > other.widen(self), self, other.widen(self));
        fn mul_add(self, factor: impl Operand<Self>, term: impl Operand<Self>) -> Self =
            self * factor.widen(self) + term.widen(self);
        fn abs(self) -> Self = f64::abs(self);
        fn copysign(self, sign: Self) -> Self = f64::copysign(self, sign);
        fn floor(self) -> Self = f64::floor(self);
        fn sqrt(self) -> Self = f64::sqrt(self);
        fn exp(self) -> Self = f64::exp(self);
        fn ln(self) -> Self = f64::ln(self);
        fn sin_cos(self) -> (Self, Self) = f64::sin_cos(self);
        fn atan2(self, x: Self) -> Self = f64::atan2(self, x);
        fn least(self) -> f64 = self;
        fn total(self) -> f64 = self;
    }
}
