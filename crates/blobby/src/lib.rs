//! Blobs: solids where a sum of point and line sources passes a threshold (Blinn 1982, "A generalization of algebraic
//! surface drawing"; Muraki 1991, "Volumetric shape description of range data using blobby model"). A sampled
//! [`Volume`] gives a solid at a level in the same way.
//!
//! ```
//! use formwork_blobby::{Blobs, Source};
//! use formwork_core::{Point, Solid};
//!
//! // Neither source reaches the middle alone.
//! let pair = Blobs::new(1.0, [Source::new([-1.0, 0.0, 0.0], 2.0, 1.0)?, Source::new([1.0, 0.0, 0.0], 2.0, 1.0)?])?;
//! assert!(pair.contains(Point::origin()));
//! # Ok::<(), formwork_core::ParameterError>(())
//! ```

mod blobs;
mod block;
mod color_index;
mod cutoff;
mod field;
mod grid;
mod index;
mod interior;
mod kernel;
mod oriented_box;
mod planar;
mod segment;
mod shaped;
mod single;
mod source;
mod volume;

pub use blobs::Blobs;
#[doc(no_inline)]
pub use formwork_core::{
    self, Aabb, Color, Interval, Measurer, ParameterError, Part, Point, Ray, Shape, Solid, Tag, Vector, nalgebra,
};
#[doc(no_inline)]
pub use formwork_superquadric::Superellipsoid;
pub use kernel::Kernel;
pub use planar::PlanarBlobs;
pub use source::{GridSource, Source};
pub use volume::{LevelSet, SampleType, Volume};

/// Runs the program in the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
