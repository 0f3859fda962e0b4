//! Splits the edges and cuts of each face until they meet only at their ends.
//!
//! A split applies to every face that has the segment, so neighbours always agree. That may bring other segments within
//! the margin, so the work goes in rounds, as in iterated snap rounding (Halperin and Packer 2002).

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use formwork_core::{Aabb, Bvh, DisjointSets, Point, Progress, Vector, parallel};

use super::{Failure, cuts::Cut, faces::FaceSet};
use crate::{
    adjacency::{Buckets, DirectedEdge, edge_key, edges_of, uncancelled},
    intersection::{seen_along, turn},
};

/// Two or three rounds are usual. Past this many, the splits are chasing each other.
const MAX_ROUNDS: usize = 12;
/// With more segments than this in a face, a hierarchy finds their pairs faster than a loop.
const FEW_SEGMENTS: usize = 48;
/// The faces in one parallel job.
const FACES_PER_JOB: usize = 256;

/// A segment of a face: a piece of its edge, which has the face on its left, or of a cut.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub(super) ends: DirectedEdge,
    pub(super) face: u32,
    pub(super) is_cut: bool,
}

/// The segments of all faces.
pub(super) struct Graph {
    pub(super) vertices: Vec<Point>,
    pub(super) margins: Vec<f64>,
    /// In order of their faces.
    pub(super) segments: Vec<Segment>,
    /// Whether each face has a cut, or an edge that has changed.
    pub(super) is_touched: Vec<bool>,
}

/// Where a segment must be split.
enum Node {
    At(DirectedEdge, u32),
    Crossing([DirectedEdge; 2], Point, f64),
}

pub(super) fn node(set: &FaceSet<'_>, cuts: Vec<Cut>, progress: &Progress) -> Result<Graph, Failure> {
    let mut graph = Graph::new(set, &cuts);
    let mut is_changed = graph.is_touched.clone();
    let mut splits = Vec::new();
    let mut first_new = set.vertices.len();
    for _ in 0..MAX_ROUNDS {
        progress.check()?;
        graph.weld(first_new, &mut splits, &mut is_changed);
        graph.split(&mut splits, &mut is_changed);
        let faces = graph.segments.chunk_by(|a, b| a.face == b.face);
        let changed = Vec::from_iter(faces.filter(|segments| is_changed[segments[0].face as usize]));
        let total = AtomicUsize::new(0);
        let is_crowded = || total.load(Relaxed) > set.most_crossings();
        let nodes = parallel::map(changed.chunks(FACES_PER_JOB), |faces| {
            let mut nodes = Vec::new();
            for segments in faces.iter().take_while(|_| progress.check().is_ok() && !is_crowded()) {
                let found =
                    graph.find_nodes(segments, set.faces[segments[0].face as usize].normal, set.most_crossings());
                total.fetch_add(found.len(), Relaxed);
                nodes.extend(found);
            }
            nodes
        });
        if is_crowded() {
            return Err(Failure::Crowded);
        }
        graph
            .is_touched
            .iter_mut()
            .zip(&mut is_changed)
            .for_each(|(touched, changed)| *touched |= std::mem::take(changed));
        first_new = graph.vertices.len();
        splits.clear();
        for node in nodes.into_iter().flatten() {
            match node {
                Node::At(segment, vertex) => splits.push((segment, vertex)),
                Node::Crossing(segments, point, margin) => {
                    let vertex = graph.add_vertex(point, margin);
                    splits.extend(segments.map(|segment| (segment, vertex)));
                }
            }
        }
        if splits.is_empty() {
            return Ok(progress.check().map(|()| graph)?);
        }
    }
    Err(Failure::Near(graph.vertices[splits[0].1 as usize]))
}

