//! Drops the cuts that cannot matter, before they cost anything more.
//!
//! Within one part of a union, the other parts make no difference. In a crowd, such as the struts at a joint, most cuts
//! are within a third part. That is quick to tell if the part is convex, and has few faces.

use std::cell::Cell;

use formwork_core::{Aabb, Bvh, parallel};

use super::{
    cuts::Cut,
    faces::{Face, FaceSet},
};
use crate::proximity::Frame;

/// A part with more faces than this hides nothing, since a test would cost more than it saves.
const MAX_FACES: usize = 96;
/// With fewer cuts than this for each face, there is no crowd.
const CROWD: f64 = 0.5;
/// A hidden cut is this many margins within the part.
const DEPTH: f64 = 16.0;

/// Drops the cuts that are within a convex operand that enters the same union as both of their faces.
pub(super) fn drop_hidden(set: &FaceSet<'_>, frame: Frame, cuts: &mut [Vec<Cut>]) {
    if (cuts.iter().map(Vec::len).sum::<usize>() as f64) < CROWD * set.faces.len() as f64 {
        return;
    }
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

    let hides = |part: usize, cut: &Cut| {
        let faces = parts[part];
        let is_sibling = |&number: &u32| {
            let face = &set.faces[number as usize];
            face.operand != faces[0].operand && operand(face).input.shares_gate(operand(&faces[0]).input)
        };
        let is_behind = |face: &Face| {
            let depth = -DEPTH * if cut.margin > face.margin { cut.margin } else { face.margin };
            (face.height(cut.ends[0]) < depth) & (face.height(cut.ends[1]) < depth)
        };
        cut.faces.iter().all(is_sibling) && faces.iter().all(is_behind)
    };
    parallel::map(cuts, |run| {
        // Neighbouring cuts are mostly within the same part.
        let mut last = None;
        run.retain(|cut| {
            if last.is_some_and(|part| hides(part, cut)) {
                return false;
            }
            let around = Aabb::from_points(cut.ends.map(|end| frame.local(end)));
            let found = Cell::new(None);
            boxes.search(
                |aabb| found.get().is_none() && aabb.encloses(&around),
                |part| found.set(Some(part).filter(|&part| Some(part) != last && hides(part, cut))),
            );
            last = found.get().or(last);
            found.get().is_none()
        });
    });
}
