//! Union and find, with path halving (Tarjan and van Leeuwen 1984).

/// Disjoint sets of indices, each known by its least member.
#[derive(Clone, Debug)]
pub struct DisjointSets(Vec<usize>);

impl DisjointSets {
    /// Each index below `count`, in a set by itself.
    pub fn new(count: usize) -> Self {
        Self(Vec::from_iter(0..count))
    }

    /// The least member of the set of `item`.
    #[inline]
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    /// Unites the sets of `a` and `b`.
    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.root(a);
        let b = self.root(b);
        self.0[a.max(b)] = a.min(b);
    }

    /// The root of each index.
    pub fn into_roots(mut self) -> Vec<usize> {
        // A parent is never greater than its child, so it has its root by then.
        for item in 0..self.0.len() {
            self.0[item] = self.0[self.0[item]];
        }
        self.0
    }
}
