//! The two kinds of image: pictures and range images.

use std::fmt;

use formwork_core::{Point, Vector, parameter::LARGEST};

use crate::{
    Camera, ColorScale, RenderError,
    renderer::{LONGEST_SIDE, MOST_PIXELS},
};

/// A picture: sRGB pixels with alpha, top row first.
///
/// ```
/// let ball = formwork_core::Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?;
/// let picture = formwork_render::Renderer::new(32, 24)?.picture(&ball)?;
/// assert_eq!(picture.pixels().len(), 32 * 24);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Picture {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) pixels: Vec<[u8; 4]>,
    pub(crate) hits: usize,
    pub(crate) scale: Option<ColorScale>,
}

impl Picture {
    /// The number of columns.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// Red, green, blue and alpha of each pixel. The colour is not multiplied by the alpha.
    pub fn pixels(&self) -> &[[u8; 4]] {
        &self.pixels
    }

    /// The number of pixels whose centres see the solid.
    pub fn hits(&self) -> usize {
        self.hits
    }

    /// What the colours stand for, if they show numbers.
    pub fn scale(&self) -> Option<ColorScale> {
        self.scale
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Picture({}x{})", self.width, self.height)
    }
}

/// The distance to the surface along the viewing direction at each pixel's centre, top row first, with NaN for a miss.
///
/// ```
/// let ball = formwork_core::Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?;
/// let ranges = formwork_render::Renderer::new(32, 24)?.range_image(&ball)?;
/// assert!(ranges.get(16, 12).is_some() && ranges.get(0, 0).is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct RangeImage {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) ranges: Vec<f64>,
}

impl RangeImage {
    /// An image of `ranges`, top row first. One that is not positive or not finite is a miss, as depth cameras have it.
    pub fn new(width: u32, height: u32, mut ranges: Vec<f64>) -> Result<Self, RenderError> {
        check_size(width, height, "ranges", ranges.len())?;
        for range in &mut ranges {
            let is_hit = *range > 0.0 && *range <= LARGEST;
            *range = if is_hit { *range } else { f64::NAN };
        }
        Ok(Self { width, height, ranges })
    }

    /// The point that `camera` sees at each pixel that has a range, in the same order.
    pub fn to_points(&self, camera: &Camera) -> Vec<Point> {
        let width = self.width as usize;
        let [pitch, middle] = camera.pixels([width, self.height as usize]);
        let point = |(pixel, &range): (usize, &f64)| {
            let x = (pixel % width) as f64 + 0.5 - middle[0];
            let y = middle[1] - (pixel / width) as f64 - 0.5;
            let spread = if camera.is_perspective() { range } else { 1.0 };
            camera.eye() + camera.frame * Vector::new(x * pitch[0] * spread, y * pitch[1] * spread, range)
        };
        self.ranges.iter().enumerate().filter(|(_, range)| !range.is_nan()).map(point).collect()
    }

    /// The number of columns.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The range of each pixel.
    pub fn ranges(&self) -> &[f64] {
        &self.ranges
    }

    /// The range of one pixel, or `None` for a miss or a place outside the image.
    pub fn get(&self, column: u32, row: u32) -> Option<f64> {
        if column >= self.width || row >= self.height {
            return None;
        }
        let range = self.ranges[row as usize * self.width as usize + column as usize];
        (!range.is_nan()).then_some(range)
    }

    /// The number of pixels that see the solid.
    pub fn hits(&self) -> usize {
        self.ranges.iter().filter(|range| !range.is_nan()).count()
    }
}

/// A miss equals a miss.
impl PartialEq for RangeImage {
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (&f64, &f64)| a == b || a.is_nan() && b.is_nan();
        (self.width, self.height) == (other.width, other.height) && self.ranges.iter().zip(&other.ranges).all(same)
    }
}

impl fmt::Debug for RangeImage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RangeImage({}x{})", self.width, self.height)
    }
}

/// Checks that an image's size is allowed, and that `count` is its number of pixels. An error names the `things`
/// counted.
pub(crate) fn check_size(width: u32, height: u32, things: &str, count: usize) -> Result<(), RenderError> {
    let pixels = u64::from(width) * u64::from(height);
    if pixels == 0 || width.max(height) > LONGEST_SIDE || pixels > MOST_PIXELS {
        return Err(RenderError::Size { width, height });
    }
    Ok(formwork_core::parameter::count(things, count, pixels as usize)?)
}

formwork_core::serde_by_fields!(Picture, |it| {
    width: u32 = it.width,
    height: u32 = it.height,
    pixels: Vec<[u8; 4]> = it.pixels.clone(),
    hits: usize = it.hits,
    scale: Option<ColorScale> = it.scale,
} => check_size(width, height, "pixels", pixels.len()).map(|()| Self { width, height, pixels, hits, scale })?);

formwork_core::approx_by_numbers!(RangeImage, |it| it.ranges.iter().copied(), exactly it.width);

formwork_core::serde_by_fields!(RangeImage, |it| {
    width: u32 = it.width,
    height: u32 = it.height,
    ranges: Vec<Option<f64>> = it.ranges.iter().map(|&range| (!range.is_nan()).then_some(range)).collect(),
} => {
    check_size(width, height, "ranges", ranges.len())?;
    // `new` would take 0 for a miss, but a cut face is at that range.
    let checked = |range| formwork_core::parameter::within("a range", range, 0.0, f64::MAX);
    let ranges = ranges.into_iter().map(|range| range.map_or(Ok(f64::NAN), checked));
    Self { width, height, ranges: ranges.collect::<Result<_, _>>()? }
});
