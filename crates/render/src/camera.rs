//! Cameras and their projections.

use std::f64::consts::PI;

use formwork_core::{ParameterError, Point, Vector, parameter};
use nalgebra::Matrix3;

use crate::{Intrinsics, RenderError};

/// How rays leave a camera.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Projection {
    /// From the eye, over this vertical angle in radians.
    Perspective(f64),
    /// In parallel from the plane of the eye, over this height.
    Orthographic(f64),
    /// From the eye, as in a calibrated camera.
    Pinhole(Intrinsics),
}

impl Projection {
    pub(crate) fn checked(self) -> Result<Self, ParameterError> {
        match self {
            Self::Perspective(angle) if parameter::positive("the field of view", angle)? >= PI => {
                Err(ParameterError::new("the field of view", angle, "less than π"))
            }
            Self::Perspective(_) | Self::Pinhole(_) => Ok(self),
            Self::Orthographic(height) => parameter::positive("the height of the view", height).map(|_| self),
        }
    }
}

/// A place to look from. Pixels are square, so the width of the view follows from the picture's shape, unless
/// [`Intrinsics`] give it.
///
/// ```
/// use formwork_render::Camera;
///
/// let camera = Camera::perspective([0.0, -5.0, 0.0], [0.0; 3], [0.0, 0.0, 1.0], 0.6)?;
/// assert_eq!(camera.forward(), formwork_core::Vector::y());
/// # Ok::<(), formwork_render::RenderError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    eye: Point,
    target: Point,
    /// Right, up and forward, as columns.
    pub(crate) frame: Matrix3<f64>,
    projection: Projection,
}

impl Camera {
    /// A camera at `eye` that looks at `target`, turned so that `up` points up in the picture.
    pub fn new(
        eye: impl Into<Point>,
        target: impl Into<Point>,
        up: impl Into<Vector>,
        projection: Projection,
    ) -> Result<Self, RenderError> {
        let eye = checked("eye", eye.into())?;
        let target = checked("target", target.into())?;
        let frame = frame(toward(eye, target)?, up.into())?;
        Ok(Self { eye, target, frame, projection: projection.checked()? })
    }

    /// A pinhole camera with a vertical `field_of_view` in radians.
    pub fn perspective(
        eye: impl Into<Point>,
        target: impl Into<Point>,
        up: impl Into<Vector>,
        field_of_view: f64,
    ) -> Result<Self, RenderError> {
        Self::new(eye, target, up, Projection::Perspective(field_of_view))
    }

    /// A camera with parallel rays, which sees a stretch of `height` from the picture's bottom to its top.
    pub fn orthographic(
        eye: impl Into<Point>,
        target: impl Into<Point>,
        up: impl Into<Vector>,
        height: f64,
    ) -> Result<Self, RenderError> {
        Self::new(eye, target, up, Projection::Orthographic(height))
    }

    /// Where ranges are measured from.
    pub fn eye(&self) -> Point {
        self.eye
    }

    /// The point that it looks at.
    pub fn target(&self) -> Point {
        self.target
    }

    /// The unit vector toward the picture's right.
    pub fn right(&self) -> Vector {
        self.frame.column(0).into()
    }

    /// The unit vector toward the picture's top.
    pub fn up(&self) -> Vector {
        self.frame.column(1).into()
    }

    /// The unit viewing direction.
    pub fn forward(&self) -> Vector {
        self.frame.column(2).into()
    }

    /// How the rays leave.
    pub fn projection(&self) -> Projection {
        self.projection
    }

    pub(crate) fn is_perspective(&self) -> bool {
        !matches!(self.projection, Projection::Orthographic(_))
    }

    /// Two pairs for a picture of `size`. The first is the width and height of a pixel at range 1. The second is where
    /// the viewing direction is, in pixels from the top left corner.
    pub(crate) fn pixels(&self, size: [usize; 2]) -> [[f64; 2]; 2] {
        let sides = size.map(|side| side as f64);
        let centered = |height: f64| [[height / sides[1]; 2], sides.map(|side| side / 2.0)];
        match self.projection {
            Projection::Perspective(angle) => centered(2.0 * (angle / 2.0).tan()),
            Projection::Orthographic(height) => centered(height),
            Projection::Pinhole(lens) => {
                let pitch = [0, 1].map(|i| lens.extent[i] / sides[i]);
                let middle = [0, 1].map(|i| lens.middle[i] * sides[i]);
                [pitch, middle]
            }
        }
    }
}

/// Passes `point` on if it is finite. An error calls it `name`.
pub(crate) fn checked(name: &str, point: Point) -> Result<Point, ParameterError> {
    parameter::each(name, point, parameter::finite).map(Point::from)
}

/// The unit vector from `eye` to `target`.
pub(crate) fn toward(eye: Point, target: Point) -> Result<Vector, RenderError> {
    match (target - eye).amax() {
        0.0 => Err(RenderError::EyeOnTarget(eye.into())),
        largest => Ok(((target - eye) / largest).normalize()),
    }
}

/// Right, up and `forward`, as columns.
pub(crate) fn frame(forward: Vector, up: Vector) -> Result<Matrix3<f64>, RenderError> {
    /// Closer than this angle to the view, rounding would decide which way is up.
    const LEAST_ANGLE: f64 = 1e-9;
    let right = forward.cross(&parameter::direction("up", up)?);
    let right = right.try_normalize(LEAST_ANGLE).ok_or(RenderError::UpAlongView(up.into()))?;
    let up = right.cross(&forward).normalize();
    Ok(Matrix3::from_columns(&[forward.cross(&up), up, forward]))
}

formwork_core::approx_by_numbers!(
    Projection,
    |it| match *it {
        Self::Perspective(size) | Self::Orthographic(size) => vec![size],
        Self::Pinhole(intrinsics) => formwork_core::value::Numbers::to_numbers(&intrinsics),
    },
    exactly std::mem::discriminant(it),
);

formwork_core::approx_by_numbers!(
    Camera,
    |it| {
        let pose = it.eye.iter().chain(it.target.iter()).chain(&it.frame).copied();
        pose.chain(formwork_core::value::Numbers::to_numbers(&it.projection))
    },
    exactly std::mem::discriminant(&it.projection),
);

formwork_core::serde_by_fields!(Camera, |it| {
    eye: Point = it.eye,
    target: Point = it.target,
    up: Vector = it.up(),
    projection: Projection = it.projection,
} => Self::new(eye, target, up, projection)?);
