//! Superquadrics (Barr 1981, "Superquadrics and angle-preserving transformations").
//!
//! Each is centred at the origin with its axis along z. Fields grow in proportion to distance, whatever the exponents,
//! so they do not overflow and they blend evenly.
//!
//! Each norm is computed from the ratio of its terms. Values and gradients are finite on the axes and at the centre.
//! The range over an upright box is exact, since each norm rises with the size of its terms.
//!
//! | Exponents of a superellipsoid | ln and exp for a point | Rays, if it is convex |
//! | --- | --- | --- |
//! | Both 1 | None | Closed form |
//! | One is 1 | 2 and 2 | Newton's method from outside |
//! | Equal | 3 and 3 | The same |
//! | Others | 4 and 3 | The same |
//!
//! In a star with both exponents 2 or more, a ray's crossings are bracketed between the coordinate planes. Rays march
//! through other stars, toroids and hyperboloids.
//!
//! ```
//! use formwork_core::{Point, Solid, Vector};
//! use formwork_superquadric::Superellipsoid;
//!
//! let die = Superellipsoid::new([1.0; 3], [0.01, 0.01])?;
//! assert_eq!(die.value(Point::new(100.0, 0.0, 0.0)), 99.0);
//! assert_eq!(die.normal(Point::new(100.0, 0.0, 0.0)), Vector::x());
//! # Ok::<(), formwork_core::ParameterError>(())
//! ```

mod cast;
mod concave;
mod contact;
mod curve;
mod distance;
mod even;
mod faces;
mod gauge;
mod nearest;
mod norm;
#[cfg(feature = "parry")]
mod parry;
mod quads;
mod superellipse;
mod superellipsoid;
mod superhyperboloid;
mod supertoroid;

pub use contact::{Contact, DistanceGradient, PlacedSuperellipsoid};
pub use even::{MOST_EVEN_POINTS, even_parameters};
#[doc(no_inline)]
pub use formwork_core::{
    self, Aabb, Color, Interval, InvalidMesh, Measurer, Mesh, ParameterError, ParametricSurface, Point, QuadMesh, Ray,
    Shape, Solid, Tag, Vector, nalgebra,
};
#[doc(hidden)]
pub use norm::NormTerms;
pub use superellipse::Superellipse;
pub use superellipsoid::Superellipsoid;
#[doc(hidden)]
pub use superellipsoid::recorded_gauge;
pub use superhyperboloid::{Sheet, Superhyperboloid};
pub use supertoroid::Supertoroid;

/// The exponents that constructors accept.
pub const EXPONENTS: std::ops::RangeInclusive<f64> = 1e-4..=20.0;

/// Runs the program in the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
