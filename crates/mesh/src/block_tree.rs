//! The blocks of the grid that the surface may pass through, each with its own pruned solid.

use std::sync::OnceLock;

use formwork_core::{
    BATCH, Enclosure, Interval, Point, Points, Progress, Region, Sample, Samples, Side, Vector, parallel,
};
use formwork_polyhedron::triple::Triple;

use crate::{
    MeshError,
    budget::Budget,
    clip::{Clipped, PrunedSolid},
    grid::{BLOCK, Grid, Index},
    probe::{self, Segment},
};

/// The estimated peak memory for each block that holds surface. A block of a ball takes 3,300 bytes, and one of a rough
/// surface more. Too high an estimate refuses work that would fit, and too low a one runs out of memory.
const BYTES_PER_BLOCK: f64 = 12_000.0;
/// From this many nodes at one level, the number of blocks is extrapolated from them, and smooth blocks share their
/// parents' solids. A lower count refuses work on a rougher estimate, and a higher one uses more memory first.
const MANY_NODES: usize = 20_000;

/// A table of this many levels takes 128 kB, and has an entry for each block at 256 cells.
const TABLE_LEVELS: u32 = 5;

/// Whether `bounds` rule out a crease.
pub(crate) fn is_smooth(bounds: &Enclosure, cell: f64) -> bool {
    /// A field counts as creased if its gradient may change by this many times its length over a cell. A higher limit
    /// takes tight rounds for smooth, and a lower one seeks creases where there are none.
    const SHARPEST: f64 = 16.0;
    bounds.hessian().magnitude() * cell < SHARPEST * bounds.slope() && bounds.slope().is_finite()
}

/// An octree over the blocks that the surface may come within a cell of. Each node holds the solid, pruned to its box
/// and one cell around.
#[derive(Debug)]
pub(crate) struct BlockTree<'a> {
    pub(crate) grid: &'a Grid,
    pub(crate) budget: Budget,
    whole: Clipped<'a>,
    nodes: Vec<Node>,
    levels: u32,
    /// A grid that spares a query the first `table_levels`. An entry is twice its deepest node, plus 1 if that node is as
    /// small as the entry.
    table: Vec<u32>,
    table_levels: u32,
    /// The first node of each block, in Morton order. Their nodes are the last of `nodes`.
    corners: Vec<Index>,
}

#[derive(Debug)]
struct Node {
    solid: PrunedSolid,
    /// The bounds show that the surface has no crease in the box.
    smooth: bool,
    /// 0, the root, stands for none.
    children: [u32; 8],
    /// The eighths of a block with creases, each pruned when a repair first samples it.
    eighths: OnceLock<Box<[OnceLock<Node>; 8]>>,
}

impl Node {
    fn new(solid: PrunedSolid, smooth: bool) -> Self {
        Self { solid, smooth, children: [0; 8], eighths: OnceLock::new() }
    }

    /// The node for the cube of `size` cells at `corner` within this one, if the surface may come near it.
    fn part(&self, whole: Clipped<'_>, grid: &Grid, corner: Index, size: u32) -> Option<Self> {
        let region = Region::from(grid.aabb(corner, [size; 3]).grown(grid.scale.cell));
        let pruned = self.solid.or(whole).prune(&region, Interval::ZERO);
        let smooth = is_smooth(&pruned.enclosure, grid.scale.cell);
        let is_near = pruned.enclosure.values().contains(0.0);
        is_near.then(|| Self::new(self.solid.narrowed(pruned), smooth))
    }
}

impl<'a> BlockTree<'a> {
    pub(crate) fn new(solid: Clipped<'a>, grid: &'a Grid, memory: f64, progress: &Progress) -> Result<Self, MeshError> {
        let widest = (0..3).map(|axis| grid.cells(axis) / BLOCK as u32).max().unwrap_or(1);
        let levels = widest.next_power_of_two().ilog2();
        let root = Node::new(PrunedSolid::WHOLE, false);
        let table_levels = levels.min(TABLE_LEVELS);
        let table = vec![0; 1 << (3 * table_levels)];
        let mut tree = Self {
            grid,
            budget: Budget::new(grid.scale.cell, memory),
            whole: solid,
            nodes: vec![root],
            levels,
            table,
            table_levels,
            corners: vec![[0; 3]],
        };
        for level in (0..levels).rev() {
            progress.check()?;
            tree.divide((BLOCK as u32) << level);
            let needed = tree.corners.len() as f64 * 4f64.powi(level as i32) * BYTES_PER_BLOCK;
            if level == 0 || tree.corners.len() >= MANY_NODES {
                tree.check_resolved((BLOCK as u32) << level)?;
                tree.budget.check(needed)?;
            }
        }
        tree.tabulate(0, [0; 3], table_levels, true);
        Ok(tree)
    }

