//! The first mesh: one that follows the grid, and cannot cross itself.
//!
//! Signs are sampled at the nodes, and crossings found on the edges. A cell with a thin feature gets an extra node.
//! Plain cells are merged into cubes of 2, 4 or 8. Each cell's part stays within that cell, so no two can touch.

mod block;
mod cases;
mod closeup;
mod cone;
mod discs;
mod hub;
mod islands;
mod merge;
mod signs;
mod suspects;
mod thin;
mod values;
mod wire;

use std::{
    collections::{BTreeMap, HashMap},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use formwork_core::{Point, Progress, parallel};
use formwork_polyhedron::triple::Triple;

use self::{
    block::{Block, Scratch},
    cases::{RIMS, face_corners},
    cone::{Added, Cones, Stop},
    merge::{Groups, group_of},
    thin::Findings,
};
use crate::{
    MeshError,
    block_tree::BlockTree,
    grid::{BLOCK, Index, stepped},
    vertex::Vertex,
};

/// The blocks, faces or cells in one job.
const JOB: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Contour {
    /// Some may be in no triangle.
    pub(crate) vertices: Vec<Vertex>,
    /// In runs, each of which keeps to a small part of space.
    pub(crate) triangles: Vec<Vec<[u32; 3]>>,
    /// This many runs at the start are of discs, which cannot touch each other. Rounding may make the rest touch.
    pub(crate) discs: usize,
    /// Points of features that may have been too thin to keep.
    pub(crate) lost: Vec<Point>,
}

/// Two blocks disagree about a sign by this node.
struct Unclosed(Index);

struct Blocks<'a> {
    tree: &'a BlockTree<'a>,
    blocks: Vec<Option<Box<Block>>>,
}

impl Blocks<'_> {
    fn get(&self, cell: Index) -> Option<&Block> {
        self.blocks[self.tree.block_of(cell)?].as_deref()
    }

    /// The inside corners of `cell`, or of its low faces at least.
    fn case(&self, cell: Index) -> Result<usize, Unclosed> {
        if let Some(block) = self.get(cell) {
            return Ok(block.case(cell.each(|i| i as usize % BLOCK)));
        }
        // The surface misses this block, so one value tells all its signs.
        let grid = self.tree.grid;
        if (0..3).any(|axis| cell[axis] > grid.cells(axis)) {
            return Err(Unclosed([0, 1, 2].each(|axis| cell[axis].min(grid.cells(axis)))));
        }
        Ok(if self.tree.near(grid.node(cell)).contains(grid.node(cell)) { 255 } else { 0 })
    }

    /// Samples again the blocks in which any of `cells` is merged, and keeps those cells apart.
    fn unmerge(&mut self, cells: impl Iterator<Item = Index>, vertices: &mut Vec<Vertex>) {
        let mut barred = BTreeMap::<usize, (Index, Groups, bool)>::new();
        for (cell, place) in cells.filter_map(|cell| Some((cell, self.tree.block_of(cell)?))) {
            let Some(block) = &self.blocks[place] else { continue };
            let (local, entry) =
                (cell.each(|i| i as usize % BLOCK), barred.entry(place).or_insert((block.corner, 0, false)));
            entry.1 |= 1 << group_of(local);
            entry.2 |= block.merged.is_in_cube(local);
        }
        let sampled = parallel::map(barred.into_iter().filter(|entry| entry.1.2), |(place, (corner, barred, _))| {
            let mut scratch = Scratch::new(1);
            let block = Block::sample(self.tree.grid, corner, self.tree.block(place), barred, &mut scratch, None);
            (place, block, scratch.vertices)
        });
        for (place, block, crossings) in sampled {
            self.blocks[place] = block.map(Box::new);
            self.blocks[place].iter_mut().for_each(|block| block.first_vertex += vertices.len() as u32);
            vertices.extend(crossings);
        }
    }

    fn vertex(&self, node: Index, axis: usize) -> Result<u32, Unclosed> {
        self.get(node).and_then(|block| block.vertex(node.map(|i| i as usize % BLOCK), axis)).ok_or(Unclosed(node))
    }
}

