//! Any curve as few cubic Béziers, within a tolerance.
//!
//! Each cubic is made as long as the tolerance allows. The error of the best cubic grows with the sixth power of its
//! length (de Boor, Höllig and Sabin 1987, "High accuracy geometric Hermite interpolation"), which predicts that length.

mod fit;
mod source;

use formwork_core::{parameter, root::Bracket};

pub(crate) use source::{Block, Jet, SHARES, Source};

use self::{
    fit::{Attempt, Samples},
    source::CurveSource,
};
use crate::{
    BezierPath, Curve, Point, SplineError,
    error::{self, MOST},
    net::coincidence,
    segment::Segment,
};

/// The share of the tolerance that the estimate of an error may reach. The rest allows for what lies between samples.
const ESTIMATE_SHARE: f64 = 0.96;
/// Parameters in a span that are nearer than this count as one.
const SAME_PARAMETER: f64 = 1e-11;

impl<const D: usize> BezierPath<D> {
    /// Cubics that stay within `tolerance` of `curve`, both ways, and are about as few as can be.
    ///
    /// They keep its ends, its corners at [breaks](Curve::breaks), and its direction where they join. The error is judged
    /// from eight or more points and tangents in each span of each cubic, so a curve of your own should have a break near
    /// any sudden feature. A curve that jumps, or a tolerance near rounding, is an error.
    ///
    /// ```
    /// use formwork_spline::{BSpline, BezierPath};
    ///
    /// let circle = BezierPath::approximate(&BSpline::circle([0.0, 0.0], 1.0)?, 3e-4)?;
    /// assert_eq!(circle.segments().len(), 4);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn approximate(curve: &(impl Curve<D> + ?Sized), tolerance: f64) -> Result<Self, SplineError> {
        /// A turn of more radians than this at a break is a corner.
        const CORNER: f64 = 1e-7;
        let breaks = curve.breaks();
        error::at_least("breaks", breaks.len(), 2)?;
        error::rising(&breaks)?;
        let mut fitter = CubicFitter::new(parameter::positive("tolerance", tolerance)?, Effort::Fewest);
        let mut segments = Vec::new();
        let whole = CurveSource { curve, breaks: &breaks };
        let mut first = 0;
        for span in 1..breaks.len() {
            if span + 1 < breaks.len() {
                let before = whole.jet(span - 1, 1.0);
                let after = whole.jet(span, 0.0);
                let gap = (after.point - before.point).norm();
                if gap > coincidence([whole.jet(span - 1, 0.5).point, after.point]).max(tolerance / 32.0) {
                    return Err(SplineError::Gap { index: span, gap });
                }
                if (after.tangent - before.tangent).norm() <= CORNER {
                    continue;
                }
            }
            let smooth = CurveSource { curve, breaks: &breaks[first..=span] };
            fitter.fit(&smooth, |cubic| segments.push(Segment::polynomial(cubic)))?;
            first = span;
        }
        error::points("the curve's points", segments.iter().flat_map(Segment::points))?;
        Ok(Self::from_segments(&segments))
    }
}

/// How hard the fitter tries to make each cubic as long as can be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// About two tries for each, and a tenth more cubics than the fewest.
    Quick,
    /// About four tries.
    Fewest,
}

pub(crate) struct CubicFitter<const D: usize> {
    tolerance: f64,
    effort: Effort,
    samples: Samples<D>,
    count: usize,
}

/// Where the next cubic starts. A place is the index of a span plus the share of it.
struct Cursor<const D: usize> {
    place: f64,
    jet: Jet<D>,
    /// 1 if the source runs along its tangent, and -1 if against it.
    sense: f64,
    /// The next cusp that is known, or the end.
    stop: f64,
    /// The length to try first.
    step: f64,
}

impl<const D: usize> CubicFitter<D> {
    pub(crate) fn new(tolerance: f64, effort: Effort) -> Self {
        Self { tolerance, effort, samples: Samples::default(), count: 0 }
    }

    /// Calls `emit` with each cubic of a source that has no corner.
    pub(crate) fn fit(
        &mut self,
        source: &impl Source<D>,
        mut emit: impl FnMut([Point<D>; 4]),
    ) -> Result<(), SplineError> {
        let end = source.spans() as f64;
        let jet = source.jet(0, 0.0);
        let mut cursor = Cursor { place: 0.0, jet, sense: 1f64.copysign(jet.speed), stop: end, step: 1.0 };
        while cursor.place < end {
            let (to, jet, cubic) = self.longest(source, &mut cursor)?;
            self.count += 1;
            error::at_most("cubics: raise the tolerance", self.count, MOST >> 4)?;
            emit(cubic);
            cursor.place = to;
            cursor.jet = if to.fract() == 0.0 && to < end { Jet { point: jet.point, ..source.after(to) } } else { jet };
            if to == cursor.stop {
                cursor.sense = -cursor.sense;
                cursor.stop = end;
            }
        }
        Ok(())
    }

