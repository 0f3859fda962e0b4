//! Meshes the parts of a solid, and caches the meshes from one frame to the next.

use std::{cell::LazyCell, collections::HashMap, fmt, sync::Arc};

use formwork_core::{Aabb, Mesh, Point, Progress, Shape, Solid, parallel, parameter, tight_bounds};
use formwork_mesh::{Mesher, Precision, Resolution, Warning};

use super::{
    Assembly, AssemblyPart, DrawMode, Faces,
    stencil::ROOTS,
    tree::{OperandCache, PlacedShape, identity, take_apart},
};
use crate::{
    RenderError, framing,
    raster::{ModelTransform, ShadedMesh},
};

/// A part's mesh is within this share of a cell from its surface. The cell is that of the whole solid. A lower value
/// needs more triangles, and a higher one lets thicker walls between curved parts vanish as coincident faces.
const TOLERANCE: f64 = 1.0 / 20.0;
/// A small part gets at least this many cells along its longest side, so that it keeps its shape.
const FEWEST_CELLS: f64 = 8.0;
/// Limits the memory: a frame needs up to 100 bytes for each triangle.
const MOST_TRIANGLES: f64 = (1 << 25) as f64;
/// The clip box is grown by this share of its size, so that its walls are clear of the solid's own faces.
const CLIP_MARGIN: f64 = 1.0 / 64.0;
/// A cached mesh serves until its part has grown by this factor. Its error grows with it.
const MOST_GROWTH: f64 = 2.0;
/// A part that is over this many times as large as the box where it is needed is meshed only around that box. A whole
/// mesh costs more, but serves wherever the part moves.
const LARGEST_WHOLE: f64 = 2.0;
/// A partial mesh reaches this share of the box's size beyond it, so that it still serves after a small move.
const PARTIAL_MARGIN: f64 = 1.0 / 8.0;

/// Makes one [`Assembly`] after another, and meshes only the parts that the last one did not have.
///
/// It knows a part by its [`Shape`], wherever that is moved, turned or mirrored, and whatever it is combined with. A
/// part is meshed again if it grows to more than twice its size, or if it is endless or huge and the solid leaves the
/// stretch of it that was meshed.
///
/// A part under a deformation is meshed as deformed, so moving it within the deformation makes a new mesh. The default
/// has 128 cells along the solid.
///
/// ```
/// use formwork_core::Shape;
/// use formwork_csg::{Combine, Cuboid, Sphere, Transform};
/// use formwork_render::{Assembler, Renderer};
///
/// let block = Shape::new(Cuboid::new([2.0; 3])?);
/// let ball = Shape::new(Sphere::new(0.7)?);
/// let mut assembler = Assembler::new(32)?;
/// let renderer = Renderer::new(64, 48)?;
/// for x in [0.0, 0.5, 1.0] {
///     let dented = block.clone().difference(ball.clone().translate([x, 0.0, 1.0])?);
///     renderer.picture(&assembler.assemble(dented)?)?;
/// }
/// assert_eq!(assembler.meshed(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Assembler {
    cells: f64,
    progress: Progress,
    operands: OperandCache,
    /// The meshes, by the [`identity`] of their shapes.
    cache: HashMap<usize, CachedMesh>,
    meshed: usize,
}

/// The mesh of a shape, in the shape's own coordinates.
#[derive(Clone)]
struct CachedMesh {
    /// The cache's key is the shape's address. Holding the shape keeps another from getting that address.
    _shape: Shape,
    surface: Arc<ShadedMesh>,
    /// The box to which the mesh was cut.
    region: Aabb,
    /// The greatest scale factor at which the shape was placed when it was meshed.
    stretch: f64,
    tolerance: f64,
    /// A point of the first feature that was too thin to be meshed.
    too_thin: Option<Point>,
}

/// A shape that needs a new mesh.
struct MeshJob<'a> {
    shape: &'a Shape,
    /// The box in which the mesh must be right, in the shape's own coordinates.
    needed: Aabb,
    /// The greatest scale factor at which the shape is placed.
    stretch: f64,
    /// The longest side of the whole solid.
    whole_size: f64,
}

/// 128 cells.
impl Default for Assembler {
    fn default() -> Self {
        Self {
            cells: 128.0,
            progress: Progress::default(),
            operands: OperandCache::new(),
            cache: HashMap::new(),
            meshed: 0,
        }
    }
}

