//! Links curves end to end into loops.
//!
//! Under the even-odd rule it does not matter which way a loop takes through a junction.

use std::collections::{HashMap, HashSet};

use formwork_core::{Aabb, Bvh};
use formwork_spline::{Bezier, BezierPath, Curve as _, SplineError};

use crate::outlines::{Curve, Point, Warnings};

/// The widest gap that is closed by default, as a share of the drawing's size. It covers three decimals on a 20 mm part.
const GAP: f64 = 1e-4;

/// Points nearer than this share of the drawing's size are one, as in booleans.
const SAME_POINT: f64 = 1e-9;

/// How many of the nearest loose ends each one may be linked to.
const CANDIDATES: usize = 4;

/// The loops that `curves` form. Each curve comes with its line in the file.
pub(super) fn loops(
    curves: Vec<(usize, Curve)>,
    gap: Option<f64>,
    warnings: &mut Warnings,
) -> Result<Vec<BezierPath<2>>, SplineError> {
    let bounds = Aabb::from_points(curves.iter().flat_map(|(_, curve)| curve.bounds()).map(in_space));
    let size = bounds.size().max();
    if curves.is_empty() || size == 0.0 {
        return Ok(Vec::new());
    }
    let cell = |point: &Point| [0, 1].map(|k| ((point[k] - bounds.low()[k]) / (SAME_POINT * size)).round() as i64);
    let gap = gap.unwrap_or(GAP * size);
    let mut seen = HashSet::new();
    let mut is_first = |curve: &Curve| {
        let forward = Vec::from_iter(curve.control_points().iter().map(cell));
        let backward = Vec::from_iter(forward.iter().rev().copied());
        seen.insert((curve.degree(), forward.min(backward)))
    };
    let (distinct, repeats): (Vec<_>, Vec<_>) = curves.iter().partition(|(_, curve)| is_first(curve));
    let mut graph = Graph::new(distinct.clone(), cell, gap);
    // A curve that is drawn twice is most often a slip. But it may be the side that two shapes share.
    let (closed, open): (Vec<_>, Vec<_>) = repeats.into_iter().partition(|(_, curve)| curve.is_closed());
    let mut dropped = closed;
    if !open.is_empty() {
        let with_repeats = Graph::new([distinct, open.clone()].concat(), cell, gap);
        if with_repeats.loose_ends().len() < graph.loose_ends().len() {
            graph = with_repeats;
        } else {
            dropped.extend(open);
        }
    }
    dropped.iter().for_each(|(line, _)| warnings.add(*line, "a curve that repeats another is left out"));
    graph.paths(warnings)
}

fn in_space(point: Point) -> formwork_core::Point {
    [point.x, point.y, 0.0].into()
}

/// Curves between vertices. The ends of curve i have the numbers 2i and 2i + 1.
struct Graph<'a> {
    curves: Vec<&'a (usize, Curve)>,
    /// The vertex of each end.
    vertices: Vec<usize>,
    points: Vec<Point>,
    /// The ends at each vertex.
    ends: Vec<Vec<usize>>,
}

impl<'a> Graph<'a> {
    fn new(curves: Vec<&'a (usize, Curve)>, cell: impl Fn(&Point) -> [i64; 2], gap: f64) -> Self {
        let mut graph = Self { curves, vertices: Vec::new(), points: Vec::new(), ends: Vec::new() };
        let mut numbers = HashMap::new();
        for (_, curve) in &graph.curves {
            for point in [curve.domain().low(), curve.domain().high()].map(|t| curve.point(t)) {
                let vertex = *numbers.entry(cell(&point)).or_insert(graph.points.len());
                if vertex == graph.points.len() {
                    graph.points.push(point);
                    graph.ends.push(Vec::new());
                }
                graph.ends[vertex].push(graph.vertices.len());
                graph.vertices.push(vertex);
            }
        }
        graph.close_gaps(gap);
        graph
    }

    /// The vertices at which an odd number of curves end.
    fn loose_ends(&self) -> Vec<usize> {
        (0..self.ends.len()).filter(|&vertex| self.ends[vertex].len() % 2 == 1).collect()
    }

