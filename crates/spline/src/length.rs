//! Arc length and its inverse.

use std::fmt;

use formwork_core::{Interval, root::Bracket};

use crate::{
    Curve,
    curve::confine,
    quadrature::{self, StoppingRule},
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
    panel_ends: Vec<(f64, f64)>,
}

impl<'a, C: Curve<D> + ?Sized, const D: usize> ArcLength<'a, C, D> {
    /// Measures `curve`.
    pub fn new(curve: &'a C) -> Self {
        let speed = |t: f64| curve.derivative(t, 1).norm();
        let mut panel_ends = vec![(curve.domain().low(), 0.0)];
        let mut length = 0.0;
        for span in curve.breaks().windows(2) {
            // A short span far from zero has few distinct parameters, which limits the accuracy that can be reached.
            let rounding = f64::EPSILON * span[0].abs().max(span[1].abs()) / (span[1] - span[0]);
            let stopping = StoppingRule { share: 1e-13 + rounding, noise: 0.0, most_panels: 4096 };
            for (end, part) in quadrature::panels(&speed, span[0], span[1], stopping) {
                length += part;
                panel_ends.push((end, length));
            }
        }
        Self { curve, panel_ends }
    }

    /// The whole length.
    pub fn total(&self) -> f64 {
        self.panel_ends[self.panel_ends.len() - 1].1
    }

    fn speed(&self, t: f64) -> f64 {
        self.curve.derivative(t, 1).norm()
    }

    /// The length from the start to `t`.
    pub fn length_at(&self, t: f64) -> f64 {
        let t = confine(t, self.curve.domain());
        let (start, before) = self.panel_ends[self.panel_ends.partition_point(|entry| entry.0 <= t).saturating_sub(1)];
        before + quadrature::panel(&|t| self.speed(t), start, t)
    }

    /// The first parameter at which the length from the start is `length`, which is confined to the curve's.
    pub fn parameter_at(&self, length: f64) -> f64 {
        let length = confine(length, Interval::new(0.0, self.total()));
        let next = self.panel_ends.partition_point(|entry| entry.1 < length).min(self.panel_ends.len() - 1);
        let (start, before) = self.panel_ends[next.saturating_sub(1)];
        let (end, after) = self.panel_ends[next];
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
        Self { curve: self.curve, panel_ends: self.panel_ends.clone() }
    }
}

impl<C: Curve<D> + ?Sized, const D: usize> fmt::Debug for ArcLength<'_, C, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ArcLength").field("total", &self.total()).finish_non_exhaustive()
    }
}
