//! Trilinear interpolation in one cell.

use formwork_core::Vector;

/// The coefficients of 1, x, y, xy, z, xz, yz and xyz over the unit cube.
#[derive(Clone, Copy)]
pub(super) struct Trilinear([f64; 8]);

impl Trilinear {
    /// The function with these values at the corners x + 2y + 4z.
    #[inline(always)]
    pub(super) fn new(mut values: [f64; 8]) -> Self {
        for bit in [1, 2, 4] {
            (0..8).filter(|i| i & bit != 0).for_each(|i| values[i] -= values[i ^ bit]);
        }
        Self(values)
    }

    #[inline(always)]
    pub(super) fn value(&self, p: Vector) -> f64 {
        let c = &self.0;
        c[0] + c[1] * p.x + (c[2] + c[3] * p.x) * p.y + (c[4] + c[5] * p.x + (c[6] + c[7] * p.x) * p.y) * p.z
    }

    #[inline(always)]
    pub(super) fn gradient(&self, p: Vector) -> Vector {
        let c = &self.0;
        let [_, xz, xy] = self.mixed_derivatives(p);
        Vector::new(c[1] + xy * p.y + c[5] * p.z, c[2] + xy * p.x + c[6] * p.z, c[4] + xz * p.x + c[6] * p.y)
    }

    /// The mixed second derivatives: by y and z, by x and z, and by x and y.
    #[inline(always)]
    pub(super) fn mixed_derivatives(&self, p: Vector) -> [f64; 3] {
        let c = &self.0;
        [c[6] + c[7] * p.x, c[5] + c[7] * p.y, c[3] + c[7] * p.z]
    }

    /// The coefficients of the cubic in s along `start + s * run`, lowest first.
    #[inline]
    pub(super) fn along(&self, start: Vector, run: Vector) -> [f64; 4] {
        let [yz, xz, xy] = self.mixed_derivatives(start);
        let square = yz * run.y * run.z + xz * run.x * run.z + xy * run.x * run.y;
        [self.value(start), self.gradient(start).dot(&run), square, self.0[7] * run.x * run.y * run.z]
    }
}
