//! Makes part of a mesh finer, by splitting edges at their middles.

use std::collections::HashMap;

use formwork_core::{Aabb, Bvh, Point, Sample};
use formwork_deformation::divide::split_triangle;
use formwork_polyhedron::{
    adjacency::{edge_key, edges_of},
    boolean::Operand,
    triple::Triple,
};

/// Each round leaves a quarter of the error.
const MAX_ROUNDS: usize = 3;
const NEWTON_STEPS: usize = 4;

/// Places at which curved faces must be nearer to their surfaces than elsewhere.
#[derive(Default)]
pub(super) struct Foci {
    /// A box, and the error that is allowed in it.
    places: Vec<(Aabb, f64)>,
    boxes: Bvh,
}

impl Foci {
    pub(super) fn extend(&mut self, places: impl IntoIterator<Item = (Aabb, f64)>) {
        self.places.extend(places);
        self.boxes = Bvh::new(self.places.iter().map(|place| place.0));
    }

    /// Those that reach into `aabb`.
    fn near(&self, aabb: &Aabb) -> Self {
        let mut places = Vec::new();
        self.boxes.search(|other| other.overlaps(aabb), |place| places.push(self.places[place]));
        let mut near = Self::default();
        near.extend(places);
        near
    }

    /// The least error that is asked for in `aabb`.
    fn allowed_in(&self, aabb: &Aabb) -> f64 {
        let mut allowed = f64::INFINITY;
        self.boxes.search(|other| other.overlaps(aabb), |place| allowed = allowed.min(self.places[place].1));
        allowed
    }

    /// Splits the edges of `operand` near the foci, and puts the new vertices on the zeros of `field`. The operand is
    /// within `error` of those.
    pub(super) fn refine(&self, operand: &mut Operand, field: &dyn Fn(Point) -> Sample, error: f64) {
        if self.places.is_empty() {
            return;
        }
        let near = self.near(&operand.bounds().grown(2.0 * error));
        // The vertices from here on are new. A triangle without one has nothing left to split.
        let mut first_new = 0;
        for _ in 0..if near.places.is_empty() { 0 } else { MAX_ROUNDS } {
            let count = operand.vertices.len();
            let mut middles = HashMap::new();
            for index in 0..operand.triangles.len() {
                let triangle = operand.triangles[index];
                if triangle.iter().all(|&vertex| (vertex as usize) < first_new) {
                    continue;
                }
                let allowed =
                    near.allowed_in(&Aabb::from_points(triangle.each(|vertex| operand.vertices[vertex as usize])));
                for edge in edges_of(triangle).into_iter().filter(|_| allowed < error) {
                    middles.entry(edge_key(edge)).or_insert_with(|| {
                        let [a, b] =
                            [edge[0].min(edge[1]), edge[0].max(edge[1])].map(|end| operand.vertices[end as usize]);
                        let middle = a + (b - a) / 2.0;
                        let reach = (1.5 * error).min((b - a).norm() / 4.0);
                        let point = projected(middle, field, allowed / 16.0)
                            .filter(|it| (allowed..reach).contains(&(it - middle).norm()))?;
                        operand.vertices.push(point);
                        operand.margins.push(operand.margins[edge[0] as usize]);
                        Some(operand.vertices.len() as u32 - 1)
                    });
                }
            }
            if operand.vertices.len() == count {
                return;
            }
            let mut is_near = vec![false; count];
            for key in middles.iter().filter(|(_, middle)| middle.is_some()).map(|(&key, _)| key) {
                is_near[(key >> 32) as usize] = true;
            }
            let middle = |edge: [u32; 2]| {
                *is_near
                    .get(edge[0].min(edge[1]) as usize)
                    .filter(|&&is_near| is_near)
                    .and(middles.get(&edge_key(edge)))?
            };
            split_faces(operand, &middle);
            first_new = count;
        }
    }
}

/// Splits the edges that have a `middle`. A face that had one is no longer flat, so each of its triangles becomes a face.
fn split_faces(operand: &mut Operand, middle: &dyn Fn([u32; 2]) -> Option<u32>) {
    let old = std::mem::take(&mut operand.triangles);
    let mut start = 0;
    for end in std::mem::take(&mut operand.face_ends) {
        let face = &old[start..end as usize];
        let first = operand.triangles.len();
        face.iter().for_each(|&triangle| split_triangle(triangle, &operand.vertices, middle, &mut operand.triangles));
        if operand.triangles.len() > first + face.len() {
            operand.face_ends.extend(first as u32 + 1..operand.triangles.len() as u32);
        }
        operand.end_face();
        start = end as usize;
    }
}

/// A zero of `field` near `point`, to within `accuracy`, by Newton's method.
fn projected(mut point: Point, field: &dyn Fn(Point) -> Sample, accuracy: f64) -> Option<Point> {
    for _ in 0..NEWTON_STEPS {
        let Sample { value, gradient } = field(point);
        let step = gradient * (value / gradient.norm_squared());
        point -= step;
        if step.norm() <= accuracy {
            return Some(point);
        }
    }
    None
}
