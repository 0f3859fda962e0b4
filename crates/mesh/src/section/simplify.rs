//! Drops the vertices that the tolerance can spare.
//!
//! Chords are first made as long as they can be. Any that then crosses another, passes to the other side of a ring, or
//! turns its own ring over is split at its farthest vertex, as Douglas and Peucker (1973) split theirs, until none is
//! left. At worst that gives the rings back as they came.

use super::{
    Point2, Ring, Vertex,
    contour::{perimeter, signed_area},
    predicates::{self, Segment, encloses, segments_intersect},
};

/// A ring that starts at a vertex to keep, and repeats it at the end.
struct SimplifiedRing {
    vertices: Vec<Vertex>,
    /// Rising, from the first index to the last.
    kept: Vec<usize>,
    area: f64,
}

fn points(vertices: &[Vertex]) -> impl Iterator<Item = Point2> + Clone {
    vertices.iter().map(|vertex| vertex.point)
}

pub(super) fn to_segment(point: Point2, [a, b]: Segment) -> f64 {
    let [point, a, b] = [point, a, b].map(|p| p.coords.push(0.0).into());
    formwork_polyhedron::distance::to_segment_squared(point, a, b).sqrt()
}

impl SimplifiedRing {
    fn new(mut vertices: Ring, tolerance: f64) -> Self {
        /// A small ring keeps its shape: it moves by no more than this share of its perimeter.
        const SHARE: f64 = 1.0 / 128.0;
        let first = vertices.iter().position(|vertex| vertex.is_corner).unwrap_or(0);
        vertices.rotate_left(first);
        let area = signed_area(points(&vertices));
        let tolerance = tolerance.min(SHARE * perimeter(points(&vertices)));
        vertices.push(vertices[0]);
        let mut chain = Self { vertices, kept: vec![0], area };
        let mut from = 0;
        let last = chain.vertices.len() - 1;
        for stop in 1..=last {
            while from < stop && (stop == last || chain.vertices[stop].is_corner) {
                from = chain.longest_chord(from, stop, tolerance);
                chain.kept.push(from);
            }
        }
        chain
    }

    fn chord(&self, from: usize, to: usize) -> Segment {
        [self.vertices[from].point, self.vertices[to].point]
    }

    /// The vertex between two that is farthest from their chord, and its distance.
    fn farthest(&self, from: usize, to: usize) -> Option<(usize, f64)> {
        let distances = (from + 1..to).map(|i| (i, to_segment(self.vertices[i].point, self.chord(from, to))));
        distances.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Doubles the chord while it fits, and then halves the step.
    fn longest_chord(&self, from: usize, stop: usize, tolerance: f64) -> usize {
        let fits = |to| self.farthest(from, to).is_none_or(|(_, distance)| distance <= tolerance);
        let mut to = from + 1;
        let mut step = 1;
        while to < stop && fits((to + step).min(stop)) {
            to = (to + step).min(stop);
            step *= 2;
        }
        while step > 1 {
            step /= 2;
            if to + step < stop && fits(to + step) {
                to += step;
            }
        }
        to
    }

    fn ring(&self) -> Ring {
        self.kept[..self.kept.len() - 1].iter().map(|&i| self.vertices[i]).collect()
    }
}

/// `rings` must be simple and apart, with three or more vertices each.
pub(super) fn simplify(rings: Vec<Ring>, tolerance: f64) -> Vec<Ring> {
    let mut chains = Vec::from_iter(rings.into_iter().map(|ring| SimplifiedRing::new(ring, tolerance)));
    loop {
        let splits = Vec::from_iter(
            faults(&chains, tolerance)
                .into_iter()
                .filter_map(|(chain, [from, to])| chains[chain].farthest(from, to).map(|(vertex, _)| (chain, vertex))),
        );
        if splits.is_empty() {
            return chains.iter().map(SimplifiedRing::ring).collect();
        }
        splits.into_iter().for_each(|(chain, vertex)| chains[chain].kept.push(vertex));
        chains.iter_mut().for_each(|chain| chain.kept.sort());
    }
}

/// The chords that must be split, each as its chain and its ends.
fn faults(chains: &[SimplifiedRing], tolerance: f64) -> Vec<(usize, [usize; 2])> {
    let ends =
        |(index, chain): (usize, &SimplifiedRing)| Vec::from_iter(chain.kept.windows(2).map(|w| (index, [w[0], w[1]])));
    let chords = Vec::from_iter(chains.iter().enumerate().flat_map(ends));
    let segment = |&(chain, [from, to]): &(usize, [usize; 2])| chains[chain].chord(from, to);
    let turned = Vec::from_iter(chains.iter().map(|chain| signed_area(points(&chain.ring())) * chain.area <= 0.0));
    let mut faulty = Vec::from_iter(chords.iter().map(|chord| turned[chord.0]));
    let bvh = predicates::index(chords.iter().map(segment));
    bvh.overlapping_pairs(|i, j| {
        if segments_intersect(segment(&chords[i]), segment(&chords[j])) {
            faulty[i] = true;
            faulty[j] = true;
        }
    });
    // Where nothing crosses, one vertex tells which side of a chord its whole ring is on.
    for (index, chain) in chains.iter().enumerate() {
        let anchor = chain.vertices[0].point;
        let reach = predicates::flat_box([anchor]).grown(2.0 * tolerance);
        let test = |i: usize| {
            let (other, [from, to]) = chords[i];
            faulty[i] |= other != index && encloses(points(&chains[other].vertices[from..=to]), anchor);
        };
        bvh.search(|aabb| aabb.overlaps(&reach), test);
    }
    chords.into_iter().zip(faulty).filter(|pair| pair.1).map(|pair| pair.0).collect()
}
