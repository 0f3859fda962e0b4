//! The nearest leaf of a kind, by branch and bound.

use std::array::from_fn;

use crate::{Block, Leaf, Point, Tree, TreeError, Value, block::mask, store::NodeLink};

/// The filled cell that is nearest to a point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Nearest<V, const D: usize> {
    /// The cell.
    #[cfg_attr(feature = "serde", serde(with = "crate::serial::cell"))]
    pub cell: [u32; D],
    /// Its value.
    pub value: V,
    /// Its point that is nearest.
    pub point: Point<D>,
    /// The distance to that point: 0 from within the cell.
    pub distance: f64,
}

impl<V: Value, const D: usize> Tree<V, D> {
    /// The filled cell that is nearest to `point`, which may be outside the root. An empty tree has none.
    ///
    /// ```
    /// let tree: formwork_octree::Quadtree = "G(WWWS)".parse()?;
    /// let nearest = tree.nearest([0.75, -1.0])?.expect("a cell is filled");
    /// assert_eq!((nearest.cell, nearest.distance), ([1, 1], 1.5));
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn nearest(&self, point: impl Into<Point<D>>) -> Result<Option<Nearest<V, D>>, TreeError> {
        let from = self.grid.checked_local("point", point.into())?;
        Ok(self.nearest_leaf(from, true, f64::INFINITY).map(|Leaf { block, value }| {
            let to = block.clamp(from);
            let distance = distance_squared(from, to).sqrt() * self.grid.cell_size();
            Nearest { cell: block.cell_near(from), value, point: self.grid.to_world(to), distance }
        }))
    }

    /// The nearest leaf whose `is_filled` equals `filled`, if one is nearer than `within`. All lengths are in cells.
    pub(crate) fn nearest_leaf(&self, from: [f64; D], filled: bool, within: f64) -> Option<Leaf<V, D>> {
        let mut search = NearestSearch { tree: self, from, filled, bound: within * within, best: None };
        let root = self.grid.root();
        search.visit(self.root, root, distance_squared(from, root.clamp(from)));
        search.best
    }
}

#[inline]
pub(crate) fn distance_squared<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (0..D).map(|axis| (a[axis] - b[axis]).powi(2)).sum()
}

/// The state of one search for the nearest leaf.
struct NearestSearch<'a, V, const D: usize> {
    tree: &'a Tree<V, D>,
    from: [f64; D],
    filled: bool,
    /// The square of the distance to beat.
    bound: f64,
    best: Option<Leaf<V, D>>,
}

impl<V: Value, const D: usize> NearestSearch<'_, V, D> {
    #[inline(always)]
    fn visit(&mut self, node: NodeLink, block: Block<D>, squared: f64) {
        match node.value::<V>() {
            Some(value) if value.is_filled() == self.filled && squared < self.bound => {
                self.bound = squared;
                self.best = Some(Leaf { block, value });
            }
            Some(_) => {}
            None => self.divide(node, block),
        }
    }

    fn divide(&mut self, node: NodeLink, block: Block<D>) {
        let from = self.from;
        let middle = block.middle();
        let nearest = block.clamp(self.from);
        let first = mask::<D>(|axis| from[axis] >= middle[axis]);
        // The squared distances to the near half and to the far one.
        let halves: [_; D] =
            from_fn(|axis| [(from[axis] - nearest[axis]).powi(2), (from[axis] - middle[axis]).powi(2)]);
        // `far` has a bit for each axis on which the child is in the far half, so the nearest child comes first.
        for far in 0..1 << D {
            let squared = (0..D).map(|axis| halves[axis][far >> axis & 1]).sum();
            if squared < self.bound {
                self.visit(self.tree.store.child(node, first ^ far), block.child(first ^ far), squared);
            }
        }
    }
}

formwork_core::approx_by_numbers!(
    impl[V: PartialEq, const D: usize] Nearest<V, D>,
    |it| it.point.iter().copied().chain([it.distance]),
    exactly (it.cell, &it.value),
);
