//! Patches: the pieces of surface that no cut parts. Each is kept or dropped as a whole.

use std::{cmp::Reverse, ops::Range};

use formwork_core::{DisjointSets, Point, Vector, parallel};

use super::graph::{Graph, Segment};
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
    pub(super) fn new(graph: &Graph) -> Self {
        let runs = parallel::map(&graph.segments, |segments| {
            let mut run = Run::default();
            segments.chunk_by(|a, b| a.face == b.face).for_each(|segments| run.add_face(graph, segments));
            run
        });
        let counts = || runs.iter().map(|run| run.half_edges.len());
        let half_edges = parallel::flatten(counts(), |run, index| runs[run].half_edges[index]);
        let face_of = parallel::flatten(counts(), |run, index| runs[run].loops[runs[run].loop_of[index] as usize].face);
        let mut loops = Vec::new();
        let mut first_loops = Vec::new();
        let mut face_starts = Vec::with_capacity(graph.faces.len() + 1);
        let mut start = 0;
        for run in &runs {
            first_loops.push(loops.len() as u32);
            for it in &run.loops {
                face_starts.resize(it.face as usize + 1, start + it.first);
                loops.push(Loop { first: start + it.first, longest: start + it.longest, ..*it });
            }
            start += run.half_edges.len() as u32;
        }
        face_starts.resize(graph.faces.len() + 1, start);
        let loop_of = parallel::flatten(counts(), |run, index| first_loops[run] + runs[run].loop_of[index]);
        let edges = Buckets::by_edge(graph.vertices.len(), &half_edges);

        // A cut adds half-edges of another face, so an edge with only two is uncut.
        let mut sets = DisjointSets::new(loops.len());
        let operands = Vec::from_iter(loops.iter().map(|it| graph.faces[it.face as usize].operand));
        for along in edges.iter() {
            if let &[a, b] = along {
                let [a, b] = [a, b].map(|half_edge| loop_of[half_edge as usize] as usize);
                if operands[a] == operands[b] {
                    sets.join(a, b);
                }
            }
        }
        let mut patch_of_loop = Vec::with_capacity(loops.len());
        let mut widest = Vec::<&Loop>::new();
        for (number, (root, it)) in sets.into_roots().into_iter().zip(&loops).enumerate() {
            patch_of_loop.push(if root == number { widest.len() as u32 } else { patch_of_loop[root] });
            match widest.get_mut(patch_of_loop[number] as usize) {
                Some(best) if it.width > best.width => *best = it,
                Some(_) => {}
                None => widest.push(it),
            }
        }
        let patch_of = parallel::tabulate(loop_of.len(), |half_edge| patch_of_loop[loop_of[half_edge] as usize]);
        Self {
            half_edges,
            face_of,
            face_starts,
            edges,
            patch_of,
            samples: widest.iter().map(|it| it.longest).collect(),
        }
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
}

/// A closed run of half-edges in one face.
#[derive(Clone, Copy)]
struct Loop {
    face: u32,
    /// Its half-edge with the lowest number.
    first: u32,
    longest: u32,
    /// Twice its area over its perimeter.
    width: f64,
}

/// The half-edges and loops of some faces, numbered from 0.
#[derive(Default)]
struct Run {
    half_edges: Vec<DirectedEdge>,
    loop_of: Vec<u32>,
    loops: Vec<Loop>,
    sorted: Vec<Segment>,
    members: Vec<usize>,
}

impl Run {
    fn add_face(&mut self, graph: &Graph, segments: &[Segment]) {
        const UNSEEN: u32 = u32::MAX;
        let face = segments[0].face;
        let normal = graph.faces[face as usize].normal;
        let first = self.half_edges.len();
        if graph.is_touched[face as usize] {
            segments.clone_into(&mut self.sorted);
            add_half_edges(&mut self.sorted, &mut self.half_edges);
        } else {
            self.half_edges.extend(segments.iter().map(|segment| segment.ends));
        }
        self.loop_of.resize(self.half_edges.len(), UNSEEN);
        let of_face = &self.half_edges[first..];
        let is_divided = graph.is_touched[face as usize] && normal != Vector::zeros();
        let next = |index: usize| match is_divided {
            true => successor(of_face, of_face[index], &graph.vertices, normal),
            false => (index + 1) % of_face.len(),
        };
        for start in first..self.half_edges.len() {
            let number = self.loops.len() as u32;
            let mut half_edge = start;
            self.members.clear();
            while self.loop_of[half_edge] == UNSEEN {
                self.loop_of[half_edge] = number;
                self.members.push(half_edge);
                half_edge = first + next(half_edge - first);
            }
            // Where rounding has tangled a face, a path may run into an earlier loop.
            match self.loop_of[half_edge] {
                earlier if earlier != number => self.members.iter().for_each(|&member| self.loop_of[member] = earlier),
                _ => self.loops.push(self.measured(graph, face)),
            }
        }
    }

    /// The loop of `members`.
    fn measured(&self, graph: &Graph, face: u32) -> Loop {
        let first = self.members[0];
        let origin = graph.vertices[self.half_edges[first][0] as usize];
        let mut area = Vector::zeros();
        let mut perimeter = 0.0;
        let mut longest = (0.0, first);
        for &member in &self.members {
            let [from, to] = self.half_edges[member].map(|end| graph.vertices[end as usize]);
            let length = (to - from).norm();
            area += (from - origin).cross(&(to - origin));
            perimeter += length;
            if length >= longest.0 {
                longest = (length, member);
            }
        }
        let width = area.dot(&graph.faces[face as usize].normal).abs() / perimeter.max(f64::MIN_POSITIVE);
        Loop { face, first: first as u32, longest: longest.1 as u32, width }
    }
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
        (pseudoangle(leaving.dot(&back), leaving.cross(&back).dot(&normal)), index)
    };
    onward.map(clockwise).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(first, |(_, index)| index)
}

/// A number that rises from 0 to 4 with the angle of (x, y), and is as exact for angles near 0.
fn pseudoangle(x: f64, y: f64) -> f64 {
    let share = y / (x.abs() + y.abs()).max(f64::MIN_POSITIVE);
    match (x < 0.0, y < 0.0) {
        (true, _) => 2.0 - share,
        (false, true) => 4.0 + share,
        (false, false) => share,
    }
}
