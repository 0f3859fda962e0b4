//! A cubic through noisy points, with as few control points as a tolerance needs.
//!
//! The knots are spread so that each span has the same error (de Boor 1973, "Good approximation by splines with variable
//! knots"), and each point's parameter is moved to its foot on the curve (Hoschek 1988).

use formwork_core::parameter;

use crate::{BSpline, Curve, Ends, Knots, Point, Spacing, SplineError, error, fit::LeastSquares, net::corners};

/// How often the knots are spread anew for one count of spans. More rounds seldom save a control point.
const SPREADINGS: usize = 6;

impl<const D: usize> BSpline<D> {
    /// A C² cubic on [0, 1] that passes within `tolerance` of each of `points`, which are in order, and has about as few
    /// control points as that needs. Fewer than four distinct points give a lower degree.
    ///
    /// ```
    /// use formwork_spline::BSpline;
    ///
    /// let wave = (0..1000).map(|i| f64::from(i) / 100.0).map(|x| [x, x.sin()]);
    /// let curve = BSpline::fit_within(wave, 1e-3)?;
    /// assert!(curve.control_points().len() <= 16 && curve.nearest([5.0, 5f64.sin()])?.distance <= 1e-3);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn fit_within(
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
        tolerance: f64,
    ) -> Result<Self, SplineError> {
        let mut points = error::points("points", points)?;
        error::at_least("points", points.len(), 1)?;
        parameter::positive("tolerance", tolerance)?;
        let [low, high] = corners(points.iter().copied());
        let rounding = 64.0 * f64::EPSILON * low.coords.amax().max(high.coords.amax());
        if tolerance < rounding {
            return Err(SplineError::ToleranceNotMet { tolerance, reached: rounding });
        }
        // Points that coincide would share a parameter.
        let tiny = (1e-12 * (high - low).norm()).min(tolerance / 64.0);
        points.dedup_by(|next, kept| (*next - *kept).norm() <= tiny);
        if points.len() == 1 {
            return Self::open_uniform(0, points);
        }
        let mut params = Spacing::ChordLength.params(points.iter().copied())?;
        let length = params[params.len() - 1];
        params.iter_mut().for_each(|t| *t /= length);
        let problem = Problem { points: &points, chords: &params, tolerance: tolerance - tiny };
        match problem.first_that_fits() {
            Some(fit) => Ok(problem.fewest(fit).curve),
            None if points.len() <= 4 => Self::fit(Knots::bezier(points.len() - 1), &params, points, 0.0),
            None => Self::interpolate(points, params, Ends::NotAKnot),
        }
    }
}

struct Problem<'a, const D: usize> {
    points: &'a [Point<D>],
    /// The share of the polyline's length at each point.
    chords: &'a [f64],
    tolerance: f64,
}

struct Fit<const D: usize> {
    curve: BSpline<D>,
    /// The breaks, each as the index of a point and a share of the way to the next.
    breaks: Vec<f64>,
    /// The greatest distance in each span.
    errors: Vec<f64>,
}

impl<const D: usize> Fit<D> {
    fn error(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }
}

