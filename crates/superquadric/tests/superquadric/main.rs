//! Tests of the superquadrics.

mod contact;
mod even;
mod fields;
mod measures;
mod nearest;
#[cfg(feature = "parry")]
mod parry;
mod quads;
mod surfaces;
