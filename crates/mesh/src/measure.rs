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

/// A solid is slender if its volume over its area is below this share of its size. A ball has a sixth.
const SLENDER: f64 = 0.02;

/// Rounding may collapse the faces of a solid that is smaller than this share of its coordinates.
const LEAST_SIZE: f64 = 1024.0 * f64::EPSILON;

/// Placing and joining move a vertex by several roundings. A slot at 10¹¹ showed 4.
const ROUNDINGS: f64 = 16.0;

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
    /// [`Measurer::measure`] does. The error counts the rounding of faces far from the origin.
    ///
    /// A slender or pinched solid gets ever finer faces, until two extrapolations agree. One whose contours lose a
    /// feature is measured by rays.
    fn measure_faces(&self, solid: &dyn Solid) -> Result<Measures, MeasureError>;
}

impl MeasureFaces for Measurer {
    fn measure_faces(&self, solid: &dyn Solid) -> Result<Measures, MeasureError> {
        let (tolerance, progress) = self.settings()?;
        let silent = &progress.stage(0.0, 0.0);
        let faceted = unless_failed(by_faces(solid, tolerance, silent))?;
        let measures = match faceted {
            Some(Faceted::Final(measures)) => measures.within(tolerance)?,
            Some(Faceted::TooFar(magnitude)) => return Err(MeasureError::TooFar(magnitude)),
            _ => match unless_failed(by_contours(solid, tolerance, silent))? {
                Some(measures) => measures,
                None => match (self.measure(solid), faceted) {
                    (Err(MeasureError::OutOfReach { reached, .. }), Some(Faceted::Coarse(it)))
                        if it.error() < reached =>
                    {
                        it.within(tolerance)?
                    }
                    (outcome, _) => return outcome,
                },
            },
        };
        progress.report(1.0)?;
        Ok(measures)
    }
}

/// What faces tell of a solid.
enum Faceted {
    /// They meet the tolerance, or no other method would come closer.
    Final(Measures),
    /// They miss the tolerance, which another method may meet.
    Coarse(Measures),
    /// Rounding at coordinates of this size exceeds the tolerance.
    TooFar(f64),
}

/// A method that fails leaves the solid to the next, unless it was cancelled.
fn unless_failed<T>(outcome: Result<Option<T>, MeshError>) -> Result<Option<T>, Cancelled> {
    match outcome {
        Err(MeshError::Cancelled(cancelled)) => Err(cancelled),
        other => Ok(other.ok().flatten()),
    }
}

/// The measures of `surface`. Their error is what the rounding of its vertices may do, where that is worth stating.
fn measures_of(surface: &Combined) -> Measures {
    /// A smaller error counts as the rounding of the result.
    const LEAST_STATED: f64 = 1e-8;
    let mut swept = 0.0;
    let measures = Measures::of_boundary(surface.bounds(), |add| {
        for corners @ [a, b, c] in (0..surface.triangles.len()).map(|triangle| surface.corners(triangle)) {
            add(corners, 1.0);
            // Each coordinate is rounded in proportion to itself, and the face sweeps a volume as it moves.
            swept += f64::EPSILON * (b - a).cross(&(c - a)).abs().dot(&a.coords.abs());
        }
    });
    let rounding = ROUNDINGS * swept / measures.volume();
    if rounding.is_finite() && rounding > LEAST_STATED { measures.with_error(rounding) } else { measures }
}

/// The measures of one set of faces.
struct Facets {
    measures: Measures,
    triangles: usize,
    /// How far the faces may be from the surface. It is 0 if all are exact.
    distance: f64,
}

impl Facets {
    /// `None` means that the solid, which is in `bounds`, has no faces or more than `most_triangles`.
    fn of(
        solid: &dyn Solid,
        bounds: Aabb,
        distance: f64,
        most_triangles: usize,
        progress: &Progress,
    ) -> Result<Option<Self>, MeshError> {
        let Some(parts) = Parts::of(solid) else { return Ok(None) };
        let job = Job::faces_only(distance, most_triangles, progress);
        let outcome = parts.mesh(job, bounds, Aabb::EVERYWHERE, &|surface, _| Ok(surface))?;
        let distance = if outcome.error == 0.0 { 0.0 } else { distance };
        Ok(outcome.result.map(|surface| Self {
            measures: measures_of(&surface),
            triangles: surface.triangles.len(),
            distance,
        }))
    }

    /// The distance at which the volume is within `tolerance`. Faces stray by about half of it on average.
    fn needed_distance(&self, tolerance: f64) -> f64 {
        tolerance.min(0.02) * self.measures.volume() / self.measures.area()
    }

