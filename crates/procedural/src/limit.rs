use std::fmt;

use formwork_core::{Shape, memory};

use crate::{ProceduralError, Result, Terrain};

/// A bound on how far a model may grow, so that a short description cannot ask for endless time or memory.
///
/// ```
/// use formwork_procedural::{Ifs, Limit, ProceduralError};
///
/// assert!(matches!(Ifs::koch().points(20), Err(ProceduralError::TooLarge { limit: Limit::Points, .. })));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The points of an iterated function system, or of its outlines.
    Points,
    /// The copies, balls, lines and shapes in one solid. A copy of a boolean counts for each of its parts.
    Parts,
    /// The symbols and parameters in a word.
    Symbols,
    /// The work of growing a word: symbols read and written, rules tried, and operations.
    Rewrites,
    /// The particles that are emitted.
    Particles,
    /// The time steps of all particles together. A step counts once for each force.
    Steps,
    /// The polygons in a BSP tree, after they are cut.
    Fragments,
    /// The cells of a terrain.
    Cells,
}

impl Limit {
    /// The most that is allowed.
    pub const fn value(self) -> usize {
        match self {
            Self::Points => 16_000_000,
            Self::Parts => 200_000,
            Self::Symbols => 4_000_000,
            Self::Rewrites => 100_000_000,
            Self::Particles => 1_000_000,
            Self::Steps => 50_000_000,
            Self::Fragments => 8_000_000,
            Self::Cells => 1 << (2 * Terrain::MAX_LEVEL),
        }
    }

    /// Counts are floats, which do not overflow.
    pub(crate) fn check(self, needed: f64) -> Result<usize> {
        if needed <= self.value() as f64 {
            Ok(needed as usize)
        } else {
            Err(ProceduralError::TooLarge { limit: self, needed })
        }
    }

    /// As [`check`](Self::check), for things that take `bytes` each and must fit in memory too.
    pub(crate) fn check_with_memory(self, needed: f64, bytes: usize) -> Result<usize> {
        let count = self.check(needed)?;
        memory::check("the model", needed * bytes as f64)?;
        Ok(count)
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Points => "points",
            Self::Parts => "parts",
            Self::Symbols => "symbols and parameters",
            Self::Rewrites => "steps of rewriting",
            Self::Particles => "particles",
            Self::Steps => "steps of particles",
            Self::Fragments => "fragments",
            Self::Cells => "cells of terrain",
        })
    }
}

/// The number of leaves of a boolean, or 1 for any other solid. Copies of copies multiply, so they count in full.
pub(crate) fn parts(solid: &Shape) -> Result<f64> {
    Ok(Limit::Parts.check(count_parts(solid, Limit::Parts.value()) as f64)? as f64)
}

/// The leaves of a boolean, counted until they are known to be more than `most`.
#[doc(hidden)]
pub fn count_parts(solid: &Shape, most: usize) -> usize {
    let mut waiting = vec![solid.clone()];
    let mut leaves = 0;
    while leaves + waiting.len() <= most
        && let Some(part) = waiting.pop()
    {
        match part.inner().operands() {
            Some((_, operands)) => waiting.extend(operands),
            None => leaves += 1,
        }
    }
    leaves + waiting.len()
}
