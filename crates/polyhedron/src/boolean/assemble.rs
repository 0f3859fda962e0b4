//! Makes triangles of the kept patches.

use std::ops::Range;

use formwork_core::{DisjointSets, Progress, parallel};

use super::{
    Combined, Failure, Source,
    classify::Fate,
    faces::{Face, FaceSet},
    graph::Graph,
    intact::Intact,
    patches::Patches,
};
use crate::{
    adjacency::{Buckets, DirectedEdge},
    distance::to_segment_squared,
    proximity::jobs,
    triangulation::triangulate,
};

/// A parallel job takes regions until it has this many half-edges.
const HALF_EDGES_PER_JOB: usize = 512;

/// The kept half-edges that are not within a flat region, each with its region on its left.
///
/// Face f of the graph is region 2f where it is kept, and 2f + 1 where it is flipped. Regions that merge take the lower number.
struct Outlines {
    half_edges: Vec<DirectedEdge>,
    regions: Vec<u32>,
    /// Whether each region must be triangulated anew.
    is_changed: Vec<bool>,
}

pub(super) fn assemble(
    set: FaceSet<'_>,
    intact: &Intact,
    graph: &Graph,
    patches: &Patches,
    fates: &[Fate],
    progress: &Progress,
) -> Result<Combined, Failure> {
    let mut outlines = Outlines::new(&set, graph, patches, fates)?;
    outlines.drop_straight_vertices(graph);
    let by_region = Buckets::new(outlines.is_changed.len(), &outlines.regions);
    let assembler = Assembler { set: &set, intact, graph, outlines: &outlines, by_region: &by_region };

    // Each job takes some faces of the graph, and the intact ones up to the next.
    let places = Vec::from_iter(0..graph.numbers.len());
    let number = |place: usize| graph.numbers.get(place).map_or(set.faces.len(), |&number| number as usize);
    let weight = |&place: &usize| {
        by_region.get(2 * place).len() + by_region.get(2 * place + 1).len() + (number(place + 1) - number(place)) / 8
    };
    let jobs = jobs(&places, weight, HALF_EDGES_PER_JOB);
    let done = progress.counter(0.0, 1.0, jobs.len());
    let parts = parallel::map(jobs, |places| {
        progress.check()?;
        let first = if places[0] == 0 { 0 } else { number(places[0]) };
        let part = assembler.triangles(first..number(places[0] + places.len()), places[0])?;
        Ok(done().map(|()| part)?)
    });
    let parts = parts.into_iter().collect::<Result<Vec<_>, Failure>>()?;
    let counts = || parts.iter().map(|part| part.triangles.len());
    let triangles = parallel::flatten(counts(), |part, index| parts[part].triangles[index]);
    let sources = parallel::flatten(counts(), |part, index| parts[part].sources[index]);

    let FaceSet { mut vertices, mut margins, .. } = set;
    graph.origins.iter().zip(&graph.margins).for_each(|(&vertex, &margin)| margins[vertex as usize] = margin);
    vertices.extend(&graph.vertices[graph.origins.len()..]);
    margins.extend(&graph.margins[graph.origins.len()..]);
    Ok(Combined { vertices, margins, triangles, sources, ..Combined::default() })
}

struct Assembler<'a> {
    set: &'a FaceSet<'a>,
    intact: &'a Intact,
    graph: &'a Graph,
    outlines: &'a Outlines,
    /// The half-edges of each region's outline.
    by_region: &'a Buckets,
}

impl Assembler<'_> {
    /// The triangles and sources that the faces `numbers` leave. Those in the graph start at `place` there.
    fn triangles(&self, numbers: Range<usize>, mut place: usize) -> Result<Combined, Failure> {
        let Self { set, graph, .. } = self;
        let mut part = Combined::default();
        let mut edges = Vec::new();
        for number in numbers {
            let face = &set.faces[number];
            let intact = self.intact.region_of(number);
            let own = intact.map_or(place, |region| graph.numbers.len() + region);
            place += usize::from(intact.is_none());
            for (region, is_flipped) in [(2 * own, false), (2 * own + 1, true)] {
                let outline = self.by_region.get(region);
                if outline.is_empty() {
                    continue;
                }
                if self.outlines.is_changed[region] {
                    edges.clear();
                    edges.extend(outline.iter().map(|&index| self.outlines.half_edges[index as usize]));
                    let normal = if is_flipped { -face.normal } else { face.normal };
                    if !triangulate(&graph.vertices, &mut edges, normal, &mut part.triangles) {
                        return Err(Failure::Near(graph.vertices[edges[0][0] as usize]));
                    }
                    let new = part.triangles[part.sources.len()..].as_flattened_mut();
                    new.iter_mut().for_each(|vertex| *vertex = self.in_result(*vertex));
                } else {
                    let oriented = |[a, b, c]: [u32; 3]| if is_flipped { [a, c, b] } else { [a, b, c] };
                    part.triangles.extend(set.triangles_of(face).map(oriented));
                }
                let source = Source { operand: face.operand, face: number as u32, is_flipped };
                part.sources.resize(part.triangles.len(), source);
            }
        }
        Ok(part)
    }

    /// The result's number for a vertex of the graph. It has all the operands' vertices, and then the new ones.
    fn in_result(&self, vertex: u32) -> u32 {
        let origins = &self.graph.origins;
        origins
            .get(vertex as usize)
            .copied()
            .unwrap_or_else(|| vertex + (self.set.vertices.len() - origins.len()) as u32)
    }
}

