//! The edges of an arrangement, and winding numbers by rays.

use crate::{
    Point, Vector,
    crossing::{MonotoneArc, MonotoneArcs},
};

/// How the winding numbers change across a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Winding {
    /// For each of two operands, the number on the left less that on the right.
    pub(super) steps: [i32; 2],
    /// Whether the curve parts the region that it runs through.
    pub(super) is_cut: bool,
}

impl Winding {
    pub(super) const CUT: Self = Self { steps: [0; 2], is_cut: true };

    pub(crate) fn of_operand(operand: usize, step: i32) -> Self {
        Self { steps: [0, 1].map(|k| if k == operand { step } else { 0 }), is_cut: false }
    }
}

/// A part of a segment from one vertex to the next.
#[derive(Clone, Debug)]
pub(crate) struct Edge {
    /// Its range is that on the segment, and falls if the edge runs backward.
    pub(crate) arc: MonotoneArc<2>,
    /// The segment's index.
    pub(crate) source: usize,
    pub(super) vertices: [usize; 2],
    pub(super) winding: Winding,
}

impl Edge {
    pub(crate) fn reversed(mut self) -> Self {
        let chord = self.arc.chord();
        self.arc.controls.reverse();
        self.arc.controls.iter_mut().for_each(|control| control.scaled -= chord * control.weight);
        self.arc.ends.reverse();
        self.arc.range.reverse();
        self.vertices.reverse();
        self.winding.steps = self.winding.steps.map(|step| -step);
        self
    }

    /// Whether `next` goes on along the same segment.
    pub(super) fn is_continued_by(&self, next: &Self) -> bool {
        let is_forward = |edge: &Self| edge.arc.range[1] > edge.arc.range[0];
        self.source == next.source && is_forward(self) == is_forward(next) && self.arc.range[1] == next.arc.range[0]
    }
}

/// 1 if `direction` passes a ray along `axis` from its right to its left, and else -1.
pub(super) fn passing_sign(direction: Vector<2>, axis: usize) -> i32 {
    if Vector::<2>::ith(axis, 1.0).perp(&direction) > 0.0 { 1 } else { -1 }
}

/// How far ahead of `point` an arc passes the line through it along `axis`. Only the sign is exact beyond `near`.
///
/// An end on the line counts as below it, so that just one of two arcs that meet there passes.
pub(super) fn passes(arc: &MonotoneArc<2>, point: Point<2>, axis: usize, near: f64) -> Option<f64> {
    let other = 1 - axis;
    if (arc.ends[0][other] > point[other]) == (arc.ends[1][other] > point[other]) {
        return None;
    }
    let nearest = arc.ends[0][axis].min(arc.ends[1][axis]) - point[axis];
    if nearest > near {
        return Some(nearest);
    }
    let s = arc.level_with(point, Vector::<2>::ith(other, arc.chord()[other].signum()));
    Some(arc.point(s)[axis] - point[axis])
}

/// Calls `visit` with the index of each arc that a ray from `near` behind `point` along `axis` may meet.
pub(super) fn along_ray(bvh: &formwork_core::Bvh, point: Point<2>, axis: usize, near: f64, visit: impl FnMut(usize)) {
    let other = 1 - axis;
    let meets = |aabb: &formwork_core::Aabb| {
        aabb.low()[other] <= point[other]
            && point[other] <= aabb.high()[other]
            && aabb.high()[axis] >= point[axis] - near
    };
    bvh.search(meets, visit);
}

/// How often closed loops of arcs go around `point`.
pub(super) fn winding_number(arcs: &MonotoneArcs<2>, point: Point<2>) -> i32 {
    let mut number = 0;
    along_ray(&arcs.bvh, point, 0, 0.0, |index| {
        let arc = &arcs.arcs[index];
        if passes(arc, point, 0, 0.0).is_some_and(|ahead| ahead > 0.0) {
            number += passing_sign(arc.chord(), 0);
        }
    });
    number
}
