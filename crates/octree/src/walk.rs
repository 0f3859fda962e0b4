//! Nodes and leaves, all of them or those in a region.

use formwork_core::parameter;

use crate::{
    Block, Point, Tree, TreeError, Value,
    block::{Span, mask},
    nearest::distance_squared,
    store::NodeLink,
};

/// A block whose cells all have one value, and whose parent's do not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Leaf<V, const D: usize> {
    /// The cells. [`Grid::corners`](crate::Grid::corners) tells where they are.
    pub block: Block<D>,
    /// Their value.
    pub value: V,
}

impl<V: Value, const D: usize> Tree<V, D> {
    /// Every node, with its value if it is a leaf. A parent comes before its children, and they in the order of
    /// [`Block::index`].
    pub fn nodes(&self) -> impl Iterator<Item = (Block<D>, Option<V>)> {
        self.walk(|_| true, |_| 0)
    }

    /// Every leaf, filled or not, in the order of [`nodes`](Self::nodes).
    pub fn leaves(&self) -> impl Iterator<Item = Leaf<V, D>> {
        self.leaves_where(|_| true)
    }

    /// The leaves that are filled.
    pub fn filled_leaves(&self) -> impl Iterator<Item = Leaf<V, D>> {
        self.leaves().filter(|leaf| leaf.value.is_filled())
    }

    /// The leaves that share a point with the box from `low` to `high`.
    pub fn leaves_in_box(
        &self,
        low: impl Into<Point<D>>,
        high: impl Into<Point<D>>,
    ) -> Result<impl Iterator<Item = Leaf<V, D>>, TreeError> {
        let low = self.grid.checked_local("low", low.into())?;
        let high = self.grid.checked_local("high", high.into())?;
        let cells = Span::touching(low, high);
        let is_ordered = (0..D).all(|axis| low[axis] <= high[axis]);
        Ok(self.leaves_where(move |block| is_ordered && cells.meets(&block.span())))
    }

    /// The leaves that come within `radius` of `center`.
    pub fn leaves_in_ball(
        &self,
        center: impl Into<Point<D>>,
        radius: f64,
    ) -> Result<impl Iterator<Item = Leaf<V, D>>, TreeError> {
        let center = self.grid.checked_local("center", center.into())?;
        let radius = parameter::within("radius", radius, 0.0, f64::INFINITY)? / self.grid.cell_size();
        Ok(self.leaves_where(move |block| distance_squared(center, block.clamp(center)) <= radius * radius))
    }

    /// Every leaf, so that none hides a later one from `eye`: the order in which to paint them. For a parallel view,
    /// give an eye far out along it.
    pub fn back_to_front(&self, eye: impl Into<Point<D>>) -> Result<impl Iterator<Item = Leaf<V, D>>, TreeError> {
        let eye = self.grid.checked_local("eye", eye.into())?;
        Ok(self.walk(|_| true, move |block| mask::<D>(|axis| eye[axis] < block.middle()[axis])).filter_map(leaf))
    }

    /// The leaves that pass `test`, as all their ancestors do.
    pub(crate) fn leaves_where(&self, test: impl Fn(&Block<D>) -> bool) -> impl Iterator<Item = Leaf<V, D>> {
        self.walk(test, |_| 0).filter_map(leaf)
    }

    /// Depth first through the nodes that pass `test`. Child i ^ `first(parent)` is the i-th to be visited.
    fn walk(
        &self,
        test: impl Fn(&Block<D>) -> bool,
        first: impl Fn(&Block<D>) -> usize,
    ) -> impl Iterator<Item = (Block<D>, Option<V>)> {
        let mut waiting = Vec::with_capacity((self.grid.depth() as usize + 1) << D);
        if test(&self.grid.root()) {
            waiting.push((self.root, self.grid.root()));
        }
        std::iter::from_fn(move || {
            let (node, block) = waiting.pop()?;
            if !node.is_leaf() {
                let first = first(&block);
                // Pushed in reverse, so that they are popped in order.
                for i in (0..1 << D).rev() {
                    let part = block.child(i ^ first);
                    if test(&part) {
                        waiting.push((self.store.child(node, i ^ first), part));
                    }
                }
            }
            Some((block, node.value()))
        })
    }

    /// Whether the value of one of `cells` passes `test`. Those outside the grid have the default value.
    pub(crate) fn any_in(&self, cells: &Span<D>, test: &impl Fn(V) -> bool) -> bool {
        let root = self.grid.root();
        (!root.span().holds(cells) && test(V::default())) || self.any_below(self.root, root, cells, test)
    }

    fn any_below(&self, node: NodeLink, block: Block<D>, cells: &Span<D>, test: &impl Fn(V) -> bool) -> bool {
        if !cells.meets(&block.span()) {
            return false;
        }
        match node.value() {
            Some(value) => test(value),
            None => (0..1 << D).any(|i| self.any_below(self.store.child(node, i), block.child(i), cells, test)),
        }
    }
}

fn leaf<V, const D: usize>((block, value): (Block<D>, Option<V>)) -> Option<Leaf<V, D>> {
    Some(Leaf { block, value: value? })
}
