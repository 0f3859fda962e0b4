//! Formwork for the playground's workers. A [`Model`] is a scene that has been built, and [`import`] makes a scene of
//! any file.

mod fault;
mod files;
mod host;
mod import;
mod model;
mod rust_code;
mod surface;

pub use fault::Fault;
pub use import::import;
pub use model::{Measures, Model, Section};
pub use surface::Surface;
use wasm_bindgen::prelude::*;

/// A scene or a shader that was written for the user.
#[wasm_bindgen(getter_with_clone)]
#[derive(Debug)]
pub struct NotedText {
    /// The text.
    pub text: String,
    /// What the user should know of it.
    pub notes: Vec<String>,
}
