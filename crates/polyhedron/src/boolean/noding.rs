//! Splits the edges and cuts of each face until they meet only at their ends.
//!
//! A split applies to every face that has the segment, so neighbours always agree. That may bring other segments within
//! the margin, so the work goes in rounds, as in iterated snap rounding (Halperin and Packer 2002).

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use formwork_core::{Aabb, Bvh, DisjointSets, Point, Progress, Vector, parallel};

use super::{
    Failure,
    graph::{FACES_PER_JOB, Graph, Segment},
};
use crate::{
    adjacency::{Bucket, Buckets, DirectedEdge},
    intersection::{seen_along, turn},
};

/// Two or three rounds are usual. Past this many, the splits are chasing each other.
const MAX_ROUNDS: usize = 12;
/// With more segments than this in a face, a hierarchy finds their pairs faster than a loop.
const FEW_SEGMENTS: usize = 48;

/// Where a segment must be split.
enum Node {
    At(DirectedEdge, u32),
    Crossing([DirectedEdge; 2], Point, f64),
}

/// The noded `graph`, or `None` if that would change the outline of an intact region. It fails past `most` nodes.
pub(super) fn node(mut graph: Graph, most: usize, progress: &Progress) -> Result<Option<Graph>, Failure> {
    let mut is_changed = graph.is_touched.clone();
    let mut splits = Vec::new();
    let mut first_new = graph.origins.len();
    for _ in 0..MAX_ROUNDS {
        progress.check()?;
        graph.weld(first_new, &mut splits, &mut is_changed);
        graph.split(&mut splits, &mut is_changed);
        if is_changed[graph.numbers.len()..].contains(&true) {
            return Ok(None);
        }
        let total = AtomicUsize::new(0);
        let is_crowded = || total.load(Relaxed) > most;
        let nodes = parallel::map(&graph.segments, |segments| {
            let mut nodes = Vec::new();
            let mut boxes = Vec::new();
            let faces = segments.chunk_by(|a, b| a.face == b.face).filter(|it| is_changed[it[0].face as usize]);
            for segments in faces.take_while(|_| progress.check().is_ok() && !is_crowded()) {
                let before = nodes.len();
                graph.find_nodes(segments, most, &mut boxes, &mut nodes);
                if nodes.len() > before {
                    total.fetch_add(nodes.len() - before, Relaxed);
                }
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
            return Ok(progress.check().map(|()| Some(graph))?);
        }
    }
    Err(Failure::Near(graph.vertices[splits[0].1 as usize]))
}

impl Graph {
    /// Merges the vertices from `first_new` on, and those of touched faces, where they are within a margin. The
    /// earliest of each cluster stays where it is.
    fn weld(&mut self, first_new: usize, splits: &mut [(DirectedEdge, u32)], is_changed: &mut [bool]) {
        /// The points are swept along this unit vector, in which no model has many in a row.
        const SWEEP: Vector = Vector::new(0.412_310_562_561_766, 0.556_776_436_283_002, 0.721_110_255_092_798);
        /// Points within this share of their margin differ only by rounding.
        const DOUBLE: f64 = 1.0 / 1024.0;
        /// The points in one parallel job.
        const POINTS_PER_JOB: usize = 4096;
        if first_new == self.vertices.len() {
            return;
        }
        let mut is_active = vec![false; self.vertices.len()];
        is_active[first_new..].fill(true);
        for segment in self.segments.iter().flatten().filter(|segment| self.is_touched[segment.face as usize]) {
            segment.ends.iter().for_each(|&end| is_active[end as usize] = true);
        }
        let start = |vertex: usize| (SWEEP.dot(&self.vertices[vertex].coords) - self.margins[vertex], vertex);
        let mut swept = Vec::from_iter((0..self.vertices.len()).filter(|&vertex| is_active[vertex]).map(start));
        parallel::sort_by(&mut swept, &|a, b| a.0.total_cmp(&b.0));
        let links = parallel::map((0..swept.len()).step_by(POINTS_PER_JOB), |first| {
            let mut links = Vec::new();
            for (place, &(start, a)) in swept.iter().enumerate().skip(first).take(POINTS_PER_JOB) {
                let end = start + 2.0 * self.margins[a];
                for &(_, b) in swept[place + 1..].iter().take_while(|other| other.0 <= end) {
                    let square = (self.vertices[a] - self.vertices[b]).norm_squared();
                    if square <= self.margins[a].max(self.margins[b]).powi(2) {
                        links.push([a, b]);
                    }
                    // A double with the same margin finds the rest, so a crowd at one point has few links.
                    if square <= (DOUBLE * self.margins[a]).powi(2) && self.margins[b] >= self.margins[a] {
                        break;
                    }
                }
            }
            links
        });
        let mut clusters = DisjointSets::new(self.vertices.len());
        links.iter().flatten().for_each(|&[a, b]| clusters.join(a, b));
        let roots = clusters.into_roots();
        for (vertex, &root) in roots.iter().enumerate() {
            self.margins[root] = self.margins[root].max(self.margins[vertex]);
        }
        let root = |vertex: u32| roots[vertex as usize] as u32;
        parallel::map(self.segments.iter_mut().zip(is_changed.chunks_mut(FACES_PER_JOB)), |(segments, is_changed)| {
            segments.retain_mut(|segment| {
                let welded = segment.ends.map(root);
                is_changed[segment.face as usize % FACES_PER_JOB] |= welded != segment.ends;
                segment.ends = welded;
                welded[0] != welded[1]
            });
        });
        splits.iter_mut().for_each(|split| *split = (split.0.map(root), root(split.1)));
    }

    /// Splits each segment at the vertices that `splits` lists for it.
    fn split(&mut self, splits: &mut Vec<(DirectedEdge, u32)>, is_changed: &mut [bool]) {
        splits.retain(|(ends, vertex)| !ends.contains(vertex));
        if splits.is_empty() {
            return;
        }
        let lower_ends = Vec::from_iter(splits.iter().map(|([a, b], _)| *a.min(b)));
        let mut by_lower_end = Buckets::new(self.vertices.len(), &lower_ends);
        let upper_end = |&split: &u32| splits[split as usize].0[0].max(splits[split as usize].0[1]);
        by_lower_end.reorder(|Bucket { number: lower, members, .. }, _: &mut ()| {
            let key = |split: &u32| {
                let vertex = splits[*split as usize].1;
                let [low, high, point] =
                    [lower, upper_end(split) as usize, vertex as usize].map(|it| self.vertices[it]);
                (upper_end(split), (point - low).dot(&(high - low)), vertex)
            };
            members.sort_unstable_by(|a, b| {
                let [a, b] = [key(a), key(b)];
                a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2))
            });
        });
        parallel::map(self.segments.iter_mut().zip(is_changed.chunks_mut(FACES_PER_JOB)), |(segments, is_changed)| {
            let mut pieces = Vec::with_capacity(2 * segments.len());
            for &segment in &*segments {
                let [mut from, to] = segment.ends;
                let upper = from.max(to);
                let at_lower = by_lower_end.get(from.min(to) as usize);
                let rest = &at_lower[at_lower.partition_point(|split| upper_end(split) < upper)..];
                let count = rest.iter().take_while(|split| upper_end(split) == upper).count();
                is_changed[segment.face as usize % FACES_PER_JOB] |= count > 0;
                for step in 0..count {
                    let vertex = splits[rest[if to == upper { step } else { count - 1 - step }] as usize].1;
                    // Each face at a segment lists its splits.
                    if vertex != from {
                        pieces.push(Segment { ends: [std::mem::replace(&mut from, vertex), vertex], ..segment });
                    }
                }
                pieces.push(Segment { ends: [from, to], ..segment });
            }
            *segments = pieces;
        });
    }

    /// Adds to `nodes` where the segments of one face touch or cross. It gives up once there are more than `most`.
    fn find_nodes(&self, segments: &[Segment], most: usize, boxes: &mut Vec<Aabb>, nodes: &mut Vec<Node>) {
        let aabb = |segment: &Segment| {
            let [a, b] = [segment.ends[0] as usize, segment.ends[1] as usize];
            let margin = Vector::repeat(self.margins[a].max(self.margins[b]));
            Aabb::new(
                self.vertices[a].inf(&self.vertices[b]) - margin,
                self.vertices[a].sup(&self.vertices[b]) + margin,
            )
        };
        boxes.clear();
        boxes.extend(segments.iter().map(aabb));
        let axis = self.faces[segments[0].face as usize].normal.iamax();
        let mut meet = |a: usize, b: usize| {
            if nodes.len() <= most {
                self.meet(segments[a].ends, segments[b].ends, axis, nodes);
            }
        };
        if segments.len() > FEW_SEGMENTS {
            Bvh::new(boxes.drain(..)).overlapping_pairs(meet);
        } else {
            for (a, aabb) in boxes.iter().enumerate() {
                (0..a).filter(|&b| aabb.overlaps(&boxes[b])).for_each(|b| meet(a, b));
            }
        }
    }

    fn meet(&self, first: DirectedEdge, second: DirectedEdge, axis: usize, nodes: &mut Vec<Node>) {
        let position = |vertex: u32| self.vertices[vertex as usize];
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        let margin_of = |[a, b]: DirectedEdge| greater(self.margins[a as usize], self.margins[b as usize]);
        let margin = greater(margin_of(first), margin_of(second));
        let mut touches = false;
        for (segment, others) in [(first, second), (second, first)] {
            let start = position(segment[0]);
            let run = position(segment[1]) - start;
            for vertex in others {
                let offset = position(vertex) - start;
                let is_end = (vertex == segment[0]) | (vertex == segment[1]);
                let is_between = (offset.dot(&run) > 0.0) & (offset.dot(&run) < run.norm_squared());
                let is_on =
                    !is_end & is_between & (offset.cross(&run).norm_squared() <= margin * margin * run.norm_squared());
                if is_on {
                    nodes.push(Node::At(segment, vertex));
                }
                touches |= is_end | is_on;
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