    /// The longest cubic from the cursor, with the place and the jet of its end.
    fn longest(
        &mut self,
        source: &impl Source<D>,
        cursor: &mut Cursor<D>,
    ) -> Result<(f64, Jet<D>, [Point<D>; 4]), SplineError> {
        /// Enough to shrink a step to rounding.
        const MOST_TRIES: usize = 64;
        let allowed = ESTIMATE_SHARE * self.tolerance;
        // A cubic is long enough if its error is the first share of what is allowed. A new try aims at the second.
        let (enough, aim, most_longer) = match self.effort {
            Effort::Quick => (0.15, 0.6, 2),
            Effort::Fewest => (0.9, 0.97, 8),
        };
        let from = cursor.place;
        let shortest = SAME_PARAMETER.max(16.0 * f64::EPSILON * from);
        let mut best = None;
        let mut fits = from;
        let mut fails = f64::INFINITY;
        let mut reached = f64::INFINITY;
        let mut longer = 0;
        let mut has_turned = false;
        for _ in 0..MOST_TRIES {
            let is_near_stop = from + 1.1 * cursor.step >= cursor.stop && cursor.stop < fails;
            let to = if is_near_stop { cursor.stop } else { from + cursor.step };
            let end = source.before(to);
            self.samples.take(source, [from, to], [cursor.jet, end]);
            // The last cubic before a stop need only be good enough, since it can get no longer.
            let good_enough = if to == cursor.stop { allowed } else { 0.0 };
            let (error, cubic) = match self.samples.fit(cursor.sense, allowed, good_enough, to == cursor.stop) {
                Attempt::Cubic { error, cubic } => (error, cubic),
                Attempt::Reverses(within) => {
                    let cusp = cusp(source, cursor.sense, within);
                    if cusp - from <= shortest && !has_turned {
                        cursor.sense = -cursor.sense;
                        has_turned = true;
                        continue;
                    }
                    if cusp > fits + shortest && cusp < cursor.stop {
                        cursor.stop = cusp;
                        continue;
                    }
                    (f64::INFINITY, [end.point; 4])
                }
            };
            reached = reached.min(error);
            let growth = sixth_root(aim * allowed / error.max(f64::MIN_POSITIVE)).clamp(0.3, 3.0);
            let predicted = (to - from) * growth;
            if error <= allowed {
                best = Some((to, end, cubic));
                fits = to;
            } else {
                fails = to;
            }
            longer += usize::from(best.is_some());
            let is_long_enough = error <= allowed && (error >= enough * allowed || to == cursor.stop);
            let is_bracketed = fails - fits <= (1.0 - enough) / 6.0 * (fits - from);
            if is_long_enough || is_bracketed || longer > most_longer && error > allowed / 64.0 {
                cursor.step = if error <= allowed { predicted } else { fits - from };
                break;
            }
            let next = from + predicted;
            let is_in_bracket = next > fits + 0.1 * (to - from).min(fails - fits) && next < fails;
            cursor.step = if is_in_bracket || fails.is_infinite() { predicted } else { 0.5 * (fits + fails) - from };
            if cursor.step < shortest {
                break;
            }
        }
        let rounding = 64.0 * f64::EPSILON * cursor.jet.point.coords.amax().max(self.samples.extent());
        best.filter(|_| self.tolerance >= rounding).ok_or_else(|| {
            let reached = if reached.is_finite() { reached / ESTIMATE_SHARE } else { self.samples.extent() };
            SplineError::ToleranceNotMet { tolerance: self.tolerance, reached: reached.max(rounding) }
        })
    }
}

/// x to the power 1/6, to a few percent, and exact at 1. Dividing the bits divides the logarithm.
fn sixth_root(x: f64) -> f64 {
    let one = 1f64.to_bits() as i64;
    let logarithm = x.clamp(1e-9, 1e9).to_bits() as i64 - one;
    f64::from_bits((one + logarithm / 6) as u64)
}

/// The place between two at which the speed takes the sign opposite to `sense`.
fn cusp<const D: usize>(source: &impl Source<D>, sense: f64, within: [f64; 2]) -> f64 {
    let speed = |place: f64| sense * source.after(place).speed;
    // Where the curvature jumps, the speed can change its sign at the very start of a span.
    let knot = within[0].ceil();
    if knot < within[1] && speed(knot) < 0.0 && (knot == within[0] || sense * source.before(knot).speed >= 0.0) {
        return knot;
    }
    let values = [speed(within[0]).max(0.0), (sense * source.before(within[1]).speed).min(-f64::MIN_POSITIVE)];
    Bracket::new(within, values, 1e-9).solve(|place| (speed(place), f64::NAN))
}
