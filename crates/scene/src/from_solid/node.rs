//! One description as one node.
//!
//! A built-in kind has the name of its node, and its parameters those of the members. So a new kind needs nothing here
//! unless it has a rate of turning, data, or a list of children.

use std::sync::Arc;

use formwork_blobby::Volume;
use formwork_core::{
    BuildError, ColoredMesh, Description, Point,
    description::{Record, Value},
    memory,
};
use formwork_octree::Octree;

use crate::{SceneError, SceneErrorKind, curve::mismatch, custom::MAX_NESTING, inline, json::Json};

/// Where a node keeps its children.
enum Children {
    /// The node is their list.
    Body,
    /// The one child is this member.
    One(&'static str),
    /// This member lists them.
    List(&'static str),
}

fn key_and_children(description: &Description) -> (&'static str, Children) {
    let kind = description.kind();
    match kind.name() {
        _ if !kind.is_built_in() => ("custom", Children::List("of")),
        key @ ("union" | "intersection" | "difference") => (key, Children::Body),
        key @ ("blend" | "local_blend" | "fillet" | "chamfer" | "fuse" | "morph") => (key, Children::List("of")),
        key @ ("hull" | "minkowski") => (key, Children::List("of")),
        key @ "l_system" => (key, Children::List("shapes")),
        "pose" => ("transform", Children::One("of")),
        key => (key, Children::One("of")),
    }
}

/// The part of an error's path that leads from the node of `description` to its child `index`.
pub(super) fn step_to_child(description: &Description, index: usize) -> String {
    match key_and_children(description) {
        (key, Children::Body) => format!(".{key}[{index}]"),
        (key, Children::One(member)) => format!(".{key}.{member}"),
        (key, Children::List(member)) => format!(".{key}.{member}[{index}]"),
    }
}

/// The node of `description`, given those of its `children`.
pub(super) fn of(description: &Description, mut children: Vec<Json>) -> Result<Json, SceneError> {
    let (key, place) = key_and_children(description);
    let mut members = members(description).map_err(|error| error.under(key))?;
    match place {
        Children::Body => return Ok(Json::node(key, Json::List(children))),
        _ if children.is_empty() => {}
        Children::One(member) => members.push((member.into(), children.swap_remove(0))),
        Children::List(member) => members.push((member.into(), Json::List(children))),
    }
    Ok(Json::node(key, Json::Object(members)))
}

fn members(description: &Description) -> Result<Vec<(String, Json)>, SceneError> {
    /// A triangle of a polyhedron is a description's list, then one of JSON, and then a node's.
    const BYTES_PER_TRIANGLE: f64 = 700.0;
    let kind = description.kind();
    if kind.is_built_in() {
        if kind.name() == "polyhedron"
            && let Ok(colored) = description.get::<Arc<ColoredMesh>>("mesh")
        {
            memory::check("the scene", BYTES_PER_TRIANGLE * colored.mesh().triangles().len() as f64)?;
        }
        let record = in_file_terms(description).map_err(|error| SceneErrorKind::Custom(error.to_string()))?;
        return object(&record, Style::BuiltIn, 0);
    }
    let parameters = object(description.parameters(), Style::Custom, 0).map_err(|error| error.under("parameters"))?;
    Ok(vec![("kind".into(), Json::Text(kind.name().into())), ("parameters".into(), Json::Object(parameters))])
}

/// The members of a built-in kind, where they are not just its parameters.
fn in_file_terms(it: &Description) -> Result<Record, BuildError> {
    let all = it.parameters();
    let without = |left_out: &str| {
        Record::from_iter(
            all.iter().filter(|entry| entry.0 != left_out).map(|(name, value)| (name.to_owned(), value.clone())),
        )
    };
    Ok(match it.kind().name() {
        "twist" => Record::new()
            .with("degrees_per_unit", degrees(it.get("rate")?))
            .with_optional("range", it.get::<Option<[f64; 2]>>("range")?),
        "bend" => without("direction").with("direction_degrees", degrees(it.get("direction")?)),
        "transform" => brief_transform(all)?,
        "tube" if all.value("profile").is_some() => all.clone().with("radius", 1.0),
        "fuse" | "morph" if all.value("chosen_center").is_some() => {
            without("chosen_center").with("center", *it.get::<Arc<Point>>("chosen_center")?)
        }
        "linear_extrude" | "sweep" => with_region(&without("twist"))?.with("twist_degrees", degrees(it.get("twist")?)),
        "rotate_extrude" => with_region(all)?,
        "loft" => {
            let sections = it.get::<Vec<Record>>("sections")?;
            all.clone().with("sections", sections.iter().map(with_region).collect::<Result<Vec<_>, _>>()?)
        }
        "polyhedron" => inline::polyhedron_members(&*it.get::<Arc<ColoredMesh>>("mesh")?),
        "samples" => inline::with_samples(without("volume"), &*it.get::<Arc<Volume>>("volume")?),
        "octree" => {
            let tree: Arc<Octree> = it.get("cells")?;
            without("cells").with("depth", tree.grid().depth()).with("cells", tree.to_string())
        }
        _ => all.clone(),
    })
}

/// `all`, with its `outline` and its `loops` as one `region`.
fn with_region(all: &Record) -> Result<Record, BuildError> {
    let mut curves = vec![all.get::<Record>("outline")?];
    curves.extend(all.get::<Option<Vec<Record>>>("loops")?.unwrap_or_default());
    let others = all.iter().filter(|(name, _)| !matches!(*name, "outline" | "loops"));
    let others = Record::from_iter(others.map(|(name, value)| (name.to_owned(), value.clone())));
    Ok(others.with("region", Record::new().with("curves", curves)))
}

/// Leaves out the steps that do nothing. One always stays, or the transform would not come back.
fn brief_transform(all: &Record) -> Result<Record, BuildError> {
    let scale: [f64; 3] = all.get("scale")?;
    let rotate: Record = all.get("rotate")?;
    let translate: [f64; 3] = all.get("translate")?;
    let mut brief = Record::new();
    if scale != [scale[0]; 3] {
        brief = brief.with("scale", scale);
    } else if scale[0] != 1.0 {
        brief = brief.with("scale", scale[0]);
    }
    if rotate != Record::of_turn([0.0, 0.0, 1.0].into(), 0.0) {
        brief = brief.with("rotate", rotate);
    }
    if translate != [0.0; 3] || brief == Record::new() {
        brief = brief.with("translate", translate);
    }
    Ok(brief)
}

/// `radians` in degrees: a round number if one gives it back, so that 30° is not written as 29.999999999999996.
fn degrees(radians: f64) -> f64 {
    let nearest = radians.to_degrees();
    let round = format!("{nearest:.11e}").parse().unwrap_or(nearest);
    let candidates = [round, nearest, nearest.next_up(), nearest.next_down()];
    candidates.into_iter().find(|degrees| degrees.to_radians() == radians).unwrap_or(nearest)
}

/// Whose parameters are written.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// An `angle` becomes `degrees`, a `seed` is split in halves, and a flag that is off is left out.
    BuiltIn,
    /// Everything stays as it is.
    Custom,
}

fn object(record: &Record, style: Style, nesting: usize) -> Result<Vec<(String, Json)>, SceneError> {
    let mut members = Vec::new();
    for (name, value) in record.iter() {
        let mut add = |name: &str, value: Json| members.push((name.to_owned(), value));
        match (style, name, value) {
            (Style::BuiltIn, _, Value::Flag(false)) => {}
            (Style::BuiltIn, "angle", &Value::Number(radians)) => add("degrees", Json::Number(degrees(radians))),
            (Style::BuiltIn, "seed", &Value::Whole(seed)) => {
                add("seed", Json::Number(f64::from(seed as u32)));
                if seed >> 32 != 0 {
                    add("seed_high", Json::Number((seed >> 32) as f64));
                }
            }
            _ => add(name, json(value, style, nesting).map_err(|error| error.under(name))?),
        }
    }
    Ok(members)
}

fn json(value: &Value, style: Style, nesting: usize) -> Result<Json, SceneError> {
    /// Above this, an f64 skips whole numbers.
    const MAX_EXACT: u64 = 1 << 53;
    Ok(match value {
        Value::List(_) | Value::Record(_) if nesting == MAX_NESTING => return Err(crate::custom::too_nested()),
        Value::Number(number) if !number.is_finite() => return Err(mismatch(number.to_string(), "a finite number")),
        Value::Number(number) => Json::Number(*number),
        Value::Whole(whole) if *whole > MAX_EXACT => Json::Text(whole.to_string()),
        Value::Whole(whole) => Json::Number(*whole as f64),
        Value::Flag(flag) => Json::Bool(*flag),
        Value::Text(text) => Json::Text(text.clone()),
        Value::List(items) => {
            let item = |(index, item)| json(item, style, nesting + 1).map_err(|error| error.at(index));
            Json::List(items.iter().enumerate().map(item).collect::<Result<_, _>>()?)
        }
        Value::Record(record) => Json::Object(object(record, style, nesting + 1)?),
        _ => return Err(SceneErrorKind::NotPlainData.into()),
    })
}
