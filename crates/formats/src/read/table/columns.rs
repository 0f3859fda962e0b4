//! Finds the header of a table of labelled points, and which columns hold the labels and the coordinates.

use std::collections::HashSet;

use formwork_core::{ParameterError, parameter};

use super::{
    dialect::{Separator, axis_named, is_missing},
    layout::{SAMPLE_LINES, TableSample},
};
use crate::{
    read::{
        ParseError, Warnings,
        words::{TextLine, number},
    },
    text::excerpt,
};

/// Names for a column of labels, the likeliest first.
const LABELS: [&str; 12] = [
    "label", "labels", "class", "classes", "cluster", "category", "species", "variety", "target", "group", "type",
    "kind",
];

/// The place in [`LABELS`] of a name such as `Class`, `cluster_id` or `true label`.
fn label_rank(name: &str) -> Option<usize> {
    /// Words that may stand beside the one that counts.
    const QUALIFIERS: [&str; 8] = ["id", "name", "no", "number", "true", "predicted", "point", "data"];
    let name = name.to_lowercase();
    let mut words =
        name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty() && !QUALIFIERS.contains(word));
    let word = words.next().filter(|_| words.next().is_none())?;
    LABELS.iter().position(|&known| known == word)
}

/// A column, as far as the sample of rows shows it.
struct SampledColumn<'a> {
    name: &'a str,
    fields: Vec<&'a str>,
}

impl SampledColumn<'_> {
    /// Numbers that cannot be read, such as `1,234.5` or `(7)`, count too. They must give an error later, and not make
    /// the column pass for labels.
    fn is_numeric(&self) -> bool {
        let bare = |field: &str| field.trim_end_matches('-').replace([',', '.', ' ', '\'', '(', ')'], "");
        let numbers = self.fields.iter().filter_map(|field| number(field).or_else(|| number(&bare(field))));
        2 * numbers.count() > self.fields.len()
    }

    fn distinct(&self) -> usize {
        HashSet::<_>::from_iter(&self.fields).len()
    }

    /// Whether it holds class numbers: at most 32 different whole numbers, each seen at least twice on average.
    fn holds_class_numbers(&self) -> bool {
        let is_whole = |field: &&str| number(field).is_some_and(|value| value.fract() == 0.0);
        self.fields.iter().all(is_whole) && 2 * self.distinct() <= self.fields.len().min(64)
    }

    /// Whether it is an index column: one named so, or an unnamed one that counts up by 1.
    fn numbers_the_rows(&self) -> bool {
        let name = self.name.to_lowercase();
        let is_unnamed = name.is_empty() || name.starts_with("unnamed");
        let values = Vec::from_iter(self.fields.iter().filter_map(|field| number(field)));
        let counts_up = values.len() > 1 && values.array_windows().all(|[a, b]| b - a == 1.0);
        ["id", "index", "no", "no.", "row", "#"].contains(&&*name) || is_unnamed && counts_up
    }
}

/// A line that may be the table's header.
struct HeaderCandidate<'a> {
    line: TextLine<'a>,
    names: Vec<&'a str>,
    /// How many of the names are known ones for labels or axes. The candidate with the most wins.
    known: usize,
}

/// The columns of a table, with their names if it has a header.
pub(super) struct TableColumns<'a> {
    /// The header's line, and the number of columns that it names.
    pub(super) header: Option<(TextLine<'a>, usize)>,
    columns: Vec<SampledColumn<'a>>,
}