/// Which stages a contour has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stages {
    /// The search for thin features.
    pub(crate) thin: bool,
    /// The merging of cells.
    pub(crate) merge: bool,
}

/// Contours the surveyed solid, taking `progress` up to `share`.
pub(crate) fn contour(tree: &BlockTree, stages: Stages, progress: &Progress, share: f64) -> Result<Contour, MeshError> {
    let (mut blocks, mut vertices, findings) = sample(tree, stages, progress, share)?;
    let unclosed = |Unclosed(node)| MeshError::Inconsistent { near: tree.grid.node(node) };
    let (mut faces, mut cells) = irregular(&blocks, &findings);
    let mut edges = HashMap::new();
    for &((node, axis), ref crossings) in &findings.edges {
        edges.insert((node, axis), vertices.len() as u32..(vertices.len() + crossings.len()) as u32);
        vertices.extend(crossings);
        for (normal, across) in [((axis + 1) % 3, (axis + 2) % 3), ((axis + 2) % 3, (axis + 1) % 3)] {
            faces.extend([((node, normal), None), ((stepped(node, across, -1), normal), None)]);
        }
    }
    for &(node, axis) in faces.keys() {
        cells.entry(node).or_default();
        cells.entry(stepped(node, axis, -1)).or_default();
    }
    if let Some(cell) = cells.keys().find(|cell| (0..3).any(|axis| cell[axis] >= tree.grid.cells(axis))) {
        return Err(unclosed(Unclosed(cell.each(|i| if i == u32::MAX { 0 } else { i }))));
    }

    blocks.unmerge(cells.keys().copied(), &mut vertices);

    let (faces, first) = (Vec::from_iter(faces), vertices.len() as u32);
    let cones = Cones { blocks: &blocks, vertices: &vertices, edges: &edges };
    let tiled = parallel::map(faces.chunks(JOB), |faces| {
        let mut added = Added::default();
        let tile = |&(face @ (node, axis), witness)| Ok((face, cones.tile(node, axis, witness, &mut added)?));
        faces.iter().map(tile).collect::<Result<Vec<_>, _>>().map(|tilings| (tilings, added))
    });
    let mut tilings = HashMap::new();
    for job in tiled {
        let (mut tiled, added) = job.map_err(unclosed)?;
        let crossings = tiled.iter_mut().flat_map(|(_, tiling)| tiling).flatten().filter_map(|stop| match stop {
            Stop::Crossing(vertex) => Some(vertex),
            Stop::Node(_) => None,
        });
        append(&mut vertices, first, added, crossings);
        tilings.extend(tiled);
    }
    progress.check()?;

    let (special, first) = (Vec::from_iter(cells), vertices.len() as u32);
    let cones = Cones { blocks: &blocks, vertices: &vertices, edges: &edges };
    let coned = parallel::map(special.chunks(JOB), |cells| {
        let mut added = Added::default();
        let contour = |&(cell, witness)| cones.contour(cell, &tilings, witness, &mut added);
        cells.iter().map(contour).collect::<Result<Vec<_>, _>>().map(|triangles| (triangles.concat(), added))
    });
    let mut lost = findings.lost;
    lost.extend(faces.iter().filter(|face| face.1.is_some()).flat_map(|face| cones.wire_beyond(&tilings[&face.0])));
    let (mut triangles, mut rest) = (Vec::new(), Vec::new());
    for (mut run, added) in discs::discs(&blocks, &vertices, special.iter().map(|cell| cell.0)).map_err(unclosed)? {
        append(&mut vertices, first, added, run.as_flattened_mut().iter_mut());
        triangles.push(run);
    }
    for job in coned {
        let (mut coned, added) = job.map_err(unclosed)?;
        append(&mut vertices, first, added, coned.as_flattened_mut().iter_mut());
        rest.append(&mut coned);
    }
    let discs = triangles.len();
    triangles.extend(islands::without_false(tree, &vertices, rest).chunks(JOB * 128).map(<[_]>::to_vec));
    Ok(Contour { vertices, triangles, discs, lost })
}

