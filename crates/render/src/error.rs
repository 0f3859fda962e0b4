//! The crate's error type.

use formwork_core::{Cancelled, ParameterError};
use formwork_mesh::MeshError;
use formwork_octree::TreeError;

/// Why a camera, a picture or what it is drawn from could not be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RenderError {
    /// A number is out of range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The camera has no viewing direction.
    #[error("eye and target are both at {0:?}, but must be apart")]
    EyeOnTarget([f64; 3]),
    /// The camera's up direction lies along its view.
    #[error("up is {0:?}, but must not lie along the view")]
    UpAlongView([f64; 3]),
    /// The picture has no pixels, or too many.
    #[error("the size is {width}x{height}, but must be from 1 to 65536 a side, and at most 2^28 pixels in all")]
    Size {
        /// The number of columns asked for.
        width: u32,
        /// The number of rows asked for.
        height: u32,
    },
    /// A part of an [`Assembly`](crate::Assembly) could not be meshed.
    #[error("a part cannot be meshed: {0}")]
    Mesh(MeshError),
    /// The octree of [`Voxels`](crate::Voxels) could not be built.
    #[error(transparent)]
    Octree(TreeError),
    /// The picture would not fit in memory.
    #[error(transparent)]
    Memory(#[from] formwork_core::memory::OutOfMemory),
    /// The job was cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl From<MeshError> for RenderError {
    fn from(error: MeshError) -> Self {
        if let MeshError::Cancelled(cancelled) = error { cancelled.into() } else { Self::Mesh(error) }
    }
}

impl From<TreeError> for RenderError {
    fn from(error: TreeError) -> Self {
        if let TreeError::Cancelled(cancelled) = error { cancelled.into() } else { Self::Octree(error) }
    }
}
