//! Knot vectors, and the blending functions and blossoms that they define.

use formwork_core::{Interval, parameter};
use smallvec::smallvec;

use crate::{
    SplineError,
    bernstein::Short,
    curve::confine,
    error::{self, MOST},
    net::within,
};

/// A degree and a knot vector: together, a basis of B-spline blending functions.
///
/// n functions of degree p have n + p + 1 knots, repeats included, and the domain [knots\[p\], knots\[n\]].
///
/// ```
/// use formwork_spline::Knots;
///
/// let knots = Knots::open_uniform(2, 4)?;
/// assert_eq!(knots.values(), [0.0, 0.0, 0.0, 0.5, 1.0, 1.0, 1.0]);
/// assert_eq!(knots.blending(0.5, 0).collect::<Vec<_>>(), [(1, 0.5), (2, 0.5), (3, 0.0)]);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Knots {
    degree: usize,
    values: Vec<f64>,
}

impl Knots {
    /// Knots that never fall. Each may occur up to `degree` + 1 times, at which a curve can jump.
    pub fn new(degree: usize, values: impl Into<Vec<f64>>) -> Result<Self, SplineError> {
        let values = values.into();
        let most = degree.saturating_add(1);
        error::at_least("knots", values.len(), most.saturating_mul(2))?;
        error::numbers("knots", &values, parameter::finite)?;
        for index in 1..values.len() {
            let value = values[index];
            let before = values[index - 1];
            if value < before {
                return Err(SplineError::FallingKnot { index, value, before });
            }
            if index >= most && value == values[index - most] {
                return Err(SplineError::RepeatedKnot { index, value, most });
            }
            if value > before && value - before < parameter::LARGEST.recip() {
                parameter::positive(&format!("the step to knots[{index}]"), value - before)?;
            }
        }
        let end = values.len() - most;
        if values[degree] == values[end] {
            return Err(SplineError::EmptyDomain { start: degree, end });
        }
        Ok(Self { degree, values })
    }

    /// The knots 0, 1, 2, … for `count` control points. All the blending functions have one shape.
    pub fn uniform(degree: usize, count: usize) -> Result<Self, SplineError> {
        Self::spaced(degree, count, |i| i as f64)
    }

    /// Even knots on [0, 1] for `count` control points, repeated at the ends so that a curve meets its end points.
    pub fn open_uniform(degree: usize, count: usize) -> Result<Self, SplineError> {
        Self::spaced(degree, count, |i| (i.clamp(degree, count) - degree) as f64 / (count - degree) as f64)
    }

    /// The knots that make the Bernstein polynomials.
    pub(crate) fn bezier(degree: usize) -> Self {
        Self { degree, values: (0..2 * degree + 2).map(|i| f64::from(i > degree)).collect() }
    }

    /// The knots of `count` Bézier curves end to end, each over a length of 1. The degree is above 0.
    pub(crate) fn bezier_path(degree: usize, count: usize) -> Self {
        let mut values = Vec::with_capacity((count + 1) * degree + 2);
        values.push(0.0);
        (0..=count).for_each(|i| values.extend(std::iter::repeat_n(i as f64, degree)));
        values.push(count as f64);
        Self { degree, values }
    }

    fn spaced(degree: usize, count: usize, knot: impl Fn(usize) -> f64) -> Result<Self, SplineError> {
        error::at_least("points", count, degree.saturating_add(1))?;
        error::at_most("points", count, MOST)?;
        Self::new(degree, Vec::from_iter((0..=count + degree).map(knot)))
    }

    /// The degree of the blending functions.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The knots, repeats included.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The number of blending functions, and so of control points.
    pub fn point_count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    /// The parameters at which the blending functions sum to 1.
    pub fn domain(&self) -> Interval {
        Interval::new(self.values[self.degree], self.values[self.point_count()])
    }

    /// The distinct knots in the domain, its ends included.
    pub fn breaks(&self) -> Vec<f64> {
        let mut breaks = self.values[self.degree..=self.point_count()].to_vec();
        breaks.dedup();
        breaks
    }

    /// How often `t` occurs.
    pub fn multiplicity(&self, t: f64) -> usize {
        self.values.partition_point(|&u| u <= t) - self.values.partition_point(|&u| u < t)
    }

    /// The derivatives of `order` of the degree + 1 blending functions that act at `t`, each with its index. Order 0
    /// gives the functions themselves, by the recurrence of Cox and de Boor (1972).
    pub fn blending(&self, t: f64, order: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let t = confine(t, self.domain());
        let span = self.span(t);
        (span - self.degree..).zip(self.basis(span, t, order))
    }

