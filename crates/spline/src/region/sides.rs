//! Which side of each edge of an arrangement is in the region.

use formwork_core::Bvh;

use super::edge::{self, Edge};
use crate::crossing::Margins;

/// Curves that cross at a greater sine than this surely cross the way that their tangents show.
const CLEAR_ANGLE: f64 = 1e-4;

/// The edges that have the region on one side, turned to have it on their left. A cut within it comes both ways.
pub(super) fn classify(
    edges: Vec<Edge>,
    vertex_count: usize,
    margins: &Margins,
    rule: impl Fn([i32; 2]) -> bool,
) -> Vec<Edge> {
    let bvh = Bvh::new(edges.iter().map(|edge| edge.arc.aabb()));
    let clear = 32.0 * margins.reach;
    let successors = successors(&edges, vertex_count, clear);
    let mut is_first = vec![true; edges.len()];
    successors.iter().flatten().for_each(|&(next, _)| is_first[next] = false);
    // The winding numbers on the right of each edge. One ray serves a whole chain of them.
    let mut rights = vec![None; edges.len()];
    for first in (0..edges.len()).filter(|&index| is_first[index]).chain(0..edges.len()) {
        let mut chain = Vec::new();
        let mut link = Some((first, [0; 2]));
        while let Some((index, change)) = link.filter(|link| rights[link.0].is_none()) {
            rights[index] = Some(change);
            chain.push((index, change));
            link = successors[index].map(|(next, step)| (next, sum(change, step, 1)));
        }
        // The ray that starts furthest from any other edge counts.
        let mut best = ([0; 2], -1.0);
        for (&(index, change), s) in chain.iter().flat_map(|link| [0.5, 0.2, 0.8].map(|s| (link, s))) {
            let (numbers, clearance) = right_of(&edges, &bvh, index, s, clear);
            if clearance > best.1 {
                best = (sum(numbers, change, -1), clearance);
            }
            if clearance >= clear {
                break;
            }
        }
        chain.into_iter().for_each(|(index, change)| rights[index] = Some(sum(best.0, change, 1)));
    }
    let mut kept = Vec::new();
    for (edge, right) in edges.into_iter().zip(rights.into_iter().flatten()) {
        match (rule(sum(right, edge.winding.steps, 1)), rule(right)) {
            (true, false) => kept.push(edge),
            (false, true) => kept.push(edge.reversed()),
            (true, true) if edge.winding.is_cut => kept.extend([edge.clone(), edge.reversed()]),
            _ => {}
        }
    }
    kept
}

fn sum(numbers: [i32; 2], steps: [i32; 2], sign: i32) -> [i32; 2] {
    [0, 1].map(|k| numbers[k] + sign * steps[k])
}

/// For each edge, the next along its curve and the change of the numbers on its right. There is none unless their vertex
/// is a mere joint, or a clear crossing of two curves whose edges are longer than `clear`.
fn successors(edges: &[Edge], vertex_count: usize, clear: f64) -> Vec<Option<(usize, [i32; 2])>> {
    // The edges that leave each vertex, and those that reach it.
    let mut around = vec![[[usize::MAX; 2]; 2]; vertex_count];
    let mut counts = vec![[0; 2]; vertex_count];
    for (index, end) in (0..edges.len()).flat_map(|index| [(index, 0), (index, 1)]) {
        let vertex = edges[index].vertices[end];
        around[vertex][end][counts[vertex][end].min(1)] = index;
        counts[vertex][end] += 1;
    }
    let successor = |(index, edge): (usize, &Edge)| {
        let [leaving, reaching] = around[edge.vertices[1]];
        match counts[edge.vertices[1]] {
            [1, 1] => Some((leaving[0], [0; 2])),
            [2, 2] => {
                let other = &edges[reaching[usize::from(reaching[0] == index)]];
                let goes_on = |edge: &Edge, next: usize| {
                    edge.is_continued_by(&edges[next]) && edge.winding == edges[next].winding
                };
                let own = (0..2).find(|&k| goes_on(edge, leaving[k]) && goes_on(other, leaving[1 - k]))?;
                let [along, across, after, beyond] =
                    [edge, other, &edges[leaving[own]], &edges[leaving[1 - own]]].map(|it| it.arc.chord());
                let [tangent, other_tangent] = [edge, other].map(|it| it.arc.jet(1.0).1);
                let sine = other_tangent.perp(&tangent) / (tangent.norm() * other_tangent.norm());
                let shortest =
                    [along, across, after, beyond].iter().map(|chord| chord.norm()).fold(f64::INFINITY, f64::min);
                let is_clear = sine.abs() > CLEAR_ANGLE && sine.abs() * shortest > clear;
                // A segment may turn back at a cusp.
                let is_smooth = along.dot(&after) > 0.0 && across.dot(&beyond) > 0.0;
                (is_clear && is_smooth).then(|| (leaving[own], sum([0; 2], other.winding.steps, sine.signum() as i32)))
            }
            _ => None,
        }
    };
    edges.iter().enumerate().map(successor).collect()
}

/// The winding numbers just to the right of the point `s` of an edge, and how far that is from others, up to `clear`.
fn right_of(edges: &[Edge], bvh: &Bvh, index: usize, s: f64, clear: f64) -> ([i32; 2], f64) {
    let Edge { arc, winding, .. } = &edges[index];
    let point = arc.point(s);
    let velocity = arc.jet(s).1;
    // A ray across the whole drawing's narrow way passes fewer edges, but it must not run along this one.
    let narrow = bvh.bounds().size().xy().imin();
    let axis = if velocity[1 - narrow].abs() > 0.1 * velocity[narrow].abs() { narrow } else { 1 - narrow };
    let steepness = velocity[1 - axis].abs() / velocity.amax().max(f64::MIN_POSITIVE);
    let near = clear / steepness.max(0.1);
    let mut numbers = [0; 2];
    let mut add = |steps: [i32; 2], sign: i32| (0..2).for_each(|k| numbers[k] += sign * steps[k]);
    let mut clearance = clear.min(arc.chord().amax());
    edge::along_ray(bvh, point, axis, near, |other| {
        let Edge { arc, winding, .. } = &edges[other];
        if let Some(ahead) = (other != index).then(|| edge::passes(arc, point, axis, near)).flatten() {
            clearance = clearance.min(ahead.abs() * steepness);
            add(winding.steps, if ahead > 0.0 { edge::passing_sign(arc.chord(), axis) } else { 0 });
        }
    });
    // The ray has counted the side that it leaves by.
    add(winding.steps, edge::passing_sign(velocity, axis).min(0));
    (numbers, clearance)
}