impl Outlines {
    /// It fails if the kept patches are not closed.
    fn new(set: &FaceSet<'_>, graph: &Graph, patches: &Patches, fates: &[Fate]) -> Result<Self, Failure> {
        let kept = |&index: &u32| {
            let [from, to] = patches.half_edges[index as usize];
            let region = 2 * patches.face_of[index as usize];
            match fates[patches.patch_of[index as usize] as usize] {
                Fate::Dropped => None,
                Fate::Kept => Some(([from, to], region)),
                Fate::Flipped => Some(([to, from], region + 1)),
            }
        };
        let mut is_changed = Vec::from_iter(graph.is_touched.iter().flat_map(|&is_touched| [is_touched; 2]));
        let mut merged = DisjointSets::new(is_changed.len());
        let mut half_edges = Vec::new();
        let mut regions = Vec::new();
        for along in patches.edges.iter() {
            let first = half_edges.len();
            for (half_edge, region) in along.iter().filter_map(kept) {
                half_edges.push(half_edge);
                regions.push(region);
            }
            let rising = half_edges[first..].iter().filter(|[from, to]| from < to).count();
            if 2 * rising != half_edges.len() - first {
                return Err(Failure::Near(graph.vertices[half_edges[first][0] as usize]));
            }
            // Where a third face touches, the edge stays, so that the sheets can be parted along it.
            if let [a, b] = regions[first..]
                && can_merge(set, graph, a, b)
            {
                merged.join(a as usize, b as usize);
                half_edges.truncate(first);
                regions.truncate(first);
            }
        }
        let roots = merged.into_roots();
        (0..roots.len()).filter(|&region| roots[region] != region).for_each(|region| is_changed[roots[region]] = true);
        regions.iter_mut().for_each(|region| *region = roots[*region as usize] as u32);
        Ok(Self { half_edges, regions, is_changed })
    }

    /// Drops the vertices at which only two regions meet, in a straight line.
    fn drop_straight_vertices(&mut self, graph: &Graph) {
        let leaving = Buckets::new(graph.vertices.len(), &Vec::from_iter(self.half_edges.iter().map(|edge| edge[0])));
        let neighbors = |vertex: usize| {
            let &[first, second] = leaving.get(vertex) else { return None };
            let ends = [first, second].map(|index| self.half_edges[index as usize][1]);
            let [from, to] = ends.map(|end| graph.vertices[end as usize]);
            let is_straight = to_segment_squared(graph.vertices[vertex], from, to) <= graph.margins[vertex].powi(2);
            (is_straight && graph.is_fixed.get(vertex) != Some(&true)).then_some(ends)
        };
        let straight = parallel::tabulate(graph.vertices.len(), neighbors);
        let mut count = 0;
        for index in 0..self.half_edges.len() {
            let [start, mut end] = self.half_edges[index];
            if straight[start as usize].is_some() {
                continue;
            }
            let mut before = start;
            while let Some([a, b]) = straight[end as usize] {
                let next = if a == before { b } else { a };
                before = std::mem::replace(&mut end, next);
                self.is_changed[self.regions[index] as usize] = true;
            }
            self.half_edges[count] = [start, end];
            self.regions[count] = self.regions[index];
            count += 1;
        }
        self.half_edges.truncate(count);
        self.regions.truncate(count);
    }
}

/// Whether two regions that share an edge may become one.
fn can_merge(set: &FaceSet<'_>, graph: &Graph, a: u32, b: u32) -> bool {
    let [first, second] = [a, b].map(|region| &graph.faces[region as usize / 2]);
    let material = |face: &Face| set.operands[face.operand as usize].material;
    a == b
        || first.is_coplanar_with(second, a % 2 != b % 2)
            && material(first).is_some()
            && material(first) == material(second)
}
