//! Parts a scan into convex pieces, which also tells apart objects that touch or are stacked.

use std::{cmp::Reverse, collections::BTreeMap};

use formwork_core::{DisjointSets, ParameterError, Point, Random, Vector, parameter};

use super::{
    FreeSpace, index, is_finite,
    normals::{Neighborhood, neighborhoods},
    principal_axes, spacing,
};

/// Groups `points` into pieces that may each be one convex object. Gives their indices, with the largest first.
///
/// Flat patches are grown from the flattest points. Patches that touch are then joined, the longest border first, unless
/// the chords between them cross `free_space`: a convex solid holds all its chords. `tolerance` is how far a point may
/// be off its patch, and a chord in front of the scan. Two or three times the noise is right. The points should be
/// [thinned](super::thin) until they are about that far apart, or their normals will follow the noise.
///
/// ```
/// use formwork_core::Point;
/// use formwork_fit::scan::{self, FreeSpace};
///
/// // The top of a book, and the front of a box that stands on it.
/// let sheet = |at: fn(f64, f64) -> Point| (0..400).map(move |i| at(f64::from(i % 20), f64::from(i / 20)));
/// let points = Vec::from_iter(sheet(|u, v| Point::new(u, v, 0.0)).chain(sheet(|u, v| Point::new(u, 20.0, v + 1.0))));
/// let seen = FreeSpace::new([10.0, -60.0, 80.0], &points)?;
/// assert_eq!(scan::clusters(&points, None)?.len(), 1);
/// assert_eq!(scan::convex_segments(&points, &seen, 0.5)?.len(), 2);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub fn convex_segments(
    points: &[Point],
    free_space: &FreeSpace,
    tolerance: f64,
) -> Result<Vec<Vec<usize>>, ParameterError> {
    /// The chords along a box's rough outline are free up to this share.
    const MOST_FREE: f64 = 0.1;
    let tolerance = parameter::positive("the tolerance", tolerance)?;
    let mut around = neighborhoods(points);
    // Neighbours that are further apart than this lie on the two sides of a jump in depth.
    let gap = 2.0 * spacing(points, &index(points), 4);
    for (point, around) in points.iter().zip(&mut around) {
        around.neighbors.retain(|&other| (points[other] - point).norm() <= gap);
    }
    let patch_of = flat_patches(points, &around, tolerance);
    let mut members = vec![Vec::new(); points.len()];
    let mut borders = BTreeMap::new();
    for here in (0..points.len()).filter(|&here| is_finite(&points[here])) {
        let own = patch_of[here];
        members[own].push(here);
        for other in around[here].neighbors.iter().map(|&next| patch_of[next]).filter(|&other| other != own) {
            *borders.entry([own.min(other), own.max(other)]).or_insert(0usize) += 1;
        }
    }
    let mut borders = Vec::from_iter(borders);
    borders.sort_by_key(|&(_, length)| Reverse(length));
    let mut joined = DisjointSets::new(points.len());
    for (pair, _) in borders {
        let [a, b] = pair.map(|patch| joined.root(patch));
        if a != b && share_of_free_chords(points, [&members[a], &members[b]], free_space, tolerance) < MOST_FREE {
            joined.join(a, b);
            let moved = std::mem::take(&mut members[a.max(b)]);
            members[a.min(b)].extend(moved);
        }
    }
    members.retain(|segment| !segment.is_empty());
    members.iter_mut().for_each(|segment| segment.sort_unstable());
    members.sort_by_key(|segment| Reverse(segment.len()));
    Ok(members)
}

/// The share of the chords from one set of points to another that cross free space by more than `margin`.
pub(crate) fn share_of_free_chords(points: &[Point], ends: [&[usize]; 2], free_space: &FreeSpace, margin: f64) -> f64 {
    const CHORDS: usize = 100;
    const PLACES: [f64; 5] = [0.5, 0.3, 0.7, 0.12, 0.88];
    let mut random = Random::new(0);
    let is_free = |_: &usize| {
        let [a, b] = ends.map(|end| points[end[random.below(end.len())]]);
        PLACES.iter().any(|&t| free_space.contains(a + (b - a) * t, margin))
    };
    (0..CHORDS).filter(is_free).count() as f64 / CHORDS as f64
}