impl Assembler {
    /// An assembler that samples parts with `cells` along the longest side of the whole solid, and keeps the meshes
    /// within a twentieth of such a cell. The whole is the solid in which a part first comes.
    pub fn new(cells: usize) -> Result<Self, RenderError> {
        Ok(Self { cells: parameter::positive("the resolution", cells as f64)?, ..Self::default() })
    }

    /// Reports to `progress`, and stops if it is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// How many meshes it has made so far.
    pub fn meshed(&self) -> usize {
        self.meshed
    }

    /// The assembly of `solid`. An endless solid is cut to a box around the origin and its finite parts.
    pub fn assemble(&mut self, solid: impl Solid) -> Result<Assembly, RenderError> {
        self.build(&[Shape::new(solid)], DrawMode::Solid)
    }

    /// The interior pass: the `faces` of `solid` that are inside `other`, which is not drawn (Kim, Hyeon, Lee and Choi,
    /// "Modeling of 3D object shape based on superquadrics and z-buffer algorithm").
    ///
    /// A ∩ B shows the front faces of each in the other. A − B shows A's front faces outside B, and B's back faces in
    /// A. A face on the surface of `other` counts as the points of `solid` next to it do.
    ///
    /// A pass is drawn without shadows.
    ///
    /// ```
    /// use formwork_csg::{Sphere, Transform};
    /// use formwork_render::{Assembler, Faces, Renderer};
    ///
    /// let ball = Sphere::new(1.0)?;
    /// let other = Sphere::new(1.0)?.translate([1.0, 0.0, 0.0])?;
    /// let cap = Assembler::new(16)?.interior(ball, Faces::Front, other)?;
    /// let renderer = Renderer::new(64, 48)?;
    /// assert!(2 * renderer.picture(&cap)?.hits() < renderer.picture(&ball)?.hits());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn interior(&mut self, solid: impl Solid, faces: Faces, other: impl Solid) -> Result<Assembly, RenderError> {
        self.build(&[Shape::new(solid), Shape::new(other)], DrawMode::Pass { faces, interior: true })
    }

    /// The exterior pass: as [`interior`](Self::interior), for the faces that are outside `other`.
    pub fn exterior(&mut self, solid: impl Solid, faces: Faces, other: impl Solid) -> Result<Assembly, RenderError> {
        self.build(&[Shape::new(solid), Shape::new(other)], DrawMode::Pass { faces, interior: false })
    }

    fn build(&mut self, solids: &[Shape], mode: DrawMode) -> Result<Assembly, RenderError> {
        self.progress.check()?;
        let (leaves, mut gates) = take_apart(solids, &mut self.operands)?;
        // Finding this box evaluates the field, which is slow. A frame whose meshes are whole and cached never needs
        // it.
        let clip_box = LazyCell::new(|| {
            let extent = framing::extent(&solids[0]);
            extent.grown(extent.size().max() * CLIP_MARGIN)
        });
        self.mesh(&leaves, || *clip_box)?;
        let mut parts = Vec::new();
        let mut too_thin = Vec::new();
        let mut error = 0.0f64;
        let mut is_cut = false;
        for PlacedShape { shape, transform, is_hole } in leaves {
            let cached = &self.cache[&identity(&shape)];
            error = error.max(cached.tolerance * transform.stretch);
            is_cut = is_cut || cached.region != Aabb::EVERYWHERE;
            if let Some(point) = cached.too_thin {
                too_thin.push(transform.linear * point + transform.shift);
            }
            parts.push(AssemblyPart { surface: cached.surface.clone(), transform, is_hole });
        }
        if is_cut {
            // Outside the clip box, the cut meshes may combine into anything. So the solid is intersected with that
            // box.
            parts.push(AssemblyPart {
                surface: Arc::new(box_mesh(&clip_box)),
                transform: ModelTransform::identity(),
                is_hole: false,
            });
            gates.add_part(ROOTS[0], true);
        }
        let has_holes = parts.iter().any(|part| part.is_hole);
        let assembly = Assembly { solid: solids[0].clone(), error, parts, too_thin, gates, has_holes, mode };
        parameter::within("the number of triangles", assembly.triangles() as f64, 0.0, MOST_TRIANGLES)?;
        Ok(assembly)
    }

    /// Leaves the cache with a mesh for each of `leaves` that is right within `clip_box`, and with no others.
    fn mesh(&mut self, leaves: &[PlacedShape], clip_box: impl Fn() -> Aabb) -> Result<(), RenderError> {
        let mut placements = HashMap::<usize, (&Shape, Vec<ModelTransform>)>::new();
        // A hash map's order varies, so the jobs follow the order of the leaves.
        let mut order = Vec::new();
        for PlacedShape { shape, transform, .. } in leaves {
            let (_, transforms) = placements.entry(identity(shape)).or_insert((shape, Vec::new()));
            if transforms.is_empty() {
                order.push(identity(shape));
            }
            transforms.push(*transform);
        }
        self.cache.retain(|key, _| placements.contains_key(key));
        let mut jobs = Vec::new();
        for key in order {
            let (shape, transforms) = &placements[&key];
            let stretch = transforms.iter().map(|transform| transform.stretch).fold(0.0, f64::max);
            let needed =
                || transforms.iter().fold(Aabb::EMPTY, |all, transform| all.union(&preimage(transform, &clip_box())));
            let serves = |cached: &CachedMesh| {
                stretch <= MOST_GROWTH * cached.stretch
                    && (cached.region == Aabb::EVERYWHERE || cached.region.encloses(&needed()))
            };
            if !self.cache.get(&key).is_some_and(serves) {
                jobs.push(MeshJob { shape, needed: needed(), stretch, whole_size: clip_box().size().max() });
            }
        }
        let done = self.progress.counter(0.0, 1.0, jobs.len());
        let is_alone = jobs.len() == 1;
        let made = parallel::map(jobs, |MeshJob { shape, needed, stretch, whole_size }| {
            self.progress.check()?;
            let progress = if is_alone { self.progress.clone() } else { Progress::default() };
            let cached = CachedMesh::new(shape, needed, stretch, whole_size / self.cells / stretch, progress)?;
            done()?;
            Ok::<_, RenderError>((identity(shape), cached))
        });
        for outcome in made {
            let (key, cached) = outcome?;
            self.cache.insert(key, cached);
            self.meshed += 1;
        }
        Ok(())
    }
}

