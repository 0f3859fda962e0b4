use formwork_core::{Aabb, BATCH, Color, Interval, Region, Vector, differential::curvature, parallel};

use crate::{ColorScale, scale::round_up, shade::Colors, spot::Spot, stage::Stage, trace::Bundle};

/// What the colours of a picture show.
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
    /// The number to show at each of `spots`, which should lie close together. It is NaN for a miss or a crease.
    fn values(self, stage: &Stage<'_>, spots: &[Option<Spot>]) -> Vec<f64> {
        if self == Self::Depth || spots.iter().all(Option::is_none) {
            return spots.iter().map(|spot| spot.map_or(f64::NAN, |spot| spot.range)).collect();
        }
        let around =
            |spot: &Spot| Aabb::from_points([spot.point]).grown(spot.doubt(stage) + stage.footprint(spot.range));
        let around = spots.iter().flatten().fold(Aabb::EMPTY, |all, spot| all.union(&around(spot)));
        let pruned = stage.solid.prune(&Region::from(around), Interval::ZERO);
        let value = |spot: Spot| match (spot.range > 0.0).then(|| curvature(pruned.or(stage.solid), spot.point)) {
            None => 0.0,
            Some(Err(_)) => f64::NAN,
            Some(Ok(found)) if self == Self::MeanCurvature => found.mean(),
            Some(Ok(found)) => found.gaussian(),
        };
        spots.iter().map(|spot| spot.map_or(f64::NAN, value)).collect()
    }

    /// Whether the view shows numbers on a [`ColorScale`].
    pub fn has_scale(self) -> bool {
        !matches!(self, Self::Shaded | Self::Normals)
    }

    /// A scale for what is seen at `spots`: the depths, or nine tenths of the curvatures that are not flat.
    pub(crate) fn fit(self, stage: &Stage<'_>, spots: &[Option<Spot>]) -> ColorScale {
        const SAMPLES: usize = 2048;
        let hits = Vec::from_iter(spots.iter().flatten());
        if self == Self::Depth {
            let mut ranges = Vec::from_iter(hits.iter().map(|spot| spot.range));
            ranges.sort_unstable_by(f64::total_cmp);
            // The horizon of an endless solid would leave one colour for all that is near.
            let kept = if stage.solid.bounds().is_bounded() { ranges.len() } else { (9 * ranges.len()).div_ceil(10) };
            return ColorScale::around(*ranges.first().unwrap_or(&0.0), *ranges[..kept].last().unwrap_or(&1.0));
        }
        let unit = stage.scale.powi(if self == Self::MeanCurvature { -1 } else { -2 });
        let some = hits.iter().step_by((hits.len() / SAMPLES) | 1);
        let mut sizes = parallel::map(some, |&&spot| self.values(stage, &[Some(spot)])[0].abs());
        sizes.retain(|&size| size > 1e-3 * unit && size.is_finite());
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
pub(crate) fn paint(stage: &Stage<'_>, bundle: &Bundle, colors: &mut Colors) {
    let view = stage.look.view;
    let spots = Spot::each(stage, bundle);
    let scaled = stage.look.scale.map(|scale| (scale, view.values(stage, &spots)));
    for (lane, spot) in (0..BATCH).filter_map(|lane| Some((lane, spots[lane]?))) {
        let normal = stage.camera.frame.tr_mul(&spot.normal);
        let color = scaled.as_ref().map_or_else(|| normal_color(normal), |(scale, values)| scale.color(values[lane]));
        // Flat faces all have one curvature, and only a little shade tells them apart.
        let is_exact = matches!(view, View::Normals | View::Depth);
        let light = if is_exact { 1.0 } else { 0.7 + 0.3 * normal.dot(&Vector::new(-0.36, 0.48, -0.8)) };
        colors.iter_mut().zip(color.linear()).for_each(|(channel, full)| channel[lane] = full * light);
    }
}
