//! Where curves meet curves and planes. Surfaces have their own crossings, which build on the same arcs.

mod arc;
mod curves;
mod pair;
mod plane;

pub(crate) use arc::{ArcPart, MonotoneArc, MonotoneArcs, across, is_near_chord};
pub(crate) use pair::meetings;
pub(crate) use plane::checked_plane;

use crate::{Point, net::corners};

/// How two things meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Contact {
    /// One passes through the other.
    Cross,
    /// One comes to the other, and turns back or ends.
    Touch,
    /// They run together for a while.
    Overlap,
}

/// A place at which a curve meets something. `T` holds its parameters: the curve's, and then the other's.
///
/// Two things meet if they come within a billionth of the smaller one's size, and do not if they stay three times as
/// far apart. All of a stretch over which they stay so near is one crossing.
///
/// ```
/// use formwork_spline::{BSpline, Contact};
///
/// let circle = BSpline::circle([0.0, 0.0], 1.0)?;
/// let found = BSpline::polyline([[-2.0, 1.0], [2.0, 1.0], [0.0, 0.0]])?.crossings(&circle);
/// assert_eq!(Vec::from_iter(found.iter().map(|it| it.contact)), [Contact::Touch, Contact::Cross]);
/// assert_eq!(found[0].parameters, [0.5, 0.25]);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Crossing<T, const D: usize> {
    /// How they meet.
    pub contact: Contact,
    /// Where they meet, or where an overlap starts.
    pub point: Point<D>,
    /// The parameters of that point.
    pub parameters: T,
    /// The parameters at which an overlap ends. It may pass the start of a closed curve, and so end at a lower one.
    /// For the other contacts, these equal `parameters`.
    pub until: T,
}

impl<T: Copy, const D: usize> Crossing<T, D> {
    pub(crate) fn at(contact: Contact, point: Point<D>, parameters: T) -> Self {
        Self { contact, point, parameters, until: parameters }
    }
}

/// The distances that decide whether two things meet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Margins {
    /// The size of the smaller one.
    pub(crate) size: f64,
    /// The error of a point on either.
    pub(crate) rounding: f64,
    /// A search must find all that comes this near, and may accept twice as much.
    pub(crate) reach: f64,
}

impl Margins {
    /// For things that lie within two boxes, each given by its corners.
    pub(crate) fn new<const D: usize>(boxes: [[Point<D>; 2]; 2]) -> Self {
        let [first, second] = boxes.map(|[low, high]| (high - low).norm());
        let size = first.min(second);
        let [low, high] = corners(boxes.into_iter().flatten());
        let rounding = 32.0 * f64::EPSILON * low.coords.norm().max(high.coords.norm());
        Self { size, rounding, reach: 1e-9 * size + rounding }
    }

    /// The margins if points may be off by `extra` more.
    pub(crate) fn with_rounding(self, extra: f64) -> Self {
        Self { size: self.size, rounding: self.rounding + extra, reach: self.reach + extra }
    }

    /// Whether a stretch of `length`, on which two things are at most `gap` apart, is an overlap. Tangent things part
    /// with the square of the length, and so are told from those that coincide.
    pub(crate) fn is_overlap(&self, length: f64, gap: f64) -> bool {
        /// Curvatures that differ by less than this, at size 1, count as equal.
        const SAME_CURVATURE: f64 = 1e-5;
        length > 8.0 * self.reach && gap <= self.rounding + SAME_CURVATURE * length * length / self.size
    }
}

/// The shares of a stretch at which it is tested for an overlap. Most stretches fail at the first.
pub(crate) const OVERLAP_SAMPLES: [f64; 7] = [0.5, 0.23, 0.77, 0.09, 0.91, 0.37, 0.63];
