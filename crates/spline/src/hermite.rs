//! Piecewise cubics given by points and tangents, with the Catmull-Rom, cardinal and Kochanek-Bartels rules for those.

use formwork_core::parameter;

use crate::{BSpline, Curve, Point, Spacing, SplineError, Vector, curve::spline_kind, error, net::coincidence};

/// A piecewise cubic, given by its points and its first derivatives there.
///
/// It dereferences to its [`BSpline`] form, and has all its queries.
///
/// ```
/// use formwork_spline::{Curve, Hermite, Spacing};
///
/// let path = Hermite::catmull_rom([[0.0, 0.0], [1.0, 1.0], [2.0, 0.0], [3.0, 1.0]], Spacing::Uniform)?;
/// assert_eq!(path.point(1.0), [1.0, 1.0].into());
/// assert_eq!(path.leaving()[1].as_slice(), [1.0, 0.0]);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Hermite<const D: usize> {
    params: Vec<f64>,
    points: Vec<Point<D>>,
    arriving: Vec<Vector<D>>,
    leaving: Vec<Vector<D>>,
    spline: BSpline<D>,
}

/// How a curve passes through a point in [`Hermite::kochanek_bartels`]. All three are 0 for a Catmull-Rom curve, and
/// usually from -1 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Tcb {
    /// Shortens the tangent, to nothing at 1.
    pub tension: f64,
    /// Makes a corner. At -1 the curve arrives and leaves along the chords.
    pub continuity: f64,
    /// Turns the tangent to the chord before the point at 1, and to the chord after it at -1.
    pub bias: f64,
}

impl<const D: usize> Hermite<D> {
    /// The C¹ curve through `points` whose derivatives there are `tangents`.
    pub fn new(
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
        tangents: impl IntoIterator<Item = impl Into<Vector<D>>>,
        spacing: impl Into<Spacing>,
    ) -> Result<Self, SplineError> {
        let tangents = error::vectors("tangents", tangents)?;
        Self::with_corners(points, tangents.clone(), tangents, spacing)
    }

    /// The curve with one derivative as it arrives at each point, and another as it leaves.
    pub fn with_corners(
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
        arriving: impl IntoIterator<Item = impl Into<Vector<D>>>,
        leaving: impl IntoIterator<Item = impl Into<Vector<D>>>,
        spacing: impl Into<Spacing>,
    ) -> Result<Self, SplineError> {
        let points = error::points("points", points)?;
        let params = spacing.into().params(points.iter().copied())?;
        let arriving = error::vectors("arriving", arriving)?;
        let leaving = error::vectors("leaving", leaving)?;
        error::exactly("tangents", arriving.len(), points.len())?;
        error::exactly("tangents", leaving.len(), points.len())?;
        let mut knots = vec![params[0]; 4];
        let mut controls = vec![points[0]];
        for i in 1..points.len() {
            let third = (params[i] - params[i - 1]) / 3.0;
            controls.extend([points[i - 1] + leaving[i - 1] * third, points[i] - arriving[i] * third, points[i]]);
            knots.extend([params[i]; 3]);
        }
        knots.push(params[params.len() - 1]);
        Ok(Self { spline: BSpline::new(3, knots, controls)?, params, points, arriving, leaving })
    }

    /// The curve whose tangent at each point is that of the parabola through it and its neighbours (Catmull and Rom
    /// 1974). With [`Spacing::Centripetal`] no span has a cusp or a loop.
    ///
    /// It passes through all the points. The tangent at an end is along the chord there, unless the last point repeats
    /// the first, which closes the curve smoothly.
    pub fn catmull_rom(
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
        spacing: impl Into<Spacing>,
    ) -> Result<Self, SplineError> {
        Self::cardinal(points, spacing, 0.0)
    }

    /// A [Catmull-Rom](Self::catmull_rom) curve with its tangents scaled by 1 - `tension`.
    pub fn cardinal(
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
        spacing: impl Into<Spacing>,
        tension: f64,
    ) -> Result<Self, SplineError> {
        let tension = parameter::finite("tension", tension)?;
        Self::kochanek_bartels(points, spacing, &[Tcb { tension, ..Tcb::default() }])
    }

