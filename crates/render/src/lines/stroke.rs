//! Rasterises lines. A pixel takes a line's colour in the share of it that the line covers.

use nalgebra::Vector2;

use super::Lines;
use crate::{
    bins::{Bins, first_from},
    context::RenderContext,
    trace::TILE,
};

/// An arrow's head, in widths of its shaft.
const HEAD_LENGTH: f64 = 6.0;
const HEAD_WIDTH: f64 = 4.0;
/// The depth bias: a line on a surface stays visible up to this slope, in range for each unit across the view. With a
/// lower value such lines break up, and with a higher one hidden lines show through thin walls.
const STEEPEST: f64 = 2.0;

/// A line in the picture, which may taper.
#[derive(Clone, Copy)]
struct ScreenStroke {
    start: Vector2<f64>,
    /// A unit vector.
    along: Vector2<f64>,
    length: f64,
    /// The range at both ends, as [`linear`] maps it.
    depths: [f64; 2],
    widths: [f64; 2],
    color: [u8; 3],
}

/// The lines of one picture.
pub(crate) struct ScreenStrokes {
    strokes: Vec<ScreenStroke>,
    bins: Bins<usize>,
}

/// Maps a range to a depth that varies linearly along a line in the picture. The map is its own inverse.
fn linear(context: &RenderContext<'_>, range: f64) -> f64 {
    if context.perspective { range.recip() } else { range }
}

impl ScreenStrokes {
    pub(crate) fn new(context: &RenderContext<'_>, sets: &[Lines]) -> Self {
        let mut strokes = Vec::new();
        for lines in sets {
            for segment in lines.segments.iter() {
                let [from, to] = segment.map(|point| context.camera.frame.tr_mul(&(point - context.camera.eye())));
                let ends = match [from, to].map(|end| end.z >= context.near()) {
                    [true, true] => [from, to],
                    [true, false] => [from, context.cut(from, to)],
                    [false, true] => [context.cut(to, from), to],
                    [false, false] => continue,
                };
                let [start, end] = ends.map(|end| Vector2::from(context.project(end)));
                let length = (end - start).norm();
                let depths = ends.map(|end| linear(context, end.z));
                let along = (end - start).try_normalize(0.0).unwrap_or(Vector2::x());
                let whole =
                    ScreenStroke { start, along, length, depths, widths: [lines.width; 2], color: lines.color.srgb() };
                if lines.has_heads && ends[1] == to {
                    let head = (HEAD_LENGTH * lines.width).min(length / 2.0);
                    let widths = [(head * HEAD_WIDTH / HEAD_LENGTH).max(lines.width), 0.0];
                    strokes.push(whole.part(0.0, length - head));
                    strokes.push(ScreenStroke { widths, ..whole.part(length - head, length) });
                } else {
                    strokes.push(whole);
                }
            }
        }
        // Strokes are blended from back to front.
        let range = |stroke: &ScreenStroke| linear(context, stroke.depth(stroke.length / 2.0));
        strokes.sort_by(|a, b| range(b).total_cmp(&range(a)));
        let bins = Bins::new(context.size, [&strokes], |strokes, bin| {
            for (index, stroke) in strokes.iter().enumerate() {
                bin.add(stroke.extent(), index);
            }
        });
        Self { strokes, bins }
    }

    pub(crate) fn is_blank(&self, corner: [usize; 2]) -> bool {
        self.bins.of(corner).is_empty()
    }

    /// Draws on the `rows` of the tile at `corner`, which show a surface at `ranges`, or NaN where there is none.
    pub(crate) fn draw(
        &self,
        context: &RenderContext<'_>,
        corner: [usize; 2],
        ranges: &[f64],
        rows: &mut [&mut [[u8; 4]]],
    ) {
        let origin = Vector2::from(corner.map(|at| at as f64 + 0.5));
        // Strokes are sorted by their middles, which may not be their order where they cross. So they need a depth
        // test.
        let mut nearest = vec![f64::INFINITY; TILE * TILE];
        for stroke in self.bins.of(corner).iter().map(|&index| &self.strokes[index]) {
            let [low, high] = stroke.extent();
            let [columns, lines] = [0, 1].map(|i| first_from(low[i] - origin[i])..first_from(high[i] - origin[i]));
            for (row, pixels) in rows.iter_mut().enumerate().take(lines.end).skip(lines.start) {
                for (column, pixel) in pixels.iter_mut().enumerate().take(columns.end).skip(columns.start) {
                    let Some((share, at)) = stroke.cover(origin + Vector2::new(column as f64, row as f64)) else {
                        continue;
                    };
                    let range = linear(context, stroke.depth(at));
                    let index = row * TILE + column;
                    let slack = STEEPEST * (stroke.widths[0] + 1.0) / 2.0 * context.footprint(range);
                    if range - slack - context.error > ranges[index] || range - slack > nearest[index] {
                        continue;
                    }
                    blend(pixel, stroke.color, share);
                    if share > 0.5 {
                        nearest[index] = nearest[index].min(range);
                    }
                }
            }
        }
    }
}

impl ScreenStroke {
    /// The share of the way from the start to the point `at` pixels along.
    fn share(&self, at: f64) -> f64 {
        if at > 0.0 { (at / self.length).min(1.0) } else { 0.0 }
    }

    fn depth(&self, at: f64) -> f64 {
        self.depths[0] * (1.0 - self.share(at)) + self.depths[1] * self.share(at)
    }

    fn part(&self, from: f64, to: f64) -> Self {
        let depths = [self.depth(from), self.depth(to)];
        Self { start: self.start + self.along * from, length: to - from, depths, ..*self }
    }

    fn extent(&self) -> [[f64; 2]; 2] {
        let end = self.start + self.along * self.length;
        let margin = self.widths[0] / 2.0 + 1.0;
        [self.start.inf(&end).add_scalar(-margin).into(), self.start.sup(&end).add_scalar(margin).into()]
    }

    /// The share that it covers of the pixel around `center`, if any, and how far along the stroke that pixel is.
    fn cover(&self, center: Vector2<f64>) -> Option<(f64, f64)> {
        let overlap = |low: f64, high: f64| (high.min(0.5) - low.max(-0.5)).max(0.0);
        let at = self.along.dot(&(center - self.start));
        let across = self.along.perp(&(center - self.start));
        let half = (self.widths[0] + (self.widths[1] - self.widths[0]) * self.share(at)) / 2.0;
        // Ends reach half a pixel further, so that lines that meet leave no pale joint.
        let share = overlap(across - half, across + half) * overlap(-0.5 - at, self.length + 0.5 - at);
        (share > 0.0 && (at + across).is_finite()).then_some((share, at))
    }
}

/// Lays `share` of an opaque colour over a pixel, which may be transparent.
pub(crate) fn blend(pixel: &mut [u8; 4], color: [u8; 3], share: f64) {
    let under = f64::from(pixel[3]) / 255.0 * (1.0 - share);
    for (old, new) in pixel.iter_mut().zip(color) {
        *old = ((f64::from(new) * share + f64::from(*old) * under) / (share + under)).round() as u8;
    }
    pixel[3] = (255.0 * (share + under)).round() as u8;
}
