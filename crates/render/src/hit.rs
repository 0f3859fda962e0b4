//! Single hits in world coordinates, for the passes that follow tracing.

use formwork_core::{
    BATCH, Point, Points, Sample, Vector,
    part::{Mix, Probe},
};

use crate::{context::RenderContext, trace::RayBundle};

/// A hit counts as up to this many gaps off the surface. With too few, the points that look up a part may both fall on
/// one side of the surface. With too many, they may pass through a thin wall.
const UNCERTAIN_GAPS: f64 = 16.0;

/// Where a ray meets the surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurfaceHit {
    pub(crate) range: f64,
    pub(crate) point: Point,
    /// Of length 1, and facing the eye. A cut at range 0 faces it squarely, as does a point with no gradient.
    pub(crate) normal: Vector,
}

impl SurfaceHit {
    /// What each ray of `bundle` hits.
    pub(crate) fn each(context: &RenderContext<'_>, bundle: &RayBundle) -> [Option<Self>; BATCH] {
        std::array::from_fn(|lane| {
            let range = bundle.range[lane];
            if lane >= bundle.len || !range.is_finite() {
                return None;
            }
            let (origin, direction) = context.ray(bundle.x[lane], bundle.y[lane]);
            let direction = Vector::from(direction);
            let gradient = Vector::from_fn(|i, _| bundle.gradient[i][lane]);
            let normal = match (Sample { value: 0.0, gradient }).normal() {
                none if range == 0.0 || none == Vector::zeros() => -context.camera.forward(),
                away if away.dot(&direction) > 0.0 => -away,
                normal => normal,
            };
            Some(Self { range, point: Point::from(origin) + direction * range, normal })
        })
    }

    /// How far from this hit the true surface may be: a few gaps, plus the method's error.
    pub(crate) fn uncertainty(&self, context: &RenderContext<'_>) -> f64 {
        UNCERTAIN_GAPS * (context.gap() + 256.0 * f64::EPSILON * self.range) + context.error
    }

    /// The part at each of `hits`. It is found from a point on each side of the surface.
    pub(crate) fn mixes<'a>(context: &RenderContext<'a>, hits: &[Option<Self>; BATCH]) -> [Mix<'a>; BATCH] {
        let with_lanes = || hits.iter().enumerate().filter_map(|(lane, hit)| Some((lane, hit.as_ref()?)));
        let side = |sign: f64| {
            let moved = |hit: &Self| hit.point + hit.normal * (sign * context.side.sign() * hit.uncertainty(context));
            Points::from_iter(with_lanes().map(|(_, hit)| moved(hit)))
        };
        let mut mixes = [Mix::default(); BATCH];
        if with_lanes().next().is_some() {
            let found = Probe::new(&side(1.0), &side(-1.0)).mixes(context.solid);
            for ((lane, _), mix) in with_lanes().zip(found) {
                mixes[lane] = mix;
            }
        }
        mixes
    }
}
