//! Geomview's Object File Format, as text.

use formwork_core::Point;

use super::{
    ParseError, Warnings,
    faces::{IndexedFaceSet, RawColors},
    words::{HeaderLines, TextLine, Words, number, statements},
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

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    let mut header = HeaderLines::new(bytes);
    let first = std::iter::from_fn(|| header.next_line()).find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| keyword(&line).is_some_and(|(_, rest)| rest.eq_ignore_ascii_case("binary")))
}

/// By the format, only the line end after a face counts. But programs write a vertex to a line, with numbers after it that
/// the keyword does not announce. So that is tried first.
pub(super) fn parse(text: &str, warnings: &mut Warnings) -> Result<Content, ParseError> {
    let (faces, rest) = match read(text, true) {
        Ok(whole @ (_, None)) => whole,
        by_lines => read(text, false).ok().filter(|(_, rest)| rest.is_none()).map_or(by_lines, Ok)?,
    };
    if let Some(line) = rest {
        warnings.push(format!("the counts end before line {line}, so the rest was left out"));
    }
    faces.finish(0, warnings)
}

/// The words of a file, in which each record starts a line if it `is_by_lines`.
struct OffWords<'a, I> {
    lines: I,
    words: Words<'a>,
    is_by_lines: bool,
}

impl<'a, I: Iterator<Item = TextLine<'a>>> OffWords<'a, I> {
    fn start_line(&mut self, expected: impl FnOnce() -> String) -> Result<(), ParseError> {
        self.words = self.lines.next().ok_or_else(|| ParseError::cut_off(expected()))?.words();
        Ok(())
    }

    /// The words from the next one to the end of its line.
    fn ahead(&mut self) -> Result<&mut Words<'a>, ParseError> {
        if !self.is_by_lines && self.words.clone().next().is_none() {
            self.start_line(|| "a number".into())?;
        }
        Ok(&mut self.words)
    }
}

/// The faces, and the number of a line that is left over.
fn read(text: &str, is_by_lines: bool) -> Result<(IndexedFaceSet, Option<usize>), ParseError> {
    let starts = |line: &TextLine| keyword(line.text).is_some() || line.words().all(|word| number(word).is_some());
    let mut lines = statements(text, 0).skip_while(|line| !starts(line));
    let counts = || "the counts of vertices and faces".to_owned();
    let first = lines.next().ok_or_else(|| ParseError::cut_off(counts()))?;
    let (prefix, rest) = keyword(first.text).unwrap_or((String::new(), first.text));
    let mut file = OffWords { lines, words: TextLine { text: rest, ..first }.words(), is_by_lines: false };
    // A small n announces the dimension, and a capital one normals.
    let has_dimension = first.text.contains("nOFF");
    if has_dimension {
        file.ahead()?.parse("the dimension 3", |word| (word == "3").then_some(()))?;
    }
    let vertices = file.ahead()?.whole()?;
    file.is_by_lines = is_by_lines;
    let polygons = file.ahead()?.whole()?;
    // The count of edges is not used.
    file.ahead()?.next();
    let mut faces = IndexedFaceSet::default();
    let normals = if prefix.matches('N').count() > usize::from(has_dimension) { 3 } else { 0 };
    let mut colors = OffColors::default();
    for index in 0..vertices {
        if is_by_lines {
            file.start_line(|| format!("vertex {} of {vertices}", index + 1))?;
        }
        let mut next = || file.ahead()?.number();
        let point = Point::new(next()?, next()?, next()?);
        faces.vertices.push(if prefix.contains('4') { point / next()? } else { point });
        if prefix.contains('C') {
            colors.add(index, file.words.clone().skip(normals));
        }
        if !is_by_lines {
            let extras = normals + 4 * usize::from(prefix.contains('C')) + 2 * usize::from(prefix.contains("ST"));
            (0..extras).try_for_each(|_| file.ahead()?.number().map(drop))?;
        }
    }
    std::mem::take(&mut colors).store(&mut faces.vertex_colors);
    for index in 0..polygons {
        if is_by_lines || index > 0 {
            file.start_line(|| format!("face {} of {polygons}", index + 1))?;
        }
        for _ in 0..file.ahead()?.whole()? {
            faces.corner(file.ahead()?.whole()?, file.words.line.place());
        }
        faces.close();
        colors.add(index, file.words.clone());
    }
    colors.store(&mut faces.face_colors);
    // Some programs list the edges too, so only a further line of three or more words counts.
    Ok((faces, file.lines.find(|line| line.words().nth(2).is_some()).map(|line| line.number)))
}

/// Colours, with their indices and whether they are written as fractions. Each is fractions to 1, or whole levels to 255.
#[derive(Default)]
struct OffColors(Vec<(usize, [f64; 3], bool)>);

impl OffColors {
    fn add<'a>(&mut self, index: usize, mut words: impl Iterator<Item = &'a str>) {
        let words = [(); 3].map(|()| words.next().unwrap_or_default());
        if let [Some(red), Some(green), Some(blue)] = words.map(number) {
            let is_fraction = red.max(green).max(blue) <= 1.0 && words.iter().any(|word| word.contains(['.', ',']));
            self.0.push((index, [red, green, blue], is_fraction));
        }
    }

    /// Whole levels that never pass 1 are meant as fractions too.
    fn store(self, colors: &mut RawColors) {
        let full =
            if self.0.iter().any(|(_, levels, _)| levels.iter().any(|&level| level >= 2.0)) { 255.0 } else { 1.0 };
        for (index, levels, is_fraction) in self.0 {
            colors.set(index, levels.map(|level| if is_fraction { level * full } else { level }), 1.0);
        }
    }
}
