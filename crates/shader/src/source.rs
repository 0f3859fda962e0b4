//! Puts a shader's text together.

use formwork_core::{Aabb, Color};

use crate::{
    Language, Texture, Uniform,
    function::Scope,
    helpers,
    language::{Type, literal, quoted, vec3},
    step::StepBound,
};

const POINT: [(&str, Type); 1] = [("p", Type::Vec3)];

/// All that the text is made of.
pub(crate) struct Source<'a> {
    pub(crate) scope: Scope<'a>,
    pub(crate) uniforms: &'a [Uniform],
    pub(crate) textures: &'a [Texture],
    pub(crate) has_viewer: bool,
    /// Holds the solid. It may be endless.
    pub(crate) bounds: Aabb,
    /// The finite part of the bounds.
    pub(crate) frame: Aabb,
    pub(crate) step: StepBound,
}

impl Source<'_> {
    pub(crate) fn text(&self) -> String {
        let Scope { language, program, ref tables, .. } = self.scope;
        let mut parts = vec![self.heading()];
        parts.extend(self.uniform_declarations());
        parts.extend(self.textures.iter().enumerate().map(|(number, texture)| texture.source(language, number)));
        parts.extend(tables.sources(program));
        parts.extend(helpers::sources(language, &program.needed().map(|instruction| instruction.op).collect()));
        parts.extend([self.field(), self.color(), self.step()]);
        if self.has_viewer {
            parts.push(language.choose(include_str!("viewer.wgsl"), include_str!("viewer.glsl")).into());
        }
        parts.join("\n")
    }

    fn heading(&self) -> String {
        let corner = |name: &str, corner| self.scope.language.constant(name, Type::Vec3, &vec3(corner));
        let comment = "// A shape written by Formwork. This box holds it, or if it is endless, a part of it.\n";
        [comment.into(), corner("field_low", self.frame.low()), corner("field_high", self.frame.high())].concat()
    }

    fn uniform_declarations(&self) -> Option<String> {
        let language = self.scope.language;
        let line = |uniform: &Uniform| {
            let identifier = uniform.identifier();
            let value = literal(uniform.value());
            let declaration = match language {
                Language::Wgsl => format!("    {identifier}: f32,"),
                // Shadertoy binds nothing of ours, but its user can assign to a variable.
                Language::Glsl if self.has_viewer => language.variable(identifier, &value),
                Language::Glsl => format!("uniform float {identifier};"),
            };
            format!("{declaration} // {}, now {value}\n", quoted(uniform.name()))
        };
        let lines = String::from_iter(self.uniforms.iter().map(line));
        let binding = "@group(0) @binding(0) var<uniform> field_uniforms: field_Uniforms;";
        let buffer = format!("struct field_Uniforms {{\n{lines}}}\n{binding}\n");
        (!self.uniforms.is_empty()).then(|| language.choose(buffer, lines))
    }

    fn field(&self) -> String {
        let (mut body, [value]) = self.scope.body([self.scope.program.value]);
        body.push(format!("return {value};"));
        format!("// Negative inside.\n{}", self.scope.language.function("field", &POINT, Type::Float, &body))
    }

    fn color(&self) -> String {
        let plain = vec3(Color::PLAIN.linear());
        let (mut body, [red, green, blue, share]) = self.scope.body(self.scope.program.color);
        let own = format!("vec3({red}, {green}, {blue})");
        body.push(match self.scope.program.color[3].constant() {
            Some(0.0) => format!("return {plain};"),
            Some(1.0) => format!("return {own};"),
            _ => format!("return {own} + {plain} * (1.0 - ({share}));"),
        });
        let function = self.scope.language.function("field_color", &POINT, Type::Vec3, &body);
        format!("// Linear red, green and blue, for a point on the surface.\n{function}")
    }

    fn step(&self) -> String {
        let language = self.scope.language;
        let slope = literal(self.step.slope);
        let capped = |value: &str| format!("clamp({value}, 0.0, {})", literal(self.step.cap));
        let body = if self.uniforms.is_empty() {
            // The box is convex and holds the solid, so the two lengths are at least at a right angle.
            let nearest = format!("clamp(p, {}, {})", vec3(self.bounds.low()), vec3(self.bounds.high()));
            let step = format!("return length(vec2(distance(p, q), {} / {slope}));", capped("field(q)"));
            vec![language.define("q", Type::Vec3, &nearest), step]
        } else {
            // A uniform may move the solid out of its box, and make the field steeper.
            let h = self.frame.size().max() / 1024.0;
            let near =
                [[h, 0.0, 0.0], [0.0, h, 0.0], [0.0, 0.0, h]].map(|offset| format!("field(p + {})", vec3(offset)));
            vec![
                language.define("value", Type::Float, "field(p)"),
                language.define("near", Type::Vec3, &format!("vec3({})", near.join(", "))),
                format!("return {} / max({slope}, 1.5 * length(near - value) / {});", capped("value"), literal(h)),
            ]
        };
        let function = language.function("field_step", &POINT, Type::Float, &body);
        format!("// How far a ray can go from p without meeting the solid. It is 0 inside.\n{function}")
    }
}
