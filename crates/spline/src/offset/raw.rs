//! The raw offset: each span moved along its normals, and the corners joined. It may cross itself.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::Rotation2;

use super::{
    Join, PlaneOffset,
    span::{Form, Span, SpanOffsets, right_of},
};
use crate::{
    BSpline, Point, SplineError, Vector,
    cubics::{CubicFitter, Effort},
    error,
    net::corners,
    segment::Segment,
};

/// The highest degree of a curve that is offset. Far above it, binomials overflow.
const MOST_DEGREE: usize = 128;
/// Ends of offsets that are within this share of the tolerance are made one, with no join.
const WELD_SHARE: f64 = 1.0 / 32.0;
/// On the inner side of a corner that turns by more radians than this, the offset runs through the corner itself. That
/// is right for any corner, but on a fine polygon its many long lines would be slow to cut.
const SHARP_TURN: f64 = 0.2;

/// What a segment of a raw offset comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// A span or a join, at the full distance or more.
    Side,
    /// A bevel, which is nearer to its corner.
    Bevel,
}

/// The spans of `segments`, without those that stay at a point.
pub(super) fn spans_of(segments: impl Iterator<Item = Segment<2>>, tolerance: f64) -> Result<Vec<Span>, SplineError> {
    let mut spans = Vec::with_capacity(segments.size_hint().1.unwrap_or(0));
    for segment in segments {
        error::at_most("as the degree of a curve that is offset", segment.0.len() - 1, MOST_DEGREE)?;
        let [low, high] = corners(segment.points());
        let rounding = 64.0 * f64::EPSILON * low.coords.amax().max(high.coords.amax());
        Span::divide(segment, (1e-7 * (high - low).amax()).min(WELD_SHARE * tolerance).max(rounding), &mut spans);
    }
    Ok(spans)
}

/// The spans of a curve that has no jump.
pub(super) fn spans_of_curve(curve: &BSpline<2>, tolerance: f64) -> Result<Vec<Span>, SplineError> {
    let spans = spans_of(Segment::all_of(curve), tolerance)?;
    let gaps = spans.array_windows().map(|[a, b]| (b.segment.start() - a.segment.end()).amax());
    match gaps
        .enumerate()
        .find(|&(_, gap)| gap > tolerance && gap > crate::net::coincidence(curve.control_points().iter().copied()))
    {
        Some((index, gap)) => Err(SplineError::Gap { index: index + 1, gap }),
        None => Ok(spans),
    }
}

/// Draws raw offsets, as a pen does.
pub(super) struct RawOffset {
    offset: PlaneOffset,
    fitter: CubicFitter<2>,
    pub(super) segments: Vec<Segment<2>>,
    pub(super) roles: Vec<Role>,
    /// The index of the first segment of the path that is being drawn.
    first: usize,
    /// Whether two lines may be cut short where they cross, which saves finding that again.
    trims_lines: bool,
}

impl RawOffset {
    pub(super) fn new(offset: PlaneOffset) -> Self {
        let fitter = CubicFitter::new((1.0 - WELD_SHARE) * offset.tolerance, Effort::Quick);
        Self { offset, fitter, segments: Vec::new(), roles: Vec::new(), first: 0, trims_lines: true }
    }

    /// One that keeps all of each span's offset.
    pub(super) fn untrimmed(offset: PlaneOffset) -> Self {
        Self { trims_lines: false, ..Self::new(offset) }
    }

    /// Adds the offset of `spans` to the path.
    pub(super) fn side(&mut self, spans: &[Span]) -> Result<(), SplineError> {
        let PlaneOffset { distance, tolerance, .. } = self.offset;
        let is_smooth = |a: &Span, b: &Span| {
            let gap = (a.tangents[1] - b.tangents[0]).norm() * distance.abs();
            [a.form, b.form] == [Form::General; 2]
                && gap <= WELD_SHARE * tolerance
                && a.tangents[1].dot(&b.tangents[0]) > 0.999
        };
        let mut before = None;
        for run in spans.chunk_by(is_smooth) {
            if let Some(before) = before {
                self.corner(before, &run[0]);
            }
            before = run.last();
            if let Some(exact) = run[0].exact_offset(distance) {
                self.push(exact, Role::Side);
                continue;
            }
            let Self { fitter, segments, roles, first, .. } = self;
            let emit = |cubic| {
                push_joined(segments, *first, Segment::polynomial(cubic));
                roles.push(Role::Side);
            };
            fitter.fit(&SpanOffsets { spans: run, distance }, emit).map_err(|error| match error {
                SplineError::ToleranceNotMet { reached, .. } => {
                    SplineError::ToleranceNotMet { tolerance, reached: reached / (1.0 - WELD_SHARE) }
                }
                other => other,
            })?;
        }
        Ok(())
    }

