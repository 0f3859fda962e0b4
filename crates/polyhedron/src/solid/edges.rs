//! How the triangles of a mesh meet along their edges.

use super::surface::WeldedTriangle;
use crate::adjacency::{self, Buckets, DirectedEdge};

pub(super) fn edges_of(triangle: &WeldedTriangle) -> [DirectedEdge; 3] {
    adjacency::edges_of(triangle.corners)
}

/// For each triangle, the neighbour across each edge. It is `None` unless exactly two triangles share the edge.
pub(super) fn neighbors(vertex_count: usize, triangles: &[WeldedTriangle]) -> Vec<[Option<u32>; 3]> {
    let mut across = vec![[None; 3]; triangles.len()];
    for along in Buckets::by_edge(vertex_count, &Vec::from_iter(triangles.iter().flat_map(edges_of))).iter() {
        if let &[a, b] = along {
            across.as_flattened_mut()[a as usize] = Some(b / 3);
            across.as_flattened_mut()[b as usize] = Some(a / 3);
        }
    }
    across
}

/// A flood fill from `start` over the triangles that are not yet `taken`. It marks and returns those that it reaches,
/// and calls `step(from, edge, to)` on each move to a new one.
pub(super) fn flood(
    neighbors: &[[Option<u32>; 3]],
    taken: &mut [bool],
    start: usize,
    mut step: impl FnMut(usize, usize, usize),
) -> Vec<usize> {
    if std::mem::replace(&mut taken[start], true) {
        return Vec::new();
    }
    let mut reached = vec![start];
    let mut done = 0;
    while let Some(&from) = reached.get(done) {
        for (edge, &neighbor) in neighbors[from].iter().enumerate() {
            let Some(to) = neighbor else { continue };
            let to = to as usize;
            if !std::mem::replace(&mut taken[to], true) {
                step(from, edge, to);
                reached.push(to);
            }
        }
        done += 1;
    }
    reached
}
