//! How the rows of a table are written.

use std::borrow::Cow;

use crate::read::words::number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Spaces,
    Mark(u8),
}

impl Separator {
    /// The likeliest separator of one row. The comma is tried last, since it may be a decimal mark.
    pub(super) fn of(row: &str) -> Self {
        let is_number = |word: &str| !word.starts_with(',') && !word.ends_with(',') && number(word).is_some();
        let splits = |mark: u8| Self::Mark(mark).fields(row).filter(|field| is_number(field)).count() >= 2;
        let is_spaced_numbers = |field: &str| field.contains(' ') && field.split_ascii_whitespace().all(is_number);
        match [b';', b'|', b'\t'].into_iter().find(|&mark| splits(mark)) {
            // Tabs that only line the columns up come in runs, or among spaces.
            Some(b'\t') if row.contains("\t\t") && !row.contains(',') => Self::Spaces,
            Some(b'\t') if Self::Mark(b'\t').fields(row).any(is_spaced_numbers) => Self::Spaces,
            Some(mark) => Self::Mark(mark),
            None if splits(b',') && Self::Mark(b',').fields(row).all(|field| !field.contains(' ')) => Self::Mark(b','),
            None if splits(b',') && Self::Spaces.fields(row).filter(|word| is_number(word)).count() < 3 => {
                Self::Mark(b',')
            }
            None => Self::Spaces,
        }
    }

    /// The fields of `row`, without quotes and padding.
    #[inline]
    pub(super) fn fields(self, row: &str) -> RowFields<'_> {
        RowFields { separator: self, rest: Some(row) }
    }
}

#[derive(Clone)]
pub(super) struct RowFields<'a> {
    separator: Separator,
    rest: Option<&'a str>,
}

impl<'a> Iterator for RowFields<'a> {
    type Item = &'a str;

    #[inline(always)]
    fn next(&mut self) -> Option<&'a str> {
        let rest = match self.separator {
            Separator::Spaces => Some(self.rest?.trim_ascii_start()).filter(|rest| !rest.is_empty())?,
            Separator::Mark(_) => self.rest?.trim_start_matches(' '),
        };
        let bytes = rest.as_bytes();
        let quoted = match bytes.first() {
            Some(&quote @ (b'"' | b'\'')) => quoted_length(bytes, quote),
            _ => 0,
        };
        let end = match self.separator {
            Separator::Spaces => bytes[quoted..].iter().position(u8::is_ascii_whitespace),
            Separator::Mark(mark) => bytes[quoted..].iter().position(|&byte| byte == mark),
        };
        self.rest = end.map(|end| &rest[quoted + end + 1..]);
        let field = rest[..end.map_or(rest.len(), |end| quoted + end)].trim_ascii();
        Some(if quoted > 0 && quoted == field.len() { field[1..quoted - 1].trim_ascii() } else { field })
    }
}

/// The length of the quotation that starts `bytes`, in which a doubled quote is text, or 0 if it is not closed.
#[cold]
fn quoted_length(bytes: &[u8], quote: u8) -> usize {
    let mut at = 1;
    while let Some(step) = bytes[at..].iter().position(|&byte| byte == quote) {
        at += step + 1;
        if bytes.get(at) != Some(&quote) {
            return at;
        }
        at += 1;
    }
    0
}

/// `text` with the line breaks in quoted fields (RFC 4180) moved to the ends of their rows, so that lines keep their numbers.
pub(super) fn with_rows_on_lines(text: &str) -> Cow<'_, str> {
    /// A quote that is not closed within this many bytes is taken for a stray one.
    const LONGEST: usize = 1 << 12;
    let bytes = text.as_bytes();
    let is_boundary = |at: usize| bytes.get(at).is_none_or(|byte| b",;|\t \n".contains(byte));
    // Two ditto marks look like a quotation, with rows between them.
    let is_row = |line: &str| Separator::of(line).fields(line).filter_map(number).count() >= 3;
    let mut joined = String::new();
    let mut copied = 0;
    let mut breaks = 0;
    let mut at = text.find('"').unwrap_or(text.len());
    while let Some(step) = text[at..].find(['"', if breaks > 0 { '\n' } else { '"' }]) {
        at += step;
        if bytes[at] == b'\n' {
            joined.extend([&text[copied..at], &"\n".repeat(std::mem::take(&mut breaks))]);
            copied = at;
            continue;
        }
        let length = if is_boundary(at.wrapping_sub(1)) {
            quoted_length(&bytes[at..bytes.len().min(at + LONGEST)], b'"')
        } else {
            0
        };
        let field = &text[at..at + length];
        if !is_boundary(at + length) || length == 0 || field.lines().skip(1).any(is_row) {
            at += 1;
            continue;
        }
        if field.contains('\n') {
            joined.extend([&text[copied..at], &field.replace('\n', " ")]);
            breaks += field.matches('\n').count();
            copied = at + length;
        }
        at += length;
    }
    if copied == 0 { text.into() } else { (joined + &text[copied..]).into() }
}

/// Whether a field is empty, or a word for that.
pub(super) fn is_missing(field: &str) -> bool {
    ["", "na", "n/a", "null", "none"].iter().any(|word| word.eq_ignore_ascii_case(field))
}

/// What a column's name says of its axis.
#[derive(Clone, Copy)]
pub(super) struct AxisName {
    pub(super) axis: usize,
    /// 0 for the surest kind of name. Of several columns for one axis, the lowest rank wins.
    pub(super) rank: usize,
}

/// The axis that a column's name stands for, as in `X`, `//X`, `pos_x`, `PosX`, `field.x`, `x (mm)`, `Points:0` or `Easting`.
pub(super) fn axis_named(name: &str) -> Option<AxisName> {
    const SYNONYMS: [&str; 3] = [
        "easting eastings east lon long longitude",
        "northing northings north lat latitude",
        "elevation elev height alt altitude level rl",
    ];
    const PREFIXES: [&str; 11] =
        ["pos", "position", "point", "points", "coord", "coordinate", "location", "loc", "vertex", "p", "field"];
    let name =
        name.split(['(', '[']).next().unwrap_or_default().trim_matches(|c: char| !c.is_alphanumeric()).to_lowercase();
    let axis = |word: &str| ["x", "y", "z"].iter().position(|&axis| axis == word);
    let synonym = |word: &str| SYNONYMS.iter().position(|names| names.split(' ').any(|known| known == word));
    // An axis with a prefix before or after it, and no mark between them.
    let compound =
        |word: &str| PREFIXES.iter().find_map(|prefix| axis(word.strip_prefix(prefix).or(word.strip_suffix(prefix))?));
    let words = Vec::from_iter(name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
    let (axis, rank) = match words[..] {
        [word] if axis(word).is_some() => (axis(word), 0),
        [word] if compound(word).is_some() => (compound(word), 1),
        [.., prefix, word] if PREFIXES.contains(&prefix) && axis(word).is_some() => (axis(word), 1),
        ["points", digit] => (digit.parse().ok().filter(|&axis| axis < 3), 3),
        [word, _] if axis(word).is_some() => (axis(word), 2),
        [word, "m" | "mm" | "ft"] => (synonym(word), 3),
        _ => (synonym(&name), 3),
    };
    // Degrees serve only if the table has no lengths.
    let is_angle = name.starts_with("lon") || name.starts_with("lat");
    Some(AxisName { axis: axis?, rank: rank + usize::from(is_angle) })
}
