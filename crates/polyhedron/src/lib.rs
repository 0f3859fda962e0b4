//! Closed triangle meshes: [`MeshSolid`] makes a solid of one, [`MeshBoolean`] combines two, and [`Soundness`] checks one.
//!
//! A mesh is **sound** when, with its vertices welded by position, it is closed, manifold at each edge and vertex,
//! faces outward, and has no flat or crossing triangle.
//!
//! ```
//! use formwork_polyhedron::{Mesh, MeshSolid, Point, Solid, Soundness};
//!
//! let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Point::from);
//! let tetrahedron = Mesh::new(corners.to_vec(), vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
//! tetrahedron.check()?;
//! assert_eq!(MeshSolid::new(&tetrahedron)?.value(Point::new(3.0, 0.0, 0.0)), 2.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[doc(hidden)]
pub mod adjacency;
#[doc(hidden)]
pub mod boolean;
mod cleanup;
#[doc(hidden)]
pub mod distance;
#[doc(hidden)]
pub mod intersection;
#[doc(hidden)]
pub mod proximity;
#[doc(hidden)]
pub mod rounding;
mod solid;
mod soundness;
#[doc(hidden)]
pub mod triangulation;
#[doc(hidden)]
pub mod triple;

#[doc(inline)]
pub use boolean::{BooleanError, MeshBoolean};
pub use cleanup::MeshCleanup;
#[doc(no_inline)]
pub use formwork_core::{self, ColoredMesh, Mesh, ParameterError, Point, Shape, Solid, Vector, nalgebra};
pub use solid::{MeshSolid, Repairs};
#[doc(hidden)]
pub use soundness::inside_out;
pub use soundness::{Flaw, Soundness};
