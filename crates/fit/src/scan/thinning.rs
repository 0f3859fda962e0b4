//! Thins a cloud on a voxel grid, whose cell size is found by bisection.

use std::collections::BTreeMap;

use formwork_core::{Aabb, Point};

use super::is_finite;

/// The indices of up to `count` points that are spread evenly, in rising order.
///
/// In each cube of a grid, the point nearest to the middle is kept. The grid is about the finest that keeps no more
/// than `count`.
///
/// ```
/// use formwork_core::Point;
///
/// let line = Vec::from_iter((0..1000).map(|i| Point::new(f64::from(i).sqrt(), 0.0, 0.0)));
/// assert!((90..=100).contains(&formwork_fit::scan::thin(&line, 100).len()));
/// ```
pub fn thin(points: &[Point], count: usize) -> Vec<usize> {
    /// The most bisections. It is a safeguard, since the sizes come within 1% of each other after about 12.
    const TRIES: usize = 24;
    let mut finite = Vec::from_iter((0..points.len()).filter(|&i| is_finite(&points[i])));
    if finite.len() <= count || count <= 1 {
        finite.truncate(count);
        return finite;
    }
    let bounds = Aabb::from_points(finite.iter().map(|&i| points[i]));
    let keep = |side: f64| {
        let mut cubes = BTreeMap::new();
        for &index in &finite {
            let place = (points[index] - bounds.low()) / side;
            let entry = (place.map(|x| x.fract() - 0.5).norm_squared().to_bits(), index);
            let nearest = cubes.entry([place.x as u64, place.y as u64, place.z as u64]).or_insert(entry);
            *nearest = entry.min(*nearest);
            if cubes.len() > count {
                return None;
            }
        }
        Some(Vec::from_iter(cubes.into_values().map(|entry| entry.1)))
    };
    let mut coarse = 2.0 * bounds.size().max();
    let mut fine = 1e-15 * bounds.size().max();
    let mut kept = vec![finite[0]];
    for _ in 0..TRIES {
        let side = (coarse.sqrt() * fine.sqrt()).max(f64::MIN_POSITIVE);
        match keep(side) {
            Some(found) => {
                coarse = side;
                kept = found;
            }
            None => fine = side,
        }
        if kept.len() as f64 >= 0.95 * count as f64 || coarse < 1.01 * fine {
            break;
        }
    }
    kept.sort_unstable();
    kept
}
