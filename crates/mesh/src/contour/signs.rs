//! Tells from the signs at a block's nodes whether the surface in a cube of cells is one disc.

use super::{block::Rows, values::SIDE};
use formwork_polyhedron::triple::Triple;

/// A bit for each node of one layer of a block, x fastest.
type Layer = u128;

/// What the signs in a cube show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pattern {
    /// They all agree.
    Even,
    /// The surface is one disc, which crosses each edge and each face of the cube at most once.
    Disc,
    Other,
}

/// Where the signs change in a block.
pub(super) struct Changes {
    /// By layer and axis, the nodes from which a step goes in, and those from which it goes out.
    steps: [[[Layer; 2]; 3]; SIDE],
}

/// The first `width` nodes of the first `rows` rows.
#[inline(always)]
fn rectangle(width: usize, rows: usize) -> Layer {
    const RECTANGLES: [[Layer; SIDE + 1]; SIDE + 1] = {
        let (mut table, mut i) = ([[0; _]; _], SIDE + 1);
        while i < (SIDE + 1) * (SIDE + 1) {
            let (width, rows) = (i % (SIDE + 1), i / (SIDE + 1));
            table[rows][width] = table[rows - 1][width] << SIDE | ((1 << width) - 1);
            i += 1;
        }
        table
    };
    RECTANGLES[rows][width]
}

impl Changes {
    pub(super) fn new(rows: &Rows) -> Self {
        let mut inside = [0; SIDE];
        for (layer, rows) in inside.iter_mut().zip(rows.as_chunks::<SIDE>().0) {
            *layer = rows.iter().rev().fold(0, |layer, &row| layer << SIDE | Layer::from(row));
        }
        let steps = std::array::from_fn(|z| {
            let here = inside[z];
            [here >> 1, here >> SIDE, inside[(z + 1).min(SIDE - 1)]].each(|next| [!here & next, here & !next])
        });
        Self { steps }
    }

    /// Where the signs change only one way along each axis, the corners tell all of the surface's topology.
    #[inline]
    pub(super) fn pattern(&self, [x, y, z]: [usize; 3], size: usize) -> Pattern {
        let (first, mut all) = (x + SIDE * y, [[0; 2]; 3]);
        for layer in z..=z + size {
            for axis in 0..3 - usize::from(layer == z + size) {
                let [inward, outward] = self.steps[layer][axis];
                all[axis] = [all[axis][0] | inward, all[axis][1] | outward];
            }
        }
        let all = all.each(|[inward, outward]| [inward >> first, outward >> first]);
        let spans = [rectangle(size, size + 1), rectangle(size + 1, size), rectangle(size + 1, size + 1)];
        if (0..3).all(|axis| (all[axis][0] | all[axis][1]) & spans[axis] == 0) {
            return Pattern::Even;
        }
        let turns = |[inward, outward]: [Layer; 2], nodes: Layer| (inward & nodes != 0) & (outward & nodes != 0);
        if (0..3).any(|axis| turns(all[axis], spans[axis])) { Pattern::Other } else { Pattern::Disc }
    }
}
