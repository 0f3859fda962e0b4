//! The description of each deformation.

use std::sync::Arc;

use formwork_core::{
    BuildError, Description, Kind, Shape, Vector,
    description::{Data, PointMap, Record, Structure},
    nalgebra::Isometry3,
};

use crate::{Deform, ProfileTaper, TaperTwistBend, step::Step};

const TAPER: Kind = Kind::built_in("taper", |it| Ok(it.child()?.taper(it.get("kx")?, it.get("ky")?)?));
const TWIST: Kind = Kind::built_in("twist", |it| Ok(it.child()?.twist(it.get("rate")?)?));
const BEND: Kind = Kind::built_in("bend", |it| Ok(it.child()?.bend(it.get("curvature")?, it.get("direction")?)?));
const POSE: Kind = Kind::built_in("pose", pose);
const PROFILE_TAPER: Kind = Kind::built_in("profile_taper", |it| {
    let taper: Arc<ProfileTaper> = it.get("profiles")?;
    Ok(it.child()?.deform(ProfileTaper::clone(&taper))?)
});

fn pose(it: &Description) -> Result<Shape, BuildError> {
    let pose = Isometry3::from_parts(it.get::<Vector>("translate")?.into(), it.get::<Record>("rotate")?.rotation()?);
    let posed = it.child()?.deform(TaperTwistBend::default().with_pose(pose)?)?;
    Ok(if pose == Isometry3::identity() { it.clone().attach(posed) } else { posed })
}

/// `solid` under `step`.
pub(crate) fn describe(step: &Step, solid: Shape) -> Description {
    let description = match step {
        Step::Taper(taper) => Description::new(TAPER).with("kx", taper.rates()[0]).with("ky", taper.rates()[1]),
        Step::Twist(twist) => Description::new(TWIST).with("rate", twist.rate()),
        Step::Bend(bend) => {
            Description::new(BEND).with("curvature", bend.curvature()).with("direction", bend.direction())
        }
        Step::Profiles(taper) => Description::new(PROFILE_TAPER).with("profiles", Data::new(taper.clone())),
        Step::Pose(pose) => Description::new(POSE)
            .with("rotate", Record::of_rotation(&pose.isometry.rotation))
            .with("translate", pose.isometry.translation.vector),
    };
    let step = step.clone();
    let map = PointMap::new(move |point| step.deformation().map_point(point));
    description.with_children([solid]).with_structure(Structure::Deformation(map))
}
