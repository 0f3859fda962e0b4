//! How the rows of a table are written.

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

/// The axis that a column's name stands for, as in `X`, `//X`, `pos_x`, `x (mm)`, `Points:0` or `Easting`.
pub(super) fn axis_named(name: &str) -> Option<AxisName> {
    const SYNONYMS: [[&str; 3]; 3] =
        [["easting", "northing", "elevation"], ["east", "north", "height"], ["points:0", "points:1", "points:2"]];
    const PREFIXES: [&str; 9] = ["pos", "position", "point", "coord", "coordinate", "location", "loc", "vertex", "p"];
    let name = name.to_lowercase();
    let name = name.split(['(', '[']).next().unwrap_or_default().trim_matches(|c: char| !c.is_alphanumeric());
    let axis = |word: &str| ["x", "y", "z"].iter().position(|&axis| axis == word);
    let words = Vec::from_iter(name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
    let (axis, rank) = match words[..] {
        [word] if axis(word).is_some() => (axis(word), 0),
        [prefix, word] if PREFIXES.contains(&prefix) && axis(word).is_some() => (axis(word), 1),
        [word, _] if axis(word).is_some() => (axis(word), 2),
        _ => (SYNONYMS.iter().find_map(|names| names.iter().position(|&known| known == name)), 3),
    };
    Some(AxisName { axis: axis?, rank })
}
