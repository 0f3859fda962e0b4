//! Reads the drawings, fonts and pictures that scenes and OpenSCAD trees name.

use std::collections::BTreeMap;

use formwork_core::text::excerpt;
use formwork_formats::{DxfReader, FormatError, Outlines, png};
use formwork_scene::{DrawingNode, Need, RegionSource, TextNode};
use formwork_spline::PlaneRegion;

use crate::{
    FileErrorKind, ParseError, SceneErrorKind,
    reader::{NamedFiles, in_named_file},
};

/// What a scene's `text`, `drawing` and `height_map` nodes need.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SceneOutlines {
    /// By the `Debug` text of their source, which has all its members.
    regions: BTreeMap<String, PlaneRegion>,
    pictures: BTreeMap<String, Vec<Vec<f64>>>,
}

impl SceneOutlines {
    /// Reads what is needed, unless that has been done.
    pub(crate) fn read(
        &mut self,
        need: Need<'_>,
        files: NamedFiles<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<(), FileErrorKind> {
        match need {
            Need::Picture(path) if !self.pictures.contains_key(path) => {
                self.pictures.insert(path.into(), brightness(path, &files.read(path)?)?);
            }
            Need::Region(source) if !self.regions.contains_key(&key(source)) => {
                let (name, outlines) = match source {
                    RegionSource::Text(node) => (&node.string, text(node, files)?),
                    RegionSource::Drawing(node) => (&node.path, drawing(node, files)?),
                };
                warnings.extend(outlines.warnings.iter().map(|warning| format!("{}: {warning}", excerpt(name))));
                self.regions.insert(key(source), outlines.region);
            }
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn region(&self, source: RegionSource<'_>) -> Result<PlaneRegion, SceneErrorKind> {
        let missing = || SceneErrorKind::NotOpened(excerpt(source.path().unwrap_or_default()));
        self.regions.get(&key(source)).cloned().ok_or_else(missing)
    }

    pub(crate) fn brightness(&self, path: &str) -> Result<Vec<Vec<f64>>, SceneErrorKind> {
        self.pictures.get(path).cloned().ok_or_else(|| SceneErrorKind::NotOpened(excerpt(path)))
    }
}

fn key(source: RegionSource<'_>) -> String {
    format!("{source:?}")
}

/// The brightness of a PNG's pixels, from 0 to 1, in rows from the bottom up. It is the luma of ITU-R BT.709.
pub(crate) fn brightness(name: &str, bytes: &[u8]) -> Result<Vec<Vec<f64>>, FileErrorKind> {
    let ([width, _], pixels) = png::decode_rgba(bytes).map_err(|error| in_named_file(name, error))?;
    let luma = |&[red, green, blue, _]: &[u8; 4]| {
        (0.2126 * f64::from(red) + 0.7152 * f64::from(green) + 0.0722 * f64::from(blue)) / 255.0
    };
    Ok(pixels.rchunks(width.max(1) as usize).map(|row| row.iter().map(luma).collect()).collect())
}

fn drawing(node: &DrawingNode, files: NamedFiles<'_>) -> Result<Outlines, FileErrorKind> {
    /// That of CSS, for a drawing whose size is in pixels.
    const DPI: f64 = 96.0;
    let bytes = files.read(&node.path)?;
    let layer = node.layer.as_deref();
    let outlines =
        if is_svg(&node.path) { svg(&bytes, layer, DPI, false) } else { dxf(&bytes, layer, DxfReader::new()) };
    outlines.map_err(|error| in_named_file(&node.path, error))
}

pub(crate) fn is_svg(name: &str) -> bool {
    [".svg", ".svgz", ".svg.gz"].iter().any(|end| name.to_ascii_lowercase().ends_with(end))
}

pub(crate) fn dxf(bytes: &[u8], layer: Option<&str>, reader: DxfReader) -> Result<Outlines, FormatError> {
    layer.into_iter().fold(reader, DxfReader::with_layer).parse(bytes)
}

#[cfg(feature = "svg-reader")]
pub(crate) fn svg(bytes: &[u8], layer: Option<&str>, dpi: f64, is_centered: bool) -> Result<Outlines, FormatError> {
    use formwork_formats::SvgReader;
    let reader = SvgReader::new().with_center(is_centered).with_dpi(dpi).map_err(ParseError::from)?;
    layer.into_iter().fold(reader, SvgReader::with_id).parse(bytes)
}

#[cfg(not(feature = "svg-reader"))]
pub(crate) fn svg(_: &[u8], _: Option<&str>, _: f64, _: bool) -> Result<Outlines, FormatError> {
    Err(ParseError::Unsupported("without the feature \"svg-reader\", an SVG file".into()).into())
}

#[cfg(feature = "text")]
fn text(node: &TextNode, files: NamedFiles<'_>) -> Result<Outlines, FileErrorKind> {
    use formwork_formats::{Font, HorizontalAlign, Text, VerticalAlign};
    use formwork_scene::{AlignKind, SceneError, VerticalAlignKind};
    let font = match (&node.font, &node.font_path, &node.style) {
        (Some(family), None, style) => files.resolver.font(family, style.as_deref().unwrap_or_default())?,
        (None, Some(path), None) => Font::from_bytes(files.read(path)?).map_err(|error| in_named_file(path, error))?,
        _ => {
            let found = format!("the text {:?}", excerpt(&node.string));
            let expected = "one with font and perhaps style, or else with font_path".into();
            return Err(SceneError::from(SceneErrorKind::Mismatch { found, expected }).into());
        }
    };
    let text = Text::new(&node.string, node.size)
        .with_spacing(node.spacing.unwrap_or(1.0))
        .with_line_spacing(node.line_spacing.unwrap_or(1.0))
        .with_horizontal_align(match node.align {
            Some(AlignKind::Center) => HorizontalAlign::Center,
            Some(AlignKind::Right) => HorizontalAlign::Right,
            _ => HorizontalAlign::Left,
        })
        .with_vertical_align(match node.vertical_align {
            Some(VerticalAlignKind::Top) => VerticalAlign::Top,
            Some(VerticalAlignKind::Center) => VerticalAlign::Center,
            Some(VerticalAlignKind::Bottom) => VerticalAlign::Bottom,
            _ => VerticalAlign::Baseline,
        });
    Ok(text.to_region(&font)?)
}

#[cfg(not(feature = "text"))]
fn text(_: &TextNode, _: NamedFiles<'_>) -> Result<Outlines, FileErrorKind> {
    Err(no_text())
}

#[cfg(not(feature = "text"))]
pub(crate) fn no_text() -> FileErrorKind {
    ParseError::Unsupported("without the feature \"text\", text".into()).into()
}
