//! Planes, and the nearest point of a face that a few others bound.

use formwork_core::{Point, Vector};

/// Planes that are nearer to parallel than this squared sine do not meet.
const PARALLEL: f64 = 1e-12;

/// A plane through `point`, with a unit normal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    pub(crate) point: Point,
    pub(crate) normal: Vector,
}

impl Plane {
    /// How far `point` is in front.
    #[inline]
    pub(crate) fn height(&self, point: Point) -> f64 {
        self.normal.dot(&(point - self.point))
    }

    #[inline]
    pub(crate) fn project(&self, point: Point) -> Point {
        point - self.normal * self.height(point)
    }

    /// The plane `height` in front of this one.
    #[inline]
    pub(crate) fn raised(&self, height: f64) -> Self {
        Self { point: self.point + self.normal * height, ..*self }
    }

    /// The same plane, turned over if `sign` is negative.
    #[inline]
    pub(crate) fn facing(&self, sign: f64) -> Self {
        Self { normal: self.normal * sign, ..*self }
    }

    /// The point of both planes that is nearest to `point`.
    #[inline]
    pub(crate) fn project_on_both(&self, other: &Self, point: Point) -> Option<Point> {
        let on_first = self.project(point);
        let across = other.normal - self.normal * self.normal.dot(&other.normal);
        let square = across.norm_squared();
        (square > PARALLEL).then(|| on_first - across * (other.height(on_first) / square))
    }

    /// The point of all three planes.
    #[inline]
    pub(crate) fn meet([a, b, c]: [&Self; 3]) -> Option<Point> {
        let on_two = a.project_on_both(b, c.point)?;
        let along = a.normal.cross(&b.normal).normalize();
        let rate = along.dot(&c.normal);
        (rate * rate > PARALLEL).then(|| on_two - along * (c.height(on_two) / rate))
    }

    /// The point of this plane that is nearest to `point`, and is in front of neither of at most two `bounds`.
    #[inline]
    pub(crate) fn project_within(&self, bounds: &[Self], point: Point) -> Point {
        let free = self.project(point);
        let on_edge = |bound: &Self| (bound.height(free) > 0.0).then(|| self.project_on_both(bound, point))?;
        match bounds {
            [only] => on_edge(only).unwrap_or(free),
            [a, b] => match [on_edge(a), on_edge(b)] {
                [None, None] => free,
                [Some(edge), _] if b.height(edge) <= 0.0 => edge,
                [_, Some(edge)] if a.height(edge) <= 0.0 => edge,
                [Some(edge), _] | [_, Some(edge)] => Self::meet([self, a, b]).unwrap_or(edge),
            },
            _ => free,
        }
    }
}
