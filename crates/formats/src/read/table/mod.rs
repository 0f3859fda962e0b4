//! Points as the rows of a table: XYZ, CSV and the like.

mod columns;
mod dialect;
pub(super) mod labeled;
mod layout;
mod special;

use formwork_core::parallel;
use layout::TableLayout;

use super::{
    ParseError, Warnings,
    faces::cloud,
    words::{TextLine, lines},
};
use crate::{Columns, Content};

pub(super) fn parse(text: &str, wanted: &Columns, warnings: &mut Warnings) -> Result<Content, ParseError> {
    if let Some(points) = wanted.axes.is_none().then(|| special::parse(text, warnings)).flatten() {
        return Ok(cloud(points?, warnings));
    }
    let text = &dialect::with_rows_on_lines(text);
    let layout = TableLayout::of(text, wanted, warnings)?;
    // Leica's PTS has a count before each scan.
    let has_counts = lines(text, 0).next().is_some_and(|line| special::count(line.text).is_some());
    let is_count = |line: TextLine<'_>| has_counts && special::count(line.text).is_some();
    let points = rows(text, &layout, |line| if is_count(line) { Ok(None) } else { layout.point(line) })?;
    if has_counts {
        let counted = lines(text, 0).filter_map(|line| special::count(line.text)).fold(0, usize::saturating_add);
        if counted != points.len() {
            warnings.push(format!("the file counts {counted} points, but has {}", points.len()));
        }
    }
    Ok(cloud(points, warnings))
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
