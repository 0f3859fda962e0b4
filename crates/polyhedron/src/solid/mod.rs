//! A triangle mesh as a solid.

mod bounding_spheres;
mod caps;
mod classify;
mod edges;
mod face;
mod local;
mod prune;
mod repair;
mod surface;

use std::sync::Arc;

use face::MeshFace;
use formwork_core::{
    Aabb, ColoredMesh, Column, Description, Interval, Kind, Measures, Mesh, Packet, ParameterError, Part, Point,
    Points, Pruned, Region, Sample, Samples, Shape, Side, Solid,
    description::{Boundary, Triangles},
    nalgebra::Matrix3,
    parameter,
    part::{Mix, Mixes, Probe},
};
pub use repair::Repairs;
use surface::IndexedSurface;

/// The solid that a triangle mesh encloses. Its field is the signed distance to its surface.
///
/// A point is inside if the mesh winds round it, so shells may overlap and cross themselves. Faces that end up within
/// the solid are no surface, and nor are those that are flush to the rounding of the mesh's numbers. A mesh with faults is mended first:
///
/// - Twin vertices that differ by rounding are welded.
/// - A face that is there in both windings counts once, unless it is the wall between two bodies.
/// - A triangle that runs against its neighbours is turned over, and so is an inward shell that is no cavity.
/// - A hole is capped where the generalised winding number (Jacobson, Kavan and Sorkine-Hornung 2013, "Robust
///   inside-outside segmentation using generalized winding numbers") is near ½ across it. Cracks and other gaps are
///   zipped, narrowest first (Borodin, Novotni and Klein 2002, "Progressive gap closing for mesh repairing").
///
/// ```
/// use formwork_core::{Mesh, Point, Solid};
/// use formwork_polyhedron::MeshSolid;
///
/// let corners = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 4.0]].map(Point::from);
/// let tent = MeshSolid::new(&Mesh::new(corners.to_vec(), vec![[0, 1, 3], [1, 2, 3], [2, 0, 3]])?)?;
/// assert_eq!(tent.value(Point::new(1.0, 1.0, 0.5)), -0.5);
/// assert_eq!(tent.repairs().open_edges(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct MeshSolid {
    surface: Arc<IndexedSurface>,
    /// The same triangles, with shared vertices. A tangled mesh has none.
    boundary: Option<Arc<Triangles>>,
    /// The mesh as it was given, before it was mended.
    source: Arc<ColoredMesh>,
    repairs: Repairs,
}

impl MeshSolid {
    /// Mends and indexes `mesh`. It fails only for a coordinate beyond [`parameter::LARGEST`], or if most of the surface
    /// lies within more than 100 shells.
    pub fn new(mesh: &Mesh) -> Result<Self, ParameterError> {
        Self::from_shared(Arc::new(mesh.clone().into()))
    }

    /// Fails if the solid of `mesh` would not fit in memory while it is built.
    #[doc(hidden)]
    pub fn check_memory(mesh: &Mesh) -> Result<(), formwork_core::memory::OutOfMemory> {
        /// A closed ball of a million triangles takes 650.
        const BYTES_PER_TRIANGLE: f64 = 700.0;
        formwork_core::memory::check("the mesh's solid", BYTES_PER_TRIANGLE * mesh.triangles().len() as f64)
    }

    fn from_shared(source: Arc<ColoredMesh>) -> Result<Self, ParameterError> {
        let mesh = source.mesh();
        parameter::finite("the greatest coordinate", mesh.bounds().magnitude())?;
        let (mut triangles, mut repairs) = repair::closed(mesh);
        repairs.turned += repair::turn_shells(mesh.vertices(), &mut triangles)?;
        let (surface, boundary) = match classify::boundary(mesh.vertices(), &triangles) {
            Some((surface, boundary)) => (surface, Some(Arc::new(boundary))),
            None => (classify::approximate(IndexedSurface::of(mesh.vertices(), &triangles)), None),
        };
        Ok(Self { surface: Arc::new(surface), boundary, source, repairs })
    }

    /// The points that a closed `mesh` winds round, with nothing mended or cut. It counts as tangled.
    #[doc(hidden)]
    pub fn of_closed(mesh: Mesh) -> Self {
        let face = |(corners, &sources)| MeshFace { is_classified: false, ..MeshFace::new(corners, sources) };
        let surface = Arc::new(IndexedSurface::new(mesh.corners().zip(mesh.triangles()).map(face).collect()));
        Self { surface, boundary: None, source: Arc::new(mesh.into()), repairs: Repairs::default() }
    }

