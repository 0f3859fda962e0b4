//! Chooses a centre.
//!
//! A shape is star-shaped about just those points that are behind all its tangent planes. The further behind them, the
//! more squarely the rays meet the surface, and the more evenly the surplus spreads.

use formwork_core::{Aabb, Interval, Point, Region, Shape, Solid, Vector};

use crate::{
    FusionError,
    polar_space::PolarSpace,
    star::{Crossing, crossings},
};

/// The overlap is divided until it has this many boxes.
const BOXES: usize = 512;
/// Division stops at this many boxes, since shapes that only touch have ever more along the contact.
const MOST_BOXES: usize = 16_384;
const RAYS: usize = 512;

/// A good centre for `parts`, which lie in `bounds`. `must_be_star` tells for which it has to be a star's centre.
pub(crate) fn choose(
    space: PolarSpace,
    parts: &[Shape; 2],
    bounds: &[Aabb; 2],
    must_be_star: [bool; 2],
) -> Result<Point, FusionError> {
    let height = |point: Point| parts.iter().map(|part| height_above(part, point)).fold(f64::NEG_INFINITY, f64::max);
    let is_inside = |point: Point| parts.iter().all(|part| part.contains(point));
    let (inside, side) = overlap(&space, parts, bounds[0].intersection(&bounds[1]));
    let Some(deepest) = least_of(inside.iter().copied(), height) else {
        let between = bounds[0].union(&bounds[1]);
        let gap =
            Point::from((bounds[0].low().sup(&bounds[1].low()) + bounds[0].high().inf(&bounds[1].high()).coords) / 2.0);
        let start = least_of([gap, between.center()], height).unwrap_or(gap);
        let near = descend(&space, start, between.size().max() / 4.0, height);
        return if is_inside(near) { Ok(near) } else { Err(FusionError::Disjoint { near }) };
    };
    let mean = deepest + inside.iter().map(|point| point - deepest).sum::<Vector>() / inside.len() as f64;
    let mean = Some(mean).filter(|&mean| is_inside(mean) && height(mean) < 0.5 * height(deepest));
    let seen_from = PolarSpace { center: mean.unwrap_or(deepest), ..space };
    let planes = [0, 1].map(|i| crossings(&seen_from, &parts[i], &bounds[i], RAYS));
    // Both parts' planes are tried first, since the result is star-shaped if A is too.
    let mut chosen = deepest;
    for counted in [[true; 2], must_be_star] {
        let counted = || (0..2).filter(move |&i| counted[i]).flat_map(|i| &planes[i]);
        let cost = |point: Point| {
            let above = |plane: &Crossing| plane.normal.dot(&(point - plane.point));
            counted().map(above).fold(height(point), f64::max)
        };
        let start = least_of(inside.iter().copied().step_by(inside.len().div_ceil(BOXES / 4)), cost).unwrap_or(deepest);
        let best = descend(&space, start, side, |point| if is_inside(point) { cost(point) } else { f64::INFINITY });
        chosen = mean.filter(|&mean| cost(mean) < 0.5 * cost(best).min(0.0)).unwrap_or(best);
        if cost(chosen) < 0.0 {
            break;
        }
    }
    Ok(chosen)
}

/// An estimate of the signed distance.
fn height_above(solid: &Shape, point: Point) -> f64 {
    let sample = solid.sample(point);
    sample.value / sample.gradient.norm().max(1.0)
}

fn least_of(points: impl IntoIterator<Item = Point>, cost: impl Fn(Point) -> f64) -> Option<Point> {
    points.into_iter().map(|point| (point, cost(point))).min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
}

/// A pattern search. It needs no gradient, so it does not stall at the kinks of a maximum of several costs.
fn descend(space: &PolarSpace, mut point: Point, mut step: f64, cost: impl Fn(Point) -> f64) -> Point {
    let ways = space.directions(14);
    let mut least = cost(point);
    for round in 0..24 {
        let way = |way: &Vector| if round % 2 == 0 { way * step } else { way * -step };
        match least_of(ways.iter().map(|w| point + way(w)), &cost).map(|next| (next, cost(next))) {
            Some(better) if better.1 < least => (point, least) = better,
            _ => step *= 0.6,
        }
    }
    point
}

/// The points of an even grid that are in both parts, and its longest spacing.
fn overlap(space: &PolarSpace, parts: &[Shape; 2], within: Aabb) -> (Vec<Point>, f64) {
    let mut boxes = Vec::from_iter((!within.is_empty()).then(|| (within, parts.clone())));
    let octants = if space.is_planar { 4 } else { 8 };
    for _ in 0..40 {
        let Some(side) = boxes.first().map(|first| first.0.size().max()) else { break };
        if boxes.len() >= BOXES {
            let inside = boxes.iter().filter(|(aabb, parts)| parts.iter().all(|part| part.contains(aabb.center())));
            let inside = Vec::from_iter(inside.map(|(aabb, _)| aabb.center()));
            if inside.len() >= BOXES / 8 || boxes.len() >= MOST_BOXES {
                return (inside, side);
            }
        }
        let child = |(aabb, parts): &(Aabb, [Shape; 2]), octant: usize| {
            let aabb = aabb.octant(octant);
            let pruned = |part: &Shape| {
                let pruned = part.prune(&Region::from(aabb), Interval::ZERO);
                let values = pruned.enclosure.values();
                // A simpler solid is promised only where the bounds reach zero.
                let simpler = pruned.simpler.filter(|_| values.contains(0.0));
                (values.low() < 0.0).then(|| simpler.unwrap_or_else(|| part.clone()))
            };
            Some((aabb, [pruned(&parts[0])?, pruned(&parts[1])?]))
        };
        boxes = boxes.iter().flat_map(|parent| (0..octants).filter_map(move |octant| child(parent, octant))).collect();
    }
    (Vec::new(), 0.0)
}
