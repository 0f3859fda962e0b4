//! NumPy's `.npy`, versions 1 to 3: a volume, a range image or points, by its shape.

use formwork_core::Point;

use super::{
    ParseError, Place, Warnings,
    faces::cloud,
    gzip::Stream,
    ranges::range_image,
    scalar::{ScalarKind, ScalarType},
    volume::{VolumeFile, samples},
};
use crate::{Content, Parser, text};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// The elements of an array, with what the header says of them.
struct NpyArray<'a> {
    data: &'a [u8],
    /// The bytes of an element.
    length: usize,
    is_fortran: bool,
}

impl NpyArray<'_> {
    /// The bytes from an element on, where the array has three `sizes`.
    fn at(&self, [i, j, k]: [usize; 3], [x, y, z]: [usize; 3]) -> &[u8] {
        &self.data[self.length * if self.is_fortran { i + x * (j + y * k) } else { k + z * (j + y * i) }..]
    }
}

pub(super) fn parse(bytes: &[u8], settings: &Parser, warnings: &mut Warnings) -> Result<Content, ParseError> {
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
    let sides = shape.trim_start_matches('(').split(')').next().unwrap_or_default();
    let parsed: Option<Vec<usize>> =
        sides.split_terminator(',').map(|side| side.trim_end_matches('L').parse().ok()).collect();
    let sizes = parsed.ok_or_else(|| Place::Line(1).mismatch(sides, "a shape"))?;
    let count = sizes.iter().fold(1usize, |count, &size| count.saturating_mul(size));
    let array = |length: usize| match data.len() / length {
        stored if stored < count => Err(ParseError::cut_off(format!("element {} of {count}", stored + 1))),
        _ => Ok(NpyArray { data, length, is_fortran }),
    };
    if descr.starts_with('[') {
        let expected = || Place::Line(1).mismatch(descr, "records of plain fields, with x, y and z among them");
        let (axes, length) = record_layout(descr).ok_or_else(expected)?;
        let point = |record: &[u8]| Point::from(axes.map(|(start, scalar)| scalar.read(&record[start..])));
        return Ok(cloud(array(length)?.data.chunks_exact(length).take(count).map(point).collect(), warnings));
    }
    let scalar = descr.strip_prefix('\'').and_then(|rest| scalar(rest.split('\'').next()?));
    let scalar = scalar.ok_or_else(|| Place::Line(1).mismatch(descr, "an array of plain numbers"))?;
    let array = array(scalar.size)?;
    // A point's coordinates are at these indices.
    let points = |count: usize, sizes: [usize; 3], index: &dyn Fn(usize, usize) -> [usize; 3]| {
        formwork_core::memory::check("the points", count as f64 * size_of::<Point>() as f64)?;
        let point = |number| Point::from([0, 1, 2].map(|axis| scalar.read(array.at(index(number, axis), sizes))));
        Ok::<_, ParseError>(Vec::from_iter((0..count).map(point)))
    };
    let is_float = scalar.kind == ScalarKind::Float;
    let volume = |sizes: [usize; 3], warnings: &mut Warnings| {
        let volume = match is_fortran {
            true => samples::from_stream(&mut Stream::Plain(data), scalar, sizes)?,
            false => samples::from_transposed(data, scalar, sizes)?,
        };
        VolumeFile::from(volume).into_content(settings, warnings)
    };
    let wants_volume = settings.expects_volume || settings.label.is_some();
    match without_unit_axes(sizes, if wants_volume { 3 } else { 2 })[..] {
        [x, y] if wants_volume && count > 0 => volume([x, y, 1], warnings),
        [rows, columns @ 3..=9] if !settings.expects_ranges => {
            Ok(cloud(points(rows, [rows, columns, 1], &|row, axis| [row, axis, 0])?, warnings))
        }
        [3, columns] if columns > 9 && is_float && !settings.expects_ranges => {
            warnings.push(format!("the array of 3 by {columns} was transposed, so that each column is a point"));
            Ok(cloud(points(columns, [3, columns, 1], &|column, axis| [axis, column, 0])?, warnings))
        }
        [rows, columns] if columns > 9 || settings.expects_ranges => {
            let range = |pixel| scalar.read(array.at([pixel / columns, pixel % columns, 0], [rows, columns, 1]));
            range_image([columns, rows], (0..count).map(range), settings.range_step.unwrap_or(1.0))
        }
        [rows, columns, 3] if is_float && !wants_volume => {
            warnings.push(
                "the last axis was taken as the coordinates of points; with a level, the array is a volume".into(),
            );
            let index = |pixel, axis| [pixel / columns, pixel % columns, axis];
            Ok(cloud(points(count / 3, [rows, columns, 3], &index)?, warnings))
        }
        [x, y, z] if count > 0 => volume([x, y, z], warnings),
        _ => Err(Place::Line(1).mismatch(sides, "the shape of a volume, of a range image, or of rows of points")),
    }
}

/// Arrays often carry an axis of size 1 for a batch or a channel. Those are dropped until `least` axes are left.
fn without_unit_axes(mut sizes: Vec<usize>, least: usize) -> Vec<usize> {
    while let Some(axis) = sizes.iter().rposition(|&size| size == 1).filter(|_| sizes.len() > least) {
        sizes.remove(axis);
    }
    sizes
}

/// The type with a name such as `<f8`. Booleans are read as bytes, and `U` is text.
fn scalar(name: &str) -> Option<ScalarType> {
    let (letter, size) = name.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
    let scalar =
        ScalarType::new(if letter == "b" { "u" } else { letter }, size.parse().ok().filter(|_| letter != "U")?)?;
    Some(ScalarType { is_big_endian: name.starts_with('>'), ..scalar })
}

/// The offsets and types of x, y and z, and the length of a record, from a list such as `[('x','<f4'),('rgb','|u1',(3,))]`.
fn record_layout(descr: &str) -> Option<([(usize, ScalarType); 3], usize)> {
    let mut axes = [None; 3];
    let mut length = 0usize;
    for field in descr.split(']').next()?.split("('").skip(1) {
        let [name, ",", kind, shape] = Vec::from_iter(field.split('\''))[..] else { return None };
        if let Some(axis) = ["x", "y", "z"].iter().position(|axis| axis.eq_ignore_ascii_case(name)) {
            axes[axis] = Some((length, scalar(kind)?));
        }
        let character = if kind.contains('U') { 4 } else { 1 };
        let mut sizes =
            shape.split(|c: char| !c.is_ascii_digit()).filter(|size| !size.is_empty()).chain([kind.get(2..)?]);
        let width = sizes.try_fold(character, |width: usize, size| width.checked_mul(size.parse().ok()?))?;
        length = length.checked_add(width)?;
    }
    let axes = [axes[0]?, axes[1]?, axes[2]?];
    axes.iter().all(|(start, scalar)| length - start >= scalar.size).then_some((axes, length))
}
