//! NumPy's `.npy`, version 1.0.

use std::io::{self, ErrorKind, Write};

/// Writes `values` as a NumPy array of f64 with the given `shape`. The last index varies fastest.
///
/// ```
/// let mut bytes = Vec::new();
/// formwork_formats::write_npy(&mut bytes, &[2, 1], &[0.5, f64::NAN])?;
/// assert!(bytes.starts_with(b"\x93NUMPY"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn write_npy(out: &mut dyn Write, shape: &[usize], values: &[f64]) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    /// The format pads the header so that the data start at a multiple of this.
    const ALIGNMENT: usize = 64;
    let misfit =
        || io::Error::new(ErrorKind::InvalidInput, format!("{} values cannot have shape {shape:?}", values.len()));
    if shape.iter().try_fold(1usize, |count, &side| count.checked_mul(side)) != Some(values.len()) {
        return Err(misfit());
    }
    let sides = String::from_iter(shape.iter().map(|side| format!("{side},")));
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({sides})}}");
    let before = MAGIC.len() + size_of::<u16>();
    let width = (before + header.len()) / ALIGNMENT * ALIGNMENT + ALIGNMENT - before - 1;
    let length = u16::try_from(width + 1).map_err(|_| misfit())?;
    out.write_all(MAGIC)?;
    out.write_all(&length.to_le_bytes())?;
    writeln!(out, "{header:width$}")?;
    super::records::write_records(out, values, |value, bytes| bytes.extend_from_slice(&value.to_le_bytes()))
}
