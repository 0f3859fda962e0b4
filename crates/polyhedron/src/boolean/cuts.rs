//! The segments in which faces meet.

use formwork_core::{Aabb, Point, Progress, parallel};

use super::{
    Failure,
    faces::{Face, FaceIndex, FaceSet},
};
use crate::{distance::to_segment_squared, proximity::Quad};

/// The cuts in one parallel job of the later steps.
const CUTS_PER_RUN: usize = 1024;

/// A segment that lies on two faces, up to the margin.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub(super) faces: [u32; 2],
    pub(super) ends: [Point; 2],
    pub(super) margin: f64,
}

/// All the cuts, in runs. Faces in one plane give none: where one ends on the other, its neighbour makes the cut.
pub(super) fn find(set: &FaceSet<'_>, index: &FaceIndex, progress: &Progress) -> Result<Vec<Vec<Cut>>, Failure> {
    let most = set.most_crossings();
    let mut runs = index.polygons.pairs(most, progress, |a, b| between(set, index, [a, b]))?;
    if runs.iter().map(Vec::len).sum::<usize>() > most {
        return Err(Failure::Crowded);
    }
    let mut is_divided = vec![false; set.faces.len()];
    index.face_of.array_windows().filter(|[a, b]| a == b).for_each(|&[face, _]| is_divided[face as usize] = true);
    let is_piece = |cut: &mut Cut| cut.faces.iter().any(|&face| is_divided[face as usize]);
    let mut pieces = parallel::map(&mut runs, |run| Vec::from_iter(run.extract_if(.., is_piece))).concat();
    pieces.sort_by_key(|cut| u64::from(cut.faces[0]) << 32 | u64::from(cut.faces[1]));
    let mut joined = Vec::new();
    for run in pieces.chunk_by_mut(|a, b| a.faces == b.faces) {
        join_pieces(run, &mut joined);
    }
    Ok(parallel::map(runs.iter().chain([&joined]).flat_map(|run| run.chunks(CUTS_PER_RUN)), <[Cut]>::to_vec))
}

/// Joins the cuts between the triangles of two faces, so that no vertex is left where a cut crossed a diagonal.
fn join_pieces(pieces: &mut [Cut], out: &mut Vec<Cut>) {
    let runs = pieces.iter().map(|cut| cut.ends[1] - cut.ends[0]);
    let direction = runs.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or_default();
    let origin = pieces[0].ends[0];
    let along = |point: Point| direction.dot(&(point - origin));
    for cut in pieces.iter_mut().filter(|cut| along(cut.ends[0]) > along(cut.ends[1])) {
        cut.ends.swap(0, 1);
    }
    pieces.sort_by(|a, b| along(a.ends[0]).total_cmp(&along(b.ends[0])));
    let mut joined = pieces[0];
    for &next in &pieces[1..] {
        let is_on = |point: Point, [from, to]: [Point; 2]| to_segment_squared(point, from, to) <= next.margin.powi(2);
        let [start, end] = joined.ends;
        if is_on(next.ends[0], joined.ends) && is_on(end, [start, next.ends[1]]) {
            joined.ends[1] = next.ends[1];
        } else if !next.ends.iter().all(|&point| is_on(point, joined.ends)) {
            out.push(std::mem::replace(&mut joined, next));
        }
    }
    out.push(joined);
}

/// The cut between two polygons: the two points furthest apart, of those where an edge of one meets the other.
#[inline]
fn between(set: &FaceSet<'_>, index: &FaceIndex, polygons: [usize; 2]) -> Option<Cut> {
    let faces @ [a, b] = [index.face_of[polygons[0]], index.face_of[polygons[1]]];
    let margin = set.faces[a as usize].margin.max(set.faces[b as usize].margin);
    let target = |side: usize| {
        let ids = index.polygons.polygon(polygons[side]);
        let corners = [0, 1, 2, 3].map(|i| &set.vertices[ids[i] as usize]);
        let count = if ids[2] == ids[3] { 3 } else { 4 };
        Target { ids, corners, count, face: &set.faces[faces[side] as usize], margin }
    };
    let first = target(0);
    let second = target(1);
    let is_shared = |vertex: &&u32| second.ids.contains(vertex);
    if first.face.operand == second.face.operand && first.ids[..first.count].iter().filter(is_shared).count() >= 2 {
        return None;
    }
    let over_first = first.heights_of(&second)?;
    let over_second = second.heights_of(&first)?;

    let mut contacts = Contacts { points: [Point::origin(); _], count: 0 };
    first.meet_edges(&second, over_first, &mut contacts);
    second.meet_edges(&first, over_second, &mut contacts);
    let ends = contacts.furthest_apart(margin)?;
    Some(Cut { faces: [a.min(b), a.max(b)], ends, margin })
}

/// Up to two points from each of eight edges.
struct Contacts {
    points: [Point; 16],
    count: usize,
}

impl Contacts {
    #[inline]
    fn push(&mut self, point: Point) {
        self.points[self.count] = point;
        self.count += 1;
    }

    /// The two that are furthest apart, if that is more than `least`.
    fn furthest_apart(&self, least: f64) -> Option<[Point; 2]> {
        let mut ends = None;
        let mut longest = least * least;
        for (place, &from) in self.points[..self.count].iter().enumerate() {
            for &to in &self.points[..place] {
                if (to - from).norm_squared() > longest {
                    longest = (to - from).norm_squared();
                    ends = Some([from, to]);
                }
            }
        }
        ends
    }
}

