//! Fits of superellipsoids: one among outliers, or several that share a cloud.

mod form;
mod kernel;
mod one_sided;
pub(crate) mod parts;
mod problem;
pub(crate) mod single;

pub(crate) use form::{Form, Freedom};
pub(crate) use problem::{Mixture, distances};