impl Graph {
    fn new(set: &FaceSet<'_>, cuts: &[Cut]) -> Self {
        let mut graph = Self {
            vertices: set.vertices.clone(),
            margins: set.margins.clone(),
            segments: Vec::with_capacity(2 * set.triangles.len() + 2 * cuts.len()),
            is_touched: Vec::new(),
        };
        let ends = Vec::from_iter(cuts.iter().map(|cut| cut.ends.map(|end| graph.add_vertex(end, cut.margin))));
        let cuts_of = Buckets::new(set.faces.len(), Vec::from_iter(cuts.iter().map(|cut| cut.faces)).as_flattened());
        for ((number, face), cuts) in (0..).zip(&set.faces).zip(cuts_of.iter()) {
            let edge = |ends| Segment { ends, face: number, is_cut: false };
            match *set.triangles_of(face) {
                [triangle] => graph.segments.extend(edges_of(triangle).map(edge)),
                [first, second] => {
                    let edges = [edges_of(first), edges_of(second)];
                    let is_outer = |&&[a, b]: &&DirectedEdge| !edges.as_flattened().contains(&[b, a]);
                    graph.segments.extend(edges.as_flattened().iter().filter(is_outer).copied().map(edge));
                }
                ref many => {
                    graph.segments.extend(uncancelled(many.iter().copied().flat_map(edges_of)).into_iter().map(edge))
                }
            }
            graph.segments.extend(cuts.iter().map(|&side| Segment { is_cut: true, ..edge(ends[side as usize / 2]) }));
            graph.is_touched.push(!cuts.is_empty());
        }
        graph
    }

    fn add_vertex(&mut self, point: Point, margin: f64) -> u32 {
        self.vertices.push(point);
        self.margins.push(margin);
        self.vertices.len() as u32 - 1
    }

    /// Merges the vertices from `first_new` on, and those of touched faces, where they are within a margin. The
    /// earliest of each cluster stays where it is.
    fn weld(&mut self, first_new: usize, splits: &mut [(DirectedEdge, u32)], is_changed: &mut [bool]) {
        /// The points are swept along this unit vector, in which no model has many in a row.
        const SWEEP: Vector = Vector::new(0.412_310_562_561_766, 0.556_776_436_283_002, 0.721_110_255_092_798);
        if first_new == self.vertices.len() {
            return;
        }
        let mut is_active = vec![false; self.vertices.len()];
        is_active[first_new..].fill(true);
        for segment in self.segments.iter().filter(|segment| self.is_touched[segment.face as usize]) {
            segment.ends.iter().for_each(|&end| is_active[end as usize] = true);
        }
        let start = |vertex: usize| (SWEEP.dot(&self.vertices[vertex].coords) - self.margins[vertex], vertex);
        let mut swept = Vec::from_iter((0..self.vertices.len()).filter(|&vertex| is_active[vertex]).map(start));
        swept.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut clusters = DisjointSets::new(self.vertices.len());
        for (place, &(start, a)) in swept.iter().enumerate() {
            let end = start + 2.0 * self.margins[a];
            for &(_, b) in swept[place + 1..].iter().take_while(|other| other.0 <= end) {
                if (self.vertices[a] - self.vertices[b]).norm_squared() <= self.margins[a].max(self.margins[b]).powi(2)
                {
                    clusters.join(a, b);
                }
            }
        }
        let roots = clusters.into_roots();
        for &(_, vertex) in &swept {
            self.margins[roots[vertex]] = self.margins[roots[vertex]].max(self.margins[vertex]);
        }
        let root = |vertex: u32| roots[vertex as usize] as u32;
        self.segments.retain_mut(|segment| {
            let welded = segment.ends.map(root);
            is_changed[segment.face as usize] |= welded != segment.ends;
            segment.ends = welded;
            welded[0] != welded[1]
        });
        splits.iter_mut().for_each(|split| *split = (split.0.map(root), root(split.1)));
    }

