//! Least squares, by the normal equations in banded form.

use formwork_core::parameter;

use crate::{BSpline, Knots, Point, Spacing, SplineError, Vector, error};

/// A pivot below this share of its diagonal entry is rounding: the control point depends on the earlier ones.
const WEAKEST_PIVOT: f64 = 1e-12;
/// The most entries of the banded matrix, which then takes 2 GiB, or a quarter of that where addresses have 32 bits.
const MOST_ENTRIES: usize = if usize::BITS > 32 { 1 << 28 } else { 1 << 26 };

/// The normal equations of a sum of squares in which no term couples unknowns that are `width` or more apart.
pub(crate) struct LeastSquares<const D: usize> {
    width: usize,
    /// The entry (i, i + k) is at i × width + k.
    upper: Vec<f64>,
    /// The right-hand side of each equation.
    sides: Vec<Vector<D>>,
    origin: Point<D>,
}

impl<const D: usize> LeastSquares<D> {
    /// A system for `count` points. It is solved for their offsets from `origin`, which keeps their digits.
    pub(crate) fn new(count: usize, width: usize, origin: Point<D>) -> Result<Self, SplineError> {
        error::at_most("matrix entries", count.saturating_mul(width), MOST_ENTRIES)?;
        Ok(Self { width, upper: vec![0.0; count * width], sides: vec![Vector::zeros(); count], origin })
    }

    /// Adds |Σ factor × point - `sample`|², for rising indices and factors that sum to 1.
    pub(crate) fn sample(&mut self, terms: &[(usize, f64)], sample: Point<D>) {
        self.weighted_sample(terms, sample, 1.0);
    }

    /// As [`sample`](Self::sample), times `weight`.
    pub(crate) fn weighted_sample(&mut self, terms: &[(usize, f64)], sample: Point<D>, weight: f64) {
        for &(i, factor) in terms {
            self.sides[i] += (sample - self.origin) * (factor * weight);
        }
        self.add_square(terms, weight);
    }

    /// Adds `smoothing` times the square of the second difference of three points.
    pub(crate) fn add_bending(&mut self, middle: usize, stride: usize, smoothing: f64) {
        self.add_square(&[(middle - stride, 1.0), (middle, -2.0), (middle + stride, 1.0)], smoothing);
    }

    /// Adds `weight` × |Σ factor × offset|².
    pub(crate) fn add_square(&mut self, terms: &[(usize, f64)], weight: f64) {
        for (k, &(i, a)) in terms.iter().enumerate() {
            for &(j, b) in &terms[k..] {
                self.upper[i * self.width + j - i] += weight * a * b;
            }
        }
    }

    /// The points, by an LDLᵀ factorisation.
    pub(crate) fn solve(self) -> Result<Vec<Point<D>>, SplineError> {
        let Self { width, mut upper, mut sides, origin } = self;
        let count = sides.len();
        let diagonal = Vec::from_iter(upper.iter().step_by(width).copied());
        for index in 0..count {
            let (row, below) = upper[index * width..].split_at_mut(width);
            if row[0] <= WEAKEST_PIVOT * diagonal[index] {
                return Err(SplineError::Underdetermined { index });
            }
            for (k, other) in (1..width).zip(below.chunks_mut(width)) {
                let factor = row[k] / row[0];
                for (entry, above) in other.iter_mut().zip(&row[k..]) {
                    *entry -= factor * above;
                }
                sides[index + k] = sides[index + k] - sides[index] * factor;
            }
        }
        for (i, row) in upper.chunks(width).enumerate().rev() {
            let known: Vector<D> = sides[i + 1..].iter().zip(&row[1..]).map(|(side, factor)| side * *factor).sum();
            sides[i] = (sides[i] - known) / row[0];
        }
        Ok(sides.iter().map(|offset| origin + offset).collect())
    }
}

impl<const D: usize> BSpline<D> {
    /// The curve on `knots` with the least Σ |C(params\[i\]) - samples\[i\]|² + `smoothing` Σ |Pⱼ₋₁ - 2Pⱼ + Pⱼ₊₁|².
    ///
    /// `params` lie in the domain, in any order, and may repeat. [`Spacing::params`] makes some for ordered samples. With
    /// those, knots on [0, 1] are stretched over them, so the curve keeps their values as its parameters. With a `smoothing` of 0 this is plain least squares. Any more bridges spans that have no
    /// samples (Eilers and Marx 1996, "Flexible smoothing with B-splines and penalties").
    ///
    /// ```
    /// use formwork_spline::{BSpline, Curve, Knots};
    ///
    /// let line = BSpline::fit(Knots::open_uniform(1, 2)?, &[0.0, 0.5, 1.0], [[0.0], [3.0], [0.0]], 0.0)?;
    /// assert!((line.point(0.2).x - 1.0).abs() < 1e-14);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn fit(
        knots: Knots,
        params: &[f64],
        samples: impl IntoIterator<Item = impl Into<Point<D>>>,
        smoothing: f64,
    ) -> Result<Self, SplineError> {
        let samples = error::points("samples", samples)?;
        let knots = stretched(knots, params, &samples)?;
        let domain = knots.domain();
        let count = knots.point_count();
        error::at_least("samples", samples.len(), 1)?;
        error::exactly("params", params.len(), samples.len())?;
        error::numbers("params", params, |name, t| parameter::within(name, t, domain.low(), domain.high()))?;
        parameter::within("smoothing", smoothing, 0.0, parameter::LARGEST)?;
        let mut system = LeastSquares::new(count, knots.degree().max(2) + 1, samples[0])?;
        for (&t, sample) in params.iter().zip(samples) {
            system.sample(&knots.blending(t, 0).collect::<crate::bernstein::Short<_>>(), sample);
        }
        for middle in 1..count - 1 {
            system.add_bending(middle, 1, smoothing);
        }
        Self::from_knots(knots, system.solve()?)
    }
}

/// `knots` stretched over `params`, if the knots are on [0, 1] and some [`Spacing`] gives the parameters.
fn stretched<const D: usize>(knots: Knots, params: &[f64], samples: &[Point<D>]) -> Result<Knots, SplineError> {
    let gives = |spacing: Spacing| spacing.params(samples.iter().copied()).is_ok_and(|own| own == params);
    let is_unit = knots.domain() == formwork_core::Interval::new(0.0, 1.0);
    match params {
        [0.0, .., end]
            if is_unit && [Spacing::Uniform, Spacing::ChordLength, Spacing::Centripetal].into_iter().any(gives) =>
        {
            knots.with_domain(0.0, *end)
        }
        _ => Ok(knots),
    }
}
