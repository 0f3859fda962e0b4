//! Property tests that give the same result on every run.
//!
//! The seed is 1, unless the variable `PROPTEST_RNG_SEED` gives another. `PROPTEST_CASES` replaces the number of cases.
//! WebAssembly has no variables, so there they count as they were when the crate was compiled.
//!
//! ```
//! use formwork_core::{proptest::prelude::*, seeded, strategies};
//!
//! seeded::for_all(strategies::aabbs(10.0), 32, |aabb| {
//!     prop_assert!(aabb.contains(aabb.center()));
//!     Ok(())
//! });
//! assert_eq!(seeded::samples(0..100, 5), seeded::samples(0..100, 5));
//! ```

use proptest::{
    prelude::*,
    strategy::ValueTree,
    test_runner::{Config, RngSeed, TestCaseResult, TestRunner},
};

/// The settings for `cases` seeded cases, as `#![proptest_config(…)]` takes them.
pub fn config(cases: u32) -> Config {
    /// Each step of shrinking may mesh a solid, so proptest's own limit would take minutes.
    const MAX_SHRINK_STEPS: u32 = 256;
    macro_rules! variable {
        ($name:literal) => {{
            let text = cfg_select! {
                target_family = "wasm" => option_env!($name),
                _ => std::env::var($name).ok(),
            };
            text.and_then(|text| text.parse().ok())
        }};
    }
    Config {
        cases: variable!("PROPTEST_CASES").unwrap_or(cases),
        rng_seed: RngSeed::Fixed(variable!("PROPTEST_RNG_SEED").unwrap_or(1)),
        failure_persistence: None,
        max_shrink_iters: MAX_SHRINK_STEPS,
        ..Config::default()
    }
}

/// Runs `test` on `cases` of `values`.
///
/// # Panics
///
/// If the test fails, with the least value on which it was seen to.
#[track_caller]
pub fn for_all<S: Strategy>(values: S, cases: u32, test: impl Fn(S::Value) -> TestCaseResult) {
    if let Err(failure) = TestRunner::new(config(cases)).run(&values, test) {
        panic!("{failure}");
    }
}

/// `count` of `values`, for a test that does not shrink them.
///
/// # Panics
///
/// If the strategy rejects too many of its values.
pub fn samples<S: Strategy>(values: S, count: usize) -> Vec<S::Value> {
    let mut runner = TestRunner::new(config(1));
    (0..count).map(|_| values.new_tree(&mut runner).expect("the strategy gives a value").current()).collect()
}
