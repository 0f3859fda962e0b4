//! Binary STL: an 80-byte header, a count, and 50 bytes for each triangle.

use std::io::{self, Write};

use formwork_core::{Mesh, Vector};

use super::{
    records::write_records,
    single::{check_rounding, rounded},
};
use crate::FormatError;

/// Readers take a header that starts with "solid" for the text form.
const HEADER: &str = "Formwork binary STL";

/// Writes binary STL, in single precision. A sound mesh that the rounding would make unsound is refused.
pub fn write_stl(out: &mut dyn Write, mesh: &Mesh) -> Result<(), FormatError> {
    check_rounding(mesh, Vector::zeros())?;
    let count = u32::try_from(mesh.triangles().len())
        .map_err(|_| io::Error::other(format!("STL holds at most {} triangles; save the mesh as OBJ", u32::MAX)))?;
    write!(out, "{HEADER:80}")?;
    out.write_all(&count.to_le_bytes())?;
    Ok(write_records(out, mesh.triangles(), |triangle, bytes| {
        let [a, b, c] = triangle.map(|vertex| rounded(&mesh.vertices()[vertex as usize]));
        // Products of four f32 values neither overflow nor vanish in f64.
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
        let numbers: [[f64; 3]; 4] = [normal.into(), a.into(), b.into(), c.into()];
        let mut record = [0; 50];
        for (slot, &number) in record.as_chunks_mut().0.iter_mut().zip(numbers.as_flattened()) {
            *slot = (number as f32).to_le_bytes();
        }
        bytes.extend_from_slice(&record);
    })?)
}
