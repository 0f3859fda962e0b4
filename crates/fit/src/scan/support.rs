//! Chooses among a scan's planes the one that things stand on.

use formwork_core::{Aabb, Point, Vector};
use nalgebra::Rotation3;

use super::{Table, principal_axes, quantile};

/// The rectangle that a plane's points cover.
pub(crate) struct Footprint {
    middle: Point,
    axes: Rotation3<f64>,
    bounds: Aabb,
}

impl Footprint {
    /// That of `table`, by those of `points` that are on it.
    pub(crate) fn of(table: &Table, points: &[Point]) -> Self {
        /// The rectangle grows by this share of its length, since things hide the table under and behind them.
        const OVERHANG: f64 = 0.12;
        /// It leaves out this share of the points on each side, such as those where a far wall crosses the plane.
        const STRAY: f64 = 0.02;
        let on = points.iter().filter(|point| table.holds(**point));
        let axes = principal_axes(on.clone().map(|&point| (point, 1.0)));
        let local = Vec::from_iter(on.map(|point| axes.rotation.inverse_transform_vector(&(point - axes.mean))));
        let corner = |share: f64| Vector::from_fn(|axis, _| quantile(local.iter().map(|it| it[axis]).collect(), share));
        let bounds = Aabb::new(corner(STRAY), corner(1.0 - STRAY));
        Self { middle: axes.mean, axes: axes.rotation, bounds: bounds.grown(OVERHANG * bounds.size().max()) }
    }

    /// Whether `point` is over or under it.
    pub(crate) fn covers(&self, point: Point) -> bool {
        let local: Vector = self.axes.inverse_transform_vector(&(point - self.middle));
        self.bounds.contains(Point::new(0.0, local.y, local.z))
    }
}

/// Of `planes`, the one that most stands on, with its normal toward that. It faces `eye`, if there is one.
///
/// Each point over a plane's footprint counts by its nearness to it, so a table wins against the floor below, and the
/// table's top against its underside. Points on any of the planes do not count, or a table would stand on a wall. The
/// sum is weighed by the plane's size, so a table wins against a book with something on it. All is in the frame of a
/// cloud of radius 1.
pub(super) fn choose(planes: &[Table], points: &[Point], eye: Option<Point>) -> Option<Table> {
    /// Points that are nearer than this count about the same.
    const NEAR: f64 = 0.1;
    let loose = Vec::from_iter(points.iter().filter(|point| !planes.iter().any(|plane| plane.holds(**point))));
    let scored = planes.iter().flat_map(|plane| {
        let footprint = Footprint::of(plane, points);
        let size = points.iter().filter(|point| plane.holds(**point)).count() as f64;
        let over = Vec::from_iter(loose.iter().filter(|point| footprint.covers(***point)));
        let sides = [*plane, plane.flipped()].into_iter().filter(|side| eye.is_none_or(|eye| side.height(eye) >= 0.0));
        Vec::from_iter(sides.map(|side| {
            let heights = over.iter().map(|point| side.height(***point)).filter(|&height| height > 0.0);
            (size * (1.0 + heights.map(|height| (height + NEAR).recip()).sum::<f64>()), side)
        }))
    });
    scored.min_by(|a, b| b.0.total_cmp(&a.0)).map(|best| best.1)
}
