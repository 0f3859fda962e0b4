//! The B-spline curve: its constructors and its evaluation. Its queries and edits are in the submodules.

mod conic;
mod edit;
mod nearest;
mod refine;
mod shape;
mod table;

use formwork_core::Interval;

pub use nearest::Nearest;

use crate::{
    Curve, Knots, Point, SplineError, Vector,
    bernstein::{Lifted, Short},
    crossing::MonotoneArcs,
    curve::confine,
    error,
    net::{Cache, Net, WeightedPoint},
};

/// A B-spline curve of any degree in `D` dimensions, which may be rational: C(t) = Σ Nᵢ(t) wᵢ Pᵢ / Σ Nᵢ(t) wᵢ.
///
/// Every other kind of curve converts to this one exactly, and has its queries. Edits return a new curve.
///
/// ```
/// use formwork_spline::{BSpline, Curve};
///
/// let arch = BSpline::open_uniform(2, [[0.0, 0.0], [1.0, 2.0], [3.0, 2.0], [4.0, 0.0]])?;
/// assert_eq!(arch.point(0.5), [2.0, 2.0].into());
/// assert_eq!(arch.nearest([2.0, 5.0])?.distance, 3.0);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BSpline<const D: usize> {
    knots: Knots,
    pub(crate) net: Net<D>,
    /// For fast evaluation. It holds `None` where that would be inexact.
    table: Cache<Option<table::TaylorTable<D>>>,
    /// For closest points.
    index: Cache<nearest::ArcIndex<D>>,
    /// For crossings.
    arcs: Cache<Box<MonotoneArcs<D>>>,
}

/// A non-uniform rational B-spline: a [`BSpline`] that has been given [weights](BSpline::with_weights).
pub type Nurbs<const D: usize> = BSpline<D>;

impl<const D: usize> BSpline<D> {
    /// A curve with the whole knot vector given: as many knots as points, and `degree` + 1 more.
    pub fn new(
        degree: usize,
        knots: impl Into<Vec<f64>>,
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
    ) -> Result<Self, SplineError> {
        let knots = knots.into();
        let points = error::points("points", points)?;
        error::at_least("points", points.len(), degree.saturating_add(1))?;
        error::exactly("knots", knots.len(), points.len() + degree + 1)?;
        Ok(Self::assemble(Knots::new(degree, knots)?, Net { points, weights: None }))
    }

    /// A curve with one point for each blending function of `knots`.
    pub fn from_knots(
        knots: Knots,
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
    ) -> Result<Self, SplineError> {
        let points = error::points("points", points)?;
        error::exactly("points", points.len(), knots.point_count())?;
        Ok(Self::assemble(knots, Net { points, weights: None }))
    }

    /// A curve on [`Knots::uniform`]. Above degree 1 it stops short of its end points.
    pub fn uniform(degree: usize, points: impl IntoIterator<Item = impl Into<Point<D>>>) -> Result<Self, SplineError> {
        let points = Vec::from_iter(points);
        Self::from_knots(Knots::uniform(degree, points.len())?, points)
    }

    /// A curve on [`Knots::open_uniform`], which runs from its first point at 0 to its last at 1.
    pub fn open_uniform(
        degree: usize,
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
    ) -> Result<Self, SplineError> {
        let points = Vec::from_iter(points);
        Self::from_knots(Knots::open_uniform(degree, points.len())?, points)
    }

    /// A closed curve around n points on uniform knots, with the domain [0, n]. Its control points are the given ones
    /// and then the first `degree` of them again. At degree 1 it is their polygon.
    pub fn periodic(degree: usize, points: impl IntoIterator<Item = impl Into<Point<D>>>) -> Result<Self, SplineError> {
        let mut points = error::points("points", points)?;
        error::at_least("points", points.len(), degree.max(2))?;
        points.extend_from_within(..degree);
        Self::new(degree, Vec::from_iter((0..=points.len() + degree).map(|i| i as f64 - degree as f64)), points)
    }

