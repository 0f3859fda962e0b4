//! Control nets, and the small helpers on points that curves and surfaces share.

use std::{fmt, sync::OnceLock};

use formwork_core::parameter;

use crate::{
    Point, SplineError, Vector,
    bernstein::{Lifted, Short},
    error,
};

/// A control point and its weight.
pub(crate) type WeightedPoint<const D: usize> = (Point<D>, f64);

/// The control points of a curve or a surface.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Net<const D: usize> {
    pub(crate) points: Vec<Point<D>>,
    pub(crate) weights: Option<Vec<f64>>,
}

impl<const D: usize> Net<D> {
    /// Keeps the weights only if `rational`.
    pub(crate) fn collect(rational: bool, controls: impl IntoIterator<Item = WeightedPoint<D>>) -> Self {
        let (points, weights) = controls.into_iter().unzip();
        Self { points, weights: rational.then_some(weights) }
    }

    /// A net of other `controls`, which is rational if this one is.
    pub(crate) fn like(&self, controls: impl IntoIterator<Item = WeightedPoint<D>>) -> Self {
        Self::collect(self.weights.is_some(), controls)
    }

    pub(crate) fn checked(self) -> Result<Self, SplineError> {
        if let Some(weights) = &self.weights {
            error::exactly("weights", weights.len(), self.points.len())?;
            error::numbers("weights", weights, parameter::positive)?;
        }
        Ok(Self { points: error::points("points", self.points)?, ..self })
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> WeightedPoint<D> {
        (self.points[index], self.weights.as_ref().map_or(1.0, |weights| weights[index]))
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = WeightedPoint<D>> + '_ {
        (0..self.points.len()).map(|index| self.get(index))
    }

    #[inline]
    pub(crate) fn lifted(&self, index: usize, origin: Point<D>) -> Lifted<D> {
        let (point, weight) = self.get(index);
        Lifted::new(point - origin, weight)
    }

    /// The sum of factor × control over `terms` in homogeneous coordinates, measured from `origin`.
    #[inline]
    pub(crate) fn sum(&self, terms: impl Iterator<Item = (usize, f64)>, origin: Point<D>) -> Lifted<D> {
        terms.fold(Lifted::zero(), |sum, (index, factor)| sum + self.lifted(index, origin) * factor)
    }

    /// The weighted mean of some controls, with factors that sum to 1. It is summed from the one that weighs most, so
    /// it is exact if all those with a factor are the same point.
    #[inline]
    pub(crate) fn mix(&self, terms: impl Iterator<Item = (usize, f64)> + Clone) -> WeightedPoint<D> {
        let heaviest = terms.clone().fold((0, 0.0), |best, (index, factor)| {
            let share = factor * self.get(index).1;
            if share > best.1 { (index, share) } else { best }
        });
        let origin = self.points[heaviest.0];
        let sum = self.sum(terms, origin);
        (origin + sum.offset(), if self.weights.is_some() { sum.weight } else { 1.0 })
    }

    /// The controls measured from the first, with weights of at most 1.
    pub(crate) fn local(&self) -> (Point<D>, Vec<Lifted<D>>) {
        let (origin, controls) = local(&Short::from_iter(self.iter()));
        (origin, controls.into_vec())
    }
}

/// `points` measured from the first, with weights of at most 1.
pub(crate) fn local<const D: usize>(points: &[WeightedPoint<D>]) -> (Point<D>, Short<Lifted<D>>) {
    let origin = points[0].0;
    let heaviest = points.iter().map(|control| control.1).fold(0.0, f64::max);
    (origin, points.iter().map(|&(point, weight)| Lifted::new(point - origin, weight / heaviest)).collect())
}

/// The least and the greatest corner of the box around `points`.
pub(crate) fn corners<const D: usize>(points: impl IntoIterator<Item = Point<D>>) -> [Point<D>; 2] {
    let empty = [f64::INFINITY, f64::NEG_INFINITY].map(|x| Point::from([x; D]));
    points.into_iter().fold(empty, |[low, high], p| [low.inf(&p), high.sup(&p)])
}

/// The distance below which two of `points` are taken for one: a billionth of their spread, or their rounding.
pub(crate) fn coincidence<const D: usize>(points: impl IntoIterator<Item = Point<D>>) -> f64 {
    let [low, high] = corners(points);
    1e-9 * (high - low).norm() + 16.0 * f64::EPSILON * low.coords.norm().max(high.coords.norm())
}

/// The first three coordinates, with zeros for any that are missing. No distance grows by this, so boxes in
/// space give lower bounds in any dimension.
#[inline]
pub(crate) fn in_space<const D: usize>(point: Point<D>) -> Point<3> {
    std::array::from_fn(|i| if i < D { point[i] } else { 0.0 }).into()
}

/// `vector` at length 1, unless it is zero or not finite.
pub(crate) fn unit<const D: usize>(vector: Vector<D>) -> Option<Vector<D>> {
    Some((vector / vector.amax()).normalize()).filter(|unit| unit.sum().is_finite())
}

/// Some vector at a right angle to `vector`: its product with the axis that is least along it.
pub(crate) fn any_across(vector: Vector<3>) -> Vector<3> {
    vector.cross(&Vector::<3>::ith(vector.iamin(), 1.0))
}

/// The number a share `s` of the way through a rising range, exact at both ends.
#[inline]
pub(crate) fn within([start, end]: [f64; 2], s: f64) -> f64 {
    if s >= 1.0 { end } else { (start + s * (end - start)).min(end) }
}

/// Something derived from a value on first use. It takes no part in comparisons.
#[derive(Clone)]
pub(crate) struct Cache<T>(pub(crate) OnceLock<T>);

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> PartialEq for Cache<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> fmt::Debug for Cache<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
