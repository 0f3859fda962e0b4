//! Point clouds as text, a point to a line.

use std::io::{self, Write};

use formwork_core::part::{Labels, SurfacePoint};

use super::{
    legend::write_legend,
    records::{push_number, write_records},
};

/// Writes a line of text for each point, with its normal and its label.
///
/// Writes `x y z nx ny nz`, each of which reads back as the same f64, and the label if there are names.
pub fn write_xyz(out: &mut dyn Write, points: &[SurfacePoint], labels: &Labels) -> io::Result<()> {
    write_legend(out, "#", labels)?;
    write_records(out, points, |found, line| {
        for &number in found.point.iter().chain(&found.normal) {
            push_number(line, "", number);
            line.push(b' ');
        }
        if labels.names().len() > 0 {
            line.extend_from_slice(itoa::Buffer::new().format(labels.label(&found.part)).as_bytes());
        } else {
            // No label follows the last space.
            line.pop();
        }
        line.push(b'\n');
    })
}
