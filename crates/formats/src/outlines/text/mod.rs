//! Text as a region.

mod font;
mod glyph;
mod layout;

use std::collections::{BTreeSet, HashMap, hash_map::Entry};

use formwork_core::{nalgebra::Matrix3, parameter};
use formwork_spline::{PlaneRegion, SplineError};

use super::{MOST_SEGMENTS, Outlines};
pub use font::{Font, FontError, Fonts};

/// The most bytes in a text.
const MOST_BYTES: usize = 1 << 16;

/// The most lines that one curve of a glyph becomes.
const MOST_STEPS: usize = 1 << 10;

/// Which part of a line lies at x = 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HorizontalAlign {
    /// Its left end.
    #[default]
    Left,
    /// Its middle.
    Center,
    /// Its right end.
    Right,
}

/// Which part of a text lies at y = 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VerticalAlign {
    /// The first line's baseline, or where a column starts.
    #[default]
    Baseline,
    /// Its highest point.
    Top,
    /// The middle between its highest and its lowest point.
    Center,
    /// Its lowest point.
    Bottom,
}

/// The way in which characters follow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TextDirection {
    /// As in Latin.
    LeftToRight,
    /// As in Arabic.
    RightToLeft,
    /// Upright, in columns that follow each other to the left.
    TopToBottom,
    /// The same, with the first character at the bottom.
    BottomToTop,
}

/// A text and its layout. It is shaped as by HarfBuzz, with the font's kerning, ligatures and marks.
///
/// All of a line runs in one direction. A character that the font lacks gets the font's box for that, and a warning.
/// [`to_region`](Self::to_region) checks the settings. A text may have 65,536 bytes, and 524,288 segments.
///
/// ```no_run
/// use formwork_formats::{Font, HorizontalAlign, Text};
///
/// let font = Font::find("Liberation Sans", "Bold")?;
/// let label = Text::new("M8 × 40", 6.0).with_horizontal_align(HorizontalAlign::Center).to_region(&font)?;
/// println!("The letters cover {}", label.region.area());
/// # Ok::<(), formwork_formats::FontError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    string: String,
    size: f64,
    horizontal: HorizontalAlign,
    vertical: VerticalAlign,
    spacing: f64,
    line_spacing: f64,
    direction: Option<TextDirection>,
    language: String,
    script: String,
    has_kerning: bool,
    curve_steps: Option<usize>,
    is_openscad: bool,
}

impl Text {
    /// A text whose em is `size` high, as a font's size is in CSS. Capitals are about 0.7 of that. It may have several
    /// lines.
    pub fn new(string: impl Into<String>, size: f64) -> Self {
        Self {
            string: string.into(),
            size,
            horizontal: HorizontalAlign::Left,
            vertical: VerticalAlign::Baseline,
            spacing: 1.0,
            line_spacing: 1.0,
            direction: None,
            language: String::new(),
            script: String::new(),
            has_kerning: true,
            curve_steps: None,
            is_openscad: false,
        }
    }

    /// A text as `text(string, size)` sets it in OpenSCAD 2021.01.
    ///
    /// The em is 100/72 of `size`. Advances, and the extents that alignment uses, are 1000/1024 of the font's. There is
    /// one line, whose extents include its baseline, and columns are aligned in OpenSCAD's own way. For its facets, give
    /// [`with_curve_steps`](Self::with_curve_steps) max(⌊n/8⌋ + 1, 2), where a circle of the radius `size` has n sides.
    pub fn openscad(string: impl Into<String>, size: f64) -> Self {
        Self { is_openscad: true, ..Self::new(string, size) }
    }

    /// Aligns each line by its advances, or columns by their outlines.
    pub fn with_horizontal_align(self, horizontal: HorizontalAlign) -> Self {
        Self { horizontal, ..self }
    }

    /// Aligns the whole text by its outlines.
    pub fn with_vertical_align(self, vertical: VerticalAlign) -> Self {
        Self { vertical, ..self }
    }

    /// Multiplies the advance from each character to the next by `spacing`.
    pub fn with_spacing(self, spacing: f64) -> Self {
        Self { spacing, ..self }
    }

    /// Multiplies the font's distance between lines by `line_spacing`.
    pub fn with_line_spacing(self, line_spacing: f64) -> Self {
        Self { line_spacing, ..self }
    }

    /// Sets the direction, which by default is that of the script.
    pub fn with_direction(self, direction: TextDirection) -> Self {
        Self { direction: Some(direction), ..self }
    }

    /// Takes the font's forms for a language, such as "tr".
    pub fn with_language(self, language: impl Into<String>) -> Self {
        Self { language: language.into(), ..self }
    }

    /// Sets the script by its ISO 15924 code, such as "Arab". By default the characters tell it.
    pub fn with_script(self, script: impl Into<String>) -> Self {
        Self { script: script.into(), ..self }
    }

    /// Whether pairs such as AV move together, as by default.
    pub fn with_kerning(self, has_kerning: bool) -> Self {
        Self { has_kerning, ..self }
    }

    /// Makes each curve of a glyph from 1 to 1024 straight lines. By default the curves stay exact.
    pub fn with_curve_steps(self, steps: usize) -> Self {
        Self { curve_steps: Some(steps), ..self }
    }

    /// The union of the glyphs in `font`.
    pub fn to_region(&self, font: &Font) -> Result<Outlines, FontError> {
        self.check()?;
        let face = rustybuzz::Face::from_face(font.face()?);
        let em = if self.is_openscad { self.size * 100.0 / 72.0 } else { self.size };
        let scale = Matrix3::new_scaling(em / f64::from(face.units_per_em()));
        let mut glyphs = HashMap::new();
        let mut regions = Vec::new();
        let mut missing = BTreeSet::new();
        let mut segments = 0;
        for placed in layout::place(self, &face) {
            missing.extend((placed.glyph.0 == 0).then_some(placed.character));
            let region = match glyphs.entry(placed.glyph) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(glyph::region(&face, placed.glyph, self.curve_steps)?),
            };
            segments += region.loops().iter().map(|path| path.segments().len()).sum::<usize>();
            if segments > MOST_SEGMENTS {
                return Err(SplineError::TooLarge { what: "segments", most: MOST_SEGMENTS }.into());
            }
            regions.push(region.transform(scale * Matrix3::new_translation(&placed.at))?);
        }
        let warning = |character: char| format!("the font has no {character:?} (U+{:04X})", u32::from(character));
        let warnings = missing.into_iter().map(warning).collect();
        Ok(Outlines { region: PlaneRegion::union_of(&regions)?, unit: None, warnings })
    }

    fn check(&self) -> Result<(), SplineError> {
        parameter::positive("size", self.size)?;
        parameter::finite("spacing", self.spacing)?;
        parameter::finite("the spacing of lines", self.line_spacing)?;
        parameter::within("the steps of a curve", self.curve_steps.unwrap_or(1) as f64, 1.0, MOST_STEPS as f64)?;
        if self.string.len() > MOST_BYTES {
            return Err(SplineError::TooLarge { what: "bytes of text", most: MOST_BYTES });
        }
        Ok(())
    }
}
