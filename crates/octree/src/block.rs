//! Boxes of cells in integer coordinates, and Morton codes.

use std::array::from_fn;

/// The cells of one node: a square or cube whose side is a power of two, at a multiple of that side.
///
/// ```
/// let root = formwork_octree::Grid::new([0.0; 2], 1.0, 4)?.root();
/// assert_eq!((root.corner(), root.size(), root.level()), ([0, 0], 16, 4));
/// # Ok::<(), formwork_octree::TreeError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block<const D: usize> {
    pub(crate) corner: [u32; D],
    pub(crate) level: u32,
}

impl<const D: usize> Block<D> {
    /// The block at `level` that holds `cell`.
    #[inline]
    pub(crate) fn around(cell: [u32; D], level: u32) -> Self {
        Self { corner: cell.map(|i| i >> level << level), level }
    }

    /// The cell with the least indices.
    #[inline]
    pub fn corner(&self) -> [u32; D] {
        self.corner
    }

    /// How often the block can be halved: 0 for one cell, and the grid's depth for the root.
    #[inline]
    pub fn level(&self) -> u32 {
        self.level
    }

    /// The number of cells along a side.
    #[inline]
    pub fn size(&self) -> u32 {
        1 << self.level
    }

    /// Its place among its parent's children: x + 2y + 4z, where 1 is the upper half.
    #[inline]
    pub fn index(&self) -> usize {
        mask::<D>(|axis| self.corner[axis] >> self.level & 1 == 1)
    }

    /// The number of cells.
    #[inline]
    pub(crate) fn count(&self) -> u64 {
        1 << (D as u32 * self.level)
    }

    #[inline]
    pub(crate) fn child(&self, index: usize) -> Self {
        let level = self.level - 1;
        Self { corner: from_fn(|axis| self.corner[axis] | (index as u32 >> axis & 1) << level), level }
    }

    /// The middle, in cells.
    #[inline]
    pub(crate) fn middle(&self) -> [f64; D] {
        self.corner.map(|i| f64::from(i) + f64::from(self.size()) / 2.0)
    }

    /// The point of the block that is nearest to `point`, both in cells.
    #[inline]
    pub(crate) fn clamp(&self, point: [f64; D]) -> [f64; D] {
        from_fn(|axis| point[axis].max(self.corner[axis].into()).min((self.corner[axis] + self.size()).into()))
    }

    /// The cell of the block that is nearest to `point`, which is in cells.
    #[inline]
    pub(crate) fn cell_near(&self, point: [f64; D]) -> [u32; D] {
        from_fn(|axis| (point[axis] as u32).clamp(self.corner[axis], self.corner[axis] + (self.size() - 1)))
    }

    #[inline]
    pub(crate) fn span(&self) -> Span<D> {
        Span { low: self.corner.map(i64::from), high: self.corner.map(|i| i64::from(i + self.size())) }
    }
}

/// The cells from `low` up to but not including `high`. They may lie outside the grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span<const D: usize> {
    pub(crate) low: [i64; D],
    pub(crate) high: [i64; D],
}

impl<const D: usize> Span<D> {
    /// The cells that share a point with the box from `low` to `high`, which are in cells.
    pub(crate) fn touching(low: [f64; D], high: [f64; D]) -> Self {
        Self { low: low.map(|x| (x.ceil() as i64).saturating_sub(1)), high: high.map(|x| (x.floor() + 1.0) as i64) }
    }

    #[inline]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        (0..D).all(|axis| self.low[axis] < other.high[axis] && other.low[axis] < self.high[axis])
    }

    #[inline]
    pub(crate) fn holds(&self, other: &Self) -> bool {
        (0..D).all(|axis| self.low[axis] <= other.low[axis] && other.high[axis] <= self.high[axis])
    }
}

/// A bit for each axis on which `test` holds.
#[inline(always)]
pub(crate) fn mask<const D: usize>(test: impl Fn(usize) -> bool) -> usize {
    (0..D).fold(0, |bits, axis| bits | usize::from(test(axis)) << axis)
}

/// A cell's rank in depth-first order on a grid of `depth`: the bits of its indices, interleaved (Morton 1966).
#[inline(always)]
pub(crate) fn morton<const D: usize>(cell: [u32; D], depth: u32) -> u64 {
    /// A table of every ten-bit number, with its bits spread `step` places apart. One look-up then serves ten levels.
    const fn spread(step: usize) -> [u32; 1024] {
        let mut table = [0; 1024];
        let mut i = 1;
        while i < 1024 {
            table[i] = table[i >> 1] << step | (i & 1) as u32;
            i += 1;
        }
        table
    }
    let table = const { &spread(D) };
    let ten_levels = |done: u32| {
        let bits = (0..D).fold(0, |bits, axis| bits | table[(cell[axis] >> done & 1023) as usize] << axis);
        u64::from(bits) << (D as u32 * done)
    };
    let mut key = ten_levels(0);
    let mut done = 10;
    while done < depth {
        key |= ten_levels(done);
        done += 10;
    }
    key
}
