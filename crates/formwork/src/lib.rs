//! Solid modelling with implicit shapes. Each crate of the workspace is a module here.
//!
//! Every shape is a [`Solid`](core::Solid): a field that is negative inside. So any shape combines with any other, and
//! any of them can be meshed, drawn and saved. Angles are radians.
//!
//! ```
//! use formwork::prelude::*;
//!
//! let cage = Cuboid::new([2.0; 3])?.difference(Sphere::new(1.3)?).twist(0.3)?;
//! let mesh = cage.to_mesh(Resolution::cells(32))?;
//! assert_eq!((mesh.check(), mesh.shells()), (Ok(()), 1));
//! # Ok::<(), formwork::Error>(())
//! ```
//!
//! Each crate has its own errors, and [`Error`] takes any of them by `?`.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `parallel`, a default | Threads. Results are the same without |
//! | `3mf`, a default | Reading and writing 3MF |
//! | `text`, a default | Text in TrueType and OpenType fonts |
//! | `svg-reader`, a default | Reading SVG documents as regions |
//! | `dicom`, `gltf`, `las`, `mmcif`, `nifti` | Reading that format |
//! | `serde` | Serialisation of value types |
//! | `mint`, `glam` | Conversions of nalgebra's types to and from mint and glam 0.33 |
//! | `kurbo` | Conversions of plane curves to and from the paths of kurbo 0.13 |
//! | `parry` | Superellipsoids as shapes of parry3d-f64 0.31 |
//! | `laws` | Laws and proptest strategies for testing solids of your own |
//! | `schema` | The JSON Schema of scene files |

mod error;

pub use error::{Error, Result};
pub use formwork_blobby as blobby;
pub use formwork_core as core;
#[cfg(feature = "laws")]
pub use formwork_core::proptest;
pub use formwork_core::{approx, nalgebra};
pub use formwork_csg as csg;
pub use formwork_deformation as deformation;
pub use formwork_fit as fit;
pub use formwork_formats as formats;
pub use formwork_fusion as fusion;
pub use formwork_io as io;
pub use formwork_mesh as mesh;
pub use formwork_octree as octree;
pub use formwork_offset as offset;
pub use formwork_polyhedron as polyhedron;
pub use formwork_procedural as procedural;
pub use formwork_render as render;
pub use formwork_scene as scene;
pub use formwork_shader as shader;
pub use formwork_spline as spline;
pub use formwork_superquadric as superquadric;
pub use formwork_sweep as sweep;

/// The types and traits that most programs use.
pub mod prelude {
    pub use formwork_blobby::{Blobs, Kernel, PlanarBlobs, Source, Volume};
    pub use formwork_core::{
        Aabb, Color, Implicit, Interval, Measurer, Mesh, Number, Part, Point, Progress, Ray, Shape, Solid, Tag, Vector,
        solid_from_formula,
    };
    pub use formwork_csg::{
        Capsule, Combine, Cone, Cuboid, Cylinder, Frustum, Gyroid, HalfSpace, Operation, Pattern, Quadric,
        RoundedCuboid, Sphere, Torus, Transform,
    };
    pub use formwork_deformation::{CurveBend, Deform, Lattice};
    pub use formwork_fit::{Fitter, Model, ObjectFinder};
    #[cfg(feature = "text")]
    pub use formwork_formats::{Font, Text};
    pub use formwork_fusion::{Fuse, Fuser};
    pub use formwork_io::{Save, Scene};
    pub use formwork_mesh::{
        DynToMesh, FrameMesher, MeshCleanup, MeshSolid, Mesher, Plane, Resolution, Slicer, Soundness, ToMesh,
    };
    pub use formwork_octree::{Connectivity, Coverage, Grid, Occupancy, Octree, PointTree, Quadtree, Voxelizer};
    pub use formwork_offset::{Edges, Offset, Offsetter};
    pub use formwork_procedural::{Bsp, Emitter, Force, Ifs, LSystem, MengerSponge, ParticleSystem, Terrain, Turtle};
    pub use formwork_render::{Camera, Renderer, View};
    pub use formwork_shader::{Language, ShaderWriter};
    pub use formwork_spline::{
        BSpline, BSplineSurface, Bezier, Curve, Ends, Extrusion, Hermite, Outline, PlaneOffset, PlaneRegion,
        Revolution, Spacing, SurfaceMesh, Tube,
    };
    pub use formwork_superquadric::{Superellipsoid, Superhyperboloid, Supertoroid};
    pub use formwork_sweep::{
        HeightMap, Hull, LinearExtrusion, Loft, MinkowskiSum, PathSweep, RotaryExtrusion, Thread,
    };
}
