//! Blobs as they are recorded for a shader. Each term reaches everywhere, since a cut-off would save nothing there.

use std::array;

use formwork_core::{
    BuildError,
    description::Record,
    recording::{Recorded, Recording, Symbol, fold},
    simd::{Real, dot},
};
use formwork_superquadric::recorded_gauge;

use crate::{Kernel, color_index::FAINT, segment::Line};

/// The colour is the mean of the sources', weighted by the sizes of their terms.
pub(super) fn formula<'a>(it: &Recording<'a>, point: [Symbol<'a>; 3]) -> Result<Recorded<'a>, BuildError> {
    let records = it.get::<Vec<Record>>("sources")?.into_iter().enumerate();
    let sources = Vec::from_iter(records.map(|(index, record)| it.member(&format!("sources[{index}]"), record)));
    let threshold = it.number("threshold")?;
    let [sum, total, color @ ..] = fold(&sources, [threshold.splat(0.0); 6], |[sum, total, color @ ..], source| {
        let term = source.number("strength")? * potential(source, point)?;
        let own = source.color()?;
        // A dent counts only if it has a colour of its own.
        let weight = Symbol::select(own[3].gt(0.0), term.abs(), term.max(0.0));
        let [red, green, blue, share] = array::from_fn(|i| color[i] + own[i] * weight);
        Ok([sum + term, total + weight, red, green, blue, share])
    })?;
    let mut blobs = Recorded::from(threshold - sum);
    blobs.color = color.map(|channel| channel / total.max(threshold * FAINT));
    Ok(blobs)
}

/// The term of `source`, at strength 1.
fn potential<'a>(source: &Recording<'a>, point: [Symbol<'a>; 3]) -> Result<Symbol<'a>, BuildError> {
    let kernel = source.get::<Option<Kernel>>("kernel")?.unwrap_or_default();
    let center = source.numbers("center")?;
    let decay = source.number("decay")?;
    if source.get::<Option<[f64; 3]>>("to")?.is_some() {
        return Ok(Line::new(center, source.numbers("to")?, decay).potential(kernel, point));
    }
    let square = match source.get("shape")? {
        Some(shape) => {
            let gauge = recorded_gauge(&source.member("shape", shape), source.unposed(center, point)?)?;
            gauge * gauge
        }
        None => {
            let offset = array::from_fn(|axis| point[axis] - center[axis]);
            dot(offset, offset)
        }
    };
    Ok(kernel.at(square * decay))
}
