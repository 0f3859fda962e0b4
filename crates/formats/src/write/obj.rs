//! Wavefront OBJ.

use std::io::{self, Write};

use super::{
    CREASE, MeshView,
    groups::groups,
    legend::write_legend,
    records::{push_number, write_records},
};

/// Writes Wavefront OBJ, which keeps every f64 exactly.
///
/// Each coordinate is the shortest decimal that reads back as the same f64. An sRGB colour, from 0 to 1, follows it.
/// Normals are split at creases of over 30°. Names become groups, with all but letters, digits and `-._` as in a URL.
pub fn write_obj(out: &mut dyn Write, model: MeshView<'_>) -> io::Result<()> {
    let mesh = model.mesh;
    let smooth = model.mesh.vertex_normals(CREASE);
    writeln!(out, "# Formwork: {} vertices, {} triangles", mesh.vertices().len(), mesh.triangles().len())?;
    write_legend(out, "#", model.labels)?;
    write_records(out, &Vec::from_iter(0..mesh.vertices().len()), |&index, line| {
        line.push(b'v');
        for &x in mesh.vertices()[index].iter() {
            push_number(line, " ", x);
        }
        if let Some(color) = model.color(index) {
            for level in color.srgb() {
                // Four decimals, rounded up so that readers which truncate get the same level back.
                push_number(line, " ", (f64::from(level) * 1e4 / 255.0).ceil() / 1e4);
            }
        }
        line.push(b'\n');
    })?;
    write_records(out, smooth.normals(), |normal, line| {
        line.extend_from_slice(b"vn");
        // Normals are only for shading, so five decimals keep the file short.
        for x in normal.iter() {
            push_number(line, " ", (x * 1e5).round() / 1e5);
        }
        line.push(b'\n');
    })?;
    for group in groups(model) {
        if let Some(name) = group.name {
            writeln!(out, "g {}", as_word(name))?;
        }
        write_records(out, &group.triangles, |&index, line| {
            line.push(b'f');
            for (vertex, normal) in mesh.triangles()[index].into_iter().zip(smooth.mesh().triangles()[index]) {
                for (lead, number) in [(" ", vertex), ("//", normal)] {
                    line.extend_from_slice(lead.as_bytes());
                    line.extend_from_slice(itoa::Buffer::new().format(u64::from(number) + 1).as_bytes());
                }
            }
            line.push(b'\n');
        })?;
    }
    Ok(())
}

/// OBJ has no quotes, so all but letters, digits, `-`, `.` and `_` is written as in a URL.
pub(crate) fn as_word(name: &str) -> String {
    let spell = |c: char| match c.is_alphanumeric() || "-._".contains(c) {
        true => c.to_string(),
        false => c.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect(),
    };
    if name.is_empty() { "%".into() } else { name.chars().map(spell).collect() }
}
