//! What holds across the crates.

mod allocations;
mod classes;
mod clouds;
mod differential;
mod errors;
mod fits;
mod frames;
mod laws;
mod measures;
mod methods;
mod old_paths;
mod own_shape;
mod parameters;
mod parts;
mod patterns;
mod planar;
mod sampled;
mod saving;
mod shaders;
mod small_cases;
mod solids;
mod sweeps;
mod threads;
#[cfg(feature = "serde")]
mod values;
mod wrappers;

type Outcome = Result<(), Box<dyn std::error::Error>>;
