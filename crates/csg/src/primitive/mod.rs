//! The primitives. Each gives its formulas once, for any [`Real`], and a `Kind` by which it is built again.

mod capsule;
mod cone;
mod cuboid;
mod cylinder;
mod frustum;
mod gyroid;
mod half_space;
mod quadric;
mod quadric_faces;
mod rounded_cuboid;
mod span;
mod sphere;
mod torus;

pub use capsule::Capsule;
pub use cone::Cone;
pub use cuboid::Cuboid;
pub use cylinder::Cylinder;
use formwork_core::{Aabb, Interval, Region, Vector, simd::Real};
pub use frustum::Frustum;
pub use gyroid::Gyroid;
pub use half_space::HalfSpace;
use nalgebra::Matrix3;
pub use quadric::Quadric;
pub use rounded_cuboid::RoundedCuboid;
pub(crate) use span::{Span, reciprocal};
pub use sphere::Sphere;
pub use torus::Torus;

/// Stands for zero in a divisor. It is far below the square of any size, and its reciprocal far from overflow.
const TINY: f64 = 1e-200;

/// The second derivative of a convex field that may have kinks.
fn convex() -> Interval {
    Interval::new(0.0, f64::INFINITY)
}

/// The box around the image under `linear` of a shape that reaches `support(n)` along each vector n.
fn supported(linear: &Matrix3<f64>, support: impl Fn(Vector) -> f64) -> Aabb {
    let rows = [0, 1, 2].map(|i| linear.row(i).transpose());
    Aabb::new(rows.map(|n| -support(-n)), rows.map(&support))
}

/// The distance from the z axis, and the x and y of the unit vector away from it.
#[inline(always)]
fn radial<R: Real>(x: R, y: R) -> (R, [R; 2]) {
    let distance = x.mul_add(x, y * y).sqrt();
    let inverse = distance.max(TINY).recip();
    (distance, [x * inverse, y * inverse])
}

/// The range of |p| over a region. It is exact if the region's edges are at right angles.
fn distance_range(region: &Region) -> Interval {
    let center = region.center().coords;
    let mut nearest = center;
    let mut spread = 0.0;
    for axis in [2, 1, 0].map(|i| region.axes().column(i)) {
        nearest -= axis * (nearest.dot(&axis) * axis.norm_squared().max(TINY).recip()).clamp(-1.0, 1.0);
        spread += center.dot(&axis).abs();
    }
    let least = (nearest.dot(&center) - region.reach(&nearest)) / nearest.norm().max(TINY);
    let radius = Region::new(region.center(), *region.axes(), 0.0).radius();
    let farthest = (center.norm_squared() + 2.0 * spread + radius * radius).sqrt() + region.slack();
    Interval::new(least.max(0.0), farthest)
}

/// The range of the distance from the z axis over a region.
fn radial_range(region: &Region) -> Interval {
    let mut center = region.center();
    let mut axes = *region.axes();
    center.z = 0.0;
    axes.row_mut(2).fill(0.0);
    distance_range(&Region::new(center, axes, region.slack()))
}

/// The signed distance to a corner where sides meet at right angles, given that to each side. It rises with each.
fn corner_distance<const N: usize>(sides: [Interval; N]) -> Interval {
    let distance = |q: [f64; N]| match q.into_iter().fold(f64::NEG_INFINITY, f64::max) {
        inside @ ..=0.0 => inside,
        _ => q.into_iter().map(|q| q.max(0.0).powi(2)).sum::<f64>().sqrt(),
    };
    Interval::new(distance(sides.map(Interval::low)), distance(sides.map(Interval::high)))
}

/// The side that alone gives [`corner_distance`] throughout, if there is one.
fn only_side<const N: usize>(sides: [Interval; N]) -> Option<usize> {
    (0..N).find(|&i| (0..N).all(|j| i == j || sides[j].high() < sides[i].low().min(0.0)))
}

/// The second derivative of the distance to a convex set, where that distance is at least `least`.
fn curvature_beyond(least: f64) -> Interval {
    if least > 0.0 { Interval::new(0.0, least.recip()) } else { convex() }
}