    /// The same basis over another domain.
    pub fn with_domain(&self, start: f64, end: f64) -> Result<Self, SplineError> {
        let length = parameter::finite("end", end)? - parameter::finite("start", start)?;
        parameter::positive("the domain's length", length)?;
        let old = self.domain();
        let moved = |&u: &f64| {
            let t = start + (u - old.low()) / old.width() * (end - start);
            if u < old.high() { t.min(end) } else { end + (u - old.high()) / old.width() * (end - start) }
        };
        Self::new(self.degree, Vec::from_iter(self.values.iter().map(moved)))
    }

    /// The index of the knot that starts the span to the right of `t`, or the last span. `t` is in the domain.
    pub(crate) fn span(&self, t: f64) -> usize {
        let end = self.values[self.point_count()];
        self.values.partition_point(|&u| u <= t && u < end) - 1
    }

    /// As [`span`](Self::span), to the left of `t`.
    pub(crate) fn span_before(&self, t: f64) -> usize {
        let start = self.values[self.degree];
        self.values.partition_point(|&u| u < t || u <= start) - 1
    }

    /// The spans that have a length.
    pub(crate) fn spans(&self) -> impl Iterator<Item = usize> + '_ {
        (self.degree..self.point_count()).filter(|&span| self.values[span] < self.values[span + 1])
    }

    pub(crate) fn ends(&self, span: usize) -> [f64; 2] {
        [self.values[span], self.values[span + 1]]
    }

    /// The parameter a share `s` of the way through `span`, exact at both ends.
    pub(crate) fn within(&self, span: usize, s: f64) -> f64 {
        within(self.ends(span), s)
    }

    /// The recurrence of Cox and de Boor. Each function feeds two of the next degree, and `shares(level, low, high)`
    /// gives its factor in each, where `low` and `high` are the ends of its support.
    #[inline(always)]
    fn recur(&self, span: usize, shares: impl Fn(usize, f64, f64) -> (f64, f64)) -> Short<f64> {
        let mut result: Short<f64> = smallvec![1.0; self.degree + 1];
        let row = &mut result[..];
        let knots = &self.values[span + 1 - self.degree..=span + self.degree];
        for level in 1..=self.degree {
            let mut carry = 0.0;
            for i in 0..level {
                let (left, right) = shares(level, knots[self.degree + i - level], knots[self.degree + i]);
                let value = row[i];
                row[i] = carry + left * value;
                carry = right * value;
            }
            row[level] = carry;
        }
        result
    }

    /// The factors of the span's control points in the derivative of `order` at `t`.
    pub(crate) fn basis(&self, span: usize, t: f64, order: usize) -> Short<f64> {
        // The first levels evaluate, and the last `order` levels differentiate.
        let Some(value_levels) = self.degree.checked_sub(order) else { return smallvec![0.0; self.degree + 1] };
        self.recur(span, |level, low, high| {
            if level <= value_levels {
                return ((high - t) / (high - low), (t - low) / (high - low));
            }
            let rate = level as f64 / (high - low);
            (-rate, rate)
        })
    }

    /// The factors of the span's control points in its blossom (Ramshaw 1987). With rising arguments from a finer knot
    /// vector this is the Oslo algorithm (Cohen, Lyche and Riesenfeld 1980), and no factor is negative.
    pub(crate) fn blossom(&self, span: usize, argument: impl Fn(usize) -> f64) -> Short<f64> {
        self.recur(span, |level, low, high| {
            let t = argument(level - 1);
            ((high - t) / (high - low), (t - low) / (high - low))
        })
    }

    /// Whether the control points of `span` are its Bézier control points.
    pub(crate) fn is_bezier(&self, span: usize) -> bool {
        let p = self.degree;
        p == 0 || [self.values[span + 1 - p], self.values[span + p]] == self.ends(span)
    }

    /// For each Bézier control point of `span`, the factors of the span's own control points.
    pub(crate) fn bezier_factors(&self, span: usize) -> Vec<Short<f64>> {
        let [start, end] = self.ends(span);
        let p = self.degree;
        let is_bezier = self.is_bezier(span);
        let factors = |i: usize| match is_bezier {
            true => (0..=p).map(|j| f64::from(i == j)).collect(),
            false => self.blossom(span, |k| if k + i < p { start } else { end }),
        };
        (0..=p).map(factors).collect()
    }

    /// The knots of the part from `start` to `end`, repeated in full at both.
    pub(crate) fn between(&self, start: f64, end: f64) -> Result<Self, SplineError> {
        let inner = self.values.iter().copied().filter(|&u| start < u && u < end);
        let repeated = |u| std::iter::repeat_n(u, self.degree + 1);
        Self::new(self.degree, Vec::from_iter(repeated(start).chain(inner).chain(repeated(end))))
    }
}
