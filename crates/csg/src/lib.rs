//! Constructive solid geometry: primitives, quadrics, transforms, booleans and blends.
//!
//! [`Transform`], [`Combine`] and [`Pattern`] work on every [`Solid`], yours included.
//! Primitives are centred on the origin, with their axis along z.
//!
//! Rays meet all the primitives but the torus and the gyroid in closed form.
//!
//! ```
//! use formwork_core::{Point, Solid};
//! use formwork_csg::{Combine, Cuboid, Cylinder, Sphere, Transform};
//!
//! let bore = Cylinder::new(0.5, 3.0)?.rotate([0.0, 1.0, 0.0], std::f64::consts::FRAC_PI_2)?;
//! let part = Cuboid::new([2.0; 3])?.intersection(Sphere::new(1.3)?).difference(bore);
//! assert!(part.contains(Point::new(0.0, 0.8, 0.0)) && !part.contains(Point::new(0.8, 0.0, 0.0)));
//! # Ok::<(), formwork_core::ParameterError>(())
//! ```

mod blend;
mod boolean;
mod combine;
mod pattern;
mod primitive;
#[cfg(feature = "laws")]
pub mod strategies;
mod transform;
mod tree;
mod tree_formula;

pub use combine::{Combine, blend, combine, local_blend};
pub use formwork_core::Operation;
#[doc(no_inline)]
pub use formwork_core::{
    self, Aabb, Color, Implicit, Interval, Measurer, ParameterError, Point, Ray, Shape, Solid, Tag, Vector, nalgebra,
};
pub use pattern::Pattern;
pub use primitive::{
    Capsule, Cone, Cuboid, Cylinder, Frustum, Gyroid, HalfSpace, Quadric, RoundedCuboid, Sphere, Torus,
};
pub use transform::Transform;
#[doc(hidden)]
pub use transform::affine;

/// Runs the program in the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
