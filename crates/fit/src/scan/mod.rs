//! The steps from a scan to its objects: planes, normals, thinning, outliers, clusters and convex segments.
//!
//! Each function takes points in any unit and at any place, and passes over those that are not finite. Those that
//! choose points give indices, so whatever else is known of a point can follow it.

mod clusters;
mod free_space;
mod normals;
mod outliers;
mod plane;
mod segments;
mod support;
mod surface;
mod thinning;

pub use clusters::clusters;
use formwork_core::{Aabb, Bvh, Point, Vector, parameter::LARGEST};
pub use free_space::FreeSpace;
use nalgebra::{Matrix3, Rotation3};
pub use normals::normals;
pub use outliers::without_outliers;
pub(crate) use outliers::{distinct, place_key};
pub(crate) use plane::dominant_plane;
pub use plane::{Table, find_support, find_table, planes};
pub use segments::convex_segments;
pub(crate) use segments::share_of_free_chords;
pub(crate) use support::Footprint;
pub use surface::surface_points;
pub use thinning::thin;

/// The ratio of a normal distribution's standard deviation to its median absolute value.
pub(crate) const DEVIATION_PER_MEDIAN: f64 = 1.4826;

/// Whether no coordinate is NaN or beyond [`LARGEST`].
pub(crate) fn is_finite(point: &Point) -> bool {
    point.iter().all(|x| x.abs() <= LARGEST)
}

/// A hierarchy in which a point that is not finite is never found.
pub(crate) fn index(points: &[Point]) -> Bvh {
    Bvh::new(points.iter().map(|point| if is_finite(point) { Aabb::from_points([*point]) } else { Aabb::EMPTY }))
}

/// The median distance from a point to its `rank`-th nearest other, over a sample. It is 0 if no point has one.
pub(crate) fn spacing(points: &[Point], index: &Bvh, rank: usize) -> f64 {
    /// The median is taken over at most this many points, which bounds the time.
    const SAMPLE: usize = 512;
    let sample = points.iter().step_by(points.len().div_ceil(SAMPLE).max(1)).filter(|point| is_finite(point));
    median(sample.filter_map(|&point| Some(index.nearest_few(point, rank + 1).last()?.1.sqrt())).collect())
}

/// Two unit vectors that make a right-handed frame with the unit vector `direction`.
pub(crate) fn tangents(direction: Vector) -> [Vector; 2] {
    let first = direction.cross(&Vector::ith(direction.iamin(), 1.0)).normalize();
    [first, direction.cross(&first)]
}

/// The median of `numbers`, or 0 if there are none.
pub(crate) fn median(numbers: Vec<f64>) -> f64 {
    quantile(numbers, 0.5)
}

/// The one of `numbers` that has `share` of them below it, or 0 if there are none. The share must be under 1.
pub(crate) fn quantile(mut numbers: Vec<f64>, share: f64) -> f64 {
    let rank = (share * numbers.len() as f64) as usize;
    if numbers.is_empty() { 0.0 } else { *numbers.select_nth_unstable_by(rank, f64::total_cmp).1 }
}

/// The principal components of some points.
pub(crate) struct PrincipalAxes {
    pub(crate) mean: Point,
    /// Its columns are the axes, from that of least spread to that of most.
    pub(crate) rotation: Rotation3<f64>,
    /// The standard deviation along each axis.
    pub(crate) spreads: Vector,
}

/// The principal axes of points that each come with a weight.
pub(crate) fn principal_axes(points: impl Iterator<Item = (Point, f64)> + Clone) -> PrincipalAxes {
    // Sums are taken relative to the first point, so that a cloud far from the origin loses no precision.
    let first = points.clone().next().map_or(Point::origin(), |(point, _)| point);
    let mut sum = Vector::zeros();
    let mut total = f64::MIN_POSITIVE;
    for (point, weight) in points.clone() {
        sum += (point - first) * weight;
        total += weight;
    }
    let mean = first + sum / total;
    let covariance: Matrix3<f64> =
        points.map(|(p, weight)| (p - mean) * (p - mean).transpose() * (weight / total)).sum();
    let Some(eigen) = covariance.try_symmetric_eigen(f64::EPSILON, 100) else {
        return PrincipalAxes { mean, rotation: Rotation3::identity(), spreads: Vector::zeros() };
    };
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
    let [x, y, _] = order.map(|i| eigen.eigenvectors.column(i).into_owned());
    let rotation = Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[x, y, x.cross(&y)]));
    let spreads = order.map(|i| eigen.eigenvalues[i].max(0.0).sqrt()).into();
    PrincipalAxes { mean, rotation, spreads }
}
