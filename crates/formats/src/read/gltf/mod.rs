//! glTF 2.0, as text or binary: the meshes of its scene, with their names and colours.
//!
//! The format has metres and y up. They become millimetres and z up, which undoes what the writer does.

mod accessor;

use std::{collections::BTreeSet, sync::Arc};

use accessor::GltfData;
use formwork_core::{
    Color, Part, Point, Vector,
    nalgebra::{Matrix4, Quaternion, UnitQuaternion},
};
use gltf_json::{
    Buffer, Material, Mesh,
    deserialize::from_value,
    mesh::{Mode, Primitive, Semantic},
    validation::Checked::Valid,
};
use serde_json::Value;

use super::{
    Fetch, ParseError, Warnings,
    faces::cloud,
    instances::{self, Piece},
};
use crate::{Content, FormatError, Unit, text, write::glb::Y_UP};

pub(super) fn parse(
    bytes: &[u8],
    fetch: Fetch<'_>,
    warnings: &mut Warnings,
) -> Result<(Content, Option<Unit>), FormatError> {
    let [text, binary] = chunks(bytes)?;
    let mut json: Value = serde_json::from_str(&text::decode(text)?).map_err(ParseError::damaged)?;
    check_supported(&json)?;
    let mut list = |key: &str| json.get_mut(key).map_or(Value::Array(Vec::new()), Value::take);
    let buffers: Vec<Buffer> = from_value(list("buffers")).map_err(ParseError::damaged)?;
    let data = GltfData {
        accessors: from_value(list("accessors")).map_err(ParseError::damaged)?,
        views: from_value(list("bufferViews")).map_err(ParseError::damaged)?,
        buffers: buffers.iter().map(|buffer| accessor::load(buffer, binary, fetch)).collect::<Result<_, _>>()?,
    };
    let meshes: Vec<Mesh> = from_value(list("meshes")).map_err(ParseError::damaged)?;
    let materials: Vec<Material> = from_value(list("materials")).map_err(ParseError::damaged)?;

    // Formwork's first release wrote the model's own numbers and axes, and no version after its name.
    let is_unscaled = json["asset"]["generator"] == "Formwork";
    let to_model = match is_unscaled {
        true => Matrix4::identity(),
        false => (Y_UP.transpose() * Unit::Metre.millimetres()).to_homogeneous(),
    };
    let mut notes = BTreeSet::new();
    let instances = instances(&json, to_model, &mut notes)?;
    let length = data.buffers.iter().fold(text.len(), |sum, buffer| sum + buffer.len());
    let mut size = 0usize;
    for instance in &instances {
        for primitive in &item(&meshes, instance.mesh, "mesh")?.primitives {
            let accessors = primitive.attributes.get(&Valid(Semantic::Positions)).into_iter().chain(&primitive.indices);
            let counts = accessors.filter_map(|index| data.accessors.get(index.value())).map(|it| it.count.0);
            let count = usize::try_from(counts.max().unwrap_or(0)).unwrap_or(usize::MAX);
            size = size.saturating_add(count).saturating_add(1);
            instances::check_count(size, length)?;
        }
    }
    instances::check_memory(size)?;
    let mut whole = Piece::default();
    let mut points = Vec::new();
    for instance in instances {
        let mesh = &meshes[instance.mesh];
        // The writer names the triangles of no part "solid".
        let name = instance.name.or(mesh.name.as_deref()).filter(|&name| name != "solid").map(Arc::<str>::from);
        for primitive in &mesh.primitives {
            let piece = piece(primitive, &data, &materials, name.as_ref(), &mut notes)?;
            let transform = instance.transform.fixed_rows::<3>(0).into();
            if primitive.mode == Valid(Mode::Points) {
                points.extend(piece.vertices.iter().map(|(point, _)| instances::moved(point, &transform)));
            } else if !piece.triangles.is_empty() {
                // Primitives may share their vertices, and each use only some.
                whole.add(&piece.subset(0..piece.triangles.len()), &transform);
            }
        }
    }
    warnings.extend(notes.into_iter().map(String::from));
    let unit = (!is_unscaled).then_some(Unit::Millimetre);
    if whole.triangles.is_empty() && !points.is_empty() {
        return Ok((cloud(points, warnings), unit));
    }
    if !points.is_empty() {
        warnings.push(format!("{} points belong to no face, and were left out", points.len()));
    }
    Ok((Content::Mesh(whole.into_mesh()?), unit))
}

