//! The tree type, and look-ups of single cells.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use crate::{
    Block, Grid, Leaf, Point, TreeError, Value,
    block::{Span, morton},
    store::{NodeLink, Store},
};

/// A region tree in `D` dimensions, 2 or 3: a value for each cell of a [`Grid`].
///
/// Two trees are equal when their grids and the values of their cells are. Clones share their nodes until one of them
/// is changed. A tree takes at most 1 GiB: whatever would need more fails with [`TreeError::TooLarge`].
///
/// ```
/// use formwork_octree::{Grid, Quadtree};
///
/// let mut labels = Quadtree::<u8>::new(Grid::new([0.0, 0.0], 16.0, 4)?);
/// labels.set_box([0, 0], [8, 8], 7)?;
/// assert_eq!((labels.value_at([2.5, 6.0])?, labels.leaves().count()), (7, 4));
/// # Ok::<(), formwork_octree::TreeError>(())
/// ```
#[derive(Clone)]
pub struct Tree<V, const D: usize> {
    pub(crate) grid: Grid<D>,
    pub(crate) root: NodeLink,
    pub(crate) store: Arc<Store<V, D>>,
    /// The box around the filled cells, found on first use.
    pub(crate) extent: OnceLock<Option<Span<D>>>,
}

/// A [`Tree`] in space.
pub type Octree<V = bool> = Tree<V, 3>;

/// A [`Tree`] in the plane.
pub type Quadtree<V = bool> = Tree<V, 2>;

impl<V: Value, const D: usize> Tree<V, D> {
    /// A tree in which every cell has the default value.
    pub fn new(grid: Grid<D>) -> Self {
        Self::uniform(grid, V::default())
    }

    /// A tree in which every cell has `value`.
    pub fn uniform(grid: Grid<D>, value: V) -> Self {
        Self { grid, root: NodeLink::leaf(value), store: Arc::default(), extent: OnceLock::new() }
    }

    /// The tree whose root `make` builds.
    pub(crate) fn build<E: Into<TreeError>>(
        grid: Grid<D>,
        make: impl FnOnce(&mut Store<V, D>) -> Result<NodeLink, E>,
    ) -> Result<Self, TreeError> {
        let mut store = Store::default();
        let root = make(&mut store).map_err(Into::into)?;
        store.shrink();
        Ok(Self { grid, root, store: Arc::new(store), extent: OnceLock::new() })
    }

    /// Where the cells are.
    #[inline]
    pub fn grid(&self) -> &Grid<D> {
        &self.grid
    }

    /// The value of `cell`.
    #[inline]
    pub fn get(&self, cell: [u32; D]) -> Result<V, TreeError> {
        Ok(self.descend(self.grid.check(cell)?).0)
    }

    /// The value at `point`.
    #[inline(always)]
    pub fn value_at(&self, point: impl Into<Point<D>>) -> Result<V, TreeError> {
        Ok(self.descend(self.grid.cell_at(point)?).0)
    }

    /// The value at each of `points`. It is faster than [`value_at`](Self::value_at) on scattered points, because it
    /// descends for many at once, so that their cache misses overlap.
    pub fn values_at(&self, points: &[Point<D>]) -> Result<Vec<V>, TreeError> {
        /// The points that descend together. There must be enough to keep many loads in flight, and few enough for
        /// their state to stay in the cache.
        const TOGETHER: usize = 64;
        let store = &*self.store;
        let mut values = Vec::with_capacity(points.len());
        for points in points.chunks(TOGETHER) {
            let mut keys = [0; TOGETHER];
            let mut nodes = [self.root; TOGETHER];
            for (key, &point) in keys.iter_mut().zip(points) {
                *key = morton(self.grid.cell_at(point)?, self.grid.depth());
            }
            for level in (0..self.grid.depth()).rev() {
                for (node, key) in nodes.iter_mut().zip(&keys[..points.len()]) {
                    *node = store.child(*node, Self::child_index(*key, level));
                }
            }
            values.extend(nodes[..points.len()].iter().map(|node| node.child_value::<V>(0)));
        }
        Ok(values)
    }

    /// The leaf that holds `cell`.
    #[inline]
    pub fn leaf(&self, cell: [u32; D]) -> Result<Leaf<V, D>, TreeError> {
        let (value, level) = self.descend(self.grid.check(cell)?);
        Ok(Leaf { block: Block::around(cell, level), value })
    }

    /// The memory that the tree holds, in bytes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of::<Store<V, D>>() + self.store.bytes()
    }

    /// The index of the child at `level` on the way to the cell with the Morton `key`.
    #[inline(always)]
    pub(crate) fn child_index(key: u64, level: u32) -> usize {
        (key >> (D as u32 * level)) as usize & ((1 << D) - 1)
    }

    /// The value and the level of the leaf that holds `cell`.
    #[inline(always)]
    fn descend(&self, cell: [u32; D]) -> (V, u32) {
        let mut node = self.root;
        let mut level = self.grid.depth();
        // Each rotation to the left brings the next child's index into the lowest bits.
        let mut key = morton(cell, level).rotate_right(D as u32 * level);
        while node.is_branch() {
            key = key.rotate_left(D as u32);
            level -= 1;
            node = self.store.child(node, Self::child_index(key, 0));
        }
        // The node is now a leaf or a twig. A twig's leaves are one level further down.
        let value = node.child_value(Self::child_index(key.rotate_left(D as u32), 0));
        (value, level - u32::from(!node.is_leaf()))
    }

    /// The value of a cell that may be outside the grid.
    pub(crate) fn get_or_default(&self, cell: [i64; D]) -> V {
        let is_inside = cell.iter().all(|i| (0..self.grid.cells().into()).contains(i));
        if is_inside { self.descend(cell.map(|i| i as u32)).0 } else { V::default() }
    }

    /// Whether node `a` of this tree equals node `b` of `other`. Trees are canonical, so equal cells mean equal nodes.
    fn same(&self, a: NodeLink, other: &Self, b: NodeLink) -> bool {
        if !(a.is_branch() && b.is_branch()) {
            return a == b;
        }
        (0..1 << D).all(|i| self.same(self.store.child(a, i), other, other.store.child(b, i)))
    }
}

impl<V: Value, const D: usize> PartialEq for Tree<V, D> {
    fn eq(&self, other: &Self) -> bool {
        self.grid == other.grid && self.same(self.root, other, other.root)
    }
}

impl<V: Value, const D: usize> fmt::Debug for Tree<V, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("grid", &self.grid).field("bytes", &self.bytes()).finish_non_exhaustive()
    }
}