    /// The measures of the curved solid within `bounds`, from these and from faces that stray four times as far.
    fn extrapolated(&self, coarse: &Self, bounds: &Aabb) -> Option<Measures> {
        let bounds = self.measures.bounds().grown(self.distance).intersection(bounds);
        let measures = self.measures.extrapolated(&coarse.measures, bounds)?;
        let error = measures.error() + self.measures.error();
        Some(measures.with_error(error))
    }
}

fn by_faces(solid: &dyn Solid, tolerance: f64, progress: &Progress) -> Result<Option<Faceted>, MeshError> {
    let Some(parts) = Parts::of(solid) else { return Ok(None) };
    let bounds = if parts.bounds().is_bounded() { parts.bounds() } else { tight_bounds(solid, Aabb::EVERYWHERE) };
    if !bounds.is_bounded() || bounds.size().min() == 0.0 || bounds.size().max() < LEAST_SIZE * bounds.magnitude() {
        return Ok(None);
    }
    let is_one_leaf = parts.is_one_rounded_leaf(bounds);
    drop(parts);
    let Some(rough) = Facets::of(solid, bounds, ROUGH * bounds.size().max(), FaceRequest::MAX_TRIANGLES, progress)?
    else {
        return Ok(None);
    };
    if rough.measures.error() > tolerance {
        return Ok(Some(Faceted::TooFar(bounds.magnitude())));
    }
    if rough.distance == 0.0 {
        return Ok(Some(Faceted::Final(rough.measures)));
    }
    if rough.measures.volume() == 0.0 {
        return Ok(None);
    }
    let distance = rough.needed_distance(tolerance);
    let curved = |distance| Facets::of(solid, bounds, distance, MOST_CURVED_TRIANGLES, progress);
    if let Some(fine) = curved(distance)?
        && let Some(coarse) = curved(4.0 * distance)?
        && let Some(measures) = fine.extrapolated(&coarse, &bounds).filter(|it| it.error() <= tolerance)
    {
        return Ok(Some(Faceted::Final(measures)));
    }
    Ok(by_ever_finer_faces(rough, &bounds, tolerance, curved)?.map(|measures| {
        // Rays lose the fins of a pinched superquadric, and take long over them.
        let is_pinched = is_one_leaf && measures.volume() < SLENDER * measures.area() * bounds.size().max();
        if is_pinched || measures.error() <= tolerance { Faceted::Final(measures) } else { Faceted::Coarse(measures) }
    }))
}

/// Quarters the faces' distance until two extrapolations agree within the tolerance, or the faces are too many. The
/// difference is the error. That asks far less of a slender solid than that the faces themselves be within the tolerance.
///
/// Faces that are further from the surface than the tolerance asks may be the same for a thin part at each step, which would
/// hide its error. So those count only if they are many, and their number has grown as that of curved faces does.
fn by_ever_finer_faces(
    mut coarse: Facets,
    bounds: &Aabb,
    tolerance: f64,
    curved: impl Fn(f64) -> Result<Option<Facets>, MeshError>,
) -> Result<Option<Measures>, MeshError> {
    const MANY: usize = 1 << 14;
    /// Faces that get finer both ways grow fourfold. Those of a thin ring only double, since its tube keeps its few sides.
    const LEAST_GROWTH: f64 = 3.0;
    /// The true error of a thin hollow ball was 1.2 times the difference.
    const MARGIN: f64 = 2.0;
    /// Faces that do not grow in number would never be too many.
    const MOST_STEPS: usize = 12;
    let mut before = None;
    let mut best = None;
    for _ in 0..MOST_STEPS {
        let Some(fine) = curved(coarse.distance / 4.0)? else { break };
        let is_resolved = fine.distance <= fine.needed_distance(tolerance);
        let has_grown = fine.triangles >= MANY && fine.triangles as f64 >= LEAST_GROWTH * coarse.triangles as f64;
        let now = fine.extrapolated(&coarse, bounds);
        if let Some((now, before)) = now.as_ref().zip(before.as_ref())
            && let Some(step) = now.extrapolated(before, *bounds).filter(|_| has_grown || is_resolved)
        {
            // Extrapolation takes the error for a third of the difference.
            let error = MARGIN * 3.0 * step.error() + fine.measures.error();
            best = Some(now.clone().with_error(error));
            if error <= tolerance {
                break;
            }
        }
        if fine.triangles > MOST_CURVED_TRIANGLES / 3 {
            break;
        }
        before = now;
        coarse = fine;
    }
    Ok(best)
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
        let rounding = ROUNDINGS * f64::EPSILON * bounds.magnitude() * fine.area() / fine.volume();
        match fine.extrapolated(&coarse, bounds).map(|it| (3.0 * it.error() + rounding, it)) {
            Some((error, measures)) if error <= tolerance && !has_lost => return Ok(Some(measures.with_error(error))),
            Some((error, _)) if error * bounds.size().max() / cell <= tolerance * CELLS[1] => coarse = fine,
            _ => break,
        }
    }
    Ok(None)
}
