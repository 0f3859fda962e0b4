//! Nearest neighbours, by branch and bound.

use std::hint::select_unpredictable;

use arrayvec::ArrayVec;
use formwork_core::{
    simd::{Level, Real, WIDTH, lanes_of},
    with_lanes,
};

use super::{
    Link, Node, PointTree,
    bucket::{CAPACITY, Slots},
    checked,
    select::greatest_square,
};
use crate::{Point, TreeError};

/// Up to this many neighbours are kept in order as they are found. For more, that would take quadratic time.
const MOST_KEPT_SORTED: usize = 64;
/// The levels that one call of a search goes down. A tree of a million points has 15.
const LEVELS_AT_ONCE: usize = 24;

/// A point of a [`PointTree`] that is near another.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbor<'a, T, const D: usize = 3> {
    /// Where it is.
    pub point: Point<D>,
    /// What it carries.
    pub payload: &'a T,
    /// How far away it is.
    pub distance: f64,
}

impl<T, const D: usize> Clone for Neighbor<'_, T, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, const D: usize> Copy for Neighbor<'_, T, D> {}

impl<T, const D: usize> PointTree<T, D> {
    /// The point that is nearest to `point`, or one of them. An empty tree has none.
    pub fn nearest(&self, point: impl Into<Point<D>>) -> Result<Option<Neighbor<'_, T, D>>, TreeError> {
        let found = self.search(checked("point", point)?, 1, f64::INFINITY);
        Ok(found.first().map(|candidate| self.neighbor(candidate)))
    }

    /// The `count` points that are nearest to `point`, nearest first. A tree with fewer gives them all.
    ///
    /// ```
    /// let posts = formwork_octree::PointTree::from_points((0..100).map(|i| ([f64::from(i), 0.0], i)))?;
    /// let nearest = posts.nearest_few([41.2, 3.0], 3)?;
    /// assert_eq!(Vec::from_iter(nearest.iter().map(|post| *post.payload)), [41, 42, 40]);
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    #[doc(alias = "knn")]
    pub fn nearest_few(&self, point: impl Into<Point<D>>, count: usize) -> Result<Vec<Neighbor<'_, T, D>>, TreeError> {
        self.nearest_within(point, count, f64::INFINITY)
    }

    /// As [`nearest_few`](Self::nearest_few), among the points that are at most `radius` away.
    pub fn nearest_within(
        &self,
        point: impl Into<Point<D>>,
        count: usize,
        radius: f64,
    ) -> Result<Vec<Neighbor<'_, T, D>>, TreeError> {
        let found = self.search(checked("point", point)?, count, greatest_square(radius)?.next_up());
        Ok(found.iter().map(|candidate| self.neighbor(candidate)).collect())
    }

    /// The nearest `count` points whose squares of distance are below `limit`, in order.
    fn search(&self, from: [f64; D], count: usize, limit: f64) -> Vec<Candidate> {
        if count == 0 {
            return Vec::new();
        }
        let best = Best { count, limit, candidates: Vec::with_capacity(count.min(MOST_KEPT_SORTED)) };
        let mut search =
            Search { tree: self, from, level: Level::best(), squares: [0.0; CAPACITY], best, waiting: None };
        search.visit(self.root);
        search.scan_waiting();
        search.best.into_sorted()
    }

    #[inline]
    fn neighbor(&self, candidate: &Candidate) -> Neighbor<'_, T, D> {
        let bucket = &self.buckets[candidate.bucket as usize];
        let slot = candidate.slot as usize;
        Neighbor { point: bucket.point(slot).into(), payload: bucket.payload(slot), distance: candidate.square.sqrt() }
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    /// The square of its distance.
    square: f64,
    bucket: u32,
    slot: u32,
}

/// The nearest points so far.
struct Best {
    count: usize,
    /// The square of the distance to beat.
    limit: f64,
    candidates: Vec<Candidate>,
}

impl Best {
    /// Takes a candidate that beats the limit.
    #[inline(always)]
    fn add(&mut self, candidate: Candidate) {
        if self.count > MOST_KEPT_SORTED {
            return self.add_unsorted(candidate);
        }
        if self.candidates.len() < self.count {
            self.candidates.push(candidate);
        }
        let candidates = &mut self.candidates[..];
        let mut at = candidates.len() - 1;
        while at > 0 && candidates[at - 1].square > candidate.square {
            candidates[at] = candidates[at - 1];
            at -= 1;
        }
        candidates[at] = candidate;
        if let Some(farthest) = candidates.get(self.count - 1) {
            self.limit = farthest.square;
        }
    }

