//! A JSON tree that keeps the order of keys and their repeats, with errors that know their path.

use std::{
    cell::RefCell,
    fmt::{self, Write},
};

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::{MAX_DEPTH, SceneError, SceneErrorKind};
use formwork_core::text::excerpt;

/// A node takes up to three levels of JSON, and the members of the last one a few more.
const MAX_LEVELS: usize = 3 * MAX_DEPTH + 8;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Json {
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl Json {
    pub(crate) fn parse(text: &str) -> Result<Self, SceneError> {
        // Each value, list and object takes about this much, in the tree and in the nodes that are read from it.
        let cost = |byte| match byte {
            b',' => 64,
            b'[' => 160,
            b'{' => 400,
            _ => 1u64,
        };
        formwork_core::memory::check("the scene", text.bytes().map(cost).sum::<u64>() as f64)?;
        let mut parser = serde_json::Deserializer::from_str(text);
        parser.disable_recursion_limit();
        let fault = RefCell::new(None);
        let tree = Reader { level: 0, fault: &fault }.deserialize(&mut parser);
        tree.and_then(|tree| parser.end().map(|()| tree)).map_err(|error| {
            let fault = fault.take().unwrap_or_else(unplaced);
            // The reader accepts every type, so the only fault in data is its own limit.
            if error.is_data() { fault } else { fault.with_kind(diagnose(text, &error)) }
        })
    }

    /// An object with one key.
    pub(crate) fn node(key: &str, body: Self) -> Self {
        Self::Object(vec![(key.into(), body)])
    }

    pub(crate) fn object<const N: usize>(members: [(&str, Self); N]) -> Self {
        Self::Object(members.into_iter().map(|(key, value)| (key.into(), value)).collect())
    }

    /// Whether more than `levels` lists and objects stand one inside another.
    pub(crate) fn is_deeper_than(&self, levels: usize) -> bool {
        match self {
            Self::List(_) | Self::Object(_) if levels == 0 => true,
            Self::List(items) => items.iter().any(|item| item.is_deeper_than(levels - 1)),
            Self::Object(members) => members.iter().any(|member| member.1.is_deeper_than(levels - 1)),
            _ => false,
        }
    }

    /// Lays the tree out for people: whatever fits in a line stays in one.
    pub(crate) fn lay_out(&self, out: &mut String, indent: usize) {
        let start = out.len();
        let column = start - out.rfind('\n').map_or(0, |at| at + 1);
        if write!(LimitedWriter { out, end: start + 118usize.saturating_sub(column).max(60) }, "{self}").is_ok() {
            return;
        }
        out.truncate(start);
        let (brackets, members): (_, Vec<_>) = match self {
            Self::List(items) => (['[', ']'], items.iter().map(|item| (None, item)).collect()),
            Self::Object(members) => (['{', '}'], members.iter().map(|(key, value)| (Some(key), value)).collect()),
            _ => return out.push_str(&self.to_string()),
        };
        // A node's one key shares the line of its brace.
        let hugs = matches!(members[..], [(Some(_), _)]);
        let inner = if hugs { indent } else { indent + 2 };
        let line = |indent: usize| if hugs { String::new() } else { format!("\n{:indent$}", "") };
        out.push(brackets[0]);
        for (i, (key, value)) in members.into_iter().enumerate() {
            out.extend([if i == 0 { "" } else { "," }, &line(inner)]);
            out.extend(key.map(|key| format!("{}: ", quoted(key))));
            value.lay_out(out, inner);
        }
        out.push_str(&line(indent));
        out.push(brackets[1]);
    }

    /// The start of the value's text.
    pub(crate) fn brief(&self) -> String {
        let mut text = String::new();
        _ = write!(LimitedWriter { out: &mut text, end: 256 }, "{self}");
        excerpt(&text)
    }
}

/// Stops a formatter once `out` is longer than `end`.
pub(crate) struct LimitedWriter<'a> {
    pub(crate) out: &'a mut String,
    pub(crate) end: usize,
}

impl Write for LimitedWriter<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.out.push_str(text);
        if self.out.len() > self.end { Err(fmt::Error) } else { Ok(()) }
    }
}

fn quoted(text: &str) -> serde_json::Value {
    text.into()
}

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |i: usize| if i == 0 { "" } else { ", " };
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Number(value) => f.write_str(zmij::Buffer::new().format(*value).trim_end_matches(".0")),
            Self::Text(text) => write!(f, "{}", quoted(text)),
            Self::List(items) => {
                f.write_char('[')?;
                items.iter().enumerate().try_for_each(|(i, item)| write!(f, "{}{item}", comma(i)))?;
                f.write_char(']')
            }
            Self::Object(members) => {
                f.write_char('{')?;
                for (i, (key, value)) in members.iter().enumerate() {
                    write!(f, "{}{}: {value}", comma(i), quoted(key))?;
                }
                f.write_char('}')
            }
        }
    }
}

/// Finds the word on which the parser stopped. Python writes NaN and Infinity, though JSON has neither.
fn diagnose(text: &str, error: &serde_json::Error) -> SceneErrorKind {
    if error.is_eof() {
        return SceneErrorKind::CutOff { line: text.lines().count().max(1) };
    }
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    let at = line.floor_char_boundary(error.column().saturating_sub(1));
    let in_word = |c: char| !c.is_whitespace() && !"{}[],:".contains(c);
    let start = line[..at].trim_end_matches(in_word).len();
    let word = line[start..].split(|c| !in_word(c)).next().unwrap_or_default();
    if word.parse().is_ok_and(|number: f64| !number.is_finite()) {
        return SceneErrorKind::Mismatch { found: excerpt(word), expected: "a finite number".into() };
    }
    let problem = match word.starts_with(['/', '#']) {
        true => "JSON has no comments, but one starts".to_owned(),
        false => error.to_string().split(" at line ").next().unwrap_or_default().to_owned(),
    };
    SceneErrorKind::Syntax {
        problem,
        line: error.line(),
        column: line[..at].chars().count() + 1,
        near: excerpt(if word.is_empty() { &line[start..] } else { word }),
    }
}

fn unplaced() -> SceneError {
    SceneErrorKind::TooDeep.into()
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    level: usize,
    /// Gathers the path while the parser's error unwinds.
    fault: &'a RefCell<Option<SceneError>>,
}

impl Reader<'_> {
    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        if self.level < MAX_LEVELS { Ok(Self { level: self.level + 1, ..self }) } else { Err(E::custom("too deep")) }
    }

    fn note(self, step: impl FnOnce(SceneError) -> SceneError) {
        self.fault.replace(Some(step(self.fault.take().unwrap_or_else(unplaced))));
    }
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Json;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Json, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Json, E> {
        Ok(Json::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Json, E> {
        Ok(Json::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Json, E> {
        Ok(Json::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Json, E> {
        Ok(Json::Number(value))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json, E> {
        Ok(Json::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Json, A::Error> {
        let inner = self.deeper()?;
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(inner).inspect_err(|_| self.note(|e| e.at(items.len())))? {
            items.push(item);
        }
        Ok(Json::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Json, A::Error> {
        let inner = self.deeper()?;
        let mut members = Vec::new();
        while let Some(key) = object.next_key::<String>()? {
            let value = object.next_value_seed(inner).inspect_err(|_| self.note(|e| e.under(&key)))?;
            members.push((key, value));
        }
        Ok(Json::Object(members))
    }
}
