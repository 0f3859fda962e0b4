//! Reading and writing files.

mod animations;
mod atomic;
mod derived;
mod encodings;
mod labeled;
mod named_files;
mod openscad;
mod packages;
mod parts;
mod patches;
mod patterns;
mod pdb;
mod procedural;
mod readers;
mod regions;
mod resolver;
mod round_trips;
mod samples;
mod scene_errors;
mod scenes;
mod svg;
mod sweeps;
mod version_1;
mod volumes;
mod voxels;
mod writers;

/// The text of a scene whose solid is `node`.
fn document(node: &str) -> String {
    format!(r#"{{"formwork": 1, "solid": {node}}}"#)
}

/// Asserts that `node` has `value` at `point`, and is written as it was read.
#[track_caller]
fn assert_value_and_text(node: &str, point: [f64; 3], value: f64, epsilon: f64) {
    use formwork_core::Solid;
    let bare = |text: &str| String::from_iter(text.split_whitespace());
    let scene: formwork_io::Scene = document(node).parse().unwrap();
    approx::assert_abs_diff_eq!(scene.to_solid().unwrap().value(point.into()), value, epsilon = epsilon);
    assert_eq!(bare(&scene.to_json().unwrap()), bare(&document(node)));
}

/// The volume of the mesh of `solid`, which is exact if its faces are flat.
fn volume(solid: &formwork_core::Shape) -> f64 {
    use formwork_mesh::{Mesher, Resolution};
    Mesher::new(Resolution::cells(256)).mesh(solid).unwrap().mesh().volume()
}