    /// Adds the offset of closed `spans`, as a loop of its own.
    pub(super) fn ring(&mut self, spans: &[Span]) -> Result<(), SplineError> {
        if let (Some(first), Some(last)) = (spans.first(), spans.last()) {
            self.side(spans)?;
            self.corner(last, first);
            self.close();
        }
        Ok(())
    }

    /// Ends a loop at the place where it started, to within a weld.
    pub(super) fn close(&mut self) {
        if let Some(end) = self.segments[self.first..].last().map(Segment::end) {
            self.segments[self.first].move_end(0, end);
        }
        self.first = self.segments.len();
    }

    /// Adds half a circle around the end of a curve, which arrives at `point` along `tangent`.
    pub(super) fn cap(&mut self, point: Point<2>, tangent: Vector<2>) {
        self.arc(point, right_of(tangent) * self.offset.distance, PI.copysign(self.offset.distance));
    }

    fn push(&mut self, segment: Segment<2>, role: Role) {
        push_joined(&mut self.segments, self.first, segment);
        self.roles.push(role);
    }

    fn lines(&mut self, points: &[Point<2>], role: Role) {
        points.array_windows().for_each(|&ends: &[_; 2]| self.push(Segment::polynomial(ends), role));
    }

    /// Adds an exact arc about `center`, from `radial` through the angle `turn`.
    fn arc(&mut self, center: Point<2>, mut radial: Vector<2>, turn: f64) {
        let count = (turn.abs() / FRAC_PI_2 - 1e-9).ceil().max(1.0);
        let step = Rotation2::new(turn / count);
        let weight = (0.5 * turn / count).cos();
        for _ in 0..count as usize {
            let next = step * radial;
            let corner = center + (radial + next) / (2.0 * weight * weight);
            self.push(Segment([(center + radial, 1.0), (corner, weight), (center + next, 1.0)][..].into()), Role::Side);
            radial = next;
        }
    }

    /// Joins the offset of `before` to that of `after`.
    fn corner(&mut self, before: &Span, after: &Span) {
        /// Within this of half a turn, a corner is a cusp. Both of its sides are then outer ones.
        const CUSP: f64 = 1e-6;
        let PlaneOffset { distance, tolerance, join } = self.offset;
        let corner = after.segment.start();
        let tangents = [before.tangents[1], after.tangents[0]];
        let [from, to] = tangents.map(|tangent| corner + right_of(tangent) * distance);
        let turn = tangents[0].perp(&tangents[1]).atan2(tangents[0].dot(&tangents[1]));
        let turn = if PI - turn.abs() < CUSP { turn.abs().copysign(distance) } else { turn };
        let is_outer = turn * distance > 0.0;
        // The offsets' tangents meet this far beyond their ends.
        let beyond = distance * (0.5 * turn).tan();
        let miter = from + tangents[0] * beyond;
        let miter_ratio = (0.5 * turn).cos().recip();
        let takes_miter = match join {
            _ if !is_outer => self.trims_lines && -2.0 * beyond <= before.chord_length().min(after.chord_length()),
            _ if (miter_ratio - 1.0) * distance.abs() <= WELD_SHARE * tolerance => true,
            Join::Miter { limit } => miter_ratio <= limit,
            _ => false,
        };
        if takes_miter && [before.form, after.form] == [Form::Line; 2] {
            if let Some(line) = self.segments.last_mut() {
                line.move_end(1, miter);
            }
            return;
        }
        match join {
            _ if (to - from).norm() <= WELD_SHARE * tolerance => {}
            _ if !is_outer && turn.abs() > SHARP_TURN => self.lines(&[from, corner, to], Role::Side),
            _ if !is_outer => self.lines(&[from, to], Role::Side),
            Join::Round => self.arc(corner, from - corner, turn),
            Join::Miter { .. } if takes_miter => self.lines(&[from, miter, to], Role::Side),
            _ => self.lines(&[from, to], Role::Bevel),
        }
    }
}

/// Adds a segment, with its start moved to the end of the path that begins at the index `first`.
fn push_joined(segments: &mut Vec<Segment<2>>, first: usize, mut segment: Segment<2>) {
    if let Some(last) = segments[first..].last() {
        segment.move_end(0, last.end());
    }
    segments.push(segment);
}
