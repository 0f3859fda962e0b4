//! Divides a polyhedron into convex pieces, by the planes of its own faces (Thibault and Naylor 1987, "Set operations
//! on polyhedra using binary space partitioning trees").

use formwork_core::{Mesh, Point, Vector};

use super::{MAX_PIECES, convex::Support};
use crate::{SweepError, error, hull, polygons::sides, surface::Surface};

/// A convex part of a triangle, with the triangle's plane.
#[derive(Clone)]
struct Fragment {
    corners: Vec<Point>,
    plane: Plane,
}

#[derive(Clone, Copy)]
struct Plane {
    point: Point,
    normal: Vector,
    /// Points this near count as on it.
    margin: f64,
}

impl Plane {
    fn height(&self, point: Point) -> f64 {
        let height = (point - self.point).dot(&self.normal);
        if height.abs() <= self.margin { 0.0 } else { height }
    }

    /// The parts of a convex polygon that are behind the plane and in front of it. A part with no area is empty.
    fn split(&self, polygon: &[Point]) -> [Vec<Point>; 2] {
        [-1.0, 1.0].map(|sign| {
            let mut part = Vec::new();
            if polygon.iter().any(|&corner| sign * self.height(corner) > 0.0) {
                for [from, to] in sides(polygon) {
                    let [start, end] = [from, to].map(|corner| sign * self.height(corner));
                    part.extend((start >= 0.0).then_some(from));
                    part.extend((start * end < 0.0).then(|| from + (to - from) * (start / (start - end))));
                }
            }
            part
        })
    }
}

/// Adds convex hulls whose union is the solid within `surface`.
pub(super) fn add_pieces(surface: &Surface, pieces: &mut Vec<Mesh>) -> Result<(), SweepError> {
    /// The margin of a plane, as a multiple of the rounding of a vertex. It covers the margin of the mesh booleans.
    const MARGIN: f64 = 100.0;
    /// A surface with more triangles than this, in all the cells that are visited, is refused.
    const MAX_FRAGMENTS: usize = 1 << 22;
    let vertices = hull::used_vertices(&surface.mesh);
    let Some(whole) = hull::of(&vertices) else { return Ok(()) };
    let margin = MARGIN * hull::rounding(&vertices);
    let fragment = |corners @ [a, b, c]: [Point; 3]| {
        let normal = (b - a).cross(&(c - a));
        let longest = sides(&corners).map(|[from, to]| (to - from).norm()).fold(0.0, f64::max);
        // A sliver has no plane to speak of, and hides nothing.
        let plane =
            (normal.norm() > margin * longest).then(|| Plane { point: a, normal: normal.normalize(), margin })?;
        Some(Fragment { corners: corners.to_vec(), plane })
    };
    let fragments = Vec::from_iter(surface.mesh.corners().filter_map(fragment));
    // The faces of a curved convex solid may have dents as deep as their error.
    let dent = margin + 2.0 * surface.error;
    let mut visited = 0;
    let mut waiting = vec![(whole, fragments)];
    while let Some((cell, fragments)) = waiting.pop() {
        visited = error::at_most("parts of faces", (visited + fragments.len()) as f64, MAX_FRAGMENTS)?;
        let corners = Vec::from_iter(fragments.iter().flat_map(|fragment| fragment.corners.iter().copied()));
        let Some(plane) = splitter(&fragments, &corners, dent)? else {
            let is_within = |&corner: &Point| fragments.iter().all(|fragment| fragment.plane.height(corner) <= 0.0);
            let inner = cell.vertices().iter().copied().filter(is_within);
            // A cell with all the faces is the solid's own hull.
            pieces.extend(if visited == fragments.len() {
                Some(cell)
            } else {
                hull::of(&Vec::from_iter(corners.iter().copied().chain(inner)))
            });
            error::at_most("convex pieces", pieces.len() as f64, MAX_PIECES)?;
            continue;
        };
        let mut halves = [(Vec::new(), Vec::new()), (Vec::new(), Vec::new())];
        for triangle in cell.corners() {
            halves.iter_mut().zip(plane.split(&triangle)).for_each(|(half, part)| half.0.extend(part));
        }
        for fragment in &fragments {
            for (half, corners) in halves.iter_mut().zip(plane.split(&fragment.corners)) {
                half.1.extend((!corners.is_empty()).then_some(Fragment { corners, plane: fragment.plane }));
            }
        }
        // A half with no faces is inside if it is behind the plane, and outside if it is in front.
        for ((corners, fragments), is_behind) in halves.into_iter().zip([true, false]) {
            if is_behind || !fragments.is_empty() {
                waiting.extend(hull::of(&corners).map(|cell| (cell, fragments)));
            }
        }
    }
    Ok(())
}

/// The plane of a fragment that has some of `corners` more than `dent` in front of it. Of a few such, it is the one that
/// cuts the fewest fragments. `None` means that the fragments bound a convex solid.
fn splitter(fragments: &[Fragment], corners: &[Point], dent: f64) -> Result<Option<Plane>, SweepError> {
    const CANDIDATES: usize = 8;
    let support = Support::new(corners);
    let planes = fragments.iter().map(|fragment| fragment.plane);
    let reflex = Vec::from_iter(planes.filter(|plane| plane.height(corners[support.furthest(plane.normal)]) > dent));
    // Nearly each of these ends in a piece of its own, so too many are refused before the work is done.
    error::at_most("triangles in hollows", reflex.len() as f64, 4 * MAX_PIECES)?;
    let cuts = |plane: &Plane| {
        let reaches = |fragment: &Fragment, sign: f64| fragment.corners.iter().any(|&p| sign * plane.height(p) > 0.0);
        fragments.iter().filter(|fragment| reaches(fragment, 1.0) && reaches(fragment, -1.0)).count()
    };
    Ok(reflex.iter().copied().step_by(reflex.len() / CANDIDATES + 1).min_by_key(cuts))
}
