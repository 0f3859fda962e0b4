//! Points as the rows of a table: XYZ, CSV and their kin.

mod dialect;
mod layout;

use formwork_core::parallel;
use layout::Layout;

use super::{
    Notes, ParseError,
    faces::cloud,
    words::{Line, lines},
};
use crate::Content;

pub(super) fn parse(text: &str, notes: &mut Notes) -> Result<Content, ParseError> {
    const CHUNK: usize = 1 << 20;
    let layout = Layout::of(text, notes)?;
    let mut start = text.split_inclusive('\n').take(layout.first.number - 1).map(str::len).sum();
    let chunks = std::iter::from_fn(|| {
        let line_end = text.as_bytes().iter().skip(start + CHUNK).position(|&byte| byte == b'\n');
        let end = line_end.map_or(text.len(), |extra| start + CHUNK + extra + 1);
        (start < end).then(|| std::mem::replace(&mut start, end)..end)
    });
    let read = |chunk: &str, before: usize| -> Result<Vec<_>, _> {
        lines(chunk, before).filter_map(|line: Line| layout.point(line).transpose()).collect()
    };
    let mut points = Vec::new();
    for (chunk, found) in parallel::map(chunks, |chunk| (chunk.clone(), read(&text[chunk], 0))) {
        // Lines are counted only for an error.
        points.extend(found.or_else(|_| read(&text[chunk.clone()], text[..chunk.start].matches('\n').count()))?);
    }
    Ok(cloud(points, notes))
}
