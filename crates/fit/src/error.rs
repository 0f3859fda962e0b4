//! The crate's error type.

use formwork_core::{Cancelled, ParameterError, Point};

/// Why nothing could be fitted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// There are not enough points to fix the model.
    #[error("there are {found} finite points, but at least {needed} different ones are needed")]
    #[non_exhaustive]
    TooFewPoints {
        /// The number of finite points, where repeated ones count once.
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
    /// The eye is inside what it is said to have seen.
    #[error("the eye at {eye} is inside the scanned objects")]
    #[non_exhaustive]
    EyeInside {
        /// Where it was said to be.
        eye: Point,
    },
    /// Most of the points are under the plane that is said to support them.
    #[error("most of the points are under the support; its normal must point toward them")]
    UnderSupport,
    /// Blobs were to keep out of free space or a support.
    #[error("blobs cannot be kept out of free space or a support; the other models can")]
    BoundedBlobs,
    /// A setting cannot be used, or the fit's numbers are out of range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The caller stopped the job.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
