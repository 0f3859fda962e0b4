//! The program `formwork`. Run `formwork --help` for its tools.
//!
//! This library only lets the workspace's examples share the program's code. It is no public API: use the crate
//! `formwork` in your own programs.

#![doc(hidden)]

mod flags;
mod input;
mod meshing;
mod meter;
mod overwrite;
mod point_spheres;
mod program;
mod report;
mod tools;

pub use flags::size;
use flags::{numbers, region};
use input::{InputFlags, SensorFlags};
pub use input::{Reading, build};
use meshing::mesher_for;
pub use meter::Meter;
use point_spheres::point_spheres;
pub use program::{run, run_program, run_tool};
pub use report::Report;
use report::warn;

/// The outcome of a tool, whose error is shown as one line.
pub type Result<T = (), E = Box<dyn std::error::Error>> = std::result::Result<T, E>;
