//! Taper, twist and bend (Barr 1984, "Global and local deformations of solid primitives"; Solina and Bajcsy 1990).
//!
//! All act along the z axis. [`Deform`] applies them to any solid, and [`Deformation`] to points, normals and
//! parametric surfaces. A deformed solid's field at a point is the solid's own field where that point came from.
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
mod deformation;
mod kinds;
mod profile;
mod solid;
mod step;
mod taper;
mod twist;

pub use bend::Bend;
pub use chain::{Chain, TaperTwistBend};
pub use deformation::{Deformation, DeformedSurface};
#[doc(no_inline)]
pub use formwork_core::{
    self, Aabb, Color, Implicit, Interval, Measurer, Mesh, ParameterError, ParametricSurface, Point, QuadMesh, Ray,
    Shape, Solid, Tag, Vector, nalgebra,
};
pub use profile::{Profile, ProfileTaper};
pub use solid::Deform;
pub use taper::Taper;
pub use twist::Twist;

/// Runs the program in the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
