//! Point clouds as text, a point to a line.

use std::io::{self, Write};

use formwork_core::part::SurfacePoint;

use super::records::{push_number, write_records};

/// Writes a line `x y z nx ny nz` for each point. Each number reads back as the same f64.
///
/// MeshLab reads no seventh column, and trimesh no comment, so only [PLY](crate::write_ply_points) has the labels.
pub fn write_xyz(out: &mut dyn Write, points: &[SurfacePoint]) -> io::Result<()> {
    write_records(out, points, |found, line| {
        for (index, &number) in found.point.iter().chain(&found.normal).enumerate() {
            push_number(line, if index == 0 { "" } else { " " }, number);
        }
        line.push(b'\n');
    })
}
