//! Circles, ellipses and other conics as exact rational curves.

use std::f64::consts::{FRAC_PI_2, TAU};

use formwork_core::parameter;

use super::BSpline;
use crate::{Point, SplineError, Vector, error};

impl<const D: usize> BSpline<D> {
    /// The conic on [0, 1] from the first point to the last, tangent there to the lines to the middle one. That has
    /// `weight`: below 1 the arc is an ellipse's, at 1 a parabola's, and above 1 a hyperbola's.
    pub fn conic(points: [impl Into<Point<D>>; 3], weight: f64) -> Result<Self, SplineError> {
        Self::open_uniform(2, points)?.with_weights([1.0, parameter::positive("weight", weight)?, 1.0])
    }

    /// The exact arc of `center + axes[0] cos θ + axes[1] sin θ` from θ = `start` through the angle `sweep`, which is
    /// up to a full turn either way. The domain is [0, 1], with a span for each quarter turn or less.
    pub fn elliptic_arc(
        center: impl Into<Point<D>>,
        axes: [impl Into<Vector<D>>; 2],
        start: f64,
        sweep: f64,
    ) -> Result<Self, SplineError> {
        let center = error::point("center", center)?;
        let axes = error::vectors("axes", axes)?;
        let start = parameter::finite("start", start)? % TAU;
        let sweep = parameter::within("sweep", sweep, -TAU, TAU)?;
        parameter::positive("the size of sweep", sweep.abs())?;
        let spans = (sweep.abs() / FRAC_PI_2).ceil() as usize;
        let step = sweep / spans as f64;
        let direction = |i: usize| {
            let angle = if i == spans && sweep.abs() == TAU { start } else { start + step * i as f64 };
            // A sine or cosine within the angle's rounding of zero becomes zero, so that quarter turns are exact.
            let [cos, sin] =
                [angle.cos(), angle.sin()].map(|x| if x.abs() < 2.0 * f64::EPSILON * angle.abs() { 0.0 } else { x });
            axes[0] * cos + axes[1] * sin
        };
        let mut knots = vec![0.0; 3];
        let mut points = vec![center + direction(0)];
        let mut weights = vec![1.0];
        for i in 1..=spans {
            let corner = (direction(i - 1) + direction(i)) / (1.0 + step.cos());
            points.extend([center + corner, center + direction(i)]);
            weights.extend([(step / 2.0).cos(), 1.0]);
            knots.extend([i as f64 / spans as f64; 2]);
        }
        knots.push(1.0);
        Self::new(2, knots, points)?.with_weights(weights)
    }
}

impl BSpline<2> {
    /// An exact circle on [0, 1], counter-clockwise from the direction of x.
    pub fn circle(center: impl Into<Point<2>>, radius: f64) -> Result<Self, SplineError> {
        Self::arc(center, radius, 0.0, TAU)
    }

    /// An exact arc of a circle on [0, 1], from the angle `start` through the angle `sweep`.
    pub fn arc(center: impl Into<Point<2>>, radius: f64, start: f64, sweep: f64) -> Result<Self, SplineError> {
        let radius = parameter::positive("radius", radius)?;
        Self::elliptic_arc(center, [[radius, 0.0], [0.0, radius]], start, sweep)
    }

    /// An exact ellipse on [0, 1], with `radii` along x and y.
    pub fn ellipse(center: impl Into<Point<2>>, radii: [f64; 2]) -> Result<Self, SplineError> {
        let [a, b] = parameter::each("radii", radii, parameter::positive)?;
        Self::elliptic_arc(center, [[a, 0.0], [0.0, b]], 0.0, TAU)
    }
}
