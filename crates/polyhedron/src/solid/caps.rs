//! Triangles that close the holes and cracks of a mesh.

use std::{
    collections::{BTreeMap, HashMap},
    f64::consts::TAU,
};

use formwork_core::{Aabb, Bvh, Point, Vector, triangulate};

use super::face::GENERIC_WEIGHTS;
use crate::adjacency::{DirectedEdge, uncancelled};
use crate::{distance::to_segment_squared, triple::Triple};

/// Triangles whose edges cancel those of `open`. No two of its vertices are within `least_gap` of each other.
///
/// Loops that bound a hole are triangulated. What stays open is zipped, with a gap that grows until nothing is left.
pub(super) fn caps(vertices: &[Point], open: Vec<DirectedEdge>, least_gap: f64) -> Vec<[u32; 3]> {
    /// The limit on loops tested times open edges. Testing a loop takes time in proportion to all the open edges, so a
    /// triangle soup has only its longest loops tested.
    const BUDGET: usize = 1 << 22;
    /// The gap's factor after a round that closed something. It is small, so that narrow cracks close before wide ones.
    const SLOW_GROWTH: f64 = 1.5;
    /// Its factor after a round that closed nothing. It is larger, to spend few rounds on reaching the next crack.
    const FAST_GROWTH: f64 = 3.0;
    let mut loops = loops(&open);
    loops.sort_by_key(|ring| std::cmp::Reverse(ring.len()));
    let mut caps = Vec::new();
    for ring in loops.iter_mut().take(BUDGET.div_ceil(open.len().max(1))) {
        ring.reverse();
        let corners = Vec::from_iter(ring.iter().map(|&vertex| vertices[vertex as usize]));
        let cap = triangulate(&corners);
        let cap_corners = Vec::from_iter(cap.iter().map(|triangle| triangle.each(|i| corners[i])));
        if is_across_hole(vertices, &open, &cap_corners) {
            caps.extend(cap.into_iter().map(|triangle| triangle.each(|i| ring[i])));
        }
    }
    let rims = caps.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut open = uncancelled(open.into_iter().chain(rims));
    // The gap's square must not underflow to zero.
    let mut gap = least_gap.max(f64::MIN_POSITIVE.sqrt());
    while !open.is_empty() {
        let before = caps.len();
        open = merge_vertices(vertices, open, gap, &mut caps);
        open = split_edges(vertices, open, gap, &mut caps);
        gap *= if caps.len() == before { FAST_GROWTH } else { SLOW_GROWTH };
    }
    caps
}

/// Divides `open` into loops that pass no vertex twice.
fn loops(open: &[DirectedEdge]) -> Vec<Vec<u32>> {
    let mut onward = BTreeMap::<u32, Vec<u32>>::new();
    for &[from, to] in open {
        onward.entry(from).or_default().push(to);
    }
    let mut loops = Vec::new();
    // The index in `path` of each vertex on it. Coming back to one closes a loop.
    let mut places = HashMap::new();
    for &[start, _] in open {
        let mut path = vec![start];
        places.insert(start, 0);
        while let Some(next) = path.last().and_then(|last| onward.get_mut(last)?.pop()) {
            match places.get(&next) {
                Some(&place) => {
                    loops.push(path[place..].to_vec());
                    for vertex in path.drain(place + 1..) {
                        places.remove(&vertex);
                    }
                }
                None => {
                    places.insert(next, path.len());
                    path.push(next);
                }
            }
        }
        places.remove(&start);
    }
    loops
}

/// Whether the generalised winding number is nearer to a half than to a whole, at points spread over `cap`.
fn is_across_hole(vertices: &[Point], open: &[DirectedEdge], cap: &[[Point; 3]]) -> bool {
    let mut total = 0.0;
    let cumulative_areas = Vec::from_iter(cap.iter().map(|&[a, b, c]| {
        total += (b - a).cross(&(c - a)).norm();
        total
    }));
    // One triangle from the middle of each quarter of the cap's area.
    let mut probes =
        [0.125, 0.375, 0.625, 0.875].iter().map(|share| cumulative_areas.partition_point(|&sum| sum < share * total));
    let is_half = |&[a, b, c]: &[Point; 3]| {
        let [_, v, w] = GENERIC_WEIGHTS;
        let point = a + (b - a) * v + (c - a) * w;
        (winding_fraction(vertices, open, point) - 0.5).abs() < 0.25
    };
    probes.all(|index| cap.get(index).is_some_and(is_half))
}

