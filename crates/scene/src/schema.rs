//! The JSON Schema of scene files, derived from the types that read them.

use schemars::{Schema, generate::SchemaSettings, transform::RecursiveTransform};
use serde_json::Value;

use crate::{Document, Node, VERSION};

/// The JSON Schema (draft 7) of a scene file, for an editor's completion and help. It checks keys and types, and leaves
/// the ranges of numbers to [`Scene::to_solid`](crate::Scene::to_solid).
pub fn json_schema() -> String {
    let generator = SchemaSettings::draft07().with_transform(RecursiveTransform(tidy)).into_generator();
    let mut schema = generator.into_root_schema_for::<Document<Node>>();
    schema.insert("title".into(), "A Formwork scene".into());
    if let Some(version) = schema.pointer_mut("/properties/formwork") {
        version["const"] = (VERSION as u64).into();
    }
    format!("{:#}\n", schema.as_value())
}

/// Drops what speaks of Rust: the widths of numbers, and the brackets of links.
fn tidy(schema: &mut Schema) {
    schema.remove("format");
    if let Some(Value::String(text)) = schema.get_mut("description") {
        *text = text.replace("[`", "`").replace("`]", "`");
    }
}
