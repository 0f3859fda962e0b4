//! Keeping a tree of points within its limit of memory.

use std::mem;

use super::{Branch, Link, Node, PointTree};

/// A smaller tree may take the memory of one with this many points, since its few buckets may all be half empty.
const LEAST_COUNTED_LEN: usize = 1024;
/// The most points in a merged bucket. It leaves room for a chunk of new ones.
const MERGED_LEN: usize = 56;

impl<T, const D: usize> PointTree<T, D> {
    /// Compacts the tree if it takes more memory than [`bytes`](Self::bytes) promises.
    #[inline]
    pub(super) fn limit_memory(&mut self) {
        if self.exceeds_tenths(15) {
            self.compact();
        }
    }

    /// Whether the tree takes more than `tenths` of the bytes of its points and payloads.
    #[inline]
    fn exceeds_tenths(&self, tenths: u64) -> bool {
        10 * self.bytes() as u64 > tenths * self.len.max(LEAST_COUNTED_LEN) as u64 * Self::ENTRY_BYTES as u64
    }

    /// Merges small buckets, or builds the tree anew if that gains too little. Either leaves it well below the limit. An
    /// edit wastes a chunk or a node at most, so the edits until the next time pay for this one.
    #[cold]
    fn compact(&mut self) {
        let mut old = mem::take(self);
        self.buckets.clear();
        self.bucket_bounds.clear();
        self.len = old.len;
        let root = old.root;
        self.root = self.take_subtree(&mut old, root);
        self.branches.shrink_to_fit();
        self.buckets.shrink_to_fit();
        self.branch_bounds.shrink_to_fit();
        self.bucket_bounds.shrink_to_fit();
        self.chunks = self.buckets.iter().map(|bucket| bucket.chunk_count()).sum();
        if self.exceeds_tenths(14) {
            self.retain(|_, _| true);
        }
    }

    /// Appends the subtree of `old` at `link`, with small siblings merged, and gives its new link.
    fn take_subtree(&mut self, old: &mut Self, link: Link) -> Link {
        let (index, axis) = match link.node() {
            Node::Branch { index, axis } => (index, axis),
            Node::Bucket(index) => {
                self.buckets.push(mem::take(&mut old.buckets[index]));
                self.bucket_bounds.push(old.bucket_bounds[index]);
                return Link::bucket(self.buckets.len() - 1);
            }
        };
        let Branch { at, children } = old.branches[index];
        let [low, high] = children.map(|child| self.take_subtree(old, child));
        let bounds = self.bounds_of(low).union(self.bounds_of(high));
        if let (Node::Bucket(first), Node::Bucket(last)) = (low.node(), high.node())
            && self.buckets[first].len() + self.buckets[last].len() <= MERGED_LEN
        {
            self.buckets.remove(last).drain(|point, payload| self.buckets[first].push(point, payload));
            self.bucket_bounds.remove(last);
            self.bucket_bounds[first] = bounds;
            return low;
        }
        self.branches.push(Branch { at, children: [low, high] });
        self.branch_bounds.push(bounds);
        Link::branch(self.branches.len() - 1, axis)
    }
}
