//! The Point Cloud Library's PCD: as text, binary, or binary compressed with LZF.

use std::collections::HashMap;

use formwork_core::Point;

use super::{
    ParseError, Warnings,
    faces::cloud,
    scalar::ScalarType,
    words::{HeaderLines, TextLine, Words, statements},
};
use crate::{Content, FormatError, text};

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

/// Where x, y and z are in a point's record. Offsets and lengths count numbers in text, and bytes otherwise.
struct PcdLayout {
    axes: [CoordinateField; 3],
    length: usize,
}

#[derive(Clone, Copy)]
struct CoordinateField {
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
    let layout = layout(&entries, form)?;
    let points = match form {
        "ascii" => from_text(&text::plain(text::decode(header.rest)?), header.line, &layout, count, warnings)?,
        _ if count == 0 => Vec::new(),
        "binary" => from_bytes(header.rest, &layout, count, |axis| (layout.axes[axis].start, layout.length))?,
        // Compressed data hold one field after another.
        _ => from_bytes(&unpack(header.rest)?, &layout, count, |axis| {
            (layout.axes[axis].start * count, layout.axes[axis].width)
        })?,
    };
    Ok(cloud(points, warnings))
}

fn layout(entries: &PcdHeader, form: &str) -> Result<PcdLayout, ParseError> {
    /// The most numbers in one field. It keeps a false count from overflowing the field's width.
    const MOST_NUMBERS: usize = 1 << 20;
    let mut sizes = entries.get("size");
    let mut types = entries.get("type");
    let mut counts = entries.get("count");
    let mut found = [None; 3];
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
        let width = match form {
            "ascii" => count,
            // PCL leaves padding out of compressed data.
            "binary_compressed" if name == "_" => 0,
            _ => count * size,
        };
        if let Some(axis) = ["x", "y", "z"].iter().position(|&axis| axis == name.trim_matches('"') && count > 0) {
            found[axis].get_or_insert(CoordinateField { start: length, scalar, width });
        }
        length = length.saturating_add(width);
    }
    let [Some(x), Some(y), Some(z)] = found else {
        return Err(entries.require("fields")?.line.mismatch("the fields x, y and z"));
    };
    Ok(PcdLayout { axes: [x, y, z], length })
}

fn from_text(
    text: &str,
    before: usize,
    layout: &PcdLayout,
    count: usize,
    warnings: &mut Warnings,
) -> Result<Vec<Point>, ParseError> {
    let point = |line: TextLine| {
        let coordinate = |axis: usize| {
            let mut words = line.words();
            words.by_ref().take(layout.axes[axis].start).for_each(drop);
            words.number()
        };
        Ok(Point::new(coordinate(0)?, coordinate(1)?, coordinate(2)?))
    };
    let points: Vec<_> = statements(text, before).map(point).collect::<Result<_, ParseError>>()?;
    if points.len() < count {
        return Err(ParseError::cut_off(format!("point {} of {count}", points.len() + 1)));
    }
    if points.len() > count {
        warnings.push(format!("the header counts {count} points, but {} follow", points.len()));
    }
    Ok(points)
}

/// `place` gives where the first number of an axis is, and the step to the next.
fn from_bytes(
    data: &[u8],
    layout: &PcdLayout,
    count: usize,
    place: impl Fn(usize) -> (usize, usize),
) -> Result<Vec<Point>, ParseError> {
    if data.len() / layout.length < count {
        return Err(ParseError::cut_off(format!("point {} of {count}", data.len() / layout.length + 1)));
    }
    let places = [0, 1, 2].map(place);
    let coordinate = |index: usize, axis: usize| {
        let (start, stride) = places[axis];
        layout.axes[axis].scalar.read(&data[start + index * stride..])
    };
    Ok((0..count).map(|i| Point::new(coordinate(i, 0), coordinate(i, 1), coordinate(i, 2))).collect())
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
    super::check_memory(whole.min(packed.saturating_mul(MOST_RATIO)))?;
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