/// Appends a job's new vertices, which it numbered from `first`, and corrects its `uses` of them.
fn append<'a>(vertices: &mut Vec<Vertex>, first: u32, added: Added, uses: impl Iterator<Item = &'a mut u32>) {
    let shift = vertices.len() as u32 - first;
    uses.filter(|vertex| **vertex >= first).for_each(|vertex| *vertex += shift);
    vertices.extend(added.0);
}

fn sample<'a>(
    tree: &'a BlockTree,
    stages: Stages,
    progress: &Progress,
    share: f64,
) -> Result<(Blocks<'a>, Vec<Vertex>, Findings), MeshError> {
    /// A thin feature gets this many vertices in each cell, with the repairs that follow.
    const VERTICES_PER_FINDING: usize = 8;
    let places = Vec::from_iter(tree.blocks());
    let step = progress.counter(0.0, share, places.len().div_ceil(JOB));
    let sampled = AtomicUsize::new(0);
    let share_done = || sampled.load(Relaxed).max(1) as f64 / places.len() as f64;
    let jobs = parallel::map(places.chunks(JOB), |places| {
        tree.budget.spend(0, share_done)?;
        progress.check()?;
        let (mut scratch, mut findings) = (Scratch::new(places.len()), Findings::default());
        let sample = |&(corner, solid)| {
            let barred = if stages.merge { 0 } else { Groups::MAX };
            Block::sample(tree.grid, corner, solid, barred, &mut scratch, stages.thin.then_some(&mut findings))
        };
        let blocks = Vec::from_iter(places.iter().map(sample).map(|block| block.map(Box::new)));
        let thin = findings.edges.len() + findings.faces.len() + findings.cells.len();
        sampled.fetch_add(places.len(), Relaxed);
        tree.budget.spend(scratch.vertices.len() + VERTICES_PER_FINDING * thin, share_done)?;
        step()?;
        Ok::<_, MeshError>((blocks, scratch.vertices, findings))
    });
    let jobs = jobs.into_iter().collect::<Result<Vec<_>, _>>()?;
    // Refinement adds vertices, and growing the list later would copy it.
    let mut vertices = Vec::with_capacity(jobs.iter().map(|job| job.1.len()).sum::<usize>() * 3 / 2);
    let (mut all, mut findings) = (Vec::with_capacity(places.len()), Findings::default());
    for (mut blocks, crossings, found) in jobs {
        blocks.iter_mut().flatten().for_each(|block| block.first_vertex += vertices.len() as u32);
        all.append(&mut blocks);
        vertices.extend(crossings);
        findings.edges.extend(found.edges);
        findings.faces.extend(found.faces);
        findings.cells.extend(found.cells);
        findings.lost.extend(found.lost);
    }
    Ok((Blocks { tree, blocks: all }, vertices, findings))
}

/// Faces and cells, each with its witness if it has one.
type Irregular = (BTreeMap<(Index, usize), Option<Point>>, BTreeMap<Index, Option<Point>>);

/// The faces and cells that have a witness, or signs that the table does not cover.
fn irregular(blocks: &Blocks, findings: &Findings) -> Irregular {
    let rims = &*RIMS;
    let untabled = parallel::map(blocks.blocks.chunks(8 * JOB), |blocks| {
        let (mut cells, mut untabled) = (Vec::new(), Vec::new());
        for block in blocks.iter().flatten() {
            block.crossed_cells(&mut cells);
            let cases = cells.iter().map(|&cell| (cell, block.case(cell)));
            untabled
                .extend(cases.filter(|&(_, case)| rims[case].is_empty()).map(|(cell, case)| (block.node(cell), case)));
        }
        untabled
    });
    let (mut faces, mut cells) = Irregular::default();
    for (cell, case) in untabled.into_iter().flatten() {
        cells.insert(cell, None);
        for axis in 0..3 {
            let [a, b, c, d] = face_corners(axis).map(|corner| case >> corner & 1);
            faces.extend((a == c && b == d && a != b).then_some(((cell, axis), None)));
        }
    }
    faces.extend(findings.faces.iter().map(|&(face, witness)| (face, Some(witness))));
    cells.extend(findings.cells.iter().map(|&(cell, witness)| (cell, Some(witness))));
    (faces, cells)
}