    /// A [Catmull-Rom](Self::catmull_rom) curve shaped by `keys`: one for each point, or one for all (Kochanek and
    /// Bartels 1984, "Interpolating splines with local tension, continuity, and bias control").
    ///
    /// With a and b the shares of the chords before and after a point in its Catmull-Rom tangent, the curve arrives with
    /// (1 - T)((1 - C)(1 + B) a + (1 + C)(1 - B) b), and leaves with the sign of C changed.
    pub fn kochanek_bartels(
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
        spacing: impl Into<Spacing>,
        keys: &[Tcb],
    ) -> Result<Self, SplineError> {
        let mut points = error::points("points", points)?;
        let params = spacing.into().params(points.iter().copied())?;
        if keys.len() != 1 {
            error::exactly("keys", keys.len(), points.len())?;
        }
        error::points::<3>("keys", keys.iter().map(|key| [key.tension, key.continuity, key.bias]))?;
        let last = points.len() - 1;
        let closed = (points[last] - points[0]).norm() <= coincidence(points.iter().copied());
        if closed {
            points[last] = points[0];
        }
        let tangents = |i: usize| {
            // The chords before and after point i. An open end uses its one chord for both.
            let before = i.checked_sub(1).unwrap_or(if closed { last - 1 } else { 0 });
            let after = if i < last {
                i
            } else if closed {
                0
            } else {
                last - 1
            };
            let [(a, ha), (b, hb)] = [before, after].map(|j| (points[j + 1] - points[j], params[j + 1] - params[j]));
            let Tcb { tension, continuity, bias } = keys[i % keys.len()];
            let scale = (1.0 - tension) / (ha + hb);
            let a = a * (scale * (1.0 + bias) * hb / ha);
            let b = b * (scale * (1.0 - bias) * ha / hb);
            (a + b + (b - a) * continuity, a + b - (b - a) * continuity)
        };
        let (arriving, leaving): (Vec<_>, Vec<_>) = (0..=last).map(tangents).unzip();
        Self::with_corners(points, arriving, leaving, params)
    }

    /// The parameter of each point.
    pub fn params(&self) -> &[f64] {
        &self.params
    }

    /// The points that the curve passes through.
    pub fn points(&self) -> &[Point<D>] {
        &self.points
    }

    /// The derivative just before each point.
    pub fn arriving(&self) -> &[Vector<D>] {
        &self.arriving
    }

    /// The derivative just after each point.
    pub fn leaving(&self) -> &[Vector<D>] {
        &self.leaving
    }

    /// The curve with `index` of its [`points`](Self::points) moved, and its parameters and tangents kept.
    pub fn move_point(&self, index: usize, to: impl Into<Point<D>>) -> Result<Self, SplineError> {
        let mut points = self.points.clone();
        *points.get_mut(index).ok_or(SplineError::NoSuchPoint { index, count: self.points.len() })? = to.into();
        Self::with_corners(points, self.arriving.clone(), self.leaving.clone(), self.params.clone())
    }

    /// The curve that also passes through `point` with the derivative `tangent`, at the new parameter `t`.
    pub fn insert_point(
        &self,
        t: f64,
        point: impl Into<Point<D>>,
        tangent: impl Into<Vector<D>>,
    ) -> Result<Self, SplineError> {
        fn with<T: Copy>(list: &[T], index: usize, item: T) -> Vec<T> {
            [&list[..index], &[item], &list[index..]].concat()
        }
        let index = self.params.partition_point(|&u| u <= t);
        let tangent = tangent.into();
        let [arriving, leaving] = [&self.arriving, &self.leaving].map(|tangents| with(tangents, index, tangent));
        Self::with_corners(with(&self.points, index, point.into()), arriving, leaving, with(&self.params, index, t))
    }
}

spline_kind!(Hermite);

/// The same curve, if it is polynomial, of degree 3 or less, and free of jumps.
impl<const D: usize> TryFrom<&BSpline<D>> for Hermite<D> {
    type Error = SplineError;

    fn try_from(curve: &BSpline<D>) -> Result<Self, SplineError> {
        if curve.degree() > 3 || curve.weights().is_some_and(|weights| weights.iter().any(|&w| w != weights[0])) {
            return Err(SplineError::NotCubic);
        }
        let params = curve.breaks();
        let allowed = coincidence(curve.control_points().iter().copied());
        let before = |t: f64, order: usize| curve.derivative_in(curve.knots().span_before(t), t, order);
        for (index, &t) in params.iter().enumerate() {
            let gap = (before(t, 0) - curve.derivative(t, 0)).norm();
            if gap > allowed {
                return Err(SplineError::Gap { index, gap });
            }
        }
        let arriving = params.iter().map(|&t| before(t, 1));
        let leaving = params.iter().map(|&t| curve.derivative(t, 1));
        Self::with_corners(curve.points_at(&params), arriving, leaving, &params[..])
    }
}

formwork_core::approx_by_numbers!(Tcb, |it| [it.tension, it.continuity, it.bias]);
