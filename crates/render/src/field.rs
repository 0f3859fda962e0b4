//! Pictures of a field's values on a plane.

use formwork_core::{
    Aabb, BATCH, Cancelled, Column, Interval, ParameterError, Point, Points, Progress, Region, Solid, Vector, parallel,
    parameter,
};
use formwork_mesh::Plane;
use nalgebra::Matrix3;

use crate::{ColorScale, Picture, RenderError, Renderer, framing, legend, lines::blend};

/// The picture shows this many times the solid's width or height.
const ROOM: f64 = 1.5;
/// The most contours between the ends of the scale. More would crowd together, and crowded ones are not drawn.
const CONTOURS: f64 = 48.0;
/// The same for a potential. It gets fewer, because it is steep near its sources.
const POTENTIAL_CONTOURS: f64 = 20.0;
/// The side of the squares to which the solid is pruned, in pixels. Smaller ones prune better, but more often.
const SQUARE: usize = 32;
const INK: [u8; 3] = [24, 24, 32];
/// Contours that are fewer pixels apart than this would smear together, and are left out.
const LEAST_SPACING: f64 = 3.0;
/// The opacity of an ordinary contour, which is one pixel wide.
const CONTOUR_OPACITY: f64 = 0.35;
/// The width of the bold contour, in pixels.
const BOLD_WIDTH: f64 = 1.8;

impl Renderer {
    /// The field of `solid` on `plane`: blue inside and red outside, with contours at round values and a bold one at
    /// the surface. The plane's u runs to the right and its v up.
    ///
    /// The picture shows all of `region`, or the solid with room around it if the region is endless. Of the renderer's
    /// settings, only the size, the scale, the legend and the progress count.
    ///
    /// ```
    /// use formwork_core::Aabb;
    /// use formwork_mesh::Plane;
    ///
    /// let ball = formwork_csg::Sphere::new(1.0)?;
    /// let picture = formwork_render::Renderer::new(65, 65)?.picture_of_field(&ball, Plane::at_z(0.6)?, Aabb::EVERYWHERE)?;
    /// assert!((picture.scale().unwrap().low() + 0.4).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn picture_of_field(&self, solid: &dyn Solid, plane: Plane, region: Aabb) -> Result<Picture, RenderError> {
        self.contoured(solid, None, plane, region)
    }

    /// As [`picture_of_field`](Self::picture_of_field) for a solid whose field is `threshold` less a potential, as that
    /// of blobs is. The colours show the potential: red where it is positive and blue where it is negative. The bold
    /// contour is at the threshold.
    ///
    /// ```
    /// use formwork_core::{Aabb, Implicit};
    /// use formwork_mesh::Plane;
    ///
    /// let hill = Implicit::new(|p| 1.0 - 3.0 * (-p.coords.norm_squared()).exp(), 3.0)?;
    /// let renderer = formwork_render::Renderer::new(65, 65)?;
    /// let region = Aabb::around([0.0; 3], [2.0; 3]);
    /// let picture = renderer.picture_of_potential(&hill, 1.0, Plane::at_z(0.0)?, region)?;
    /// assert!((picture.scale().unwrap().high() - 3.0).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn picture_of_potential(
        &self,
        solid: &dyn Solid,
        threshold: f64,
        plane: Plane,
        region: Aabb,
    ) -> Result<Picture, RenderError> {
        self.contoured(solid, Some(parameter::finite("the threshold", threshold)?), plane, region)
    }

    fn contoured(
        &self,
        solid: &dyn Solid,
        threshold: Option<f64>,
        plane: Plane,
        region: Aabb,
    ) -> Result<Picture, RenderError> {
        let size = [self.width as usize, self.height as usize];
        let grid = PixelGrid::new(plane, region, size, |frame| (framing::subject_bounds(solid, frame), ROOM))?;
        // The values, a sorted copy for the scale, and the pixels in rows and joined.
        self.check_memory(24)?;
        let mut values = grid.values(solid, &self.progress, [0.0, 1.0])?;
        let hits = values.iter().filter(|&&value| value < 0.0).count();
        if let Some(threshold) = threshold {
            for value in &mut values {
                *value = threshold - *value;
            }
        }
        let scale = match (self.scale, threshold) {
            (Some(given), _) => given,
            (None, Some(threshold)) => symmetric_scale(&values, threshold),
            (None, None) => field_scale(&values),
        };
        let step = scale.step(if threshold.is_some() { POTENTIAL_CONTOURS } else { CONTOURS });
        let bold = threshold.unwrap_or(0.0);
        let rows = parallel::map(0..size[1], |y| {
            Vec::from_iter(
                (0..size[0]).map(|x| pixel(PixelNeighborhood::at(&values, size, [x, y]), &scale, step, bold)),
            )
        });
        let mut picture =
            Picture { width: self.width, height: self.height, pixels: rows.concat(), hits, scale: Some(scale) };
        if self.legend {
            legend::draw_scale(&mut picture, &scale);
        }
        Ok(picture)
    }
}

