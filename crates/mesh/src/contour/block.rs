//! Samples one block: the sign at each node, and the crossing on each edge whose ends differ.

use formwork_core::{
    Interval, Region, Side, Vector,
    root::{Bracket, Crossing},
    simd::{Level, lanes_of},
    with_lanes,
};
use formwork_polyhedron::triple::Triple;

use super::{
    merge::{Groups, Merged, Place},
    suspects::suspects,
    thin::{self, Findings},
    values::{Limits, SIDE, STRIDES, Values, evaluate},
};
use crate::{
    block_tree::is_smooth,
    clip::Clipped,
    grid::{BLOCK, Grid, Index},
    vertex::Vertex,
};

/// The bits of a row's first [`BLOCK`] nodes. The last node's edges belong to the next block.
pub(super) const OWN: u16 = (1 << BLOCK) - 1;

/// A bit for each node: bit x of row y + SIDE·z.
pub(super) type Rows = [u16; SIDE * SIDE];

/// A bit for each of a block's own edges: bit x + BLOCK·axis of row y + BLOCK·z.
pub(super) type Edges = [u32; BLOCK * BLOCK];

/// The nodes whose values are at least `low`, and below `high`.
pub(super) fn rows_within(values: &Values, low: f64, high: f64) -> Rows {
    let mut rows = [0; _];
    with_lanes!(Level::best(), |lanes| {
        for (bits, [own @ .., last]) in rows.iter_mut().zip(values.as_chunks::<SIDE>().0) {
            let own = lanes.read(own);
            *bits = (own.ge(low) & own.lt(high)).bits() as u16 | u16::from((low..high).contains(last)) << BLOCK;
        }
    });
    rows
}

#[derive(Debug)]
pub(super) struct Block {
    pub(super) corner: Index,
    pub(super) inside: Rows,
    /// The edges that have a vertex. Crossings within merged cubes have none.
    crossed: Edges,
    /// The number of crossings before each row.
    before: [u16; BLOCK * BLOCK],
    /// The index in the mesh of the first crossing.
    pub(super) first_vertex: u32,
    pub(super) merged: Merged,
}

/// What the blocks of one job share.
pub(super) struct Scratch {
    /// The crossings of them all.
    pub(super) vertices: Vec<Vertex>,
    values: Values,
    edges: Vec<Place>,
    searches: Vec<Crossing>,
}

impl Scratch {
    pub(super) fn new(blocks: usize) -> Self {
        let (edges, searches) = (Vec::with_capacity(256), Vec::with_capacity(256));
        Self { vertices: Vec::with_capacity(64 * blocks), values: [0.0; _], edges, searches }
    }
}

impl Block {
    /// The block at `corner` and its crossings, or `None` if the surface surely misses it. Its cells are merged
    /// where that is not `barred`.
    pub(super) fn sample(
        grid: &Grid,
        corner: Index,
        around: Clipped<'_>,
        barred: Groups,
        scratch: &mut Scratch,
        findings: Option<&mut Findings>,
    ) -> Option<Self> {
        let pruned = around.prune(&Region::from(grid.aabb(corner, [BLOCK as u32; 3])), Interval::ZERO);
        if !pruned.enclosure.values().contains(0.0) {
            return None;
        }
        let solid = pruned.or(around);
        let limits = Limits::new(&pruned.enclosure, grid.scale.cell);
        let values = &mut scratch.values;
        evaluate(grid, corner, solid, &limits, values);
        let inside = rows_within(values, f64::NEG_INFINITY, 0.0);
        let vertices = &mut scratch.vertices;
        let first_vertex = vertices.len() as u32;
        let mut block = Self { corner, inside, crossed: [0; _], before: [0; _], first_vertex, merged: Merged::NONE };

        let (edges, searches) = (&mut scratch.edges, &mut scratch.searches);
        edges.clear();
        searches.clear();
        let tolerance = 8.0 * grid.scale.coincidence() / grid.scale.cell;
        for row in 0..BLOCK * BLOCK {
            let (y, z) = (row % BLOCK, row / BLOCK);
            let signs = inside[y + SIDE * z];
            let next = [signs >> 1, inside[y + 1 + SIDE * z], inside[y + SIDE * (z + 1)]];
            block.crossed[row] =
                (0..3).fold(0, |bits, axis| bits | u32::from((signs ^ next[axis]) & OWN) << (BLOCK * axis));
            block.before[row] = edges.len() as u16;
            for bit in lanes_of(block.crossed[row].into()) {
                let (x, axis) = (bit % BLOCK, bit / BLOCK);
                let (node, at) = (block.node([x, y, z]), x + SIDE * (y + SIDE * z));
                let (start, ends) = (grid.node(node), [values[at], values[at + STRIDES[axis]]]);
                let run = Vector::ith(axis, grid.plane(axis, node[axis] + 1) - start[axis]);
                searches.push(Crossing::new(start, run, Bracket::new([0.0, 1.0], ends, tolerance)));
                edges.push(([x, y, z], axis));
            }
        }
        let (mut doubtful, kinked) = (Vec::new(), !is_smooth(&pruned.enclosure, grid.scale.cell));
        // One sheet has no coincident faces to be fooled by. Without kinks, a Newton step also squares the error.
        let allowed = grid.scale.fine_tolerance() / grid.scale.cell / 100.0;
        let last_step = if !kinked {
            allowed.sqrt()
        } else if pruned.is_sheet {
            allowed
        } else {
            0.0
        };
        Crossing::solve_all(&|points, out| solid.samples(points, out), searches, last_step);
        for (search, &(local @ [x, y, z], axis)) in searches.iter().zip(&*edges) {
            let (node, at) = (block.node(local), x + SIDE * (y + SIDE * z));
            let (t, sample, ends) = (search.t(), search.sample(), [values[at], values[at + STRIDES[axis]]]);
            vertices.push(Vertex::new(grid.on_edge(node, axis, t), &[sample.normal()]));
            // An end that is much closer to zero than the tangent foretells may be near another sheet.
            let rise = 0.5 * sample.gradient[axis].abs() * grid.scale.cell;
            if kinked && (ends[0].abs() < t * rise || ends[1].abs() < (1.0 - t) * rise) {
                doubtful.push((node, axis, Side::of(ends[0])));
            }
        }
        if let Some(findings) = findings.filter(|_| !pruned.is_sheet && pruned.stride.is_none()) {
            let open = suspects(grid, &block, values, solid, &limits);
            thin::Search { grid, around, block: &block }.run(solid, &open, doubtful, findings);
        }
        if barred != Groups::MAX {
            let needed;
            (block.merged, needed) =
                Merged::new(&inside, edges, &vertices[first_vertex as usize..], barred, &grid.scale);
            block.keep_only(&needed, vertices);
        }
        Some(block)
    }

