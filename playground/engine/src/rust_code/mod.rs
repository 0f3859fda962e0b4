//! Writes a scene as a Rust program. `.ci/rust-code` compiles and checks what it writes.

pub(crate) mod fitting;
mod layout;
mod statements;
pub(crate) mod templates;

use std::collections::HashSet;

use fitting::{Piece, fit};
use formwork::scene::{Scene, SceneError};
use serde_json::{Value, json};
use statements::{Binding, Statements, is_variable};
use templates::{CURVES, REGIONS, SHAPES, SOURCE, TYPED_SOLIDS, Table};

/// A solid whose code is longer than this gets a variable, before it is an argument.
const LONGEST_ARGUMENT: usize = 80;
/// The same before a method is called on it.
const LONGEST_RECEIVER: usize = 160;

/// A whole program that builds the solid of `scene`, meshes it and saves the mesh.
///
/// Common nodes become calls. Any other stays JSON, which the program parses. Files that the scene names are sought in
/// the folder where the program runs. A scene with a bad number is refused.
pub fn rust_program(scene: &Scene) -> Result<String, SceneError> {
    scene.to_json()?;
    let root = json!(scene.root());
    let mut writer = Writer::default();
    let solid = writer.solid(&root)?;
    let result = writer.bound(solid, LONGEST_ARGUMENT).into_shape();
    let (constants, body) = writer.statements.finish(&format!("Ok({result})"));
    Ok(format!(
        r#"// Add the crate `formwork` to your Cargo.toml, and run this with `cargo run --release`.

use formwork::prelude::*;

{constants}fn shape() -> formwork::Result<Shape> {{
{body}
}}

fn main() -> Result<(), Box<dyn std::error::Error>> {{
    let mesh = shape()?.to_mesh(Resolution::cells(256))?;
    mesh.save("shape.stl")?;
    Ok(())
}}
"#
    ))
}

/// The expression for a solid.
#[derive(Clone)]
struct SolidCode {
    code: String,
    /// What to call a variable that holds it.
    name: String,
    /// Whether its type is `Shape`.
    is_shape: bool,
}

impl SolidCode {
    fn into_shape(self) -> String {
        if self.is_shape { self.code } else { format!("Shape::new({})", self.code) }
    }
}

#[derive(Default)]
struct Writer<'a> {
    statements: Statements,
    /// For each `let` around the node at hand, its definitions so far, with their variables.
    scopes: Vec<Vec<(&'a Value, SolidCode)>>,
}

impl<'a> Writer<'a> {
    fn solid(&mut self, node: &'a Value) -> Result<SolidCode, SceneError> {
        let (kind, body) = kind_and_body(node);
        match kind {
            "let" => return self.with_definitions(body),
            "use" => {
                let mut definitions = self.scopes.iter().flatten().rev();
                if let Some((_, variable)) = definitions.find(|(definition, _)| definition["name"] == *body) {
                    return Ok(variable.clone());
                }
            }
            "transform" | "part" if body.as_object().is_some_and(|members| members.len() == 1) => {
                return self.solid(&body["of"]);
            }
            _ => {}
        }
        for (table, is_shape) in [(TYPED_SOLIDS, false), (SHAPES, true)] {
            if let Some(code) = self.call(table, node)? {
                let solid = SolidCode { code, name: name_of(node).into(), is_shape };
                return Ok(if body["name"].is_string() { self.bound(solid, 0) } else { solid });
            }
        }
        self.parsed(node)
    }

    fn with_definitions(&mut self, body: &'a Value) -> Result<SolidCode, SceneError> {
        let level = self.scopes.len();
        self.scopes.push(Vec::new());
        for definition in body["define"].as_array().into_iter().flatten() {
            let name = definition["name"].as_str().unwrap_or_default().into();
            let solid = SolidCode { name, ..self.solid(&definition["solid"])? };
            let variable = self.bound(solid, 0);
            self.scopes[level].push((definition, variable));
        }
        let solid = self.solid(&body["of"]);
        self.scopes.pop();
        solid
    }

    /// `solid`, in a variable if its code is longer than `longest`.
    fn bound(&mut self, solid: SolidCode, longest: usize) -> SolidCode {
        if solid.code.len() <= longest || is_variable(&solid.code) {
            return solid;
        }
        SolidCode { code: self.statements.bind(&solid.name, Binding::Code(solid.code)), ..solid }
    }

