//! The soundness check, through its public API.

mod booleans;
mod flaws;
mod intersections;
