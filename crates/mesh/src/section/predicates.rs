//! Exact tests that keep rings simple, apart, and nested as they were.

use formwork_core::{Aabb, Bvh};
use robust::{Coord, orient2d};

use super::{Point2, contour::sides};

pub(super) type Segment = [Point2; 2];

/// 1 if `c` is to the left of the line from `a` to `b`, -1 if it is to the right, and 0 if it is on it.
fn turn(a: Point2, b: Point2, c: Point2) -> i8 {
    let [a, b, c] = [a, b, c].map(|p| Coord { x: p.x, y: p.y });
    let area = orient2d(a, b, c);
    i8::from(area > 0.0) - i8::from(area < 0.0)
}

/// The least box in the plane z = 0 that holds `points`.
pub(super) fn flat_box(points: impl IntoIterator<Item = Point2>) -> Aabb {
    Aabb::from_points(points.into_iter().map(|point| point.coords.push(0.0).into()))
}

pub(super) fn index(segments: impl IntoIterator<Item = Segment>) -> Bvh {
    Bvh::new(segments.into_iter().map(flat_box))
}

/// Whether two segments share a point, other than an end where one follows the other.
pub(super) fn segments_intersect([a, b]: Segment, [c, d]: Segment) -> bool {
    let folds = |from, via: Point2, to| turn(from, via, to) == 0 && (from - via).dot(&(to - via)) >= 0.0;
    match (b == c, d == a) {
        (true, _) => folds(a, b, d),
        (_, true) => folds(c, d, b),
        _ => {
            turn(a, b, c) * turn(a, b, d) <= 0
                && turn(c, d, a) * turn(c, d, b) <= 0
                && flat_box([a, b]).overlaps(&flat_box([c, d]))
        }
    }
}

/// Whether `point` is inside `polygon`, by the even-odd rule.
pub(super) fn encloses(polygon: impl Iterator<Item = Point2> + Clone, point: Point2) -> bool {
    let passes_right = |&(a, b): &(Point2, Point2)| {
        (a.y > point.y) != (b.y > point.y) && turn(a, b, point) == if b.y > a.y { 1 } else { -1 }
    };
    sides(polygon).filter(passes_right).count() % 2 == 1
}
