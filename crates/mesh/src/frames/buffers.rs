//! The buffers of a frame, and where each block's part of them is.
//!
//! A block's vertices are together, and move to the end when they outgrow their room. Its triangles may be in several runs:
//! new ones fill the gaps that old ones leave, and the last in the buffer fill any that remain. So the work of a frame
//! follows what changed, and the indices have no gaps.

use std::ops::Range;

use formwork_core::{Mesh, Point};

use super::{Block, in_batches};
use crate::{cubes::parts_mut, refine::compacted};

/// A mesh in the form that a GPU takes, from a [`FrameMesher`](super::FrameMesher).
///
/// A vertex on the wall between two blocks is there once for each, with the same position and normal to the last bit. Some
/// vertices may be in no triangle.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    positions: Vec<[f32; 3]>,
    normals: Vec<[f32; 3]>,
    indices: Vec<u32>,
    changed_vertices: Vec<Range<usize>>,
    changed_indices: Vec<Range<usize>>,
}

impl Frame {
    /// The vertices' positions.
    pub fn positions(&self) -> &[[f32; 3]] {
        &self.positions
    }

    /// Their unit normals, from the gradient of the sum.
    pub fn normals(&self) -> &[[f32; 3]] {
        &self.normals
    }

    /// Three vertices for each triangle, counter-clockwise from outside.
    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// The parts of the positions and normals that this frame wrote, rising. A copy of the last frame needs only these, and
    /// the new length.
    pub fn changed_vertices(&self) -> &[Range<usize>] {
        &self.changed_vertices
    }

    /// The same for the indices.
    pub fn changed_indices(&self) -> &[Range<usize>] {
        &self.changed_indices
    }

    /// The triangles as a mesh that has each vertex once, to save or to measure.
    pub fn to_mesh(&self) -> Mesh {
        let points = self.positions.iter().map(|position| Point::from(position.map(f64::from)));
        let mesh = Mesh::new(points.collect(), self.indices.as_chunks().0.to_vec());
        let (points, triangles) = mesh.expect("vertices lie in the grid, and indices name them").welded().into_parts();
        compacted(points.len(), |vertex| points[vertex as usize], triangles.into_iter())
    }
}

/// Some of a block's corners, from `first` on, and their place among the indices.
#[derive(Clone)]
struct Run {
    block: usize,
    first: usize,
    place: Range<usize>,
}

pub(super) struct Layout {
    /// The room for each block's vertices.
    rooms: Vec<Range<usize>>,
    /// They cover the indices, in order.
    runs: Vec<Run>,
    /// The number of vertices and of runs, when the blocks were last packed.
    packed: [usize; 2],
}

impl Layout {
    pub(super) fn new(blocks: usize) -> Self {
        Self { rooms: vec![0..0; blocks], runs: Vec::new(), packed: [0; 2] }
    }

    /// Brings `frame` up to date with the `stale` blocks. `write` gives the positions and normals of a block.
    pub(super) fn update(
        &mut self,
        frame: &mut Frame,
        blocks: &[Block],
        stale: &[usize],
        write: impl Fn(usize, &mut [[f32; 3]], &mut [[f32; 3]]) + Sync,
    ) {
        /// Gaps and short runs are cleared away once they have made this many times the vertices or the runs.
        const MOST_GROWTH: [usize; 2] = [2, 4];
        let has_surface = |&index: &usize| !blocks[index].piece.edges.is_empty();
        let mut fresh = Vec::from_iter(stale.iter().copied().filter(has_surface));
        let mut vertex_count = self.find_rooms(blocks, &fresh, frame.positions.len());
        let kept: usize = self.runs.iter().filter(|run| !blocks[run.block].is_stale).map(|run| run.place.len()).sum();
        // Where most has changed, writing the rest too costs little.
        if 4 * kept < frame.indices.len()
            || vertex_count > (MOST_GROWTH[0] * self.packed[0]).min(u32::MAX as usize)
            || self.runs.len() > MOST_GROWTH[1] * self.packed[1]
        {
            fresh = (0..blocks.len()).filter(has_surface).collect();
            vertex_count = self.pack(blocks);
        }

        let runs = self.place_runs(blocks, &fresh);
        frame.indices.resize(self.runs.last().map_or(0, |last| last.place.end), 0);
        let places = || runs.iter().map(|run| run.place.clone());
        in_batches(runs.iter().zip(parts_mut(&mut frame.indices, places())), |(run, indices)| {
            let base = self.rooms[run.block].start as u32;
            let corners = &blocks[run.block].piece.corners[run.first..];
            indices.iter_mut().zip(corners).for_each(|(index, &corner)| *index = base + u32::from(corner));
        });
        frame.changed_indices = joined(places());

        fresh.sort_unstable_by_key(|&index| self.rooms[index].start);
        frame.positions.resize(vertex_count, [0.0; 3]);
        frame.normals.resize(vertex_count, [0.0; 3]);
        let used = |&index: &usize| self.rooms[index].start..self.rooms[index].start + blocks[index].piece.edges.len();
        let places = || fresh.iter().map(used);
        let parts = parts_mut(&mut frame.positions, places()).zip(parts_mut(&mut frame.normals, places()));
        in_batches(fresh.iter().zip(parts), |(index, (positions, normals))| write(**index, positions, normals));
        frame.changed_vertices = joined(places());
    }

