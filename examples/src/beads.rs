use formwork::{core::Bvh, csg::combine, prelude::*};

use crate::Result;

/// A small ball at each of `points`, by which a cloud can be drawn. Of more than 100,000, an even sample is taken.
pub fn beads(points: &[Point]) -> Result<Shape> {
    const MOST: usize = 100_000;
    let points = Vec::from_iter(points.iter().copied().step_by(points.len().div_ceil(MOST).max(1)));
    let bvh = Bvh::new(points.iter().map(|&point| Aabb::from_points([point])));
    let gap = |&point: &Point| {
        let cost =
            |other: usize| Some((points[other] - point).norm_squared()).filter(|&x| x > 0.0).unwrap_or(f64::INFINITY);
        bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(point), cost).map(|found| found.1.sqrt())
    };
    let mut gaps = Vec::from_iter(points.iter().step_by(points.len().div_ceil(256).max(1)).filter_map(gap));
    gaps.sort_by(f64::total_cmp);
    let size = bvh.bounds().size().max();
    let radius = gaps.get(gaps.len() / 2).map_or(1.0, |gap| (0.6 * gap).clamp(size / 1000.0, size / 100.0));
    let ball = Shape::new(Sphere::new(radius)?);
    let balls = points.iter().map(|point| ball.clone().translate(point.coords)).collect::<Result<Vec<_>, _>>()?;
    if balls.is_empty() { Err("the cloud has no points".into()) } else { Ok(combine(Operation::Union, balls)?) }
}
