//! The radius along a seam: that which was asked for, or less where the ball does not fit.

use formwork_core::{Aabb, Bvh, Point};

use super::{
    guide::Guide,
    seam::Seam,
    spine::{Spine, Tracer},
    wall::Ball,
};
use crate::{OffsetWarning, surface::HalfEdges};

/// The radius comes back from a narrow place over this many times the length that it lost.
const RECOVERY: f64 = 6.0;
/// A seam at which no ball of this share of the radius fits is left sharp.
const LEAST_SHARE: f64 = 1.0 / 1024.0;
/// A ball that fills a hollow exactly has no spine, so it is made smaller by this factor.
const CLEARANCE: f64 = 0.997;
/// A loss of less than this share is no more than that, and needs no warning.
const NOTICEABLE: f64 = 0.01;

/// A radius for each place of a seam.
pub(super) struct Radii {
    widest: f64,
    /// Places, each with the most that fits there.
    narrows: Vec<[f64; 2]>,
}

impl Radii {
    pub(super) fn at(&self, seam: &Seam, place: f64) -> f64 {
        let allowed = |&[at, radius]: &[f64; 2]| {
            let loss = self.widest - radius;
            let share = (seam.separation(at, place) / (RECOVERY * loss).max(2.0 * self.widest)).min(1.0);
            radius + loss * share * share * (3.0 - 2.0 * share)
        };
        self.narrows.iter().map(allowed).fold(self.widest, f64::min)
    }
}

/// The edges that are blended, for finding those that share a face.
pub(super) struct Rivals {
    edges: Vec<usize>,
    bvh: Bvh,
}

impl Rivals {
    pub(super) fn new(guide: &Guide, selected: &HalfEdges) -> Self {
        let edges = Vec::from_iter(selected.iter());
        Self { bvh: Bvh::new(edges.iter().map(|&edge| Aabb::from_points(guide.surface.segment(edge)))), edges }
    }

    /// Whether the blend from `start` to `contact` goes more than halfway across `sheets`, to a seam that faces it.
    fn is_crowded(&self, guide: &Guide, sheets: &[usize], ball: &Ball, [start, contact]: [Point; 2]) -> bool {
        /// The cosine of 25°. Seams that meet at a greater angle are mitred, and do not share the face's width.
        const FACING: f64 = 0.9;
        let width = (contact - start).norm();
        let across = (contact - start) / width;
        let reach = Aabb::from_points([start, start + across * (2.0 * width)]).grown(width / 4.0);
        let mut is_crowded = false;
        let consider = |index: usize| {
            let edge = self.edges[index];
            let [from, to] = guide.surface.segment(edge);
            let rate = (to - from).dot(&ball.heading());
            let share = (start - from).dot(&ball.heading()) / rate;
            // Abreast of a vertex, rounding could put the start beyond both of its edges.
            let is_abreast = rate.abs() >= FACING * (to - from).norm() && (-1e-6..=1.0 + 1e-6).contains(&share);
            if is_abreast && sheets.contains(&guide.sheet_of(edge / 3)) {
                let faces_back = guide.surface.normals[edge / 3].cross(&(to - from)).dot(&across) < 0.0;
                let distance = (from.lerp(&to, share) - start).dot(&across);
                is_crowded |= faces_back && distance > 0.0 && distance < 2.0 * width * (1.0 - 1e-6);
            }
        };
        self.bvh.search(|aabb| aabb.overlaps(&reach), consider);
        is_crowded
    }
}

