//! Groups a mesh's triangles by name, for formats that name faces and not vertices.

use super::MeshView;

/// The triangles that have one name.
pub(super) struct NamedGroup<'a> {
    pub(super) name: Option<&'a str>,
    pub(super) triangles: Vec<usize>,
}

/// Sorts the triangles by the name that most of their corners have, in the order of the labels.
pub(super) fn groups(model: MeshView<'_>) -> Vec<NamedGroup<'_>> {
    let names = std::iter::once(None).chain(model.labels.names().map(Some));
    let mut groups = Vec::from_iter(names.map(|name| NamedGroup { name, triangles: Vec::new() }));
    let labels = Vec::from_iter(model.parts.iter().map(|part| model.labels.label(part) as usize));
    for (index, triangle) in model.mesh.triangles().iter().enumerate() {
        let [a, b, c] = triangle.map(|vertex| labels.get(vertex as usize).copied().unwrap_or(0));
        groups[if b == c { b } else { a }].triangles.push(index);
    }
    groups.retain(|group| !group.triangles.is_empty());
    groups
}
