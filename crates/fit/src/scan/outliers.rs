//! Finds the points that tell nothing: strays, and repeats.

use std::collections::HashSet;

use formwork_core::{Point, parallel};

use super::{index, is_finite, median};

/// The indices of the points that are not stray, in rising order.
///
/// A point is stray if its eighth nearest is more than three times as far away as is usual. So a surface keeps its
/// points until it is seen so obliquely that they are nine times as sparse.
///
/// ```
/// use formwork_core::Point;
///
/// let mut points = Vec::from_iter((0..100).map(|i| Point::new(f64::from(i % 10), f64::from(i / 10), 0.0)));
/// points.push(Point::new(4.0, 4.0, 9.0));
/// assert_eq!(formwork_fit::scan::without_outliers(&points), Vec::from_iter(0..100));
/// ```
pub fn without_outliers(points: &[Point]) -> Vec<usize> {
    const RANK: usize = 8;
    const FACTOR: f64 = 3.0;
    // Repeats would make the usual distance 0, and would be each other's neighbours.
    let firsts = distinct(points);
    let places = Vec::from_iter(firsts.iter().map(|&index| points[index]));
    let tree = index(&places);
    let gap = |point: &Point| match is_finite(point) {
        true => tree.nearest_few(*point, RANK + 1).last().map_or(0.0, |found| found.1.sqrt()),
        false => f64::INFINITY,
    };
    let gaps = parallel::map(points.chunks(1024), |chunk| Vec::from_iter(chunk.iter().map(gap))).concat();
    let usual = median(firsts.into_iter().map(|index| gaps[index]).collect());
    (0..points.len()).filter(|&index| gaps[index] <= FACTOR * usual).collect()
}

/// The index of the first finite point at each place, in rising order.
pub(crate) fn distinct(points: &[Point]) -> Vec<usize> {
    let mut seen = HashSet::with_capacity(points.len());
    (0..points.len()).filter(|&index| is_finite(&points[index]) && seen.insert(place_key(points[index]))).collect()
}

/// What two points share if they are at the same place. Adding 0 turns -0 into 0.
pub(crate) fn place_key(point: Point) -> [u64; 3] {
    [point.x, point.y, point.z].map(|x| (x + 0.0).to_bits())
}
