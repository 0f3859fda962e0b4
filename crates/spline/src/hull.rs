//! Convex hulls of control points, with exact predicates.

use std::collections::HashSet;

use formwork_core::Mesh;

use crate::{BSpline, BSplineSurface, Point};

/// Positive if a, b and c run counter-clockwise, and zero only if they are on a line.
pub(crate) fn turn(a: Point<2>, b: Point<2>, c: Point<2>) -> f64 {
    let [a, b, c] = [a, b, c].map(|p| robust::Coord { x: p.x, y: p.y });
    robust::orient2d(a, b, c)
}

/// The indices of the hull's corners, counter-clockwise (Andrew 1979, "Another efficient algorithm for convex hulls").
fn polygon(points: &[Point<2>]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..points.len());
    // Adding zero makes -0 equal to 0.
    let by = |a: usize, b: usize, axis: usize| (points[a][axis] + 0.0).total_cmp(&(points[b][axis] + 0.0));
    order.sort_by(|&a, &b| by(a, b, 0).then(by(a, b, 1)));
    order.dedup_by_key(|i| points[*i]);
    let chain = |order: &mut dyn Iterator<Item = &usize>| {
        let mut chain: Vec<usize> = Vec::new();
        for &next in order {
            while chain.last_chunk().is_some_and(|&[a, b]| turn(points[a], points[b], points[next]) <= 0.0) {
                chain.pop();
            }
            chain.push(next);
        }
        chain.pop();
        chain
    };
    if order.len() == 1 { order } else { [chain(&mut order.iter()), chain(&mut order.iter().rev())].concat() }
}

/// The hull's triangles, found by adding one point at a time.
fn polyhedron(points: &[Point<3>]) -> Vec<[usize; 3]> {
    let height = |[a, b, c]: [usize; 3], d: usize| {
        let [a, b, c, d] = [a, b, c, d].map(|i| robust::Coord3D { x: points[i].x, y: points[i].y, z: points[i].z });
        -robust::orient3d(a, b, c, d)
    };
    // A projection whose hull has area gives three points that are not on a line.
    let projected_hull = |axis: usize| {
        polygon(&Vec::from_iter(points.iter().map(|p| Point::from([p[(axis + 1) % 3], p[(axis + 2) % 3]]))))
    };
    let Some(rim) = (0..3).map(projected_hull).find(|rim| rim.len() > 2) else { return Vec::new() };
    let a = rim[0];
    let b = rim[1];
    let c = rim[2];
    if (0..points.len()).all(|i| height([a, b, c], i) == 0.0) {
        return rim[1..].windows(2).flat_map(|pair| [[a, pair[0], pair[1]], [a, pair[1], pair[0]]]).collect();
    }
    // The hull starts as a triangle with two sides. A point off its plane goes first, to make a tetrahedron.
    let apex = (0..points.len()).filter(|&i| height([a, b, c], i) != 0.0).take(1);
    let mut faces = vec![[a, b, c], [a, c, b]];
    for next in apex.chain(0..points.len()) {
        // The faces that `next` sees are replaced by a cone from it to their horizon.
        let seen = faces.extract_if(.., |face| height(*face, next) > 0.0);
        let edges = Vec::from_iter(seen.flat_map(|[a, b, c]| [(a, b), (b, c), (c, a)]));
        let inner = HashSet::<_>::from_iter(edges.iter().map(|&(a, b)| (b, a)));
        faces.extend(edges.iter().filter(|edge| !inner.contains(edge)).map(|&(a, b)| [a, b, next]));
    }
    faces
}

fn mesh(points: &[Point<3>]) -> Mesh {
    let faces = polyhedron(points);
    let mut vertices = Vec::new();
    let mut numbers = vec![None; points.len()];
    let mut number = |i: usize| {
        *numbers[i].get_or_insert_with(|| {
            vertices.push(points[i]);
            vertices.len() as u32 - 1
        })
    };
    let triangles = faces.iter().map(|face| face.map(&mut number)).collect();
    // Control points are finite and each index was just made, so this cannot fail.
    Mesh::new(vertices, triangles).unwrap_or_default()
}

impl BSpline<2> {
    /// The corners of the control points' convex hull, counter-clockwise. The curve lies within it.
    pub fn convex_hull(&self) -> Vec<Point<2>> {
        polygon(self.control_points()).into_iter().map(|i| self.control_points()[i]).collect()
    }
}

impl BSpline<3> {
    /// The control points' convex hull, within which the curve lies. It has both faces of a polygon if they are in a
    /// plane, and is empty if they are on a line. The time is the number of points times that of faces.
    pub fn convex_hull(&self) -> Mesh {
        mesh(self.control_points())
    }
}

impl BSplineSurface<3> {
    /// The control points' convex hull, as for a curve.
    pub fn convex_hull(&self) -> Mesh {
        mesh(&self.net.points)
    }
}
