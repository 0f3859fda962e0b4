//! Meshes in formats that hold only f32.

use formwork_core::{Mesh, Point, Vector};
use formwork_polyhedron::Soundness;

use crate::FormatError;

#[inline]
pub(super) fn rounded(point: &Point) -> Point {
    point.map(|x| f64::from(x as f32))
}

/// Whether f32 holds every coordinate exactly.
pub(super) fn is_single(mesh: &Mesh) -> bool {
    mesh.vertices().iter().all(|vertex| rounded(vertex) == *vertex)
}

/// Refuses a mesh that rounding would ruin, if it is stored as offsets from `origin`.
pub(super) fn check_rounding(mesh: &Mesh, origin: Vector) -> Result<(), FormatError> {
    if origin == Vector::zeros() && is_single(mesh) {
        return Ok(());
    }
    let corners = [mesh.bounds().low(), mesh.bounds().high()];
    if let Some(&huge) = corners.iter().flat_map(Point::iter).find(|&&x| (x as f32).is_infinite()) {
        return Err(FormatError::BeyondSingle(huge));
    }
    let stored = Mesh::new(mesh.vertices().iter().map(|p| rounded(&(p - origin))).collect(), mesh.triangles().to_vec());
    let stored = stored.map_err(|_| FormatError::BeyondSingle(mesh.bounds().size().max()))?;
    // A mesh that was unsound already is written as it is.
    match stored.check() {
        Err(flaw) if mesh.check().is_ok() => Err(FormatError::UnsoundInSingle(flaw)),
        _ => Ok(()),
    }
}
