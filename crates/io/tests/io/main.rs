//! Reading and writing files.

mod animations;
mod atomic;
mod derived;
mod encodings;
mod labeled;
mod named_files;
mod parts;
mod patches;
mod patterns;
mod pdb;
mod procedural;
mod readers;
mod round_trips;
mod samples;
mod scene_errors;
mod scenes;
mod svg;
mod sweeps;
mod voxels;
mod writers;

/// The text of a scene whose solid is `node`.
fn document(node: &str) -> String {
    format!(r#"{{"formwork": 1, "solid": {node}}}"#)
}
