//! The calls that read other files: `import` and `surface`.

use formwork_core::{
    nalgebra::{Matrix3, Vector2},
    text::excerpt,
};
use formwork_formats::{Content, DxfReader, FormatError, ParseError, Parser};

use super::{
    OpenScadModel, Result, arguments::Arguments, calls::CallReader, fineness::Fineness, step::Action, syntax::Call,
};
use crate::{outlines, reader::in_named_file};

impl CallReader<'_> {
    pub(super) fn import(&mut self, call: &Call<'_>, it: &Arguments<'_>, fineness: Fineness) -> Result<Action> {
        let name = it.text("file")?;
        let bytes = self.files.read(name)?;
        let layer = Some(it.text("layer")?).filter(|layer| !layer.is_empty());
        let mut warn = |warning: &str| self.warnings.add(call, format!("{}: {warning}", excerpt(name)));
        let (drawing, map) = if outlines::is_svg(name) {
            (outlines::svg(&bytes, layer, it.number("dpi", 72.0)?, it.flag("center")?), Matrix3::identity())
        } else if name.to_ascii_lowercase().ends_with(".dxf") {
            let scale = it.number("scale", 1.0)?;
            let sides = move |radius: f64| fineness.sides(radius * scale.abs()).unwrap_or(OpenScadModel::MAX_SIDES);
            let reader = if fineness.is_round { DxfReader::new() } else { DxfReader::new().with_facets(sides) };
            let to_origin = Matrix3::new_translation(&-Vector2::from(it.numbers("origin", 0.0)?));
            (outlines::dxf(&bytes, layer, reader), to_origin.append_scaling(scale))
        } else {
            let parsed = Parser::new().parse(name, &bytes).map_err(|error| in_named_file(name, error))?;
            parsed.warnings.iter().for_each(|warning| warn(warning));
            let Content::Mesh(colored) = parsed.content else {
                return Err(it.wrong("file", "a mesh, a DXF file or an SVG file"));
            };
            return Ok(Action::Polyhedron(colored.into()));
        };
        Ok(Action::Drawing(match drawing {
            Ok(drawing) => {
                drawing.warnings.iter().for_each(|warning| warn(warning));
                drawing.region.transform(map)?
            }
            Err(FormatError::Parse(error @ ParseError::NoLayer { .. })) => {
                warn(&error.to_string());
                Default::default()
            }
            Err(error) => return Err(in_named_file(name, error).into()),
        }))
    }

    /// The heights of a `surface`, from a PNG or from rows of numbers.
    pub(super) fn heights(&self, it: &Arguments<'_>) -> Result<Vec<Vec<f64>>> {
        let name = it.text("file")?;
        let bytes = self.files.read(name)?;
        if !bytes.starts_with(b"\x89PNG") {
            let wrong =
                |line| it.wrong("file", format!("a PNG or equal rows of numbers, but its line {line} is no such row"));
            return table(&String::from_utf8_lossy(&bytes)).map_err(wrong);
        }
        let is_inverted = it.flag("invert")?;
        let mut rows = outlines::brightness(name, &bytes)?;
        // White is 100 high. OpenSCAD 2021 inverts a level by taking it from 1, and not from 255.
        for level in rows.iter_mut().flatten() {
            *level = 100.0 * if is_inverted { 1.0 / 255.0 - *level } else { *level };
        }
        Ok(rows)
    }
}

/// Rows of numbers that are all as long, with comments after `#`. The error is a line that is no such row.
fn table(text: &str) -> Result<Vec<Vec<f64>>, usize> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let words = line.split('#').next().unwrap_or_default().split_whitespace();
        let row: Option<Vec<f64>> = words.map(|word| word.parse().ok().filter(|x: &f64| x.is_finite())).collect();
        match row {
            Some(row) if row.is_empty() => {}
            Some(row) if rows.first().is_none_or(|first| first.len() == row.len()) => rows.push(row),
            _ => return Err(number),
        }
    }
    Ok(rows)
}
