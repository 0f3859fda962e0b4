//! Changes in place.

use std::sync::Arc;

use crate::{
    Block, Tree, TreeError, Value,
    block::Span,
    store::{Full, Link, Store},
};

impl<V: Value, const D: usize> Tree<V, D> {
    /// Gives `cell` the value `value`, in time proportional to the depth.
    pub fn set(&mut self, cell: [u32; D], value: V) -> Result<(), TreeError> {
        self.paint(Block { corner: self.grid.check(cell)?, level: 0 }.span(), value)
    }

    /// Gives `value` to the cells from `low` up to but not including `high`. If that fails, the tree is unchanged.
    pub fn set_box(&mut self, low: [u32; D], high: [u32; D], value: V) -> Result<(), TreeError> {
        if (0..D).any(|axis| low[axis] >= high[axis]) {
            return Ok(());
        }
        self.grid.check(high.map(|end| end - 1))?;
        self.paint(Span { low: low.map(i64::from), high: high.map(i64::from) }, value)
    }

    fn paint(&mut self, cells: Span<D>, value: V) -> Result<(), TreeError> {
        // Only the blocks that the box meets but does not hold can become branches.
        let cut = (1..=self.grid.depth()).map(|level| {
            let count = |outward: i64, inward: i64| {
                let along =
                    |axis: usize| ((cells.high[axis] + outward) >> level) - ((cells.low[axis] + inward) >> level);
                (0..D).map(|axis| along(axis).max(0) as u64).product::<u64>()
            };
            count((1 << level) - 1, 0) - count(0, (1 << level) - 1)
        });
        if cut.sum::<u64>() > self.store.room() as u64 {
            return Err(TreeError::TooLarge);
        }
        self.root = paint(Arc::make_mut(&mut self.store), self.root, self.grid.root(), &cells, Link::leaf(value))?;
        self.extent.take();
        Ok(())
    }
}

fn paint<V: Value, const D: usize>(
    store: &mut Store<V, D>,
    node: Link,
    block: Block<D>,
    cells: &Span<D>,
    leaf: Link,
) -> Result<Link, Full> {
    if node == leaf || cells.holds(&block.span()) {
        release(store, node);
        return Ok(leaf);
    }
    let mut children = [leaf; 8];
    for index in 0..1 << D {
        let child = store.child(node, index);
        let part = block.child(index);
        children[index] = if cells.meets(&part.span()) { paint(store, child, part, cells, leaf)? } else { child };
    }
    store.vacate(node);
    store.join(&children)
}

fn release<V: Value, const D: usize>(store: &mut Store<V, D>, node: Link) {
    if node.is_branch() {
        (0..1 << D).for_each(|index| release(store, store.child(node, index)));
        store.vacate(node);
    }
}
