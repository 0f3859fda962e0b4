//! A tree of points: a k-d tree with buckets (Bentley 1975, "Multidimensional binary search trees used for associative
//! searching"; Friedman, Bentley and Finkel 1977, "An algorithm for finding best matches in logarithmic expected time").
//!
//! A branch parts its points at a plane, and those in the plane may be on either side. So equal points divide as evenly
//! as any others. Each node also has a box around its points, which keeps searches out of empty space.

mod balance;
mod bounds;
mod bucket;
mod compact;
mod edit;
mod frustum;
mod nearest;
mod node;
mod select;
mod walk;

use std::fmt;

use bounds::Bounds;
use bucket::{Bucket, Chunk};
pub use frustum::ViewFrustum;
pub use nearest::Neighbor;
use node::{Branch, Link, Node};

use crate::{Point, TreeError, grid::finite};

/// Points in `D` dimensions, 2 or 3, each with a payload of any type.
///
/// It needs no bounds in advance, and it keeps equal points. Its depth stays logarithmic in any order of edits, since
/// an edit now and then rebuilds a part of the tree, or all of it. The times of edits are thus amortised.
///
/// A coordinate that is NaN, or beyond ±10³⁰, is an error that names it. A call that fails changes nothing.
///
/// ```
/// use formwork_octree::PointTree;
///
/// let mut towns = PointTree::from_points([([0.0, 0.0], "Ash"), ([3.0, 4.0], "Birch")])?;
/// towns.insert([9.0, 1.0], "Cedar")?;
/// assert_eq!(towns.remove([0.0, 0.0], &"Ash")?, Some("Ash"));
///
/// let nearest = towns.nearest([0.0, 0.0])?.expect("two towns are left");
/// assert_eq!((*nearest.payload, nearest.distance), ("Birch", 5.0));
/// assert_eq!(towns.in_box([2.0, 0.0], [10.0, 2.0])?.count(), 1);
/// # Ok::<(), formwork_octree::TreeError>(())
/// ```
#[derive(Clone)]
#[doc(alias = "KdTree")]
pub struct PointTree<T, const D: usize = 3> {
    root: Link,
    branches: Vec<Branch>,
    /// There is one more than there are branches.
    buckets: Vec<Bucket<T, D>>,
    /// A box around the points of each branch. It need not be the least.
    branch_bounds: Vec<Bounds<D>>,
    /// The same for each bucket. It is empty if the bucket is.
    bucket_bounds: Vec<Bounds<D>>,
    len: usize,
    /// The number of chunks in all buckets.
    chunks: usize,
}

impl<T, const D: usize> PointTree<T, D> {
    /// The most points in a tree.
    pub const MAX_LEN: usize = u32::MAX as usize;

    /// The bytes of a point and its payload.
    const ENTRY_BYTES: usize = size_of::<[f64; D]>() + size_of::<T>();

    /// A tree with no points.
    pub fn new() -> Self {
        Self::with_vacant_nodes(1)
    }

    /// A tree of points and their payloads. It is faster than inserting each, and the same on any number of threads.
    pub fn from_points<P: Into<Point<D>>>(entries: impl IntoIterator<Item = (P, T)>) -> Result<Self, TreeError> {
        let entries = entries.into_iter();
        let expected = entries.size_hint().0;
        Self::check_len(expected)?;
        let mut loose = balance::Entries::with_capacity(expected);
        for (index, (point, payload)) in entries.enumerate() {
            Self::check_len(index + 1)?;
            let point = point.into();
            if checked("point", point).is_err() {
                checked(&format!("points[{index}]"), point)?;
            }
            loose.push(point.into(), payload);
        }
        Ok(Self::balanced(loose))
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Every point and its payload, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (Point<D>, &T)> {
        self.buckets.iter().flat_map(|bucket| bucket.entries(bucket.filled()))
    }

    /// The memory that the tree holds, in bytes, without any that payloads own themselves.
    ///
    /// From 1,024 points on, it is at most 1.5 times the size of the points and payloads, after any edits.
    #[inline]
    pub fn bytes(&self) -> usize {
        fn held<N>(nodes: &Vec<N>) -> usize {
            nodes.capacity() * size_of::<N>()
        }
        let nodes = held(&self.branches) + held(&self.buckets) + held(&self.branch_bounds) + held(&self.bucket_bounds);
        size_of::<Self>() + nodes + self.chunks * size_of::<Chunk<T, D>>()
    }

    /// An empty tree with memory for this many `buckets`, of which only the first is linked.
    fn with_vacant_nodes(buckets: usize) -> Self {
        const { assert!(D == 2 || D == 3, "a tree has two or three dimensions") };
        Self {
            root: Link::bucket(0),
            branches: vec![Branch::default(); buckets - 1],
            buckets: (0..buckets).map(|_| Bucket::default()).collect(),
            branch_bounds: vec![Bounds::EMPTY; buckets - 1],
            bucket_bounds: vec![Bounds::EMPTY; buckets],
            len: 0,
            chunks: 0,
        }
    }

    fn check_len(len: usize) -> Result<(), TreeError> {
        if len <= Self::MAX_LEN { Ok(()) } else { Err(TreeError::TooManyPoints { count: len, most: Self::MAX_LEN }) }
    }

    #[inline(always)]
    fn bounds_of(&self, link: Link) -> &Bounds<D> {
        match link.node() {
            Node::Branch { index, .. } => &self.branch_bounds[index],
            Node::Bucket(index) => &self.bucket_bounds[index],
        }
    }
}

/// The coordinates of a caller's point, which must be finite.
#[inline(always)]
fn checked<const D: usize>(name: &str, point: impl Into<Point<D>>) -> Result<[f64; D], TreeError> {
    Ok(finite(name, point.into().coords)?.into())
}

impl<T, const D: usize> Default for PointTree<T, D> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const D: usize> fmt::Debug for PointTree<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PointTree").field("len", &self.len).field("bytes", &self.bytes()).finish_non_exhaustive()
    }
}
