//! Triangles that close the holes and cracks of a mesh.

use std::{
    collections::{BTreeMap, HashMap},
    f64::consts::TAU,
};

use formwork_core::{Aabb, Bvh, Point, Vector, triangulate};

use super::edges::{Edge, uncancelled};
use crate::{distance::to_segment_squared, triple::Triple};

/// Triangles whose edges cancel those of `open`. No two of its vertices are within `least` of each other.
pub(super) fn caps(vertices: &[Point], open: Vec<Edge>, least: f64) -> Vec<[u32; 3]> {
    /// Judging a loop takes time in proportion to all the open edges, so a soup has only its longest loops judged.
    const BUDGET: usize = 1 << 22;
    let mut loops = loops(&open);
    let mut caps = Vec::new();
    loops.sort_by_key(|ring| std::cmp::Reverse(ring.len()));
    for ring in loops.iter_mut().take(BUDGET.div_ceil(open.len().max(1))) {
        ring.reverse();
        let corners = Vec::from_iter(ring.iter().map(|&vertex| vertices[vertex as usize]));
        let cap = triangulate(&corners);
        if is_across_hole(vertices, &open, &Vec::from_iter(cap.iter().map(|triangle| triangle.each(|i| corners[i])))) {
            caps.extend(cap.into_iter().map(|triangle| triangle.each(|i| ring[i])));
        }
    }
    let rims = caps.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut open = uncancelled(open.into_iter().chain(rims));
    let mut gap = least.max(f64::MIN_POSITIVE.sqrt());
    while !open.is_empty() {
        let before = caps.len();
        open = merge(vertices, open, gap, &mut caps);
        open = split(vertices, open, gap, &mut caps);
        gap *= if caps.len() == before { 3.0 } else { 1.5 };
    }
    caps
}

/// Divides `open` into loops that pass no vertex twice.
fn loops(open: &[Edge]) -> Vec<Vec<u32>> {
    let mut onward = BTreeMap::<u32, Vec<u32>>::new();
    open.iter().for_each(|&[from, to]| onward.entry(from).or_default().push(to));
    let mut loops = Vec::new();
    let mut places = HashMap::new();
    for &[start, _] in open {
        let mut path = vec![start];
        places.insert(start, 0);
        while let Some(next) = path.last().and_then(|last| onward.get_mut(last)?.pop()) {
            match places.get(&next) {
                Some(&place) => {
                    loops.push(path[place..].to_vec());
                    path.drain(place + 1..).for_each(|vertex| _ = places.remove(&vertex));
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
fn is_across_hole(vertices: &[Point], open: &[Edge], cap: &[[Point; 3]]) -> bool {
    let mut total = 0.0;
    let sums = Vec::from_iter(cap.iter().map(|&[a, b, c]| {
        total += (b - a).cross(&(c - a)).norm();
        total
    }));
    let mut probes = [0.125, 0.375, 0.625, 0.875].iter().map(|share| sums.partition_point(|&sum| sum < share * total));
    let is_half = |&[a, b, c]: &[Point; 3]| {
        (winding_fraction(vertices, open, a + (b - a) * 0.33 + (c - a) * 0.37) - 0.5).abs() < 0.25
    };
    probes.all(|index| cap.get(index).is_some_and(is_half))
}

/// The fractional part of the generalised winding number, which depends on the open edges alone: it is the solid angle
/// of the strips that run from them to infinity (Van Oosterom and Strackee 1983), over 4π.
fn winding_fraction(vertices: &[Point], open: &[Edge], point: Point) -> f64 {
    let away = Vector::new(0.48, 0.6, 0.64);
    let half_angle = |edge: &Edge| {
        let [a, b] = edge.map(|vertex| vertices[vertex as usize] - point);
        let to_a = a.norm();
        let to_b = b.norm();
        away.dot(&a.cross(&b)).atan2(to_a * to_b + a.dot(&b) + a.dot(&away) * to_b + b.dot(&away) * to_a)
    };
    (open.iter().map(half_angle).sum::<f64>() / TAU).rem_euclid(1.0)
}

fn ends(open: &[Edge]) -> Vec<u32> {
    let mut ends = Vec::from_iter(open.iter().map(|edge| edge[0]));
    ends.sort_unstable();
    ends.dedup();
    ends
}

/// The vertices of `open` that are within `gap` of an earlier one that stays, each with that one.
pub(super) fn leaders(vertices: &[Point], open: &[Edge], gap: f64) -> HashMap<u32, u32> {
    let ends = ends(open);
    let mut leaders = HashMap::new();
    let bvh = Bvh::new(ends.iter().map(|&end| Aabb::from_points([vertices[end as usize]])));
    for &end in &ends {
        if !leaders.contains_key(&end) {
            bvh.search(
                |aabb| aabb.distance_squared(vertices[end as usize]) <= gap * gap,
                |other| _ = (ends[other] > end).then(|| *leaders.entry(ends[other]).or_insert(end)),
            );
        }
    }
    leaders
}

/// Draws together the vertices that are within `gap`, and adds what their edges sweep to `caps`.
fn merge(vertices: &[Point], open: Vec<Edge>, gap: f64, caps: &mut Vec<[u32; 3]>) -> Vec<Edge> {
    let leaders = leaders(vertices, &open, gap);
    uncancelled(open.into_iter().map(|edge @ [from, to]| {
        let moved = edge.map(|vertex| *leaders.get(&vertex).unwrap_or(&vertex));
        caps.extend((moved[0] != from).then_some([to, from, moved[0]]));
        caps.extend((moved[1] != to).then_some([to, moved[0], moved[1]]));
        moved
    }))
}

/// Leads through each vertex the nearest other edge, if that passes within `gap`, as at a T-junction.
fn split(vertices: &[Point], open: Vec<Edge>, gap: f64, caps: &mut Vec<[u32; 3]>) -> Vec<Edge> {
    let points = |edge: Edge| edge.map(|vertex| vertices[vertex as usize]);
    let bvh = Bvh::new(open.iter().map(|&edge| Aabb::from_points(points(edge))));
    let nearest = |end: u32| {
        let p = vertices[end as usize];
        let cost = |index: usize| match points(open[index]) {
            [a, b] if (p - a).dot(&(p - b)) < 0.0 => to_segment_squared(p, a, b),
            _ => f64::INFINITY,
        };
        let (index, _) = bvh.nearest(gap * gap, |aabb| aabb.distance_squared(p), cost)?;
        Some((index, (p - points(open[index])[0]).norm_squared().to_bits(), end))
    };
    let mut stops = Vec::from_iter(ends(&open).into_iter().filter_map(nearest));
    stops.sort_unstable();
    let mut rest = open.clone();
    let mut passed = Vec::new();
    for (index, _, stop) in stops {
        let [from, to] = rest[index];
        caps.push([to, from, stop]);
        passed.push([from, stop]);
        rest[index] = [stop, to];
    }
    uncancelled(rest.into_iter().chain(passed))
}
