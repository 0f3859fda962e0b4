//! Points as the rows of a table: XYZ, CSV and the like.

mod columns;
mod dialect;
pub(super) mod labeled;
mod layout;

use formwork_core::parallel;
use layout::TableLayout;

use super::{
    ParseError, Warnings,
    faces::cloud,
    words::{TextLine, lines},
};
use crate::Content;

pub(super) fn parse(text: &str, warnings: &mut Warnings) -> Result<Content, ParseError> {
    let layout = TableLayout::of(text, warnings)?;
    Ok(cloud(rows(text, &layout, |line| layout.point(line))?, warnings))
}

/// What `row` makes of each line from the layout's first on.
fn rows<T: Send>(
    text: &str,
    layout: &TableLayout<'_>,
    row: impl Fn(TextLine<'_>) -> Result<Option<T>, ParseError> + Sync,
) -> Result<Vec<T>, ParseError> {
    /// The bytes in one parallel job, up to the next line end. Fewer spread the work more evenly, and cost more to
    /// join.
    const CHUNK: usize = 1 << 20;
    let mut start = text.split_inclusive('\n').take(layout.first.number - 1).map(str::len).sum();
    let chunks = std::iter::from_fn(|| {
        let line_end = text.as_bytes().iter().skip(start + CHUNK).position(|&byte| byte == b'\n');
        let end = line_end.map_or(text.len(), |extra| start + CHUNK + extra + 1);
        (start < end).then(|| std::mem::replace(&mut start, end)..end)
    });
    let read = |chunk: &str, before: usize| -> Result<Vec<_>, _> {
        lines(chunk, before).filter_map(|line| row(line).transpose()).collect()
    };
    let mut points = Vec::new();
    for (chunk, found) in parallel::map(chunks, |chunk| (chunk.clone(), read(&text[chunk], 0))) {
        // A chunk does not know its first line's number. One that fails is read again with it, for the error's sake.
        let found = found.or_else(|_| read(&text[chunk.clone()], text[..chunk.start].matches('\n').count()))?;
        points.extend(found);
    }
    Ok(points)
}
