//! Euclidean clustering, by flood fill through a bounding volume hierarchy.

use formwork_core::{ParameterError, Point, parameter};

use super::{index, is_finite, spacing};

/// Groups the points that chains of steps up to `gap` join. Gives their indices, with the largest cluster first.
///
/// Without a gap, it is twice the usual distance from a point to its eighth nearest.
///
/// ```
/// use formwork_core::Point;
///
/// let points = [0.0, 5.0, 1.0, 2.0].map(|x| Point::new(x, 0.0, 0.0));
/// assert_eq!(formwork_fit::scan::clusters(&points, Some(1.5))?, [vec![0, 2, 3], vec![1]]);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub fn clusters(points: &[Point], gap: Option<f64>) -> Result<Vec<Vec<usize>>, ParameterError> {
    /// The hierarchy is rebuilt once searches have found this many taken points for each point in it. A lower value
    /// spends the time on rebuilding, and a higher one on finding the same points again.
    const MOST_WASTE: usize = 64;
    let gap = match gap {
        Some(gap) => parameter::positive("the gap", gap)?,
        None => 2.0 * spacing(points, &index(points), 8),
    };
    let mut is_free = Vec::from_iter(points.iter().map(is_finite));
    let mut clusters = Vec::new();
    let mut listed = Vec::from_iter(0..points.len());
    let mut tree = index(points);
    let mut wasted = 0;
    for start in 0..points.len() {
        if !is_free[start] {
            continue;
        }
        is_free[start] = false;
        let mut cluster = vec![start];
        let mut done = 0;
        while let Some(&here) = cluster.get(done) {
            tree.search(
                |aabb| aabb.distance_squared(points[here]) <= gap * gap,
                |found| {
                    let neighbor = listed[found];
                    if is_free[neighbor] {
                        is_free[neighbor] = false;
                        cluster.push(neighbor);
                    } else {
                        wasted += 1;
                    }
                },
            );
            // A wide gap would find the same points again and again, so those that are taken leave the index.
            if wasted > MOST_WASTE * listed.len() {
                listed.retain(|&i| is_free[i]);
                tree = index(&Vec::from_iter(listed.iter().map(|&i| points[i])));
                wasted = 0;
            }
            done += 1;
        }
        cluster.sort_unstable();
        clusters.push(cluster);
    }
    clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.len()));
    Ok(clusters)
}
