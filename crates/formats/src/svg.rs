//! Line drawings, written as SVG.

use std::{fmt, io};

use formwork_core::{
    Aabb, Color, ParameterError,
    nalgebra::{Point2, Vector2},
    parameter,
};
use formwork_mesh::Section;

/// The longer side of a page that has no true size, in pixels.
const PAGE_PIXELS: f64 = 1200.0;

/// A page this many times its size from the origin still has f32 steps of under a hundredth of a pixel.
const FAR: f64 = 64.0;

/// How a shape is painted. Colours are sRGB, and lengths are in the drawing's units. The default paints nothing.
///
/// ```
/// let guide = formwork_formats::Paint::default().with_stroke([150; 3], 1.0).with_dashes(3.0);
/// assert_ne!(guide, guide.with_fill([255; 3]));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Paint {
    fill: Option<Color>,
    stroke: Option<(Color, f64)>,
    dashes: Option<f64>,
}

impl Paint {
    /// Fills the inside.
    pub fn with_fill(self, color: impl Into<Color>) -> Self {
        Self { fill: Some(color.into()), ..self }
    }

    /// Draws the line.
    pub fn with_stroke(self, color: impl Into<Color>, width: f64) -> Self {
        Self { stroke: Some((color.into(), width)), ..self }
    }

    /// Breaks the line into dashes and gaps of `length`.
    pub fn with_dashes(self, length: f64) -> Self {
        Self { dashes: Some(length), ..self }
    }

