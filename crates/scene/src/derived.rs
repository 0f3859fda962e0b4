//! The nodes that study their parts as they are built: fusions, offsets and fillets.

use formwork_core::{ParameterError, Shape, parameter};
use formwork_csg::Sphere;
use formwork_fusion::Fuser;
use formwork_offset::Offsetter;

use crate::{Node, SceneError, node::Within};

impl Within<'_> {
    /// The parts under `of`. Where only numbers are checked, balls stand for them, since the study would be slow and
    /// its faults would be those of the stand-ins for files.
    pub(crate) fn studied(&self, nodes: &[Node]) -> Result<Vec<Shape>, SceneError> {
        crate::node::keyed("of", || self.list(nodes))?.into_iter().map(|part| self.or_ball(part)).collect()
    }

    pub(crate) fn or_ball(&self, part: Shape) -> Result<Shape, SceneError> {
        Ok(if self.files.are_stand_ins() { Shape::new(Sphere::new(1.0)?) } else { part })
    }

    pub(crate) fn pair(&self, nodes: &[Node]) -> Result<[Shape; 2], SceneError> {
        let count = |parts: Vec<_>| ParameterError::new("the number of parts", parts.len() as f64, "2").into();
        self.studied(nodes)?.try_into().map_err(count)
    }

    pub(crate) fn fuser(&self, center: &Option<[f64; 3]>, planar: &Option<bool>) -> Result<Fuser, SceneError> {
        let center = center.map(|center| parameter::each("center", center, parameter::finite)).transpose()?;
        let fuser = if *planar == Some(true) { Fuser::new().with_planar(true) } else { Fuser::new() };
        Ok(center.filter(|_| !self.files.are_stand_ins()).into_iter().fold(fuser, Fuser::with_center))
    }
}

pub(crate) fn offsetter(tolerance: &Option<f64>) -> Offsetter {
    tolerance.iter().copied().fold(Offsetter::new(), Offsetter::with_tolerance)
}
