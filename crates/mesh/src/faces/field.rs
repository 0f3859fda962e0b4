//! Contours a leaf that has no faces.

use formwork_core::{Aabb, Column, Points, Shape, Solid, Vector, description::Triangles};
use formwork_polyhedron::boolean::{Combined, Operand, Source};

use super::{Job, Outcome, draft::LeafMesh};
use crate::{MeshError, Precision, Warning, contourer::Contourer};

/// A field that is contoured gets at least this many cells along its longest side, however small it is.
const FEWEST_CELLS: f64 = 16.0;

/// The surface of `solid`, which is in `bounds`, by contouring.
pub(super) fn on_grid(solid: &Shape, bounds: &Aabb, job: Job<'_>) -> Result<Outcome<Combined>, MeshError> {
    let Some(contourer) = job.contourer else { return Ok(Outcome::none(Vec::new())) };
    let contourer = Contourer { progress: job.progress, ..contourer };
    let LeafMesh { operand, error, warnings, .. } =
        contour(solid, [*bounds, Aabb::EVERYWHERE], contourer, job.tolerance)?;
    let Operand { vertices, margins, triangles, .. } = operand;
    let sources = (0..triangles.len() as u32).map(|face| Source { operand: 0, face, is_flipped: false }).collect();
    let surface = Combined { vertices, margins, triangles, sources, ..Combined::default() };
    Ok(Outcome { result: Some(surface), error, warnings, leaves: Vec::new(), colors: Vec::new() })
}

/// Whether some samples show `solid` to be so large that closer `bounds` would not change its cells. Those cost far more.
pub(super) fn fills(solid: &dyn Solid, bounds: &Aabb, cell: f64) -> bool {
    /// The samples along each side, which make one batch.
    const STEPS: usize = 4;
    if !bounds.is_bounded() || bounds.is_empty() {
        return false;
    }
    let share = |index: usize, axis: usize| ((index / STEPS.pow(axis as u32) % STEPS) as f64 + 0.5) / STEPS as f64;
    let point = |index| bounds.low() + bounds.size().component_mul(&Vector::from_fn(|axis, _| share(index, axis)));
    let points = Points::from_iter((0..STEPS.pow(3)).map(point));
    let mut values = Column::default();
    solid.values(&points, &mut values);
    let inside = (0..points.len()).filter(|&lane| values[lane] < 0.0).map(|lane| points.get(lane));
    Aabb::from_points(inside).size().max() >= FEWEST_CELLS * cell
}

/// The mesh of the part of `solid` within `walls`, on a grid that suits `bounds`, which hold that part.
pub(super) fn contour(
    solid: &dyn Solid,
    [bounds, walls]: [Aabb; 2],
    contourer: Contourer<'_>,
    tolerance: f64,
) -> Result<LeafMesh, MeshError> {
    let cell = contourer.cell.min(bounds.size().max() / FEWEST_CELLS);
    let tolerance = tolerance.clamp(cell / 1000.0, cell / 4.0);
    let contourer = Contourer { cell, tolerance, precision: Precision::Double, ..contourer };
    let (mesh, mut warnings) = contourer.mesh(solid, &bounds, &walls)?;
    warnings.retain(|warning| *warning != Warning::Empty);
    let operand = Operand::from_triangles(&Triangles { mesh, is_kept: true, ..Triangles::default() });
    Ok(LeafMesh { operand, error: tolerance, is_ruled: false, warnings })
}
