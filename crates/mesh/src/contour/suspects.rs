//! Narrows down where in a block a thin feature could hide.
//!
//! An edge, face or cell whose corners agree is a suspect until the solid's bounds clear it. They do so by showing that
//! the field cannot reach zero there, or that it bends too gently for two of its normals to oppose each other.

use std::cell::OnceCell;

use formwork_core::{Aabb, BATCH, Interval, Points, Region, Samples, Side, Solid, Vector};

use super::{
    block::{Block, OWN, ones, rows_where},
    merge::group_of,
    thin::Suspect,
    values::{Limits, SIDE, STRIDES, Values, bends, node_of},
};
use crate::grid::{BLOCK, Grid};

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
    solid: &dyn Solid,
    limits: &Limits,
) -> Vec<Suspect> {
    let (below, above) = (-limits.clearance(Side::Inside, 3.0), limits.clearance(Side::Outside, 3.0));
    let near = rows_where(values, |value| (below <= value) & (value <= above));
    let mut cells = Vec::new();
    for row in (0..BLOCK * BLOCK).map(|row| row % BLOCK + SIDE * (row / BLOCK)) {
        let nearby = near[row] | near[row + 1] | near[row + SIDE] | near[row + SIDE + 1];
        cells.extend(ones(((nearby | nearby >> 1) & OWN).into()).map(|x| x + SIDE * row));
    }

    let mut sieve = Sieve { grid, block, values, bends: OnceCell::new(), normals: Vec::new(), open: Vec::new() };
    sieve.narrow(solid, limits, &mut cells, BLOCK);
    sieve.open
}

/// Cells are named by their place in [`Values`]. Each answers for the edges and faces that start at its first node.
struct Sieve<'a> {
    grid: &'a Grid,
    block: &'a Block,
    values: &'a Values,
    bends: OnceCell<Box<Values>>,
    /// The normal at each node where it has been needed.
    normals: Vec<Option<Vector>>,
    open: Vec<Suspect>,
}

