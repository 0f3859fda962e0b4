//! Changes in place.

use std::sync::Arc;

use crate::{
    Block, Tree, TreeError, Value,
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
