//! Carries faces through a deformation. They are first sliced by planes across the axes, until each piece stays flat
//! enough. Both sides of a wall are cut by the same planes, so they bend alike.

use std::collections::HashMap;

use formwork_core::{Aabb, Point, Vector, description::PointMap, parallel};
use formwork_polyhedron::{
    adjacency::{edge_key, edges_of},
    boolean::{Combined, Operand},
    distance::to_segment_squared,
};
use nalgebra::Matrix3;

use super::{subdivide::split_triangle, tree::stretch};

/// Under a quadratic map, the middle of a triangle strays by at most 4/3 of what its edges do.
const EDGE_SHARE: f64 = 0.75;
/// A vertex within this share of the spacing from a plane counts as on it, so that no slice is a sliver.
const SNAP: f64 = 0.125;
/// Slices are made for this much less than the tolerance, so that one more step is seldom needed.
const SPARE: f64 = 1.05;
/// The number of slices along an axis grows by a factor in this range at each step.
const GROWTH: [f64; 2] = [1.25, 4.0];
/// Once the edges that stray are no more than this share of the triangles, they are halved one by one.
const FEW_STRAY: f64 = 0.125;
const MAX_HALVINGS: usize = 24;
/// This many of the edges that stray choose the axis to slice.
const VOTERS: usize = 32;
/// The triangles in one parallel job.
const TRIANGLES_PER_JOB: usize = 4096;

/// Maps that apply one after another, from the last.
#[derive(Clone, Copy)]
pub(super) struct Deformation<'a>(pub(super) &'a [PointMap]);

