//! The part of the mesh in one chunk of space, as half-edges.

use std::cell::OnceCell;

use formwork_core::{Aabb, Point};
use formwork_polyhedron::triple::Triple;

use super::{State, Triangle, chunks::Site, fit::Fit, guard::Guard};
use crate::{block_tree::BlockTree, grid::Scale, vertex::Vertex};

/// No half-edge, or no vertex.
pub(super) const NONE: u32 = u32::MAX;

/// Half-edge 4f + i runs from corner i of face f to the next corner.
#[inline(always)]
pub(super) fn half_edge(face: u32, corner: usize) -> u32 {
    4 * face + corner as u32
}

#[inline(always)]
pub(super) fn next(edge: u32) -> u32 {
    if edge & 3 == 2 { edge - 2 } else { edge + 1 }
}

#[inline(always)]
pub(super) fn previous(edge: u32) -> u32 {
    if edge & 3 == 0 { edge + 2 } else { edge - 1 }
}

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Face {
    pub(super) vertices: [u32; 3],
    pub(super) twins: [u32; 3],
    pub(super) state: State,
    /// The number of repairs that led to this face.
    pub(super) age: u8,
    /// All its vertices are in the chunk. Only such faces may change.
    pub(super) owned: bool,
    /// It was made without a test for contact.
    pub(super) unproven: bool,
    pub(super) alive: bool,
}

#[derive(Debug)]
pub(super) struct Patch<'a> {
    pub(super) tree: &'a BlockTree<'a>,
    pub(super) scale: Scale,
    site: Site<'a>,
    pub(super) vertices: Vec<Vertex>,
    /// The box around the vertices that the patch began with.
    pub(super) bounds: Aabb,
    /// The index in the whole mesh of each vertex that came from it.
    origins: Vec<u32>,
    /// A half-edge that leaves each vertex, or [`NONE`] for one that is gone or is outside the chunk.
    pub(super) leaving: Vec<u32>,
    /// Every face that reaches into the chunk.
    pub(super) faces: Vec<Face>,
    /// Built when an edit is first tested for contact, and kept up from then on.
    pub(super) guard: OnceCell<Guard>,
    pub(super) care: Care,
}

/// How edits are tested for contact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Care {
    /// Risky ones, roughly.
    Hasty,
    /// Risky ones, exactly.
    Wary,
    /// All, exactly, so that the new faces need no proof.
    Sure,
}

/// What a patch hands back to the whole mesh.
#[derive(Debug, Default)]
pub(super) struct Outcome {
    /// New vertices are numbered on from those that the mesh had.
    pub(super) triangles: Vec<Triangle>,
    pub(super) added: Vec<Vertex>,
    /// The old vertices that remain, and whether each is settled.
    pub(super) kept: Vec<(u32, bool)>,
}

impl<'a> Patch<'a> {
    /// Links up `triangles`. Fails with a nearby point if an edge from a vertex in the chunk has no twin, or several.
    pub(super) fn new(
        tree: &'a BlockTree<'a>,
        site: Site<'a>,
        all: &[Vertex],
        triangles: &[Vec<Triangle>],
    ) -> Result<Self, Point> {
        let count = triangles.iter().map(Vec::len).sum::<usize>();
        let (mut origins, mut faces) = (Vec::<u32>::with_capacity(count), Vec::with_capacity(count + count / 4));
        // An open hash table from a vertex of the mesh to its number here. Neighbours stay near each other in it.
        let mut table = vec![NONE; (4 * count).next_power_of_two()];
        let mask = table.len() - 1;
        for triangle in triangles.iter().flatten() {
            let vertices = triangle.vertices.each(|vertex| {
                let mut slot = ((u64::from(vertex >> 3).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32 << 3) as usize
                    | vertex as usize & 7)
                    & mask;
                while table[slot] != NONE && origins[table[slot] as usize] != vertex {
                    slot = (slot + 9) & mask;
                }
                if table[slot] == NONE {
                    table[slot] = origins.len() as u32;
                    origins.push(vertex);
                }
                table[slot]
            });
            let Triangle { state, age, unproven, .. } = *triangle;
            faces.push(Face { vertices, twins: [NONE; 3], state, age, owned: false, unproven, alive: true });
        }
        let mut vertices = Vec::with_capacity(origins.len() + origins.len() / 4);
        vertices.extend(origins.iter().map(|&vertex| all[vertex as usize]));
        let (scale, leaving) = (tree.grid.scale, vec![NONE; origins.len()]);
        let bounds = Aabb::from_points(vertices.iter().map(|vertex: &Vertex| vertex.position));
        let mut patch = Self {
            tree,
            scale,
            site,
            vertices,
            bounds,
            origins,
            leaving,
            faces,
            guard: OnceCell::new(),
            care: Care::Hasty,
        };
        patch.link().map_err(|vertex| patch.vertex(vertex).position)?;
        Ok(patch)
    }

