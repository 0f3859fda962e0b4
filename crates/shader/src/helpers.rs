//! Functions that the languages lack, or define too loosely.

use std::collections::HashSet;

use formwork_core::recording::Op;

use crate::{Language, language::Type};

/// The definitions that `ops` need.
pub(crate) fn sources(language: Language, ops: &HashSet<Op>) -> Vec<String> {
    let function = |name: &str, parameters: &[&str], body: &[String]| {
        let parameters = Vec::from_iter(parameters.iter().map(|&parameter| (parameter, Type::Float)));
        language.function(name, &parameters, Type::Float, body)
    };
    let mut sources = Vec::new();
    if ops.contains(&Op::Sin) || ops.contains(&Op::Cos) {
        sources.push(function("field_sin", &["a"], &sine(language)));
        sources.push(function("field_cos", &["a"], &["return field_sin(a + 1.5707964);".into()]));
    }
    if ops.contains(&Op::Atan2) {
        sources.push(function("field_atan2", &["a", "b"], &angle(language)));
    }
    if ops.contains(&Op::Copysign) {
        let signed = language.select("b < 0.0", "-abs(a)", "abs(a)");
        sources.push(function("field_copysign", &["a", "b"], &[format!("return {signed};")]));
    }
    sources
}

/// A driver's own sine may be off by 2⁻¹¹, and SwiftShader's is by 2 · 10⁻⁴, which shows in a twist. This one takes away the
/// nearest multiple of π in two parts, and sums the Taylor series.
fn sine(language: Language) -> Vec<String> {
    let define = |name: &str, value: &str| language.define(name, Type::Float, value);
    vec![
        define("n", "floor(a * 0.31830987 + 0.5)"),
        define("x", "clamp(a - n * 3.140625 - n * 0.0009676536, -2.0, 2.0)"),
        define("q", "x * x"),
        define("tail", "1.0 - q / 42.0 * (1.0 - q / 72.0 * (1.0 - q / 110.0))"),
        "return (1.0 - 4.0 * fract(0.5 * n)) * x * (1.0 - q / 6.0 * (1.0 - q / 20.0 * tail));".into(),
    ]
}

/// Neither language defines the angle everywhere on the x axis.
fn angle(language: Language) -> Vec<String> {
    let angle = language.select("a == 0.0", "on_axis", language.choose("atan2(a, b)", "atan(a, b)"));
    vec![
        language.define("on_axis", Type::Float, &language.select("b < 0.0", "3.1415927", "0.0")),
        format!("return {angle};"),
    ]
}
