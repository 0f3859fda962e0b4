//! Points in the layout of the vector kernels.

use formwork_core::{
    Point,
    simd::{Group, WIDTH},
};

/// One number for each lane of a SIMD vector.
pub(crate) type LaneArray = [f64; WIDTH];

/// `values` in groups of lanes. The last group is filled up with `padding`.
pub(crate) fn in_lanes(values: impl Iterator<Item = f64>, padding: f64) -> Vec<LaneArray> {
    let mut values = Vec::from_iter(values);
    values.resize(values.len().next_multiple_of(WIDTH), padding);
    values.as_chunks().0.to_vec()
}

/// Points as a structure of arrays, padded to whole groups of lanes.
pub(crate) struct PackedPoints {
    coordinates: [Vec<LaneArray>; 3],
    /// 1 for a point, and 0 for padding.
    pub(crate) presence: Vec<LaneArray>,
    pub(crate) len: usize,
}

impl PackedPoints {
    pub(crate) fn new(points: &[Point]) -> Self {
        let coordinates = [0, 1, 2].map(|axis| in_lanes(points.iter().map(|point| point[axis]), 0.0));
        Self { coordinates, presence: in_lanes(points.iter().map(|_| 1.0), 0.0), len: points.len() }
    }

    pub(crate) fn groups(&self) -> usize {
        self.presence.len()
    }

    pub(crate) fn point(&self, index: usize) -> Point {
        self.coordinates.each_ref().map(|column| column.as_flattened()[index]).into()
    }

    #[inline(always)]
    pub(crate) fn load<G: Group>(&self, lanes: G, group: usize) -> [G::Real; 3] {
        let [x, y, z] = &self.coordinates;
        [lanes.read(&x[group]), lanes.read(&y[group]), lanes.read(&z[group])]
    }
}

#[inline(always)]
pub(crate) fn store<G: Group>(_: G, vector: G::Real) -> LaneArray {
    G::write(vector)
}
