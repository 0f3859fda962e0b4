//! The two languages, and where their syntax differs.

use formwork_core::Point;

/// Numbers are held within this magnitude and its reciprocal. The kernels' guards against 0 and infinity are beyond single
/// precision, and must leave room for a product.
pub(crate) const FAR: f64 = 1e30;

/// A shading language.
///
/// ```
/// assert_eq!(formwork_shader::Language::Wgsl.extension(), "wgsl");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// WGSL, for WebGPU, wgpu and Bevy. Uniforms and textures are bound in group 0.
    Wgsl,
    /// GLSL ES 3.0, for WebGL 2, which desktop GLSL takes too. Put `#version` and `precision highp float;` before it.
    Glsl,
}

#[derive(Clone, Copy)]
pub(crate) enum Type {
    Bool,
    Float,
    Vec3,
    Vec4,
}

impl Language {
    /// The extension of its files.
    pub fn extension(self) -> &'static str {
        self.choose("wgsl", "glsl")
    }

    pub(crate) fn choose<T>(self, wgsl: T, glsl: T) -> T {
        match self {
            Self::Wgsl => wgsl,
            Self::Glsl => glsl,
        }
    }

    fn name(self, of: Type) -> &'static str {
        match of {
            Type::Bool => "bool",
            Type::Float => self.choose("f32", "float"),
            Type::Vec3 => self.choose("vec3<f32>", "vec3"),
            Type::Vec4 => self.choose("vec4<f32>", "vec4"),
        }
    }

    fn typed(self, name: &str, of: Type) -> String {
        self.choose(format!("{name}: {}", self.name(of)), format!("{} {name}", self.name(of)))
    }

    /// A function whose `body` has a statement in each line.
    pub(crate) fn function(self, name: &str, parameters: &[(&str, Type)], result: Type, body: &[String]) -> String {
        let parameters = Vec::from_iter(parameters.iter().map(|&(name, of)| self.typed(name, of))).join(", ");
        let result = self.name(result);
        let head =
            self.choose(format!("fn {name}({parameters}) -> {result}"), format!("{result} {name}({parameters})"));
        format!("{head} {{\n    {}\n}}\n", body.join("\n    "))
    }

    /// A local value that does not change.
    pub(crate) fn define(self, name: &str, of: Type, value: &str) -> String {
        self.choose(format!("let {name} = {value};"), format!("{} = {value};", self.typed(name, of)))
    }

    pub(crate) fn variable(self, name: &str, value: &str) -> String {
        format!("{}{} = {value};", self.choose("var ", ""), self.typed(name, Type::Float))
    }

    pub(crate) fn constant(self, name: &str, of: Type, value: &str) -> String {
        format!("const {} = {value};\n", self.typed(name, of))
    }

    pub(crate) fn select(self, condition: &str, yes: &str, no: &str) -> String {
        self.choose(format!("select({no}, {yes}, {condition})"), format!("{condition} ? {yes} : {no}"))
    }
}

/// `value` in single precision, as both languages write it.
pub(crate) fn literal(value: f64) -> String {
    let held = if value == 0.0 { 0.0 } else { value.abs().clamp(FAR.recip(), FAR).copysign(value) };
    format!("{:?}", held as f32)
}

pub(crate) fn vec3(point: impl Into<Point>) -> String {
    let point = point.into();
    format!("vec3({}, {}, {})", literal(point.x), literal(point.y), literal(point.z))
}

/// `text` in quotes and in printable ASCII, so that it cannot leave a comment.
pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.escape_default())
}
