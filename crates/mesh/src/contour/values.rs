//! The field at the nodes of a block.

use formwork_core::{BATCH, Column, Enclosure, Interval, Point, Points, Side, Solid};

use crate::{
    grid::{BLOCK, Grid, Index},
    triple::Triple,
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
}

impl Limits {
    pub(super) fn new(bounds: &Enclosure, cell: f64) -> Self {
        Self { rise: bounds.slope() * cell, bend: bounds.hessian().hull(Interval::ZERO) * (cell * cell) }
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

    /// How far a field on `side` can fall short of all the corners of a unit cube with `dimension`.
    #[inline]
    pub(super) fn clearance(&self, side: Side, dimension: f64) -> f64 {
        (self.rise * dimension.sqrt() / 2.0).min(self.dip(side) * dimension / 8.0)
    }
}

/// The field in the block at `corner`. Where it bends gently, every other node is sampled first. The rest keep the
/// interpolated values, unless those are so near zero that `limits` leave their signs in doubt.
pub(super) fn evaluate(grid: &Grid, corner: Index, solid: &dyn Solid, limits: &Limits) -> Values {
    let planes = [0, 1, 2].each(|axis| std::array::from_fn(|i| grid.plane(axis, corner[axis] + i as u32)));
    let mut values = [0.0; _];
    if limits.rise.is_finite() && limits.bend == Interval::ALL {
        return by_slope(&planes, solid, limits.rise);
    }
    if !limits.resolves(4.0 * limits.bend.magnitude()) {
        evaluate_at(&planes, solid, &ORDER, &mut values);
        return values;
    }
    evaluate_at(&planes, solid, &EVEN, &mut values);
    let (mut doubted, mut count) = ([(0, [0; 3]); NODES], 0);
    // A node that is odd on k axes is within k/2 second derivatives of the interpolant. Half of one more keeps the
    // surface out of the cells around it.
    let (below, above) = (-limits.dip(Side::Inside) / 2.0, limits.dip(Side::Outside) / 2.0);
    // The planes are rounded, so a node is not quite halfway between its neighbours.
    let slack = limits.rise * (4.0 * grid.scale.ulp + grid.scale.coincidence()) / grid.scale.cell;
    for &(at, step, odd) in &ODD {
        let (at, step, room) = (usize::from(at), usize::from(step), f64::from(odd + 1));
        let value = 0.5 * (values[at - step] + values[at + step]);
        (values[at], doubted[count]) = (value, ORDER[at]);
        count += usize::from(!((value > room * above + slack) | (value < room * below - slack)));
    }
    evaluate_at(&planes, solid, &doubted[..count], &mut values);
    values
}

/// The values of a field that has kinks both ways, and changes by at most `rise` over a cell. A node that a neighbour
/// shows to be over a cell from the surface is not sampled, and gets the value nearest to zero that it could have.
fn by_slope(planes: &[[f64; SIDE]; 3], solid: &dyn Solid, rise: f64) -> Values {
    // The planes are rounded, so cells differ a little.
    let (mut values, rise) = ([0.0; _], 1.01 * rise);
    evaluate_at(planes, solid, &EVEN, &mut values);
    for nodes in ODD.chunk_by(|a, b| a.2 == b.2) {
        let (mut doubted, mut count) = ([(0, [0; 3]); NODES], 0);
        for &(at, step, _) in nodes {
            let (at, step) = (usize::from(at), usize::from(step));
            let [a, b] = [values[at - step], values[at + step]];
            let farther = if a.abs() > b.abs() { a } else { b };
            (values[at], doubted[count]) = (farther - rise.copysign(farther), ORDER[at]);
            count += usize::from(farther.abs() <= 2.0 * rise);
        }
        evaluate_at(planes, solid, &doubted[..count], &mut values);
    }
    values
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
fn evaluate_at(planes: &[[f64; SIDE]; 3], solid: &dyn Solid, nodes: &[Node], values: &mut Values) {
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
pub(super) fn bends(values: &Values) -> Values {
    let (mut bends, mut seconds) = ([0.0; NODES], [0.0; NODES]);
    for step in STRIDES {
        let triples = values.iter().zip(&values[step..]).zip(&values[2 * step..]);
        seconds[step..].iter_mut().zip(triples).for_each(|(second, ((a, b), c))| *second = (a - b - b + c).abs());
        for slab in seconds.chunks_exact_mut(SIDE * step) {
            for i in 0..step {
                (slab[i], slab[BLOCK * step + i]) = (slab[step + i], slab[(BLOCK - 1) * step + i]);
            }
        }
        bends.iter_mut().zip(&seconds).for_each(|(bend, second)| *bend += second);
    }
    bends
}