/// The greatest radius up to `most` that `fits`, by bisection. It is 0 if none does.
fn largest(most: f64, fits: impl Fn(f64) -> bool) -> f64 {
    const HALVINGS: usize = 12;
    let mut halved = std::iter::successors(Some(most / 2.0), |radius| Some(radius / 2.0));
    let Some(mut low) = halved.by_ref().take_while(|&radius| radius >= LEAST_SHARE * most).find(|&it| fits(it)) else {
        return 0.0;
    };
    let mut high = 2.0 * low;
    for _ in 0..HALVINGS {
        let middle = (low + high) / 2.0;
        *(if fits(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

impl Tracer<'_> {
    /// Whether the ball of `radius` at `place` has a face of its own under each contact.
    fn has_room(&self, rivals: &Rivals, place: f64, radius: f64) -> bool {
        let Some(ball) = self.seat(place, radius) else { return false };
        // A ball that nearly fills a round end can be seated far to the side of its place.
        let middle = ball.contacts[0].lerp(&ball.contacts[1], 0.5);
        let is_aside = self.seam.is_closed && (self.point(place) - middle).dot(&ball.heading()).abs() > 0.1 * radius;
        let place = if is_aside { self.seam.nearest(self.guide, [0.0, self.seam.length()], middle) } else { place };
        let start = self.true_point(place);
        self.walls(place).iter().zip(ball.contacts).all(|(wall, contact)| {
            wall.holds(ball.center) && !rivals.is_crowded(self.guide, &wall.sheets, &ball, [start, contact])
        })
    }

    /// The spines of the seam, and a warning if they had to be narrowed.
    ///
    /// A blend may run off its faces in places, and is cut off there. If it has room nowhere, all of it is narrowed until
    /// it has somewhere. Where the ball cannot touch both walls at all, it is narrowed in that place.
    pub(super) fn spines(&self, rivals: &Rivals) -> (Vec<Spine>, Option<OffsetWarning>) {
        /// The seam is traced again at most this often.
        const MAX_ROUNDS: usize = 3;
        /// Where the ball has a seat but cannot roll on, it is made smaller by this factor.
        const SHRINK: f64 = 0.7;
        /// This many seeds, evenly spread, decide whether the blend has room.
        const JUDGES: usize = 16;
        let asked = self.guide.radius;
        let seeds = self.seeds();
        let needed = Vec::from_iter(seeds.iter().copied().filter(|&place| !self.is_flush(place)));
        let middle = needed.get(needed.len() / 2).copied().unwrap_or(0.0);
        let has_room =
            |radius: f64, step: usize| needed.iter().step_by(step).any(|&at| self.has_room(rivals, at, radius));
        let widest = match needed.is_empty() || has_room(asked, 1) {
            true => asked,
            false => largest(asked, |radius| has_room(radius, needed.len() / JUDGES + 1)),
        };
        let is_seated = |radius: f64| needed.iter().any(|&place| self.seat(place, radius).is_some());
        let widest = if needed.is_empty() || is_seated(widest / CLEARANCE) { widest } else { widest * CLEARANCE };
        let mut radii = Radii { widest, narrows: Vec::new() };
        let mut spines = Vec::new();
        let mut gaps = vec![middle];
        for round in (0..=MAX_ROUNDS).filter(|_| widest > 0.0) {
            (spines, gaps) = self.trace(&seeds, &radii);
            if gaps.is_empty() || round == MAX_ROUNDS {
                break;
            }
            let narrow = |&place: &f64| {
                let radius = radii.at(self.seam, place);
                let fitting = || CLEARANCE * largest(radius, |radius| self.seat(place, radius).is_some());
                self.seat(place, radius).is_none().then(|| [place, fitting()]).filter(|narrow| narrow[1] > 0.0)
            };
            let mut narrows = Vec::from_iter(needed.iter().filter_map(narrow));
            if narrows.is_empty() {
                narrows.extend(gaps.iter().map(|&place| [place, SHRINK * radii.at(self.seam, place)]));
            }
            // A slight loss is that of a ball that fills a round hollow, whose spine is too short for a change of radius.
            let slight =
                narrows.iter().map(|narrow| narrow[1]).filter(|&radius| radius >= (1.0 - NOTICEABLE) * radii.widest);
            radii.widest = slight.fold(radii.widest, f64::min);
            radii.narrows.extend(narrows);
            radii.narrows.retain(|narrow| narrow[1] < radii.widest);
        }
        let all =
            radii.narrows.iter().copied().chain([[middle, radii.widest]]).chain(gaps.iter().map(|&place| [place, 0.0]));
        let narrowest = all.min_by(|a, b| a[1].total_cmp(&b[1])).filter(|it| it[1] < (1.0 - NOTICEABLE) * asked);
        let warning =
            |[place, largest]: [f64; 2]| OffsetWarning::Narrowed { near: self.point(place), radius: asked, largest };
        (spines, narrowest.map(warning))
    }
}