/// The fractional part of the generalised winding number, which depends on the open edges alone: it is the solid angle
/// of the strips that run from them to infinity (Van Oosterom and Strackee 1983), over 4π.
fn winding_fraction(vertices: &[Point], open: &[DirectedEdge], point: Point) -> f64 {
    // The strips' direction. Any unit vector will do, and this one is in no plane of the axes, where edges often lie.
    let away = Vector::new(0.48, 0.6, 0.64);
    let half_angle = |edge: &DirectedEdge| {
        let [a, b] = edge.map(|vertex| vertices[vertex as usize] - point);
        let to_a = a.norm();
        let to_b = b.norm();
        away.dot(&a.cross(&b)).atan2(to_a * to_b + a.dot(&b) + a.dot(&away) * to_b + b.dot(&away) * to_a)
    };
    (open.iter().map(half_angle).sum::<f64>() / TAU).rem_euclid(1.0)
}

/// The vertices of `open`, each once. The edges form loops, so every vertex starts one.
fn ends(open: &[DirectedEdge]) -> Vec<u32> {
    let mut ends = Vec::from_iter(open.iter().map(|edge| edge[0]));
    ends.sort_unstable();
    ends.dedup();
    ends
}

/// Clusters the vertices of `open`. It maps each that is to move to an earlier one, within `gap`, that stays.
pub(super) fn merge_targets(vertices: &[Point], open: &[DirectedEdge], gap: f64) -> HashMap<u32, u32> {
    let ends = ends(open);
    let mut merge_targets = HashMap::new();
    let bvh = Bvh::new(ends.iter().map(|&end| Aabb::from_points([vertices[end as usize]])));
    for &end in &ends {
        if !merge_targets.contains_key(&end) {
            bvh.search(
                |aabb| aabb.distance_squared(vertices[end as usize]) <= gap * gap,
                |other| {
                    if ends[other] > end {
                        merge_targets.entry(ends[other]).or_insert(end);
                    }
                },
            );
        }
    }
    merge_targets
}

/// Merges the vertices that are within `gap`, and returns the edges that stay open. The triangles that the moving edges
/// sweep go to `caps`.
fn merge_vertices(
    vertices: &[Point],
    open: Vec<DirectedEdge>,
    gap: f64,
    caps: &mut Vec<[u32; 3]>,
) -> Vec<DirectedEdge> {
    let merge_targets = merge_targets(vertices, &open, gap);
    uncancelled(open.into_iter().map(|edge @ [from, to]| {
        let moved = edge.map(|vertex| *merge_targets.get(&vertex).unwrap_or(&vertex));
        if moved[0] != from {
            caps.push([to, from, moved[0]]);
        }
        if moved[1] != to {
            caps.push([to, moved[0], moved[1]]);
        }
        moved
    }))
}

/// A vertex at which an open edge is to be split. These sort by edge, and then along the edge.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TJunction {
    edge: usize,
    /// The bits of the squared distance from the edge's start, which sort as the distance does.
    along: u64,
    vertex: u32,
}

/// Closes T-junctions: the nearest other edge within `gap` of a vertex is split there, and the sliver between them goes
/// to `caps`. It returns the edges that stay open.
fn split_edges(vertices: &[Point], open: Vec<DirectedEdge>, gap: f64, caps: &mut Vec<[u32; 3]>) -> Vec<DirectedEdge> {
    let points = |edge: DirectedEdge| edge.map(|vertex| vertices[vertex as usize]);
    let bvh = Bvh::new(open.iter().map(|&edge| Aabb::from_points(points(edge))));
    let nearest = |end: u32| {
        let p = vertices[end as usize];
        let cost = |index: usize| match points(open[index]) {
            [a, b] if (p - a).dot(&(p - b)) < 0.0 => to_segment_squared(p, a, b),
            _ => f64::INFINITY,
        };
        let (index, _) = bvh.nearest(gap * gap, |aabb| aabb.distance_squared(p), cost)?;
        let along = (p - points(open[index])[0]).norm_squared().to_bits();
        Some(TJunction { edge: index, along, vertex: end })
    };
    let mut junctions = Vec::from_iter(ends(&open).into_iter().filter_map(nearest));
    junctions.sort_unstable();
    let mut rest = open.clone();
    let mut passed = Vec::new();
    for TJunction { edge, vertex, .. } in junctions {
        let [from, to] = rest[edge];
        caps.push([to, from, vertex]);
        passed.push([from, vertex]);
        rest[edge] = [vertex, to];
    }
    uncancelled(rest.into_iter().chain(passed))
}
