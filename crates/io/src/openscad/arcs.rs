//! Turns the curves of a region into the straight sides that OpenSCAD has in their place.

use std::f64::consts::TAU;

use formwork_core::nalgebra::{Point2, Vector2};
use formwork_spline::{Bezier, BezierPath, Curve};

use super::Result;

pub(super) type Polygon = Vec<Point2<f64>>;

/// Points within this share of a radius from a circle are on it. The centre of a short arc is known no better.
const ON_CIRCLE: f64 = 1e-6;
/// The sides for a curve of which OpenSCAD knows nothing. A quarter circle is then within 3e-4 of its radius.
const FINE: usize = 32;

/// A part of a circle. Its angles are radians.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    center: Point2<f64>,
    pub(super) radius: f64,
    pub(super) start: f64,
    /// Positive if it runs counter-clockwise.
    pub(super) sweep: f64,
}

impl Arc {
    /// The arc that `segment` is, if it is one.
    fn of(segment: &Bezier<2>) -> Option<Self> {
        segment.weights().filter(|_| segment.degree() > 1)?;
        let [first, middle, last] = [0.0, 0.5, 1.0].map(|t| segment.point(t));
        let [a, b] = [first - middle, last - middle];
        let across = a * b.norm_squared() - b * a.norm_squared();
        let center = middle + Vector2::new(-across.y, across.x) / (2.0 * a.perp(&b));
        let radius = (first - center).norm();
        let is_on_circle = |t: f64| ((segment.point(t) - center).norm() / radius - 1.0).abs() < ON_CIRCLE;
        let turn = |from: Vector2<f64>, to: Vector2<f64>| from.perp(&to).atan2(from.dot(&to));
        (is_on_circle(0.25) && is_on_circle(0.75)).then(|| Self {
            center,
            radius,
            start: turn(Vector2::x(), first - center),
            sweep: turn(first - center, middle - center) + turn(middle - center, last - center),
        })
    }

    fn goes_on_as(&self, next: &Self) -> bool {
        (self.center - next.center).norm() < ON_CIRCLE * self.radius && self.sweep * next.sweep > 0.0
    }

    pub(super) fn has_radius(&self, radius: f64) -> bool {
        // The margin is wide, since an arc of a thousandth of a degree shows its radius only roughly.
        (self.radius / radius - 1.0).abs() < 1e3 * ON_CIRCLE
    }

    pub(super) fn is_whole(&self) -> bool {
        self.sweep.abs() > TAU * (1.0 - ON_CIRCLE)
    }

    /// The point at `angle` from x, and at `scale` times the radius.
    pub(super) fn point(&self, angle: f64, scale: f64) -> Point2<f64> {
        self.center + scale * self.radius * Vector2::new(angle.cos(), angle.sin())
    }

    /// The corners of `sides` equal sides, without the two ends. A whole circle has all its corners, from the x axis on.
    fn divided(&self, sides: usize) -> Polygon {
        let (first, start) = if self.is_whole() { (0, 0.0) } else { (1, self.start) };
        (first..sides).map(|side| self.point(start + self.sweep * side as f64 / sides as f64, 1.0)).collect()
    }

    /// The same with [`FINE`] sides to a quarter circle.
    pub(super) fn fine(&self) -> Polygon {
        self.divided((4.0 * FINE as f64 * self.sweep.abs() / TAU).ceil() as usize)
    }
}

/// The corners of the sides of `segment`, without its end.
fn corners(segment: &Bezier<2>) -> impl Iterator<Item = Point2<f64>> {
    let sides = if segment.degree() == 1 { 1 } else { FINE };
    let inner = (1..sides).map(move |side| segment.point(side as f64 / sides as f64));
    [segment.control_points()[0]].into_iter().chain(inner)
}

/// The loop `path`, where `between` gives the corners between the ends of each arc, or all those of a whole circle.
/// Any other curved segment gets [`FINE`] sides.
pub(super) fn polygon_with_arcs(path: &BezierPath<2>, between: impl Fn(&Arc) -> Result<Polygon>) -> Result<Polygon> {
    let mut pieces = Vec::from_iter(path.segments().iter().map(|segment| (segment, Arc::of(segment))));
    let is_one_arc = |a: &(_, Option<Arc>), b: &(_, Option<Arc>)| a.1.zip(b.1).is_some_and(|(a, b)| a.goes_on_as(&b));
    // The loop may start in the middle of an arc.
    let count = pieces.len();
    let start = (0..count).find(|&index| !is_one_arc(&pieces[(index + count - 1) % count], &pieces[index]));
    pieces.rotate_left(start.unwrap_or(0));
    let mut polygon = Vec::new();
    for run in pieces.chunk_by(is_one_arc) {
        let (segment, Some(first)) = run[0] else {
            polygon.extend(corners(run[0].0));
            continue;
        };
        let arc = Arc { sweep: run.iter().filter_map(|piece| piece.1).map(|arc| arc.sweep).sum(), ..first };
        polygon.extend((!arc.is_whole()).then(|| segment.control_points()[0]));
        polygon.extend(between(&arc)?);
    }
    Ok(polygon)
}