    /// Gathers half as many again as are wanted, and then drops the farthest.
    fn add_unsorted(&mut self, candidate: Candidate) {
        self.candidates.push(candidate);
        if self.candidates.len() == self.count.saturating_add(self.count / 2) {
            let farthest = self.candidates.select_nth_unstable_by_key(self.count - 1, |it| it.square.to_bits()).1;
            self.limit = farthest.square;
            self.candidates.truncate(self.count);
        }
    }

    #[inline]
    fn into_sorted(mut self) -> Vec<Candidate> {
        if self.count > MOST_KEPT_SORTED {
            // The bits of floats that are not negative sort as the floats do.
            self.candidates.sort_unstable_by_key(|it| it.square.to_bits());
            self.candidates.truncate(self.count);
        }
        self.candidates
    }
}

struct Search<'a, T, const D: usize> {
    tree: &'a PointTree<T, D>,
    from: [f64; D],
    level: Level,
    /// Room for the squares of one bucket's distances.
    squares: [f64; CAPACITY],
    best: Best,
    /// A bucket in reach that is on its way into the cache.
    waiting: Option<usize>,
}

impl<T, const D: usize> Search<'_, T, D> {
    /// Goes down to the bucket on the side of the query, and then back up through the far sides that are in reach.
    fn visit(&mut self, mut link: Link) {
        let mut far_sides = ArrayVec::<(f64, Link), LEVELS_AT_ONCE>::new();
        loop {
            match link.node() {
                Node::Branch { .. } if far_sides.is_full() => break self.visit(link),
                Node::Branch { index, axis } => {
                    let branch = &self.tree.branches[index];
                    let near = branch.side(self.from[axis]);
                    far_sides.push(((self.from[axis] - branch.at).powi(2), branch.children[1 - near]));
                    link = branch.child_toward(self.from[axis]);
                }
                // Until there is a limit, no box can be ruled out, and reading it would only miss the cache.
                Node::Bucket(_) if self.best.limit < f64::INFINITY && !self.reaches(link) => break,
                Node::Bucket(index) => break self.enqueue(index),
            }
        }
        for &(square, link) in far_sides.iter().rev() {
            if square < self.best.limit && self.reaches(link) {
                self.visit(link);
            }
        }
    }

    /// Starts to fetch a bucket, and scans the one before it meanwhile. The first is scanned at once, to set a limit.
    #[inline(always)]
    fn enqueue(&mut self, index: usize) {
        if self.best.limit == f64::INFINITY {
            return self.scan(index);
        }
        self.tree.buckets[index].prefetch();
        self.scan_waiting();
        self.waiting = Some(index);
    }

    #[inline(always)]
    fn scan_waiting(&mut self) {
        if let Some(index) = self.waiting.take() {
            self.scan(index);
        }
    }

    #[inline(always)]
    fn reaches(&self, link: Link) -> bool {
        self.tree.bounds_of(link).least_square(&self.from) < self.best.limit
    }

    #[inline(never)]
    fn scan(&mut self, index: usize) {
        let bucket = &self.tree.buckets[index];
        let mut nearer = bucket.measure(self.level, &self.from, self.best.limit, &mut self.squares);
        if nearer.count_ones() as usize > self.best.count.saturating_mul(2) {
            nearer = self.narrowed(nearer);
        }
        for slot in lanes_of(nearer) {
            let square = self.squares[slot];
            if square < self.best.limit {
                self.best.add(Candidate { square, bucket: index as u32, slot: slot as u32 });
            }
        }
    }

    /// The nearest of `slots`: as many as are wanted, or a few more. It bisects on the square with vector instructions,
    /// which costs less than putting all in order.
    fn narrowed(&self, slots: Slots) -> Slots {
        /// Among the 56 points of a new bucket, this leaves about one too many.
        const HALVINGS: usize = 6;
        let chunks = self.squares.as_chunks().0;
        with_lanes!(self.level, |lanes| {
            let mut greatest = lanes.splat(0.0);
            for chunk in chunks {
                let squares = lanes.read(chunk);
                greatest = Real::select(squares.lt(self.best.limit) & squares.gt(greatest), squares, greatest);
            }
            let mut too_low = 0.0;
            let mut step = greatest.greatest();
            let mut enough = slots;
            for _ in 0..HALVINGS {
                step /= 2.0;
                let mut below = 0;
                for chunk in chunks.iter().rev() {
                    below = below << WIDTH | lanes.read(chunk).lt(too_low + step).bits();
                }
                let is_enough = (below & slots).count_ones() as usize >= self.best.count;
                enough = select_unpredictable(is_enough, below & slots, enough);
                too_low += step * f64::from(!is_enough);
            }
            enough
        })
    }
}
