//! Follows a curve by pairs of circular arcs (Bolton 1975, "Biarc curves").

use formwork_core::{
    Interval, Point, Vector,
    nalgebra::{Isometry3, UnitQuaternion},
    parameter,
};

use crate::{Bend, DeformError, Deformation, piece::Piece, pose::Pose};

/// Arcs are cut into pieces of at most this many radians. The tests of which piece is nearest need under a right angle.
const MOST_TURN: f64 = 0.5;
/// The most points along a curve.
pub(super) const MAX_POINTS: usize = 1 << 16;

/// Arcs that join with no kink, and the slice at which they end.
pub(super) struct Arcs {
    pub(super) pieces: Vec<Piece>,
    pub(super) slice: Isometry3<f64>,
    pub(super) height: f64,
}

impl Arcs {
    /// No arcs yet. The z axis is turned to the unit `tangent` by the least rotation.
    pub(super) fn new(point: Point, tangent: Vector, height: f64) -> Self {
        let across = Vector::z().cross(&tangent);
        let axis = across.try_normalize(0.0).unwrap_or_else(Vector::x);
        let rotation = UnitQuaternion::new(axis * across.norm().atan2(tangent.z));
        Self { pieces: Vec::new(), slice: Isometry3::from_parts(point.into(), rotation), height }
    }

    pub(super) fn end(&self) -> Point {
        self.slice.translation.vector.into()
    }

    /// Adds the two arcs with tangent legs of equal length that lead to `point`, and arrive along the unit `tangent`.
    /// `None` means that the point lies behind.
    pub(super) fn extend_to(&mut self, point: Point, tangent: Vector) -> Option<()> {
        let chord = point - self.end();
        let first = self.slice.rotation * Vector::z();
        let ahead = chord.dot(&(first + tangent));
        // The legs' ends are two legs apart, which is a quadratic in their length.
        let leg = chord.norm_squared() / (ahead + ahead.hypot(chord.norm() * (first - tangent).norm()));
        let joint = (chord - (first + tangent) * leg).try_normalize(0.0).filter(|_| ahead > 0.0)?;
        self.turn_to(joint, leg)?;
        self.turn_to(tangent, leg)
    }

    fn turn_to(&mut self, tangent: Vector, leg: f64) -> Option<()> {
        let local = self.slice.rotation.inverse() * tangent;
        let angle = local.xy().norm().atan2(local.z);
        let length = if angle > 0.0 { leg * angle / (0.5 * angle).tan() } else { 2.0 * leg };
        let bend = Bend::new(angle / length, local.y.atan2(local.x)).ok()?;
        let count = (angle / MOST_TURN).ceil().max(1.0);
        for _ in 0..count as usize {
            let heights = Interval::new(self.height, self.height + length / count);
            self.pieces.push(Piece { pose: Pose::new(self.slice), bend: Some(bend), origin: self.height, heights });
            self.slice *= bend.slice(length / count);
            self.slice.rotation.renormalize();
            self.height = heights.high();
        }
        Some(())
    }

    /// Adds the straight end, and gives all the pieces.
    pub(super) fn finish(mut self) -> Vec<Piece> {
        self.pieces.push(Piece::end(self.slice, self.height, f64::INFINITY));
        self.pieces
    }
}

/// The square of the distance from `point` to the axis of the piece at `index`. A straight end counts as its one point.
pub(super) fn distance_squared(pieces: &[Piece], index: usize, point: Point) -> f64 {
    let piece = &pieces[index];
    let from_start = point - piece.pose.origin();
    let Some(bend) = &piece.bend else { return from_start.norm_squared() };
    let next = &pieces[index + 1].pose;
    let from_end = point - next.origin();
    if from_start.dot(&piece.pose.z_axis()) < 0.0 || from_end.dot(&next.z_axis()) > 0.0 {
        return from_start.norm_squared().min(from_end.norm_squared());
    }
    bend.distance_squared(piece.pose.unmap_point(point))
}

/// A point of a curve, and its unit tangent.
type Stop = (Point, Vector);

/// Points of `curve` such that the biarcs between them are within `tolerance` of it.
pub(super) fn sample(
    curve: &dyn Fn(f64) -> (Point, Vector),
    breaks: &[f64],
    tolerance: f64,
) -> Result<Vec<Stop>, DeformError> {
    /// Each span is halved this often at least, so that a loop cannot hide between the probes.
    const FEWEST_HALVINGS: u32 = 2;
    /// Past this, the parameter has no digits left.
    const MOST_HALVINGS: u32 = 52;
    /// Where the curve rests, as at a doubled control point, its direction is taken this share of a span away.
    const NUDGE: f64 = 1e-6;
    let stop = |t: f64, other_end: f64| -> Result<Stop, DeformError> {
        let (point, mut tangent) = curve(t);
        if tangent == Vector::zeros() {
            tangent = curve(t + (other_end - t) * NUDGE).1;
        }
        parameter::each(&format!("the curve's point at {t}, coordinate"), point, parameter::finite)?;
        Ok((point, parameter::direction("tangent", tangent).map_err(|_| DeformError::BrokenCurve { point })?))
    };
    let mut last = stop(breaks[0], breaks[1])?;
    let mut stops = vec![last];
    let mut waiting = Vec::from_iter(breaks.windows(2).rev().map(|span| (span[0], span[1], 0)));
    while let Some((from, to, halvings)) = waiting.pop() {
        let next = stop(to, from)?;
        let probes = [0.25, 0.5, 0.75].map(|share| curve(from + (to - from) * share).0);
        if halvings >= FEWEST_HALVINGS && follows(last, probes, next, tolerance) {
            stops.push(next);
            last = next;
        } else if halvings == MOST_HALVINGS {
            return Err(DeformError::BrokenCurve { point: last.0 });
        } else {
            let middle = 0.5 * (from + to);
            waiting.extend([(middle, to, halvings + 1), (from, middle, halvings + 1)]);
        }
        if stops.len() > MAX_POINTS {
            return Err(DeformError::TooFine { tolerance, most: MAX_POINTS });
        }
    }
    Ok(stops)
}

/// Whether the biarc between two stops is within `tolerance` of the curve, which passes through `probes`.
fn follows(from: Stop, probes: [Point; 3], to: Stop, tolerance: f64) -> bool {
    /// The worst error lies between the probes.
    const PROBED_SHARE: f64 = 0.7;
    /// Probes that leave more than this share of the way between them may lie on the two sides of a jump.
    const WIDEST_GAP: f64 = 0.5;
    let mut arcs = Arcs::new(from.0, from.1, 0.0);
    if arcs.extend_to(to.0, to.1).is_none() {
        return false;
    }
    let widest = (WIDEST_GAP * arcs.height).max(tolerance);
    let pieces = arcs.finish();
    let is_near = |&probe: &Point| {
        (0..pieces.len()).any(|index| distance_squared(&pieces, index, probe).sqrt() <= PROBED_SHARE * tolerance)
    };
    let way = [from.0, probes[0], probes[1], probes[2], to.0];
    probes.iter().all(is_near) && way.windows(2).all(|pair| (pair[1] - pair[0]).norm() <= widest)
}
