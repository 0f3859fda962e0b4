use formwork_core::{Cancelled, ParameterError, Point};

/// Why a solid was not cut.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SectionError {
    /// The tolerance, the thickness of a layer or a slope limit cannot be used.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The section or the stack has no end, or the solid's bounds cannot show that it has one.
    #[error("the solid is unbounded: give a region to cut it in")]
    Unbounded,
    /// The layers would not fit in memory.
    #[error(transparent)]
    Memory(#[from] formwork_core::memory::OutOfMemory),
    /// The tolerance is below a millionth of the solid's width, or too near the rounding of its coordinates.
    #[error("the tolerance is {tolerance:.3e}, but the solid's size and place allow no less than {least:.3e}")]
    #[non_exhaustive]
    TooFine {
        /// The tolerance that was given, or the default.
        tolerance: f64,
        /// The least that would do.
        least: f64,
    },
    /// The outlines are too long for the tolerance.
    #[error("the section has too much detail for a tolerance of {tolerance:.3e}: use a larger one")]
    #[non_exhaustive]
    TooDetailed {
        /// The tolerance that was given, or the default.
        tolerance: f64,
    },
    /// The solid's values contradict its intervals or bounds, so its outline cannot be closed.
    #[error("the solid's values contradict its own bounds near {near}: is its slope limit too low?")]
    #[non_exhaustive]
    Inconsistent {
        /// A point by the contradiction.
        near: Point,
    },
    /// The caller stopped the job.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
