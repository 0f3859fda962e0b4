//! The vertices along the edges of faces, the same on both sides of each shared edge.

use formwork_core::{Aabb, Bvh, root::Bracket};

use super::face::Face;
use crate::{
    Bezier, Curve, Point, SplineError,
    bernstein::off_segment,
    crossing::across,
    error::{self, MOST},
};

/// Edges within this share of the tolerance are welded.
const WELD_SHARE: f64 = 1.0 / 16.0;
/// An edge is within this share of the tolerance from its chords.
const CHORD_SHARE: f64 = 0.5;

/// A vertex of a loop: its parameters, and the index of its point.
pub(super) type RingVertex = (Point<2>, usize);

/// The loops of a face.
pub(super) type Rings = Vec<Vec<RingVertex>>;

/// A short part of an edge of a face.
struct Chord<'a> {
    face: &'a Face,
    segment: &'a Bezier<2>,
    range: [f64; 2],
    ends: [Point<3>; 2],
}

impl Chord<'_> {
    fn point(&self, s: f64) -> Point<3> {
        self.face.point(self.segment.point(s))
    }

    /// Whether it follows the edge in space, and on the face's grid too.
    fn is_fine(&self, tolerance: f64) -> bool {
        let [start, end] = self.range.map(|s| self.face.on_grid(self.segment.point(s)));
        let is_near = |share: f64| {
            let s = self.range[0] + share * (self.range[1] - self.range[0]);
            let on_grid = self.face.on_grid(self.segment.point(s));
            let aside = across(on_grid - start, end - start);
            // A vertex of another edge between this one and its chord is then welded to it, so no two chords cross.
            let slip = self.point(s) - self.face.point(self.face.parameters(on_grid - aside));
            off_segment(self.point(s) - self.ends[0], self.ends[1] - self.ends[0]) <= CHORD_SHARE * tolerance
                && slip.norm() <= 0.8 * WELD_SHARE * tolerance
                && off_segment(on_grid - start, end - start) <= 0.1 * (end - start).norm().max(1e-6)
        };
        (end - start).amax() <= 1.0 + 1e-9 && [0.5, 0.25, 0.75].into_iter().all(is_near)
    }

    /// The parameter within it that is nearest to `point`, if that is within `weld`.
    fn junction(&self, point: Point<3>, weld: f64) -> Option<f64> {
        let chord = self.ends[1] - self.ends[0];
        let [start, end] = self.range;
        let level = |s: f64| (self.point(s) - point).dot(&chord);
        let values = self.ends.map(|end| (end - point).dot(&chord));
        if values[0] >= 0.0 || values[1] <= 0.0 {
            return None;
        }
        let s = Bracket::new(self.range, values, 1e-6 * (end - start)).solve(|s| (level(s), f64::NAN));
        ((self.point(s) - point).norm() <= weld).then_some(s)
    }
}

/// Points, and for each face the vertices of its loops.
pub(super) fn shared_vertices(faces: &[Face], tolerance: f64) -> Result<(Vec<Point<3>>, Vec<Rings>), SplineError> {
    let mut chords = Vec::new();
    let mut layout = Vec::new();
    for face in faces {
        let mut rings = Vec::new();
        for path in face.region.loops() {
            let first = chords.len();
            path.segments().iter().try_for_each(|segment| divide(face, segment, tolerance, &mut chords))?;
            rings.push(first..chords.len());
        }
        layout.push(rings);
    }
    // Point i is the start of chord i. Each is replaced by the first that it coincides with. Corners go first.
    let weld = WELD_SHARE * tolerance;
    let points = Vec::from_iter(chords.iter().map(|chord| chord.ends[0]));
    let bvh = Bvh::new(points.iter().map(|&point| Aabb::around(point, [weld; 3])));
    let mut order = Vec::from_iter(0..points.len());
    order.sort_by_key(|&index| chords[index].range[0] > 0.0);
    let mut welded = vec![usize::MAX; points.len()];
    for index in order {
        if welded[index] == usize::MAX {
            bvh.search(
                |aabb| aabb.contains(points[index]),
                |other| welded[other] = if welded[other] == usize::MAX { index } else { welded[other] },
            );
        }
    }
    let ring = |range: std::ops::Range<usize>| {
        let mut vertices = Vec::new();
        for index in range.clone() {
            let chord = &chords[index];
            let ends = [welded[index], welded[if index + 1 < range.end { index + 1 } else { range.start }]];
            // A vertex of another face that lies within a chord is a T-junction, and the chord is cut there.
            let near = Aabb::from_points(chord.ends).grown(tolerance);
            let mut junctions = vec![(chord.range[0], ends[0])];
            let visit = |other: usize| {
                if welded[other] == other && !ends.contains(&other) && ends[0] != ends[1] {
                    junctions.extend(chord.junction(points[other], weld).map(|s| (s, other)));
                }
            };
            bvh.search(|aabb| aabb.overlaps(&near), visit);
            junctions.sort_by(|a, b| a.0.total_cmp(&b.0));
            vertices.extend(junctions.into_iter().map(|(s, point)| (chord.segment.point(s), point)));
        }
        vertices
    };
    let rings = layout.into_iter().map(|rings| rings.into_iter().map(ring).collect()).collect();
    Ok((points, rings))
}

fn divide<'a>(
    face: &'a Face,
    segment: &'a Bezier<2>,
    tolerance: f64,
    chords: &mut Vec<Chord<'a>>,
) -> Result<(), SplineError> {
    let mut waiting = vec![[0.0, 1.0]];
    while let Some(range @ [start, end]) = waiting.pop() {
        let chord = Chord { face, segment, range, ends: range.map(|s| face.point(segment.point(s))) };
        if end - start < 1e-9 || chord.is_fine(tolerance) {
            chords.push(chord);
            error::at_most("vertices: raise the tolerance", chords.len(), MOST)?;
        } else {
            waiting.extend([[0.5 * (start + end), end], [start, 0.5 * (start + end)]]);
        }
    }
    Ok(())
}
