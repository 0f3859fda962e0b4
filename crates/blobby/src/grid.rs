//! The sources that were added or moved after a field was built. A hierarchy of boxes cannot take them in constant time.

use std::collections::{HashMap, hash_map};

use foldhash::fast::FixedState;
use formwork_core::{Aabb, Point};

use crate::{Kernel, block::Row, single::Single};

/// A source in the form in which it is summed.
#[derive(Clone)]
pub(crate) enum Term {
    Round(Kernel, Row),
    Single(Box<Single>),
}

#[derive(Clone)]
pub(crate) struct Entry {
    /// The box that the term reaches.
    pub(crate) support: Aabb,
    pub(crate) term: Term,
    /// The source's index in its field.
    pub(crate) index: usize,
}

/// Hashed grids, one for each power of two that is near the reach of some entry. An entry is in the cell of its middle.
#[derive(Clone, Default)]
pub(crate) struct Grid {
    levels: Vec<Level>,
}

#[derive(Clone)]
struct Level {
    /// The reciprocal of a cell's side.
    density: f64,
    /// The most that an entry has reached from its middle.
    reach: f64,
    /// The hash is fixed, so that terms are summed in the same order in every run.
    cells: HashMap<[i64; 3], Vec<Entry>, FixedState>,
}

/// The density of the level for a box, whose cells are from a half to a whole of its width.
fn density(support: &Aabb) -> f64 {
    const MANTISSA: u64 = (1 << 52) - 1;
    // Far from the origin, a small box may round to a point.
    let width = support.size().max().max(f64::MIN_POSITIVE);
    f64::from_bits(width.to_bits() & !MANTISSA).recip()
}

impl Level {
    /// Casts saturate, which keeps the order of cells.
    fn cell(&self, point: Point) -> [i64; 3] {
        [0, 1, 2].map(|i| (point[i] * self.density).floor() as i64)
    }

    fn each_cell_near<'a>(&'a self, around: &Aabb, mut visit: impl FnMut(&'a [Entry])) {
        let around = around.grown(self.reach);
        let low = self.cell(around.low());
        let high = self.cell(around.high());
        let count: f64 = (0..3).map(|i| high[i].abs_diff(low[i]) as f64 + 1.0).product();
        if count > self.cells.len() as f64 {
            let is_near = |cell: &[i64; 3]| (0..3).all(|i| (low[i]..=high[i]).contains(&cell[i]));
            return self.cells.iter().filter(|(cell, _)| is_near(cell)).for_each(|(_, entries)| visit(entries));
        }
        for x in low[0]..=high[0] {
            for y in low[1]..=high[1] {
                (low[2]..=high[2]).filter_map(|z| self.cells.get(&[x, y, z])).for_each(|entries| visit(entries));
            }
        }
    }
}

impl Grid {
    pub(crate) fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    fn level_of(&self, support: &Aabb) -> Option<usize> {
        let density = density(support);
        self.levels.iter().position(|level| level.density == density)
    }

    /// Adds an entry, and gives its position in its cell.
    pub(crate) fn insert(&mut self, entry: Entry) -> usize {
        let level = self.level_of(&entry.support).unwrap_or_else(|| {
            self.levels.push(Level { density: density(&entry.support), reach: 0.0, cells: HashMap::default() });
            self.levels.len() - 1
        });
        let level = &mut self.levels[level];
        level.reach = level.reach.max(entry.support.size().max() / 2.0);
        let entries = level.cells.entry(level.cell(entry.support.center())).or_insert_with(|| Vec::with_capacity(1));
        entries.push(entry);
        entries.len() - 1
    }

    /// The entry with this `support` and `position`.
    pub(crate) fn get_mut(&mut self, support: &Aabb, position: usize) -> Option<&mut Entry> {
        let level = self.level_of(support)?;
        let cell = self.levels[level].cell(support.center());
        self.levels[level].cells.get_mut(&cell)?.get_mut(position)
    }

    /// Removes that entry, and gives the index of the source that takes its position, if one does.
    pub(crate) fn remove(&mut self, support: &Aabb, position: usize) -> Option<usize> {
        let level = self.level_of(support)?;
        let cell = self.levels[level].cell(support.center());
        let hash_map::Entry::Occupied(mut entries) = self.levels[level].cells.entry(cell) else { return None };
        entries.get_mut().swap_remove(position);
        let successor = entries.get().get(position).map(|entry| entry.index);
        if entries.get().is_empty() {
            entries.remove();
        }
        if self.levels[level].cells.is_empty() {
            self.levels.remove(level);
        }
        successor
    }

    /// Calls `visit` with each term whose support passes `test`, which passes no box that misses `around`.
    pub(crate) fn search<'a>(&'a self, around: &Aabb, test: impl Fn(&Aabb) -> bool, mut visit: impl FnMut(&'a Term)) {
        for level in &self.levels {
            level.each_cell_near(around, |entries| {
                entries.iter().filter(|entry| test(&entry.support)).for_each(|entry| visit(&entry.term));
            });
        }
    }
}
