//! Rotation-minimising frames along a space curve.

use nalgebra::{Isometry3, Rotation3};

use crate::{
    Curve, Point, Vector,
    curve::confine,
    net::{any_across, unit},
};

/// Steps are halved until the tangent turns by less than this many radians. The error falls with its fourth power.
const MOST_TURN: f64 = 0.02;
/// They are also halved until the tangent halfway is this near to the mean of the others. A small loop of the tangent
/// rolls the frame by its area.
const MOST_SWERVE: f64 = 5e-4;
/// The most halvings of a step. At a corner the turn never gets smaller, so the halving needs an end.
const DEEPEST: u32 = 40;
/// Each span takes at least 2³ steps, so that a loop cannot hide between two equal tangents.
const SHALLOWEST: u32 = 3;
/// The most steps in a span, which ends the search on a curve whose tangent is all rounding.
const MOST_STEPS: u32 = 1 << 16;

/// A point of a space curve with three perpendicular unit vectors, in right-handed order.
///
/// ```
/// use formwork_spline::{Bezier, Frame};
///
/// let flat = Bezier::new([[0.0, 0.0, 0.0], [1.0, 2.0, 0.0], [2.0, -2.0, 0.0], [3.0, 0.0, 0.0]])?;
/// // A Frenet frame would flip at the inflection.
/// assert!(Frame::along(&flat, [0.0, 0.0, 1.0], &[0.0, 0.5, 1.0]).iter().all(|frame| frame.normal.z > 0.999));
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Frame {
    /// The point of the curve.
    pub point: Point<3>,
    /// The direction of travel.
    pub tangent: Vector<3>,
    /// The vector that is carried along.
    pub normal: Vector<3>,
    /// `tangent` × `normal`.
    pub binormal: Vector<3>,
}

impl Frame {
    /// The rotation-minimising frames at `params`, by double reflection (Wang, Jüttler, Zheng and Liu 2008,
    /// "Computation of rotation minimizing frames").
    ///
    /// The first normal is the one nearest to `up`, or any if `up` is along the curve. Steps are added between the
    /// parameters as needed, so a frame does not depend on which others are asked for, to about 10⁻⁸ radians a turn.
    /// [`Frames`](crate::Frames) gives them one at a time, and closes them on a closed curve.
    pub fn along(curve: &(impl Curve<3> + ?Sized), up: impl Into<Vector<3>>, params: &[f64]) -> Vec<Self> {
        let domain = curve.domain();
        let breaks = curve.breaks();
        let Some(mut at) = params.first().map(|&t| confine(t, domain)) else { return Vec::new() };
        let mut frame = Self::first(curve, &breaks, at, up.into());
        let next = |&t: &f64| {
            let t = confine(t, domain);
            let first = breaks.partition_point(|&u| u <= at.min(t));
            let mut stops = Vec::from_iter(breaks[first..].iter().copied().take_while(|&u| u < at.max(t)));
            if t < at {
                stops.reverse();
            }
            for stop in stops.into_iter().chain([t]) {
                frame = frame.carried(curve, [at, stop], &mut |_, _| {});
                at = stop;
            }
            frame
        };
        params.iter().map(next).collect()
    }

    /// The motion that takes the origin to the point, x to the normal, y to the binormal and z to the tangent.
    pub fn pose(&self) -> Isometry3<f64> {
        let rotation = Rotation3::from_basis_unchecked(&[self.normal, self.binormal, self.tangent]);
        Isometry3::from_parts(self.point.into(), rotation.into())
    }

    /// The frame at `t` whose normal is nearest to `up`.
    pub(crate) fn first(curve: &(impl Curve<3> + ?Sized), breaks: &[f64], t: f64, up: Vector<3>) -> Self {
        let moving = [t].into_iter().chain(breaks.iter().copied()).find_map(|t| unit(curve.tangent(t)));
        Self::new(curve.point(t), moving.unwrap_or_else(Vector::z), up)
    }

    pub(crate) fn new(point: Point<3>, tangent: Vector<3>, up: Vector<3>) -> Self {
        // If `up` is along the tangent, to about half the digits, the axis that is least along it takes its place.
        let across = unit(up).map(|up| tangent.cross(&up)).filter(|across| across.norm() > 1e-8);
        let across = across.unwrap_or_else(|| any_across(tangent));
        let normal = across.cross(&tangent).normalize();
        Self { point, tangent, normal, binormal: tangent.cross(&normal) }
    }

    /// This frame, which is at the start of `range`, moved along the curve to its end. `visit` gets each step.
    pub(crate) fn carried(
        self,
        curve: &(impl Curve<3> + ?Sized),
        range: [f64; 2],
        visit: &mut impl FnMut(f64, Self),
    ) -> Self {
        let mut frame = self;
        let mut from = range[0];
        let mut steps_left = MOST_STEPS;
        let mut waiting = vec![(range[1], 0)];
        while let Some((to, depth)) = waiting.pop() {
            let middle = 0.5 * from + 0.5 * to;
            let [halfway, last] = [middle, to].map(|t| unit(curve.tangent(t)).unwrap_or(frame.tangent));
            let swerve = (halfway - 0.5 * (frame.tangent + last)).norm();
            let is_long = (last - frame.tangent).norm() > MOST_TURN || swerve > MOST_SWERVE;
            steps_left = steps_left.saturating_sub(1);
            if depth < SHALLOWEST || is_long && depth < DEEPEST && steps_left > 0 {
                waiting.extend([(to, depth + 1), (middle, depth + 1)]);
            } else {
                frame = frame.step(curve, [from, to]);
                from = to;
                visit(to, frame);
            }
        }
        frame
    }

    /// This frame, which is at `from`, moved to `to` by two reflections.
    pub(crate) fn step(self, curve: &(impl Curve<3> + ?Sized), [from, to]: [f64; 2]) -> Self {
        let tangent = unit(curve.tangent(to)).unwrap_or(self.tangent);
        let turn = (tangent - self.tangent).norm();
        // The first mirror is normal to the chord. Simpson's rule on the velocity gives the chord without the rounding
        // of the points, and ignores any jump. At a corner the mean tangent takes its place, which turns the frame by
        // the least angle.
        let mean = unit(self.tangent + tangent).unwrap_or(self.tangent);
        let velocity = |t: f64| curve.derivative(t, 1);
        let chord = unit(velocity(from) + velocity(0.5 * from + 0.5 * to) * 4.0 + velocity(to));
        let first = chord.filter(|chord| turn <= MOST_TURN && (chord - mean).norm() <= MOST_TURN).unwrap_or(mean);
        let reflect = |v: Vector<3>, mirror: Vector<3>| v - mirror * (2.0 * v.dot(&mirror));
        let second = unit(tangent - reflect(self.tangent, first)).unwrap_or(tangent);
        Self::new(curve.point(to), tangent, reflect(reflect(self.normal, first), second))
    }
}

formwork_core::approx_by_numbers!(Frame, |it| it
    .point
    .iter()
    .chain(&it.tangent)
    .chain(&it.normal)
    .chain(&it.binormal)
    .copied());