    /// Gives the nodes of the last level their children, which are `size` cells wide. Where blocks are many, those
    /// with large smooth solids share their parents', since a copy for each could take more memory than the mesh.
    fn divide(&mut self, size: u32) {
        let grid = self.grid;
        let first = self.first_leaf();
        let parents = Vec::from_iter(self.corners.iter().enumerate().map(|(i, &corner)| (first + i, corner)));
        let is_crowded = size == BLOCK as u32 && parents.len() > MANY_NODES;
        let children = parallel::map(parents.chunks(8), |parents| {
            let mut children = Vec::new();
            for (&(parent, start), octant) in parents.iter().flat_map(|parent| (0..8).map(move |i| (parent, i))) {
                let corner = [0, 1, 2].each(|axis| start[axis] + size * (octant >> axis & 1) as u32);
                if (0..3).all(|axis| corner[axis] < grid.cells(axis)) {
                    let Some(mut node) = self.nodes[parent].part(self.whole, grid, corner, size) else { continue };
                    if is_crowded && node.smooth && node.solid.is_large() {
                        node.solid = self.nodes[parent].solid.clone();
                    }
                    children.push((parent, octant, corner, node));
                }
            }
            children
        });
        self.corners.clear();
        for (parent, octant, corner, node) in children.into_iter().flatten() {
            self.nodes[parent].children[octant as usize] = self.nodes.len() as u32;
            self.nodes.push(node);
            self.corners.push(corner);
        }
    }

    /// Fails if rays in many nodes of the last level, which are `size` cells wide, cross the surface again and again
    /// within a cell. The search for thin features, and then the repairs, would go on for hours.
    fn check_resolved(&self, size: u32) -> Result<(), MeshError> {
        const PROBES: usize = 16;
        /// No pattern has its rows along this unit vector.
        const ASKEW: Vector = Vector::new(0.412_310_562_561_766, 0.556_776_436_283_002, 0.721_110_255_092_798);
        let scale = &self.grid.scale;
        let nodes = self.corners.iter().zip(&self.nodes[self.first_leaf()..]);
        let mut crowded = nodes.step_by(self.corners.len() / PROBES + 1).filter_map(|(&corner, node)| {
            let solid = node.solid.or(self.whole);
            let start = self.grid.aabb(corner, [size; 3]).center();
            let segment = Segment { start, run: ASKEW * scale.cell, side: Side::of(solid.value(start)) };
            (probe::crossings(solid, &[segment], scale).len() == probe::MOST_CROSSINGS).then_some(start)
        });
        let near = crowded.nth(PROBES / 4 - 1);
        near.map_or(Ok(()), |near| Err(MeshError::TooFine { cell: scale.cell, near }))
    }

    fn first_leaf(&self) -> usize {
        self.nodes.len() - self.corners.len()
    }

