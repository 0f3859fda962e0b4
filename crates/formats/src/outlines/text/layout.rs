//! Where each glyph of a text goes, in the font's units.

use rustybuzz::{
    Direction, Face, Feature, UnicodeBuffer,
    ttf_parser::{GlyphId, Tag},
};

use super::{HorizontalAlign, Text, TextDirection, VerticalAlign};
use crate::outlines::Vector;

/// OpenSCAD's advances and extents as a share of the font's, as measured on its output.
const OPENSCAD_METRICS: f64 = 1000.0 / 1024.0;

pub(super) struct Placed {
    pub(super) glyph: GlyphId,
    /// The first character that it stands for.
    pub(super) character: char,
    pub(super) at: Vector,
}

pub(super) fn place(text: &Text, face: &Face<'_>) -> Vec<Placed> {
    let is_column = matches!(text.direction, Some(TextDirection::TopToBottom | TextDirection::BottomToTop));
    let across = match text.horizontal {
        HorizontalAlign::Left => 0.0,
        HorizontalAlign::Center => 0.5,
        HorizontalAlign::Right => 1.0,
    };
    let leading =
        text.line_spacing * (f64::from(face.ascender()) - f64::from(face.descender()) + f64::from(face.line_gap()));
    let lines = if text.is_openscad { vec![text.string.as_str()] } else { text.string.lines().collect() };
    let mut all = Vec::new();
    let mut advance = Vector::zeros();
    for (index, line) in lines.into_iter().enumerate() {
        let glyphs;
        (glyphs, advance) = shape(text, face, line, is_column);
        let offset = leading * index as f64;
        let shift = if is_column { Vector::new(offset, 0.0) } else { Vector::new(across * advance.x, offset) };
        all.extend(glyphs.into_iter().map(|placed| Placed { at: placed.at - shift, ..placed }));
    }
    let boxes = Vec::from_iter(all.iter().filter_map(|placed| Some((placed.at, glyph_box(face, placed.glyph)?))));
    let origin = if text.is_openscad {
        let [low, high] = extents(boxes.iter().map(|it| it.1)).map(|corner| corner * OPENSCAD_METRICS);
        if is_column {
            let widest = boxes.iter().map(|(_, [low, high])| high.x - low.x).fold(0.0, f64::max);
            Vector::new(across * widest * OPENSCAD_METRICS, level(text, 0.0, advance.y))
        } else {
            Vector::new(0.0, level(text, low.y.min(0.0), high.y.max(0.0)))
        }
    } else {
        let [low, high] = extents(boxes.iter().map(|(at, corners)| corners.map(|corner| corner + at)));
        Vector::new(if is_column { low.x + across * (high.x - low.x) } else { 0.0 }, level(text, low.y, high.y))
    };
    all.into_iter().map(|placed| Placed { at: placed.at - origin, ..placed }).collect()
}

/// The height that goes to y = 0.
fn level(text: &Text, bottom: f64, top: f64) -> f64 {
    match text.vertical {
        VerticalAlign::Baseline => 0.0,
        VerticalAlign::Top => top,
        VerticalAlign::Center => bottom.midpoint(top),
        VerticalAlign::Bottom => bottom,
    }
}

fn glyph_box(face: &Face<'_>, glyph: GlyphId) -> Option<[Vector; 2]> {
    let rect = face.glyph_bounding_box(glyph)?;
    Some([[rect.x_min, rect.y_min], [rect.x_max, rect.y_max]].map(|corner| corner.map(f64::from).into()))
}

fn extents(boxes: impl Iterator<Item = [Vector; 2]>) -> [Vector; 2] {
    boxes.reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])]).unwrap_or_default()
}

/// The glyphs of one line from the origin, and their whole advance.
fn shape(text: &Text, face: &Face<'_>, line: &str, is_column: bool) -> (Vec<Placed>, Vector) {
    let mut buffer = UnicodeBuffer::new();
    buffer.push_str(line);
    match text.direction {
        Some(TextDirection::LeftToRight) => buffer.set_direction(Direction::LeftToRight),
        Some(TextDirection::RightToLeft) => buffer.set_direction(Direction::RightToLeft),
        Some(TextDirection::TopToBottom) => buffer.set_direction(Direction::TopToBottom),
        Some(TextDirection::BottomToTop) => buffer.set_direction(Direction::BottomToTop),
        None => {}
    }
    // Only an empty name fails to parse. The font has no forms for an unknown one.
    if let Ok(language) = text.language.parse() {
        buffer.set_language(language);
    }
    if let Ok(script) = text.script.parse() {
        buffer.set_script(script);
    }
    let no_kerning = [Feature::new(Tag::from_bytes(b"kern"), 0, ..)];
    let shaped = rustybuzz::shape(face, if text.has_kerning { &[] } else { &no_kerning }, buffer);
    let scale = if text.is_openscad { OPENSCAD_METRICS } else { 1.0 };
    let mut glyphs = Vec::new();
    let mut pen = Vector::zeros();
    for (info, position) in shaped.glyph_infos().iter().zip(shaped.glyph_positions()) {
        let glyph = GlyphId(info.glyph_id as u16);
        let mut offset = Vector::new(position.x_offset.into(), position.y_offset.into());
        let mut advance = Vector::new(position.x_advance.into(), position.y_advance.into());
        if is_column && text.is_openscad && face.tables().vmtx.is_none() {
            (offset.y, advance.y) = centered_in_cell(face, glyph);
        }
        let character = line.get(info.cluster as usize..).and_then(|rest| rest.chars().next()).unwrap_or_default();
        glyphs.push(Placed { glyph, character, at: pen + offset * scale });
        pen += advance * (scale * text.spacing);
    }
    (glyphs, pen)
}

/// The offset and the advance along y in OpenSCAD's columns, for a font with no metrics for them.
fn centered_in_cell(face: &Face<'_>, glyph: GlyphId) -> (f64, f64) {
    let top = face.typographic_ascender().unwrap_or(face.ascender());
    let bottom = face.typographic_descender().unwrap_or(face.descender());
    let height = f64::from(top) - f64::from(bottom);
    let [low, high] = glyph_box(face, glyph).unwrap_or_default();
    (-0.5 * (low.y + high.y + height), -height)
}
