//! Offsets, shells, fillets and chamfers whose sizes are true distances.
//!
//! A field that [is a distance](formwork_core::Solid::is_distance) is used as it is. Any other solid is first meshed to
//! a tolerance, and distances are measured to that mesh.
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

mod ball;
mod bead;
mod distance;
mod error;
mod kinds;
mod level_set;
mod offsetter;
mod seam;

pub use error::OffsetError;
pub use offsetter::{Offset, Offsetter};
