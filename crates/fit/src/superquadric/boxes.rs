//! Starts from boxes that just hold the points. Most made things are nearly boxes or cylinders, and descent from an
//! ellipsoid often stops before it has found their edges.

use std::f64::consts::FRAC_PI_2;

use formwork_core::{Aabb, Point, Vector};
use nalgebra::{Matrix3, Rotation3, Vector2};

use super::form::Form;
use crate::scan::{dominant_plane, principal_axes, tangents, without_outliers};

/// A box and three cylinders for each likely set of axes. One axis is the normal of the largest face, the longest
/// principal axis, or `up`. `points` must be in random order.
pub(super) fn starts(points: &[Point], up: Option<Vector>) -> Vec<Form> {
    /// These are enough to draw three points of a face that holds half of them.
    const DRAWS: usize = 60;
    /// Two boxes are the same start if the cosine between their axes is above this, which is 8°.
    const ALIGNED: f64 = 0.99;
    let points = Vec::from_iter(without_outliers(points).into_iter().map(|index| points[index]));
    let face = dominant_plane(&points, DRAWS, 128, 1e-9).map(|plane| plane.normal());
    let longest = principal_axes(points.iter().map(|&point| (point, 1.0))).rotation * Vector::z();
    let mut boxes = Vec::<Form>::new();
    for axis in face.into_iter().chain(up).chain([longest]) {
        let form = box_around(&points, axis);
        let is_like = |other: &Form| {
            let cosines = other.rotation.inverse() * form.rotation;
            cosines.matrix().column_iter().all(|column| column.amax() > ALIGNED)
        };
        if !boxes.iter().any(is_like) {
            boxes.push(form);
        }
    }
    let cylinders = |form: Form| [0, 1, 2].map(|axis| Form { exponents: [0.1, 1.0], ..form.along(axis) });
    boxes.iter().copied().chain(boxes.iter().copied().flat_map(cylinders)).collect()
}

/// The likeliest box around `points` that has `axis` as its z: it is small, and the points are near its walls.
fn box_around(points: &[Point], axis: Vector) -> Form {
    /// Each round tries this many turns about the axis, and the next looks between the neighbours of the best.
    const TURNS: usize = 10;
    const ROUNDS: usize = 3;
    /// Points that are nearer to a wall than this, in units of the cloud's radius, are as good as on it.
    const NEAR: f64 = 0.03;
    let [u, v] = tangents(axis);
    let unturned = Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[u, v, axis]));
    let turned = |angle: f64| {
        let rotation = unturned * Rotation3::new(Vector::z() * angle);
        let local = Vec::from_iter(points.iter().map(|point| rotation.inverse_transform_point(point)));
        let bounds = Aabb::from_points(local.iter().copied());
        let radii = bounds.size() / 2.0;
        let depths = local.iter().map(|point| (radii - (point - bounds.center()).abs()).min());
        let area = radii.x * radii.y + radii.y * radii.z + radii.z * radii.x;
        let cost = area * (NEAR + depths.sum::<f64>() / points.len() as f64);
        let center = rotation * bounds.center();
        let form =
            Form { center, rotation, radii, exponents: [0.0; 2], taper: Vector2::zeros(), bend: Vector2::zeros() };
        (cost, angle, form)
    };
    let mut best = turned(0.0);
    let mut range = FRAC_PI_2;
    for _ in 0..ROUNDS {
        let first = best.1 - range / 2.0;
        let tried = (0..TURNS).map(|turn| turned(first + range * turn as f64 / TURNS as f64));
        best = tried.fold(best, |best, other| if other.0 < best.0 { other } else { best });
        range *= 2.0 / TURNS as f64;
    }
    best.2.bounded()
}
