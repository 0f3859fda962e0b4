//! Regions and curves as parameters, in the form that those of `extrude` and `tube` have.

use formwork_core::{
    BuildError,
    description::{Record, Value},
};
use formwork_spline::PlaneRegion;
pub(crate) use formwork_spline::{curve_of_record as curve, curve_record as of_curve};

pub(crate) fn of_region(region: &PlaneRegion) -> Record {
    let mut loops = region.loops().iter().map(|path| of_curve::<2>(path));
    let record = Record::new().with_optional("outline", loops.next());
    record.with_optional("loops", (loops.len() > 0).then(|| Value::from_iter(loops)))
}

pub(crate) fn region(record: &Record) -> Result<PlaneRegion, BuildError> {
    let mut loops = vec![record.get::<Record>("outline")?];
    loops.extend(record.get::<Option<Vec<Record>>>("loops")?.unwrap_or_default());
    Ok(PlaneRegion::new(loops.iter().map(curve::<2>).collect::<Result<Vec<_>, _>>()?)?)
}
