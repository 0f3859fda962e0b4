//! The collapses within one cube.

use formwork_core::Point;
use formwork_polyhedron::triple::Triple;

use super::{
    Cubes, Face, STEPS, Share,
    boxes::{Boxes, PackedBox},
    star::{MOST_NEIGHBOURS, Star},
};

/// Collapses come in rounds, up to these shares of the tolerance. Cheap ones go first, since each uses up some of what is
/// left to its neighbours.
const ROUNDS: [f64; 3] = [0.1, 0.4, 1.0];
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Vertex {
    /// The first of its corners. Corner 3f + i is the i-th of face f.
    corner: u32,
    /// The error that its removal is known to reach. It is 0 if its star has changed since.
    cost: f32,
    /// It has a triangle that is fixed.
    is_fixed: bool,
    /// The last sweep that changed its star.
    changed: u32,
    place: PackedBox,
}

pub(super) struct Patch {
    points: Vec<Point>,
    vertices: Vec<Vertex>,
    /// Those that may change come first. One that is gone has [`NONE`] for its corners.
    faces: Vec<Face>,
    /// For each corner of a face that may change, the next at the same vertex.
    next: Vec<u32>,
    boxes: Boxes,
}

/// The corners at a vertex and its neighbours, in order. The face of each corner has that neighbour and the next.
#[derive(Default)]
struct Ring {
    count: usize,
    corners: [u32; MOST_NEIGHBOURS],
    neighbours: [u32; MOST_NEIGHBOURS],
    /// The greatest error of those faces.
    error: f32,
}

impl Patch {
    pub(super) fn new(share: &Share, all_points: &[Point], is_settled: &[bool], cubes: &Cubes<'_>) -> Self {
        let place = |point: Point| {
            let steps = cubes.steps(point);
            PackedBox::at([0, 1, 2].each(|i| steps[i].saturating_sub(share.key[i] * STEPS).min(STEPS - 1) as u8))
        };
        let mut on_fixed = share.fixed.as_flattened().to_vec();
        on_fixed.sort_unstable();
        on_fixed.dedup();
        // Fixed triangles get their own copies of their vertices.
        let ids = || share.vertices.iter().chain(share.fixed.as_flattened());
        let points = Vec::from_iter(ids().map(|&id| all_points[id as usize]));
        let mut vertices = Vec::from_iter(ids().zip(&points).map(|(&id, &point)| Vertex {
            corner: NONE,
            cost: if is_settled[id as usize] { f32::INFINITY } else { 0.0 },
            is_fixed: false,
            changed: 0,
            place: place(point),
        }));
        for (vertex, id) in vertices.iter_mut().zip(&share.vertices) {
            vertex.is_fixed = on_fixed.binary_search(id).is_ok();
        }
        let mut next = Vec::with_capacity(3 * share.faces.len());
        for (corner, vertex) in (0..).zip(share.faces.iter().flat_map(|face| face.corners)) {
            next.push(std::mem::replace(&mut vertices[vertex as usize].corner, corner));
        }
        let firsts = (share.vertices.len() as u32..points.len() as u32).step_by(3);
        let fixed = firsts.map(|first| Face { corners: [first, first + 1, first + 2], error: 0.0 });
        let faces = Vec::from_iter(share.faces.iter().copied().chain(fixed));
        let boxes = Boxes::new(faces.iter().map(|face| box_around(&vertices, &face.corners)).collect());
        vertices.truncate(share.vertices.len());
        Self { points, vertices, faces, next, boxes }
    }

    pub(super) fn simplify(&mut self, tolerance: f64) {
        let mut ring = Ring::default();
        let mut star = Star::default();
        let mut sweep = 0;
        for limit in ROUNDS.map(|share| share * tolerance) {
            let mut is_done = false;
            while !is_done {
                is_done = true;
                sweep += 1;
                for index in 0..self.vertices.len() {
                    // Two neighbours never go in one sweep, which keeps the triangles even.
                    let Vertex { cost, is_fixed, changed, .. } = self.vertices[index];
                    if f64::from(cost) > limit || is_fixed || changed == sweep {
                        continue;
                    }
                    self.vertices[index].cost = f32::INFINITY;
                    let Some((apex, error)) = self.best_collapse(index, tolerance, &mut ring, &mut star) else {
                        continue;
                    };
                    if f64::from(error) > limit {
                        self.vertices[index].cost = error;
                    } else if !self.is_blocked(index, &ring, &star) {
                        self.collapse(&ring, apex, error, sweep);
                        is_done = false;
                    }
                }
            }
        }
    }

