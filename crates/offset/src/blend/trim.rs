//! Cuts a blend off where its seam ends.

use formwork_core::{
    Point, Shape, Vector,
    nalgebra::{Affine3, Matrix3},
};
use formwork_csg::{Cuboid, Transform};

use super::{
    section::{FLAT_DEPTH, Section, extend},
    spine::Tracer,
};
use crate::surface::Plane;

/// How a seam ends.
pub(super) enum End {
    /// It fades away, or another blend goes on from there.
    Plain,
    /// Flush with a third face, which looks the way that the seam was going.
    Face(Plane),
    /// At a plane that looks the same way, just within a face that stands across the seam.
    Embedded(Plane),
    /// At a wall of the region, since it has no end.
    Endless,
}

/// The rigid map that takes the origin to `point`, and z to the unit vector `axis`.
pub(super) fn frame(point: Point, axis: Vector) -> Affine3<f64> {
    let x = axis.cross(&Vector::ith(axis.iamin(), 1.0)).normalize();
    let linear = Matrix3::from_columns(&[x, axis.cross(&x), axis]);
    Affine3::from_matrix_unchecked(linear.to_homogeneous().append_translation(&point.coords))
}

impl Tracer<'_> {
    /// The vertex at the seam's start or at its end, and the half-edge that leads there.
    pub(super) fn last_edge(&self, is_last: bool) -> (usize, usize) {
        let surface = &self.guide.surface;
        let edges = &self.seam.edges;
        let edge = if is_last { edges[edges.len() - 1] } else { surface.twin(edges[0]) };
        (surface.ends(edge)[1], edge)
    }

    /// How the seam ends, where it was going toward `heading`.
    pub(super) fn end(&self, is_last: bool, heading: Vector) -> End {
        /// A face that the seam meets at less than 15° does not end it.
        const GLANCING: f64 = 0.25;
        let guide = self.guide;
        let (vertex, edge) = self.last_edge(is_last);
        let own = guide.sides(edge).map(|side| guide.sheet_of(side));
        let others = guide.borders.from(vertex).filter(|&other| !own.contains(&guide.sheet_of(other / 3)));
        let steepness = |&other: &usize| guide.surface.normals[other / 3].dot(&heading).abs();
        let Some(third) = others.max_by(|a, b| steepness(a).total_cmp(&steepness(b))) else { return End::Plain };
        if guide.surface.part(third / 3).is_none() {
            return End::Endless;
        }
        let plane = guide.tangents(third, guide.surface.vertices[vertex])[0];
        let error = guide.surface.error(third / 3);
        let is_flat = guide.sheets[guide.sheet_of(third / 3)].plane.is_some();
        match plane.normal.dot(&heading) {
            GLANCING.. => End::Face(plane),
            // The blend runs a little way into a face that stands across it.
            rate if rate <= -GLANCING => End::Embedded(
                plane.facing(-1.0).raised(FLAT_DEPTH * guide.radius + if is_flat { 0.0 } else { 2.0 * error }),
            ),
            _ => End::Plain,
        }
    }
}

/// Makes the blend reach `face` everywhere. It gives what must then be cut off it, if anything.
pub(super) fn end_at(sections: &mut Vec<Section>, is_last: bool, face: &Plane) -> Option<Shape> {
    /// The blend goes on for at most this many radii.
    const LONGEST: f64 = 4.0;
    let end = if is_last { &sections[sections.len() - 1] } else { &sections[0] };
    let radius = end.ball.radius;
    let corner = face.project(end.corner());
    let rate = face.normal.dot(&end.ball.heading()).abs();
    let heights = Vec::from_iter(end.outline().map(|point| face.height(point)));
    let width = end.outline().map(|point| (point - corner).norm()).fold(0.0, f64::max);
    let lowest = heights.iter().copied().fold(f64::INFINITY, f64::min);
    let is_square = heights.iter().all(|height| height - lowest <= 1e-11 * (radius + corner.coords.amax()));
    let length = (-lowest / rate).min(LONGEST * radius);
    if is_square && length >= -1e-9 * radius {
        if length > 1e-9 * radius {
            extend(sections, is_last, length);
        }
        return None;
    }
    let length = length.max(0.0) + radius / 16.0;
    extend(sections, is_last, length);
    let half = 1.25 * (width + 2.0 * length);
    Cuboid::new([2.0 * half, 2.0 * half, half])
        .ok()?
        .transform(frame(corner + face.normal * (half / 2.0), face.normal))
        .ok()
}