    fn attributes(&self) -> Result<String, ParameterError> {
        let mut text = self.fill.map_or(String::new(), |color| format!(r#" fill="{color}""#));
        if let Some((color, width)) = self.stroke {
            let width = ShortestDecimal(size("the stroke's width", width)?);
            text += &format!(r#" stroke="{color}" stroke-width="{width}""#);
        }
        if let Some(length) = self.dashes {
            text += &format!(r#" stroke-dasharray="{}""#, ShortestDecimal(size("the dashes' length", length)?));
        }
        Ok(text)
    }
}

/// A page of lines, regions, dots and labels, with y up. Coordinates are written exactly. Viewers hold them in f32, so
/// on a page far from the origin they count from its corner, which the file's description gives.
///
/// ```
/// use formwork_formats::{Drawing, Paint};
///
/// let mut drawing = Drawing::new([0.0, 0.0], [40.0, 20.0])?;
/// drawing.line([[5.0, 5.0], [35.0, 15.0]], Paint::default().with_stroke([0; 3], 0.5))?;
/// drawing.label([20.0, 1.0], 3.0, "a < b")?;
/// let mut svg = Vec::new();
/// drawing.write_svg(&mut svg)?;
/// assert!(String::from_utf8(svg)?.contains("a &lt; b"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Drawing {
    low: Point2<f64>,
    size: Vector2<f64>,
    /// The point from which the written coordinates count.
    origin: Vector2<f64>,
    millimetres: Option<f64>,
    background: Option<Color>,
    /// SVG elements, in which y is negated.
    body: String,
}

impl Drawing {
    /// An empty page between two corners. It is shown 1200 pixels long.
    pub fn new(low: impl Into<Point2<f64>>, high: impl Into<Point2<f64>>) -> Result<Self, ParameterError> {
        let low = finite(low)?;
        let high = finite(high)?;
        let size: Vector2<f64> = parameter::each("the page's size", high - low, size)?.into();
        let origin = if low.coords.amax() > FAR * size.max() { low.coords } else { Vector2::zeros() };
        Ok(Self { low, size, origin, millimetres: None, background: None, body: String::new() })
    }

    /// Each of `sections` as one filled path, in its plane's coordinates. Several are laid out in rows, all in the same
    /// frame, with their offsets as labels.
    pub fn of_sections(sections: &[Section]) -> Result<Self, ParameterError> {
        let points = sections.iter().flat_map(Section::contours).flat_map(|contour| contour.points());
        let bounds = Aabb::from_points(points.map(|point| point.coords.push(0.0).into()));
        let bounds = if bounds.is_empty() { Aabb::new([0.0; 3], [1.0, 1.0, 0.0]) } else { bounds };
        let length = bounds.size().max();
        let is_stack = sections.len() > 1;
        let (margin, caption) = if is_stack { (length / 8.0, length / 10.0) } else { (length / 25.0, 0.0) };
        let frame = bounds.grown(margin);
        let panel = Vector2::new(frame.size().x.max(5.0 * caption), frame.size().y + caption);
        let count = sections.len().max(1);
        // This many columns make the page about 1.5 times as wide as it is high.
        let columns = ((1.5 * count as f64 * panel.y / panel.x).sqrt().round() as usize).clamp(1, count);
        let page = Vector2::new(panel.x * columns as f64, panel.y * count.div_ceil(columns) as f64);
        let top_left = Point2::new(frame.center().x - panel.x / 2.0, frame.high().y);
        let mut drawing = Self::new(top_left - Vector2::y() * page.y, top_left + Vector2::x() * page.x)?;
        // The outline is a pixel wide, or less where that would hide the detail of a small panel.
        let width = (page.max() / PAGE_PIXELS).min(length / 150.0);
        let paint = Paint::default().with_fill([0xc9, 0xdb, 0xec]).with_stroke([0x1b, 0x3a, 0x5c], width);
        for (index, section) in sections.iter().enumerate() {
            let shift = [panel.x * (index % columns) as f64, -panel.y * (index / columns) as f64];
            drawing.group(shift, |drawing| {
                drawing.region(section.contours().iter().map(|contour| contour.points().iter().copied()), paint)?;
                let at = [frame.center().x, frame.low().y - 0.2 * caption];
                if is_stack { drawing.label(at, caption, &brief(section.plane().offset())) } else { Ok(()) }
            })?;
        }
        Ok(drawing)
    }

    /// Gives the page a true size, as a printer or a laser cutter needs: one unit is `millimetres` long.
    pub fn with_unit(self, millimetres: f64) -> Result<Self, ParameterError> {
        Ok(Self { millimetres: Some(parameter::positive("the unit", millimetres)?), ..self })
    }

    /// Colours the page, which is otherwise clear.
    pub fn with_background(self, color: impl Into<Color>) -> Self {
        Self { background: Some(color.into()), ..self }
    }

    /// Adds an open line through `points`.
    pub fn line(
        &mut self,
        points: impl IntoIterator<Item: Into<Point2<f64>>>,
        paint: Paint,
    ) -> Result<(), ParameterError> {
        self.path(&path_data(points, self.origin, "")?, paint)
    }

    /// Adds a region bounded by closed `rings`. A ring within another is a hole in it.
    pub fn region(
        &mut self,
        rings: impl IntoIterator<Item: IntoIterator<Item: Into<Point2<f64>>>>,
        paint: Paint,
    ) -> Result<(), ParameterError> {
        self.path(
            &rings.into_iter().map(|ring| path_data(ring, self.origin, "Z")).collect::<Result<String, _>>()?,
            paint,
        )
    }

    /// Adds a circle.
    pub fn dot(&mut self, center: impl Into<Point2<f64>>, radius: f64, paint: Paint) -> Result<(), ParameterError> {
        let [x, y] = flipped(center, self.origin)?;
        let radius = ShortestDecimal(size("the radius", radius)?);
        self.body += &format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\"{}/>\n", paint.attributes()?);
        Ok(())
    }

    /// Adds a line of `text`, whose font is `height` high, centred on a point of its baseline.
    pub fn label(&mut self, at: impl Into<Point2<f64>>, height: f64, text: &str) -> Result<(), ParameterError> {
        let [x, y] = flipped(at, self.origin)?;
        // Viewers garble very small and very large fonts, so the page's font of size 16 is scaled.
        let scale = ShortestDecimal(size("the text's height", height)? / 16.0);
        let text = crate::text::xml_escaped(text);
        self.body += &format!("<text transform=\"translate({x} {y}) scale({scale})\" fill=\"#222\">{text}</text>\n");
        Ok(())
    }

    /// Adds what `draw` draws as one group, moved by `shift`.
    pub fn group<E: From<ParameterError>>(
        &mut self,
        shift: impl Into<Vector2<f64>>,
        draw: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let [x, y] = flipped(shift.into(), Vector2::zeros())?;
        let mut inner = Self { body: String::new(), ..*self };
        draw(&mut inner)?;
        self.body += &format!("<g transform=\"translate({x} {y})\">\n{}</g>\n", inner.body);
        Ok(())
    }

    /// Writes the page to a stream.
    pub fn write_svg(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let low = self.low - self.origin;
        let [x, y, width, height] = [low.x, -low.y - self.size.y, self.size.x, self.size.y].map(ShortestDecimal);
        let [shown_width, shown_height] = [self.size.x, self.size.y].map(|side| match self.millimetres {
            Some(unit) => format!("{}mm", ShortestDecimal(side * unit)),
            None => format!("{}", (PAGE_PIXELS * side / self.size.max()).round().max(1.0)),
        });
        write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{shown_width}" height="{shown_height}" "#)?;
        write!(out, r#"viewBox="{x} {y} {width} {height}" fill="none" fill-rule="evenodd" "#)?;
        writeln!(out, r#"stroke-linejoin="round" font-family="sans-serif" font-size="16" text-anchor="middle">"#)?;
        if self.origin != Vector2::zeros() {
            let [x, y] = [self.origin.x, self.origin.y].map(ShortestDecimal);
            writeln!(out, "<desc>The lower left corner is at {x}, {y}.</desc>")?;
        }
        if let Some(color) = self.background {
            writeln!(out, r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{color}"/>"#)?;
        }
        writeln!(out, "{}</svg>", self.body)
    }

    fn path(&mut self, data: &str, paint: Paint) -> Result<(), ParameterError> {
        let attributes = paint.attributes()?;
        if !data.is_empty() {
            self.body += &format!("<path{attributes} d=\"{data}\"/>\n");
        }
        Ok(())
    }
}

/// Shows the shortest decimal that reads back as the same f64.
#[derive(Clone, Copy)]
struct ShortestDecimal(f64);

impl fmt::Display for ShortestDecimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(zmij::Buffer::new().format(self.0 + 0.0).trim_end_matches(".0"))
    }
}

/// `number` to 12 digits, since later ones only show rounding.
fn brief(number: f64) -> String {
    ShortestDecimal(format!("{number:.11e}").parse().unwrap_or(number)).to_string()
}

/// A page holds margins around shapes of any size that a solid may have, so its limits are wider than theirs.
const LARGEST: f64 = 1e100;

fn size(name: &str, value: f64) -> Result<f64, ParameterError> {
    parameter::within(name, value, LARGEST.recip(), LARGEST)
}

fn finite(point: impl Into<Point2<f64>>) -> Result<Point2<f64>, ParameterError> {
    parameter::each("point", point.into(), |name, x| parameter::within(name, x, -LARGEST, LARGEST)).map(Point2::from)
}

/// A point in SVG's coordinates, which count from `origin` with y down.
fn flipped(point: impl Into<Point2<f64>>, origin: Vector2<f64>) -> Result<[ShortestDecimal; 2], ParameterError> {
    finite(point).map(|point| point - origin).map(|point| [ShortestDecimal(point.x), ShortestDecimal(-point.y)])
}

/// Path data for `points` and then `end`, or nothing if there are none.
fn path_data(
    points: impl IntoIterator<Item: Into<Point2<f64>>>,
    origin: Vector2<f64>,
    end: &str,
) -> Result<String, ParameterError> {
    let pairs = points.into_iter().map(|point| flipped(point, origin).map(|[x, y]| format!("{x},{y}")));
    let pairs = pairs.collect::<Result<Vec<_>, _>>()?;
    Ok(if pairs.is_empty() { String::new() } else { format!("M{}{end}", pairs.join(" ")) })
}
