//! Lines and arrows, drawn over a picture.

mod stroke;

use std::sync::Arc;

use formwork_core::{Color, Mesh, Point, Solid, parameter};
pub(crate) use stroke::{ScreenStrokes, blend};

use crate::{RenderError, camera};

/// Straight lines or arrows of one colour, whose width is given in pixels. [`Renderer::with_lines`] draws them.
///
/// ```
/// use formwork_core::Point;
/// use formwork_render::{Lines, Renderer};
///
/// let ball = formwork_csg::Sphere::new(1.0)?;
/// let ring = (0..12).map(|i| Point::new((f64::from(i) / 2.0).cos(), (f64::from(i) / 2.0).sin(), 0.0));
/// let arrows = Lines::gradients(&ball, ring, 0.4)?.with_color("#00f".parse()?).with_width(2.0)?;
/// let picture = Renderer::new(128, 96)?.with_lines(arrows).picture(&ball)?;
/// assert!(picture.pixels().contains(&[0, 0, 255, 255]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// [`Renderer::with_lines`]: crate::Renderer::with_lines
#[derive(Clone, Debug, PartialEq)]
pub struct Lines {
    segments: Arc<[[Point; 2]]>,
    color: Color,
    width: f64,
    has_heads: bool,
}

impl Lines {
    /// A dark line, 1.25 pixels wide, between each pair of points.
    pub fn new(segments: impl IntoIterator<Item = [Point; 2]>) -> Result<Self, RenderError> {
        let checked = |[from, to]: [Point; 2]| {
            Ok([camera::checked("a line's start", from)?, camera::checked("a line's end", to)?])
        };
        let segments = segments.into_iter().map(checked).collect::<Result<_, RenderError>>()?;
        Ok(Self { segments, color: Color::new([40, 36, 44]), width: 1.25, has_heads: false })
    }

    /// An arrow from the first point of each pair to the second.
    pub fn arrows(segments: impl IntoIterator<Item = [Point; 2]>) -> Result<Self, RenderError> {
        Ok(Self { has_heads: true, ..Self::new(segments)? })
    }

    /// Each edge of `mesh`, once.
    pub fn edges(mesh: &Mesh) -> Result<Self, RenderError> {
        let sides = mesh.triangles().iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        let mut edges = Vec::from_iter(sides.map(|(a, b)| [a.min(b), a.max(b)]));
        edges.sort_unstable();
        edges.dedup();
        Self::new(edges.into_iter().map(|edge| edge.map(|vertex| mesh.vertices()[vertex as usize])))
    }

    /// A red arrow of `length` along the normal of each triangle of `mesh`, from its centroid.
    pub fn face_normals(mesh: &Mesh, length: f64) -> Result<Self, RenderError> {
        let length = parameter::finite("the arrows' length", length)?;
        let middles = mesh.corners().map(|[a, b, c]| a + ((b - a) + (c - a)) / 3.0);
        let arrows = middles.zip(mesh.face_normals()).map(|(from, normal)| [from, from + normal * length]);
        Ok(Self::arrows(arrows)?.with_color(Color::new([190, 20, 40])))
    }

    /// A blue arrow from each of `points` p to p + `scale` · ∇f(p). There is none where the gradient is not finite.
    pub fn gradients(
        solid: &dyn Solid,
        points: impl IntoIterator<Item = Point>,
        scale: f64,
    ) -> Result<Self, RenderError> {
        let scale = parameter::finite("the arrows' scale", scale)?;
        let arrows = points.into_iter().map(|from| {
            let gradient = camera::checked("", from).map(|from| solid.gradient(from)).unwrap_or_default();
            [from, if gradient.sum().is_finite() { from + gradient * scale } else { from }]
        });
        Ok(Self::arrows(arrows)?.with_color(Color::new([20, 70, 200])))
    }

    /// Sets the colour.
    pub fn with_color(self, color: Color) -> Self {
        Self { color, ..self }
    }

    /// Sets the width, up to 256 pixels. An arrow's head grows with it.
    pub fn with_width(self, pixels: f64) -> Result<Self, RenderError> {
        let width = parameter::positive("the lines' width", pixels)?;
        Ok(Self { width: parameter::within("the lines' width", width, 0.0, 256.0)?, ..self })
    }

    /// The start and the end of each line.
    pub fn segments(&self) -> &[[Point; 2]] {
        &self.segments
    }
}

formwork_core::approx_by_numbers!(
    Lines,
    |it| formwork_core::value::coordinates(it.segments.as_flattened()).chain([it.width]),
    exactly(it.color, it.has_heads),
);

formwork_core::serde_by_fields!(Lines, |it| {
    segments: Vec<[Point; 2]> = it.segments.to_vec(),
    color: Color = it.color,
    width: f64 = it.width,
    arrows: bool = it.has_heads,
} => Self { has_heads: arrows, color, ..Self::new(segments)? }.with_width(width)?);
