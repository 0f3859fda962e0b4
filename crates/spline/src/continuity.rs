//! Parametric and geometric continuity at a joint, from the Taylor series on its two sides.

use crate::{
    BSpline, Curve, Vector,
    curve::{confine, direction},
};

/// The terms of a Taylor series that are compared, with the point itself.
const TERMS: usize = Continuity::MAX_ORDER + 1;

/// How smoothly two curves, or two spans of one, meet.
///
/// ```
/// use formwork_spline::{BSpline, Curve};
///
/// // The arcs of a circle have equal first derivatives where they meet, and differ after that only in their speeds.
/// let joint = BSpline::circle([0.0, 0.0], 1.0)?.continuity_at(0.25, 1e-9);
/// assert_eq!(joint.parametric, Some(1));
/// assert_eq!(joint.geometric, Some(formwork_spline::Continuity::MAX_ORDER));
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Continuity {
    /// The n of Cⁿ: the derivatives agree up to this order. `None` if the curves do not meet.
    pub parametric: Option<usize>,
    /// The n of Gⁿ: they agree after a change of parameter (Barsky and DeRose 1989, "Geometric continuity of parametric
    /// curves"). Where a first derivative is zero only the directions are compared, so it is at most 1.
    pub geometric: Option<usize>,
}

impl Continuity {
    /// The highest order that is tested. It stands for that order or more.
    pub const MAX_ORDER: usize = 6;

    /// The continuity where `first` ends and `second` starts. Derivatives may differ by the share `tolerance` of their
    /// size, and points by that share of the spans' size.
    pub fn between<const D: usize>(
        first: &(impl Curve<D> + ?Sized),
        second: &(impl Curve<D> + ?Sized),
        tolerance: f64,
    ) -> Self {
        let before = first.breaks();
        let after = second.breaks();
        let width = |pair: Option<&[f64; 2]>| pair.map_or(1.0, |[start, end]| end - start);
        let end = first.domain().high();
        let start = second.domain().low();
        let left = JointSide::new(|order| first.derivative(end, order), width(before.last_chunk()), true);
        let right = JointSide::new(|order| second.derivative(start, order), width(after.first_chunk()), false);
        Self::of(&left, &right, tolerance)
    }

    fn of<const D: usize>(left: &JointSide<D>, right: &JointSide<D>, tolerance: f64) -> Self {
        let tolerance = tolerance.max(0.0);
        let noise = |k: usize| left.noise(k) + right.noise(k);
        if (left.terms[0] - right.terms[0]).norm() > tolerance * left.size.max(right.size) + noise(0) {
            return Self { parametric: None, geometric: None };
        }
        let agree =
            |a: Vector<D>, b: Vector<D>, noise: f64| (a - b).norm() <= tolerance * a.norm().max(b.norm()) + noise;
        let parametric = (1..TERMS).take_while(|&k| agree(left.terms[k], right.terms[k], noise(k))).count();
        let speeds = [left, right].map(|side| side.terms[1].norm());
        let geometric = if speeds[0] <= left.noise(1) || speeds[1] <= right.noise(1) {
            usize::from(left.tangent != Vector::<D>::zeros() && agree(left.tangent, right.tangent, 64.0 * f64::EPSILON))
        } else {
            // Seek φ with left(φ(s)) = right(s), term by term. Term k of φ moves term k of the curve only along the
            // tangent, so any difference across it ends the match.
            let mut phi = [0.0; TERMS];
            phi[1] = speeds[1] / speeds[0];
            let matches = |&k: &usize| {
                let mut power = phi;
                let mut term = left.terms[1] * phi[k];
                let mut noise = right.noise(k);
                for j in 2..=k {
                    power = std::array::from_fn(|n| (0..=n).map(|i| power[i] * phi[n - i]).sum());
                    term += left.terms[j] * power[k];
                    noise += left.noise(j) * power[k].abs();
                }
                if k > 1 {
                    phi[k] = (right.terms[k] - term).dot(&left.tangent) / speeds[0];
                    term += left.terms[1] * phi[k];
                }
                agree(term, right.terms[k], noise + left.noise(1) * phi[k].abs())
            };
            (1..TERMS).take_while(matches).count().max(parametric)
        };
        Self { parametric: Some(parametric), geometric: Some(geometric) }
    }
}

/// A curve on one side of a joint.
struct JointSide<const D: usize> {
    /// Its Taylor series.
    terms: [Vector<D>; TERMS],
    tangent: Vector<D>,
    /// The span's length in parameter.
    width: f64,
    /// Its rough length in space.
    size: f64,
}

impl<const D: usize> JointSide<D> {
    fn new(derivative: impl Fn(usize) -> Vector<D>, width: f64, before: bool) -> Self {
        let terms: [_; TERMS] = std::array::from_fn(|k| derivative(k) / (1..=k).product::<usize>() as f64);
        let size = (1..4).map(|k| terms[k].norm() * width.powi(k as i32)).fold(0.0, f64::max);
        Self { terms, tangent: direction(derivative, before), width, size }
    }

    /// How much the rounding of the control points can change term `k`.
    fn noise(&self, k: usize) -> f64 {
        if self.terms[k..].iter().all(|term| *term == Vector::<D>::zeros()) {
            return 0.0;
        }
        16.0 * f64::EPSILON * (self.terms[0].norm() + self.size) * (3.0 / self.width).powi(k as i32)
    }
}

impl<const D: usize> BSpline<D> {
    /// The continuity at `t`, with `tolerance` as in [`Continuity::between`]. At an end of the domain it is that of the
    /// curve's end with its start.
    pub fn continuity_at(&self, t: f64, tolerance: f64) -> Continuity {
        let knots = self.knots();
        let domain = self.domain();
        let t = confine(t, domain);
        if t == domain.low() || t == domain.high() {
            return Continuity::between(self, self, tolerance);
        }
        let [left, right] = [(knots.span_before(t), true), (knots.span(t), false)].map(|(span, before)| {
            let [start, end] = knots.ends(span);
            JointSide::new(|order| self.derivative_in(span, t, order), end - start, before)
        });
        Continuity::of(&left, &right, tolerance)
    }
}
