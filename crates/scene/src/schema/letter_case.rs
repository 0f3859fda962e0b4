//! Lets a schema take keys and names in any letter case, as the parser does.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

/// Rewrites the whole `schema`. The usual spellings stay where they are, for an editor to offer.
pub(super) fn ignore(schema: &mut Value) {
    let mut required = BTreeSet::new();
    rewrite(schema, "#", &mut required);
    for key in required {
        // An object that has no spelling of the key is told that it lacks the usual one.
        let lacks = json!({"propertyNames": {"not": {"pattern": format!("^{}$", any_case(&key))}}});
        schema["definitions"][format!("has_{key}")] = json!({"if": lacks, "then": {"required": [key]}});
    }
}

/// Rewrites the `schema` at `pointer` and those within it, and adds the keys that they require to `required`.
fn rewrite(schema: &mut Value, pointer: &str, required: &mut BTreeSet<String>) {
    let Value::Object(schema) = schema else { return };
    for (keyword, value) in schema.iter_mut() {
        let mut visit = |inner, step: &str| rewrite(inner, &format!("{pointer}/{keyword}{step}"), required);
        match (keyword.as_str(), value) {
            ("definitions" | "properties", Value::Object(named)) => {
                named.iter_mut().for_each(|(name, inner)| visit(inner, &format!("/{name}")));
            }
            ("allOf" | "anyOf" | "oneOf", Value::Array(listed)) => {
                listed.iter_mut().enumerate().for_each(|(index, inner)| visit(inner, &format!("/{index}")));
            }
            ("items" | "not" | "if" | "then" | "else", inner) => visit(inner, ""),
            _ => {}
        }
    }
    if let Some(Value::Object(properties)) = schema.get("properties") {
        // A key that matched twice would be checked twice, which doubles the work at each level of a scene.
        let other_spellings = |key: &String| {
            let pattern = format!("^(?!{}$){}$", key.replace('$', "[$]"), any_case(key));
            (pattern, json!({"$ref": format!("{pointer}/properties/{key}")}))
        };
        schema.insert("patternProperties".into(), Map::from_iter(properties.keys().map(other_spellings)).into());
    }
    if let Some(Value::Array(keys)) = schema.remove("required")
        && let Value::Array(all) = schema.entry("allOf").or_insert(json!([]))
    {
        for key in keys.iter().filter_map(Value::as_str) {
            all.push(json!({"$ref": format!("#/definitions/has_{key}")}));
            required.insert(key.into());
        }
    }
    if let Some(Value::Array(choices)) = schema.get("oneOf")
        && let Some(names) = choices.iter().map(|it| it["const"].as_str().map(any_case)).collect::<Option<Vec<_>>>()
    {
        let any_spelling = json!({"type": "string", "pattern": format!("^({})$", names.join("|"))});
        schema.insert("anyOf".into(), choices.iter().cloned().chain([any_spelling]).collect());
        schema.remove("oneOf");
    }
}

/// A regular expression for `word` in any letter case. Those of JSON Schema have no flags.
fn any_case(word: &str) -> String {
    let class = |letter: char| match letter {
        'a'..='z' => format!("[{letter}{}]", letter.to_ascii_uppercase()),
        _ => format!("[{letter}]"),
    };
    word.chars().map(class).collect()
}
