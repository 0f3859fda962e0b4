//! Finds the header of a table of labelled points, and which columns hold the labels and the coordinates.

use std::collections::HashSet;

use super::{
    dialect::{Separator, axis_named, is_missing},
    layout::Survey,
};
use crate::{
    read::{
        Notes, ParseError,
        words::{Line, number},
    },
    text::excerpt,
};

/// The likeliest first.
const LABELS: [&str; 12] = [
    "label", "labels", "class", "classes", "cluster", "category", "species", "variety", "target", "group", "type",
    "kind",
];

/// The place in [`LABELS`] of a name such as `Class`, `cluster_id` or `true label`.
fn label_rank(name: &str) -> Option<usize> {
    const ASIDES: [&str; 8] = ["id", "name", "no", "number", "true", "predicted", "point", "data"];
    let name = name.to_lowercase();
    let mut words =
        name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty() && !ASIDES.contains(word));
    let word = words.next().filter(|_| words.next().is_none())?;
    LABELS.iter().position(|&known| known == word)
}

/// A column, as far as the sample of rows shows it.
struct Column<'a> {
    name: &'a str,
    fields: Vec<&'a str>,
}

impl Column<'_> {
    /// Numbers that cannot be read, such as `1,234.5` or `(7)`, count too. They must fail, and not pass for text.
    fn is_numeric(&self) -> bool {
        let bare = |field: &str| field.trim_end_matches('-').replace([',', '.', ' ', '\'', '(', ')'], "");
        let numbers = self.fields.iter().filter_map(|field| number(field).or_else(|| number(&bare(field))));
        2 * numbers.count() > self.fields.len()
    }

    fn distinct(&self) -> usize {
        HashSet::<_>::from_iter(&self.fields).len()
    }

    /// Whether it holds a few whole numbers over and over.
    fn is_code(&self) -> bool {
        let is_whole = |field: &&str| number(field).is_some_and(|value| value.fract() == 0.0);
        self.fields.iter().all(is_whole) && 2 * self.distinct() <= self.fields.len().min(64)
    }

    fn numbers_the_rows(&self) -> bool {
        let values = Vec::from_iter(self.fields.iter().filter_map(|field| number(field)));
        let name = self.name.to_lowercase();
        ["id", "index", "no", "no.", "row", "#"].contains(&&*name)
            || (name.is_empty() || name.starts_with("unnamed"))
                && values.len() > 1
                && values.array_windows().all(|[a, b]| b - a == 1.0)
    }
}

pub(super) struct Heads<'a> {
    /// With the number of columns that it names.
    pub(super) header: Option<(Line<'a>, usize)>,
    columns: Vec<Column<'a>>,
}

