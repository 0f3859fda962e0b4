//! A triangulation of the sphere of directions, with local edits.

use std::collections::HashMap;

use formwork_core::Point;

/// A closed mesh whose faces all face away from a centre. Each ray from the centre then meets it once, so faces cannot
/// cross.
pub(super) struct SphericalTriangulation {
    center: Point,
    pub(super) points: Vec<Point>,
    /// The third corner of the face to the left of each directed edge.
    apex: HashMap<[u32; 2], u32>,
}

impl SphericalTriangulation {
    pub(super) fn tetrahedron(center: Point, corners: [Point; 4]) -> Option<Self> {
        let mut triangulation = Self { center, points: corners.to_vec(), apex: HashMap::new() };
        triangulation.add(&[[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]).then_some(triangulation)
    }

    pub(super) fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    pub(super) fn apex(&self, edge: [u32; 2]) -> Option<u32> {
        self.apex.get(&edge).copied()
    }

    /// The faces, in an order that does not depend on the run.
    pub(super) fn faces(&self) -> Vec<[u32; 3]> {
        let faces = self.apex.iter().map(|(&[a, b], &c)| [a, b, c]);
        let mut faces = Vec::from_iter(faces.filter(|&[a, b, c]| a < b && a < c));
        faces.sort_unstable();
        faces
    }

    /// Positive if `point` is to the left of an edge, as seen from outside. The sign is exact.
    fn turn(&self, [a, b]: [u32; 2], point: Point) -> f64 {
        let [a, b, c, d] =
            [self.point(a), self.point(b), point, self.center].map(|p| robust::Coord3D { x: p.x, y: p.y, z: p.z });
        robust::orient3d(a, b, c, d)
    }

    /// The face that the ray to `point` passes through, if that is a few steps from `face`.
    pub(super) fn locate(&self, point: Point, mut face: [u32; 3]) -> Option<[u32; 3]> {
        for _ in 0..16 {
            let edges = [0, 1, 2].map(|i| [face[i], face[(i + 1) % 3]]);
            let Some([a, b]) = edges.into_iter().find(|&edge| self.turn(edge, point) < 0.0) else { return Some(face) };
            face = [b, a, self.apex([b, a])?];
        }
        None
    }

    /// Adds `faces` in place of those that have their edges, unless one would face the centre.
    fn add(&mut self, faces: &[[u32; 3]]) -> bool {
        let is_outward = |&[a, b, c]: &[u32; 3]| self.turn([a, b], self.point(c)) > 0.0;
        let is_valid = faces.iter().all(is_outward);
        if is_valid {
            self.apex.extend(faces.iter().flat_map(|&[a, b, c]| [([a, b], c), ([b, c], a), ([c, a], b)]));
        }
        is_valid
    }

    /// Puts `faces` in place of the two beside an edge.
    fn replace(&mut self, [a, b]: [u32; 2], faces: &[[u32; 3]]) -> bool {
        self.add(faces) && self.apex.remove(&[a, b]).and(self.apex.remove(&[b, a])).is_some()
    }

    /// Joins a new vertex to the corners of `rim`, which is a face or the two beside `inner`. Returns the vertex.
    pub(super) fn insert(&mut self, point: Point, rim: &[u32], inner: Option<[u32; 2]>) -> Option<u32> {
        let new = self.points.len() as u32;
        self.points.push(point);
        let faces = Vec::from_iter((0..rim.len()).map(|i| [rim[i], rim[(i + 1) % rim.len()], new]));
        let is_done = match inner {
            Some(edge) => self.replace(edge, &faces),
            None => self.add(&faces),
        };
        self.points.truncate(new as usize + usize::from(is_done));
        is_done.then_some(new)
    }

    /// Swaps an edge for the one between its two apexes, `c` and `d`.
    pub(super) fn flip(&mut self, [a, b]: [u32; 2], [c, d]: [u32; 2]) -> bool {
        self.apex([c, d]).is_none() && self.replace([a, b], &[[a, d, c], [b, c, d]])
    }
}
