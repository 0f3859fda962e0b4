//! Finds where a table's rows start, and which of its columns are the coordinates.

use formwork_core::Point;

use super::dialect::{Separator, axis_named, is_missing};
use crate::read::{
    Notes, ParseError,
    words::{Line, lines, number},
};

/// This many lines tell how a table is written.
pub(super) const SAMPLE: usize = 256;

pub(super) struct Layout<'a> {
    pub(super) first: Line<'a>,
    separator: Separator,
    header: Option<&'a str>,
    columns: [usize; 3],
    /// The least and the greatest number of fields in a row.
    pub(super) widths: [usize; 2],
    has_decimal_commas: bool,
}

/// Whether a line is a comment, or a spreadsheet's empty row.
#[inline]
pub(super) fn is_void(text: &str) -> bool {
    text.starts_with(['#', '%']) || text.starts_with("//") || text.bytes().all(|byte| b",;|\" \t".contains(&byte))
}

/// How the first lines of a table are written.
pub(super) struct Survey<'a> {
    /// Those of the usual form. There is at least one.
    pub(super) rows: Vec<Line<'a>>,
    /// The lines before them.
    pub(super) above: Vec<Line<'a>>,
    pub(super) separator: Separator,
    /// The usual number of fields.
    pub(super) width: usize,
    /// The least count of numbers in a row.
    needed: usize,
}

fn numbers(line: &Line<'_>) -> usize {
    Separator::of(line.text).fields(line.text).filter_map(number).count()
}

impl<'a> Survey<'a> {
    pub(super) fn of(text: &'a str, needed: usize) -> Result<Self, ParseError> {
        let is_row = |line: &Line| !is_void(line.text) && numbers(line) >= needed;
        let rows = Vec::from_iter(lines(text, 0).filter(is_row).take(SAMPLE));
        let shape =
            |line: &Line| (Separator::of(line.text), Separator::of(line.text).fields(line.uncommented().text).count());
        let shapes = Vec::from_iter(rows.iter().map(shape));
        let usual = shapes.iter().rev().max_by_key(|&shape| shapes.iter().filter(|&other| other == shape).count());
        let &(separator, width) = usual.ok_or_else(|| no_rows(text, if needed == 2 { "two" } else { "three" }))?;
        let rows = Vec::from_iter(rows.iter().zip(&shapes).filter(|row| Some(row.1) == usual).map(|row| *row.0));
        let above = Vec::from_iter(lines(text, 0).take_while(|line| line.number < rows[0].number));
        Ok(Self { rows, above, separator, width, needed })
    }
}

impl<'a> Layout<'a> {
    pub(super) fn of(text: &'a str, notes: &mut Notes) -> Result<Self, ParseError> {
        let survey = Survey::of(text, 3)?;
        let named = |&line: &Line<'a>| Some((line, named_columns(line, survey.separator)?));
        match survey.above.iter().rev().take(SAMPLE).find_map(named) {
            Some((line, (columns, count))) => Self::new(&survey, Some((line, count)), columns),
            None => Self::new(&survey, None, first_numbers(&survey.rows, survey.separator, notes)?),
        }
    }

