//! Solids swept from curves. Their fields are distances to the curves themselves, not to polylines.

mod curve_distance;
mod extrusion;
mod faces;
mod fill;
mod foot;
mod intersection;
mod kinds;
mod outline;
mod piece;
mod prune;
mod revolution;
mod tube;
mod tube_faces;

pub use extrusion::Extrusion;
pub use kinds::{curve, curve_record};
pub use outline::Outline;
pub use revolution::Revolution;
pub use tube::Tube;
