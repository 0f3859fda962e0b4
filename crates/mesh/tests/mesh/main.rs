//! The mesher, the soundness check and sections, through their public API.

mod coincident;
mod contact;
mod flaws;
mod lattice;
mod limits;
mod shapes;
mod solid;

use formwork_core::{Mesh, Vector};
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed, TestCaseResult, TestRunner},
};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Tests `cases` of `values`. The seed is fixed, unless the variable `PROPTEST_RNG_SEED` gives another.
#[track_caller]
fn for_all<S: Strategy>(values: S, cases: u32, test: impl Fn(S::Value) -> TestCaseResult) {
    let mut config = Config { cases, failure_persistence: None, max_shrink_iters: 200, ..Config::default() };
    if matches!(config.rng_seed, RngSeed::Random) {
        config.rng_seed = RngSeed::Fixed(1);
    }
    if let Err(error) = TestRunner::new(config).run(&values, test) {
        panic!("{error}");
    }
}

/// An axis, and an angle in degrees.
fn turns() -> impl Strategy<Value = (Vector, f64)> {
    let axes = prop::array::uniform3(-9..=9).prop_filter("no axis", |axis| axis != &[0; 3]);
    let upright = (0..3usize, prop::sample::select(&[1e-3, 1.0, 30.0, 45.0, 90.0]));
    prop_oneof![
        3 => (axes, 1..360).prop_map(|(axis, degrees)| (axis.map(f64::from).into(), f64::from(degrees))),
        1 => upright.prop_map(|(axis, degrees)| (Vector::ith(axis, 1.0), degrees)),
    ]
}

/// The mesh as an STL file holds it.
fn stored(mesh: &Mesh) -> Mesh {
    let vertices = mesh.vertices().iter().map(|vertex| vertex.map(|x| f64::from(x as f32)));
    Mesh::new(vertices.collect(), mesh.triangles().to_vec()).unwrap()
}
