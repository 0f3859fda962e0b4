//! Files of Bézier patches.

use std::path::Path;

use formwork_core::{Point, parameter};
use formwork_spline::BSplineSurface;

use crate::{FormatError, ParseError, Place, read_bytes, text};

/// The highest degree in a `.bpt` file.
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
    let lines =
        (1..).zip(text.lines()).map(|(number, text)| Line { number, text }).filter(|line| !line.words().is_empty());
    let is_title = |line: &Line| line.words()[0].parse::<f64>().is_err();
    let mut lines = Lines(lines.skip_while(is_title).peekable());
    let [count] = lines.whole("the number of patches", 1, usize::MAX)?;
    let mut patches = Vec::new();
    if lines.0.peek().is_some_and(|line| line.words().len() == 2) {
        for _ in 0..count {
            let [p, q] = lines.whole(&format!("two degrees from 1 to {MAX_DEGREE}"), 1, MAX_DEGREE)?;
            let points = lines.points((p + 1) * (q + 1))?;
            patches.push(BSplineSurface::bezier(points.chunks(q + 1).map(<[_]>::to_vec))?);
        }
    } else {
        let mut listed = Vec::new();
        for _ in 0..count {
            listed.push((
                lines.0.peek().copied(),
                lines.whole::<16>("16 vertex numbers, counted from 1", 1, usize::MAX)?,
            ));
        }
        let [count] = lines.whole("the number of vertices", 1, usize::MAX)?;
        let points = lines.points(count)?;
        for (line, numbers) in listed {
            if let Some(line) = line.filter(|_| numbers.iter().any(|&number| number > count)) {
                return Err(line.mismatch(&format!("16 vertex numbers from 1 to {count}")));
            }
            patches.push(BSplineSurface::bezier(
                numbers.chunks(4).map(|row| row.iter().map(|number| points[number - 1])),
            )?);
        }
    }
    lines.0.next().map_or(Ok(patches), |line| Err(line.mismatch("no more lines, by the counts")))
}

#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl Line<'_> {
    fn words(&self) -> Vec<String> {
        let text = self.text.split('#').next().unwrap_or_default().trim();
        let words = |commas_part: bool| {
            text.split(move |c: char| c.is_whitespace() || c == ';' || c == '"' || commas_part && c == ',')
        };
        let decimal = text.contains([';', '\t'])
            && words(false).all(|word| word.matches(',').count() <= 1 && word.trim_matches(',') == word);
        words(!decimal)
            .filter(|word| !word.is_empty())
            .map(|word| word.replace(',', ".").replace('\u{2212}', "-"))
            .collect()
    }

    fn mismatch(&self, expected: &str) -> ParseError {
        Place::Line(self.number).mismatch(self.text, expected)
    }
}

struct Lines<I: Iterator>(std::iter::Peekable<I>);

impl<'a, I: Iterator<Item = Line<'a>>> Lines<I> {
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
        Ok(self
            .numbers(expected, |x| x.fract() == 0.0 && (least as f64..=most as f64).contains(x))?
            .map(|x| x as usize))
    }

    /// A false count ends at the file's end, so it claims no memory.
    fn points(&mut self, count: usize) -> Result<Vec<Point>, ParseError> {
        let point =
            |_| self.numbers("a point of three finite numbers", |x| x.abs() <= parameter::LARGEST).map(Point::from);
        (0..count).map(point).collect()
    }
}
