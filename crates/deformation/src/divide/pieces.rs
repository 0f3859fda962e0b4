//! Cuts faces by planes, and triangles at the middles of their edges.

use std::collections::HashMap;

use formwork_core::Point;

/// A vertex within this share of the spacing from a plane counts as on it, so that no slice is a sliver.
const SNAP: f64 = 0.125;

/// The same for both directions of an edge.
pub(super) fn edge_key([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

pub(super) fn edges_of([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Adds the pieces of `triangle`, where `middle` gives the vertex in each edge that is split. The longest goes first.
pub fn split_triangle(
    triangle: [u32; 3],
    vertices: &[Point],
    middle: &dyn Fn([u32; 2]) -> Option<u32>,
    out: &mut Vec<[u32; 3]>,
) {
    let length = |[a, b]: [u32; 2]| (vertices[a as usize] - vertices[b as usize]).norm_squared();
    let edges = edges_of(triangle);
    let split = (0..3).filter_map(|side| Some((side, middle(edges[side])?)));
    let Some((side, vertex)) = split.max_by(|a, b| length(edges[a.0]).total_cmp(&length(edges[b.0]))) else {
        return out.push(triangle);
    };
    let [from, to] = edges[side];
    let tip = triangle[(side + 2) % 3];
    split_triangle([from, vertex, tip], vertices, middle, out);
    split_triangle([vertex, to, tip], vertices, middle, out);
}

/// A surface of convex polygons.
pub(super) struct Pieces {
    pub(super) vertices: Vec<Point>,
    /// For each vertex, one of the first vertices that is on the same face.
    pub(super) origins: Vec<u32>,
    polygons: Vec<Vec<u32>>,
}

impl Pieces {
    pub(super) fn new(vertices: &[Point], polygons: &[Vec<u32>]) -> Self {
        Self { vertices: vertices.to_vec(), origins: (0..vertices.len() as u32).collect(), polygons: polygons.to_vec() }
    }

    /// Cuts by the planes across `axis` that are whole steps of `spacing` from `start`, unless that gives over `most` pieces.
    pub(super) fn slice(&mut self, axis: usize, start: f64, spacing: f64, most: usize) -> Option<()> {
        let level = |vertex: &Point| {
            let level = (vertex[axis] - start) / spacing;
            if (level - level.round()).abs() <= SNAP { level.round() } else { level }
        };
        let mut levels = Vec::from_iter(self.vertices.iter().map(level));
        let mut crossings = HashMap::new();
        let mut waiting = std::mem::take(&mut self.polygons);
        while let Some(polygon) = waiting.pop() {
            let low = polygon.iter().map(|&vertex| levels[vertex as usize]).fold(f64::INFINITY, f64::min);
            let high = polygon.iter().map(|&vertex| levels[vertex as usize]).fold(f64::NEG_INFINITY, f64::max);
            // Planes are taken from the lowest up, so both polygons at an edge split it in the same steps.
            let plane = low.floor() + 1.0;
            if plane >= high || plane.is_nan() {
                self.polygons.push(polygon);
                continue;
            }
            let mut ring = Vec::with_capacity(polygon.len() + 2);
            for (&a, &b) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                ring.push(a);
                if (levels[a as usize] - plane) * (levels[b as usize] - plane) < 0.0 {
                    ring.push(*crossings.entry(edge_key([a, b])).or_insert_with(|| {
                        let [from, to] = [a, b].map(|end| self.vertices[end as usize]);
                        self.vertices.push(
                            from + (to - from) * ((start + plane * spacing - from[axis]) / (to[axis] - from[axis])),
                        );
                        self.origins.push(self.origins[a as usize]);
                        levels.push(plane);
                        levels.len() as u32 - 1
                    }));
                }
            }
            // The corners above the plane are in one run, with a corner on the plane at each end.
            let is_above = |vertex: &u32| levels[*vertex as usize] > plane;
            let last_before =
                (0..ring.len()).find(|&i| !is_above(&ring[i]) && is_above(&ring[(i + 1) % ring.len()]))?;
            ring.rotate_left(last_before);
            let first_after = 1 + ring[1..].iter().position(|vertex| !is_above(vertex))?;
            self.polygons.push([&ring[first_after..], &ring[..1]].concat());
            ring.truncate(first_after + 1);
            waiting.push(ring);
            if self.polygons.len() > most {
                return None;
            }
        }
        Some(())
    }

    /// Cuts off corners by the shortest diagonal of each polygon's image.
    pub(super) fn triangles(&self, images: &[Point]) -> Vec<[u32; 3]> {
        let mut triangles = Vec::new();
        let mut ring = Vec::new();
        for polygon in &self.polygons {
            ring.clone_from(polygon);
            while ring.len() >= 3 {
                let ear = |tip: usize| [tip + ring.len() - 1, tip, tip + 1].map(|corner| ring[corner % ring.len()]);
                let diagonal = |&tip: &usize| {
                    (images[ear(tip)[0] as usize] - images[ear(tip)[2] as usize]).norm_squared().to_bits()
                };
                let tip = (0..ring.len()).min_by_key(diagonal).unwrap_or(0);
                triangles.push(ear(tip));
                ring.remove(tip);
            }
        }
        triangles
    }
}
