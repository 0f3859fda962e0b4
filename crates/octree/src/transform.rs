//! Exact transforms, and resampling for the rest.

use std::{array::from_fn, sync::Arc};

use formwork_core::{ParameterError, parameter};
use nalgebra::SMatrix;

use crate::{
    Grid, Orientation, Point, Tree, TreeError, Value, Vector,
    block::{Span, mask, morton},
    grid::finite,
    store::{Children, Full, NodeLink, Store},
};

impl<V: Value, const D: usize> Tree<V, D> {
    /// The tree turned or mirrored about the middle of its root, on the same grid. It is exact.
    pub fn oriented(&self, orientation: Orientation<D>) -> Self {
        Self::build(self.grid, |out| self.permute(out, self.root, &orientation.sources()))
            .expect("the result has as many branches as the tree")
    }

    fn permute(&self, out: &mut Store<V, D>, node: NodeLink, sources: &[usize; 8]) -> Result<NodeLink, Full> {
        if node.is_leaf() {
            return Ok(node);
        }
        out.grow(|out, index| self.permute(out, self.store.child(node, sources[index]), sources))
    }

    /// The tree and its grid, scaled about the origin by 2^`power`. It is exact, and shares the nodes.
    pub fn scaled(&self, power: i32) -> Result<Self, TreeError> {
        let factor = parameter::positive("2^power", 2f64.powi(power))?;
        let grid = Grid::new(self.grid.low() * factor, self.grid.side() * factor, self.grid.depth())?;
        Ok(Self { grid, ..self.clone() })
    }

    /// The same cells, in a root whose low corner is `low`. It shares the nodes.
    pub fn placed_at(&self, low: impl Into<Point<D>>) -> Result<Self, TreeError> {
        Ok(Self { grid: Grid::new(low, self.grid.side(), self.grid.depth())?, ..self.clone() })
    }

    /// The content moved by whole `cells` on the same grid. It is exact, but what leaves the root is lost: make room
    /// with [`reframed`](Self::reframed).
    ///
    /// ```
    /// let tree: formwork_octree::Quadtree = "G(SWSW)".parse()?;
    /// assert_eq!(tree.shifted([1, 1])?.to_string(), "G(WWWS)");
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn shifted(&self, cells: [i64; D]) -> Result<Self, TreeError> {
        self.window(self.grid, cells.map(i64::saturating_neg))
    }

    /// The same cells in the same places, under a root of `depth` that starts at the cell `first` of this grid. It
    /// crops and pads exactly.
    pub fn reframed(&self, first: [i64; D], depth: u32) -> Result<Self, TreeError> {
        let side = self.grid.cell_size() * f64::from(Grid::<D>::cells_at(depth as usize)?);
        self.window(Grid::new(self.grid.to_world(first.map(|i| i as f64)), side, depth)?, first)
    }

    /// The tree on `grid` whose cell c has the value of this tree's cell `first` + c.
    fn window(&self, grid: Grid<D>, first: [i64; D]) -> Result<Self, TreeError> {
        let level = grid.depth();
        let blank = NodeLink::leaf(V::default());
        let mut store = self.store.clone();
        let mut root = self.root;
        // Pad this tree until its root is at least as large as the new one.
        for _ in self.grid.depth()..level {
            root = Arc::make_mut(&mut store).join(&from_fn(|index| if index == 0 { root } else { blank }))?;
        }
        let above = self.grid.depth().saturating_sub(level);
        // The nodes of the new root's size that it may overlap.
        let around = from_fn(|index| {
            let position: [i64; D] = from_fn(|axis| (first[axis] >> level).saturating_add(index as i64 >> axis & 1));
            if position.iter().any(|i| i >> above != 0) {
                return blank;
            }
            let key = morton(position.map(|i| i as u32), above);
            (0..above).rev().fold(root, |node, level| store.child(node, Self::child_index(key, level)))
        });
        Self::build(grid, |out| shifted_node(&store, out, &around, level, first))
    }

    /// The tree on another grid, where each cell takes the value at its centre.
    pub fn resampled(&self, grid: Grid<D>) -> Result<Self, TreeError> {
        self.transformed(&SMatrix::identity(), Vector::zeros(), grid)
    }

    /// The image under `p ↦ linear * p + shift`, on `grid`. Each cell takes the value at the point that maps to its
    /// centre.
    pub fn transformed(
        &self,
        linear: &SMatrix<f64, D, D>,
        shift: impl Into<Vector<D>>,
        grid: Grid<D>,
    ) -> Result<Self, TreeError> {
        let shift = finite("shift", shift.into())?;
        for &entry in linear.iter() {
            parameter::finite("an entry of the matrix", entry)?;
        }
        let inverse = linear.try_inverse().filter(|inverse| inverse.iter().all(|x| x.abs() <= parameter::LARGEST));
        let inverse = inverse.ok_or_else(|| ParameterError::new("the matrix's determinant", 0.0, "other than 0"))?;
        // The map from the new grid's cells to the old one's.
        let step = inverse * (grid.cell_size() / self.grid.cell_size());
        let start = Vector::from(self.grid.to_local(inverse * (grid.low() - shift)));
        let stretch = step.abs().column_sum();
        Self::from_blocks(grid, |block| {
            let middle = Vector::from(block.middle());
            let source = start + step * middle;
            let value = self.get_or_default(from_fn(|axis| source[axis].floor() as i64));
            // A block is a leaf if all the old cells in a box around its centres' preimages have one value.
            let is_uniform = block.level == 0 || {
                let rounding = (start.abs() + step.abs() * middle) * (16.0 * f64::EPSILON);
                let reach = stretch * (f64::from(block.size() - 1) / 2.0) + rounding;
                !self.any_in(&Span::touching((source - reach).into(), (source + reach).into()), &|other| other != value)
            };
            is_uniform.then_some(value)
        })
    }
}

/// Builds a node at `level` that is not aligned with those of `source`. It lies within the nodes `around`, which have
/// its size and are ordered as children are. It starts `offset`, modulo that size, into the first of them.
fn shifted_node<V: Value, const D: usize>(
    source: &Store<V, D>,
    out: &mut Store<V, D>,
    around: &Children,
    level: u32,
    offset: [i64; D],
) -> Result<NodeLink, Full> {
    let straddled = mask::<D>(|axis| offset[axis] & ((1 << level) - 1) != 0);
    if around[0].is_leaf() && (1..1 << D).all(|index| around[index & straddled] == around[0]) {
        return Ok(around[0]);
    }
    let half = mask::<D>(|axis| offset[axis] >> (level - 1) & 1 == 1);
    out.grow(|out, child| {
        let mut next = *around;
        // A single cell lies in one source cell, so it needs only the first.
        let needed = if level == 1 { 1 } else { 1 << D };
        for index in 0..needed {
            // On each axis, three bits add up to a position among four half nodes. The carry of that addition picks
            // the node, and the sum bit picks its child.
            let carry = (half & child) | (half & index) | (child & index);
            next[index] = source.child(around[carry], half ^ child ^ index);
        }
        shifted_node(source, out, &next, level - 1, offset)
    })
}
