//! Tables of points that each belong to a class.

use std::path::Path;

use formwork_core::{Point, Vector};
use formwork_formats::{Columns, LabeledTable, parse_labeled, read_bytes};

use crate::FileError;

/// Points in the plane or in space, each with the name of its class, from a CSV file or any other table.
///
/// Unless [`Columns`] gives it, the label is in the column with a usual name, such as `label`, `class`, `cluster`,
/// `category`, `species`, `target`, `group` or `type`. Or else it is in the column of text with the fewest different
/// values, or else in a last column of a few whole numbers. The coordinates are `x`, `y` and `z`, or else the first
/// three other columns of numbers, without one that numbers the rows. With only two, z is 0.
///
/// Labels are text, so `1` and `1.0` are two classes, and so are `Oak` and `oak`, with a warning. A row that lacks a
/// label or a finite coordinate is left out, with a warning. A line that starts with `#`, `%` or `//` is a comment, so
/// quote a label in the first column that does.
///
/// ```
/// use formwork_io::{Columns, LabeledPoints};
///
/// let table = LabeledPoints::parse("birds.csv", b"Species;y;x\nwren;1,5;2\n\"tit; blue\";3;4\n", &Columns::new())?;
/// assert_eq!(table.dimension(), 2);
/// assert_eq!(table.iter().last(), Some(("tit; blue", [4.0, 3.0, 0.0].into())));
/// # Ok::<(), formwork_io::FileError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LabeledPoints {
    /// Each with the index of its name. There is at least one.
    points: Vec<(usize, Point)>,
    names: Vec<String>,
    dimension: usize,
    warnings: Vec<String>,
}

impl LabeledPoints {
    /// Reads the file at `path`.
    pub fn open(path: impl AsRef<Path>, columns: &Columns) -> Result<Self, FileError> {
        let path = path.as_ref();
        Self::parse(path, &read_bytes(path).map_err(|error| FileError::new(path, error))?, columns)
    }

    /// Parses a file that is in memory. `name` stands for it in errors.
    pub fn parse(name: impl AsRef<Path>, bytes: &[u8], columns: &Columns) -> Result<Self, FileError> {
        let table = parse_labeled(bytes, columns).map_err(|error| FileError::new(name.as_ref(), error))?;
        let LabeledTable { points, names, dimension, warnings } = table;
        Ok(Self { points, names, dimension, warnings })
    }

    /// Each label with its point, in the file's order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, Point)> {
        self.points.iter().map(|&(name, point)| (self.names[name].as_str(), point))
    }

    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// What the reader assumed or left out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The standard deviation of each coordinate.
    pub fn spreads(&self) -> Vector {
        let mean = self.mean();
        let count = self.points.len() as f64;
        (self.iter().map(|(_, point)| (point - mean).map(|x| x * x)).sum::<Vector>() / count).map(f64::sqrt)
    }

    /// The points with a mean of 0 and a spread of 1 along each axis on which they differ. Columns in different units
    /// need this, if distances are to mean anything.
    pub fn standardized(mut self) -> Self {
        let mean = self.mean();
        let spreads = self.spreads().map(|spread| if spread > 0.0 { spread } else { 1.0 });
        for (_, point) in &mut self.points {
            *point = (*point - mean).component_div(&spreads).into();
        }
        self
    }

    /// Summed from the first point, so that a constant column has its own value as its mean.
    fn mean(&self) -> Point {
        let first = self.points[0].1;
        first + self.iter().map(|(_, point)| point - first).sum::<Vector>() / self.points.len() as f64
    }
}
