//! Finds the triangles that are nearest to a point, or nearly so.
//!
//! An octree lists, for each cube, the triangles that can be such for a point in it. A cube is split only once it has
//! been asked a few times, so the lists grow where the queries are. The answers do not depend on that.

use std::sync::{
    OnceLock,
    atomic::{AtomicU8, Ordering::Relaxed},
};

use formwork_core::{Aabb, Bvh, Point, Vector, parallel::built};
use smallvec::SmallVec;

use crate::surface::{Closest, Surface};

/// A cube that would list more triangles than this leaves its queries to the hierarchy of boxes.
const MOST_MEMBERS: usize = 192;
/// One with no more than this is not split.
const FEW_MEMBERS: usize = 20;
/// Listing a cube's triangles costs about as much as this many queries of its parent's list, and a quarter as many
/// without one.
const QUERIES_PER_SPLIT: u8 = 8;

/// Triangles, with the nearest first.
pub(super) type Nearby = SmallVec<[Closest; 8]>;

#[derive(Debug)]
pub(super) struct Cells {
    pub(super) bvh: Bvh,
    /// A triangle counts if it is no more than this further than the nearest.
    slack: f64,
    bounds: Aabb,
    depth: u32,
    root: Cube,
}

#[derive(Debug, Default)]
struct Cube {
    /// It is empty if they are too many.
    members: Box<[Member]>,
    queries: [AtomicU8; 8],
    octants: [OnceLock<Box<Cube>>; 8],
}

/// A triangle, with the tangent plane at a cube's centre of the distance to it. That distance is convex, so it is above the plane.
#[derive(Clone, Copy, Debug)]
struct Member {
    triangle: usize,
    distance: f64,
    away: Vector,
}

impl Member {
    fn new(closest: &Closest, center: Point) -> Self {
        let away = (center - closest.point).try_normalize(1e-9 * center.coords.amax()).unwrap_or_default();
        Self { triangle: closest.triangle, distance: closest.distance * (1.0 - 1e-6), away }
    }
}

impl Cells {
    /// Queries are expected within `reach` of the surface.
    pub(super) fn new(surface: &Surface, slack: f64, reach: f64) -> Self {
        /// The finest cubes have about this many along a side, for each square root of the number of triangles.
        const FINENESS: f64 = 1.5;
        let bvh = Bvh::new((0..surface.triangles.len()).map(|triangle| surface.aabb(triangle)));
        let half = 0.6 * bvh.bounds().size().max() + reach;
        let depth = (FINENESS * (surface.triangles.len() as f64).sqrt()).log2().ceil().clamp(5.0, 9.0) as u32;
        Self { bounds: Aabb::around(bvh.bounds().center(), [half; 3]), bvh, slack, depth, root: Cube::default() }
    }

    /// The nearest triangle. With `wants_ties`, all that are within the slack of it follow.
    pub(super) fn nearby(&self, surface: &Surface, point: Point, wants_ties: bool) -> Nearby {
        let slack = if wants_ties { self.slack } else { 0.0 };
        let mut found = Nearby::new();
        let mut limit = f64::INFINITY;
        let mut consider = |triangle: usize| {
            let closest = surface.closest(triangle, point);
            if closest.distance <= limit {
                limit = limit.min(closest.distance + slack);
                found.push(closest);
            }
            limit
        };
        match self.members(surface, point) {
            Some((members, center)) => {
                let offset = point - center;
                let bound = |member: &Member| member.distance + member.away.dot(&offset);
                let likeliest =
                    members.iter().map(|it| (bound(it), it.triangle)).reduce(|a, b| if b.0 < a.0 { b } else { a });
                let (_, first) = likeliest.unwrap_or_default();
                let mut limit = consider(first);
                for member in members.iter().filter(|member| member.triangle != first) {
                    if bound(member) <= limit {
                        limit = consider(member.triangle);
                    }
                }
            }
            // The cost is the limit so far, so the search visits all that is within it.
            None => {
                let cost = |triangle| consider(triangle).powi(2).next_up().next_up();
                self.bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(point), cost);
            }
        }
        found.retain(|closest| closest.distance <= limit);
        found.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance).then(a.triangle.cmp(&b.triangle)));
        found
    }

    /// The list of the least cube around `point`, and its centre.
    #[inline]
    fn members(&self, surface: &Surface, point: Point) -> Option<(&[Member], Point)> {
        if !self.bounds.contains(point) {
            return None;
        }
        let mut cube = &self.root;
        let mut center = self.bounds.center();
        let mut half = self.bounds.size().x / 2.0;
        for _ in 0..self.depth {
            let is_high = [0, 1, 2].map(|axis| point[axis] > center[axis]);
            let octant = usize::from(is_high[0]) + 2 * usize::from(is_high[1]) + 4 * usize::from(is_high[2]);
            let is_worth_splitting = || {
                !(1..=FEW_MEMBERS).contains(&cube.members.len())
                    && cube.queries[octant].fetch_add(if cube.members.is_empty() { 4 } else { 1 }, Relaxed)
                        >= QUERIES_PER_SPLIT
            };
            if cube.octants[octant].get().is_none() && !is_worth_splitting() {
                break;
            }
            half /= 2.0;
            center += Vector::from(is_high.map(|is_high| if is_high { half } else { -half }));
            cube = built::<Box<_>>(&cube.octants[octant], || Box::new(self.cube(surface, cube, center, half)));
        }
        (!cube.members.is_empty()).then_some((&cube.members, center))
    }

    fn cube(&self, surface: &Surface, parent: &Cube, center: Point, half: f64) -> Cube {
        let radius = 3f64.sqrt() * half;
        let mut all = Vec::from_iter(parent.members.iter().map(|member| surface.closest(member.triangle, center)));
        if all.is_empty() {
            let distance = |triangle| surface.closest(triangle, center).distance.powi(2);
            let nearest = self.bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(center), distance);
            let reach = nearest.map_or(0.0, |it| it.1.sqrt()) + 2.0 * radius + self.slack;
            // Most of these are dropped below, so more are gathered than may be kept.
            let is_full = std::cell::Cell::new(false);
            self.bvh.search(
                |aabb| !is_full.get() && aabb.distance_squared(center) <= reach * reach,
                |triangle| {
                    all.push(surface.closest(triangle, center));
                    is_full.set(all.len() > 4 * MOST_MEMBERS);
                },
            );
            if is_full.get() {
                return Cube::default();
            }
        }
        let Some(&nearest) = all.iter().min_by(|a, b| a.distance.total_cmp(&b.distance)) else {
            return Cube::default();
        };
        // The distance to the nearest point is above its tangent plane by at most r² / 2d.
        let away = |closest: &Closest| (center - closest.point) / closest.distance.max(f64::MIN_POSITIVE);
        let bulge = radius * radius / (2.0 * nearest.distance);
        let can_win = |other: &&Closest| {
            let gain = (half * (away(other) - away(&nearest)).abs().sum() + bulge).min(2.0 * radius);
            other.distance <= (nearest.distance + gain + self.slack) * (1.0 + 1e-12)
        };
        let members = Vec::from_iter(all.iter().filter(can_win).map(|it| Member::new(it, center)));
        if members.len() > MOST_MEMBERS {
            return Cube::default();
        }
        Cube { members: members.into(), ..Cube::default() }
    }
}