impl<const D: usize> Problem<'_, D> {
    /// Adds spans until the tolerance is met. It gives up when there are nearly as many as points.
    fn first_that_fits(&self) -> Option<Fit<D>> {
        let mut fit = self.fit(vec![0.0, (self.points.len() - 1) as f64])?;
        while fit.error() > self.tolerance {
            // The error of a span falls with the fourth power of its length.
            let needed: f64 = fit.errors.iter().map(|error| (error / self.tolerance).powf(0.25)).sum();
            let count = fit.errors.len();
            fit = self.spread(&fit, (needed.ceil() as usize).clamp(count + count.div_ceil(8), 2 * count), 2)?;
        }
        Some(fit)
    }

    /// Takes spans away for as long as the tolerance can still be met.
    fn fewest(&self, mut best: Fit<D>) -> Fit<D> {
        let mut step = best.errors.len().div_ceil(8);
        while step > best.errors.len() / 100 {
            let count = best.errors.len().saturating_sub(step);
            let fewer = (count > 0).then(|| self.spread(&best, count, SPREADINGS)).flatten();
            match fewer.filter(|fit| fit.error() <= self.tolerance) {
                Some(fit) => best = fit,
                None => step /= 2,
            }
        }
        best
    }

    /// The best of some fits with `count` spans, each spread by the errors of the one before.
    fn spread(&self, from: &Fit<D>, count: usize, rounds: usize) -> Option<Fit<D>> {
        let mut last = self.fit(self.even_breaks(from, count)?)?;
        let mut best = None::<Fit<D>>;
        for _ in 1..rounds {
            let next = (last.error() > self.tolerance).then(|| self.fit(self.even_breaks(&last, count)?)).flatten();
            let Some(next) = next else { break };
            let before = std::mem::replace(&mut last, next);
            best = best.filter(|best| best.error() < before.error()).or(Some(before));
        }
        best.filter(|best| best.error() < last.error()).or(Some(last))
    }

    /// Breaks for `count` spans that should have equal errors. Each span keeps more than one point.
    fn even_breaks(&self, fit: &Fit<D>, count: usize) -> Option<Vec<f64>> {
        /// The fewest points in a span. With fewer, the curve can stray between them.
        const FEWEST: f64 = 1.25;
        let last = (self.points.len() - 1) as f64;
        if FEWEST * (count + 2) as f64 > last {
            return None;
        }
        // A neighbour shares each control point, so a span's error is partly its neighbour's.
        let error = |index: usize| {
            let neighbours = fit.errors[index.saturating_sub(1)] + fit.errors[(index + 1).min(fit.errors.len() - 1)];
            (0.8 * fit.errors[index] + 0.1 * neighbours).max(1e-2 * self.tolerance)
        };
        let shares = Vec::from_iter((0..fit.errors.len()).map(|index| error(index).powf(0.2)));
        let step = shares.iter().sum::<f64>() / count as f64;
        let mut breaks = vec![0.0];
        let mut passed = 0.0;
        for ([start, end], share) in fit.breaks.array_windows().zip(shares) {
            while breaks.len() < count && breaks.len() as f64 * step <= passed + share {
                let place = start + (end - start) * (breaks.len() as f64 * step - passed) / share;
                // The spans at the ends have one more control point to settle.
                let least = breaks[breaks.len() - 1] + if breaks.len() == 1 { 2.0 * FEWEST } else { FEWEST };
                breaks.push(place.max(least));
            }
            passed += share;
        }
        let mut most = last - 2.0 * FEWEST;
        for place in breaks[1..].iter_mut().rev() {
            *place = place.min(most);
            most = *place - FEWEST;
        }
        breaks.push(last);
        Some(breaks)
    }

    /// The least-squares cubic with `breaks`.
    fn fit(&self, breaks: Vec<f64>) -> Option<Fit<D>> {
        /// Each correction of the parameters gains less than the one before.
        const CORRECTIONS: usize = 6;
        let chord_at = |place: &f64| {
            let index = (*place as usize).min(self.chords.len() - 2);
            (self.chords[index] + (place - index as f64) * (self.chords[index + 1] - self.chords[index])).min(1.0)
        };
        let inner = breaks[1..breaks.len() - 1].iter().map(chord_at);
        let knots = Knots::new(3, Vec::from_iter([0.0; 4].into_iter().chain(inner).chain([1.0; 4]))).ok()?;
        let mut params = self.chords.to_vec();
        let mut distances = vec![0.0; params.len()];
        let mut curve = self.least_squares(&knots, &params)?;
        for _ in 1..CORRECTIONS {
            // Going past the foot makes up for how slowly the curve follows.
            self.correct(&curve, &mut params, 1.7, &mut distances);
            curve = self.least_squares(&knots, &params)?;
        }
        self.correct(&curve, &mut params, 1.0, &mut distances);
        self.correct(&curve, &mut params, 0.0, &mut distances);
        let error = |[start, end]: &[f64; 2]| {
            distances[*start as usize..=end.ceil() as usize].iter().copied().fold(0.0, f64::max)
        };
        Some(Fit { errors: breaks.array_windows().map(error).collect(), curve, breaks })
    }

    fn least_squares(&self, knots: &Knots, params: &[f64]) -> Option<BSpline<D>> {
        let mut system = LeastSquares::new(knots.point_count(), 4, self.points[0]).ok()?;
        for (&t, &point) in params.iter().zip(self.points) {
            let span = knots.span(t);
            let factors = knots.basis(span, t, 0);
            system.sample(&[0, 1, 2, 3].map(|k| (span - 3 + k, factors[k])), point);
        }
        BSpline::from_knots(knots.clone(), system.solve().ok()?).ok()
    }

    /// Measures each point's distance at its parameter, and moves that by `share` of the way to its foot.
    fn correct(&self, curve: &BSpline<D>, params: &mut [f64], share: f64, distances: &mut [f64]) {
        let last = params.len() - 1;
        for index in 0..=last {
            let [position, velocity] = curve.derivatives(params[index]);
            let gap = self.points[index].coords - position;
            distances[index] = gap.norm();
            if index > 0 && index < last {
                let step = share * gap.dot(&velocity) / velocity.norm_squared().max(f64::MIN_POSITIVE);
                // Where points are sparse, the curve must not be left free between two of them.
                let room = (0.25 * (self.chords[index + 1] - self.chords[index - 1]))
                    .max(1.0 / curve.control_points().len() as f64 / 4.0);
                params[index] = (params[index] + step)
                    .clamp(self.chords[index] - room, self.chords[index] + room)
                    .clamp(0.0, curve.domain().high());
            }
        }
    }
}
