//! Set operations on trees. An octree is also a solid, so their names must differ from those of the solids' booleans.

use crate::{
    Tree, TreeError, Value,
    store::{Full, NodeLink, Store},
};

impl<V: Value, const D: usize> Tree<V, D> {
    /// The union: filled where either tree is. Where both or neither are, this tree's value counts, unless it is the
    /// default.
    ///
    /// Like the other set operations, it needs equal grids, visits each node at most once, and does not look below a
    /// leaf that decides the result.
    ///
    /// ```
    /// let a: formwork_octree::Quadtree = "G(SSWW)".parse()?;
    /// let b: formwork_octree::Quadtree = "G(WSWS)".parse()?;
    /// assert_eq!(a.unite(&b)?.to_string(), "G(SSWS)");
    /// assert_eq!(a.intersect(&b)?.to_string(), "G(WSWW)");
    /// assert_eq!(a.subtract(&b)?.to_string(), "G(SWWW)");
    /// assert_eq!(a.symmetric_difference(&b)?.to_string(), "G(SWWS)");
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    #[doc(alias = "union")]
    pub fn unite(&self, other: &Self) -> Result<Self, TreeError> {
        self.merge(other, union_value, |a, b| a.filter(|a| a.is_filled()).or(deciding_value(b, true)))
    }

    /// The intersection: this tree, with the value of `other` where only this one is filled.
    #[doc(alias = "intersection")]
    pub fn intersect(&self, other: &Self) -> Result<Self, TreeError> {
        let both = |a: V, b: V| if a.is_filled() & !b.is_filled() { b } else { a };
        self.merge(other, both, |a, b| a.filter(|a| !a.is_filled()).or(deciding_value(b, false)))
    }

    /// The difference: this tree, with the default value where both are filled.
    #[doc(alias = "difference")]
    pub fn subtract(&self, other: &Self) -> Result<Self, TreeError> {
        let only = |a: V, b: V| if a.is_filled() & b.is_filled() { V::default() } else { a };
        self.merge(other, only, |a, b| a.filter(|a| !a.is_filled()).or(deciding_value(b, true).map(|_| V::default())))
    }

    /// The union, with the default value where both are filled.
    pub fn symmetric_difference(&self, other: &Self) -> Result<Self, TreeError> {
        self.zip_with(other, |a, b| if a.is_filled() & b.is_filled() { V::default() } else { union_value(a, b) })
    }

    /// The cells of the grid that are not filled.
    pub fn complement(&self) -> Tree<bool, D> {
        self.select(|value| !value.is_filled())
    }

    /// The cells whose value passes `test`.
    pub fn select(&self, test: impl Fn(V) -> bool) -> Tree<bool, D> {
        self.map(test).expect("one bit a value needs no more branches than the tree has")
    }

    /// The tree of `change(value)`.
    pub fn map<W: Value>(&self, change: impl Fn(V) -> W) -> Result<Tree<W, D>, TreeError> {
        self.zip_with(&Tree::<bool, D>::new(self.grid), |value, _| change(value))
    }

    /// The tree of `combine(a, b)`, for the values a of this tree and b of `other`.
    pub fn zip_with<U: Value, W: Value>(
        &self,
        other: &Tree<U, D>,
        combine: impl Fn(V, U) -> W,
    ) -> Result<Tree<W, D>, TreeError> {
        self.merge(other, combine, |_, _| None)
    }

    /// Whether some cell is filled in both.
    pub fn overlaps<U: Value>(&self, other: &Tree<U, D>) -> Result<bool, TreeError> {
        self.check_same_grid(other)?;
        Ok(self.meets(self.root, other, other.root))
    }

    fn meets<U: Value>(&self, a: NodeLink, other: &Tree<U, D>, b: NodeLink) -> bool {
        match (a.value().map(V::is_filled), b.value().map(U::is_filled)) {
            (Some(false), _) | (_, Some(false)) => false,
            (Some(true), Some(true)) => true,
            _ => (0..1 << D).any(|i| self.meets(self.store.child(a, i), other, other.store.child(b, i))),
        }
    }

    pub(crate) fn check_same_grid<U>(&self, other: &Tree<U, D>) -> Result<(), TreeError> {
        if self.grid == other.grid {
            return Ok(());
        }
        Err(TreeError::DifferentGrids { first: self.grid.to_string(), second: other.grid.to_string() })
    }

    /// The tree of `combine(a, b)`. `shortcut` gets the value of each of two nodes that is a leaf, and gives the result
    /// if one leaf alone decides it, so that the other's subtree is skipped.
    fn merge<U: Value, W: Value>(
        &self,
        other: &Tree<U, D>,
        combine: impl Fn(V, U) -> W,
        shortcut: impl Fn(Option<V>, Option<U>) -> Option<W>,
    ) -> Result<Tree<W, D>, TreeError> {
        self.check_same_grid(other)?;
        let merger = Merger { first: &self.store, second: &other.store, combine, shortcut };
        Tree::build(self.grid, |out| merger.node(out, self.root, other.root))
    }
}

/// The value of a cell of the union. `b` counts only if `a` is not filled, and `b` is or `a` is the default.
fn union_value<V: Value>(a: V, b: V) -> V {
    if !a.is_filled() & (b.is_filled() | (a == V::default())) { b } else { a }
}

/// The value of `leaf`, if its `is_filled` equals `filled` and it is the only such value, as in a tree of one bit.
/// Only then can a leaf of the second tree decide the result: with more values, the first tree's might have to be kept.
fn deciding_value<V: Value>(leaf: Option<V>, filled: bool) -> Option<V> {
    leaf.filter(|value| V::BITS == 1 && value.is_filled() == filled)
}

/// Walks two trees in step.
struct Merger<'a, V, U, C, S, const D: usize> {
    first: &'a Store<V, D>,
    second: &'a Store<U, D>,
    combine: C,
    shortcut: S,
}

impl<V: Value, U: Value, W: Value, C, S, const D: usize> Merger<'_, V, U, C, S, D>
where
    C: Fn(V, U) -> W,
    S: Fn(Option<V>, Option<U>) -> Option<W>,
{
    #[inline(always)]
    fn node(&self, out: &mut Store<W, D>, a: NodeLink, b: NodeLink) -> Result<NodeLink, Full> {
        match (a.value(), b.value()) {
            (Some(a), Some(b)) => Ok(NodeLink::leaf((self.combine)(a, b))),
            (x, y) => match (self.shortcut)(x, y) {
                Some(value) => Ok(NodeLink::leaf(value)),
                None => self.divide(out, a, b),
            },
        }
    }

    fn divide(&self, out: &mut Store<W, D>, a: NodeLink, b: NodeLink) -> Result<NodeLink, Full> {
        if a.is_branch() || b.is_branch() {
            out.grow(|out, i| self.node(out, self.first.child(a, i), self.second.child(b, i)))
        } else {
            out.grow(|_, i| Ok(NodeLink::leaf((self.combine)(a.child_value(i), b.child_value(i)))))
        }
    }
}
