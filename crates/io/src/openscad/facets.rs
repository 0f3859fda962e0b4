//! The polyhedra that OpenSCAD makes in place of round and swept solids.

use std::collections::HashMap;

use formwork_core::{
    Mesh, Point, Vector,
    nalgebra::{Point2, Vector2},
};
use formwork_polyhedron::triangulation::triangulate;

use super::{OpenScadErrorKind, Result};

/// A closed loop, with the material on its left.
pub(super) type Polygon = Vec<Point2<f64>>;

/// The unit vector at this angle from x. It is exact at right angles, and the same in each quadrant.
pub(super) fn direction(degrees: f64) -> Vector2<f64> {
    let quarters = (degrees / 90.0).round();
    let (sin, cos) = (degrees - 90.0 * quarters).to_radians().sin_cos();
    match quarters.rem_euclid(4.0) {
        0.0 => Vector2::new(cos, sin),
        1.0 => Vector2::new(0.0 - sin, cos),
        2.0 => Vector2::new(-cos, 0.0 - sin),
        _ => Vector2::new(sin, -cos),
    }
}

/// A regular polygon with a corner on the x axis.
pub(super) fn circle(radius: f64, sides: usize) -> Polygon {
    (0..sides).map(|side| (radius * direction(360.0 * side as f64 / sides as f64)).into()).collect()
}

/// The radius and the z of each ring of a sphere, from the bottom up. The poles are flat.
pub(super) fn sphere_rings(radius: f64, sides: usize) -> Vec<[f64; 2]> {
    let count = sides.div_ceil(2);
    (0..count).map(|ring| (radius * direction(180.0 * (ring as f64 + 0.5) / count as f64 - 90.0)).into()).collect()
}

/// How the two ends of a [`skin`] are closed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ends {
    Capped,
    /// The last section joins the first.
    Joined,
}

/// The surface through `count` sections, where `place` takes a point of `polygons` to its place in one of them.
///
/// Each quadrilateral is cut along its shorter diagonal. Of two that are equal, `leads` takes the one that runs ahead
/// along its polygon as it rises.
pub(super) fn skin(
    polygons: &[Polygon],
    count: usize,
    ends: Ends,
    leads: bool,
    place: impl Fn(usize, Point2<f64>) -> Point,
) -> Result<Mesh> {
    /// Diagonals within this share of each other differ only by rounding.
    const TIE: f64 = 1e-12;
    let (corners, mut edges) = corners_and_edges(polygons);
    let section = |index: usize| corners.iter().map(move |corner| (index, corner.xy()));
    let vertices = Vec::from_iter((0..count).flat_map(section).map(|(index, corner)| place(index, corner)));
    let first_of = |section: usize| (section % count * corners.len()) as u32;
    let span = |a: u32, b: u32| (vertices[a as usize] - vertices[b as usize]).norm_squared();
    let bias = if leads { 1.0 + TIE } else { 1.0 - TIE };
    let mut triangles = Vec::new();
    for section in 0..count - usize::from(ends == Ends::Capped) {
        for edge in &edges {
            let [a, b] = edge.map(|corner| corner + first_of(section));
            let [d, c] = edge.map(|corner| corner + first_of(section + 1));
            let is_leading = span(a, c) < bias * span(b, d);
            triangles.extend(if is_leading { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] });
        }
    }
    if ends == Ends::Capped {
        let mut cap = Vec::new();
        if !triangulate(&corners, &mut edges, Vector::z(), &mut cap) {
            return Err(OpenScadErrorKind::NoTriangles);
        }
        triangles.extend(cap.iter().map(|&[a, b, c]| [a, c, b]));
        triangles.extend(cap.iter().map(|triangle| triangle.map(|corner| corner + first_of(count - 1))));
    }
    outward(Mesh::new(vertices, triangles)?)
}

/// The distinct corners, at z = 0, and the edges between them.
fn corners_and_edges(polygons: &[Polygon]) -> (Vec<Point>, Vec<[u32; 2]>) {
    let mut corners = Vec::new();
    let mut indices = HashMap::new();
    let mut edges = Vec::new();
    for polygon in polygons {
        let ring = Vec::from_iter(polygon.iter().map(|corner| {
            *indices.entry([corner.x, corner.y].map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
                corners.push(Point::new(corner.x, corner.y, 0.0));
                corners.len() as u32 - 1
            })
        }));
        edges.extend((0..ring.len()).map(|i| [ring[i], ring[(i + 1) % ring.len()]]).filter(|[a, b]| a != b));
    }
    (corners, edges)
}

/// `mesh` facing outward, and without the triangles that have shrunk to an edge at an apex or on an axis.
fn outward(mesh: Mesh) -> Result<Mesh> {
    let is_inward = mesh.volume() < 0.0;
    let (vertices, mut triangles) = mesh.welded().into_parts();
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    if is_inward {
        triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    Ok(Mesh::new(vertices, triangles)?)
}
