//! Geomview's Object File Format, as text.

use super::{
    ParseError, Warnings,
    faces::IndexedFaceSet,
    words::{TextLine, number, statements},
};
use crate::Content;

/// The letters before `OFF` at the start of `line`, in capitals, and what follows. Some files have no space there.
pub(super) fn keyword(line: &str) -> Option<(String, &str)> {
    // The longest prefix, `STCN4n`, has six letters.
    let at = line.as_bytes().windows(3).take(7).position(|word| word.eq_ignore_ascii_case(b"OFF"))?;
    let prefix = line[..at].to_ascii_uppercase();
    let rest = line[at + 3..].trim_start();
    let is_alone = rest.is_empty() || rest.starts_with(|c: char| c.is_ascii_digit() || c == '#');
    let is_prefix = prefix.chars().all(|c| "STCN4".contains(c));
    (is_prefix && (is_alone || rest.eq_ignore_ascii_case("binary"))).then_some((prefix, rest))
}

pub(super) fn parse(text: &str, warnings: &mut Warnings) -> Result<Content, ParseError> {
    let starts = |line: &TextLine| keyword(line.text).is_some() || line.words().all(|word| number(word).is_some());
    let mut lines = statements(text, 0).skip_while(|line| !starts(line));
    let mut next = |expected: &dyn Fn() -> String| lines.next().ok_or_else(|| ParseError::cut_off(expected()));
    let counts = || "the counts of vertices and faces".to_owned();
    let first = next(&counts)?;
    let (prefix, rest) = keyword(first.text).unwrap_or((String::new(), first.text));
    let mut head = if rest.is_empty() { next(&counts)? } else { TextLine { text: rest, ..first } }.words();
    // A small n announces the dimension, and a capital one normals.
    let has_dimension = first.text.contains("nOFF");
    if has_dimension {
        head.parse("the dimension 3", |word| (word == "3").then_some(()))?;
        if head.clone().next().is_none() {
            head = next(&counts)?.words();
        }
    }
    let vertices = head.whole()?;
    let polygons = head.whole()?;
    let mut faces = IndexedFaceSet::default();
    let normals = if prefix.matches('N').count() > usize::from(has_dimension) { 3 } else { 0 };
    for index in 0..vertices {
        let mut words = next(&|| format!("vertex {} of {vertices}", index + 1))?.words();
        let point = words.point()?;
        faces.vertices.push(if prefix.contains('4') { point / words.number()? } else { point });
        if let Some(levels) = color(words.skip(normals)).filter(|_| prefix.contains('C')) {
            faces.vertex_colors.set(index, levels, 1.0);
        }
    }
    for index in 0..polygons {
        let mut words = next(&|| format!("face {} of {polygons}", index + 1))?.words();
        for _ in 0..words.whole()? {
            faces.corner(words.whole()?, words.line.place());
        }
        faces.close();
        if let Some(levels) = color(words) {
            faces.face_colors.set(index, levels, 1.0);
        }
    }
    // Some programs list the edges too, so only a further line of three or more words gets a warning.
    if let Some(line) = lines.find(|line| line.words().nth(2).is_some()) {
        warnings.push(format!("the counts end before line {}, so the rest was left out", line.number));
    }
    faces.finish(0, warnings)
}

fn color<'a>(words: impl Iterator<Item = &'a str>) -> Option<[f64; 3]> {
    let mut levels = words.map_while(number);
    Some([levels.next()?, levels.next()?, levels.next()?])
}
