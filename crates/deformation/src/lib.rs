//! Taper, twist and bend (Barr 1984, "Global and local deformations of solid primitives"; Solina and Bajcsy 1990), bends
//! along a curve, lattices, and maps of your own.
//!
//! [`Deform`] applies them to any solid, and [`Deformation`] to points, normals, parametric surfaces and meshes.
//! A deformed solid's field at a point is the solid's own field where that point came from.
//!
//! ```
//! use formwork_core::{Point, Solid};
//! use formwork_deformation::Deform;
//! use formwork_superquadric::Superellipsoid;
//!
//! let horn = Superellipsoid::new([0.5, 0.35, 2.0], [0.2, 0.3])?.taper(-0.35, -0.35)?.twist(1.2)?.bend(0.45, 0.0)?;
//! assert!(horn.contains(Point::new(0.7, 0.0, 1.6)) && !horn.contains(Point::new(0.0, 0.0, 1.6)));
//! # Ok::<(), formwork_core::ParameterError>(())
//! ```

mod bend;
mod chain;
mod curve;
mod defaults;
mod deformation;
#[doc(hidden)]
pub mod divide;
mod error;
mod formula;
mod kinds;
mod lattice;
mod newton;
mod piece;
mod pose;
mod profile;
mod ranged_bend;
mod ranged_twist;
#[cfg(feature = "serde")]
mod serial;
mod solid;
mod step;
mod taper;
mod twist;
mod warp;

pub use bend::Bend;
pub use chain::{Chain, TaperTwistBend};
pub use curve::CurveBend;
pub use deformation::{Deformation, DeformedSurface};
pub use error::DeformError;
#[doc(no_inline)]
pub use formwork_core::{
    self, Aabb, Color, Implicit, Interval, Measurer, Mesh, ParameterError, ParametricSurface, Point, QuadMesh, Ray,
    Shape, Solid, Tag, Vector, nalgebra,
};
pub use lattice::Lattice;
pub use profile::{Profile, ProfileTaper};
pub use ranged_bend::RangedBend;
pub use ranged_twist::RangedTwist;
pub use solid::Deform;
pub use taper::Taper;
pub use twist::Twist;
pub use warp::Warp;

/// Runs the program in the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
