//! A hit as the work after tracing needs it: in the world, and one at a time.

use formwork_core::{
    BATCH, Point, Points, Sample, Vector,
    part::{Mix, Probe},
};

use crate::{stage::Stage, trace::Bundle};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub(crate) range: f64,
    pub(crate) point: Point,
    /// Of length 1, and facing the eye. A cut at range 0 faces it squarely, as does a point with no gradient.
    pub(crate) normal: Vector,
}

impl Spot {
    /// What each ray of `bundle` hits.
    pub(crate) fn each(stage: &Stage<'_>, bundle: &Bundle) -> [Option<Self>; BATCH] {
        std::array::from_fn(|lane| {
            let range = Some(bundle.range[lane]).filter(|range| lane < bundle.len && range.is_finite())?;
            let (origin, direction) = stage.ray(bundle.x[lane], bundle.y[lane]);
            let direction = Vector::from(direction);
            let gradient = Vector::from_fn(|i, _| bundle.gradient[i][lane]);
            let normal = match (Sample { value: 0.0, gradient }).normal() {
                none if range == 0.0 || none == Vector::zeros() => -stage.camera.forward(),
                away if away.dot(&direction) > 0.0 => -away,
                normal => normal,
            };
            Some(Self { range, point: Point::from(origin) + direction * range, normal })
        })
    }

    /// How far to either side the surface may be: a few gaps, and the method's error.
    pub(crate) fn doubt(&self, stage: &Stage<'_>) -> f64 {
        16.0 * (stage.gap() + 256.0 * f64::EPSILON * self.range) + stage.error
    }

    /// The part at each of `spots`.
    pub(crate) fn mixes<'a>(stage: &Stage<'a>, spots: &[Option<Self>; BATCH]) -> [Mix<'a>; BATCH] {
        let hits = || spots.iter().enumerate().filter_map(|(lane, spot)| Some((lane, spot.as_ref()?)));
        let side = |sign: f64| {
            let place = |spot: &Self| spot.point + spot.normal * (sign * stage.side.sign() * spot.doubt(stage));
            Points::from_iter(hits().map(|(_, spot)| place(spot)))
        };
        let mut mixes = [Mix::default(); BATCH];
        if hits().next().is_some() {
            let found = Probe::new(&side(1.0), &side(-1.0)).mixes(stage.solid);
            hits().zip(found).for_each(|((lane, _), mix)| mixes[lane] = mix);
        }
        mixes
    }
}
