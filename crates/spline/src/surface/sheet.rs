//! A surface in parts that have no crease and no seam.

use super::{BSplineSurface, Direction};
use crate::{BSpline, SplineError, net::coincidence};

impl BSplineSurface<3> {
    /// The parts between the knots at which it may have a crease, with their parameters unchanged. A part that closes on
    /// itself is cut in two, so that the points beside its seam have one pair of parameters each.
    pub(super) fn sheets(&self) -> Result<Vec<Self>, SplineError> {
        let mut sheets = Vec::new();
        for strip in self.strips(Direction::U)? {
            sheets.extend(strip.strips(Direction::V)?);
        }
        Ok(sheets)
    }

    fn strips(&self, direction: Direction) -> Result<Vec<Self>, SplineError> {
        let knots = &self.knots[direction as usize];
        let domain = knots.domain();
        let is_cut = |&t: &f64| t == domain.low() || t == domain.high() || knots.multiplicity(t) >= knots.degree();
        let mut cuts = Vec::from_iter(knots.breaks().into_iter().filter(is_cut));
        if cuts.len() == 2 && self.is_closed(direction) {
            cuts.insert(1, 0.5 * cuts[0] + 0.5 * cuts[1]);
        }
        cuts.array_windows().map(|&[start, end]| self.edit(direction, |curve| curve.segment(start, end))).collect()
    }

    /// The edges at which the parameter along `direction` is least and greatest.
    pub(super) fn edges(&self, direction: Direction) -> [BSpline<3>; 2] {
        let domain = self.domain()[direction as usize];
        let other = if direction == Direction::U { Direction::V } else { Direction::U };
        [domain.low(), domain.high()].map(|at| self.isocurve(other, at))
    }

    /// Whether going along `direction` leads back to the start.
    pub(super) fn is_closed(&self, direction: Direction) -> bool {
        let [first, last] = self.edges(direction);
        let tiny = coincidence(self.net.points.iter().copied());
        first.control_points().iter().zip(last.control_points()).all(|(a, b)| (a - b).norm() <= tiny)
    }
}
