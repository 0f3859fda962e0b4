//! NRRD, with raw, gzip or text data in the same file or in one other.

use std::{borrow::Cow, collections::HashMap};

use formwork_blobby::Volume;
use formwork_core::{Vector, nalgebra::Matrix3};

use super::{
    Fetch, ParseError, Warnings, gunzip,
    scalar::ScalarType,
    words::{HeaderLines, TextLine, number, statements},
};
use crate::{Content, FormatError, text};

/// The line number and the value of each field, by its name in lower case and without spaces.
struct NrrdFields(HashMap<String, (usize, String)>);

impl NrrdFields {
    fn read(header: &mut HeaderLines<'_>) -> Result<Self, ParseError> {
        let is_magic = |line: &str| line.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("nrrd"));
        std::iter::from_fn(|| header.next_line())
            .find(|line| is_magic(line))
            .ok_or(ParseError::Missing("line \"NRRD\"".into()))?;
        let mut fields = HashMap::new();
        while let Some(text) = header.next_line() {
            match text.split_once(':') {
                _ if text.is_empty() && !has_more(header.rest) => break,
                _ if text.is_empty() || text.starts_with('#') => {}
                // `key:=value` is the writer's own metadata.
                Some((_, value)) if value.starts_with('=') => {}
                Some((key, value)) => {
                    let key = key.to_ascii_lowercase().replace([' ', '\t'], "");
                    fields.insert(key, (header.line, value.trim().to_owned()));
                }
                None => return Err(header.at(&text).mismatch("a field, such as \"sizes: 64 64 64\", or a blank line")),
            }
        }
        Ok(Self(fields))
    }

    fn get(&self, key: &str) -> Option<TextLine<'_>> {
        self.0.get(key).map(|(number, text)| TextLine { number: *number, text })
    }

    fn require(&self, key: &str) -> Result<TextLine<'_>, ParseError> {
        self.get(key).ok_or_else(|| ParseError::Missing(format!("field {key:?} in its header")))
    }

    /// What `parse` makes of a required field, which it is given in lower case.
    fn choice<T>(&self, key: &str, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T, ParseError> {
        let line = self.require(key)?;
        parse(&line.text.to_ascii_lowercase().replace('\t', " ")).ok_or_else(|| line.mismatch(expected))
    }

    /// The numbers of a field for the three axes of space, which are NaN if it is absent.
    fn along(&self, key: &str, axes: [usize; 3]) -> Result<Vector, ParseError> {
        let Some(line) = self.get(key) else { return Ok(Vector::repeat(f64::NAN)) };
        let [x, y, z] = axes
            .map(|axis| line.words().nth(axis).and_then(number).ok_or_else(|| line.mismatch("a number for each axis")));
        Ok(Vector::new(x?, y?, z?))
    }

    /// The `N` vectors of a field, written as `(1,0,0)`.
    fn vectors<const N: usize>(&self, key: &str) -> Result<Option<[Vector; N]>, ParseError> {
        let vector = |text: &str| {
            let numbers: Vec<f64> =
                text.split_once(')')?.0.split(',').map(|word| number(word.trim())).collect::<Option<_>>()?;
            <[f64; 3]>::try_from(numbers).ok().map(Vector::from)
        };
        let parse =
            |line: TextLine| line.text.split('(').skip(1).map(vector).collect::<Option<Vec<_>>>()?.try_into().ok();
        self.get(key)
            .map(|line| parse(line).ok_or_else(|| line.mismatch(format!("{N} of the form (x,y,z)"))))
            .transpose()
    }
}

/// Whether another field follows a blank line. By the format a blank line ends the header, but an edited file may have
/// stray ones.
fn has_more(rest: &[u8]) -> bool {
    /// The first words of the fields' names.
    const STARTS: &str = "type dimension space sizes spacings encoding endian kinds centers centerings axis data byte \
        line content labels units thicknesses measurement min max old sample";
    let mut ahead = HeaderLines::new(&rest[..rest.len().min(1 << 10)]);
    let is_comment =
        |line: &str| line.starts_with('#') && line.bytes().all(|byte| byte == b'\t' || !byte.is_ascii_control());
    let line = std::iter::from_fn(|| ahead.next_line()).find(|line| !line.is_empty() && !is_comment(line));
    let key = line.as_deref().and_then(|line| line.split_once(':')?.0.split_ascii_whitespace().next());
    key.is_some_and(|key| STARTS.split_whitespace().any(|start| start.eq_ignore_ascii_case(key)))
}

