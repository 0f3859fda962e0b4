//! The C² cubic through given points.

use crate::{BSpline, Hermite, Knots, Point, Spacing, SplineError, Vector, bernstein::Linear, error};

/// The two conditions that complete an interpolating cubic.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Ends<const D: usize> {
    /// The second derivative is zero at both ends.
    Natural,
    /// The first derivatives at the start and at the end are these.
    Clamped([Vector<D>; 2]),
    /// The curve closes with two continuous derivatives. The first point is repeated at the end, unless it already is.
    Periodic,
    /// The first two spans are one cubic, and so are the last two. Two points give a line, and three a parabola.
    NotAKnot,
}

/// The equation at one end: `own` × its slope + `neighbor` × the next point's slope = `value`.
struct EndCondition<const D: usize> {
    own: f64,
    neighbor: f64,
    value: Vector<D>,
}

impl<const D: usize> Ends<D> {
    pub(crate) fn is_periodic(&self) -> bool {
        matches!(self, Self::Periodic)
    }

    /// The value at each of `count` parameters, of which the last is the first again on a closed curve.
    pub(crate) fn gather<T>(&self, count: usize, value: impl Fn(usize) -> T) -> Vec<T> {
        (0..count).map(|i| value(if self.is_periodic() && i + 1 == count { 0 } else { i })).collect()
    }

    /// The same kind of ends in another dimension, with `clamp` applied to any derivatives.
    pub(crate) fn map<const E: usize>(&self, clamp: impl Fn([Vector<D>; 2]) -> [Vector<E>; 2]) -> Ends<E> {
        match self {
            Self::Natural => Ends::Natural,
            Self::Clamped(tangents) => Ends::Clamped(clamp(*tangents)),
            Self::Periodic => Ends::Periodic,
            Self::NotAKnot => Ends::NotAKnot,
        }
    }

    /// The first derivative at each point (de Boor 1978, "A practical guide to splines", chapter 4).
    fn slopes(&self, params: &[f64], points: &[Point<D>]) -> Result<Vec<Vector<D>>, SplineError> {
        let last = points.len() - 1;
        // As in de Boor, h is a span's length in parameter and d is its divided difference.
        let h = |i: usize| params[i + 1] - params[i];
        let d = |i: usize| (points[i + 1] - points[i]) / h(i);
        // The second derivatives of spans a and b agree where they meet.
        let smooth = |a: usize, b: usize| ([h(b), 2.0 * (h(a) + h(b)), h(a)], (d(a) * h(b) + d(b) * h(a)) * 3.0);
        // `outer` is the span at the end, and `inner` the one beside it.
        let end = |outer: usize, inner: usize, side: usize| match self {
            Self::Clamped(tangents) => EndCondition { own: 1.0, neighbor: 0.0, value: tangents[side] },
            Self::Periodic => EndCondition { own: 1.0, neighbor: 0.0, value: Vector::zeros() },
            Self::NotAKnot if last == 2 => EndCondition { own: 1.0, neighbor: 1.0, value: d(outer) * 2.0 },
            Self::NotAKnot if last > 2 => {
                let a = h(outer);
                let b = h(inner);
                let value = (d(outer) * ((3.0 * a + 2.0 * b) * b) + d(inner) * (a * a)) / (a + b);
                EndCondition { own: b, neighbor: a + b, value }
            }
            Self::Natural | Self::NotAKnot => EndCondition { own: 2.0, neighbor: 1.0, value: d(outer) * 3.0 },
        };
        if let Self::Clamped(tangents) = self {
            error::vectors("the end tangents", *tangents)?;
        }
        let first = end(0, 1, 0);
        let closing = end(last - 1, last.saturating_sub(2), 1);
        let first_row = ([0.0, first.own, first.neighbor], first.value);
        let inner_rows = (1..last).map(|i| smooth(i - 1, i));
        let last_row = ([closing.neighbor, closing.own, 0.0], closing.value);
        let (rows, sides): (Vec<_>, _) = [first_row].into_iter().chain(inner_rows).chain([last_row]).unzip();
        let mut slopes = tridiagonal(&rows, sides);
        if self.is_periodic() {
            // So far the slope at the seam is zero. Add the multiple of the response to it that makes the seam smooth.
            let response = tridiagonal(&rows, (0..=last).map(|i| f64::from(i == 0 || i == last)).collect());
            let ([before, own, after], side) = smooth(last - 1, 0);
            let seam = (side - slopes[last - 1] * before - slopes[1] * after)
                / (own + response[last - 1] * before + response[1] * after);
            for (slope, share) in slopes.iter_mut().zip(response) {
                *slope += seam * share;
            }
        }
        Ok(slopes)
    }

