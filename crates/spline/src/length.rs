use std::fmt;

use formwork_core::{Interval, root::Bracket};

use crate::{
    Curve,
    curve::confine,
    quadrature::{self, Goal},
};

/// The length along a curve as a function of its parameter, and the inverse. Both are good to about 12 digits of the
/// whole length, cusps included.
///
/// ```
/// use formwork_spline::{Bezier, Curve};
///
/// let slow_start = Bezier::new([[0.0], [0.0], [8.0]])?;
/// let lengths = slow_start.arc_length();
/// assert!((lengths.length_at(0.5) - 2.0).abs() < 1e-12 && (lengths.parameter_at(2.0) - 0.5).abs() < 1e-12);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
pub struct ArcLength<'a, C: ?Sized, const D: usize> {
    curve: &'a C,
    /// Parameters with the length up to each. One panel of quadrature covers the way from one to the next.
    stops: Vec<(f64, f64)>,
}

impl<'a, C: Curve<D> + ?Sized, const D: usize> ArcLength<'a, C, D> {
    /// Measures `curve`.
    pub fn new(curve: &'a C) -> Self {
        let speed = |t: f64| curve.derivative(t, 1).norm();
        let mut stops = vec![(curve.domain().low(), 0.0)];
        let mut length = 0.0;
        for span in curve.breaks().windows(2) {
            // Parameters are only as fine as their rounding.
            let grain = f64::EPSILON * span[0].abs().max(span[1].abs()) / (span[1] - span[0]);
            let goal = Goal { share: 1e-13 + grain, noise: 0.0, most_panels: 4096 };
            for (end, part) in quadrature::panels(&speed, span[0], span[1], goal) {
                length += part;
                stops.push((end, length));
            }
        }
        Self { curve, stops }
    }

    /// The whole length.
    pub fn total(&self) -> f64 {
        self.stops[self.stops.len() - 1].1
    }

    fn speed(&self, t: f64) -> f64 {
        self.curve.derivative(t, 1).norm()
    }

    /// The length from the start to `t`.
    pub fn length_at(&self, t: f64) -> f64 {
        let t = confine(t, self.curve.domain());
        let (start, before) = self.stops[self.stops.partition_point(|stop| stop.0 <= t).saturating_sub(1)];
        before + quadrature::panel(&|t| self.speed(t), start, t)
    }

    /// The first parameter at which the length from the start is `length`, which is confined to the curve's.
    pub fn parameter_at(&self, length: f64) -> f64 {
        let length = confine(length, Interval::new(0.0, self.total()));
        let next = self.stops.partition_point(|stop| stop.1 < length).min(self.stops.len() - 1);
        let (start, before) = self.stops[next.saturating_sub(1)];
        let (end, after) = self.stops[next];
        if after == length {
            return end;
        }
        Bracket::new([start, end], [before - length, after - length], 1e-10 * (end - start))
            .solve(|t| (before - length + quadrature::panel(&|t| self.speed(t), start, t), self.speed(t)))
    }

    /// `count` parameters at even distances along the curve, its ends included.
    pub fn even_parameters(&self, count: usize) -> impl ExactSizeIterator<Item = f64> {
        (0..count).map(move |i| self.parameter_at(self.total() * (i as f64 / (count.max(2) - 1) as f64)))
    }
}

impl<C: ?Sized, const D: usize> Clone for ArcLength<'_, C, D> {
    fn clone(&self) -> Self {
        Self { curve: self.curve, stops: self.stops.clone() }
    }
}

impl<C: Curve<D> + ?Sized, const D: usize> fmt::Debug for ArcLength<'_, C, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ArcLength").field("total", &self.total()).finish_non_exhaustive()
    }
}
