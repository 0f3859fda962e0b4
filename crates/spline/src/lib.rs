//! Spline curves and surfaces in any dimension, and solids swept from them.
//!
//! | To get | Use |
//! | --- | --- |
//! | A smooth curve through points | [`BSpline::interpolate`], [`Hermite::catmull_rom`], [`Lagrange`] |
//! | A curve shaped by control points | [`Bezier`], [`BezierPath`], [`BSpline`], [`Nurbs`] |
//! | A curve near noisy points | [`BSpline::fit_within`], [`BSpline::fit`] |
//! | Any curve as cubics, or as SVG | [`BezierPath::approximate`], [`BSpline::to_svg`] |
//! | Points, derivatives, curvature and length | The trait [`Curve`], [`ArcLength`], [`Frames`] |
//! | Bounds, closest points, polylines and edits | The methods of [`BSpline`], which the other kinds dereference or convert to |
//! | Where curves, planes, rays and surfaces meet | [`BSpline::crossings`], [`BSplineSurface::pick`], [`BSplineSurface::crossings`] |
//! | Offsets and booleans that keep their curves | [`BSpline::offset`], [`PlaneRegion`] |
//! | A cubic's matrix and blending functions | [`CubicBasis`] |
//! | A surface, and its triangles | [`BSplineSurface`], [`TrimmedSurface`], [`SurfaceMesh`] |
//! | Solids, with the feature `solids` | `Outline`, `Extrusion`, `Revolution`, `Tube` |
//!
//! Constructors check their numbers, so evaluation cannot fail. The feature `serde` reads values through those checks.
//! The feature `svg` reads SVG path data, and `kurbo` converts to and from its paths.
//!
//! ```
//! use formwork_spline::{BSpline, Curve, Ends, Spacing};
//!
//! let track = BSpline::interpolate([[0.0, 0.0], [4.0, 0.0], [4.0, 3.0]], Spacing::Centripetal, Ends::Periodic)?;
//! let lengths = track.arc_length();
//! let posts: Vec<_> = lengths.even_parameters(20).map(|t| track.point(t)).collect();
//! assert!(lengths.total() > 12.0 && track.nearest(posts[7])?.distance < 1e-12);
//! # Ok::<(), formwork_spline::SplineError>(())
//! ```

mod basis;
mod bernstein;
mod bezier;
mod bspline;
mod compare;
mod continuity;
mod crossing;
mod cubics;
mod curve;
mod error;
mod exchange;
mod fit;
mod fit_within;
mod frame;
mod frames;
mod hermite;
mod hull;
mod interpolate;
mod knots;
mod lagrange;
mod length;
mod net;
mod offset;
mod quadrature;
mod region;
mod segment;
#[cfg(feature = "serde")]
mod serial;
#[cfg(feature = "solids")]
mod solids;
mod spacing;
mod surface;
#[cfg(feature = "svg")]
mod svg;

pub use basis::CubicBasis;
pub use bezier::{Bezier, BezierPath};
pub use bspline::{BSpline, Nearest, Nurbs};
pub use continuity::Continuity;
pub use crossing::{Contact, Crossing};
pub use curve::Curve;
pub use error::SplineError;
#[doc(no_inline)]
pub use formwork_core::{self, Aabb, Interval, Measurer, Mesh, ParameterError, Ray, Shape, Solid};
pub use frame::Frame;
pub use frames::Frames;
pub use hermite::{Hermite, Tcb};
pub use interpolate::Ends;
pub use knots::Knots;
#[cfg(feature = "kurbo")]
pub use kurbo;
pub use lagrange::Lagrange;
pub use length::ArcLength;
pub use nalgebra;
pub use offset::{Join, PlaneOffset};
pub use region::{FillRule, PlaneRegion};
#[cfg(feature = "solids")]
pub use solids::{Extrusion, Outline, Revolution, Tube};
#[cfg(feature = "solids")]
#[doc(hidden)]
pub use solids::{curve as curve_of_record, curve_record};
pub use spacing::Spacing;
pub use surface::{BSplineSurface, Direction, NurbsSurface, SurfaceCrossing, SurfaceGrid, SurfaceMesh, TrimmedSurface};

type Point<const D: usize> = nalgebra::Point<f64, D>;
type Vector<const D: usize> = nalgebra::SVector<f64, D>;

/// Runs the program in the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
