//! Offsets of plane curves and regions, as curves.
//!
//! The raw offset of a region's loops winds positively around just the points of the offset region (Chen and McMains
//! 2005, "Polygon offsetting by computing winding numbers"). On curves that rule can leave whole loops that are too near,
//! as where a hole has turned inside out. Those are told by their distance.

mod raw;
mod span;

use formwork_core::{Aabb, Bvh, parameter};

use self::{
    raw::{RawOffset, Role, spans_of, spans_of_curve},
    span::Span,
};
use crate::{
    BSpline, BezierPath, PlaneRegion, SplineError,
    net::{coincidence, in_space},
    region::{Arrangement, Edge, Winding},
};

/// What an offset does on the outer side of a corner.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Join {
    /// An exact arc about the corner.
    Round,
    /// The two sides go straight on until they meet.
    Miter {
        /// If they meet more than this many distances from the corner, it gets a bevel. SVG's default is 4.
        limit: f64,
    },
    /// A straight line from one side to the other.
    Bevel,
}

/// A distance by which to offset, how near the result must be to the true offset, and what corners get.
///
/// Lines and arcs of circles are offset exactly. All else becomes cubics, as in [`BezierPath::approximate`].
///
/// ```
/// use formwork_spline::{BSpline, Join, PlaneOffset, PlaneRegion};
///
/// let square = PlaneRegion::new([BSpline::polyline([[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]])?])?;
/// let round = PlaneOffset::new(1.0, 1e-6)?;
/// assert!((square.offset(round)?.area() - (12.0 + std::f64::consts::PI)).abs() < 1e-12);
/// assert!((square.offset(round.with_join(Join::Bevel)?)?.area() - 14.0).abs() < 1e-12);
/// assert!(square.offset(PlaneOffset::new(-1.5, 1e-6)?)?.is_empty());
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlaneOffset {
    distance: f64,
    tolerance: f64,
    join: Join,
}

impl PlaneOffset {
    /// An offset with round joins. A positive `distance` is to the right of a curve, and outward from a region.
    pub fn new(distance: f64, tolerance: f64) -> Result<Self, SplineError> {
        let distance = parameter::finite("distance", distance)?;
        Ok(Self { distance, tolerance: parameter::positive("tolerance", tolerance)?, join: Join::Round })
    }

    /// The same offset with other joins. The limit of a mitre is from 1 to 10,000.
    pub fn with_join(self, join: Join) -> Result<Self, SplineError> {
        if let Join::Miter { limit } = join {
            parameter::within("the mitre's limit", limit, 1.0, 1e4)?;
        }
        Ok(Self { join, ..self })
    }
}

impl BSpline<2> {
    /// The parallel curve C + d N, where N is the unit normal to the right, with all its loops and cusps.
    ///
    /// On the inner side of a corner, straight lines link its parts. [`offset`](Self::offset) cuts all that away.
    pub fn parallel(&self, offset: PlaneOffset) -> Result<BezierPath<2>, SplineError> {
        let spans = spans_of_curve(self, offset.tolerance)?;
        crate::error::at_least("spans that move", spans.len(), 1)?;
        let mut raw = RawOffset::untrimmed(offset);
        if is_closed(&spans) { raw.ring(&spans) } else { raw.side(&spans) }?;
        Ok(BezierPath::from_segments(&raw.segments))
    }

    /// The path of a cutter that keeps its distance on one side of the curve: the [parallel](Self::parallel) curve,
    /// less all that is nearer than that to any part of this one. The pieces run the way of the curve. There may be none.
    ///
    /// ```
    /// use formwork_spline::{BSpline, Curve, PlaneOffset};
    ///
    /// let corner = BSpline::polyline([[0.0, 0.0], [4.0, 0.0], [4.0, 4.0]])?;
    /// let inside = corner.offset(PlaneOffset::new(-1.0, 1e-6)?)?;
    /// assert!((inside[0].length() - 6.0).abs() < 1e-12);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn offset(&self, offset: PlaneOffset) -> Result<Vec<BezierPath<2>>, SplineError> {
        let spans = spans_of_curve(self, offset.tolerance)?;
        if spans.is_empty() {
            return Ok(Vec::new());
        }
        if is_negligible(offset, self.bounds()) {
            return Ok(vec![self.parallel(offset)?]);
        }
        let (raw, own_side) = raw_stroke(&spans, offset)?;
        let (arrangement, rings) = trimmed(&raw, offset, true, &[self])?;
        let mut paths = Vec::new();
        for mut ring in rings {
            if offset.distance < 0.0 {
                ring = ring.into_iter().rev().map(Edge::reversed).collect();
            }
            let is_own = |edge: &Edge| edge.source < own_side;
            let start = ring.iter().position(|edge| !is_own(edge)).unwrap_or(0);
            ring.rotate_left(start);
            paths.extend(
                ring.split(|edge| !is_own(edge))
                    .filter(|run| !run.is_empty())
                    .map(|run| (run[0].source, arrangement.path(run))),
            );
        }
        paths.sort_by_key(|path| path.0);
        Ok(paths.into_iter().map(|path| path.1).collect())
    }

    /// The region that a round pen covers along the curve, where the size of the offset's distance is its radius.
    /// The ends are round, and the corners have the offset's joins.
    pub fn stroke(&self, offset: PlaneOffset) -> Result<PlaneRegion, SplineError> {
        let offset =
            PlaneOffset { distance: parameter::positive("the size of distance", offset.distance.abs())?, ..offset };
        let spans = spans_of_curve(self, offset.tolerance)?;
        if spans.is_empty() {
            return PlaneRegion::new([Self::circle(self.control_points()[0], offset.distance)?]);
        }
        let (raw, _) = raw_stroke(&spans, offset)?;
        let (arrangement, rings) = trimmed(&raw, offset, true, &[self])?;
        Ok(PlaneRegion::from_rings(&arrangement, rings))
    }
}

