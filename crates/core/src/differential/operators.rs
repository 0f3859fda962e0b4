//! Finite differences with the caller's step.

use super::{DifferentialError, finite};
use crate::{ParameterError, Point, Solid, Vector, parameter};

/// The gradient by central differences: (f(p + h eᵢ) - f(p - h eᵢ)) / 2h, for the `step` h. Its error falls as h².
///
/// [`Solid::gradient`] is exact for the built-in shapes. This one smooths over whatever is finer than the step.
pub fn central_gradient(solid: &dyn Solid, point: Point, step: f64) -> Result<Vector, DifferentialError> {
    let slopes = slopes(solid, point, step)?;
    Ok(slopes.map(|[before, after]| 0.5 * before + 0.5 * after).into())
}

/// The Laplacian on seven points: Σ (f(p + h eᵢ) - 2f(p) + f(p - h eᵢ)) / h², for the `step` h. Its error falls as h².
pub fn laplacian(solid: &dyn Solid, point: Point, step: f64) -> Result<f64, DifferentialError> {
    let sum = slopes(solid, point, step)?.iter().map(|[before, after]| (after - before) / step).sum::<f64>();
    if sum.is_finite() { Ok(sum) } else { Err(DifferentialError::NotSmooth { at: point }) }
}

/// The backward and forward difference quotients along each axis.
fn slopes(solid: &dyn Solid, point: Point, step: f64) -> Result<[[f64; 2]; 3], DifferentialError> {
    let point = finite(point)?;
    let step = parameter::positive("the step", step)?;
    if step < 4.0 * f64::EPSILON * point.coords.amax() {
        return Err(ParameterError::new("the step", step, "above the rounding of the point").into());
    }
    let here = solid.value(point);
    let slopes = [0, 1, 2].map(|axis| {
        [-step, step].map(|step| {
            let there = point + Vector::ith(axis, step);
            (solid.value(there) - here) / (there[axis] - point[axis])
        })
    });
    let is_finite = slopes.as_flattened().iter().all(|slope| slope.is_finite());
    if is_finite { Ok(slopes) } else { Err(DifferentialError::NotSmooth { at: point }) }
}
