//! Chains of the guide's concave edges, along each of which a ball can roll in one go.
//!
//! A chain goes on round a convex corner, and ends at a concave one, where two blends meet in a mitre.

use formwork_core::Point;
use smallvec::SmallVec;

use super::guide::Guide;
use crate::surface::{HalfEdges, SMOOTH};

/// Faces whose normals have a greater cosine, of about 4°, are flush. A fillet there would be under 1/1000 of its radius.
const FLUSH: f64 = 0.9975;
/// The cosine of 30°, which the true normals must pass for a crease of the mesh to be an edge of the solid.
const EDGE: f64 = 0.866;

/// Which of the concave edges are blended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Selection {
    /// Those between two parts.
    Seams,
    /// All.
    Edges,
    /// All but the chains that go round a convex corner.
    EdgesWithoutCorners,
}

/// The half-edges to blend, in both directions.
pub(super) fn select(guide: &Guide, selection: Selection) -> HalfEdges {
    let surface = &guide.surface;
    HalfEdges::new(surface, |edge| {
        let edge = edge.min(surface.twin(edge));
        let [Some(left), Some(right)] = guide.sides(edge).map(|side| surface.part(side)) else { return false };
        let (is_candidate, limit) = match selection {
            Selection::Seams => (left != right, FLUSH),
            Selection::Edges | Selection::EdgesWithoutCorners => (!surface.is_smooth(edge), EDGE),
        };
        is_candidate && surface.bend(edge) < 0.0 && {
            let [from, to] = surface.segment(edge);
            let [a, b] = guide.tangents(edge, from.lerp(&to, 0.5));
            a.normal.dot(&b.normal) < limit
        }
    })
}

/// One chain. A place on it is its length from the start, and one that is closed takes any number.
pub(super) struct Seam {
    pub(super) edges: Vec<usize>,
    /// The place of each vertex.
    pub(super) places: Vec<f64>,
    pub(super) is_closed: bool,
    /// How far the blend goes on past each end, into a hollow corner that is too tight for the ball to follow.
    pub(super) overruns: [f64; 2],
    /// For each side, the sheets in turn, each with the places where it starts and ends.
    pub(super) sheets: [Vec<(usize, [f64; 2])>; 2],
}

impl Seam {
    pub(super) fn all(guide: &Guide, selected: &HalfEdges) -> Vec<Self> {
        let surface = &guide.surface;
        let next = |edge: usize| {
            let mut leaving = selected.from(surface.ends(edge)[1]);
            let next = (leaving.len() == 2).then(|| leaving.find(|&other| other != surface.twin(edge)))??;
            goes_on(guide, edge, next).then_some(next)
        };
        let mut is_used = vec![false; 3 * surface.triangles.len()];
        let mut seams = Vec::new();
        for start in selected.iter() {
            let mut follow = |first: Option<usize>| {
                let mut take = |edge: &usize| {
                    let was_used = std::mem::replace(&mut is_used[*edge], true);
                    is_used[surface.twin(*edge)] = true;
                    !was_used
                };
                Vec::from_iter(std::iter::successors(first, |&edge| next(edge)).take_while(|edge| take(edge)))
            };
            let ahead = follow(Some(start));
            let Some(&last) = ahead.last() else { continue };
            let behind = follow(next(surface.twin(start)));
            let edges = Vec::from_iter(behind.iter().rev().map(|&edge| surface.twin(edge)).chain(ahead));
            seams.extend(Self::without_tight_corners(guide, edges, next(last) == Some(start)));
        }
        seams
    }

    /// The chain of `edges`, less each short stretch that turns through a tight hollow. The blends on its two sides go on,
    /// and meet in a mitre.
    fn without_tight_corners(guide: &Guide, mut edges: Vec<usize>, is_closed: bool) -> Vec<Self> {
        /// A stretch is a corner if it is at most this many radii long, and turns by at most 120°.
        const LONGEST: f64 = 3.0;
        const SHARPEST: f64 = -0.5;
        /// The tangents of an arc of 120° meet after this share of its length.
        const OVERRUN: f64 = 0.85;
        let surface = &guide.surface;
        let is_tight =
            |&edge: &usize| guide.sides(edge).iter().any(|&side| guide.sheets[guide.sheet_of(side)].is_tight);
        let count = edges.len();
        if let Some(start) =
            (0..count).find(|&i| is_closed && !is_tight(&edges[i]) && is_tight(&edges[(i + count - 1) % count]))
        {
            edges.rotate_left(start);
        }
        let stretches = Vec::from_iter(edges.chunk_by(|a, b| is_tight(a) == is_tight(b)));
        // Each piece, with the overrun at its end.
        let mut pieces = vec![(Vec::new(), 0.0)];
        for (index, &stretch) in stretches.iter().enumerate() {
            let length = stretch.iter().map(|&edge| surface.run(edge).norm()).sum::<f64>();
            let is_between = index > 0 && (is_closed || index + 1 < stretches.len());
            let is_blunt = || {
                let flanks =
                    [stretches[index - 1][stretches[index - 1].len() - 1], stretches[(index + 1) % stretches.len()][0]];
                let [before, after] = flanks.map(|edge| guide.sides(edge).map(|side| surface.normals[side]));
                (0..2).all(|side| before[side].dot(&after[side]) > SHARPEST)
            };
            let last = pieces.len() - 1;
            if is_tight(&stretch[0]) && is_between && length <= LONGEST * guide.radius && is_blunt() {
                pieces[last].1 = OVERRUN * length;
                pieces.push((Vec::new(), 0.0));
            } else {
                pieces[last].0.extend(stretch);
            }
        }
        let is_whole = pieces.len() == 1;
        if is_closed && !is_whole {
            let (tail, _) = pieces.pop().unwrap_or_default();
            pieces[0].0.splice(..0, tail);
        }
        let mut before = pieces[pieces.len() - 1].1;
        let seam = |(edges, after): (Vec<usize>, f64)| {
            Self::new(guide, edges, is_closed && is_whole, [std::mem::replace(&mut before, after), after])
        };
        pieces.into_iter().map(seam).collect()
    }

