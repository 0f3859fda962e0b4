//! Knot insertion and removal, splitting and degree raising. They change a curve's form and keep its shape.

use formwork_core::{ParameterError, parameter};

use super::BSpline;
use crate::{
    Curve, Knots, SplineError,
    bernstein::{Lifted, Short},
    net::Net,
};

/// The highest degree that a curve may be raised to. The work grows with the fourth power of the degree.
const HIGHEST_RAISED: usize = 128;

impl<const D: usize> BSpline<D> {
    fn in_domain(&self, name: &str, t: f64) -> Result<f64, ParameterError> {
        parameter::within(name, t, self.domain().low(), self.domain().high())
    }

    /// The same curve with `knot` added `times` times, by Boehm's rule (1980, "Inserting new knots into B-spline
    /// curves"). The knot may be anywhere in the domain, ends included.
    pub fn insert_knot(&self, knot: f64, times: usize) -> Result<Self, SplineError> {
        let knot = self.in_domain("knot", knot)?;
        let degree = self.degree();
        let mut curve = Self::assemble(self.knots.clone(), self.net.clone());
        for _ in 0..times {
            let span = curve.knots.span(knot);
            let old = curve.knots.values();
            let knots = Knots::new(degree, [&old[..=span], &[knot], &old[span + 1..]].concat())?;
            let control = |i: usize| match i {
                _ if i + degree <= span => curve.net.get(i),
                _ if i > span => curve.net.get(i - 1),
                _ => {
                    let low = old[i];
                    let high = old[i + degree];
                    curve.net.mix([(i - 1, (high - knot) / (high - low)), (i, (knot - low) / (high - low))].into_iter())
                }
            };
            let net = curve.net.like((0..knots.point_count()).map(control));
            curve = Self::assemble(knots, net);
        }
        Ok(curve)
    }

    /// The curve with one copy of the inner knot `knot` removed, if that surely moves no point by more than
    /// `tolerance` (Tiller 1992, "Knot-removal algorithms for NURBS curves and surfaces").
    pub fn remove_knot(&self, knot: f64, tolerance: f64) -> Result<Self, SplineError> {
        parameter::within("tolerance", tolerance, 0.0, f64::INFINITY)?;
        let old = self.knots.values();
        let degree = self.degree();
        let copies = self.knots.multiplicity(knot);
        if copies == 0 || knot <= self.domain().low() || knot >= self.domain().high() {
            return Err(ParameterError::new("knot", knot, "one of the knots inside the domain").into());
        }
        // Insertion would give Pᵢ = (1 - αᵢ) Qᵢ₋₁ + αᵢ Qᵢ for i in first..end: one equation too many. They are solved
        // from both sides, each where it divides by at least ½, and the one at which the sides meet is left over.
        let last_copy = self.knots.span(knot);
        let first = last_copy - degree;
        let end = last_copy + 1 - copies;
        let alpha = |i: usize| (knot - old[i]) / (old[i + degree + 1] - old[i]);
        let spare = (first..end).find(|&i| alpha(i) < 0.5).unwrap_or(end.max(first + 1) - 1);
        let origin = self.net.points[spare];
        let mut controls = Vec::from_iter(self.net.iter());
        let solve = |known: (_, f64), given: (_, f64), share: f64| {
            let lift = |(point, weight)| Lifted::<D>::new(point - origin, weight);
            let found = (lift(given) - lift(known) * (1.0 - share)) * share.recip();
            (origin + found.offset(), found.weight)
        };
        for i in first..spare {
            controls[i] = solve(controls[i - 1], controls[i], alpha(i));
        }
        for i in (spare + 1..end).rev() {
            controls[i] = solve(controls[i + 1], controls[i], 1.0 - alpha(i));
        }
        controls.remove(spare);
        let needed = |deviation| SplineError::KnotNeeded { knot, deviation };
        let net = self.net.like(controls).checked().map_err(|_| needed(f64::INFINITY))?;
        let fewer = Self::assemble(Knots::new(degree, [&old[..last_copy], &old[last_copy + 1..]].concat())?, net);
        // |C - C̃| ≤ (|A - Ã| + |C̃| |w - w̃|) / w, where only the spare control point differs.
        let change = fewer.insert_knot(knot, 1)?.net.lifted(spare, origin) - self.net.lifted(spare, origin);
        let near = |net: &Net<D>| spare.saturating_sub(degree + 1)..net.points.len().min(spare + degree + 1);
        let reach = near(&fewer.net).map(|i| (fewer.net.points[i] - origin).norm()).fold(0.0, f64::max);
        let lightest = near(&self.net).map(|i| self.net.get(i).1).fold(f64::INFINITY, f64::min);
        let deviation = (change.scaled.norm() + reach * change.weight.abs()) / lightest;
        let rounding = 16.0 * f64::EPSILON * (origin.coords.norm() + reach);
        if deviation <= tolerance + rounding { Ok(fewer) } else { Err(needed(deviation)) }
    }

