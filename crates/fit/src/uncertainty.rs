//! How well the points settle a primitive's parameters.

use formwork_core::{Point, Vector};
use nalgebra::DMatrix;

use crate::{
    frame::CloudFrame,
    superquadric::{BEND, EXPONENTS, Form, RADII, TAPER, information},
};

/// The standard deviation of each parameter of a [`Primitive`](crate::Primitive).
///
/// The covariance is (JᵀJ / σ² + 1)⁻¹, where J has the derivatives of the inliers' distances and σ is their noise. The
/// 1 caps what the points leave open: at about the cloud's radius for the centre, at its own value for a radius, and at
/// 1 for an angle or an exponent. So a cylinder's turn about its axis has nearly 1.
///
/// It takes the errors to be independent and the model to be right. A real sensor and a real object make the true errors
/// larger. Rays and a support are not counted, since they bound a solid from one side only.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uncertainty {
    center: Vector,
    rotation: Vector,
    radii: Vector,
    exponents: [f64; 2],
    taper: [f64; 2],
    bend: [f64; 2],
}

impl Uncertainty {
    /// That of `form`, whose `inliers` have `noise`. All three are in `frame`.
    pub(crate) fn of(form: &Form, inliers: &[Point], noise: f64, frame: CloudFrame) -> Self {
        let matrix = information(form, inliers) / (noise * noise);
        let identity = DMatrix::identity(matrix.nrows(), matrix.ncols());
        // Next to a large entry the 1 would be lost in rounding, and the matrix would no longer be definite.
        let guard = DMatrix::from_diagonal(&(matrix.diagonal() * 1e-12));
        let covariance = (matrix + guard + &identity).cholesky().map_or(identity, |factors| factors.inverse());
        let deviation = |index: usize| covariance.get((index, index)).map_or(0.0, |variance| variance.sqrt());
        let three = |first: usize| Vector::from_fn(|i, _| deviation(first + i));
        let two = |first: usize| [deviation(first), deviation(first + 1)];
        let rates = |first: usize, is_used: bool| two(first).map(|it| if is_used { it / frame.radius } else { 0.0 });
        Self {
            center: three(0) * frame.radius,
            rotation: three(3),
            radii: three(RADII).component_mul(&form.radii) * frame.radius,
            exponents: two(EXPONENTS),
            taper: rates(TAPER, form.freedom().taper),
            bend: rates(BEND, form.freedom().bend),
        }
    }

    /// Of the centre, along each of the primitive's own axes.
    pub fn center(&self) -> Vector {
        self.center
    }

    /// Of the angle about each of those axes.
    pub fn rotation(&self) -> Vector {
        self.rotation
    }

    /// Of the radii.
    pub fn radii(&self) -> Vector {
        self.radii
    }

    /// Of the exponents.
    pub fn exponents(&self) -> [f64; 2] {
        self.exponents
    }

    /// Of the rates of taper, or 0 if there is none.
    pub fn taper(&self) -> [f64; 2] {
        self.taper
    }

    /// Of the bend's curvature toward x and toward y, or 0 if there is none.
    pub fn bend(&self) -> [f64; 2] {
        self.bend
    }
}
