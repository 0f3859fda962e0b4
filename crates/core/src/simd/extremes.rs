//! The minimum and the maximum of two vectors.
//!
//! WebAssembly's plain ones order zeros and pass on NaN, which takes x86 many instructions. Its "pseudo" ones take one,
//! and treat NaN as the scalar kernels do.

#[cfg(target_feature = "simd128")]
use std::arch::wasm32::{f64x2, f64x2_extract_lane, f64x2_pmax, f64x2_pmin, v128};

use fearless_simd::{f64x8, prelude::*};

#[inline(always)]
pub(super) fn min<S: Simd>(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
    cfg_select! {
        target_feature = "simd128" => by_pairs(b, a, |b, a| f64x2_pmin(b, a)),
        _ => a.min(b),
    }
}

#[inline(always)]
pub(super) fn max<S: Simd>(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
    cfg_select! {
        target_feature = "simd128" => by_pairs(b, a, |b, a| f64x2_pmax(b, a)),
        _ => a.max(b),
    }
}

#[cfg(target_feature = "simd128")]
#[cfg_attr(not(unoptimized), inline(always))]
fn by_pairs<S: Simd>(a: f64x8<S>, b: f64x8<S>, choose: impl Fn(v128, v128) -> v128) -> f64x8<S> {
    let mut lanes = a.to_array();
    let others = b.to_array();
    // The optimiser leaves a loop rolled when it builds for size.
    macro_rules! pairs {
        ($($i:literal)*) => {$(
            let pair = choose(f64x2(lanes[$i], lanes[$i + 1]), f64x2(others[$i], others[$i + 1]));
            lanes[$i] = f64x2_extract_lane::<0>(pair);
            lanes[$i + 1] = f64x2_extract_lane::<1>(pair);
        )*};
    }
    pairs!(0 2 4 6);
    f64x8::load_array_ref(a.token(), &lanes)
}