/// A convex polygon that the edges of another may meet.
struct Target<'a> {
    ids: Quad,
    corners: [&'a Point; 4],
    /// The number of distinct corners.
    count: usize,
    face: &'a Face,
    margin: f64,
}

impl Target<'_> {
    /// The places of the corners at the ends of each edge.
    #[inline(always)]
    fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        [(3, 0), (0, 1), (1, 2), (2, 3)].into_iter().take(self.count)
    }

    /// The heights of `other`'s corners over this plane. `None` means that the two share no segment: `other` is on one
    /// side, or only its tip touches, or it lies in the plane.
    #[inline(always)]
    fn heights_of(&self, other: &Self) -> Option<[f64; 4]> {
        let mut heights = [0.0; 4];
        let mut above = 0u32;
        let mut below = 0u32;
        for i in 0..4 {
            heights[i] = self.face.height(*other.corners[i]);
            above |= u32::from(heights[i] > self.margin) << i;
            below |= u32::from(heights[i] < -self.margin) << i;
        }
        if (above == 0) == (below == 0) {
            return (above != 0).then_some(heights);
        }
        let touching = !(above | below) & ((1 << other.count) - 1);
        if !touching.is_power_of_two() {
            return (touching != 0).then_some(heights);
        }
        let tip = touching.ilog2() as usize;
        let is_level = |step: usize| {
            let i = (tip + step) % other.count;
            self.is_level([*other.corners[tip], *other.corners[i]], [heights[tip], heights[i]])
        };
        (is_level(1) || is_level(other.count - 1)).then_some(heights)
    }

    /// Whether an edge is as parallel to the plane as rounding lets one tell.
    #[inline]
    fn is_level(&self, [a, b]: [Point; 2], heights: [f64; 2]) -> bool {
        (heights[1] - heights[0]).abs() <= 2.0 * self.margin + self.face.tilt * (b - a).abs().sum()
    }

    fn meet_edges(&self, other: &Self, heights: [f64; 4], contacts: &mut Contacts) {
        for (i, j) in other.edges() {
            let is_above = (heights[i] > self.margin) & (heights[j] > self.margin);
            let is_below = (heights[i] < -self.margin) & (heights[j] < -self.margin);
            if !(is_above | is_below) {
                // Both polygons at an edge take it the same way, and so find the same point.
                let (i, j) = if other.ids[i] < other.ids[j] { (i, j) } else { (j, i) };
                self.meet_edge([*other.corners[i], *other.corners[j]], [heights[i], heights[j]], contacts);
            }
        }
    }

    #[inline]
    fn meet_edge(&self, ends @ [a, b]: [Point; 2], heights @ [from, to]: [f64; 2], contacts: &mut Contacts) {
        let at = |share: f64| if share == 1.0 { b } else { a + (b - a) * share };
        if self.is_level(ends, heights) {
            // A small face's plane is known only nearby, so the heights are taken where the edge is over the polygon.
            let before = contacts.count;
            for share in self.shadow(ends).into_iter().flatten() {
                if (from + (to - from) * share).abs() <= self.margin && self.is_near_box(at(share)) {
                    contacts.push(at(share));
                }
            }
            if contacts.count > before {
                return;
            }
        }
        let point = match heights.map(|height| height.abs() <= self.margin) {
            [true, _] => a,
            [_, true] => b,
            _ => at(from / (from - to)),
        };
        let mut is_inside = true;
        for edge in self.edges() {
            let [depth] = self.depths(edge, [point]);
            if self.is_beyond(edge, depth) {
                return;
            }
            is_inside &= depth >= 0.0;
        }
        if is_inside && self.face.normal.norm_squared() > 0.0 || self.is_near_box(point) {
            contacts.push(point);
        }
    }

    /// The margin around the edges reaches far beyond a sharp corner, and the box cuts that off.
    fn is_near_box(&self, point: Point) -> bool {
        Aabb::from_points(self.corners.iter().map(|&&corner| corner)).grown(self.margin).contains(point)
    }

    /// How far `points` are within an edge, times its length.
    #[inline(always)]
    fn depths<const N: usize>(&self, (i, j): (usize, usize), points: [Point; N]) -> [f64; N] {
        let inward = self.face.normal.cross(&(self.corners[j] - self.corners[i]));
        std::array::from_fn(|place| inward.dot(&(points[place] - self.corners[i])))
    }

    /// Whether one of [`depths`](Self::depths) is outside its edge by more than the margin.
    #[inline(always)]
    fn is_beyond(&self, (i, j): (usize, usize), depth: f64) -> bool {
        depth < 0.0 && depth * depth > self.margin * self.margin * (self.corners[j] - self.corners[i]).norm_squared()
    }

    /// The shares of a segment between which it is over the polygon.
    fn shadow(&self, ends: [Point; 2]) -> Option<[f64; 2]> {
        let mut enter = 0.0f64;
        let mut exit = 1.0f64;
        for edge in self.edges() {
            let [from, to] = self.depths(edge, ends);
            let share = || (from / (from - to)).clamp(0.0, 1.0);
            match [self.is_beyond(edge, from), self.is_beyond(edge, to)] {
                [true, true] => return None,
                [true, false] => enter = enter.max(share()),
                [false, true] => exit = exit.min(share()),
                [false, false] => {}
            }
        }
        (enter <= exit).then_some([enter, exit])
    }
}
