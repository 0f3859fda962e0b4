//! The region of one glyph.

use formwork_spline::{Bezier, BezierPath, Curve, FillRule, PlaneRegion, SplineError};
use rustybuzz::ttf_parser::{Face, GlyphId, OutlineBuilder};

use crate::outlines::Point;

/// The region of a glyph, in the font's units. With `steps`, each curve becomes that many lines, even in its parameter.
pub(super) fn region(face: &Face<'_>, glyph: GlyphId, steps: Option<usize>) -> Result<PlaneRegion, SplineError> {
    let mut contours = Contours::default();
    face.outline_glyph(glyph, &mut contours);
    let mut loops = Vec::new();
    for contour in contours.all.into_iter().filter(|contour| !contour.is_empty()) {
        let mut segments = Vec::new();
        for controls in contour {
            let segment = Bezier::new(controls)?;
            let Some(steps) = steps.filter(|_| segment.degree() > 1) else {
                segments.push(segment);
                continue;
            };
            for k in 0..steps {
                segments.push(Bezier::new([k, k + 1].map(|k| segment.point(k as f64 / steps as f64)))?);
            }
        }
        loops.push(BezierPath::new(segments)?);
    }
    PlaneRegion::fill(loops, FillRule::NonZero)
}

#[derive(Default)]
struct Contours {
    /// The control points of each segment of each contour.
    all: Vec<Vec<Vec<Point>>>,
    at: Point,
}

impl Contours {
    fn draw(&mut self, points: &[[f32; 2]]) {
        let mut controls = vec![self.at];
        controls.extend(points.iter().map(|point| Point::from(point.map(f64::from))));
        self.at = controls[points.len()];
        if let Some(contour) = self.all.last_mut() {
            contour.push(controls);
        }
    }
}

impl OutlineBuilder for Contours {
    fn move_to(&mut self, x: f32, y: f32) {
        self.at = Point::new(x.into(), y.into());
        self.all.push(Vec::new());
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.draw(&[[x, y]]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.draw(&[[x1, y1], [x, y]]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.draw(&[[x1, y1], [x2, y2], [x, y]]);
    }

    /// Filling closes each contour.
    fn close(&mut self) {}
}
