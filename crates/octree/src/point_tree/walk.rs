//! The walk that lists the points in any region.

use arrayvec::ArrayVec;
use formwork_core::simd::Level;

use super::{Bounds, Bucket, Link, Node, PointTree, bucket::Slots};
use crate::Point;

/// The buckets whose points are tested in one go, so that their cache misses overlap.
const TOGETHER: usize = 16;

/// How much of a box is in a region.
pub(super) enum Overlap<L> {
    None,
    /// Perhaps a part, with what the region has learned about the box.
    Part(L),
    All,
}

impl Overlap<()> {
    #[inline(always)]
    pub(super) fn of(has_any: bool, has_all: impl FnOnce() -> bool) -> Self {
        match has_any {
            false => Self::None,
            true if has_all() => Self::All,
            true => Self::Part(()),
        }
    }
}

/// A region whose points can be listed.
pub(super) trait Selection<const D: usize> {
    /// What the region passes from a box to those in it.
    type Local: Clone + Default;

    /// A box around the region. Where it is on one side of a split, the walk reads no box of the tree.
    #[inline(always)]
    fn extent(&self) -> Bounds<D> {
        Bounds::EVERYWHERE
    }

    /// How much of a box, which is not empty, is in the region.
    fn overlap(&self, local: &Self::Local, bounds: &Bounds<D>) -> Overlap<Self::Local>;

    /// The slots whose points are in the region.
    fn slots<T>(&self, local: &Self::Local, level: Level, bucket: &Bucket<T, D>) -> Slots;
}

impl<T, const D: usize> PointTree<T, D> {
    #[inline]
    pub(super) fn select<S: Selection<D>>(&self, region: S) -> impl Iterator<Item = (Point<D>, &T)> {
        /// Enough for any tree that was built at once.
        const USUAL_DEPTH: usize = 28;
        let mut pending = Vec::with_capacity(USUAL_DEPTH);
        pending.push((self.root, Some(S::Local::default())));
        let walk = Walk { tree: self, region, pending, tested: ArrayVec::new() };
        walk.flat_map(|(bucket, slots)| bucket.entries(slots))
    }
}

/// The buckets that a region meets, each with its slots in the region.
struct Walk<'a, T, S: Selection<D>, const D: usize> {
    tree: &'a PointTree<T, D>,
    region: S,
    /// A node has no local state if all of it is in the region.
    pending: Vec<(Link, Option<S::Local>)>,
    tested: ArrayVec<(&'a Bucket<T, D>, Slots), TOGETHER>,
}

impl<'a, T, S: Selection<D>, const D: usize> Walk<'a, T, S, D> {
    /// Goes down from `link` to one bucket, and leaves the other children on the way for later.
    #[inline(always)]
    fn descend(&mut self, mut link: Link, mut local: Option<S::Local>) -> Option<(usize, Option<S::Local>)> {
        let Bounds { low, high } = self.region.extent();
        loop {
            if let Some(known) = &local {
                while let Node::Branch { index, axis } = link.node()
                    && let branch = &self.tree.branches[index]
                    && (high[axis] < branch.at) != (branch.at < low[axis])
                {
                    link = branch.child_toward(low[axis]);
                }
                let bounds = Some(self.tree.bounds_of(link)).filter(|bounds| !bounds.is_empty())?;
                local = match self.region.overlap(known, bounds) {
                    Overlap::None => return None,
                    Overlap::Part(learned) => Some(learned),
                    Overlap::All => None,
                };
            }
            match link.node() {
                Node::Bucket(index) => return Some((index, local)),
                Node::Branch { index, .. } => {
                    let [first, second] = self.tree.branches[index].children;
                    self.pending.push((second, local.clone()));
                    link = first;
                }
            }
        }
    }

    fn test_more_buckets(&mut self) {
        let mut found = ArrayVec::<_, TOGETHER>::new();
        while !found.is_full()
            && let Some((link, local)) = self.pending.pop()
        {
            if let Some((index, local)) = self.descend(link, local) {
                let bucket = &self.tree.buckets[index];
                found.push((bucket, bucket.filled(), local));
            }
        }
        let level = Level::best();
        for (bucket, filled, local) in &found {
            let slots = local.as_ref().map_or(*filled, |local| self.region.slots(local, level, bucket));
            self.tested.push((bucket, slots));
        }
    }
}

impl<'a, T, S: Selection<D>, const D: usize> Iterator for Walk<'a, T, S, D> {
    type Item = (&'a Bucket<T, D>, Slots);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.tested.is_empty() && !self.pending.is_empty() {
            self.test_more_buckets();
        }
        self.tested.pop()
    }
}
