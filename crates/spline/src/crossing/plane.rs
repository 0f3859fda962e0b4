//! Where a curve meets a plane.

use formwork_core::{ParameterError, parameter};

use super::{Contact, Crossing, Margins, MonotoneArc};
use crate::{
    BSpline, Curve, Point, SplineError, Vector,
    bernstein::Short,
    error,
    net::{corners, unit},
};

/// The plane of the points p with p · `normal` = `offset`, by its unit normal and its offset along that.
pub(crate) fn checked_plane<const D: usize>(
    normal: impl Into<Vector<D>>,
    offset: f64,
) -> Result<(Vector<D>, f64), ParameterError> {
    let normal = error::point("normal", normal.into())?.coords;
    let length = parameter::positive("the length of normal", normal.amax())? * (normal / normal.amax()).norm();
    Ok((unit(normal).unwrap_or(normal), parameter::finite("offset", offset)? / length))
}

/// A place at which the curve's height over the plane turns, or a span ends.
#[derive(Clone, Copy)]
struct Station {
    t: f64,
    height: f64,
    is_knot: bool,
}

/// A run of stations that are in the plane.
struct Run {
    stations: Vec<Station>,
    /// The height before and after it, unless the curve ends there.
    sides: [Option<f64>; 2],
}

impl<const D: usize> BSpline<D> {
    /// Each place at which the curve meets the plane of the points p with p · `normal` = `offset`, once, by rising
    /// parameter. In two dimensions that plane is a line.
    ///
    /// The height over the plane is cut where it turns, so each part has at most one root.
    ///
    /// ```
    /// let circle = formwork_spline::BSpline::circle([0.0, 0.0], 5.0)?;
    /// assert!((circle.plane_crossings([1.0, 0.0], 3.0)?[0].point.y - 4.0).abs() < 1e-14);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn plane_crossings(
        &self,
        normal: impl Into<Vector<D>>,
        offset: f64,
    ) -> Result<Vec<Crossing<f64, D>>, SplineError> {
        let (normal, offset) = checked_plane(normal, offset)?;
        let margins = Margins::new([corners(self.control_points().iter().copied()); 2]);
        let is_in_plane = |height: f64| height.abs() <= margins.reach;
        let mut crossings = Vec::new();
        let mut runs: Vec<Run> = Vec::new();
        let mut last = f64::NAN;
        for span in self.knots().spans() {
            let lower =
                |&(point, weight): &(Point<D>, f64)| (Point::from([point.coords.dot(&normal) - offset]), weight);
            let range = self.knots().ends(span);
            MonotoneArc::<1>::divide(&Short::from_iter(self.bezier_points(span).iter().map(lower)), range, |arc| {
                let heights = arc.ends.map(|end| end.x);
                let station = |end: usize| Station {
                    t: arc.range[end],
                    height: heights[end],
                    is_knot: arc.range[end] == range[end],
                };
                match heights.map(is_in_plane) {
                    [false, false] if (heights[0] < 0.0) != (heights[1] < 0.0) => {
                        let t = arc.parameter(arc.level_with(Point::origin(), arc.chord()));
                        crossings.push(Crossing::at(Contact::Cross, self.point(t), t));
                    }
                    [false, false] => {}
                    [false, true] => runs.push(Run { stations: vec![station(1)], sides: [Some(heights[0]), None] }),
                    [true, stays] => {
                        if !is_in_plane(last) {
                            runs.push(Run { stations: vec![station(0)], sides: [None; 2] });
                        }
                        if let Some(run) = runs.last_mut() {
                            run.stations.extend(stays.then(|| station(1)));
                            run.sides[1] = (!stays).then_some(heights[1]);
                        }
                    }
                }
                last = heights[1];
            });
        }
        // On a closed curve, the run at the end goes on into the one at the start.
        if runs.len() > 1 && runs[0].sides[0].is_none() && is_in_plane(last) && self.is_closed() {
            let start = runs.remove(0);
            if let Some(end) = runs.last_mut() {
                end.stations.pop();
                end.stations.extend(start.stations);
                end.sides[1] = start.sides[1];
            }
        }
        crossings.extend(runs.iter().filter_map(|run| run.crossing(self, &margins)));
        crossings.sort_by(|a, b| a.parameters.total_cmp(&b.parameters));
        Ok(crossings)
    }
}

impl Run {
    fn crossing<const D: usize>(&self, curve: &BSpline<D>, margins: &Margins) -> Option<Crossing<f64, D>> {
        let mut knots = self.stations.iter().filter(|station| station.is_knot).map(|station| station.t);
        if let (Some(from), Some(until)) = (knots.next(), knots.next_back()) {
            let point = curve.point(from);
            let steps = self.stations.array_windows().flat_map(|[a, b]| [0.5 * a.t + 0.5 * b.t, b.t]);
            if steps.into_iter().any(|t| (curve.point(t) - point).norm() > 8.0 * margins.reach) {
                return Some(Crossing { contact: Contact::Overlap, point, parameters: from, until });
            }
        }
        let t = self.stations.iter().min_by(|a, b| a.height.abs().total_cmp(&b.height.abs()))?.t;
        let crosses = matches!(self.sides, [Some(before), Some(after)] if (before < 0.0) != (after < 0.0));
        Some(Crossing::at(if crosses { Contact::Cross } else { Contact::Touch }, curve.point(t), t))
    }
}
