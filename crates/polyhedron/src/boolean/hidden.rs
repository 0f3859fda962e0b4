//! Drops the cuts that cannot matter, before they cost anything more.
//!
//! Within one part of a union, the other parts make no difference. In a crowd, such as the struts at a joint, most cuts
//! are within a third part. That is quick to tell if the part is convex, and has few faces.

use formwork_core::{Aabb, Bvh, Point, parallel};

use super::{
    cuts::Cut,
    faces::{Face, FaceSet},
};

/// A part with more faces than this hides nothing, since a test would cost more than it saves.
const MAX_FACES: usize = 96;
/// With fewer cuts than this for each face, there is no crowd.
const CROWD: f64 = 0.5;
/// A hidden cut is this many margins within the part.
const DEPTH: f64 = 16.0;
/// The cuts in one parallel job.
const CUTS_PER_JOB: usize = 4096;

/// Those of `cuts` that are not within a convex operand that enters the same union as both of their faces.
pub(super) fn without_hidden(set: &FaceSet<'_>, cuts: Vec<Cut>) -> Vec<Cut> {
    if (cuts.len() as f64) < CROWD * set.faces.len() as f64 {
        return cuts;
    }
    let frame = set.index.frame();
    let operand = |face: &Face| &set.operands[face.operand as usize];
    let is_convex = |faces: &[Face]| {
        let is_behind = |face: &Face| operand(face).vertices.iter().all(|&vertex| face.height(vertex) <= face.margin);
        faces.len() <= MAX_FACES && faces.iter().all(is_behind)
    };
    let parts = set.faces.chunk_by(|a, b| a.operand == b.operand);
    let parts = Vec::from_iter(parts.filter(|faces| operand(&faces[0]).input.is_plain() && is_convex(faces)));
    let bounds =
        |faces: &&[Face]| Aabb::from_points(operand(&faces[0]).vertices.iter().map(|&vertex| frame.local(vertex)));
    let boxes = Bvh::new(parts.iter().map(bounds));

    let is_hidden = |cut: &Cut| {
        let [first, second] = cut.faces.map(|face| &set.faces[face as usize]);
        let around = Aabb::from_points(cut.ends.map(|end| frame.local(end)));
        let holds = |faces: &[Face], point: Point| {
            faces.iter().all(|face| face.height(point) < -DEPTH * cut.margin.max(face.margin))
        };
        let is_found = std::cell::Cell::new(false);
        boxes.search(
            |aabb| !is_found.get() && aabb.encloses(&around),
            |part| {
                let faces = parts[part];
                let is_sibling = |face: &Face| {
                    face.operand != faces[0].operand && operand(face).input.shares_gate(operand(&faces[0]).input)
                };
                is_found.set(is_sibling(first) && is_sibling(second) && cut.ends.iter().all(|&end| holds(faces, end)));
            },
        );
        is_found.get()
    };
    parallel::map(cuts.chunks(CUTS_PER_JOB), |cuts| Vec::from_iter(cuts.iter().copied().filter(|cut| !is_hidden(cut))))
        .concat()
}
