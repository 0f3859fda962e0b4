//! Leaves that touch, and the parts that they form.

use crate::{
    Block, Leaf, Tree, Value,
    block::{Span, morton},
    points::KeyedLeaf,
};

/// What two cells must share to be neighbours. In the plane, a face is a side, and edges and corners are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Connectivity {
    /// A face: a cell has 6 such neighbours in space and 4 in the plane.
    Faces,
    /// At least an edge: 18 in space and 8 in the plane.
    Edges,
    /// At least a corner: 26 in space and 8 in the plane.
    Corners,
}

impl<V: Value, const D: usize> Tree<V, D> {
    /// The leaves of any size, filled or not, that touch `block` and share no cell with it.
    ///
    /// ```
    /// use formwork_octree::{Connectivity, Quadtree};
    ///
    /// let tree: Quadtree = "G(SG(WSSW)WS)".parse()?;
    /// let block = tree.leaf([0, 0])?.block;
    /// assert_eq!(tree.neighbors(block, Connectivity::Faces).count(), 3);
    /// assert_eq!(tree.neighbors(block, Connectivity::Corners).count(), 4);
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn neighbors(&self, block: Block<D>, connectivity: Connectivity) -> impl Iterator<Item = Leaf<V, D>> {
        let own = block.span();
        let most = connectivity as usize + 1;
        let halo = Span { low: own.low.map(|i| i - 1), high: own.high.map(|i| i + 1) };
        // The number of axes along which the two do not overlap: 1 if they share a face, 2 for an edge, 3 for a corner.
        let apart = move |other: &Span<D>| {
            (0..D).filter(|&axis| other.high[axis] <= own.low[axis] || own.high[axis] <= other.low[axis]).count()
        };
        self.leaves_where(move |other| halo.meets(&other.span()) && apart(&other.span()) <= most)
            .filter(move |leaf| !own.meets(&leaf.block.span()))
    }

    /// The connected parts of the filled cells, each as a tree on the same grid, in the order of their first leaves.
    pub fn parts(&self, connectivity: Connectivity) -> Vec<Self> {
        let key = |block: Block<D>| morton(block.corner, self.grid.depth());
        let leaves = Vec::from_iter(self.filled_leaves());
        let keys = Vec::from_iter(leaves.iter().map(|leaf| key(leaf.block)));
        let mut seen = vec![false; leaves.len()];
        let mut parts = Vec::new();
        for seed in 0..leaves.len() {
            if std::mem::replace(&mut seen[seed], true) {
                continue;
            }
            let mut members = vec![seed];
            let mut done = 0;
            while let Some(&member) = members.get(done) {
                for neighbor in self.neighbors(leaves[member].block, connectivity) {
                    if neighbor.value.is_filled()
                        && let Ok(index) = keys.binary_search(&key(neighbor.block))
                        && !seen[index]
                    {
                        seen[index] = true;
                        members.push(index);
                    }
                }
                done += 1;
            }
            members.sort_unstable();
            let leaf = |&i: &usize| KeyedLeaf { key: keys[i], level: leaves[i].block.level, value: leaves[i].value };
            let part = Self::from_sorted(self.grid, &members, leaf);
            parts.push(part.expect("a part has no more branches than the tree"));
        }
        parts
    }
}
