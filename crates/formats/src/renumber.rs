//! Some of a mesh's triangles as a mesh of their own.

/// The `vertices` that the triangles with these `indices` use, and those triangles with their corners counted among them.
pub(crate) fn renumbered<V: Clone>(
    vertices: &[V],
    triangles: &[[u32; 3]],
    indices: impl IntoIterator<Item = usize>,
) -> (Vec<V>, Vec<[u32; 3]>) {
    let mut used = Vec::new();
    let mut numbers = foldhash::HashMap::default();
    let mut number = |vertex: u32| {
        *numbers.entry(vertex).or_insert_with(|| {
            used.push(vertices[vertex as usize].clone());
            used.len() as u32 - 1
        })
    };
    let triangles = indices.into_iter().map(|index| triangles[index].map(&mut number)).collect();
    (used, triangles)
}