    /// Drops the crossings that are not `needed`. The block's are the last of `vertices`.
    fn keep_only(&mut self, needed: &Edges, vertices: &mut Vec<Vertex>) {
        if self.merged.cubes.is_empty() {
            return;
        }
        let first = self.first_vertex as usize;
        let hubs = self.merged.cubes.iter().filter_map(|cube| cube.hub);
        let hubs = Vec::from_iter(hubs.map(|hub| vertices[first + usize::from(hub)]));
        let mut kept = 0;
        for (row, needed) in needed.iter().enumerate() {
            let (all, start) = (self.crossed[row], first + usize::from(self.before[row]));
            (self.crossed[row], self.before[row]) = (all & needed, kept as u16);
            for (index, bit) in lanes_of(all.into()).enumerate() {
                vertices[first + kept] = vertices[start + index];
                kept += (needed >> bit & 1) as usize;
            }
        }
        vertices.truncate(first + kept);
        vertices.extend(hubs);
        self.merged
            .cubes
            .iter_mut()
            .filter_map(|cube| cube.hub.as_mut())
            .zip(kept as u16..)
            .for_each(|(hub, place)| *hub = place);
    }

    #[inline(always)]
    pub(super) fn is_inside(&self, [x, y, z]: [usize; 3]) -> bool {
        self.inside[y + SIDE * z] >> x & 1 == 1
    }

    /// The grid's index of the block's node `local`.
    #[inline]
    pub(super) fn node(&self, local: [usize; 3]) -> Index {
        [0, 1, 2].each(|axis| self.corner[axis] + local[axis] as u32)
    }

    /// Bit x + 2y + 4z is set if that corner of the cell is inside.
    #[inline]
    pub(super) fn case(&self, [x, y, z]: [usize; 3]) -> usize {
        let pair = |dy: usize, dz: usize| usize::from(self.inside[y + dy + SIDE * (z + dz)] >> x & 3);
        pair(0, 0) | pair(1, 0) << 2 | pair(0, 1) << 4 | pair(1, 1) << 6
    }

    /// Lists the cells whose corners differ, and that are not merged.
    #[inline]
    pub(super) fn crossed_cells(&self, cells: &mut Vec<[usize; 3]>) {
        cells.clear();
        if self.merged.is_whole() {
            return;
        }
        for (y, z) in (0..BLOCK * BLOCK).map(|row| (row % BLOCK, row / BLOCK)) {
            let row = |step: usize| self.inside[y + SIDE * z + step];
            let [a, b, c, d] = [row(0), row(1), row(SIDE), row(SIDE + 1)];
            let (any, all) = (a | b | c | d, a & b & c & d);
            for x in lanes_of(((any | any >> 1) & !(all & all >> 1) & OWN).into()) {
                cells.extend((self.merged.size_at([x, y, z]) == 1).then_some([x, y, z]));
            }
        }
    }

    /// The vertex on the edge from the block's own node along `axis`, if that edge is crossed.
    #[inline]
    pub(super) fn vertex(&self, [x, y, z]: [usize; 3], axis: usize) -> Option<u32> {
        let (row, bit) = (y + BLOCK * z, 1 << (x + BLOCK * axis));
        let earlier = (self.crossed[row] & (bit - 1)).count_ones() + u32::from(self.before[row]);
        (self.crossed[row] & bit != 0).then_some(self.first_vertex + earlier)
    }
}
