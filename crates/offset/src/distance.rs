//! A true distance for any solid.

use formwork_core::{
    Aabb, Operation, Progress, Shape, Side, Solid, description::Structure, nalgebra::Affine3, parameter, tight_bounds,
};
use formwork_csg::{Transform, combine};
use formwork_mesh::{MeshSolid, Mesher, Precision, Resolution, Warning};

use crate::OffsetError;

/// A solid whose field is the distance to another's surface on one side, and changes no faster on the other.
#[derive(Clone, Debug)]
pub(crate) struct Distance {
    pub(crate) field: Shape,
    /// How far the field may be off. It is 0 if no mesh was needed.
    pub(crate) tolerance: f64,
}

/// How closely a distance is wanted.
#[derive(Clone, Copy)]
pub(crate) enum Accuracy {
    Within(f64),
    /// What suits a feature of this size.
    For(f64),
}

impl Distance {
    pub(crate) fn of(solid: &Shape, side: Side, accuracy: Accuracy, progress: &Progress) -> Result<Self, OffsetError> {
        if solid.is_distance(side) {
            return Ok(Self { field: solid.clone(), tolerance: 0.0 });
        }
        // Outside a union, the parts that have a distance can keep it.
        let (exact, rest) = if side == Side::Outside { split_union(solid) } else { (Vec::new(), vec![solid.clone()]) };
        if rest.is_empty() {
            return Ok(Self { field: combine(Operation::Union, exact)?, tolerance: 0.0 });
        }
        let meshed = Self::by_mesh(combine(Operation::Union, rest)?, accuracy, progress)?;
        Ok(Self { field: combine(Operation::Union, exact.into_iter().chain([meshed.field]))?, ..meshed })
    }

    fn by_mesh(solid: Shape, accuracy: Accuracy, progress: &Progress) -> Result<Self, OffsetError> {
        let bounds = tight_bounds(&solid, Aabb::EVERYWHERE);
        if !bounds.is_bounded() {
            return Err(OffsetError::Unbounded);
        }
        let size = bounds.size().max();
        if size == 0.0 {
            return Ok(Self { field: Shape::new(MeshSolid::new(&Default::default())?), tolerance: 0.0 });
        }
        let tolerance = match accuracy {
            Accuracy::Within(tolerance) => parameter::within("the tolerance", tolerance, 2e-6 * size, f64::INFINITY)?,
            Accuracy::For(feature) => (feature / 1000.0).clamp(size / 20_000.0, size / 2000.0),
        };
        let mesh = |cell: f64| {
            let mesher = Mesher::new(Resolution::cell_size(cell)).with_tolerance(tolerance);
            mesher.with_precision(Precision::Double).with_progress(progress.clone()).mesh(&solid)
        };
        let cell = (50.0 * tolerance).clamp(size / 512.0, size / 128.0);
        let mut meshed = mesh(cell)?;
        // A wire that is lost from the mesh would be a whole rod lost from the offset.
        if meshed.warnings().iter().any(|warning| matches!(warning, Warning::TooThin { .. })) {
            meshed = mesh(cell / 3.0)?;
        }
        Ok(Self { field: Shape::new(MeshSolid::new(meshed.mesh())?), tolerance })
    }
}

/// The parts of a union, or the copies of a pattern if they are no more than `room`.
fn union_parts(solid: &Shape, room: usize) -> Option<Vec<Shape>> {
    if let Some((operation, parts)) = solid.operands() {
        return (operation == Operation::Union && room > 0).then_some(parts);
    }
    let mut place = Affine3::identity();
    let mut pattern = solid.clone();
    while let Some((map, inner)) = pattern.placement() {
        place *= map;
        pattern = inner;
    }
    let description = pattern.describe()?;
    let Structure::Pattern(copies) = description.structure() else { return None };
    let child = description.child().ok().filter(|_| copies.count() <= room as u64)?;
    copies.maps().map(|map| child.clone().transform(place * map).ok()).collect()
}

/// Solids whose union is `solid`: those whose fields are distances outside, and the rest.
fn split_union(solid: &Shape) -> (Vec<Shape>, Vec<Shape>) {
    /// Unions of copies of themselves double their parts at each step. Past this many, they are meshed whole.
    const MAX_PARTS: usize = 100_000;
    let mut exact = Vec::new();
    let mut rest = Vec::new();
    let mut waiting = vec![solid.clone()];
    let mut room = MAX_PARTS;
    while let Some(part) = waiting.pop() {
        if part.is_distance(Side::Outside) {
            exact.push(part);
        } else if let Some(parts) = union_parts(&part, room) {
            room = room.saturating_sub(parts.len());
            waiting.extend(parts.into_iter().rev());
        } else {
            rest.push(part);
        }
    }
    (exact, rest)
}
