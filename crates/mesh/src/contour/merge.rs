//! Merges the cells of a block into larger cubes where the surface is plain, so that flat regions never get the small
//! triangles that would only be removed.
//!
//! A cube is plain if its signs show one disc, and its crossings lie on one or two gently curved sheets.

use formwork_core::Vector;
use formwork_polyhedron::triple::Triple;

use super::{
    block::{Edges, Rows},
    signs::{Changes, Pattern},
};
use crate::{
    grid::{BLOCK, Scale},
    vertex::{OPPOSED, Vertex},
};

/// The number of 2³ groups of cells in a block.
const GROUPS: usize = (BLOCK / 2).pow(3);
/// The cosine of 25°, within which normals belong to one sheet.
const ONE_SHEET: f64 = 0.9;

/// A bit for each 2³ group of a block's cells, in Morton order.
pub(super) type Groups = u64;

/// The place of the group that holds `cell`.
#[inline]
pub(super) const fn group_of([x, y, z]: [usize; 3]) -> usize {
    (x >> 1 & 1 | y & 2 | (z & 2) << 1) | (x >> 2 & 1 | y >> 1 & 2 | z & 4) << 3
}

/// Merged cells that the surface crosses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cube {
    corner: [u8; 3],
    size: u8,
    /// The place among the block's crossings of one that is strictly inside, near the middle of the disc.
    pub(super) hub: Option<u16>,
}

impl Cube {
    pub(super) fn corner(&self) -> [usize; 3] {
        self.corner.each(usize::from)
    }

    pub(super) fn size(&self) -> usize {
        self.size.into()
    }
}

/// How a block's cells are merged.
#[derive(Clone, Debug)]
pub(super) struct Merged {
    /// The side of the cube that holds each group, or 1 if its cells stay apart.
    sizes: [u8; GROUPS],
    pub(super) cubes: Vec<Cube>,
}

/// A crossed edge of a block: its first node and its axis.
pub(super) type Place = ([usize; 3], usize);

impl Merged {
    pub(super) const NONE: Self = Self { sizes: [1; GROUPS], cubes: Vec::new() };

    /// Merges what is plain, and not `barred`. The block has the signs `inside`, and `crossings` at `places`.
    ///
    /// Also gives the edges whose crossings are needed: those along an edge of some cube or cell, and those on the
    /// block's walls, which may serve its neighbours.
    pub(super) fn new(
        inside: &Rows,
        places: &[Place],
        crossings: &[Vertex],
        barred: Groups,
        scale: &Scale,
    ) -> (Self, Edges) {
        let mut starts = [0u16; GROUPS + 2];
        places.iter().for_each(|place| starts[group_of(place.0) + 2] += 1);
        (2..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut order = vec![0; places.len()];
        for (index, place) in places.iter().enumerate() {
            let next = &mut starts[group_of(place.0) + 1];
            (order[usize::from(*next)], *next) = (index as u16, *next + 1);
        }
        let mut merged = Self::NONE;
        let changes = Changes::new(inside);
        let mut search = Search { changes, places, crossings, order, starts, barred, scale, needed: WALLS };
        search.divide([0; 3], BLOCK, &mut merged);
        (merged, search.needed)
    }

    /// The side of the cube that holds `cell`.
    #[inline]
    pub(super) fn size_at(&self, cell: [usize; 3]) -> usize {
        self.sizes[group_of(cell)].into()
    }

    /// Whether no cell stays apart.
    #[inline]
    pub(super) fn is_whole(&self) -> bool {
        self.sizes.iter().fold(0, |any, size| any | size) & 1 == 0
    }

    /// Whether `cell` is in a cube that the surface crosses.
    pub(super) fn is_in_cube(&self, cell: [usize; 3]) -> bool {
        self.cubes.iter().any(|cube| cube.corner() == cell.each(|i| i & !(cube.size() - 1)))
    }
}

/// The edges that lie in a block's low walls.
const WALLS: Edges = {
    let (mut edges, mut row) = ([0; _], 0);
    while row < edges.len() {
        let (y, z, all) = (row % BLOCK, row / BLOCK, (1 << BLOCK) - 1);
        let (on_y, on_z) = (if y == 0 { all } else { 0 }, if z == 0 { all } else { 0 });
        (edges[row], row) = (on_y | on_z | (on_z | 1) << BLOCK | (on_y | 1) << (2 * BLOCK), row + 1);
    }
    edges
};

struct Search<'a> {
    changes: Changes,
    places: &'a [Place],
    crossings: &'a [Vertex],
    /// The crossings by group, and where each group starts.
    order: Vec<u16>,
    starts: [u16; GROUPS + 2],
    barred: Groups,
    scale: &'a Scale,
    needed: Edges,
}