/// For each point, the index of a point that stands for its patch.
fn flat_patches(points: &[Point], around: &[Neighborhood], tolerance: f64) -> Vec<usize> {
    /// Smaller patches are strips along an edge, where the normals of two faces blend.
    const LEAST_POINTS: usize = 24;
    /// A point's normal spans about two points to each side, so an edge leaves that many rows to be claimed.
    const ROWS: usize = 3;
    let mut seeds = Vec::from_iter((0..points.len()).filter(|&index| is_finite(&points[index])));
    seeds.sort_by(|&a, &b| around[a].roughness.total_cmp(&around[b].roughness));
    let mut patch_of = vec![None; points.len()];
    let mut is_tried = vec![false; points.len()];
    for &seed in &seeds {
        if !is_tried[seed] {
            let (members, plane) = grow(seed, points, around, tolerance, &mut patch_of);
            for &member in &members {
                is_tried[member] = true;
                patch_of[member] = (members.len() >= LEAST_POINTS).then_some(plane);
            }
        }
    }
    for _ in 0..ROWS {
        let claim = |here: usize| {
            let offset = |plane: &Patch| plane.offset(points[here]);
            let near = around[here].neighbors.iter().filter_map(|&next| patch_of[next]);
            near.min_by(|a, b| offset(a).total_cmp(&offset(b))).filter(|plane| offset(plane) < tolerance)
        };
        patch_of = (0..points.len()).map(|here| patch_of[here].or_else(|| claim(here))).collect();
    }
    // What is too curved to have a flat patch, such as a pen, stays together as far as it is connected.
    let mut rest = DisjointSets::new(points.len());
    for here in (0..points.len()).filter(|&here| patch_of[here].is_none()) {
        for &next in around[here].neighbors.iter().filter(|&&next| patch_of[next].is_none()) {
            rest.join(here, next);
        }
    }
    (0..points.len()).map(|here| patch_of[here].map_or_else(|| rest.root(here), |patch| patch.seed)).collect()
}

/// The plane of a patch, and the point from which it grew.
#[derive(Clone, Copy)]
struct Patch {
    seed: usize,
    middle: Point,
    normal: Vector,
}

impl Patch {
    fn offset(&self, point: Point) -> f64 {
        self.normal.dot(&(point - self.middle)).abs()
    }
}

/// Grows a patch from `seed` over the points that have none, and marks them in `patch_of`.
fn grow(
    seed: usize,
    points: &[Point],
    around: &[Neighborhood],
    tolerance: f64,
    patch_of: &mut [Option<Patch>],
) -> (Vec<usize>, Patch) {
    /// The cosine of 25°. A depth camera's normals are good to about 10°.
    const ALIGNED: f64 = 0.9;
    let mut patch = Patch { seed, middle: points[seed], normal: around[seed].normal };
    let mut members = vec![seed];
    patch_of[seed] = Some(patch);
    let mut done = 0;
    while let Some(&here) = members.get(done) {
        for &next in &around[here].neighbors {
            let is_aligned = around[next].normal.dot(&patch.normal).abs() > ALIGNED;
            if patch_of[next].is_none() && is_aligned && patch.offset(points[next]) < tolerance {
                patch_of[next] = Some(patch);
                members.push(next);
            }
        }
        done += 1;
        if done >= 16 && done.is_power_of_two() {
            let axes = principal_axes(members.iter().map(|&member| (points[member], 1.0)));
            patch = Patch { seed, middle: axes.mean, normal: axes.rotation * Vector::x() };
        }
    }
    (members, patch)
}
