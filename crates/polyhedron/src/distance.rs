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

/// The barycentric weights of the point of a triangle that is nearest to `p`. They are exactly 0 for the corners that
/// have no part in it (Ericson 2005, "Real-Time Collision Detection", section 5.1.5).
#[inline]
pub fn nearest_weights(p: Point, [a, b, c]: [Point; 3]) -> [f64; 3] {
    let u = b - a;
    let v = c - a;
    let w = p - a;
    let uv = u.dot(&v);
    // How far `p` is along each of the two edges, as seen from each corner.
    let from_a = [u.dot(&w), v.dot(&w)];
    let from_b = [from_a[0] - u.dot(&u), from_a[1] - uv];
    let from_c = [from_a[0] - uv, from_a[1] - v.dot(&v)];
    let area = |first: [f64; 2], second: [f64; 2]| first[0] * second[1] - second[0] * first[1];
    let areas = [area(from_b, from_c), area(from_c, from_a), area(from_a, from_b)];
    let share = |before: f64, after: f64| before / (before + after).max(f64::MIN_POSITIVE);
    let along_bc = [from_b[1] - from_b[0], from_c[0] - from_c[1]];
    if from_a[0] <= 0.0 && from_a[1] <= 0.0 {
        [1.0, 0.0, 0.0]
    } else if from_b[0] >= 0.0 && along_bc[0] <= 0.0 {
        [0.0, 1.0, 0.0]
    } else if from_c[1] >= 0.0 && along_bc[1] <= 0.0 {
        [0.0, 0.0, 1.0]
    } else if areas[2] <= 0.0 && from_a[0] >= 0.0 && from_b[0] <= 0.0 {
        let t = share(from_a[0], -from_b[0]);
        [1.0 - t, t, 0.0]
    } else if areas[1] <= 0.0 && from_a[1] >= 0.0 && from_c[1] <= 0.0 {
        let t = share(from_a[1], -from_c[1]);
        [1.0 - t, 0.0, t]
    } else if areas[0] <= 0.0 && along_bc[0] >= 0.0 && along_bc[1] >= 0.0 {
        let t = share(along_bc[0], along_bc[1]);
        [0.0, 1.0 - t, t]
    } else {
        // Rounding can leave a sliver with no area, or a negative one.
        let areas = areas.map(|area| area.max(f64::MIN_POSITIVE));
        let scale = (areas[0] + areas[1] + areas[2]).recip();
        areas.map(|area| area * scale)
    }
}
