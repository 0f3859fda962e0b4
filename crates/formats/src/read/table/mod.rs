//! Points as the rows of a table: XYZ, CSV and their kin.

mod dialect;
mod heads;
pub(super) mod labeled;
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
    let layout = Layout::of(text, notes)?;
    Ok(cloud(rows(text, &layout, |line| layout.point(line))?, notes))
}

/// What `row` makes of each line from the layout's first on.
fn rows<T: Send>(
    text: &str,
    layout: &Layout<'_>,
    row: impl Fn(Line<'_>) -> Result<Option<T>, ParseError> + Sync,
) -> Result<Vec<T>, ParseError> {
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
        // Lines are counted only for an error.
        points.extend(found.or_else(|_| read(&text[chunk.clone()], text[..chunk.start].matches('\n').count()))?);
    }
    Ok(points)
}
