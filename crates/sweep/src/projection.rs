//! Regions from solids.

use std::collections::{BTreeMap, BTreeSet};

use formwork_core::{Mesh, Shape, description::Polygon, parameter};
use formwork_mesh::{Plane, Slicer};
use formwork_spline::PlaneRegion;

use crate::{SweepError, polygons, surface};

/// The section of `solid` by `plane`, in the plane's coordinates. It is made of polygons, within `tolerance` of the
/// true one. [`Slicer`] has the details.
///
/// ```
/// use formwork_core::Shape;
/// use formwork_mesh::Plane;
///
/// let ball = Shape::new(formwork_csg::Sphere::new(5.0)?);
/// let disc = formwork_sweep::section(&ball, Plane::at_z(3.0)?, 1e-3)?;
/// assert!(disc.contains([3.99, 0.0]) && !disc.contains([4.01, 0.0]));
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
pub fn section(solid: &Shape, plane: Plane, tolerance: f64) -> Result<PlaneRegion, SweepError> {
    let section = Slicer::new().with_tolerance(tolerance).section(solid, plane)?;
    polygons::fill(section.contours().iter().map(|contour| contour.points().to_vec()))
}

/// The shadow of a bounded `solid` on `plane`, cast along the normal from both sides, in the plane's coordinates. It is
/// made of polygons, within `tolerance` of the true one.
///
/// ```
/// use formwork_core::Shape;
/// use formwork_mesh::Plane;
///
/// let cube = Shape::new(formwork_csg::Cuboid::new([1.0; 3])?);
/// let hexagon = formwork_sweep::shadow(&cube, Plane::new([1.0, 1.0, 1.0], 0.0)?, 1e-3)?;
/// assert!((hexagon.area() - 3f64.sqrt()).abs() < 1e-12);
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
pub fn shadow(solid: &Shape, plane: Plane, tolerance: f64) -> Result<PlaneRegion, SweepError> {
    let parts = surface::of_parts(std::slice::from_ref(solid), parameter::positive("tolerance", tolerance)?)?;
    polygons::fill(parts.iter().flat_map(|part| silhouette(&part.mesh, plane)))
}

/// The loops around the triangles that face along the normal. They wind round a point once for each that covers it.
fn silhouette(mesh: &Mesh, plane: Plane) -> Vec<Polygon> {
    let seen = Vec::from_iter(mesh.vertices().iter().map(|&vertex| plane.project(vertex)));
    let mut counts = BTreeMap::new();
    for triangle in mesh.triangles() {
        let [a, b, c] = triangle.map(|vertex| seen[vertex as usize]);
        // A wall that is seen edge-on covers nothing, whichever way rounding tips it.
        if (b - a).perp(&(c - a)) > crate::ROUNDING * (b - a).norm_squared().max((c - a).norm_squared()) {
            for [from, to] in polygons::sides(triangle) {
                *counts.entry([from.min(to), from.max(to)]).or_insert(0i32) += if from < to { 1 } else { -1 };
            }
        }
    }
    let mut edges = BTreeSet::new();
    for ([low, high], count) in counts {
        edges.extend((0..count.abs()).map(|copy| if count > 0 { (low, high, copy) } else { (high, low, copy) }));
    }
    let mut loops = Vec::new();
    while let Some((first, mut corner, _)) = edges.pop_first() {
        let mut polygon = vec![seen[first as usize]];
        while corner != first
            && let Some(&edge) = edges.range((corner, 0, 0)..).next()
        {
            polygon.push(seen[corner as usize]);
            edges.remove(&edge);
            corner = edge.1;
        }
        polygon.dedup();
        loops.push(polygon);
    }
    loops
}
