//! The crate's error type.

use formwork_core::{Cancelled, ParameterError, Point};

/// Why nothing could be fitted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// There are not enough points to fix the model.
    #[error("there are {found} finite points, but at least {needed} are needed")]
    #[non_exhaustive]
    TooFewPoints {
        /// The number of finite points.
        found: usize,
        /// The least that would do.
        needed: usize,
    },
    /// The points are all at one place.
    #[error("all the points are at {point}, so they have no shape")]
    #[non_exhaustive]
    AllEqual {
        /// That place.
        point: Point,
    },
    /// The points are all on one line.
    #[error("all the points are on one line, so they have no shape")]
    OnOneLine,
    /// A setting cannot be used, or the fit's numbers are out of range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The caller stopped the job.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
