//! Colours from the tree alone. Where each leaf has one colour, no point need be looked up in the field.

use std::collections::HashMap;

use formwork_core::{Color, ColoredMesh, Mesh, Operation, Part, description::Structure, part::Labels};

use super::tree::{Node, Role, Tree};

/// The colour of all the faces of a leaf.
#[derive(Clone, Copy, Debug)]
pub(crate) enum LeafColor {
    /// This one, or none at all.
    Even(Option<Color>),
    /// It has several, or takes that of what it cuts.
    Varied,
}

/// What a node has from those above it.
#[derive(Clone, Copy, Default)]
struct Inherited {
    color: Option<Color>,
    /// Without a colour of its own, it takes that of a neighbour.
    borrows: bool,
    /// Nothing within it has a colour.
    is_blank: bool,
}

/// The colours of the nodes with these `indices`. There are none if the solid has names, which are numbered over all of it.
pub(super) fn of_leaves(tree: &Tree<'_>, indices: &[usize]) -> Vec<LeafColor> {
    if Labels::of(tree.nodes[0].outermost()).names().len() > 0 {
        return Vec::new();
    }
    let mut states: Vec<Inherited> = Vec::with_capacity(tree.nodes.len());
    for (index, node) in tree.nodes.iter().enumerate() {
        let mut state = states.get(node.parent).copied().unwrap_or_default();
        if index > 0 && !state.is_blank && is_cutter(&tree.nodes[node.parent], index) {
            state = Inherited { color: None, borrows: true, is_blank: false };
        }
        if !state.is_blank {
            state.color = own_color(node).or(state.color);
            state.is_blank = Labels::of(node.subject.solid()).is_blank();
        }
        states.push(state);
    }
    let color = |&index: &usize| match states[index] {
        Inherited { color, borrows, is_blank: true } if color.is_some() || !borrows => LeafColor::Even(color),
        _ => LeafColor::Varied,
    };
    indices.iter().map(color).collect()
}

/// Whether the node `index` cuts another part of its `parent`.
fn is_cutter(parent: &Node<'_>, index: usize) -> bool {
    match &parent.role {
        Role::Combination(Operation::Union, _) => false,
        Role::Combination(Operation::Difference, parts) => index != parts.start,
        _ => true,
    }
}

/// The innermost colour among the wrappers that were looked through on the way to the subject of `node`.
fn own_color(node: &Node<'_>) -> Option<Color> {
    let mut color = None;
    let mut next = node.outermost().describe();
    while let Some(description) = next {
        if description.kind().is_built_in() && description.kind().name() == "part" {
            color = description.parameters().part().ok().and_then(|part| part.color()).or(color);
        }
        next = match description.structure() {
            Structure::Placement(_) => description.child().ok().and_then(|child| child.inner().describe()),
            Structure::Expansion(inner) => inner.inner().describe(),
            _ => None,
        };
    }
    color
}

/// `mesh` with the colour of each triangle's leaf, unless one of those is varied. A vertex between colours is split.
pub(crate) fn colored(mesh: &Mesh, leaves: &[u32], colors: &[LeafColor]) -> Option<ColoredMesh> {
    if leaves.is_empty() || colors.is_empty() {
        return None;
    }
    let (mut vertices, mut triangles) = mesh.clone().into_parts();
    let mut given = vec![None; vertices.len()];
    let mut copies = HashMap::new();
    for (triangle, &leaf) in triangles.iter_mut().zip(leaves) {
        let LeafColor::Even(color) = *colors.get(leaf as usize)? else { return None };
        for corner in triangle {
            if *given[*corner as usize].get_or_insert(color) != color {
                *corner = *copies.entry((*corner, color)).or_insert_with(|| {
                    vertices.push(vertices[*corner as usize]);
                    given.push(Some(color));
                    vertices.len() as u32 - 1
                });
            }
        }
    }
    let part = |color: Option<Option<Color>>| color.flatten().into_iter().fold(Part::default(), Part::with_color);
    let colored = ColoredMesh::new(Mesh::new(vertices, triangles).ok()?, given.into_iter().map(part).collect()).ok()?;
    // If every coloured part is hidden, a file must still say that the solid has colours.
    colored.labels().has_colors().then_some(colored)
}
