//! The JSON Schema of scene files, derived from the types that read them.

mod letter_case;
mod rules;

use schemars::{Schema, generate::SchemaSettings, transform::RecursiveTransform};
use serde_json::{Map, Value, json};

use crate::{Document, Node, VERSION};

/// The JSON Schema (draft 7) of a scene file, for an editor's completion and help. It checks keys, types, the lengths of
/// lists and the range of each number. What depends on several numbers, on a definition or on a file is left to
/// [`Scene::to_solid`](crate::Scene::to_solid).
pub fn json_schema() -> String {
    let generator = SchemaSettings::draft07().with_transform(RecursiveTransform(tidy)).into_generator();
    let mut schema = generator.into_root_schema_for::<Document<Node>>().to_value();
    schema["title"] = "A Formwork scene".into();
    schema["properties"]["formwork"]["const"] = (VERSION as u64).into();
    for (_, definition) in schema["definitions"].as_object_mut().into_iter().flatten() {
        join_variants(definition);
    }
    rules::apply(&mut schema["definitions"]);
    letter_case::ignore(&mut schema);
    format!("{schema:#}\n")
}

/// Drops what speaks of Rust: the widths of numbers, the brackets of links, and the `null` of an `Option`.
fn tidy(schema: &mut Schema) {
    if let Some(Value::String(text)) = schema.get_mut("description") {
        *text = text.replace("[`", "`").replace("`]", "`");
    }
    if let Some([kind, null]) = schema.get("type").and_then(Value::as_array).map(Vec::as_slice)
        && null == "null"
    {
        schema.insert("type".into(), kind.clone());
    }
    if let Some([some, null]) = schema.get("anyOf").and_then(Value::as_array).map(Vec::as_slice)
        && null["type"] == "null"
    {
        schema.insert("allOf".into(), json!([some]));
        schema.remove("anyOf");
    }
    let largest = formwork_core::parameter::LARGEST;
    match schema.remove("format").as_ref().and_then(Value::as_str) {
        Some("uint32") => _ = schema.insert("maximum".into(), u32::MAX.into()),
        Some("double") => {
            schema.insert("minimum".into(), (-largest).into());
            schema.insert("maximum".into(), largest.into());
        }
        _ => {}
    }
}

/// Turns a choice among objects of one key each into one object that has one of those keys. An editor then reports a
/// fault in the node that has it, and not that no kind of node fits.
fn join_variants(definition: &mut Value) {
    let Some(variants) = definition.get("oneOf").and_then(Value::as_array) else { return };
    let mut properties = Map::new();
    for variant in variants {
        let Some(key) = variant["required"][0].as_str() else { return };
        let mut members = without_bare_reference(&variant["properties"][key]);
        members["description"] = variant["description"].clone();
        properties.insert(key.into(), members);
    }
    *definition = json!({
        "description": definition["description"],
        "type": "object",
        "properties": properties,
        "additionalProperties": false,
        "minProperties": 1,
        "maxProperties": 1,
    });
}

/// Draft 7 passes over whatever stands beside a `$ref`.
fn without_bare_reference(schema: &Value) -> Value {
    if schema.get("$ref").is_some() { json!({"allOf": [schema]}) } else { schema.clone() }
}
