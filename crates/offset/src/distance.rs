//! A true distance for any solid.

use formwork_core::{Aabb, Operation, Progress, Shape, Side, Solid, parameter, tight_bounds};
use formwork_csg::combine;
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
        let parts = solid.operands().filter(|(operation, _)| *operation == Operation::Union && side == Side::Outside);
        let (exact, rest): (Vec<_>, Vec<_>) = match parts {
            Some((_, parts)) => parts.into_iter().partition(|part| part.is_distance(side)),
            None => (Vec::new(), vec![solid.clone()]),
        };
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
