//! Small edits that part triangles which rounding has brought into contact.
//!
//! An edit collapses a short edge, flips the long edge of a sliver, or moves a vertex. It is made only if the exact
//! test then finds fewer defects among the triangles that it changes.

use std::collections::HashMap;

use formwork_core::{Cancelled, Point, Progress, Random, Vector, parallel};

use super::Rounding;
use crate::{
    adjacency::{Buckets, DirectedEdge, Fans, edges_of},
    boolean::Combined,
    distance::to_segment_squared,
    intersection::Facet,
    proximity::{PolygonIndex, Reach, as_quad},
    soundness::defects,
    triple::Triple,
};

/// An edge is short, and a triangle a sliver, below this many steps.
const SMALL: f64 = 4.0;
/// The random directions that are tried for each vertex, after those of the normals.
const RANDOM_MOVES: usize = 6;
/// A vertex with more triangles than this is moved only in later rounds, since each try tests them all.
const LARGE_FAN: usize = 64;

/// A surface that is being mended. Its triangles keep their numbers until the end.
pub(super) struct Editor<'a> {
    surface: &'a mut Combined,
    /// The triangles as they were before any edit.
    index: PolygonIndex,
    /// Those that earlier rounds changed, and an index of them. The next check finds any contact that the two miss.
    changed: Option<(Vec<usize>, PolygonIndex)>,
    /// Where each vertex was before any edit.
    homes: Vec<Point>,
    rounding: Rounding,
    step: f64,
    round: u32,
    /// The corners at each vertex before any edit, and the triangles at those where that has changed.
    first_fans: Buckets,
    new_fans: HashMap<u32, Vec<usize>>,
    is_removed: Vec<bool>,
    is_edited: Vec<bool>,
    random: Random,
}

impl<'a> Editor<'a> {
    pub(super) fn new(surface: &'a mut Combined, index: PolygonIndex, fans: Buckets, rounding: Rounding) -> Self {
        Self {
            index,
            changed: None,
            homes: surface.vertices.clone(),
            rounding,
            step: 0.0,
            round: 0,
            first_fans: fans,
            new_fans: HashMap::new(),
            is_removed: vec![false; surface.triangles.len()],
            is_edited: vec![false; surface.triangles.len()],
            random: Random::new(0),
            surface,
        }
    }

    /// Tries to mend each of `found`: two triangles in contact, or a flat one twice. Gives all the defects that remain.
    pub(super) fn mend(
        &mut self,
        mut found: Vec<[usize; 2]>,
        round: u32,
        step: f64,
        progress: &Progress,
    ) -> Result<Vec<[usize; 2]>, Cancelled> {
        /// One defect may take an edit at each end of an edge, and a few more.
        const MAX_EDITS: usize = 4;
        self.round = round;
        self.step = step;
        for &pair in &found {
            progress.check()?;
            for _ in 0..MAX_EDITS {
                if !(self.is_defect(pair) && self.edit(pair)) {
                    break;
                }
            }
        }
        found.retain(|pair| pair.iter().all(|&triangle| !self.is_edited[triangle]));
        found.extend(self.defects_of_edited(progress)?);
        Ok(found)
    }

    /// The exact check, for the pairs that have an edited triangle.
    fn defects_of_edited(&mut self, progress: &Progress) -> Result<Vec<[usize; 2]>, Cancelled> {
        /// The edited triangles in one parallel job.
        const TRIANGLES_PER_JOB: usize = 256;
        let Combined { triangles, frame, .. } = &*self.surface;
        let edited = Vec::from_iter((0..triangles.len()).filter(|&it| self.is_edited[it] && !self.is_removed[it]));
        let mut used = Vec::from_iter(edited.iter().flat_map(|&it| triangles[it]));
        used.sort_unstable();
        used.dedup();
        let points = Vec::from_iter(used.iter().map(|&vertex| self.position(vertex)));
        let renumbered = |vertex: u32| used.partition_point(|&other| other < vertex) as u32;
        let part = Vec::from_iter(edited.iter().map(|&it| triangles[it].each(renumbered)));
        let (index, among) = defects(&points, &part, &Fans::new(points.len(), &part), *frame, progress)?;
        let with_others = parallel::map(edited.chunks(TRIANGLES_PER_JOB), |edited| {
            let mut found = Vec::new();
            for &triangle in edited {
                let facet = self.facet(triangles[triangle]);
                let reach = self.reach(triangle, 0.0);
                let test = |other: usize| {
                    if !self.is_edited[other] && !facet.is_flat() {
                        let second = self.facet(triangles[other]);
                        found.extend((!second.is_flat() && facet.touches(&second)).then_some([triangle, other]));
                    }
                };
                self.index.search(|aabb| reach.meets(aabb), test);
            }
            found
        });
        let among = among.into_iter().map(|pair| pair.map(|place| edited[place]));
        let found = among.chain(with_others.into_iter().flatten()).collect();
        self.changed = Some((edited, index));
        Ok(found)
    }

