use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::{f64x8, mask64x8, prelude::*};

use super::{
    Mask, Operand, Real, elementary, extremes,
    real::{Sealed, inlined},
};

/// The number of lanes in a [`Group`].
pub const WIDTH: usize = 8;

/// [`WIDTH`] neighbouring lanes of a batch, and the proof that the machine has the instructions for them.
pub trait Group: Sealed + Copy {
    /// A number in each lane.
    type Real: Real;

    /// The group's place in the batch. Its first lane is `WIDTH * index`.
    fn index(self) -> usize;
    /// The group at another place.
    fn at(self, index: usize) -> Self;
    /// A vector of `values`.
    fn read(self, values: &[f64; WIDTH]) -> Self::Real;
    /// The lanes of `vector`.
    fn write(vector: Self::Real) -> [f64; WIDTH];

    /// `value` in every lane.
    #[inline(always)]
    fn splat(self, value: f64) -> Self::Real {
        self.read(&[value; WIDTH])
    }

    /// Which of the group's lanes are among the first `len` of the batch.
    #[inline(always)]
    fn below(self, len: usize) -> <Self::Real as Real>::Mask {
        self.read(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]).lt(len as f64 - (WIDTH * self.index()) as f64)
    }

    /// The groups that cover `len` lanes.
    #[inline(always)]
    fn groups(self, len: usize) -> impl Iterator<Item = Self> {
        (0..len.div_ceil(WIDTH)).map(move |index| self.at(index))
    }
}

#[doc(hidden)]
#[inline(always)]
pub fn first_group<S: Simd>(simd: S) -> impl Group {
    Place { simd, index: 0 }
}

#[derive(Clone, Copy)]
struct Place<S> {
    simd: S,
    index: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Lanes<S: Simd>(pub(super) f64x8<S>);

#[derive(Clone, Copy)]
pub(super) struct LaneMask<S: Simd>(mask64x8<S>);

impl<S> Sealed for Place<S> {}
impl<S: Simd> Sealed for Lanes<S> {}
impl<S: Simd> Sealed for LaneMask<S> {}

impl<S: Simd> Group for Place<S> {
    type Real = Lanes<S>;

    inlined! {
        fn index(self) -> usize = self.index;
        fn at(self, index: usize) -> Self = Self { index, ..self };
        fn read(self, values: &[f64; WIDTH]) -> Lanes<S> = Lanes(f64x8::load_array_ref(self.simd, values));
        fn write(vector: Lanes<S>) -> [f64; WIDTH] = vector.0.to_array();
        fn splat(self, value: f64) -> Lanes<S> = Lanes(f64x8::splat(self.simd, value));
    }
}

macro_rules! operators {
    ($type:ident, $other:ty, $unwrap:expr; $($trait:ident $method:ident),*) => {$(
        impl<S: Simd> $trait<$other> for $type<S> {
            type Output = Self;
            inlined! { fn $method(self, other: $other) -> Self = Self(self.0.$method($unwrap(other))); }
        }
    )*};
}
operators!(Lanes, Lanes<S>, |other: Self| other.0; Add add, Sub sub, Mul mul, Div div);
operators!(Lanes, f64, std::convert::identity; Add add, Sub sub, Mul mul, Div div);
operators!(LaneMask, LaneMask<S>, |other: Self| other.0; BitAnd bitand, BitOr bitor);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    inlined! { fn neg(self) -> Self = Self(-self.0); }
}

impl<S: Simd> Not for LaneMask<S> {
    type Output = Self;
    inlined! { fn not(self) -> Self = Self(!self.0); }
}

impl<S: Simd> Mask for LaneMask<S> {
    inlined! {
        fn bits(self) -> u64 = self.0.to_bitmask();
        fn any(self) -> bool = self.0.any_true();
    }
}

impl<S: Simd> Operand<Self> for Lanes<S> {
    inlined! { fn widen(self, _: Self) -> Self = self; }
}

/// With two lanes to a register, a series is so long that a copy at each use is slow to compile.
macro_rules! inlined_if_wide {
    ($function:path, $($argument:expr),*) => {
        if const { cfg!(any(target_arch = "x86_64", target_arch = "wasm32")) && S::f64s::LEN == 2 } {
            apart(|| $function($($argument),*))
        } else {
            $function($($argument),*)
        }
    };
}

#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl<S: Simd> Real for Lanes<S> {
    type Mask = LaneMask<S>;

    inlined! {
        fn splat(self, value: f64) -> Self = Self(f64x8::splat(self.0.token(), value));
        fn select(mask: LaneMask<S>, yes: Self, no: Self) -> Self = Self(mask.0.select(yes.0, no.0));
        fn lt(self, other: impl Operand<Self>) -> LaneMask<S> = LaneMask(self.0.simd_lt(other.widen(self).0));
        fn le(self, other: impl Operand<Self>) -> LaneMask<S> = LaneMask(self.0.simd_le(other.widen(self).0));
        fn min(self, other: impl Operand<Self>) -> Self = Self(extremes::min(self.0, other.widen(self).0));
        fn max(self, other: impl Operand<Self>) -> Self = Self(extremes::max(self.0, other.widen(self).0));
        fn mul_add(self, factor: impl Operand<Self>, term: impl Operand<Self>) -> Self =
            Self(self.0.mul_add(factor.widen(self).0, term.widen(self).0));
        fn abs(self) -> Self = Self(self.0.abs());
        fn copysign(self, sign: Self) -> Self = Self(self.0.copysign(sign.0));
        fn floor(self) -> Self = Self(self.0.floor());
        fn sqrt(self) -> Self = Self(self.0.sqrt());
        fn exp(self) -> Self = inlined_if_wide!(elementary::exp, self);
        fn ln(self) -> Self = inlined_if_wide!(elementary::ln, self);
        fn sin_cos(self) -> (Self, Self) = inlined_if_wide!(elementary::sin_cos, self);
        fn atan2(self, x: Self) -> Self = inlined_if_wide!(elementary::atan2, self, x);
        fn least(self) -> f64 = self.0.reduce_min();
        fn total(self) -> f64 = self.0.reduce_sum();
    }
}
