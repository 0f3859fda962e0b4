use formwork_core::{Aabb, ColoredMesh, Mesh, Progress, Solid, parallel, parameter, part::Labels};
use formwork_polyhedron::rounding::{Rounding, Sound, make_sound};

use crate::{
    MeshError, Precision, Resolution, Warning,
    contourer::Contourer,
    faces::{
        Job, Outcome, Parts,
        colors::{self, LeafColor},
    },
    grid::Scale,
    warning::relevant,
};

/// Meshes a solid in one call, with [`Mesher`]'s defaults.
pub trait ToMesh: Solid + Clone {
    /// A sound mesh with sharp edges, within a twentieth of a cell of the surface. A sampled volume at its
    /// [voxels](Resolution::voxels) has another bound.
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
/// A part gives its own faces where it has them. A plane is then as few triangles as its outline allows, and a circle
/// has at least 12 sides, however small. Any other part is contoured on a grid, of at least 16 cells across that part.
/// So are these, although their kinds have faces:
///
/// - A saddle, the outside of an ellipsoid or a tube written as a quadric, and a supertoroid with no hole.
/// - A tube that bends more tightly than its radius.
/// - A deformation that crushes or folds its solid.
/// - A strongly deformed sphere, torus or superquadric that is 8 cells thick or more. It keeps its faces under a bend
///   along a curve, a lattice of over 64 points, or a map of your own that has kinks.
/// - A sphere, torus or superquadric that only trims a contoured shape of like size.
/// - A heap of rounded parts that overlap over 32 deep.
/// - A whole solid whose parts have over 20 million triangles or more than memory holds, or that has over 262,144
///   parts.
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
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Meshed {
    mesh: Mesh,
    cell: f64,
    warnings: Vec<Warning>,
    /// The leaf that each triangle came from. It is empty if the solid was meshed whole. It is not saved or compared.
    #[cfg_attr(feature = "serde", serde(skip))]
    leaves: Vec<u32>,
    /// The colour of each leaf, if the tree tells. It is not saved or compared.
    #[cfg_attr(feature = "serde", serde(skip))]
    colors: Vec<LeafColor>,
}

impl PartialEq for Meshed {
    fn eq(&self, other: &Self) -> bool {
        self.mesh == other.mesh && self.cell == other.cell && self.warnings == other.warnings
    }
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

