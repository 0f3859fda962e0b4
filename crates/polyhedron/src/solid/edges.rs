//! How the triangles of a mesh meet along their edges.

use super::surface::WeldedTriangle;

/// An edge, from its first vertex to its second.
pub(super) type DirectedEdge = [u32; 2];

/// A number that is the same for both directions of an edge.
fn key([a, b]: DirectedEdge) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

pub(super) fn edges_of(triangle: &WeldedTriangle) -> [DirectedEdge; 3] {
    let [a, b, c] = triangle.corners;
    [[a, b], [b, c], [c, a]]
}

/// What remains of `edges` when each has cancelled one that runs the other way.
pub(super) fn uncancelled(edges: impl Iterator<Item = DirectedEdge>) -> Vec<DirectedEdge> {
    let mut edges = Vec::from_iter(edges.filter(|[a, b]| a != b));
    edges.sort_unstable_by_key(|&edge| key(edge));
    let remainder = |run: &[DirectedEdge]| {
        let [a, b] = run[0];
        let along = run.iter().filter(|&&edge| edge == run[0]).count();
        let majority = if 2 * along > run.len() { [a, b] } else { [b, a] };
        std::iter::repeat_n(majority, (2 * along).abs_diff(run.len()))
    };
    edges.chunk_by(|&a, &b| key(a) == key(b)).flat_map(remainder).collect()
}

/// For each triangle, the neighbour across each edge. It is `None` unless exactly two triangles share the edge.
pub(super) fn neighbors(triangles: &[WeldedTriangle]) -> Vec<[Option<u32>; 3]> {
    let mut edges = Vec::from_iter(triangles.iter().flat_map(edges_of).map(key).zip(0usize..));
    edges.sort_unstable_by_key(|edge| edge.0);
    let mut across = vec![[None; 3]; triangles.len()];
    for run in edges.chunk_by(|a, b| a.0 == b.0) {
        if let &[(_, a), (_, b)] = run {
            across[a / 3][a % 3] = Some((b / 3) as u32);
            across[b / 3][b % 3] = Some((a / 3) as u32);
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
