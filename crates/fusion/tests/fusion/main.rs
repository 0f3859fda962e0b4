//! Fusions against closed forms, and the laws.

mod bad_input;
mod laws;
mod meshes;
mod shapes;

type Outcome = Result<(), Box<dyn std::error::Error>>;

use formwork_core::{Ray, Solid, Vector};

/// The volume by Archimedes' sectors about `center`, from the solid's own spans along a Fibonacci lattice of rays.
fn sector_volume(solid: &dyn Solid, center: formwork_core::Point, rays: u32) -> f64 {
    let mass = |i: u32| {
        let z = 1.0 - (2.0 * f64::from(i) + 1.0) / f64::from(rays);
        let angle = 2.399_963_229_728_653 * f64::from(i);
        let way = Vector::new(angle.cos(), angle.sin(), 0.0) * (1.0 - z * z).sqrt() + Vector::z() * z;
        solid.spans(&Ray::new(center, way).unwrap()).map(|span| span.exit.powi(3) - span.enter.powi(3)).sum::<f64>()
    };
    (0..rays).map(mass).sum::<f64>() * 4.0 * std::f64::consts::PI / 3.0 / f64::from(rays)
}
