use std::{cell::LazyCell, collections::HashMap, fmt, sync::Arc};

use formwork_core::{Aabb, Mesh, Point, Progress, Shape, Solid, parallel, parameter, tight_bounds};
use formwork_mesh::{Mesher, Precision, Resolution, Warning};

use super::{
    Assembly, Faces, Part, Shown,
    stencil::ROOTS,
    tree::{Leaf, Operands, identity, take_apart},
};
use crate::{
    RenderError, framing,
    raster::{Place, Skin},
};

/// A mesh is within this share of a cell of the whole from its part's surface.
const TOLERANCE: f64 = 1.0 / 20.0;
/// A small part gets this many cells along its longest side, so that it keeps its shape.
const FEWEST_CELLS: f64 = 8.0;
/// A frame needs up to 100 bytes for each triangle.
const MOST_TRIANGLES: f64 = (1 << 25) as f64;

/// Makes [`Assembly`] after assembly, and meshes only the parts that the last one did not have.
///
/// It knows a part by its [`Shape`], wherever that is moved, turned or mirrored, and whatever it is combined with. A
/// part is meshed again if it grows to more than twice its size, or if it is endless or huge and the solid leaves the
/// stretch of it that was meshed.
///
/// ```
/// use formwork_core::Shape;
/// use formwork_csg::{Combine, Cuboid, Sphere, Transform};
/// use formwork_render::{Assembler, Renderer};
///
/// let (block, ball) = (Shape::new(Cuboid::new([2.0; 3])?), Shape::new(Sphere::new(0.7)?));
/// let (mut assembler, renderer) = (Assembler::new(32)?, Renderer::new(64, 48)?);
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
    operands: Operands,
    kept: HashMap<usize, Kept>,
    meshed: usize,
}

/// The mesh of a shape, in the shape's own coordinates.
#[derive(Clone)]
struct Kept {
    /// Holding the shape keeps its identity from passing to another.
    _shape: Shape,
    skin: Arc<Skin>,
    /// What lies outside was cut off.
    region: Aabb,
    stretch: f64,
    tolerance: f64,
    /// A point of the first feature that was too thin to be meshed.
    lost: Option<Point>,
}

/// 128 cells.
impl Default for Assembler {
    fn default() -> Self {
        let (operands, kept) = Default::default();
        Self { cells: 128.0, progress: Progress::default(), operands, kept, meshed: 0 }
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
        self.build(&[Shape::new(solid)], Shown::Solid)
    }

