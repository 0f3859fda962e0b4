//! One triangle of a mesh's solid, and the kernels that run on it.

use formwork_core::{
    Aabb, Point, Sample, Vector,
    simd::{Real, dot},
};

use crate::triple::Triple;

/// A triangle of the closed mesh, or a piece of one that lies on the solid's surface.
#[derive(Clone, Debug)]
pub(super) struct Face {
    /// A ball around it.
    pub(super) center: Point,
    pub(super) radius: f64,
    pub(super) corners: [Point; 3],
    /// The unit normal that points out of the solid, or zero for a needle.
    pub(super) normal: Vector,
    /// How much of it counts toward the measures, with the sign of its corners' order.
    pub(super) share: f64,
    /// The given vertices of the triangle that it comes from.
    pub(super) sources: [u32; 3],
    /// Whether it counts toward the winding number. Pieces do not, since they need not be watertight.
    pub(super) winds: bool,
    /// Whether it is surface, and so counts toward the distance.
    pub(super) shows: bool,
    /// Whether all of it is known to be surface, if it shows.
    pub(super) is_sure: bool,
}

impl Face {
    pub(super) fn new(corners: [Point; 3], sources: [u32; 3]) -> Self {
        /// A triangle that is narrower than this share of its length has a normal that rounding decides.
        const NEEDLE: f64 = 1e-10;
        let [a, b, c] = corners;
        let center = Aabb::from_points(corners).center();
        let radius = corners.iter().map(|corner| (corner - center).norm_squared()).fold(0.0, f64::max).sqrt();
        let normal = (b - a).cross(&(c - a)).try_normalize(NEEDLE * radius * radius).unwrap_or_default();
        Self { center, radius, corners, normal, share: 1.0, sources, winds: true, shows: true, is_sure: true }
    }

    /// Twice the area, along the normal that the corners' order gives.
    #[inline(always)]
    pub(super) fn cross(&self) -> Vector {
        let [a, b, c] = self.corners;
        (b - a).cross(&(c - a))
    }

    /// The point with these weights of the corners, which sum to 1.
    pub(super) fn at(&self, [_, v, w]: [f64; 3]) -> Point {
        let [a, b, c] = self.corners;
        a + (b - a) * v + (c - a) * w
    }

    /// The way to `point` from the nearest point of the triangle.
    #[inline]
    pub(super) fn offset(&self, point: Point) -> Vector {
        Outline::new(self).offset(point.into()).into()
    }

    /// The field at a point that is `offset` from this face, and nearer to no other.
    #[inline]
    pub(super) fn sample(&self, offset: Vector, is_inside: bool) -> Sample {
        let distance = offset.norm();
        let sign = if is_inside { -1.0 } else { 1.0 };
        // This near, rounding decides both the side and the direction.
        let is_on = distance <= 4096.0 * f64::EPSILON * (self.center.coords.amax() + self.radius);
        Sample { value: sign * distance, gradient: if is_on { self.normal } else { offset * (sign / distance) } }
    }
}

/// A face, prepared for finding nearest points.
pub(super) struct Outline {
    corners: [[f64; 3]; 3],
    edges: [[f64; 3]; 3],
    inward: [[f64; 3]; 3],
    reciprocals: [f64; 3],
    normal: [f64; 3],
}

#[inline(always)]
pub(super) fn minus<R: Real>(p: [R; 3], q: [f64; 3]) -> [R; 3] {
    [p[0] - q[0], p[1] - q[1], p[2] - q[2]]
}

impl Outline {
    #[inline(always)]
    pub(super) fn new(face: &Face) -> Self {
        let [a, b, c] = face.corners;
        let edges = [b - a, c - b, a - c];
        let normal = if edges[0].cross(&edges[1]).dot(&face.normal) < 0.0 { -face.normal } else { face.normal };
        Self {
            corners: face.corners.each(Into::into),
            edges: edges.each(Into::into),
            inward: edges.each(|edge| normal.cross(&edge).into()),
            reciprocals: edges.each(|edge| f64::max(edge.norm_squared(), f64::MIN_POSITIVE).recip()),
            normal: normal.into(),
        }
    }

    /// The way to `p` from the nearest point of edge `i`, and whether `p` is on the triangle's side of that edge.
    #[inline(always)]
    fn beside<R: Real>(&self, i: usize, p: [R; 3]) -> ([R; 3], R::Mask) {
        let w = minus(p, self.corners[i]);
        let edge = self.edges[i];
        let back = -(dot(w, edge) * self.reciprocals[i]).max(0.0).min(1.0);
        let offset = [back.mul_add(edge[0], w[0]), back.mul_add(edge[1], w[1]), back.mul_add(edge[2], w[2])];
        (offset, dot(w, self.inward[i]).gt(0.0))
    }

    #[inline(always)]
    pub(super) fn distance_squared<R: Real>(&self, p: [R; 3]) -> R {
        let (a, over_a) = self.beside(0, p);
        let (b, over_b) = self.beside(1, p);
        let (c, over_c) = self.beside(2, p);
        let height = dot(minus(p, self.corners[0]), self.normal);
        R::select(over_a & over_b & over_c, height * height, dot(a, a).min(dot(b, b)).min(dot(c, c)))
    }

    #[inline(always)]
    fn offset(&self, p: [f64; 3]) -> [f64; 3] {
        let [(a, over_a), (b, over_b), (c, over_c)] = [0, 1, 2].each(|i| self.beside(i, p));
        if over_a && over_b && over_c {
            let height = dot(minus(p, self.corners[0]), self.normal);
            return self.normal.each(|x| x * height);
        }
        let nearer = |a: [f64; 3], b: [f64; 3]| if dot(b, b) < dot(a, a) { b } else { a };
        nearer(nearer(a, b), c)
    }
}

/// A face as seen from a point, prepared for telling whether it hides other points.
///
/// Two faces compute the plane through their common edge alike, so no segment slips between them.
pub(super) struct Shadow {
    eye: [f64; 3],
    normal: [f64; 3],
    depth: f64,
    /// What passing through the face adds to the winding number.
    pub(super) step: f64,
}

impl Shadow {
    #[inline(always)]
    pub(super) fn new(face: &Face, eye: Point) -> Self {
        let cross = face.cross();
        let depth = cross.dot(&(face.corners[0] - eye));
        let sign = if depth < 0.0 { -1.0 } else { 1.0 };
        Self { eye: eye.into(), normal: (cross * sign).into(), depth: depth.abs(), step: -sign }
    }

    /// Whether `p` is beyond the face's plane.
    #[inline(always)]
    pub(super) fn is_beyond<R: Real>(&self, p: [R; 3]) -> R::Mask {
        dot(minus(p, self.eye), self.normal).gt(self.depth)
    }

    /// The inward normals of the pyramid from the eye to the face.
    #[inline(always)]
    pub(super) fn walls(&self, face: &Face) -> [[f64; 3]; 3] {
        let [a, b, c] = face.corners.each(|corner| corner - Point::from(self.eye));
        [a.cross(&b), b.cross(&c), c.cross(&a)].each(|wall| (wall * -self.step).into())
    }

    #[inline(always)]
    pub(super) fn is_within<R: Real>(&self, walls: &[[f64; 3]; 3], p: [R; 3]) -> R::Mask {
        let way = minus(p, self.eye);
        dot(way, walls[0]).gt(0.0) & dot(way, walls[1]).gt(0.0) & dot(way, walls[2]).gt(0.0)
    }
}
