//! Makes a scene of any file.

use std::path::Path;

use formwork::{
    formats,
    io::{Content, Input, Resolver, Unit},
    prelude::*,
};
use serde_json::{Value, json};
use wasm_bindgen::prelude::*;

use crate::{
    Fault, Model, NotedText,
    files::{DroppedFiles, extension, is_font},
};

/// The scene that shows the file `name`. A scene stays as it is written, with any mistakes, so that they can be mended.
#[wasm_bindgen(js_name = importFile)]
pub fn import(name: &str) -> Result<NotedText, Fault> {
    let path = Path::new(name);
    let extrude = |region: Value| move |height| json!({"linear_extrude": {"region": region, "height": height}});
    match extension(path).as_str() {
        "svg" | "dxf" => raised(extrude(json!({"drawing": {"path": name}}))),
        "png" => raised(|relief| json!({"height_map": {"path": name, "relief": relief}})),
        _ if is_font(path) => raised(extrude(json!({"text": {"string": "Formwork", "size": 10, "font_path": name}}))),
        _ => by_content(name),
    }
}

fn by_content(name: &str) -> Result<NotedText, Fault> {
    let bytes = DroppedFiles.read(name.as_ref())?;
    match DroppedFiles::reader().parse(name, &bytes) {
        Ok(input) if !matches!(input.content(), Content::Scene(_)) => around(name, &input),
        read => match formats::Parser::new().parse(name, &bytes).map(|parsed| parsed.content) {
            Ok(formats::Content::Json(text)) => Ok(NotedText { text, notes: Vec::new() }),
            _ => around(name, &read?),
        },
    }
}

/// The scene of a file that is not one itself.
fn around(name: &str, input: &Input) -> Result<NotedText, Fault> {
    let mut notes = Vec::new();
    let mut node = match input.content() {
        Content::Cloud(_) | Content::Ranges(_) => return fitted(name, input),
        Content::Mesh(_) => json!({"mesh": {"path": name}}),
        Content::Map(_) | Content::LogOdds(_) | Content::Voxels(_) => json!({"voxels": {"path": name}}),
        Content::Volume(volume) => {
            let level = volume.range().map_or(0.0, |range| range.low() + range.width() / 2.0);
            notes.push("the level starts halfway between the least and the greatest sample".into());
            json!({"volume": {"path": name, "level": level}})
        }
        _ => json!({"include": {"path": name}}),
    };
    // A scene has no unit, and 3MF is written in millimetres.
    if let Some(unit) = input.unit().filter(|&unit| unit != Unit::Millimetre) {
        notes.push(format!("{name} is scaled from its unit, the {unit}, to millimetres"));
        node = json!({"transform": {"scale": unit.millimetres(), "of": node}});
    }
    Ok(NotedText { text: scene_text(&node)?, notes })
}

fn fitted(name: &str, input: &Input) -> Result<NotedText, Fault> {
    let points = input.points()?;
    let refusal = |error| Fault::new(format!("{name} is a cloud, to which no solid can be fitted: {error}"));
    let fit = Fitter::default().fit(points).map_err(refusal)?;
    let mut notes = vec![format!(
        "a superellipsoid was fitted to {} of the {} points of {name}, with a residual of {:.2e}",
        fit.inliers(),
        points.len(),
        fit.residual()
    )];
    notes.extend_from_slice(input.warnings());
    notes.extend(fit.warnings().iter().map(ToString::to_string));
    Ok(NotedText { text: Scene::from(&fit).to_json()?, notes })
}

/// The scene of something flat, which `node` raises to a height: about a tenth of its width.
fn raised(node: impl Fn(f64) -> Value) -> Result<NotedText, Fault> {
    let trial = Model::new(&scene_text(&node(1.0))?)?;
    let [left, front, _, right, back, _] = trial.bounds()[..] else { return Err(Fault::new("it encloses nothing")) };
    let width = f64::max(right - left, back - front);
    let height = format!("{:.0e}", width / 10.0).parse().map_err(Fault::new)?;
    Ok(NotedText { text: scene_text(&node(height))?, notes: Vec::new() })
}

fn scene_text(node: &Value) -> Result<String, Fault> {
    Ok(Scene::new(node.to_string().parse()?).to_json()?)
}
