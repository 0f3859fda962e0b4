//! Fusion, subtraction and morphing about a centre (Decaudin and Gagalowicz 1994, "Fusion of 3D shapes").
//!
//! Along each ray from a centre H, let the parts A and B reach ρ₁ and ρ₂. Their fusion reaches ρ³ = ρ₁³ + ρ₂³, so it
//! holds both and has the sum of their volumes. It is as smooth as they are, keeps their edges and mixes their colours.
//! B must be star-shaped about H. A need not be: the surplus along a ray fills the first gap in A, then the next.
//!
//! ```
//! use formwork_core::{Point, Solid};
//! use formwork_csg::Sphere;
//! use formwork_fusion::Fuse;
//!
//! let double = Sphere::new(1.0)?.fuse(Sphere::new(1.0)?)?;
//! assert!(double.value(Point::new(2f64.cbrt(), 0.0, 0.0)).abs() < 1e-9);
//! # Ok::<(), formwork_fusion::FusionError>(())
//! ```

mod center;
mod cone;
mod convex;
mod error;
mod field;
mod fuser;
mod fusion;
mod mass;
mod mesher;
mod polar_space;
mod profile;
mod star;
mod term;

pub use error::{FusionError, Operand};
pub use fuser::{Fuse, Fuser};
pub use fusion::Fusion;
