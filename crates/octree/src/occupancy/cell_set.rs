//! The cells that a scan changes, as masks of bricks of 4 × 4 × 4.

use crate::block::morton;

/// The level of a brick.
pub(super) const BRICK: u32 = 2;
/// A plane of 700 × 700 cells fits in this many slots, and they in the second-level cache.
const MOST_SLOTS: usize = 1 << 15;

/// Each brick has one slot that it may take. One that loses its slot goes to a list, where it may so come several times.
pub(super) struct CellSet {
    /// A brick's packed indices, and a bit for each of its cells in Morton order.
    slots: Vec<(u64, u64)>,
    evicted: Vec<(u64, u64)>,
}

impl CellSet {
    /// For the cells of about so many `rays`.
    pub(super) fn new(rays: usize) -> Self {
        Self { slots: vec![(0, 0); rays.clamp(1024, MOST_SLOTS).next_power_of_two()], evicted: Vec::new() }
    }

    /// The slot, the brick and the bit of `cell`.
    #[inline(always)]
    fn locate(&self, cell: [u32; 3]) -> (usize, u64, u64) {
        let [x, y, z] = [u64::from(cell[0]), u64::from(cell[1]), u64::from(cell[2])];
        let packed = x | y << 21 | z << 42;
        const WITHIN: u64 = 3 | 3 << 21 | 3 << 42;
        let slot = (x >> BRICK) + 181 * (y >> BRICK) + 12_541 * (z >> BRICK);
        let spread = |index: u64| (index & 1) | (index & 2) << 2;
        (slot as usize & (self.slots.len() - 1), packed & !WITHIN, 1 << (spread(x) | spread(y) << 1 | spread(z) << 2))
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, cell: [u32; 3]) {
        let (slot, brick, bit) = self.locate(cell);
        let slot = &mut self.slots[slot];
        if slot.0 != brick {
            let old = std::mem::replace(slot, (brick, 0));
            self.evicted.extend((old.1 != 0).then_some(old));
        }
        slot.1 |= bit;
    }

    /// It may deny a cell that is there, but never the reverse.
    #[inline(always)]
    pub(super) fn surely_contains(&self, cell: [u32; 3]) -> bool {
        let (slot, brick, bit) = self.locate(cell);
        (self.slots[slot].0 == brick) & (self.slots[slot].1 & bit != 0)
    }

    pub(super) fn evicted_bricks(&self) -> usize {
        self.evicted.len()
    }

    /// The Morton code of each brick's first cell, and its mask.
    pub(super) fn into_bricks(self, depth: u32) -> impl Iterator<Item = (u64, u64)> {
        let cell = |packed: u64| [0, 21, 42].map(|shift| (packed >> shift) as u32 & ((1 << 21) - 1));
        let bricks = self.evicted.into_iter().chain(self.slots).filter(|&(_, mask)| mask != 0);
        bricks.map(move |(packed, mask)| (morton(cell(packed), depth), mask))
    }
}
