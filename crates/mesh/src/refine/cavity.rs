//! The one edit: replace a disc of triangles by a fan.
//!
//! A fan from a vertex of the rim is a collapse or a flip. A fan from a new vertex is a split or a move.

use super::{
    State,
    patch::{Care, Face, NONE, Patch, half_edge, next, previous},
};
use crate::vertex::Vertex;

/// A disc of faces.
#[derive(Clone, Debug, Default)]
pub(super) struct Cavity {
    pub(super) faces: Vec<u32>,
    /// The vertices around it, counter-clockwise, each with the half-edge outside it that arrives there.
    pub(super) rim: Vec<(u32, u32)>,
    /// The vertices within it.
    pub(super) within: Vec<u32>,
    /// The fan has a triangle that spans a crease, so the normals cannot tell whether it is turned over.
    pub(super) blunt: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Apex {
    /// A vertex of the rim.
    Old(u32),
    New(Vertex),
}

/// Why a cavity could not take in another face.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Refusal {
    /// The face reaches out of the chunk.
    Foreign,
    /// The cavity would no longer be a disc.
    Pinch,
}

impl Cavity {
    pub(super) fn of_face(patch: &Patch, face: u32) -> Self {
        let Face { vertices, twins, .. } = *patch.face(face);
        let mut cavity = Self { faces: Vec::with_capacity(8), rim: Vec::with_capacity(8), ..Self::default() };
        cavity.faces.push(face);
        cavity.rim.extend(vertices.into_iter().zip(twins));
        cavity
    }

    /// Becomes the faces around `vertex`.
    #[inline]
    pub(super) fn surround(&mut self, patch: &Patch, vertex: u32) -> Result<(), Refusal> {
        self.faces.clear();
        self.rim.clear();
        self.within.clear();
        self.within.push(vertex);
        for spoke in patch.spokes(vertex) {
            if !patch.face(spoke / 4).owned {
                return Err(Refusal::Foreign);
            }
            self.faces.push(spoke / 4);
            self.rim.push((patch.origin(next(spoke)), patch.twin(next(spoke))));
        }
        Ok(())
    }

    /// Takes in the face beyond the rim's edge `side`.
    pub(super) fn grow(&mut self, patch: &Patch, side: usize) -> Result<(), Refusal> {
        let ((from, edge), count) = (self.rim[side], self.rim.len());
        if !patch.face(edge / 4).owned {
            return Err(Refusal::Foreign);
        }
        let (tip, before, after) = (patch.origin(previous(edge)), (side + count - 1) % count, (side + 1) % count);
        let (to_tip, from_tip) = (patch.twin(next(edge)), patch.twin(previous(edge)));
        if count > 3 && self.rim[after].1 == previous(edge) {
            self.rim[side].1 = to_tip;
            self.within.push(self.rim.remove(after).0);
        } else if count > 3 && self.rim[before].1 == next(edge) {
            self.rim[before].1 = from_tip;
            self.within.push(self.rim.remove(side).0);
        } else if self.rim.iter().any(|stop| stop.0 == tip) {
            return Err(Refusal::Pinch);
        } else {
            self.rim[side] = (from, to_tip);
            self.rim.insert(side + 1, (tip, from_tip));
        }
        self.faces.push(edge / 4);
        Ok(())
    }

    /// The rim's edges that the fan from `apex` stands on, in order: their places and their ends.
    #[inline(always)]
    pub(super) fn bases(&self, apex: &Apex) -> impl Iterator<Item = (usize, u32, u32)> {
        let count = self.rim.len();
        let places = match *apex {
            Apex::Old(vertex) => {
                self.rim.iter().position(|stop| stop.0 == vertex).map_or(0..0, |at| at + 1..at + count - 1)
            }
            Apex::New(_) => 0..count,
        };
        let wrap = move |place: usize| if place >= count { place - count } else { place };
        places.map(move |place| (wrap(place), self.rim[wrap(place)].0, self.rim[wrap(place + 1)].0))
    }
}

