use formwork_core::ParameterError;
use formwork_mesh::MeshError;

/// Why a solid was not offset or filleted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OffsetError {
    /// A size or the tolerance cannot be used.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The field is no distance, and the solid has no end, so it has no mesh to measure to.
    #[error("the solid is unbounded and its field is no distance: cut it to the size that you need first")]
    Unbounded,
    /// The field is no distance, and the solid could not be meshed.
    #[error("the solid's distances could not be measured: {0}")]
    Mesh(MeshError),
}

impl From<MeshError> for OffsetError {
    fn from(error: MeshError) -> Self {
        if error == MeshError::Unbounded { Self::Unbounded } else { Self::Mesh(error) }
    }
}
