//! The arguments of a call, by name and type.

use super::{
    OpenScadErrorKind, Result,
    syntax::{Call, Value},
};

/// The arguments of one call. One that is absent or `undef` has its default.
pub(super) struct Arguments<'a> {
    call: &'a Call<'a>,
    /// The names of the call's parameters, in the order in which they may be given without names.
    parameters: &'static [&'static str],
}

impl<'a> Arguments<'a> {
    pub(super) fn new(call: &'a Call<'a>, parameters: &'static [&'static str]) -> Self {
        Self { call, parameters }
    }

    fn named(&self) -> impl Iterator<Item = (&'a str, &'a Value)> {
        let mut by_position = self.parameters.iter().copied();
        self.call.arguments.iter().map(move |(name, value)| match *name {
            "" => (by_position.next().unwrap_or("without a name"), value),
            name => (name, value),
        })
    }

    /// The name of an argument that the call does not take.
    pub(super) fn unknown(&self) -> Option<&'a str> {
        // These only serve OpenSCAD's preview and its cache.
        let is_hint = |name: &str| name.starts_with('$') || name == "convexity" || name == "timestamp";
        self.named().map(|(name, _)| name).find(|name| !is_hint(name) && !self.parameters.contains(name))
    }

    pub(super) fn get(&self, name: &str) -> Option<&'a Value> {
        let given = self.named().filter(|&(key, _)| key == name).last();
        given.map(|(_, value)| value).filter(|value| **value != Value::Undefined)
    }

    /// The error for an argument that is not what is `expected`.
    pub(super) fn wrong(&self, name: &'static str, expected: impl Into<String>) -> OpenScadErrorKind {
        OpenScadErrorKind::Argument { call: self.call.name.into(), name, expected: expected.into() }
    }

    /// What `read` makes of an argument, if that is given.
    pub(super) fn optional<T>(
        &self,
        name: &'static str,
        expected: &str,
        read: impl FnOnce(&'a Value) -> Option<T>,
    ) -> Result<Option<T>> {
        self.get(name).map(|value| read(value).ok_or_else(|| self.wrong(name, expected))).transpose()
    }

    pub(super) fn number(&self, name: &'static str, default: f64) -> Result<f64> {
        Ok(self.optional(name, "a number", Value::number)?.unwrap_or(default))
    }

    pub(super) fn flag(&self, name: &'static str) -> Result<bool> {
        Ok(self.optional(name, "true or false", Value::number)?.is_some_and(|number| number != 0.0))
    }

    pub(super) fn text(&self, name: &'static str) -> Result<&'a str> {
        let text = |value: &'a Value| if let Value::Text(text) = value { Some(text.as_str()) } else { None };
        Ok(self.optional(name, "a string", text)?.unwrap_or(""))
    }

    /// `N` numbers, where a single one stands for them all.
    pub(super) fn numbers<const N: usize>(&self, name: &'static str, default: f64) -> Result<[f64; N]> {
        let read = |value: &Value| value.number().map(|all| [all; N]).or_else(|| value.numbers());
        Ok(self.optional(name, &format!("a number or a list of {N}"), read)?.unwrap_or([default; N]))
    }

    pub(super) fn points<const N: usize>(&self) -> Result<Vec<[f64; N]>> {
        let expected = format!("a list of points with {N} numbers each");
        Ok(self.optional("points", &expected, |value| value.list(Value::numbers))?.unwrap_or_default())
    }

    /// Lists of indices into `count` points.
    pub(super) fn indices(&self, name: &'static str, count: usize) -> Result<Option<Vec<Vec<u32>>>> {
        let index = |value: &Value| value.number().filter(|it| (0.0..count as f64).contains(it)).map(|it| it as u32);
        self.optional(name, &format!("lists of indices below {count}"), |value| value.list(|row| row.list(index)))
    }
}

impl Value {
    /// OpenSCAD writes some flags as 0 and 1.
    pub(super) fn number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Flag(flag) => Some(flag.into()),
            _ => None,
        }
    }

    pub(super) fn numbers<const N: usize>(&self) -> Option<[f64; N]> {
        self.list(Self::number)?.try_into().ok()
    }

    pub(super) fn list<T>(&self, item: impl Fn(&Self) -> Option<T>) -> Option<Vec<T>> {
        if let Self::List(items) = self { items.iter().map(item).collect() } else { None }
    }

    /// Whether it holds neither NaN nor infinity.
    pub(super) fn is_finite(&self) -> bool {
        match self {
            Self::Number(number) => number.is_finite(),
            Self::List(items) => items.iter().all(Self::is_finite),
            _ => true,
        }
    }
}
