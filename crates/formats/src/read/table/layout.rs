//! Finds where a table's rows start, and which of its columns are the coordinates.

use formwork_core::Point;

use super::{
    columns::TableColumns,
    dialect::{Separator, axis_named, is_missing},
};
use crate::{
    Columns,
    read::{
        ParseError, Warnings,
        words::{TextLine, lines, number},
    },
};

/// The rows from which a table's form is guessed, and the lines above them that are searched for a header. More would
/// outvote more odd rows, at a cost that grows with their square.
pub(super) const SAMPLE_LINES: usize = 256;

/// How to read a point from each row of a table.
pub(super) struct TableLayout<'a> {
    /// The first line of data.
    pub(super) first: TextLine<'a>,
    separator: Separator,
    /// The header's text. It is skipped if it comes again, as in files that were joined.
    header: Option<&'a str>,
    /// The columns of x, y and z.
    columns: [usize; 3],
    /// The least and the greatest number of fields in a row.
    pub(super) widths: [usize; 2],
    has_decimal_commas: bool,
}

/// Whether a line is a comment, or a spreadsheet's empty row.
#[inline]
pub(super) fn is_skipped(text: &str) -> bool {
    text.starts_with(['#', '%']) || text.starts_with("//") || text.bytes().all(|byte| b",;|\" \t".contains(&byte))
}

/// How the first lines of a table are written.
pub(super) struct TableSample<'a> {
    /// The sampled rows that have the commonest separator and number of fields. There is at least one.
    pub(super) rows: Vec<TextLine<'a>>,
    /// The lines before them.
    pub(super) above: Vec<TextLine<'a>>,
    pub(super) separator: Separator,
    /// The usual number of fields.
    pub(super) width: usize,
    /// The least count of numbers in a row.
    needed: usize,
}

/// How many numbers `line` has, with the separator that suits it best.
fn count_numbers(line: &TextLine<'_>) -> usize {
    Separator::of(line.text).fields(line.text).filter_map(number).count()
}

impl<'a> TableSample<'a> {
    /// Samples the first rows of `text` that have at least `needed` numbers.
    pub(super) fn of(text: &'a str, needed: usize) -> Result<Self, ParseError> {
        let is_row = |line: &TextLine| !is_skipped(line.text) && count_numbers(line) >= needed;
        let rows = Vec::from_iter(lines(text, 0).filter(is_row).take(SAMPLE_LINES));
        let shape = |line: &TextLine| {
            let separator = Separator::of(line.text);
            (separator, separator.fields(line.uncommented().text).count())
        };
        let shapes = Vec::from_iter(rows.iter().map(shape));
        let usual = shapes.iter().rev().max_by_key(|&shape| shapes.iter().filter(|&other| other == shape).count());
        let &(separator, width) = usual.ok_or_else(|| no_rows(text, if needed == 2 { "two" } else { "three" }))?;
        let rows = Vec::from_iter(rows.iter().zip(&shapes).filter(|row| Some(row.1) == usual).map(|row| *row.0));
        let above = Vec::from_iter(lines(text, 0).take_while(|line| line.number < rows[0].number));
        Ok(Self { rows, above, separator, width, needed })
    }
}

impl<'a> TableLayout<'a> {
    pub(super) fn of(text: &'a str, wanted: &Columns, warnings: &mut Warnings) -> Result<Self, ParseError> {
        let mut sample = TableSample::of(text, 3)?;
        if let Some(names) = &wanted.axes {
            let columns = TableColumns::of(&mut sample);
            let axes = columns.find_axes(names, 3)?;
            return Self::new(&sample, columns.header, [axes[0], axes[1], axes[2]]);
        }
        let named = |&line: &TextLine<'a>| Some((line, named_columns(line, sample.separator)?));
        if let Some((line, (columns, count))) = sample.above.iter().rev().take(SAMPLE_LINES).find_map(named) {
            return Self::new(&sample, Some((line, count)), columns);
        }
        let mut layout = Self::new(&sample, None, unnamed_axes(&sample)?)?;
        if let Some(first) = first_of_usual_tag(&sample) {
            warnings.push(format!(
                "the rows before line {} have other tags than the rest, and were left out",
                first.number
            ));
            layout.first = first;
        }
        Ok(layout)
    }

