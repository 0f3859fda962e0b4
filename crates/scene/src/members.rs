//! The members of nodes that are more than numbers.

use formwork_blobby::{Kernel, Source};
use formwork_core::{
    Part, Shape, Vector,
    nalgebra::{Unit, UnitQuaternion},
    parameter,
};
use formwork_csg::{Operation, Transform};
use formwork_fusion::Fuser;
use formwork_offset::{Edges, Offsetter};
use formwork_superquadric::Superellipsoid;
use serde::{Deserialize, Serialize};

use crate::{Node, SceneError, SceneErrorKind, builder::Builder};

/// The boolean that a blend rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BooleanOp {
    /// What is in any part.
    Union,
    /// What is in every part.
    Intersection,
    /// The first part less the rest.
    Difference,
}

impl BooleanOp {
    pub(crate) fn build(self) -> Operation {
        match self {
            Self::Union => Operation::Union,
            Self::Intersection => Operation::Intersection,
            Self::Difference => Operation::Difference,
        }
    }
}

/// The edges of a solid that are rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EdgeKind {
    /// Those that stick out.
    Convex,
    /// Those in a corner.
    Concave,
    /// Both.
    All,
}

impl EdgeKind {
    pub(crate) fn build(self) -> Edges {
        match self {
            Self::Convex => Edges::Convex,
            Self::Concave => Edges::Concave,
            Self::All => Edges::All,
        }
    }
}

/// The factors of a transform. A negative one mirrors.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "a number or a list of 3 numbers")]
#[non_exhaustive]
pub enum Scale {
    /// The same along each axis.
    Uniform(f64),
    /// Along x, y and z.
    Axes([f64; 3]),
}

/// A turn about an axis through the origin, by the right-hand rule.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Rotation {
    /// Of any length but zero.
    pub axis: [f64; 3],
    /// The angle.
    pub degrees: f64,
}

impl Rotation {
    /// The unit axis, and the angle in radians.
    fn checked(&self) -> Result<(Vector, f64), SceneError> {
        let placed = |error| SceneError::from(error).under("rotate");
        let axis = parameter::direction("axis", self.axis).map_err(placed)?;
        let degrees = parameter::finite("degrees", self.degrees).map_err(placed)?;
        Ok((axis, degrees.to_radians()))
    }

    fn build(&self) -> Result<UnitQuaternion<f64>, SceneError> {
        self.checked().map(|(axis, angle)| UnitQuaternion::from_axis_angle(&Unit::new_unchecked(axis), angle))
    }
}

/// A solid with a name, by which a `use` node stands for it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Definition {
    /// Any text that no other definition of the same `let` has.
    pub name: String,
    /// The solid.
    pub solid: Node,
}

/// One term of a sum of blobs: strength times a kernel of decay · r².
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct BlobSource {
    /// Where r is 0.
    pub center: [f64; 3],
    /// Negative to carve.
    pub strength: f64,
    /// How fast the term fades.
    pub decay: f64,
    /// How the term fades. It is `gaussian` if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kernel: Option<BlobKernel>,
    /// Spreads the term along the line from `center` to here. Such a source has no `shape`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<[f64; 3]>,
    /// The superellipsoid on which r is 1. Without it, r is the distance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<BlobShape>,
    /// Turns the shape.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rotate: Option<Rotation>,
    /// The name of its part.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// sRGB, as `#rrggbb` or `#rgb`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub color: Option<String>,
}

/// How a source fades.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BlobKernel {
    /// exp(-decay · r²).
    Gaussian,
    /// max(1 - decay · r² / 3, 0)³, which has a finite reach.
    Compact,
}

impl BlobKernel {
    fn build(self) -> Kernel {
        match self {
            Self::Gaussian => Kernel::Gaussian,
            Self::Compact => Kernel::Compact,
        }
    }
}

/// The superellipsoid that shapes a source.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct BlobShape {
    /// Along x, y and z.
    pub radii: [f64; 3],
    /// Of the profile, then of the cross-section.
    pub exponents: [f64; 2],
}

impl BlobSource {
    pub(crate) fn build(&self) -> Result<Source, SceneError> {
        let mut source = match self.to {
            Some(to) => Source::segment(self.center, to, self.strength, self.decay)?,
            None => Source::new(self.center, self.strength, self.decay)?,
        };
        if let Some(kernel) = self.kernel {
            source = source.with_kernel(kernel.build());
        }
        if let Some(BlobShape { radii, exponents }) = self.shape {
            let shape =
                Superellipsoid::new(radii, exponents).map_err(|error| SceneError::from(error).under("shape"))?;
            source = source.with_shape(shape);
        }
        if let Some(rotation) = self.rotate {
            source = source.with_rotation(rotation.build()?)?;
        }
        Ok(source.with_part(part(&self.name, &self.color)?))
    }
}

pub(crate) fn part(name: &Option<String>, color: &Option<String>) -> Result<Part, SceneError> {
    let named = name.as_deref().map_or_else(Part::default, |name| Part::default().with_name(name));
    match color.as_deref().map(str::parse) {
        None => Ok(named),
        Some(Ok(color)) => Ok(named.with_color(color)),
        Some(Err(error)) => Err(SceneError::from(SceneErrorKind::Color(error)).under("color")),
    }
}

#[inline(never)]
pub(crate) fn transform(
    solid: Shape,
    scale: &Option<Scale>,
    rotate: &Option<Rotation>,
    translate: &Option<[f64; 3]>,
) -> Result<Shape, SceneError> {
    let mut solid = match *scale {
        None => solid,
        Some(Scale::Uniform(factor)) => solid.scale(factor)?,
        Some(Scale::Axes(factors)) => solid.scale_axes(factors)?,
    };
    if let Some(rotation) = rotate {
        let (axis, angle) = rotation.checked()?;
        solid = solid.rotate(axis, angle)?;
    }
    if let Some(shift) = *translate {
        solid = solid.translate(parameter::each("translate", shift, parameter::finite)?)?;
    }
    Ok(solid)
}

pub(crate) fn fuser(
    builder: &Builder<'_>,
    center: &Option<[f64; 3]>,
    planar: &Option<bool>,
) -> Result<Fuser, SceneError> {
    let fuser = Fuser::new().with_planar(*planar == Some(true));
    let Some(center) = *center else { return Ok(fuser) };
    let center = parameter::each("center", center, parameter::finite)?;
    // The balls that stand in for the parts need not hold the centre.
    Ok(if builder.is_checking() { fuser } else { fuser.with_center(center) })
}

pub(crate) fn offsetter(tolerance: &Option<f64>) -> Offsetter {
    match *tolerance {
        Some(tolerance) => Offsetter::new().with_tolerance(tolerance),
        None => Offsetter::new(),
    }
}
