//! Directed edges, linked into loops.

use std::f64::consts::TAU;

use super::edge::Edge;

/// The loops of `edges`, each around one face on its left. `None` means that some vertex is not left as often as it is
/// reached.
pub(super) fn link(edges: Vec<Edge>, vertex_count: usize) -> Option<Vec<Vec<Edge>>> {
    // Each vertex's edges, with the end at which they meet it.
    let mut ends = Vec::from_iter((0..edges.len()).flat_map(|index| [(index, 0), (index, 1)]));
    let vertex = |&(index, end): &(usize, usize)| edges[index].vertices[end];
    ends.sort_by_key(vertex);
    let mut next = vec![0; edges.len()];
    for around in ends.chunk_by_mut(|a, b| vertex(a) == vertex(b)) {
        if 2 * around.iter().filter(|it| it.1 == 0).count() != around.len() {
            return None;
        }
        if around.len() > 2 {
            sort_clockwise(around, &edges);
        }
        // An edge that arrives goes on by the next that leaves, as brackets are matched.
        let mut waiting = Vec::new();
        let mut is_taken = vec![false; around.len()];
        for place in (0..around.len()).chain(0..around.len()) {
            let (index, end) = around[place];
            if !is_taken[place] && end == 1 {
                waiting.push(index);
                is_taken[place] = true;
            } else if let Some(arriving) = waiting.pop_if(|_| !is_taken[place]) {
                next[arriving] = index;
                is_taken[place] = true;
            }
        }
    }
    let mut edges = Vec::from_iter(edges.into_iter().map(Some));
    let mut places = vec![None; vertex_count];
    let mut rings = Vec::new();
    for first in 0..edges.len() {
        // A walk that comes to a vertex twice is parted there, so that no loop touches itself.
        let mut walk: Vec<Edge> = Vec::new();
        let mut index = first;
        while let Some(edge) = edges[index].take() {
            let [from, to] = edge.vertices;
            places[from] = Some(walk.len());
            walk.push(edge);
            if let Some(place) = places[to] {
                let ring = walk.split_off(place);
                ring.iter().for_each(|edge| places[edge.vertices[0]] = None);
                rings.extend(started_at_a_joint(ring));
            }
            index = next[index];
        }
    }
    rings.sort_by_key(|ring| ring[0].source);
    Some(rings)
}

/// Sorts the edges at a vertex by where they pass a circle around it. Their tangents may be equal.
fn sort_clockwise(around: &mut [(usize, usize)], edges: &[Edge]) {
    let radius = 0.7 * around.iter().map(|it| edges[it.0].arc.chord().norm()).fold(f64::INFINITY, f64::min);
    around.sort_by_cached_key(|&(index, end)| {
        // The two directions of a cut must get the very same angle, so both are measured on the first.
        let is_second = index > 0 && are_twins(&edges[index - 1], &edges[index]);
        let (arc, own_end) = if is_second { (&edges[index - 1].arc, 1 - end) } else { (&edges[index].arc, end) };
        let center = arc.ends[own_end];
        let point = arc.point_at_radius(center, radius, own_end as f64, 1 - own_end).unwrap_or(arc.ends[1 - own_end]);
        let angle = (center.y - point.y).atan2(point.x - center.x).rem_euclid(TAU);
        // The bits of numbers that are not negative sort as the numbers do. Of a cut, the way out comes first.
        (angle.abs().to_bits(), end)
    });
}

/// Whether two edges are one cut, both ways.
fn are_twins(a: &Edge, b: &Edge) -> bool {
    a.source == b.source
        && a.arc.range == [b.arc.range[1], b.arc.range[0]]
        && a.vertices == [b.vertices[1], b.vertices[0]]
}

/// The ring, started where one segment gives way to another. There is none if it only goes along a cut and back.
fn started_at_a_joint(mut ring: Vec<Edge>) -> Option<Vec<Edge>> {
    if matches!(&ring[..], [a, b] if are_twins(a, b)) {
        return None;
    }
    let is_joint = |&index: &usize| !ring[(index + ring.len() - 1) % ring.len()].is_continued_by(&ring[index]);
    let start = (0..ring.len()).filter(is_joint).min_by_key(|&index| ring[index].source).unwrap_or(0);
    ring.rotate_left(start);
    Some(ring)
}
