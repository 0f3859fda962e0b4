//! Voxel files: OctoMap's `.bt`, and `.binvox`.

mod binvox;
mod bt;
mod header;

use std::{io::Write, path::Path};

pub use binvox::{parse_binvox, parse_binvox_labels};
pub use bt::parse_bt;
use formwork_octree::{Octree, TreeError, Value};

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
}

impl VoxelFormat {
    /// The format that the extension of `path` names, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, FileError> {
        by_extension(path.as_ref(), &[("bt", Self::Bt), ("binvox", Self::Binvox)])
    }

    /// The format whose first line `bytes` have.
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        let starts = |magic| header::after_magic(bytes, magic).is_some();
        starts(bt::MAGIC).then_some(Self::Bt).or(starts(binvox::MAGIC).then_some(Self::Binvox))
    }

    /// Writes `tree` to a stream.
    pub fn write<V: Value>(self, out: &mut dyn Write, tree: &Octree<V>) -> Result<(), FileErrorKind> {
        match self {
            Self::Bt => bt::write(out, tree),
            Self::Binvox => binvox::write(out, tree),
        }
    }
}

/// A fault in a voxel file, or a tree that the format cannot hold.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum VoxelError {
    /// The first line is not the format's.
    #[error("the file does not start with {0:?}")]
    WrongStart(&'static str),
    /// The header lacks a line.
    #[error("the header has no line {0:?}, or is cut off")]
    Missing(&'static str),
    /// A line of the header cannot be used.
    #[error("the header's {key} is {found:?}, but must be {expected}")]
    Header {
        /// The line's first word.
        key: &'static str,
        /// The rest of it.
        found: String,
        /// What it should be.
        expected: &'static str,
    },
    /// The data end too soon.
    #[error("the file is cut off, after {found} of its {stated} {unit}")]
    CutOff {
        /// "nodes" or "cells".
        unit: &'static str,
        /// How many the header promises.
        stated: u64,
        /// How many there are.
        found: u64,
    },
    /// The data do not agree with the header.
    #[error("the header promises {stated} {unit}, but the file has {found}")]
    WrongCount {
        /// "nodes" or "cells".
        unit: &'static str,
        /// How many the header promises.
        stated: u64,
        /// How many there are.
        found: u64,
    },
    /// Something follows the data.
    #[error("{0} bytes follow the end of the data")]
    Trailing(usize),
    /// The grid's corners are not at multiples of its cell.
    #[error(".bt needs corners at multiples of the cell, {cell}, but the grid starts at {low:?}; move or resample it")]
    OffLattice {
        /// The size of a cell.
        cell: f64,
        /// The grid's low corner.
        low: [f64; 3],
    },
    /// A cell is too far from the origin.
    #[error(".bt reaches 32768 cells from the origin, but the tree reaches {0}; move it, or save it as .binvox")]
    OutOfReach(u64),
    /// The filled cells span too many.
    #[error(".binvox is written up to 4096 cells wide, but the tree is {0} wide; save it as .bt")]
    TooWide(u32),
    /// The tree cannot be built.
    #[error(transparent)]
    Tree(#[from] TreeError),
}
