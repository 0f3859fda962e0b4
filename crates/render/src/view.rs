//! The views that colour a surface by its normal, depth or curvature.

use formwork_core::{Aabb, BATCH, Color, Interval, Region, Vector, differential::curvature, parallel};

use crate::{
    ColorScale, context::RenderContext, hit::SurfaceHit, scale::round_up, shade::LaneColors, trace::RayBundle,
};

/// Toward the light that shades the views of curvature, as right, up and forward.
const CURVATURE_LIGHT: Vector = Vector::new(-0.36, 0.48, -0.8);

/// What the colours of a picture show.
///
/// Curvatures are slightly shaded, so that flat faces stay apart. A crease is grey.
///
/// ```
/// use formwork_render::{Renderer, View};
///
/// let ball = formwork_csg::Sphere::new(0.5)?;
/// let picture = Renderer::new(32, 32)?.with_view(View::MeanCurvature).picture(&ball)?;
/// assert!((picture.scale().unwrap().high() - 2.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum View {
    /// The parts' colours, under lights.
    #[default]
    Shaded,
    /// The unit normal n, as the levels 255 · (n + 1) / 2: red to the right, green up and blue toward the eye.
    Normals,
    /// The range, as in a range image.
    Depth,
    /// (κ₁ + κ₂) / 2, which is positive where the solid is convex.
    MeanCurvature,
    /// κ₁κ₂, which is negative on a saddle.
    GaussianCurvature,
}

impl View {
    /// The number to show at each of `hits`, or NaN for a miss or a crease. The solid is pruned once for all the hits,
    /// so they should lie close together.
    fn values(self, context: &RenderContext<'_>, hits: &[Option<SurfaceHit>]) -> Vec<f64> {
        if self == Self::Depth || hits.iter().all(Option::is_none) {
            return hits.iter().map(|hit| hit.map_or(f64::NAN, |hit| hit.range)).collect();
        }
        let around = |hit: &SurfaceHit| {
            Aabb::from_points([hit.point]).grown(hit.uncertainty(context) + context.footprint(hit.range))
        };
        let around = hits.iter().flatten().fold(Aabb::EMPTY, |all, hit| all.union(&around(hit)));
        let pruned = context.solid.prune(&Region::from(around), Interval::ZERO);
        let value = |hit: SurfaceHit| {
            if hit.range > 0.0 {
                match curvature(pruned.or(context.solid), hit.point) {
                    Err(_) => f64::NAN,
                    Ok(found) if self == Self::MeanCurvature => found.mean(),
                    Ok(found) => found.gaussian(),
                }
            } else {
                // A cut face is flat.
                0.0
            }
        };
        hits.iter().map(|hit| hit.map_or(f64::NAN, value)).collect()
    }

    /// Whether the view shows numbers on a [`ColorScale`].
    pub fn has_scale(self) -> bool {
        !matches!(self, Self::Shaded | Self::Normals)
    }

    /// A scale that holds the depths at `pixels`, or nine tenths of the curvatures there that are not flat.
    pub(crate) fn fit(self, context: &RenderContext<'_>, pixels: &[Option<SurfaceHit>]) -> ColorScale {
        /// Curvature is costly, so the scale is fitted to about this many hits.
        const SAMPLES: usize = 2048;
        /// Curvatures below this share of that of a ball of the solid's size count as flat. Large flat faces would
        /// otherwise shrink the scale to rounding noise.
        const FLAT: f64 = 1e-3;
        let hits = Vec::from_iter(pixels.iter().flatten());
        if self == Self::Depth {
            let mut ranges = Vec::from_iter(hits.iter().map(|hit| hit.range));
            ranges.sort_unstable_by(f64::total_cmp);
            // The farthest tenth of an endless solid is left out, or its horizon would squeeze all else into one
            // colour.
            let kept = if context.solid.bounds().is_bounded() { ranges.len() } else { (9 * ranges.len()).div_ceil(10) };
            return ColorScale::around(*ranges.first().unwrap_or(&0.0), *ranges[..kept].last().unwrap_or(&1.0));
        }
        let unit = context.scale.powi(if self == Self::MeanCurvature { -1 } else { -2 });
        let some = hits.iter().step_by((hits.len() / SAMPLES) | 1);
        let mut sizes = parallel::map(some, |&&hit| self.values(context, &[Some(hit)])[0].abs());
        sizes.retain(|&size| size > FLAT * unit && size.is_finite());
        sizes.sort_by(f64::total_cmp);
        let top = sizes.get(sizes.len() * 9 / 10).copied().unwrap_or_else(|| round_up(unit));
        ColorScale::around(-top, top)
    }
}

/// The colour of a unit normal that is given as right, up and forward.
pub(crate) fn normal_color(normal: Vector) -> Color {
    Color::new([normal.x, normal.y, -normal.z].map(|n| (127.5 * (n + 1.0)).round() as u8))
}

/// Colours the hits of `bundle` for any view but the shaded one.
pub(crate) fn paint(context: &RenderContext<'_>, bundle: &RayBundle, colors: &mut LaneColors) {
    let view = context.shading.view;
    let hits = SurfaceHit::each(context, bundle);
    let scaled = context.shading.scale.map(|scale| (scale, view.values(context, &hits)));
    for lane in 0..BATCH {
        let Some(hit) = hits[lane] else { continue };
        let normal = context.camera.frame.tr_mul(&hit.normal);
        let color = match &scaled {
            Some((scale, values)) => scale.color(values[lane]),
            None => normal_color(normal),
        };
        // All flat faces have the same curvature, so a little shading is added to tell them apart.
        let is_exact = matches!(view, View::Normals | View::Depth);
        let light = if is_exact { 1.0 } else { 0.7 + 0.3 * normal.dot(&CURVATURE_LIGHT) };
        for (channel, full) in colors.iter_mut().zip(color.linear()) {
            channel[lane] = full * light;
        }
    }
}
