//! Finds the plates, wedges, wires, gaps and specks that pass between the nodes.
//!
//! Rays are cast through the edges, faces and cells that the bounds have not cleared.
//! A stretch of a ray counts as thin if the normals at its ends oppose each other. A ray that only
//! clips a blunt crease or a bulge is ignored, since refinement restores those more cheaply.

use formwork_core::{Aabb, Point, Side, Vector};
use formwork_polyhedron::triple::Triple;

use super::block::Block;
use crate::{
    clip::Clipped,
    grid::{Grid, Index},
    probe::{self, Segment},
    vertex::{OPPOSED, Vertex},
};

/// The rays across a face, and along each side of a cell.
const FACE_RAYS: usize = 8;
const CELL_RAYS: usize = 6;

/// What the signs at the nodes do not show.
#[derive(Debug, Default)]
pub(super) struct Findings {
    /// Edges that are crossed more than once, by first node and axis, with their crossings in order.
    pub(super) edges: Vec<((Index, usize), Vec<Vertex>)>,
    /// Faces, by first node and normal, with a point that is on the other side from their corners.
    pub(super) faces: Vec<((Index, usize), Point)>,
    /// The same for cells.
    pub(super) cells: Vec<(Index, Point)>,
    /// Points of features that are too thin to keep.
    pub(super) lost: Vec<Point>,
}

/// An edge, face or cell whose corners are all on one side.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    pub(super) node: [usize; 3],
    /// A bit for each axis that it spans.
    pub(super) axes: usize,
    pub(super) side: Side,
}

impl Suspect {
    pub(super) fn size(&self) -> [u32; 3] {
        [0, 1, 2].each(|axis| (self.axes >> axis & 1) as u32)
    }
}

pub(super) struct Search<'a> {
    pub(super) grid: &'a Grid,
    /// The solid, right in the block and a cell around it.
    pub(super) around: Clipped<'a>,
    pub(super) block: &'a Block,
}

impl Search<'_> {
    /// Searches the `open` suspects, and the `edges` too. `solid` is right in the block.
    pub(super) fn run(
        &self,
        solid: Clipped<'_>,
        open: &[Suspect],
        mut edges: Vec<(Index, usize, Side)>,
        findings: &mut Findings,
    ) {
        let (lines, areas): (Vec<Suspect>, Vec<Suspect>) = open.iter().partition(|s| s.axes.is_power_of_two());
        edges.extend(lines.iter().map(|s| (self.block.node(s.node), s.axes.ilog2() as usize, s.side)));
        if !edges.is_empty() {
            self.search_edges(solid, &edges, findings);
        }
        for suspect in &areas {
            self.search_area(suspect, findings);
        }
    }

    fn search_edges(&self, solid: Clipped<'_>, edges: &[(Index, usize, Side)], findings: &mut Findings) {
        let segments = Vec::from_iter(edges.iter().map(|&(node, axis, side)| {
            let start = self.grid.node(node);
            Segment { start, run: Vector::ith(axis, self.grid.plane(axis, node[axis] + 1) - start[axis]), side }
        }));
        let crossings = probe::crossings(solid, &segments, &self.grid.scale);
        for crossings in crossings.chunk_by(|a, b| a.0 == b.0).filter(|crossings| crossings.len() > 1) {
            let ((node, axis, _), segment) = (edges[crossings[0].0], segments[crossings[0].0]);
            let mut kept: Vec<Vertex> = Vec::new();
            for &(_, t) in crossings {
                let vertex =
                    Vertex::new(self.grid.on_edge(node, axis, t), &[segment.normal(solid, t, &self.grid.scale)]);
                match kept.pop_if(|last| vertex.position[axis] - last.position[axis] < 2.0 * self.grid.margin) {
                    Some(last) => findings.lost.extend(oppose(&last, &vertex).then_some(segment.at(t))),
                    None => kept.push(vertex.delicate(true)),
                }
            }
            let local = [0, 1, 2].each(|i| (node[i] - self.block.corner[i]) as usize);
            let agrees = (kept.len() % 2 == 1) == self.block.vertex(local, axis).is_some();
            if agrees && kept.windows(2).any(|pair| oppose(&pair[0], &pair[1])) {
                findings.edges.push(((node, axis), kept));
            }
        }
    }

    /// Casts a bundle of rays through a face or a cell, and one more toward where the field falls.
    fn search_area(&self, suspect: &Suspect, findings: &mut Findings) {
        let (node, cell) = (self.block.node(suspect.node), self.grid.scale.cell);
        let aabb = self.grid.aabb(node, suspect.size());
        let mut spanned = (0..3).filter(|axis| suspect.axes >> axis & 1 == 1).map(|axis| Vector::ith(axis, cell));
        let [along, across, up] = [(); 3].map(|()| spanned.next().unwrap_or_default());
        let (columns, rows) = if suspect.axes == 7 { (CELL_RAYS, CELL_RAYS) } else { (FACE_RAYS, 1) };
        // The rays overhang, to take in the whole of a wire by the rim.
        let through =
            |middle: Point, unit: Vector| Segment { start: middle - unit, run: unit * 2.0, side: suspect.side };
        let share = |i: usize, count: usize| (i as f64 + 0.5) / count as f64 - 0.5;
        let ray = |i: usize| {
            through(aabb.center() + across * share(i % columns, columns) + up * share(i / columns, rows), along)
        };
        let mut segments = Vec::from_iter((0..columns * rows).map(ray));
        segments.extend(self.descend(suspect, &aabb).map(|(point, slope)| through(point, slope * (cell / 2.0))));

        let crossings = probe::crossings(self.around, &segments, &self.grid.scale);
        let stretches = crossings.chunk_by(|a, b| a.0 == b.0).flat_map(|crossings| crossings.as_chunks::<2>().0);
        let mut best: Option<(f64, Point)> = None;
        for &[(index, enter), (_, exit)] in stretches.filter(|stretch| stretch[0].1 > 0.0) {
            let [a, b] = [enter, exit].map(|t| segments[index].at(t));
            let (length, middle) = ((b - a).norm(), nalgebra::center(&a, &b));
            let normal = |t: f64| segments[index].normal(self.around, t, &self.grid.scale);
            let longer = best.is_none_or(|best| length > best.0);
            if longer && aabb.contains(middle) && normal(enter).dot(&normal(exit)) < OPPOSED {
                best = Some((length, middle));
            }
        }
        match best {
            Some((length, point)) if length < 8.0 * self.grid.margin => findings.lost.push(point),
            Some((_, point)) if suspect.axes == 7 => findings.cells.push((node, point)),
            Some((_, point)) => findings.faces.push(((node, (7 ^ suspect.axes).ilog2() as usize), point)),
            None => {}
        }
    }

    /// A few Newton steps toward the surface within the suspect. Gives the last point, and the direction there.
    fn descend(&self, suspect: &Suspect, aabb: &Aabb) -> Option<(Point, Vector)> {
        let (mut point, mut direction) = (aabb.center(), None);
        for _ in 0..3 {
            let sample = self.around.sample(point);
            let gradient = sample.gradient.zip_map(&suspect.size().into(), |g, spanned: u32| g * f64::from(spanned));
            let next = point - gradient * (sample.value / gradient.norm_squared());
            direction = gradient.try_normalize(0.0).filter(|unit| unit.sum().is_finite()).or(direction);
            if !aabb.contains(next) {
                break;
            }
            point = next;
        }
        Some((point, direction?))
    }
}

fn oppose(a: &Vertex, b: &Vertex) -> bool {
    a.normal(0).dot(&b.normal(0)) < OPPOSED
}
