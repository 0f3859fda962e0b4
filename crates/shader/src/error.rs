//! What can go wrong, and what a shader's user should know.

use std::fmt;

use formwork_core::{BuildError, ParameterError, Point, memory::OutOfMemory};

/// Why a shape gives no shader.
///
/// ```
/// use formwork_core::{Implicit, Shape};
/// use formwork_shader::{Language, ShaderError, ShaderWriter};
///
/// let floor = Shape::new(Implicit::new(|p| p.z, 1.0)?);
/// assert!(matches!(ShaderWriter::new(Language::Wgsl).write(&floor), Err(ShaderError::NoFormula { .. })));
/// # Ok::<(), ShaderError>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ShaderError {
    /// A solid has no formula, and [baking](crate::ShaderWriter::with_baking) was not asked for.
    #[error("{name} has no formula for a shader, so it must be baked into a texture")]
    #[non_exhaustive]
    NoFormula {
        /// The solid, as the names of its parameters start.
        name: String,
    },
    /// A solid with no formula has no bounds either.
    #[error("{name} has no formula, and cannot be baked since it is empty or endless")]
    #[non_exhaustive]
    CannotBake {
        /// The solid, as the names of its parameters start.
        name: String,
    },
    /// The formula does not follow a parameter, which is no number or is used up when the solid is built.
    #[error("{name} cannot be a uniform, since the solid must be built again when it changes")]
    #[non_exhaustive]
    NotAUniform {
        /// The parameter.
        name: String,
    },
    /// A solid's formula is not its field, as when a wrapper changes the field and passes on the formula.
    #[error("the formula gives {found} at {point}, where the field is {value}")]
    #[non_exhaustive]
    WrongFormula {
        /// Where they differ.
        point: Point,
        /// The formula's result.
        found: f64,
        /// The field.
        value: f64,
    },
    /// A viewer was asked for with textures, which Shadertoy cannot load.
    #[error("a viewer cannot show a baked solid, since Shadertoy loads no texture of your own")]
    BakedViewer,
    /// A parameter is unknown, or a formula failed.
    #[error(transparent)]
    Build(#[from] BuildError),
    /// A setting or a size is out of range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The textures would not fit in memory.
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
}

/// Where a shader promises less than usual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShaderWarning {
    /// `field_step` rests on slopes at sample points, and not on a bound.
    EstimatedStep,
    /// The solid is too far from the origin for its size, or too large or too small, for single precision.
    Imprecise,
}

impl fmt::Display for ShaderWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::EstimatedStep => {
                "field_step is an estimate: the slope has no useful bound, as with a uniform, a texture, a cusp or an endless solid"
            }
            Self::Imprecise => "single precision will blur the solid: move it to the origin, and scale it toward 1",
        })
    }
}
