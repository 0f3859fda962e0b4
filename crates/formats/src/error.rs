//! The error of every reader and writer.

use std::io;

use formwork_polyhedron::Flaw;

use crate::{ParseError, PdbError, TextError, VoxelError};

/// Why a file could not be read or written. It does not name the file.
///
/// ```
/// use formwork_formats::{FormatError, Parser};
///
/// assert!(matches!(Parser::new().parse("part.stl", b"\n"), Err(FormatError::Empty)));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file holds nothing but white space.
    #[error("the file is empty")]
    Empty,
    /// The file is of no format that can be read.
    #[error("this is not a mesh, a point cloud, a volume, a voxel file or a molecule")]
    UnknownFormat,
    /// The bytes are not text.
    #[error(transparent)]
    Text(#[from] TextError),
    /// A PDB file has a fault.
    #[error(transparent)]
    Pdb(#[from] PdbError),
    /// A file of triangles, points, samples, patches or outlines has a fault.
    #[error(transparent)]
    Parse(#[from] ParseError),
    /// A voxel file has a fault, or cannot hold a tree.
    #[error(transparent)]
    Voxel(#[from] VoxelError),
    /// A coordinate is too large for single precision.
    #[error("the format's single precision cannot hold the coordinate {0:e}; save the mesh as OBJ")]
    BeyondSingle(f64),
    /// The mesh is sound, but would not be after rounding to single precision.
    #[error("the format's single precision would break the mesh ({0}); save it as OBJ")]
    UnsoundInSingle(Flaw),
}