    /// Drops the triangles that edits have removed.
    pub(super) fn finish(self) {
        if self.is_removed.contains(&true) {
            self.surface.retain(|triangle| !self.is_removed[triangle]);
        }
    }

    pub(super) fn corner_of(&self, triangle: usize) -> Point {
        self.surface.corners(triangle)[0]
    }

    /// The triangles at `vertex`.
    fn fan(&self, vertex: u32) -> Vec<usize> {
        let first = || self.first_fans.get(vertex as usize).iter().map(|corner| *corner as usize / 3).collect();
        self.new_fans.get(&vertex).cloned().unwrap_or_else(first)
    }

    fn fan_mut(&mut self, vertex: u32) -> &mut Vec<usize> {
        let first = || self.first_fans.get(vertex as usize).iter().map(|corner| *corner as usize / 3).collect();
        self.new_fans.entry(vertex).or_insert_with(first)
    }

    fn reach(&self, triangle: usize, margin: f64) -> Reach {
        Reach::new(as_quad(self.surface.corners(triangle).each(|corner| self.index.frame().local(corner))), margin)
    }

    fn facet(&self, ids: [u32; 3]) -> Facet {
        Facet::new(ids, ids.each(|vertex| self.position(vertex)))
    }

    fn position(&self, vertex: u32) -> Point {
        self.surface.vertices[vertex as usize]
    }

    fn is_defect(&self, [a, b]: [usize; 2]) -> bool {
        let [first, second] = [a, b].map(|triangle| self.facet(self.surface.triangles[triangle]));
        !self.is_removed[a]
            && !self.is_removed[b]
            && (first.is_flat() || second.is_flat() || a != b && first.touches(&second))
    }

    fn edit(&mut self, pair: [usize; 2]) -> bool {
        let triangles = pair.map(|triangle| self.surface.triangles[triangle]);
        let mut edges = Vec::from_iter(triangles.into_iter().flat_map(edges_of));
        let length = |&[a, b]: &DirectedEdge| (self.position(a) - self.position(b)).norm();
        edges.sort_by(|a, b| length(a).total_cmp(&length(b)));
        let short = edges.partition_point(|edge| length(edge) <= SMALL * self.step);
        // Later vertices go first: they were made by cuts, and the earlier ones were given.
        let mut vertices = triangles.concat();
        vertices.sort_unstable_by(|a, b| b.cmp(a));
        vertices.dedup();
        edges[..short].iter().any(|&[a, b]| self.collapse(a.max(b), a.min(b)) || self.collapse(a.min(b), a.max(b)))
            || edges.iter().rev().any(|&edge| self.flip(edge))
            || vertices.iter().any(|&vertex| self.shift(vertex, triangles))
    }

    /// Merges `vertex` into its neighbour `target`.
    fn collapse(&mut self, vertex: u32, target: u32) -> bool {
        let fan = self.fan(vertex);
        let neighbors = |vertex: u32| {
            let mut all = Vec::from_iter(self.fan(vertex).iter().flat_map(|&it| self.surface.triangles[it]));
            all.sort_unstable();
            all.dedup();
            all
        };
        let of_target = neighbors(target);
        // The link condition: the two have only each other and two more in common, and are not in a tetrahedron.
        let common = neighbors(vertex).iter().filter(|other| of_target.binary_search(other).is_ok()).count();
        let is_far = (self.position(target) - self.homes[vertex as usize]).norm() > self.rounding.reach;
        if common != 4 || fan.len() == 3 && self.fan(target).len() == 3 || is_far {
            return false;
        }
        let merged = |&triangle: &usize| {
            let ids = self.surface.triangles[triangle];
            (!ids.contains(&target)).then(|| ids.each(|id| if id == vertex { target } else { id }))
        };
        self.replace_if_better(&fan, &Vec::from_iter(fan.iter().map(merged)))
    }

    /// Replaces an edge by the other diagonal of its two triangles, if the tip of one is almost on it.
    fn flip(&mut self, [a, b]: DirectedEdge) -> bool {
        let side = |edge: DirectedEdge| {
            let has_edge = |&&triangle: &&usize| edges_of(self.surface.triangles[triangle]).contains(&edge);
            let triangle = *self.fan(a).iter().find(has_edge)?;
            Some((triangle, self.surface.triangles[triangle].into_iter().find(|id| !edge.contains(id))?))
        };
        let (Some((left, c)), Some((right, d))) = (side([a, b]), side([b, a])) else { return false };
        let limit = (SMALL * self.step).min(self.rounding.reach).powi(2);
        let is_on_edge = |tip: u32| to_segment_squared(self.position(tip), self.position(a), self.position(b)) <= limit;
        let is_joined = self.fan(c).iter().any(|&triangle| self.surface.triangles[triangle].contains(&d));
        !is_joined
            && (is_on_edge(c) || is_on_edge(d))
            && self.replace_if_better(&[left, right], &[Some([c, a, d]), Some([d, b, c])])
    }

