//! A cubic through noisy points, with as few control points as a tolerance needs.
//!
//! The knots are spread so that each span has the same error (de Boor 1973, "Good approximation by splines with variable
//! knots"), and each point's parameter is moved to its foot on the curve (Hoschek 1988). Far points then get more weight,
//! which leads toward the least greatest distance (Lawson 1961).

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
    /// assert!(curve.control_points().len() < 20 && curve.nearest([5.0, 5f64.sin()])?.distance <= 1e-3);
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
        let solve = |keeps_params: bool| {
            let problem = Problem { points: &points, chords: &params, tolerance: tolerance - tiny, keeps_params };
            problem.first_that_fits().map(|fit| problem.without_spare_knots(problem.fewest(fit)).curve)
        };
        match [true, false].into_iter().filter_map(solve).min_by_key(|curve| curve.control_points().len()) {
            Some(curve) => Ok(curve),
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
    /// Whether each fit starts from the parameters of the last. That is better for a coarse tolerance, and for noise. For a
    /// fine one it is worse, since the parameters keep the kinks of earlier knots.
    keeps_params: bool,
}

struct Fit<const D: usize> {
    curve: BSpline<D>,
    /// The breaks, each as the index of a point and a share of the way to the next.
    breaks: Vec<f64>,
    /// The parameter of each point.
    params: Vec<f64>,
    /// The greatest distance in each span.
    errors: Vec<f64>,
}

impl<const D: usize> Fit<D> {
    fn error(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }
}

impl<const D: usize> Problem<'_, D> {
    /// Adds spans until the tolerance is met. It gives up if as many control points as points fail.
    fn first_that_fits(&self) -> Option<Fit<D>> {
        let mut fit = self.fit(vec![0.0, (self.points.len() - 1) as f64], self.chords)?;
        while fit.error() > self.tolerance {
            // The error of a span falls with the fourth power of its length.
            let needed: f64 = fit.errors.iter().map(|error| (error / self.tolerance).powf(0.25)).sum();
            let count = fit.errors.len();
            let more = (needed.ceil() as usize).clamp(count + count.div_ceil(8), 2 * count).min(self.points.len() - 3);
            fit = self.spread(&fit, Some(more).filter(|&more| more > count)?, 2)?;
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

    /// Takes single knots away, first those with the least errors beside them. This matters where spans hold few points.
    fn without_spare_knots(&self, mut best: Fit<D>) -> Fit<D> {
        /// Each try costs a whole fit.
        const TRIES: usize = 12;
        let mut failures = 0;
        for _ in 0..2 * TRIES {
            let mut knots = Vec::from_iter(1..best.errors.len());
            knots.sort_by(|&a, &b| {
                (best.errors[a - 1] + best.errors[a]).total_cmp(&(best.errors[b - 1] + best.errors[b]))
            });
            let Some(&knot) = knots.get(failures).filter(|_| failures < TRIES) else { break };
            let breaks = [&best.breaks[..knot], &best.breaks[knot + 1..]].concat();
            match self.fit(breaks, &best.params).filter(|fit| fit.error() <= self.tolerance) {
                Some(fit) => best = fit,
                None => failures += 1,
            }
        }
        best
    }

    /// The best of some fits with `count` spans, each spread by the errors of the one before.
    fn spread(&self, from: &Fit<D>, count: usize, rounds: usize) -> Option<Fit<D>> {
        let mut last = self.fit(self.even_breaks(from, count), &from.params)?;
        let mut best = None::<Fit<D>>;
        for _ in 1..rounds {
            let next = (last.error() > self.tolerance)
                .then(|| self.fit(self.even_breaks(&last, count), &last.params))
                .flatten();
            let Some(next) = next else { break };
            let before = std::mem::replace(&mut last, next);
            best = best.filter(|best| best.error() < before.error()).or(Some(before));
        }
        best.filter(|best| best.error() < last.error()).or(Some(last))
    }

    /// Breaks for `count` spans that should have equal errors. Each span keeps a point.
    fn even_breaks(&self, fit: &Fit<D>, count: usize) -> Vec<f64> {
        let last = (self.points.len() - 1) as f64;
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
                let least = breaks[breaks.len() - 1] + if breaks.len() == 1 { 2.0 } else { 1.0 };
                breaks.push(place.max(least));
            }
            passed += share;
        }
        let mut most = last - 2.0;
        for place in breaks[1..].iter_mut().rev() {
            *place = place.min(most);
            most = *place - 1.0;
        }
        breaks.push(last);
        breaks
    }

    /// The best cubic with `breaks`, from the parameters `start`.
    fn fit(&self, breaks: Vec<f64>, start: &[f64]) -> Option<Fit<D>> {
        /// The rounds of plain least squares, and then of all. Each gains less than the one before.
        const ROUNDS: [usize; 2] = [4, 9];
        let start = if self.keeps_params { start } else { self.chords };
        let param_at = |place: &f64| {
            let index = (*place as usize).min(start.len() - 2);
            (start[index] + (place - index as f64) * (start[index + 1] - start[index])).min(1.0)
        };
        let mut inner = Vec::from_iter(breaks[1..breaks.len() - 1].iter().map(param_at));
        inner.sort_by(f64::total_cmp);
        let knots = Knots::new(3, [&[0.0; 4], &inner[..], &[1.0; 4]].concat()).ok()?;
        let mut params = start.to_vec();
        let mut distances = vec![0.0; params.len()];
        let mut weights = vec![1.0; params.len()];
        let mut best = None::<Fit<D>>;
        for round in 1..=ROUNDS[1] {
            let Some(curve) = self.least_squares(&knots, &params, &weights) else { break };
            if round < ROUNDS[0] {
                // Going past the foot makes up for how slowly the curve follows.
                self.correct(&curve, &mut params, 1.7, &mut distances);
                continue;
            }
            self.correct(&curve, &mut params, 1.0, &mut distances);
            self.correct(&curve, &mut params, 0.0, &mut distances);
            let error = |[start, end]: &[f64; 2]| {
                distances[*start as usize..=end.ceil() as usize].iter().copied().fold(0.0, f64::max)
            };
            let fit = Fit {
                errors: breaks.array_windows().map(error).collect(),
                curve,
                breaks: breaks.clone(),
                params: params.clone(),
            };
            let worst = fit.error();
            best = best.filter(|best| best.error() < worst).or(Some(fit));
            // Weights seldom gain more than half.
            if worst <= self.tolerance || worst > 2.5 * self.tolerance {
                break;
            }
            weights.iter_mut().zip(&distances).for_each(|(weight, distance)| *weight *= 0.1 + distance / worst);
        }
        best
    }

    fn least_squares(&self, knots: &Knots, params: &[f64], weights: &[f64]) -> Option<BSpline<D>> {
        let mut system = LeastSquares::new(knots.point_count(), 4, self.points[0]).ok()?;
        for ((&t, &point), &weight) in params.iter().zip(self.points).zip(weights) {
            let span = knots.span(t);
            let factors = knots.basis(span, t, 0);
            system.weighted_sample(&[0, 1, 2, 3].map(|k| (span - 3 + k, factors[k])), point, weight);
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
