use formwork_core::{
    Aabb, Point, Region, Vector,
    nalgebra::{Isometry3, Matrix3},
    simd::{Real, affine},
};

use crate::{
    Deformation,
    step::{DerivativeBounds, InverseMap, boxed},
};

/// A rigid motion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    pub(crate) isometry: Isometry3<f64>,
    /// The inverse of the rotation.
    back: Matrix3<f64>,
}

impl Pose {
    pub(crate) fn new(isometry: Isometry3<f64>) -> Self {
        Self { isometry, back: isometry.rotation.inverse().to_rotation_matrix().into_inner() }
    }

    /// Where the origin goes.
    #[inline]
    pub(crate) fn origin(&self) -> Point {
        self.isometry.translation.vector.into()
    }

    /// Where the direction of z goes.
    #[inline]
    pub(crate) fn z_axis(&self) -> Vector {
        self.back.row(2).transpose()
    }

    pub(crate) fn undo_region(&self, region: &Region) -> Region {
        Region::new(self.unmap_point(region.center()), self.back * region.axes(), region.slack())
    }

    pub(crate) fn derivative_bounds(&self, _: &Region) -> DerivativeBounds {
        DerivativeBounds::RIGID
    }

    pub(crate) fn preimage_box(&self, region: &Region) -> Region {
        boxed(&self.back, (region.mapped(&Matrix3::identity(), &-self.isometry.translation.vector, 1.0)).intervals())
    }

    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        let turned = aabb.mapped(&self.back.transpose());
        let shift = self.isometry.translation.vector;
        Aabb::new(turned.low() + shift, turned.high() + shift)
    }
}

impl InverseMap for Pose {
    #[inline(always)]
    fn undo<R: Real, const N: usize>(&self, [x, y, z]: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        let shift = self.isometry.translation.vector;
        let none = Vector::zeros();
        for tangent in tangents {
            *tangent = affine(&self.back, *tangent, &none);
        }
        affine(&self.back, [x - shift.x, y - shift.y, z - shift.z], &none)
    }
}

impl Deformation for Pose {
    fn map_point(&self, point: Point) -> Point {
        self.isometry * point
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo::<f64, 0>(point.into(), &mut []).into()
    }

    fn jacobian(&self, _: Point) -> Matrix3<f64> {
        self.back.transpose()
    }
}
