use std::fmt;

use fearless_simd::Level as Backend;

/// A set of vector instructions that this machine has.
///
/// ```
/// use formwork_core::simd::Level;
///
/// assert_eq!(Level::available()[0].name(), Level::best().name());
/// ```
#[derive(Clone, Copy)]
pub struct Level(Backend);

impl Level {
    /// The widest set.
    #[inline]
    pub fn best() -> Self {
        Self(Backend::new())
    }

    /// Every set, widest first.
    pub fn available() -> Vec<Self> {
        let best = Backend::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let lesser = [best.as_avx2().map(Backend::Avx2), Some(Backend::baseline())];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let lesser = [Some(Backend::baseline())];
        let mut levels: Vec<_> = [best].into_iter().chain(lesser.into_iter().flatten()).map(Self).collect();
        levels.dedup_by_key(|level| level.name());
        levels
    }

    /// The set's usual name.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Backend::Avx512(_) => "AVX-512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Backend::Avx2(_) => "AVX2",
            #[cfg(target_arch = "aarch64")]
            Backend::Neon(_) => "NEON",
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Backend::WasmSimd128(_) => "SIMD128",
            _ => "baseline",
        }
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn backend(self) -> Backend {
        self.0
    }
}

impl Default for Level {
    #[inline]
    fn default() -> Self {
        Self::best()
    }
}

impl fmt::Debug for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
