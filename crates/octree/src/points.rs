//! Trees built from the bottom up, from cells in depth-first order.

use crate::{
    Grid, Point, Tree, TreeError, Value,
    block::morton,
    store::{Full, NodeLink, Store},
};

/// A leaf to put in a tree.
pub(crate) struct KeyedLeaf<V> {
    /// The Morton code of its first cell.
    pub(crate) key: u64,
    pub(crate) level: u32,
    pub(crate) value: V,
}

impl<const D: usize> Tree<bool, D> {
    /// A tree in which the cells that hold `points` are filled.
    ///
    /// ```
    /// use formwork_octree::{Grid, Octree};
    ///
    /// let tree = Octree::from_points(Grid::new([0.0; 3], 4.0, 2)?, [[0.1, 0.2, 0.3], [0.9; 3], [3.5; 3]])?;
    /// assert_eq!(tree.filled_cells(), 2);
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn from_points(grid: Grid<D>, points: impl IntoIterator<Item: Into<Point<D>>>) -> Result<Self, TreeError> {
        let points = points.into_iter();
        let mut keys = Vec::new();
        // An endless iterator's size hint cannot be reserved. That is no reason to panic: its first point may be an
        // error.
        _ = keys.try_reserve(points.size_hint().0);
        for point in points {
            keys.push(morton(grid.cell_at(point)?, grid.depth()));
        }
        keys.sort_unstable();
        Self::from_sorted(grid, &keys, |&key| KeyedLeaf { key, level: 0, value: true })
    }
}

impl<V: Value, const D: usize> Tree<V, D> {
    /// A tree in which the cell of each point has that point's value. Of several in one cell, the last counts.
    pub fn from_values<P: Into<Point<D>>>(
        grid: Grid<D>,
        values: impl IntoIterator<Item = (P, V)>,
    ) -> Result<Self, TreeError> {
        let keyed = values.into_iter().map(|(point, value)| Ok((morton(grid.cell_at(point)?, grid.depth()), value)));
        let mut keyed = keyed.collect::<Result<Vec<_>, TreeError>>()?;
        keyed.sort_by_key(|&(key, _)| key);
        Self::from_sorted(grid, &keyed, |&(key, value)| KeyedLeaf { key, level: 0, value })
    }

    /// The tree of `items`, whose leaves come in the order of their keys. Leaves that overlap must be equal blocks.
    pub(crate) fn from_sorted<T>(
        grid: Grid<D>,
        mut items: &[T],
        leaf: impl Fn(&T) -> KeyedLeaf<V>,
    ) -> Result<Self, TreeError> {
        match items.last().map(&leaf) {
            None => Ok(Self::new(grid)),
            Some(KeyedLeaf { level, value, .. }) if level == grid.depth() => Ok(Self::uniform(grid, value)),
            Some(_) => Self::build(grid, |store| Self::gather(store, &mut items, 0, grid.depth(), &leaf)),
        }
    }

    /// Builds the node at `level` whose keys start with `prefix`, from the items at the front that lie in it.
    fn gather<T>(
        store: &mut Store<V, D>,
        items: &mut &[T],
        prefix: u64,
        level: u32,
        leaf: &impl Fn(&T) -> KeyedLeaf<V>,
    ) -> Result<NodeLink, Full> {
        let mut children = [NodeLink::leaf(V::default()); 8];
        let below = level - 1;
        while let Some(KeyedLeaf { key, level: leaf_level, value }) = items.first().map(leaf)
            && key >> (D as u32 * level) == prefix
        {
            children[Self::child_index(key, below)] = if leaf_level == below {
                *items = &items[1..];
                NodeLink::leaf(value)
            } else {
                Self::gather(store, items, key >> (D as u32 * below), below, leaf)?
            };
        }
        store.join(&children)
    }
}
