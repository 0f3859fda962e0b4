//! The cells that the rays of a scan cross.
//!
//! Most of them are crossed by many rays. So the rays that share a main axis advance together, a layer of cells at a time,
//! in bundles about a cell wide. One ray of each bundle marks its cells. The others are looked at only where their bundle
//! spans a cell that is still not marked. The result is that of walking every ray.

use std::hint::select_unpredictable;

use formwork_core::simd::Real;

use super::{
    bundle::{AxialRay, BundleId, Bundles},
    cell_set::CellSet,
};
use crate::{Grid, Point, TreeError, store::MOST_BYTES};

/// A bundle is split once it is this many cells wide. On frames of a table, 1 and 3 both take a fifth longer.
const WIDEST: f64 = 2.0;
/// A brick takes at least 128 bytes in the tree.
const MOST_BRICKS: usize = MOST_BYTES / 128;

/// The rays of a scan.
pub(super) struct Rays {
    grid: Grid<3>,
    /// In cells.
    origin: [f64; 3],
    /// By their main axis, and then whether they run down it.
    groups: [[Vec<AxialRay>; 2]; 3],
}

impl Rays {
    pub(super) fn new(grid: Grid<3>, origin: Point<3>) -> Result<Self, TreeError> {
        grid.cell_at(origin)?;
        Ok(Self { grid, origin: grid.to_local(origin), groups: Default::default() })
    }

    /// Adds the ray to `end`, which is in the grid.
    #[inline]
    pub(super) fn push(&mut self, end: Point<3>) {
        self.push_share(self.grid.to_local(end), 1.0);
    }

    /// Adds the ray that stops just before the cell of `end`.
    pub(super) fn push_short_of(&mut self, end: Point<3>) -> Result<(), TreeError> {
        let cell = self.grid.cell_at(end)?;
        let end = self.grid.to_local(end);
        let entry = |axis: usize| {
            let low = f64::from(cell[axis]);
            (self.origin[axis].clamp(low, low + 1.0) - self.origin[axis]) / (end[axis] - self.origin[axis])
        };
        self.push_share(end, (0..3).map(entry).fold(0.0, f64::max) * (1.0 - 1e-7));
        Ok(())
    }

    #[inline(always)]
    fn push_share(&mut self, end: [f64; 3], share: f64) {
        let [x, y, z] = [end[0] - self.origin[0], end[1] - self.origin[1], end[2] - self.origin[2]];
        let (axis, main, others) = if z.abs() >= x.abs() && z.abs() >= y.abs() {
            (2, z, [x, y])
        } else if x.abs() >= y.abs() {
            (0, x, [y, z])
        } else {
            (1, y, [z, x])
        };
        let ray = AxialRay { slopes: [others[0] / main.abs(), others[1] / main.abs()], reach: main.abs() * share };
        if ray.reach > 0.0 {
            self.groups[axis][usize::from(main < 0.0)].push(ray);
        }
    }

    /// Adds to `cells` all that the rays cross or end in.
    pub(super) fn sweep(&self, cells: &mut CellSet) -> Result<(), TreeError> {
        for side in 0..2 {
            self.sweep_along::<0>(side, cells)?;
            self.sweep_along::<1>(side, cells)?;
            self.sweep_along::<2>(side, cells)?;
        }
        Ok(())
    }

    fn sweep_along<const AXIS: usize>(&self, side: usize, cells: &mut CellSet) -> Result<(), TreeError> {
        let Some(bundles) = Bundles::new(&self.groups[AXIS][side]) else { return Ok(()) };
        let last = self.grid.cells() - 1;
        let start = self.origin[AXIS];
        let origin = [self.origin[(AXIS + 1) % 3], self.origin[(AXIS + 2) % 3]];
        let mut active = vec![bundles.root()];
        let mut earlier = Vec::new();
        let mut next = Some((start as u32).min(last));
        while let Some(index) = next.filter(|&index| index <= last && !active.is_empty()) {
            let low = f64::from(index) - start;
            let [near, far] = if side == 0 { [low, low + 1.0] } else { [-low - 1.0, -low] };
            let layer = Layer::<AXIS> { bundles: &bundles, origin, last, index, near: near.max(0.0), far };
            std::mem::swap(&mut active, &mut earlier);
            earlier.drain(..).for_each(|id| layer.split(id, &mut active));
            active.iter().for_each(|&id| layer.mark(&bundles.get(id).longest, cells));
            active.iter().for_each(|&id| layer.complete(id, cells));
            if cells.evicted_bricks() > MOST_BRICKS {
                return Err(TreeError::TooLarge);
            }
            next = if side == 0 { Some(index + 1) } else { index.checked_sub(1) };
        }
        Ok(())
    }
}

