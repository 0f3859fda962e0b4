use std::fmt;

use formwork_core::{ParameterError, Point, Vector};

/// One of the two shapes that are fused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// The first.
    A,
    /// The second.
    B,
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::A { "the first shape" } else { "the second shape" })
    }
}

/// Why two shapes were not fused, or their fusion was not meshed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FusionError {
    /// The centre, the time of a morph or a tolerance cannot be used.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// A shape has no inside.
    #[error("{0} is empty")]
    Empty(Operand),
    /// A shape has no end, or its bounds cannot show that it has one.
    #[error("{operand} is unbounded along {}", brief(direction))]
    #[non_exhaustive]
    Unbounded {
        /// The shape.
        operand: Operand,
        /// An axis along which it goes on.
        direction: Vector,
    },
    /// The shapes share no inside.
    #[error("the shapes do not overlap: they come nearest about {}", brief(&near.coords))]
    #[non_exhaustive]
    Disjoint {
        /// A point in the gap between them.
        near: Point,
    },
    /// The centre that was given is not strictly inside a shape.
    #[error("the centre {} is not inside {operand}", brief(&center.coords))]
    #[non_exhaustive]
    CenterOutside {
        /// The shape.
        operand: Operand,
        /// The centre.
        center: Point,
    },
    /// A ray from the centre leaves a shape and enters it again.
    #[error(
        "{operand} is not star-shaped about {}: the ray along {} enters it again at {}",
        brief(&center.coords),
        brief(direction),
        brief(&at.coords)
    )]
    #[non_exhaustive]
    NotStarShaped {
        /// The shape.
        operand: Operand,
        /// The centre that was given, or the best that was found.
        center: Point,
        /// The ray's unit direction.
        direction: Vector,
        /// Where it enters again.
        at: Point,
    },
    /// The result has no surface along a ray from the centre, so no tetrahedron can be projected onto it.
    #[error("the result has no surface along {} from its centre: use the general mesher", brief(direction))]
    #[non_exhaustive]
    NoSurface {
        /// The ray's unit direction.
        direction: Vector,
    },
    /// The result is too rough for a tolerance.
    #[error("the result cannot be meshed to within {tolerance} near {}: allow more", brief(&near.coords))]
    #[non_exhaustive]
    OutOfTolerance {
        /// The distance that was asked for.
        tolerance: f64,
        /// A point of the surface that is further from the mesh.
        near: Point,
    },
    /// The mesh would not fit in memory.
    #[error(transparent)]
    Memory(#[from] formwork_core::memory::OutOfMemory),
}

/// Seven digits find the place, and what is only rounding beside the other coordinates would hide it.
fn brief(vector: &Vector) -> String {
    let short = vector.map(|x| if x.abs() > 1e-12 * vector.amax() { x as f32 } else { 0.0 });
    format!("({}, {}, {})", short.x, short.y, short.z)
}