    /// The same curve on `knots`, which are repeated in full at their ends and hold all of its own between those.
    pub(crate) fn refined(&self, knots: Knots) -> Self {
        let control = |window: &[f64]| {
            let span = self.knots.span(window[0]);
            self.mix(span, &self.knots.blossom(span, |k| window[k + 1]))
        };
        let net = self.net.like(knots.values().windows(self.degree() + 2).map(control));
        Self::assemble(knots, net)
    }

    /// The part from `start` to `end`, with its parameters unchanged. It meets its first and last control points.
    pub fn segment(&self, start: f64, end: f64) -> Result<Self, SplineError> {
        parameter::positive("end - start", self.in_domain("end", end)? - self.in_domain("start", start)?)?;
        Ok(self.refined(self.knots.between(start, end)?))
    }

    /// The parts before and after `t`, which is inside the domain.
    pub fn split(&self, t: f64) -> Result<[Self; 2], SplineError> {
        let start = self.domain().low();
        let end = self.domain().high();
        if t > start && t < end {
            return Ok([self.segment(start, t)?, self.segment(t, end)?]);
        }
        Err(ParameterError::new("t", t, format!("above {start} and below {end}")).into())
    }

    /// The same curve at `degree`, which is from its own up to 128, with its end knots repeated in full. Each step
    /// averages blossoms (Cohen, Lyche and Schumaker 1985, "Algorithms for degree-raising of splines").
    pub fn raise_degree(&self, degree: usize) -> Result<Self, SplineError> {
        parameter::within("degree", degree as f64, self.degree() as f64, HIGHEST_RAISED.max(self.degree()) as f64)?;
        let mut curve = self.segment(self.domain().low(), self.domain().high())?;
        for _ in self.degree()..degree {
            curve = curve.raised()?;
        }
        Ok(curve)
    }

    /// The same curve at the next degree. Its end knots must be repeated in full.
    fn raised(&self) -> Result<Self, SplineError> {
        let degree = self.degree() + 1;
        let repeated = self.knots.values().chunk_by(|a, b| a == b).flat_map(|run| run.iter().chain(&run[..1]));
        let knots = Knots::new(degree, Vec::from_iter(repeated.copied()))?;
        let control = |window: &[f64]| {
            let span = self.knots.span(window[0]);
            let arguments = &window[1..=degree];
            // The new blossom is the mean of the old one with each argument left out in turn. Equal arguments give
            // equal terms.
            let mut mean = Short::from_elem(0.0, degree);
            let mut omitted = 0;
            for run in arguments.chunk_by(|a, b| a == b) {
                let factors = self.knots.blossom(span, |k| arguments[k + usize::from(k >= omitted)]);
                for i in 0..degree {
                    mean[i] += factors[i] * run.len() as f64 / degree as f64;
                }
                omitted += run.len();
            }
            self.mix(span, &mean)
        };
        let net = self.net.like(knots.values().windows(degree + 2).map(control));
        Ok(Self::assemble(knots, net))
    }
}
