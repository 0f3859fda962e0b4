//! Regions as polygons, and back.

use std::collections::HashMap;

use formwork_core::{Aabb, Bvh, Point, Vector, description::Polygon, parameter};
use formwork_polyhedron::triangulation::triangulate;
use formwork_spline::{BSpline, FillRule, PlaneRegion};

use crate::{Point2, ROUNDING, SweepError};

/// The least and the greatest corner of a region that is not empty.
pub(crate) fn bounds(region: &PlaneRegion) -> Result<[Point2; 2], SweepError> {
    region.bounds().ok_or(SweepError::Empty { what: "the region" })
}

/// The greatest distance of a corner of the region's box from the origin.
pub(crate) fn reach(region: &PlaneRegion) -> Result<f64, SweepError> {
    let [low, high] = bounds(region)?;
    Ok(low.coords.abs().sup(&high.coords.abs()).norm())
}

pub(crate) fn is_curved(region: &PlaneRegion) -> bool {
    region.loops().iter().any(|path| path.degree() > 1)
}

/// Polygons within `tolerance` of the loops, with the region on their left. Each starts at its least corner, so that
/// nothing depends on where a loop starts.
pub(crate) fn flatten(region: &PlaneRegion, tolerance: f64) -> Result<Vec<Polygon>, SweepError> {
    /// A loop that is smaller than the tolerance is still drawn within this share of its size.
    const COARSEST: f64 = 1.0 / 64.0;
    parameter::positive("tolerance", tolerance)?;
    let mut polygons = Vec::new();
    for path in region.loops() {
        let [low, high] = path.bounds();
        let size = (high - low).max();
        let vertices = path.flatten(tolerance.min(COARSEST * size))?;
        let mut polygon = Vec::from_iter(vertices.into_iter().map(|(_, point)| point));
        polygon.dedup_by(|next, kept| (*next - *kept).norm() <= ROUNDING * size);
        let first = polygon[0];
        polygon.pop_if(|last| (*last - first).norm() <= ROUNDING * size);
        let order = |a: &Point2, b: &Point2| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y));
        let least = (0..polygon.len()).min_by(|&a, &b| order(&polygon[a], &polygon[b]));
        polygon.rotate_left(least.unwrap_or(0));
        polygons.extend((polygon.len() >= 3).then_some(polygon));
    }
    Ok(with_contacts(&polygons))
}

/// `polygons`, where a side that a corner touches has that corner too. A triangulation needs it.
fn with_contacts(polygons: &[Polygon]) -> Vec<Polygon> {
    let in_space = |corner: &Point2| Point::new(corner.x, corner.y, 0.0);
    let corners = polygons.concat();
    let index = Bvh::new(corners.iter().map(|corner| Aabb::from_points([in_space(corner)])));
    let margin = ROUNDING * index.bounds().size().max();
    let divided = |[from, to]: [Point2; 2]| {
        let length = (to - from).norm();
        let direction = (to - from) / length;
        let around = Aabb::from_points([from, to].iter().map(in_space)).grown(margin);
        let mut stops = vec![(0.0, from)];
        let visit = |other: usize| {
            let offset = corners[other] - from;
            let along = offset.dot(&direction);
            if offset.perp(&direction).abs() <= margin && margin < along && along < length - margin {
                stops.push((along, corners[other]));
            }
        };
        index.search(|aabb| aabb.overlaps(&around), visit);
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops.dedup();
        stops.into_iter().map(|(_, corner)| corner)
    };
    polygons.iter().map(|polygon| sides(polygon).flat_map(divided).collect()).collect()
}

/// The points that `polygons` wind round.
pub(crate) fn fill(polygons: impl IntoIterator<Item = Polygon>) -> Result<PlaneRegion, SweepError> {
    let loops = polygons.into_iter().filter(|polygon| polygon.len() >= 3).map(BSpline::polyline);
    let loops = loops.collect::<Result<Vec<_>, _>>()?;
    Ok(if loops.is_empty() { PlaneRegion::default() } else { PlaneRegion::fill(loops, FillRule::NonZero)? })
}

/// The sides of a closed polygon.
pub(crate) fn sides<T: Copy>(polygon: &[T]) -> impl Iterator<Item = [T; 2]> {
    (0..polygon.len()).map(|index| [polygon[index], polygon[(index + 1) % polygon.len()]])
}

/// The shoelace formula.
pub(crate) fn signed_area(polygon: &[Point2]) -> f64 {
    sides(polygon).map(|[a, b]| (a - polygon[0]).perp(&(b - polygon[0]))).sum::<f64>() / 2.0
}

/// The sides of all `polygons`, as indices of their corners in one list.
pub(crate) fn edges(polygons: &[Polygon]) -> Vec<[usize; 2]> {
    let mut edges = Vec::new();
    for polygon in polygons {
        let first = edges.len();
        edges.extend((0..polygon.len()).map(|index| [first + index, first + (index + 1) % polygon.len()]));
    }
    edges
}

/// Counter-clockwise triangles that fill what is on the left of `edges`. Loops may share corners.
pub(crate) fn triangles(corners: &[Point2], edges: &[[usize; 2]]) -> Result<Vec<[u32; 3]>, SweepError> {
    let mut firsts = HashMap::new();
    // Adding zero makes -0 equal to 0.
    let mut first_at = |i: usize| *firsts.entry([corners[i].x, corners[i].y].map(|x| (x + 0.0).to_bits())).or_insert(i);
    let mut edges = Vec::from_iter(edges.iter().map(|edge| edge.map(|corner| first_at(corner) as u32)));
    edges.retain(|[from, to]| from != to);
    let vertices = Vec::from_iter(corners.iter().map(|corner| Point::new(corner.x, corner.y, 0.0)));
    let mut triangles = Vec::new();
    let is_filled = triangulate(&vertices, &mut edges, Vector::z(), &mut triangles);
    if is_filled { Ok(triangles) } else { Err(SweepError::Unfilled) }
}
