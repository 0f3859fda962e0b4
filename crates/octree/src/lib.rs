//! Region octrees and quadtrees (Meagher 1982, "Geometric modeling using octree encoding"; Samet 1984, "The quadtree
//! and related hierarchical data structures"), and a [`PointTree`] for points with any payload.
//!
//! A [`Tree`] gives each cell of a [`Grid`] a small [`Value`], and stores a block of equal cells as one leaf. It is
//! always canonical: no node has only equal leaves for children. An [`Octree`] is also a
//! [`Solid`].
//!
//! ```
//! use formwork_csg::{Cuboid, Sphere};
//! use formwork_octree::{Grid, Voxelizer};
//!
//! let voxelizer = Voxelizer::new(Grid::new([-1.0; 3], 2.0, 6)?);
//! let ball = voxelizer.voxelize(&Sphere::new(1.0)?)?;
//! let hollow = ball.subtract(&voxelizer.voxelize(&Cuboid::new([1.0; 3])?)?)?;
//! assert_eq!(hollow.volume(), ball.volume() - 1.0);
//!
//! let hit = hollow.cast_ray([0.0; 3], [1.0, 0.0, 0.0], f64::INFINITY)?.expect("the ray meets the wall");
//! assert_eq!(hit.distance, 0.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block;
mod boundary;
mod build;
mod edit;
mod error;
mod grid;
mod image;
mod measure;
mod nearest;
mod neighbors;
mod notation;
mod occupancy;
mod orientation;
mod point_tree;
mod points;
mod ray;
#[cfg(feature = "serde")]
mod serial;
mod sets;
mod solid;
mod store;
mod transform;
mod tree;
mod value;
mod voxelizer;
mod walk;

pub use block::Block;
pub use error::TreeError;
#[doc(no_inline)]
pub use formwork_core::{self, Aabb, Implicit, Mesh, ParameterError, Ray, Shape, Solid, nalgebra};
pub use grid::Grid;
pub use nearest::Nearest;
pub use neighbors::Connectivity;
pub use occupancy::{LogOdds, OccupancyMap, SensorModel};
pub use orientation::Orientation;
pub use point_tree::{Neighbor, PointTree, ViewFrustum};
pub use ray::Hit;
pub use tree::{Octree, Quadtree, Tree};
pub use value::{Occupancy, Value};
pub use voxelizer::{Coverage, Voxelizer};
pub use walk::Leaf;

/// A point in the plane or in space.
pub type Point<const D: usize> = nalgebra::Point<f64, D>;

/// A direction or displacement in the plane or in space.
pub type Vector<const D: usize> = nalgebra::SVector<f64, D>;

/// Runs the program in the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
