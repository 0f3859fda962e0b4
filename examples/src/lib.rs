//! What the tools share: how they read flags and input, fail, show progress and report.

mod beads;
mod flags;
mod input;
#[cfg(doctest)]
mod manual;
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
