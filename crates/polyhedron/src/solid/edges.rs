//! How the triangles of a mesh meet along their edges.

use super::surface::Triangle;

/// An edge, from its first vertex to its second.
pub(super) type Edge = [u32; 2];

fn key([a, b]: Edge) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

pub(super) fn edges_of(triangle: &Triangle) -> [Edge; 3] {
    let [a, b, c] = triangle.corners;
    [[a, b], [b, c], [c, a]]
}

/// What remains of `edges` when each has cancelled one that runs the other way.
pub(super) fn uncancelled(edges: impl Iterator<Item = Edge>) -> Vec<Edge> {
    let mut edges = Vec::from_iter(edges.filter(|[a, b]| a != b));
    edges.sort_unstable_by_key(|&edge| key(edge));
    let remainder = |run: &[Edge]| {
        let [a, b] = run[0];
        let along = run.iter().filter(|&&edge| edge == run[0]).count();
        std::iter::repeat_n(if 2 * along > run.len() { [a, b] } else { [b, a] }, (2 * along).abs_diff(run.len()))
    };
    edges.chunk_by(|&a, &b| key(a) == key(b)).flat_map(remainder).collect()
}

/// The triangle across each edge of each, where just two share it.
pub(super) fn neighbors(triangles: &[Triangle]) -> Vec<[Option<u32>; 3]> {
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

/// Lists the triangles that `start` reaches through those that are not yet `taken`, and takes them. `step` hears of each
/// move to a new triangle, and of the edge that it goes over.
pub(super) fn flood(
    neighbors: &[[Option<u32>; 3]],
    taken: &mut [bool],
    start: usize,
    mut step: impl FnMut(usize, usize, usize),
) -> Vec<usize> {
    let mut reached = Vec::from_iter((!std::mem::replace(&mut taken[start], true)).then_some(start));
    let mut done = 0;
    while let Some(&from) = reached.get(done) {
        for (edge, to) in neighbors[from].iter().enumerate().filter_map(|(edge, to)| Some((edge, (*to)? as usize))) {
            if !std::mem::replace(&mut taken[to], true) {
                step(from, edge, to);
                reached.push(to);
            }
        }
        done += 1;
    }
    reached
}
