//! 3MF: a ZIP archive with the model as XML.

use std::{
    collections::BTreeMap,
    io::{self, Cursor, Write},
};

use formwork_core::{Aabb, Color, Mesh, Part, Vector};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::{
    MeshView,
    objects::{MeshObject, objects},
    records::{push_number, write_records},
};
use crate::{renumber::renumbered, text::xml_escaped};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;
const NAMESPACES: &str = r#"xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
 xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02""#;

/// The numbers of the resources.
const MATERIALS: usize = 1;
const COLORS: usize = 2;
const FIRST_OBJECT: usize = 3;

/// Writes 3MF, which keeps every f64.
///
/// Each part that has shells of its own is an object, with its name and colour. Open sheets are objects of the type `surface`.
pub fn write_3mf(out: &mut dyn Write, model: MeshView<'_>) -> io::Result<()> {
    /// With this many triangles, the XML could pass the 4 GiB that a plain archive holds.
    const HUGE: usize = 1 << 24;
    let options =
        SimpleFileOptions::default().compression_method(CompressionMethod::Deflated).compression_level(Some(2));
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("[Content_Types].xml", TYPES), ("_rels/.rels", RELATIONSHIPS)] {
        archive.start_file(name, options)?;
        writeln!(archive, "{DECLARATION}\n{text}")?;
    }
    archive.start_file("3D/3dmodel.model", options.large_file(model.mesh.triangles().len() > HUGE))?;
    writeln!(archive, "{DECLARATION}\n<model unit=\"{}\" {NAMESPACES}>", model.unit)?;
    writeln!(archive, "<metadata name=\"Application\">Formwork</metadata>\n<resources>")?;
    // The format wants a manifold, so the copies of a vertex that colours have made become one again.
    let welded = model.mesh.welded();
    let objects = objects(model, &welded);
    let palette = MaterialPalette::new(model);
    palette.write(&mut archive)?;
    let mut items = String::new();
    for (object, id) in objects.iter().zip(FIRST_OBJECT..) {
        let transform = write_object(&mut archive, id, object, model, &welded, &palette)?;
        items += &format!("<item objectid=\"{id}\"{}/>\n", transform.attribute());
    }
    writeln!(archive, "</resources>\n<build>\n{items}</build>\n</model>")?;
    out.write_all(archive.finish()?.get_ref())
}

/// Takes an object's stored coordinates to its true ones, with no rounding. Most programs read only f32, and lib3mf only
/// up to 10⁹, so the transform holds the digits that a far object's vertices share, and the exponent of a huge one.
struct ItemTransform {
    scale: f64,
    offset: Vector,
}

impl ItemTransform {
    fn around(bounds: Aabb) -> Self {
        /// The greatest power of two that lib3mf reads.
        const LARGEST: f64 = (1u64 << 29) as f64;
        /// Nearer than this many times its size, an object loses at most four bits where it is.
        const FAR: f64 = 16.0;
        // A far coordinate is within a factor of two of the offset, so their difference is exact (Sterbenz's lemma).
        let is_far =
            |x: f64| x.abs() > FAR * bounds.size().max() && (f64::from(f32::MIN_POSITIVE)..LARGEST).contains(&x.abs());
        let offset = bounds.center().coords.map(|x| if is_far(x) { f64::from(x as f32) } else { 0.0 });
        let reach = (bounds.low().coords - offset).amax().max((bounds.high().coords - offset).amax());
        Self { scale: 2f64.powi((reach / LARGEST).log2().ceil().clamp(0.0, 29.0) as i32), offset }
    }

    fn attribute(&self) -> String {
        let Self { scale, offset } = self;
        if *scale == 1.0 && *offset == Vector::zeros() {
            return String::new();
        }
        format!(" transform=\"{scale} 0 0 0 {scale} 0 0 0 {scale} {} {} {}\"", offset.x, offset.y, offset.z)
    }
}

