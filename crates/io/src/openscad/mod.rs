//! OpenSCAD's `.csg` trees as solids.
//!
//! `syntax` reads the calls. `plan` turns them into steps, reads the files that they name, and says what is passed over.
//! `build` makes each step's solid or region. Calls that are written alike share one step, and so one solid.
//!
//! The behaviour is taken from OpenSCAD's manual and from the output of version 2021.01.

mod arcs;
mod arguments;
mod build;
mod calls;
mod error;
mod fineness;
mod imports;
mod matrix;
mod plan;
mod regions;
mod solids;
mod step;
mod syntax;
#[cfg(feature = "text")]
mod text;

use std::{fmt, path::Path, sync::Arc};

pub use error::{OpenScadError, OpenScadErrorKind};
use formwork_core::Shape;
use step::Step;

use crate::reader::NamedFiles;

type Result<T, E = OpenScadErrorKind> = std::result::Result<T, E>;

/// The content of a `.csg` file, which OpenSCAD exports with `openscad -o model.csg model.scad`.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_io::{Input, Reader};
///
/// let nut = b"difference() { cylinder($fn = 6, h = 4, r1 = 6, r2 = 6); cylinder($fn = 16, h = 4, r1 = 3, r2 = 3); }";
/// let near_bore = Point::new(2.97 * 0.2f64.cos(), 2.97 * 0.2f64.sin(), 2.0);
/// assert!(Input::parse("nut.csg", nut)?.to_solid()?.contains(near_bore));
/// assert!(!Reader::new().with_smooth(true).parse("nut.csg", nut)?.to_solid()?.contains(near_bore));
/// # Ok::<(), formwork_io::FileError>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct OpenScadModel {
    /// Each comes after its children, and the last is the whole. There are none in an empty model.
    steps: Arc<[Step]>,
}

impl OpenScadModel {
    /// The most calls that may stand one inside another.
    pub const MAX_DEPTH: usize = 4000;
    /// The most calls in a file.
    pub const MAX_CALLS: usize = 5_000_000;
    /// The most sides of a circle, and the most slices of an extrusion.
    pub const MAX_SIDES: usize = if IS_FUZZED { 100 } else { 65_536 };
    /// The most triangles of all the faceted shapes together, where those that are written alike count once.
    pub const MAX_TRIANGLES: usize = if IS_FUZZED { 20_000 } else { 20_000_000 };

    pub(crate) fn parse(
        bytes: &[u8],
        is_smooth: bool,
        files: NamedFiles<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, OpenScadError> {
        let text = String::from_utf8_lossy(bytes);
        Ok(Self { steps: plan::steps(&syntax::parse(&text)?, is_smooth, files, warnings)?.into() })
    }

    /// Builds the solid. It opens no file.
    pub fn to_solid(&self) -> Result<Shape, OpenScadError> {
        build::solid(&self.steps)
    }
}

impl fmt::Debug for OpenScadModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "OpenScadModel({} steps)", self.steps.len())
    }
}

/// With the real limits, a fuzzer would spend its time on a few huge spheres.
#[allow(unexpected_cfgs, reason = "cargo-fuzz sets it")]
const IS_FUZZED: bool = cfg!(fuzzing);

/// Whether a file is a tree: by its name, or else by its first call.
pub(crate) fn is_tree(path: &Path, bytes: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    match syntax::first_call(&start) {
        Some(name) if calls::parameters(name).is_some() => !start.contains('\0'),
        _ => has_extension(path, "csg") && !start.trim_start().starts_with('{'),
    }
}

/// Whether a file is a program in OpenSCAD's language.
pub(crate) fn is_program(path: &Path) -> bool {
    has_extension(path, "scad")
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
