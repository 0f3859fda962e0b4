//! Fields that give their values at the nodes of a grid, a block at a time, so that a mesher need not search for the surface.
//!
//! A [`SampleGrid`] has a grid of its own, as a scan has. A [`Term`] is one of many that are summed on a mesher's grid, as a
//! metaball is. Places on a grid are counted in cells from its first node.

use std::fmt::Debug;

use nalgebra::Affine3;

use crate::{Aabb, ParameterError, Point};

/// The number of nodes along a block.
pub const SIDE: usize = 16;

/// A number for each of [`SIDE`] nodes or points.
pub type Row = [f32; SIDE];

/// The x, y and z of [`SIDE`] points or vectors.
pub type Rows = [Row; 3];

/// The values at a cube of nodes, as `[z][y][x]`. They are negative inside.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
pub struct NodeBlock(pub [[Row; SIDE]; SIDE]);

/// The samples that a solid interpolates. It gives them by [`Description::with_samples`](crate::Description::with_samples).
pub trait SampleGrid: Debug + Send + Sync {
    /// The number of nodes along each axis. The outermost count as outside.
    fn sizes(&self) -> [usize; 3];

    /// The map from places on the grid to the solid's coordinates.
    fn placement(&self) -> Affine3<f64>;

    /// Fills `values` from the node `first` on, and gives `true`. Nodes past the grid's end may get any value. If the others
    /// are all on one side of the surface, it may give `false` instead.
    fn read(&self, first: [usize; 3], values: &mut NodeBlock) -> bool;
}

/// One term of a sum, whose solid is where that is above a threshold. Terms that are equal give the same values.
pub trait Term: Clone + PartialEq {
    /// The term, made ready for one grid.
    type OnGrid: GridTerm;

    /// The term over `threshold`, on a grid of cubes of side `cell` whose first node is at `origin`.
    fn on_grid(&self, origin: Point, cell: f64, threshold: f64) -> Result<Self::OnGrid, ParameterError>;
}

/// A [`Term`] on a grid. Blocks share the nodes on their walls, so a result must depend only on its place, to the last bit.
pub trait GridTerm: Send + Sync {
    /// The places outside which the term is zero.
    fn support(&self) -> Aabb;

    /// Whether the term may be other than zero in the block that starts at the node `first`, which its support meets.
    fn reaches(&self, first: [usize; 3]) -> bool {
        _ = first;
        true
    }

    /// Subtracts the term from `values`, which start at the node `first`.
    fn subtract_values(&self, first: [usize; 3], values: &mut NodeBlock);

    /// Subtracts the term's gradient at each of `places` from `gradients`.
    fn subtract_gradients(&self, places: &[Rows], gradients: &mut [Rows]);
}