impl Search<'_> {
    /// Notes the edges of the cube at `corner`, and all those within it if its cells stay `apart`.
    #[inline]
    fn need(&mut self, [x, y, z]: [usize; 3], size: usize, apart: bool) {
        const ROW: u32 = (1 << BLOCK) - 1;
        let along = ((1 << size) - 1) << x;
        let ends = (if apart { (2 << size) - 1 } else { 1 << size | 1 }) << x & ROW;
        for k in 0..(size + 1).min(BLOCK - z) {
            for j in 0..(size + 1).min(BLOCK - y) {
                let (on_y, on_z) = (apart | (j & (size - 1) == 0), apart | (k & (size - 1) == 0));
                self.needed[y + j + BLOCK * (z + k)] |= (u32::from(on_y & on_z) * along)
                    | (u32::from(on_z & (j < size)) * ends) << BLOCK
                    | (u32::from(on_y & (k < size)) * ends) << (2 * BLOCK);
            }
        }
    }

    fn divide(&mut self, corner: [usize; 3], size: usize, merged: &mut Merged) {
        let groups = group_of(corner)..group_of(corner) + (size / 2).pow(3);
        let members = &self.order[self.starts[groups.start].into()..self.starts[groups.end].into()];
        let free = self.barred >> groups.start << (GROUPS - groups.len()) == 0;
        match if free { self.changes.pattern(corner, size) } else { Pattern::Other } {
            Pattern::Even => {}
            Pattern::Disc if self.is_gentle(members, size) => {
                let hub = self.hub(members, corner);
                merged.cubes.push(Cube { corner: corner.each(|i| i as u8), size: size as u8, hub });
                self.need(corner, size, false);
            }
            _ if size == 2 => return self.need(corner, size, true),
            _ => {
                for octant in 0..8 {
                    self.divide([0, 1, 2].each(|i| corner[i] + size / 2 * (octant >> i & 1)), size / 2, merged);
                }
                return;
            }
        }
        merged.sizes[groups].fill(size as u8);
    }

    /// Whether the crossings lie on one or two sheets, each close to its mean plane.
    #[inline]
    fn is_gentle(&self, members: &[u16], size: usize) -> bool {
        let crossings = || members.iter().map(|&index| &self.crossings[usize::from(index)]);
        let Some(first) = crossings().next() else { return true };
        // The cube's last layer of nodes has no crossings of its own, so the sheets reach further than is seen.
        let seen = (size as f64 - 0.6) / size as f64;
        let limit = self.scale.tolerance * seen * seen;
        // Most cubes that fail are seen to by their two ends.
        let last = &self.crossings[usize::from(members[members.len() - 1])];
        let turn = (last.normal(0) - first.normal(0)).dot(&(last.position - first.position));
        if turn.abs() > 8.0 * limit && last.normal(0).dot(&first.normal(0)) >= ONE_SHEET {
            return false;
        }
        let (mut seeds, mut sums) = ([first.normal(0), Vector::zeros()], [(Vector::zeros(), Vector::zeros(), 0.0); 2]);
        let sheet_of = |seeds: &[Vector; 2], normal: &Vector| usize::from(normal.dot(&seeds[0]) < ONE_SHEET);
        for crossing in crossings() {
            let normal = crossing.normal(0);
            let sheet = sheet_of(&seeds, &normal);
            if sheet == 1 && sums[1].2 == 0.0 {
                seeds[1] = normal;
            }
            // A triangle that spans a crease for more than two cells may be too long for repairs to bring back.
            if sheet == 1 && (size > 2 || normal.dot(&seeds[1]) < ONE_SHEET || normal.dot(&seeds[0]) < OPPOSED) {
                return false;
            }
            let (offsets, normals, count) = &mut sums[sheet];
            (*offsets, *normals, *count) =
                (*offsets + (crossing.position - first.position), *normals + normal, *count + 1.0);
        }
        let planes = sums.map(|(offsets, normals, count)| {
            let share = f64::max(count, 1.0).recip();
            (first.position + offsets * share, normals * share)
        });
        crossings().all(|crossing| {
            let normal = crossing.normal(0);
            let (middle, mean) = planes[sheet_of(&seeds, &normal)];
            let offset = crossing.position - middle;
            offset.dot(&mean).abs() <= limit && offset.dot(&(normal - mean)).abs() <= 2.0 * limit
        })
    }

    /// The crossing off the cube's faces that is nearest to the mean of them all.
    fn hub(&self, members: &[u16], corner: [usize; 3]) -> Option<u16> {
        let node = |index: u16| self.places[usize::from(index)].0.each(|i| i as i32);
        let sum = members.iter().fold([0; 3], |sum, &index| [0, 1, 2].each(|i| sum[i] + node(index)[i]));
        let key = |&index: &u16| {
            let (place, axis) = self.places[usize::from(index)];
            let within = (0..3).fold(true, |all, i| all & ((i == axis) | (place[i] > corner[i])));
            let [x, y, z] = [0, 1, 2].each(|i| i64::from(node(index)[i] * members.len() as i32 - sum[i]));
            if within { (x * x + y * y + z * z) << 16 | i64::from(index) } else { i64::MAX }
        };
        members.iter().map(key).min().filter(|&key| key < i64::MAX).map(|key| key as u16)
    }
}
