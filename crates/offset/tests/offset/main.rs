//! Offsets and fillets against closed forms, and the laws.

mod fillets;
mod formulas;
mod laws;
mod nearest;
mod offsets;
mod parts;
mod rounded;

use formwork_core::{Ray, Solid};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// The distances at which a ray crosses the surface.
fn crossings(
    solid: &dyn Solid,
    from: impl Into<formwork_core::Point>,
    along: impl Into<formwork_core::Vector>,
) -> Vec<f64> {
    solid.hits(&Ray::new(from, along).unwrap()).map(|hit| hit.distance).collect()
}
