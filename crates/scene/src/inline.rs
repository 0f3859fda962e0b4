//! Reads and writes the meshes and volumes that are stored in the scene itself.

use std::{
    collections::HashMap,
    io::{self, BufRead, BufReader, BufWriter, Write},
    iter,
};

use base64::{Engine, engine::general_purpose::STANDARD};
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};
use formwork_blobby::Volume;
use formwork_core::{
    ColoredMesh, Mesh, Point,
    description::{Record, Value},
    memory, parameter,
};
use formwork_polyhedron::MeshSolid;
use serde::{Deserialize, Serialize};

use crate::{SceneError, builder::keyed, curve::mismatch, members::part};

/// A name and a colour that some points of a polyhedron have.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PartLabel {
    /// Any text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// sRGB, as `#rrggbb` or `#rgb`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub color: Option<String>,
}

/// Samples as little-endian floats, compressed by zlib and written in Base64. NaN is a missing sample.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PackedSamples {
    /// The width of a float: 32 or 64.
    pub bits: u8,
    /// The text.
    pub data: String,
}

pub(crate) fn polyhedron(
    points: &[[f64; 3]],
    triangles: &[[u32; 3]],
    palette: &Option<Vec<PartLabel>>,
    labels: &Option<Vec<u32>>,
) -> Result<MeshSolid, SceneError> {
    let mesh = Mesh::new(points.iter().copied().map(Point::from).collect(), triangles.to_vec())?;
    MeshSolid::check_memory(&mesh)?;
    let (palette, labels) = match (palette, labels) {
        (None, None) => return Ok(MeshSolid::new(&mesh)?),
        (Some(palette), Some(labels)) => (palette, labels),
        _ => return Err(mismatch("only one of palette and labels", "both or neither")),
    };
    let mut known = Vec::new();
    for (index, label) in palette.iter().enumerate() {
        known.push(part(&label.name, &label.color).map_err(|error| error.at(index).under("palette"))?);
    }
    let mut parts = Vec::new();
    for (index, &label) in labels.iter().enumerate() {
        let wrong = || mismatch(label.to_string(), format!("an index below {}", known.len())).at(index).under("labels");
        parts.push(known.get(label as usize).ok_or_else(wrong)?.clone());
    }
    Ok(MeshSolid::from_colored(&ColoredMesh::new(mesh, parts)?)?)
}

/// The members of the `polyhedron` node for `colored`.
pub(crate) fn polyhedron_members(colored: &ColoredMesh) -> Record {
    let members = Record::new()
        .with("points", Value::from_iter(colored.mesh().vertices().iter().copied()))
        .with("triangles", Value::from_iter(colored.mesh().triangles().iter().copied()));
    if colored.parts().is_empty() {
        return members;
    }
    let mut palette = Vec::new();
    let mut indices = HashMap::new();
    let labels = Value::from_iter(colored.parts().iter().map(|part| {
        *indices.entry(part).or_insert_with(|| {
            palette.push(Record::new().with_part(part));
            palette.len() - 1
        })
    }));
    members.with("palette", palette).with("labels", labels)
}

pub(crate) fn volume(
    sizes: [u32; 3],
    values: &Option<Vec<f64>>,
    packed: &Option<Box<PackedSamples>>,
) -> Result<Volume, SceneError> {
    let sizes = sizes.map(|size| size as usize);
    match (values, packed) {
        (Some(values), None) => {
            let wanted = sizes.iter().fold(1usize, |count, &size| count.saturating_mul(size));
            parameter::count("values", values.len(), wanted)?;
            Ok(Volume::new(sizes, values.iter().copied())?)
        }
        (None, Some(packed)) => keyed("packed", || packed.unpack(sizes)),
        _ => Err(mismatch("both or neither of values and packed", "one of them")),
    }
}

/// `members`, with the sizes and the samples of `volume`.
pub(crate) fn with_samples(members: Record, volume: &Volume) -> Record {
    /// Up to this many samples are written as numbers, which a person can read.
    const MAX_LISTED: usize = 1000;
    let sizes @ [x, y, z] = volume.sizes();
    let samples = (0..x * y * z).map(|i| volume.get([i % x, i / x % y, i / (x * y)]).unwrap_or(f64::NAN));
    let members = members.with("sizes", sizes);
    if x * y * z <= MAX_LISTED && samples.clone().all(f64::is_finite) {
        return members.with("values", Value::from_iter(samples));
    }
    let is_single = samples.clone().all(|sample| f64::from(sample as f32) == sample || sample.is_nan());
    let mut encoder = BufWriter::new(ZlibEncoder::new(Vec::new(), Compression::fast()));
    let written = samples.into_iter().try_for_each(|sample| match is_single {
        true => encoder.write_all(&(sample as f32).to_le_bytes()),
        false => encoder.write_all(&sample.to_le_bytes()),
    });
    let bytes = written.and_then(|()| encoder.into_inner()?.finish()).expect("writing to memory does not fail");
    members.with(
        "packed",
        Record::new().with("bits", if is_single { 32 } else { 64 }).with("data", STANDARD.encode(bytes)),
    )
}

impl PackedSamples {
    /// Memory grows only as samples come, and no more are unpacked than `sizes` ask for.
    fn unpack(&self, sizes: [usize; 3]) -> Result<Volume, SceneError> {
        if self.bits != 32 && self.bits != 64 {
            return Err(mismatch(self.bits.to_string(), "32 or 64").under("bits"));
        }
        let damaged = |cause: String| mismatch(format!("damaged data ({cause})"), "zlib in Base64").under("data");
        let bytes = STANDARD.decode(&self.data).map_err(|error| damaged(error.to_string()))?;
        /// Deflate packs at most this many bytes into one.
        const MOST_RATIO: f64 = 1032.0;
        let stated: f64 = sizes.iter().map(|&size| size as f64).product();
        let count = stated.min(MOST_RATIO * bytes.len() as f64 / f64::from(self.bits / 8));
        // A list that grows may take twice its length.
        memory::check("the samples", 2.0 * count * f64::from(self.bits / 8))?;
        let mut stream = BufReader::new(ZlibDecoder::new(&bytes[..]));
        let mut fault = None;
        let samples = iter::from_fn(|| {
            next_sample(&mut stream, self.bits).unwrap_or_else(|error| {
                fault = Some(error);
                None
            })
        });
        let volume = Volume::new(sizes, samples);
        match fault {
            Some(error) => Err(damaged(error.to_string())),
            None => Ok(volume?),
        }
    }
}

/// The next float of `stream`, unless that has ended.
fn next_sample(stream: &mut impl BufRead, bits: u8) -> io::Result<Option<f64>> {
    if stream.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut bytes = [0; 8];
    stream.read_exact(&mut bytes[..usize::from(bits / 8)])?;
    let [a, b, c, d, ..] = bytes;
    Ok(Some(if bits == 32 { f32::from_le_bytes([a, b, c, d]).into() } else { f64::from_le_bytes(bytes) }))
}