    /// The control points of the interpolating cubic on [`cubic_knots`].
    pub(crate) fn controls(&self, params: &[f64], points: &[Point<D>]) -> Result<Vec<Point<D>>, SplineError> {
        let slopes = self.slopes(params, points)?;
        let last = points.len() - 1;
        let step = |i: usize| if (1..=last).contains(&i) { params[i] - params[i - 1] } else { 0.0 };
        // Control point i lies on the line through the inner Bézier points of either span. The longer is more exact.
        let control = |i: usize| {
            let (j, ratio) =
                if step(i + 1) >= step(i) { (i + 1, step(i) / step(i + 1)) } else { (i - 1, step(i + 1) / step(i)) };
            let third = (params[j] - params[i]) / 3.0;
            let near = points[i] + slopes[i] * third;
            let far = points[j] - slopes[j] * third;
            near + (near - far) * ratio
        };
        Ok([points[0]].into_iter().chain((0..=last).map(control)).chain([points[last]]).collect())
    }
}

/// The knots of a C² cubic with joints at `params`.
pub(crate) fn cubic_knots(params: &[f64]) -> Result<Knots, SplineError> {
    Knots::new(3, [&[params[0]; 3], params, &[params[params.len() - 1]; 3]].concat())
}

/// Solves the rows `[before, own, after] · x = side` by elimination without pivoting, in linear time.
fn tridiagonal<T: Linear>(rows: &[[f64; 3]], mut sides: Vec<T>) -> Vec<T> {
    let mut carried = vec![0.0; rows.len()];
    for (i, &[before, own, after]) in rows.iter().enumerate() {
        let above = i.saturating_sub(1);
        let scale = (own - before * carried[above]).recip();
        carried[i] = after * scale;
        sides[i] = (sides[i] - sides[above] * before) * scale;
    }
    for i in (1..rows.len()).rev() {
        sides[i - 1] = sides[i - 1] - sides[i] * carried[i - 1];
    }
    sides
}

/// The parameters and the checked points. A closed curve has its first point again at the end.
fn parametrize<const D: usize>(
    points: impl IntoIterator<Item = impl Into<Point<D>>>,
    spacing: Spacing,
    ends: &Ends<D>,
) -> Result<(Vec<f64>, Vec<Point<D>>), SplineError> {
    let points = error::points("points", points)?;
    let params = spacing.across(&Vec::from_iter(points.chunks(1)), ends.is_periodic())?;
    let points = ends.gather(params.len(), |i| points[i]);
    Ok((params, points))
}

impl<const D: usize> BSpline<D> {
    /// The C² cubic through `points`, found in linear time. It has a knot at each point's parameter.
    ///
    /// ```
    /// use formwork_spline::{BSpline, Curve, Ends};
    ///
    /// let cube = BSpline::interpolate([[0.0], [1.0], [8.0], [64.0]], [0.0, 1.0, 2.0, 4.0], Ends::NotAKnot)?;
    /// assert!((cube.point(3.0).x - 27.0).abs() < 1e-12);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn interpolate(
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
        spacing: impl Into<Spacing>,
        ends: Ends<D>,
    ) -> Result<Self, SplineError> {
        let (params, points) = parametrize(points, spacing.into(), &ends)?;
        Self::from_knots(cubic_knots(&params)?, ends.controls(&params, &points)?)
    }
}

impl<const D: usize> Hermite<D> {
    /// The curve of [`BSpline::interpolate`], as points and tangents.
    pub fn interpolate(
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
        spacing: impl Into<Spacing>,
        ends: Ends<D>,
    ) -> Result<Self, SplineError> {
        let (params, points) = parametrize(points, spacing.into(), &ends)?;
        let slopes = ends.slopes(&params, &points)?;
        Self::new(points, slopes, params)
    }
}
