//! Voxel files: OctoMap's `.bt` and `.ot`, and `.binvox`.

mod binvox;
mod bt;
mod header;
mod octomap;
mod ot;

pub use binvox::{parse_binvox, parse_binvox_labels, write_binvox};
pub use bt::{parse_bt, write_bt};
use formwork_octree::TreeError;
pub(crate) use ot::read_ot;
pub use ot::{parse_ot, write_ot};

/// Whether `bytes` start as a `.bt` file does.
pub(crate) fn is_bt(bytes: &[u8]) -> bool {
    header::after_magic(bytes, bt::MAGIC).is_some()
}

/// Whether `bytes` start as an `.ot` file does.
pub(crate) fn is_ot(bytes: &[u8]) -> bool {
    header::after_magic(bytes, ot::MAGIC).is_some()
}

/// Whether `bytes` start as a `.binvox` file does.
pub(crate) fn is_binvox(bytes: &[u8]) -> bool {
    header::after_magic(bytes, binvox::MAGIC).is_some()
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
    #[error(
        "OctoMap needs corners at multiples of the cell, {cell}, but the grid starts at {low:?}; move or resample it"
    )]
    OffLattice {
        /// The size of a cell.
        cell: f64,
        /// The grid's low corner.
        low: [f64; 3],
    },
    /// A cell is too far from the origin.
    #[error("OctoMap reaches 32768 cells from the origin, but the tree reaches {0}; centre it on the origin")]
    OutOfReach(u64),
    /// The filled cells span too many for `.binvox`.
    #[error(".binvox is written up to 4096 cells wide, but the tree is {0} wide; resample it at a depth of 12 or less")]
    TooWide(u32),
    /// The known cells span too many for `.bt` and `.ot`.
    #[error(
        "OctoMap is 65536 cells wide, but the tree is {0} wide; centre it on the origin, and resample it at a depth of 15 or less"
    )]
    TooWideForOctoMap(u32),
    /// A leaf's log-odds are NaN. Nodes are counted from 1.
    #[error("the log-odds of node {0} are NaN")]
    NotANumber(u64),
    /// The tree cannot be built.
    #[error(transparent)]
    Tree(#[from] TreeError),
}
