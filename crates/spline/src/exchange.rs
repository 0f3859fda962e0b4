//! Plane curves to and from the paths of other programs: SVG's path data, and kurbo's paths.

use formwork_core::parameter;

use crate::{BSpline, BezierPath, PlaneRegion, Point, SplineError, net::coincidence, segment::Segment};

/// Calls `command` with the letter and the points of each command that draws `segments`. Lines, quadratics and cubics stay
/// exact, and the rest become cubics within `tolerance`.
fn draw(
    segments: &[Segment<2>],
    tolerance: f64,
    mut command: impl FnMut(char, &[Point<2>]),
) -> Result<(), SplineError> {
    parameter::positive("tolerance", tolerance)?;
    let tiny = coincidence(segments.iter().flat_map(Segment::points));
    let is_drawn = |segment: &Segment<2>| segment.0.len() == 2 || segment.0.len() <= 4 && !segment.is_rational();
    for subpath in segments.chunk_by(|a, b| (b.start() - a.end()).norm() <= tiny) {
        command('M', &[subpath[0].start()]);
        for run in subpath.chunk_by(|a, b| is_drawn(a) == is_drawn(b)) {
            let drawn = match is_drawn(&run[0]) {
                true => run.to_vec(),
                false => BezierPath::approximate(&BezierPath::from_segments(run), tolerance)?.bare_segments().collect(),
            };
            for segment in drawn {
                let points = Vec::from_iter(segment.points().skip(1));
                command(['L', 'Q', 'C'][points.len() - 1], &points);
            }
        }
        if (subpath[subpath.len() - 1].end() - subpath[0].start()).norm() <= tiny {
            command('Z', &[]);
        }
    }
    Ok(())
}

fn svg(segments: impl Iterator<Item = Segment<2>>, tolerance: f64) -> Result<String, SplineError> {
    let mut data = String::new();
    draw(&Vec::from_iter(segments), tolerance, |command, points| {
        data.push(command);
        // Adding 0 makes -0 plain.
        let pairs = Vec::from_iter(points.iter().map(|point| format!("{} {}", point.x + 0.0, point.y + 0.0)));
        data.push_str(&pairs.join(" "));
    })?;
    Ok(data)
}

#[cfg(feature = "kurbo")]
fn kurbo_path(segments: impl Iterator<Item = Segment<2>>, tolerance: f64) -> Result<kurbo::BezPath, SplineError> {
    let mut path = kurbo::BezPath::new();
    draw(&Vec::from_iter(segments), tolerance, |command, points| {
        let point = |index: usize| kurbo::Point::new(points[index].x, points[index].y);
        match command {
            'M' => path.move_to(point(0)),
            'L' => path.line_to(point(0)),
            'Q' => path.quad_to(point(0), point(1)),
            'C' => path.curve_to(point(0), point(1), point(2)),
            _ => path.close_path(),
        }
    })?;
    Ok(path)
}

impl BSpline<2> {
    /// The curve as SVG path data, such as `M0 0L2 0Q3 0 3 1`. A closed one ends in `Z`.
    ///
    /// Lines, quadratics and cubics are exact. Circles and all else become cubics within `tolerance`.
    ///
    /// ```
    /// let corner = formwork_spline::BSpline::polyline([[0.0, 0.0], [2.0, 0.0], [2.0, -1.5]])?;
    /// assert_eq!(corner.to_svg(1e-3)?, "M0 0L2 0L2 -1.5");
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn to_svg(&self, tolerance: f64) -> Result<String, SplineError> {
        svg(Segment::all_of(self).map(Segment::lowered), tolerance)
    }

    /// The curve as a path of kurbo, as in [`to_svg`](Self::to_svg).
    #[cfg(feature = "kurbo")]
    pub fn to_kurbo(&self, tolerance: f64) -> Result<kurbo::BezPath, SplineError> {
        kurbo_path(Segment::all_of(self).map(Segment::lowered), tolerance)
    }
}

impl BezierPath<2> {
    /// As [`BSpline::to_svg`], with each segment at its own degree.
    pub fn to_svg(&self, tolerance: f64) -> Result<String, SplineError> {
        svg(self.bare_segments(), tolerance)
    }

    /// As [`BSpline::to_kurbo`], with each segment at its own degree.
    #[cfg(feature = "kurbo")]
    pub fn to_kurbo(&self, tolerance: f64) -> Result<kurbo::BezPath, SplineError> {
        kurbo_path(self.bare_segments(), tolerance)
    }
}

impl PlaneRegion {
    /// Its loops as SVG path data, which either fill rule fills rightly. See [`BSpline::to_svg`].
    pub fn to_svg(&self, tolerance: f64) -> Result<String, SplineError> {
        self.loops().iter().map(|path| path.to_svg(tolerance)).collect()
    }
}

/// Collects the subpaths that a pen draws.
#[cfg(any(feature = "svg", feature = "kurbo"))]
#[derive(Default)]
pub(crate) struct Pen {
    pub(crate) at: Point<2>,
    start: Point<2>,
    subpaths: Vec<Vec<Segment<2>>>,
    is_down: bool,
}

#[cfg(any(feature = "svg", feature = "kurbo"))]
impl Pen {
    pub(crate) fn move_to(&mut self, point: Point<2>) {
        self.at = point;
        self.start = point;
        self.is_down = false;
    }

    /// Draws a polynomial curve, from the control points after its first.
    pub(crate) fn curve_to(&mut self, points: &[Point<2>]) {
        self.draw(Segment([self.at].iter().chain(points).map(|&point| (point, 1.0)).collect()));
    }

    pub(crate) fn draw(&mut self, segment: Segment<2>) {
        self.at = segment.end();
        match self.subpaths.last_mut().filter(|_| self.is_down) {
            Some(subpath) => subpath.push(segment),
            None => self.subpaths.push(vec![segment]),
        }
        self.is_down = true;
    }

    pub(crate) fn close(&mut self) {
        if self.at != self.start {
            self.curve_to(&[self.start]);
        }
        self.is_down = false;
    }

    pub(crate) fn finish(self) -> Result<Vec<BezierPath<2>>, SplineError> {
        crate::error::points("points", self.subpaths.iter().flatten().flat_map(Segment::points))?;
        Ok(self.subpaths.iter().map(|subpath| BezierPath::from_segments(subpath)).collect())
    }
}

#[cfg(feature = "kurbo")]
impl BezierPath<2> {
    /// Each subpath of a path of kurbo, exactly. One that draws nothing is left out.
    pub fn from_kurbo(path: &kurbo::BezPath) -> Result<Vec<Self>, SplineError> {
        let point = |point: kurbo::Point| Point::from([point.x, point.y]);
        let mut pen = Pen::default();
        for element in path.iter() {
            match element {
                kurbo::PathEl::MoveTo(a) => pen.move_to(point(a)),
                kurbo::PathEl::LineTo(a) => pen.curve_to(&[point(a)]),
                kurbo::PathEl::QuadTo(a, b) => pen.curve_to(&[a, b].map(point)),
                kurbo::PathEl::CurveTo(a, b, c) => pen.curve_to(&[a, b, c].map(point)),
                kurbo::PathEl::ClosePath => pen.close(),
            }
        }
        pen.finish()
    }
}
