//! Tests of the superquadrics.

mod even;
mod fields;
mod measures;
mod nearest;
mod quads;
mod surfaces;