fn write_object(
    out: &mut dyn Write,
    id: usize,
    object: &MeshObject<'_>,
    model: MeshView<'_>,
    welded: &Mesh,
    palette: &MaterialPalette<'_>,
) -> io::Result<ItemTransform> {
    let parts = |index: usize| model.mesh.triangles()[index].map(|i| &model.parts[i as usize]);
    write!(out, r#"<object id="{id}" type="{}""#, if object.is_closed { "model" } else { "surface" })?;
    if let Some(name) = object.name {
        write!(out, r#" name="{}""#, xml_escaped(name))?;
    }
    if !model.parts.is_empty() {
        let material = palette.materials.binary_search_by_key(&object.name, |material| Some(material.0));
        let (group, [index, ..]) =
            material.map_or_else(|_| palette.of(parts(object.triangles[0])), |it| (MATERIALS, [it; 3]));
        write!(out, r#" pid="{group}" pindex="{index}""#)?;
    }
    writeln!(out, ">\n<mesh>\n<vertices>")?;
    let (vertices, triangles) = renumbered(welded.vertices(), welded.triangles(), object.triangles.iter().copied());
    let transform = ItemTransform::around(Aabb::from_points(vertices.iter().copied()));
    write_records(out, &vertices, |vertex, line| {
        let leads = ["<vertex x=\"", "\" y=\"", "\" z=\""];
        for (lead, &x) in leads.iter().zip((vertex - transform.offset).iter()) {
            push_number(line, lead, x / transform.scale);
        }
        line.extend_from_slice(b"\"/>\n");
    })?;
    writeln!(out, "</vertices>\n<triangles>")?;
    write_records(out, &Vec::from_iter(triangles.iter().zip(&object.triangles)), |&([a, b, c], &index), line| {
        _ = write!(line, r#"<triangle v1="{a}" v2="{b}" v3="{c}""#);
        if !model.parts.is_empty() {
            let (group, [a, b, c]) = palette.of(parts(index));
            _ = write!(line, r#" pid="{group}" p1="{a}" p2="{b}" p3="{c}""#);
        }
        line.extend_from_slice(b"/>\n");
    })?;
    writeln!(out, "</triangles>\n</mesh>\n</object>")?;
    Ok(transform)
}

/// A base material for each name, in its commonest colour. Materials cannot blend, so other triangles get colours alone.
struct MaterialPalette<'a> {
    materials: Vec<(&'a str, [u8; 3])>,
    colors: Vec<[u8; 3]>,
}

fn levels(part: &Part) -> [u8; 3] {
    part.color().unwrap_or(Color::PLAIN).srgb()
}

impl<'a> MaterialPalette<'a> {
    fn new(model: MeshView<'a>) -> Self {
        let mut counts = BTreeMap::new();
        for part in model.parts {
            *counts.entry((part.name(), levels(part))).or_insert(0usize) += 1;
        }
        let counts = Vec::from_iter(counts);
        let by_name = counts.chunk_by(|((a, _), _), ((b, _), _)| a == b);
        let commonest = by_name.filter_map(|run| run.iter().max_by_key(|&&(_, count)| count));
        let materials = commonest.filter_map(|&((name, color), _)| Some((name?, color))).collect();
        let mut colors = Vec::from_iter(counts.iter().map(|&((_, color), _)| color));
        colors.sort_unstable();
        colors.dedup();
        Self { materials, colors }
    }

    /// The group and the indices in it for a triangle's corners.
    fn of(&self, parts @ [a, b, c]: [&Part; 3]) -> (usize, [usize; 3]) {
        let material = a.name().and_then(|name| self.materials.binary_search(&(name, levels(a))).ok());
        match material.filter(|_| a == b && a == c) {
            Some(index) => (MATERIALS, [index; 3]),
            None => (COLORS, parts.map(|part| self.colors.partition_point(|&color| color < levels(part)))),
        }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        if !self.materials.is_empty() {
            writeln!(out, r#"<basematerials id="{MATERIALS}">"#)?;
            for &(name, color) in &self.materials {
                writeln!(out, r#"<base name="{}" displaycolor="{}"/>"#, xml_escaped(name), Color::new(color))?;
            }
            writeln!(out, "</basematerials>")?;
        }
        if !self.colors.is_empty() {
            writeln!(out, r#"<m:colorgroup id="{COLORS}">"#)?;
            write_records(out, &self.colors, |&color, line| {
                _ = writeln!(line, r#"<m:color color="{}"/>"#, Color::new(color))
            })?;
            writeln!(out, "</m:colorgroup>")?;
        }
        Ok(())
    }
}
