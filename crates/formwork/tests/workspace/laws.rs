//! `PROPTEST_RNG_SEED=2 cargo test -p formwork laws` tries other solids.

use formwork::core::seeded;
use formwork::{core::laws::hold_for, prelude::*};
use proptest::prelude::*;

use crate::solids::{leaves, trees};

fn check(solids: impl Strategy<Value = Shape>, cases: u32) {
    // Shrinking a tree takes minutes.
    hold_for(solids.no_shrink(), cases).unwrap_or_else(|failure| panic!("{failure}"));
}

#[test]
fn every_solid_obeys_the_laws() {
    check(leaves(), 100);
}

#[test]
fn so_does_every_mix_of_them() {
    check(trees(), 150);
}

#[test]
fn so_does_every_mix_at_any_scale() {
    // The laws take their lengths from the bounds. Without any, their rays would not scale with the solid.
    let bounded = trees().prop_map(|solid| solid.intersection(Sphere::new(4.0).unwrap()));
    check((bounded, -9..9).prop_map(|(solid, power)| solid.scale(10f64.powi(power)).unwrap()), 40);
}

#[test]
#[cfg_attr(all(target_family = "wasm", not(feature = "laws")), ignore = "slow, so left to `.ci/wasm full`")]
fn every_mix_gives_a_section_of_the_right_area() -> crate::Outcome {
    let slicer = Slicer::new().with_tolerance(4e-3);
    let plane = Plane::new([0.2, -0.3, 1.0], 0.1)?;
    for solid in seeded::samples(trees(), 30) {
        let solid = solid.intersection(Sphere::new(2.0)?);
        let section = slicer.section(&solid, plane)?;
        // The area is counted again on a grid, each of whose squares can be wrong only if an outline meets it.
        let step = |i: u32| 0.02 * f64::from(i) - 1.99;
        let inside = (0..40_000).filter(|i| solid.contains(plane.lift([step(i % 200), step(i / 200)]))).count();
        assert!((section.area() - 4e-4 * inside as f64).abs() <= 0.02 * section.length(), "{solid:?}");
    }
    Ok(())
}

#[test]
#[cfg_attr(all(target_family = "wasm", not(feature = "laws")), ignore = "slow, so left to `.ci/wasm full`")]
fn every_mix_gives_a_sound_mesh() -> crate::Outcome {
    for solid in seeded::samples(trees(), 10) {
        let mesh = solid.clone().intersection(Sphere::new(2.0)?).to_mesh(Resolution::cells(32))?;
        assert_eq!(mesh.check(), Ok(()), "{solid:?}");
    }
    Ok(())
}
