use formwork_core::{Aabb, Interval, Points, Region, Samples, Solid};

/// The field at `points` that are within `distance` of the surface, from only the parts of `solid` that are near.
pub(crate) fn samples(solid: &dyn Solid, points: &Points, distance: f64) -> Samples {
    let around = Aabb::from_points((0..points.len()).map(|lane| points.get(lane))).grown(distance);
    let pruned = solid.prune(&Region::from(around), Interval::ZERO);
    let mut samples = Samples::default();
    let near = if pruned.enclosure.values().contains(0.0) { pruned.or(solid) } else { solid };
    near.samples(points, &mut samples);
    samples
}
