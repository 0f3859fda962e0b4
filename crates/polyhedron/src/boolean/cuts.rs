//! The segments in which faces meet.

use formwork_core::{Aabb, Point, Progress};

use super::{
    Failure,
    faces::{Face, FaceSet},
};
use crate::{distance::to_segment_squared, triple::Triple};

/// A segment that lies on two faces, up to the margin.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub(super) faces: [u32; 2],
    pub(super) ends: [Point; 2],
    pub(super) margin: f64,
}

/// All the cuts. Faces in one plane give none: where one ends on the other, its neighbour makes the cut.
pub(super) fn find(set: &FaceSet<'_>, progress: &Progress) -> Result<Vec<Cut>, Failure> {
    let mut pieces = set.index.pairs(set.most_crossings(), progress, |a, b| between(set, a, b))?;
    if pieces.len() > set.most_crossings() {
        return Err(Failure::Crowded);
    }
    pieces.sort_by_key(|cut| u64::from(cut.faces[0]) << 32 | u64::from(cut.faces[1]));
    let mut cuts = Vec::new();
    for run in pieces.chunk_by_mut(|a, b| a.faces == b.faces) {
        join_pieces(run, &mut cuts);
    }
    Ok(cuts)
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

/// The cut between two triangles: the two points furthest apart, of those where an edge of one meets the other.
fn between(set: &FaceSet<'_>, a: usize, b: usize) -> Option<Cut> {
    let faces = [set.face_of[a], set.face_of[b]];
    let shared = set.triangles[a].iter().filter(|vertex| set.triangles[b].contains(vertex)).count();
    if shared >= 2 {
        return None;
    }
    let margin = set.face_at(a).margin.max(set.face_at(b).margin);
    let first = Target { corners: set.corners(a), face: set.face_at(a), margin };
    let second = Target { corners: set.corners(b), face: set.face_at(b), margin };
    let over_first = first.heights_of(&second)?;
    let over_second = second.heights_of(&first)?;

    let mut contacts = Contacts { points: [Point::origin(); 12], count: 0 };
    first.meet_edges(set.triangles[b], second.corners, over_first, &mut contacts);
    second.meet_edges(set.triangles[a], first.corners, over_second, &mut contacts);
    let points = &contacts.points[..contacts.count];
    let pairs = (0..points.len()).flat_map(|i| (0..i).map(move |j| [points[i], points[j]]));
    let length_squared = |[from, to]: &[Point; 2]| (to - from).norm_squared();
    let ends = pairs.max_by(|a, b| length_squared(a).total_cmp(&length_squared(b)))?;
    let faces = [faces[0].min(faces[1]), faces[0].max(faces[1])];
    (length_squared(&ends) > margin * margin).then_some(Cut { faces, ends, margin })
}

/// Up to two points from each of six edges.
struct Contacts {
    points: [Point; 12],
    count: usize,
}

impl Contacts {
    fn push(&mut self, point: Point) {
        self.points[self.count] = point;
        self.count += 1;
    }
}

/// A triangle that the edges of another may meet.
struct Target<'a> {
    corners: [Point; 3],
    face: &'a Face,
    margin: f64,
}

impl Target<'_> {
    /// The heights of `other`'s corners over this plane. `None` means that the two share no segment: `other` is on one
    /// side, or only its tip touches, or it lies in the plane.
    #[inline]
    fn heights_of(&self, other: &Self) -> Option<[f64; 3]> {
        let heights = other.corners.each(|corner| self.face.height(corner));
        let sides = heights.each(|height| i32::from(height > self.margin) - i32::from(height < -self.margin));
        match sides.iter().sum::<i32>().abs() {
            3 => None,
            2 => {
                let tip = usize::from(sides[1] == 0) + 2 * usize::from(sides[2] == 0);
                let rises =
                    |i: usize| !self.is_level([other.corners[tip], other.corners[i]], [heights[tip], heights[i]]);
                (!(rises((tip + 1) % 3) && rises((tip + 2) % 3))).then_some(heights)
            }
            _ => (sides != [0; 3]).then_some(heights),
        }
    }

    /// Whether an edge is as parallel to the plane as rounding lets one tell.
    #[inline]
    fn is_level(&self, [a, b]: [Point; 2], heights: [f64; 2]) -> bool {
        (heights[1] - heights[0]).abs() <= 2.0 * self.margin + self.face.tilt * (b - a).abs().sum()
    }

    fn meet_edges(&self, ids: [u32; 3], corners: [Point; 3], heights: [f64; 3], contacts: &mut Contacts) {
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            // Both triangles at an edge take it the same way, and so find the same point.
            let (i, j) = if ids[i] < ids[j] { (i, j) } else { (j, i) };
            self.meet_edge([corners[i], corners[j]], [heights[i], heights[j]], contacts);
        }
    }

    fn meet_edge(&self, ends @ [a, b]: [Point; 2], heights @ [from, to]: [f64; 2], contacts: &mut Contacts) {
        if from.min(to) > self.margin || from.max(to) < -self.margin {
            return;
        }
        let at = |share: f64| if share == 1.0 { b } else { a + (b - a) * share };
        if self.is_level(ends, heights) {
            // A small face's plane is known only nearby, so the heights are taken where the edge is over the triangle.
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
        let is_within = |(i, j): (usize, usize)| {
            let edge = self.corners[j] - self.corners[i];
            let depth = self.face.normal.cross(&edge).dot(&(point - self.corners[i]));
            depth >= 0.0 || depth * depth <= self.margin * self.margin * edge.norm_squared()
        };
        if is_within((0, 1)) && is_within((1, 2)) && is_within((2, 0)) && self.is_near_box(point) {
            contacts.push(point);
        }
    }

    /// The margin around the edges reaches far beyond a sharp corner, and the box cuts that off.
    fn is_near_box(&self, point: Point) -> bool {
        Aabb::from_points(self.corners).grown(self.margin).contains(point)
    }

    /// How far `point` is within each edge.
    fn depths(&self, point: Point) -> [f64; 3] {
        [(0, 1), (1, 2), (2, 0)].each(|(i, j)| {
            let edge = self.corners[j] - self.corners[i];
            self.face.normal.cross(&edge).dot(&(point - self.corners[i])) / edge.norm()
        })
    }

    /// The shares of a segment between which it is over the triangle.
    fn shadow(&self, [a, b]: [Point; 2]) -> Option<[f64; 2]> {
        let mut enter = 0.0f64;
        let mut exit = 1.0f64;
        for (from, to) in self.depths(a).into_iter().zip(self.depths(b)) {
            let share = (from / (from - to)).clamp(0.0, 1.0);
            match [from, to].map(|depth| depth < -self.margin) {
                [true, true] => return None,
                [true, false] => enter = enter.max(share),
                [false, true] => exit = exit.min(share),
                [false, false] => {}
            }
        }
        (enter <= exit).then_some([enter, exit])
    }
}
