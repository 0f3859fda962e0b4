//! Random points, boxes, rays and poses, for property tests. Each lies within `reach` of the origin on every axis.
//!
//! ```
//! use formwork_core::{proptest::prelude::*, strategies};
//!
//! proptest!(|(aabb in strategies::aabbs(10.0), pose in strategies::poses(10.0))| {
//!     let turned = aabb.mapped(pose.rotation.to_rotation_matrix().matrix());
//!     prop_assert!(turned.grown(1e-9).contains(pose.rotation * aabb.center()));
//! });
//! ```

use std::f64::consts::PI;

use nalgebra::Isometry3;
use proptest::{array::uniform3, prelude::*};

use crate::{Aabb, Point, Ray, Vector, parameter::LARGEST};

/// Points. Some have coordinates of exactly 0, since fields tend to be special on their axes and planes.
///
/// A `reach` that is negative or NaN counts as 0, and one above [`LARGEST`] as that.
pub fn points(reach: f64) -> impl Strategy<Value = Point> + Clone {
    let reach = if reach > 0.0 { reach.min(LARGEST) } else { 0.0 };
    uniform3(prop_oneof![7 => -1.0..1.0, 1 => Just(0.0)]).prop_map(move |unit| Point::from(unit) * reach)
}

/// Unit vectors, a quarter of them along an axis.
pub fn directions() -> impl Strategy<Value = Vector> + Clone {
    let anywhere = (-1.0..1.0f64, -PI..PI).prop_map(|(z, angle)| {
        let ring = (1.0 - z * z).sqrt();
        Vector::new(ring * angle.cos(), ring * angle.sin(), z)
    });
    prop_oneof![3 => anywhere, 1 => (0..6usize).prop_map(|face| Vector::ith(face / 2, [1.0, -1.0][face % 2]))]
}

/// Boxes that hold at least a point.
pub fn aabbs(reach: f64) -> impl Strategy<Value = Aabb> + Clone {
    [points(reach), points(reach)].prop_map(Aabb::from_points)
}

/// Rays in any direction.
pub fn rays(reach: f64) -> impl Strategy<Value = Ray> + Clone {
    (points(reach), directions()).prop_map(|(from, along)| Ray::new(from, along).expect("both are finite"))
}

/// Rigid motions. A fifth of them do not turn.
pub fn poses(reach: f64) -> impl Strategy<Value = Isometry3<f64>> + Clone {
    let angles = prop_oneof![4 => -PI..PI, 1 => Just(0.0)];
    (points(reach), directions(), angles).prop_map(|(to, axis, angle)| Isometry3::new(to.coords, axis * angle))
}
