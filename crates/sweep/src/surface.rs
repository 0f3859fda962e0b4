//! The triangles of any solid, for hulls, sums and shadows.

use formwork_core::{
    Aabb, Mesh, Operation, Progress, Shape, Solid,
    description::{FaceRequest, Form, Structure},
    nalgebra::Affine3,
    parallel, tight_bounds,
};
use formwork_mesh::tessellation::Tessellation;

use crate::{SweepError, error};

/// A closed mesh, and how far it may be from the surface that it stands for.
pub(crate) struct Surface {
    pub(crate) mesh: Mesh,
    pub(crate) error: f64,
}

/// A finite box around `solid`. It may be empty.
pub(crate) fn bounds(solid: &Shape) -> Result<Aabb, SweepError> {
    let loose = solid.bounds();
    let bounds = if loose.is_bounded() || loose.is_empty() { loose } else { tight_bounds(solid, Aabb::EVERYWHERE) };
    if bounds.is_bounded() || bounds.is_empty() { Ok(bounds) } else { Err(SweepError::Unbounded) }
}

/// The surfaces of solids whose union is `solids`, within `tolerance`. Hulls, sums and shadows all distribute over a
/// union, so its boolean is never made.
pub(crate) fn of_parts(solids: &[Shape], tolerance: f64) -> Result<Vec<Surface>, SweepError> {
    /// Unions that share their parts can have more leaves than any memory holds.
    const MAX_PARTS: usize = 1 << 20;
    let mut parts = Vec::new();
    let mut waiting = Vec::from_iter(solids.iter().rev().map(|solid| (Affine3::identity(), solid.clone())));
    while let Some((map, solid)) = waiting.pop() {
        let description = solid.describe();
        match description.as_ref().map(|it| (it.structure(), it.children())) {
            Some((Structure::Combination(Operation::Union), children)) => {
                waiting.extend(children.iter().rev().map(|child| (map, child.clone())));
            }
            Some((Structure::Placement(inner), [child])) => waiting.push((map * inner, child.clone())),
            Some((Structure::Expansion(inner), _)) => waiting.push((map, inner.clone())),
            _ => parts.push((map, solid)),
        }
        error::at_most("parts", (parts.len() + waiting.len()) as f64, MAX_PARTS)?;
    }
    let mut surfaces = Vec::new();
    let mut count = 0;
    // Work stops soon after the limit is passed.
    for batch in parts.chunks(64) {
        for surface in parallel::map(batch, |(map, solid)| placed(solid, map, tolerance)) {
            let surface = surface?;
            count = error::triangles((count + surface.mesh.triangles().len()) as f64)?;
            surfaces.extend((!surface.mesh.is_empty()).then_some(surface));
        }
    }
    Ok(surfaces)
}

fn placed(solid: &Shape, map: &Affine3<f64>, tolerance: f64) -> Result<Surface, SweepError> {
    let linear = map.matrix().fixed_view::<3, 3>(0, 0).into_owned();
    // The greatest sum of a row bounds the eigenvalues (Gershgorin), and is exact for a similarity.
    let stretch = linear.tr_mul(&linear).abs().column_sum().max().sqrt();
    let Surface { mesh, error } = whole(solid, tolerance / stretch)?;
    let (mut vertices, mut triangles) = mesh.into_parts();
    vertices.iter_mut().for_each(|vertex| *vertex = map * *vertex);
    if linear.determinant() < 0.0 {
        triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    Ok(Surface { mesh: Mesh::new(vertices, triangles)?, error: error * stretch })
}

fn whole(solid: &Shape, tolerance: f64) -> Result<Surface, SweepError> {
    /// The cells across a field that has no faces, as in the mesher's default.
    const CELLS: f64 = 128.0;
    let bounds = bounds(solid)?;
    if bounds.is_empty() {
        return Ok(Surface { mesh: Mesh::default(), error: 0.0 });
    }
    if let Some(description) = solid.describe()
        && let Structure::Faces(faces) = description.structure()
        && let Some(boundary) = faces.boundary(&FaceRequest::new(tolerance, bounds))
        && let (Form::Triangles(triangles), placement, error) = boundary.into_parts()
        && !triangles.may_cross_itself
        && placement == Affine3::identity()
    {
        return Ok(Surface { mesh: triangles.mesh.clone(), error });
    }
    let cell = (bounds.size().max() / CELLS).min(1000.0 * tolerance);
    let found = Tessellation::new(solid, [bounds, Aabb::EVERYWHERE], cell, tolerance, &Progress::default())?;
    let error = found.leaves.iter().map(|leaf| leaf.error).fold(0.0, f64::max);
    Ok(Surface { mesh: Mesh::new(found.vertices, found.triangles)?, error })
}
