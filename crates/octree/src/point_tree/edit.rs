//! Inserting, finding, removing and moving single points.

use super::{Bounds, Link, Node, PointTree, bucket::CAPACITY, checked};
use crate::{Point, TreeError};

/// Where a point is stored.
#[derive(Clone, Copy)]
struct Place {
    bucket: usize,
    slot: usize,
}

impl<T, const D: usize> PointTree<T, D> {
    /// Adds a point, even if an equal one is there.
    pub fn insert(&mut self, point: impl Into<Point<D>>, payload: T) -> Result<(), TreeError> {
        let point = checked("point", point)?;
        Self::check_len(self.len.saturating_add(1))?;
        self.put(point, payload);
        Ok(())
    }

    /// Takes out one point that equals `point` and has an equal payload, and gives that payload. It gives `None` if
    /// there is no such point.
    pub fn remove(&mut self, point: impl Into<Point<D>>, payload: &T) -> Result<Option<T>, TreeError>
    where
        T: PartialEq,
    {
        self.remove_where(point, |other| other == payload)
    }

    /// As [`remove`](Self::remove), for a payload that passes `test`. The payloads at `point` are tried in turn.
    pub fn remove_where(
        &mut self,
        point: impl Into<Point<D>>,
        mut test: impl FnMut(&T) -> bool,
    ) -> Result<Option<T>, TreeError> {
        let point = checked("point", point)?;
        let Some(place) = self.find(self.root, point, &mut test) else { return Ok(None) };
        let payload = self.take(place, point);
        self.limit_memory();
        Ok(Some(payload))
    }

    /// Moves one point that equals `from` and has an equal payload. It returns whether there was such a point.
    ///
    /// ```
    /// let mut boats = formwork_octree::PointTree::from_points([([0.0, 0.0], 'a'), ([0.0, 0.0], 'b')])?;
    /// assert!(boats.move_point([0.0, 0.0], [5.0, 1.0], &'b')?);
    /// assert_eq!(boats.nearest([4.0, 0.0])?.map(|boat| *boat.payload), Some('b'));
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn move_point(
        &mut self,
        from: impl Into<Point<D>>,
        to: impl Into<Point<D>>,
        payload: &T,
    ) -> Result<bool, TreeError>
    where
        T: PartialEq,
    {
        self.move_where(from, to, |other| other == payload)
    }

    /// As [`move_point`](Self::move_point), for a payload that passes `test`.
    pub fn move_where(
        &mut self,
        from: impl Into<Point<D>>,
        to: impl Into<Point<D>>,
        mut test: impl FnMut(&T) -> bool,
    ) -> Result<bool, TreeError> {
        let from = checked("from", from)?;
        let to = checked("to", to)?;
        let Some(place) = self.find(self.root, from, &mut test) else { return Ok(false) };
        if self.bucket_bounds[place.bucket].contains(to) {
            self.buckets[place.bucket].shift(place.slot, to);
        } else {
            let payload = self.take(place, from);
            self.put(to, payload);
        }
        Ok(true)
    }

    /// A payload at `point` that passes `test`, to change in place.
    pub fn payload_mut(
        &mut self,
        point: impl Into<Point<D>>,
        mut test: impl FnMut(&T) -> bool,
    ) -> Result<Option<&mut T>, TreeError> {
        let place = self.find(self.root, checked("point", point)?, &mut test);
        Ok(place.map(|place| self.buckets[place.bucket].payload_mut(place.slot)))
    }

    fn put(&mut self, point: [f64; D], payload: T) {
        let mut link = self.root;
        let index = loop {
            match link.node() {
                Node::Branch { index, axis } => {
                    self.branch_bounds[index] = self.branch_bounds[index].including(point);
                    link = self.branches[index].child_toward(point[axis]);
                }
                Node::Bucket(index) if self.buckets[index].len() < CAPACITY => break index,
                Node::Bucket(_) => {
                    self.add_bucket(&point);
                    link = self.root;
                }
            }
        };
        self.bucket_bounds[index] = self.bucket_bounds[index].including(point);
        let bucket = &mut self.buckets[index];
        self.chunks -= bucket.chunk_count();
        bucket.push(point, payload);
        self.chunks += bucket.chunk_count();
        self.len += 1;
        self.limit_memory();
    }

    #[inline(always)]
    fn find(&self, mut link: Link, point: [f64; D], test: &mut impl FnMut(&T) -> bool) -> Option<Place> {
        loop {
            match link.node() {
                Node::Branch { index, axis } => {
                    let branch = &self.branches[index];
                    // A point in the plane of a split may be on either side.
                    if point[axis] == branch.at {
                        return self.find_in_either(branch.children, point, test);
                    }
                    link = branch.child_toward(point[axis]);
                }
                Node::Bucket(bucket) => return Some(Place { bucket, slot: self.buckets[bucket].find(point, test)? }),
            }
        }
    }

    #[inline(never)]
    fn find_in_either(&self, links: [Link; 2], point: [f64; D], test: &mut impl FnMut(&T) -> bool) -> Option<Place> {
        let mut holders = links.into_iter().filter(|&link| self.bounds_of(link).contains(point));
        holders.find_map(|link| self.find(link, point, test))
    }

    /// Boxes shrink only when a bucket is emptied. That keeps searches out of emptied space, and is seldom paid for.
    #[inline]
    fn take(&mut self, place: Place, point: [f64; D]) -> T {
        let bucket = &mut self.buckets[place.bucket];
        self.chunks -= bucket.chunk_count();
        let payload = bucket.swap_remove(place.slot);
        self.chunks += bucket.chunk_count();
        self.len -= 1;
        if bucket.len() == 0 {
            self.clear_bounds(self.root, place.bucket, point);
        }
        payload
    }

    /// Empties the box of the `bucket` that held `point`, and fits those above it up to `link`. It returns whether the
    /// bucket is under `link`.
    fn clear_bounds(&mut self, link: Link, bucket: usize, point: [f64; D]) -> bool {
        if !self.bounds_of(link).contains(point) {
            return false;
        }
        match link.node() {
            Node::Bucket(index) if index != bucket => return false,
            Node::Bucket(index) => self.bucket_bounds[index] = Bounds::EMPTY,
            Node::Branch { index, .. } => {
                let [low, high] = self.branches[index].children;
                if !self.clear_bounds(low, bucket, point) && !self.clear_bounds(high, bucket, point) {
                    return false;
                }
                self.branch_bounds[index] = self.bounds_of(low).union(self.bounds_of(high));
            }
        }
        true
    }
}