    fn link(&mut self) -> Result<(), u32> {
        let inside = Vec::from_iter(self.vertices.iter().map(|vertex| self.holds(vertex.position)));
        // Half-edges that still lack a twin wait in a list at the lower of their two vertices.
        let (mut first, mut waiting) = (vec![NONE; self.vertices.len()], vec![(NONE, NONE); 4 * self.faces.len()]);
        for face in 0..self.faces.len() as u32 {
            let vertices = self.face(face).vertices;
            self.faces[face as usize].owned = vertices.iter().all(|&vertex| inside[vertex as usize]);
            for (corner, from, to) in
                [(0, vertices[0], vertices[1]), (1, vertices[1], vertices[2]), (2, vertices[2], vertices[0])]
            {
                let (edge, low, high) = (half_edge(face, corner), from.min(to) as usize, from.max(to));
                let mut other = first[low];
                while other != NONE && waiting[other as usize].0 != high {
                    other = waiting[other as usize].1;
                }
                if other == NONE {
                    (waiting[edge as usize], first[low]) = ((high, first[low]), edge);
                } else if self.twin(other) == NONE && self.origin(other) == to {
                    self.join(edge, other);
                } else {
                    return Err(from);
                }
            }
        }
        for (face, Face { vertices, twins, .. }) in self.faces.iter().enumerate() {
            for corner in (0..3).filter(|&corner| inside[vertices[corner] as usize]) {
                if twins[corner] == NONE || twins[(corner + 2) % 3] == NONE {
                    return Err(vertices[corner]);
                }
                self.leaving[vertices[corner] as usize] = half_edge(face as u32, corner);
            }
        }
        Ok(())
    }

    /// Whether `point` is in the chunk.
    #[inline]
    pub(super) fn holds(&self, point: Point) -> bool {
        self.site.holds(point)
    }

    #[inline(always)]
    pub(super) fn vertex(&self, vertex: u32) -> &Vertex {
        &self.vertices[vertex as usize]
    }

    #[inline(always)]
    pub(super) fn face(&self, face: u32) -> &Face {
        &self.faces[face as usize]
    }

    /// The vertex that `edge` leaves.
    #[inline(always)]
    pub(super) fn origin(&self, edge: u32) -> u32 {
        self.face(edge / 4).vertices[edge as usize & 3]
    }

    #[inline(always)]
    pub(super) fn twin(&self, edge: u32) -> u32 {
        self.face(edge / 4).twins[edge as usize & 3]
    }

    #[inline(always)]
    pub(super) fn join(&mut self, a: u32, b: u32) {
        self.faces[a as usize / 4].twins[a as usize & 3] = b;
        self.faces[b as usize / 4].twins[b as usize & 3] = a;
    }

    /// The half-edges that leave a vertex of the chunk, counter-clockwise.
    #[inline(always)]
    pub(super) fn spokes(&self, vertex: u32) -> impl Iterator<Item = u32> {
        let first = self.leaving[vertex as usize];
        std::iter::successors(Some(first), move |&edge| Some(self.twin(previous(edge))).filter(|&edge| edge != first))
    }

    #[inline(always)]
    pub(super) fn corners(&self, face: u32) -> [&Vertex; 3] {
        let [a, b, c] = self.face(face).vertices;
        [self.vertex(a), self.vertex(b), self.vertex(c)]
    }

    #[inline(always)]
    pub(super) fn positions(&self, face: u32) -> [Point; 3] {
        let [a, b, c] = self.corners(face);
        [a.position, b.position, c.position]
    }

    pub(super) fn fit(&self, face: u32) -> Fit {
        Fit::new(self.corners(face))
    }

    pub(super) fn living(&self) -> impl Iterator<Item = u32> {
        (0..self.faces.len() as u32).filter(|&face| self.face(face).alive)
    }

    /// Whether `face` is alive and has its first vertex in the chunk, which then answers for it.
    #[inline]
    pub(super) fn is_at_home(&self, face: u32) -> bool {
        let face = self.face(face);
        face.alive && (face.owned || self.site.is_home(self.vertex(face.vertices[0]).position))
    }

    /// Hands back the faces whose first vertex is in the chunk. `first_new` is the mesh's number of vertices.
    pub(super) fn finish(self, first_new: u32) -> Outcome {
        let (mut outcome, mut ids) = (Outcome::default(), self.origins.clone());
        ids.resize(self.vertices.len(), NONE);
        for (index, vertex) in self.vertices.iter().enumerate().filter(|&(index, _)| self.leaving[index] != NONE) {
            if ids[index] == NONE {
                ids[index] = first_new + outcome.added.len() as u32;
                outcome.added.push(*vertex);
            } else {
                outcome.kept.push((ids[index], vertex.settled));
            }
        }
        let faces = (0..self.faces.len() as u32).filter(|&face| self.is_at_home(face)).map(|face| self.face(face));
        let triangle = |face: &Face| Triangle {
            vertices: face.vertices.each(|v| ids[v as usize]),
            state: face.state,
            age: face.age,
            unproven: false,
        };
        outcome.triangles = faces.map(triangle).collect();
        outcome
    }
}
