//! Measures from faces.

use formwork_core::{
    Aabb, Cancelled, MeasureError, Measurer, Measures, Progress, Solid, description::FaceRequest, tight_bounds,
};
use formwork_polyhedron::boolean::Combined;

use crate::{
    MeshError, Precision, Warning,
    contourer::Contourer,
    faces::{Job, Outcome, Parts},
};

/// Past this many triangles, rays measure a curved solid faster.
const MOST_CURVED_TRIANGLES: usize = 1 << 19;

/// The faces that give a first volume and area are within this share of the solid's size.
const ROUGH: f64 = 0.01;

/// Rounding may collapse the faces of a solid that is smaller than this share of its coordinates.
const LEAST_SIZE: f64 = 1024.0 * f64::EPSILON;

/// From this tolerance up, contouring a field takes fewer samples than rays do.
const LEAST_CONTOURED_TOLERANCE: f64 = 0.005;
/// The side of a cell, in tolerances of the mesh.
const CELL: f64 = 20.0;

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
    /// Curved faces are measured at two sizes, and the results extrapolated. So are the contours of a part without faces,
    /// at a tolerance of 0.005 or more. Any other solid, and one that would need too many faces, is measured by rays, as
    /// [`Measurer::measure`] does. Where those cannot reach the tolerance, the finest faces have another try.
    fn measure_faces(&self, solid: &dyn Solid) -> Result<Measures, MeasureError>;
}

impl MeasureFaces for Measurer {
    fn measure_faces(&self, solid: &dyn Solid) -> Result<Measures, MeasureError> {
        let (tolerance, progress) = self.settings()?;
        let silent = &progress.stage(0.0, 0.0);
        let mut found = unless_failed(by_faces(solid, tolerance, Effort::Promising, silent))?;
        if found.is_none() {
            found = unless_failed(by_contours(solid, tolerance, silent))?;
        }
        let measures = match found {
            Some(measures) if measures.error() <= tolerance => measures,
            Some(rounded) => return Err(MeasureError::TooFar(rounded.bounds().magnitude())),
            None => match self.measure(solid) {
                Err(MeasureError::OutOfReach { best, .. }) => {
                    let faceted = unless_failed(by_faces(solid, tolerance, Effort::Utmost, silent))?;
                    faceted.filter(|it| it.error() < best.error()).unwrap_or(*best).within(tolerance)?
                }
                outcome => return outcome,
            },
        };
        progress.report(1.0)?;
        Ok(measures)
    }
}

/// A method that fails leaves the solid to the next, unless it was cancelled.
fn unless_failed(outcome: Result<Option<Measures>, MeshError>) -> Result<Option<Measures>, Cancelled> {
    match outcome {
        Err(MeshError::Cancelled(cancelled)) => Err(cancelled),
        other => Ok(other.ok().flatten()),
    }
}

/// The measures of `surface`. Their error is what the rounding of its vertices may do, where that is worth stating.
fn measures_of(surface: &Combined) -> Measures {
    /// A smaller error counts as the rounding of the result.
    const LEAST_STATED: f64 = 1e-9;
    let mut swept = 0.0;
    let measures = Measures::of_boundary(surface.bounds(), |add| {
        for corners @ [a, b, c] in (0..surface.triangles.len()).map(|triangle| surface.corners(triangle)) {
            add(corners, 1.0);
            // Each coordinate is rounded in proportion to itself, and the face sweeps a volume as it moves.
            swept += f64::EPSILON * (b - a).cross(&(c - a)).abs().dot(&a.coords.abs());
        }
    });
    let rounding = swept / measures.volume();
    if rounding.is_finite() && rounding > LEAST_STATED { measures.with_error(rounding) } else { measures }
}

/// What to do where faces that are sure to meet the tolerance would be too many.
#[derive(Clone, Copy, PartialEq)]
enum Effort {
    /// Give up, since rays are then likely to be quicker.
    Promising,
    /// Take the finest faces that are not too many, whatever their error.
    Utmost,
}

