//! Fits of superellipsoids: one among outliers, or several that share a cloud.

mod boxes;
pub(crate) mod compact;
mod empty_space;
mod form;
mod kernel;
mod one_sided;
pub(crate) mod parts;
mod problem;
pub(crate) mod single;

pub(crate) use empty_space::EmptySpace;
pub(crate) use form::{BEND, EXPONENTS, Form, Freedom, RADII, TAPER};
pub(crate) use problem::{Mixture, distances, information};
