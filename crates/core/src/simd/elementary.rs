//! exp, ln, sin, cos and atan2 in vector form: an exact reduction of the argument, then a Taylor series.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, FRAC_PI_8, LN_2, LOG2_E, PI, SQRT_2};

use fearless_simd::{f64x8, prelude::*};

use super::{Mask, Real, lanes::Lanes};

/// Adding this rounds to a whole number, and leaves that number in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// The leading bits of `x`, so few that their product with a whole number below 2²⁰ is exact.
#[inline(always)]
const fn head(x: f64) -> f64 {
    f64::from_bits(x.to_bits() >> 21 << 21)
}

/// The series Σ sign^i x^i / (first + step·i)!, as coefficients.
const fn inverse_factorials<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let mut factorial = 1.0;
    let mut n = 0;
    let mut i = 0;
    while i < N {
        while n < first + step * i {
            n += 1;
            factorial *= n as f64;
        }
        terms[i] = if i % 2 == 0 { 1.0 } else { sign } / factorial;
        i += 1;
    }
    terms
}

/// The series Σ sign^i x^i / (2i + 1), as coefficients.
const fn inverse_odds<const N: usize>(sign: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let mut i = 0;
    while i < N {
        terms[i] = if i % 2 == 0 { 1.0 } else { sign } / (2 * i + 1) as f64;
        i += 1;
    }
    terms
}

/// Horner's rule on the even and the odd terms apart, which halves the latency. `N` is even.
#[inline(always)]
fn polynomial<R: Real, const N: usize>(x: R, terms: [f64; N]) -> R {
    let square = x * x;
    let mut even = x.splat(terms[N - 2]);
    let mut odd = x.splat(terms[N - 1]);
    for i in (0..N / 2 - 1).rev() {
        even = even.mul_add(square, terms[2 * i]);
        odd = odd.mul_add(square, terms[2 * i + 1]);
    }
    odd.mul_add(x, even)
}

#[inline(always)]
pub(super) fn exp<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    /// ln 2 less its nearest `f64`.
    const LN_2_TAIL: f64 = 2.319_046_813_846_299_6e-17;
    let held = x.max(-708.0).min(709.0);
    let shifted = held.mul_add(LOG2_E, ROUNDER);
    let whole = shifted - ROUNDER;
    let rest = whole.mul_add(-(LN_2 - head(LN_2) + LN_2_TAIL), whole.mul_add(-head(LN_2), held));
    let series = polynomial(rest, const { inverse_factorials::<12>(1, 1, 1.0) }).mul_add(rest, 1.0);
    let scaled = Lanes(f64x8::from_bits(series.0.to_bits() + (shifted.0.to_bits() << 52)));
    Real::select(x.lt(-708.0), x.splat(0.0), scaled)
}

/// With x = 2ᵏm and m near 1, ln x = k ln 2 + 2 atanh((m - 1) / (m + 1)).
#[inline(always)]
pub(super) fn ln<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let bits = x.max(1e-307).0.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = Lanes(f64x8::from_bits((bits >> 52) + ROUNDER.to_bits())) - (ROUNDER + 1023.0);
    let mantissa = Lanes(f64x8::from_bits((bits & ((1u64 << 52) - 1)) + FRAC_1_SQRT_2.to_bits()));
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    exponent.mul_add(LN_2, (ratio + ratio) * polynomial(ratio * ratio, const { inverse_odds::<10>(1.0) }))
}

#[inline(always)]
pub(super) fn sin_cos<S: Simd>(x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    /// π/2 less its nearest `f64`.
    const HALF_PI_TAIL: f64 = 6.123_233_995_736_766e-17;
    let shifted = x.mul_add(FRAC_2_PI, ROUNDER);
    let quarters = shifted - ROUNDER;
    let rest = quarters.mul_add(-(FRAC_PI_2 - head(FRAC_PI_2)), quarters.mul_add(-head(FRAC_PI_2), x));
    let rest = quarters.mul_add(-HALF_PI_TAIL, rest);
    let sine = rest * polynomial(rest * rest, const { inverse_factorials::<8>(1, 2, -1.0) });
    let cosine = polynomial(rest * rest, const { inverse_factorials::<10>(0, 2, -1.0) });
    let turns = shifted.0.to_bits();
    let odd = (turns & 1).simd_eq(1);
    let mut sin = Lanes(f64x8::from_bits(odd.select(cosine.0, sine.0).to_bits() ^ (turns >> 1 << 63)));
    let mut cos = Lanes(f64x8::from_bits(odd.select(sine.0, cosine.0).to_bits() ^ ((turns + 1) >> 1 << 63)));
    // Past a million the reduction is no longer exact.
    if x.abs().gt(1e6).any() {
        for lane in 0..super::WIDTH {
            if x.0[lane].abs() > 1e6 {
                (sin.0[lane], cos.0[lane]) = x.0[lane].sin_cos();
            }
        }
    }
    (sin, cos)
}

/// Folds the point into the first octant, then turns it by the nearest multiple of π/8.
#[inline(always)]
pub(super) fn atan2<R: Real>(y: R, x: R) -> R {
    const TAN_PI_16: f64 = 0.198_912_367_379_658;
    const TAN_3_PI_16: f64 = 0.668_178_637_919_299;
    let small = x.abs().min(y.abs());
    let large = x.abs().max(y.abs()).max(f64::MIN_POSITIVE);
    let middle = small.gt(large * TAN_PI_16);
    let steep = small.gt(large * TAN_3_PI_16);
    let tangent = R::select(steep, x.splat(1.0), R::select(middle, x.splat(SQRT_2 - 1.0), x.splat(0.0)));
    let turn = R::select(steep, x.splat(FRAC_PI_4), R::select(middle, x.splat(FRAC_PI_8), x.splat(0.0)));
    let rest = (small - tangent * large) / tangent.mul_add(small, large);
    let angle = rest.mul_add(polynomial(rest * rest, const { inverse_odds::<12>(-1.0) }), turn);
    let angle = R::select(y.abs().gt(x.abs()), -angle + FRAC_PI_2, angle);
    R::select(x.splat(1.0).copysign(x).lt(0.0), -angle + PI, angle).copysign(y)
}
