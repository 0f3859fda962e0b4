//! Deformations as they are recorded for a shader. Those whose inverse is found by iteration have no formula.

use formwork_core::{
    BuildError,
    recording::{Recorded, Recording, Symbol},
    simd::Real,
};

use crate::{Bend, bend, step::InverseMap, taper::Scales, twist::turn_back};

pub(crate) fn taper<'a>(it: &Recording<'a>, point: [Symbol<'a>; 3]) -> Result<Recorded<'a>, BuildError> {
    let scales = Scales::linear([it.number("kx")?, it.number("ky")?], point[2]);
    it.child()?.field(scales.undo(point, &mut []))
}

pub(crate) fn twist<'a>(it: &Recording<'a>, point: [Symbol<'a>; 3]) -> Result<Recorded<'a>, BuildError> {
    let rate = it.number("rate")?;
    let mut height = point[2];
    if it.get::<Option<[f64; 2]>>("range")?.is_some() {
        let [low, high] = it.numbers("range")?;
        height = height.max(low).min(high);
    }
    it.child()?.field(turn_back(height * rate, rate, point, &mut []))
}

pub(crate) fn bend<'a>(it: &Recording<'a>, point: [Symbol<'a>; 3]) -> Result<Recorded<'a>, BuildError> {
    let source = match it.get::<Option<[f64; 2]>>("range")? {
        // The places of the ends are worked out beforehand, so nothing here can be a uniform.
        Some([low, high]) => {
            Bend::new(it.get("curvature")?, it.get("direction")?)?.within(low, high)?.undo(point, &mut [])
        }
        None => {
            let (k, toward) = bend::arc(it.number("curvature")?, it.number("direction")?);
            bend::undo(k, toward, point, &mut [])
        }
    };
    it.child()?.field(source)
}

pub(crate) fn pose<'a>(it: &Recording<'a>, point: [Symbol<'a>; 3]) -> Result<Recorded<'a>, BuildError> {
    it.child()?.field(it.unposed(it.numbers("translate")?, point)?)
}
