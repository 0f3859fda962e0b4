//! Tests of the written text. The recording behind it is held to each solid's field by the laws.

mod recording;
mod step;
mod text;

use formwork_core::Shape;
use formwork_shader::{Language, Shader, ShaderWriter};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn wgsl() -> ShaderWriter {
    ShaderWriter::new(Language::Wgsl)
}

/// Writes `shape`, and fails unless naga takes the result.
fn validated(writer: ShaderWriter, shape: &Shape) -> Outcome<Shader> {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let shader = writer.write(shape)?;
    let module =
        naga::front::wgsl::parse_str(shader.source()).map_err(|error| error.emit_to_string(shader.source()))?;
    Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)?;
    Ok(shader)
}
