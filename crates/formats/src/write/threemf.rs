//! 3MF: a ZIP archive with the model as XML.

use std::{
    collections::BTreeMap,
    io::{self, Cursor, Write},
};

use formwork_core::{Color, Part};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::{
    MeshView,
    records::{push_number, write_records},
};
use crate::text::xml_escaped;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONSHIPS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/3D/3dmodel.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;
const OPENING: &str = r#"<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
 xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02">
<metadata name="Application">Formwork</metadata>"#;

/// The numbers of the resources.
const OBJECT: u32 = 1;
const MATERIALS: u32 = 2;
const COLORS: u32 = 3;

/// Writes 3MF, in millimetres. It keeps every f64, though many programs read only f32.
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
    writeln!(archive, "{DECLARATION}\n{OPENING}\n<resources>")?;
    // The format wants a manifold, so the copies of a vertex that colours have made become one again.
    let welded = model.mesh.welded();
    let is_proper = |index: &usize| matches!(welded.triangles()[*index], [a, b, c] if a != b && b != c && c != a);
    let triangles = Vec::from_iter((0..welded.triangles().len()).filter(is_proper));
    if triangles.is_empty() {
        writeln!(archive, "</resources>\n<build/>\n</model>")?;
    } else {
        write_object(&mut archive, model, welded.triangles(), &triangles)?;
        writeln!(archive, "</resources>\n<build><item objectid=\"{OBJECT}\"/></build>\n</model>")?;
    }
    out.write_all(archive.finish()?.get_ref())
}

fn write_object(out: &mut dyn Write, model: MeshView<'_>, welded: &[[u32; 3]], triangles: &[usize]) -> io::Result<()> {
    let palette = MaterialPalette::new(model);
    palette.write(out)?;
    // The file lists only the vertices that are used, so they are marked and then numbered.
    let mut numbers = vec![None; model.mesh.vertices().len()];
    for vertex in triangles.iter().flat_map(|&index| welded[index]) {
        numbers[vertex as usize] = Some(0);
    }
    for (next, number) in numbers.iter_mut().flatten().enumerate() {
        *number = next;
    }
    let default = if model.parts.is_empty() { String::new() } else { format!(r#" pid="{COLORS}" pindex="0""#) };
    writeln!(out, "<object id=\"{OBJECT}\" type=\"model\"{default}>\n<mesh>\n<vertices>")?;
    write_records(out, &Vec::from_iter((0..numbers.len()).filter(|&i| numbers[i].is_some())), |&index, line| {
        let leads = ["<vertex x=\"", "\" y=\"", "\" z=\""];
        for (lead, &x) in leads.iter().zip(model.mesh.vertices()[index].iter()) {
            push_number(line, lead, x);
        }
        line.extend_from_slice(b"\"/>\n");
    })?;
    writeln!(out, "</vertices>\n<triangles>")?;
    write_records(out, triangles, |&index, line| {
        let [a, b, c] = welded[index].map(|vertex| numbers[vertex as usize].unwrap_or(0));
        _ = write!(line, r#"<triangle v1="{a}" v2="{b}" v3="{c}""#);
        if !model.parts.is_empty() {
            let (group, [a, b, c]) = palette.of(model.mesh.triangles()[index].map(|i| &model.parts[i as usize]));
            _ = write!(line, r#" pid="{group}" p1="{a}" p2="{b}" p3="{c}""#);
        }
        line.extend_from_slice(b"/>\n");
    })?;
    writeln!(out, "</triangles>\n</mesh>\n</object>")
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
    fn of(&self, parts @ [a, b, c]: [&Part; 3]) -> (u32, [usize; 3]) {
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
