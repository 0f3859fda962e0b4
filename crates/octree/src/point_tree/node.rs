//! The inner nodes of a tree of points, and the links between nodes.

use super::Bounds;

/// A [`Node`] in one word. The lowest bit tells its kind.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link(u32);

/// An index into a tree's branches, or into its buckets.
pub(super) enum Node {
    Branch(usize),
    Bucket(usize),
}

impl Link {
    #[inline(always)]
    pub(super) fn branch(index: usize) -> Self {
        Self((index as u32) << 1)
    }

    #[inline(always)]
    pub(super) fn bucket(index: usize) -> Self {
        Self((index as u32) << 1 | 1)
    }

    #[inline(always)]
    pub(super) fn node(self) -> Node {
        let index = (self.0 >> 1) as usize;
        if self.0 & 1 == 0 { Node::Branch(index) } else { Node::Bucket(index) }
    }
}

/// A plane across one axis.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Split {
    pub(super) axis: usize,
    pub(super) at: f64,
}

impl Split {
    /// How far `point` is above the plane.
    #[inline(always)]
    pub(super) fn height<const D: usize>(&self, point: &[f64; D]) -> f64 {
        point[self.axis] - self.at
    }

    /// 0 for a point below the plane, and 1 for any other.
    #[inline(always)]
    pub(super) fn side<const D: usize>(&self, point: &[f64; D]) -> usize {
        usize::from(point[self.axis] >= self.at)
    }
}

/// No point of its first child is above its split, and none of its second is below.
#[derive(Clone, Debug)]
pub(super) struct Branch<const D: usize> {
    pub(super) split: Split,
    pub(super) children: [Link; 2],
    pub(super) bounds: Bounds<D>,
}

impl<const D: usize> Default for Branch<D> {
    fn default() -> Self {
        Self { split: Split::default(), children: [Link(0); 2], bounds: Bounds::EMPTY }
    }
}
