//! A fitted superellipsoid in the caller's units, and its conversion to and from the solver's parameters.

use formwork_core::{ParameterError, Shape};
use formwork_csg::Transform;
use formwork_deformation::Deform;
use formwork_superquadric::Superellipsoid;
use nalgebra::{Isometry3, Vector2};

use crate::{frame::CloudFrame, superquadric::Form};

/// A fitted superellipsoid, which is tapered, then bent, then posed.
///
/// A solid's symmetries leave its axes' signs and the order of x and y open, so compare shapes and not numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Primitive {
    shape: Superellipsoid,
    taper: Vector2<f64>,
    bend: Vector2<f64>,
    pose: Isometry3<f64>,
}

impl Primitive {
    pub(crate) fn new(form: &Form, frame: CloudFrame) -> Result<Self, ParameterError> {
        Ok(Self {
            shape: Superellipsoid::new(form.radii * frame.radius, form.exponents)?,
            taper: form.taper / frame.radius,
            bend: form.bend / frame.radius,
            pose: Isometry3::from_parts(frame.to_world(form.center).into(), form.rotation.into()),
        })
    }

    /// An undeformed one.
    pub(crate) fn posed(shape: Superellipsoid, pose: Isometry3<f64>) -> Self {
        Self { shape, taper: Vector2::zeros(), bend: Vector2::zeros(), pose }
    }

    pub(crate) fn to_form(self, frame: CloudFrame) -> Form {
        let form = Form {
            center: frame.to_local(self.pose.translation.vector.into()),
            rotation: self.pose.rotation.into(),
            radii: self.shape.radii() / frame.radius,
            exponents: self.shape.exponents(),
            taper: self.taper * frame.radius,
            bend: self.bend * frame.radius,
        };
        form.bounded()
    }

    /// Its radii and exponents.
    pub fn shape(&self) -> Superellipsoid {
        self.shape
    }

    /// The rates kx and ky, if it is tapered.
    pub fn taper(&self) -> Option<[f64; 2]> {
        (self.taper != Vector2::zeros()).then(|| self.taper.into())
    }

    /// The curvature, and the angle from x toward y at which the bend's centre lies, if it is bent.
    pub fn bend(&self) -> Option<[f64; 2]> {
        (self.bend != Vector2::zeros()).then(|| [self.bend.norm(), self.bend.y.atan2(self.bend.x)])
    }

    /// From its own frame to the cloud's.
    pub fn pose(&self) -> Isometry3<f64> {
        self.pose
    }

    /// The solid, in the cloud's frame.
    pub fn to_solid(&self) -> Result<Shape, ParameterError> {
        let mut solid = Shape::new(self.shape);
        if let Some([kx, ky]) = self.taper() {
            solid = Shape::new(solid.taper(kx, ky)?);
        }
        if let Some([curvature, direction]) = self.bend() {
            solid = Shape::new(solid.bend(curvature, direction)?);
        }
        solid.pose(self.pose)
    }
}

formwork_core::approx_by_numbers!(Primitive, |it| {
    let shape = formwork_core::value::Numbers::to_numbers(&it.shape);
    let pose = it.pose.to_homogeneous();
    [&shape, it.taper.as_slice(), it.bend.as_slice(), pose.as_slice()].concat()
});

// The bend is its curvature times the unit vector of its direction.
formwork_core::serde_by_fields!(Primitive, |it| {
    shape: Superellipsoid = it.shape,
    taper: Vector2<f64> = it.taper,
    bend: Vector2<f64> = it.bend,
    pose: Isometry3<f64> = it.pose,
} => {
    let primitive = Self { shape, taper, bend, pose };
    primitive.to_solid().map(|_| primitive)?
});
