//! A written shader.

use crate::{Language, ShaderWarning, Texture};

/// A shape's source, with what its user must bind. [`ShaderWriter`](crate::ShaderWriter) has an example.
#[derive(Clone, Debug)]
pub struct Shader {
    pub(crate) language: Language,
    pub(crate) source: String,
    pub(crate) uniforms: Vec<Uniform>,
    pub(crate) textures: Vec<Texture>,
    pub(crate) warnings: Vec<ShaderWarning>,
}

impl Shader {
    /// The language.
    pub fn language(&self) -> Language {
        self.language
    }

    /// The text, to put before your own entry points.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The uniforms. In WGSL they are the members of the buffer at binding 0, in this order and four bytes apart.
    pub fn uniforms(&self) -> &[Uniform] {
        &self.uniforms
    }

    /// The baked solids. The one at index i is `field_texture{i}`, which in WGSL has the binding i + 1.
    pub fn textures(&self) -> &[Texture] {
        &self.textures
    }

    /// Where it promises less than usual.
    pub fn warnings(&self) -> &[ShaderWarning] {
        &self.warnings
    }
}

/// A parameter that a shader reads as it runs. [`ShaderWriter`](crate::ShaderWriter) has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct Uniform {
    name: String,
    identifier: String,
    value: f64,
}

impl Uniform {
    /// The number keeps identifiers apart whose names differ only in what is left out.
    pub(crate) fn new(number: usize, name: &str, value: f64) -> Self {
        const MOST_WORDS: usize = 8;
        const LONGEST_WORD: usize = 24;
        let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let words = Vec::from_iter(words.take(MOST_WORDS).map(|word| &word[..word.len().min(LONGEST_WORD)]));
        Self { name: name.into(), identifier: format!("field_u{number}_{}", words.join("_")), value }
    }

    /// The [parameter](formwork_core::Shape::parameters).
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its name in the source.
    pub fn identifier(&self) -> &str {
        &self.identifier
    }

    /// Its value in the shape that was written. An angle is in radians.
    pub fn value(&self) -> f64 {
        self.value
    }
}
