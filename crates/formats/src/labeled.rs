//! Tables of points that each belong to a class.

use formwork_core::Point;

/// Which columns of a table to read. Each is given by its name in any letter case, or by its number from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Columns {
    pub(crate) label: Option<String>,
    pub(crate) axes: Option<Vec<String>>,
}

impl Columns {
    /// Leaves the choice to the reader.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the labels from `column`.
    pub fn with_label(self, column: impl Into<String>) -> Self {
        Self { label: Some(column.into()), ..self }
    }

    /// Takes the coordinates from two or three `columns`.
    pub fn with_axes(self, columns: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { axes: Some(columns.into_iter().map(Into::into).collect()), ..self }
    }
}

/// The rows of a table with a column of labels.
#[derive(Clone, Debug, PartialEq)]
pub struct LabeledTable {
    /// Each point, after the index of its label in `names`. There is at least one.
    pub points: Vec<(usize, Point)>,
    /// The distinct labels.
    pub names: Vec<String>,
    /// The number of coordinates in the file: 2 or 3.
    pub dimension: usize,
    /// What the reader assumed or left out.
    pub warnings: Vec<String>,
}
