//! The field at the nodes of a block.

use formwork_core::{BATCH, Column, Enclosure, Interval, Point, Points, Side, simd::Level, simd::lanes_of, with_lanes};
use formwork_polyhedron::triple::Triple;

use crate::{
    clip::Clipped,
    grid::{BLOCK, Grid, Index},
};

/// The number of nodes along a block.
pub(super) const SIDE: usize = BLOCK + 1;
const NODES: usize = SIDE * SIDE * SIDE;
/// The step in [`Values`] to the next node along each axis.
pub(super) const STRIDES: [usize; 3] = [1, SIDE, SIDE * SIDE];

/// A number at each node, x fastest.
pub(super) type Values = [f64; NODES];

#[inline(always)]
pub(super) const fn node_of(at: usize) -> [usize; 3] {
    [at % SIDE, at / SIDE % SIDE, at / SIDE / SIDE]
}

/// An enclosure in units of a cell.
pub(super) struct Limits {
    pub(super) rise: f64,
    pub(super) bend: Interval,
    /// Outside and inside, how far the field can fall short of all the corners of a face and of a cell. The third is
    /// four times that for an edge, by its bend alone.
    pub(super) clearances: [[f64; 3]; 2],
}

impl Limits {
    pub(super) fn new(bounds: &Enclosure, cell: f64) -> Self {
        let (rise, bend) = (bounds.slope() * cell, bounds.hessian().hull(Interval::ZERO) * (cell * cell));
        let clearance = |dip: f64, dimension: f64| (rise * dimension.sqrt() / 2.0).min(dip * dimension / 8.0);
        let clearances = [bend.high(), -bend.low()].map(|dip| [clearance(dip, 2.0), clearance(dip, 3.0), dip / 2.0]);
        Self { rise, bend, clearances }
    }

    /// Whether a gradient that changes by `bend` a cell needs half a cell or more to change by its greatest length.
    #[inline]
    pub(super) fn resolves(&self, bend: f64) -> bool {
        bend <= 2.0 * self.rise && self.rise.is_finite()
    }

    /// How sharply a field on `side` can dip toward zero between two points.
    #[inline]
    pub(super) fn dip(&self, side: Side) -> f64 {
        if side == Side::Inside { -self.bend.low() } else { self.bend.high() }
    }
}

/// The field in the block at `corner`. Where it bends gently, every other node is sampled first. The rest keep the
/// interpolated values, unless those are so near zero that `limits` leave their signs in doubt.
pub(super) fn evaluate(grid: &Grid, corner: Index, solid: Clipped<'_>, limits: &Limits, values: &mut Values) {
    let planes = [0, 1, 2].each(|axis| std::array::from_fn(|i| grid.plane(axis, corner[axis] + i as u32)));
    if limits.rise.is_finite() && limits.bend == Interval::ALL {
        return by_slope(&planes, solid, limits.rise, values);
    }
    if !limits.resolves(4.0 * limits.bend.magnitude()) {
        return evaluate_at(&planes, solid, &ORDER, values);
    }
    evaluate_at(&planes, solid, &EVEN, values);
    let (mut doubted, mut count) = ([(0, [0; 3]); NODES], 0);
    // A node that is odd on k axes is within k/2 second derivatives of the interpolant. Half of one more keeps the
    // surface out of the cells around it.
    let (below, above) = (-limits.dip(Side::Inside) / 2.0, limits.dip(Side::Outside) / 2.0);
    // The planes are rounded, so a node is not quite halfway between its neighbours.
    let slack = limits.rise * (4.0 * grid.scale.ulp + grid.scale.coincidence()) / grid.scale.cell;
    interpolate(values);
    with_lanes!(Level::best(), |lanes| {
        for (row, [own @ .., last]) in values.as_chunks::<SIDE>().0.iter().enumerate() {
            let odd = row % SIDE % 2 + row / SIDE % 2;
            let (own, rooms, room) =
                (lanes.read(own), lanes.read(&[1.0, 2.0, 1.0, 2.0, 1.0, 2.0, 1.0, 2.0]), (odd + 1) as f64);
            let rooms = rooms + odd as f64;
            let clear = (own.gt(rooms * above + slack) | own.lt(rooms * below - slack)).bits() as u32
                | u32::from((*last > room * above + slack) | (*last < room * below - slack)) << BLOCK;
            for x in lanes_of(u64::from(!clear) & if odd == 0 { 0b0_1010_1010 } else { 0b1_1111_1111 }) {
                (doubted[count], count) = (ORDER[x + SIDE * row], count + 1);
            }
        }
    });
    evaluate_at(&planes, solid, &doubted[..count], values);
}

