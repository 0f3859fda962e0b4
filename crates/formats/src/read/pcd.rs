//! The Point Cloud Library's PCD: as text, binary, or binary compressed with LZF.

use std::collections::HashMap;

use formwork_core::{Color, Point};

use super::{
    ParseError, Warnings,
    faces::{cloud_with, known_normal},
    scalar::{ScalarKind, ScalarType},
    words::{HeaderLines, TextLine, Words, statements},
};
use crate::{Attributes, Content, FormatError, text};

/// The number and the rest of each line of the header, by its first word in lower case.
struct PcdHeader(HashMap<String, (usize, String)>);

impl PcdHeader {
    fn get(&self, key: &str) -> Option<Words<'_>> {
        self.0.get(key).map(|(number, text)| TextLine { number: *number, text }.words())
    }

    fn require(&self, key: &str) -> Result<Words<'_>, ParseError> {
        self.get(key).ok_or_else(|| ParseError::Missing(format!("line {:?} in its header", key.to_uppercase())))
    }

    fn count(&self, key: &str) -> Result<Option<usize>, ParseError> {
        self.get(key).map(|mut words| words.whole()).transpose()
    }
}

/// The fields that are read. `rgba` counts as `rgb`.
const FIELDS: [&str; 8] = ["x", "y", "z", "normal_x", "normal_y", "normal_z", "rgb", "label"];

/// For each of the [`FIELDS`] that a file has, the number of each point.
type FieldValues = [Option<Vec<f64>>; FIELDS.len()];

/// Where the [`FIELDS`] are in a point's record. Offsets and lengths count numbers in text, and bytes otherwise.
struct PcdLayout {
    fields: [Option<PcdField>; FIELDS.len()],
    length: usize,
}

#[derive(Clone, Copy)]
struct PcdField {
    start: usize,
    scalar: ScalarType,
    /// The field's length. It may hold several numbers, of which the first is read.
    width: usize,
}

pub(super) fn parse(bytes: &[u8], warnings: &mut Warnings) -> Result<Content, FormatError> {
    const KEYS: [&str; 8] = ["fields", "size", "type", "count", "width", "height", "points", "data"];
    let mut header = HeaderLines::new(bytes);
    let mut entries = PcdHeader(HashMap::new());
    while !(entries.0.contains_key("data") && entries.0.contains_key("fields")) {
        let text = header.next_line().ok_or_else(|| ParseError::cut_off("a line \"DATA\""))?.to_ascii_lowercase();
        let (key, values) = header.at(&text).uncommented().text.split_once([' ', '\t']).unwrap_or_default();
        let key = if key == "columns" { "fields" } else { key };
        if KEYS.contains(&key) && (key != "data" || entries.0.contains_key("fields")) {
            entries.0.insert(key.into(), (header.line, values.into()));
        }
    }
    let count = match entries.count("points")? {
        Some(count) => count,
        None => entries.require("width")?.whole()?.saturating_mul(entries.count("height")?.unwrap_or(1)),
    };
    let forms = ["ascii", "binary", "binary_compressed"];
    let form = entries
        .require("data")?
        .parse("ascii, binary or binary_compressed", |word| forms.into_iter().find(|&f| f == word))?;
    let unpacked = if form == "binary_compressed" && count > 0 { unpack(header.rest)? } else { Vec::new() };
    let mut layout = layout(&entries, form == "ascii", true)?;
    // PCL leaves padding out of compressed data, and other programs do not.
    if !unpacked.is_empty() && unpacked.len() / layout.length < count {
        layout = self::layout(&entries, false, false)?;
    }
    let [x, y, z, nx, ny, nz, colors, labels] = match form {
        "ascii" => from_text(&text::plain(text::decode(header.rest)?), header.line, &layout, count, warnings)?,
        _ if count == 0 => FieldValues::default(),
        "binary" => from_bytes(header.rest, &layout, count, |field| (field.start, layout.length))?,
        // Compressed data hold one field after another.
        _ => from_bytes(&unpacked, &layout, count, |field| (field.start * count, field.width))?,
    };
    let points: Vec<_> = triples([x, y, z], Point::from).unwrap_or_default();
    let side = |key: &str| u32::try_from(entries.count(key).ok()??).ok();
    let is_grid =
        |&(width, height): &(u32, u32)| height > 1 && u64::from(width) * u64::from(height) == points.len() as u64;
    let attributes = Attributes {
        colors: colors.map(|colors| colors.into_iter().map(unpack_color).collect()),
        normals: triples([nx, ny, nz], known_normal),
        labels: labels.map(|labels| labels.into_iter().map(|label| label as i64 as u32).collect()),
        grid: side("width").zip(side("height")).filter(is_grid).map(|(width, height)| {
            ([width, height], (0..points.len() as u32).map(|pixel| [pixel % width, pixel / width]).collect())
        }),
    };
    Ok(cloud_with(points, attributes, warnings))
}

/// What `make` makes of each point's three numbers, if the file has all three fields.
fn triples<T>([x, y, z]: [Option<Vec<f64>>; 3], make: impl Fn([f64; 3]) -> T) -> Option<Vec<T>> {
    Some(x?.into_iter().zip(y?).zip(z?).map(|((x, y), z)| make([x, y, z])).collect())
}

/// A colour is four bytes, which text gives either as a whole number or as the f32 that has those bits.
fn unpack_color(number: f64) -> Color {
    let bits = if f64::from(number as u32) == number { number as u32 } else { (number as f32).to_bits() };
    let [blue, green, red, _] = bits.to_le_bytes();
    Color::new([red, green, blue])
}

