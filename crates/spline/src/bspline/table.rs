//! Fast evaluation: a Taylor polynomial for each span, and a table that finds the span.
//!
//! It serves up to degree 5, with weights within a factor of 256 in a span. Other curves use the blending functions.

use formwork_core::{
    Interval,
    simd::{Group, Level, Real, WIDTH},
    with_lanes,
};

use super::BSpline;
use crate::{Vector, curve::confine};

/// Power coefficients lose up to 3ᵖ units of rounding at degree p. Above this, the blending functions are used.
const MAX_DEGREE: usize = 5;
/// The greatest ratio of weights in a span. A denominator in power form loses as many digits as its weights have orders
/// of magnitude between them, so above this the blending functions are used.
const WIDEST_WEIGHTS: f64 = 256.0;
/// With this many slots a span, a slot seldom holds two knots, so the search seldom branches.
const SLOTS_PER_SPAN: usize = 4;

/// A curve in power form, with a row of coefficients for each span.
#[derive(Clone)]
pub(super) struct TaylorTable<const D: usize> {
    domain: Interval,
    /// Where each row's polynomial is centred: the start of each span, then the domain's end, which makes that point
    /// exact too. Two infinities follow.
    starts: Vec<f64>,
    /// The domain is cut into equal slots. For each, this is the last row that starts in an earlier slot.
    slots: Vec<u32>,
    slots_per_unit: f64,
    /// The length of a row: the degree plus 1.
    width: usize,
    /// Each row holds the point P at its start, then the coefficients of x, x², … in w (C - P).
    terms: Vec<Vector<D>>,
    /// The coefficients of w, or nothing if it is 1.
    weights: Vec<f64>,
}

impl<const D: usize> TaylorTable<D> {
    /// `None` if the power form would be inexact.
    pub(super) fn new(curve: &BSpline<D>) -> Option<Self> {
        let knots = curve.knots();
        let width = curve.degree() + 1;
        let are_close = |weights: &[f64]| weights.iter().all(|a| weights.iter().all(|b| *a <= WIDEST_WEIGHTS * b));
        if curve.degree() > MAX_DEGREE || !curve.weights().unwrap_or_default().windows(width).all(are_close) {
            return None;
        }
        let domain = knots.domain();
        let mut rows = Vec::from_iter(knots.spans().map(|span| (span, knots.values()[span])));
        rows.push((knots.span(domain.high()), domain.high()));
        let mut terms = Vec::with_capacity(rows.len() * width);
        let mut weights = Vec::new();
        let is_rational = curve.weights().is_some();
        for &(span, t) in &rows {
            let (point, weight) = curve.mix(span, &knots.basis(span, t, 0));
            terms.push(point.coords);
            if is_rational {
                weights.push(1.0);
            }
            let mut factorial = 1.0;
            for order in 1..width {
                factorial *= order as f64;
                let term = curve.lifted_derivative(span, t, order, point) * (factorial * weight).recip();
                terms.push(term.scaled);
                if is_rational {
                    weights.push(term.weight);
                }
            }
        }
        let count = u32::try_from(SLOTS_PER_SPAN * rows.len()).ok()?;
        let starts = rows.iter().map(|row| row.1).chain([f64::INFINITY; 2]).collect();
        let slots_per_unit = f64::from(count) / domain.width();
        let mut table = Self { domain, starts, slots: Vec::new(), slots_per_unit, width, terms, weights };
        let mut row = 0;
        for slot in 0..count as usize + 2 {
            while row + 1 < rows.len() && table.slot(rows[row + 1].1) < slot {
                row += 1;
            }
            table.slots.push(row as u32);
        }
        Some(table)
    }

    #[inline(always)]
    fn slot(&self, t: f64) -> usize {
        ((t - self.domain.low()) * self.slots_per_unit) as u32 as usize
    }

    #[cold]
    fn search(&self, t: f64) -> usize {
        self.starts.partition_point(|&start| start <= t) - 1
    }

    /// The row for `t`, which is in the domain.
    #[inline(always)]
    fn row(&self, t: f64) -> usize {
        let first = self.slots[self.slot(t)] as usize;
        let near = &self.starts[first..first + 3];
        if t < near[2] { first + usize::from(t >= near[1]) } else { self.search(t) }
    }

