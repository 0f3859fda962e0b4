//! Binning: each thing to draw is listed under the tiles that it may reach, so that tiles can be drawn independently.

use formwork_core::parallel;

use crate::trace::TILE;

/// The first row or column of a tile that is not before `at`: the ceiling of `at`, clamped to the tile.
#[inline]
pub(crate) fn first_from(at: f64) -> usize {
    let at = at.clamp(0.0, TILE as f64);
    let whole = at as i32;
    (whole + i32::from(f64::from(whole) < at)) as usize
}

/// Each tile's items, in the order in which they were added.
pub(crate) struct Bins<T> {
    across: usize,
    tiles: Vec<Vec<T>>,
}

/// Collects the items of one parallel job, each with the index of a tile.
pub(crate) struct BinWriter<T> {
    size: [usize; 2],
    entries: Vec<(u32, T)>,
}

impl<T: Copy> BinWriter<T> {
    /// Adds an item that lies between two corners, given in pixels.
    #[inline]
    pub(crate) fn add(&mut self, [low, high]: [[f64; 2]; 2], item: T) {
        if !(0..2).all(|i| high[i] >= 0.0 && low[i] < self.size[i] as f64) {
            return;
        }
        let [columns, rows] = [0, 1].map(|i| low[i] as usize / TILE..=(high[i] as usize).min(self.size[i] - 1) / TILE);
        for first in rows.map(|row| row * self.size[0].div_ceil(TILE)) {
            self.entries.extend(columns.clone().map(|column| ((first + column) as u32, item)));
        }
    }
}

impl<T: Copy + Send> Bins<T> {
    /// Lets `sort` add the items of each of `jobs`, for a picture of `size`.
    pub(crate) fn new<J: Send>(
        size: [usize; 2],
        jobs: impl IntoIterator<Item = J>,
        sort: impl Fn(J, &mut BinWriter<T>) + Sync + Send,
    ) -> Self {
        let sorted = parallel::map(jobs, |job| {
            let mut writer = BinWriter { size, entries: Vec::new() };
            sort(job, &mut writer);
            writer.entries
        });
        let across = size[0].div_ceil(TILE);
        let mut tiles = vec![Vec::new(); across * size[1].div_ceil(TILE)];
        for entries in sorted {
            for (tile, item) in entries {
                tiles[tile as usize].push(item);
            }
        }
        Self { across, tiles }
    }

    /// The items of the tile at `corner`.
    pub(crate) fn of(&self, corner: [usize; 2]) -> &[T] {
        &self.tiles[corner[1] / TILE * self.across + corner[0] / TILE]
    }
}
