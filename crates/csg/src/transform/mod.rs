//! Affine maps of solids.

mod kinds;
mod map;
mod transformed;

use formwork_core::{ParameterError, Shape, Solid, Vector, parameter};
pub use kinds::affine;
pub(crate) use map::AffineMap;
use nalgebra::{Affine3, Isometry3, Unit};
use transformed::Transformed;

/// Rigid and affine maps of any solid.
///
/// The field at a mapped point is the old one times the map's least stretch, so a distance stays a bound on the
/// distance. A chain of maps folds into one.
///
/// Bounds stay tight through rotations. A map with no inverse is an error.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_csg::{Sphere, Transform};
///
/// let egg = Sphere::new(1.0)?.scale_axes([2.0, 2.0, 3.0])?.translate([0.0, 0.0, 3.0])?;
/// assert_eq!(egg.value(Point::origin()), 0.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub trait Transform: Solid + Sized {
    /// Moves the solid by `offset`.
    fn translate(self, offset: impl Into<Vector>) -> Result<Shape, ParameterError> {
        let translation = parameter::each("translation", offset.into(), parameter::finite)?.into();
        Transformed::shape(Shape::new(self), AffineMap::identity().moved_to(translation))
    }

    /// Turns the solid by `angle` radians about `axis` through the origin, by the right-hand rule.
    fn rotate(self, axis: impl Into<Vector>, angle: f64) -> Result<Shape, ParameterError> {
        let axis = Unit::new_unchecked(parameter::direction("axis", axis)?);
        Transformed::shape(Shape::new(self), AffineMap::turn(axis, parameter::finite("angle", angle)?))
    }

    /// Scales the solid about the origin. A negative `factor` also mirrors it.
    fn scale(self, factor: f64) -> Result<Shape, ParameterError> {
        self.scale_axes([nonzero("scale", factor)?; 3])
    }

    /// Scales the solid along x, y and z. A negative factor also mirrors it.
    fn scale_axes(self, factors: impl Into<Vector>) -> Result<Shape, ParameterError> {
        let factors = Vector::from(parameter::each("scale", factors.into(), nonzero)?);
        Transformed::shape(Shape::new(self), AffineMap::scaling(factors))
    }

    /// Turns and then moves the solid.
    fn pose(self, pose: Isometry3<f64>) -> Result<Shape, ParameterError> {
        let translation = parameter::each("translation", pose.translation.vector, parameter::finite)?.into();
        parameter::within("the length of the rotation's quaternion", pose.rotation.norm(), 0.999, 1.001)?;
        let rotation = Unit::new_normalize(pose.rotation.into_inner());
        Transformed::shape(Shape::new(self), AffineMap::rotation(rotation).moved_to(translation))
    }

    /// Applies any affine `map` that does not flatten space.
    fn transform(self, map: Affine3<f64>) -> Result<Shape, ParameterError> {
        Transformed::shape(Shape::new(self), AffineMap::general(&map)?)
    }
}

impl<S: Solid> Transform for S {}

fn nonzero(name: &str, value: f64) -> Result<f64, ParameterError> {
    if parameter::finite(name, value)?.abs() < parameter::LARGEST.recip() {
        return Err(ParameterError::new(name, value, "at least 1e-30 in magnitude"));
    }
    Ok(value)
}
