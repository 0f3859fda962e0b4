//! Measures from faces.

use formwork_core::{
    Aabb, Cancelled, MeasureError, Measurer, Measures, Progress, Solid, description::FaceRequest, tight_bounds,
};
use formwork_polyhedron::boolean::Combined;

use crate::{
    MeshError,
    faces::{Job, Parts},
};

/// Past this many triangles, rays measure a curved solid faster.
const MOST_CURVED_TRIANGLES: usize = 1 << 19;

/// The faces that give a first volume and area are within this share of the solid's size.
const ROUGH: f64 = 0.01;

/// Measures a solid by the same faces that its mesh has.
///
/// ```
/// use formwork_core::Measurer;
/// use formwork_csg::{Combine, Cuboid};
/// use formwork_mesh::MeasureFaces;
///
/// let slotted = Cuboid::new([300.0, 30.0, 2.0])?.difference(Cuboid::new([0.5, 4.0, 2.0])?);
/// assert!((Measurer::new().measure_faces(&slotted)?.volume() - 17_996.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait MeasureFaces {
    /// The measures of `solid`. They are exact if all its faces are flat, however small its features are.
    ///
    /// Curved faces are measured at two sizes, and the results extrapolated. A solid that would need too many, or
    /// that has a part without faces, is measured by rays, as [`Measurer::measure`] does.
    fn measure_faces(&self, solid: &dyn Solid) -> Result<Measures, MeasureError>;
}

impl MeasureFaces for Measurer {
    fn measure_faces(&self, solid: &dyn Solid) -> Result<Measures, MeasureError> {
        let (tolerance, progress) = self.settings()?;
        match by_faces(solid, tolerance, &progress.stage(0.0, 0.0)) {
            Ok(Some(measures)) => Ok(progress.report(1.0).map(|()| measures)?),
            Err(MeshError::Cancelled(Cancelled)) => Err(Cancelled.into()),
            Ok(None) | Err(_) => self.measure(solid),
        }
    }
}

fn by_faces(solid: &dyn Solid, tolerance: f64, progress: &Progress) -> Result<Option<Measures>, MeshError> {
    let Some(bounds) = Parts::of(solid).map(|parts| parts.bounds()) else { return Ok(None) };
    let bounds = if bounds.is_bounded() { bounds } else { tight_bounds(solid, Aabb::EVERYWHERE) };
    if !bounds.is_bounded() || bounds.size().min() == 0.0 {
        return Ok(None);
    }
    let measure = |distance: f64, most_triangles: usize| {
        let Some(parts) = Parts::of(solid) else { return Ok(None) };
        let outcome = parts.mesh(
            Job::faces_only(distance, most_triangles, progress),
            bounds,
            Aabb::EVERYWHERE,
            &|surface, _| Ok(surface),
        )?;
        let of = |surface: Combined| {
            Measures::of_boundary(surface.bounds(), |add| {
                (0..surface.triangles.len()).for_each(|it| add(surface.corners(it), 1.0))
            })
        };
        Ok::<_, MeshError>(outcome.result.map(|surface| (of(surface), outcome.error == 0.0)))
    };
    let Some((rough, is_exact)) = measure(ROUGH * bounds.size().max(), FaceRequest::MAX_TRIANGLES)? else {
        return Ok(None);
    };
    if is_exact || rough.volume() == 0.0 {
        return Ok(is_exact.then_some(rough));
    }
    // Faces stray by about half of this distance on average, so the volume is then within the tolerance.
    let distance = tolerance.min(0.02) * rough.volume() / rough.area();
    let Some((fine, _)) = measure(distance, MOST_CURVED_TRIANGLES)? else { return Ok(None) };
    let Some((coarse, _)) = measure(4.0 * distance, MOST_CURVED_TRIANGLES)? else { return Ok(None) };
    let bounds = fine.bounds().grown(distance).intersection(&bounds);
    Ok(fine.extrapolated(&coarse, bounds).filter(|measures| measures.error() <= tolerance))
}