/// The JSON, and the binary chunk if there is one.
fn chunks(bytes: &[u8]) -> Result<[&[u8]; 2], ParseError> {
    if !bytes.starts_with(b"glTF") {
        return Ok([bytes, &[]]);
    }
    if bytes.get(4) != Some(&2) {
        return Err(ParseError::Unsupported("a version of glTF other than 2".into()));
    }
    let mut rest = bytes.get(12..).unwrap_or_default();
    let mut chunk = || {
        let length = u32::from_le_bytes(*rest.split_off(..8)?.first_chunk()?);
        rest.split_off(..length as usize)
    };
    let text = chunk().ok_or_else(|| ParseError::cut_off("the end of its JSON"))?;
    Ok([text, chunk().unwrap_or_default()])
}

/// Refuses a file that requires an extension on which the shape may depend.
fn check_supported(json: &Value) -> Result<(), ParseError> {
    const HARMLESS: [&str; 5] =
        ["KHR_mesh_quantization", "KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_"];
    if !json["asset"]["version"].as_str().is_some_and(|version| version.starts_with('2')) {
        return Err(ParseError::Unsupported("a version of glTF other than 2".into()));
    }
    let mut required = array(&json["extensionsRequired"]).iter().filter_map(Value::as_str);
    match required.find(|name| !HARMLESS.iter().any(|start| name.starts_with(start))) {
        Some(name) => Err(ParseError::Unsupported(format!("glTF's extension {}", text::excerpt(name)))),
        None => Ok(()),
    }
}

fn array(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn item<'a, T>(list: &'a [T], index: usize, what: &str) -> Result<&'a T, ParseError> {
    list.get(index).ok_or_else(|| ParseError::Missing(format!("{what} {index}")))
}

fn index(value: &Value) -> Result<usize, ParseError> {
    let index = value.as_u64().and_then(|index| index.try_into().ok());
    index.ok_or_else(|| ParseError::damaged(format!("{} is no index", text::excerpt(&value.to_string()))))
}

/// A node that shows a mesh.
struct Instance<'a> {
    mesh: usize,
    name: Option<&'a str>,
    transform: Matrix4<f64>,
}

/// The instances in the file's scene. Nodes are read from the bare JSON, since a far mesh's place needs more than an f32.
fn instances<'a>(
    json: &'a Value,
    to_model: Matrix4<f64>,
    notes: &mut BTreeSet<&str>,
) -> Result<Vec<Instance<'a>>, ParseError> {
    let nodes = array(&json["nodes"]);
    let scenes = array(&json["scenes"]);
    if scenes.len() > 1 {
        notes.insert("of the file's scenes, only the one that it opens with was read");
    }
    let scene = item(scenes, json.get("scene").map_or(Ok(0), index)?, "scene")?;
    let mut waiting = Vec::from_iter(array(&scene["nodes"]).iter().rev().map(|node| (node, to_model)));
    let mut is_seen = vec![false; nodes.len()];
    let mut instances = Vec::new();
    while let Some((number, outer)) = waiting.pop() {
        let number = index(number)?;
        let node = item(nodes, number, "node")?;
        if std::mem::replace(&mut is_seen[number], true) {
            return Err(ParseError::damaged(format!("node {number} has two parents, or is within itself")));
        }
        let transform =
            outer * transform(node).ok_or_else(|| ParseError::damaged(format!("node {number} has a bad transform")))?;
        if let Some(mesh) = node.get("mesh") {
            // A skin's joints place its mesh, and the node does not.
            let is_skinned = node.get("skin").is_some();
            notes.extend(is_skinned.then_some("a mesh with a skin was read as it was bound, without its pose"));
            if node["extensions"].get("EXT_mesh_gpu_instancing").is_some() {
                return Err(ParseError::Unsupported("glTF's extension EXT_mesh_gpu_instancing".into()));
            }
            let transform = if is_skinned { to_model } else { transform };
            instances.push(Instance { mesh: index(mesh)?, name: node["name"].as_str(), transform });
        }
        waiting.extend(array(&node["children"]).iter().rev().map(|child| (child, transform)));
    }
    Ok(instances)
}

