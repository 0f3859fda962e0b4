//! Rows of two or three coordinates and a label.

use std::{borrow::Cow, collections::HashMap};

use formwork_core::{ParameterError, parameter};
use unicode_normalization::UnicodeNormalization;

use super::{
    dialect::{Separator, is_missing},
    heads::Heads,
    layout::{Layout, Survey},
};
use crate::{
    Columns, LabeledTable,
    read::{Notes, ParseError, faces::is_usable, words::Line},
    text::excerpt,
};

pub(in crate::read) fn parse(text: &str, wanted: &Columns) -> Result<LabeledTable, ParseError> {
    let mut survey = Survey::of(text, 2)?;
    let mut notes = Notes::new();
    let heads = Heads::of(&mut survey);
    let (label, axes) = choose(&heads, wanted, &mut notes)?;
    // Among spaces, a label of several words is safe only at the end of the row.
    let separator = survey.separator;
    let takes_rest = separator == Separator::Spaces && heads.is_last(label);
    // With two axes the second stands in for the third, which then stays 0.
    let mut layout = Layout::new(&survey, heads.header, [axes[0], axes[1], axes[axes.len() - 1]])?;
    if separator == Separator::Spaces {
        layout.widths = if takes_rest { [label, usize::MAX] } else { [survey.width; 2] };
    }
    let name = |line: Line<'_>| -> String {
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
        notes.push(format!(
            "{} of the {count} rows lack a label or a finite coordinate, and were left out",
            count - points.len()
        ));
    }
    let mut spellings = HashMap::new();
    notes.extend(names.iter().find_map(|name| {
        let other = spellings.insert(String::from_iter(name.trim_end_matches('.').nfkc()).to_lowercase(), name)?;
        Some(format!("the labels {:?} and {:?} look alike, but count as two", excerpt(other), excerpt(name)))
    }));
    Ok(LabeledTable { points, names, dimension: axes.len(), warnings: notes })
}

/// The column of the labels, and those of two or three coordinates.
fn choose(heads: &Heads<'_>, wanted: &Columns, notes: &mut Notes) -> Result<(usize, Vec<usize>), ParseError> {
    let label = wanted.label.as_deref().map(|name| heads.find(name)).transpose()?;
    let axes = match &wanted.axes {
        Some(names) => {
            parameter::within("the number of axes", names.len() as f64, 2.0, 3.0)?;
            Some(names.iter().map(|name| heads.find(name)).collect::<Result<Vec<_>, _>>()?)
        }
        None => heads.named_axes().map(|axes| Vec::from_iter(axes.into_iter().filter(|&axis| Some(axis) != label))),
    };
    let axes = axes.filter(|axes| axes.len() >= 2);
    let label = label.map_or_else(|| heads.label(axes.as_deref().unwrap_or_default(), notes), Ok)?;
    let axes = axes.map_or_else(|| heads.axes(label, notes), Ok)?;
    match (1..axes.len()).find(|&index| axes[..index].contains(&axes[index])) {
        Some(index) => {
            Err(ParameterError::new("the column of two axes", (axes[index] + 1) as f64, "another for each").into())
        }
        None => Ok((label, axes)),
    }
}
