//! Solids from regions of the plane and from other solids, and regions from solids.
//!
//! | To get | Use |
//! | --- | --- |
//! | A region swept along z, about z or along a curve | [`LinearExtrusion`], [`RotaryExtrusion`], [`PathSweep`] |
//! | A solid through several regions | [`Loft`] |
//! | A screw thread | [`Thread`] |
//! | A convex hull | [`Hull`], [`region_hull`] |
//! | A Minkowski sum | [`MinkowskiSum`], [`region_sum`] |
//! | A solid from numbers | [`polyhedron`], [`HeightMap`] |
//! | A region from a solid | [`section`], [`shadow`] |
//!
//! A solid's field is the distance to flat faces. If it is curved, those are within its **tolerance** of it, which is
//! 10⁻⁴ of its size unless it is given. A mesher gets the faces of a sweep, a loft or a thread at its own tolerance.
//!
//! ```
//! use formwork_core::{Point, Solid};
//! use formwork_spline::{BSpline, PlaneRegion};
//! use formwork_sweep::RotaryExtrusion;
//!
//! let wire = PlaneRegion::new([BSpline::circle([5.0, 0.0], 0.5)?])?;
//! let spring = RotaryExtrusion::new(wire).with_pitch(2.0).with_angle(3.0 * std::f64::consts::TAU).build()?;
//! assert!(spring.contains(Point::new(-5.0, 0.0, 3.0)) && !spring.contains(Point::new(-5.0, 0.0, 4.0)));
//! # Ok::<(), formwork_sweep::SweepError>(())
//! ```

mod error;
mod faceted;
mod height_map;
mod hull;
mod linear;
mod loft;
mod minkowski;
mod path;
mod polygons;
mod polyhedron;
mod projection;
mod records;
mod rotary;
mod skin;
mod surface;
mod thread;

pub use error::SweepError;
pub use height_map::HeightMap;
pub use hull::{Hull, region_hull};
pub use linear::LinearExtrusion;
pub use loft::Loft;
pub use minkowski::{MinkowskiSum, region_sum};
pub use path::PathSweep;
pub use polyhedron::polyhedron;
pub use projection::{section, shadow};
pub use rotary::RotaryExtrusion;
pub use thread::Thread;

type Point2 = formwork_core::nalgebra::Point2<f64>;
type Vector2 = formwork_core::nalgebra::Vector2<f64>;

/// Lengths under this share of the whole's size are taken for rounding. It is a tenth of the mesh booleans' margin.
const ROUNDING: f64 = 1e-11;