/// With [`Effort::Promising`], only rounding leaves a result outside the tolerance.
fn by_faces(
    solid: &dyn Solid,
    tolerance: f64,
    effort: Effort,
    progress: &Progress,
) -> Result<Option<Measures>, MeshError> {
    let Some(bounds) = Parts::of(solid).map(|parts| parts.bounds()) else { return Ok(None) };
    let bounds = if bounds.is_bounded() { bounds } else { tight_bounds(solid, Aabb::EVERYWHERE) };
    if !bounds.is_bounded() || bounds.size().min() == 0.0 || bounds.size().max() < LEAST_SIZE * bounds.magnitude() {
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
        Ok::<_, MeshError>(outcome.result.map(|surface| (measures_of(&surface), outcome.error == 0.0)))
    };
    let roughest = ROUGH * bounds.size().max();
    let Some((rough, is_exact)) = measure(roughest, FaceRequest::MAX_TRIANGLES)? else { return Ok(None) };
    if is_exact || rough.error() > tolerance {
        return Ok(Some(rough));
    }
    if rough.volume() == 0.0 {
        return Ok(None);
    }
    let curved = |distance| Ok::<_, MeshError>(measure(distance, MOST_CURVED_TRIANGLES)?.map(|(measures, _)| measures));
    let extrapolated = |fine: &Measures, coarse: &Measures, distance| {
        let measures = fine.extrapolated(coarse, fine.bounds().grown(distance).intersection(&bounds))?;
        let error = measures.error() + fine.error();
        Some(measures.with_error(error))
    };
    // Faces stray by about half of this distance on average, so the volume is then within the tolerance.
    let mut distance = tolerance.min(0.02) * rough.volume() / rough.area();
    let mut fine = curved(distance)?;
    while fine.is_none() && effort == Effort::Utmost && distance < roughest {
        distance *= 4.0;
        fine = curved(distance)?;
    }
    let Some(fine) = fine else { return Ok(None) };
    let Some(coarse) = curved(4.0 * distance)? else { return Ok(None) };
    let mut best = extrapolated(&fine, &coarse, distance);
    // The inertia of a round solid strays more than its volume, and may need one step more.
    if best.as_ref().is_some_and(|measures| measures.error() > tolerance)
        && let Some(finer) = curved(distance / 4.0)?
    {
        best = extrapolated(&finer, &fine, distance / 4.0);
    }
    Ok(best.filter(|measures| effort == Effort::Utmost || measures.error() <= tolerance))
}

/// `None` means that the mesher lost a feature, or that two meshes differ by too much.
fn by_contours(solid: &dyn Solid, tolerance: f64, progress: &Progress) -> Result<Option<Measures>, MeshError> {
    /// The first mesh has this many cells along the longest side. A solid that needs more than the second number is left to rays.
    const CELLS: [f64; 2] = [20.0, 128.0];
    let bounds =
        if tolerance >= LEAST_CONTOURED_TOLERANCE { tight_bounds(solid, Aabb::EVERYWHERE) } else { Aabb::EMPTY };
    if !bounds.is_bounded() || bounds.size().min() == 0.0 {
        return Ok(None);
    }
    let measure = |cell: f64| {
        let precision = Precision::Double;
        let contourer =
            Contourer { cell, tolerance: cell / CELL, uniform: false, precision, memory_limit: None, progress };
        let has_lost = |warnings: &[Warning]| warnings.iter().any(|warning| matches!(warning, Warning::TooThin { .. }));
        let job = Job { contourer: Some(contourer), ..Job::faces_only(cell / CELL, MOST_CURVED_TRIANGLES, progress) };
        let by_parts =
            Parts::of(solid).map(|parts| parts.mesh(job, bounds, Aabb::EVERYWHERE, &|surface, _| Ok(surface)));
        if let Some(Outcome { result: Some(surface), warnings, .. }) = by_parts.transpose()? {
            return Ok((measures_of(&surface), has_lost(&warnings)));
        }
        let (mesh, warnings) = contourer.mesh(solid, &bounds, &Aabb::EVERYWHERE)?;
        let measures = Measures::of_boundary(mesh.bounds(), |add| mesh.corners().for_each(|corners| add(corners, 1.0)));
        Ok::<_, MeshError>((measures, has_lost(&warnings)))
    };
    let mut cell = bounds.size().max() / CELLS[0];
    let (mut coarse, _) = measure(cell)?;
    while cell / 2.0 >= bounds.size().max() / CELLS[1] {
        cell /= 2.0;
        let (fine, has_lost) = measure(cell)?;
        // The error halves with the cell, so the difference is three times what extrapolation takes it for.
        match fine.extrapolated(&coarse, bounds).map(|it| (3.0 * it.error(), it)) {
            Some((error, measures)) if error <= tolerance && !has_lost => return Ok(Some(measures.with_error(error))),
            Some((error, _)) if error * bounds.size().max() / cell <= tolerance * CELLS[1] => coarse = fine,
            _ => break,
        }
    }
    Ok(None)
}
