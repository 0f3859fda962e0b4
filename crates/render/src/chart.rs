//! Pictures of several solids on one plane, each in its own colour.

use formwork_core::{Aabb, Color, Point, Shape, Solid, parallel, parameter, tight_bounds_along};
use formwork_mesh::Plane;
use nalgebra::{Matrix3, Vector2};

use crate::{
    Picture, RenderError, Renderer, camera,
    field::{PixelGrid, PixelNeighborhood},
    framing, legend,
    lines::blend,
};

/// The picture shows this many times the layers' width or height.
const ROOM: f64 = 1.16;
/// The share of a layer's colour in its inside, so that layers show through each other.
const TINT: f64 = 0.22;
/// The width of an outline, in the legend's units.
const OUTLINE_WIDTH: f64 = 1.5;
/// Dots have this share of their layer's brightness, so that they stand out from its tint and its outline.
const DOT_BRIGHTNESS: f64 = 0.6;

/// A solid with a colour, and points to mark in that colour. [`Renderer::picture_of_layers`] draws it.
///
/// ```
/// use formwork_core::{Aabb, Point};
/// use formwork_mesh::Plane;
/// use formwork_render::{Layer, Renderer};
///
/// let disc = Layer::new(formwork_csg::Sphere::new(1.0)?, "#c33".parse()?).with_dots([Point::origin()])?;
/// let picture = Renderer::new(96, 96)?.picture_of_layers(&[disc], Plane::at_z(0.0)?, Aabb::EVERYWHERE)?;
/// assert!(picture.hits() > 96 * 96 / 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Layer {
    solid: Shape,
    color: Color,
    dots: Vec<Point>,
}

impl Layer {
    /// A layer without dots.
    pub fn new(solid: impl Solid, color: Color) -> Self {
        Self { solid: Shape::new(solid), color, dots: Vec::new() }
    }

    /// Marks each of `points`, or the nearest point of the plane.
    pub fn with_dots(self, points: impl IntoIterator<Item = Point>) -> Result<Self, RenderError> {
        let dots = points.into_iter().map(|point| camera::checked("a dot", point)).collect::<Result<_, _>>()?;
        Ok(Self { dots, ..self })
    }
}

impl Renderer {
    /// The sections of `layers` by `plane`, each tinted and outlined in its colour, under their dots.
    ///
    /// The picture shows all of `region`, or all the layers if the region is endless. Of the renderer's settings, only
    /// the size, the progress and the legend count. The legend is a grid, with the plane's coordinates at the edges.
    pub fn picture_of_layers(&self, layers: &[Layer], plane: Plane, region: Aabb) -> Result<Picture, RenderError> {
        parameter::positive("the number of layers", layers.len() as f64)?;
        let size = [self.width as usize, self.height as usize];
        let grid = PixelGrid::new(plane, region, size, |frame| (layer_bounds(layers, frame), ROOM))?;
        self.check_memory(size_of::<([u8; 4], f64)>())?;
        let pixels = vec![[255; 4]; size[0] * size[1]];
        let mut picture = Picture { width: self.width, height: self.height, pixels, hits: 0, scale: None };
        if self.legend {
            legend::draw_axes(&mut picture, grid.corners().map(|corner| plane.project(corner).coords));
        }
        let unit = legend::unit(&picture);
        let mut is_hit = vec![false; size[0] * size[1]];
        for (index, layer) in layers.iter().enumerate() {
            let shares = [index, index + 1].map(|done| done as f64 / layers.len() as f64);
            let values = grid.values(&layer.solid, &self.progress, shares)?;
            for (hit, &value) in is_hit.iter_mut().zip(&values) {
                *hit |= value < 0.0;
            }
            parallel::map(picture.pixels.chunks_mut(size[0]).enumerate(), |(y, row)| {
                for (x, pixel) in row.iter_mut().enumerate() {
                    tint(pixel, PixelNeighborhood::at(&values, size, [x, y]), layer.color, OUTLINE_WIDTH * unit);
                }
            });
        }
        picture.hits = is_hit.into_iter().filter(|&hit| hit).count();
        // The more dots there are, the smaller they are, or they would hide the outlines.
        let count = layers.iter().map(|layer| layer.dots.len()).sum::<usize>() as f64;
        let radius = (70.0 / count.sqrt()).clamp(0.6, 2.4);
        for layer in layers {
            let color = Color::from_linear(layer.color.linear().map(|light| DOT_BRIGHTNESS * light)).srgb();
            for middle in layer.dots.iter().map(|&dot| Vector2::from(grid.project(dot)) / unit) {
                let disc = |at: Vector2<f64>| (color, 0.5 + (radius - (at - middle).norm()) * unit);
                legend::fill(&mut picture, [middle.add_scalar(-radius - 1.0), middle.add_scalar(radius + 1.0)], disc);
            }
        }
        Ok(picture)
    }
}

/// A box around the finite layers and all dots, along the columns of `frame`.
fn layer_bounds(layers: &[Layer], frame: &Matrix3<f64>) -> Aabb {
    let solids = layers.iter().map(|layer| tight_bounds_along(&layer.solid, frame, Aabb::EVERYWHERE));
    let dots = Aabb::from_points(layers.iter().flat_map(|layer| &layer.dots).map(|dot| frame.transpose() * dot));
    match solids.filter(Aabb::is_bounded).fold(dots, |all, bounds| all.union(&bounds)) {
        all if all.size().xy().max() > 0.0 => all,
        all => all.union(&framing::subject_bounds(&layers[0].solid, frame)),
    }
}

/// Tints a pixel that is inside, and draws the outline, which is f / |∇f| pixels away.
fn tint(pixel: &mut [u8; 4], field: PixelNeighborhood, color: Color, width: f64) {
    let distance = field.value / field.slope;
    if distance.is_nan() {
        return;
    }
    let inside = (0.5 - distance).min(1.0);
    let line = (0.5 + 0.5 * width - distance.abs()).min(1.0);
    for share in [TINT * inside, line] {
        if share > 0.0 {
            blend(pixel, color.srgb(), share);
        }
    }
}
