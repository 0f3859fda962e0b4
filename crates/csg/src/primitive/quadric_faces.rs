//! The faces of a quadric that is a plane, or whose sections across some axis are ellipses.

use std::f64::consts::PI;

use formwork_core::{
    Interval, Vector,
    description::{Boundary, FaceRequest, Polygon, flatten_arc},
};
use nalgebra::{Affine3, Matrix3, Matrix4, Point2};

use super::HalfSpace;

/// An eigenvalue below this share of the greatest is the rounding of zero.
const ROUNDING: f64 = 1e-13;

/// The boundary of pᵀ·`matrix`·p < 0. Saddles, and the outsides of ellipsoids and tubes, have none.
pub(super) fn boundary(matrix: &Matrix4<f64>, request: &FaceRequest) -> Option<Boundary> {
    let square = matrix.fixed_view::<3, 3>(0, 0).into_owned();
    let linear = matrix.column(3).xyz();
    if square == Matrix3::zeros() {
        let plane = HalfSpace::new(linear, -matrix[(3, 3)] / (2.0 * linear.norm())).ok()?;
        return Some(plane.boundary(request));
    }
    let (eigenvalues, frame) = principal_axes(square);
    let [across, other, along] = eigenvalues.into();
    if across.min(other) <= ROUNDING * eigenvalues.amax() {
        return None;
    }
    // Completing the squares leaves across·x² + other·y² + along·z² + 2·rise·z + constant.
    let turned = frame.tr_mul(&linear);
    let center = Vector::new(-turned.x / across, -turned.y / other, 0.0);
    let constant = matrix[(3, 3)] + turned.dot(&center);
    let along = if along.abs() > ROUNDING * eigenvalues.amax() { along } else { 0.0 };
    let least = across.min(other);
    let radius_squared = [constant, 2.0 * turned.z, along].map(|coefficient| -coefficient / least);

    let region = request.region();
    let heights = region.mapped(&frame.transpose()).grown(region.size().max() / 8.0).intervals()[2];
    let error = request.tolerance() / 2.0;
    let profile = profile(radius_squared, heights, error)?;
    let is_straight = profile.iter().all(|polygon| polygon.len() <= 4) && along == 0.0 && turned.z == 0.0;
    let squash = Matrix3::from_diagonal(&Vector::new((least / across).sqrt(), (least / other).sqrt(), 1.0));
    let map = (frame * squash).to_homogeneous().append_translation(&(frame * center));
    let boundary = Boundary::revolution(profile).placed(Affine3::from_matrix_unchecked(map));
    Some(boundary.with_error(if is_straight { 0.0 } else { error }))
}

/// The eigenvalues and their unit vectors. The last is the axis: the one that is not positive, or else the odd one out.
fn principal_axes(square: Matrix3<f64>) -> (Vector, Matrix3<f64>) {
    let eigen = square.symmetric_eigen();
    let values = eigen.eigenvalues;
    let likeness_of_others = |axis: usize| (values[(axis + 1) % 3] / values[(axis + 2) % 3]).ln().abs();
    let axis = if values.min() > ROUNDING * values.amax() {
        [2, 1, 0].into_iter().min_by(|&a, &b| likeness_of_others(a).total_cmp(&likeness_of_others(b))).unwrap_or(2)
    } else {
        values.imin()
    };
    let order = [(axis + 1) % 3, (axis + 2) % 3, axis];
    (order.map(|i| values[i]).into(), Matrix3::from_columns(&order.map(|i| eigen.eigenvectors.column(i).into_owned())))
}

/// The polygons within r² = c + b·z + a·z², over `heights`.
fn profile([c, b, a]: [f64; 3], heights: Interval, tolerance: f64) -> Option<Vec<Polygon>> {
    let radius_squared = |z: f64| c + z * (b + z * a);
    // This form of the roots does not cancel. One that does not exist is not finite.
    let q = -0.5 * (b + (b * b - 4.0 * a * c).sqrt().copysign(b));
    let roots = [q / a, c / q];
    let mut stops = vec![heights.low(), heights.high()];
    stops.extend(roots.into_iter().filter(|&z| heights.contains(z)));
    stops.sort_by(f64::total_cmp);
    let mut polygons = Vec::new();
    for &[low, high] in stops.array_windows() {
        if low == high || radius_squared((low + high) / 2.0) <= 0.0 {
            continue;
        }
        // Cosine spacing slows down at the ends, where the radius may change as a square root.
        let point = |t: f64| {
            let share = (1.0 - (PI * t).cos()) / 2.0;
            let z = low * (1.0 - share) + high * share;
            Point2::new(if roots.contains(&z) { 0.0 } else { radius_squared(z).max(0.0).sqrt() }, z)
        };
        // A small ellipsoid is still drawn round.
        let size = (high - low).min(point(0.5).x);
        let mut polygon = flatten_arc(&point, tolerance.min(size / 32.0))?;
        polygon.extend([Point2::new(0.0, high), Point2::new(0.0, low)]);
        polygons.push(polygon);
    }
    Some(polygons)
}
