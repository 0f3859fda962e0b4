//! Finds the boundary of the points that a closed mesh winds round, where its shells overlap or cross themselves.

use formwork_core::{Mesh, Point, Progress, description::Triangles, parallel};

use super::{
    face::{GENERIC_WEIGHTS, MeshFace},
    surface::{IndexedSurface, WeldedTriangle},
};
use crate::boolean::{Expression, Operand, combine, file_roundings};

/// The boundary, both indexed and as an operand for booleans. `None` means that it was too tangled to find.
pub(super) fn boundary(vertices: &[Point], triangles: &[WeldedTriangle]) -> Option<(IndexedSurface, Triangles)> {
    let mesh = Mesh::new(vertices.to_vec(), triangles.iter().map(|triangle| triangle.corners).collect()).ok()?;
    let given =
        Triangles { roundings: file_roundings(&mesh), mesh, may_cross_itself: true, is_kept: true, speck_size: 0.0 };
    let operands = [Operand::from_triangles(&given)];
    let mut found = combine(&operands, &Expression::default(), Default::default(), &Progress::default(), Ok).ok()?;
    found.compact();
    // The one operand has a face for each triangle.
    let face =
        |index: usize| MeshFace::new(found.corners(index), triangles[found.sources[index].face as usize].sources);
    let surface = IndexedSurface::new((0..found.triangles.len()).map(face).collect());
    let mesh = Mesh::new(found.vertices, found.triangles).ok()?;
    Some((
        surface,
        Triangles { mesh, roundings: found.margins, may_cross_itself: false, is_kept: true, speck_size: 0.0 },
    ))
}

/// Stands in for a boundary that was not found. Every face counts toward the distance, which is then too low near the
/// inner ones. Each counts toward the measures as its middle does.
pub(super) fn approximate(mut surface: IndexedSurface) -> IndexedSurface {
    /// The faces in one parallel job.
    const FACES_PER_JOB: usize = 1024;
    let share = |face: &MeshFace| {
        let middle = face.at(GENERIC_WEIGHTS);
        let step = face.normal * surface.coincidence();
        let behind = surface.winding(middle - step);
        let in_front = surface.winding(middle + step);
        // Faces that coincide divide one share between them.
        match i32::from(behind != 0) - i32::from(in_front != 0) {
            0 => 0.0,
            outward => f64::from(outward) / f64::from(behind - in_front),
        }
    };
    let shares = parallel::map(surface.faces.chunks(FACES_PER_JOB), |faces| Vec::from_iter(faces.iter().map(share)));
    for (face, share) in surface.faces.iter_mut().zip(shares.concat()) {
        face.share = share;
        face.is_classified = false;
    }
    surface
}