    /// Moves `vertex` by one step: along its own normal, that of one of `triangles`, or at random.
    fn shift(&mut self, vertex: u32, triangles: [[u32; 3]; 2]) -> bool {
        let fan = self.fan(vertex);
        if fan.len() > LARGE_FAN && self.round < 2 {
            return false;
        }
        let normal = |ids: [u32; 3]| {
            let [a, b, c] = ids.each(|vertex| self.position(vertex));
            (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default()
        };
        let ids = Vec::from_iter(fan.iter().map(|&triangle| self.surface.triangles[triangle]));
        let normals = [ids.iter().copied().map(normal).sum(), normal(triangles[0]), normal(triangles[1])];
        let mut directions = Vec::<Vector>::from_iter(normals.into_iter().flat_map(|normal| [-normal, normal]));
        directions.extend((0..RANDOM_MOVES).map(|_| Vector::from_fn(|_, _| self.random.uniform() - 0.5)));

        let others = self.near(&fan);
        let start = self.position(vertex);
        let mut best = (self.count_defects(&ids, &others, usize::MAX), start);
        for direction in directions.iter().filter_map(|direction| direction.try_normalize(0.0)) {
            let point = self.rounding.round(start + direction * self.step);
            if best.0 > 0 && point != start && (point - self.homes[vertex as usize]).norm() <= self.rounding.reach {
                self.surface.vertices[vertex as usize] = point;
                let count = self.count_defects(&ids, &others, best.0);
                best = if count < best.0 { (count, point) } else { best };
            }
        }
        self.surface.vertices[vertex as usize] = best.1;
        fan.iter().for_each(|&triangle| self.is_edited[triangle] |= best.1 != start);
        best.1 != start
    }

    /// Replaces or removes each of `triangles`, if that leaves fewer defects. Fewer triangles with no more will do too.
    fn replace_if_better(&mut self, triangles: &[usize], replacements: &[Option<[u32; 3]>]) -> bool {
        let others = self.near(triangles);
        let old = Vec::from_iter(triangles.iter().map(|&triangle| self.surface.triangles[triangle]));
        let new = Vec::from_iter(replacements.iter().flatten().copied());
        let limit = self.count_defects(&old, &others, usize::MAX) + usize::from(new.len() < old.len());
        if self.count_defects(&new, &others, limit) >= limit {
            return false;
        }
        for ((&triangle, &replacement), old) in triangles.iter().zip(replacements).zip(old) {
            old.iter().for_each(|&vertex| self.fan_mut(vertex).retain(|&other| other != triangle));
            replacement.iter().flatten().for_each(|&vertex| self.fan_mut(vertex).push(triangle));
            self.surface.triangles[triangle] = replacement.unwrap_or(old);
            self.is_removed[triangle] = replacement.is_none();
            self.is_edited[triangle] = true;
        }
        true
    }

    /// The other triangles that an edit of `triangles` could touch. Flat ones are left out: they touch nothing.
    fn near(&self, triangles: &[usize]) -> Vec<Facet> {
        let mut found = Vec::new();
        for &triangle in triangles {
            let reach = self.reach(triangle, 2.0 * SMALL * self.step);
            self.index.search(|aabb| reach.meets(aabb), |other| found.push(other));
            if let Some((numbers, index)) = &self.changed {
                index.search(|aabb| reach.meets(aabb), |place| found.push(numbers[place]));
            }
            found.extend(self.surface.triangles[triangle].iter().flat_map(|&vertex| self.fan(vertex)));
        }
        found.sort_unstable();
        found.dedup();
        let others = found.into_iter().filter(|other| !self.is_removed[*other] && !triangles.contains(other));
        others.map(|other| self.facet(self.surface.triangles[other])).filter(|facet| !facet.is_flat()).collect()
    }

    /// The contacts of `triangles` with each other and with `others`. Counting stops at `limit`.
    fn count_defects(&self, triangles: &[[u32; 3]], others: &[Facet], limit: usize) -> usize {
        /// A flat triangle hides the contacts that it would have with any area.
        const FLAT_WEIGHT: usize = 4;
        let mut facets = Vec::<Facet>::new();
        let mut count = 0;
        for facet in triangles.iter().map(|&ids| self.facet(ids)) {
            if facet.is_flat() {
                count += FLAT_WEIGHT;
            } else {
                count += others.iter().chain(&facets).filter(|other| facet.touches(other)).count();
                facets.push(facet);
            }
            if count >= limit {
                break;
            }
        }
        count
    }
}
