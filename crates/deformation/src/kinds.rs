//! The description of each deformation.

use std::sync::Arc;

use formwork_core::{
    Aabb, BuildError, Description, Kind, Point, Shape, Vector,
    description::{Data, PointMap, Record, Structure},
    nalgebra::Isometry3,
};

use crate::{
    Bend, Chain, CurveBend, Deform, Lattice, ProfileTaper, TaperTwistBend, formula, step::Step, warp::SharedWarp,
};

const TAPER: Kind =
    Kind::built_in("taper", |it| Ok(it.child()?.taper(it.get("kx")?, it.get("ky")?)?)).with_formula(formula::taper);
const TWIST: Kind = Kind::built_in("twist", |it| match it.get("range")? {
    Some(range) => Ok(it.child()?.twist_within(it.get("rate")?, range)?),
    None => Ok(it.child()?.twist(it.get("rate")?)?),
})
.with_formula(formula::twist);
const BEND: Kind = Kind::built_in("bend", |it| match it.get("range")? {
    Some(range) => Ok(it.child()?.bend_within(it.get("curvature")?, it.get("direction")?, range)?),
    None => Ok(it.child()?.bend(it.get("curvature")?, it.get("direction")?)?),
})
.with_formula(formula::bend);
const LATTICE: Kind = Kind::built_in("lattice", lattice);
const BEND_ALONG: Kind = Kind::built_in("bend_along", bend_along);
const WARP: Kind = Kind::new("warp", |it| {
    let chain: Arc<Chain> = it.get("map")?;
    Ok(it.child()?.deform(Chain::clone(&chain))?)
});
const POSE: Kind = Kind::built_in("pose", pose).with_formula(formula::pose);
const PROFILE_TAPER: Kind = Kind::built_in("profile_taper", |it| {
    let taper: Arc<ProfileTaper> = it.get("profiles")?;
    Ok(it.child()?.deform(ProfileTaper::clone(&taper))?)
});

fn pose(it: &Description) -> Result<Shape, BuildError> {
    let pose = Isometry3::from_parts(it.get::<Vector>("translate")?.into(), it.get::<Record>("rotate")?.rotation()?);
    let posed = it.child()?.deform(TaperTwistBend::default().with_pose(pose)?)?;
    Ok(if pose == Isometry3::identity() { it.clone().attach(posed) } else { posed })
}

fn lattice(it: &Description) -> Result<Shape, BuildError> {
    let [low, high]: [Point; 2] = it.get("box")?;
    let points: Vec<Vec<Vec<Point>>> = it.get("points")?;
    Ok(it.child()?.deform(Lattice::new(Aabb::new(low, high), &points).map_err(BuildError::other)?)?)
}

fn bend_along(it: &Description) -> Result<Shape, BuildError> {
    let bend = CurveBend::from_tangents(it.get("points")?, it.get("tangents")?).map_err(BuildError::other)?;
    Ok(it.child()?.deform(bend.with_settings(it.get("normal")?, it.get("start")?).map_err(BuildError::other)?)?)
}

fn describe_bend(bend: &Bend) -> Description {
    Description::new(BEND).with("curvature", bend.curvature()).with("direction", bend.direction())
}

fn describe_lattice(lattice: Lattice) -> Description {
    let corners = [lattice.bounds().low(), lattice.bounds().high()];
    Description::deferred(LATTICE, move || Record::new().with("box", corners).with("points", lattice.points()))
}

fn describe_curve(bend: CurveBend) -> Description {
    Description::deferred(BEND_ALONG, move || {
        let record = Record::new().with("points", bend.points().to_vec()).with("tangents", bend.tangents().to_vec());
        bend.normal()
            .into_iter()
            .fold(record, |record, normal| record.with("normal", normal))
            .with("start", bend.start())
    })
}

/// `solid` under `step`.
pub(crate) fn describe(step: &Step, solid: Shape) -> Description {
    let description = match step {
        Step::Taper(taper) => Description::new(TAPER).with("kx", taper.rates()[0]).with("ky", taper.rates()[1]),
        Step::Twist(twist) => Description::new(TWIST).with("rate", twist.rate()),
        Step::Bend(bend) => describe_bend(bend),
        Step::RangedTwist(it) => Description::new(TWIST).with("rate", it.twist().rate()).with("range", it.range()),
        Step::RangedBend(it) => describe_bend(&it.bend()).with("range", it.range()),
        Step::Lattice(lattice) => describe_lattice(lattice.clone()),
        Step::Curve(bend) => describe_curve(bend.clone()),
        Step::Warp(warp) => {
            let plain = || Chain::of(Step::Warp(SharedWarp::new(warp.map.clone())));
            warp.map.describe().unwrap_or_else(|| Description::new(WARP).with("map", Data::new(plain())))
        }
        Step::Profiles(taper) => Description::new(PROFILE_TAPER).with("profiles", Data::new(taper.clone())),
        Step::Pose(pose) => Description::new(POSE)
            .with("rotate", Record::of_rotation(&pose.isometry.rotation))
            .with("translate", pose.isometry.translation.vector),
    };
    let feature_size = step.deformation().feature_size();
    let is_slow = step.has_slow_inverse();
    let step = step.clone();
    let map = PointMap::new(move |point| step.deformation().map_point(point));
    let map = map.with_feature_size(feature_size).with_slow_inverse(is_slow);
    description.with_children([solid]).with_structure(Structure::Deformation(map))
}
