/// A seeded stream of random numbers that is the same on every machine and in every release: SplitMix64 (Steele, Lea and
/// Flood 2014, "Fast splittable pseudorandom number generators").
///
/// ```
/// let mut random = formwork_core::Random::new(7);
/// assert!(random.below(6) < 6 && random.uniform() < 1.0);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Random(u64);

const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

fn scramble(bits: u64) -> u64 {
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

impl Random {
    /// The stream of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(scramble(seed))
    }

    /// The stream after `draws` more numbers, at no cost.
    pub fn skipping(self, draws: u64) -> Self {
        Self(self.0.wrapping_add(draws.wrapping_mul(STEP)))
    }

    /// A number between 0 and 1, and equal to neither.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(STEP);
        ((scramble(self.0) >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// A whole number below `count`, or 0 if that is 0.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((self.uniform() * count as f64) as usize).min(count.saturating_sub(1))
    }

    /// A standard normal number, √(-2 ln u) cos 2πv. It takes two draws.
    pub fn gaussian(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }
}
