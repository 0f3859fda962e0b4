//! Narrows down where in a block a thin feature could hide.
//!
//! An edge, face or cell whose corners agree is a suspect until the solid's bounds clear it. They do so by showing that
//! the field cannot reach zero there, or that it bends too gently for two of its normals to oppose each other.

use std::cell::OnceCell;

use formwork_core::{BATCH, Interval, Points, Region, Samples, Side, Vector, simd::lanes_of};

use super::{
    block::{Block, OWN, rows_within},
    closeup::{is_blunt, is_clear},
    merge::group_of,
    thin::Suspect,
    values::{Limits, SIDE, STRIDES, Values, bends, node_of},
};
use crate::{
    clip::Clipped,
    grid::{BLOCK, Grid},
};

/// Keeps every value that matters. With `Interval::ALL`, a small solid would not be simplified.
const WIDE_BAND: Interval = Interval::new(-1e150, 1e150);

/// Between opposed normals the gradient changes by 2·tan 52° of its steady part.
const REVERSAL: f64 = 2.5;
/// Bounds on the second derivative are loose. Up to this change over a cell, the normals at its corners are trusted to
/// show whether it is plain. A feature that hides from them has a radius under a twentieth of a cell.
const TRUSTED: f64 = 24.0;
/// The cosine of 45°, within which the normals at a plain cell's corners lie of their mean.
const AGREED: f64 = 0.7;
/// Fewer cells than this are cheaper to try one by one than to bound as a group.
const WORTH_DIVIDING: usize = 3;

/// The steps in [`Values`] to the corners of a cell.
const CORNERS: [usize; 8] =
    [0, 1, SIDE, SIDE + 1, SIDE * SIDE, SIDE * SIDE + 1, SIDE * SIDE + SIDE, SIDE * SIDE + SIDE + 1];

/// The 2³ group of each cell, by its place in [`Values`].
const OCTANTS: [u8; SIDE * SIDE * SIDE] = {
    let (mut groups, mut at) = ([0; _], 0);
    while at < groups.len() {
        groups[at] = group_of(node_of(at)) as u8;
        at += 1;
    }
    groups
};

/// The edges, faces and cells of `block` that are not cleared. `solid` has `values` there, and is within `limits`.
pub(super) fn suspects(
    grid: &Grid,
    block: &Block,
    values: &Values,
    solid: Clipped<'_>,
    limits: &Limits,
) -> Vec<Suspect> {
    let (below, above) = (-limits.clearances[1][1], limits.clearances[0][1]);
    let near = rows_within(values, below, above.next_up());
    let (mut cells, mut count) = ([0; BLOCK.pow(3)], 0);
    for row in (0..BLOCK * BLOCK).map(|row| row % BLOCK + SIDE * (row / BLOCK)) {
        let nearby = near[row] | near[row + 1] | near[row + SIDE] | near[row + SIDE + 1];
        for x in lanes_of(((nearby | nearby >> 1) & OWN).into()) {
            (cells[count], count) = ((x + SIDE * row) as u16, count + 1);
        }
    }

    if count == 0 {
        return Vec::new();
    }
    let mut sieve =
        Sieve { grid, block, values, bends: OnceCell::new(), normals: Vec::new(), places: [0; _], open: Vec::new() };
    sieve.narrow(solid, limits, &mut cells[..count], BLOCK);
    sieve.open
}

/// Cells are named by their place in [`Values`]. Each answers for the edges and faces that start at its first node.
struct Sieve<'a> {
    grid: &'a Grid,
    block: &'a Block,
    values: &'a Values,
    bends: OnceCell<Box<Values>>,
    /// The normal at each node where it has been needed.
    normals: Vec<Vector>,
    /// For each node, 1 more than the place of its normal, or 0.
    places: [u16; SIDE * SIDE * SIDE],
    open: Vec<Suspect>,
}

