use formwork_core::{ParameterError, memory::OutOfMemory};
use formwork_spline::SplineError;

use crate::Limit;

/// Why a procedural model cannot be made.
///
/// ```
/// let error = formwork_procedural::Ifs::menger().points(9).unwrap_err();
/// assert_eq!(error.to_string(), "it would take 512000000000 points or more, but the limit is 16000000");
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProceduralError {
    /// A number is out of its range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// A map of an iterated function system does not shorten every vector.
    #[error("the map does not contract: it scales some lengths by {stretch}, which must be below 1")]
    NotContracting {
        /// The greatest singular value.
        stretch: f64,
    },
    /// The model would outgrow a limit.
    #[error("it would take {} {limit} or more, but the limit is {}", whole(*needed), limit.value())]
    TooLarge {
        /// What there would be too much of.
        limit: Limit,
        /// How much had been counted when the limit was passed.
        needed: f64,
    },
    /// The model would not fit in memory.
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
    /// An axiom or a rule cannot be read.
    #[error("expected {expected} at column {column} of {text:?}")]
    Syntax {
        /// The axiom or the rule, cut short if it is long.
        text: String,
        /// The character in it, counted from 1.
        column: usize,
        /// What belongs there.
        expected: &'static str,
    },
    /// A word has neither a line nor a shape.
    #[error("the word draws nothing: it has no F and no ~")]
    NothingDrawn,
    /// A line of a turtle makes no tube.
    #[error(transparent)]
    Spline(#[from] SplineError),
}

fn whole(count: f64) -> String {
    if count < 1e15 { format!("{count:.0}") } else { format!("{:.1e}", count.min(f64::MAX)) }
}

impl From<ProceduralError> for formwork_core::BuildError {
    fn from(error: ProceduralError) -> Self {
        Self::other(error)
    }
}