    /// Splits each segment at the vertices that `splits` lists for it.
    fn split(&mut self, splits: &mut Vec<(DirectedEdge, u32)>, is_changed: &mut [bool]) {
        splits.retain(|(ends, vertex)| !ends.contains(vertex));
        if splits.is_empty() {
            return;
        }
        let mut ends_a_split = vec![false; self.vertices.len()];
        let mut keyed = Vec::with_capacity(splits.len());
        for &([a, b], vertex) in splits.iter() {
            let [low, high, point] = [a.min(b), a.max(b), vertex].map(|vertex| self.vertices[vertex as usize]);
            keyed.push((edge_key([a, b]), (point - low).dot(&(high - low)), vertex));
            ends_a_split[a as usize] = true;
            ends_a_split[b as usize] = true;
        }
        keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
        keyed.dedup();
        let mut pieces = Vec::with_capacity(self.segments.len() + 2 * keyed.len());
        for &segment in &self.segments {
            let [mut from, to] = segment.ends;
            if ends_a_split[from as usize] && ends_a_split[to as usize] {
                let key = edge_key(segment.ends);
                let rest = &keyed[keyed.partition_point(|split| split.0 < key)..];
                let count = rest.iter().take_while(|split| split.0 == key).count();
                is_changed[segment.face as usize] |= count > 0;
                for step in 0..count {
                    let vertex = rest[if segment.ends[0] < to { step } else { count - 1 - step }].2;
                    pieces.push(Segment { ends: [std::mem::replace(&mut from, vertex), vertex], ..segment });
                }
            }
            pieces.push(Segment { ends: [from, to], ..segment });
        }
        self.segments = pieces;
    }

    /// Finds where the segments of one face touch or cross. It gives up once it has more than `most`.
    fn find_nodes(&self, segments: &[Segment], normal: Vector, most: usize) -> Vec<Node> {
        let aabb = |segment: &Segment| {
            let [a, b] = segment.ends.map(|end| end as usize);
            Aabb::from_points([self.vertices[a], self.vertices[b]]).grown(self.margins[a].max(self.margins[b]))
        };
        let boxes = Vec::from_iter(segments.iter().map(aabb));
        let axis = normal.iamax();
        let mut nodes = Vec::new();
        let mut meet = |a: usize, b: usize| {
            if nodes.len() <= most {
                self.meet(segments[a].ends, segments[b].ends, axis, &mut nodes);
            }
        };
        if segments.len() > FEW_SEGMENTS {
            Bvh::new(boxes).overlapping_pairs(meet);
        } else {
            for (a, aabb) in boxes.iter().enumerate() {
                (0..a).filter(|&b| aabb.overlaps(&boxes[b])).for_each(|b| meet(a, b));
            }
        }
        nodes
    }

    fn meet(&self, first: DirectedEdge, second: DirectedEdge, axis: usize, nodes: &mut Vec<Node>) {
        let position = |vertex: u32| self.vertices[vertex as usize];
        let margin = first.iter().chain(&second).map(|&end| self.margins[end as usize]).fold(0.0, f64::max);
        let mut touches = false;
        for (segment, others) in [(first, second), (second, first)] {
            let start = position(segment[0]);
            let run = position(segment[1]) - start;
            for vertex in others {
                let offset = position(vertex) - start;
                let is_between = offset.dot(&run) > 0.0 && offset.dot(&run) < run.norm_squared();
                if segment.contains(&vertex) {
                    touches = true;
                } else if is_between && offset.cross(&run).norm_squared() <= margin * margin * run.norm_squared() {
                    nodes.push(Node::At(segment, vertex));
                    touches = true;
                }
            }
        }
        if touches {
            return;
        }
        let [a, b, c, d] = [first[0], first[1], second[0], second[1]].map(|end| seen_along(axis, &position(end)));
        if turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0 {
            let [from, to] = [a, b].map(|end| robust::orient2d(c, d, end));
            let point = position(first[0]) + (position(first[1]) - position(first[0])) * (from / (from - to));
            nodes.push(Node::Crossing([first, second], point, margin));
        }
    }
}
