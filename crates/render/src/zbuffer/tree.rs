//! Takes solids apart into placed leaves and the gates between them. Nothing here recurses, for a tree may be tall.

use std::{collections::HashMap, ptr};

use formwork_core::{Operation, Shape, Solid, parameter};

use super::stencil::{Gates, ROOTS};
use crate::{RenderError, raster::ModelTransform};

/// Limits the work: a solid built from copies of itself is small in memory, but doubles its leaves at each step.
const MOST_NODES: f64 = (1 << 21) as f64;

/// A shape's address, which tells it from other shapes for as long as it is held.
pub(super) fn identity(shape: &Shape) -> usize {
    ptr::from_ref(shape.inner()).addr()
}

/// The operands of shapes, by [`identity`]. A deformed combination makes new operands each time that it is asked, and
/// those would miss the cache of meshes.
pub(super) type OperandCache = HashMap<usize, CachedOperands>;

/// A combination, taken apart.
#[derive(Clone)]
pub(super) struct CachedOperands {
    /// Holding the shape keeps another from getting its address.
    _shape: Shape,
    operation: Operation,
    parts: Vec<Shape>,
}

/// A subtree that is still to be taken apart.
struct PendingSubtree {
    node: PlacedShape,
    /// The gate of which it is an operand.
    gate: usize,
    /// Whether that gate is an intersection.
    gate_intersects: bool,
}

/// A shape with its place in the world.
pub(super) struct PlacedShape {
    pub(super) shape: Shape,
    pub(super) transform: ModelTransform,
    /// Whether the tree takes its complement.
    pub(super) is_hole: bool,
}

/// The leaves of one or two `solids`, and their gates. `known` is replaced by the operands that these have.
pub(super) fn take_apart(solids: &[Shape], known: &mut OperandCache) -> Result<(Vec<PlacedShape>, Gates), RenderError> {
    let mut leaves = Vec::new();
    let mut gates = Gates::new();
    let mut old = std::mem::take(known);
    let mut waiting = Vec::new();
    for (solid, root) in solids.iter().zip(ROOTS) {
        let node = PlacedShape { shape: solid.clone(), transform: ModelTransform::identity(), is_hole: false };
        waiting.push(PendingSubtree { node, gate: root, gate_intersects: true });
    }
    let mut count = 0.0;
    while let Some(PendingSubtree { mut node, mut gate, gate_intersects }) = waiting.pop() {
        while let Some((map, inner)) = node.shape.placement() {
            count = checked_count(count + 1.0)?;
            let ModelTransform { linear, shift, .. } = node.transform;
            let map = map.matrix();
            node.transform.linear = linear * map.fixed_view::<3, 3>(0, 0);
            node.transform.shift = shift + linear * map.column(3).xyz();
            node.shape = inner;
        }
        let key = identity(&node.shape);
        let find = || {
            let (operation, parts) = node.shape.operands()?;
            Some(CachedOperands { _shape: node.shape.clone(), operation, parts })
        };
        let Some(found) = known.remove(&key).or_else(|| old.remove(&key)).or_else(find) else {
            parameter::each("a part's translation", node.transform.shift, parameter::finite)?;
            for &entry in node.transform.linear.iter() {
                parameter::finite("a part's scale", entry)?;
            }
            node.transform.stretch =
                parameter::positive("a part's scale", node.transform.linear.singular_values().max())?;
            gates.add_part(gate, node.is_hole != gate_intersects);
            leaves.push(node);
            continue;
        };
        let CachedOperands { operation, parts, .. } = known.entry(key).or_insert(found);
        count = checked_count(count + parts.len() as f64)?;
        // A difference is an intersection with complements. In a hole, De Morgan's laws swap the two operations.
        let intersects = (*operation == Operation::Union) == node.is_hole;
        if intersects != gate_intersects {
            gate = gates.add_gate(gate);
        }
        for (index, part) in parts.iter().enumerate().rev() {
            let is_hole = node.is_hole != (*operation == Operation::Difference && index > 0);
            let operand = PlacedShape { shape: part.clone(), transform: node.transform, is_hole };
            waiting.push(PendingSubtree { node: operand, gate, gate_intersects: intersects });
        }
    }
    Ok((leaves, gates))
}

/// Passes `count` on, unless it is over [`MOST_NODES`].
fn checked_count(count: f64) -> Result<f64, RenderError> {
    Ok(parameter::within("the number of nodes in the tree", count, 0.0, MOST_NODES)?)
}