impl CachedMesh {
    /// Meshes all of `shape`, unless it is much larger than the `needed` box. Then it is cut a little outside that box.
    fn new(shape: &Shape, needed: Aabb, stretch: f64, cell: f64, progress: Progress) -> Result<Self, RenderError> {
        let reach = needed.size().max();
        let bounds = shape.bounds();
        let bounds = if bounds.is_bounded() { bounds } else { tight_bounds(shape, Aabb::EVERYWHERE) };
        let size = bounds.size().max();
        let region = if size > LARGEST_WHOLE * reach { needed.grown(reach * PARTIAL_MARGIN) } else { Aabb::EVERYWHERE };
        let own_cell = if size > 0.0 { cell.min(size / FEWEST_CELLS) } else { cell };
        let tolerance = (TOLERANCE * cell).min(own_cell / 4.0);
        let mesher = Mesher::new(Resolution::cell_size(own_cell)).with_tolerance(tolerance).with_region(region);
        let meshed = mesher.with_precision(Precision::Double).with_progress(progress).mesh(shape)?;
        let too_thin = meshed.warnings().iter().find_map(|warning| match *warning {
            Warning::TooThin { near, .. } => Some(near),
            _ => None,
        });
        let surface = Arc::new(ShadedMesh::of(shape, meshed.into_mesh(), tolerance));
        Ok(Self { _shape: shape.clone(), surface, region, stretch, tolerance, too_thin })
    }
}

/// A box that holds the points that `transform` takes into `aabb`.
fn preimage(transform: &ModelTransform, aabb: &Aabb) -> Aabb {
    let moved = Aabb::new(aabb.low() - transform.shift, aabb.high() - transform.shift);
    transform.linear.try_inverse().map_or(Aabb::EVERYWHERE, |inverse| moved.mapped(&inverse))
}

fn box_mesh(aabb: &Aabb) -> ShadedMesh {
    const SIDES: [[u32; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    let triangles = SIDES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    ShadedMesh::flat(Mesh::new((0..8).map(|index| aabb.corner(index)).collect(), triangles).unwrap_or_default())
}

impl fmt::Debug for Assembler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assembler").field("cells", &self.cells).field("kept", &self.cache.len()).finish_non_exhaustive()
    }
}
