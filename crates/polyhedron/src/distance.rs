//! Distances between points, segments and triangles.

use formwork_core::Point;

/// The square of the distance from `p` to the segment from `a` to `b`.
#[inline]
pub fn to_segment_squared(p: Point, a: Point, b: Point) -> f64 {
    let edge = b - a;
    let offset = p - a;
    // `max` drops the NaN of a segment without length.
    let share = (offset.dot(&edge) / edge.norm_squared()).max(0.0);
    (offset - edge * share.min(1.0)).norm_squared()
}

/// The square of the distance from `p` to a triangle, if `p` is straight above or below it.
#[inline]
pub fn above_triangle_squared(p: Point, [a, b, c]: [Point; 3]) -> Option<f64> {
    let u = b - a;
    let v = c - a;
    let w = p - a;
    let uu = u.dot(&u);
    let uv = u.dot(&v);
    let vv = v.dot(&v);
    let wu = w.dot(&u);
    let wv = w.dot(&v);
    // The projection of `p` has the barycentric coordinates `s / gram` and `t / gram`.
    let gram = uu * vv - uv * uv;
    let s = wu * vv - wv * uv;
    let t = wv * uu - wu * uv;
    (s >= 0.0 && t >= 0.0 && s + t < gram).then(|| (w - (u * s + v * t) / gram).norm_squared())
}

/// The square of the distance from `p` to a triangle.
#[inline]
pub fn to_triangle_squared(p: Point, [a, b, c]: [Point; 3]) -> f64 {
    above_triangle_squared(p, [a, b, c]).unwrap_or_else(|| {
        to_segment_squared(p, a, b).min(to_segment_squared(p, b, c)).min(to_segment_squared(p, c, a))
    })
}
