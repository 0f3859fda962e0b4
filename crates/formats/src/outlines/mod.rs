//! Regions of the plane from drawings and text.

pub(crate) mod dxf;
#[cfg(feature = "svg-reader")]
pub(crate) mod svg;
#[cfg(feature = "text")]
pub(crate) mod text;

use std::{borrow::Cow, collections::BTreeMap};

use formwork_core::nalgebra::{Point2, Vector2};
use formwork_spline::{BSpline, PlaneRegion, SplineError};

use crate::{FormatError, ParseError, read::gunzip, text::decode};

type Point = Point2<f64>;
type Vector = Vector2<f64>;
type Curve = BSpline<2>;

/// The most segments in a drawing or a text, and the most elements that copies may grow to.
const MOST_SEGMENTS: usize = 1 << 19;

/// How deep groups and copies may lie in each other.
const MOST_DEPTH: usize = 64;

/// The region of a drawing or a text, and what there is to say about it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outlines {
    /// What the outlines enclose, with y up. It may be empty.
    pub region: PlaneRegion,
    /// How many millimetres one unit of the region is, if the file says.
    pub unit: Option<f64>,
    /// What was assumed or left out, in sentences for the user.
    pub warnings: Vec<String>,
}

/// Warnings, each with the first line that caused it and a count, so that a large file gives a short list.
#[derive(Default)]
struct Warnings(BTreeMap<String, (usize, usize)>);

impl Warnings {
    fn add(&mut self, line: usize, message: impl Into<String>) {
        let (first, count) = self.0.entry(message.into()).or_insert((line, 0));
        *first = line.min(*first);
        *count += 1;
    }

    fn into_sentences(self) -> Vec<String> {
        let mut entries = Vec::from_iter(self.0);
        entries.sort_by_key(|entry| entry.1);
        let sentence = |(message, (line, count))| match count {
            1 => format!("line {line}: {message}"),
            _ => format!("line {line}: {message} ({count} times)"),
        };
        entries.into_iter().map(sentence).collect()
    }
}

/// Counts work against [`MOST_SEGMENTS`].
#[derive(Default)]
struct Budget(usize);

impl Budget {
    fn spend(&mut self, count: usize) -> Result<(), ParseError> {
        self.0 = self.0.saturating_add(count);
        if self.0 > MOST_SEGMENTS { Err(ParseError::too_many("segments and copies", MOST_SEGMENTS)) } else { Ok(()) }
    }
}

/// Calls `parse` with the text of a file, which may be gzipped.
fn with_text(bytes: &[u8], parse: impl FnOnce(&str) -> Result<Outlines, ParseError>) -> Result<Outlines, FormatError> {
    let bytes = if bytes.starts_with(b"\x1f\x8b") { Cow::Owned(gunzip(bytes)?) } else { Cow::Borrowed(bytes) };
    let text = decode(&bytes)?;
    if text.trim().is_empty() { Err(FormatError::Empty) } else { Ok(parse(&text)?) }
}

/// Says on which line numbers made no curve.
fn on_line(line: usize, what: &str, cause: SplineError) -> ParseError {
    ParseError::damaged(format!("line {line}: the {what} makes no outline: {cause}"))
}
