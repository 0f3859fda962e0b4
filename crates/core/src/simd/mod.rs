//! Kernels that are written once, and run on single numbers or on the best vector instructions at hand.
//!
//! Write the formula for any [`Real`], and call it from [`for_groups!`](crate::for_groups), which compiles it for
//! AVX-512, AVX2 and SSE2, or for NEON, and chooses at run time. WebAssembly cannot choose, and has them only if built
//! with `-C target-feature=+simd128`. Mark the formula `#[inline(always)]`, and keep closures and `array::map` out of
//! it: code that is not inlined loses the vector instructions.
//!
//! ```
//! use formwork_core::{Column, Point, Points, for_groups, simd::Real};
//!
//! #[inline(always)]
//! fn bell<R: Real>([x, y, z]: [R; 3]) -> R {
//!     (-(x * x + y * y + z * z)).exp()
//! }
//!
//! let (points, mut out) = (Points::from_iter([Point::new(1.0, 2.0, 0.5)]), Column::default());
//! for_groups!(points, |group| out.store(group, bell(points.load(group))));
//! assert!((out[0] - bell([1.0, 2.0, 0.5])).abs() < 1e-17);
//! ```

mod elementary;
mod extremes;
mod lanes;
mod level;
mod real;
mod twin;

#[doc(hidden)]
pub use fearless_simd as backend;
#[doc(hidden)]
pub use lanes::first_group;
pub use lanes::{Group, WIDTH};
pub use level::Level;
#[doc(hidden)]
pub use real::{Coefficient, splat_all};
pub use real::{Mask, Operand, Real, affine, dot, lanes_of};
pub(crate) use real::{Sealed, inlined};
pub use twin::Twin;

/// Leaves out SSE4.2, whose long kernels are slow to compile. A machine without AVX2 takes SSE2.
#[cfg(target_arch = "x86_64")]
#[doc(hidden)]
#[macro_export]
macro_rules! dispatch {
    ($backend:expr, $simd:ident => $body:expr) => {
        match $backend {
            $crate::simd::backend::Level::Avx512($simd) => $crate::dispatch!($simd => $body),
            $crate::simd::backend::Level::Avx2($simd) => $crate::dispatch!($simd => $body),
            other => {
                let $simd = other.as_sse2().expect("every x86-64 machine has SSE2");
                $crate::dispatch!($simd => $body)
            }
        }
    };
    ($simd:ident => $body:expr) => {
        $crate::simd::backend::Simd::vectorize($simd, #[inline(always)] || $body)
    };
}

#[cfg(not(target_arch = "x86_64"))]
#[doc(hidden)]
#[macro_export]
macro_rules! dispatch {
    ($backend:expr, $simd:ident => $body:expr) => {
        $crate::simd::backend::dispatch!($backend, $simd => $body)
    };
}

/// Runs a block with the instructions of a [`Level`](crate::simd::Level), giving it the first
/// [`Group`](crate::simd::Group) of lanes. Use it in place of [`for_groups!`](crate::for_groups) to carry vectors
/// from one group to the next.
#[macro_export]
macro_rules! with_lanes {
    ($level:expr, |$lanes:ident| $body:expr) => {
        $crate::dispatch!($level.backend(), simd => {
            #[allow(unused_imports)]
            use $crate::simd::{Group as _, Mask as _, Real as _};
            let $lanes = $crate::simd::first_group(simd);
            $body
        })
    };
}

/// Runs a block for each [`Group`](crate::simd::Group) of lanes in a [`Points`](crate::Points) or a
/// [`Packet`](crate::Packet). The last group may reach past the batch's length, into lanes that hold any number.
#[macro_export]
macro_rules! for_groups {
    ($batch:expr, |$group:ident| $body:expr) => {{
        let (level, len) = ($batch.level(), $batch.len());
        $crate::with_lanes!(level, |lanes| {
            for $group in lanes.groups(len) {
                $body;
            }
        })
    }};
}
