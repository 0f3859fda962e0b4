//! The faces of all the operands, in one numbering.

use std::ops::Range;

use formwork_core::{Aabb, Point, Vector, parallel};

use super::Operand;
use crate::{
    adjacency::{Buckets, DirectedEdge, edges_of, quadrilateral, uncancelled},
    proximity::{Frame, Group, PolygonIndex, Quad, as_quad, charts},
    triple::Triple,
};

/// The faces in one parallel job.
const FACES_PER_JOB: usize = 4096;

/// A flat face of an operand.
#[derive(Clone, Copy)]
pub(super) struct Face {
    pub(super) operand: u32,
    /// Its first triangle in the operand, and the one after its last.
    triangles: [u32; 2],
    /// The outward unit normal, or zero for a face that is narrower than its margin.
    pub(super) normal: Vector,
    pub(super) origin: Point,
    pub(super) margin: f64,
    /// The angle by which the margin could tilt the plane.
    pub(super) tilt: f64,
}

impl Face {
    /// Face `index` of `operand`, which has the `number`.
    fn new(number: u32, operand: &Operand, index: usize, margin_scale: f64) -> Self {
        let start = index.checked_sub(1).map_or(0, |before| operand.face_ends[before]);
        let end = operand.face_ends[index];
        let triangles = &operand.triangles[start as usize..end as usize];
        let mut cross = Vector::zeros();
        let mut aabb = Aabb::EMPTY;
        let mut margin = 0.0;
        for triangle in triangles {
            let corners @ [a, b, c] = triangle.each(|vertex| operand.vertices[vertex as usize]);
            cross += (b - a).cross(&(c - a));
            aabb = aabb.union(&Aabb::from_points(corners));
            margin = triangle.iter().map(|&vertex| operand.margins[vertex as usize]).fold(margin, f64::max);
        }
        let margin = margin * margin_scale;
        let width = cross.norm() / aabb.size().norm();
        Self {
            operand: number,
            triangles: [start, end],
            normal: if width > margin { cross.normalize() } else { Vector::zeros() },
            origin: operand.vertices[triangles[0][0] as usize],
            margin,
            tilt: 2.0 * margin / width,
        }
    }

    pub(super) fn triangle_count(&self) -> u32 {
        self.triangles[1] - self.triangles[0]
    }

    /// Whether it is in the plane of its neighbour `other`, and faces the same way, or the opposite if `is_reversed`.
    #[inline]
    pub(super) fn is_coplanar_with(&self, other: &Self, is_reversed: bool) -> bool {
        /// Neighbouring faces are in one plane if their unit normals are this near.
        const COPLANAR: f64 = 1e-10;
        let normal = if is_reversed { -other.normal } else { other.normal };
        (self.normal - normal).norm_squared() <= COPLANAR * COPLANAR && self.normal.norm_squared() > 0.0
    }

    /// How far `point` is in front of the plane.
    #[inline]
    pub(super) fn height(&self, point: Point) -> f64 {
        self.normal.dot(&(point - self.origin))
    }
}

pub(super) struct FaceSet<'a> {
    pub(super) operands: &'a [Operand],
    pub(super) vertices: Vec<Point>,
    pub(super) margins: Vec<f64>,
    /// The vertices of the operands that keep their triangles come first, and there are this many.
    pub(super) fixed_vertices: usize,
    /// The number of each operand's first vertex.
    first_vertices: Vec<u32>,
    /// Those of one operand are together.
    pub(super) faces: Vec<Face>,
    /// Whether an attempt has failed. No shortcut is then taken, and no operand is trusted not to cross itself.
    pub(super) is_retry: bool,
}

/// The faces as convex polygons, indexed by place.
pub(super) struct FaceIndex {
    pub(super) polygons: PolygonIndex,
    /// The face of each polygon.
    pub(super) face_of: Vec<u32>,
    /// The groups of each operand's polygons.
    pub(super) groups: Vec<Range<usize>>,
}

impl<'a> FaceSet<'a> {
    pub(super) fn new(operands: &'a [Operand], margin_scale: f64) -> Self {
        // Where vertices or faces coincide, the first is kept.
        let mut order = Vec::from_iter((0..).zip(operands));
        order.sort_by_key(|(_, operand)| operand.material.is_some());
        let mut first_vertices = vec![0; operands.len()];
        let mut count = 0;
        for &(number, operand) in &order {
            first_vertices[number as usize] = count;
            count += operand.vertices.len() as u32;
        }
        let counts = || order.iter().map(|(_, operand)| operand.vertices.len());
        let face = |part: usize, index: usize| Face::new(order[part].0, order[part].1, index, margin_scale);
        Self {
            operands,
            vertices: parallel::flatten(counts(), |part, vertex| order[part].1.vertices[vertex]),
            margins: parallel::flatten(counts(), |part, vertex| order[part].1.margins[vertex] * margin_scale),
            fixed_vertices: operands.iter().filter(|it| it.material.is_none()).map(|it| it.vertices.len()).sum(),
            first_vertices,
            faces: parallel::flatten(order.iter().map(|(_, operand)| operand.face_ends.len()), face),
            is_retry: margin_scale != 1.0,
        }
    }

