//! Closing the few wide gaps that springs leave, as at a sharp tip.

use formwork_core::{Aabb, Bvh, ParametricSurface, Point, root::Bracket};

use super::Site;

/// The widest gap to a nearest neighbour that is left, over the narrowest. Away from tips, springs reach about 1.4.
const WIDEST: f64 = 1.7;
/// What a wider gap becomes.
const CLOSED: f64 = 1.5;

/// Moves each site that is too far from all others toward the nearest. `gaps` has the distance to that.
///
/// A site stops where it first comes near enough to any other, so no gap gets too narrow. Only a site that is as far
/// off can have had it for its nearest neighbour, so no other gap grows.
pub(super) fn pull_in(surface: &dyn ParametricSurface, sites: &mut [Site], gaps: &[f64]) {
    let narrowest = gaps.iter().copied().fold(f64::INFINITY, f64::min);
    let is_outlier = |index: &usize| gaps[*index] > WIDEST * narrowest;
    let outliers = Vec::from_iter((0..sites.len()).filter(is_outlier));
    if outliers.is_empty() {
        return;
    }
    // An outlier's box holds every place that it may move to.
    let mut boxes = Vec::from_iter(sites.iter().map(|site| Aabb::from_points([site.point])));
    let bvh = Bvh::new(boxes.iter().copied());
    for &index in &outliers {
        boxes[index] = boxes[index].grown(2.0 * nearest_other(&bvh, sites, index, sites[index].point).1);
    }
    let bvh = Bvh::new(boxes.iter().copied());

    for index in outliers {
        let (neighbor, gap) = nearest_other(&bvh, sites, index, sites[index].point);
        if gap <= WIDEST * narrowest {
            continue;
        }
        let [from, to] = [index, neighbor].map(|index| sites[index].parameters);
        let at = |share: f64| Site::on(surface, [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * share));
        let excess = |share: f64| nearest_other(&bvh, sites, index, at(share).point).1 - CLOSED * narrowest;
        let moved = at(first_root(excess));
        if boxes[index].contains(moved.point) {
            sites[index] = moved;
        }
    }
}

/// The site, but for the one at `index`, that is nearest to `point`, and its distance.
fn nearest_other(bvh: &Bvh, sites: &[Site], index: usize, point: Point) -> (usize, f64) {
    let square =
        |other: usize| if other == index { f64::INFINITY } else { (sites[other].point - point).norm_squared() };
    let nearest = bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(point), square);
    nearest.map_or((index, f64::INFINITY), |(other, square)| (other, square.sqrt()))
}

/// An early root of a function that is positive at 0 and negative at 1. The step doubles from a small one, since the
/// way to a neighbour across a seam leads all round the surface.
fn first_root(function: impl Fn(f64) -> f64) -> f64 {
    let mut low = (0.0, function(0.0));
    for power in -12..=0 {
        let share = 2f64.powi(power);
        let value = function(share);
        if value < 0.0 {
            return Bracket::new([low.0, share], [low.1, value], 1e-4 * share).solve(|x| (function(x), f64::NAN));
        }
        low = (share, value);
    }
    0.0
}
