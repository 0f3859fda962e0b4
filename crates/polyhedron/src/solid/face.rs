//! One triangle of a mesh's solid, and the kernels that run on it.

use formwork_core::{
    Aabb, Point, Sample, Vector,
    simd::{Real, dot},
};

use crate::triple::Triple;

/// The barycentric weights of a test point. It is near the centroid but on no median, where a symmetric mesh would
/// have other edges.
pub(super) const GENERIC_WEIGHTS: [f64; 3] = [0.3, 0.33, 0.37];

/// A triangle of the closed mesh, or a piece of one that lies on the solid's boundary.
#[derive(Clone, Debug)]
pub(super) struct MeshFace {
    /// The centre of its bounding sphere, which has `radius`.
    pub(super) center: Point,
    pub(super) radius: f64,
    pub(super) corners: [Point; 3],
    /// The unit normal that points out of the solid, or zero for a triangle too thin to have one.
    pub(super) normal: Vector,
    /// Its weight in the measures: 1 if its corners' order faces outward, -1 if inward, and less where faces coincide.
    pub(super) share: f64,
    /// The vertices, in the input mesh, of the triangle that it comes from. They give its colours.
    pub(super) sources: [u32; 3],
    /// `false` for a face of a tangled mesh. It counts as boundary, though it may be interior.
    pub(super) is_classified: bool,
}

impl MeshFace {
    pub(super) fn new(corners: [Point; 3], sources: [u32; 3]) -> Self {
        /// A triangle that is narrower than this share of its length has a normal that rounding decides.
        const NEEDLE: f64 = 1e-10;
        let [a, b, c] = corners;
        let center = Aabb::from_points(corners).center();
        let radius = corners.iter().map(|corner| (corner - center).norm_squared()).fold(0.0, f64::max).sqrt();
        let normal = (b - a).cross(&(c - a)).try_normalize(NEEDLE * radius * radius).unwrap_or_default();
        Self { center, radius, corners, normal, share: 1.0, sources, is_classified: true }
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

    /// The vector to `point` from the nearest point of the triangle.
    #[inline]
    pub(super) fn offset(&self, point: Point) -> Vector {
        FaceDistance::new(self).offset(point.into()).into()
    }

    /// The field at a point that is `offset` from this face, and nearer to no other.
    #[inline]
    pub(super) fn sample(&self, offset: Vector, is_inside: bool) -> Sample {
        /// Within this share of the coordinates' size, rounding decides the direction of `offset`, and the side. The
        /// face's normal is the gradient there.
        const ON_FACE: f64 = 4096.0 * f64::EPSILON;
        let distance = offset.norm();
        let sign = if is_inside { -1.0 } else { 1.0 };
        let is_on = distance <= ON_FACE * (self.center.coords.amax() + self.radius);
        Sample { value: sign * distance, gradient: if is_on { self.normal } else { offset * (sign / distance) } }
    }
}

/// A face, prepared for finding nearest points.
pub(super) struct FaceDistance {
    corners: [[f64; 3]; 3],
    edges: [[f64; 3]; 3],
    /// For each edge, a vector in the face's plane that points square to it into the triangle.
    inward: [[f64; 3]; 3],
    /// The reciprocal of each edge's squared length.
    reciprocals: [f64; 3],
    normal: [f64; 3],
}

#[inline(always)]
pub(super) fn minus<R: Real>(p: [R; 3], q: [f64; 3]) -> [R; 3] {
    [p[0] - q[0], p[1] - q[1], p[2] - q[2]]
}

impl FaceDistance {
    #[inline(always)]
    pub(super) fn new(face: &MeshFace) -> Self {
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

    /// The vector to `p` from the nearest point of edge `i`, and whether `p` is on the triangle's side of that edge.
    #[inline(always)]
    fn edge_offset<R: Real>(&self, i: usize, p: [R; 3]) -> ([R; 3], R::Mask) {
        let w = minus(p, self.corners[i]);
        let edge = self.edges[i];
        let back = -(dot(w, edge) * self.reciprocals[i]).max(0.0).min(1.0);
        let offset = [back.mul_add(edge[0], w[0]), back.mul_add(edge[1], w[1]), back.mul_add(edge[2], w[2])];
        (offset, dot(w, self.inward[i]).gt(0.0))
    }

    #[inline(always)]
    pub(super) fn distance_squared<R: Real>(&self, p: [R; 3]) -> R {
        let (a, over_a) = self.edge_offset(0, p);
        let (b, over_b) = self.edge_offset(1, p);
        let (c, over_c) = self.edge_offset(2, p);
        let height = dot(minus(p, self.corners[0]), self.normal);
        R::select(over_a & over_b & over_c, height * height, dot(a, a).min(dot(b, b)).min(dot(c, c)))
    }

    #[inline(always)]
    fn offset(&self, p: [f64; 3]) -> [f64; 3] {
        let [(a, over_a), (b, over_b), (c, over_c)] = [0, 1, 2].each(|i| self.edge_offset(i, p));
        if over_a && over_b && over_c {
            let height = dot(minus(p, self.corners[0]), self.normal);
            return self.normal.each(|x| x * height);
        }
        let nearer = |a: [f64; 3], b: [f64; 3]| if dot(b, b) < dot(a, a) { b } else { a };
        nearer(nearer(a, b), c)
    }
}

/// The space that a face hides from a point, the eye. A segment from the eye to a point in it crosses the face.
///
/// Two faces compute the plane through their common edge alike, so no segment slips between them.
pub(super) struct ShadowVolume {
    eye: [f64; 3],
    normal: [f64; 3],
    /// The distance from the eye to the face's plane, times the length of `normal`.
    depth: f64,
    /// What passing through the face adds to the winding number.
    pub(super) step: f64,
}

impl ShadowVolume {
    #[inline(always)]
    pub(super) fn new(face: &MeshFace, eye: Point) -> Self {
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
    pub(super) fn walls(&self, face: &MeshFace) -> [[f64; 3]; 3] {
        let [a, b, c] = face.corners.each(|corner| corner - Point::from(self.eye));
        [a.cross(&b), b.cross(&c), c.cross(&a)].each(|wall| (wall * -self.step).into())
    }

    /// Whether `p` is in the pyramid that has `walls`.
    #[inline(always)]
    pub(super) fn is_within<R: Real>(&self, walls: &[[f64; 3]; 3], p: [R; 3]) -> R::Mask {
        let from_eye = minus(p, self.eye);
        dot(from_eye, walls[0]).gt(0.0) & dot(from_eye, walls[1]).gt(0.0) & dot(from_eye, walls[2]).gt(0.0)
    }
}
