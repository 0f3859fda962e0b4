//! Offsets, shells, fillets and chamfers whose sizes are true distances.
//!
//! Each is a solid like any other, with a field and with faces. [`SurfaceDistance`] gives the nearest point of any solid.
//! Where a fillet does not fit it narrows, and [`warnings`] says where.
//!
//! ```
//! use formwork_core::{Point, Solid};
//! use formwork_csg::{Cuboid, Cylinder};
//! use formwork_offset::Offset;
//!
//! let boss = Cuboid::new([6.0, 6.0, 1.0])?.fillet_union(Cylinder::new(1.0, 4.0)?, 0.5)?;
//! assert!(boss.contains(Point::new(1.1, 0.0, 0.6)) && !boss.contains(Point::new(1.2, 0.0, 0.7)));
//! # Ok::<(), formwork_offset::OffsetError>(())
//! ```

mod blend;
mod distance;
mod error;
mod kinds;
mod offset;
mod offsetter;
mod surface;
mod warning;

pub use distance::{Nearest, SurfaceDistance};
pub use error::OffsetError;
pub use offsetter::{Edges, Offset, Offsetter};
pub use warning::{OffsetWarning, warnings};
