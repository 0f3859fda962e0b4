//! The calls that read other files: `import`, `surface` and `text`.

use std::path::Path;

use formwork_core::text::excerpt;
use formwork_formats::{Content, Parser, png};

use super::{
    OpenScadErrorKind, Result,
    arguments::Arguments,
    calls::CallReader,
    fineness::Fineness,
    step::{Action, Heights},
    syntax::Call,
};
use crate::{FileError, FileErrorKind};

/// The error for a fault in the file that a call names.
fn in_file(name: &str, kind: impl Into<FileErrorKind>) -> OpenScadErrorKind {
    FileErrorKind::Named(FileError::new(name, kind)).into()
}

impl CallReader<'_> {
    pub(super) fn import(&mut self, call: &Call<'_>, it: &Arguments<'_>, _fineness: Fineness) -> Result<Action> {
        let name = it.text("file")?;
        let bytes = (self.fetch)(name)?;
        let parsed = Parser::new().parse(Path::new(name), &bytes).map_err(|error| in_file(name, error))?;
        for warning in parsed.warnings {
            self.warnings.add(call, format!("{}: {warning}", excerpt(name)));
        }
        match parsed.content {
            Content::Mesh(colored) => Ok(Action::Polyhedron(colored.into())),
            _ => Err(it.wrong("file", "a mesh, a DXF file or an SVG file")),
        }
    }

    /// The heights of a `surface`: a PNG, or rows of numbers.
    pub(super) fn heights(&self, it: &Arguments<'_>) -> Result<Heights> {
        let name = it.text("file")?;
        let bytes = (self.fetch)(name)?;
        if !bytes.starts_with(b"\x89PNG") {
            let wrong = |line| it.wrong("file", format!("a PNG or rows of numbers, which its line {line} is not"));
            return table(&String::from_utf8_lossy(&bytes)).map_err(wrong);
        }
        let ([width, _], pixels) = png::decode_rgba(&bytes).map_err(|error| in_file(name, error))?;
        let is_inverted = it.flag("invert")?;
        // White is 100 high. Inverting takes the level from 1, and not from 255, as OpenSCAD 2021 does.
        let height = |&[red, green, blue, _]: &[u8; 4]| {
            let level = 0.2126 * f64::from(red) + 0.7152 * f64::from(green) + 0.0722 * f64::from(blue);
            100.0 / 255.0 * if is_inverted { 1.0 - level } else { level }
        };
        let columns = width as usize;
        Ok(Heights { columns, values: pixels.rchunks(columns.max(1)).flatten().map(height).collect() })
    }

    pub(super) fn text(&mut self, _call: &Call<'_>, _it: &Arguments<'_>, _fineness: Fineness) -> Result<Action> {
        Err(OpenScadErrorKind::Flat)
    }
}

/// Rows of numbers that are all as long, with comments after `#`. The error is a line that is no such row.
fn table(text: &str) -> Result<Heights, usize> {
    let mut heights = Heights { columns: 0, values: Vec::new() };
    for (line, number) in text.lines().zip(1usize..) {
        let words = line.split('#').next().unwrap_or_default().split_whitespace();
        let row: Option<Vec<f64>> = words.map(|word| word.parse().ok().filter(|x: &f64| x.is_finite())).collect();
        let row = row.ok_or(number)?;
        if heights.columns == 0 {
            heights.columns = row.len();
        }
        if !row.is_empty() && row.len() != heights.columns {
            return Err(number);
        }
        heights.values.extend(row);
    }
    Ok(heights)
}
