//! What the tools share: how they read flags and input, fail, show progress and report.

mod beads;
mod flags;
mod input;
mod meshing;
mod meter;
mod report;

pub use beads::beads;
pub use flags::{numbers, region, run, size};
pub use input::{InputFlags, Reading, Sensor, build};
pub use meshing::mesher_for;
pub use meter::Meter;
pub use report::{Report, warn};

/// The outcome of a tool, whose error is shown as one line.
pub type Result<T = (), E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../docs/blobs.md")]
#[doc = include_str!("../../docs/csg.md")]
#[doc = include_str!("../../docs/files.md")]
#[doc = include_str!("../../docs/fitting.md")]
#[doc = include_str!("../../docs/fusion.md")]
#[doc = include_str!("../../docs/offsets.md")]
#[doc = include_str!("../../docs/pictures.md")]
#[doc = include_str!("../../docs/measures.md")]
#[doc = include_str!("../../docs/meshing.md")]
#[doc = include_str!("../../docs/procedural.md")]
#[doc = include_str!("../../docs/rendering.md")]
#[doc = include_str!("../../docs/sections.md")]
#[doc = include_str!("../../docs/splines.md")]
struct Manual;
