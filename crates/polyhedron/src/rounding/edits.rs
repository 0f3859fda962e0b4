//! Small edits that part triangles which rounding has brought into contact.
//!
//! An edit collapses a short edge, flips the long edge of a sliver, or moves a vertex. It is made only if the exact
//! test then finds fewer defects among the triangles that it changes.

use formwork_core::{Cancelled, Point, Progress, Random, Vector};

use super::Rounding;
use crate::{
    adjacency::{DirectedEdge, edges_of},
    boolean::Combined,
    distance::to_segment_squared,
    intersection::Facet,
    proximity::{Reach, TriangleIndex},
    triple::Triple,
};

/// An edge is short, and a triangle a sliver, below this many steps.
const SMALL: f64 = 4.0;
/// The random directions that are tried for each vertex, after those of the normals.
const RANDOM_MOVES: usize = 6;
/// A vertex with more triangles than this is moved only in later rounds, since each try tests them all.
const LARGE_FAN: usize = 64;

/// One round of edits.
pub(super) struct Editor<'a> {
    surface: &'a mut Combined,
    /// The triangles as they were before this round. The next check finds any contact that this misses.
    index: &'a TriangleIndex,
    /// Where each vertex was before any edit.
    homes: &'a [Point],
    rounding: Rounding,
    step: f64,
    round: u32,
    /// The triangles at each vertex.
    fans: Vec<Vec<usize>>,
    is_removed: Vec<bool>,
    random: Random,
}

impl<'a> Editor<'a> {
    pub(super) fn new(
        surface: &'a mut Combined,
        index: &'a TriangleIndex,
        homes: &'a [Point],
        rounding: Rounding,
        step: f64,
        round: u32,
    ) -> Self {
        let mut fans = vec![Vec::new(); surface.vertices.len()];
        for (triangle, ids) in surface.triangles.iter().enumerate() {
            ids.iter().for_each(|&vertex| fans[vertex as usize].push(triangle));
        }
        let is_removed = vec![false; surface.triangles.len()];
        Self { surface, index, homes, rounding, step, round, fans, is_removed, random: Random::new(round.into()) }
    }

    /// Tries to mend each of `defects`: two triangles in contact, or a flat one twice.
    pub(super) fn mend(mut self, defects: &[[usize; 2]], progress: &Progress) -> Result<(), Cancelled> {
        /// One defect may take an edit at each end of an edge, and a few more.
        const MAX_EDITS: usize = 4;
        for &pair in defects {
            progress.check()?;
            for _ in 0..MAX_EDITS {
                if !(self.is_defect(pair) && self.edit(pair)) {
                    break;
                }
            }
        }
        self.surface.retain(|triangle| !self.is_removed[triangle]);
        Ok(())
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
        let fan = self.fans[vertex as usize].clone();
        let neighbors = |vertex: u32| {
            let mut all = Vec::from_iter(self.fans[vertex as usize].iter().flat_map(|&it| self.surface.triangles[it]));
            all.sort_unstable();
            all.dedup();
            all
        };
        let of_target = neighbors(target);
        // The link condition: the two have only each other and two more in common, and are not in a tetrahedron.
        let common = neighbors(vertex).iter().filter(|other| of_target.binary_search(other).is_ok()).count();
        let is_far = (self.position(target) - self.homes[vertex as usize]).norm() > self.rounding.reach;
        if common != 4 || fan.len() == 3 && self.fans[target as usize].len() == 3 || is_far {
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
            let triangle = *self.fans[a as usize].iter().find(has_edge)?;
            Some((triangle, self.surface.triangles[triangle].into_iter().find(|id| !edge.contains(id))?))
        };
        let (Some((left, c)), Some((right, d))) = (side([a, b]), side([b, a])) else { return false };
        let limit = (SMALL * self.step).min(self.rounding.reach).powi(2);
        let is_on_edge = |tip: u32| to_segment_squared(self.position(tip), self.position(a), self.position(b)) <= limit;
        let is_joined = self.fans[c as usize].iter().any(|&triangle| self.surface.triangles[triangle].contains(&d));
        !is_joined
            && (is_on_edge(c) || is_on_edge(d))
            && self.replace_if_better(&[left, right], &[Some([c, a, d]), Some([d, b, c])])
    }

    /// Moves `vertex` by one step: along its own normal, that of one of `triangles`, or at random.
    fn shift(&mut self, vertex: u32, triangles: [[u32; 3]; 2]) -> bool {
        let fan = self.fans[vertex as usize].clone();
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
            old.iter().for_each(|&vertex| self.fans[vertex as usize].retain(|&other| other != triangle));
            replacement.iter().flatten().for_each(|&vertex| self.fans[vertex as usize].push(triangle));
            self.surface.triangles[triangle] = replacement.unwrap_or(old);
            self.is_removed[triangle] = replacement.is_none();
        }
        true
    }

    /// The other triangles that an edit of `triangles` could touch. Flat ones are left out: they touch nothing.
    fn near(&self, triangles: &[usize]) -> Vec<Facet> {
        let mut found = Vec::new();
        for &triangle in triangles {
            let reach = Reach::new(
                self.surface.corners(triangle).each(|corner| self.index.frame().local(corner)),
                2.0 * SMALL * self.step,
            );
            self.index.search(|aabb| reach.meets(aabb), |other| found.push(other));
            found.extend(self.surface.triangles[triangle].iter().flat_map(|&vertex| &self.fans[vertex as usize]));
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
