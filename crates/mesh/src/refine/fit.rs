//! How well a triangle fits the surface, judged from the normals at its vertices alone.
//!
//! Let d₁ and d₂ be the depth of each end of an edge below the tangent plane at the other. The cubic Hermite curve
//! then rises t(1 - t)((1 - t)d₁ + td₂) above the edge, and the three edges' sags fix a quadratic over the triangle.

use formwork_core::{Vector, simd::Real};
use formwork_polyhedron::triple::Triple;

use crate::vertex::Vertex;

/// Normals whose cosine is below this, that of 20°, may belong to different sheets.
pub(super) const KINK: f64 = 0.94;

/// Below this cosine the normals differ too much for a triangle's estimated error to mean anything.
pub(super) const BLIND: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    /// The estimated greatest distance from the surface.
    pub(super) error: f64,
    /// The same for each edge, from corner i to the next.
    pub(super) edge_errors: [f64; 3],
    /// The surface's normal at each corner, on the sheet that suits the triangle best.
    pub(super) normals: [Vector; 3],
    /// The triangle's own unit normal.
    pub(super) normal: Vector,
    /// The least height of the triangle.
    pub(super) altitude: f64,
    /// The square of its longest edge.
    pub(super) longest_squared: f64,
}

/// The greatest height of the Hermite curve above its edge, to within 3%.
#[inline(always)]
pub(super) fn edge_error<R: Real>(d1: R, d2: R) -> R {
    let (even, odd) = ((d1 + d2).abs(), (d1 - d2).abs());
    even.mul_add(0.125, odd * 0.023).max(even.mul_add(0.1, odd * 0.049))
}

/// The greatest height above a triangle, and above each edge, given d₁ and d₂ for each and the normals' least cosine.
#[inline(always)]
pub(super) fn triangle_error<R: Real>([a, b, c]: [[R; 2]; 3], spread: R) -> (R, [R; 3]) {
    let edges = [edge_error(a[0], a[1]), edge_error(b[0], b[1]), edge_error(c[0], c[1])];
    let (p, q, r) = (a[0] + a[1], b[0] + b[1], c[0] + c[1]);
    let weights = [p * (q + r - p), q * (r + p - q), r * (p + q - r)];
    let peak = (p * q * r * 4.0 / (weights[0] + weights[1] + weights[2])).abs();
    let peaks_inside = weights[0].min(weights[1]).min(weights[2]).gt(0.0);
    let excess = R::select(peaks_inside, (peak - p.abs().max(q.abs()).max(r.abs())).max(0.0), p.splat(0.0));
    // The cubic falls short of the surface by more, the further the normals turn.
    (excess.mul_add(0.125, edges[0].max(edges[1]).max(edges[2])) * spread.max(BLIND).mul_add(-0.5, 1.5), edges)
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn least(a: f64, b: f64, c: f64) -> f64 {
    -larger(larger(-a, -b), -c)
}

/// The square of the longest edge, if the triangle is on one sheet, well clear of any crease, and within `limit` of it.
/// Most are, and this is quicker than a [`Fit`].
#[inline(always)]
pub(super) fn plain_span(vertices @ [a, b, c]: [&Vertex; 3], limit: f64) -> Option<f64> {
    let edges = [b.position - a.position, c.position - b.position, a.position - c.position];
    let normals = vertices.each(|vertex| vertex.normal(0));
    let depths = [(0, 1), (1, 2), (2, 0)].each(|(i, j)| [-normals[i].dot(&edges[i]), normals[j].dot(&edges[i])]);
    let spread = least(normals[0].dot(&normals[1]), normals[1].dot(&normals[2]), normals[2].dot(&normals[0]));
    let is_plain =
        (a.rank() + b.rank() + c.rank() == 3) & (spread >= KINK) & (triangle_error(depths, spread).0 <= limit);
    is_plain.then(|| larger(larger(edges[0].norm_squared(), edges[1].norm_squared()), edges[2].norm_squared()))
}

/// The [spread](Fit::spread) of a triangle, which on one sheet needs no [`Fit`].
#[inline]
pub(super) fn spread(vertices @ [a, b, c]: [&Vertex; 3]) -> f64 {
    if a.rank() + b.rank() + c.rank() > 3 {
        return Fit::new(vertices).spread();
    }
    let [a, b, c] = vertices.each(|vertex| vertex.normal(0));
    least(a.dot(&b), b.dot(&c), c.dot(&a))
}

impl Fit {
    #[inline(always)]
    pub(super) fn new(vertices @ [a, b, c]: [&Vertex; 3]) -> Self {
        let edges = [b.position - a.position, c.position - b.position, a.position - c.position];
        let cross = edges[0].cross(&edges[1]);
        let longest_squared = larger(larger(edges[0].norm_squared(), edges[1].norm_squared()), edges[2].norm_squared());
        let area = larger(cross.norm(), f64::MIN_POSITIVE);
        let normal = cross * area.recip();
        let smooth = a.rank() + b.rank() + c.rank() == 3;
        let normals = if smooth { [a.normal(0), b.normal(0), c.normal(0)] } else { sheet_normals(vertices, normal) };
        let mut depths = [[0.0; 2]; 3];
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let (mut d1, mut d2) = (-normals[i].dot(&edges[i]), normals[j].dot(&edges[i]));
            // A corner may have more sheets than it records, so trust the other end.
            if !smooth {
                match [i, j].map(|end| vertices[end].rank() == Vertex::CORNER) {
                    [true, false] => d1 = d2,
                    [false, true] => d2 = d1,
                    _ => {}
                }
            }
            depths[i] = [d1, d2];
        }
        let spread = least(normals[0].dot(&normals[1]), normals[1].dot(&normals[2]), normals[2].dot(&normals[0]));
        let (error, edge_errors) = triangle_error(depths, spread);
        Self { error, edge_errors, normals, normal, altitude: area / longest_squared.sqrt(), longest_squared }
    }

    /// The cosine of the widest angle between the triangle and the surface at a corner.
    #[inline(always)]
    pub(super) fn facing(&self) -> f64 {
        let [a, b, c] = &self.normals;
        least(a.dot(&self.normal), b.dot(&self.normal), c.dot(&self.normal))
    }

    /// The cosine of the widest angle between the surface's normals at the corners.
    #[inline(always)]
    pub(super) fn spread(&self) -> f64 {
        let [a, b, c] = &self.normals;
        least(a.dot(b), b.dot(c), c.dot(a))
    }
}

