//! Groups the triangles around large fans, whose boxes all overlap, so that they need not be tested against each other.
//!
//! A connected set of triangles does not touch itself if, seen along some axis, all turn the same way and its outline
//! does not touch itself (Volino and Magnenat-Thalmann 1994, "Efficient self-collision detection on smoothly
//! discretized surface animations using geometrical shape regularity"). Both are decided exactly.

use formwork_core::{Aabb, Bvh, Point, Vector};

use super::Group;
use crate::{
    adjacency::{Buckets, DirectedEdge, edges_of, uncancelled},
    intersection::{Flat, seen_along, turn},
    triple::Triple,
};

/// A chart starts at a vertex with this many triangles. At fewer, testing all their pairs costs less than the proof.
const LARGE_FAN: usize = 16;
/// Beyond its fan, a chart takes triangles whose normals have at least this cosine with the fan's. It then covers a
/// flat face, and ends before its outline grows ragged.
const FLAT_COSINE: f64 = 0.9999;

/// Groups `triangles`, whose indices start at `first`. One group holds those that are in no chart. `fans` has the
/// corners at each vertex.
pub(crate) fn charts(vertices: &[Point], triangles: &[[u32; 3]], fans: &Buckets, first: u32) -> Vec<Group> {
    let mut chart = Chart { vertices, triangles, fans, is_taken: vec![false; triangles.len()] };
    let mut is_charted = vec![false; triangles.len()];
    let mut groups = Vec::new();
    for hub in (0..vertices.len()).filter(|&hub| fans.get(hub).len() >= LARGE_FAN) {
        if let Some(members) = chart.around(hub as u32) {
            members.iter().for_each(|&member| is_charted[member as usize] = true);
            groups.push(Group {
                members: members.iter().map(|member| first + member).collect(),
                may_touch_itself: false,
            });
        }
    }
    let rest = (first..).zip(is_charted).filter(|&(_, is_charted)| !is_charted).map(|(triangle, _)| triangle);
    groups.push(Group { members: rest.collect(), may_touch_itself: true });
    groups
}

struct Chart<'a> {
    vertices: &'a [Point],
    triangles: &'a [[u32; 3]],
    /// The corners at each vertex.
    fans: &'a Buckets,
    /// Whether a triangle has been tried in a chart.
    is_taken: Vec<bool>,
}

impl Chart<'_> {
    /// The triangles of the chart that starts at `hub`, if it is large and does not touch itself.
    fn around(&mut self, hub: u32) -> Option<Vec<u32>> {
        let fan = self.fans.get(hub as usize).iter().map(|corner| corner / 3);
        let fan = Vec::from_iter(fan.filter(|&triangle| !self.is_taken[triangle as usize]));
        if fan.len() < LARGE_FAN / 2 {
            return None;
        }
        // Each triangle has one vote, so that a large face beside the fan does not turn it.
        let normal = fan.iter().map(|&triangle| self.normal(triangle)).sum::<Vector>().try_normalize(0.0)?;
        let axis = normal.iamax();
        let sense = if normal[axis] < 0.0 { -1 } else { 1 };
        let likeness = |triangle: &u32| self.normal(*triangle).dot(&normal);
        let seed = fan.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))?;
        let flat = self.normal(seed);
        // A fan that is nearly all in one plane is part of a flat face. Any other is the tip of a cone.
        let is_cone =
            2 * fan.iter().filter(|&&triangle| self.normal(triangle).dot(&flat) >= FLAT_COSINE).count() < fan.len();
        let belongs = |chart: &Self, triangle: u32| {
            let corners = chart.triangles[triangle as usize];
            let [a, b, c] = corners.each(|vertex| seen_along(axis, &chart.vertices[vertex as usize]));
            (is_cone && corners.contains(&hub) || chart.normal(triangle).dot(&flat) >= FLAT_COSINE)
                && turn(a, b, c) == sense
        };
        let mut members = Vec::from_iter(Some(seed).filter(|&seed| belongs(self, seed)));
        self.is_taken[seed as usize] = true;
        let mut done = 0;
        while let Some(&triangle) = members.get(done) {
            for edge in edges_of(self.triangles[triangle as usize]) {
                if let Some(next) =
                    self.across(edge).filter(|&next| !self.is_taken[next as usize] && belongs(self, next))
                {
                    self.is_taken[next as usize] = true;
                    members.push(next);
                }
            }
            done += 1;
        }
        let outline = uncancelled(members.iter().flat_map(|&member| edges_of(self.triangles[member as usize])));
        (members.len() >= LARGE_FAN / 2 && self.is_simple(outline, axis, sense)).then_some(members)
    }

    fn normal(&self, triangle: u32) -> Vector {
        let [a, b, c] = self.triangles[triangle as usize].each(|vertex| self.vertices[vertex as usize]);
        (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default()
    }

    /// A triangle that runs along the edge the other way. It is sought at the end that has fewer.
    fn across(&self, [from, to]: DirectedEdge) -> Option<u32> {
        let [first, second] = [from, to].map(|vertex| self.fans.get(vertex as usize));
        let mut candidates = if first.len() < second.len() { first } else { second }.iter().map(|corner| corner / 3);
        candidates.find(|&triangle| edges_of(self.triangles[triangle as usize]).contains(&[to, from]))
    }

    /// Whether `outline`, seen along `axis`, is one loop of the given `sense` and any number of holes, none touching.
    fn is_simple(&self, mut outline: Vec<DirectedEdge>, axis: usize, sense: i32) -> bool {
        let seen = |vertex: u32| seen_along(axis, &self.vertices[vertex as usize]);
        outline.sort_unstable();
        if outline.array_windows().any(|[a, b]| a[0] == b[0]) {
            return false;
        }
        let mut is_traced = vec![false; outline.len()];
        let mut outer_loops = 0;
        for start in 0..outline.len() {
            // A loop turns at its least corner as it does as a whole.
            let mut least: Option<[Flat; 3]> = None;
            let mut edge = start;
            while !std::mem::replace(&mut is_traced[edge], true) {
                let [before, corner] = outline[edge];
                let Ok(next) = outline.binary_search_by_key(&corner, |edge| edge[0]) else { return false };
                let corner = seen(corner);
                if least.is_none_or(|[_, least, _]| (corner.x, corner.y) < (least.x, least.y)) {
                    least = Some([seen(before), corner, seen(outline[next][1])]);
                }
                edge = next;
            }
            outer_loops += least.map_or(0, |[a, b, c]| 1 + sense * turn(a, b, c));
        }
        let aabb = |edge: &DirectedEdge| Aabb::from_points(edge.map(seen).map(|end| Point::new(end.x, end.y, 0.0)));
        // An outer loop counts 2, and one that doubles back counts 1.
        let mut is_simple = outer_loops == 2;
        Bvh::new(outline.iter().map(aabb)).overlapping_pairs(|first, second| {
            let [a, b] = outline[first];
            let [c, d] = outline[second];
            if is_simple && b != c && d != a {
                let [a, b, c, d] = [a, b, c, d].map(seen);
                is_simple = turn(a, b, c) * turn(a, b, d) > 0 || turn(c, d, a) * turn(c, d, b) > 0;
            }
        });
        is_simple
    }
}
