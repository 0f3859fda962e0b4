//! Any solid as a shader, in WGSL or GLSL ES 3.0.
//!
//! The source is [recorded](formwork_core::recording) from the kernels that the library itself runs. It defines three
//! functions of a point, and every other name in it starts with `field_` too.
//!
//! | Function | Gives |
//! | --- | --- |
//! | `field` | The field, which is negative inside |
//! | `field_color` | Linear red, green and blue, for a point on the surface |
//! | `field_step` | A length that a ray can advance without meeting the solid, for sphere tracing (Hart 1996). It is 0 inside |
//!
//! ```
//! use formwork_core::Shape;
//! use formwork_csg::Sphere;
//! use formwork_shader::{Language, ShaderWriter};
//!
//! let shader = ShaderWriter::new(Language::Glsl).write(&Shape::new(Sphere::new(2.0)?))?;
//! assert!(shader.source().contains("sqrt((p.z * p.z) + ((p.y * p.y) + (p.x * p.x))) - 2.0"));
//! # Ok::<(), formwork_shader::ShaderError>(())
//! ```

mod check;
mod error;
mod function;
mod helpers;
mod language;
mod shader;
mod source;
mod step;
mod tables;
mod texture;
mod writer;

pub use error::{ShaderError, ShaderWarning};
pub use formwork_core;
pub use language::Language;
pub use shader::{Shader, Uniform};
pub use texture::Texture;
pub use writer::ShaderWriter;
