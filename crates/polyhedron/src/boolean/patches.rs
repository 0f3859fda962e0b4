//! Patches: the pieces of surface that no cut parts. Each is kept or dropped as a whole.

use std::{cmp::Reverse, f64::consts::TAU, ops::Range};

use formwork_core::{DisjointSets, Point, Vector};

use super::{
    faces::FaceSet,
    noding::{Graph, Segment},
};
use crate::adjacency::{Buckets, DirectedEdge, edge_key};

/// The half-edges of all faces. Each has a piece of its face on its left.
pub(super) struct Patches {
    /// In order of their faces.
    pub(super) half_edges: Vec<DirectedEdge>,
    pub(super) face_of: Vec<u32>,
    face_starts: Vec<u32>,
    /// The half-edges along each edge.
    pub(super) edges: Buckets,
    /// The number of each half-edge's patch.
    pub(super) patch_of: Vec<u32>,
    /// For each patch, the longest half-edge of its widest loop.
    pub(super) samples: Vec<u32>,
}

impl Patches {
    pub(super) fn new(set: &FaceSet<'_>, graph: &Graph) -> Self {
        let mut half_edges = Vec::with_capacity(graph.segments.len() * 3 / 2);
        let mut face_of = Vec::new();
        let mut face_starts = Vec::new();
        let mut sorted = Vec::new();
        for segments in graph.segments.chunk_by(|a, b| a.face == b.face) {
            let face = segments[0].face;
            face_starts.resize(face as usize + 1, half_edges.len() as u32);
            if graph.is_touched[face as usize] {
                segments.clone_into(&mut sorted);
                add_half_edges(&mut sorted, &mut half_edges);
            } else {
                half_edges.extend(segments.iter().map(|segment| segment.ends));
            }
            face_of.resize(half_edges.len(), face);
        }
        face_starts.resize(set.faces.len() + 1, half_edges.len() as u32);
        let edges = Buckets::by_edge(graph.vertices.len(), &half_edges);
        let mut patches = Self { half_edges, face_of, face_starts, edges, patch_of: Vec::new(), samples: Vec::new() };
        patches.label(set, graph);
        patches
    }

    /// Half-edges along cuts that have one patch on both sides. That is right where two surfaces only touch. But a gap in
    /// a chain of cuts does it too, and joins an inside to an outside, so these must be classified as their patch is.
    pub(super) fn doubtful(&self, graph: &Graph) -> Vec<u32> {
        /// Only a patch's longest such edges are taken, up to this many.
        const MOST: usize = 16;
        /// Beside an edge that is shorter than this many margins, no point is clear of rounding.
        const SHORTEST: f64 = 1024.0;
        let mut pairs = Vec::new();
        for along in self.edges.iter().filter(|along| along.len() > 2) {
            let [from, to] = self.half_edges[along[0] as usize].map(|end| end as usize);
            let length = (graph.vertices[to] - graph.vertices[from]).norm();
            for (place, &a) in along.iter().enumerate().filter(|_| length > SHORTEST * graph.margins[from]) {
                let patch = self.patch_of[a as usize];
                let other = along[..place].iter().find(|&&b| self.patch_of[b as usize] == patch);
                pairs.extend(other.map(|&b| (patch, Reverse(length.to_bits()), [a, b])));
            }
        }
        pairs.sort_unstable();
        pairs.chunk_by(|a, b| a.0 == b.0).flat_map(|pairs| pairs.iter().take(MOST).flat_map(|pair| pair.2)).collect()
    }

    pub(super) fn half_edges_of(&self, face: usize) -> Range<usize> {
        self.face_starts[face] as usize..self.face_starts[face + 1] as usize
    }

