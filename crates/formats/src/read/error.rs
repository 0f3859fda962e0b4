//! Faults in a file's content, and where they are.

use formwork_core::{ParameterError, memory::OutOfMemory};
use formwork_spline::SplineError;

use crate::text::excerpt;

/// A fault in a file of triangles, points, samples, patches or outlines.
///
/// ```
/// let error = formwork_formats::Parser::new().parse("a.obj", b"v 0 0 0\nv 1 O 0\n").unwrap_err();
/// assert_eq!(error.to_string(), r#"line 2: found "O", but expected a number"#);
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseError {
    /// Something stands where it does not belong, or can be read in two ways.
    #[error("{place}: found {found:?}, but expected {expected}")]
    #[non_exhaustive]
    Mismatch {
        /// Where it is.
        place: Place,
        /// Its text, cut short if it is long.
        found: String,
        /// What belongs there.
        expected: String,
    },
    /// The file ends too soon.
    #[error("the file is cut off where {expected} should follow")]
    #[non_exhaustive]
    CutOff {
        /// What belongs there.
        expected: String,
    },
    /// The file lacks something that its format requires.
    #[error("the file has no {0}")]
    Missing(String),
    /// The file passes one of the reader's limits.
    #[error("the file has more than {limit} {what}, which is the limit")]
    #[non_exhaustive]
    TooMany {
        /// What is counted.
        what: &'static str,
        /// The most that is read.
        limit: usize,
    },
    /// The file uses a part of its format that is not read.
    #[error("{0} cannot be read")]
    Unsupported(String),
    /// Compressed data or XML cannot be taken apart.
    #[error("the file is damaged: {0}")]
    Damaged(String),
    /// The drawing has nothing on the layer that was asked for.
    #[error("nothing is on the layer {name:?}; the layers in use are {layers:?}")]
    #[non_exhaustive]
    NoLayer {
        /// The name that was asked for.
        name: String,
        /// The layers that hold something.
        layers: Vec<String>,
    },
    /// The file can be read in two ways. The text says how to choose.
    #[error("{0}")]
    Ambiguous(String),
    /// What the file holds would not fit in memory.
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
    /// A number is out of range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The numbers make no patch or outline.
    #[error(transparent)]
    Spline(#[from] SplineError),
}

/// A place in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text, counted from 1.
    Line(usize),
    /// A byte of binary data, counted from 0.
    Byte(usize),
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Line(number) => write!(f, "line {number}"),
            Self::Byte(offset) => write!(f, "byte {offset}"),
        }
    }
}

impl Place {
    #[cold]
    pub(crate) fn mismatch(self, found: &str, expected: impl ToString) -> ParseError {
        ParseError::Mismatch { place: self, found: excerpt(found.trim()), expected: expected.to_string() }
    }
}

impl ParseError {
    #[doc(hidden)]
    pub fn too_many(what: &'static str, limit: usize) -> Self {
        Self::TooMany { what, limit }
    }

    #[cold]
    pub(crate) fn cut_off(expected: impl ToString) -> Self {
        Self::CutOff { expected: expected.to_string() }
    }

    pub(crate) fn damaged(cause: impl ToString) -> Self {
        Self::Damaged(cause.to_string())
    }
}
