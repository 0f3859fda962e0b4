//! Rows of two or three coordinates and a label.

use std::{borrow::Cow, collections::HashMap};

use unicode_normalization::UnicodeNormalization;

use super::{
    columns::TableColumns,
    dialect::{Separator, is_missing, with_rows_on_lines},
    layout::{TableLayout, TableSample},
};
use crate::{
    Columns, LabeledTable,
    read::{ParseError, Warnings, faces::is_usable, words::TextLine},
    text::excerpt,
};

pub(in crate::read) fn parse(text: &str, wanted: &Columns) -> Result<LabeledTable, ParseError> {
    let text = &with_rows_on_lines(text);
    let mut sample = TableSample::of(text, 2)?;
    let columns = TableColumns::of(&mut sample);
    let mut warnings = Warnings::new();
    let (label, axes) = choose(&columns, wanted, &mut warnings)?;
    let separator = sample.separator;
    // Among spaces, a label of several words is safe only at the end of the row.
    let takes_rest = separator == Separator::Spaces && columns.is_last(label);
    // With two axes the second stands in for the third, which then stays 0.
    let mut layout = TableLayout::new(&sample, columns.header, [axes[0], axes[1], axes[axes.len() - 1]])?;
    if separator == Separator::Spaces {
        layout.widths = if takes_rest { [label, usize::MAX] } else { [sample.width; 2] };
    }
    let name = |line: TextLine<'_>| -> String {
        let mut fields = separator.fields(line.text).skip(label);
        let name: Cow<'_, str> =
            if takes_rest { Vec::from_iter(fields).join(" ").into() } else { fields.next().unwrap_or_default().into() };
        name.replace("\"\"", "\"")
    };
    let rows = super::rows(text, &layout, |line| Ok(layout.point(line)?.map(|point| (name(line), point))))?;

    let count = rows.len();
    let mut numbers = HashMap::new();
    let mut names = Vec::new();
    let mut points = Vec::new();
    // "None" may well be the name of a class.
    let is_named = |name: &str| !is_missing(name) || name.eq_ignore_ascii_case("none");
    for (name, point) in rows.into_iter().filter(|(name, point)| is_named(name) && is_usable(point)) {
        let number = *numbers.entry(name).or_insert_with_key(|name: &String| {
            names.push(name.clone());
            names.len() - 1
        });
        points.push((number, point));
    }
    if points.is_empty() {
        return Err(ParseError::Missing("row with a label and finite coordinates".into()));
    }
    if points.len() < count {
        warnings.push(format!(
            "{} of the {count} rows lack a label or a finite coordinate, and were left out",
            count - points.len()
        ));
    }
    let mut spellings = HashMap::new();
    for name in &names {
        let normalized = String::from_iter(name.trim_end_matches('.').nfkc()).to_lowercase();
        if let Some(other) = spellings.insert(normalized, name) {
            warnings.push(format!(
                "the labels {:?} and {:?} look alike, but count as two",
                excerpt(other),
                excerpt(name)
            ));
            break;
        }
    }
    Ok(LabeledTable { points, names, dimension: axes.len(), warnings })
}

/// The column of the labels, and those of two or three coordinates.
fn choose(
    columns: &TableColumns<'_>,
    wanted: &Columns,
    warnings: &mut Warnings,
) -> Result<(usize, Vec<usize>), ParseError> {
    let label = wanted.label.as_deref().map(|name| columns.find(name)).transpose()?;
    let axes = match &wanted.axes {
        Some(names) => Some(columns.find_axes(names, 2)?),
        None => columns.named_axes().map(|axes| Vec::from_iter(axes.into_iter().filter(|&axis| Some(axis) != label))),
    };
    let axes = axes.filter(|axes| axes.len() >= 2);
    let label = match label {
        Some(label) => label,
        None => columns.label(axes.as_deref().unwrap_or_default(), warnings)?,
    };
    let axes = match axes {
        Some(axes) => axes,
        None => columns.axes(label, warnings)?,
    };
    Ok((label, axes))
}
