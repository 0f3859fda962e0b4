//! Bézier segments as bare control points, for methods that make many of them.

use smallvec::SmallVec;

use crate::{
    BSpline, Bezier, Point,
    bernstein::{self, Lifted},
    net::{Net, WeightedPoint, local},
};

/// The control points of one Bézier curve. It has at least two.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Segment<const D: usize>(pub(crate) SmallVec<[WeightedPoint<D>; 4]>);

impl<const D: usize> Segment<D> {
    pub(crate) fn polynomial<const N: usize>(points: [Point<D>; N]) -> Self {
        Self(points.iter().map(|&point| (point, 1.0)).collect())
    }

    /// One for each span of `curve`.
    pub(crate) fn all_of(curve: &BSpline<D>) -> impl Iterator<Item = Self> {
        curve.knots().spans().map(|span| match curve.bezier_points(span)[..] {
            [only] => Self::polynomial([only.0; 2]),
            ref points => Self(points.into()),
        })
    }

    pub(crate) fn start(&self) -> Point<D> {
        self.0[0].0
    }

    pub(crate) fn end(&self) -> Point<D> {
        self.0[self.0.len() - 1].0
    }

    pub(crate) fn points(&self) -> impl DoubleEndedIterator<Item = Point<D>> + Clone {
        self.0.iter().map(|control| control.0)
    }

    pub(crate) fn is_rational(&self) -> bool {
        self.0.iter().any(|control| control.1 != self.0[0].1)
    }

    /// Moves the start (0) or the end (1). Control points that coincide with it go along, which keeps the direction.
    pub(crate) fn move_end(&mut self, end: usize, to: Point<D>) {
        let last = self.0.len() - 1;
        let from = self.0[end * last].0;
        for index in (0..last).map(|step| if end == 0 { step } else { last - step }) {
            if self.0[index].0 != from {
                break;
            }
            self.0[index].0 = to;
        }
    }

    /// The same shape at the least degree that holds it to rounding. This undoes the raising of a path's segments.
    pub(crate) fn lowered(mut self) -> Self {
        while self.0.len() > 2 {
            let (origin, controls) = local(&self.0);
            let degree = controls.len() - 1;
            // Raising gives Pᵢ = (i Qᵢ₋₁ + (n - i) Qᵢ) / n. All but the last are solved, and that one is the test.
            let mut lower = vec![controls[0]];
            for i in 1..degree {
                lower.push((controls[i] * degree as f64 - lower[i - 1] * i as f64) * ((degree - i) as f64).recip());
            }
            let miss = lower[degree - 1] - controls[degree];
            let size = self.points().map(|point| point.coords.amax()).fold(0.0, f64::max);
            let rounding = 32.0 * f64::EPSILON * controls[degree].weight;
            let is_exact = miss.scaled.amax() <= rounding * size && miss.weight.abs() <= rounding;
            if !is_exact || lower.iter().any(|control| control.weight <= 0.0) {
                break;
            }
            let end = self.end();
            let is_rational = self.is_rational();
            self.0 = lower.iter().map(|it| (origin + it.offset(), if is_rational { it.weight } else { 1.0 })).collect();
            self.0[degree - 1].0 = end;
        }
        self
    }

    pub(crate) fn reversed(mut self) -> Self {
        self.0.reverse();
        self
    }

    /// The part between two rising parameters.
    pub(crate) fn between(&self, range: [f64; 2]) -> Self {
        if range == [0.0, 1.0] {
            return self.clone();
        }
        let (origin, controls) = local(&self.0);
        let is_rational = self.is_rational();
        let control = |it: &Lifted<D>| (origin + it.offset(), if is_rational { it.weight } else { 1.0 });
        Self(bernstein::between(&controls, range).iter().map(control).collect())
    }

    /// The same shape as a curve whose end weights are 1. Its parameter is a Möbius map of this one's.
    pub(crate) fn to_bezier(&self) -> Bezier<D> {
        if !self.is_rational() {
            return Bezier::assemble(Net { points: self.points().collect(), weights: None });
        }
        let degree = self.0.len() - 1;
        let first = self.0[0].1;
        let ratio = first / self.0[degree].1;
        let weight =
            |i: usize| if i == degree { 1.0 } else { self.0[i].1 / first * ratio.powf(i as f64 / degree as f64) };
        Bezier::assemble(Net::collect(true, self.points().enumerate().map(|(i, point)| (point, weight(i)))))
    }
}
