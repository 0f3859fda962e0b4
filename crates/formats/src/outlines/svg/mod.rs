//! Reads the shapes of an SVG document.

mod element;
mod shapes;
mod style;
mod walk;

use std::{collections::HashSet, path::Path};

use formwork_core::{ParameterError, nalgebra::Matrix3, parameter};
use formwork_spline::PlaneRegion;
use quick_xml::events::Event;

use super::{MOST_DEPTH, Outlines, Vector, with_text};
use crate::{FormatError, ParseError, Place, read_bytes};

/// Reads the union of an SVG document's shapes, in millimetres, with y up from the page's lower left corner.
///
/// It reads `path`, `rect`, `circle`, `ellipse`, `polygon`, `polyline` and `line`, within `g`, `svg`, `use` and `symbol`,
/// with transforms, fill rules and style sheets. Curves stay exact. Colours do not count, and the page does not clip.
/// Text, images, clips, masks, markers, filters and dashes are left out, each with a warning. No other file is opened.
/// A document may hold 524,288 segments and copies, and elements may nest 64 deep.
///
/// ```
/// let svg = r#"<svg width="4cm" height="2cm" viewBox="0 0 4 2"><rect width="3" height="1"/></svg>"#;
/// let region = formwork_formats::SvgReader::new().parse(svg.as_bytes())?.region;
/// assert!((region.area() - 300.0).abs() < 1e-9 && region.contains([29.0, 19.0]));
/// # Ok::<(), formwork_formats::FormatError>(())
/// ```
#[derive(Clone, Debug)]
pub struct SvgReader {
    dpi: f64,
    is_painted: bool,
    is_centered: bool,
    is_openscad: bool,
    id: Option<String>,
}

impl Default for SvgReader {
    fn default() -> Self {
        Self { dpi: 96.0, is_painted: false, is_centered: false, is_openscad: false, id: None }
    }
}

impl SvgReader {
    /// A reader of outlines, as a cutter takes them: a closed or filled shape gives its inside, and any other its stroke.
    pub fn new() -> Self {
        Self::default()
    }

    /// A reader that departs from the standard where `import` does in OpenSCAD 2021.01.
    ///
    /// An inch has 72 units, but without a view box a unit is a millimetre. A view box's y has the other sign. Closed
    /// subpaths are filled by the even-odd rule, and open ones are stroked, by default with square ends.
    pub fn openscad() -> Self {
        Self { dpi: 72.0, is_openscad: true, ..Self::default() }
    }

    /// Sets how many user units make an inch, unless the page has both a view box and a size with a unit. The default
    /// is 96. Old files of Inkscape's have 90, and those of Illustrator 72.
    pub fn with_dpi(self, dpi: f64) -> Result<Self, ParameterError> {
        Ok(Self { dpi: parameter::positive("dpi", dpi)?, ..self })
    }

    /// Whether to take just what a viewer paints: each fill and each stroke. A circle with only a stroke is then a ring.
    pub fn with_paint(self, is_painted: bool) -> Self {
        Self { is_painted, ..self }
    }

    /// Whether the middle of the region's box goes to the origin.
    pub fn with_center(self, is_centered: bool) -> Self {
        Self { is_centered, ..self }
    }

    /// Reads only the element that has this `id`, or the layer of Inkscape's that has this name.
    pub fn with_id(self, id: impl Into<String>) -> Self {
        Self { id: Some(id.into()), ..self }
    }

    /// Reads the file at `path`.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Outlines, FormatError> {
        self.parse(&read_bytes(path.as_ref())?)
    }

    /// Parses a file that is in memory. It may be gzipped.
    pub fn parse(&self, bytes: &[u8]) -> Result<Outlines, FormatError> {
        with_text(bytes, |text| self.outlines(text))
    }

    fn outlines(&self, whole: &str) -> Result<Outlines, ParseError> {
        let text = whole.trim_start();
        check_depth(text)?;
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let document = roxmltree::Document::parse_with_options(text, options).map_err(ParseError::damaged)?;
        let lines = element::Lines::new(whole, whole.len() - text.len());
        let root = element::Element { node: document.root_element(), lines: &lines };
        if root.name() != "svg" {
            return Err(Place::Line(root.line()).mismatch(root.node.tag_name().name(), "the element svg"));
        }
        let (regions, warnings) = walk::regions(self, root)?;
        let mut region = PlaneRegion::union_of(distinct(&regions))?;
        let mut warnings = warnings.into_sentences();
        match region.bounds() {
            None => warnings.push("the drawing encloses no area".into()),
            Some([low, high]) if self.is_centered => {
                let middle: Vector = 0.5 * (low.coords + high.coords);
                region = region.transform(Matrix3::new_translation(&-middle))?;
            }
            Some(_) => {}
        }
        Ok(Outlines { region, unit: Some(1.0), warnings })
    }
}

/// Each region once. A union compares all copies in one place with each other, and a few `use`s can make thousands.
fn distinct(regions: &[PlaneRegion]) -> impl Iterator<Item = &PlaneRegion> {
    let mut seen = HashSet::new();
    regions.iter().filter(move |region| {
        let mut bits = Vec::new();
        for segment in region.loops().iter().flat_map(|path| path.segments()) {
            bits.push(segment.degree() as u64);
            bits.extend(segment.control_points().iter().flat_map(|point| [point.x, point.y]).map(f64::to_bits));
            bits.extend(segment.weights().unwrap_or_default().iter().copied().map(f64::to_bits));
        }
        seen.insert(bits)
    })
}

/// The parser that builds the tree recurses without a limit, so one that does not goes first.
fn check_depth(text: &str) -> Result<(), ParseError> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut depth = 0usize;
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|cause| {
            let line = 1 + text.bytes().take(reader.error_position() as usize).filter(|&byte| byte == b'\n').count();
            ParseError::damaged(format!("line {line}: {cause}"))
        });
        match event? {
            Event::Start(_) if depth == MOST_DEPTH => {
                return Err(ParseError::too_many("elements within each other", MOST_DEPTH));
            }
            Event::Start(_) => depth += 1,
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::DocType(_) => {
                let bytes = text.as_bytes().get(start..reader.buffer_position() as usize).unwrap_or_default();
                if bytes.array_windows().any(|&[first, next]| first == b'<' && !b"!?".contains(&next)) {
                    return Err(ParseError::Unsupported("an XML entity that holds elements".into()));
                }
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}