    /// The position and up to two derivatives.
    #[inline(always)]
    pub(super) fn derivatives<const K: usize>(&self, t: f64) -> [Vector<D>; K] {
        let t = confine(t, self.domain);
        vectors(self.evaluate(self.row(t), t))
    }

    /// Adds `wrap` of the derivatives at each of `params` to `out`. Neighbours in one span share vector instructions.
    pub(super) fn extend<const K: usize, T>(
        &self,
        params: &[f64],
        out: &mut Vec<T>,
        wrap: impl Fn([Vector<D>; K]) -> T,
    ) {
        let (groups, rest) = params.as_chunks::<WIDTH>();
        with_lanes!(Level::best(), |lanes| {
            for group in groups {
                let row = self.row(confine(group[0], self.domain));
                let t = lanes.read(group);
                let mut results = [[Vector::zeros(); K]; WIDTH];
                if (!(t.ge(self.starts[row]) & t.lt(self.starts[row + 1].min(self.domain.high())))).any() {
                    for lane in 0..WIDTH {
                        results[lane] = self.derivatives(group[lane]);
                    }
                } else {
                    scatter(lanes, &self.evaluate(row, t), &mut results);
                }
                out.extend(results.iter().map(|&result| wrap(result)));
            }
        });
        out.extend(rest.iter().map(|&t| wrap(self.derivatives(t))));
    }

    /// For each axis, the value and two derivatives. Those that the caller ignores are optimised away.
    #[inline(always)]
    fn evaluate<R: Real>(&self, row: usize, t: R) -> [[R; 3]; D] {
        // A constant width unrolls the loops.
        match self.width {
            4 => self.evaluate_with(4, row, t),
            3 => self.evaluate_with(3, row, t),
            width => self.evaluate_with(width, row, t),
        }
    }

    #[inline(always)]
    fn evaluate_with<R: Real>(&self, width: usize, row: usize, t: R) -> [[R; 3]; D] {
        let terms = &self.terms[row * width..][..width];
        let x = t - self.starts[row];
        let mut found = [[x; 3]; D];
        if self.weights.is_empty() {
            for axis in 0..D {
                found[axis] = horner(width, |i| terms[i][axis], x);
            }
        } else {
            let weights = &self.weights[row * width..][..width];
            let w = horner(width, |i| weights[i], x);
            let scale = w[0].recip();
            for axis in 0..D {
                let a = horner(width, |i| if i == 0 { 0.0 } else { terms[i][axis] }, x);
                let offset = a[0] * scale;
                let rate = (a[1] - w[1] * offset) * scale;
                found[axis] = [offset + terms[0][axis], rate, (a[2] - w[1] * rate * 2.0 - w[2] * offset) * scale];
            }
        }
        found
    }
}

/// Turns the derivatives of each axis into a vector for each order.
#[inline(always)]
fn vectors<const D: usize, const K: usize>(found: [[f64; 3]; D]) -> [Vector<D>; K] {
    let mut result = [Vector::zeros(); K];
    for order in 0..K.min(3) {
        for axis in 0..D {
            result[order][axis] = found[axis][order];
        }
    }
    result
}

/// Copies each lane of `found` to its own entry of `out`.
#[inline(always)]
fn scatter<G: Group, const D: usize, const K: usize>(
    _: G,
    found: &[[G::Real; 3]; D],
    out: &mut [[Vector<D>; K]; WIDTH],
) {
    for order in 0..K.min(3) {
        for axis in 0..D {
            let values = G::write(found[axis][order]);
            for lane in 0..WIDTH {
                out[lane][order][axis] = values[lane];
            }
        }
    }
}

/// A polynomial's value and two derivatives. No product is fused, so every lane gets just what one number would.
#[inline(always)]
fn horner<R: Real>(width: usize, coefficient: impl Fn(usize) -> f64, x: R) -> [R; 3] {
    let mut value = x.splat(coefficient(width - 1));
    let mut rate = x.splat(0.0);
    let mut half_second = x.splat(0.0);
    for step in 1..width {
        half_second = if step <= 2 { rate } else { half_second * x + rate };
        rate = if step == 1 { value } else { rate * x + value };
        value = value * x + coefficient(width - 1 - step);
    }
    [value, rate, half_second * 2.0]
}
