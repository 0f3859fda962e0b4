//! Bounds, polylines and areas.

use formwork_core::parameter;

use super::BSpline;
use crate::{
    Curve, Point, SplineError, Vector,
    bernstein::{self, Lifted, Short},
    error::{self, MOST},
    net::{coincidence, corners},
    quadrature::{self, StoppingRule},
};

impl<const D: usize> BSpline<D> {
    /// The least and the greatest corner of the least box that holds the curve, to rounding.
    pub fn bounds(&self) -> [Point<D>; 2] {
        corners(self.knots.spans().flat_map(|span| self.extremes(span)))
    }

    /// The ends of `span`, and its points at which a coordinate turns.
    fn extremes(&self, span: usize) -> Vec<Point<D>> {
        let net = self.bezier_net(span);
        let (origin, controls) = net.local();
        let heading = bernstein::heading(&controls);
        let mut found = vec![origin, net.points[self.degree()]];
        for (axis, sign) in (0..D).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let rates: Short<_> = heading.iter().map(|rate| sign * rate[axis]).collect();
            bernstein::rising_roots(&rates, |s| found.push(origin + bernstein::split(&controls, s)[1][0].offset()));
        }
        found
    }

    /// Whether the curve ends where it starts, to a billionth of its size.
    pub fn is_closed(&self) -> bool {
        let gap = self.point(self.domain().high()) - self.point(self.domain().low());
        gap.norm() <= coincidence(self.net.points.iter().copied())
    }

    /// A polyline that is surely within `tolerance` of the curve, with a vertex at each knot. The vertices lie on the
    /// curve, and come with their parameters. A jump gives two vertices with one parameter.
    ///
    /// Spans are divided until their control points lie within `tolerance` of their chords.
    pub fn flatten(&self, tolerance: f64) -> Result<Vec<(f64, Point<D>)>, SplineError> {
        let [low, high] = corners(self.net.points.iter().copied());
        // Near rounding, no amount of division would bring the sag under the tolerance.
        let finest = 1e-12 * (high - low).norm();
        parameter::within("tolerance", parameter::positive("tolerance", tolerance)?, finest, f64::MAX)?;
        let mut vertices = Vec::new();
        for span in self.knots.spans() {
            let net = self.bezier_net(span);
            let [start, end] = self.knots.ends(span);
            let jumps =
                |last: &(f64, Point<D>)| self.knots.multiplicity(start) > self.degree() && last.1 != net.points[0];
            if vertices.last().is_none_or(jumps) {
                vertices.push((start, net.points[0]));
            }
            let (origin, controls) = net.local();
            divide(&controls, [0.0, 1.0], tolerance, &mut |s, offset| {
                vertices.push((self.knots.within(span, s), origin + offset));
                error::at_most("vertices", vertices.len(), MOST)
            })?;
            // The span's last vertex is replaced by its exact end.
            vertices.pop();
            vertices.push((end, net.points[self.degree()]));
        }
        Ok(vertices)
    }
}

/// Calls `vertex` with the end of each part that is flat enough.
fn divide<const D: usize>(
    controls: &[Lifted<D>],
    [start, end]: [f64; 2],
    tolerance: f64,
    vertex: &mut impl FnMut(f64, Vector<D>) -> Result<(), SplineError>,
) -> Result<(), SplineError> {
    let sag = bernstein::sag(controls, Vector::repeat(1.0));
    if sag <= tolerance {
        return vertex(end, controls[controls.len() - 1].offset());
    }
    // The sag falls with the square of the length. Cutting by the number of parts that this predicts, and not in
    // halves, saves a third of the vertices.
    let parts = (sag / tolerance).sqrt().ceil().max(2.0);
    let share = (parts / 2.0).floor() / parts;
    let [left, right] = bernstein::split(controls, share);
    let middle = start + share * (end - start);
    divide(&left, [start, middle], tolerance, vertex)?;
    divide(&right, [middle, end], tolerance, vertex)
}

impl BSpline<2> {
    /// The area that the curve encloses, ½∮(x dy - y dx), to about 12 digits. It is positive for a curve that runs
    /// counter-clockwise. Straight lines close the curve, and any jumps in it.
    pub fn signed_area(&self) -> f64 {
        let origin = self.point(self.domain().low());
        let mut last = Vector::<2>::zeros();
        let mut area = 0.0;
        let swept = |t: f64| {
            let [position, velocity] = self.derivatives(t);
            (position - origin.coords).perp(&velocity)
        };
        for span in self.knots.spans() {
            let net = self.bezier_net(span);
            let [start, end] = self.knots.ends(span);
            let [low, high] = corners(net.points.iter().copied());
            let noise = 16.0 * f64::EPSILON * (high - low).norm() * (low.coords.norm() + origin.coords.norm());
            let stopping = StoppingRule { share: 1e-13, noise, most_panels: 256 };
            area += last.perp(&(net.points[0] - origin)) + quadrature::integrate(&swept, start, end, stopping);
            last = net.points[self.degree()] - origin;
        }
        area / 2.0
    }

    /// The curvature at `t`, positive in a left turn, or `None` where the derivative is zero.
    pub fn signed_curvature(&self, t: f64) -> Option<f64> {
        self.curvature(t).map(|curvature| curvature.copysign(self.derivative(t, 1).perp(&self.derivative(t, 2))))
    }
}