/// Gives each node with an odd index the trilinear interpolant of those with none.
#[inline]
fn interpolate(values: &mut Values) {
    fn between<const N: usize>(all: &mut [[f64; N]]) {
        for i in (1..SIDE).step_by(2) {
            let [before, odd, after] = &mut all[i - 1..=i + 1] else { return };
            (0..N).for_each(|j| odd[j] = 0.5 * (before[j] + after[j]));
        }
    }
    let layers = values.as_chunks_mut::<{ SIDE * SIDE }>().0;
    for layer in layers.iter_mut().step_by(2) {
        let rows = layer.as_chunks_mut::<SIDE>().0;
        rows.iter_mut().step_by(2).for_each(|row| between(row.as_chunks_mut::<1>().0));
        between(rows);
    }
    between(layers);
}

/// The values of a field that has kinks both ways, and changes by at most `rise` over a cell. A node that a neighbour
/// shows to be over a cell from the surface is not sampled, and gets the value nearest to zero that it could have.
fn by_slope(planes: &[[f64; SIDE]; 3], solid: Clipped<'_>, rise: f64, values: &mut Values) {
    // The planes are rounded, so cells differ a little.
    let (mut doubted, rise) = ([(0, [0; 3]); NODES], 1.01 * rise);
    evaluate_at(planes, solid, &EVEN, values);
    for nodes in ODD.chunk_by(|a, b| a.2 == b.2) {
        let mut count = 0;
        for &(at, step, _) in nodes {
            let (at, step) = (usize::from(at), usize::from(step));
            let [a, b] = [values[at - step], values[at + step]];
            let farther = if a.abs() > b.abs() { a } else { b };
            (values[at], doubted[count]) = (farther - rise.copysign(farther), ORDER[at]);
            count += usize::from(farther.abs() <= 2.0 * rise);
        }
        evaluate_at(planes, solid, &doubted[..count], values);
    }
}

/// A node's place in [`Values`], and its indices.
type Node = (u16, [u8; 3]);

const ORDER: [Node; NODES] = {
    let (mut nodes, mut at) = ([(0, [0; 3]); _], 0);
    while at < NODES {
        let [x, y, z] = node_of(at);
        (nodes[at], at) = ((at as u16, [x as u8, y as u8, z as u8]), at + 1);
    }
    nodes
};

const EVEN: [Node; 125] = {
    let (mut nodes, mut i) = ([(0, [0; 3]); _], 0);
    while i < nodes.len() {
        (nodes[i], i) = (ORDER[2 * (i % 5 + SIDE * (i / 5 % 5 + SIDE * (i / 25)))], i + 1);
    }
    nodes
};

/// The other nodes, each after the two that it lies between: its place, the step to those, and its odd indices' count.
const ODD: [(u16, u8, u8); NODES - EVEN.len()] = {
    let (mut nodes, mut count, mut i) = ([(0, 0, 0); _], 0, 0);
    while i < 3 * NODES {
        let (odd, at) = (1 + i / NODES, i % NODES);
        let [x, y, z] = node_of(at);
        if x % 2 + y % 2 + z % 2 == odd {
            let axis = if x % 2 == 1 { 0 } else { 2 - y % 2 };
            (nodes[count], count) = ((at as u16, STRIDES[axis] as u8, odd as u8), count + 1);
        }
        i += 1;
    }
    nodes
};

#[inline]
fn evaluate_at(planes: &[[f64; SIDE]; 3], solid: Clipped<'_>, nodes: &[Node], values: &mut Values) {
    let (mut points, mut out) = (Points::default(), Column::default());
    for batch in nodes.chunks(BATCH) {
        points.resize(batch.len());
        for (lane, &(_, [x, y, z])) in batch.iter().enumerate() {
            points
                .set(lane, Point::new(planes[0][usize::from(x)], planes[1][usize::from(y)], planes[2][usize::from(z)]));
        }
        solid.values(&points, &mut out);
        batch.iter().zip(out.iter()).for_each(|(node, &value)| values[usize::from(node.0)] = value);
    }
}

/// The sum over the axes of the second difference's size. A node on a wall takes that of the next one in.
pub(super) fn bends(values: &Values) -> Box<Values> {
    let (rows, mut bends) = (values.as_chunks::<SIDE>().0, Box::new([0.0; NODES]));
    let second = |a: f64, b: f64, c: f64| (a - b - b + c).abs();
    for (index, out) in bends.as_chunks_mut::<SIDE>().0.iter_mut().enumerate() {
        let (y, z, row) = (index % SIDE, index / SIDE, &rows[index]);
        let (across, up) = (y.clamp(1, BLOCK - 1) + SIDE * z, y + SIDE * z.clamp(1, BLOCK - 1));
        let ([a, b, c], [d, e, f]) =
            ([across - 1, across, across + 1].each(|i| &rows[i]), [up - SIDE, up, up + SIDE].each(|i| &rows[i]));
        for x in 0..SIDE {
            let along = x.clamp(1, BLOCK - 1);
            out[x] = second(row[along - 1], row[along], row[along + 1])
                + second(a[x], b[x], c[x])
                + second(d[x], e[x], f[x]);
        }
    }
    bends
}
