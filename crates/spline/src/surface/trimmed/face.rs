//! The triangles of one smooth trimmed surface: its usual grid within, and a constrained Delaunay triangulation out to
//! its edges. That is made on the grid's own coordinates, in which a good triangle has sides of about 1.

use std::collections::HashSet;

use formwork_core::{Aabb, Bvh};
use spade::{
    ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation,
    handles::{FixedFaceHandle, InnerTag},
};

use super::{super::BSplineSurface, boundary::RingVertex};
use crate::{
    PlaneRegion, Point, SplineError, Vector,
    bernstein::off_segment,
    error::{self, MOST},
    net::in_space,
};

/// The share of the tolerance that the triangles may use. The rest allows for welding, and for what samples miss.
const TRIANGLE_SHARE: f64 = 0.8;
/// A point of the grid that is nearer to an edge than this is left out, since it would make a sliver.
const CLEARANCE: f64 = 0.35;

pub(super) struct Face {
    surface: BSplineSurface<3>,
    pub(super) region: PlaneRegion,
    /// The parameters of the grid's lines, along u and v.
    lines: [Vec<f64>; 2],
}

#[derive(Clone, Copy)]
struct Vertex {
    on_grid: Point<2>,
    /// The index of its point, if it is on an edge.
    shared: Option<usize>,
}

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(Point2::new(self.on_grid.x, self.on_grid.y))
    }
}

impl From<Point2<f64>> for Vertex {
    fn from(point: Point2<f64>) -> Self {
        Self { on_grid: [point.x, point.y].into(), shared: None }
    }
}

type Cdt = ConstrainedDelaunayTriangulation<Vertex>;

impl Face {
    /// It adds its grid's triangles to `triangles`, and fails if they are then too many.
    pub(super) fn new(
        surface: BSplineSurface<3>,
        region: PlaneRegion,
        tolerance: f64,
        triangles: &mut f64,
    ) -> Result<Self, SplineError> {
        let steps = surface.steps(TRIANGLE_SHARE * tolerance);
        *triangles += 2.0 * steps[0].iter().sum::<f64>() * steps[1].iter().sum::<f64>();
        error::at_most("triangles: raise the tolerance", *triangles as usize, MOST)?;
        let lines = [0, 1].map(|k| {
            super::super::mesh::smooth_runs(&surface.knots[k], &steps[k]).concat().iter().map(|it| it.1).collect()
        });
        Ok(Self { surface, region, lines })
    }

    pub(super) fn point(&self, at: Point<2>) -> Point<3> {
        self.surface.point(at.x, at.y)
    }

    /// The grid's coordinates of some parameters. Its lines are at the whole numbers.
    pub(super) fn on_grid(&self, at: Point<2>) -> Point<2> {
        Point::from([0, 1].map(|k| {
            let lines = &self.lines[k];
            let index = lines.partition_point(|&line| line <= at[k]).clamp(1, lines.len() - 1) - 1;
            index as f64 + (at[k] - lines[index]) / (lines[index + 1] - lines[index]).max(f64::MIN_POSITIVE)
        }))
    }

    pub(super) fn parameters(&self, on_grid: Point<2>) -> Point<2> {
        Point::from([0, 1].map(|k| {
            let lines = &self.lines[k];
            let index = (on_grid[k] as usize).min(lines.len() - 2);
            lines[index] + (on_grid[k] - index as f64) * (lines[index + 1] - lines[index])
        }))
    }

