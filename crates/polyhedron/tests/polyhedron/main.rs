//! The soundness check, through its public API.

mod flaws;
mod intersections;