    /// The straight lines through `points`, with point i at the parameter i.
    pub fn polyline(points: impl IntoIterator<Item = impl Into<Point<D>>>) -> Result<Self, SplineError> {
        let points = Vec::from_iter(points);
        let last = points.len().saturating_sub(1);
        Self::new(1, Vec::from_iter((0..last + 3).map(|i| i.saturating_sub(1).min(last) as f64)), points)
    }

    /// The rational curve with one positive weight for each control point. The points stay Cartesian.
    pub fn with_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self, SplineError> {
        Ok(Self::assemble(self.knots, Net { weights: Some(weights.into()), ..self.net }.checked()?))
    }

    /// The same curve with its parameter running from `start` to `end`.
    pub fn with_domain(self, start: f64, end: f64) -> Result<Self, SplineError> {
        Ok(Self::assemble(self.knots.with_domain(start, end)?, self.net))
    }

    /// A curve from parts that are known to be valid and to match, without checks.
    pub(crate) fn assemble(knots: Knots, net: Net<D>) -> Self {
        Self { knots, net, table: Cache::default(), index: Cache::default(), arcs: Cache::default() }
    }

    /// The degree of the spans.
    pub fn degree(&self) -> usize {
        self.knots.degree()
    }

    /// The knots, which also give the blending functions.
    pub fn knots(&self) -> &Knots {
        &self.knots
    }

    /// The control points, in Cartesian coordinates.
    pub fn control_points(&self) -> &[Point<D>] {
        &self.net.points
    }

    /// The weights, if the curve is rational.
    pub fn weights(&self) -> Option<&[f64]> {
        self.net.weights.as_deref()
    }

    /// The position and the first `K` - 1 derivatives at `t`, at little more cost than one of them.
    ///
    /// ```
    /// let line = formwork_spline::BSpline::polyline([[1.0], [4.0]])?;
    /// let [position, velocity] = line.derivatives(0.5);
    /// assert_eq!((position.x, velocity.x), (2.5, 3.0));
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    #[inline(always)]
    pub fn derivatives<const K: usize>(&self, t: f64) -> [Vector<D>; K] {
        match self.table() {
            Some(table) if K <= 3 => table.derivatives(t),
            _ => std::array::from_fn(|order| self.stable_derivative(t, order)),
        }
    }

    /// Replaces the contents of `out` with the point at each of `params`. This is the fastest way to many points, above
    /// all if the parameters are in order.
    pub fn points_into(&self, params: &[f64], out: &mut Vec<Point<D>>) {
        self.fill(params, out, |[position]| position.into());
    }

    /// As [`points_into`](Self::points_into), with the [`derivatives`](Self::derivatives) at each of `params`.
    pub fn derivatives_into<const K: usize>(&self, params: &[f64], out: &mut Vec<[Vector<D>; K]>) {
        self.fill(params, out, |derivatives| derivatives);
    }

    fn fill<const K: usize, T>(&self, params: &[f64], out: &mut Vec<T>, wrap: impl Fn([Vector<D>; K]) -> T) {
        out.clear();
        out.reserve(params.len());
        match self.table() {
            Some(table) if K <= 3 => table.extend(params, out, wrap),
            _ => out.extend(params.iter().map(|&t| wrap(self.derivatives(t)))),
        }
    }

    #[inline(always)]
    fn table(&self) -> Option<&table::TaylorTable<D>> {
        self.table.0.get_or_init(|| table::TaylorTable::new(self)).as_ref()
    }

    #[inline(never)]
    fn stable_derivative(&self, t: f64, order: usize) -> Vector<D> {
        let t = confine(t, self.domain());
        self.derivative_in(self.knots.span(t), t, order)
    }

    /// The control points of `span` mixed with `factors`.
    pub(crate) fn mix(&self, span: usize, factors: &[f64]) -> WeightedPoint<D> {
        self.net.mix((span - self.degree()..).zip(factors.iter().copied()))
    }

