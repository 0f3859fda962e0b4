//! The inner nodes of a tree of points, and the links between nodes.

/// A [`Node`] in one word. The lowest two bits are a branch's axis, or [`BUCKET`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link(u32);

const BUCKET: u32 = 3;

/// An index into a tree's branches, with the axis that the branch splits, or an index into its buckets.
pub(super) enum Node {
    Branch { index: usize, axis: usize },
    Bucket(usize),
}

impl Link {
    #[inline(always)]
    pub(super) fn branch(index: usize, axis: usize) -> Self {
        Self((index as u32) << 2 | axis as u32)
    }

    #[inline(always)]
    pub(super) fn bucket(index: usize) -> Self {
        Self((index as u32) << 2 | BUCKET)
    }

    #[inline(always)]
    pub(super) fn node(self) -> Node {
        let index = (self.0 >> 2) as usize;
        match self.0 & 3 {
            BUCKET => Node::Bucket(index),
            axis => Node::Branch { index, axis: axis as usize },
        }
    }
}

/// A plane across an axis. No point of the first child is above it, and none of the second is below.
///
/// The axis is in the link to it, and its box is kept apart, so that a descent reads only 16 bytes on each level.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Branch {
    pub(super) at: f64,
    pub(super) children: [Link; 2],
}

impl Branch {
    /// 0 for a coordinate below the plane, and 1 for any other.
    #[inline(always)]
    pub(super) fn side(&self, coordinate: f64) -> usize {
        usize::from(coordinate >= self.at)
    }

    #[inline(always)]
    pub(super) fn child_toward(&self, coordinate: f64) -> Link {
        // A branch of the processor would be mispredicted half of the time.
        std::hint::select_unpredictable(coordinate >= self.at, self.children[1], self.children[0])
    }
}