impl Sieve<'_> {
    /// Sifts `cells`, which are all in one cube of `size` cells over which `solid` has `limits`.
    fn narrow(&mut self, solid: Clipped<'_>, limits: &Limits, mut cells: &mut [u16], size: usize) {
        let one_sided = limits.bend.high().min(-limits.bend.low());
        let is_last = |cells: &[u16]| size <= 2 || cells.len() < WORTH_DIVIDING;
        // With kinks both ways, hardly any cell is cleared until the parts are pruned apart.
        if one_sided.is_finite() || is_last(cells) {
            let (resolved, reversal) = (limits.resolves(one_sided), (limits.bend.magnitude() / REVERSAL).powi(2));
            cells = keep(cells, |at| {
                reversal >= self.rise_squared(at) && (!resolved || self.is_bent(at)) && self.items(at, limits) != 0
            });
        }
        let trusted = |sieve: &Self, at: usize| {
            limits.resolves(one_sided) || (one_sided / TRUSTED).powi(2) < sieve.rise_squared(at)
        };
        if one_sided.is_finite() {
            self.sample_normals(solid, cells.iter().map(|&at| at.into()), trusted);
            cells = keep(cells, |at| {
                !trusted(self, at) || !self.normals_agree(at) && self.unseen(at, limits, true).next().is_some()
            });
        }
        if is_last(cells) {
            let aabb = |suspect: &Suspect| self.grid.aabb(self.block.node(suspect.node), suspect.size());
            let items = cells
                .iter()
                .map(|&at| at.into())
                .flat_map(|at| self.unseen(at, limits, one_sided.is_finite() && trusted(self, at)));
            let open = Vec::from_iter(items.filter(|item| {
                item.axes.is_power_of_two()
                    || !is_clear(solid, &aabb(item), item.axes, &mut 1) && !is_blunt(solid, &aabb(item))
            }));
            return self.open.extend(open);
        }
        let half = size / 2;
        let octant = |at: u16| OCTANTS[usize::from(at)] >> (3 * (half / 2).ilog2());
        if size == BLOCK {
            sort_by_group(cells);
        }
        for group in cells.chunk_by_mut(|&a, &b| octant(a) == octant(b)) {
            let corner = self.block.node(node_of(group[0].into()).map(|i| i & !(half - 1)));
            // The nodes keep the values that they have, so all must stay right. An endless band would leave a
            // small solid whole.
            let pruned = solid.prune(&Region::from(self.grid.aabb(corner, [half as u32; 3])), WIDE_BAND);
            if pruned.enclosure.values().contains(0.0) && !pruned.is_sheet {
                self.narrow(pruned.or(solid), &Limits::new(&pruned.enclosure, self.grid.scale.cell), group, half);
            }
        }
    }

    /// The [`items`](Self::items) of the cell, less those that the normals clear if they were `sampled`.
    #[inline]
    fn unseen(&self, at: usize, limits: &Limits, sampled: bool) -> impl Iterator<Item = Suspect> {
        let side = Side::of(self.values[at]);
        let items = lanes_of(self.items(at, limits).into()).map(move |axes| Suspect { node: node_of(at), axes, side });
        items.filter(move |item| !sampled || self.is_cupped(at, item))
    }

    /// Whether the second differences at the cell's corners allow both a zero and opposed normals in it. They show
    /// every sharp bend, unless bends both ways can cancel. On a wall they see too little to rule out opposed normals.
    #[inline]
    fn is_bent(&self, at: usize) -> bool {
        let bends = self.bends.get_or_init(|| bends(self.values));
        let (mut bend, mut height) = (0.0, f64::INFINITY);
        for step in CORNERS {
            let (here, value) = (bends[at + step], self.values[at + step].abs());
            (bend, height) = (if here > bend { here } else { bend }, if value < height { value } else { height });
        }
        height <= bend
            && (4.0 * bend * bend >= self.rise_squared(at) || node_of(at).iter().any(|&i| i == 0 || i == BLOCK - 1))
    }

    /// The squared length of the gradient by differences, times a cell.
    #[inline]
    fn rise_squared(&self, at: usize) -> f64 {
        let step = |axis: usize| self.values[at + STRIDES[axis]] - self.values[at];
        Vector::new(step(0), step(1), step(2)).norm_squared()
    }

    /// The edges, faces and cell from the node `at` whose corners agree, and in which the field could reach zero. Each
    /// has the bit whose place gives its axes.
    #[inline]
    fn items(&self, at: usize, limits: &Limits) -> u32 {
        let side = Side::of(self.values[at]);
        let [face, cell, edge] = limits.clearances[usize::from(side == Side::Inside)];
        let (corners, first) = (&self.values[at..=at + CORNERS[7]], self.values[at].abs());
        let (mut across, mut low_for_face, mut low_for_cell, mut items) = (0, 0, 0, 0);
        for corner in 0..8 {
            let value = corners[CORNERS[corner]];
            across |= u32::from(Side::of(value) != side) << corner;
            low_for_face |= u32::from(value.abs() <= face) << corner;
            low_for_cell |= u32::from(value.abs() <= cell) << corner;
        }
        for axes in [1, 2, 4] {
            let last = corners[CORNERS[axes]].abs();
            // The sum of the ends' square roots must be within that of the clearance.
            let room = edge - first - last;
            let dips = (first + last <= limits.rise) & (room >= 0.0) & (4.0 * first * last <= room * room);
            items |= u32::from(dips & (across >> axes & 1 == 0)) << axes;
        }
        for (axes, members, low) in
            [(3, 0x0f, low_for_face), (5, 0x33, low_for_face), (6, 0x55, low_for_face), (7, 0xff, low_for_cell)]
        {
            items |= u32::from((across & members == 0) & (low & members != 0)) << axes;
        }
        items
    }

    /// Finds the normals at the corners of those `cells` that are `wanted`.
    fn sample_normals(
        &mut self,
        solid: Clipped<'_>,
        cells: impl Iterator<Item = usize>,
        wanted: impl Fn(&Self, usize) -> bool,
    ) {
        let mut missing = Vec::new();
        for at in Vec::from_iter(cells.filter(|&at| wanted(self, at)))
            .into_iter()
            .flat_map(|at| CORNERS.map(|step| at + step))
        {
            if self.places[at] == 0 {
                missing.push(at);
                self.places[at] = (self.normals.len() + missing.len()) as u16;
            }
        }
        self.normals.reserve(missing.len());
        for batch in missing.chunks(BATCH) {
            let mut samples = Samples::default();
            let points: Points = batch.iter().map(|&at| self.grid.node(self.block.node(node_of(at)))).collect();
            solid.samples(&points, &mut samples);
            self.normals.extend((0..batch.len()).map(|lane| samples.get(lane).normal()));
        }
    }

    /// Whether the field can fall from every corner of `item` toward one point in it, as a convex one with a dip does.
    fn is_cupped(&self, at: usize, item: &Suspect) -> bool {
        (0..8).filter(|corner| corner & !item.axes == 0).all(|corner| {
            let rising = self.normal(at + CORNERS[corner]) * item.side.sign();
            let outward = |axis: usize| if corner >> axis & 1 == 1 { rising[axis] } else { -rising[axis] };
            (0..3).any(|axis| item.axes >> axis & 1 == 1 && outward(axis) >= 0.0)
        })
    }

    #[inline]
    fn normal(&self, at: usize) -> Vector {
        self.normals[usize::from(self.places[at]) - 1]
    }

    fn normals_agree(&self, at: usize) -> bool {
        let normals = CORNERS.iter().map(|step| self.normal(at + step));
        let sum = normals.clone().sum::<Vector>();
        let least = AGREED * sum.norm();
        normals.into_iter().all(|normal| normal.dot(&sum) > least)
    }
}

/// A counting sort by [`OCTANTS`].
fn sort_by_group(cells: &mut [u16]) {
    let (mut starts, mut sorted) = ([0u16; 65], [0; BLOCK.pow(3)]);
    let group = |at: u16| usize::from(OCTANTS[usize::from(at)]);
    cells.iter().for_each(|&at| starts[group(at) + 1] += 1);
    (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
    for &at in &*cells {
        sorted[usize::from(starts[group(at)])] = at;
        starts[group(at)] += 1;
    }
    cells.copy_from_slice(&sorted[..cells.len()]);
}

/// Moves the `cells` that pass `test` to the front, and returns those.
#[inline]
fn keep(cells: &mut [u16], test: impl Fn(usize) -> bool) -> &mut [u16] {
    let mut kept = 0;
    for i in 0..cells.len() {
        cells[kept] = cells[i];
        kept += usize::from(test(cells[i].into()));
    }
    &mut cells[..kept]
}
