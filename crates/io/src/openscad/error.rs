//! Faults in a `.csg` file.

use formwork_core::{InvalidMesh, ParameterError};
use formwork_spline::SplineError;

use crate::FileErrorKind;

/// A fault in an OpenSCAD tree, and its line.
///
/// ```
/// let error = formwork_io::Input::parse("part.csg", b"union() {\n  cube(size = \"big\");\n}").unwrap_err();
/// assert_eq!(error.to_string(), "part.csg: line 2: size of cube must be a number or a list of 3");
/// ```
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {kind}")]
pub struct OpenScadError {
    line: usize,
    kind: Box<OpenScadErrorKind>,
}

impl OpenScadError {
    pub(super) fn new(line: usize, kind: OpenScadErrorKind) -> Self {
        Self { line, kind: Box::new(kind) }
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// What is wrong.
    pub fn kind(&self) -> &OpenScadErrorKind {
        &self.kind
    }
}

/// What is wrong with an OpenSCAD tree.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenScadErrorKind {
    /// The text is not a tree of calls with plain values.
    #[error("found {found:?}, but expected {expected}")]
    #[non_exhaustive]
    Syntax {
        /// The word that stands there.
        found: String,
        /// What belongs there.
        expected: &'static str,
    },
    /// The text ends before the tree does.
    #[error("the file is cut off")]
    CutOff,
    /// A call is none of those that OpenSCAD exports.
    #[error("unknown call {0:?}; a .csg file has only what `openscad -o model.csg model.scad` writes")]
    UnknownCall(String),
    /// An argument is missing, or of the wrong type.
    #[error("{name} of {call} must be {expected}")]
    #[non_exhaustive]
    Argument {
        /// The call's name.
        call: String,
        /// The argument's name.
        name: &'static str,
        /// What belongs there.
        expected: String,
    },
    /// The model is past a limit.
    #[error("there are more than {limit} {what}")]
    #[non_exhaustive]
    TooMany {
        /// What there are too many of.
        what: &'static str,
        /// The most that are allowed.
        limit: usize,
    },
    /// The model has flat shapes, and no solid.
    #[error("the model is flat; put it in a linear_extrude to make a solid")]
    Flat,
    /// A profile lies on both sides of the axis about which it is turned.
    #[error("the profile of rotate_extrude runs from x = {0} to {1}, but must stay on one side of the axis")]
    AcrossAxis(f64, f64),
    /// A file that a call names cannot be read.
    #[error(transparent)]
    File(#[from] FileErrorKind),
    /// A shape cannot be built from its numbers.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// A flat shape, or a solid made of one, cannot be built.
    #[error(transparent)]
    Spline(#[from] SplineError),
    /// Some points and faces make no mesh.
    #[error(transparent)]
    Mesh(#[from] InvalidMesh),
    /// An extrusion, a hull, a sum or a projection cannot be built.
    #[error(transparent)]
    Sweep(#[from] formwork_sweep::SweepError),
}

impl OpenScadErrorKind {
    pub(super) fn too_many(what: &'static str, limit: usize) -> Self {
        Self::TooMany { what, limit }
    }
}
