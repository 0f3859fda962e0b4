//! Keys to a picture's colours, drawn at its right edge. A picture that is too small for one gets none.

use formwork_core::{Color, Vector};
use nalgebra::Vector2;

use crate::{
    ColorScale, Picture,
    font::{self, ADVANCE, HEIGHT, PEN_RADIUS},
    view,
};

const INK: [u8; 3] = [32, 34, 40];
const PAPER: [u8; 3] = [250, 250, 250];
/// Lengths here are in units of the font's grid.
const MARGIN: f64 = 10.0;
/// The width of a bar or a swatch of colour.
const BAR: f64 = 14.0;
/// The length of a tick mark.
const TICK: f64 = 4.0;
/// A picture's shorter side is this many units long, so that legends grow with the picture.
const UNITS_ACROSS: f64 = 640.0;
/// A unit is at least this many pixels, so that text stays legible in a small picture.
const SMALLEST_UNIT: f64 = 0.8;

/// The pixels in a unit of the font's grid.
pub(crate) fn unit(picture: &Picture) -> f64 {
    (f64::from(picture.height.min(picture.width)) / UNITS_ACROSS).max(SMALLEST_UNIT)
}

/// Blends over each pixel of a rectangle. `color` maps the pixel's centre, in units, to a colour and its opacity.
pub(crate) fn fill(
    picture: &mut Picture,
    [low, high]: [Vector2<f64>; 2],
    color: impl Fn(Vector2<f64>) -> ([u8; 3], f64),
) {
    let unit = unit(picture);
    let width = picture.width as usize;
    let range =
        |i: usize, side: u32| (low[i] * unit).round() as usize..((high[i] * unit).round() as usize).min(side as usize);
    for y in range(1, picture.height) {
        for x in range(0, picture.width) {
            let (color, share) = color(Vector2::new(x as f64 + 0.5, y as f64 + 0.5) / unit);
            if share > 0.0 {
                crate::lines::blend(&mut picture.pixels[y * width + x], color, share.min(1.0));
            }
        }
    }
}

/// Round numbers on `scale`, each with just enough digits to tell it from the next.
fn ticks(scale: &ColorScale, most: f64) -> Vec<(f64, String)> {
    let step = scale.step(most);
    let largest = scale.low().abs().max(scale.high().abs());
    let power = |x: f64| (x.log10() + 1e-9).floor();
    let text = |value: f64| match (1e-3..1e6).contains(&largest) {
        _ if value == 0.0 => "0".to_owned(),
        true => format!("{value:.*}", -power(step) as usize),
        false => format!("{value:.*e}", (power(value.abs()) - power(step)) as usize),
    };
    let values = (0..=most as u32).map(|i| ((scale.low() / step).ceil() + f64::from(i)) * step);
    values.filter(|&value| value <= scale.high()).map(|value| (value, text(value))).collect()
}

/// A bar of the colours of `scale`, with numbers.
pub(crate) fn draw_scale(picture: &mut Picture, scale: &ColorScale) {
    let corner = Vector2::new(picture.width, picture.height).cast::<f64>() / unit(picture);
    let length = (0.5 * corner.y).max(60.0);
    let ticks = ticks(scale, (length / (3.0 * HEIGHT)).clamp(3.0, 10.0));
    let longest = ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0) as f64 * ADVANCE;
    let size = Vector2::new(2.0 * MARGIN + BAR + 2.0 * TICK + longest, length + 3.0 * MARGIN);
    let panel = corner.add_scalar(-MARGIN) - size;
    if panel.x < size.x || panel.y < 0.0 {
        return;
    }
    fill(picture, [panel, panel + size], |_| (PAPER, 1.0));
    let top = panel + Vector2::new(MARGIN, 1.5 * MARGIN);
    let span = scale.high() - scale.low();
    let color = |at: Vector2<f64>| (scale.color(scale.high() - span * (at.y - top.y) / length).srgb(), 1.0);
    fill(picture, [top, top + Vector2::new(BAR, length)], color);
    for (value, text) in ticks {
        let mark = top + Vector2::new(BAR, length * (scale.high() - value) / span);
        fill(picture, [mark - Vector2::y() * 0.7, mark + Vector2::new(TICK, 0.7)], |_| (INK, 1.0));
        write(picture, &text, mark + Vector2::new(2.0 * TICK, -HEIGHT / 2.0));
    }
}

/// Sets `text` with its top left corner at `start`.
fn write(picture: &mut Picture, text: &str, start: Vector2<f64>) {
    let unit = unit(picture);
    let size = Vector2::new(text.chars().count() as f64 * ADVANCE, HEIGHT + 5.0);
    let ink = |at: Vector2<f64>| (INK, 0.5 + (PEN_RADIUS - font::distance(text, at - start)) * unit);
    fill(picture, [start.add_scalar(-2.0), start + size], ink);
}

