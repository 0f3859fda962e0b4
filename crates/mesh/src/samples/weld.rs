//! Joins the pieces of blocks into one mesh. A vertex on a wall belongs to the block that starts there.

use std::{array::from_fn, ops::Range};

use formwork_core::{Mesh, Point, parallel};
use formwork_polyhedron::triple::Triple;

use super::{Block, lattice::Lattice};
use crate::{
    MeshError,
    cubes::{CELLS, Edge, parts_mut},
};

/// The mesh of `blocks`, which are in order.
pub(super) fn join(blocks: &[Block], lattice: &Lattice) -> Result<Mesh, MeshError> {
    let owned = parallel::map(blocks, |block| {
        Vec::from_iter(block.piece.edges.iter().copied().filter(|&edge| owner(edge) == 0))
    });
    let vertex_ranges = ranges(owned.iter().map(Vec::len));
    let triangle_ranges = ranges(blocks.iter().map(|block| block.piece.corners.len() / 3));
    let total = |ranges: &[Range<usize>]| ranges.last().map_or(0, |last| last.end);
    let mut vertices = vec![Point::origin(); total(&vertex_ranges)];
    let mut triangles = vec![[0; 3]; total(&triangle_ranges)];

    let is_mirrored = lattice.is_mirrored();
    let parts = parts_mut(&mut vertices, vertex_ranges.iter().cloned()).zip(parts_mut(&mut triangles, triangle_ranges));
    let outcomes = parallel::map(parts.enumerate(), |(index, (vertices, triangles))| {
        let Block { key: [k, j, i], piece } = &blocks[index];
        let owners: [usize; 8] = from_fn(|side| {
            blocks.partition_point(|other| other.key < [k + (side >> 2), j + (side >> 1 & 1), i + (side & 1)])
        });
        let position = lattice.in_block(blocks[index].first_node());
        let mut count = 0;
        let number = |(&edge, &share): (&Edge, &f32)| match owner(edge) {
            0 => {
                vertices[count] = position(edge, share);
                count += 1;
                Ok(vertex_ranges[index].start + count - 1)
            }
            side => {
                let there = Edge::new(edge.node().each(|i| i % CELLS), edge.axis());
                let rank = owned.get(owners[side]).and_then(|edges| edges.binary_search(&there).ok());
                let Some(rank) = rank else { return Err(MeshError::Inconsistent { near: position(edge, share) }) };
                Ok(vertex_ranges[owners[side]].start + rank)
            }
        };
        let numbers = piece.edges.iter().zip(&piece.shares).map(number).collect::<Result<Vec<_>, _>>()?;
        for (triangle, &[a, b, c]) in triangles.iter_mut().zip(piece.corners.as_chunks().0) {
            *triangle =
                if is_mirrored { [a, c, b] } else { [a, b, c] }.each(|vertex| numbers[usize::from(vertex)] as u32);
        }
        Ok(())
    });
    outcomes.into_iter().collect::<Result<(), MeshError>>()?;
    Ok(Mesh::new(vertices, triangles).expect("vertices lie in the lattice, and each number is one of theirs"))
}

/// The block that has the vertex on `edge`, as a bit for each axis along which it is the next.
#[inline(always)]
fn owner(edge: Edge) -> usize {
    let [i, j, k] = edge.node();
    usize::from(i == CELLS) | usize::from(j == CELLS) << 1 | usize::from(k == CELLS) << 2
}

/// Ranges of these `lengths`, end to end.
fn ranges(lengths: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    let mut end = 0;
    let range = |length: usize| {
        end += length;
        end - length..end
    };
    lengths.map(range).collect()
}
