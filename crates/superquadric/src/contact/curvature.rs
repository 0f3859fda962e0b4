//! The curvature of a Minkowski sum, whose radii of curvature are the sums of those of its parts.

use formwork_core::{Vector, nalgebra::Vector2};

use super::element::Bend;

/// The Hessian of the support function, in the plane across a normal.
pub(super) struct Curvature {
    pub(super) basis: [Vector; 2],
    /// The bends' directions in that plane.
    pub(super) directions: [Vector2<f64>; 4],
    /// For each bend, the others' part of the Hessian across its direction.
    pub(super) across: [f64; 4],
    pub(super) trace: f64,
    pub(super) determinant: f64,
}

impl Curvature {
    /// The determinant is a sum of positive terms (Cauchy and Binet), so it keeps its digits beside a flat face.
    #[inline(always)]
    pub(super) fn new(bends: &[Bend; 4], normal: Vector) -> Self {
        let basis = basis(normal);
        let mut directions = [Vector2::zeros(); 4];
        let mut across = [0.0; 4];
        let mut trace = 0.0;
        let mut determinant = 0.0;
        for i in 0..4 {
            directions[i] = Vector2::new(bends[i].direction.dot(&basis[0]), bends[i].direction.dot(&basis[1]));
            for j in 0..i {
                let square = cross(directions[i], directions[j]).powi(2);
                across[i] += bends[j].radius * square;
                across[j] += bends[i].radius * square;
            }
            trace += bends[i].radius * directions[i].norm_squared();
            determinant += bends[i].radius * across[i];
        }
        Self { basis, directions, across, trace, determinant }
    }

    #[inline(always)]
    pub(super) fn least_radius(&self) -> f64 {
        let spread = (self.trace * self.trace - 4.0 * self.determinant).max(0.0).sqrt();
        2.0 * self.determinant / (self.trace + spread).max(f64::MIN_POSITIVE)
    }
}

#[inline(always)]
pub(super) fn cross(a: Vector2<f64>, b: Vector2<f64>) -> f64 {
    a.x * b.y - a.y * b.x
}

/// Two unit vectors at right angles to `normal` and each other (Duff et al. 2017, "Building an orthonormal basis,
/// revisited").
#[inline(always)]
pub(super) fn basis(normal: Vector) -> [Vector; 2] {
    let [x, y, z] = normal.into();
    let sign = 1f64.copysign(z);
    let a = -(sign + z).recip();
    let b = x * y * a;
    [Vector::new(1.0 + sign * x * x * a, sign * b, -sign * x), Vector::new(b, sign + y * y * a, -y)]
}
