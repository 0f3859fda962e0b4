//! Regions and curves as parameters, in the form that those of `extrude` and `tube` have.

use formwork_core::{
    BuildError,
    description::{Record, Value},
};
use formwork_spline::{BSpline, PlaneRegion};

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

pub(crate) fn of_curve<const D: usize>(curve: &BSpline<D>) -> Record {
    let points = curve.control_points().iter().map(|&point| <[f64; D]>::from(point));
    let members = Record::new()
        .with("degree", curve.degree())
        .with("points", Value::from_iter(points))
        .with("knots", curve.knots().values().to_vec())
        .with_optional("weights", curve.weights().map(<[f64]>::to_vec));
    Record::new().with("bspline", members)
}

pub(crate) fn curve<const D: usize>(record: &Record) -> Result<BSpline<D>, BuildError> {
    let members: Record = record.get("bspline")?;
    let points: Vec<[f64; D]> = members.get("points")?;
    let curve = BSpline::new(members.get("degree")?, members.get::<Vec<f64>>("knots")?, points)?;
    Ok(match members.get::<Option<Vec<f64>>>("weights")? {
        Some(weights) => curve.with_weights(weights)?,
        None => curve,
    })
}