    /// The limit on cuts, and on their crossings. A heap of triangles has the square and the cube of its count.
    pub(super) fn most_crossings(&self) -> usize {
        (1 << 18) + 16 * self.operands.iter().map(|operand| operand.triangles.len()).sum::<usize>()
    }

    #[inline]
    pub(super) fn triangles_of(&self, face: &Face) -> impl ExactSizeIterator<Item = [u32; 3]> {
        let [start, end] = face.triangles;
        let first = self.first_vertices[face.operand as usize];
        let triangles = &self.operands[face.operand as usize].triangles[start as usize..end as usize];
        triangles.iter().map(move |triangle| triangle.each(|vertex| first + vertex))
    }

    /// The corners of a face of two triangles, starting at an end of their common edge.
    #[inline]
    fn quadrilateral(&self, face: &Face) -> Option<Quad> {
        let mut triangles = Some(self.triangles_of(face)).filter(|triangles| triangles.len() == 2)?;
        quadrilateral(triangles.next()?, triangles.next()?)
    }

    /// Visits the edges that bound `face`.
    #[inline]
    pub(super) fn outline(&self, face: &Face, mut visit: impl FnMut(DirectedEdge)) {
        let edges = self.triangles_of(face).flat_map(edges_of);
        match self.quadrilateral(face) {
            Some([a, b, c, d]) => [[a, b], [b, c], [c, d], [d, a]].into_iter().for_each(&mut visit),
            None if face.triangle_count() == 1 => edges.for_each(visit),
            None => uncancelled(edges).into_iter().for_each(visit),
        }
    }

    fn may_cross_itself(&self, face: &Face) -> bool {
        self.is_retry || self.operands[face.operand as usize].may_cross_itself
    }

    /// A convex quadrilateral stays whole, which leaves a quarter of the pairs. Other faces give their triangles.
    fn add_polygons(&self, number: u32, out: &mut Vec<(Quad, u32)>) {
        let face = &self.faces[number as usize];
        let is_convex = |quad: &Quad| {
            let [a, b, c, d] = quad.map(|vertex| self.vertices[vertex as usize]);
            let turns =
                [(b - a).cross(&(c - b)), (c - b).cross(&(d - c)), (d - c).cross(&(a - d)), (a - d).cross(&(b - a))];
            turns.iter().all(|turn| turn.dot(&face.normal) > 0.0)
        };
        match self.quadrilateral(face).filter(|quad| !self.may_cross_itself(face) && is_convex(quad)) {
            Some(quad) => out.push((quad, number)),
            None => out.extend(self.triangles_of(face).map(|triangle| (as_quad(triangle), number))),
        }
    }

    pub(super) fn index(&self, frame: Frame) -> FaceIndex {
        let parts = parallel::map((0..self.faces.len()).step_by(FACES_PER_JOB), |first| {
            let numbers = first..self.faces.len().min(first + FACES_PER_JOB);
            let mut polygons = Vec::with_capacity(numbers.len());
            numbers.for_each(|number| self.add_polygons(number as u32, &mut polygons));
            polygons
        });
        let polygons = parallel::flatten(parts.iter().map(Vec::len), |part, index| parts[part][index].0);
        let face_of = parallel::flatten(parts.iter().map(Vec::len), |part, index| parts[part][index].1);

        let face_at = |polygon: usize| &self.faces[face_of[polygon] as usize];
        let mut groups = Vec::new();
        let mut ranges = vec![0..0; self.operands.len()];
        let mut start = 0;
        while start < face_of.len() {
            let number = face_at(start).operand as usize;
            let operand = &self.operands[number];
            let last_face = face_of[start] + operand.face_ends.len() as u32;
            let end = face_of.partition_point(|&face| face < last_face);
            let first_group = groups.len();
            if self.may_cross_itself(face_at(start)) {
                let fans = Buckets::new(operand.vertices.len(), operand.triangles.as_flattened());
                groups.extend(charts(&operand.vertices, &operand.triangles, &fans, start as u32));
            } else {
                groups.push(Group { members: (start as u32..end as u32).collect(), may_touch_itself: false });
            }
            ranges[number] = first_group..groups.len();
            start = end;
        }
        let polygons = PolygonIndex::new(frame, &self.vertices, polygons, &|polygon| face_at(polygon).margin, groups);
        FaceIndex { polygons, face_of, groups: ranges }
    }
}
