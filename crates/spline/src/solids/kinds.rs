//! The descriptions of swept solids. A curve is described by its control points, whatever it was made from.

use formwork_core::{
    BuildError, Description, Kind, Shape,
    description::{Record, Value},
};

use super::{Extrusion, Outline, Revolution, Tube, faces, tube_faces};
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
    let solid = solid.clone();
    Description::deferred(EXTRUDE, move || outline_record(&outline).with("height", height))
        .with_faces(move |request| faces::extrusion(&solid, request))
}

pub(super) fn revolution(solid: &Revolution) -> Description {
    let outline = solid.outline().clone();
    let solid = solid.clone();
    Description::deferred(REVOLVE, move || outline_record(&outline))
        .with_faces(move |request| faces::revolution(&solid, request))
}

pub(super) fn tube(solid: &Tube) -> Description {
    let swept = solid.clone();
    let solid = solid.clone();
    Description::deferred(TUBE, move || {
        let record = Record::new().with("path", curve_record(solid.path()));
        match *solid.given_radii() {
            [] => record.with("profile", curve_record(solid.radius())),
            [radius] => record.with("radius", radius),
            ref radii => record.with("radius", radii.to_vec()),
        }
    })
    .with_faces(move |request| tube_faces::boundary(&swept, request))
}

/// The loops after the first are `holes` if they are all plain holes, and else `loops`.
fn outline_record(outline: &Outline) -> Record {
    let (loops, holes) = match &outline.drawing {
        Some(drawing) => (&drawing.loops[..], &drawing.holes[..]),
        None => outline.loops().split_at(if outline.is_rim_with_holes() { 1 } else { outline.loops().len() }),
    };
    let list = |curves: &[BSpline<2>]| (!curves.is_empty()).then(|| Value::from_iter(curves.iter().map(curve_record)));
    Record::new()
        .with("outline", curve_record(&loops[0]))
        .with_optional("loops", list(&loops[1..]))
        .with_optional("holes", list(holes))
}

fn outline(it: &Description) -> Result<Outline, BuildError> {
    let curves = |name: &str| -> Result<Vec<BSpline<2>>, BuildError> {
        it.get::<Option<Vec<Record>>>(name)?.iter().flatten().map(curve).collect()
    };
    let region = Outline::from_loops([curve(&it.get("outline")?)?].into_iter().chain(curves("loops")?))?;
    let holes = curves("holes")?;
    Ok(if holes.is_empty() { region } else { region.with_holes(holes)? })
}

/// A curve as a parameter of a description.
pub fn curve_record<const D: usize>(curve: &BSpline<D>) -> Record {
    let points = curve.control_points().iter().map(|&point| <[f64; D]>::from(point));
    let members = Record::new()
        .with("degree", curve.degree())
        .with("points", Value::from_iter(points))
        .with("knots", curve.knots().values().to_vec())
        .with_optional("weights", curve.weights().map(<[f64]>::to_vec));
    Record::new().with("bspline", members)
}

/// The curve that [`curve_record`] has described.
pub fn curve<const D: usize>(record: &Record) -> Result<BSpline<D>, BuildError> {
    let members: Record = record.get("bspline")?;
    let points: Vec<[f64; D]> = members.get("points")?;
    let curve = BSpline::new(members.get("degree")?, members.get::<Vec<f64>>("knots")?, points)?;
    Ok(match members.get::<Option<Vec<f64>>>("weights")? {
        Some(weights) => curve.with_weights(weights)?,
        None => curve,
    })
}
