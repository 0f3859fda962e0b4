//! Sections of the faces that a solid's mesh has.

use std::collections::HashMap;

use formwork_core::{Aabb, Bvh, Point, Progress, Solid, description::FaceRequest};
use formwork_polyhedron::{
    adjacency::{edge_key, edges_of, uncancelled},
    boolean::Combined,
};

use super::{
    Plane, Point2, Ring, SectionError, Vector2, Vertex,
    contour::sides,
    predicates::{self, Segment, segments_intersect},
};
use crate::{
    MeshError,
    faces::{Job, Parts},
};

/// The outline of a polyhedron has a corner where it turns by more than this angle, which is a degree.
const CORNER_ANGLE: f64 = 0.0174;
/// The same for a part with round faces. A polygon of 12 sides, the fewest that a circle gets, has no such corner.
const ROUND_CORNER_ANGLE: f64 = 0.55;

/// The boundary of a solid, in the frame of a stack of planes.
pub(super) struct Faces {
    surface: Combined,
    /// The heights that each triangle spans.
    heights: Bvh,
    /// How far the faces may be from the surface.
    pub(super) error: f64,
}

impl Faces {
    /// The faces of the part of `solid` that is in `region`, if they serve better than its field.
    pub(super) fn of(
        solid: &dyn Solid,
        region: Aabb,
        plane: &Plane,
        tolerance: f64,
        progress: &Progress,
    ) -> Result<Option<Self>, SectionError> {
        let Some(parts) = Parts::of(solid).filter(|parts| parts.bounds().intersection(&region).is_bounded()) else {
            return Ok(None);
        };
        let within = parts.bounds().intersection(&region);
        if within.size().min() == 0.0 || !parts.is_faceted(tolerance, within) {
            return Ok(None);
        }
        let progress = progress.stage(0.0, 0.0);
        let outcome = match parts.mesh(
            Job::faces_only(tolerance, FaceRequest::MAX_TRIANGLES, &progress),
            within,
            region,
            &|surface, _| Ok(surface),
        ) {
            Ok(outcome) => outcome,
            Err(MeshError::Cancelled(cancelled)) => return Err(cancelled.into()),
            Err(_) => return Ok(None),
        };
        Ok(outcome.result.map(|mut surface| {
            surface.vertices.iter_mut().for_each(|vertex| *vertex = plane.frame.tr_mul(&vertex.coords).into());
            let span = |&vertex: &u32| {
                Aabb::around(
                    [0.0, 0.0, surface.vertices[vertex as usize].z],
                    [0.0, 0.0, surface.margins[vertex as usize]],
                )
            };
            let heights = Bvh::new(
                surface.triangles.iter().map(|ids| ids.iter().map(span).fold(Aabb::EMPTY, |all, it| all.union(&it))),
            );
            Self { surface, heights, error: outcome.error }
        }))
    }

    /// The outlines at `offset`: those just above it, with the faces that lie in it and look up. A vertex is in the plane
    /// if it is within its margin. `None` means that outlines touch.
    pub(super) fn rings(&self, offset: f64) -> Option<Vec<Ring>> {
        let mut nodes = Nodes { surface: &self.surface, offset, numbers: HashMap::new(), points: Vec::new() };
        let mut segments = Vec::new();
        self.heights.search(
            |aabb| aabb.contains(Point::new(0.0, 0.0, offset)),
            |triangle| {
                let edges = edges_of(self.surface.triangles[triangle]);
                let heights = edges.map(|[from, _]| nodes.height(from));
                let rises = |edge: usize| heights[edge] <= 0.0 && heights[(edge + 1) % 3] > 0.0;
                let falls = |edge: usize| heights[edge] > 0.0 && heights[(edge + 1) % 3] <= 0.0;
                let [a, b, c] = self.surface.corners(triangle);
                if let (Some(up), Some(down)) = ((0..3).find(|&edge| rises(edge)), (0..3).find(|&edge| falls(edge))) {
                    segments.push([nodes.on(edges[down]), nodes.on(edges[up])]);
                } else if heights == [0.0; 3] && (b - a).cross(&(c - a)).z > 0.0 {
                    segments.extend(edges.map(|ends| ends.map(|end| nodes.on([end; 2]))));
                }
            },
        );
        let mut successors = vec![None; nodes.points.len()];
        for [from, to] in uncancelled(segments.into_iter()) {
            if successors[from as usize].replace(to as usize).is_some() {
                return None;
            }
        }
        let mut rings = Vec::new();
        for start in 0..successors.len() {
            let mut points = Vec::new();
            let mut node = start;
            while let Some(next) = successors[node].take() {
                points.push(nodes.points[node]);
                node = next;
            }
            points.dedup();
            let first = points.first().copied();
            points.pop_if(|last| Some(*last) == first);
            if points.len() >= 3 {
                rings.push(with_corners(&points, if self.error == 0.0 { CORNER_ANGLE } else { ROUND_CORNER_ANGLE }));
            }
        }
        are_apart(&rings).then_some(rings)
    }
}

/// The points at which edges meet a plane.
struct Nodes<'a> {
    surface: &'a Combined,
    offset: f64,
    numbers: HashMap<u64, u32>,
    points: Vec<Point2>,
}

impl Nodes<'_> {
    fn height(&self, vertex: u32) -> f64 {
        let height = self.surface.vertices[vertex as usize].z - self.offset;
        if height.abs() > self.surface.margins[vertex as usize] { height } else { 0.0 }
    }

    /// The number of the point at which an edge meets the plane.
    fn on(&mut self, edge: [u32; 2]) -> u32 {
        let ends = edge.into_iter().find(|&end| self.height(end) == 0.0).map_or(edge, |end| [end; 2]);
        let [from, to] = ends.map(|end| self.height(end));
        let [a, b] = ends.map(|end| self.surface.vertices[end as usize].xy());
        *self.numbers.entry(edge_key(ends)).or_insert_with(|| {
            self.points.push(if from == 0.0 { a } else { a + (b - a) * (from / (from - to)) });
            self.points.len() as u32 - 1
        })
    }
}

fn with_corners(points: &[Point2], least_angle: f64) -> Ring {
    let count = points.len();
    let side = |index: usize| points[(index + 1) % count] - points[index % count];
    let vertex = |index: usize| Vertex {
        point: points[index],
        normal: Vector2::zeros(),
        is_corner: side(index + count - 1).angle(&side(index)) > least_angle,
    };
    (0..count).map(vertex).collect()
}

fn are_apart(rings: &[Ring]) -> bool {
    let segments: Vec<Segment> =
        rings.iter().flat_map(|ring| sides(ring.iter().map(|vertex| vertex.point))).map(Into::into).collect();
    let mut are_apart = true;
    predicates::index(segments.iter().copied())
        .overlapping_pairs(|a, b| are_apart &= !segments_intersect(segments[a], segments[b]));
    are_apart
}
