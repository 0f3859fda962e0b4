//! Compares the refined mesh with the field, and divides the triangles that their normals had passed wrongly.

use std::collections::VecDeque;

use formwork_core::{Point, parallel};
use formwork_polyhedron::{
    adjacency::{edge_key, edges_of},
    triple::Triple,
};
use nalgebra::center;

use super::{
    Refinement, SIDE, State, Triangle, Work,
    cavity::Cavity,
    fit,
    insert::Edit,
    patch::{Patch, half_edge},
    repair::{centroid, height, height_of, middles},
    stray::Spot,
};
use crate::{MeshError, vertex::Vertex};

/// Each pass has other cubes, for the triangles that lay on the walls of the last.
const PASSES: u32 = 4;
/// With more than one miss for this many triangles, the cell is too coarse for the shape, and dividing would not end them.
const RARE: usize = 32;
/// One miss may lead to this many edits. At a cusp, each would call for more without end.
const EDITS_PER_MISS: usize = 8;

impl Refinement<'_> {
    /// Divides triangles where they are further than `tolerance` from the surface, and gives the places that stay so. They
    /// are sought where a repair failed, and where the surface turns so much that the estimated error may be low.
    pub(crate) fn divide_misses(&mut self, tolerance: f64) -> Result<Vec<Point>, MeshError> {
        let is_bent = |corners: [&Vertex; 3]| fit::spread(corners) < fit::KINK;
        let mut misses = self.mark_misses(tolerance, is_bent);
        for number in 0..PASSES {
            if misses.is_empty() || misses.len() * RARE > self.count() {
                break;
            }
            self.pass(SIDE, number, Work::Divide, [1.0, 1.0])?;
            misses = self.mark_misses(tolerance, |_| false);
        }
        Ok(misses)
    }

    /// Samples the middles and the edges of the triangles that are not known to be fine, and of those that `is_doubtful`
    /// picks. Each is then fine or astray. Gives the points that are off.
    fn mark_misses(&mut self, tolerance: f64, is_doubtful: impl Fn([&Vertex; 3]) -> bool + Sync) -> Vec<Point> {
        let Self { tree, vertices, runs, .. } = self;
        let position = |vertex: u32| vertices[vertex as usize].position;
        let found = parallel::map(runs, |run: &mut Vec<Triangle>| {
            let mut points = Vec::new();
            let mut owners = Vec::new();
            let mut edges = Vec::new();
            for (index, triangle) in run.iter_mut().enumerate() {
                if triangle.state != State::Fine || is_doubtful(triangle.vertices.each(|it| &vertices[it as usize])) {
                    triangle.state = State::Fine;
                    points.push(centroid(triangle.vertices.each(position)));
                    owners.push(index);
                    edges.extend(edges_of(triangle.vertices).map(|ends| (edge_key(ends), index)));
                }
            }
            edges.sort_unstable();
            edges.dedup_by_key(|edge| edge.0);
            points.extend(edges.iter().map(|&(key, _)| center(&position((key >> 32) as u32), &position(key as u32))));
            owners.extend(edges.iter().map(|edge| edge.1));
            let mut misses = Vec::new();
            tree.sample_all(&points, |index, sample| {
                if height_of(sample) > tolerance {
                    misses.push(points[index]);
                    run[owners[index]].state = State::Astray;
                }
            });
            misses
        });
        found.concat()
    }
}

impl Patch<'_> {
    /// Puts a point of the surface into each face that is astray, and into the new faces that are off too.
    pub(super) fn divide(&mut self) {
        let mut queue = VecDeque::from_iter(self.living().filter(|&face| self.face(face).state == State::Astray));
        let mut edits = 0..EDITS_PER_MISS * queue.len();
        while let Some(face) = queue.pop_front() {
            if !self.face(face).alive || !self.face(face).owned {
                continue;
            }
            let Some((point, edge)) = self.worst_spot(face) else { continue };
            let fit = self.fit(face);
            let vertex = self.project(point, fit.longest_squared.sqrt());
            let edit = match vertex.map_or(Ok(()), |vertex| self.try_point(face, edge, vertex)) {
                // A face that is turned over leaves no room for a point, so it must go first.
                Ok(()) => (fit.facing() < 0.0)
                    .then(|| self.least_collapse(&[face]))
                    .flatten()
                    .or_else(|| self.nearer_collapse(face)),
                search => search.err().flatten().map(|edit| *edit),
            };
            if let Some(mut edit) = edit.filter(|_| edits.next().is_some()) {
                self.fill(&mut edit.cavity, &edit.apex, self.face(face).age);
                queue.extend(edit.cavity.faces);
            }
        }
    }

    /// A collapse that brings the faces around a plain corner of `face` nearer to the surface. A long chord may lie in a
    /// trench between newer vertices, where no point fits. Each such collapse shortens it.
    fn nearer_collapse(&self, face: u32) -> Option<Edit> {
        let sampled = |corners: [&Vertex; 3]| {
            let middles = middles(corners.each(|vertex| vertex.position));
            middles.into_iter().map(|point| height(self.tree, point)).fold(0.0, f64::max)
        };
        let limit = |cavity: &Cavity| match self.vertex(cavity.within[0]).rank() {
            1 => 0.9 * cavity.faces.iter().map(|&old| sampled(self.corners(old))).fold(0.0, f64::max),
            _ => 0.0,
        };
        self.cheapest_collapse(&[face], sampled, limit)
    }

    /// The middle of `face` or of one of its edges that is furthest from the surface, if it is beyond the tolerance.
    fn worst_spot(&self, face: u32) -> Option<Spot> {
        let edges = (0..3).map(|i| Some(half_edge(face, i))).chain([None]);
        let spots = middles(self.positions(face)).into_iter().zip(edges);
        let misses = spots.map(|spot| (height(self.tree, spot.0), spot)).filter(|it| it.0 > self.scale.tolerance);
        misses.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, spot)| spot)
    }
}
