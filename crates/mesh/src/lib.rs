//! Meshes of any solid that are sound, sharp and small.
//!
//! A mesh is **sound** when, with its vertices welded by position, it is closed, manifold at each edge and vertex,
//! faces outward, and has no flat or crossing triangle. The mesher contours a grid in a way that cannot cross itself,
//! then sharpens and simplifies by local edits, which it keeps only if exact predicates show that the mesh is still
//! sound. [`MeshSolid`] leads the other way, from any triangles to a solid.
//!
//! ```
//! use formwork_core::Implicit;
//! use formwork_mesh::{Resolution, Soundness, ToMesh};
//!
//! let cube = Implicit::new(|p| p.coords.amax() - 1.0, 1.0)?;
//! let mesh = cube.to_mesh(Resolution::cells(16))?;
//! assert_eq!(mesh.triangles().len(), 12);
//! assert_eq!(mesh.check(), Ok(()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block_tree;
mod clip;
mod contour;
mod contourer;
mod cubes;
mod error;
mod faces;
mod frames;
mod grid;
mod measure;
mod mesher;
mod probe;
mod refine;
mod resolution;
mod samples;
mod section;
#[doc(hidden)]
pub mod tessellation;
mod vertex;
mod warning;

pub use error::MeshError;
pub use formwork_polyhedron::{BooleanError, Flaw, MeshBoolean, MeshCleanup, MeshSolid, Repairs, Soundness};
pub use frames::{Frame, FrameMesher};
pub use measure::MeasureFaces;
pub use mesher::{DynToMesh, Meshed, Mesher, ToMesh};
pub use resolution::{Precision, Resolution};
pub use section::{Contour, Plane, Section, SectionError, Slicer};
pub use warning::Warning;