    fn label(&mut self, set: &FaceSet<'_>, graph: &Graph) {
        let mut sets = DisjointSets::new(self.half_edges.len());
        for (number, face) in set.faces.iter().enumerate() {
            let range = self.half_edges_of(number);
            let is_divided = graph.is_touched[number] && face.normal != Vector::zeros();
            for half_edge in range.clone() {
                let of_face = &self.half_edges[range.clone()];
                let next = if is_divided {
                    successor(of_face, self.half_edges[half_edge], &graph.vertices, face.normal)
                } else {
                    0
                };
                sets.join(half_edge, range.start + next);
            }
        }
        let loops = self.measure_loops(set, graph, &mut sets);

        // A cut adds half-edges of another face, so an edge with only two is uncut.
        let operand = |half_edge: u32| set.faces[self.face_of[half_edge as usize] as usize].operand;
        for along in self.edges.iter() {
            if let &[a, b] = along
                && operand(a) == operand(b)
            {
                sets.join(a as usize, b as usize);
            }
        }
        let roots = sets.into_roots();
        for (half_edge, &root) in roots.iter().enumerate() {
            if root == half_edge {
                self.patch_of.push(self.samples.len() as u32);
                self.samples.push(half_edge as u32);
            } else {
                self.patch_of.push(self.patch_of[root]);
            }
        }
        let mut widths = vec![0.0; self.samples.len()];
        for Loop { area, perimeter, longest, .. } in loops {
            let patch = self.patch_of[longest as usize] as usize;
            if area.abs() / perimeter > widths[patch] {
                widths[patch] = area.abs() / perimeter;
                self.samples[patch] = longest;
            }
        }
    }

    fn measure_loops(&self, set: &FaceSet<'_>, graph: &Graph, sets: &mut DisjointSets) -> Vec<Loop> {
        let mut loops = Vec::<Loop>::new();
        let mut loop_of = Vec::with_capacity(self.half_edges.len());
        for (half_edge, ends) in self.half_edges.iter().enumerate() {
            let root = sets.root(half_edge);
            loop_of.push(if root == half_edge { loops.len() as u32 } else { loop_of[root] });
            if root == half_edge {
                loops.push(Loop::default());
            }
            let [origin, from, to] =
                [self.half_edges[root][0], ends[0], ends[1]].map(|end| graph.vertices[end as usize]);
            let length = (to - from).norm();
            let it = &mut loops[loop_of[half_edge] as usize];
            it.area += (from - origin).cross(&(to - origin)).dot(&set.faces[self.face_of[half_edge] as usize].normal);
            it.perimeter += length;
            if length >= it.greatest_length {
                it.greatest_length = length;
                it.longest = half_edge as u32;
            }
        }
        loops
    }
}

/// A closed run of half-edges in one face.
#[derive(Default)]
struct Loop {
    /// Twice the signed area.
    area: f64,
    perimeter: f64,
    longest: u32,
    greatest_length: f64,
}

/// Adds the sorted half-edges of one face: one for an edge, and two for a cut that does not lie along an edge.
fn add_half_edges(segments: &mut [Segment], out: &mut Vec<DirectedEdge>) {
    let first = out.len();
    segments.sort_unstable_by_key(|segment| edge_key(segment.ends));
    for run in segments.chunk_by(|a, b| edge_key(a.ends) == edge_key(b.ends)) {
        let [a, b] = run[0].ends;
        let edges = run.iter().filter(|segment| !segment.is_cut);
        let balance: isize = edges.clone().map(|edge| if edge.ends[0] == a { 1 } else { -1 }).sum();
        // Edges that cancel are the two sides of a sliver that has closed, and leave no face for a cut to lie in.
        if edges.count() == 0 {
            out.extend([[a, b], [b, a]]);
        }
        out.extend(std::iter::repeat_n(if balance > 0 { [a, b] } else { [b, a] }, balance.unsigned_abs()));
    }
    out[first..].sort_unstable();
}

/// The index in the sorted `half_edges` of the one that follows `[from, to]`: the one that turns most to the left.
fn successor(half_edges: &[DirectedEdge], [from, to]: DirectedEdge, vertices: &[Point], normal: Vector) -> usize {
    let first = half_edges.partition_point(|edge| edge[0] < to);
    let count = half_edges[first..].iter().take_while(|edge| edge[0] == to).count();
    let mut onward = (first..first + count).filter(|&index| half_edges[index][1] != from);
    if onward.clone().count() <= 1 {
        return onward.next().unwrap_or(first).min(half_edges.len() - 1);
    }
    let back = vertices[from as usize] - vertices[to as usize];
    let clockwise = |index: usize| {
        let leaving = vertices[half_edges[index][1] as usize] - vertices[to as usize];
        (leaving.cross(&back).dot(&normal).atan2(leaving.dot(&back)).rem_euclid(TAU), index)
    };
    onward.map(clockwise).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(first, |(_, index)| index)
}