    /// The interior pass: the `faces` of `solid` that are inside `other`, which is not drawn (Kim, Hyeon, Lee and Choi,
    /// "Modeling of 3D object shape based on superquadrics and z-buffer algorithm").
    ///
    /// A ∩ B shows the front faces of each in the other. A − B shows A's front faces outside B, and B's back faces in
    /// A. A face on the surface of `other` counts as the points of `solid` next to it do.
    ///
    /// ```
    /// use formwork_csg::{Sphere, Transform};
    /// use formwork_render::{Assembler, Faces, Renderer};
    ///
    /// let (ball, other) = (Sphere::new(1.0)?, Sphere::new(1.0)?.translate([1.0, 0.0, 0.0])?);
    /// let cap = Assembler::new(16)?.interior(ball, Faces::Front, other)?;
    /// let renderer = Renderer::new(64, 48)?;
    /// assert!(2 * renderer.picture(&cap)?.hits() < renderer.picture(&ball)?.hits());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn interior(&mut self, solid: impl Solid, faces: Faces, other: impl Solid) -> Result<Assembly, RenderError> {
        self.build(&[Shape::new(solid), Shape::new(other)], Shown::Pass { faces, interior: true })
    }

    /// The exterior pass: as [`interior`](Self::interior), for the faces that are outside `other`.
    pub fn exterior(&mut self, solid: impl Solid, faces: Faces, other: impl Solid) -> Result<Assembly, RenderError> {
        self.build(&[Shape::new(solid), Shape::new(other)], Shown::Pass { faces, interior: false })
    }

    fn build(&mut self, solids: &[Shape], shown: Shown) -> Result<Assembly, RenderError> {
        self.progress.check()?;
        let (leaves, mut gates) = take_apart(solids, &mut self.operands)?;
        // The search for this box evaluates the field, so it waits until a part has need of it.
        let room = LazyCell::new(|| {
            let extent = framing::extent(&solids[0]);
            extent.grown(extent.size().max() / 64.0)
        });
        self.mesh(&leaves, || *room)?;
        let mut parts = Vec::new();
        let mut lost = Vec::new();
        let mut error = 0.0f64;
        let mut is_cut = false;
        for Leaf { shape, place, is_hole } in leaves {
            let kept = &self.kept[&identity(&shape)];
            error = error.max(kept.tolerance * place.stretch);
            is_cut = is_cut || kept.region != Aabb::EVERYWHERE;
            lost.extend(kept.lost.map(|point| place.linear * point + place.shift));
            parts.push(Part { skin: kept.skin.clone(), place, is_hole });
        }
        if is_cut {
            // Beyond the room, what is left of the parts may combine into anything.
            parts.push(Part { skin: Arc::new(walls(&room)), place: Place::identity(), is_hole: false });
            gates.add_part(ROOTS[0], true);
        }
        let has_holes = parts.iter().any(|part| part.is_hole);
        let assembly = Assembly { solid: solids[0].clone(), error, parts, lost, gates, has_holes, shown };
        parameter::within("the number of triangles", assembly.triangles() as f64, 0.0, MOST_TRIANGLES)?;
        Ok(assembly)
    }

    /// Keeps a mesh for each of `leaves` that is right within `room`, and no others.
    fn mesh(&mut self, leaves: &[Leaf], room: impl Fn() -> Aabb) -> Result<(), RenderError> {
        let mut places = HashMap::<usize, (&Shape, Vec<Place>)>::new();
        let mut order = Vec::new();
        for Leaf { shape, place, .. } in leaves {
            let first = || {
                order.push(identity(shape));
                (shape, Vec::new())
            };
            places.entry(identity(shape)).or_insert_with(first).1.push(*place);
        }
        self.kept.retain(|key, _| places.contains_key(key));
        let jobs = Vec::from_iter(order.into_iter().filter_map(|key| {
            let (shape, places) = &places[&key];
            let stretch = places.iter().map(|place| place.stretch).fold(0.0, f64::max);
            let needed = || places.iter().fold(Aabb::EMPTY, |all, place| all.union(&preimage(place, &room())));
            let serves = |kept: &Kept| {
                stretch <= 2.0 * kept.stretch && (kept.region == Aabb::EVERYWHERE || kept.region.encloses(&needed()))
            };
            (!self.kept.get(&key).is_some_and(serves)).then(|| (*shape, needed(), stretch, room().size().max()))
        }));
        let done = self.progress.counter(0.0, 1.0, jobs.len());
        let is_alone = jobs.len() == 1;
        let made = parallel::map(jobs, |(shape, needed, stretch, size)| {
            self.progress.check()?;
            let progress = if is_alone { self.progress.clone() } else { Progress::default() };
            let kept = Kept::new(shape, needed, stretch, size / self.cells / stretch, progress)?;
            done()?;
            Ok::<_, RenderError>((identity(shape), kept))
        });
        for outcome in made {
            let (key, kept) = outcome?;
            self.kept.insert(key, kept);
            self.meshed += 1;
        }
        Ok(())
    }
}

impl Kept {
    /// Meshes all of `shape` if it is not much larger than the box that is `needed`, and else a little more than that.
    fn new(shape: &Shape, needed: Aabb, stretch: f64, cell: f64, progress: Progress) -> Result<Self, RenderError> {
        let reach = needed.size().max();
        let bounds = shape.bounds();
        let bounds = if bounds.is_bounded() { bounds } else { tight_bounds(shape, Aabb::EVERYWHERE) };
        let size = bounds.size().max();
        let region = if size > 2.0 * reach { needed.grown(reach / 8.0) } else { Aabb::EVERYWHERE };
        let own_cell = if size > 0.0 { cell.min(size / FEWEST_CELLS) } else { cell };
        let tolerance = (TOLERANCE * cell).min(own_cell / 4.0);
        let mesher = Mesher::new(Resolution::cell_size(own_cell)).with_tolerance(tolerance).with_region(region);
        let meshed = mesher.with_precision(Precision::Double).with_progress(progress).mesh(shape)?;
        let lost = meshed.warnings().iter().find_map(|warning| match *warning {
            Warning::TooThin { near, .. } => Some(near),
            _ => None,
        });
        let skin = Arc::new(Skin::of(shape, meshed.into_mesh(), tolerance));
        Ok(Self { _shape: shape.clone(), skin, region, stretch, tolerance, lost })
    }
}

/// A box that holds the points that `place` takes into `aabb`.
fn preimage(place: &Place, aabb: &Aabb) -> Aabb {
    let moved = Aabb::new(aabb.low() - place.shift, aabb.high() - place.shift);
    place.linear.try_inverse().map_or(Aabb::EVERYWHERE, |inverse| moved.mapped(&inverse))
}

fn walls(aabb: &Aabb) -> Skin {
    const SIDES: [[u32; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    let triangles = SIDES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    Skin::flat(Mesh::new((0..8).map(|index| aabb.corner(index)).collect(), triangles).unwrap_or_default())
}

impl fmt::Debug for Assembler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assembler").field("cells", &self.cells).field("kept", &self.kept.len()).finish_non_exhaustive()
    }
}
