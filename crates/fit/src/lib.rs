//! From a scan back to a solid: one superellipsoid, a union of several, or blobs.
//!
//! A [`Fitter`] needs no settings. It finds the noise and the outliers itself, and its result depends neither on units
//! nor on position. An [`ObjectFinder`] fits each object in a depth camera's frame, and [`scan`] has its steps. A
//! [`ClassWrapper`] puts blobs around labelled points.
//!
//! ```
//! use formwork_core::{Point, Solid};
//! use formwork_fit::{Fitter, Model};
//!
//! // Half of a ball of radius 2, as a camera above it sees it.
//! let dome = |i: f64| Point::from([(2.4 * i).cos(), (2.4 * i).sin(), 0.0]) * (i / 50.0).sqrt();
//! let lift = |p: Point| Point::new(p.x, p.y, (4.0 - p.coords.norm_squared()).sqrt());
//! let points = Vec::from_iter((0..200).map(|i| lift(dome(i.into()))));
//! let fit = Fitter::new(Model::Superquadric).fit(&points)?;
//! assert!(fit.solid().value(Point::new(0.0, 0.0, -2.0)).abs() < 1e-3);
//! # Ok::<(), formwork_fit::FitError>(())
//! ```

mod blobs;
mod classes;
mod error;
mod fit;
mod fitter;
mod frame;
mod objects;
mod packed;
mod primitive;
pub mod scan;
mod solver;
mod superquadric;
mod uncertainty;
mod warning;

pub use classes::{Class, ClassWrapper, Classes};
pub use error::FitError;
pub use fit::Fit;
pub use fitter::{Fitter, Model};
pub use objects::{Object, ObjectFinder, Objects, Vessel};
pub use primitive::Primitive;
pub use uncertainty::Uncertainty;
pub use warning::FitWarning;