    /// Calls `emit` with the indices of each triangle's points, and its normals. New points are added to `points`.
    pub(super) fn triangulate(
        &self,
        rings: &[Vec<RingVertex>],
        tolerance: f64,
        points: &mut Vec<Point<3>>,
        mut emit: impl FnMut([usize; 3], [Vector<3>; 3]),
    ) -> Result<(), SplineError> {
        let rings = Vec::from_iter(rings.iter().map(|ring| {
            Vec::from_iter(ring.iter().map(|&(at, index)| Vertex { on_grid: self.on_grid(at), shared: Some(index) }))
        }));
        let sides = Vec::from_iter(
            rings.iter().flat_map(|ring| (0..ring.len()).map(|i| [ring[i], ring[(i + 1) % ring.len()]])),
        );
        let sides = Sides::new(sides);
        let all = sides.ends.iter().map(|side| side[0]).chain(self.grid_points(&sides));
        let mut cdt = Cdt::bulk_load(all.collect()).map_err(refused)?;
        for side in &sides.ends {
            let [from, to] = [cdt.insert(side[0]).map_err(refused)?, cdt.insert(side[1]).map_err(refused)?];
            // The chords of two loops that touch may cross.
            cdt.add_constraint_and_split(from, to, Vertex::from);
        }
        let inside = self.refine(&mut cdt, &sides, tolerance)?;
        let first = points.len();
        let mut normals = Vec::new();
        for vertex in cdt.vertices() {
            let at = self.parameters(vertex.data().on_grid);
            points.push(self.point(at));
            normals.push(self.surface.normal(at.x, at.y));
        }
        for face in inside {
            let vertices = cdt.face(face).vertices();
            let [a, b, c] = vertices.map(|vertex| vertex.data().shared.unwrap_or(first + vertex.index()));
            if a != b && b != c && c != a {
                emit([a, b, c], vertices.map(|vertex| normals[vertex.index()]));
            }
        }
        Ok(())
    }

    /// The points of the grid that are well within the region.
    fn grid_points(&self, sides: &Sides) -> Vec<Vertex> {
        let mut vertices = Vec::new();
        for i in 1..self.lines[0].len() - 1 {
            // Along a line of the grid, the side can only change near an edge.
            let mut is_inside = None;
            for j in 1..self.lines[1].len() - 1 {
                let on_grid = Point::from([i as f64, j as f64]);
                let step = Aabb::from_points([in_space(on_grid), in_space(on_grid - Vector::<2>::y())]);
                let mut is_clear = true;
                let visit = |index: usize| {
                    let [from, to] = sides.ends[index].map(|end| end.on_grid);
                    is_clear &= off_segment(on_grid - from, to - from) > CLEARANCE;
                    is_inside = None;
                };
                sides.bvh.search(|aabb| aabb.overlaps(&step), visit);
                if is_clear && *is_inside.get_or_insert_with(|| sides.hold(on_grid)) {
                    vertices.push(Vertex { on_grid, shared: None });
                }
            }
        }
        vertices
    }

    /// Adds points until the triangles are within `tolerance`, and returns those that are in the region.
    fn refine(
        &self,
        cdt: &mut Cdt,
        sides: &Sides,
        tolerance: f64,
    ) -> Result<Vec<FixedFaceHandle<InnerTag>>, SplineError> {
        /// The triangles start near the grid's size, so two or three rounds are usual.
        const ROUNDS: usize = 24;
        let edges: HashSet<_> = sides.ends.iter().filter_map(side_of).collect();
        let mut reached = 0.0f64;
        for _ in 0..ROUNDS {
            let inside = sides.triangles(cdt);
            let mut added = Vec::new();
            reached = 0.0;
            for face in inside.iter().map(|&face| cdt.face(face)) {
                let corners = face.vertices().map(|vertex| vertex.data().on_grid);
                let is_on_grid = |corner: &Point<2>| corner.iter().all(|x| x.fract() == 0.0);
                if corners.iter().all(|corner| is_on_grid(corner) && (corner - corners[0]).amax() <= 1.0)
                    && face.vertices().iter().all(|it| it.data().shared.is_none())
                {
                    continue;
                }
                let count = added.len();
                for edge in face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge()) {
                    let ends = edge.vertices().map(|vertex| *vertex.data());
                    let (middle, error) = self.error_at_mean(&ends.map(|end| end.on_grid));
                    // The face beyond an edge could draw the same side between two of its vertices. Across a sliver
                    // whose edges were welded, the side is one of those edges, and its triangles collapse.
                    let is_shared = side_of(&ends).is_some_and(|side| side[0] != side[1] && !edges.contains(&side));
                    reached = reached.max(error);
                    added.extend((is_shared || error > TRIANGLE_SHARE * tolerance).then_some(middle));
                }
                let (middle, error) = self.error_at_mean(&corners);
                reached = reached.max(error);
                added.extend((error > TRIANGLE_SHARE * tolerance && added.len() == count).then_some(middle));
            }
            let before = cdt.num_vertices();
            for on_grid in added {
                let vertex = Vertex { on_grid, shared: None };
                if !matches!(cdt.locate(vertex.position()), spade::PositionInTriangulation::OnVertex(_)) {
                    cdt.insert(vertex).map_err(refused)?;
                }
            }
            if cdt.num_vertices() == before {
                return Ok(inside);
            }
            error::at_most("vertices: raise the tolerance", cdt.num_vertices(), MOST)?;
        }
        Err(SplineError::ToleranceNotMet { tolerance, reached: reached / TRIANGLE_SHARE })
    }

    /// The mean of some points of the grid, and how far the mean of their images is from the surface there.
    fn error_at_mean(&self, corners: &[Point<2>]) -> (Point<2>, f64) {
        let count = corners.len() as f64;
        let middle = Point::from(corners.iter().map(|corner| corner.coords).sum::<Vector<2>>() / count);
        let at = self.parameters(middle);
        let offsets = corners.iter().map(|&corner| self.point(self.parameters(corner)) - self.point(at));
        (middle, (offsets.sum::<Vector<3>>() / count).dot(&self.surface.normal(at.x, at.y)).abs())
    }
}

