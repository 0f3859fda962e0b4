//! One error for programs that use several of the crates.

/// A result with any [`Error`] of the workspace.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any error of the workspace, or of [`std::io`]. Each converts by `?`, and keeps its message and its source.
///
/// The variant is that of the type that the call returned. So a bad number that a mesher meets is a
/// [`Mesh`](Self::Mesh), and not a [`Parameter`](Self::Parameter).
///
/// ```
/// use formwork::prelude::*;
///
/// fn ball(radius: f64) -> formwork::Result<Mesh> {
///     Ok(Sphere::new(radius)?.colored("#2f6fb0".parse()?)?.to_mesh(Resolution::cells(8))?)
/// }
///
/// let error = ball(-1.0).unwrap_err();
/// assert_eq!(error.to_string(), "radius is -1, but must be positive");
/// assert!(matches!(error, formwork::Error::Parameter(cause) if cause.name() == "radius"));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is out of range.
    #[error(transparent)]
    Parameter(#[from] formwork_core::ParameterError),
    /// A solid cannot be built from its description.
    #[error(transparent)]
    Build(#[from] formwork_core::BuildError),
    /// A job was cancelled.
    #[error(transparent)]
    Cancelled(#[from] formwork_core::Cancelled),
    /// Some text is no colour.
    #[error(transparent)]
    Color(#[from] formwork_core::part::ColorError),
    /// A field has no normal or curvature at a point.
    #[error(transparent)]
    Differential(#[from] formwork_core::differential::DifferentialError),
    /// Some vertices and triangles make no mesh.
    #[error(transparent)]
    InvalidMesh(#[from] formwork_core::InvalidMesh),
    /// A solid cannot be measured.
    #[error(transparent)]
    Measure(#[from] formwork_core::MeasureError),
    /// Some work would not fit in memory.
    #[error(transparent)]
    Memory(#[from] formwork_core::memory::OutOfMemory),
    /// A solid breaks a law.
    #[cfg(feature = "laws")]
    #[error(transparent)]
    Violation(#[from] formwork_core::laws::Violation),
    /// A deformation cannot be made or applied.
    #[error(transparent)]
    Deform(#[from] formwork_deformation::DeformError),
    /// A curve, a surface or a swept solid cannot be built.
    #[error(transparent)]
    Spline(#[from] formwork_spline::SplineError),
    /// Two solids cannot be fused or morphed.
    #[error(transparent)]
    Fusion(#[from] formwork_fusion::FusionError),
    /// An octree or a quadtree cannot be built or asked.
    #[error(transparent)]
    Tree(#[from] formwork_octree::TreeError),
    /// Two meshes cannot be combined.
    #[error(transparent)]
    Boolean(#[from] formwork_polyhedron::BooleanError),
    /// A mesh is not sound.
    #[error(transparent)]
    Flaw(#[from] formwork_polyhedron::Flaw),
    /// A solid cannot be meshed.
    #[error(transparent)]
    Mesh(#[from] formwork_mesh::MeshError),
    /// A solid cannot be sliced.
    #[error(transparent)]
    Section(#[from] formwork_mesh::SectionError),
    /// A fractal, an L-system or a particle system cannot be built.
    #[error(transparent)]
    Procedural(#[from] formwork_procedural::ProceduralError),
    /// A solid cannot be offset or rounded.
    #[error(transparent)]
    Offset(#[from] formwork_offset::OffsetError),
    /// A sweep, a hull, a Minkowski sum or a polyhedron cannot be built.
    #[error(transparent)]
    Sweep(#[from] formwork_sweep::SweepError),
    /// A font cannot be had, or a text cannot be set in it.
    #[cfg(feature = "text")]
    #[error(transparent)]
    Font(#[from] formwork_formats::FontError),
    /// A picture cannot be drawn.
    #[error(transparent)]
    Render(#[from] formwork_render::RenderError),
    /// A solid cannot be written as a shader.
    #[error(transparent)]
    Shader(#[from] formwork_shader::ShaderError),
    /// Some points cannot be fitted.
    #[error(transparent)]
    Fit(#[from] formwork_fit::FitError),
    /// Some data cannot be read or written in a format.
    #[error(transparent)]
    Format(#[from] formwork_formats::FormatError),
    /// Some bytes are no mesh, cloud or volume.
    #[error(transparent)]
    Parse(#[from] formwork_formats::ParseError),
    /// Some text is no molecule.
    #[error(transparent)]
    Pdb(#[from] formwork_formats::PdbError),
    /// Some bytes are not text.
    #[error(transparent)]
    Text(#[from] formwork_formats::TextError),
    /// A voxel file cannot be read or written.
    #[error(transparent)]
    Voxel(#[from] formwork_formats::VoxelError),
    /// A scene has a fault.
    #[error(transparent)]
    Scene(#[from] formwork_scene::SceneError),
    /// The same, without its place.
    #[error(transparent)]
    SceneKind(#[from] formwork_scene::SceneErrorKind),
    /// An OpenSCAD tree has a fault.
    #[error(transparent)]
    OpenScad(#[from] formwork_io::OpenScadError),
    /// The same, without its line.
    #[error(transparent)]
    OpenScadKind(#[from] formwork_io::OpenScadErrorKind),
    /// A file cannot be opened or saved.
    #[error(transparent)]
    File(#[from] formwork_io::FileError),
    /// The same, without its path.
    #[error(transparent)]
    FileKind(#[from] formwork_io::FileErrorKind),
    /// The caller's own reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}