/// Faint lines at round coordinates, which are numbered at the left and the bottom. `corners` are the coordinates at
/// the top left and the bottom right.
pub(crate) fn draw_axes(picture: &mut Picture, [first, last]: [Vector2<f64>; 2]) {
    const RULE: [u8; 3] = [226, 228, 232];
    /// The least distance between lines, which leaves room for their numbers.
    const SPACING: f64 = 70.0;
    let corner = Vector2::new(picture.width, picture.height).cast::<f64>() / unit(picture);
    let lines = [0, 1].map(|axis| {
        let range = ColorScale::around(first[axis].min(last[axis]), first[axis].max(last[axis]));
        let position = |value: f64| corner[axis] * (value - first[axis]) / (last[axis] - first[axis]);
        let ticks = ticks(&range, (corner[axis] / SPACING).max(1.0));
        Vec::from_iter(ticks.into_iter().map(|(value, text)| (position(value), text)))
    });
    for axis in 0..2 {
        for (at, _) in &lines[axis] {
            let mut low = Vector2::zeros();
            let mut high = corner;
            low[axis] = at - 0.5;
            // A whole number of pixels thick, so that all lines look alike.
            high[axis] = at - 0.5 + unit(picture).max(1.0).floor() / unit(picture);
            fill(picture, [low, high], |_| (RULE, 1.0));
        }
    }
    for (x, text) in lines[0].iter().filter(|(x, text)| x + TICK + text.len() as f64 * ADVANCE < corner.x) {
        write(picture, text, Vector2::new(x + TICK, corner.y - HEIGHT - TICK));
    }
    for (y, text) in lines[1].iter().filter(|(y, _)| (HEIGHT + TICK..corner.y - HEIGHT - TICK).contains(y)) {
        write(picture, text, Vector2::new(TICK, y - HEIGHT - TICK));
    }
}

impl Picture {
    /// Adds a strip at the right edge that names each colour, as far as the picture's height has room.
    ///
    /// Names are cut to 24 characters, and set in the small letters of a [`ContactSheet`](crate::ContactSheet).
    pub fn with_key<'a>(self, entries: impl IntoIterator<Item = (&'a str, Color)>) -> Self {
        const ROW: f64 = 2.2 * HEIGHT;
        let short = |name: &str| String::from_iter(name.chars().flat_map(char::to_lowercase).take(24));
        let mut entries = Vec::from_iter(entries.into_iter().map(|(name, color)| (short(name), Some(color))));
        // The strip widens the picture, which may enlarge its unit. So lay out for the greatest unit, that of a square.
        let greatest = unit(&Self { width: self.height, pixels: Vec::new(), ..self });
        let rows = ((f64::from(self.height) / greatest - 2.0 * MARGIN) / ROW) as usize;
        if entries.is_empty() || rows == 0 {
            return self;
        }
        if entries.len() > rows {
            entries[rows - 1] = (format!("and {} more", entries.len() - rows + 1), None);
            entries.truncate(rows);
        }
        let longest = entries.iter().map(|entry| entry.0.chars().count()).max().unwrap_or(0) as f64;
        let strip = vec![[255; 4]; ((3.0 * MARGIN + BAR + TICK + longest * ADVANCE) * greatest) as usize];
        let pixels =
            self.pixels.chunks(self.width as usize).flat_map(|row| row.iter().chain(&strip)).copied().collect();
        let mut wide = Self { width: self.width + strip.len() as u32, pixels, ..self };
        let left = f64::from(self.width) / unit(&wide) + 1.5 * MARGIN;
        for ((name, color), row) in entries.into_iter().zip(0..) {
            let top = Vector2::new(left, 1.5 * MARGIN + f64::from(row) * ROW);
            if let Some(color) = color {
                fill(&mut wide, [top, top.add_scalar(BAR)], |_| (color.srgb(), 1.0));
            }
            write(&mut wide, &name, top + Vector2::new(BAR + 2.0 * TICK, 1.0));
        }
        wide
    }
}

/// A ball in the colours of its normals.
pub(crate) fn draw_ball(picture: &mut Picture) {
    const RADIUS: f64 = 36.0;
    let corner = Vector2::new(picture.width, picture.height).cast::<f64>() / unit(picture);
    let unit = unit(picture);
    let middle = corner.add_scalar(-MARGIN - RADIUS);
    let color = |at: Vector2<f64>| {
        let offset = (at - middle) / RADIUS;
        let normal = Vector::new(offset.x, -offset.y, -(1.0 - offset.norm_squared()).max(0.0).sqrt());
        (view::normal_color(normal).srgb(), 0.5 + (1.0 - offset.norm()) * RADIUS * unit)
    };
    if corner.min() > 6.0 * RADIUS {
        fill(picture, [middle.add_scalar(-RADIUS - 1.0), middle.add_scalar(RADIUS + 1.0)], color);
    }
}