    /// The derivative of `order` of the homogeneous curve, measured from `origin`.
    fn lifted_derivative(&self, span: usize, t: f64, order: usize, origin: Point<D>) -> Lifted<D> {
        self.net.sum((span - self.degree()..).zip(self.knots.basis(span, t, order)), origin)
    }

    /// A derivative of the piece on `span`, from the blending functions. This is stable at any degree.
    pub(crate) fn derivative_in(&self, span: usize, t: f64, order: usize) -> Vector<D> {
        let (point, weight) = self.mix(span, &self.knots.basis(span, t, 0));
        if order == 0 {
            return point.coords;
        }
        let degree = self.degree();
        // The inputs are finite, so a NaN can only come from overflow.
        let overflowed = |v: Vector<D>| v.map(|x| if x.is_nan() { f64::INFINITY } else { x });
        if self.weights().is_none_or(|weights| weights[span - degree..=span].iter().all(|&w| w == weights[span])) {
            return overflowed(self.lifted_derivative(span, t, order, point).scaled / weight);
        }
        // Leibniz's rule on A = w (C - point). Each derivative depends only on the `degree` before it. They soon
        // overflow or vanish, and the loop then stops, so even a huge order takes little time.
        let lifted: Short<_> = (1..=order.min(degree)).map(|k| self.lifted_derivative(span, t, k, point)).collect();
        let mut found = Short::<Vector<D>>::new();
        for k in 1..=order {
            let mut sum = lifted.get(k - 1).map_or_else(Vector::zeros, |term| term.scaled);
            let mut binomial = 1.0;
            for (i, (term, lower)) in lifted.iter().zip(found.iter().rev()).enumerate() {
                binomial *= (k - i) as f64 / (i + 1) as f64;
                sum -= lower * (binomial * term.weight);
            }
            found.push(sum / weight);
            if !sum.sum().is_finite() || k >= degree && found[k - degree..].iter().all(|v| v.amax() < f64::MIN_POSITIVE)
            {
                break;
            }
        }
        overflowed(found[found.len() - 1])
    }

    /// The Bézier control points of `span`.
    pub(crate) fn bezier_net(&self, span: usize) -> Net<D> {
        self.net.like(self.bezier_points(span))
    }

    /// As [`bezier_net`](Self::bezier_net), off the heap.
    pub(crate) fn bezier_points(&self, span: usize) -> Short<WeightedPoint<D>> {
        if self.knots.is_bezier(span) {
            return (span - self.degree()..=span).map(|index| self.net.get(index)).collect();
        }
        self.knots.bezier_factors(span).iter().map(|factors| self.mix(span, factors)).collect()
    }

    pub(crate) fn monotone_arcs(&self) -> &MonotoneArcs<D> {
        self.arcs.0.get_or_init(|| Box::new(MonotoneArcs::of_curve(self)))
    }
}

impl<const D: usize> Curve<D> for BSpline<D> {
    fn domain(&self) -> Interval {
        self.knots.domain()
    }

    #[inline]
    fn derivative(&self, t: f64, order: usize) -> Vector<D> {
        match order {
            0 => self.derivatives::<1>(t)[0],
            1 => self.derivatives::<2>(t)[1],
            2 => self.derivatives::<3>(t)[2],
            _ => self.stable_derivative(t, order),
        }
    }

    fn breaks(&self) -> Vec<f64> {
        self.knots.breaks()
    }

    #[inline(always)]
    fn point(&self, t: f64) -> Point<D> {
        self.derivatives::<1>(t)[0].into()
    }

    fn points_at(&self, params: &[f64]) -> Vec<Point<D>> {
        let mut points = Vec::new();
        self.points_into(params, &mut points);
        points
    }
}

impl<const D: usize> From<&Self> for BSpline<D> {
    fn from(curve: &Self) -> Self {
        curve.clone()
    }
}
