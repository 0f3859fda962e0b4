//! The choice among voxel formats.

use std::{io::Write, path::Path};

use formwork_formats::{write_binvox, write_bt, write_ot};
use formwork_octree::{Octree, Value};

use crate::{FileError, FileErrorKind, save::by_extension};

/// A file format for octrees.
///
/// ```
/// use formwork_io::{VoxelFormat, parse_binvox};
/// use formwork_octree::Octree;
///
/// let (tree, mut bytes) = ("G(SWWWWWWS)".parse::<Octree>()?, Vec::new());
/// VoxelFormat::from_path("pair.binvox")?.write(&mut bytes, &tree)?;
/// assert_eq!(parse_binvox(&bytes)?, tree);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum VoxelFormat {
    /// OctoMap's binary tree. A filled cell is occupied, one with the default value is unknown, and any other is free.
    ///
    /// The format has no offset, so the grid needs a [`lattice_offset`](formwork_octree::Grid::lattice_offset), and
    /// the known cells must lie within 32,768 cells of the origin.
    Bt,
    /// Runs of filled and empty cells. Values of 8 bits are kept as the labels of version 2.
    ///
    /// A grid of more than 2,048 cells a side is cropped to its filled cells, which may span up to 4,096.
    Binvox,
    /// OctoMap's full tree, of each value's [`log_odds`](Value::log_odds). It takes the same grids as [`Bt`](Self::Bt).
    Ot,
}

impl VoxelFormat {
    /// The format that the extension of `path` names, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, FileError> {
        by_extension(path.as_ref(), &[("ot", Self::Ot), ("bt", Self::Bt), ("binvox", Self::Binvox)])
    }

    /// Writes `tree` to a stream.
    pub fn write<V: Value>(self, out: &mut dyn Write, tree: &Octree<V>) -> Result<(), FileErrorKind> {
        match self {
            Self::Bt => Ok(write_bt(out, tree)?),
            Self::Ot => Ok(write_ot(out, tree)?),
            Self::Binvox => Ok(write_binvox(out, tree)?),
        }
    }
}
