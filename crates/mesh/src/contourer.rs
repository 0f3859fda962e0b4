//! Meshes a field on one grid.

use formwork_core::{Aabb, Bvh, Mesh, Point, Progress, Solid, parallel};
use formwork_polyhedron::{distance::to_triangle_squared, inside_out, triple::Triple};

use crate::{
    MeshError, Precision, Warning,
    block_tree::BlockTree,
    clip::Clipped,
    contour::{Stages, contour},
    grid::{Grid, Scale},
    refine::{Refinement, compacted},
    warning::thinned,
};

/// The grid mesher works to this share of the tolerance. It estimates errors from normals, and in the crevices of random
/// blends the true ones were up to a third more.
const AIM: f64 = 0.8;

/// The settings of the grid mesher.
#[derive(Clone, Copy)]
pub(crate) struct Contourer<'a> {
    pub(crate) cell: f64,
    pub(crate) tolerance: f64,
    pub(crate) uniform: bool,
    pub(crate) precision: Precision,
    /// The limit in bytes. Without one, it is the memory that is left.
    pub(crate) memory_limit: Option<u64>,
    pub(crate) progress: &'a Progress,
}

impl Contourer<'_> {
    /// The lengths and numbers for a solid in `bounds`.
    pub(crate) fn scale(self, bounds: &Aabb) -> Result<Scale, MeshError> {
        // A solid that is not much wider than a cell could hide in one.
        let finer = self.cell.min(bounds.size().max() / 2.0);
        Scale::new(bounds, finer, self.tolerance.min(finer), self.precision)
    }

    /// Meshes the part of `solid` that is within `walls`. That part is in `bounds`.
    pub(crate) fn mesh(
        self,
        solid: &dyn Solid,
        bounds: &Aabb,
        walls: &Aabb,
    ) -> Result<(Mesh, Vec<Warning>), MeshError> {
        /// A grid is tried again, shifted, if a node is so near the surface that rounding decides its side.
        const ATTEMPTS: u32 = 4;
        let across = bounds.size().max() / self.cell;
        let memory = self.memory();
        if across > Grid::WIDEST {
            return Err(MeshError::TooLarge { cell: self.cell, needed: across * across * 200.0, limit: memory });
        }
        let mut scale = self.scale(bounds)?;
        scale.tolerance *= AIM;
        let mut outcome = Err(MeshError::Unbounded);
        for attempt in 0..ATTEMPTS {
            outcome = self.attempt(
                Clipped::new(solid, walls),
                &Grid::new(bounds, scale, attempt),
                memory,
                attempt + 1 < ATTEMPTS,
            );
            if !matches!(outcome, Err(MeshError::Inconsistent { .. })) {
                break;
            }
        }
        outcome
    }

    fn attempt(
        self,
        solid: Clipped<'_>,
        grid: &Grid,
        memory: f64,
        thin: bool,
    ) -> Result<(Mesh, Vec<Warning>), MeshError> {
        let cell = grid.scale.cell;
        let contoured = 0.4;
        let tree = BlockTree::new(solid, grid, memory, self.progress)?;
        let mut contour = contour(&tree, Stages { thin, merge: !self.uniform }, self.progress, contoured)?;
        let mut lost = std::mem::take(&mut contour.lost);
        let mut refinement = Refinement::new(&tree, contour, self.progress);
        let misses = if self.uniform {
            refinement.prove(contoured).map(|()| Vec::new())?
        } else {
            refinement.refine(contoured)?;
            refinement.divide_misses(grid.scale.tolerance / AIM)?
        };
        let (mesh, strays) = without_inverted_shells(refinement.into_mesh());
        lost.extend(strays);
        let lost = far_from(&mesh, lost, if self.uniform { cell } else { 2.0 * grid.scale.tolerance });
        let mut warnings = Vec::from_iter(thinned(lost, 16.0 * cell).map(|near| Warning::TooThin { near }));
        if mesh.is_empty() && warnings.is_empty() {
            warnings.push(Warning::Empty);
        }
        warnings.extend(thinned(misses, 16.0 * cell).map(|near| Warning::OutOfTolerance { near }));
        self.progress.report(1.0)?;
        Ok((mesh, warnings))
    }

    pub(crate) fn memory(self) -> f64 {
        /// Beyond this, vertices could outnumber a `u32`.
        const MOST: u64 = 200 << 30;
        self.memory_limit.unwrap_or_else(formwork_core::memory::available).min(MOST) as f64
    }
}

/// Drops the shells that face the wrong way, and gives a point of each. An edit can sweep over a whole speck or bubble
/// that is smaller than the tolerance without touching it, which leaves that on the wrong side.
fn without_inverted_shells(mesh: Mesh) -> (Mesh, Vec<Point>) {
    let labels = mesh.shell_labels();
    let inverted = inside_out(&mesh, &labels);
    if !inverted.contains(&true) {
        return (mesh, Vec::new());
    }
    let (strays, kept): (Vec<_>, Vec<_>) =
        mesh.triangles().iter().zip(labels).partition(|(_, label)| inverted[*label as usize]);
    let position = |vertex: u32| mesh.vertices()[vertex as usize];
    let rest = compacted(mesh.vertices().len(), position, kept.into_iter().map(|(triangle, _)| *triangle));
    (rest, strays.into_iter().map(|(triangle, _)| position(triangle[0])).collect())
}

/// Those of `points` that are further than `distance` from `mesh`.
fn far_from(mesh: &Mesh, mut points: Vec<Point>, distance: f64) -> Vec<Point> {
    if points.is_empty() {
        return points;
    }
    let bvh = Bvh::new(points.iter().map(|&point| Aabb::around(point, [distance; 3])));
    let reached = parallel::map(mesh.triangles().chunks(4096), |triangles| {
        let mut reached = Vec::new();
        for corners in triangles.iter().map(|triangle| triangle.each(|vertex| mesh.vertices()[vertex as usize])) {
            let aabb = Aabb::from_points(corners);
            let reach = |i: usize| {
                if to_triangle_squared(points[i], corners) <= distance * distance {
                    reached.push(i);
                }
            };
            bvh.search(|other| other.overlaps(&aabb), reach);
        }
        reached
    });
    let mut far = vec![true; points.len()];
    reached.into_iter().flatten().for_each(|i| far[i] = false);
    let mut far = far.into_iter();
    points.retain(|_| far.next() == Some(true));
    points
}