    /// The mesh with the names and colours of `solid`, which it was made from. As [`Mesh::colored_by`], but each triangle
    /// knows its part, so parts that meet in one plane have a sharp border too.
    pub fn colored_by(&self, solid: &dyn Solid) -> ColoredMesh {
        colors::colored(&self.mesh, &self.leaves, &self.colors)
            .unwrap_or_else(|| self.mesh.colored_in_groups(solid, &self.leaves))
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

    /// Refuses work that is likely to need more than `bytes`. The default is the memory that is
    /// [available](formwork_core::memory::available).
    pub fn with_memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Reports to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Meshes `solid`. The result is the same at any number of threads.
    pub fn mesh(&self, solid: &(impl Solid + ?Sized)) -> Result<Meshed, MeshError> {
        let solid = solid.as_solid();
        // A job has hundreds of parallel steps. From within the pool, none waits for a thread to wake and take it over.
        parallel::join(|| self.mesh_solid(solid), || ()).0
    }

    fn mesh_solid(&self, solid: &dyn Solid) -> Result<Meshed, MeshError> {
        let tolerance = self.tolerance.map(|tolerance| parameter::positive("the tolerance", tolerance)).transpose()?;
        let (bounds, cell) = self.resolution.frame(solid, self.region)?;
        // Solids that share only a point leave bounds of a few roundings around it.
        let is_point =
            bounds.size().max() < 16384.0 * f64::EPSILON * bounds.magnitude() && !solid.contains(bounds.center());
        if bounds.size().min() == 0.0 || is_point {
            return Ok(Meshed {
                mesh: Mesh::default(),
                cell,
                warnings: vec![Warning::Empty],
                leaves: Vec::new(),
                colors: Vec::new(),
            });
        }
        let tolerance = match tolerance.filter(|_| !self.uniform) {
            Some(tolerance) => parameter::within("the tolerance", tolerance, cell / 1000.0, f64::INFINITY)?,
            None => cell / Scale::FINENESS,
        };
        let Self { uniform, precision, memory_limit, .. } = *self;
        let progress = &self.progress.stage(0.0, 1.0);
        progress.report(0.0)?;
        let contourer = Contourer { cell, tolerance, uniform, precision, memory_limit, progress };
        let samples = self.resolution.samples(solid, self.tolerance.is_some() && !uniform);
        if let Some(samples) = samples.filter(|_| self.region.encloses(&solid.bounds())) {
            let mesh = samples.mesh(contourer)?;
            let warnings = Vec::from_iter(mesh.is_empty().then_some(Warning::Empty));
            return Ok(Meshed { mesh, cell, warnings, leaves: Vec::new(), colors: Vec::new() });
        }
        let mut warnings = Vec::new();
        if let Some(parts) = (!uniform).then(|| Parts::of(solid)).flatten() {
            let outcome = match self.by_faces(solid, parts, contourer, bounds) {
                Ok(outcome) => outcome,
                Err(cancelled @ MeshError::Cancelled(_)) => return Err(cancelled),
                // A leaf may fail by itself where it is hidden in the whole. Any other error comes again below.
                Err(_) => Outcome::none(Vec::new()),
            };
            warnings = outcome.warnings;
            // Curved faces may miss a lens that is thinner than the tolerance, so only the grid can say that nothing is left.
            let is_trusted = |sound: &Sound| outcome.error == 0.0 || !sound.mesh.is_empty() || !sound.lost.is_empty();
            if let Some(Sound { mesh, sources, lost }) = outcome.result.filter(is_trusted) {
                warnings.extend(lost.into_iter().map(|(near, size)| Warning::BelowPrecision { near, size }));
                let mut warnings = relevant(warnings, solid, cell);
                if mesh.is_empty() && warnings.is_empty() {
                    warnings.push(Warning::Empty);
                }
                progress.report(1.0)?;
                return Ok(Meshed {
                    mesh,
                    cell,
                    warnings,
                    leaves: sources.iter().map(|source| source.operand).collect(),
                    colors: outcome.colors,
                });
            }
        }
        let (mesh, of_grid) = contourer.mesh(solid, &bounds, &self.region)?;
        warnings.truncate(1);
        warnings.extend(of_grid);
        Ok(Meshed { mesh, cell, warnings, leaves: Vec::new(), colors: Vec::new() })
    }

    fn by_faces(
        &self,
        solid: &dyn Solid,
        parts: Parts<'_>,
        contourer: Contourer<'_>,
        bounds: Aabb,
    ) -> Result<Outcome<Sound>, MeshError> {
        /// Rounding and its repairs may use this share of the tolerance.
        const ROUNDING_SHARE: f64 = 1.0 / 16.0;
        /// What a triangle of a leaf takes at the peak of the work.
        const BYTES_PER_TRIANGLE: u64 = 600;
        /// With more in all its leaves, a solid is contoured. A boolean of this many takes about a minute on one core.
        const MOST_TRIANGLES: u64 = 20_000_000;
        let scale = contourer.scale(&bounds)?;
        let rounding =
            Rounding { is_single: scale.is_single(), reach: (ROUNDING_SHARE * scale.tolerance).max(2.0 * scale.ulp) };
        let job = Job {
            tolerance: (1.0 - ROUNDING_SHARE) * scale.tolerance,
            contourer: Some(contourer),
            is_final: true,
            has_labels: !Labels::of(solid).is_blank(),
            most_triangles: (contourer.memory() as u64 / BYTES_PER_TRIANGLE).min(MOST_TRIANGLES) as usize,
            lists_leaves: false,
            nesting: 0,
            progress: contourer.progress,
        };
        parts.mesh(job, bounds, self.region, &|combined, progress| make_sound(combined, rounding, progress))
    }
}
