//! The faces of extrusions and revolutions.

use formwork_core::{
    Interval,
    description::{Boundary, FaceRequest},
};

use super::{Extrusion, Revolution};

pub(super) fn extrusion(solid: &Extrusion, request: &FaceRequest) -> Option<Boundary> {
    let (outline, error) = solid.outline().polygons(request.tolerance())?;
    Some(Boundary::prism(outline, Interval::around(0.0, solid.height() / 2.0)).with_error(error))
}

pub(super) fn revolution(solid: &Revolution, request: &FaceRequest) -> Option<Boundary> {
    let (mut profile, error) = solid.outline().polygons(request.tolerance() / 2.0)?;
    let margin = solid.outline().axis_margin();
    for point in profile.iter_mut().flatten().filter(|point| point.x <= margin) {
        point.x = 0.0;
    }
    Some(Boundary::revolution(profile).with_error(error))
}
