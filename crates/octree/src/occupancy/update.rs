//! The change of a map by one scan, in one descent.

use std::sync::Arc;

use super::{
    LogOdds, OccupancyMap, SensorModel,
    cell_set::{BRICK, CellSet},
};
use crate::{
    TreeError,
    store::{Full, NodeLink, Store},
};

struct Brick {
    /// The Morton code of its first cell.
    key: u64,
    /// A bit for each cell that changes, and for each of those that is hit.
    seen: u64,
    hit: u64,
}

impl OccupancyMap {
    /// A cell in both sets counts as hit.
    pub(super) fn update(&mut self, hits: CellSet, crossed: CellSet, sensor: &SensorModel) -> Result<(), TreeError> {
        let depth = self.grid.depth();
        let hits = hits.into_bricks(depth).map(|(key, mask)| Brick { key, seen: mask, hit: mask });
        let crossed = crossed.into_bricks(depth).map(|(key, mask)| Brick { key, seen: mask, hit: 0 });
        let mut bricks = Vec::from_iter(hits.chain(crossed));
        bricks.sort_unstable_by_key(|brick| brick.key);
        bricks.dedup_by(|later, first| {
            let is_same = later.key == first.key;
            if is_same {
                first.seen |= later.seen;
                first.hit |= later.hit;
            }
            is_same
        });
        // Check for room first, so that a failure leaves the map unchanged. A brick has up to 8 branches below it, and
        // shares with the one before it those above the level where their keys part.
        let own = bricks.array_windows().map(|[a, b]| (a.key ^ b.key).ilog2() as usize / 3 + 7);
        if own.sum::<usize>() + depth as usize + 7 > self.store.spare_branches() {
            return Err(TreeError::TooLarge);
        }
        if !bricks.is_empty() {
            let mut updater = Updater { store: Arc::make_mut(&mut self.store), sensor };
            self.root = updater.bricks(self.root, depth, &bricks)?;
            self.extent.take();
        }
        Ok(())
    }
}

struct Updater<'a> {
    store: &'a mut Store<LogOdds, 3>,
    sensor: &'a SensorModel,
}

impl Updater<'_> {
    /// The node that replaces `node`, which is at `level` and holds `bricks`.
    fn bricks(&mut self, node: NodeLink, level: u32, bricks: &[Brick]) -> Result<NodeLink, Full> {
        if level <= BRICK {
            return self.cells(node, level, bricks[0].seen, bricks[0].hit);
        }
        let index = |brick: &Brick| OccupancyMap::child_index(brick.key, level - 1);
        let mut children = std::array::from_fn(|i| self.store.child(node, i));
        for part in bricks.chunk_by(|a, b| index(a) == index(b)) {
            let child = &mut children[index(&part[0])];
            *child = self.bricks(*child, level - 1, part)?;
        }
        self.store.free(node);
        self.store.join(&children)
    }

    /// The same within a brick. The masks have a bit for each cell of `node`.
    fn cells(&mut self, node: NodeLink, level: u32, seen: u64, hit: u64) -> Result<NodeLink, Full> {
        let all = |level: u32| u64::MAX >> (64 - (1 << (3 * level)));
        if let Some(odds) = node.value()
            && seen == all(level)
            && (hit == 0 || hit == seen)
        {
            return Ok(NodeLink::leaf(self.sensor.updated(odds, hit != 0)));
        }
        let mut children = std::array::from_fn(|i| self.store.child(node, i));
        for (i, child) in children.iter_mut().enumerate() {
            let part = |mask: u64| mask >> (i << (3 * (level - 1))) & all(level - 1);
            if part(seen) != 0 {
                *child = self.cells(*child, level - 1, part(seen), part(hit))?;
            }
        }
        self.store.free(node);
        self.store.join(&children)
    }
}
