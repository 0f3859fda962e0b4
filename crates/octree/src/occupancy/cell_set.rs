//! The cells that a scan changes, as masks of bricks of 4 × 4 × 4.

use crate::block::morton;

/// The level of a brick.
pub(super) const BRICK: u32 = 2;
/// A plane of 700 × 700 cells fits in this many slots, and they in the second-level cache.
const MOST_SLOTS: usize = 1 << 15;

/// For each axis and each i up to 4, the cells of a brick whose index along that axis is at least i.
const FROM: [[u64; 5]; 3] = {
    let mut masks = [[0; 5]; 3];
    let mut entry = 0;
    while entry < 3 * 4 * 64 {
        let [axis, least, cell] = [entry / 256, entry / 64 % 4, entry % 64];
        let index = (cell >> axis & 1) | (cell >> (axis + 2) & 2);
        masks[axis][least] |= ((index >= least) as u64) << cell;
        entry += 1;
    }
    masks
};

/// Each brick has one slot that it may take. One that loses its slot goes to a list, where it may so come several times.
#[derive(Clone)]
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

    /// The slot of a brick, and its packed indices.
    #[inline(always)]
    fn locate(&self, brick: [u32; 3]) -> (usize, u64) {
        let [x, y, z] = [u64::from(brick[0]), u64::from(brick[1]), u64::from(brick[2])];
        ((x + 181 * y + 12_541 * z) as usize & (self.slots.len() - 1), x | y << 21 | z << 42)
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, [x, y, z]: [u32; 3]) {
        let (slot, brick) = self.locate([x >> BRICK, y >> BRICK, z >> BRICK]);
        let spread = |index: u32| (index & 1) | (index & 2) << 2;
        let slot = &mut self.slots[slot];
        if slot.0 != brick {
            let old = std::mem::replace(slot, (brick, 0));
            self.evicted.extend((old.1 != 0).then_some(old));
        }
        slot.1 |= 1 << (spread(x) | spread(y) << 1 | spread(z) << 2);
    }

    /// Whether all the cells from `low` to `high` are there. Both are included, and have the same index along `AXIS`.
    /// It may deny that they are, and does so if they span over two bricks each way, but never the reverse.
    #[inline(always)]
    pub(super) fn surely_contains<const AXIS: usize>(&self, low: [u32; 3], high: [u32; 3]) -> bool {
        // The first brick and the last along an axis, each with the mask of the cells that are wanted.
        let ends = |axis: usize| {
            let [first, last] = [low[axis] >> BRICK, high[axis] >> BRICK];
            let from = FROM[axis][low[axis] as usize & 3];
            let to = !FROM[axis][(high[axis] as usize & 3) + 1];
            let only = u64::from(first != last).wrapping_neg();
            [(first, from & (to | only)), (last, to & (from | only))]
        };
        let [u, v] = [(AXIS + 1) % 3, (AXIS + 2) % 3];
        let (own, layer) = ends(AXIS)[0];
        let [us, vs] = [ends(u), ends(v)];
        let mut is_there = (us[1].0 - us[0].0 < 2) & (vs[1].0 - vs[0].0 < 2);
        for (along_u, along_v) in [(us[0], vs[0]), (us[1], vs[0]), (us[0], vs[1]), (us[1], vs[1])] {
            let mut indices = [own; 3];
            indices[u] = along_u.0;
            indices[v] = along_v.0;
            let (slot, brick) = self.locate(indices);
            is_there &= (self.slots[slot].0 == brick) & (layer & along_u.1 & along_v.1 & !self.slots[slot].1 == 0);
        }
        is_there
    }

    pub(super) fn evicted_bricks(&self) -> usize {
        self.evicted.len()
    }

    /// The Morton code of each brick's first cell, and its mask.
    pub(super) fn into_bricks(self, depth: u32) -> impl Iterator<Item = (u64, u64)> {
        let cell = |packed: u64| [0, 21, 42].map(|shift| ((packed >> shift) as u32 & ((1 << 21) - 1)) << BRICK);
        let bricks = self.evicted.into_iter().chain(self.slots).filter(|&(_, mask)| mask != 0);
        bricks.map(move |(packed, mask)| (morton(cell(packed), depth), mask))
    }
}