pub(super) fn parse(bytes: &[u8], fetch: Fetch<'_>, warnings: &mut Warnings) -> Result<Content, FormatError> {
    let mut header = HeaderLines::new(bytes);
    let fields = NrrdFields::read(&mut header)?;
    let (sizes, axes) = sizes(&fields)?;
    let count = sizes.iter().fold(1usize, |count, &size| count.saturating_mul(size));
    if count > Volume::MAX_SAMPLES {
        return Err(ParseError::TooMany { what: "samples", limit: Volume::MAX_SAMPLES }.into());
    }
    let (file, before) = match fields.get("datafile") {
        Some(line) if line.text.contains('%') || line.text.starts_with("LIST") => {
            return Err(ParseError::Unsupported("a volume whose data are in several files".into()).into());
        }
        Some(line) => (Cow::Owned(fetch(line.text)?), 0),
        None => (Cow::Borrowed(header.rest), header.line),
    };
    let skipped_lines = match fields.get("lineskip") {
        Some(line) => line.words().parse("a whole number", |word| word.parse().ok())?,
        None => 0,
    };
    let skipped_bytes: usize = file.split_inclusive(|&byte| byte == b'\n').take(skipped_lines).map(<[u8]>::len).sum();
    let data = &file[skipped_bytes..];
    let encodings = ["raw", "gzip", "gz", "ascii", "text", "txt"];
    let encoding =
        fields.choice("encoding", "raw, gzip or ascii", |name| encodings.into_iter().find(|&known| known == name))?;
    let volume = match encoding {
        "raw" | "gzip" | "gz" => from_bytes(&fields, data, encoding != "raw", sizes, warnings)?,
        _ => {
            let text = text::plain(text::decode(data)?).replace(',', " ");
            let sample =
                |(line, word): (TextLine, &str)| number(word).ok_or_else(|| line.place().mismatch(word, "a number"));
            let words = statements(&text, before).flat_map(|line| line.words().map(move |word| (line, word)));
            let samples: Vec<f64> = words.map(sample).collect::<Result<_, _>>()?;
            Volume::new(sizes, samples).map_err(ParseError::from)?
        }
    };
    Ok(Content::Volume(placed(volume, &fields, axes)?))
}

/// The sizes along the three axes of space, and the indices of those axes in the file. Any other axis must have one
/// sample.
fn sizes(fields: &NrrdFields) -> Result<([usize; 3], [usize; 3]), ParseError> {
    let line = fields.require("sizes")?;
    let sizes: Option<Vec<usize>> = line.words().map(|word| word.parse().ok().filter(|&size| size > 0)).collect();
    let sizes = sizes.ok_or_else(|| line.mismatch("whole numbers above 0"))?;
    let first = usize::from(sizes.len() > 3 && sizes[0] == 1);
    match sizes.get(first..).and_then(<[_]>::split_first_chunk) {
        Some((&space, others)) if others.iter().all(|&size| size == 1) => Ok((space, [first, first + 1, first + 2])),
        _ => Err(line.mismatch("three sizes, for a volume with one number at each sample")),
    }
}

fn from_bytes(
    fields: &NrrdFields,
    data: &[u8],
    is_gzip: bool,
    sizes: [usize; 3],
    warnings: &mut Warnings,
) -> Result<Volume, ParseError> {
    let mut scalar = fields.choice("type", "a type of number, such as short or float", ScalarType::named)?;
    if scalar.size > 1 {
        scalar.is_big_endian = fields
            .choice("endian", "little or big", |order| ["little", "big"].contains(&order).then(|| order == "big"))?;
    }
    let skip: isize = match fields.get("byteskip") {
        Some(line) => line.words().parse("-1 or more", |word| word.parse().ok().filter(|&skip| skip >= -1))?,
        None => 0,
    };
    let count = sizes.iter().product::<usize>();
    let length = count.saturating_mul(scalar.size);
    let data = if is_gzip { Cow::Owned(gunzip(data)?) } else { Cow::Borrowed(data) };
    // A skip of -1 means that the samples end the file.
    let start = usize::try_from(skip).unwrap_or(data.len().saturating_sub(length));
    let data = data.get(start..).unwrap_or_default();
    let cut_off = || ParseError::cut_off(format!("sample {} of {count}", data.len() / scalar.size + 1));
    let (samples, rest) = data.split_at_checked(length).ok_or_else(cut_off)?;
    if !rest.trim_ascii().is_empty() {
        warnings.push(format!("{} bytes follow the last sample, and were left out", rest.len()));
    }
    Ok(Volume::new(sizes, samples.chunks_exact(scalar.size).map(|bytes| scalar.read(bytes)))?)
}

/// Gives `volume` the axes and the origin that the header states, in either of NRRD's two ways.
fn placed(volume: Volume, fields: &NrrdFields, axes: [usize; 3]) -> Result<Volume, ParseError> {
    let origin = fields.vectors("spaceorigin")?.map(|[origin]| origin);
    if let Some(directions) = fields.vectors::<3>("spacedirections")? {
        return Ok(volume.with_axes(Matrix3::from_columns(&directions))?.with_origin(origin.unwrap_or_default())?);
    }
    let mut steps = fields.along("spacings", axes)?;
    let mut start = fields.along("axismins", axes)?;
    let ends = fields.along("axismaxs", axes)?;
    let centers = fields.get("centers").or(fields.get("centerings"));
    for i in 0..3 {
        // An axis of cells starts half a step before its first sample.
        let is_of_cells =
            !centers.and_then(|line| line.words().nth(axes[i])).is_some_and(|word| word.eq_ignore_ascii_case("node"));
        let spanned = (ends[i] - start[i]) / (volume.sizes()[i] - usize::from(!is_of_cells)) as f64;
        steps[i] = [steps[i], spanned].into_iter().find(|step| !step.is_nan()).unwrap_or(1.0);
        start[i] = if start[i].is_nan() { 0.0 } else { start[i] + steps[i] * if is_of_cells { 0.5 } else { 0.0 } };
    }
    Ok(volume.with_axes(Matrix3::from_diagonal(&steps))?.with_origin(origin.unwrap_or(start))?)
}
