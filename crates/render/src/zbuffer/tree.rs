//! Takes solids apart into placed leaves and the gates between them. Nothing here recurses, for a tree may be tall.

use std::{collections::HashMap, ptr};

use formwork_core::{Operation, Shape, Solid, parameter};

use super::stencil::{Gates, ROOTS};
use crate::{RenderError, raster::Place};

/// A solid that is put together from copies of itself doubles its leaves at each step.
const MOST_NODES: f64 = (1 << 21) as f64;

/// Tells shapes apart, for as long as they are held.
pub(super) fn identity(shape: &Shape) -> usize {
    ptr::from_ref(shape.inner()).addr()
}

/// The operands of shapes, by identity. A deformed combination makes new parts each time that it is asked, and those
/// would not find their meshes again.
pub(super) type Operands = HashMap<usize, (Shape, Operation, Vec<Shape>)>;

pub(super) struct Leaf {
    pub(super) shape: Shape,
    pub(super) place: Place,
    pub(super) is_hole: bool,
}

/// The leaves of one or two `solids`, and their gates. `known` is replaced by the operands that these have.
pub(super) fn take_apart(solids: &[Shape], known: &mut Operands) -> Result<(Vec<Leaf>, Gates), RenderError> {
    let mut leaves = Vec::new();
    let mut gates = Gates::new();
    let mut old = std::mem::take(known);
    let whole = |shape: &Shape| Leaf { shape: shape.clone(), place: Place::identity(), is_hole: false };
    let mut waiting = Vec::from_iter(solids.iter().zip(ROOTS).map(|(solid, root)| (whole(solid), root, true)));
    let mut count = 0.0;
    while let Some((mut node, mut gate, gate_intersects)) = waiting.pop() {
        while let Some((map, inner)) = node.shape.placement() {
            count = counted(count + 1.0)?;
            let Place { linear, shift, .. } = node.place;
            let map = map.matrix();
            node.place.linear = linear * map.fixed_view::<3, 3>(0, 0);
            node.place.shift = shift + linear * map.column(3).xyz();
            node.shape = inner;
        }
        let key = identity(&node.shape);
        let find = || node.shape.operands().map(|(operation, parts)| (node.shape.clone(), operation, parts));
        let Some(found) = known.remove(&key).or_else(|| old.remove(&key)).or_else(find) else {
            parameter::each("a part's translation", node.place.shift, parameter::finite)?;
            node.place.linear.iter().try_for_each(|&entry| parameter::finite("a part's scale", entry).map(drop))?;
            node.place.stretch = parameter::positive("a part's scale", node.place.linear.singular_values().max())?;
            gates.add_part(gate, node.is_hole != gate_intersects);
            leaves.push(node);
            continue;
        };
        let (_, operation, parts) = known.entry(key).or_insert(found);
        count = counted(count + parts.len() as f64)?;
        let intersects = (*operation == Operation::Union) == node.is_hole;
        if intersects != gate_intersects {
            gate = gates.add_gate(gate);
        }
        waiting.extend(parts.iter().enumerate().rev().map(|(index, part)| {
            let is_hole = node.is_hole != (*operation == Operation::Difference && index > 0);
            (Leaf { shape: part.clone(), place: node.place, is_hole }, gate, intersects)
        }));
    }
    Ok((leaves, gates))
}

fn counted(count: f64) -> Result<f64, RenderError> {
    Ok(parameter::within("the number of nodes in the tree", count, 0.0, MOST_NODES)?)
}