impl Patch<'_> {
    #[inline(always)]
    pub(super) fn apex<'a>(&'a self, apex: &'a Apex) -> &'a Vertex {
        match apex {
            Apex::Old(vertex) => self.vertex(*vertex),
            Apex::New(vertex) => vertex,
        }
    }

    fn apex_id(&self, apex: &Apex) -> u32 {
        match *apex {
            Apex::Old(vertex) => vertex,
            Apex::New(_) => self.vertices.len() as u32,
        }
    }

    /// Whether an edit is likely enough to cause contact that it is tested at once.
    #[inline]
    pub(super) fn is_risky(&self, cavity: &Cavity, apex: &Apex) -> bool {
        let new_corner = matches!(apex, Apex::New(vertex) if vertex.rank() == Vertex::CORNER);
        self.care == Care::Sure
            || new_corner
            || self.apex(apex).delicate
            || cavity.rim.iter().any(|stop| self.vertex(stop.0).delicate)
            || cavity.blunt
    }

    /// Checks that the fan leaves the mesh manifold and, if the edit is risky, free of contact.
    /// The error is the face that is in the way, if one is.
    #[inline]
    pub(super) fn admits(&self, cavity: &Cavity, apex: &Apex) -> Result<(), Option<u32>> {
        if let Apex::Old(vertex) = *apex {
            let Some(at) = cavity.rim.iter().position(|stop| stop.0 == vertex) else { return Err(None) };
            // Outside the cavity, the apex must have no edge to the rim but its two along it.
            let (mut spoke, last) = (cavity.rim[(at + cavity.rim.len() - 1) % cavity.rim.len()].1, cavity.rim[at].1);
            if cavity.rim.len() == 3 && previous(spoke) == last {
                return Err(None);
            }
            while previous(spoke) != last {
                let neighbour = self.origin(previous(spoke));
                if cavity.rim.iter().any(|stop| stop.0 == neighbour) {
                    return Err(Some(spoke / 4));
                }
                spoke = self.twin(previous(spoke));
            }
        }
        if !self.is_risky(cavity, apex) {
            return Ok(());
        }
        let (id, tip) = (self.apex_id(apex), self.apex(apex).position);
        let facet = |(_, a, b)| ([id, a, b], [tip, self.vertex(a).position, self.vertex(b).position]);
        self.guard().admits(self, &Vec::from_iter(cavity.bases(apex).map(facet)), &cavity.faces)
    }

    /// Replaces the cavity by the fan, whose faces have `age`.
    /// Afterwards `cavity.faces` lists the new faces.
    #[inline]
    pub(super) fn fill(&mut self, cavity: &mut Cavity, apex: &Apex, age: u8) {
        let (id, unproven) = (self.apex_id(apex), self.care != Care::Sure);
        if let Apex::New(vertex) = apex {
            self.vertices.push(*vertex);
            self.leaving.push(NONE);
        }

        for &face in &cavity.faces {
            self.faces[face as usize].alive = false;
            self.update_guard(face);
        }
        for &vertex in &cavity.within {
            self.leaving[vertex as usize] = NONE;
        }

        let mut faces = std::mem::take(&mut cavity.faces);
        let count = cavity.rim.len();
        let (mut made, mut sides) = (0, [0, 0]);
        for (side, a, b) in cavity.bases(apex) {
            let new = Face {
                vertices: [id, a, b],
                twins: [NONE; 3],
                state: State::Unchecked,
                age,
                owned: true,
                unproven,
                alive: true,
            };
            match faces.get(made) {
                Some(&face) => self.faces[face as usize] = new,
                None => {
                    faces.push(self.faces.len() as u32);
                    self.faces.push(new);
                }
            }
            let face = faces[made];
            self.join(half_edge(face, 1), cavity.rim[side].1);
            match made {
                0 => sides = [side; 2],
                _ => self.join(half_edge(face, 0), half_edge(faces[made - 1], 2)),
            }
            for (corner, vertex) in [id, a, b].into_iter().enumerate() {
                self.leaving[vertex as usize] = half_edge(face, corner);
                self.vertices[vertex as usize].settled = false;
            }
            self.update_guard(face);
            (made, sides[1]) = (made + 1, side);
        }
        faces.truncate(made);
        let (first, last) = (half_edge(faces[0], 0), half_edge(faces[made - 1], 2));
        match apex {
            Apex::New(_) => self.join(first, last),
            Apex::Old(_) => {
                self.join(first, cavity.rim[if sides[0] == 0 { count - 1 } else { sides[0] - 1 }].1);
                self.join(last, cavity.rim[if sides[1] == count - 1 { 0 } else { sides[1] + 1 }].1);
            }
        }
        cavity.faces = faces;
    }
}
