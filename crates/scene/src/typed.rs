//! Reads serde's derived types from a [`Json`] tree. Unlike serde_json, it gives typed errors with their paths, refuses
//! unknown keys and lists in place of objects, and takes names in any letter case.

use std::{collections::HashSet, fmt::Display};

use serde::de::{
    self, DeserializeSeed, Deserializer, EnumAccess, IntoDeserializer, MapAccess, SeqAccess, VariantAccess, Visitor,
};

use crate::{
    SceneError, SceneErrorKind,
    curve::mismatch,
    custom::{MAX_NESTING, too_nested},
    json::Json,
};
use formwork_core::text::excerpt;

type Result<T> = std::result::Result<T, SceneError>;
type Names = &'static [&'static str];

impl de::Error for SceneError {
    fn custom<T: Display>(expected: T) -> Self {
        SceneErrorKind::Mismatch { found: "another value".into(), expected: expected.to_string() }.into()
    }

    fn missing_field(key: &'static str) -> Self {
        SceneErrorKind::MissingKey(key).into()
    }

    fn duplicate_field(key: &'static str) -> Self {
        SceneErrorKind::DuplicateKey(key).into()
    }
}

fn recognise(role: &'static str, name: &str, valid: Names) -> Result<&'static str> {
    valid.iter().copied().find(|known| known.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let name = excerpt(name);
        let lower = name.to_lowercase();
        // The first measure favours a shared start, and the second a slip of one or two letters.
        // A shared stem counts extra: "cube" means a cuboid, though it is one letter from a tube.
        let stem = |known: &str| if known.get(..3).is_some_and(|stem| lower.starts_with(stem)) { 0.3 } else { 0.0 };
        let likeness = |known| {
            strsim::jaro_winkler(&lower, known) + strsim::normalized_damerau_levenshtein(&lower, known) + stem(known)
        };
        let nearest = valid.iter().copied().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        SceneErrorKind::Unknown { role, name, nearest: nearest.unwrap_or_default() }.into()
    })
}

impl Json {
    fn mismatch(&self, expected: impl Display) -> SceneError {
        SceneErrorKind::Mismatch { found: self.brief(), expected: expected.to_string() }.into()
    }

    /// A type that reads itself in several ways says what it expected, but not what it found.
    fn quote_in(&self, error: SceneError) -> SceneError {
        match error.kind() {
            SceneErrorKind::Mismatch { expected, .. } if error.path().is_empty() => self.mismatch(expected),
            _ => error,
        }
    }
}

impl<'de> Deserializer<'de> for &'de Json {
    type Error = SceneError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Json::Bool(value) => visitor.visit_bool(*value),
            Json::Number(value) => visitor.visit_f64(*value),
            Json::Text(text) => visitor.visit_borrowed_str(text),
            Json::List(_) => self.deserialize_seq(visitor),
            Json::Object(_) => self.deserialize_map(visitor),
            Json::Null => visitor.visit_unit(),
        }
    }

    /// An object whose keys are the user's own.
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Json::Object(members) = self else { return Err(self.mismatch("an object")) };
        if self.is_deeper_than(1 + MAX_NESTING) {
            return Err(too_nested());
        }
        let mut seen = HashSet::new();
        if let Some((key, _)) = members.iter().find(|(key, _)| !seen.insert(key)) {
            return Err(mismatch(format!("the key {:?} twice", excerpt(key)), "each key once"));
        }
        visitor.visit_map(Members { members, keys: None })
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Json::Number(value) = self else { return Err(self.mismatch("a number")) };
        visitor.visit_f64(*value)
    }

    fn deserialize_u8<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match *self {
            Json::Number(value) if value == f64::from(value as u8) => visitor.visit_u8(value as u8),
            _ => Err(self.mismatch("a whole number from 0 to 255")),
        }
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match *self {
            Json::Number(value) if value == f64::from(value as u32) => visitor.visit_u32(value as u32),
            _ => Err(self.mismatch("a whole number from 0 to 4294967295")),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Json::Bool(value) = self else { return Err(self.mismatch("true or false")) };
        visitor.visit_bool(*value)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Json::Text(text) = self else { return Err(self.mismatch("text in quotes")) };
        visitor.visit_borrowed_str(text)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Json::List(items) = self else { return Err(self.mismatch("a list")) };
        visitor.visit_seq(Items(items.iter().enumerate()))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value> {
        match self {
            Json::List(items) if items.len() == len => self.deserialize_seq(visitor),
            _ => Err(self.mismatch(format_args!("a list of {len}"))),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, keys: Names, visitor: V) -> Result<V::Value> {
        let Json::Object(members) = self else {
            return Err(self.mismatch(format_args!("an object with the keys {keys:?}")));
        };
        visitor.visit_map(Members { members, keys: Some(keys) })
    }

    fn deserialize_enum<V: Visitor<'de>>(self, kind: &str, names: Names, visitor: V) -> Result<V::Value> {
        // By convention, an enum whose variants have members is named `…Node`. Any other is written as a plain string.
        if !kind.ends_with("Node") {
            let Json::Text(name) = self else { return Err(self.mismatch(format_args!("one of {names:?}"))) };
            return visitor.visit_enum(recognise("name", name, names)?.into_deserializer());
        }
        let members = if let Json::Object(members) = self { &members[..] } else { &[] };
        let found = members.iter().map(|(key, _)| recognise("key", key, names)).collect::<Result<Vec<_>>>()?;
        match found[..] {
            [name] => visitor.visit_enum(Variant(name, &members[0].1)).map_err(|error| error.under(&members[0].0)),
            [first, second, ..] if first == second => Err(SceneErrorKind::DuplicateKey(first).into()),
            _ => Err(self.mismatch("a node, which is an object with one key")),
        }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u16 u64 f32 char str bytes byte_buf unit unit_struct newtype_struct
        tuple_struct identifier ignored_any
    }
}

struct Items<'de>(std::iter::Enumerate<std::slice::Iter<'de, Json>>);

impl<'de> SeqAccess<'de> for Items<'de> {
    type Error = SceneError;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.0.next().map(|(index, item)| seed.deserialize(item).map_err(|error| error.at(index))).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

struct Members<'de> {
    members: &'de [(String, Json)],
    /// The keys that are allowed, unless any is.
    keys: Option<Names>,
}

impl<'de> MapAccess<'de> for Members<'de> {
    type Error = SceneError;

    fn next_key_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Some((written, _)) = self.members.first() else { return Ok(None) };
        let key = match self.keys {
            Some(keys) => recognise("key", written, keys)?,
            None => written.as_str(),
        };
        seed.deserialize(key.into_deserializer()).map(Some)
    }

    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let (key, value) = self.members.split_off_first().expect("serde asks for a key before its value");
        seed.deserialize(value).map_err(|error| value.quote_in(error).under(key))
    }
}

struct Variant<'de>(&'static str, &'de Json);

impl<'de> EnumAccess<'de> for Variant<'de> {
    type Error = SceneError;
    type Variant = &'de Json;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<(T::Value, &'de Json)> {
        Ok((seed.deserialize(IntoDeserializer::<SceneError>::into_deserializer(self.0))?, self.1))
    }
}

impl<'de> VariantAccess<'de> for &'de Json {
    type Error = SceneError;

    fn unit_variant(self) -> Result<()> {
        de::Deserialize::deserialize(self)
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, keys: Names, visitor: V) -> Result<V::Value> {
        self.deserialize_struct("", keys, visitor)
    }
}
