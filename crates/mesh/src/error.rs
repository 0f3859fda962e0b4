use formwork_core::{Cancelled, ParameterError, Point};

/// Why a solid was not meshed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshError {
    /// The resolution or the tolerance cannot be used.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The solid has no end, or its bounds cannot show that it has one.
    #[error("the solid is unbounded: give a region to mesh it in")]
    Unbounded,
    /// The cells were to be voxels, but the solid has none.
    #[error("the solid is not one sampled volume, so it has no voxels: give a size or a number of cells")]
    NotSampled,
    /// The work would not fit in memory.
    #[error(
        "cells of {cell:.3e} would take about {:.1} GB of memory, and the limit is {:.1} GB: use larger cells",
        needed / 1e9,
        limit / 1e9
    )]
    #[non_exhaustive]
    TooLarge {
        /// The side of a cell.
        cell: f64,
        /// An estimate of the bytes needed.
        needed: f64,
        /// The bytes allowed.
        limit: f64,
    },
    /// The numbers of an STL file are too coarse for the model.
    #[error(
        "f32, as in STL, cannot hold a tolerance of {tolerance:.3e} at coordinates of {magnitude:.3e}: \
         use a format with f64, such as OBJ, or move the model to the origin"
    )]
    #[non_exhaustive]
    BeyondSingle {
        /// The greatest distance allowed between mesh and surface.
        tolerance: f64,
        /// The greatest coordinate.
        magnitude: f64,
    },
    /// Even f64 is too coarse for the model.
    #[error(
        "f64 cannot hold a tolerance of {tolerance:.3e} at coordinates of {magnitude:.3e}: \
         use larger cells, or move the model to the origin"
    )]
    #[non_exhaustive]
    BeyondDouble {
        /// The greatest distance allowed between mesh and surface.
        tolerance: f64,
        /// The greatest coordinate.
        magnitude: f64,
    },
    /// The solid's values contradict its intervals or bounds, so its surface cannot be closed.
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
