//! The crate's error type.

use formwork_core::{Cancelled, ParameterError};

use crate::store::{Full, MOST_BYTES};

/// Why a tree could not be built, changed or searched.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TreeError {
    /// A number cannot be used.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// A grid has too many levels.
    #[error("the depth is {depth}, but must be at most {most}")]
    TooDeep {
        /// The depth that was asked for.
        depth: usize,
        /// The greatest that is possible.
        most: u32,
    },
    /// A point is not in the root, or is NaN.
    #[error("the point {point:?} is outside the root, which reaches from {low:?} to {high:?}")]
    PointOutside {
        /// The point.
        point: Vec<f64>,
        /// The root's low corner.
        low: Vec<f64>,
        /// Its high corner.
        high: Vec<f64>,
    },
    /// A cell is not in the root.
    #[error("the cell {cell:?} is outside the root, which is {cells} cells wide")]
    CellOutside {
        /// The cell.
        cell: Vec<u32>,
        /// The number of cells along a side.
        cells: u32,
    },
    /// Two trees that must share a grid do not.
    #[error("one tree has {first} and the other {second}; resample one on the other's grid")]
    DifferentGrids {
        /// The first grid, in words.
        first: String,
        /// The second.
        second: String,
    },
    /// An array's length is not the product of its sides.
    #[error("an array of size {size:?} cannot be made of {found} values")]
    WrongLength {
        /// The sides.
        size: Vec<u32>,
        /// The number of values.
        found: usize,
    },
    /// A list of axes repeats one, or names one that does not exist.
    #[error("the axes are {0:?}, but must name each axis once, counting from 0")]
    NotAPermutation(Vec<usize>),
    /// A string is not in the notation.
    #[error("expected {expected} at character {position}, but found {}", found.map_or("the end".into(), |c| format!("{c:?}")))]
    Notation {
        /// Where the fault is, counted from 1.
        position: usize,
        /// What may stand there.
        expected: &'static str,
        /// What does, if anything.
        found: Option<char>,
    },
    /// No grid can hold the solid.
    #[error("the solid is unbounded, so it needs a region")]
    Unbounded,
    /// The result would not fit in memory.
    #[error("the result would take more than {} GiB, or more memory than is left; use a smaller depth", MOST_BYTES >> 30)]
    TooLarge,
    /// The job was cancelled.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// A tree of points would have too many.
    #[error("the tree would have {count} points or more, but holds at most {most}")]
    TooManyPoints {
        /// The least number that it would have.
        count: usize,
        /// The most that it can have.
        most: usize,
    },
}

impl From<Full> for TreeError {
    fn from(_: Full) -> Self {
        Self::TooLarge
    }
}
