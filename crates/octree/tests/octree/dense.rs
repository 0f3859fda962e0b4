//! The model: an array with a value for each cell.

use std::array::from_fn;

use formwork_octree::{Block, Grid, Occupancy, Tree, Value};
use proptest::{collection::vec, prelude::*, test_runner::TestCaseResult};

/// The grids' low corner on each axis, and their cell. Both keep the arithmetic exact.
pub(crate) const LOW: f64 = -3.0;
pub(crate) const CELL: f64 = 0.5;

pub(crate) trait Sample: Value {
    const SOME: &[Self];
}

impl Sample for bool {
    const SOME: &[Self] = &[false, true];
}

impl Sample for u32 {
    const SOME: &[Self] = &[0, 1, 1 << 30, u32::MAX];
}

impl Sample for Occupancy {
    const SOME: &[Self] = &[Self::Unknown, Self::Free, Self::Occupied];
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Dense<V, const D: usize> {
    pub(crate) depth: u32,
    pub(crate) values: Vec<V>,
}

pub(crate) fn grid<const D: usize>(depth: u32) -> Grid<D> {
    Grid::new([LOW; D], CELL * f64::from(1 << depth), depth).unwrap()
}

pub(crate) fn cells<const D: usize>(depth: u32) -> impl Iterator<Item = [i64; D]> {
    (0..1 << (D as u32 * depth)).map(move |i: i64| from_fn(|axis| i >> (axis as u32 * depth) & ((1 << depth) - 1)))
}

pub(crate) fn cells_of<const D: usize>(block: Block<D>) -> impl Iterator<Item = [i64; D]> {
    cells::<D>(block.level()).map(move |cell| from_fn(|axis| cell[axis] + i64::from(block.corner()[axis])))
}

pub(crate) fn world<const D: usize>(cell: [i64; D], share: f64) -> [f64; D] {
    cell.map(|i| LOW + CELL * (i as f64 + share))
}

impl<V: Value, const D: usize> Dense<V, D> {
    pub(crate) fn new(depth: u32, value: impl Fn([i64; D]) -> V) -> Self {
        Self { depth, values: cells(depth).map(value).collect() }
    }

    pub(crate) fn at(&self, cell: [i64; D]) -> V {
        let place = cell.iter().rev().try_fold(0, |place, i| (i >> self.depth == 0).then_some(place << self.depth | i));
        place.map_or(V::default(), |place| self.values[place as usize])
    }

    pub(crate) fn filled(&self) -> impl Iterator<Item = [i64; D]> {
        cells(self.depth).filter(|&cell| self.at(cell).is_filled())
    }

    pub(crate) fn tree(&self) -> Tree<V, D> {
        Tree::from_dense(grid(self.depth), [1 << self.depth; D], &self.values).unwrap()
    }

    /// Checks that `tree` has these values, and that its leaves are the largest uniform blocks.
    pub(crate) fn is(&self, tree: &Tree<V, D>) -> TestCaseResult {
        prop_assert_eq!(&tree.to_dense()?, &self.values);
        for (block, value) in tree.nodes() {
            let first = self.at(block.corner().map(i64::from));
            prop_assert_eq!(value, cells_of(block).all(|cell| self.at(cell) == first).then_some(first));
        }
        Ok(())
    }
}

/// A box of cells, and which of the sample values to paint it with.
pub(crate) type Stroke = ([u32; 3], [u32; 3], usize);

pub(crate) fn strokes() -> impl Strategy<Value = Vec<Stroke>> {
    let size = prop_oneof![Just([1; 3]), [1..4u32, 1..4, 1..4], [1..16u32, 1..16, 1..16]];
    vec(([0..16u32, 0..16, 0..16], size, 0..12usize), 0..24)
}

pub(crate) fn placed<V: Sample, const D: usize>(depth: u32, (at, size, pick): Stroke) -> ([u32; D], [u32; D], V) {
    let low = from_fn(|axis| at[axis] % (1 << depth));
    (low, from_fn(|axis| (low[axis] + size[axis]).min(1 << depth)), V::SOME[pick % V::SOME.len()])
}

pub(crate) fn painted<V: Sample, const D: usize>(depth: u32, strokes: &[Stroke]) -> Dense<V, D> {
    let boxes = Vec::from_iter(strokes.iter().map(|&stroke| placed::<V, D>(depth, stroke)));
    Dense::new(depth, |cell| {
        let holds = |low: [u32; D], high: [u32; D]| (0..D).all(|i| (low[i]..high[i]).contains(&(cell[i] as u32)));
        boxes.iter().rfind(|&&(low, high, _)| holds(low, high)).map_or(V::default(), |stroke| stroke.2)
    })
}

pub(crate) fn arrays<V: Sample, const D: usize>() -> impl Strategy<Value = Dense<V, D>> {
    (0..5u32, strokes()).prop_map(|(depth, strokes)| painted(depth, &strokes))
}

/// Points in and around the grids, half of them on the cells' faces.
pub(crate) fn points<const D: usize>() -> impl Strategy<Value = [f64; D]> {
    prop::array::uniform(prop_oneof![-4.0..6.0, (-8..12).prop_map(|i| f64::from(i) * CELL)])
}

pub(crate) fn for_all<S: Strategy>(inputs: S, check: impl Fn(S::Value) -> TestCaseResult) {
    formwork_core::seeded::for_all(inputs, 100, check);
}
