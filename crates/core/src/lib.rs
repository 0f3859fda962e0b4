//! The [`Solid`] trait and its vocabulary.
//!
//! A solid is a field that is **negative inside** and that can bound itself over a box. Every shape implements the
//! trait and every consumer takes it, so anything combines with anything.
//!
//! ```
//! use formwork_core::{Implicit, Point, Ray, Solid, Vector};
//!
//! let ball = Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?;
//! assert!(ball.bounds().contains(Point::new(1.0, 0.0, 0.0)));
//!
//! let ray = Ray::new(Point::new(-3.0, 0.0, 0.0), Vector::x())?;
//! let span = ball.spans(&ray).next().expect("the ray meets the ball");
//! assert!((span.enter - 2.0).abs() < 1e-9 && (span.exit - 4.0).abs() < 1e-9);
//! # Ok::<(), formwork_core::ParameterError>(())
//! ```

mod aabb;
mod arrival;
mod batch;
mod bounds;
mod bvh;
mod derive;
pub mod description;
pub mod differential;
mod disjoint_sets;
mod enclosure;
#[doc(hidden)]
pub mod formula;
mod forward;
mod hit;
mod implicit;
mod interval;
#[cfg(feature = "laws")]
pub mod laws;
mod march;
mod measure;
pub mod memory;
mod mesh;
pub mod nodes;
mod operation;
mod packet;
#[doc(hidden)]
pub mod parallel;
pub mod parameter;
pub mod part;
mod progress;
mod random;
mod ray;
pub mod recording;
mod region;
#[doc(hidden)]
pub mod root;
#[doc(hidden)]
pub mod scratch;
#[cfg(feature = "laws")]
pub mod seeded;
mod shape;
pub mod simd;
mod solid;
#[cfg(feature = "laws")]
pub mod strategies;
mod surface;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod value;

pub use aabb::Aabb;
pub use approx;
#[doc(hidden)]
pub use arrival::Arrival;
pub use batch::{BATCH, Column, Points, Samples};
pub use bounds::tight_bounds;
#[doc(hidden)]
pub use bounds::tight_bounds_along;
pub use bvh::Bvh;
pub use description::{BuildError, Description, Kind};
#[doc(hidden)]
pub use disjoint_sets::DisjointSets;
pub use enclosure::{Enclosure, Pruned};
pub use formula::Number;
pub use hit::{Hit, Hits};
pub use implicit::Implicit;
pub use interval::Interval;
pub use march::march;
pub use measure::{MeasureError, Measurer, Measures};
#[doc(hidden)]
pub use mesh::triangulate;
pub use mesh::{ColoredMesh, InvalidMesh, Mesh, QuadMesh, VertexNormals};
pub use nalgebra;
pub use operation::Operation;
pub use packet::{Packet, Side};
pub use parameter::ParameterError;
pub use part::{Color, Part, Tag};
pub use progress::{Cancelled, Progress};
#[cfg(feature = "laws")]
pub use proptest;
pub use random::Random;
pub use ray::{Ray, Span, Spans};
pub use region::Region;
pub use shape::Shape;
pub use solid::{AsSolid, Sample, Solid};
pub use surface::ParametricSurface;

/// A point in space.
pub type Point = nalgebra::Point3<f64>;

/// A direction or displacement in space.
pub type Vector = nalgebra::Vector3<f64>;