    /// The first node and the solid of each block.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (Index, Clipped<'_>)> {
        self.corners
            .iter()
            .zip(&self.nodes[self.first_leaf()..])
            .map(|(&corner, node)| (corner, node.solid.or(self.whole)))
    }

    /// The number of aligned cubes with blocks in them, whose `side` in cells is a power of two.
    pub(crate) fn cubes(&self, side: u32) -> usize {
        self.corners.chunk_by(|a, b| a.each(|i| i / side) == b.each(|i| i / side)).count()
    }

    /// The solid of the block at `place` in [`blocks`](Self::blocks).
    pub(crate) fn block(&self, place: usize) -> Clipped<'_> {
        self.nodes[self.first_leaf() + place].solid.or(self.whole)
    }

    /// The deepest node that holds `cell`.
    #[inline]
    fn descend(&self, cell: Index) -> usize {
        let below = self.levels - self.table_levels;
        let [x, y, z] = cell.each(|i| (i as usize / BLOCK) >> below & ((1 << self.table_levels) - 1));
        let entry = self.table[x | y << self.table_levels | z << (2 * self.table_levels)];
        let node = (entry >> 1) as usize;
        if entry & 1 == 0 { node } else { self.descend_from(node, below, cell) }
    }

    /// Fills the table's cube of 2^`levels` entries from `corner`, which `node` covers.
    fn tabulate(&mut self, node: u32, corner: [usize; 3], levels: u32, is_own: bool) {
        if levels == 0 {
            let [x, y, z] = corner;
            self.table[x | y << self.table_levels | z << (2 * self.table_levels)] = node << 1 | u32::from(is_own);
            return;
        }
        for octant in 0..8 {
            let corner = [0, 1, 2].each(|axis| corner[axis] + ((octant >> axis & 1) << (levels - 1)));
            match self.nodes[node as usize].children[octant] {
                child @ 1.. if is_own => self.tabulate(child, corner, levels - 1, true),
                _ => self.tabulate(node, corner, levels - 1, false),
            }
        }
    }

    /// The deepest node that holds `cell`, under a `node` that has `levels` below it.
    #[inline]
    fn descend_from(&self, mut node: usize, levels: u32, cell: Index) -> usize {
        for level in (0..levels).rev() {
            let bit = |axis: usize| (cell[axis] as usize / BLOCK) >> level & 1;
            match self.nodes[node].children[bit(0) | bit(1) << 1 | bit(2) << 2] {
                0 => break,
                child => node = child as usize,
            }
        }
        node
    }

    /// The place in [`blocks`](Self::blocks) of the block that holds `cell`.
    #[inline]
    pub(crate) fn block_of(&self, cell: Index) -> Option<usize> {
        let on_grid = (0..3).all(|axis| cell[axis] < self.grid.cells(axis));
        self.descend(cell).checked_sub(self.first_leaf()).filter(|_| on_grid)
    }

    #[inline]
    fn node_at(&self, point: Point) -> &Node {
        const HALF: u32 = BLOCK as u32 / 2;
        let cell = self.grid.cell_at(point);
        let index = self.descend(cell);
        let node = &self.nodes[index];
        if node.smooth || index < self.first_leaf() || (0..3).any(|axis| cell[axis] >= self.grid.cells(axis)) {
            return node;
        }
        let [x, y, z] = cell.each(|i| (i / HALF % 2) as usize);
        parallel::built(&node.eighths.get_or_init(Box::default)[x + 2 * y + 4 * z], || {
            let part = node.part(self.whole, self.grid, cell.each(|i| i / HALF * HALF), HALF);
            part.unwrap_or_else(|| Node::new(node.solid.clone(), false))
        })
    }

    /// A solid that has the right surface within a cell of `point`.
    #[inline]
    pub(crate) fn near(&self, point: Point) -> Clipped<'_> {
        self.node_at(point).solid.or(self.whole)
    }

    /// The whole solid.
    pub(crate) fn solid(&self) -> Clipped<'_> {
        self.nodes[0].solid.or(self.whole)
    }

    /// Whether the surface surely has no crease within a cell of `point`.
    #[inline]
    pub(crate) fn is_smooth(&self, point: Point) -> bool {
        self.node_at(point).smooth
    }

    #[inline]
    pub(crate) fn sample(&self, point: Point) -> Sample {
        self.near(point).sample(point)
    }

    /// Gives `visit` the index and the sample of each of `points`. Those in one block make a batch.
    pub(crate) fn sample_all(&self, points: &[Point], mut visit: impl FnMut(usize, Sample)) {
        /// Fewer points than this are cheaper one by one than as a batch.
        const WORTH_A_BATCH: usize = 3;
        let key = |(index, &point): (u64, &Point)| (self.descend(self.grid.cell_at(point)) as u64) << 32 | index;
        let mut order = Vec::from_iter((0..).zip(points).map(key));
        order.sort_unstable();
        let mut batch = Points::default();
        let mut samples = Samples::default();
        for keys in order.chunk_by(|a, b| a >> 32 == b >> 32).flat_map(|block| block.chunks(BATCH)) {
            let solid = self.nodes[(keys[0] >> 32) as usize].solid.or(self.whole);
            let indices = keys.iter().map(|&key| key as u32 as usize);
            if keys.len() < WORTH_A_BATCH {
                indices.for_each(|index| visit(index, solid.sample(points[index])));
                continue;
            }
            batch.resize(keys.len());
            indices.clone().enumerate().for_each(|(lane, index)| batch.set(lane, points[index]));
            solid.samples(&batch, &mut samples);
            indices.enumerate().for_each(|(lane, index)| visit(index, samples.get(lane)));
        }
    }
}