/// The rising indices of the points of two vertices, if both are on edges.
fn side_of(ends: &[Vertex; 2]) -> Option<[usize; 2]> {
    let [a, b] = [ends[0].shared?, ends[1].shared?];
    Some([a.min(b), a.max(b)])
}

/// The sides of a face's loops on its grid.
struct Sides {
    ends: Vec<[Vertex; 2]>,
    /// Their boxes, grown by the clearance.
    bvh: Bvh,
}

impl Sides {
    fn new(ends: Vec<[Vertex; 2]>) -> Self {
        let aabb = |side: &[Vertex; 2]| Aabb::from_points(side.map(|end| in_space(end.on_grid))).grown(CLEARANCE);
        Self { bvh: Bvh::new(ends.iter().map(aabb)), ends }
    }

    /// Whether they wind around `point`.
    fn hold(&self, point: Point<2>) -> bool {
        let ray = Aabb::new([point.x, point.y, 0.0], [f64::INFINITY, point.y, 0.0]);
        let mut winding = 0;
        let visit = |index: usize| {
            let [from, to] = self.ends[index].map(|end| end.on_grid - point);
            if (from.y > 0.0) != (to.y > 0.0) && from.perp(&to) * (to.y - from.y) > 0.0 {
                winding += if to.y > from.y { 1 } else { -1 };
            }
        };
        self.bvh.search(|aabb| aabb.overlaps(&ray), visit);
        winding > 0
    }

    /// The triangles that they hold. Those that no side parts go together, by the largest of them.
    fn triangles(&self, cdt: &Cdt) -> Vec<FixedFaceHandle<InnerTag>> {
        let mut is_seen = vec![false; cdt.num_all_faces()];
        let mut inside = Vec::new();
        for first in cdt.inner_faces() {
            let mut group = Vec::new();
            let mut waiting = vec![first];
            // Along a straight side, rounding leaves slivers outside whose middles could count as within.
            let mut is_open = false;
            while let Some(face) = waiting.pop() {
                if !std::mem::replace(&mut is_seen[face.index()], true) {
                    group.push(face);
                    let open = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
                    for beyond in open.map(|edge| edge.rev().face().as_inner()) {
                        is_open |= beyond.is_none();
                        waiting.extend(beyond);
                    }
                }
            }
            let largest = group.iter().max_by(|a, b| a.area().total_cmp(&b.area()));
            if !is_open && largest.is_some_and(|face| self.hold([face.center().x, face.center().y].into())) {
                inside.extend(group.iter().map(|face| face.fix()));
            }
        }
        inside
    }
}

/// The grid's coordinates are small and finite, so nothing should give this.
fn refused(_: spade::InsertionError) -> SplineError {
    SplineError::TooLarge { what: "lines in the grid of a surface", most: MOST }
}
