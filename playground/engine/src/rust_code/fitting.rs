//! Fits a [template](super::templates) to the members of a node.

use std::collections::HashSet;

use serde_json::Value;

/// A longer list reads better as data, and compiles far faster.
const LONGEST_LIST: usize = 256;

/// Some of a template's text, and the member that follows it, with its form.
pub(crate) struct Piece<'a> {
    pub(crate) text: &'static str,
    pub(crate) member: Option<(&'a Value, &'static str)>,
}

/// The pieces of `template` that `body` calls for, unless it lacks a member or has one too many.
pub(crate) fn fit<'a>(template: &'static str, body: &'a Value) -> Option<Vec<Piece<'a>>> {
    let mut pieces = Vec::new();
    let mut taken = HashSet::new();
    for (index, segment) in template.split(['<', '>']).enumerate() {
        let is_optional = index % 2 == 1;
        let Some(more) = split(segment, body) else { if is_optional { continue } else { return None } };
        let before = taken.len();
        taken.extend(more.iter().filter_map(|piece| piece.member).map(|(value, _)| value as *const Value));
        if !is_optional || taken.len() > before {
            pieces.extend(more);
        }
    }
    is_taken(body, &taken).then_some(pieces)
}

fn split<'a>(segment: &'static str, body: &'a Value) -> Option<Vec<Piece<'a>>> {
    let piece = |text: &'static str| {
        let Some((text, placeholder)) = text.split_once('{') else { return Some(Piece { text, member: None }) };
        let (path, form) = placeholder.split_once(':').unwrap_or((placeholder, ""));
        let value = if path.is_empty() { body } else { body.pointer(&format!("/{path}"))? };
        suits(value, form).then_some(Piece { text, member: Some((value, form)) })
    };
    segment.split('}').map(piece).collect()
}

fn suits(value: &Value, form: &str) -> bool {
    match (form, value) {
        ("number", _) => value.is_number(),
        ("true" | "false", _) => value.as_bool() == form.parse().ok(),
        // Rust could not tell the type of an empty list.
        (_, Value::Array(items)) => (1..=LONGEST_LIST).contains(&items.len()),
        _ => true,
    }
}

/// Whether `value` is taken, whole or member by member.
fn is_taken(value: &Value, taken: &HashSet<*const Value>) -> bool {
    taken.contains(&(value as *const Value))
        || match value {
            Value::Array(items) if !items.is_empty() => items.iter().all(|item| is_taken(item, taken)),
            Value::Object(members) => members.values().all(|member| is_taken(member, taken)),
            _ => false,
        }
}
