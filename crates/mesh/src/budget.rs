//! Stops the grid mesher before it runs out of memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::MeshError;

/// The peak memory for each vertex of a contour. A molecule takes 330 bytes, with its triangles and their copies.
const BYTES_PER_VERTEX: f64 = 400.0;

/// Counts the vertices as they are made.
#[derive(Debug)]
pub(crate) struct Budget {
    cell: f64,
    /// In bytes.
    limit: f64,
    vertices: AtomicUsize,
}

impl Budget {
    pub(crate) fn new(cell: f64, limit: f64) -> Self {
        Self { cell, limit, vertices: AtomicUsize::new(0) }
    }

    /// Fails unless `needed` bytes fit.
    pub(crate) fn check(&self, needed: f64) -> Result<(), MeshError> {
        let Self { cell, limit, .. } = *self;
        if needed > limit { Err(MeshError::TooLarge { cell, needed, limit }) } else { Ok(()) }
    }

    /// Counts more `vertices`, and fails if all no longer fit. The error supposes that they are a `share` of those to come.
    pub(crate) fn spend(&self, vertices: usize, share: impl FnOnce() -> f64) -> Result<(), MeshError> {
        let used = (self.vertices.fetch_add(vertices, Relaxed) + vertices) as f64 * BYTES_PER_VERTEX;
        if used > self.limit { self.check(used / share()) } else { Ok(()) }
    }
}
