//! NumPy's `.npy`, versions 1 to 3: a volume, a range image or a list of points, by its shape.

use formwork_blobby::Volume;
use formwork_core::Point;

use super::{ParseError, Place, ReadContext, Warnings, faces::cloud, ranges::range_image, scalar::ScalarType};
use crate::{Content, text};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn parse(bytes: &[u8], context: ReadContext<'_>, warnings: &mut Warnings) -> Result<Content, ParseError> {
    // The header's length follows two bytes of version. It has 2 bytes in version 1, and 4 after that.
    let width = if bytes.get(MAGIC.len()) == Some(&1) { 2 } else { 4 };
    let split = || {
        let (length, rest) = bytes.get(MAGIC.len() + 2..)?.split_at_checked(width)?;
        rest.split_at_checked(ScalarType::new("u", width)?.read(length) as usize)
    };
    let (header, data) = split().ok_or_else(|| ParseError::cut_off("the header"))?;
    let header = text::narrow(header).replace('"', "'").replace(' ', "");
    let entry = |key: &str| {
        let (_, value) = header
            .split_once(&format!("'{key}':"))
            .ok_or_else(|| ParseError::Missing(format!("{key:?} in its header")))?;
        Ok::<_, ParseError>(value)
    };
    let descr = entry("descr")?;
    let is_fortran = entry("fortran_order")?.starts_with('T');
    let shape = entry("shape")?;
    let scalar = scalar(descr).ok_or_else(|| Place::Line(1).mismatch(descr, "an array of plain numbers"))?;
    let sides = shape.trim_start_matches('(').split(')').next().unwrap_or_default();
    let parsed: Option<Vec<usize>> =
        sides.split_terminator(',').map(|side| side.trim_end_matches('L').parse().ok()).collect();
    let mut sizes = parsed.ok_or_else(|| Place::Line(1).mismatch(sides, "a shape"))?;
    let count = sizes.iter().fold(1usize, |count, &size| count.saturating_mul(size));
    if data.len() / scalar.size < count {
        return Err(ParseError::cut_off(format!("number {} of {count}", data.len() / scalar.size + 1)));
    }
    // Images and volumes often carry an axis of size 1 for a batch or a channel, which is dropped.
    while let Some(axis) =
        sizes.iter().rposition(|&size| size == 1).filter(|&axis| sizes.len() > 3 || sizes.len() == 3 && axis != 1)
    {
        sizes.remove(axis);
    }
    let at = |[i, j, k]: [usize; 3], [x, y, z]: [usize; 3]| {
        let index = if is_fortran { i + x * (j + y * k) } else { k + z * (j + y * i) };
        scalar.read(&data[scalar.size * index..])
    };
    match sizes[..] {
        [rows, columns @ 3..=9] if !context.expects_ranges => {
            let point = |row| Point::from([0, 1, 2].map(|column| at([row, column, 0], [rows, columns, 1])));
            Ok(cloud((0..rows).map(point).collect(), warnings))
        }
        [rows, columns] if columns > 9 || context.expects_ranges => {
            let ranges = (0..count).map(|pixel| at([pixel / columns, pixel % columns, 0], [rows, columns, 1]));
            range_image([columns, rows], ranges, context.range_step.unwrap_or(1.0))
        }
        [x, y, z] if count > 0 => {
            let indices = (0..z).flat_map(|k| (0..y).flat_map(move |j| (0..x).map(move |i| [i, j, k])));
            Ok(Content::Volume(Volume::new([x, y, z], indices.map(|index| at(index, [x, y, z])))?))
        }
        _ => Err(Place::Line(1).mismatch(sides, "the shape of a volume, of a range image, or of rows of points")),
    }
}

/// The type that `descr` starts with, such as `'<f8'`. Booleans are read as bytes, and `U` is text.
fn scalar(descr: &str) -> Option<ScalarType> {
    let name = descr.strip_prefix('\'')?.split('\'').next()?;
    let (letter, size) = name.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
    let scalar =
        ScalarType::new(if letter == "b" { "u" } else { letter }, size.parse().ok().filter(|_| letter != "U")?)?;
    Some(ScalarType { is_big_endian: name.starts_with('>'), ..scalar })
}
