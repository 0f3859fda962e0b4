//! Samples a solid at a cluster of points near its surface, after pruning it to that cluster.

use formwork_core::{Aabb, Interval, Points, Region, Samples, Solid};

/// The field at `points`, which are within `distance` of the surface. Pruning leaves out the parts that are far away.
pub(crate) fn samples(solid: &dyn Solid, points: &Points, distance: f64) -> Samples {
    let around = Aabb::from_points((0..points.len()).map(|lane| points.get(lane))).grown(distance);
    let pruned = solid.prune(&Region::from(around), Interval::ZERO);
    let mut samples = Samples::default();
    // A pruned solid promises nothing about values where the region holds no surface.
    let near = if pruned.enclosure.values().contains(0.0) { pruned.or(solid) } else { solid };
    near.samples(points, &mut samples);
    samples
}
