//! The members of sweeps, threads and height maps, and the errors of their crate.

use formwork_core::{Point, Shape, parameter};
use formwork_polyhedron::MeshSolid;
use formwork_spline::PlaneRegion;
use formwork_sweep::{HeightMap, Loft, SweepError};
use serde::{Deserialize, Serialize};

use crate::{
    RegionNode, SceneError, SceneErrorKind,
    builder::{Builder, each, keyed},
    curve::mismatch,
};

/// One of the regions that a loft passes through.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LoftSection {
    /// Its height.
    pub z: f64,
    /// The region.
    pub region: RegionNode,
}

impl From<SweepError> for SceneErrorKind {
    fn from(error: SweepError) -> Self {
        match error {
            SweepError::Parameter(error) => Self::Parameter(error),
            SweepError::Spline(error) => Self::Spline(error),
            SweepError::Offset(error) => Self::Offset(error),
            other => Self::Sweep(other.to_string()),
        }
    }
}

/// `builder` with a setting, if that is given.
pub(crate) fn with<B, S: Copy>(builder: B, setting: &Option<S>, set: impl FnOnce(B, S) -> B) -> B {
    match *setting {
        Some(setting) => set(builder, setting),
        None => builder,
    }
}

impl Builder<'_> {
    /// What `sweep` makes of the member `region`.
    pub(crate) fn swept(
        &self,
        region: &RegionNode,
        sweep: impl FnOnce(PlaneRegion) -> Result<Shape, SceneError>,
    ) -> Result<Shape, SceneError> {
        let built = keyed("region", || region.build(self))?;
        if self.has_stand_in(region) { self.ball() } else { sweep(built) }
    }

    /// Whether only numbers are checked, and `region` is not known for lack of a file or a solid.
    fn has_stand_in(&self, region: &RegionNode) -> bool {
        self.is_checking() && region.descendants().any(|(it, _)| it.source().is_some() || it.solid().is_some())
    }

    pub(crate) fn loft(&self, sections: &[LoftSection], tolerance: &Option<f64>) -> Result<Shape, SceneError> {
        let section = |it: &LoftSection| Ok((it.z, keyed("region", || it.region.build(self))?));
        let built = keyed("sections", || each(sections, section))?;
        if sections.iter().any(|section| self.has_stand_in(&section.region)) {
            return self.ball();
        }
        Ok(with(Loft::new(built), tolerance, Loft::with_tolerance).build()?)
    }

    /// The map of `heights`, or of the picture at `path`, where white is as high as `relief`.
    pub(crate) fn height_map(
        &self,
        heights: &Option<Vec<Vec<f64>>>,
        path: &Option<String>,
        relief: &Option<f64>,
    ) -> Result<HeightMap, SceneError> {
        match (heights, path, relief) {
            (Some(rows), None, None) => Ok(HeightMap::new(rows.clone())),
            (None, Some(path), Some(relief)) => {
                let relief = parameter::finite("relief", *relief)?;
                let mut rows = self.brightness(path)?;
                rows.iter_mut().flatten().for_each(|level| *level *= relief);
                // Black must still be above the base.
                Ok(HeightMap::new(rows).with_base(relief.min(0.0) - relief.abs() / 20.0))
            }
            _ => Err(mismatch("another set of members", "heights, or else path and relief")),
        }
    }
}

pub(crate) fn faces(points: &[[f64; 3]], faces: &[Vec<u32>]) -> Result<MeshSolid, SceneError> {
    let points = Vec::from_iter(points.iter().copied().map(Point::from));
    let faces = Vec::from_iter(faces.iter().map(|face| Vec::from_iter(face.iter().map(|&index| index as usize))));
    Ok(formwork_sweep::polyhedron(&points, &faces)?)
}
