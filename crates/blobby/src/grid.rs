//! The sources that were added or moved after a field was built. A hierarchy of boxes cannot take them in constant time.
//!
//! This is a spatial hash whose buckets are doubly linked lists in flat arrays. In a large field an edit waits for memory
//! more than it computes, and a list takes it with a few stores, where a map of vectors takes a chain of loads.

use formwork_core::{Aabb, Point};

/// Ends a list. Positions are below it.
pub(crate) const NONE: u32 = u32::MAX;

#[derive(Clone)]
struct Entry<T> {
    /// The box that the term reaches. It is empty at a vacant position.
    support: Aabb,
    term: T,
}

/// An entry's neighbours in its bucket.
#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
}

/// Hashed grids, one for each power of two that is near the reach of some entry. An entry is in the cell of its middle.
#[derive(Clone)]
pub(crate) struct Grid<T> {
    levels: Vec<Level<T>>,
}

#[derive(Clone)]
struct Level<T> {
    /// The reciprocal of a cell's side.
    density: f64,
    /// The most that an entry has reached from its middle.
    reach: f64,
    /// The first entry of each bucket. Their number is a power of two, and no less than that of the entries.
    buckets: Vec<u32>,
    entries: Vec<Entry<T>>,
    /// One for each entry.
    links: Vec<Link>,
    /// The positions that have no entry.
    vacant: Vec<u32>,
}

/// The density of the level for a box.
fn density(support: &Aabb) -> f64 {
    /// A cell's side is the greatest power of two within this share of the box's width. At 1, equal sources of width 2
    /// would fall into two levels by their rounding.
    const SHARE: f64 = 0.7;
    const MANTISSA: u64 = (1 << 52) - 1;
    // Far from the origin, a small box may round to a point.
    let side = (SHARE * support.size().max()).max(f64::MIN_POSITIVE);
    f64::from_bits(side.to_bits() & !MANTISSA).recip()
}

impl<T> Level<T> {
    fn new(density: f64) -> Self {
        Self { density, reach: 0.0, buckets: vec![NONE], entries: Vec::new(), links: Vec::new(), vacant: Vec::new() }
    }

    /// Casts saturate, which keeps the order of cells.
    fn cell(&self, point: Point) -> [i64; 3] {
        [0, 1, 2].map(|i| (point[i] * self.density).floor() as i64)
    }

    /// Cells that follow each other along z have buckets that do, so a search reads few lines of memory.
    fn bucket(&self, [x, y, z]: [i64; 3]) -> usize {
        /// 2⁶⁴ over the golden ratio.
        const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix = |bits: u64| bits.wrapping_mul(SCATTER).rotate_left(32);
        mix(mix(x as u64) ^ y as u64).wrapping_add(z as u64) as usize & (self.buckets.len() - 1)
    }

    /// Puts the entry at `position` first in the bucket of `middle`.
    fn link(&mut self, position: u32, middle: Point) {
        let bucket = self.bucket(self.cell(middle));
        let next = std::mem::replace(&mut self.buckets[bucket], position);
        self.links[position as usize] = Link { previous: NONE, next };
        if next != NONE {
            self.links[next as usize].previous = position;
        }
    }

    /// Adds `entry` after all the others, of which none is vacant, and gives its position.
    fn append(&mut self, entry: Entry<T>) -> u32 {
        if self.entries.len() == self.buckets.len() {
            self.buckets = vec![NONE; 2 * self.buckets.len()];
            for position in 0..self.entries.len() {
                self.link(position as u32, self.entries[position].support.center());
            }
        }
        self.entries.push(entry);
        self.links.push(Link { previous: NONE, next: NONE });
        self.entries.len() as u32 - 1
    }

    fn insert(&mut self, entry: Entry<T>) -> u32 {
        let middle = entry.support.center();
        self.reach = self.reach.max(entry.support.size().max() / 2.0);
        let position = match self.vacant.pop() {
            Some(position) => {
                self.entries[position as usize] = entry;
                position
            }
            None => self.append(entry),
        };
        self.link(position, middle);
        position
    }

    fn remove(&mut self, position: u32, middle: Point) {
        let Link { previous, next } = self.links[position as usize];
        if previous == NONE {
            let bucket = self.bucket(self.cell(middle));
            self.buckets[bucket] = next;
        } else {
            self.links[previous as usize].next = next;
        }
        if next != NONE {
            self.links[next as usize].previous = previous;
        }
        self.entries[position as usize].support = Aabb::EMPTY;
        self.vacant.push(position);
    }

    fn in_bucket(&self, bucket: usize) -> impl Iterator<Item = &Entry<T>> {
        let some = |position: u32| (position != NONE).then_some(position as usize);
        let positions = std::iter::successors(some(self.buckets[bucket]), move |&at| some(self.links[at].next));
        positions.map(|position| &self.entries[position])
    }

    fn search<'a>(&'a self, around: &Aabb, test: impl Fn(&Aabb) -> bool, mut visit: impl FnMut(&'a T)) {
        let around = around.grown(self.reach);
        let low = self.cell(around.low());
        let high = self.cell(around.high());
        let count: f64 = (0..3).map(|i| high[i].abs_diff(low[i]) as f64 + 1.0).product();
        if count > self.entries.len() as f64 {
            let passing = self.entries.iter().filter(|entry| !entry.support.is_empty() && test(&entry.support));
            return passing.for_each(|entry| visit(&entry.term));
        }
        for x in low[0]..=high[0] {
            for y in low[1]..=high[1] {
                for z in low[2]..=high[2] {
                    for entry in self.in_bucket(self.bucket([x, y, z])) {
                        // Two cells of the search may share a bucket.
                        if test(&entry.support) && self.cell(entry.support.center()) == [x, y, z] {
                            visit(&entry.term);
                        }
                    }
                }
            }
        }
    }
}

impl<T> Grid<T> {
    pub(crate) fn new() -> Self {
        Self { levels: Vec::new() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    fn level_of(&self, support: &Aabb) -> Option<usize> {
        let density = density(support);
        self.levels.iter().position(|level| level.density == density)
    }

    /// Adds a term that reaches `support`, and gives its position, which it keeps.
    pub(crate) fn insert(&mut self, support: Aabb, term: T) -> u32 {
        let level = self.level_of(&support).unwrap_or_else(|| {
            self.levels.push(Level::new(density(&support)));
            self.levels.len() - 1
        });
        self.levels[level].insert(Entry { support, term })
    }

    /// Removes the term with this `support` and `position`.
    pub(crate) fn remove(&mut self, support: &Aabb, position: u32) {
        let index = self.level_of(support).expect("the term was inserted with this support");
        let level = &mut self.levels[index];
        level.remove(position, support.center());
        if level.vacant.len() == level.entries.len() {
            self.levels.remove(index);
        }
    }

    /// Calls `visit` with each term whose support passes `test`, which passes no box that misses `around`.
    pub(crate) fn search<'a>(&'a self, around: &Aabb, test: impl Fn(&Aabb) -> bool, mut visit: impl FnMut(&'a T)) {
        self.levels.iter().for_each(|level| level.search(around, &test, &mut visit));
    }
}
