//! Binary glTF 2.0: a header, a chunk of JSON, and a chunk of numbers.

use std::io::{self, Write};

use formwork_core::{Aabb, Vector, nalgebra::Matrix3};
use serde_json::{Value, json};

use super::{
    CREASE, MeshView,
    groups::groups,
    single::{check_rounding, is_single, rounded},
};
use crate::{FormatError, Unit};

// glTF's codes for the types of components and the targets of buffer views, which are those of OpenGL.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// Turns a model with z up, seen from -y, to glTF's axes, in which y is up and the front faces +z.
pub(crate) const Y_UP: Matrix3<f64> = Matrix3::new(1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, -1.0, 0.0);

/// The binary chunk, and the JSON that describes its parts.
#[derive(Default)]
struct GltfBuffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl GltfBuffer {
    /// Stores `words`, and gives the index of their accessor.
    fn add(&mut self, words: impl Iterator<Item = u32>, target: u32, mut accessor: Value) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(words.flat_map(u32::to_le_bytes));
        accessor["bufferView"] = self.views.len().into();
        let length = self.bytes.len() - start;
        self.views.push(json!({"buffer": 0, "byteOffset": start, "byteLength": length, "target": target}));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn add_vectors(&mut self, vectors: impl ExactSizeIterator<Item = [f64; 3]>) -> usize {
        let accessor = json!({"componentType": FLOAT, "type": "VEC3", "count": vectors.len()});
        self.add(vectors.flatten().map(|x| (x as f32).to_bits()), ARRAY_BUFFER, accessor)
    }
}

/// Writes binary glTF, in single precision about the mesh's own middle. It refuses what STL would.
///
/// Each name gets a node and a mesh, under a root that scales the model to metres and turns its z up to the format's y. The
/// material is matte. Colours are linear, as the format has them. Normals are split at creases of over 30°.
pub fn write_glb(out: &mut dyn Write, model: MeshView<'_>) -> Result<(), FormatError> {
    // A node's translation is not limited to f32, so it can take the digits that a far mesh has in common.
    let bounds = model.mesh.bounds();
    let is_far = bounds.magnitude() > 2.0 * bounds.size().max() && !is_single(model.mesh);
    let origin = if is_far { bounds.center().coords } else { Vector::zeros() };
    check_rounding(model.mesh, origin)?;
    let smooth = model.mesh.vertex_normals(CREASE);
    let mut buffer = GltfBuffer::default();
    let mut meshes = Vec::new();
    let mut nodes = Vec::new();
    for group in groups(model) {
        let corners = || group.triangles.iter().flat_map(|&index| smooth.mesh().triangles()[index]).map(|i| i as usize);
        let mut used = Vec::from_iter(corners());
        used.sort_unstable();
        used.dedup();
        let positions = || used.iter().map(|&vertex| rounded(&(smooth.mesh().vertices()[vertex] - origin)));
        let position = buffer.add_vectors(positions().map(Into::into));
        let around = Aabb::from_points(positions());
        buffer.accessors[position]["min"] = json!(around.low().coords.as_slice());
        buffer.accessors[position]["max"] = json!(around.high().coords.as_slice());
        // The format allows no normal of length zero.
        let normal = |&vertex: &usize| smooth.normals()[vertex].try_normalize(0.0).unwrap_or(Vector::z()).into();
        let mut attributes = json!({"POSITION": position, "NORMAL": buffer.add_vectors(used.iter().map(normal))});
        if model.labels.has_colors() {
            let color =
                |&vertex: &usize| model.color(smooth.origins()[vertex] as usize).map_or([0.0; 3], |c| c.linear());
            attributes["COLOR_0"] = buffer.add_vectors(used.iter().map(color)).into();
        }
        let accessor = json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": 3 * group.triangles.len()});
        let indices = corners().map(|vertex| used.partition_point(|&other| other < vertex) as u32);
        let indices = buffer.add(indices, ELEMENT_ARRAY_BUFFER, accessor);
        let name = group.name.unwrap_or("solid");
        nodes.push(json!({"name": name, "mesh": meshes.len()}));
        meshes
            .push(json!({"name": name, "primitives": [{"attributes": attributes, "indices": indices, "material": 0}]}));
    }
    // The version tells these files from those of the first release, which have no root.
    let generator = concat!("Formwork ", env!("CARGO_PKG_VERSION"));
    let mut document = json!({"asset": {"version": "2.0", "generator": generator}, "scene": 0, "scenes": [{}]});
    // The format allows no empty list.
    if !nodes.is_empty() {
        if is_far {
            for node in &mut nodes {
                node["translation"] = json!(origin.as_slice());
            }
        }
        let to_metres = (Y_UP * (model.unit.millimetres() / Unit::Metre.millimetres())).to_homogeneous();
        document["scenes"][0]["nodes"] = json!([nodes.len()]);
        nodes
            .push(json!({"name": "model", "matrix": to_metres.as_slice(), "children": Vec::from_iter(0..nodes.len())}));
        document["materials"] = json!([{"pbrMetallicRoughness": {"metallicFactor": 0.0, "roughnessFactor": 0.6}}]);
        document["nodes"] = nodes.into();
        document["meshes"] = meshes.into();
        document["bufferViews"] = buffer.views.into();
        document["accessors"] = buffer.accessors.into();
        document["buffers"] = json!([{"byteLength": buffer.bytes.len()}]);
    }
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let chunks = Vec::from_iter([(b"JSON", text), (b"BIN\0", buffer.bytes)].into_iter().filter(|c| !c.1.is_empty()));
    // The file's header has 12 bytes, and each chunk's has 8.
    let length = chunks.iter().fold(12, |length, (_, bytes)| length + 8 + bytes.len());
    let length =
        u32::try_from(length).map_err(|_| io::Error::other("binary glTF holds at most 4 GiB; save the mesh as PLY"))?;
    out.write_all([*b"glTF", 2u32.to_le_bytes(), length.to_le_bytes()].as_flattened())?;
    for (kind, bytes) in chunks {
        out.write_all([(bytes.len() as u32).to_le_bytes(), *kind].as_flattened())?;
        out.write_all(&bytes)?;
    }
    Ok(())
}
