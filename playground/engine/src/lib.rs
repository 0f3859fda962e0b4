//! Formwork for the playground's workers. A [`Model`] is a scene that has been built, and [`import`] makes a scene of
//! any file.

mod fault;
mod files;
mod host;
mod import;
mod model;
mod surface;

pub use fault::Fault;
pub use import::{Imported, import};
pub use model::{Measures, Model, Section};
pub use surface::Surface;
