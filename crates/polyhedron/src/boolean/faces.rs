//! The faces of all the operands, in one numbering.

use std::ops::Range;

use formwork_core::{Aabb, Point, Vector};

use super::Operand;
use crate::{
    proximity::{Frame, Group, TriangleIndex, charts},
    triple::Triple,
};

/// A flat face of an operand.
pub(super) struct Face {
    pub(super) operand: u32,
    pub(super) triangles: Range<u32>,
    /// The outward unit normal, or zero for a face that is narrower than its margin.
    pub(super) normal: Vector,
    pub(super) origin: Point,
    pub(super) margin: f64,
    /// The angle by which the margin could tilt the plane.
    pub(super) tilt: f64,
}

impl Face {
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
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) face_of: Vec<u32>,
    pub(super) faces: Vec<Face>,
    pub(super) index: TriangleIndex,
    /// Whether an attempt has failed. No shortcut is then taken, and no operand is trusted not to cross itself.
    pub(super) is_retry: bool,
}

impl<'a> FaceSet<'a> {
    pub(super) fn new(operands: &'a [Operand], frame: Frame, margin_scale: f64) -> Self {
        let is_retry = margin_scale != 1.0;
        let mut vertices = Vec::new();
        let mut margins = Vec::new();
        let mut triangles = Vec::new();
        let mut face_of = Vec::new();
        let mut faces = Vec::new();
        let mut groups = Vec::new();
        // Where vertices or faces coincide, the first is kept.
        let mut order = Vec::from_iter((0..).zip(operands));
        order.sort_by_key(|(_, operand)| operand.material.is_some());
        for (number, operand) in order {
            let first_vertex = vertices.len() as u32;
            let first_triangle = triangles.len() as u32;
            vertices.extend(&operand.vertices);
            margins.extend(operand.margins.iter().map(|margin| margin * margin_scale));
            triangles.extend(operand.triangles.iter().map(|triangle| triangle.each(|vertex| first_vertex + vertex)));
            for &end in &operand.face_ends {
                let range = face_of.len() as u32..first_triangle + end;
                face_of.resize(range.end as usize, faces.len() as u32);
                faces.push(face(number, range, &triangles, &vertices, &margins));
            }
            if operand.may_cross_itself || is_retry {
                groups.extend(charts(&operand.vertices, &operand.triangles, first_triangle));
            } else {
                groups.push(Group {
                    members: (first_triangle..triangles.len() as u32).collect(),
                    may_touch_itself: false,
                });
            }
        }
        let fixed_vertices = operands.iter().filter(|it| it.material.is_none()).map(|it| it.vertices.len()).sum();
        let corners = triangles.iter().map(|triangle| triangle.each(|vertex| vertices[vertex as usize])).collect();
        let reaches = face_of.iter().map(|&face| faces[face as usize].margin).collect();
        let index = TriangleIndex::new(frame, corners, reaches, groups);
        Self { operands, vertices, margins, fixed_vertices, triangles, face_of, faces, index, is_retry }
    }

    /// The limit on cuts, and on their crossings. A heap of triangles has the square and the cube of its count.
    pub(super) fn most_crossings(&self) -> usize {
        (1 << 18) + 16 * self.triangles.len()
    }

    #[inline]
    pub(super) fn face_at(&self, triangle: usize) -> &Face {
        &self.faces[self.face_of[triangle] as usize]
    }

    #[inline]
    pub(super) fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].each(|vertex| self.vertices[vertex as usize])
    }

    pub(super) fn triangles_of(&self, face: &Face) -> &[[u32; 3]] {
        &self.triangles[face.triangles.start as usize..face.triangles.end as usize]
    }
}

fn face(operand: u32, range: Range<u32>, triangles: &[[u32; 3]], vertices: &[Point], margins: &[f64]) -> Face {
    let triangles = &triangles[range.start as usize..range.end as usize];
    let mut cross = Vector::zeros();
    let mut aabb = Aabb::EMPTY;
    for triangle in triangles {
        let corners @ [a, b, c] = triangle.each(|vertex| vertices[vertex as usize]);
        cross += (b - a).cross(&(c - a));
        aabb = aabb.union(&Aabb::from_points(corners));
    }
    let margin = triangles.as_flattened().iter().map(|&vertex| margins[vertex as usize]).fold(0.0, f64::max);
    let width = cross.norm() / aabb.size().norm();
    let normal = if width > margin { cross.normalize() } else { Vector::zeros() };
    Face {
        operand,
        triangles: range,
        normal,
        origin: vertices[triangles[0][0] as usize],
        margin,
        tilt: 2.0 * margin / width,
    }
}
