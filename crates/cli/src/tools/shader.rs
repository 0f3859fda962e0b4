//! Writes a solid as a shader.

use std::path::PathBuf;

use clap::Args;
use formwork::{
    prelude::*,
    shader::{Shader, ShaderError},
};
use serde_json::{Value, json};

use crate::{InputFlags, Meter, Report, Result, build, report::print, warn};

/// Writes a solid as WGSL or GLSL ES 3.0, with the functions field, field_color and field_step.
#[derive(Args)]
pub(crate) struct Flags {
    #[command(flatten)]
    input: InputFlags,
    /// The file to write: .wgsl or .glsl
    #[arg(short, long, value_name = "OUT", default_value = "shader.wgsl")]
    output: PathBuf,
    /// Add a whole viewer. A .glsl file can then be pasted into Shadertoy
    #[arg(long)]
    shadertoy: bool,
    /// Make this parameter a uniform, such as 'twist[0].rate'. It may be given several times
    #[arg(long, value_name = "NAME")]
    uniform: Vec<String>,
    /// List the parameters that are numbers, and write nothing
    #[arg(long, conflicts_with = "json")]
    parameters: bool,
    /// Bake each solid that has no formula into a texture with this many cells along its longest side. The textures are
    /// saved beside the shader, as OUT.0.bin and so on
    #[arg(long, value_name = "CELLS")]
    bake: Option<usize>,
    /// Print one JSON object with the keys bytes, uniforms, textures and seconds
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(flags: Flags) -> Result {
    Shader::check_path(&flags.output)?;
    let input = flags.input.open()?;
    let meter = Meter::start("Recording");
    let solid = build(&input)?;
    if flags.parameters {
        meter.stop();
        let mut numbers = solid.parameters().into_iter().filter(|(_, value)| value.as_number().is_some());
        return numbers.try_for_each(|(name, value)| print(&format!("{} = {value}", name.escape_debug())));
    }
    let writer = ShaderWriter::new(formwork::io::shader_language(&flags.output)?).with_viewer(flags.shadertoy);
    let writer = flags.uniform.iter().fold(writer, ShaderWriter::with_uniform);
    let writer = flags.bake.into_iter().fold(writer, ShaderWriter::with_baking);
    let shader = writer.write(&solid).map_err(|error| match error {
        ShaderError::NoFormula { .. } => format!("{error} (--bake CELLS)").into(),
        _ => Box::<dyn std::error::Error>::from(error),
    })?;
    let time = meter.stop();
    shader.save(&flags.output)?;
    warn(shader.warnings());

    let bytes = shader.source().len();
    let uniforms = shader
        .uniforms()
        .iter()
        .map(|it| json!({ "name": it.name(), "identifier": it.identifier(), "value": it.value() }));
    let textures =
        shader.textures().iter().map(|it| json!({ "name": it.name(), "size": it.size(), "channels": it.channels() }));
    let baked = match shader.textures().len() {
        0 => String::new(),
        1 => ", and a texture beside it".into(),
        count => format!(", and {count} textures beside it"),
    };
    let report = Report::new(time).with("bytes", bytes);
    let report = report.with("uniforms", Value::from_iter(uniforms)).with("textures", Value::from_iter(textures));
    report.print(flags.json, format!("Wrote {bytes} bytes to {}{baked}", flags.output.display()))
}
