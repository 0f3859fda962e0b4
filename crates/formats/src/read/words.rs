//! Lines, words and numbers, as people and their programs write them.

use std::str::SplitAsciiWhitespace;

use formwork_core::Point;

use super::{ParseError, Place};
use crate::text;

/// A number with a decimal point or comma. Fortran's exponents and the C libraries' words for NaN count too.
#[inline]
pub(crate) fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| unusual_number(word))
}

#[cold]
fn unusual_number(word: &str) -> Option<f64> {
    /// A longer word is not copied to be tried again. The largest f64 has 309 digits when it is written out.
    const LONGEST: usize = 400;
    if word.len() > LONGEST {
        return None;
    }
    let word = word.to_ascii_lowercase();
    if ["nan(", "1.#", "1,#"].iter().any(|start| word.trim_start_matches(['-', '+']).starts_with(start)) {
        return Some(f64::NAN);
    }
    word.replacen(',', ".", 1).replacen('d', "e", 1).parse().ok()
}

/// A line, without the white space at its ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TextLine<'a> {
    pub(crate) number: usize,
    pub(crate) text: &'a str,
}

impl<'a> TextLine<'a> {
    #[inline]
    pub(crate) fn words(self) -> Words<'a> {
        Words { line: self, rest: self.text.split_ascii_whitespace() }
    }

    pub(crate) fn place(self) -> Place {
        Place::Line(self.number)
    }

    pub(crate) fn mismatch(self, expected: impl ToString) -> ParseError {
        self.place().mismatch(self.text, expected)
    }

    /// What stands before a comment. The `#` of `1.#QNAN` starts none.
    #[inline]
    pub(crate) fn uncommented(self) -> Self {
        let start = self.text.match_indices('#').map(|found| found.0).find(|&at| !self.text[..at].ends_with("1."));
        Self { text: start.map_or(self.text, |start| self.text[..start].trim_ascii_end()), ..self }
    }
}

/// The lines of `text` that are not blank, where `before` others come first in the file.
pub(crate) fn lines(text: &str, before: usize) -> impl Iterator<Item = TextLine<'_>> + Clone {
    let lines = text.split('\n').zip(before + 1..).map(|(text, number)| TextLine { number, text: text.trim_ascii() });
    lines.filter(|line| !line.text.is_empty())
}

/// The same, without comments.
pub(crate) fn statements(text: &str, before: usize) -> impl Iterator<Item = TextLine<'_>> + Clone {
    lines(text, before).map(TextLine::uncommented).filter(|line| !line.text.is_empty())
}

/// The words that are left on a line, and the line itself for errors.
#[derive(Clone)]
pub(crate) struct Words<'a> {
    pub(crate) line: TextLine<'a>,
    rest: SplitAsciiWhitespace<'a>,
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        self.rest.next()
    }
}

impl Words<'_> {
    #[inline]
    pub(crate) fn parse<T>(&mut self, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T, ParseError> {
        let word = self.next().ok_or_else(|| self.line.mismatch(format_args!("{expected} more on the line")))?;
        parse(word).ok_or_else(|| self.line.place().mismatch(word, expected))
    }

    #[inline]
    pub(crate) fn number(&mut self) -> Result<f64, ParseError> {
        self.parse("a number", number)
    }

    #[inline]
    pub(crate) fn whole(&mut self) -> Result<usize, ParseError> {
        self.parse("a whole number", |word| word.parse().ok().or_else(|| whole(number(word)?)))
    }

    #[inline]
    pub(crate) fn point(&mut self) -> Result<Point, ParseError> {
        Ok(Point::new(self.number()?, self.number()?, self.number()?))
    }
}

/// `number` as a count or an index, if it is exactly one.
#[inline]
pub(crate) fn whole(number: f64) -> Option<usize> {
    Some(number as usize).filter(|&count| count as f64 == number)
}

/// The lines of text at the start of a file whose data may be binary.
pub(crate) struct HeaderLines<'a> {
    pub(crate) rest: &'a [u8],
    /// The number of the last line that was given.
    pub(crate) line: usize,
    /// Whether a lone CR ended the last line. An LF after the next CR is then the first byte of the data.
    ended_in_cr: bool,
}

impl<'a> HeaderLines<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, line: 0, ended_in_cr: false }
    }

    /// The next line, which is cut short if it is very long.
    pub(crate) fn next_line(&mut self) -> Option<String> {
        /// Binary data may have no line end for a long way, and only this many bytes of it are decoded.
        const LONGEST: usize = 1 << 16;
        if self.rest.is_empty() {
            return None;
        }
        let end = self.rest.iter().position(|&byte| byte == b'\n' || byte == b'\r');
        let (line, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        let is_crlf = rest.starts_with(b"\r\n") && !self.ended_in_cr;
        self.ended_in_cr = rest.starts_with(b"\r") && !is_crlf;
        self.line += 1;
        self.rest = rest.get(1 + usize::from(is_crlf)..).unwrap_or_default();
        let decoded = text::plain(text::narrow(&line[..line.len().min(LONGEST)]));
        Some(text::without_colors(&decoded).trim().to_owned())
    }

    /// Gives `text` the number of the last line, for errors.
    pub(crate) fn at<'t>(&self, text: &'t str) -> TextLine<'t> {
        TextLine { number: self.line, text }
    }
}