/// The pixels' centres in space.
pub(crate) struct PixelGrid {
    first: Point,
    right: Vector,
    down: Vector,
    size: [usize; 2],
}

impl PixelGrid {
    /// A grid that shows `region`, if that is finite. Otherwise `subject_bounds` is given the plane's axes, and returns
    /// the box to show along them and a factor by which to enlarge it.
    pub(crate) fn new(
        plane: Plane,
        region: Aabb,
        size: [usize; 2],
        subject_bounds: impl FnOnce(&Matrix3<f64>) -> (Aabb, f64),
    ) -> Result<Self, ParameterError> {
        // The axes come from a parallel plane through the origin, since a far offset would round them.
        let through_origin = Plane::new(plane.normal(), 0.0)?;
        let [u, v] = [[1.0, 0.0], [0.0, 1.0]].map(|axis| through_origin.lift(axis).coords);
        let frame = Matrix3::from_columns(&[u, v, plane.normal()]);
        let (seen, room) = match region.is_bounded() && !region.is_empty() {
            true => (region.mapped(&frame.transpose()), 1.0),
            false => subject_bounds(&frame),
        };
        let pitch = room * (seen.size().x / size[0] as f64).max(seen.size().y / size[1] as f64);
        let right = u * pitch;
        let down = v * -pitch;
        let [columns, rows] = size.map(|side| (side - 1) as f64 / 2.0);
        Ok(Self { first: plane.lift(seen.center().xy()) - right * columns - down * rows, right, down, size })
    }

    fn at(&self, [x, y]: [usize; 2]) -> Point {
        self.first + self.right * x as f64 + self.down * y as f64
    }

    /// The picture's top left corner and its bottom right one.
    pub(crate) fn corners(&self) -> [Point; 2] {
        [[0; 2], self.size].map(|pixel| self.at(pixel) - (self.right + self.down) / 2.0)
    }

    /// Where `point` is, in pixels from the top left corner.
    pub(crate) fn project(&self, point: Point) -> [f64; 2] {
        [self.right, self.down].map(|step| 0.5 + (point - self.first).dot(&step) / step.norm_squared())
    }

    /// The field at each pixel. The progress runs from the first of `shares` to the second.
    pub(crate) fn values(
        &self,
        solid: &dyn Solid,
        progress: &Progress,
        shares: [f64; 2],
    ) -> Result<Vec<f64>, Cancelled> {
        let [width, height] = self.size;
        let mut values = vec![0.0; self.size[0] * self.size[1]];
        let done = progress.counter(shares[0], shares[1], height.div_ceil(SQUARE) * width.div_ceil(SQUARE));
        let bands = parallel::map(values.chunks_mut(SQUARE * width).zip((0..).step_by(SQUARE)), |(band, top)| {
            (0..width).step_by(SQUARE).try_for_each(|left| {
                let rows = 0..band.len() / width;
                let pixels = Vec::from_iter(rows.flat_map(|y| (left..width.min(left + SQUARE)).map(move |x| [x, y])));
                let point_at = |&[x, y]: &[usize; 2]| self.at([x, top + y]);
                let pruned = solid.prune(&Region::from(Aabb::from_points(pixels.iter().map(point_at))), Interval::ALL);
                let mut found = Column::default();
                for batch in pixels.chunks(BATCH) {
                    pruned.or(solid).values(&Points::from_iter(batch.iter().map(point_at)), &mut found);
                    for ([x, y], &value) in batch.iter().zip(found.iter()) {
                        band[y * width + x] = value;
                    }
                }
                done()
            })
        });
        bands.into_iter().collect::<Result<(), _>>()?;
        Ok(values)
    }
}