impl<'a> TableColumns<'a> {
    /// Finds the header in `sample`. If the first row turns out to be the header, it is moved out of the rows.
    pub(super) fn of(sample: &mut TableSample<'a>) -> Self {
        let separator = sample.separator;
        let width = sample.width;
        // Columns that have numbers for names make the header look like a row.
        if let [first, rest @ ..] = &sample.rows[..]
            && sample.above.is_empty()
            && !rest.is_empty()
            && separator
                .fields(first.text)
                .any(|name| label_rank(name).is_some() && !rest.iter().any(|row| row.text.contains(name)))
            && separator.fields(first.text).filter_map(number).zip(0..).all(|(name, index)| name == f64::from(index))
        {
            sample.above.push(sample.rows.remove(0));
        }
        let rate = |&line: &TextLine<'a>| {
            let text = line.text.trim_start_matches(['#', '/', '%']).trim_ascii_start();
            let text = if text.starts_with([',', ';', '|']) { line.text } else { text };
            // Among spaces, a unit such as "(mm)" or a lead such as "Columns:" is a word that names no column.
            let is_annotation =
                |name: &&str| separator == Separator::Spaces && (name.starts_with(['(', '[']) || name.ends_with(':'));
            let names = Vec::from_iter(separator.fields(text).filter(|name| !is_annotation(name)));
            let known = names.iter().filter(|name| label_rank(name).is_some() || axis_named(name).is_some()).count();
            let words = names.iter().filter(|name| !name.is_empty() && number(name).is_none()).count();
            let is_plain = text.len() == line.text.len() && names.iter().all(|name| number(name).is_none());
            // Decimal commas among commas make the rows longer than the header, which is then needed to tell.
            let is_shorter_than_rows =
                separator == Separator::Mark(b',') && (3..width).contains(&words) && words == names.len();
            let fits = is_plain && (names.len().abs_diff(width) <= 1 && 2 * words > width || is_shorter_than_rows);
            (fits || known >= 2 || known == 1 && names.len() == width).then_some(HeaderCandidate { line, names, known })
        };
        let nearest_lines = sample.above.iter().rev().take(SAMPLE_LINES).rev();
        let (line, mut names) = match nearest_lines.filter_map(rate).max_by_key(|candidate| candidate.known) {
            Some(best) => (Some(best.line), best.names),
            None => (None, Vec::new()),
        };
        let fields = |column: usize| {
            let fields = sample.rows.iter().filter_map(|row| separator.fields(row.text).nth(column));
            Vec::from_iter(fields.filter(|field| !is_missing(field)))
        };
        // The header may lack a name for an index column. R writes none, and an empty name before a tab is trimmed
        // away.
        let has_index_column = SampledColumn { name: "", fields: fields(0) }.numbers_the_rows();
        if names.len() + 1 == width && has_index_column && !fields(width - 1).is_empty() {
            names.insert(0, "");
        }
        let column =
            |index: usize| SampledColumn { name: names.get(index).copied().unwrap_or_default(), fields: fields(index) };
        Self {
            header: line.map(|line| (line, names.len())),
            columns: (0..width.max(names.len())).map(column).collect(),
        }
    }

    fn describe(&self, column: usize) -> String {
        match self.columns[column].name {
            "" => format!("{}", column + 1),
            name => format!("{:?}", excerpt(name)),
        }
    }

    fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        /// A message lists this many columns, so that it stays readable.
        const MOST: usize = 12;
        let mut names = Vec::from_iter(columns.into_iter().take(MOST + 1).map(|column| self.describe(column)));
        if let Some(extra) = names.get_mut(MOST) {
            *extra = "...".into();
        }
        names.join(", ")
    }

    fn lacks(&self, what: &str) -> ParseError {
        ParseError::Missing(format!("{what}; its columns are {}", self.list(0..self.columns.len())))
    }

    /// The column that a caller means by a name or a number.
    pub(super) fn find(&self, wanted: &str) -> Result<usize, ParseError> {
        let named = self.columns.iter().position(|column| column.name.to_lowercase() == wanted.trim().to_lowercase());
        let counted =
            || wanted.trim().parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < self.columns.len());
        named.or_else(counted).ok_or_else(|| self.lacks(&format!("column {:?}", excerpt(wanted))))
    }

    /// The columns that a caller means by `names`, of which there must be from `least` to three.
    pub(super) fn find_axes(&self, names: &[String], least: usize) -> Result<Vec<usize>, ParseError> {
        parameter::within("the number of axes", names.len() as f64, least as f64, 3.0)?;
        let axes = names.iter().map(|name| self.find(name)).collect::<Result<Vec<_>, _>>()?;
        match (1..axes.len()).find(|&index| axes[..index].contains(&axes[index])) {
            Some(index) => {
                Err(ParameterError::new("the column of two axes", (axes[index] + 1) as f64, "another for each").into())
            }
            None => Ok(axes),
        }
    }

    /// The columns that are named x and y, and z if there is one.
    pub(super) fn named_axes(&self) -> Option<Vec<usize>> {
        let column = |axis: usize| {
            let names =
                self.columns.iter().enumerate().filter_map(|(index, column)| Some((axis_named(column.name)?, index)));
            let candidates = names.filter(|(name, _)| name.axis == axis).map(|(name, index)| (name.rank, index));
            candidates.min().map(|(_, index)| index)
        };
        let mut axes = vec![column(0)?, column(1)?];
        if let Some(z) = column(2) {
            axes.push(z);
        }
        Some(axes)
    }

    /// The likeliest column of labels, which is none of `axes`.
    pub(super) fn label(&self, axes: &[usize], warnings: &mut Warnings) -> Result<usize, ParseError> {
        let free = || {
            self.columns.iter().enumerate().filter(|(index, column)| !axes.contains(index) && !column.fields.is_empty())
        };
        let mut found = Vec::from_iter(free().filter_map(|(index, column)| Some((label_rank(column.name)?, index))));
        if found.is_empty() {
            // Text that is the same in each row, or never the same, is the least likely to tell classes.
            let rank = |column: &SampledColumn| {
                if column.distinct() == 1 { column.fields.len() - 1 } else { column.distinct() }
            };
            let of_text = free().filter(|(_, column)| !column.is_numeric());
            found.extend(of_text.map(|(index, column)| (rank(column), index)));
        }
        let is_sure = found.len() == 1;
        let code = || {
            let (index, column) = free().next_back()?;
            (self.columns.len() > 2 && column.holds_class_numbers()).then_some(index)
        };
        let label = found.into_iter().min().map(|best| best.1).or_else(code);
        let label = label.ok_or_else(|| self.lacks("column of labels that can be told by its name or its text"))?;
        if !is_sure {
            warnings.push(format!("column {} was taken as the labels", self.describe(label)));
        }
        Ok(label)
    }

    /// The first two or three columns of numbers, other than the `label` and the rows' own numbers.
    pub(super) fn axes(&self, label: usize, warnings: &mut Warnings) -> Result<Vec<usize>, ParseError> {
        let is_free = |&index: &usize| index != label && self.columns[index].is_numeric();
        let mut axes = Vec::from_iter((0..self.columns.len()).filter(is_free));
        let mut all = axes.len();
        if all > 2 && self.columns[axes[0]].numbers_the_rows() {
            // Without a header, this is a guess, so the column still counts toward the warning below.
            all -= usize::from(self.header.is_some());
            axes.remove(0);
        }
        axes.truncate(3);
        if axes.len() < all {
            warnings.push(format!(
                "of {all} columns of numbers, {} were taken as the coordinates",
                self.list(axes.clone())
            ));
        }
        if axes.len() < 2 { Err(self.lacks("two columns of numbers besides the labels")) } else { Ok(axes) }
    }

    /// Whether no column after `label` has a name or holds numbers, so that any words there belong to the label.
    pub(super) fn is_last(&self, label: usize) -> bool {
        self.columns[label + 1..].iter().all(|column| column.name.is_empty() && !column.is_numeric())
    }
}