    /// Gives new room from `end` on to those of the `fresh` blocks that need it, and gives the new end.
    fn find_rooms(&mut self, blocks: &[Block], fresh: &[usize], mut end: usize) -> usize {
        for &index in fresh {
            let count = blocks[index].piece.edges.len();
            if count > self.rooms[index].len() {
                // A block that has grown is likely to grow again.
                self.rooms[index] = end..end + count + count / 4;
                end = self.rooms[index].end;
            }
        }
        end
    }

    /// Gives each block just the room that it needs, and no run. It gives the number of vertices.
    fn pack(&mut self, blocks: &[Block]) -> usize {
        let mut end = 0;
        for (room, block) in self.rooms.iter_mut().zip(blocks) {
            *room = end..end + block.piece.edges.len();
            end = room.end;
        }
        self.runs.clear();
        self.packed = [end, self.rooms.iter().filter(|room| !room.is_empty()).count()];
        end
    }

    /// Drops the runs of stale blocks, and finds places for the triangles of `fresh` ones. It gives the runs to write, rising.
    fn place_runs(&mut self, blocks: &[Block], fresh: &[usize]) -> Vec<Run> {
        self.runs.retain(|run| !blocks[run.block].is_stale);
        // The block and the corners of all that needs a place.
        let mut homeless = Vec::from_iter(fresh.iter().map(|&block| (block, 0..blocks[block].piece.corners.len())));
        let lengths = homeless.iter().map(|it| it.1.len()).chain(self.runs.iter().map(|run| run.place.len()));
        let total = lengths.sum::<usize>();
        for run in self.runs.iter_mut().rev().take_while(|run| run.place.end > total) {
            let staying = total.saturating_sub(run.place.start);
            homeless.push((run.block, run.first + staying..run.first + run.place.len()));
            run.place.end = run.place.start + staying;
        }
        self.runs.retain(|run| !run.place.is_empty());

        let ends = std::iter::once(0).chain(self.runs.iter().map(|run| run.place.end));
        let starts = self.runs.iter().map(|run| run.place.start).chain([total]);
        let mut gaps = ends.zip(starts).map(|(end, start)| end..start).filter(|gap| !gap.is_empty());
        let mut gap = 0..0;
        let mut placed = Vec::new();
        for (block, mut corners) in homeless {
            while !corners.is_empty() {
                if gap.is_empty() {
                    gap = gaps.next().expect("the gaps are as long as what has no place");
                }
                let length = corners.len().min(gap.len());
                placed.push(Run { block, first: corners.start, place: gap.start..gap.start + length });
                corners.start += length;
                gap.start += length;
            }
        }
        self.runs.extend_from_slice(&placed);
        self.runs.sort_by_key(|run| run.place.start);
        placed
    }
}

/// Rising `ranges`, with those that meet made one.
fn joined(ranges: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut joined = Vec::<Range<usize>>::new();
    for range in ranges {
        match joined.last_mut() {
            Some(last) if last.end == range.start => last.end = range.end,
            _ => joined.push(range),
        }
    }
    joined
}