/// The cells that have one `index` along `AXIS`.
struct Layer<'a, const AXIS: usize> {
    bundles: &'a Bundles,
    /// The rays' start, along the other two axes.
    origin: [f64; 2],
    /// The greatest index in the grid.
    last: u32,
    index: u32,
    /// How far the layer's two faces are from the rays' start.
    near: f64,
    far: f64,
}

impl<const AXIS: usize> Layer<'_, AXIS> {
    #[inline(always)]
    fn cell(&self, u: u32, v: u32) -> [u32; 3] {
        [[self.index, u, v], [v, self.index, u], [u, v, self.index]][AXIS]
    }

    /// The index along the other axis `i`, of the cell at `offset` from the start.
    #[inline(always)]
    fn across(&self, i: usize, offset: f64) -> u32 {
        // A cast would be slower. Adding this leaves 28 bits after the point, and the whole part above them.
        const SHIFT: f64 = (3 << 23) as f64;
        let fixed = (self.origin[i] + offset + SHIFT).to_bits() as i64 - SHIFT.to_bits() as i64;
        ((fixed >> 28).max(0) as u32).min(self.last)
    }

    /// Lists the parts of a bundle that reach the layer, and are narrow enough there.
    fn split(&self, id: BundleId, narrow: &mut Vec<BundleId>) {
        let bundle = self.bundles.get(id);
        if bundle.longest.reach <= self.near {
            return;
        }
        if id.level == 0 || bundle.spread() * self.far <= WIDEST {
            narrow.push(id);
        } else {
            self.bundles.parts(id).for_each(|part| self.split(part, narrow));
        }
    }

    /// Marks the cells, up to three, of a ray that reaches the layer.
    #[inline(always)]
    fn mark(&self, &AxialRay { slopes, reach }: &AxialRay, cells: &mut CellSet) {
        let end = Real::min(reach, self.far);
        let from = [self.across(0, slopes[0] * self.near), self.across(1, slopes[1] * self.near)];
        let to = [self.across(0, slopes[0] * end), self.across(1, slopes[1] * end)];
        cells.insert(self.cell(from[0], from[1]));
        cells.insert(self.cell(to[0], to[1]));
        // Between them is the cell beyond the first face that it crosses. If it crosses fewer than two, that is one of them.
        let turn = |i: usize| ((f64::from(from[i].max(to[i])) - self.origin[i]) * slopes[1 - i]).abs();
        let [u, v] = select_unpredictable(turn(0) < turn(1), [to[0], from[1]], [from[0], to[1]]);
        cells.insert(self.cell(u, v));
    }

    /// Marks what is still missing of the cells of a bundle that reaches the layer.
    fn complete(&self, id: BundleId, cells: &mut CellSet) {
        let bundle = self.bundles.get(id);
        let end = Real::min(bundle.longest.reach, self.far);
        let low = |i: usize| self.across(i, Real::min(bundle.low[i] * self.near, bundle.low[i] * end));
        let high = |i: usize| self.across(i, Real::max(bundle.high[i] * self.near, bundle.high[i] * end));
        if cells.surely_contains::<AXIS>(self.cell(low(0), low(1)), self.cell(high(0), high(1))) {
            return;
        }
        if id.level == 0 {
            for ray in self.bundles.rays(id).filter(|ray| ray.reach > self.near) {
                self.mark(ray, cells);
            }
        } else {
            let parts = self.bundles.parts(id).filter(|&part| self.bundles.get(part).longest.reach > self.near);
            parts.for_each(|part| self.complete(part, cells));
        }
    }
}