    /// Merges loose ends in pairs, the nearest first, so that curves shorter than `gap` stay.
    fn close_gaps(&mut self, gap: f64) {
        let loose = self.loose_ends();
        let point = |vertex: usize| in_space(self.points[vertex]);
        let bvh = Bvh::new(loose.iter().map(|&vertex| Aabb::from_points([point(vertex)])));
        let mut pairs = Vec::new();
        for &vertex in &loose {
            let near = bvh.nearest_few(point(vertex), CANDIDATES + 1).into_iter().map(|(index, _)| loose[index]);
            let near = near.map(|other| ((point(other) - point(vertex)).norm(), vertex, other));
            pairs.extend(near.filter(|&(distance, _, other)| other != vertex && distance <= gap));
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, kept, merged) in pairs {
            if self.ends[kept].len() % 2 == 1 && self.ends[merged].len() % 2 == 1 {
                let moved = std::mem::take(&mut self.ends[merged]);
                moved.iter().for_each(|&end| self.vertices[end] = kept);
                self.ends[kept].extend(moved);
            }
        }
    }

    /// Whether each curve is on a branch that ends in nothing, such as a centre line that starts at a corner.
    fn dangling(&self) -> Vec<bool> {
        let mut is_dangling = vec![false; self.curves.len()];
        let mut counts = Vec::from_iter(self.ends.iter().map(Vec::len));
        let mut tips = Vec::from_iter((0..counts.len()).filter(|&vertex| counts[vertex] == 1));
        while let Some(tip) = tips.pop() {
            if let Some(&end) = self.ends[tip].iter().find(|&&end| !is_dangling[end / 2]) {
                is_dangling[end / 2] = true;
                let next = self.vertices[end ^ 1];
                counts[next] -= 1;
                tips.extend((counts[next] == 1).then_some(next));
            }
        }
        is_dangling
    }

    /// Chains that use each curve once, as the ends by which they enter their curves.
    fn chains(&self) -> Vec<Vec<usize>> {
        let is_dangling = self.dangling();
        let mut is_used = vec![false; self.curves.len()];
        let mut chains = Vec::new();
        // Branches are linked apart from the rest, so that none leads into a loop and opens it.
        for kind in [false, true] {
            let of_kind = |ends: &Vec<usize>| ends.iter().copied().filter(|end| is_dangling[end / 2] == kind).collect();
            let mut left: Vec<Vec<usize>> = self.ends.iter().map(of_kind).collect();
            let mut is_odd = Vec::from_iter(left.iter().map(|ends| ends.len() % 2 == 1));
            let mut follow = |mut vertex: usize| {
                let mut chain = Vec::new();
                while let Some(end) = left[vertex].pop() {
                    if !std::mem::replace(&mut is_used[end / 2], true) {
                        chain.push(end);
                        vertex = self.vertices[end ^ 1];
                    }
                }
                chains.push(chain);
                vertex
            };
            for vertex in 0..is_odd.len() {
                if is_odd[vertex] {
                    is_odd[follow(vertex)] = false;
                }
            }
            (0..is_odd.len()).for_each(|vertex| _ = follow(vertex));
        }
        chains.retain(|chain| !chain.is_empty());
        chains
    }

    fn paths(&self, warnings: &mut Warnings) -> Result<Vec<BezierPath<2>>, SplineError> {
        let mut paths = Vec::new();
        for chain in self.chains() {
            if self.vertices[chain[0]] != self.vertices[chain[chain.len() - 1] ^ 1] {
                warnings.add(self.curves[chain[0] / 2].0, "an outline is open, so a straight line closes it");
            }
            let mut segments = Vec::new();
            for end in chain {
                segments.extend(self.segments_from(end)?);
            }
            paths.push(BezierPath::new(segments)?);
        }
        Ok(paths)
    }

    /// The segments of a curve from one `end` to the other, which are moved onto their vertices.
    fn segments_from(&self, end: usize) -> Result<Vec<Bezier<2>>, SplineError> {
        let mut segments = self.curves[end / 2].1.to_beziers();
        if end % 2 == 1 {
            segments = segments.iter().rev().map(Bezier::reverse).collect();
        }
        let last = segments.len() - 1;
        segments[0] = segments[0].move_point(0, self.points[self.vertices[end]])?;
        segments[last] = segments[last].move_point(segments[last].degree(), self.points[self.vertices[end ^ 1]])?;
        Ok(segments)
    }
}
