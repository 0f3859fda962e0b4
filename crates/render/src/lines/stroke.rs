//! Rasterises lines. A pixel takes a line's colour in the share of it that the line covers.

use nalgebra::Vector2;

use super::Lines;
use crate::{
    bins::{Bins, first_from},
    stage::Stage,
    trace::TILE,
};

/// An arrow's head, in widths of its shaft.
const HEAD_LENGTH: f64 = 6.0;
const HEAD_WIDTH: f64 = 4.0;
/// A line that lies on a surface shows where that slopes away by up to this much, for each unit across the view.
const STEEPEST: f64 = 2.0;

/// A line in the picture, which may taper.
#[derive(Clone, Copy)]
struct Stroke {
    start: Vector2<f64>,
    /// A unit vector.
    along: Vector2<f64>,
    length: f64,
    /// At both ends, the measure of range that is linear in the picture: see [`linear`].
    depths: [f64; 2],
    widths: [f64; 2],
    color: [u8; 3],
}

/// The lines of one picture.
pub(crate) struct Strokes {
    strokes: Vec<Stroke>,
    bins: Bins<usize>,
}

/// Turns a range into a measure that is linear along a line in the picture, and back.
fn linear(stage: &Stage<'_>, range: f64) -> f64 {
    if stage.perspective { range.recip() } else { range }
}

impl Strokes {
    pub(crate) fn new(stage: &Stage<'_>, sets: &[Lines]) -> Self {
        let mut strokes = Vec::new();
        for lines in sets {
            for segment in lines.segments.iter() {
                let [from, to] = segment.map(|point| stage.camera.frame.tr_mul(&(point - stage.camera.eye())));
                let ends = match [from, to].map(|end| end.z >= stage.near()) {
                    [true, true] => [from, to],
                    [true, false] => [from, stage.cut(from, to)],
                    [false, true] => [stage.cut(to, from), to],
                    [false, false] => continue,
                };
                let [start, end] = ends.map(|end| Vector2::from(stage.project(end)));
                let length = (end - start).norm();
                let depths = ends.map(|end| linear(stage, end.z));
                let along = (end - start).try_normalize(0.0).unwrap_or(Vector2::x());
                let whole =
                    Stroke { start, along, length, depths, widths: [lines.width; 2], color: lines.color.srgb() };
                if lines.has_heads && ends[1] == to {
                    let head = (HEAD_LENGTH * lines.width).min(length / 2.0);
                    let widths = [(head * HEAD_WIDTH / HEAD_LENGTH).max(lines.width), 0.0];
                    strokes.push(whole.part(0.0, length - head));
                    strokes.push(Stroke { widths, ..whole.part(length - head, length) });
                } else {
                    strokes.push(whole);
                }
            }
        }
        let range = |stroke: &Stroke| linear(stage, stroke.depth(stroke.length / 2.0));
        strokes.sort_by(|a, b| range(b).total_cmp(&range(a)));
        let bins = Bins::new(stage.size, [&strokes], |strokes, bin| {
            strokes.iter().enumerate().for_each(|(index, stroke)| bin.add(stroke.extent(), index));
        });
        Self { strokes, bins }
    }

    pub(crate) fn is_blank(&self, corner: [usize; 2]) -> bool {
        self.bins.of(corner).is_empty()
    }

    /// Draws on the `rows` of the tile at `corner`, which show a surface at `ranges`, or NaN where there is none.
    pub(crate) fn draw(&self, stage: &Stage<'_>, corner: [usize; 2], ranges: &[f64], rows: &mut [&mut [[u8; 4]]]) {
        let origin = Vector2::from(corner.map(|at| at as f64 + 0.5));
        // The order of the strokes' middles is not their order where they cross.
        let mut nearest = vec![f64::INFINITY; TILE * TILE];
        for stroke in self.bins.of(corner).iter().map(|&index| &self.strokes[index]) {
            let [low, high] = stroke.extent();
            let [columns, lines] = [0, 1].map(|i| first_from(low[i] - origin[i])..first_from(high[i] - origin[i]));
            for (row, pixels) in rows.iter_mut().enumerate().take(lines.end).skip(lines.start) {
                for (column, pixel) in pixels.iter_mut().enumerate().take(columns.end).skip(columns.start) {
                    let Some((share, at)) = stroke.cover(origin + Vector2::new(column as f64, row as f64)) else {
                        continue;
                    };
                    let range = linear(stage, stroke.depth(at));
                    let index = row * TILE + column;
                    let slack = STEEPEST * (stroke.widths[0] + 1.0) / 2.0 * stage.footprint(range);
                    if range - slack - stage.error > ranges[index] || range - slack > nearest[index] {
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

impl Stroke {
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

    /// The share that it covers of the pixel around `place`, if any, and how far along it that pixel is.
    fn cover(&self, place: Vector2<f64>) -> Option<(f64, f64)> {
        let overlap = |low: f64, high: f64| (high.min(0.5) - low.max(-0.5)).max(0.0);
        let at = self.along.dot(&(place - self.start));
        let across = self.along.perp(&(place - self.start));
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
