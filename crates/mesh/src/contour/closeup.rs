//! The last tests of one face or cell, before rays are cast through it.

use formwork_core::{Aabb, Interval, Points, Region, Samples, Vector};

use crate::clip::Clipped;

/// Whether intervals show that the surface misses `aabb`, which spans `axes`, within a `budget` of subdivisions.
pub(super) fn is_clear(solid: Clipped<'_>, aabb: &Aabb, axes: usize, budget: &mut u32) -> bool {
    let pruned = solid.prune(&Region::from(*aabb), Interval::ZERO);
    if !pruned.enclosure.values().contains(0.0) {
        return true;
    }
    if *budget == 0 {
        return false;
    }
    *budget -= 1;
    (0..8)
        .filter(|octant| octant & !axes == 0)
        .all(|octant| is_clear(pruned.or(solid), &aabb.octant(octant), axes, budget))
}

/// Whether no two normals oppose each other, on a lattice of 6² points in a face or 4³ in a cell. That is far finer
/// than the nodes, and far cheaper than rays.
pub(super) fn is_blunt(solid: Clipped<'_>, aabb: &Aabb) -> bool {
    /// The cosine of 98°, which leaves the normals between the points some room to turn further.
    const BLUNT: f64 = -0.14;
    let count = if aabb.size().min() > 0.0 { 4 } else { 6 };
    let [xs, ys, zs] = [0, 1, 2].map(|axis| if aabb.size()[axis] > 0.0 { count } else { 1 });
    let steps = (0..xs * ys * zs).map(|i| Vector::new((i % xs) as f64, (i / xs % ys) as f64, (i / xs / ys) as f64));
    let points: Points = steps.map(|step| aabb.low() + aabb.size().component_mul(&step) / (count - 1) as f64).collect();
    let mut samples = Samples::default();
    solid.samples(&points, &mut samples);
    let normals = Vec::from_iter((0..points.len()).map(|lane| samples.get(lane).normal()));
    let mut extreme = normals[0];
    (0..3).all(|_| {
        let (cosine, farthest) = normals.iter().fold((1.0, extreme), |least, normal| {
            if normal.dot(&extreme) < least.0 { (normal.dot(&extreme), *normal) } else { least }
        });
        extreme = farthest;
        cosine > BLUNT && farthest != Vector::zeros()
    })
}
