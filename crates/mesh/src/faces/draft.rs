//! Asks a leaf for its boundary, and sweeps that into triangles.

use formwork_core::description::{FaceRequest, Faces, Form, unit_circle};
use formwork_polyhedron::boolean::Operand;
use nalgebra::Affine3;

use super::{
    coaxial::Revolved,
    sweep,
    tree::{Leaf, Node, stretch},
};
use crate::Warning;

/// A leaf is contoured where it matters, if it is this many times as large as that and has over [`MANY_TRIANGLES`].
pub(super) const OVERSIZE: f64 = 4.0;
const MANY_TRIANGLES: usize = 1 << 16;

/// A leaf's mesh, before the boolean.
#[derive(Clone, Default)]
pub(super) struct LeafMesh {
    pub(super) operand: Operand,
    pub(super) error: f64,
    pub(super) is_ruled: bool,
    pub(super) warnings: Vec<Warning>,
}

impl LeafMesh {
    pub(super) fn placed(mut self, map: &Affine3<f64>) -> Self {
        let scale = stretch(&map.matrix().fixed_view::<3, 3>(0, 0).into_owned());
        self.operand.place(map, scale);
        self.warnings.iter_mut().for_each(|warning| *warning = warning.moved(|point| map * point, scale));
        Self { error: self.error * scale, ..self }
    }
}

/// A leaf's boundary, whose angles may still be changed to suit its neighbours.
pub(super) struct Draft {
    pub(super) form: Form,
    placement: Affine3<f64>,
    /// The error and the tolerance, in the whole solid's lengths.
    pub(super) error: f64,
    pub(super) tolerance: f64,
    pub(super) revolved: Option<Revolved>,
}

/// `None` means that the leaf has no faces, or too many.
pub(super) fn draft(node: &Node<'_>, leaf: &Leaf, faces: &Faces, tolerance: f64) -> Option<Draft> {
    let scale = stretch(&node.linear());
    let region = node.preimage(&leaf.region);
    let request = region.is_bounded().then(|| FaceRequest::new(tolerance / scale, region))?;
    let (form, placement, error) = faces.boundary(&request)?.into_parts();
    let error = error * scale;
    let bounds = node.bounds.intersection(&leaf.region);
    let revolved = match &form {
        Form::Revolution { profile } => {
            Some(Revolved::new(profile, &(node.map * placement), bounds, (tolerance - error).max(tolerance / 8.0))?)
        }
        _ => None,
    };
    let in_rings = |sides: usize, rings: usize| sides.saturating_mul(2 * rings);
    let triangles = match (&form, &revolved) {
        (Form::Revolution { profile }, Some(revolved)) => in_rings(revolved.sides, profile.iter().map(Vec::len).sum()),
        (Form::SphericalProduct { profile, section }, _) => in_rings(section.len(), profile.iter().map(Vec::len).sum()),
        _ => 0,
    };
    let is_oversize = node.bounds.size().max() > OVERSIZE * leaf.region.size().max();
    let most = if is_oversize { MANY_TRIANGLES } else { FaceRequest::MAX_TRIANGLES };
    (triangles <= most).then_some(Draft { form, placement: node.map * placement, error, tolerance, revolved })
}

/// `None` means that an outline crosses itself, or is not finite.
pub(super) fn swept(draft: &Draft) -> Option<LeafMesh> {
    let merging = |operand: Operand| Operand { material: Some(0), ..operand };
    let operand = match &draft.form {
        Form::Prism { outline, heights } => merging(sweep::prism(outline, *heights)?),
        Form::SphericalProduct { profile, section } => merging(sweep::spherical_product(profile, section)?),
        Form::Revolution { profile } => {
            merging(sweep::spherical_product(profile, &unit_circle(draft.revolved.as_ref()?.sides))?)
        }
        Form::Triangles(triangles) => Operand::from_triangles(triangles),
    };
    let is_ruled = draft.error == 0.0 || matches!(draft.form, Form::Prism { .. });
    let placed = LeafMesh { operand, is_ruled, ..LeafMesh::default() }
        .placed(&draft.revolved.as_ref().map_or(draft.placement, Revolved::placement));
    let is_finite = placed.operand.vertices.iter().all(|vertex| vertex.coords.sum().is_finite());
    is_finite
        .then(|| LeafMesh { error: if draft.revolved.is_some() { draft.tolerance } else { draft.error }, ..placed })
}
