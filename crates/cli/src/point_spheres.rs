//! Turns a point cloud into small spheres, so that the renderer can draw it.

use formwork::{core::Bvh, csg::combine, prelude::*};

use crate::Result;

/// A ball at each of `points`, by which a cloud can be drawn. Without a `radius`, neighbours about touch. Of more than
/// 100,000 points, a sample is taken.
pub(crate) fn point_spheres(points: &[Point], radius: Option<f64>) -> Result<Shape> {
    /// Each sphere is a solid of its own, so more would cost time and memory.
    const MOST: usize = 100_000;
    let points = Vec::from_iter(points.iter().copied().step_by(points.len().div_ceil(MOST).max(1)));
    let radius = radius.unwrap_or_else(|| touching_radius(&points));
    let ball = Shape::new(Sphere::new(if radius > 0.0 { radius } else { 1.0 })?);
    let balls = points.iter().map(|point| ball.clone().translate(point.coords)).collect::<Result<Vec<_>, _>>()?;
    if balls.is_empty() { Err("the cloud has no points".into()) } else { Ok(combine(Operation::Union, balls)?) }
}

/// A little over half the median gap between nearest neighbours, so that the spheres close up into a surface.
fn touching_radius(points: &[Point]) -> f64 {
    /// The points whose gaps are measured. Each costs a search, and only the median is needed.
    const SAMPLES: usize = 256;
    let bvh = Bvh::new(points.iter().map(|&point| Aabb::from_points([point])));
    let sample = points.iter().step_by(points.len().div_ceil(SAMPLES).max(1));
    let mut gaps = Vec::from_iter(sample.filter_map(|&point| Some(bvh.nearest_few(point, 2).last()?.1.sqrt())));
    gaps.sort_by(f64::total_cmp);
    let size = bvh.bounds().size().max();
    // Smaller spheres would vanish in a picture, and larger ones would hide the cloud's shape.
    gaps.get(gaps.len() / 2).map_or(0.0, |gap| (0.6 * gap).clamp(size / 1000.0, size / 100.0))
}
