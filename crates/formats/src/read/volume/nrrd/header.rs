//! The fields of a NRRD header, and the writer's own pairs.

use std::collections::HashMap;

use formwork_core::Vector;

use crate::read::{
    ParseError,
    volume::labels::Segment,
    words::{HeaderLines, TextLine, number},
};

#[derive(Default)]
pub(super) struct NrrdHeader {
    /// The line number and the value of each field, by its name in lower case and without spaces.
    fields: HashMap<String, (usize, String)>,
    /// The value of each `key:=value`, by its key in lower case.
    pairs: HashMap<String, String>,
    /// The names that follow `data file: LIST`.
    pub(super) listed_files: Vec<String>,
}

impl NrrdHeader {
    pub(super) fn read(lines: &mut HeaderLines<'_>) -> Result<Self, ParseError> {
        let is_magic = |line: &str| line.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("nrrd"));
        std::iter::from_fn(|| lines.next_line())
            .find(|line| is_magic(line))
            .ok_or(ParseError::Missing("line \"NRRD\"".into()))?;
        let mut header = Self::default();
        while let Some(text) = lines.next_line() {
            // A pair's key may hold a colon, and a field's value may hold ":=" after the field's ": ".
            let pair = text.split_once(":=").filter(|(key, _)| !key.contains(": "));
            match (pair, text.split_once(':')) {
                _ if text.is_empty() && !has_more(lines.rest) => break,
                _ if text.is_empty() || text.starts_with('#') => {}
                (Some((key, value)), _) => _ = header.pairs.insert(key.to_ascii_lowercase(), value.trim().into()),
                (_, Some((key, value))) => {
                    let key = key.to_ascii_lowercase().replace([' ', '\t'], "");
                    let starts_list = key == "datafile" && value.split_whitespace().next() == Some("LIST");
                    header.fields.insert(key, (lines.line, value.trim().to_owned()));
                    if starts_list {
                        header
                            .listed_files
                            .extend(std::iter::from_fn(|| lines.next_line()).filter(|it| !it.is_empty()));
                    }
                }
                _ => return Err(lines.at(&text).mismatch("a field, such as \"sizes: 64 64 64\", or a blank line")),
            }
        }
        Ok(header)
    }

    pub(super) fn get(&self, key: &str) -> Option<TextLine<'_>> {
        self.fields.get(key).map(|(number, text)| TextLine { number: *number, text })
    }

    pub(super) fn require(&self, key: &str) -> Result<TextLine<'_>, ParseError> {
        self.get(key).ok_or_else(|| ParseError::Missing(format!("field {key:?} in its header")))
    }

    /// What `parse` makes of a required field, which it is given in lower case.
    pub(super) fn choice<T>(
        &self,
        key: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T, ParseError> {
        let line = self.require(key)?;
        parse(&line.text.to_ascii_lowercase().replace('\t', " ")).ok_or_else(|| line.mismatch(expected))
    }

    /// The numbers of a field for the three axes of space, which are NaN if it is absent.
    pub(super) fn along(&self, key: &str, axes: [usize; 3]) -> Result<Vector, ParseError> {
        let Some(line) = self.get(key) else { return Ok(Vector::repeat(f64::NAN)) };
        let [x, y, z] = axes
            .map(|axis| line.words().nth(axis).and_then(number).ok_or_else(|| line.mismatch("a number for each axis")));
        Ok(Vector::new(x?, y?, z?))
    }

    /// The `N` vectors of a field, written as `(1,0,0)`. In a space with time, each has a fourth number, and one more
    /// vector may follow. Those are passed over.
    pub(super) fn vectors<const N: usize>(&self, key: &str) -> Result<Option<[Vector; N]>, ParseError> {
        let has_time = self
            .get("space")
            .is_some_and(|line| line.text.to_ascii_lowercase().ends_with("time") || line.text.len() == 4);
        let vector = |text: &str| {
            let numbers: Vec<f64> =
                text.split_once(')')?.0.split(',').map(|word| number(word.trim())).collect::<Option<_>>()?;
            (numbers.len() == 3 + usize::from(has_time)).then(|| Vector::from_row_slice(&numbers[..3]))
        };
        let parse = |line: TextLine| {
            let vectors = line.text.split('(').skip(1).map(vector).collect::<Option<Vec<_>>>()?;
            vectors.first_chunk().copied().filter(|_| vectors.len() <= N + usize::from(has_time))
        };
        self.get(key)
            .map(|line| parse(line).ok_or_else(|| line.mismatch(format!("{N} of the form (x,y,z)"))))
            .transpose()
    }

    /// The segments that 3D Slicer lists. Before it shared layers, each had its own, with the value 1.
    pub(super) fn segments(&self) -> Vec<Segment> {
        let segment = |index: usize| {
            let pair = |key: &str| self.pairs.get(&format!("segment{index}_{key}"));
            Some(Segment {
                name: pair("name").or(pair("id"))?.clone(),
                value: pair("labelvalue").and_then(|value| number(value)).unwrap_or(1.0),
                layer: pair("layer").and_then(|layer| layer.parse().ok()).unwrap_or(index),
            })
        };
        (0..).map_while(segment).collect()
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
