//! Reads SVG path data.

use std::f64::consts::{PI, TAU};

use nalgebra::Rotation2;
use svgtypes::{PathParser, PathSegment};

use crate::{BSpline, BezierPath, Point, SplineError, Vector, exchange::Pen, segment::Segment};

impl BezierPath<2> {
    /// Each subpath of SVG path data, which is the attribute `d` of a `path`. One that draws nothing is left out.
    ///
    /// Arcs become exact conics. Coordinates stay as they are, so y points down.
    ///
    /// ```
    /// use formwork_spline::BezierPath;
    ///
    /// let half_disc = &BezierPath::from_svg("M1 0a1 1 0 0 1-2 0z")?[0];
    /// assert!((half_disc.signed_area() - std::f64::consts::FRAC_PI_2).abs() < 1e-12);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn from_svg(data: &str) -> Result<Vec<Self>, SplineError> {
        let mut pen = Pen::default();
        // The last inner control point, and the degree of its curve. A smooth curve of that degree mirrors it.
        let mut handle: Option<(usize, Point<2>)> = None;
        for (index, command) in PathParser::from(data).enumerate() {
            let command = command.map_err(|error| SplineError::PathData { index, cause: error.to_string() })?;
            let at = pen.at;
            let point = |x: f64, y: f64| if command.is_abs() { Point::from([x, y]) } else { at + Vector::from([x, y]) };
            let before = handle.take();
            let mirrored = |degree: usize| before.filter(|it| it.0 == degree).map_or(at, |it| at + (at - it.1));
            let points = match command {
                PathSegment::LineTo { x, y, .. } => vec![point(x, y)],
                PathSegment::HorizontalLineTo { x, .. } => vec![Point::from([point(x, 0.0).x, at.y])],
                PathSegment::VerticalLineTo { y, .. } => vec![Point::from([at.x, point(0.0, y).y])],
                PathSegment::Quadratic { x1, y1, x, y, .. } => vec![point(x1, y1), point(x, y)],
                PathSegment::SmoothQuadratic { x, y, .. } => vec![mirrored(2), point(x, y)],
                PathSegment::CurveTo { x1, y1, x2, y2, x, y, .. } => vec![point(x1, y1), point(x2, y2), point(x, y)],
                PathSegment::SmoothCurveTo { x2, y2, x, y, .. } => vec![mirrored(3), point(x2, y2), point(x, y)],
                PathSegment::MoveTo { x, y, .. } => {
                    pen.move_to(point(x, y));
                    continue;
                }
                PathSegment::ClosePath { .. } => {
                    pen.close();
                    continue;
                }
                PathSegment::EllipticalArc { rx, ry, x_axis_rotation, large_arc, sweep, x, y, .. } => {
                    let arc = EndpointArc {
                        radii: [rx, ry].into(),
                        degrees: x_axis_rotation,
                        is_large: large_arc,
                        is_positive: sweep,
                    };
                    arc.draw(&mut pen, point(x, y))?;
                    continue;
                }
            };
            handle = points.len().checked_sub(2).map(|inner| (points.len(), points[inner]));
            pen.curve_to(&points);
        }
        pen.finish()
    }
}

/// An arc as SVG gives it, less its ends.
struct EndpointArc {
    radii: Vector<2>,
    /// The turn of the ellipse's first axis.
    degrees: f64,
    is_large: bool,
    /// Whether its angle rises.
    is_positive: bool,
}

impl EndpointArc {
    /// As SVG has it, equal ends draw nothing, a radius of 0 draws a line, and radii that are too small grow to fit.
    fn draw(&self, pen: &mut Pen, to: Point<2>) -> Result<(), SplineError> {
        let from = pen.at;
        if from == to {
            return Ok(());
        }
        let turn = Rotation2::new(self.degrees.to_radians());
        // Seen from here, the ellipse is a unit circle.
        let half_chord = turn.inverse_transform_vector(&(0.5 * (to - from))).component_div(&self.radii.abs());
        // An arc so flat is its chord to rounding, and its centre has no digits left.
        if self.radii.amin() == 0.0 || half_chord.norm() < 1e-8 && !self.is_large {
            pen.curve_to(&[to]);
            return Ok(());
        }
        let growth = half_chord.norm().max(1.0);
        let half_chord = half_chord / growth;
        let sine = half_chord.norm().min(1.0);
        // The root would turn the rounding of a half circle's chord into half the digits of its centre.
        let sine = if sine > 1.0 - 4.0 * f64::EPSILON { 1.0 } else { sine };
        let side = if self.is_large == self.is_positive { -1.0 } else { 1.0 };
        let to_center = Vector::from([-half_chord.y, half_chord.x]) * (side * (1.0 - sine * sine).sqrt() / sine);
        let start = -half_chord - to_center;
        let angle = if self.is_large { TAU - 2.0 * sine.asin() } else { (2.0 * sine.asin()).min(PI) };
        let axes = [0, 1].map(|k| turn * Vector::<2>::ith(k, self.radii[k].abs() * growth));
        let center = nalgebra::center(&from, &to) + axes[0] * to_center.x + axes[1] * to_center.y;
        let arc =
            BSpline::elliptic_arc(center, axes, start.y.atan2(start.x), if self.is_positive { angle } else { -angle })?;
        let mut segments = Vec::from_iter(Segment::all_of(&arc));
        let last = segments.len() - 1;
        segments[0].move_end(0, from);
        segments[last].move_end(1, to);
        segments.into_iter().for_each(|segment| pen.draw(segment));
        Ok(())
    }
}