    /// The layout with coordinates in `columns`, where `named` is the header, if any, and its number of names.
    pub(super) fn new(
        sample: &TableSample<'a>,
        named: Option<(TextLine<'a>, usize)>,
        columns: [usize; 3],
    ) -> Result<Self, ParseError> {
        let &TableSample { ref rows, ref above, separator, width, needed } = sample;
        let most = match named {
            Some((line, count))
                if count < width && separator == Separator::Mark(b',') && has_split_decimals(rows, count) =>
            {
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
        let mut layout = Self {
            first: rows[0],
            separator,
            header: named.map(|(line, _)| line.text),
            columns,
            widths,
            has_decimal_commas,
        };
        // A line above the first good row that looks like a row is a faulty one. It must give an error, and not be
        // skipped as a title.
        let is_data = |line: &&TextLine| {
            let mut fields = Separator::of(line.text).fields(line.text);
            let is_like_row = fields.clone().count() == width || fields.next().and_then(number).is_some();
            // A row with one number does not show its own separator.
            let own = || separator.fields(line.text);
            let is_half_row = needed == 2 && own().count() == width && own().any(|field| number(field).is_some());
            (is_like_row && count_numbers(line) + 1 >= needed || is_half_row)
                && !is_skipped(line.text)
                && named.is_none_or(|(header, _)| header.number < line.number)
        };
        layout.first = *above.iter().find(is_data).unwrap_or(&rows[0]);
        Ok(layout)
    }

    /// `None` for a line that is no row.
    #[inline]
    pub(super) fn point(&self, line: TextLine<'_>) -> Result<Option<Point>, ParseError> {
        if is_skipped(line.text) || Some(line.text) == self.header {
            return Ok(None);
        }
        let mut point = Point::origin();
        let mut count = 0;
        for field in self.separator.fields(line.text) {
            if let Some(axis) = self.columns.iter().position(|&column| column == count) {
                point[axis] = match field.parse() {
                    Ok(number) if !self.has_decimal_commas => number,
                    _ => self.unusual_number(field, line)?,
                };
            }
            // Empty fields past the last column are only trailing separators.
            count += usize::from(count < self.widths[1] || !field.is_empty());
        }
        if count < self.widths[0] || count > self.widths[1] || self.columns.iter().any(|&column| column >= count) {
            let count = self.columns.iter().fold(self.widths[0], |count, column| count.max(column + 1));
            return Err(line.mismatch(format_args!("{count} fields, as in the other rows")));
        }
        Ok(Some(point))
    }

    /// Reads a field that is missing, has a decimal comma or a comment, or is otherwise beyond `str::parse`.
    #[cold]
    fn unusual_number(&self, field: &str, line: TextLine<'_>) -> Result<f64, ParseError> {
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

/// The error for a text without rows. It points to the first line that starts as a row would, if there is one.
fn no_rows(text: &str, count: &str) -> ParseError {
    let nearest = lines(text, 0)
        .find(|line| !is_skipped(line.text) && line.text.starts_with(|c: char| c.is_ascii_digit() || c == '-'));
    match nearest {
        Some(line) => line.mismatch(format_args!("a row of {count} numbers")),
        None => ParseError::Missing(format!("row of {count} numbers")),
    }
}

/// Whether the rows have no decimal point and more than `count` fields, as when the comma is both separator and decimal
/// mark.
fn has_split_decimals(rows: &[TextLine<'_>], count: usize) -> bool {
    let is_longer = |row: &TextLine| Separator::Mark(b',').fields(row.text).skip(count).any(|field| !field.is_empty());
    rows.iter().all(|row| !row.text.contains('.')) && rows.iter().any(is_longer)
}

/// The columns of x, y and z and the number of names, if `line` is a header.
fn named_columns(line: TextLine<'_>, separator: Separator) -> Option<([usize; 3], usize)> {
    let text = line.text.trim_start_matches(['#', '/', '%']).trim_ascii_start();
    [separator, Separator::Mark(b','), Separator::Spaces].into_iter().find_map(|separator| {
        // Among spaces, a unit is a word of its own, and a comment may start with one such as "Columns:".
        let is_annotation =
            |name: &&str| separator == Separator::Spaces && (name.starts_with(['(', '[']) || name.ends_with(':'));
        let names = Vec::from_iter(separator.fields(text).filter(|name| !is_annotation(name)).map(axis_named));
        let column = |axis: usize| {
            let named = names.iter().enumerate().filter_map(|(column, &name)| Some((name?, column)));
            let candidates = named.filter(|(name, _)| name.axis == axis).map(|(name, column)| (name.rank, column));
            candidates.min().map(|(_, column)| column)
        };
        let columns = [column(0)?, column(1)?, column(2)?];
        // A comment such as "# scanned points x y z" is a sentence, and the places of its words are not columns.
        let is_prose = separator == Separator::Spaces
            && names.len() > 3
            && text.len() < line.text.len()
            && names[0].is_none()
            && columns[2] + 1 == names.len();
        (!is_prose).then_some((columns, names.len()))
    })
}

/// The first three columns that hold numbers, unless the table gives a reason to doubt that they are x, y and z.
fn unnamed_axes(sample: &TableSample<'_>) -> Result<[usize; 3], ParseError> {
    let &TableSample { ref rows, ref above, separator, width, .. } = sample;
    let numeric = separator.fields(rows[0].uncommented().text).enumerate().filter(|field| number(field.1).is_some());
    let numeric = Vec::from_iter(numeric.map(|field| field.0).take(4));
    let columns = *numeric.first_chunk().ok_or_else(|| rows[0].mismatch("a row of three numbers"))?;
    let doubt = |line: &TextLine<'_>, cause: &str| {
        let remedy = "give the columns of x, y and z by name or by number, as in --columns 2,3,4";
        Err(ParseError::Ambiguous(format!("line {}: {cause}; {remedy}", line.number)))
    };
    let header = above
        .last()
        .map(|line| (line, Vec::from_iter(separator.fields(line.text.trim_start_matches(['#', '/', '%'])))));
    if let Some((line, names)) =
        header.filter(|(_, names)| names.len() == width && names.iter().all(|name| number(name).is_none()))
    {
        // A name such as `E`, `N` or `mean_y` is too slight to go by, but it does cast doubt.
        let hint = |name: &str| {
            let last = name.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default().to_lowercase();
            axis_named(name)
                .or(axis_named(&last))
                .map(|name| name.axis)
                .or(["e", "n"].iter().position(|&it| it == last))
        };
        let hints = columns.map(|column| hint(names[column]));
        // Among spaces, a title may have as many words as the table has columns.
        let is_header = separator != Separator::Spaces || names.iter().any(|name| hint(name).is_some());
        let is_out_of_order = hints.iter().zip(0..).any(|(hint, axis)| hint.is_some_and(|hint| hint != axis));
        if is_header && (is_out_of_order || numeric.len() > 3 && hints[..2] != [Some(0), Some(1)]) {
            return doubt(line, "the header does not say which columns are the coordinates");
        }
    }
    let firsts: Option<Vec<u64>> =
        rows.iter().map(|row| separator.fields(row.text).nth(columns[0])?.parse().ok()).collect();
    if numeric.len() > 3 && firsts.is_some_and(|firsts| firsts.len() > 3 && firsts.is_sorted_by(|a, b| a < b)) {
        return doubt(&rows[0], "the first column may be x, or may number the rows");
    }
    Ok(columns)
}

/// Where rows start with a letter for their kind, and a few of other kinds come first: the first row of the usual kind.
fn first_of_usual_tag<'a>(sample: &TableSample<'a>) -> Option<TextLine<'a>> {
    let tag = |row: &TextLine<'a>| {
        sample.separator.fields(row.text).next().filter(|tag| matches!(tag.as_bytes(), [b'a'..=b'z']))
    };
    let tags: Vec<&str> = sample.rows.iter().map(tag).collect::<Option<_>>()?;
    let (others, usual) = tags.split_at(tags.iter().position(|tag| Some(tag) == tags.last())?);
    let is_preamble = others.iter().enumerate().all(|(index, tag)| !others[..index].contains(tag));
    let is_usual = usual.len() > 2 * others.len() && usual.iter().all(|tag| *tag == usual[0]);
    (!others.is_empty() && is_preamble && is_usual).then(|| sample.rows[others.len()])
}
