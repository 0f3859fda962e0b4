//! A convex polytope that grows by one vertex at a time.

use formwork_core::{Vector, simd::Real};

/// Below this share of the size, rounding may decide on which side of a thin face a point seems to be.
const DOUBTFUL: f64 = 1e-4;
/// A face that is narrower than this share of the size has no normal worth the name. Octahedra give such faces.
const SLIVER: f64 = 1e-11;

pub(super) struct Face {
    /// Anticlockwise from outside.
    pub(super) corners: [usize; 3],
    /// It is zero for a sliver.
    pub(super) normal: Vector,
    /// How far the origin is above the face's plane.
    pub(super) height: f64,
    /// Whether the search has still to look behind it.
    pub(super) is_open: bool,
}

/// The point of a face that is nearest to a target.
pub(super) struct Foot {
    /// Those of the corners.
    pub(super) weights: [f64; 3],
    pub(super) distance: f64,
    /// From there to the target, or the face's normal if the point is within the face.
    pub(super) direction: Vector,
}

pub(super) struct Polytope {
    vertices: Vec<Vector>,
    pub(super) faces: Vec<Face>,
    /// The edges round the faces that a new vertex sees.
    horizon: Vec<[usize; 2]>,
    size: f64,
}

impl Polytope {
    /// The octahedron whose vertices are `center` + `arms[0]`, `center` - `arms[0]`, and so on. The arms are right-handed.
    pub(super) fn octahedron(center: Vector, arms: [Vector; 3], size: f64) -> Self {
        let mut vertices = Vec::with_capacity(32);
        vertices.extend(arms.iter().flat_map(|arm| [center + arm, center - arm]));
        let mut polytope = Self { vertices, faces: Vec::with_capacity(64), horizon: Vec::with_capacity(16), size };
        for corners in [[0, 2, 4], [2, 1, 4], [1, 3, 4], [3, 0, 4], [2, 0, 5], [1, 2, 5], [3, 1, 5], [0, 3, 5]] {
            polytope.add_face(corners);
        }
        polytope
    }

    fn points(&self, [a, b, c]: [usize; 3]) -> [Vector; 3] {
        [self.vertices[a], self.vertices[b], self.vertices[c]]
    }

    fn add_face(&mut self, corners: [usize; 3]) {
        let [a, b, c] = self.points(corners);
        let area = (b - a).cross(&(c - a));
        let length = area.norm();
        let longest_square = Real::max((b - a).norm_squared(), (c - a).norm_squared());
        let is_open = length * length > longest_square * (SLIVER * self.size).powi(2);
        let normal = if is_open { area * length.recip() } else { Vector::zeros() };
        self.faces.push(Face { corners, normal, height: -normal.dot(&a), is_open });
    }

    fn sees(&self, face: &Face, point: Vector) -> bool {
        let height = face.normal.dot(&point) + face.height;
        if height.abs() > DOUBTFUL * self.size {
            return height > 0.0;
        }
        let exact = |p: Vector| robust::Coord3D { x: p.x, y: p.y, z: p.z };
        let [a, b, c] = self.points(face.corners).map(exact);
        robust::orient3d(a, b, c, exact(point)) < 0.0
    }

    /// Gives `point` the next index, and grows to hold it. It tells whether the point was outside.
    pub(super) fn insert(&mut self, point: Vector) -> bool {
        let apex = self.vertices.len();
        self.vertices.push(point);
        let mut index = 0;
        while index < self.faces.len() {
            if !self.sees(&self.faces[index], point) {
                index += 1;
                continue;
            }
            let [a, b, c] = self.faces.swap_remove(index).corners;
            for [from, to] in [[a, b], [b, c], [c, a]] {
                match self.horizon.iter().position(|&edge| edge == [to, from]) {
                    Some(shared) => _ = self.horizon.swap_remove(shared),
                    None => self.horizon.push([from, to]),
                }
            }
        }
        let has_grown = !self.horizon.is_empty();
        while let Some([from, to]) = self.horizon.pop() {
            self.add_face([from, to, apex]);
        }
        has_grown
    }

    /// The point of `face` that is nearest to `target`.
    pub(super) fn foot(&self, face: &Face, target: Vector) -> Foot {
        let [a, b, c] = self.points(face.corners);
        let points = [a - target, b - target, c - target];
        let area =
            |i: usize| (points[(i + 1) % 3].cross(&(points[(i + 2) % 3] - points[(i + 1) % 3]))).dot(&face.normal);
        let areas = [area(0), area(1), area(2)];
        let total = areas[0] + areas[1] + areas[2];
        if total > 0.0 && areas.iter().all(|&area| area >= 0.0) {
            return Foot {
                weights: areas.map(|area| area / total),
                distance: face.normal.dot(&points[0]).abs(),
                direction: face.normal,
            };
        }
        let mut weights = [0.0; 3];
        let mut nearest = Vector::repeat(f64::INFINITY);
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let edge = points[to] - points[from];
            let share = (-points[from].dot(&edge) / edge.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            let point = points[from] + edge * share;
            if point.norm_squared() < nearest.norm_squared() {
                nearest = point;
                weights = [0.0; 3];
                weights[from] = 1.0 - share;
                weights[to] = share;
            }
        }
        let distance = nearest.norm();
        Foot { weights, distance, direction: if distance > 0.0 { -nearest / distance } else { face.normal } }
    }

    /// Among the faces that pass `test`, the one that is nearest to `target`.
    pub(super) fn nearest(&self, target: Vector, test: impl Fn(&Face) -> bool) -> Option<(&Face, Foot)> {
        let feet = self.faces.iter().filter(|face| test(face)).map(|face| (face, self.foot(face, target)));
        feet.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
    }
}