impl Deformation<'_> {
    pub(super) fn apply(self, point: Point) -> Point {
        self.0.iter().rfold(point, |point, map| map.apply(point))
    }

    /// By differences, over a step that suits `bounds`.
    fn jacobian(self, point: Point, bounds: &Aabb) -> Matrix3<f64> {
        let step = 1e-6 * bounds.size().max();
        let image = self.apply(point);
        Matrix3::from_columns(&[0, 1, 2].map(|axis| (self.apply(point + Vector::ith(axis, step)) - image) / step))
    }

    /// About the most by which the map thickens a skin on `surface`: 1 / |J⁻ᵀn|. A twist shears a wall a great deal, and
    /// does not thicken it at all.
    pub(super) fn thickening(self, surface: &Combined) -> f64 {
        const SAMPLES: usize = 1024;
        let bounds = surface.bounds();
        let at = |triangle: usize| {
            let corners @ [a, b, c] = surface.corners(triangle);
            let jacobian = self.jacobian(corners[triangle % 3], &bounds);
            let base = (jacobian * (b - a)).cross(&(jacobian * (c - a))).norm();
            jacobian.determinant() * (b - a).cross(&(c - a)).norm() / base
        };
        (0..surface.triangles.len()).step_by(surface.triangles.len() / SAMPLES + 1).map(at).fold(0.0, f64::max)
    }

    /// About the most by which the map lengthens anything in `bounds`. `None` means that it crushes or folds space there.
    pub(super) fn stretch(self, bounds: &Aabb) -> Option<f64> {
        /// The points tested along each side.
        const STEPS: usize = 5;
        /// The least volume that a part of the box may keep, as a share of the greatest.
        const CRUSHED: f64 = 1e-3;
        let jacobian = |index: usize| {
            let shares =
                Vector::from_fn(|axis, _| (index / STEPS.pow(axis as u32) % STEPS) as f64 / (STEPS - 1) as f64);
            let point = bounds.low() + bounds.size().component_mul(&shares);
            self.jacobian(point, bounds)
        };
        let jacobians = Vec::from_iter((0..STEPS.pow(3)).map(jacobian));
        let greatest = jacobians.iter().map(Matrix3::determinant).fold(0.0, f64::max);
        let is_regular = jacobians.iter().all(|jacobian| jacobian.determinant() > CRUSHED * greatest);
        is_regular.then(|| jacobians.iter().map(stretch).fold(0.0, f64::max))
    }

    /// The image of `surface`, within `tolerance`. `None` means that it would take more than `most` triangles.
    pub(super) fn carry(self, surface: &Combined, stretch: f64, tolerance: f64, most: usize) -> Option<Operand> {
        let bounds = surface.bounds();
        let allowed = EDGE_SHARE * tolerance;
        let mut counts = [1.0f64; 3];
        let (mut pieces, mut images, mut triangles, mut stray) = loop {
            let mut pieces = Pieces::new(surface);
            for axis in 0..3 {
                pieces.slice(axis, bounds.low()[axis], bounds.size()[axis] / counts[axis], most)?;
            }
            let map = |points: &[Point]| Vec::from_iter(points.iter().map(|&point| self.apply(point)));
            let images = parallel::map(pieces.vertices.chunks(TRIANGLES_PER_JOB), map).concat();
            let triangles = pieces.triangles(&images);
            let mut stray = self.stray_edges(&pieces.vertices, &images, &triangles, allowed)?;
            if stray.len() as f64 <= FEW_STRAY * triangles.len() as f64 {
                break (pieces, images, triangles, stray);
            }
            // The worse half of the edges decides, since a few that are left over cost little.
            stray.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            let mut votes = Vector::zeros();
            for (_, edge) in stray[..stray.len().div_ceil(2)].iter().step_by(stray.len() / VOTERS + 1) {
                votes[self.axis_to_slice(edge.map(|end| pieces.vertices[end as usize]))] += 1.0;
            }
            let count = &mut counts[votes.imax()];
            *count = (*count * (SPARE * stray[stray.len() / 8].0 / allowed).sqrt().clamp(GROWTH[0], GROWTH[1])).ceil();
            if *count > most as f64 {
                return None;
            }
        };
        for round in 0.. {
            if round == MAX_HALVINGS || triangles.len() > most {
                return None;
            } else if stray.is_empty() {
                break;
            }
            let mut middles = HashMap::new();
            for (_, [a, b]) in stray {
                let middle =
                    pieces.vertices[a as usize] + (pieces.vertices[b as usize] - pieces.vertices[a as usize]) / 2.0;
                middles.entry(edge_key([a, b])).or_insert(images.len() as u32);
                pieces.vertices.push(middle);
                pieces.margins.push(pieces.margins[a as usize]);
                images.push(self.apply(middle));
            }
            for triangle in std::mem::take(&mut triangles) {
                split_triangle(triangle, &images, &|edge| middles.get(&edge_key(edge)).copied(), &mut triangles);
            }
            let first_new = middles.values().copied().min()?;
            let changed = Vec::from_iter(triangles.iter().copied().filter(|ids| ids.iter().any(|&id| id >= first_new)));
            stray = self.stray_edges(&pieces.vertices, &images, &changed, allowed)?;
        }
        let margins = pieces.margins.iter().map(|margin| margin * stretch).collect();
        let face_ends = (1..=triangles.len() as u32).collect();
        Some(Operand { vertices: images, margins, face_ends, triangles, ..Operand::default() })
    }

    /// How far the image of a segment strays from its chord. A whole turn of a twist could hide at one point, but not at both.
    fn error(self, [from, to]: [Point; 2], [start, end]: [Point; 2]) -> f64 {
        let at = |share: f64| to_segment_squared(self.apply(from + (to - from) * share), start, end).sqrt();
        at(0.5).max(at(0.382))
    }

    /// The edges whose errors are more than `allowed`, with those errors. `None` means that the map is not finite.
    fn stray_edges(
        self,
        vertices: &[Point],
        images: &[Point],
        triangles: &[[u32; 3]],
        allowed: f64,
    ) -> Option<Vec<(f64, [u32; 2])>> {
        let measure = |edge: [u32; 2]| {
            (self.error(edge.map(|end| vertices[end as usize]), edge.map(|end| images[end as usize])), edge)
        };
        let stray = parallel::map(triangles.chunks(TRIANGLES_PER_JOB), |triangles| {
            let edges = triangles.iter().copied().flat_map(edges_of).filter(|[a, b]| a < b);
            Vec::from_iter(edges.map(measure).filter(|&(error, _)| error > allowed || error.is_nan()))
        });
        Some(stray.concat()).filter(|stray| stray.iter().all(|(error, _)| error.is_finite()))
    }

    /// The longest of the axes along which a shorter edge would stray much less. That keeps the pieces near square.
    fn axis_to_slice(self, [from, to]: [Point; 2]) -> usize {
        /// An edge is made this much shorter before it is compared, since a long one may wind round many times.
        const PROBE: f64 = 1.0 / 64.0;
        let error = |run: Vector| {
            let middle = from + (to - from) / 2.0;
            let ends = [middle - run * PROBE, middle + run * PROBE];
            self.error(ends, ends.map(|end| self.apply(end)))
        };
        let run = to - from;
        let gains = Vector::from_fn(|axis, _| (error(run) - error(run - Vector::ith(axis, run[axis] / 2.0))).max(0.0));
        Vector::from_fn(|axis, _| if gains[axis] >= gains.max() / 2.0 { run[axis].abs() } else { 0.0 }).imax()
    }
}

/// A closed surface of convex polygons.
struct Pieces {
    vertices: Vec<Point>,
    margins: Vec<f64>,
    polygons: Vec<Vec<u32>>,
}

