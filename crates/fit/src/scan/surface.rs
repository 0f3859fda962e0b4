//! Points on a mesh.

use formwork_core::{Mesh, Point, Random};

/// `count` points that are spread over the triangles of `mesh` by area. A mesh with no area gives its vertices.
///
/// Fit these and not the vertices, which say little of a flat face: a box has only its eight corners.
///
/// ```
/// use formwork_core::{Mesh, Point};
///
/// let corners = vec![Point::origin(), Point::new(2.0, 0.0, 0.0), Point::new(0.0, 2.0, 0.0)];
/// let points = formwork_fit::scan::surface_points(&Mesh::new(corners, vec![[0, 1, 2]])?, 1000);
/// assert!((700..800).contains(&points.iter().filter(|point| point.x < 1.0).count()));
/// # Ok::<(), formwork_core::InvalidMesh>(())
/// ```
pub fn surface_points(mesh: &Mesh, count: u16) -> Vec<Point> {
    let area = |[a, b, c]: [Point; 3]| (b - a).cross(&(c - a)).norm();
    let total = mesh.corners().map(area).sum::<f64>();
    if total == 0.0 {
        return mesh.vertices().to_vec();
    }
    let mut random = Random::new(0);
    let mut points = Vec::new();
    let mut covered = 0.0;
    for corners @ [a, b, c] in mesh.corners() {
        covered += area(corners);
        // Each triangle gets its share of the points, and what rounding leaves goes to the next.
        while (points.len() as f64 + 0.5) / f64::from(count) < covered / total {
            let from_a = random.uniform().sqrt();
            points.push(a + ((b - a) + (c - b) * random.uniform()) * from_a);
        }
    }
    points
}