    fn new(guide: &Guide, edges: Vec<usize>, is_closed: bool, overruns: [f64; 2]) -> Self {
        let mut places = vec![0.0];
        let mut sheets: [Vec<(usize, [f64; 2])>; 2] = Default::default();
        for &edge in &edges {
            let from = places[places.len() - 1];
            let to = from + guide.surface.run(edge).norm();
            places.push(to);
            for (sheets, sheet) in sheets.iter_mut().zip(guide.sides(edge).map(|side| guide.sheet_of(side))) {
                match sheets.last_mut().filter(|last| last.0 == sheet) {
                    Some(last) => last.1[1] = to,
                    None => sheets.push((sheet, [from, to])),
                }
            }
        }
        Self { edges, places, is_closed, overruns, sheets }
    }

    /// Whether it goes round a convex corner.
    pub(super) fn has_corner(&self, guide: &Guide) -> bool {
        let normals = |&edge: &usize| guide.sides(edge).map(|side| guide.surface.normals[side]);
        let next = self.edges.iter().skip(1).chain(self.edges.first().filter(|_| self.is_closed));
        self.edges.iter().map(normals).zip(next.map(normals)).any(|(a, b)| (0..2).any(|i| a[i].dot(&b[i]) <= SMOOTH))
    }

    pub(super) fn length(&self) -> f64 {
        self.places[self.edges.len()]
    }

    fn wrapped(&self, place: f64) -> f64 {
        if self.is_closed { place.rem_euclid(self.length()) } else { place.clamp(0.0, self.length()) }
    }

    /// The length of the shorter way between two places.
    pub(super) fn separation(&self, a: f64, b: f64) -> f64 {
        let apart = (self.wrapped(a) - self.wrapped(b)).abs();
        if self.is_closed { apart.min(self.length() - apart) } else { apart }
    }

    /// The half-edge and the point at `place`.
    pub(super) fn at(&self, guide: &Guide, place: f64) -> (usize, Point) {
        let place = self.wrapped(place);
        let index = self.places[1..].partition_point(|&end| end <= place).min(self.edges.len() - 1);
        let [from, to] = guide.surface.segment(self.edges[index]);
        let share = (place - self.places[index]) / (self.places[index + 1] - self.places[index]).max(f64::MIN_POSITIVE);
        (self.edges[index], from + (to - from) * share.min(1.0))
    }

    /// The place in `range` that is nearest to `point`.
    pub(super) fn nearest(&self, guide: &Guide, [from, to]: [f64; 2], point: Point) -> f64 {
        let lap = from - self.wrapped(from);
        let first = self.places[1..].partition_point(|&end| end <= from - lap);
        let mut best = (f64::INFINITY, from);
        for index in (first..2 * self.edges.len()).take_while(|&index| self.is_closed || index < self.edges.len()) {
            let own = index % self.edges.len();
            let start = lap + self.places[own] + if index == own { 0.0 } else { self.length() };
            if start > to {
                break;
            }
            let [a, b] = guide.surface.segment(self.edges[own]);
            let direction = (b - a).try_normalize(0.0).unwrap_or_default();
            let place = (start + direction.dot(&(point - a)).clamp(0.0, (b - a).norm())).clamp(from, to.max(from));
            let distance = (a + direction * (place - start) - point).norm();
            best = if distance < best.0 { (distance, place) } else { best };
        }
        best.1
    }

    /// The sheets on one side that come within `reach` of `place`.
    pub(super) fn sheets_near(&self, side: usize, place: f64, reach: f64) -> SmallVec<[usize; 4]> {
        let mut near = SmallVec::new();
        for &(sheet, [from, to]) in &self.sheets[side] {
            if self.separation(place, (from + to) / 2.0) <= reach + (to - from) / 2.0 && !near.contains(&sheet) {
                near.push(sheet);
            }
        }
        near
    }
}

/// Whether a ball can roll from `edge` to `next`: on each side the face goes on smoothly, or falls away.
fn goes_on(guide: &Guide, edge: usize, next: usize) -> bool {
    let surface = &guide.surface;
    let [arriving, leaving] = [edge, next].map(|edge| surface.run(edge).normalize());
    guide.sides(edge).into_iter().zip(guide.sides(next)).all(|(before, after)| {
        let [before, after] = [before, after].map(|side| surface.normals[side]);
        before.dot(&after) > SMOOTH || before.dot(&leaving) < after.dot(&arriving) - 1e-3
    })
}
