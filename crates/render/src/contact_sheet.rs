//! Contact sheets: several pictures in a grid, with captions.

use formwork_core::parameter;
use nalgebra::Vector2;

use crate::{
    Picture, RenderError, Renderer,
    font::{self, ADVANCE, HEIGHT, PEN_RADIUS},
    lines::blend,
};

const PAPER: [u8; 4] = [255; 4];
const INK: [u8; 3] = [32, 34, 40];

/// Pictures in rows, each with a caption below it.
///
/// A caption may have digits, letters, which all come out small, and `ε . , - + = ( )`. Anything else is a space. A
/// long one is set smaller.
///
/// ```
/// use formwork_render::{ContactSheet, Renderer};
///
/// let renderer = Renderer::new(80, 80)?;
/// let mut sheet = ContactSheet::new(2)?;
/// for minor in [0.1, 0.3, 0.6] {
///     sheet.add(format!("r = {minor}"), renderer.picture(&formwork_csg::Torus::new(1.0, minor)?)?);
/// }
/// assert!(sheet.to_picture()?.height() > 160);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ContactSheet {
    columns: usize,
    cells: Vec<(String, Picture)>,
}

impl ContactSheet {
    /// An empty sheet, whose rows have `columns` pictures.
    pub fn new(columns: usize) -> Result<Self, RenderError> {
        parameter::positive("the number of columns", columns as f64)?;
        Ok(Self { columns, cells: Vec::new() })
    }

    /// Adds a picture after the others.
    pub fn add(&mut self, caption: impl Into<String>, picture: Picture) {
        self.cells.push((caption.into(), picture));
    }

    /// The sheet, on white. Each cell has room for the largest picture. It fails if the whole is too large a picture.
    pub fn to_picture(&self) -> Result<Picture, RenderError> {
        let most = |side: fn(&Picture) -> u32| self.cells.iter().map(|cell| side(&cell.1) as usize).max().unwrap_or(0);
        let room = [most(Picture::width), most(Picture::height)];
        // The pixels in a unit of the font's grid.
        let unit = (room[0] as f64 / 240.0).clamp(0.8, 4.0);
        let gap = (6.0 * unit) as usize;
        let strip = (2.4 * HEIGHT * unit) as usize;
        let step = [room[0] + gap, room[1] + strip];
        let columns = self.columns.min(self.cells.len());
        let counts = [columns, self.cells.len().div_ceil(self.columns)];
        let [width, height] = [0, 1].map(|i| counts[i].saturating_mul(step[i]).saturating_add(gap));
        let sides = [width, height].map(|side| u32::try_from(side).unwrap_or(u32::MAX));
        // The renderer is made only to check the size.
        Renderer::new(sides[0], sides[1])?.check_memory(size_of_val(&PAPER))?;

        let mut pixels = vec![PAPER; width * height];
        for (index, (caption, picture)) in self.cells.iter().enumerate() {
            let corner = (gap + index / columns * step[1]) * width + gap + index % columns * step[0];
            let own = [picture.width as usize, picture.height as usize];
            let first = corner + (room[1] - own[1]) / 2 * width + (room[0] - own[0]) / 2;
            for (row, source) in pixels[first..].chunks_mut(width).zip(picture.pixels.chunks(own[0])) {
                for (pixel, &[red, green, blue, alpha]) in row.iter_mut().zip(source) {
                    blend(pixel, [red, green, blue], f64::from(alpha) / 255.0);
                }
            }
            let rows = pixels[corner + room[1] * width..].chunks_mut(width).map(|row| &mut row[..room[0]]);
            write(caption, rows.take(strip), Vector2::new(room[0] as f64, 0.85 * strip as f64) / 2.0, unit);
        }
        let hits = self.cells.iter().map(|cell| cell.1.hits).sum();
        Ok(Picture { width: sides[0], height: sides[1], pixels, hits, scale: None })
    }
}

/// Sets `text` around `middle`, which is halfway along `rows`.
fn write<'a>(text: &str, rows: impl Iterator<Item = &'a mut [[u8; 4]]>, middle: Vector2<f64>, unit: f64) {
    let text = String::from_iter(text.chars().take(256)).to_lowercase();
    let size = Vector2::new(text.chars().count() as f64 * ADVANCE, HEIGHT);
    let unit = unit.min(2.0 * middle.x / size.x);
    for (y, row) in rows.enumerate() {
        for (x, pixel) in row.iter_mut().enumerate() {
            let at = (Vector2::new(x as f64, y as f64).add_scalar(0.5) - middle) / unit + size / 2.0;
            blend(pixel, INK, (0.5 + (PEN_RADIUS - font::distance(&text, at)) * unit).clamp(0.0, 1.0));
        }
    }
}
