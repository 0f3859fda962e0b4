use formwork_core::{Aabb, Bvh, Mesh, Point, Progress, Solid, parallel, parameter};
use formwork_polyhedron::{distance::to_triangle_squared, inside_out, triple::Triple};

use crate::{
    MeshError, Precision, Resolution, Warning,
    block_tree::BlockTree,
    clip::Clipped,
    contour::{Stages, contour},
    grid::{Grid, Scale},
    refine::{Refinement, compacted},
    warning::thinned,
};

/// Meshes a solid in one call, with [`Mesher`]'s defaults.
pub trait ToMesh: Solid + Clone {
    /// A sound mesh with sharp edges, within a twentieth of a cell of the surface.
    fn to_mesh(&self, resolution: Resolution) -> Result<Mesh, MeshError> {
        Mesher::new(resolution).mesh(self).map(Meshed::into_mesh)
    }
}

impl<S: Solid + Clone> ToMesh for S {}

/// The same call on a `&dyn Solid`. Any solid gives one by [`as_solid`](formwork_core::AsSolid::as_solid).
pub trait DynToMesh {
    /// As [`ToMesh::to_mesh`].
    fn to_mesh(&self, resolution: Resolution) -> Result<Mesh, MeshError>;
}

impl DynToMesh for dyn Solid {
    fn to_mesh(&self, resolution: Resolution) -> Result<Mesh, MeshError> {
        Mesher::new(resolution).mesh(self).map(Meshed::into_mesh)
    }
}

/// Turns solids into sound meshes.
///
/// ```
/// use formwork_core::{Aabb, Implicit};
/// use formwork_mesh::{Mesher, Resolution};
///
/// let floor = Implicit::new(|p| p.z, 1.0)?;
/// let meshed = Mesher::new(Resolution::cells(16)).with_region(Aabb::new([-1.0; 3], [1.0; 3])).mesh(&floor)?;
/// assert!((meshed.mesh().volume() - 4.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesher {
    resolution: Resolution,
    region: Aabb,
    tolerance: Option<f64>,
    uniform: bool,
    precision: Precision,
    memory_limit: Option<u64>,
    progress: Progress,
}

/// A mesh, and what there is to say about it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Meshed {
    mesh: Mesh,
    cell: f64,
    warnings: Vec<Warning>,
}

impl Meshed {
    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The mesh alone.
    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }

    /// The side of a cell. It is 0 if a count of cells was asked for, and the solid's bounds are empty.
    pub fn cell(&self) -> f64 {
        self.cell
    }

    /// Where the mesh is not what was asked for: at most one warning of a kind in each cube of 16 cells.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Default for Mesher {
    fn default() -> Self {
        Self::new(Resolution::default())
    }
}

impl Mesher {
    /// A mesher that samples at `resolution`.
    pub fn new(resolution: Resolution) -> Self {
        Self {
            resolution,
            region: Aabb::EVERYWHERE,
            tolerance: None,
            uniform: false,
            precision: Precision::Auto,
            memory_limit: None,
            progress: Progress::default(),
        }
    }

    /// Meshes only the part in `region`, closed by its walls. An unbounded solid needs this.
    pub fn with_region(self, region: Aabb) -> Self {
        Self { region, ..self }
    }

    /// Sets the greatest distance between mesh and surface. It is a twentieth of a cell by default, and must be at
    /// least a thousandth.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Whether to leave the mesh as the grid gives it: sound and with its thin features, but with triangles of a cell's size
    /// everywhere, and chipped edges. The tolerance has no effect.
    pub fn with_uniform(self, uniform: bool) -> Self {
        Self { uniform, ..self }
    }

    /// Chooses the numbers in which the mesh is sound.
    pub fn with_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// Refuses work that is likely to need more than `bytes`. The default is the machine's memory on Linux, and
    /// 16 GiB elsewhere.
    pub fn with_memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Reports to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Meshes `solid`. The result is the same at any number of threads.
    pub fn mesh(&self, solid: &(impl Solid + ?Sized)) -> Result<Meshed, MeshError> {
        self.mesh_solid(solid.as_solid())
    }

    fn mesh_solid(&self, solid: &dyn Solid) -> Result<Meshed, MeshError> {
        /// A grid is tried again, shifted, if a node is so near the surface that rounding decides its side.
        const ATTEMPTS: u32 = 4;
        let tolerance = self.tolerance.map(|tolerance| parameter::positive("the tolerance", tolerance)).transpose()?;
        let (bounds, cell) = self.resolution.frame(solid, self.region)?;
        // Solids that share only a point leave bounds of a few roundings around it.
        let is_point =
            bounds.size().max() < 16384.0 * f64::EPSILON * bounds.magnitude() && !solid.contains(bounds.center());
        if bounds.size().min() == 0.0 || is_point {
            return Ok(Meshed { mesh: Mesh::default(), cell, warnings: vec![Warning::Empty] });
        }
        let solid = Clipped::new(solid, &self.region);
        let tolerance = match tolerance.filter(|_| !self.uniform) {
            Some(tolerance) => parameter::within("the tolerance", tolerance, cell / 1000.0, f64::INFINITY)?,
            None => cell / Scale::FINENESS,
        };
        let across = bounds.size().max() / cell;
        let memory = self.memory();
        if across > Grid::WIDEST {
            return Err(MeshError::TooLarge { cell, needed: across * across * 200.0, limit: memory });
        }
        // A solid that is not much wider than a cell could hide in one.
        let finer = cell.min(bounds.size().max() / 2.0);
        let scale = Scale::new(&bounds, finer, tolerance.min(finer), self.precision)?;
        let mut outcome = Err(MeshError::Unbounded);
        for attempt in 0..ATTEMPTS {
            outcome = self.attempt(solid, &Grid::new(&bounds, scale, attempt), memory, attempt + 1 < ATTEMPTS);
            if !matches!(outcome, Err(MeshError::Inconsistent { .. })) {
                break;
            }
        }
        outcome.map(|meshed| Meshed { cell, ..meshed })
    }

    fn attempt(&self, solid: Clipped<'_>, grid: &Grid, memory: f64, thin: bool) -> Result<Meshed, MeshError> {
        let cell = grid.scale.cell;
        let contoured = 0.4;
        let tree = BlockTree::new(solid, grid, memory, &self.progress)?;
        let mut contour = contour(&tree, Stages { thin, merge: !self.uniform }, &self.progress, contoured)?;
        let mut lost = std::mem::take(&mut contour.lost);
        let mut refinement = Refinement::new(&tree, contour, &self.progress);
        let misses = if self.uniform {
            refinement.prove(contoured).map(|()| Vec::new())?
        } else {
            refinement.refine(contoured).map(|()| refinement.misses())?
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
        Ok(Meshed { mesh, cell, warnings })
    }

    fn memory(&self) -> f64 {
        /// Beyond this, vertices could outnumber a `u32`.
        const MOST: u64 = 200 << 30;
        let installed = || {
            let report = std::fs::read_to_string("/proc/meminfo").ok()?;
            let kibibytes: u64 = report.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse().ok()?;
            kibibytes.checked_mul(1024)
        };
        self.memory_limit.or_else(installed).unwrap_or(16 << 30).min(MOST) as f64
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
