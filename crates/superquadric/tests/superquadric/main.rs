//! Tests of the superquadrics.

mod fields;
mod measures;
mod nearest;
mod surfaces;