impl Pieces {
    /// A convex face of two triangles is one polygon, so that slices do not cut its diagonal.
    fn new(surface: &Combined) -> Self {
        let mut polygons = Vec::new();
        let mut rest = &surface.triangles[..];
        for face in surface.sources.chunk_by(|a, b| a == b) {
            let triangles = rest.split_off(..face.len()).unwrap_or_default();
            match quadrilateral(&surface.vertices, triangles) {
                Some(corners) => polygons.push(corners.to_vec()),
                None => polygons.extend(triangles.iter().map(|triangle| triangle.to_vec())),
            }
        }
        Self { vertices: surface.vertices.clone(), margins: surface.margins.clone(), polygons }
    }

    /// Cuts by the planes across `axis` that are whole steps of `spacing` from `start`, unless that gives over `most` pieces.
    fn slice(&mut self, axis: usize, start: f64, spacing: f64, most: usize) -> Option<()> {
        let level = |vertex: &Point| {
            let level = (vertex[axis] - start) / spacing;
            if (level - level.round()).abs() <= SNAP { level.round() } else { level }
        };
        let mut levels = Vec::from_iter(self.vertices.iter().map(level));
        let mut crossings = HashMap::new();
        let mut waiting = std::mem::take(&mut self.polygons);
        while let Some(polygon) = waiting.pop() {
            let low = polygon.iter().map(|&vertex| levels[vertex as usize]).fold(f64::INFINITY, f64::min);
            let high = polygon.iter().map(|&vertex| levels[vertex as usize]).fold(f64::NEG_INFINITY, f64::max);
            // Planes are taken from the lowest up, so both polygons at an edge split it in the same steps.
            let plane = low.floor() + 1.0;
            if plane >= high || plane.is_nan() {
                self.polygons.push(polygon);
                continue;
            }
            let mut ring = Vec::with_capacity(polygon.len() + 2);
            for (&a, &b) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                ring.push(a);
                if (levels[a as usize] - plane) * (levels[b as usize] - plane) < 0.0 {
                    ring.push(*crossings.entry(edge_key([a, b])).or_insert_with(|| {
                        let [from, to] = [a, b].map(|end| self.vertices[end as usize]);
                        self.vertices.push(
                            from + (to - from) * ((start + plane * spacing - from[axis]) / (to[axis] - from[axis])),
                        );
                        self.margins.push(self.margins[a as usize]);
                        levels.push(plane);
                        levels.len() as u32 - 1
                    }));
                }
            }
            // The corners above the plane are in one run, with a corner on the plane at each end.
            let is_above = |vertex: &u32| levels[*vertex as usize] > plane;
            let last_before =
                (0..ring.len()).find(|&i| !is_above(&ring[i]) && is_above(&ring[(i + 1) % ring.len()]))?;
            ring.rotate_left(last_before);
            let first_after = 1 + ring[1..].iter().position(|vertex| !is_above(vertex))?;
            self.polygons.push([&ring[first_after..], &ring[..1]].concat());
            ring.truncate(first_after + 1);
            waiting.push(ring);
            if self.polygons.len() > most {
                return None;
            }
        }
        Some(())
    }

    /// Cuts off corners by the shortest diagonal of each polygon's image.
    fn triangles(&self, images: &[Point]) -> Vec<[u32; 3]> {
        let mut triangles = Vec::new();
        let mut ring = Vec::new();
        for polygon in &self.polygons {
            ring.clone_from(polygon);
            while ring.len() >= 3 {
                let ear = |tip: usize| [tip + ring.len() - 1, tip, tip + 1].map(|corner| ring[corner % ring.len()]);
                let diagonal = |&tip: &usize| {
                    (images[ear(tip)[0] as usize] - images[ear(tip)[2] as usize]).norm_squared().to_bits()
                };
                let tip = (0..ring.len()).min_by_key(diagonal).unwrap_or(0);
                triangles.push(ear(tip));
                ring.remove(tip);
            }
        }
        triangles
    }
}

/// The corners of two triangles of one face, if they make a quadrilateral whose corners are all clearly convex.
fn quadrilateral(vertices: &[Point], triangles: &[[u32; 3]]) -> Option<[u32; 4]> {
    /// The sine of the least turn at a corner.
    const LEAST_TURN: f64 = 0.05;
    let &[first, second] = triangles else { return None };
    let [c, a] = edges_of(first).into_iter().find(|&[from, to]| edges_of(second).contains(&[to, from]))?;
    let [b, d] = [first, second].map(|triangle| triangle.into_iter().find(|&vertex| vertex != a && vertex != c));
    let corners = [a, b?, c, d?];
    let side = |i: usize| (vertices[corners[(i + 1) % 4] as usize] - vertices[corners[i % 4] as usize]).normalize();
    let normal = side(0).cross(&side(1)).normalize();
    (0..4).all(|i| side(i).cross(&side(i + 1)).dot(&normal) > LEAST_TURN).then_some(corners)
}