impl<'a> Heads<'a> {
    pub(super) fn of(survey: &mut Survey<'a>) -> Self {
        let separator = survey.separator;
        let width = survey.width;
        // Columns that have numbers for names make the header look like a row.
        if let [first, rest @ ..] = &survey.rows[..]
            && survey.above.is_empty()
            && !rest.is_empty()
            && separator
                .fields(first.text)
                .any(|name| label_rank(name).is_some() && !rest.iter().any(|row| row.text.contains(name)))
            && separator.fields(first.text).filter_map(number).zip(0..).all(|(name, index)| name == f64::from(index))
        {
            survey.above.push(survey.rows.remove(0));
        }
        let rate = |&line: &Line<'a>| {
            let text = line.text.trim_start_matches(['#', '/', '%']).trim_ascii_start();
            let text = if text.starts_with([',', ';', '|']) { line.text } else { text };
            let is_aside =
                |name: &&str| separator == Separator::Spaces && (name.starts_with(['(', '[']) || name.ends_with(':'));
            let names = Vec::from_iter(separator.fields(text).filter(|name| !is_aside(name)));
            let known = names.iter().filter(|name| label_rank(name).is_some() || axis_named(name).is_some()).count();
            let words = names.iter().filter(|name| !name.is_empty() && number(name).is_none()).count();
            let is_plain = text.len() == line.text.len() && names.iter().all(|name| number(name).is_none());
            // Decimal commas among commas make the rows longer than the header, which is then needed to tell.
            let is_outrun = separator == Separator::Mark(b',') && (3..width).contains(&words) && words == names.len();
            let fits = is_plain && (names.len().abs_diff(width) <= 1 && 2 * words > width || is_outrun);
            (fits || known >= 2 || known == 1 && names.len() == width).then_some((known, line, names))
        };
        let best =
            survey.above.iter().rev().take(super::layout::SAMPLE).rev().filter_map(rate).max_by_key(|rated| rated.0);
        let (line, mut names) = best.map_or((None, Vec::new()), |(_, line, names)| (Some(line), names));
        let fields = |column: usize| {
            Vec::from_iter(
                survey
                    .rows
                    .iter()
                    .filter_map(|row| separator.fields(row.text).nth(column))
                    .filter(|field| !is_missing(field)),
            )
        };
        // R names no column for the rows' numbers, and a header that starts with a tab has lost it.
        let is_unique = Column { name: "", fields: fields(0) }.numbers_the_rows();
        if names.len() + 1 == width && is_unique && !fields(width - 1).is_empty() {
            names.insert(0, "");
        }
        let column =
            |index: usize| Column { name: names.get(index).copied().unwrap_or_default(), fields: fields(index) };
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
        const MOST: usize = 12;
        let mut names = Vec::from_iter(columns.into_iter().take(MOST + 1).map(|column| self.describe(column)));
        names.iter_mut().skip(MOST).for_each(|name| *name = "...".into());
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

    /// The columns that are named x and y, and z if there is one.
    pub(super) fn named_axes(&self) -> Option<Vec<usize>> {
        let column = |axis: usize| {
            let names =
                self.columns.iter().enumerate().filter_map(|(index, column)| Some((axis_named(column.name)?, index)));
            names.filter(|((named, _), _)| *named == axis).min().map(|(_, index)| index)
        };
        Some([column(0)?, column(1)?].into_iter().chain(column(2)).collect())
    }

    /// The likeliest column of labels, which is none of `axes`.
    pub(super) fn label(&self, axes: &[usize], notes: &mut Notes) -> Result<usize, ParseError> {
        let free = || {
            self.columns.iter().enumerate().filter(|(index, column)| !axes.contains(index) && !column.fields.is_empty())
        };
        let mut found = Vec::from_iter(free().filter_map(|(index, column)| Some((label_rank(column.name)?, index))));
        if found.is_empty() {
            // Text that is the same in each row, or never the same, is the least likely to tell classes.
            let rank =
                |column: &Column| if column.distinct() == 1 { column.fields.len() - 1 } else { column.distinct() };
            found
                .extend(free().filter(|(_, column)| !column.is_numeric()).map(|(index, column)| (rank(column), index)));
        }
        let is_sure = found.len() == 1;
        let code = || {
            let (index, column) = free().next_back()?;
            (self.columns.len() > 2 && column.is_code()).then_some(index)
        };
        let label = found.into_iter().min().map(|best| best.1).or_else(code);
        let label = label.ok_or_else(|| self.lacks("column of labels that can be told by its name or its text"))?;
        notes.extend((!is_sure).then(|| format!("column {} was taken as the labels", self.describe(label))));
        Ok(label)
    }

    /// The first two or three columns of numbers, other than the `label` and the rows' own numbers.
    pub(super) fn axes(&self, label: usize, notes: &mut Notes) -> Result<Vec<usize>, ParseError> {
        let is_free = |&index: &usize| index != label && self.columns[index].is_numeric();
        let mut axes = Vec::from_iter((0..self.columns.len()).filter(is_free));
        let mut all = axes.len();
        if all > 2 && self.columns[axes[0]].numbers_the_rows() {
            // Without a header, this is a guess that needs the note.
            all -= usize::from(self.header.is_some());
            axes.remove(0);
        }
        axes.truncate(3);
        if axes.len() < all {
            notes.push(format!(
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
