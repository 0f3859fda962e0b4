//! Tells from the signs at a block's nodes whether the surface in a cube of cells is one disc.

use super::{block::Rows, cases::RIMS, values::SIDE};
use crate::triple::Triple;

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
    inside: [Layer; SIDE],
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
        Self { inside, steps }
    }

    /// Where the signs change only one way along some axis, the surface is a graph, and so has no handle or bubble.
    /// If the same holds on each face, and no edge is crossed twice, the corners tell all of its topology.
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
        match (0..3).filter(|&axis| turns(all[axis], spans[axis])).count() {
            0 => return Pattern::Disc,
            3 => return Pattern::Other,
            _ => {}
        }
        let (rows, columns) =
            ([0, size].map(|y| rectangle(size + 1, 1) << (SIDE * y)), [0, size].map(|x| rectangle(1, size + 1) << x));
        let (mut case, mut twice) = (0, false);
        for (end, layer) in [z, z + size].into_iter().enumerate() {
            let [along_x, along_y, _] = self.steps[layer].each(|[inward, outward]| [inward >> first, outward >> first]);
            twice |= turns(along_x, spans[0]) & turns(along_y, spans[1]);
            twice |= turns(all[0], spans[0] & rows[end]) & turns(all[2], rows[end]);
            twice |= turns(all[1], spans[1] & columns[end]) & turns(all[2], columns[end]);
            for side in 0..2 {
                twice |= turns(along_x, spans[0] & rows[side]) | turns(along_y, spans[1] & columns[side]);
                twice |= turns(all[2], rows[end] & columns[side]);
            }
            for corner in 0..4 {
                let inside = self.inside[layer] >> first & rows[corner / 2] & columns[corner % 2] != 0;
                case |= usize::from(inside) << (4 * end + corner);
            }
        }
        // The cube may be taken apart again, and its cells must then be discs too.
        let ambiguous = || (z..=z + size).any(|layer| self.saddles(layer, layer < z + size, first, spans));
        if twice || RIMS[case].is_empty() || ambiguous() { Pattern::Other } else { Pattern::Disc }
    }

    /// Whether a cell's face has signs that alternate, in `layer` or else `above` it.
    #[inline]
    fn saddles(&self, layer: usize, above: bool, first: usize, spans: [Layer; 3]) -> bool {
        let opposed = |a: [Layer; 2], b: [Layer; 2]| (a[0] & b[1] | a[1] & b[0]) >> first;
        let here = self.steps[layer];
        opposed(here[0], here[0].map(|steps| steps >> SIDE)) & spans[0] & spans[1] != 0
            || above && (0..2).any(|axis| opposed(here[axis], self.steps[layer + 1][axis]) & spans[axis] != 0)
    }
}
