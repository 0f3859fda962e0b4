//! Trees built from the top down.

use crate::{
    Block, Grid, Tree, TreeError, Value,
    block::Span,
    store::{Full, MOST_BYTES, NodeLink, Store},
};

impl<V: Value, const D: usize> Tree<V, D> {
    /// Asks `decide` about the root, and then about the children of each block for which it gives no value. Blocks
    /// come in the order of [`nodes`](Self::nodes). A single cell must be given a value.
    ///
    /// ```
    /// use formwork_octree::{Grid, Quadtree};
    ///
    /// let diagonal = Quadtree::from_blocks(Grid::new([0.0; 2], 1.0, 2)?, |block| {
    ///     let [x, y] = block.corner();
    ///     (x != y || block.size() == 1).then_some(x == y)
    /// })?;
    /// assert_eq!(diagonal.to_string(), "G(G(SWWS)WWG(SWWS))");
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn from_blocks(grid: Grid<D>, mut decide: impl FnMut(Block<D>) -> Option<V>) -> Result<Self, TreeError> {
        let too_deep = TreeError::TooDeep { depth: grid.depth() as usize + 1, most: grid.depth() };
        Self::build(grid, |store| match decide(grid.root()) {
            Some(value) => Ok(NodeLink::leaf(value)),
            None => divide(store, grid.root(), &mut decide).map_err(|failure| match failure {
                BuildFailure::Full => TreeError::TooLarge,
                BuildFailure::Undecided => too_deep,
            }),
        })
    }

    /// A tree whose first `size` cells along each axis hold `values`, with x running fastest and the last axis
    /// slowest. The other cells have the default value.
    pub fn from_dense(grid: Grid<D>, size: [u32; D], values: &[V]) -> Result<Self, TreeError> {
        let array = array(size, values.len())?;
        grid.check(size.map(|side| side.saturating_sub(1)))?;
        Self::from_blocks(grid, |block| {
            if values.is_empty() || !array.meets(&block.span()) {
                return Some(V::default());
            }
            (block.level == 0).then(|| values[dense_index(size, block.corner)])
        })
    }

    /// The value of every cell, in the order of [`from_dense`](Self::from_dense).
    pub fn to_dense(&self) -> Result<Vec<V>, TreeError> {
        let count = self.grid.root().count();
        let size = [self.grid.cells(); D];
        if count > formwork_core::memory::available().min(MOST_BYTES as u64) / size_of::<V>().max(1) as u64 {
            return Err(TreeError::TooLarge);
        }
        let mut values = vec![V::default(); count as usize];
        for leaf in self.leaves() {
            let Block { corner, level } = leaf.block;
            for row in 0..1u32 << (level * (D as u32 - 1)) {
                let mut first = corner;
                for axis in 1..D {
                    first[axis] += row >> (level * (axis as u32 - 1)) & ((1 << level) - 1);
                }
                values[dense_index(size, first)..][..1 << level].fill(leaf.value);
            }
        }
        Ok(values)
    }
}

/// The cells of an array of `size`. It fails unless their number is `found`.
pub(crate) fn array<const D: usize>(size: [u32; D], found: usize) -> Result<Span<D>, TreeError> {
    if size.iter().map(|&side| u128::from(side)).product::<u128>() != found as u128 {
        return Err(TreeError::WrongLength { size: size.into(), found });
    }
    Ok(Span { low: [0; D], high: size.map(i64::from) })
}

/// The index of `cell` in an array of `size`, where x runs fastest.
fn dense_index<const D: usize>(size: [u32; D], cell: [u32; D]) -> usize {
    (0..D).rev().fold(0, |dense_index, axis| dense_index * size[axis] as usize + cell[axis] as usize)
}

/// Why building stopped.
enum BuildFailure {
    Full,
    /// A single cell was given no value.
    Undecided,
}

impl From<Full> for BuildFailure {
    fn from(_: Full) -> Self {
        Self::Full
    }
}

fn divide<V: Value, const D: usize>(
    store: &mut Store<V, D>,
    block: Block<D>,
    decide: &mut impl FnMut(Block<D>) -> Option<V>,
) -> Result<NodeLink, BuildFailure> {
    if block.level == 0 {
        return Err(BuildFailure::Undecided);
    }
    store.grow(|store, index| match decide(block.child(index)) {
        Some(value) => Ok(NodeLink::leaf(value)),
        None => divide(store, block.child(index), decide),
    })
}