/// A scale from the least value to twice the 95th percentile. It always spans zero.
///
/// The greatest value is not used, since a deformed field may be huge in a corner. The percentile is doubled, or the
/// plateau around blobs would fill the picture with the darkest red.
fn field_scale(values: &[f64]) -> ColorScale {
    let mut finite = Vec::from_iter(values.iter().copied().filter(|value| value.is_finite()));
    let low = finite.iter().copied().fold(0.0, f64::min);
    let rank = (finite.len() as u64 * 95 / 100) as usize;
    let high = if finite.is_empty() { 0.0 } else { finite.select_nth_unstable_by(rank, f64::total_cmp).1.max(0.0) };
    let least = if high > low { 0.01 * (high - low) } else { 1.0 };
    ColorScale::around(low.min(-least), (2.0 * high).max(least))
}

/// A scale that is symmetric about zero, so that positive and negative sources of equal strength are equally dark.
fn symmetric_scale(values: &[f64], threshold: f64) -> ColorScale {
    let most = values.iter().map(|value| value.abs()).filter(|size| size.is_finite()).fold(threshold.abs(), f64::max);
    ColorScale::around(-most, most)
}

/// The field at a pixel and its four neighbours.
pub(crate) struct PixelNeighborhood {
    pub(crate) value: f64,
    /// The length of the gradient, as the change over one pixel.
    pub(crate) slope: f64,
    /// The least and the greatest of the five values.
    least: f64,
    most: f64,
}

impl PixelNeighborhood {
    pub(crate) fn at(values: &[f64], [width, height]: [usize; 2], [x, y]: [usize; 2]) -> Self {
        let at = |x: usize, y: usize| values[y.min(height - 1) * width + x.min(width - 1)];
        let value = at(x, y);
        let left = x.saturating_sub(1);
        let top = y.saturating_sub(1);
        let near = [at(left, y), at(x + 1, y), at(x, top), at(x, y + 1)];
        let slope = (near[1] - near[0]).hypot(near[3] - near[2]) / 2.0;
        let least = near.into_iter().fold(value, f64::min);
        let most = near.into_iter().fold(value, f64::max);
        Self { value, slope, least, most }
    }
}

/// The colour of a pixel's value, with any nearby contour drawn over it. A contour is |f - level| / |∇f| pixels away.
/// Contours are `step` apart, and the one at `bold` stands out.
fn pixel(field: PixelNeighborhood, scale: &ColorScale, step: f64, bold: f64) -> [u8; 4] {
    let PixelNeighborhood { value, slope, least, most } = field;
    let cover = |level: f64, width: f64| (0.5 + 0.5 * width - (value - level).abs() / slope).min(1.0);
    let level = (value / step).round() * step;
    let [red, green, blue] = scale.color(value).srgb();
    let mut pixel = [red, green, blue, 255];
    // The field must cross the level. One that only flattens out at a round value has no contour there.
    if least < level && level < most && step > LEAST_SPACING * slope && cover(level, 1.0) > 0.0 {
        blend(&mut pixel, INK, CONTOUR_OPACITY * cover(level, 1.0));
    }
    if least < bold && most >= bold && cover(bold, BOLD_WIDTH) > 0.0 {
        blend(&mut pixel, INK, cover(bold, BOLD_WIDTH));
    }
    pixel
}