    /// The place in `ring` of the neighbour that `vertex` best collapses into, and the error then.
    fn best_collapse(&self, vertex: usize, tolerance: f64, ring: &mut Ring, star: &mut Star) -> Option<(usize, f32)> {
        self.surround(vertex, ring)?;
        let is_height_field = star.look(self.points[vertex], &ring.neighbours[..ring.count], &self.points);
        let (apex, deviation) = is_height_field.then(|| star.best_apex(tolerance - f64::from(ring.error)))??;
        Some((apex, ((f64::from(ring.error) + deviation) as f32).next_up()))
    }

    /// Fills `ring`, unless `vertex` has too many neighbours.
    fn surround(&self, vertex: usize, ring: &mut Ring) -> Option<()> {
        let mut ends = [0; MOST_NEIGHBOURS];
        let mut count = 0;
        ring.error = 0.0;
        let mut corner = self.vertices[vertex].corner;
        while corner != NONE {
            let Face { corners, error } = self.faces[corner as usize / 3];
            if corners[0] != NONE {
                *ring.corners.get_mut(count)? = corner;
                ring.neighbours[count] = corners[(corner as usize + 1) % 3];
                ends[count] = corners[(corner as usize + 2) % 3];
                ring.error = if error > ring.error { error } else { ring.error };
                count += 1;
            }
            corner = self.next[corner as usize];
        }
        for i in 1..count {
            let found = (i..count).fold(i, |found, j| if ring.neighbours[j] == ends[i - 1] { j } else { found });
            ring.corners.swap(i, found);
            ring.neighbours.swap(i, found);
            ends.swap(i, found);
        }
        ring.count = count;
        (count >= 3).then_some(())
    }

    fn is_blocked(&self, vertex: usize, ring: &Ring, star: &Star) -> bool {
        let region = box_around(&self.vertices, &ring.neighbours[..ring.count]).union(self.vertices[vertex].place);
        let is_obstacle = star.obstacle_test();
        self.boxes.any_near(region, |face| {
            let corners = self.faces[face].corners;
            corners[0] != NONE && is_obstacle(corners.each(|corner| self.points[corner as usize]))
        })
    }

    fn collapse(&mut self, ring: &Ring, apex: usize, error: f32, sweep: u32) {
        let heir = ring.neighbours[apex];
        for (i, (&corner, &neighbour)) in ring.corners[..ring.count].iter().zip(&ring.neighbours).enumerate() {
            let index = corner as usize / 3;
            let face = &mut self.faces[index];
            if i == apex || (i + 1) % ring.count == apex {
                face.corners = [NONE; 3];
                self.boxes.set(index, PackedBox::EMPTY);
            } else {
                face.corners[corner as usize % 3] = heir;
                face.error = error;
                self.boxes.set(index, box_around(&self.vertices, &face.corners));
                self.next[corner as usize] = std::mem::replace(&mut self.vertices[heir as usize].corner, corner);
            }
            let neighbour = &mut self.vertices[neighbour as usize];
            neighbour.cost = 0.0;
            neighbour.changed = sweep;
        }
    }

    /// The faces that are left, and whether each vertex is settled. `ids` has the vertices' numbers in the whole mesh.
    pub(super) fn finish(self, ids: &[u32]) -> (Vec<Face>, Vec<(u32, bool)>) {
        let left = self.faces[..self.next.len() / 3].iter().filter(|face| face.corners[0] != NONE);
        let faces = left.map(|face| Face { corners: face.corners.each(|corner| ids[corner as usize]), ..*face });
        (faces.collect(), ids.iter().zip(&self.vertices).map(|(&id, vertex)| (id, vertex.cost > 0.0)).collect())
    }
}

#[inline(always)]
fn box_around(vertices: &[Vertex], some: &[u32]) -> PackedBox {
    some.iter().fold(PackedBox::EMPTY, |all, &vertex| all.union(vertices[vertex as usize].place))
}