    /// The call for `node`, unless `table` has none for it, or it holds a curve or a region that has none.
    fn call(&mut self, table: Table, node: &'a Value) -> Result<Option<String>, SceneError> {
        let (kind, body) = kind_and_body(node);
        let pieces = table.iter().filter(|row| row.0 == kind).find_map(|row| fit(row.1, body));
        self.filled(pieces)
    }

    fn filled(&mut self, pieces: Option<Vec<Piece<'a>>>) -> Result<Option<String>, SceneError> {
        let Some(pieces) = pieces else { return Ok(None) };
        let mut code = String::new();
        for Piece { text, member } in pieces {
            code += text;
            if let Some((value, form)) = member {
                let Some(value) = self.value(value, form)? else { return Ok(None) };
                code += &value;
            }
        }
        Ok(Some(code))
    }

    /// `value` in a template's `form`. A list has each of its items in that form.
    fn value(&mut self, value: &'a Value, form: &str) -> Result<Option<String>, SceneError> {
        let number = value.as_f64().unwrap_or_default();
        Ok(Some(match (form, value) {
            (_, Value::Array(items)) => {
                let items: Result<Option<Vec<_>>, _> = items.iter().map(|item| self.value(item, form)).collect();
                return Ok(items?.map(|items| format!("[{}]", items.join(", "))));
            }
            ("receiver" | "solid" | "shape", _) => {
                let solid = self.solid(value)?;
                let solid = self.bound(solid, if form == "receiver" { LONGEST_RECEIVER } else { LONGEST_ARGUMENT });
                if form == "shape" { solid.into_shape() } else { solid.code }
            }
            ("curve", _) => return self.call(CURVES, value),
            ("region", _) => return self.call(REGIONS, value),
            ("source", _) => return self.filled(fit(SOURCE, value)),
            // These only choose the template.
            ("true" | "false", _) => String::new(),
            ("angle", _) => format!("{number:?}_f64.to_radians()"),
            // The corners of a box of this size.
            ("low", _) => format!("{:?}", -number / 2.0),
            ("high", _) => format!("{:?}", number / 2.0),
            ("word", Value::String(word)) => word.clone(),
            ("variant", Value::String(word)) => word[..1].to_uppercase() + &word[1..],
            ("path", Value::String(path)) => format!("{:?}", path.replace('\\', "/")),
            (_, Value::String(text)) => format!("{text:?}"),
            _ => value.to_string(),
        }))
    }

    /// Code that parses the JSON of `node`, with the definitions that it uses.
    fn parsed(&mut self, node: &Value) -> Result<SolidCode, SceneError> {
        let mut root = node.clone();
        let mut used = HashSet::new();
        used.extend(members(node, "use"));
        for scope in self.scopes.iter().rev() {
            let mut define = Vec::new();
            for &(definition, _) in scope.iter().rev() {
                if used.contains(&definition["name"]) {
                    used.extend(members(definition, "use"));
                    define.insert(0, definition);
                }
            }
            if !define.is_empty() {
                root = json!({"let": {"define": define, "of": root}});
            }
        }
        let scene = Scene::new(root.to_string().parse()?);
        let name = name_of(node);
        let text = self.statements.bind(name, Binding::Json(scene.to_json()?));
        let code = if scene.paths().is_empty() && members(&root, "font").is_empty() {
            format!("{text}.parse::<Scene>()?.to_solid()?")
        } else {
            let reader = "formwork::io::Reader::new().with_file_access(formwork::io::FileAccess::Anywhere)";
            format!("{reader}.parse(\"scene.json\", {text}.as_bytes())?.to_solid()?")
        };
        Ok(SolidCode { code, name: name.into(), is_shape: true })
    }
}

/// A node is an object with one key.
fn kind_and_body(node: &Value) -> (&str, &Value) {
    node.as_object().and_then(|node| node.iter().next()).map_or(("", node), |(kind, body)| (kind, body))
}

/// A part's name, or else the kind of the solid that `node` changes.
fn name_of(node: &Value) -> &str {
    let (kind, body) = kind_and_body(node);
    match body["name"].as_str().or(body.as_str()) {
        Some(name) => name,
        None if body["of"].is_object() => name_of(&body["of"]),
        None => kind,
    }
}

/// All the members that have this `key`, at any depth in `tree`.
fn members<'a>(tree: &'a Value, key: &str) -> Vec<&'a Value> {
    let mut found = Vec::new();
    let mut waiting = vec![tree];
    while let Some(value) = waiting.pop() {
        found.extend(value.get(key));
        waiting.extend(value.as_array().into_iter().flatten());
        waiting.extend(value.as_object().into_iter().flat_map(|members| members.values()));
    }
    found
}
