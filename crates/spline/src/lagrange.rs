//! Polynomial interpolation in barycentric form.

use formwork_core::{Interval, ParameterError};

use crate::{BSpline, Curve, Point, Spacing, SplineError, Vector, bernstein, curve::confine, error, net::Cache};

/// The greatest ratio of barycentric weights. Beyond it, rounding swamps the curve. 54 even parameters just stay within
/// it, and 55 are refused.
const WIDEST_WEIGHTS: f64 = 1e15;

/// The one polynomial of least degree through some points, in the barycentric form
/// C(t) = Σ (wᵢ Pᵢ / (t - tᵢ)) / Σ (wᵢ / (t - tᵢ)) (Berrut and Trefethen 2004, "Barycentric Lagrange interpolation").
///
/// Through many evenly spaced points it swings wildly near its ends. Crowd the parameters there, as Chebyshev's are,
/// or use [`BSpline::interpolate`].
///
/// ```
/// use formwork_spline::{Curve, Lagrange};
///
/// let square = Lagrange::new([[0.0], [1.0], [9.0]], [0.0, 1.0, 3.0])?;
/// assert!((square.point(2.0).x - 4.0).abs() < 1e-14);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Lagrange<const D: usize> {
    params: Vec<f64>,
    points: Vec<Point<D>>,
    weights: Vec<f64>,
    /// The first and the second derivative at each parameter.
    rates: Cache<[Vec<Vector<D>>; 2]>,
}

impl<const D: usize> Lagrange<D> {
    /// The polynomial through `points`. Parameters so ill placed that no digit of it would be right are refused.
    pub fn new(
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
        spacing: impl Into<Spacing>,
    ) -> Result<Self, SplineError> {
        let points = error::points("points", points)?;
        let params = spacing.into().params(points.iter().copied())?;
        // 1 / wᵢ = Π (tᵢ - tⱼ) leaves the range of an f64, so its exponent is kept apart.
        let product = |&t: &f64| {
            params.iter().filter(|&&u| u != t).fold((1.0f64, 0i64), |(mantissa, exponent), u| {
                let next = mantissa * (t - u);
                let shift = (next.abs().to_bits() >> 52) as i32 - 1023;
                (next * 2f64.powi(-shift), exponent + i64::from(shift))
            })
        };
        let products = Vec::from_iter(params.iter().map(product));
        let least = products.iter().map(|product| product.1).fold(i64::MAX, i64::min);
        let weights = Vec::from_iter(products.iter().map(|(m, exponent)| ((least - exponent) as f64).exp2() / m));
        if let Some(index) = weights.iter().position(|weight| weight.abs() * WIDEST_WEIGHTS < 1.0) {
            let requirement = "better placed among the others, or rounding swamps the polynomial: use fewer points, \
                               crowd them toward the ends, or interpolate with a spline";
            return Err(ParameterError::new(format!("params[{index}]"), params[index], requirement).into());
        }
        Ok(Self { params, points, weights, rates: Cache::default() })
    }

    /// The parameter of each point.
    pub fn params(&self) -> &[f64] {
        &self.params
    }

    /// The points that the curve passes through.
    pub fn points(&self) -> &[Point<D>] {
        &self.points
    }

    /// The value at `t` of each point's blending function. They sum to 1.
    pub fn blending(&self, t: f64) -> impl ExactSizeIterator<Item = f64> + '_ {
        let t = confine(t, self.domain());
        let after = self.params.partition_point(|&u| u < t).max(1);
        let nearest = if t - self.params[after - 1] < self.params[after] - t { after - 1 } else { after };
        // Scaled by the distance to the nearest parameter, no term is large.
        let gap = t - self.params[nearest];
        let term = move |i: usize| self.weights[i] * if i == nearest { 1.0 } else { gap / (t - self.params[i]) };
        let total: f64 = (0..self.params.len()).map(term).sum();
        (0..self.params.len()).map(move |i| if total == 0.0 { f64::from(i == nearest) } else { term(i) / total })
    }

    /// The same polynomial as a B-spline of one span, for its queries and edits. The change of basis loses about a bit
    /// for each degree.
    pub fn to_bspline(&self) -> Result<BSpline<D>, SplineError> {
        let domain = self.domain();
        let count = self.params.len();
        let node = |i: usize| (self.params[i] - domain.low()) / domain.width();
        let mut newton = Vec::from_iter(self.points.iter().map(|point| point - self.points[0]));
        for level in 1..count {
            for i in (level..count).rev() {
                newton[i] = (newton[i] - newton[i - 1]) / (node(i) - node(i - level));
            }
        }
        // Horner's rule on Newton's form, with each product in the Bernstein basis.
        let mut controls = vec![newton[count - 1]];
        for i in (0..count - 1).rev() {
            let product = bernstein::product(&controls, &[-node(i), 1.0 - node(i)], |a, b| a * b);
            controls = product.iter().map(|c| c + newton[i]).collect();
        }
        BSpline::open_uniform(count - 1, controls.iter().map(|offset| self.points[0] + offset))?
            .with_domain(domain.low(), domain.high())
    }

    /// The derivative at each parameter of the polynomial that has `values` there.
    fn differentiate(&self, values: &[Vector<D>]) -> Vec<Vector<D>> {
        let at = |i: usize| {
            let term = |j: usize| (values[j] - values[i]) * (self.weights[j] / (self.params[i] - self.params[j]));
            (0..values.len()).filter(|&j| j != i).map(term).sum::<Vector<D>>() / self.weights[i]
        };
        (0..values.len()).map(at).collect()
    }
}

impl<const D: usize> Curve<D> for Lagrange<D> {
    fn domain(&self) -> Interval {
        Interval::new(self.params[0], self.params[self.params.len() - 1])
    }

    /// Derivatives are interpolated from those at the parameters, since the direct formula cancels just beside one.
    fn derivative(&self, t: f64, order: usize) -> Vector<D> {
        if order == 0 {
            return self.blending(t).zip(&self.points).map(|(share, point)| point.coords * share).sum();
        }
        if order >= self.params.len() {
            return Vector::zeros();
        }
        let rates = self.rates.0.get_or_init(|| {
            let first = self.differentiate(&Vec::from_iter(self.points.iter().map(|point| point.coords)));
            [first.clone(), self.differentiate(&first)]
        });
        let mut values = std::borrow::Cow::Borrowed(&rates[order.min(2) - 1][..]);
        for _ in 2..order {
            values = self.differentiate(&values).into();
        }
        let sum: Vector<D> = self.blending(t).zip(values.iter()).map(|(share, value)| value * share).sum();
        sum.map(|x| if x.is_nan() { f64::INFINITY } else { x })
    }
}
