//! From a solid to its scene. Nothing here recurses over solids, for a chain of booleans may be of any length.

mod node;

use std::{
    collections::HashMap,
    fmt::{self, Write},
};

use formwork_core::{Description, Shape, Solid, description::Structure};
use serde::Deserialize;

use crate::{
    MAX_REUSED, Node, SceneError, SceneErrorKind,
    json::{Json, LimitedWriter},
    with_deep_stack,
};

/// A node that is this many deep becomes a definition. At three levels of JSON each, a scene then stays below the 128
/// levels that serde_json reads, with room for the caller's own data around it.
const MAX_HEIGHT: usize = 30;

/// The index of a solid in the list of distinct ones. The root is 0.
type Id = usize;

/// One of the distinct solids.
struct Entry {
    /// What it is, or the start of its `Debug` text if it does not say.
    description: Result<Description, String>,
    children: Vec<Id>,
    /// The number of times that it is a child of another solid.
    uses: usize,
}

/// A solid whose node is made.
#[derive(Clone)]
struct WrittenNode {
    node: Json,
    /// How many nodes deep `node` is.
    height: usize,
    /// How many nodes it unfolds to.
    size: f64,
}

/// A solid that waits for the nodes of its children.
struct PendingSolid {
    id: Id,
    children: Vec<Id>,
    written: Vec<WrittenNode>,
}

pub(crate) fn root_node(solid: &dyn Solid) -> Result<Node, SceneError> {
    let entries = distinct_solids(solid);
    let mut writer =
        Writer { entries: &entries, open: Vec::new(), definitions: Vec::new(), uses: HashMap::new(), count: 0 };
    let root = writer.write_all().map_err(|error| writer.locate(error))?;
    if root.size > (writer.count + MAX_REUSED) as f64 {
        return Err(SceneError::from(SceneErrorKind::TooOftenUsed).under("solid"));
    }
    let tree = match writer.definitions {
        definitions if definitions.is_empty() => root.node,
        definitions => Json::node("let", Json::object([("define", Json::List(definitions)), ("of", root.node)])),
    };
    with_deep_stack(|| Node::deserialize(&tree)).map_err(|error| error.under("solid"))
}

fn distinct_solids(root: &dyn Solid) -> Vec<Entry> {
    let entry = |solid: &dyn Solid| {
        let description = solid.describe().ok_or_else(|| type_name(solid));
        Entry { description, children: Vec::new(), uses: 0 }
    };
    let mut entries = vec![entry(root)];
    // The descriptions keep every child alive, so no two have one address.
    let mut ids = HashMap::new();
    let mut next = 0;
    while next < entries.len() {
        let children: Vec<Shape> = entries[next].description.as_ref().map_or(Vec::new(), |it| it.children().to_vec());
        for child in children {
            let id = *ids.entry(child.address()).or_insert_with(|| {
                entries.push(entry(&child));
                entries.len() - 1
            });
            entries[id].uses += 1;
            entries[next].children.push(id);
        }
        next += 1;
    }
    entries
}

/// The first word of the solid's `Debug` text.
fn type_name(solid: &dyn fmt::Debug) -> String {
    let mut text = String::new();
    _ = write!(LimitedWriter { out: &mut text, end: 48 }, "{solid:?}");
    text.chars().take_while(|&letter| letter.is_alphanumeric() || letter == '_').take(48).collect()
}

struct Writer<'a> {
    entries: &'a [Entry],
    /// The stack of solids from the root to the one that is being written.
    open: Vec<PendingSolid>,
    definitions: Vec<Json>,
    /// The `use` node of each solid that has a definition.
    uses: HashMap<Id, WrittenNode>,
    /// The number of nodes that are written.
    count: usize,
}

impl Writer<'_> {
    fn write_all(&mut self) -> Result<WrittenNode, SceneError> {
        self.open_solid(0);
        loop {
            let last = self.open.last_mut().expect("the root is open until it is returned");
            if let Some(&child) = last.children.get(last.written.len()) {
                match self.uses.get(&child) {
                    Some(used) => last.written.push(used.clone()),
                    None => self.open_solid(child),
                }
                continue;
            }
            let PendingSolid { id, written: children, .. } = self.open.pop().expect("it was just seen");
            let description = self.entries[id].description.as_ref();
            let description = description.map_err(|name| SceneErrorKind::NotDescribed(name.clone()))?;
            let height = 1 + children.iter().map(|child| child.height).max().unwrap_or(0);
            let size = 1.0 + children.iter().map(|child| child.size).sum::<f64>();
            let node = node::of(description, children.into_iter().map(|child| child.node).collect())?;
            self.count += 1;
            let mut written = WrittenNode { node, height, size };
            if self.open.is_empty() {
                return Ok(written);
            }
            if self.entries[id].uses > 1 || height >= MAX_HEIGHT {
                written = self.define(id, description.kind().name(), written);
            }
            self.open.last_mut().expect("it is not the root").written.push(written);
        }
    }

    /// A chain such as `a.union(b).union(c)` gets one list of children.
    fn open_solid(&mut self, id: Id) {
        let operation = |id: Id| match &self.entries[id].description {
            Ok(it)
                if it.kind().is_built_in()
                    && let Structure::Combination(operation) = it.structure() =>
            {
                Some(*operation)
            }
            _ => None,
        };
        let mut reversed = Vec::from_iter(self.entries[id].children.iter().rev().copied());
        while let Some(first) = reversed.pop_if(|first| {
            operation(id).is_some() && operation(*first) == operation(id) && self.entries[*first].uses == 1
        }) {
            reversed.extend(self.entries[first].children.iter().rev());
        }
        reversed.reverse();
        self.open.push(PendingSolid { id, children: reversed, written: Vec::new() });
    }

    /// Makes a definition of `written`, and gives the node that uses it.
    fn define(&mut self, id: Id, kind: &str, written: WrittenNode) -> WrittenNode {
        let name = Json::Text(format!("{kind} {}", self.definitions.len() + 1));
        self.definitions.push(Json::object([("name", name.clone()), ("solid", written.node)]));
        let used = WrittenNode { node: Json::node("use", name), height: 1, size: written.size + 1.0 };
        self.uses.insert(id, used.clone());
        used
    }

    /// Gives `error` the path of the solid that was being written, as if no node were a definition.
    fn locate(&self, error: SceneError) -> SceneError {
        let mut path = String::from(".solid");
        for open in &self.open {
            if let Ok(description) = &self.entries[open.id].description {
                path += &node::step_to_child(description, open.written.len());
            }
        }
        error.behind(&path)
    }
}