impl Sieve<'_> {
    /// Sifts `cells`, which are all in one cube of `size` cells over which `solid` has `limits`.
    fn narrow(&mut self, solid: &dyn Solid, limits: &Limits, cells: &mut [usize], size: usize) {
        let one_sided = limits.bend.high().min(-limits.bend.low());
        let cells = keep(cells, |at| {
            limits.bend.magnitude() >= REVERSAL * self.rise(at)
                && (!limits.resolves(one_sided) || self.is_bent(at))
                && self.items(at, limits).next().is_some()
        });
        let trusted = |sieve: &Self, at: usize| limits.resolves(one_sided) || one_sided < TRUSTED * sieve.rise(at);
        if one_sided.is_finite() {
            self.sample_normals(solid, &Vec::from_iter(cells.iter().copied().filter(|&at| trusted(self, at))));
        }
        let cells = keep(cells, |at| {
            let plain = || self.normals_agree(at) || !self.items(at, limits).any(|item| self.is_cupped(at, &item));
            !(one_sided.is_finite() && trusted(self, at) && plain())
        });
        if size <= 2 || cells.len() < WORTH_DIVIDING {
            let aabb = |suspect: &Suspect| self.grid.aabb(self.block.node(suspect.node), suspect.size());
            let sieve = &*self;
            let items = cells.iter().flat_map(|&at| {
                let seen = one_sided.is_finite() && trusted(sieve, at);
                sieve.items(at, limits).filter(move |item| !seen || sieve.is_cupped(at, item))
            });
            let open = Vec::from_iter(
                items.filter(|item| item.axes.is_power_of_two() || !is_clear(solid, &aabb(item), item.axes, &mut 1)),
            );
            return self.open.extend(open);
        }
        let half = size / 2;
        let octant = |at: usize| usize::from(OCTANTS[at]) / (half / 2).pow(3);
        if size == BLOCK {
            cells.sort_unstable_by_key(|&at| (OCTANTS[at], at));
        }
        for group in cells.chunk_by_mut(|&a, &b| octant(a) == octant(b)) {
            let corner = self.block.node(node_of(group[0]).map(|i| i & !(half - 1)));
            // The nodes keep the values that they have, so all values must stay right.
            let pruned = solid.prune(&Region::from(self.grid.aabb(corner, [half as u32; 3])), Interval::ALL);
            if pruned.enclosure.values().contains(0.0) && !pruned.is_sheet {
                self.narrow(pruned.or(solid), &Limits::new(&pruned.enclosure, self.grid.scale.cell), group, half);
            }
        }
    }

    /// Whether the second differences at the cell's corners allow both a zero and opposed normals in it. They show
    /// every sharp bend, unless bends both ways can cancel. On a wall they see too little to rule out opposed normals.
    #[inline]
    fn is_bent(&self, at: usize) -> bool {
        let bends = self.bends.get_or_init(|| Box::new(bends(self.values)));
        let (mut bend, mut height) = (0.0, f64::INFINITY);
        for step in CORNERS {
            let (here, value) = (bends[at + step], self.values[at + step].abs());
            (bend, height) = (if here > bend { here } else { bend }, if value < height { value } else { height });
        }
        height <= bend && (2.0 * bend >= self.rise(at) || node_of(at).iter().any(|&i| i == 0 || i == BLOCK - 1))
    }

    /// The length of the gradient by differences, times a cell.
    #[inline]
    fn rise(&self, at: usize) -> f64 {
        let step = |axis: usize| self.values[at + STRIDES[axis]] - self.values[at];
        Vector::new(step(0), step(1), step(2)).norm()
    }

    /// The edges, faces and cell from the node `at` whose corners agree, and in which the field could reach zero.
    #[inline]
    fn items(&self, at: usize, limits: &Limits) -> impl Iterator<Item = Suspect> {
        let side = Side::of(self.values[at]);
        // The least height over each item's corners, which is negative if they disagree.
        let mut least = [0.0; 8];
        for corner in 0..8 {
            let value = self.values[at + CORNERS[corner]];
            least[corner] = if Side::of(value) == side { value.abs() } else { -1.0 };
        }
        let heights = least;
        for axis in [1, 2, 4] {
            (0..8).filter(|axes| axes & axis != 0).for_each(|axes| least[axes] = least[axes].min(least[axes ^ axis]));
        }
        let may_dip = move |&axes: &usize| {
            let (a, b) = (heights[0], heights[axes]);
            match axes.count_ones() {
                _ if least[axes] < 0.0 => false,
                1 => a + b <= limits.rise && a.sqrt() + b.sqrt() <= (limits.dip(side) / 2.0).sqrt(),
                dimension => least[axes] <= limits.clearance(side, dimension.into()),
            }
        };
        (1..8).filter(may_dip).map(move |axes| Suspect { node: node_of(at), axes, side })
    }

    fn sample_normals(&mut self, solid: &dyn Solid, cells: &[usize]) {
        if cells.is_empty() {
            return;
        }
        self.normals.resize(self.values.len(), None);
        let corners = cells.iter().flat_map(|at| CORNERS.map(|step| at + step));
        let mut missing = Vec::new();
        for at in corners {
            if self.normals[at].is_none() {
                self.normals[at] = Some(Vector::zeros());
                missing.push(at);
            }
        }
        let mut samples = Samples::default();
        for batch in missing.chunks(BATCH) {
            let points: Points = batch.iter().map(|&at| self.grid.node(self.block.node(node_of(at)))).collect();
            solid.samples(&points, &mut samples);
            batch.iter().enumerate().for_each(|(lane, &at)| self.normals[at] = Some(samples.get(lane).normal()));
        }
    }

    /// Whether the field can fall from every corner of `item` toward one point in it, as a convex one with a dip does.
    fn is_cupped(&self, at: usize, item: &Suspect) -> bool {
        (0..8).filter(|corner| corner & !item.axes == 0).all(|corner| {
            let rising = self.normals[at + CORNERS[corner]].unwrap_or_default() * item.side.sign();
            let outward = |axis: usize| if corner >> axis & 1 == 1 { rising[axis] } else { -rising[axis] };
            (0..3).any(|axis| item.axes >> axis & 1 == 1 && outward(axis) >= 0.0)
        })
    }

    fn normals_agree(&self, at: usize) -> bool {
        let normals = CORNERS.iter().map(|step| self.normals[at + step].unwrap_or_default());
        let sum = normals.clone().sum::<Vector>();
        let least = AGREED * sum.norm();
        normals.into_iter().all(|normal| normal.dot(&sum) > least)
    }
}

/// Moves the `cells` that pass `test` to the front, and returns those.
#[inline]
fn keep(cells: &mut [usize], test: impl Fn(usize) -> bool) -> &mut [usize] {
    let mut kept = 0;
    for i in 0..cells.len() {
        cells[kept] = cells[i];
        kept += usize::from(test(cells[i]));
    }
    &mut cells[..kept]
}

/// Whether intervals show that the surface misses `aabb`, which spans `axes`, within a `budget` of subdivisions.
fn is_clear(solid: &dyn Solid, aabb: &Aabb, axes: usize, budget: &mut u32) -> bool {
    let pruned = solid.prune(&Region::from(*aabb), Interval::ZERO);
    if !pruned.enclosure.values().contains(0.0) {
        return true;
    }
    if *budget == 0 {
        return false;
    }
    *budget -= 1;
    (0..8)
        .filter(|octant| octant & !axes == 0)
        .all(|octant| is_clear(pruned.or(solid), &aabb.octant(octant), axes, budget))
}
