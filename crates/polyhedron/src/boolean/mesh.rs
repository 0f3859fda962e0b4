//! Booleans of two meshes.

use formwork_core::{Mesh, Operation, ParameterError, Point, Progress};

use super::{Expression, Failure, Input, Operand, combine};
use crate::{
    MeshSolid,
    rounding::{Rounding, make_sound},
};

/// Why two meshes were not combined.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BooleanError {
    /// A coordinate is too large.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// No sound mesh was found. The mesher can still contour the same boolean of [`MeshSolid`]s.
    #[error("the faces near {near} are too tangled to be joined into a sound mesh")]
    #[non_exhaustive]
    Tangled {
        /// A point of those faces.
        near: Point,
    },
}

/// Booleans of meshes. The result is sound, and keeps each triangle that was not cut.
///
/// Each mesh is first mended as a [`MeshSolid`] is. Faces that are flush to the rounding of the coordinates are flush.
/// Parts that only touch are parted by up to a hundred-thousandth of the result's size.
///
/// The result has all the digits of an f64. For one that is sound in an STL file, or for many operands at once, combine
/// `MeshSolid`s and mesh that.
///
/// ```
/// use formwork_polyhedron::{Mesh, MeshBoolean, Point};
///
/// let tetrahedron = |side: f64| {
///     let corners = [[0.0, 0.0, 0.0], [side, 0.0, 0.0], [0.0, side, 0.0], [0.0, 0.0, side]].map(Point::from);
///     Mesh::new(corners.to_vec(), vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
/// };
/// let frustum = tetrahedron(2.0)?.difference(&tetrahedron(1.0)?)?;
/// assert_eq!(frustum.triangles().len(), 8);
/// assert!((frustum.volume() - 7.0 / 6.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait MeshBoolean {
    /// The boundary of what is in either mesh.
    fn union(&self, other: &Mesh) -> Result<Mesh, BooleanError>;

    /// The boundary of what is in both.
    fn intersection(&self, other: &Mesh) -> Result<Mesh, BooleanError>;

    /// The boundary of what is in this mesh, and not in `other`.
    fn difference(&self, other: &Mesh) -> Result<Mesh, BooleanError>;
}

impl MeshBoolean for Mesh {
    fn union(&self, other: &Mesh) -> Result<Mesh, BooleanError> {
        apply(Operation::Union, [self, other])
    }

    fn intersection(&self, other: &Mesh) -> Result<Mesh, BooleanError> {
        apply(Operation::Intersection, [self, other])
    }

    fn difference(&self, other: &Mesh) -> Result<Mesh, BooleanError> {
        apply(Operation::Difference, [self, other])
    }
}

fn apply(operation: Operation, meshes: [&Mesh; 2]) -> Result<Mesh, BooleanError> {
    /// A repair may move a vertex by this share of the result's size.
    const REACH: f64 = 1e-5;
    let mut expression = Expression::default();
    let mut operands = Vec::new();
    for (mesh, input) in meshes.into_iter().zip(expression.add(Input::ROOT, operation)) {
        let solid = MeshSolid::new(mesh)?;
        let triangles = solid.triangles().ok_or(BooleanError::Tangled { near: mesh.bounds().center() })?;
        operands.push(Operand { input, ..Operand::from_triangles(triangles) });
    }
    let progress = Progress::default();
    let outcome = combine(&operands, &expression, Default::default(), &progress, |combined| {
        let reach = REACH * combined.bounds().size().max();
        make_sound(combined, Rounding { is_single: false, reach }, &progress)
    });
    match outcome {
        Ok(sound) => Ok(sound.mesh),
        Err(Failure::Near(near)) => Err(BooleanError::Tangled { near }),
        Err(_) => Err(BooleanError::Tangled { near: meshes[0].bounds().intersection(&meshes[1].bounds()).center() }),
    }
}
