//! How nodes lie in memory.
//!
//! A node is one word, called its link. There are three kinds:
//!
//! - A *leaf*'s link holds its value.
//! - A *twig* has only leaves for children, and its link holds all their values, if they fit. So the two lowest levels
//!   of an occupancy tree, which have most of the nodes, take no room of their own.
//! - Any other node is a *branch*, whose link is the offset of its children's links.

use std::marker::PhantomData;

use crate::Value;

/// The most memory that one tree or mesh may take. Too great a depth then gives an error, and does not exhaust memory.
pub(crate) const MOST_BYTES: usize = 1 << 30;

/// The most words in a store. They leave room in [`MOST_BYTES`] for the fields of the store and of its tree.
const MOST_WORDS: usize = (MOST_BYTES - 256) / 4;

/// A store has reached [`MOST_WORDS`], or the limit on memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Full;

/// A node: two bits of tag, and the content above them. A branch's tag is 0, since offsets are multiples of 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NodeLink(u64);

const LEAF: u64 = 1;
const TWIG: u64 = 2;

/// A node's children. A quadtree uses the first four.
pub(crate) type Children = [NodeLink; 8];

impl NodeLink {
    #[inline(always)]
    pub(crate) fn leaf<V: Value>(value: V) -> Self {
        Self((u64::from(value.to_bits()) & ((1 << V::BITS) - 1)) << 2 | LEAF)
    }

    /// The value, if this is a leaf.
    #[inline(always)]
    pub(crate) fn value<V: Value>(self) -> Option<V> {
        self.is_leaf().then(|| V::from_bits((self.0 >> 2) as u32))
    }

    #[inline(always)]
    pub(crate) fn is_leaf(self) -> bool {
        self.0 & LEAF != 0
    }

    #[inline(always)]
    pub(crate) fn is_branch(self) -> bool {
        self.0 & 3 == 0
    }

    /// The value of child `index` of a twig, or of a leaf itself.
    #[inline(always)]
    pub(crate) fn child_value<V: Value>(self, index: usize) -> V {
        let shift = if self.is_leaf() { 0 } else { index as u32 * V::BITS };
        V::from_bits((self.0 >> 2 >> shift & ((1 << V::BITS) - 1)) as u32)
    }

    /// This link, after its store has moved up by `words`.
    fn moved(self, words: usize) -> Self {
        if self.is_branch() { Self(self.0 + words as u64) } else { self }
    }
}

/// The children of a tree's branches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Store<V, const D: usize> {
    words: Vec<u32>,
    /// The number of branches that edits have freed.
    vacancies: usize,
    /// The offset of the last of those, if there is one. The first word of each holds the offset of the one before.
    last_vacant: u32,
    values: PhantomData<V>,
}

impl<V: Value, const D: usize> Store<V, D> {
    /// The 32-bit words in a link. A value of more than 30 bits leaves no room for the tag in one.
    const WIDTH: usize = {
        assert!(V::BITS >= 1 && V::BITS <= 32, "a value has from 1 to 32 bits");
        if V::BITS > 30 { 2 } else { 1 }
    };
    /// Whether the values of all children fit in one word, beside the tag.
    pub(crate) const HAS_TWIGS: bool = V::BITS << D <= 30;
    pub(crate) const BRANCH_BYTES: usize = (4 * Self::WIDTH) << D;

    pub(crate) fn bytes(&self) -> usize {
        4 * self.words.capacity()
    }

    /// How many more branches fit.
    pub(crate) fn spare_branches(&self) -> usize {
        4 * (MOST_WORDS - self.words.len()) / Self::BRANCH_BYTES + self.vacancies
    }

    pub(crate) fn shrink(&mut self) {
        self.words.shrink_to_fit();
    }

    /// Makes room for `more` words. A store grows by a quarter, and never past its limit, as a `Vec` on its own would.
    #[inline]
    fn reserve(&mut self, more: usize) -> Result<(), Full> {
        /// Spares a small store many small steps.
        const LEAST_STEP: usize = 256;
        let length = self.words.len();
        if length + more > MOST_WORDS {
            return Err(Full);
        }
        if length + more > self.words.capacity() {
            let step = (length / 4).max(LEAST_STEP).clamp(more, MOST_WORDS - length);
            formwork_core::memory::check("the tree", 4.0 * (length + step) as f64).map_err(|_| Full)?;
            self.words.reserve_exact(step);
        }
        Ok(())
    }

    #[inline(always)]
    fn read(&self, at: usize) -> NodeLink {
        let high = if Self::WIDTH == 2 { self.words[at + 1] } else { 0 };
        NodeLink(u64::from(high) << 32 | u64::from(self.words[at]))
    }

    /// Child `index` of any node. The children of a leaf equal it.
    #[inline(always)]
    pub(crate) fn child(&self, node: NodeLink, index: usize) -> NodeLink {
        if node.is_branch() {
            self.read(node.0 as usize + index * Self::WIDTH)
        } else {
            NodeLink::leaf(node.child_value::<V>(index))
        }
    }

    /// The canonical node that has these children.
    #[inline]
    pub(crate) fn join(&mut self, children: &Children) -> Result<NodeLink, Full> {
        let children = &children[..1 << D];
        // If the AND of the links has the leaf bit, all are leaves. If it also equals their OR, all are the same leaf.
        let (any, all) = children.iter().fold((0, !0), |(any, all), link| (any | link.0, all & link.0));
        if all & LEAF != 0 {
            if any == all {
                return Ok(children[0]);
            }
            if Self::HAS_TWIGS {
                let values = children.iter().rev().fold(0, |bits, link| bits << V::BITS | link.0 >> 2);
                return Ok(NodeLink(values << 2 | TWIG));
            }
        }
        let length = Self::WIDTH << D;
        let at = if self.vacancies > 0 {
            let at = self.last_vacant as usize;
            self.last_vacant = self.words[at];
            self.vacancies -= 1;
            at
        } else {
            self.reserve(length)?;
            self.words.resize(self.words.len() + length, 0);
            self.words.len() - length
        };
        for (i, word) in self.words[at..at + length].iter_mut().enumerate() {
            *word = (children[i / Self::WIDTH].0 >> (32 * (i % Self::WIDTH))) as u32;
        }
        Ok(NodeLink(at as u64))
    }

    /// The canonical node whose children `make` builds, in order.
    #[inline(always)]
    pub(crate) fn grow<E: From<Full>>(
        &mut self,
        mut make: impl FnMut(&mut Self, usize) -> Result<NodeLink, E>,
    ) -> Result<NodeLink, E> {
        let mut children = [NodeLink(LEAF); 8];
        for index in 0..1 << D {
            children[index] = make(self, index)?;
        }
        Ok(self.join(&children)?)
    }

    /// Frees a node's own storage, but not its children's.
    pub(crate) fn free(&mut self, node: NodeLink) {
        if node.is_branch() {
            self.words[node.0 as usize] = self.last_vacant;
            self.last_vacant = node.0 as u32;
            self.vacancies += 1;
        }
    }

    /// Appends all the nodes of `other`, which has freed none, and gives the link that its `root` has here.
    pub(crate) fn append(&mut self, other: &Self, root: NodeLink) -> Result<NodeLink, Full> {
        let start = self.words.len();
        self.reserve(other.words.len())?;
        self.words.extend(&other.words);
        for word in self.words[start..].iter_mut().step_by(Self::WIDTH) {
            *word = NodeLink((*word).into()).moved(start).0 as u32;
        }
        Ok(root.moved(start))
    }
}
