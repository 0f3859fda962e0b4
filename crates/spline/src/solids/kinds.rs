//! The descriptions of swept solids. A curve is described by its control points, whatever it was made from.

use formwork_core::{
    BuildError, Description, Kind, Shape,
    description::{Record, Value},
};

use super::{Extrusion, Outline, Revolution, Tube};
use crate::{BSpline, SplineError};

const EXTRUDE: Kind = Kind::built_in("extrude", |it| Ok(Shape::new(Extrusion::new(outline(it)?, it.get("height")?)?)));
const REVOLVE: Kind = Kind::built_in("revolve", |it| Ok(Shape::new(Revolution::new(outline(it)?)?)));
const TUBE: Kind = Kind::built_in("tube", |it| {
    let path = curve(&it.get("path")?)?;
    Ok(Shape::new(match it.get::<Option<Record>>("profile")? {
        Some(profile) => Tube::with_profile(path, curve(&profile)?)?,
        None if it.get::<Vec<f64>>("radius").is_ok() => Tube::with_radii(path, &it.get::<Vec<f64>>("radius")?)?,
        None => Tube::new(path, it.get("radius")?)?,
    }))
});

impl From<SplineError> for BuildError {
    fn from(error: SplineError) -> Self {
        Self::other(error)
    }
}

pub(super) fn extrusion(solid: &Extrusion) -> Description {
    let outline = solid.outline().clone();
    let height = solid.height();
    Description::deferred(EXTRUDE, move || outline_record(&outline).with("height", height))
}

pub(super) fn revolution(solid: &Revolution) -> Description {
    let outline = solid.outline().clone();
    Description::deferred(REVOLVE, move || outline_record(&outline))
}

pub(super) fn tube(solid: &Tube) -> Description {
    let solid = solid.clone();
    Description::deferred(TUBE, move || {
        let record = Record::new().with("path", curve_record(solid.path()));
        match *solid.given_radii() {
            [] => record.with("profile", curve_record(solid.radius())),
            [radius] => record.with("radius", radius),
            ref radii => record.with("radius", radii.to_vec()),
        }
    })
}

/// The loops after the first are `holes` if they are all plain holes, and else `loops`.
fn outline_record(outline: &Outline) -> Record {
    let (first, rest) = outline.loops().split_first().expect("an outline has a loop");
    let name = if outline.is_rim_with_holes() { "holes" } else { "loops" };
    let others = (!rest.is_empty()).then(|| Value::from_iter(rest.iter().map(curve_record)));
    Record::new().with("outline", curve_record(first)).with_optional(name, others)
}

fn outline(it: &Description) -> Result<Outline, BuildError> {
    let curves = |name: &str| -> Result<Vec<BSpline<2>>, BuildError> {
        it.get::<Option<Vec<Record>>>(name)?.iter().flatten().map(curve).collect()
    };
    let region = Outline::from_loops([curve(&it.get("outline")?)?].into_iter().chain(curves("loops")?))?;
    let holes = curves("holes")?;
    Ok(if holes.is_empty() { region } else { region.with_holes(holes)? })
}

fn curve_record<const D: usize>(curve: &BSpline<D>) -> Record {
    let points = curve.control_points().iter().map(|&point| <[f64; D]>::from(point));
    let members = Record::new()
        .with("degree", curve.degree())
        .with("points", Value::from_iter(points))
        .with("knots", curve.knots().values().to_vec())
        .with_optional("weights", curve.weights().map(<[f64]>::to_vec));
    Record::new().with("bspline", members)
}

fn curve<const D: usize>(record: &Record) -> Result<BSpline<D>, BuildError> {
    let members: Record = record.get("bspline")?;
    let points: Vec<[f64; D]> = members.get("points")?;
    let curve = BSpline::new(members.get("degree")?, members.get::<Vec<f64>>("knots")?, points)?;
    Ok(match members.get::<Option<Vec<f64>>>("weights")? {
        Some(weights) => curve.with_weights(weights)?,
        None => curve,
    })
}
