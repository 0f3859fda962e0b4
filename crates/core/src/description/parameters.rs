//! A shape's parameters by name. Nothing here recurses over shapes, for a chain of booleans may be of any length.

use std::collections::{HashMap, HashSet};

use super::{BuildError, Description, Record, Value};
use crate::{Shape, Solid, part::PART, text::excerpt};

impl Shape {
    /// Every number, flag and text in the shape's descriptions, each with its name.
    ///
    /// A name such as `lid/cylinder[1].radius` has the innermost [named part](crate::Tag) if there is one, the kind, how
    /// many solids of that kind come before it in that part, and the parameter. A solid that is used in several places
    /// is listed once, where it first comes. One with no [description](Solid::describe) hides all that is in it.
    ///
    /// ```
    /// use formwork_core::{Implicit, Tag};
    ///
    /// let floor = Implicit::new(|p| p.z, 1.0)?.named("floor")?;
    /// assert_eq!(floor.parameters(), [("floor/part[0].name".into(), "floor".into())]);
    /// # Ok::<(), formwork_core::ParameterError>(())
    /// ```
    pub fn parameters(&self) -> Vec<(String, Value)> {
        let mut listed = Vec::new();
        for mut entry in entries(self) {
            list_record(&mut entry.name, entry.description.parameters(), &mut listed);
        }
        listed
    }

    /// The same shape with one of its [`parameters`](Self::parameters) changed, in every place where that solid is used.
    ///
    /// A name may also stop at a list, such as `cuboid[0].size`. Only the solids that hold the changed one are built
    /// again, with their constructors' checks. The rest are shared with this shape.
    pub fn with_parameter(&self, name: &str, value: impl Into<Value>) -> Result<Self, BuildError> {
        self.with_value(name, value.into())
    }

    fn with_value(&self, name: &str, value: Value) -> Result<Self, BuildError> {
        let mut entries = entries(self);
        let found = entries.iter_mut().find_map(|entry| {
            let path = name.strip_prefix(&entry.name)?;
            Some((entry.shape.address(), find_in_record(entry.description.parameters_mut(), path)?))
        });
        let Some((changed, slot)) = found else { return Err(self.unknown_parameter(name)) };
        *slot = value;
        rebuild(self, &entries, changed)
    }

    /// The error for a `name` that is no parameter, with the one that is most like it.
    #[doc(hidden)]
    pub fn unknown_parameter(&self, name: &str) -> BuildError {
        let shared_start = |other: &String| name.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count();
        let nearest = self.parameters().into_iter().rev().map(|entry| entry.0).max_by_key(shared_start);
        BuildError::Unknown { name: excerpt(name), nearest }
    }
}

/// A solid of a shape that has a description.
pub(crate) struct Entry {
    /// Keeps the solid alive, so that no other takes its address.
    pub(crate) shape: Shape,
    pub(crate) description: Description,
    /// What the names of its parameters start with.
    pub(crate) name: String,
}

/// The distinct solids of `root`, each before its children.
pub(crate) fn entries(root: &Shape) -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut seen = HashSet::new();
    let mut counts = HashMap::<String, usize>::new();
    let mut waiting = vec![(root.clone(), String::new())];
    while let Some((shape, mut scope)) = waiting.pop() {
        if !seen.insert(shape.address()) {
            continue;
        }
        let Some(description) = shape.describe() else { continue };
        let kind = description.kind();
        if kind.is_built_in()
            && kind.name() == PART.name()
            && let Ok(part) = description.get::<String>("name")
        {
            scope = part + "/";
        }
        waiting.extend(description.children().iter().rev().map(|child| (child.clone(), scope.clone())));
        let stem = scope + kind.name();
        let count = counts.entry(stem.clone()).or_default();
        entries.push(Entry { shape, description, name: format!("{stem}[{count}]") });
        *count += 1;
    }
    entries
}

/// Builds the solid at the address `changed` from its entry, and then each solid that holds it.
fn rebuild(root: &Shape, entries: &[Entry], changed: usize) -> Result<Shape, BuildError> {
    let descriptions = HashMap::<_, _>::from_iter(entries.iter().map(|it| (it.shape.address(), &it.description)));
    let mut rebuilt = HashMap::<usize, Shape>::new();
    let mut seen = HashSet::new();
    // Each solid comes twice: first to put its children on the list, and again once they are done.
    let mut waiting = vec![(root.address(), false)];
    while let Some((address, are_children_done)) = waiting.pop() {
        let Some(&description) = descriptions.get(&address) else { continue };
        let children = description.children();
        if !are_children_done {
            if seen.insert(address) {
                waiting.push((address, true));
                waiting.extend(children.iter().map(|child| (child.address(), false)));
            }
        } else if address == changed || children.iter().any(|child| rebuilt.contains_key(&child.address())) {
            let newest = |child: &Shape| rebuilt.get(&child.address()).unwrap_or(child).clone();
            let shape = description.clone().with_children(Vec::from_iter(children.iter().map(newest))).build()?;
            rebuilt.insert(address, shape);
        }
    }
    Ok(rebuilt.remove(&root.address()).unwrap_or_else(|| root.clone()))
}

/// Adds the single values in `record` to `listed`. `name` is the record's own, and is left as it was.
fn list_record(name: &mut String, record: &Record, listed: &mut Vec<(String, Value)>) {
    let length = name.len();
    for (member, value) in record.iter() {
        name.extend([".", member]);
        list_value(name, value, listed);
        name.truncate(length);
    }
}

fn list_value(name: &mut String, value: &Value, listed: &mut Vec<(String, Value)>) {
    let length = name.len();
    match value {
        Value::Record(record) => list_record(name, record, listed),
        Value::List(items) => {
            for (index, item) in items.iter().enumerate() {
                name.extend(["[", &index.to_string(), "]"]);
                list_value(name, item, listed);
                name.truncate(length);
            }
        }
        Value::Data(_) => {}
        single => listed.push((name.clone(), single.clone())),
    }
}

/// The value at a `path` such as `.sources[2].center`.
fn find_in_record<'a>(record: &'a mut Record, path: &str) -> Option<&'a mut Value> {
    let path = path.strip_prefix('.')?;
    record.iter_mut().find_map(|(member, value)| find_in_value(value, path.strip_prefix(member)?))
}

fn find_in_value<'a>(value: &'a mut Value, path: &str) -> Option<&'a mut Value> {
    match value {
        _ if path.is_empty() => Some(value),
        Value::Record(record) => find_in_record(record, path),
        Value::List(items) => {
            let (index, rest) = path.strip_prefix('[')?.split_once(']')?;
            find_in_value(items.get_mut(index.parse::<usize>().ok()?)?, rest)
        }
        _ => None,
    }
}