/// The raw offset of both sides, and the number of segments on the first.
fn raw_stroke(spans: &[Span], offset: PlaneOffset) -> Result<(RawOffset, usize), SplineError> {
    let backward = Vec::from_iter(spans.iter().rev().map(Span::reversed));
    let is_closed = is_closed(spans);
    let mut raw = RawOffset::new(offset);
    let mut counts = [0; 2];
    for (side, count) in [spans, &backward].into_iter().zip(&mut counts) {
        if is_closed { raw.ring(side) } else { raw.side(side) }?;
        *count = raw.segments.len();
        if let Some(last) = side.last().filter(|_| !is_closed) {
            raw.cap(last.segment.end(), last.tangents[1]);
        }
    }
    raw.close();
    Ok((raw, counts[0]))
}

/// Whether the last of one or more spans ends where the first starts.
fn is_closed(spans: &[Span]) -> bool {
    let gap = spans[spans.len() - 1].segment.end() - spans[0].segment.start();
    gap.norm() <= coincidence(spans.iter().flat_map(|span| span.segment.points()))
}

impl PlaneRegion {
    /// The region grown by a positive distance, or shrunk by a negative one. It may be empty.
    ///
    /// With round joins, it is all that lies within the distance of the region, or all of the region that is further
    /// than that from its outside. An island or a hole that comes out thinner than the tolerance is left out.
    pub fn offset(&self, offset: PlaneOffset) -> Result<Self, SplineError> {
        if self.bounds().is_none_or(|bounds| is_negligible(offset, bounds)) {
            return Ok(self.clone());
        }
        let mut raw = RawOffset::new(offset);
        // A loop that closes in from both sides of its box leaves nothing. Its raw offset could cross itself very often.
        let is_swallowed = |path: &&BezierPath<2>| {
            let [low, high] = path.monotone_arcs().corners;
            let is_narrow = (high - low).min() <= 2.0 * offset.distance.abs();
            is_narrow && offset.join == Join::Round && path.signed_area() * offset.distance < 0.0
        };
        for path in self.loops().iter().filter(|path| !is_swallowed(path)) {
            raw.ring(&spans_of(path.bare_segments(), offset.tolerance)?)?;
        }
        let sources = Vec::from_iter(self.loops().iter().map(|path| &**path));
        let (arrangement, rings) = trimmed(&raw, offset, false, &sources)?;
        Ok(Self::from_rings(&arrangement, rings))
    }
}

/// Whether the distance is too small for crossings to tell the offset from the curves in `bounds`.
fn is_negligible(offset: PlaneOffset, [low, high]: [crate::Point<2>; 2]) -> bool {
    offset.distance.abs() <= offset.tolerance.min(1e-8 * (high - low).norm())
}

/// The loops that bound what a raw offset of `sources` covers.
fn trimmed(
    raw: &RawOffset,
    offset: PlaneOffset,
    is_stroke: bool,
    sources: &[&BSpline<2>],
) -> Result<(Arrangement, Vec<Vec<Edge>>), SplineError> {
    /// The points of a loop that are measured. A false loop is too near all along, and a true one nowhere.
    const SAMPLES: usize = 7;
    // A stroke to the left runs clockwise.
    let sign = if is_stroke && offset.distance < 0.0 { -1 } else { 1 };
    let segments = raw.segments.iter().map(|segment| (segment.clone(), Winding::of_operand(0, sign))).collect();
    let (arrangement, mut rings) = Arrangement::boundary(segments, |[winding, _]| winding > 0)?;
    let boxes = Bvh::new(sources.iter().map(|curve| Aabb::from_points(curve.bounds().map(in_space))));
    let size = boxes.bounds().size().norm();
    let slack = (2.0 * offset.tolerance).max(1e-7 * size);
    let least = offset.distance.abs() - slack;
    let is_too_near = |point| {
        let distance = |index: usize| sources[index].nearest(point).map_or(f64::INFINITY, |found| found.distance);
        boxes.nearest(least, |aabb| aabb.distance_squared(in_space(point)).sqrt(), distance).is_some()
    };
    rings.retain(|ring| {
        let sides = Vec::from_iter(ring.iter().filter(|edge| raw.roles[edge.source] == Role::Side));
        let length: f64 = sides.iter().map(|edge| edge.arc.chord().norm()).sum();
        let mut passed = 0.0;
        let mut near = 0;
        for edge in sides {
            let before = (passed / length * SAMPLES as f64).round() as usize;
            passed += edge.arc.chord().norm();
            let votes = (passed / length * SAMPLES as f64).round() as usize - before;
            near += if votes > 0 && is_too_near(edge.arc.point(0.5)) { votes } else { 0 };
        }
        let thinnest = offset.tolerance.min(offset.distance.abs()).min(1e-2 * length).max(1e-9 * size);
        2 * near < SAMPLES && arrangement.path(ring).signed_area().abs() > 0.5 * thinnest * length
    });
    Ok((arrangement, rings))
}
