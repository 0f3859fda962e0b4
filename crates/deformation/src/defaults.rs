//! The derivative and the inverse of a map that gives neither.

use std::cell::Cell;

use formwork_core::{Point, Vector, nalgebra::Matrix3, parameter};

use crate::{
    DeformError, Deformation,
    newton::{self, ForwardMap},
    step::FAR,
};

/// Stands for the source of a point that has none.
pub(crate) const NOWHERE: Point = Point::new(FAR, FAR, FAR);

/// The Jacobian by differences.
///
/// The step follows the size of the coordinates. Near the origin it may vanish in the map's rounding, so it grows until
/// the differences on the two sides agree. They are of unequal length, or their rounding would agree too.
pub(crate) fn jacobian(map: &(impl Deformation + ?Sized), point: Point) -> Matrix3<f64> {
    /// As a share of the coordinates. It leaves eight digits, and suits a small solid a million sizes from the origin.
    const FIRST_STEP: f64 = 1.0 / (1 << 24) as f64;
    const BACK_SHARE: f64 = 0.7;
    const AGREEMENT: f64 = 1e-5;
    /// These take the least step past the largest size of a solid.
    const GROWTH: f64 = 256.0;
    const MAX_GROWTHS: i32 = 16;
    let image = map.map_point(point);
    let first_step = FIRST_STEP * point.coords.amax().max(image.coords.amax()).max(parameter::LARGEST.recip());
    if let Some(jacobian) = forward_differences(map, point, image, first_step) {
        return jacobian;
    }
    let rate = |axis: usize, step: f64| {
        let moved = point + Vector::ith(axis, step);
        (map.map_point(moved) - image) / (moved[axis] - point[axis])
    };
    let column = |axis: usize| {
        let mut best = (f64::INFINITY, Vector::zeros());
        for growths in 0..=MAX_GROWTHS {
            let step = first_step * GROWTH.powi(growths);
            let ahead = rate(axis, step);
            let behind = rate(axis, -BACK_SHARE * step);
            let mean = (ahead * BACK_SHARE + behind) / (1.0 + BACK_SHARE);
            let disagreement = (ahead - behind).amax() / mean.amax();
            // Rounding fades as the step grows. Curvature and kinks do not.
            if disagreement > 0.5 * best.0 && disagreement < 0.1 {
                break;
            }
            if disagreement < 0.5 * best.0 {
                best = (disagreement, mean);
            }
            if disagreement < AGREEMENT {
                break;
            }
        }
        best.1
    };
    Matrix3::from_columns(&[0, 1, 2].map(column))
}

/// The Jacobian by one step along each axis, if it foretells a step backward in a slanted direction. It nearly always does.
fn forward_differences(
    map: &(impl Deformation + ?Sized),
    point: Point,
    image: Point,
    step: f64,
) -> Option<Matrix3<f64>> {
    const BACKWARD: Vector = Vector::new(-0.83, -0.71, -0.57);
    const AGREEMENT: f64 = 5e-7;
    let mut jacobian = Matrix3::zeros();
    for axis in 0..3 {
        let mut moved = point;
        moved[axis] += step;
        jacobian.set_column(axis, &((map.map_point(moved) - image) * (moved[axis] - point[axis]).recip()));
    }
    let behind = point + BACKWARD * step;
    let foretold = jacobian * (behind - point);
    let miss = map.map_point(behind) - image - foretold;
    (miss.norm_squared() < AGREEMENT * AGREEMENT * foretold.norm_squared()).then_some(jacobian)
}

/// A map on the way to `target`. Its Jacobian costs five images, so the last one is kept while it serves well.
struct Forward<'a, D: ?Sized> {
    map: &'a D,
    target: Point,
    /// The last point's distance from the target, and the Jacobian that was given for it.
    last: Cell<(f64, Matrix3<f64>)>,
}

impl<D: Deformation + ?Sized> ForwardMap<f64> for Forward<'_, D> {
    fn with_jacobian(&self, point: [f64; 3]) -> ([f64; 3], [[f64; 3]; 3]) {
        /// A Jacobian serves well if a step leaves less than this share of the distance.
        const RAPID: f64 = 1e-3;
        let image = self.map.map_point(point.into());
        let distance = (image - self.target).norm();
        let (last_distance, last) = self.last.get();
        let jacobian = if distance < RAPID * last_distance { last } else { self.map.jacobian(point.into()) };
        self.last.set((distance, jacobian));
        (image.into(), jacobian.into())
    }
}

/// Where `point` came from, or [`NOWHERE`].
pub(crate) fn unmap_point(map: &(impl Deformation + ?Sized), point: Point) -> Point {
    let tolerance = newton::ACCURACY * point.coords.amax().max(map.map_point(point).coords.amax());
    let forward = Forward { map, target: point, last: Cell::default() };
    let solution = newton::solve(&forward, point.into(), point.into(), tolerance);
    let source = solution.point.into();
    if solution.is_found || is_source(map, source, point) { source } else { NOWHERE }
}

pub(crate) fn try_unmap_point(map: &(impl Deformation + ?Sized), point: Point) -> Result<Point, DeformError> {
    parameter::each("point", point, parameter::finite)?;
    let source = map.unmap_point(point);
    if is_source(map, source, point) { Ok(source) } else { Err(DeformError::NoInverse { point }) }
}

/// Whether the map is regular at `source`, and takes it to `point` as nearly as its rounding allows.
fn is_source(map: &(impl Deformation + ?Sized), source: Point, point: Point) -> bool {
    const ROUNDING: f64 = 1e-9;
    let image = map.map_point(source);
    let residual = image - point;
    let Some(inverse) = map.jacobian(source).try_inverse().filter(|it| it.sum().is_finite()) else { return false };
    let is_close = residual.norm() <= ROUNDING * point.coords.amax().max(source.coords.amax());
    // Near the origin, the map's own rounding may be coarser than that. It then ignores a part of Newton's step. A map
    // that has levelled off ignores a long step too.
    let is_ignored = |share: f64| map.map_point(source + inverse * residual * share) == image;
    let is_in_rounding = || (is_ignored(0.25) || is_ignored(-0.25)) && !is_ignored(-1e20) && !is_ignored(1e20);
    source.coords.amax() < FAR && (is_close || is_in_rounding())
}
