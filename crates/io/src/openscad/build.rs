//! Makes the shape of each step, from the leaves up.

use std::sync::atomic::{AtomicUsize, Ordering};

use formwork_core::{Mesh, Operation, Shape, nalgebra::Matrix4, parallel};
use formwork_polyhedron::MeshSolid;
use formwork_spline::PlaneRegion;
use formwork_sweep::SweepError;

use super::{
    OpenScadError, OpenScadErrorKind, OpenScadModel, Result, regions, solids,
    step::{Action, Step},
};

/// What a step gives.
#[derive(Clone)]
enum Built {
    Empty,
    Solid(Shape),
    Flat(PlaneRegion),
}

/// The shapes of a step's children.
pub(super) struct Children<'a>(Vec<&'a Built>);

impl<'a> Children<'a> {
    /// The solids that are not empty.
    pub(super) fn solids(&self) -> Vec<Shape> {
        self.0
            .iter()
            .filter_map(|child| if let Built::Solid(solid) = child { Some(solid.clone()) } else { None })
            .collect()
    }

    /// The regions that are not empty.
    pub(super) fn regions(&self) -> Vec<&'a PlaneRegion> {
        self.0.iter().filter_map(|child| if let Built::Flat(region) = child { Some(region) } else { None }).collect()
    }

    /// Whether `operation` gives nothing, because of a child that is empty.
    fn leave_nothing_of(&self, operation: Operation) -> bool {
        let mut are_empty = self.0.iter().map(|child| matches!(child, Built::Empty));
        match operation {
            Operation::Union => false,
            Operation::Intersection => are_empty.any(|is_empty| is_empty),
            Operation::Difference => are_empty.next() == Some(true),
        }
    }
}

/// Counts the triangles of faceted shapes before they are made, so that a short file cannot claim all memory.
#[derive(Default)]
pub(super) struct Budget(AtomicUsize);

impl Budget {
    /// Claims the triangles of so many `rings` with so many `corners`.
    pub(super) fn claim(&self, rings: usize, corners: usize) -> Result<()> {
        let limit = OpenScadModel::MAX_TRIANGLES;
        let count = rings.saturating_mul(corners).saturating_mul(2);
        if count > limit || self.0.fetch_add(count, Ordering::Relaxed) > limit - count {
            return Err(OpenScadErrorKind::too_many("triangles", limit));
        }
        Ok(())
    }
}

/// The solid of the last of `steps`.
pub(super) fn solid(steps: &[Step]) -> Result<Shape, OpenScadError> {
    let budget = Budget::default();
    let mut built = vec![Built::Empty; steps.len()];
    for level in levels(steps) {
        let shapes = parallel::map(&level, |&index| {
            let step = &steps[index];
            let children = Children(step.children.iter().map(|&child| &built[child]).collect());
            shape(step, &children, &budget).map_err(|kind| OpenScadError::new(step.line, kind))
        });
        for (index, shape) in level.into_iter().zip(shapes) {
            built[index] = shape?;
        }
    }
    match built.pop() {
        Some(Built::Solid(solid)) => Ok(solid),
        _ => MeshSolid::new(&Mesh::default()).map(Shape::new).map_err(|error| OpenScadError::new(1, error.into())),
    }
}

/// The indices of the steps, grouped by their height above the leaves. Those in one group do not need each other.
fn levels(steps: &[Step]) -> Vec<Vec<usize>> {
    let mut heights: Vec<usize> = Vec::with_capacity(steps.len());
    let mut levels = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        let height = step.children.iter().map(|&child| heights[child] + 1).max().unwrap_or(0);
        heights.push(height);
        levels.resize_with(levels.len().max(height + 1), Vec::new);
        levels[height].push(index);
    }
    levels
}

fn shape(step: &Step, children: &Children<'_>, budget: &Budget) -> Result<Built> {
    let has_only_empty_children = !children.0.is_empty() && children.0.iter().all(|it| matches!(it, Built::Empty));
    if has_only_empty_children || matches!(step.action, Action::Boolean(it) if children.leave_nothing_of(it)) {
        return Ok(Built::Empty);
    }
    let built = match step.is_flat {
        true => regions::build(&step.action, children, budget).map(|it| (!it.is_empty()).then_some(Built::Flat(it))),
        false => solids::build(&step.action, children, budget).map(|it| it.map(Built::Solid)),
    };
    match built {
        // The hull of an intersection of parts that do not meet is one such.
        Ok(None) | Err(OpenScadErrorKind::Sweep(SweepError::Empty { .. })) => Ok(Built::Empty),
        Ok(Some(built)) => Ok(built),
        Err(error) => Err(error),
    }
}

/// The scaling about the origin that a `resize` makes of a shape with these `extents`.
///
/// An axis without a new size keeps its own, or with `auto` takes the factor of the axis with the greatest new size.
pub(super) fn resizing(extents: [f64; 3], size: [f64; 3], auto: [bool; 3]) -> Matrix4<f64> {
    let factor = |axis: usize| (size[axis] > 0.0 && extents[axis] > 0.0).then(|| size[axis] / extents[axis]);
    let longest = (0..3).reduce(|best, axis| if size[axis] > size[best] { axis } else { best }).and_then(factor);
    let factors = [0, 1, 2].map(|axis| factor(axis).or(longest.filter(|_| auto[axis])).unwrap_or(1.0));
    Matrix4::new_nonuniform_scaling(&factors.into())
}