    /// As [`new`](Self::new), where each point has the name and the colour of the nearest point of the surface.
    pub fn from_colored(colored: &ColoredMesh) -> Result<Self, ParameterError> {
        Self::from_shared(Arc::new(colored.clone()))
    }

    /// What had to be mended.
    pub fn repairs(&self) -> Repairs {
        self.repairs
    }

    /// Whether the triangles cross too often to be split where they do. The inside is still right. But distances within
    /// it are too low, the measures are estimates, and a mesher contours it.
    pub fn is_tangled(&self) -> bool {
        self.boundary.is_none()
    }

    /// The exact measures of the mended solid, unless it is [tangled](Self::is_tangled). Overlaps count once.
    pub fn measures(&self) -> Measures {
        Measures::of_boundary(self.bounds(), |add| {
            self.surface.faces.iter().for_each(|face| add(face.corners, face.share))
        })
    }

    pub(crate) fn triangles(&self) -> Option<&Triangles> {
        self.boundary.as_deref()
    }

    fn mix_at(&self, point: Point) -> Mix<'_> {
        let Some(face) = self.surface.nearest(point) else { return Mix::default() };
        let foot = point - face.offset(point);
        let corners = face.sources.map(|vertex| self.source.mesh().vertices()[vertex as usize]);
        let parts = face.sources.map(|vertex| &self.source.parts()[vertex as usize]);
        let areas = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (corners[i] - foot).cross(&(corners[j] - foot)).norm());
        let sum = areas.iter().sum::<f64>();
        let heaviest = formwork_core::Vector::from(areas).imax();
        let term = |i: usize| Mix::from(parts[i % 3]).scaled(if sum > 0.0 { areas[i % 3] / sum } else { 1.0 / 3.0 });
        term(heaviest).plus(term(heaviest + 1)).plus(term(heaviest + 2))
    }
}

impl std::fmt::Debug for MeshSolid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "MeshSolid({} faces)", self.surface.faces.len())
    }
}

const KIND: Kind = Kind::built_in("polyhedron", |it| Ok(Shape::new(MeshSolid::from_shared(it.get("mesh")?)?)));

impl Solid for MeshSolid {
    fn describe(&self) -> Option<Description> {
        let boundary = self.boundary.clone();
        let description = Description::new(KIND).with("mesh", self.source.clone());
        Some(description.with_faces(move |_| boundary.clone().map(Boundary::triangles)))
    }

    fn value(&self, point: Point) -> f64 {
        self.surface.sample(point).value
    }

    fn sample(&self, point: Point) -> Sample {
        self.surface.sample(point)
    }

    fn contains(&self, point: Point) -> bool {
        self.surface.winding(point) != 0
    }

    fn values(&self, points: &Points, out: &mut Column) {
        match prune::around(&self.surface, points) {
            Some(patch) => patch.values(points, out),
            None => (0..points.len()).for_each(|lane| out[lane] = self.value(points.get(lane))),
        }
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        match prune::around(&self.surface, points) {
            Some(patch) => patch.samples(points, out),
            None => (0..points.len()).for_each(|lane| out.set(lane, self.sample(points.get(lane)))),
        }
    }

    fn interval(&self, region: &Aabb) -> Interval {
        let region = Region::from(*region);
        Interval::around(self.value(region.center()), region.radius())
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        prune::prune(&self.surface, region, band)
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.surface.bounds_at(level)
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        /// Beyond this many faces, a scene with many turned copies would wait longer than loose bounds cost.
        const FEW: usize = 4096;
        if self.surface.faces.len() > FEW || level > 0.0 {
            return self.bounds_at(level).mapped(linear);
        }
        Aabb::from_points(self.surface.faces.iter().flat_map(|face| face.corners).map(|corner| linear * corner))
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        self.surface.cast(rays, side, t, |_, _, _| None);
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        probe.find_values(self, out);
        out.lanes.fill(Mix::default());
        let inner = probe.sides()[0];
        (0..inner.len())
            .filter(|_| !self.source.parts().is_empty())
            .for_each(|i| out.lanes[i] = self.mix_at(inner.get(i)));
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.source.parts().iter().for_each(visit);
    }
}
