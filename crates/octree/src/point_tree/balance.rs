//! Building a balanced tree, and keeping it shallow by rebuilding parts of it (Galperin and Rivest 1993,
//! "Scapegoat trees").

use std::{cmp::Ordering, mem};

use formwork_core::parallel;

use super::{Bounds, Branch, Bucket, Link, Node, PointTree};

/// The points in each bucket of a new tree. It is a whole number of chunks, so that little memory is spare. With
/// fewer, searches of a million points miss the cache more often. With more, the first insertion would split a bucket.
const BUILT_LEN: usize = 56;
/// The points whose spread chooses the axis of a split.
const SAMPLES: usize = 24;
/// Below this many points, threads cost more than they save.
const PARALLEL_THRESHOLD: usize = 16_384;

/// A point, and the index of its payload. Only keys are sorted, so a payload may be large, or bound to its thread.
#[derive(Clone, Copy)]
struct Key<const D: usize> {
    point: [f64; D],
    payload: usize,
}

/// A plane across one axis.
#[derive(Clone, Copy, Default)]
struct Split {
    axis: usize,
    at: f64,
}

/// Points and payloads that are in no bucket.
pub(super) struct Entries<T, const D: usize> {
    keys: Vec<Key<D>>,
    payloads: Vec<Option<T>>,
}

impl<T, const D: usize> Entries<T, D> {
    pub(super) fn with_capacity(count: usize) -> Self {
        let mut entries = Self { keys: Vec::new(), payloads: Vec::new() };
        // A caller's count is only a hint, and the first point may be an error.
        _ = entries.keys.try_reserve_exact(count);
        _ = entries.payloads.try_reserve_exact(count);
        entries
    }

    #[inline]
    pub(super) fn push(&mut self, point: [f64; D], payload: T) {
        self.keys.push(Key { point, payload: self.payloads.len() });
        self.payloads.push(Some(payload));
    }
}

/// The indices of a subtree's nodes. It has one more bucket than branches.
#[derive(Default)]
struct Subtree {
    branches: Vec<usize>,
    buckets: Vec<usize>,
}

impl<T, const D: usize> PointTree<T, D> {
    pub(super) fn balanced(entries: Entries<T, D>) -> Self {
        let len = entries.keys.len();
        let count = len.div_ceil(BUILT_LEN).max(1);
        let mut tree = Self { len, ..Self::with_vacant_nodes(count) };
        let nodes = Subtree { branches: (0..count - 1).collect(), buckets: (0..count).collect() };
        tree.root = tree.distribute(entries, &nodes);
        tree
    }

    /// Keeps only the points that pass `keep`, and builds the tree anew from them. If `keep` panics, the tree is left
    /// empty.
    pub fn retain(&mut self, mut keep: impl FnMut(crate::Point<D>, &mut T) -> bool) {
        let mut entries = Entries::with_capacity(self.len);
        for bucket in mem::take(self).buckets {
            bucket.drain(|point, mut payload| {
                if keep(point.into(), &mut payload) {
                    entries.push(point, payload);
                }
            });
        }
        *self = Self::balanced(entries);
    }

    /// Adds a bucket where `point` would go. It halves the bucket that is there, unless that would make the tree too
    /// deep: then it rebuilds the least subtree that is too deep for its size.
    pub(super) fn add_bucket(&mut self, point: &[f64; D]) {
        let mut path = Vec::with_capacity(greatest_height(self.buckets.len()));
        let mut link = self.root;
        while let Node::Branch { index, axis } = link.node() {
            let side = self.branches[index].side(point[axis]);
            path.push((index, side));
            link = self.branches[index].children[side];
        }
        let mut nodes = Subtree { branches: vec![self.branches.len()], buckets: vec![self.buckets.len()] };
        push_sparingly(&mut self.branches, Branch::default());
        push_sparingly(&mut self.buckets, Bucket::default());
        push_sparingly(&mut self.branch_bounds, Bounds::EMPTY);
        push_sparingly(&mut self.bucket_bounds, Bounds::EMPTY);
        self.list_nodes(link, &mut nodes);

        let depth = path.len() + 1;
        if depth > greatest_height(self.buckets.len()) {
            while depth - path.len() <= greatest_height(nodes.buckets.len())
                && let Some((index, side)) = path.pop()
            {
                nodes.branches.push(index);
                self.list_nodes(self.branches[index].children[1 - side], &mut nodes);
            }
        }
        let rebuilt = self.rebuild(&nodes);
        match path.pop() {
            Some((parent, side)) => self.branches[parent].children[side] = rebuilt,
            None => self.root = rebuilt,
        }
    }

