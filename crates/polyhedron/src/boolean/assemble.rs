//! Makes triangles of the kept patches.

use formwork_core::{DisjointSets, Progress, parallel};

use super::{Combined, Failure, Source, classify::Fate, faces::FaceSet, noding::Graph, patches::Patches};
use crate::{
    adjacency::{Buckets, DirectedEdge},
    distance::to_segment_squared,
    proximity::jobs,
    triangulation::triangulate,
};

/// Neighbouring faces are in one plane if their unit normals are this near.
const COPLANAR: f64 = 1e-10;
/// A parallel job takes regions until it has this many half-edges.
const HALF_EDGES_PER_JOB: usize = 512;

/// The kept half-edges that are not within a flat region, each with its region on its left.
///
/// Face f is region 2f where it is kept, and 2f + 1 where it is flipped. Regions that merge take the lower number.
struct Outlines {
    half_edges: Vec<DirectedEdge>,
    regions: Vec<u32>,
    /// Whether each region must be triangulated anew.
    is_changed: Vec<bool>,
}

pub(super) fn assemble(
    set: &FaceSet<'_>,
    graph: Graph,
    patches: &Patches,
    fates: &[Fate],
    progress: &Progress,
) -> Result<Combined, Failure> {
    let mut outlines = Outlines::new(set, &graph, patches, fates)?;
    outlines.drop_straight_vertices(set, &graph);

    let by_region = Buckets::new(outlines.is_changed.len(), &outlines.regions);
    let regions = Vec::from_iter((0..outlines.is_changed.len()).filter(|&region| !by_region.get(region).is_empty()));
    let jobs = jobs(&regions, |&region| by_region.get(region).len(), HALF_EDGES_PER_JOB);
    let done = progress.counter(0.0, 1.0, jobs.len());
    let parts = parallel::map(jobs, |regions| {
        progress.check()?;
        let mut part = Combined::default();
        let mut edges = Vec::new();
        for &region in regions {
            let face = &set.faces[region / 2];
            let is_flipped = region % 2 == 1;
            if outlines.is_changed[region] {
                edges.clear();
                edges.extend(by_region.get(region).iter().map(|&index| outlines.half_edges[index as usize]));
                let normal = if is_flipped { -face.normal } else { face.normal };
                if !triangulate(&graph.vertices, &mut edges, normal, &mut part.triangles) {
                    return Err(Failure::Near(graph.vertices[edges[0][0] as usize]));
                }
            } else {
                let oriented = |&[a, b, c]: &[u32; 3]| if is_flipped { [a, c, b] } else { [a, b, c] };
                part.triangles.extend(set.triangles_of(face).iter().map(oriented));
            }
            part.sources
                .resize(part.triangles.len(), Source { operand: face.operand, face: region as u32 / 2, is_flipped });
        }
        Ok(done().map(|()| part)?)
    });
    let mut combined =
        Combined { vertices: graph.vertices, margins: graph.margins, frame: set.index.frame(), ..Combined::default() };
    for part in parts {
        let part = part?;
        combined.triangles.extend(part.triangles);
        combined.sources.extend(part.sources);
    }
    Ok(combined)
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
                && can_merge(set, a, b)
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
    fn drop_straight_vertices(&mut self, set: &FaceSet<'_>, graph: &Graph) {
        let leaving = Buckets::new(graph.vertices.len(), &Vec::from_iter(self.half_edges.iter().map(|edge| edge[0])));
        let neighbors = |vertex: usize| {
            let &[first, second] = leaving.get(vertex) else { return None };
            let ends = [first, second].map(|index| self.half_edges[index as usize][1]);
            let [from, to] = ends.map(|end| graph.vertices[end as usize]);
            let is_straight = to_segment_squared(graph.vertices[vertex], from, to) <= graph.margins[vertex].powi(2);
            (is_straight && vertex >= set.fixed_vertices).then_some(ends)
        };
        let straight = Vec::from_iter((0..graph.vertices.len()).map(neighbors));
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
fn can_merge(set: &FaceSet<'_>, a: u32, b: u32) -> bool {
    let [first, second] = [a, b].map(|region| &set.faces[region as usize / 2]);
    let material = set.operands[first.operand as usize].material;
    let facing = if a % 2 == b % 2 { 1.0 } else { -1.0 };
    a == b
        || (first.normal - second.normal * facing).norm_squared() <= COPLANAR * COPLANAR
            && first.normal.norm_squared() > 0.0
            && material.is_some()
            && material == set.operands[second.operand as usize].material
}
