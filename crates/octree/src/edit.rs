//! Changes in place.

use std::sync::Arc;

use formwork_core::Solid;

use crate::{
    Block, Octree, Tree, TreeError, Value, Voxelizer,
    block::Span,
    store::{Full, NodeLink, Store},
};

impl<V: Value, const D: usize> Tree<V, D> {
    /// Gives `cell` the value `value`, in time proportional to the depth.
    pub fn set(&mut self, cell: [u32; D], value: V) -> Result<(), TreeError> {
        self.fill(Block { corner: self.grid.check(cell)?, level: 0 }.span(), value)
    }

    /// Gives `value` to the cells from `low` up to but not including `high`. If that fails, the tree is unchanged.
    pub fn set_box(&mut self, low: [u32; D], high: [u32; D], value: V) -> Result<(), TreeError> {
        if (0..D).any(|axis| low[axis] >= high[axis]) {
            return Ok(());
        }
        self.grid.check(high.map(|end| end - 1))?;
        self.fill(Span { low: low.map(i64::from), high: high.map(i64::from) }, value)
    }

    /// Gives `value` to the cells that are filled in `mask`, which has the same grid. It takes time in proportion to the
    /// mask's nodes and to those that it removes, however large this tree is. If it fails, the tree is unchanged.
    pub fn set_where(&mut self, mask: &Tree<bool, D>, value: V) -> Result<(), TreeError> {
        self.check_same_grid(mask)?;
        let painter = Painter { mask: &mask.store, leaf: NodeLink::leaf(value) };
        if painter.new_branches(&self.store, self.root, mask.root) > self.store.spare_branches() {
            return Err(TreeError::TooLarge);
        }
        self.root = painter.paint(Arc::make_mut(&mut self.store), self.root, mask.root)?;
        self.extent.take();
        Ok(())
    }

    fn fill(&mut self, cells: Span<D>, value: V) -> Result<(), TreeError> {
        // Check for room first, so that a failure leaves the tree unchanged. Only the blocks that the box meets but
        // does not hold can become branches.
        let cut = (1..=self.grid.depth()).map(|level| {
            let count = |round_high: i64, round_low: i64| {
                let along =
                    |axis: usize| ((cells.high[axis] + round_high) >> level) - ((cells.low[axis] + round_low) >> level);
                (0..D).map(|axis| along(axis).max(0) as u64).product::<u64>()
            };
            let round_up = (1 << level) - 1;
            let met = count(round_up, 0);
            let held = count(0, round_up);
            met - held
        });
        if cut.sum::<u64>() > self.store.spare_branches() as u64 {
            return Err(TreeError::TooLarge);
        }
        self.root = fill(Arc::make_mut(&mut self.store), self.root, self.grid.root(), &cells, NodeLink::leaf(value))?;
        self.extent.take();
        Ok(())
    }
}

impl<V: Value> Octree<V> {
    /// Gives `value` to the cells whose centre is in `solid`. The default value carves the solid out.
    ///
    /// The work follows the solid's surface, however large the tree is. For another [`Coverage`](crate::Coverage), give
    /// a [`Voxelizer`]'s tree to [`set_where`](Self::set_where). If it fails, the tree is unchanged.
    ///
    /// ```
    /// use formwork_octree::{Grid, Octree};
    ///
    /// let mut rock = Octree::uniform(Grid::new([-512.0; 3], 1024.0, 10)?, true);
    /// rock.set_solid(&formwork_csg::Cuboid::new([4.0, 4.0, 2.0])?, false)?;
    /// assert_eq!(rock.filled_cells(), (1 << 30) - 32);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[doc(alias = "carve")]
    pub fn set_solid(&mut self, solid: &dyn Solid, value: V) -> Result<(), TreeError> {
        self.set_where(&Voxelizer::new(self.grid).voxelize(solid)?, value)
    }
}

/// Walks a tree in step with a mask, and puts `leaf` wherever that is filled.
struct Painter<'a, const D: usize> {
    mask: &'a Store<bool, D>,
    leaf: NodeLink,
}

impl<const D: usize> Painter<'_, D> {
    /// A bound on the branches that painting adds under `node`, where the mask has the node `cover`.
    fn new_branches<V: Value>(&self, store: &Store<V, D>, node: NodeLink, cover: NodeLink) -> usize {
        if cover.is_leaf() || node == self.leaf {
            return 0;
        }
        if !cover.is_branch() {
            return usize::from(!node.is_branch() && !Store::<V, D>::HAS_TWIGS);
        }
        let below = (0..1 << D).map(|i| self.new_branches(store, store.child(node, i), self.mask.child(cover, i)));
        usize::from(!node.is_branch()) + below.sum::<usize>()
    }

    /// The node that replaces `node`.
    fn paint<V: Value>(&self, store: &mut Store<V, D>, node: NodeLink, cover: NodeLink) -> Result<NodeLink, Full> {
        if node == self.leaf || cover.value() == Some(false) {
            return Ok(node);
        }
        if cover.is_leaf() {
            free_subtree(store, node);
            return Ok(self.leaf);
        }
        let mut children = [self.leaf; 8];
        for index in 0..1 << D {
            children[index] = self.paint(store, store.child(node, index), self.mask.child(cover, index))?;
        }
        store.free(node);
        store.join(&children)
    }
}

/// The node that replaces `node`, which covers `block`, once `cells` have the value of `leaf`.
fn fill<V: Value, const D: usize>(
    store: &mut Store<V, D>,
    node: NodeLink,
    block: Block<D>,
    cells: &Span<D>,
    leaf: NodeLink,
) -> Result<NodeLink, Full> {
    if node == leaf || cells.holds(&block.span()) {
        free_subtree(store, node);
        return Ok(leaf);
    }
    let mut children = [leaf; 8];
    for index in 0..1 << D {
        let child = store.child(node, index);
        let part = block.child(index);
        children[index] = if cells.meets(&part.span()) { fill(store, child, part, cells, leaf)? } else { child };
    }
    store.free(node);
    store.join(&children)
}

/// Frees a node and all below it.
fn free_subtree<V: Value, const D: usize>(store: &mut Store<V, D>, node: NodeLink) {
    if node.is_branch() {
        for index in 0..1 << D {
            free_subtree(store, store.child(node, index));
        }
        store.free(node);
    }
}
