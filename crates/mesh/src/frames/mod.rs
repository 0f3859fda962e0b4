//! Meshes a sum of moving terms, frame after frame.

mod buffers;
mod grid;

use std::fmt;

pub use buffers::Frame;
use buffers::Layout;
use formwork_core::{
    Aabb, ParameterError, dispatch,
    nodes::{GridTerm, Term},
    parallel, parameter,
    simd::Level,
};
use grid::{Grid, Span};

use crate::{
    MeshError,
    cubes::{Piece, parts_mut},
};

/// Meshes metaballs, or any other sum of [`Term`]s, for each frame of a game or an editor.
///
/// The solid is where the sum is above a threshold, cut off flat at the walls of a fixed grid. It is contoured by marching
/// cubes, in blocks of 15³ cells. Only the blocks that a changed term reaches are done again, and buffers are kept.
///
/// Each mesh is [sound](crate) in its `f32` positions. A vertex is on an edge of the grid that the surface crosses, where the
/// line between the sums at its ends meets the threshold. No tolerance is kept, and a feature between the nodes is lost. The
/// triangles depend only on the terms, and their order on the earlier frames too. Neither depends on the number of threads.
///
/// ```
/// use formwork_blobby::Source;
/// use formwork_core::Aabb;
/// use formwork_mesh::{FrameMesher, Soundness};
///
/// let mut mesher = FrameMesher::new(Aabb::around([0.0; 3], [4.0; 3]), 48, 1.0)?;
/// for (x, shells) in [(2.5, 2), (0.5, 1)] {
///     let frame = mesher.mesh(&[Source::new([-x, 0.0, 0.0], 2.0, 1.0)?, Source::new([x, 0.0, 0.0], 2.0, 1.0)?])?;
///     assert_eq!(frame.positions().len(), frame.normals().len());
///     assert_eq!((frame.to_mesh().check(), frame.to_mesh().shells()), (Ok(()), shells));
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct FrameMesher<T: Term> {
    grid: Grid,
    threshold: f64,
    /// The terms of the last frame.
    terms: Vec<T>,
    /// The same on the grid, each with the blocks that its support meets.
    placed: Vec<(T::OnGrid, Span)>,
    blocks: Vec<Block>,
    layout: Layout,
    frame: Frame,
}

#[derive(Clone, Default)]
struct Block {
    /// The terms that reach it, rising, so that two blocks get the same sums on their wall.
    terms: Vec<u32>,
    piece: Piece,
    is_stale: bool,
}

impl<T: Term> FrameMesher<T> {
    /// The most cells along a side.
    pub const MAX_CELLS: usize = 1024;

    /// A mesher with `cells` along the longest side of `region`, for a positive `threshold`. Along its other sides, the grid
    /// goes on to a whole number of cells.
    pub fn new(region: Aabb, cells: usize, threshold: f64) -> Result<Self, MeshError> {
        parameter::within("the number of cells", cells as f64, 2.0, Self::MAX_CELLS as f64)?;
        let grid = Grid::new(&region, cells)?;
        Ok(Self {
            threshold: parameter::positive("threshold", threshold)?,
            terms: Vec::new(),
            placed: Vec::new(),
            blocks: vec![Block::default(); grid.block_count()],
            layout: Layout::new(grid.block_count()),
            frame: Frame::default(),
            grid,
        })
    }

    /// The side of a cell.
    pub fn cell(&self) -> f64 {
        self.grid.cell
    }

    /// The mesh of `terms`. Each is compared with the one at its index in the last frame, so keep their order, and remove
    /// one by `swap_remove`. A call that fails changes nothing.
    pub fn mesh(&mut self, terms: &[T]) -> Result<&Frame, MeshError> {
        let stale = self.replace_terms(terms)?;
        self.list_terms(&stale);
        let Self { grid, placed, .. } = self;
        let blocks = parts_mut(&mut self.blocks, stale.iter().map(|&index| index..index + 1)).flatten();
        in_batches(stale.iter().zip(blocks), |(index, block)| {
            let first = grid.first_node(**index);
            block.terms.retain(|&term| placed[term as usize].0.reaches(first));
            block.piece.contour(first, grid.sizes, |values| {
                if block.terms.is_empty() {
                    return false;
                }
                dispatch!(Level::best().backend(), _simd => values.0.as_flattened_mut().as_flattened_mut().fill(1.0));
                block.terms.iter().for_each(|&term| placed[term as usize].0.subtract_values(first, values));
                true
            });
        });
        self.layout.update(&mut self.frame, &self.blocks, &stale, |index, positions, normals| {
            let Block { terms, piece, .. } = &self.blocks[index];
            grid.write_vertices(index, piece, terms.iter().map(|&term| &placed[term as usize].0), positions, normals);
        });
        stale.iter().for_each(|&index| self.blocks[index].is_stale = false);
        Ok(&self.frame)
    }

    /// Takes in the terms that have changed, and gives the blocks that they reach or did reach, rising.
    fn replace_terms(&mut self, terms: &[T]) -> Result<Vec<usize>, ParameterError> {
        parameter::within("the number of terms", terms.len() as f64, 0.0, u32::MAX.into())?;
        let mut changes = Vec::new();
        for (index, term) in terms.iter().enumerate().filter(|&(index, term)| self.terms.get(index) != Some(term)) {
            changes.push((index, term.on_grid(self.grid.origin, self.grid.cell, self.threshold)?));
        }
        let mut stale = Vec::new();
        let mut mark = |(term, span): &(T::OnGrid, Span)| {
            self.grid.each_block(span, |index, first| {
                let block = &mut self.blocks[index];
                if !block.is_stale && term.reaches(first) {
                    block.is_stale = true;
                    stale.push(index);
                }
            });
        };
        self.placed.drain(terms.len().min(self.terms.len())..).for_each(|old| mark(&old));
        self.terms.truncate(terms.len());
        for (index, term) in changes {
            let span = self.grid.span(&term.support());
            let new = (term, span);
            mark(&new);
            if index < self.terms.len() {
                mark(&std::mem::replace(&mut self.placed[index], new));
                self.terms[index].clone_from(&terms[index]);
            } else {
                self.placed.push(new);
                self.terms.push(terms[index].clone());
            }
        }
        stale.sort_unstable();
        Ok(stale)
    }

    /// Finds the terms whose supports meet each of the `stale` blocks.
    fn list_terms(&mut self, stale: &[usize]) {
        stale.iter().for_each(|&index| self.blocks[index].terms.clear());
        let around = self.grid.span_around(stale);
        for (term, (_, span)) in (0..).zip(&self.placed) {
            self.grid.each_block(&span.within(&around), |index, _| {
                let block = &mut self.blocks[index];
                if block.is_stale {
                    block.terms.push(term);
                }
            });
        }
    }
}

/// Does `work` for each of `items`, which are about a block's worth each.
fn in_batches<T: Send>(items: impl Iterator<Item = T>, work: impl Fn(&mut T) + Sync) {
    /// Waking another thread takes about as long as this many blocks.
    const BATCH: usize = 32;
    parallel::map(Vec::from_iter(items).chunks_mut(BATCH), |batch| batch.iter_mut().for_each(&work));
}

impl<T: Term> fmt::Debug for FrameMesher<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameMesher")
            .field("grid", &self.grid)
            .field("terms", &self.terms.len())
            .finish_non_exhaustive()
    }
}
