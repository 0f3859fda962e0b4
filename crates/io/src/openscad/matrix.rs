//! Gives a rotation back the digits that a `.csg` file drops.
//!
//! OpenSCAD writes six digits. A turn by 30° then stretches a little, so its solid's field is no distance, and faces that
//! should be flush are a millionth apart.

use formwork_core::nalgebra::{Matrix3, Matrix4};

/// The most by which rounding to six digits changes a number below 1.
const ROUNDING: f64 = 5e-7;

/// `matrix`, where a linear part that is orthogonal to six digits is made exactly so.
pub(super) fn restored(mut matrix: Matrix4<f64>) -> Matrix4<f64> {
    let written = matrix.fixed_view::<3, 3>(0, 0).into_owned();
    let defect = |linear: &Matrix3<f64>| (linear.tr_mul(linear) - Matrix3::identity()).amax();
    if written.amax() > 1.0 || defect(&written) > 4.0 * ROUNDING {
        return matrix;
    }
    let mut linear = written.map(cosine_of_round_angle);
    if defect(&linear) > 8.0 * f64::EPSILON {
        // Each step toward the polar factor squares the defect (Björck and Bowie 1971).
        let step = |linear: Matrix3<f64>| linear * (Matrix3::identity() * 3.0 - linear.tr_mul(&linear)) / 2.0;
        linear = step(step(written));
    }
    matrix.fixed_view_mut::<3, 3>(0, 0).copy_from(&linear);
    matrix
}

/// The cosine of a whole number of quarter degrees, if `written` is one to six digits.
fn cosine_of_round_angle(written: f64) -> f64 {
    let exact = ((4.0 * written.acos().to_degrees()).round() / 4.0).to_radians().cos();
    let is_exact = (2.0 * written).fract() == 0.0;
    if !is_exact && (exact - written).abs() <= ROUNDING { exact } else { written }
}

/// Whether `matrix` leaves a flat shape no area, or a solid no volume.
pub(super) fn flattens(matrix: &Matrix4<f64>, is_flat: bool) -> bool {
    let determinant = match is_flat {
        true => matrix.fixed_view::<2, 2>(0, 0).determinant(),
        false => matrix.fixed_view::<3, 3>(0, 0).determinant(),
    };
    determinant == 0.0
}
