//! PLY, in little-endian binary. Coordinates are f64.

use std::io::{self, Write};

use formwork_core::{
    Color, Part, Vector,
    part::{Labels, SurfacePoint},
};

use super::{MeshView, legend::write_legend, records::write_records};

/// Writes a mesh as binary PLY, which keeps every f64 exactly.
///
/// A vertex has one normal here, the mean of its faces', since splitting it at creases would open the mesh.
pub fn write_ply(out: &mut dyn Write, MeshView { mesh, parts, labels, .. }: MeshView<'_>) -> io::Result<()> {
    // Most readers know only signed indices.
    if i32::try_from(mesh.vertices().len()).is_err() {
        return Err(io::Error::other(format!("PLY holds at most {} vertices; save the mesh as OBJ", i32::MAX)));
    }
    let smooth = mesh.vertex_normals(f64::INFINITY);
    let mut normals = vec![Vector::zeros(); mesh.vertices().len()];
    for (&vertex, normal) in smooth.origins().iter().zip(smooth.normals()) {
        normals[vertex as usize] = *normal;
    }
    write_vertex_header(out, mesh.vertices().len(), "float", labels)?;
    writeln!(out, "element face {}\nproperty list uchar int vertex_indices\nend_header", mesh.triangles().len())?;
    write_records(out, &Vec::from_iter(0..mesh.vertices().len()), |&index, bytes| {
        bytes.extend(mesh.vertices()[index].iter().flat_map(|x| x.to_le_bytes()));
        bytes.extend(normals[index].iter().flat_map(|&x| (x as f32).to_le_bytes()));
        if let Some(part) = parts.get(index) {
            push_part(bytes, part, labels);
        }
    })?;
    write_records(out, mesh.triangles(), |triangle, bytes| {
        bytes.push(3);
        bytes.extend(triangle.iter().flat_map(|vertex| vertex.to_le_bytes()));
    })
}

/// Writes points with their normals, colours and labels as binary PLY.
pub fn write_ply_points(out: &mut dyn Write, points: &[SurfacePoint], labels: &Labels) -> io::Result<()> {
    write_vertex_header(out, points.len(), "double", labels)?;
    writeln!(out, "end_header")?;
    write_records(out, points, |found, bytes| {
        bytes.extend(found.point.iter().chain(&found.normal).flat_map(|x| x.to_le_bytes()));
        push_part(bytes, &found.part, labels);
    })
}

fn write_vertex_header(out: &mut dyn Write, count: usize, normals: &str, labels: &Labels) -> io::Result<()> {
    writeln!(out, "ply\nformat binary_little_endian 1.0\ncomment Formwork")?;
    write_legend(out, "comment", labels)?;
    writeln!(out, "element vertex {count}")?;
    for axis in ["x", "y", "z"] {
        writeln!(out, "property double {axis}")?;
    }
    for axis in ["x", "y", "z"] {
        writeln!(out, "property {normals} n{axis}")?;
    }
    if labels.has_colors() {
        writeln!(out, "property uchar red\nproperty uchar green\nproperty uchar blue")?;
    }
    if labels.names().len() > 0 {
        writeln!(out, "property int label")?;
    }
    Ok(())
}

fn push_part(bytes: &mut Vec<u8>, part: &Part, labels: &Labels) {
    if labels.has_colors() {
        bytes.extend(part.color().unwrap_or(Color::PLAIN).srgb());
    }
    if labels.names().len() > 0 {
        bytes.extend(labels.label(part).to_le_bytes());
    }
}