fn layout(entries: &PcdHeader, is_text: bool, has_padding: bool) -> Result<PcdLayout, ParseError> {
    /// The most numbers in one field. It keeps a false count from overflowing the field's width.
    const MOST_NUMBERS: usize = 1 << 20;
    let mut sizes = entries.get("size");
    let mut types = entries.get("type");
    let mut counts = entries.get("count");
    let mut found = [None; FIELDS.len()];
    let mut length = 0usize;
    for name in entries.require("fields")? {
        let size = sizes.as_mut().map_or(Ok(4), Words::whole)?;
        let scalar = match &mut types {
            Some(types) => {
                types.parse("I, U or F, for a number of that size", |letter| ScalarType::new(letter, size))?
            }
            None => {
                ScalarType::new("f", size).ok_or_else(|| ParseError::Missing("line \"TYPE\" in its header".into()))?
            }
        };
        let count = counts.as_mut().map_or(Ok(1), Words::whole)?;
        if count > MOST_NUMBERS {
            return Err(ParseError::TooMany { what: "numbers in one field", limit: MOST_NUMBERS });
        }
        if name == "_" && !has_padding {
            continue;
        }
        let width = count * if is_text { 1 } else { size };
        let name = name.trim_matches('"').replace("rgba", "rgb");
        let scalar = if name == "rgb" { ScalarType { kind: ScalarKind::Unsigned, ..scalar } } else { scalar };
        if let Some(field) = FIELDS.iter().position(|&field| field == name && count > 0) {
            found[field].get_or_insert(PcdField { start: length, scalar, width });
        }
        length = length.saturating_add(width);
    }
    if found[..3].iter().any(Option::is_none) {
        return Err(entries.require("fields")?.line.mismatch("the fields x, y and z"));
    }
    Ok(PcdLayout { fields: found, length })
}

fn from_text(
    text: &str,
    before: usize,
    layout: &PcdLayout,
    count: usize,
    warnings: &mut Warnings,
) -> Result<FieldValues, ParseError> {
    let mut values = layout.fields.map(|field| field.map(|_| Vec::new()));
    let mut found = 0;
    for line in statements(text, before) {
        for (index, field) in layout.fields.iter().enumerate() {
            let (Some(field), Some(numbers)) = (field, &mut values[index]) else { continue };
            let mut words = line.words();
            words.by_ref().take(field.start).for_each(drop);
            match words.number() {
                Ok(number) => numbers.push(number),
                Err(error) if index < 3 => return Err(error),
                Err(error) => {
                    warnings.push(format!("the field {} was left out: {error}", FIELDS[index]));
                    values[index] = None;
                }
            }
        }
        found += 1;
    }
    if found < count {
        return Err(ParseError::cut_off(format!("point {} of {count}", found + 1)));
    }
    if found > count {
        warnings.push(format!("the header counts {count} points, but {found} follow"));
    }
    Ok(values)
}

/// `place` gives where the first number of a field is, and the step to the next.
fn from_bytes(
    data: &[u8],
    layout: &PcdLayout,
    count: usize,
    place: impl Fn(PcdField) -> (usize, usize),
) -> Result<FieldValues, ParseError> {
    if data.len() / layout.length < count {
        return Err(ParseError::cut_off(format!("point {} of {count}", data.len() / layout.length + 1)));
    }
    let read = |field: PcdField| {
        let (start, stride) = place(field);
        (0..count).map(|index| field.scalar.read(&data[start + index * stride..])).collect()
    };
    Ok(layout.fields.map(|field| field.map(read)))
}

/// Undoes LZF, after the two lengths that PCL puts first. A byte below 32 starts a run of literals, and any other a copy
/// of earlier output.
fn unpack(data: &[u8]) -> Result<Vec<u8>, ParseError> {
    let cut_off = || ParseError::cut_off("the compressed points");
    let (lengths, rest) = data.split_first_chunk::<8>().ok_or_else(cut_off)?;
    let [packed, whole] = [0, 1].map(|i| u32::from_le_bytes(lengths.as_chunks().0[i]) as usize);
    let mut rest = rest.get(..packed).ok_or_else(cut_off)?;
    /// Three bytes of LZF stand for at most 264.
    const MOST_RATIO: usize = 88;
    super::check_memory(super::InputFormat::Pcd, whole.min(packed.saturating_mul(MOST_RATIO)))?;
    let mut out = Vec::new();
    let damaged = || ParseError::damaged("its compressed points do not unpack to their stated length");
    while let Some(control) = rest.split_off_first().map(|&byte| usize::from(byte)).filter(|_| out.len() <= whole) {
        if control < 32 {
            out.extend_from_slice(rest.split_off(..=control).ok_or_else(damaged)?);
            continue;
        }
        let mut byte = || rest.split_off_first().map(|&byte| usize::from(byte)).ok_or_else(damaged);
        // The top three bits give the length, where 7 means that a byte adds to it. The other five start the distance.
        let length = 2 + (control >> 5) + if control >> 5 == 7 { byte()? } else { 0 };
        let distance = ((control & 31) << 8 | byte()?) + 1;
        let start = out.len().checked_sub(distance).ok_or_else(damaged)?;
        // A copy may overlap its own output, so it goes byte by byte.
        for at in start..start + length {
            out.push(out[at]);
        }
    }
    if out.len() == whole { Ok(out) } else { Err(damaged()) }
}
