//! Edits that change a curve's shape, direction or extent.

use super::BSpline;
use crate::{
    Curve, Knots, Point, SplineError, error,
    net::{Net, coincidence},
};

impl<const D: usize> BSpline<D> {
    /// The number of distinct control points, if the last `degree` repeat the first and so does the spacing of the knots.
    fn period(&self) -> Option<usize> {
        let degree = self.degree();
        let knots = self.knots.values();
        let width = self.domain().width();
        let period = self.net.points.len() - degree;
        let rounding = 8.0 * f64::EPSILON * knots[0].abs().max(knots[knots.len() - 1].abs());
        let wraps = (0..degree).all(|i| self.net.get(i) == self.net.get(i + period))
            && (0..=2 * degree).all(|i| (knots[i + period] - knots[i] - width).abs() <= rounding);
        (wraps && period >= degree).then_some(period)
    }

    /// The curve with control point `index` moved. A periodic curve stays closed: the point's copy moves too.
    pub fn move_point(&self, index: usize, to: impl Into<Point<D>>) -> Result<Self, SplineError> {
        let to = error::point("point", to)?;
        let count = self.net.points.len();
        if index >= count {
            return Err(SplineError::NoSuchPoint { index, count });
        }
        let period = self.period().unwrap_or(count);
        let mut net = self.net.clone();
        for point in net.points.iter_mut().skip(index % period).step_by(period) {
            *point = to;
        }
        Ok(Self::assemble(self.knots.clone(), net))
    }

    /// The curve with a new control point of weight 1 at `index`, which may be one past the last.
    ///
    /// The span beside the point is repeated, so the domain grows by its length. Thus the shape changes only nearby,
    /// uniform knots stay uniform, and a periodic curve stays closed. To add a control point and keep the shape, use
    /// [`insert_knot`](Self::insert_knot).
    pub fn insert_point(&self, index: usize, point: impl Into<Point<D>>) -> Result<Self, SplineError> {
        let point = error::point("point", point)?;
        let count = self.net.points.len();
        if index > count {
            return Err(SplineError::NoSuchPoint { index, count });
        }
        let period = self.period();
        let index = match period {
            Some(period) if index > period => index - period,
            _ => index,
        };
        let degree = self.degree();
        let old = self.knots.values();
        let span = self.knots.span(old[(index + degree / 2).clamp(degree, count)]);
        let step = old[span + 1] - old[span];
        let mut knots = Vec::from_iter(old[..=span].iter().copied().chain(old[span..].iter().map(|u| u + step)));
        let mut controls = Vec::from_iter(self.net.iter());
        controls.insert(index, (point, 1.0));
        if let Some(period) = period {
            // The repeated points, and the knots outside the domain, are made anew from the longer period.
            controls.truncate(period + 1);
            controls.extend_from_within(..degree);
            let width = self.domain().width() + step;
            for i in (0..degree).rev() {
                knots[i] = knots[i + period + 1] - width;
            }
            for i in count + 2..knots.len() {
                knots[i] = knots[i - period - 1] + width;
            }
        }
        Ok(Self::assemble(Knots::new(degree, knots)?, self.net.like(controls)))
    }

    /// The curve run backward over the same domain. It fails only if mirroring rounds distinct knots into too many equal ones.
    pub fn reverse(&self) -> Result<Self, SplineError> {
        let start = self.domain().low();
        let end = self.domain().high();
        let mirrored = |&u: &f64| if u > start { (start + (end - u)).min(end) } else { end + (start - u) };
        let knots = Knots::new(self.degree(), Vec::from_iter(self.knots.values().iter().rev().map(mirrored)))?;
        Ok(Self::assemble(knots, self.net.like(self.net.iter().rev())))
    }

    /// The curve with `map` applied to its control points. For an affine map, which may change the dimension, that is
    /// exactly the image of the curve.
    ///
    /// ```
    /// use formwork_spline::{BSpline, Curve, nalgebra::Isometry3};
    ///
    /// let pose = Isometry3::translation(0.0, 0.0, 2.0);
    /// let ring = BSpline::circle([0.0, 0.0], 1.0)?.transform(|p| [p.x, p.y, 0.0])?.transform(|p| pose * p)?;
    /// assert_eq!(ring.point(0.25), [0.0, 1.0, 2.0].into());
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn transform<const E: usize, P: Into<Point<E>>>(
        &self,
        map: impl FnMut(Point<D>) -> P,
    ) -> Result<BSpline<E>, SplineError> {
        let points = error::points("points", self.net.points.iter().copied().map(map))?;
        Ok(BSpline::assemble(self.knots.clone(), Net { points, weights: self.net.weights.clone() }))
    }

    /// This curve followed by `next`, as [`chain`](Self::chain) makes it.
    pub fn join(&self, next: &Self) -> Result<Self, SplineError> {
        Self::chain([self, next])
    }

    /// As [`chain`](Self::chain), with a straight line across each gap. A line has a domain of length 1.
    pub fn bridge(curves: impl IntoIterator<Item = impl Into<Self>>) -> Result<Self, SplineError> {
        let curves: Vec<Self> = curves.into_iter().map(Into::into).collect();
        let allowed = coincidence(curves.iter().flat_map(|curve| curve.net.points.iter().copied()));
        let mut all: Vec<Self> = Vec::new();
        for curve in curves {
            let gap = all.last().map(|last| [last.point(last.domain().high()), curve.point(curve.domain().low())]);
            if let Some(ends) = gap.filter(|[from, to]| (to - from).norm() > allowed / 2.0) {
                all.push(Self::polyline(ends)?);
            }
            all.push(curve);
        }
        Self::chain(all)
    }

    /// One curve that runs through `curves` in turn, at the highest of their degrees. Each keeps its shape and the
    /// length of its domain. Each must start where the one before ends, to a billionth of the whole's size.
    pub fn chain(curves: impl IntoIterator<Item = impl Into<Self>>) -> Result<Self, SplineError> {
        let curves: Vec<Self> = curves.into_iter().map(Into::into).collect();
        error::at_least("segments", curves.len(), 1)?;
        let degree = curves.iter().map(Self::degree).fold(1, usize::max);
        let allowed = coincidence(curves.iter().flat_map(|curve| curve.net.points.iter().copied()));
        let mut knots = Vec::new();
        let mut controls = Vec::new();
        for (index, curve) in curves.iter().enumerate() {
            let curve = curve.raise_degree(degree)?;
            // A joint has one copy of its knot fewer than an end. The first curve has nothing to join.
            let (Some(end), Some(&(last, weight))) = (knots.pop(), controls.last()) else {
                knots = curve.knots.values().to_vec();
                controls = curve.net.iter().collect();
                continue;
            };
            let (first, first_weight) = curve.net.get(0);
            let gap = (first - last).norm();
            if gap > allowed {
                return Err(SplineError::Gap { index, gap });
            }
            knots.extend(curve.knots.values()[degree + 1..].iter().map(|u| end + (u - curve.domain().low())));
            controls.extend(curve.net.iter().skip(1).map(|(point, w)| (point, w * (weight / first_weight))));
        }
        let net = Net::collect(curves.iter().any(|curve| curve.weights().is_some()), controls).checked()?;
        Ok(Self::assemble(Knots::new(degree, knots)?, net))
    }
}