    /// The layout with coordinates in `columns`, under a header with a count of names if one is `named`.
    pub(super) fn new(
        survey: &Survey<'a>,
        named: Option<(Line<'a>, usize)>,
        columns: [usize; 3],
    ) -> Result<Self, ParseError> {
        let &Survey { ref rows, ref above, separator, width, needed } = survey;
        let most = match named {
            Some((line, count)) if count < width && separator == Separator::Mark(b',') && is_split(rows, count) => {
                return Err(
                    rows[0].mismatch(format!("{count} fields, as line {} names; quote decimal commas", line.number))
                );
            }
            Some((_, count)) => count.max(width),
            None => width,
        };
        let fields =
            || rows.iter().flat_map(|row| columns.map(|column| separator.fields(row.text).nth(column))).flatten();
        let has_decimal_commas =
            fields().find(|field| field.contains(['.', ','])).is_some_and(|field| !field.contains('.'));
        // A text label may hold spaces, but a comma too many would shift the columns.
        let is_strict = separator == Separator::Mark(b',');
        let least = if separator == Separator::Spaces || is_strict { width } else { 0 };
        let widths = [least, if is_strict { most } else { usize::MAX }];
        let mut layout =
            Self { first: rows[0], separator, header: named.map(|n| n.0.text), columns, widths, has_decimal_commas };
        // Above the first good row, what looks like a row is a bad one and no title.
        let is_data = |line: &&Line| {
            let mut fields = Separator::of(line.text).fields(line.text);
            let is_like_row = fields.clone().count() == width || fields.next().and_then(number).is_some();
            // A row with one number does not show its own separator.
            let own = || separator.fields(line.text);
            let is_half_row = needed == 2 && own().count() == width && own().any(|field| number(field).is_some());
            (is_like_row && numbers(line) + 1 >= needed || is_half_row)
                && !is_void(line.text)
                && named.is_none_or(|n| n.0.number < line.number)
        };
        layout.first = *above.iter().find(is_data).unwrap_or(&rows[0]);
        Ok(layout)
    }

    /// `None` for a line that is no row.
    #[inline]
    pub(super) fn point(&self, line: Line<'_>) -> Result<Option<Point>, ParseError> {
        if is_void(line.text) || Some(line.text) == self.header {
            return Ok(None);
        }
        let mut point = Point::origin();
        let mut count = 0;
        for field in self.separator.fields(line.text) {
            if let Some(axis) = self.columns.iter().position(|&column| column == count) {
                point[axis] = match field.parse() {
                    Ok(number) if !self.has_decimal_commas => number,
                    _ => self.odd_number(field, line)?,
                };
            }
            count += usize::from(count < self.widths[1] || !field.is_empty());
        }
        if count < self.widths[0] || count > self.widths[1] || self.columns.iter().any(|&column| column >= count) {
            let count = self.columns.iter().fold(self.widths[0], |count, column| count.max(column + 1));
            return Err(line.mismatch(format_args!("{count} fields, as in the other rows")));
        }
        Ok(Some(point))
    }

    #[cold]
    fn odd_number(&self, field: &str, line: Line<'_>) -> Result<f64, ParseError> {
        let field = if field.contains("1.#") { field } else { field.split('#').next().unwrap_or(field).trim_ascii() };
        if is_missing(field) {
            return Ok(f64::NAN);
        }
        // Where one mark is the decimal one, the other could group thousands.
        let (other, own) = if self.has_decimal_commas { ('.', "comma") } else { (',', "point") };
        let is_grouped = field.rsplit_once(other).is_some_and(|(_, digits)| digits.len() == 3);
        let expected = || format!("a number with a decimal {own} and no marks between its thousands");
        number(field).filter(|_| !is_grouped).ok_or_else(|| line.place().mismatch(field, expected()))
    }
}

fn no_rows(text: &str, count: &str) -> ParseError {
    let nearest = lines(text, 0)
        .find(|line| !is_void(line.text) && line.text.starts_with(|c: char| c.is_ascii_digit() || c == '-'));
    nearest.map_or_else(
        || ParseError::Missing(format!("row of {count} numbers")),
        |line| line.mismatch(format_args!("a row of {count} numbers")),
    )
}

/// Whether the rows are whole numbers that outrun a header of `count` names, as when commas both part and split them.
fn is_split(rows: &[Line<'_>], count: usize) -> bool {
    let is_longer = |row: &Line| Separator::Mark(b',').fields(row.text).skip(count).any(|field| !field.is_empty());
    rows.iter().all(|row| !row.text.contains('.')) && rows.iter().any(is_longer)
}

/// The columns of x, y and z and the number of names, if `line` is a header.
fn named_columns(line: Line<'_>, separator: Separator) -> Option<([usize; 3], usize)> {
    let text = line.text.trim_start_matches(['#', '/', '%']).trim_ascii_start();
    [separator, Separator::Mark(b','), Separator::Spaces].into_iter().find_map(|separator| {
        // Among spaces, a unit is a word of its own, and a comment may start with one such as "Columns:".
        let is_aside =
            |name: &&str| separator == Separator::Spaces && (name.starts_with(['(', '[']) || name.ends_with(':'));
        let names = Vec::from_iter(separator.fields(text).filter(|name| !is_aside(name)).map(axis_named));
        let column = |axis: usize| {
            let rivals = names
                .iter()
                .enumerate()
                .filter_map(|(column, name)| name.filter(|n| n.0 == axis).map(|n| (n.1, column)));
            rivals.min().map(|best| best.1)
        };
        let columns = [column(0)?, column(1)?, column(2)?];
        let is_prose = separator == Separator::Spaces
            && names.len() > 3
            && text.len() < line.text.len()
            && names[0].is_none()
            && columns[2] + 1 == names.len();
        (!is_prose).then_some((columns, names.len()))
    })
}

/// The first three columns that hold numbers.
fn first_numbers(rows: &[Line<'_>], separator: Separator, notes: &mut Notes) -> Result<[usize; 3], ParseError> {
    let numeric = separator.fields(rows[0].text).enumerate().filter(|field| number(field.1).is_some());
    let numeric = Vec::from_iter(numeric.map(|field| field.0).take(4));
    let columns = *numeric.first_chunk().ok_or_else(|| rows[0].mismatch("a row of three numbers"))?;
    let firsts = Vec::from_iter(rows.iter().filter_map(|row| number(separator.fields(row.text).nth(columns[0])?)));
    if numeric.len() > 3 && firsts.len() > 3 && firsts.array_windows().all(|[a, b]| b - a == 1.0) {
        let line = rows[0].number;
        notes.push(format!(
            "from line {line} on, the first column counts the rows, but was taken as x; name the columns"
        ));
    }
    Ok(columns)
}
