//! Errors as the page shows them.

use formwork::{
    Error,
    core::MeasureError,
    io::{FileError, FileErrorKind, SceneError, SceneErrorKind},
    mesh::{MeshError, SectionError},
    shader::ShaderError,
};
use wasm_bindgen::prelude::*;

/// What went wrong, and where in the scene's text.
#[wasm_bindgen(getter_with_clone)]
#[derive(Clone, Debug, Default)]
pub struct Fault {
    /// A sentence for the user.
    pub message: String,
    /// The keys and indices that lead to the fault, as in `solid.union[2].sphere`.
    pub path: Option<String>,
    /// The member there that is at fault, as in `size[1]`.
    pub member: Option<String>,
    /// For text that is no JSON, the line, counted from 1.
    pub line: Option<usize>,
    /// The character in that line, counted from 1.
    pub column: Option<usize>,
    /// The file that the scene names, if the fault is in that.
    pub file: Option<String>,
}

impl Fault {
    pub(crate) fn new(message: impl ToString) -> Self {
        Self { message: message.to_string(), ..Self::default() }
    }

    /// A fault of the scene in the editor, which has no file name to show.
    pub(crate) fn in_scene(error: FileError) -> Self {
        match error.kind() {
            FileErrorKind::Scene(error) => Self::at_place(error),
            FileErrorKind::Named(named) => Self { file: Some(named.path().display().to_string()), ..Self::new(named) },
            other => Self::new(other),
        }
    }

    pub(crate) fn at_place(error: &SceneError) -> Self {
        let fault = Self { path: Some(error.path().into()), ..Self::new(error) };
        match error.kind() {
            SceneErrorKind::Syntax { line, column, .. } => Self { line: Some(*line), column: Some(*column), ..fault },
            SceneErrorKind::CutOff { line } => Self { line: Some(*line), ..fault },
            SceneErrorKind::Unknown { name, .. } => Self { member: Some(name.clone()), ..fault },
            SceneErrorKind::DuplicateKey(key) => Self { member: Some((*key).into()), ..fault },
            SceneErrorKind::Parameter(error) => Self { member: Some(error.name().into()), ..fault },
            SceneErrorKind::Version(_) => Self { member: Some("formwork".into()), ..fault },
            _ => fault,
        }
    }
}

/// Where the library's advice is for a program, this gives the page's own.
impl<E: Into<Error>> From<E> for Fault {
    fn from(error: E) -> Self {
        match error.into() {
            Error::Mesh(MeshError::Unbounded)
            | Error::Measure(MeasureError::Unbounded)
            | Error::Section(SectionError::Unbounded) => {
                Self::new("the solid is unbounded: intersect it with a cuboid")
            }
            Error::Shader(ShaderError::NoFormula { name, .. }) => Self::new(format!(
                "{name} has no formula for a shader; the program `formwork` can bake it into a texture"
            )),
            other => Self::new(other),
        }
    }
}