/// Picks one normal at each vertex, for a triangle with the unit normal `facing`.
fn sheet_normals(vertices: [&Vertex; 3], facing: Vector) -> [Vector; 3] {
    let hint = vertices.iter().filter(|v| v.rank() == 1).fold(facing, |sum, v| sum + v.normal(0) * 2.0);
    let mut normals = vertices.each(|v| v.normal_toward(&hint));
    let is_corner = |i: usize| vertices[i].rank() == Vertex::CORNER;
    if (0..3).any(is_corner) {
        let others = (0..3).filter(|&i| !is_corner(i)).map(|i| normals[i]).sum::<Vector>();
        let agreed = others.try_normalize(0.0).unwrap_or(facing);
        for i in (0..3).filter(|&i| is_corner(i)) {
            normals[i] = if normals[i].dot(&agreed) < KINK { agreed } else { normals[i] };
        }
    }
    normals
}

/// Whether no sheet of `a` goes on to `b`.
pub(super) fn spans_crease(a: &Vertex, b: &Vertex, tolerance: f64) -> bool {
    let reaches = |from: &Vertex, corner: &Vertex| {
        corner.rank() == Vertex::CORNER
            && from.normals().any(|n| n.dot(&(from.position - corner.position)).abs() <= tolerance)
    };
    a.normals().all(|n| n.dot(&b.normal_toward(&n)) < KINK) && !reaches(a, b) && !reaches(b, a)
}

/// How far the crease from `a` to `b` bows away from their edge. Its tangent is the cross product of the normals.
pub(super) fn crease_error(a: &Vertex, b: &Vertex) -> f64 {
    let edge = b.position - a.position;
    let aside = |v: &Vertex| {
        let tangent = v.normal(0).cross(&v.normal(1)).try_normalize(0.0).filter(|_| v.rank() == 2)?;
        Some(edge - tangent * tangent.dot(&edge))
    };
    match (aside(a), aside(b)) {
        (Some(d1), Some(d2)) => 0.125 * (d1 - d2).norm() + 0.049 * (d1 + d2).norm(),
        (Some(d), None) | (None, Some(d)) => 0.25 * d.norm(),
        (None, None) => 0.0,
    }
}
