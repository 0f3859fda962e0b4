//! One frame for each parameter of a space curve, as for a camera.

use formwork_core::{ParameterError, parameter};
use nalgebra::Rotation3;

use crate::{
    Curve, Frame, SplineError, Vector,
    curve::confine,
    error,
    net::{coincidence, unit},
};

/// The frames along a curve. The frame at a parameter is always the same, whichever others are asked for.
///
/// ```
/// use formwork_spline::{BSpline, Curve, Ends, Frames, Spacing};
///
/// let points = [[0.0, 0.0, 0.0], [4.0, 0.0, 2.0], [4.0, 3.0, -1.0], [1.0, 4.0, 3.0], [-1.0, 2.0, 0.0]];
/// let flight = Frames::new(BSpline::interpolate(points, Spacing::Centripetal, Ends::Periodic)?, [0.0, 0.0, 1.0])?;
/// let domain = flight.curve().domain();
/// assert!((flight.at(domain.high()).normal - flight.at(domain.low()).normal).norm() < 1e-12);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Frames<C> {
    curve: C,
    /// Rotation-minimising frames, so near that one step leads to any other. Each has its parameter, and its distance
    /// along the polyline of them all.
    table: Vec<(f64, f64, Frame)>,
    rule: Rule,
}

#[derive(Clone, Copy, Debug)]
enum Rule {
    /// The frames of the table, rolled by this many radians for each unit of length.
    Rolled(f64),
    /// The normal is the nearest to this vector.
    Upright(Vector<3>),
}

impl<C: Curve<3>> Frames<C> {
    /// Frames that turn as little as can be, as in [`Frame::along`]. The first normal is the one nearest to `up`.
    ///
    /// Around a closed curve, such frames come back rolled. These undo that evenly along the way, so the last is the first.
    pub fn new(curve: C, up: impl Into<Vector<3>>) -> Result<Self, SplineError> {
        let table = tabulate(&curve, parameter::direction("up", up)?)?;
        let first = table[0].2;
        let (_, length, last) = table[table.len() - 1];
        let mut roll = 0.0;
        if length > 0.0 && (last.point - first.point).norm() <= coincidence(table.iter().map(|row| row.2.point)) {
            // A mirror takes the last tangent to the reverse of the first, as at any other corner.
            let mean = unit(first.tangent + last.tangent).unwrap_or(last.tangent);
            let arrived = last.normal - mean * (2.0 * last.normal.dot(&mean));
            roll = -arrived.dot(&first.binormal).atan2(arrived.dot(&first.normal)) / length;
        }
        Ok(Self { curve, table, rule: Rule::Rolled(roll) })
    }

    /// Frames whose normal is always the one nearest to `up`, so that a camera's horizon stays level. A curve that runs
    /// straight up or down somewhere has no such frames, and is an error.
    pub fn upright(curve: C, up: impl Into<Vector<3>>) -> Result<Self, SplineError> {
        /// A frame would spin about a tangent that is within this sine of `up`.
        const VERTICAL: f64 = 1e-6;
        let up = parameter::direction("up", up)?;
        let table = tabulate(&curve, up)?;
        for [(t, _, before), (_, _, after)] in table.array_windows() {
            let [from, to] = [before, after].map(|frame| frame.tangent.cross(&up));
            let is_corner = before.tangent.dot(&after.tangent) < 0.99;
            let passed =
                if is_corner { from.norm().min(to.norm()) } else { crate::bernstein::off_segment(-from, to - from) };
            if passed < VERTICAL {
                let name = format!("the angle between up and the curve, near the parameter {t},");
                return Err(ParameterError::new(name, passed, "above 0 for upright frames").into());
            }
        }
        Ok(Self { curve, table, rule: Rule::Upright(up) })
    }

    /// The curve.
    pub fn curve(&self) -> &C {
        &self.curve
    }

    /// The frame at `t`, which is confined to the domain.
    pub fn at(&self, t: f64) -> Frame {
        let t = confine(t, self.curve.domain());
        let (from, length, known) = self.table[self.table.partition_point(|row| row.0 <= t).max(1) - 1];
        let frame = if t == from { known } else { known.step(&self.curve, [from, t]) };
        match self.rule {
            Rule::Upright(up) => Frame::new(frame.point, frame.tangent, up),
            Rule::Rolled(rate) => {
                let roll = Rotation3::new(frame.tangent * rate * (length + (frame.point - known.point).norm()));
                Frame { normal: roll * frame.normal, binormal: roll * frame.binormal, ..frame }
            }
        }
    }
}

fn tabulate(curve: &impl Curve<3>, up: Vector<3>) -> Result<Vec<(f64, f64, Frame)>, SplineError> {
    let breaks = curve.breaks();
    error::at_least("breaks", breaks.len(), 2)?;
    error::rising(&breaks)?;
    let mut table = vec![(breaks[0], 0.0, Frame::first(curve, &breaks, breaks[0], up))];
    for &range in breaks.array_windows() {
        let start = table[table.len() - 1].2;
        start.carried(curve, range, &mut |t, frame| {
            let (_, length, last) = table[table.len() - 1];
            table.push((t, length + (frame.point - last.point).norm(), frame));
        });
    }
    error::points("the curve's points", table.iter().map(|row| row.2.point))?;
    Ok(table)
}
