//! Inserting, finding, removing and moving single points.

use formwork_core::simd::{Level, lanes_of};

use super::{Bounds, Bucket, Link, Node, PointTree, bucket::CAPACITY, checked};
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
        if self.buckets[place.bucket].bounds().contains(to) {
            self.vacate(place.bucket, from, |bucket| bucket.shift(place.slot, to));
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
        let bucket = loop {
            match link.node() {
                Node::Branch(index) => {
                    let branch = &mut self.branches[index];
                    branch.bounds = branch.bounds.including(point);
                    link = branch.children[branch.split.side(&point)];
                }
                Node::Bucket(index) if self.buckets[index].len() < CAPACITY => break &mut self.buckets[index],
                Node::Bucket(_) => {
                    self.add_bucket(&point);
                    link = self.root;
                }
            }
        };
        self.room -= bucket.room();
        bucket.push(point, payload);
        self.room += bucket.room();
        self.len += 1;
        self.limit_memory();
    }

    fn find(&self, mut link: Link, point: [f64; D], test: &mut impl FnMut(&T) -> bool) -> Option<Place> {
        loop {
            match link.node() {
                Node::Branch(index) => {
                    let branch = &self.branches[index];
                    // A point in the plane of a split may be on either side.
                    if branch.split.height(&point) == 0.0 {
                        let mut children = branch.children.into_iter().filter(|&it| self.bounds_of(it).contains(point));
                        return children.find_map(|child| self.find(child, point, test));
                    }
                    link = branch.children[branch.split.side(&point)];
                }
                Node::Bucket(index) => {
                    let bucket = &self.buckets[index];
                    let equal = bucket.passing(Level::best(), &Bounds { low: point, high: point });
                    let slot = lanes_of(equal).find(|&slot| test(bucket.payload(slot)))?;
                    return Some(Place { bucket: index, slot });
                }
            }
        }
    }

    fn take(&mut self, place: Place, point: [f64; D]) -> T {
        self.len -= 1;
        self.vacate(place.bucket, point, |bucket| bucket.swap_remove(place.slot))
    }

    /// Makes a `change` by which a bucket loses `point`, and shrinks the boxes above it.
    #[inline]
    fn vacate<R>(&mut self, index: usize, point: [f64; D], change: impl FnOnce(&mut Bucket<T, D>) -> R) -> R {
        let bucket = &mut self.buckets[index];
        let before = *bucket.bounds();
        self.room -= bucket.room();
        let result = change(bucket);
        self.room += bucket.room();
        if *bucket.bounds() != before {
            self.refit(self.root, index, point);
        }
        result
    }

    /// Fits the boxes between `link` and the `bucket` that held `point`. It returns whether the bucket is under `link`.
    fn refit(&mut self, link: Link, bucket: usize, point: [f64; D]) -> bool {
        let index = match link.node() {
            Node::Bucket(index) => return index == bucket,
            Node::Branch(index) => index,
        };
        let branch = &self.branches[index];
        let [low, high] = branch.children;
        let is_found = if branch.split.height(&point) == 0.0 {
            branch.bounds.contains(point) && (self.refit(low, bucket, point) || self.refit(high, bucket, point))
        } else {
            self.refit(branch.children[branch.split.side(&point)], bucket, point)
        };
        if is_found && !self.branches[index].bounds.surrounds(point) {
            self.branches[index].bounds = self.bounds_of(low).union(self.bounds_of(high));
        }
        is_found
    }
}