fn transform(node: &Value) -> Option<Matrix4<f64>> {
    fn numbers<const N: usize>(node: &Value, key: &str, default: [f64; N]) -> Option<[f64; N]> {
        let Some(list) = node.get(key) else { return Some(default) };
        array(list).iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?.try_into().ok()
    }
    if node.get("matrix").is_some() {
        return Some(Matrix4::from_column_slice(&numbers(node, "matrix", [0.0; 16])?));
    }
    let translation = Matrix4::new_translation(&Vector::from(numbers(node, "translation", [0.0; 3])?));
    let rotation = UnitQuaternion::try_new(Quaternion::from(numbers(node, "rotation", [0.0, 0.0, 0.0, 1.0])?), 0.0)?;
    let scale = Matrix4::new_nonuniform_scaling(&Vector::from(numbers(node, "scale", [1.0; 3])?));
    Some(translation * rotation.to_homogeneous() * scale)
}

fn piece(
    primitive: &Primitive,
    data: &GltfData<'_>,
    materials: &[Material],
    name: Option<&Arc<str>>,
    notes: &mut BTreeSet<&str>,
) -> Result<Piece, ParseError> {
    let attribute =
        |semantic| primitive.attributes.get(&Valid(semantic)).map(|&index| data.read::<3>(index)).transpose();
    let positions = attribute(Semantic::Positions)?.unwrap_or_default();
    let lights = attribute(Semantic::Colors(0))?.unwrap_or_default();
    let material = primitive.material.map(|index| item(materials, index.value(), "material")).transpose()?;
    let surface = material.map(|material| &material.pbr_metallic_roughness);
    let factor = surface
        .map(|it| Vector::from_fn(|i, _| it.base_color_factor.0[i].into()))
        .filter(|it| *it != Vector::repeat(1.0));
    notes.extend(surface.and_then(|it| it.base_color_texture.as_ref()).map(|_| "textures were left out"));
    notes.extend(primitive.targets.as_ref().map(|_| "morph targets were left out"));
    let vertex = |(index, position): (usize, [f64; 3])| {
        let mut part = name.map_or(Part::default(), |name| Part::default().with_name(name.clone()));
        let tints = lights.get(index).copied().map(Vector::from).into_iter().chain(factor);
        if let Some(light) = tints.reduce(|a, b| a.component_mul(&b)) {
            part = part.with_color(Color::from_linear(light.into()));
        }
        (Point::from(position), part)
    };
    let vertices = Vec::from_iter(positions.into_iter().enumerate().map(vertex));
    let corners = match primitive.indices {
        Some(accessor) => Vec::from_iter(data.read(accessor)?.into_iter().map(|[index]| index as u32)),
        None => Vec::from_iter(0..vertices.len() as u32),
    };
    if let Some(index) = corners.iter().find(|&&index| index as usize >= vertices.len()) {
        return Err(ParseError::Missing(format!("vertex {index} in a mesh of {} vertices", vertices.len())));
    }
    let triangles = match primitive.mode {
        Valid(Mode::Triangles) => corners.as_chunks().0.to_vec(),
        Valid(Mode::TriangleStrip) => super::faces::strip_triangles(&corners).collect(),
        Valid(Mode::TriangleFan) => corners.array_windows().skip(1).map(|&[b, c]| [corners[0], b, c]).collect(),
        Valid(Mode::Points) => Vec::new(),
        _ => {
            notes.insert("lines are no faces, and were left out");
            Vec::new()
        }
    };
    Ok(Piece { vertices, triangles })
}