    fn list_nodes(&self, link: Link, nodes: &mut Subtree) {
        match link.node() {
            Node::Bucket(index) => nodes.buckets.push(index),
            Node::Branch { index, .. } => {
                nodes.branches.push(index);
                self.branches[index].children.iter().for_each(|&child| self.list_nodes(child, nodes));
            }
        }
    }

    /// Balances a subtree in the nodes that it has, and gives its new root.
    fn rebuild(&mut self, nodes: &Subtree) -> Link {
        let mut entries = Entries::with_capacity(nodes.buckets.iter().map(|&index| self.buckets[index].len()).sum());
        for &index in &nodes.buckets {
            let bucket = mem::take(&mut self.buckets[index]);
            self.chunks -= bucket.chunk_count();
            bucket.drain(|point, payload| entries.push(point, payload));
        }
        self.distribute(entries, nodes)
    }

    /// Shares `entries` evenly among vacant `nodes`, and gives their root.
    fn distribute(&mut self, mut entries: Entries<T, D>, nodes: &Subtree) -> Link {
        let mut splits = vec![Split::default(); nodes.branches.len()];
        partition(&mut entries.keys, &mut splits);
        self.assemble(&entries.keys, &mut entries.payloads, &splits, &nodes.branches, &nodes.buckets)
    }

    /// Makes the nodes for keys and splits that [`partition`] has put in order.
    fn assemble(
        &mut self,
        keys: &[Key<D>],
        payloads: &mut [Option<T>],
        splits: &[Split],
        branches: &[usize],
        buckets: &[usize],
    ) -> Link {
        let Some((&split, splits)) = splits.split_first() else {
            let entry = |key: &Key<D>| (key.point, payloads[key.payload].take().expect("a payload has one key"));
            let bucket = Bucket::new(keys.iter().map(entry));
            self.chunks += bucket.chunk_count();
            self.bucket_bounds[buckets[0]] = Bounds::around(keys.iter().map(|key| key.point));
            self.buckets[buckets[0]] = bucket;
            return Link::bucket(buckets[0]);
        };
        let (low_buckets, low_keys) = lower_half(buckets.len(), keys.len());
        let keys = keys.split_at(low_keys);
        let splits = splits.split_at(low_buckets - 1);
        let below = branches[1..].split_at(low_buckets - 1);
        let buckets = buckets.split_at(low_buckets);
        let low = self.assemble(keys.0, payloads, splits.0, below.0, buckets.0);
        let high = self.assemble(keys.1, payloads, splits.1, below.1, buckets.1);
        self.branch_bounds[branches[0]] = self.bounds_of(low).union(self.bounds_of(high));
        self.branches[branches[0]] = Branch { at: split.at, children: [low, high] };
        Link::branch(branches[0], split.axis)
    }
}

/// How tall a subtree of `buckets` may be: about twice what it has to be.
fn greatest_height(buckets: usize) -> usize {
    (buckets as u64).pow(2).ilog2() as usize + 2
}

/// How many of a branch's buckets and keys go to its first child.
fn lower_half(buckets: usize, keys: usize) -> (usize, usize) {
    let half = buckets / 2;
    (half, (keys as u64 * half as u64 / buckets as u64) as usize)
}

/// Parts `keys` at the median of their longest axis, and so on in each half. It writes the `splits` depth first.
fn partition<const D: usize>(keys: &mut [Key<D>], splits: &mut [Split]) {
    let (low_buckets, low_keys) = lower_half(splits.len() + 1, keys.len());
    let Some((split, splits)) = splits.split_first_mut().filter(|_| !keys.is_empty()) else { return };
    let samples = keys.iter().step_by(keys.len().div_ceil(SAMPLES));
    let axis = Bounds::around(samples.map(|key| key.point)).longest_axis();
    let order = |a: &Key<D>, b: &Key<D>| a.point[axis].partial_cmp(&b.point[axis]).unwrap_or(Ordering::Equal);
    *split = Split { axis, at: keys.select_nth_unstable_by(low_keys, order).1.point[axis] };

    let keys = keys.split_at_mut(low_keys);
    let splits = splits.split_at_mut(low_buckets - 1);
    if low_keys > PARALLEL_THRESHOLD {
        parallel::join(|| partition(keys.0, splits.0), || partition(keys.1, splits.1));
    } else {
        partition(keys.0, splits.0);
        partition(keys.1, splits.1);
    }
}

/// Grows a list by an eighth. Doubling it would break the limit on memory.
fn push_sparingly<N>(nodes: &mut Vec<N>, node: N) {
    if nodes.len() == nodes.capacity() {
        nodes.reserve_exact(nodes.len() / 8 + 1);
    }
    nodes.push(node);
}
