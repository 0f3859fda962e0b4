use formwork_core::{BuildError, InvalidMesh, ParameterError, Point, description::FaceRequest};
use formwork_mesh::{MeshError, SectionError};
use formwork_offset::OffsetError;
use formwork_spline::SplineError;

/// Why a solid or a region was not made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SweepError {
    /// A number is out of range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// A curve or a region could not be used.
    #[error(transparent)]
    Spline(#[from] SplineError),
    /// A solid's surface was not found.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// A vertex came out too large.
    #[error(transparent)]
    InvalidMesh(#[from] InvalidMesh),
    /// A solid could not be cut.
    #[error(transparent)]
    Section(#[from] SectionError),
    /// The offset that stands for a sum with a ball failed.
    #[error(transparent)]
    Offset(#[from] OffsetError),
    /// There is nothing to make a solid of.
    #[error("{what} is empty or flat")]
    #[non_exhaustive]
    Empty {
        /// The input or the result that has no inside.
        what: &'static str,
    },
    /// A solid has no end.
    #[error("a solid is unbounded: intersect it with a box first")]
    Unbounded,
    /// A polyhedron has a hole in its surface.
    #[error("the polyhedron is open: the edge from point {from} to point {to} has an odd number of faces")]
    #[non_exhaustive]
    Open {
        /// The index of one end of such an edge.
        from: usize,
        /// The index of the other.
        to: usize,
    },
    /// A part of a swept region would move backward.
    #[error("the sweep folds over near {near}: the path turns too tightly for the region")]
    #[non_exhaustive]
    Folds {
        /// Where it does.
        near: Point,
    },
    /// The polygons that stand for a region's curves cross.
    #[error("the region's loops are too near each other to be filled with triangles: give a finer tolerance")]
    Unfilled,
    /// The work is past a limit.
    #[error("this needs more than {limit} {things}: give a coarser tolerance or a simpler shape")]
    #[non_exhaustive]
    TooMany {
        /// What is counted.
        things: &'static str,
        /// The most that is allowed.
        limit: usize,
    },
}

impl From<SweepError> for BuildError {
    fn from(error: SweepError) -> Self {
        Self::other(error)
    }
}

/// Passes a `count` of `things` up to `limit`, rounded up.
pub(crate) fn at_most(things: &'static str, count: f64, limit: usize) -> Result<usize, SweepError> {
    if count <= limit as f64 { Ok(count.ceil() as usize) } else { Err(SweepError::TooMany { things, limit }) }
}

/// Passes a `count` of triangles that a mesher would take.
pub(crate) fn triangles(count: f64) -> Result<usize, SweepError> {
    at_most("triangles", count, FaceRequest::MAX_TRIANGLES)
}
