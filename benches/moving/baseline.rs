//! What a careful user of `fast-surface-nets` would write.
//!
//! The grid is cut into chunks, which fit in the cache and are shared among the threads. Each blob is added to the nodes
//! within its reach, from one table for each axis, with the machine's widest vectors. A chunk whose nodes are all on one
//! side is not meshed, and no buffer is allocated twice. The chunks' meshes are not joined, nor their normals scaled.

use std::{array::from_fn, ops::Range};

use fast_surface_nets::{SurfaceNetsBuffer, ndshape::ConstShape3u32, surface_nets};
use formwork::{
    core::{
        dispatch,
        simd::{
            Level,
            backend::{f32x16, prelude::*},
        },
    },
    prelude::*,
};
use rayon::prelude::*;

const LANES: usize = 16;

/// Chunks have `SIDE` nodes along each axis, of which two overlap the next, in rows that are padded to `ROW`.
pub(crate) struct Baseline<const SIDE: u32, const ROW: u32> {
    /// The chunks along each axis.
    count: usize,
    chunks: Vec<Chunk>,
    blobs: Vec<Blob>,
    /// For each blob and axis, a number for each node of its reach, with a vector of padding before and after.
    tables: Vec<f32>,
}

#[derive(Default)]
struct Chunk {
    blobs: Vec<usize>,
    mesh: SurfaceNetsBuffer,
}

struct Blob {
    is_gaussian: bool,
    strength: f32,
    nodes: [Range<usize>; 3],
    /// Where the first node of each range is in the tables.
    tables: [usize; 3],
}

impl<const SIDE: u32, const ROW: u32> Baseline<SIDE, ROW> {
    const STEP: usize = SIDE as usize - 2;

    pub(crate) fn new(cells: usize) -> Self {
        let count = cells / Self::STEP;
        let chunks = (0..count.pow(3)).map(|_| Chunk::default()).collect();
        Self { count, chunks, blobs: Vec::new(), tables: Vec::new() }
    }

    /// Meshes round sources on a grid of unit cells, at a threshold of 1. It gives the number of triangles.
    pub(crate) fn mesh(&mut self, sources: &[Source]) -> usize {
        thread_local! {
            static VALUES: std::cell::RefCell<Vec<f32>> = const { std::cell::RefCell::new(Vec::new()) };
        }
        self.chunks.iter_mut().for_each(|chunk| chunk.blobs.clear());
        self.blobs.clear();
        self.tables.clear();
        sources.iter().for_each(|source| self.add(source));
        let Self { count, ref blobs, ref tables, .. } = *self;
        let triangles = self.chunks.par_iter_mut().enumerate().map(|(index, chunk)| {
            chunk.mesh.indices.clear();
            if chunk.blobs.is_empty() {
                return 0;
            }
            let first = [index % count, index / count % count, index / count / count].map(|i| i * Self::STEP);
            VALUES.with_borrow_mut(|values| {
                values.clear();
                values.resize((ROW * SIDE * SIDE) as usize, 1.0);
                let is_mixed = dispatch!(Level::best().backend(), simd => {
                    for &blob in &chunk.blobs {
                        Self::subtract(simd, &blobs[blob], tables, first, values);
                    }
                    let mut inside = 0;
                    for row in values.chunks_exact(ROW as usize) {
                        inside += row[..SIDE as usize].iter().map(|&value| u32::from(value < 0.0)).sum::<u32>();
                    }
                    0 < inside && inside < SIDE.pow(3)
                });
                if is_mixed {
                    surface_nets(values, &ConstShape3u32::<ROW, SIDE, SIDE>, [0; 3], [SIDE - 1; 3], &mut chunk.mesh);
                }
            });
            chunk.mesh.indices.len() / 3
        });
        triangles.sum()
    }

    /// Makes a source's tables, and lists it in the chunks that it reaches.
    fn add(&mut self, source: &Source) {
        let is_gaussian = source.kernel() == Kernel::Gaussian;
        let strength = source.strength() as f32;
        let decay = source.decay() as f32;
        // A Gaussian ends where ours does.
        let reach = (if is_gaussian { (1e3 * strength).ln() } else { 3.0 } / decay).sqrt();
        let center = source.center().map(|x| x as f32);
        let end = self.count * Self::STEP + 2;
        let nodes: [_; 3] =
            from_fn(|i| (center[i] - reach + 1.0) as usize..end.min((center[i] + reach + 1.0) as usize));
        let tables = from_fn(|axis| {
            let padding = [if is_gaussian { 0.0 } else { 1.0 }; LANES];
            self.tables.extend(padding);
            let start = self.tables.len();
            let offset = nodes[axis].start as f32 - center[axis];
            if is_gaussian {
                // The ratio of neighbours changes by a fixed factor, so three exps give the whole table.
                let mut value = (-decay * offset * offset).exp();
                let mut ratio = (-decay * (2.0 * offset + 1.0)).exp();
                let factor = (-2.0 * decay).exp();
                self.tables.extend(nodes[axis].clone().map(|_| {
                    let this = value;
                    value *= ratio;
                    ratio *= factor;
                    this
                }));
            } else {
                self.tables.extend((0..nodes[axis].len() as i32).map(|i| (offset + i as f32).powi(2) * decay / 3.0));
            }
            self.tables.extend(padding);
            start
        });
        let [xs, ys, zs] = nodes
            .clone()
            .map(|it| it.start.saturating_sub(2) / Self::STEP..self.count.min(it.end.div_ceil(Self::STEP)));
        for k in zs {
            for j in ys.clone() {
                xs.clone()
                    .for_each(|i| self.chunks[i + self.count * (j + self.count * k)].blobs.push(self.blobs.len()));
            }
        }
        self.blobs.push(Blob { is_gaussian, strength, nodes, tables });
    }

    #[inline(always)]
    fn subtract<S: Simd>(simd: S, blob: &Blob, tables: &[f32], first: [usize; 3], values: &mut [f32]) {
        let within = |axis: usize, node: usize| node.saturating_sub(first[axis]).min(SIDE as usize);
        let [xs, ys, zs] = [0, 1, 2].map(|i| within(i, blob.nodes[i].start)..within(i, blob.nodes[i].end));
        let table =
            |axis: usize, from: usize| &tables[blob.tables[axis] + first[axis] + from - blob.nodes[axis].start..];
        for start in (xs.start / LANES * LANES..xs.end).step_by(LANES) {
            let x = f32x16::from_slice(simd, &table(0, start)[..LANES]);
            for (k, &z) in zs.clone().zip(table(2, zs.start)) {
                let rows = values[(k * SIDE as usize + ys.start) * ROW as usize..].chunks_exact_mut(ROW as usize);
                for (row, &y) in rows.zip(&table(1, ys.start)[..ys.len()]) {
                    let row = &mut row[start..][..LANES];
                    let old = f32x16::from_slice(simd, row);
                    if blob.is_gaussian {
                        (x * (z * -blob.strength)).mul_add(y, old).store_slice(row);
                    } else {
                        let w = (-x + (1.0 - z) - y).max(0.0);
                        (w * w).mul_add(w * -blob.strength, old).store_slice(row);
                    }
                }
            }
        }
    }
}
