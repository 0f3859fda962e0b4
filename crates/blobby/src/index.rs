//! Where a field keeps its terms, and how it finds those near a place.

use formwork_core::{Aabb, Bvh, simd::WIDTH};

use crate::{
    Kernel, Source,
    block::{self, Block, Packer, Row},
    cutoff::Cutoff,
    field::{FEW, Field},
    grid::Grid,
    single::Single,
};

/// Where the term of a source is.
#[derive(Clone, Copy)]
enum Slot {
    /// It is too faint to count.
    Nowhere,
    /// Its lane among the packed blocks of its kernel, or its place among the packed singles.
    Packed(u32),
    /// Its position in the grid of its form.
    Loose(u32),
}

/// The terms of a list of sources. Those that it was built with are packed under a hierarchy of boxes. An edit leaves a
/// gap there, and puts the new term in a grid.
#[derive(Clone)]
pub(crate) struct Index {
    pub(crate) packed: Field,
    /// Over the packed Gaussian blocks, then the compact ones, then the singles.
    hierarchy: Bvh,
    loose_rows: Grid<(Kernel, Row)>,
    loose_singles: Grid<Single>,
    /// One for each source.
    slots: Vec<Slot>,
    /// The most sources that the supports allow for. More sources make the cut-off fainter, and each reach longer.
    pub(crate) capacity: usize,
    /// The cut-off at that number.
    pub(crate) faintest: Cutoff,
    /// The mean half-width of what a packed source reaches.
    pub(crate) reach: f64,
}

/// Room for the blocks that are made of loose terms.
#[derive(Default)]
pub(crate) struct LooseBlocks([Packer; 2]);

impl Index {
    pub(crate) fn new(threshold: f64, sources: &[Source], capacity: usize) -> Self {
        let faintest = Cutoff::new(threshold, capacity);
        let mut packed = Field::empty(threshold, Cutoff::new(threshold, sources.len()));
        let mut slots = vec![Slot::Nowhere; sources.len()];
        let significant = (0..sources.len()).filter(|&i| sources[i].limit(&faintest) > 0.0);
        let (round, others): (Vec<_>, Vec<_>) = significant.partition(|&i| sources[i].is_round());
        let (gaussian, compact): (Vec<_>, Vec<_>) =
            round.iter().partition(|&&i| sources[i].kernel() == Kernel::Gaussian);

        let mut boxes = Vec::new();
        let mut widths = 0.0;
        let mut add_box = |group: &[usize]| {
            let supports =
                group.iter().map(|&i| sources[i].support(&faintest)).inspect(|aabb| widths += aabb.size().max());
            boxes.push(supports.fold(Aabb::EMPTY, |all, aabb| all.union(&aabb)));
        };
        for (members, blocks) in [(gaussian, &mut packed.gaussian), (compact, &mut packed.compact)] {
            // A hierarchy lists neighbours together, which keeps each block small.
            let mut ordered = Vec::<usize>::with_capacity(members.len());
            Bvh::new(members.iter().map(|&i: &usize| Aabb::from_points([sources[i].center()])))
                .search(|_| true, |i| ordered.push(members[i]));
            let mut packer = Packer::with_capacity(ordered.len());
            for group in ordered.chunks(WIDTH) {
                add_box(group);
                for &i in group {
                    slots[i] = Slot::Packed(packer.push(&block::row(&sources[i], sources[i].limit(&faintest))) as u32);
                }
            }
            *blocks = packer.blocks;
        }
        for &i in &others {
            add_box(&[i]);
            slots[i] = Slot::Packed(packed.singles.len() as u32);
            packed.singles.extend(Single::new(&sources[i], sources[i].limit(&faintest)));
        }
        let reach = 0.5 * widths / (round.len() + others.len()).max(1) as f64;
        Self {
            packed,
            hierarchy: Bvh::new(boxes),
            loose_rows: Grid::new(),
            loose_singles: Grid::new(),
            slots,
            capacity,
            faintest,
            reach,
        }
    }

    /// All the terms, if they are so few that a plain loop beats a search.
    #[inline]
    pub(crate) fn few(&self) -> Option<&Field> {
        (self.packed.len() <= FEW && self.loose_rows.is_empty() && self.loose_singles.is_empty())
            .then_some(&self.packed)
    }

    /// The field of the terms whose boxes pass `test`, which passes no box that misses `around`.
    #[inline]
    pub(crate) fn select<'a>(
        &'a self,
        around: &Aabb,
        test: impl Fn(&Aabb) -> bool,
        room: &'a mut LooseBlocks,
    ) -> Field<&'a Block, &'a Single> {
        let all = &self.packed;
        let mut near = Field::empty(all.threshold, all.cutoff);
        near.gaussian.reserve(all.gaussian.len().min(64));
        self.hierarchy.search(&test, |i| match i.checked_sub(all.gaussian.len()) {
            None => near.gaussian.push(&all.gaussian[i]),
            Some(i) if i < all.compact.len() => near.compact.push(&all.compact[i]),
            Some(i) => near.singles.push(&all.singles[i - all.compact.len()]),
        });
        self.loose_singles.search(around, &test, |single| near.singles.push(single));
        if !self.loose_rows.is_empty() {
            self.loose_rows.search(around, &test, |(kernel, row)| _ = room.0[*kernel as usize].push(row));
            near.gaussian.extend(&room.0[Kernel::Gaussian as usize].blocks);
            near.compact.extend(&room.0[Kernel::Compact as usize].blocks);
        }
        near
    }

    /// Adds the term of `source`, which has the `index` that was last vacated, or else the next. Gives its support.
    pub(crate) fn insert(&mut self, index: usize, source: &Source) -> Aabb {
        if index == self.slots.len() {
            self.slots.push(Slot::Nowhere);
            self.renew_cutoff();
        }
        let limit = source.limit(&self.faintest);
        let support = source.support(&self.faintest);
        if limit > 0.0 {
            self.slots[index] = Slot::Loose(match Single::new(source, limit) {
                Some(single) => self.loose_singles.insert(support, single),
                None => self.loose_rows.insert(support, (source.kernel(), block::row(source, limit))),
            });
        }
        support
    }

    /// Takes out the term of `source`, which has `index`. Gives its support.
    pub(crate) fn vacate(&mut self, index: usize, source: &Source) -> Aabb {
        let support = source.support(&self.faintest);
        match std::mem::replace(&mut self.slots[index], Slot::Nowhere) {
            Slot::Nowhere => {}
            Slot::Packed(place) if !source.is_round() => self.packed.singles[place as usize] = Single::Vacant,
            Slot::Packed(lane) => match source.kernel() {
                Kernel::Gaussian => block::vacate(&mut self.packed.gaussian, lane as usize),
                Kernel::Compact => block::vacate(&mut self.packed.compact, lane as usize),
            },
            Slot::Loose(position) if !source.is_round() => self.loose_singles.remove(&support, position),
            Slot::Loose(position) => self.loose_rows.remove(&support, position),
        }
        support
    }

    /// Gives the vacated `index` to the last source, and so shortens the list.
    pub(crate) fn close_gap(&mut self, index: usize) {
        self.slots.swap_remove(index);
        self.renew_cutoff();
    }

    /// Keeps the field the same as that of the same sources when they are built at once.
    fn renew_cutoff(&mut self) {
        self.packed.cutoff = Cutoff::new(self.packed.threshold, self.slots.len());
    }
}
