//! The trait that all curves share.

use formwork_core::Interval;

use crate::{ArcLength, Point, Vector, net::unit};

/// `t` moved into `domain`. NaN goes to its start.
#[inline(always)]
pub(crate) fn confine(t: f64, domain: Interval) -> f64 {
    let t = if t > domain.low() { t } else { domain.low() };
    if t < domain.high() { t } else { domain.high() }
}

/// A curve in `D` dimensions.
///
/// A parameter outside the domain counts as the nearer end, on closed curves too, and NaN counts as the start. At a
/// break, values are the limits from the right. At the end of the domain they are the limits from the left.
///
/// A curve of your own needs [`domain`](Self::domain) and [`derivative`](Self::derivative).
///
/// ```
/// use formwork_spline::{Curve, Interval, nalgebra::Vector2};
///
/// struct Circle;
///
/// impl Curve<2> for Circle {
///     fn domain(&self) -> Interval {
///         Interval::new(0.0, std::f64::consts::TAU)
///     }
///
///     fn derivative(&self, t: f64, order: usize) -> Vector2<f64> {
///         let angle = t + order as f64 * std::f64::consts::FRAC_PI_2;
///         Vector2::new(angle.cos(), angle.sin())
///     }
/// }
///
/// assert!((Circle.length() - std::f64::consts::TAU).abs() < 1e-12);
/// ```
pub trait Curve<const D: usize> {
    /// The range of the parameter.
    fn domain(&self) -> Interval;

    /// The derivative of `order` at `t`, where order 0 is the position. One too large for an `f64` is infinite.
    fn derivative(&self, t: f64, order: usize) -> Vector<D>;

    /// The rising parameters between which the curve is smooth, the domain's ends included.
    fn breaks(&self) -> Vec<f64> {
        vec![self.domain().low(), self.domain().high()]
    }

    /// The point at `t`.
    #[inline]
    fn point(&self, t: f64) -> Point<D> {
        self.derivative(t, 0).into()
    }

    /// The points at `params`, which may come in any order.
    fn points_at(&self, params: &[f64]) -> Vec<Point<D>> {
        params.iter().map(|&t| self.point(t)).collect()
    }

    /// The direction of travel at `t`, at length 1. Where the derivative vanishes, as at a doubled control point, it is
    /// the limit of that direction. It is zero only where the curve stays at rest.
    fn tangent(&self, t: f64) -> Vector<D> {
        direction(|order| self.derivative(t, order), t >= self.domain().high())
    }

    /// The curvature |C′ ∧ C″| / |C′|³ at `t`, or `None` where C′ is zero.
    fn curvature(&self, t: f64) -> Option<f64> {
        let velocity = self.derivative(t, 1);
        let acceleration = self.derivative(t, 2);
        let tangent = unit(velocity)?;
        let speed = velocity.dot(&tangent);
        Some((acceleration - tangent * acceleration.dot(&tangent)).norm() / speed / speed)
    }

    /// The length, to about 12 digits. Jumps add nothing.
    fn length(&self) -> f64 {
        ArcLength::new(self).total()
    }

    /// A table that turns parameters into lengths and back.
    fn arc_length(&self) -> ArcLength<'_, Self, D>
    where
        Self: Sized,
    {
        ArcLength::new(self)
    }
}

/// The direction of travel, from the first derivative that is not zero, just before or just after a point.
pub(crate) fn direction<const D: usize>(derivative: impl Fn(usize) -> Vector<D>, before: bool) -> Vector<D> {
    /// The highest derivative that is tried. A curve at rest has none that is not zero, so the search needs an end.
    const HIGHEST: usize = 32;
    // Just before a point, the velocity is opposite to a leading derivative of even order.
    let sign = |order: usize| if before && order.is_multiple_of(2) { -1.0 } else { 1.0 };
    (1..=HIGHEST).find_map(|order| unit(derivative(order) * sign(order))).unwrap_or_else(Vector::zeros)
}

/// Makes a kind of curve, which keeps its B-spline form in the field `spline`, usable as that B-spline.
macro_rules! spline_kind {
    ($kind:ident) => {
        impl<const D: usize> std::ops::Deref for $kind<D> {
            type Target = $crate::BSpline<D>;

            fn deref(&self) -> &Self::Target {
                &self.spline
            }
        }

        impl<const D: usize> From<$kind<D>> for $crate::BSpline<D> {
            fn from(curve: $kind<D>) -> Self {
                curve.spline
            }
        }

        impl<const D: usize> $crate::Curve<D> for $kind<D> {
            fn domain(&self) -> $crate::Interval {
                self.spline.domain()
            }

            #[inline]
            fn derivative(&self, t: f64, order: usize) -> $crate::Vector<D> {
                self.spline.derivative(t, order)
            }

            fn breaks(&self) -> Vec<f64> {
                self.spline.breaks()
            }

            fn points_at(&self, params: &[f64]) -> Vec<$crate::Point<D>> {
                self.spline.points_at(params)
            }
        }
    };
}
pub(crate) use spline_kind;
