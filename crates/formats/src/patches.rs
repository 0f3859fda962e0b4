//! Files of Bézier patches.

use std::path::Path;

use formwork_core::{Point, parameter};
use formwork_spline::BSplineSurface;

use crate::{FormatError, ParseError, Place, read_bytes, text};

/// The highest degree that is read from a `.bpt` file.
const MAX_DEGREE: usize = 64;

/// Reads a file of Bézier patches, as [`parse_patches`] does. The text may be in UTF-8, UTF-16, UTF-32 or Latin-1.
pub fn read_patches(path: impl AsRef<Path>) -> Result<Vec<BSplineSurface<3>>, FormatError> {
    Ok(parse_patches(&text::decode(&read_bytes(path.as_ref())?)?)?)
}

/// Reads Bézier patches in either of two layouts. Both start with the number of patches, and list control points in rows.
///
/// - Newell's, as for the teapot: a line of 16 vertex numbers, counted from 1, for each bicubic patch; the number of
///   vertices; and a line for each vertex.
/// - `.bpt`: for each patch, a line with its two degrees and a line for each control point.
///
/// Commas, semicolons or white space part the numbers. On a line with a semicolon or a tab, a comma within a number is
/// a decimal point. Blank lines, a title, quotes and comments from `#` on are passed over.
///
/// ```
/// let patches = formwork_formats::parse_patches("1\n1 1\n0 0 0\n0 2 0\n2 0 0\n2 2 4\n")?;
/// assert_eq!(patches[0].point(0.5, 0.5), [1.0, 1.0, 1.0].into());
/// # Ok::<(), formwork_formats::ParseError>(())
/// ```
pub fn parse_patches(text: &str) -> Result<Vec<BSplineSurface<3>>, ParseError> {
    let lines = (1..)
        .zip(text.lines())
        .map(|(number, text)| PatchLine { number, text })
        .filter(|line| !line.words().is_empty());
    let is_title = |line: &PatchLine| line.words()[0].parse::<f64>().is_err();
    let mut lines = PatchLines(lines.skip_while(is_title).peekable());
    let [count] = lines.whole("the number of patches", 1, usize::MAX)?;
    let mut patches = Vec::new();
    // Two numbers are the degrees of a `.bpt` patch. Newell's layout has 16 here.
    if lines.0.peek().is_some_and(|line| line.words().len() == 2) {
        for _ in 0..count {
            let [p, q] = lines.whole(&format!("two degrees from 1 to {MAX_DEGREE}"), 1, MAX_DEGREE)?;
            let points = lines.points((p + 1) * (q + 1))?;
            patches.push(BSplineSurface::bezier(points.chunks(q + 1).map(<[_]>::to_vec))?);
        }
    } else {
        let mut listed = Vec::new();
        for _ in 0..count {
            let line = lines.0.peek().copied();
            let numbers = lines.whole::<16>("16 vertex numbers, counted from 1", 1, usize::MAX)?;
            listed.push((line, numbers));
        }
        let [count] = lines.whole("the number of vertices", 1, usize::MAX)?;
        let points = lines.points(count)?;
        for (line, numbers) in listed {
            if let Some(line) = line.filter(|_| numbers.iter().any(|&number| number > count)) {
                return Err(line.mismatch(&format!("16 vertex numbers from 1 to {count}")));
            }
            let rows = numbers.chunks(4).map(|row| row.iter().map(|number| points[number - 1]));
            patches.push(BSplineSurface::bezier(rows)?);
        }
    }
    lines.0.next().map_or(Ok(patches), |line| Err(line.mismatch("no more lines, by the counts")))
}

#[derive(Clone, Copy)]
struct PatchLine<'a> {
    number: usize,
    text: &'a str,
}

impl PatchLine<'_> {
    /// The words before any comment, with decimal commas and Unicode's minus sign made ready for `parse`.
    fn words(&self) -> Vec<String> {
        let text = self.text.split('#').next().unwrap_or_default().trim();
        let words = |commas_separate: bool| {
            text.split(move |c: char| c.is_whitespace() || c == ';' || c == '"' || commas_separate && c == ',')
        };
        let has_decimal_commas = text.contains([';', '\t'])
            && words(false).all(|word| word.matches(',').count() <= 1 && word.trim_matches(',') == word);
        words(!has_decimal_commas)
            .filter(|word| !word.is_empty())
            .map(|word| word.replace(',', ".").replace('\u{2212}', "-"))
            .collect()
    }

    fn mismatch(&self, expected: &str) -> ParseError {
        Place::Line(self.number).mismatch(self.text, expected)
    }
}

/// The lines that are still to be read.
struct PatchLines<I: Iterator>(std::iter::Peekable<I>);

impl<'a, I: Iterator<Item = PatchLine<'a>>> PatchLines<I> {
    /// The next line, which must be `N` numbers that `allowed` passes.
    fn numbers<const N: usize>(
        &mut self,
        expected: &str,
        allowed: impl Fn(&f64) -> bool,
    ) -> Result<[f64; N], ParseError> {
        let line = self.0.next().ok_or_else(|| ParseError::cut_off(expected))?;
        let numbers: Option<Vec<f64>> = line.words().iter().map(|word| word.parse().ok().filter(&allowed)).collect();
        numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| line.mismatch(expected))
    }

    fn whole<const N: usize>(&mut self, expected: &str, least: usize, most: usize) -> Result<[usize; N], ParseError> {
        let is_allowed = |x: &f64| x.fract() == 0.0 && (least as f64..=most as f64).contains(x);
        Ok(self.numbers(expected, is_allowed)?.map(|x| x as usize))
    }

    /// The next `count` points. Memory grows only as they are read, so a false count claims none.
    fn points(&mut self, count: usize) -> Result<Vec<Point>, ParseError> {
        let point =
            |_| self.numbers("a point of three finite numbers", |x| x.abs() <= parameter::LARGEST).map(Point::from);
        (0..count).map(point).collect()
    }
}
