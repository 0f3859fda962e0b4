//! Meshes a solid from its own samples, where the cell is the voxel.

mod decimate;
mod lattice;
mod weld;

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use formwork_core::{Mesh, Solid, description::Structure, nodes::SampleGrid, parallel};
use lattice::Lattice;
use nalgebra::{Affine3, Matrix3};

use crate::{
    MeshError,
    contourer::Contourer,
    cubes::{CELLS, Piece},
};

/// The samples of a solid, and where they lie in the whole.
pub(crate) struct Samples {
    grid: Arc<dyn SampleGrid>,
    placement: Affine3<f64>,
}

/// A block that has some of the surface.
struct Block {
    /// Its place among the blocks, as z, y and x, which is their order.
    key: [usize; 3],
    piece: Piece,
}

impl Block {
    fn first_node(&self) -> [usize; 3] {
        let [k, j, i] = self.key;
        [i * CELLS, j * CELLS, k * CELLS]
    }
}

impl Samples {
    /// Those of `solid`, looking through its names, colours and placements.
    pub(crate) fn of(solid: &dyn Solid) -> Option<Self> {
        let mut description = solid.describe()?;
        let mut map = Affine3::identity();
        loop {
            if let Some(grid) = description.samples() {
                return Some(Self { grid: grid.clone(), placement: map * grid.placement() });
            }
            description = match description.structure() {
                Structure::Placement(inner) => {
                    map *= inner;
                    description.child().ok()?.describe()?
                }
                Structure::Expansion(inner) => inner.describe()?,
                _ => return None,
            };
        }
    }

    fn axes(&self) -> Matrix3<f64> {
        self.placement.matrix().fixed_view::<3, 3>(0, 0).into_owned()
    }

    fn spacings(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.axes().column(axis).norm())
    }

    /// The geometric mean of the spacings.
    pub(crate) fn voxel(&self) -> f64 {
        self.spacings().into_iter().map(f64::cbrt).product()
    }

    /// Whether `cell` is from the least spacing to the greatest.
    pub(crate) fn is_voxel(&self, cell: f64) -> bool {
        /// People type a spacing to two or three digits.
        const SLACK: f64 = 1.05;
        let spacings = self.spacings();
        spacings.iter().any(|&spacing| spacing <= SLACK * cell) && spacings.iter().any(|&it| cell <= SLACK * it)
    }

    /// The marching cubes of the samples, simplified to the tolerance unless the mesh is to be uniform.
    pub(crate) fn mesh(&self, settings: Contourer<'_>) -> Result<Mesh, MeshError> {
        let lattice = Lattice::new(&self.placement, self.grid.sizes(), settings.precision)?;
        let contoured = if settings.uniform { 1.0 } else { 0.1 };
        let mut mesh = weld::join(&self.blocks(settings, contoured)?, &lattice)?;
        if !settings.uniform {
            let progress = settings.progress.stage(contoured, 1.0);
            mesh = decimate::decimate(mesh, &lattice, settings.tolerance, &progress)?;
        }
        settings.progress.report(1.0)?;
        Ok(mesh)
    }

    /// Contours all the blocks, which takes the progress to `share`.
    fn blocks(&self, settings: Contourer<'_>, share: f64) -> Result<Vec<Block>, MeshError> {
        const BLOCKS_PER_JOB: usize = 32;
        /// What a triangle takes at the peak of the work, with its half of a vertex.
        const BYTES_PER_TRIANGLE: [f64; 2] = [90.0, 40.0];
        let sizes = self.grid.sizes();
        let [x, y, z] = sizes.map(|size| size.saturating_sub(1).div_ceil(CELLS));
        let count = x * y * z;
        let limit = settings.memory();
        let triangle_bytes = BYTES_PER_TRIANGLE[usize::from(settings.uniform)];
        let most_triangles = (limit / triangle_bytes).min(f64::from(u32::MAX / 4)) as usize;
        let triangles = AtomicUsize::new(0);
        let step = settings.progress.counter(0.0, share, count.div_ceil(BLOCKS_PER_JOB));
        let jobs = parallel::map((0..count).step_by(BLOCKS_PER_JOB), |start| {
            step()?;
            let mut blocks = Vec::new();
            for at in start..count.min(start + BLOCKS_PER_JOB) {
                let mut block = Block { key: [at / x / y, at / x % y, at % x], piece: Piece::default() };
                let first = block.first_node();
                block.piece.contour(first, sizes, |values| self.grid.read(first, values));
                // Past the limit, blocks are only counted, so that the error can say what is needed.
                let found = block.piece.corners.len() / 3;
                if found > 0 && triangles.fetch_add(found, Relaxed) <= most_triangles {
                    blocks.push(block);
                }
            }
            Ok::<_, MeshError>(blocks)
        });
        let blocks = jobs.into_iter().collect::<Result<Vec<_>, _>>()?;
        let triangles = triangles.load(Relaxed);
        if triangles > most_triangles {
            let [needed, limit] = [triangles, most_triangles].map(|count| count as f64 * triangle_bytes);
            return Err(MeshError::TooLarge { cell: settings.cell, needed, limit });
        }
        Ok(blocks.into_iter().flatten().collect())
    }
}
