use super::{Mesh, next};
use crate::{DisjointSets, Sample, Vector};

/// A mesh with a normal at each vertex, ready for smooth shading. [`Mesh::vertex_normals`] makes one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct VertexNormals {
    mesh: Mesh,
    normals: Vec<Vector>,
    origins: Vec<u32>,
}

impl VertexNormals {
    /// The same triangles in the same order, with a copy of a vertex for each smooth piece that meets there.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The unit normal of each vertex of [`mesh`](Self::mesh), or zero where its triangles have no area.
    pub fn normals(&self) -> &[Vector] {
        &self.normals
    }

    /// For each vertex of [`mesh`](Self::mesh), the vertex of the first mesh that it copies.
    pub fn origins(&self) -> &[u32] {
        &self.origins
    }
}

impl Mesh {
    /// Normals that split at creases: edges where the faces' normals differ by more than `crease_angle`, in radians.
    ///
    /// A normal is the mean over one smooth fan of triangles, weighted by their angles at the vertex (Thürmer and
    /// Wüthrich 1998), so it does not depend on how a face was divided. From π up, or with NaN, no edge is a crease.
    ///
    /// ```
    /// use formwork_core::{Mesh, Point};
    ///
    /// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Point::from);
    /// let mesh = Mesh::new(corners.to_vec(), vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
    /// assert_eq!(mesh.vertex_normals(0.5).normals().len(), 12);
    /// assert_eq!(mesh.vertex_normals(3.0).normals().len(), 4);
    /// # Ok::<(), formwork_core::InvalidMesh>(())
    /// ```
    pub fn vertex_normals(&self, crease_angle: f64) -> VertexNormals {
        self.smooth_fans(crease_angle, &[])
    }

    /// The same, where an edge is also a crease if its triangles differ in `groups`. That list may be empty.
    pub(super) fn smooth_fans(&self, crease_angle: f64, groups: &[u32]) -> VertexNormals {
        let faces = Vec::from_iter(self.face_normals());
        let corners = self.triangles.as_flattened();
        // Comparing chords, not cosines, keeps small angles apart.
        let chord = if crease_angle < std::f64::consts::PI { 2.0 * (0.5 * crease_angle.max(0.0)).sin() } else { 2.0 };
        let widest = chord + 16.0 * f64::EPSILON;
        let mut fans = DisjointSets::new(corners.len());
        // A triangle with no area takes the normal of the first neighbour that it joins, so it bridges no crease.
        let mut guides = faces.clone();
        for (corner, twin) in self.twins().into_iter().enumerate() {
            let Some(twin) = twin.filter(|&twin| corner < twin) else { continue };
            for (flat, other) in [(corner / 3, twin / 3), (twin / 3, corner / 3)] {
                if guides[flat] == Vector::zeros() {
                    guides[flat] = guides[other];
                }
            }
            if (guides[corner / 3] - guides[twin / 3]).norm() <= widest
                && groups.get(corner / 3) == groups.get(twin / 3)
            {
                fans.join(corner, next(twin));
                fans.join(next(corner), twin);
            }
        }
        let mut split = VertexNormals::default();
        let mut copies = Vec::with_capacity(corners.len());
        let position = |corner: usize| self.vertices[corners[corner] as usize];
        for corner in 0..corners.len() {
            let first = fans.root(corner);
            if first == corner {
                copies.push(split.origins.len() as u32);
                split.origins.push(corners[corner]);
                split.normals.push(Vector::zeros());
                split.mesh.vertices.push(position(corner));
            } else {
                copies.push(copies[first]);
            }
            let [a, b] = [next(corner), next(next(corner))].map(|other| position(other) - position(corner));
            split.normals[copies[corner] as usize] += faces[corner / 3] * a.cross(&b).norm().atan2(a.dot(&b));
        }
        split.normals.iter_mut().for_each(|sum| *sum = Sample { value: 0.0, gradient: *sum }.normal());
        split.mesh.triangles = copies.as_chunks().0.to_vec();
        split
    }
}

crate::approx_by_numbers!(
    VertexNormals,
    |it| crate::value::coordinates(it.mesh.vertices()).chain(crate::value::coordinates(&it.normals)),
    exactly(it.mesh.triangles(), &it.origins),
);

crate::serde_by_fields!(VertexNormals, |it| {
    mesh: Mesh = it.mesh.clone(),
    normals: Vec<Vector> = it.normals.clone(),
    origins: Vec<u32> = it.origins.clone(),
} => {
    crate::parameter::count("normals", normals.len(), mesh.vertices().len())?;
    crate::parameter::count("origins", origins.len(), mesh.vertices().len())?;
    Self { mesh, normals, origins }
});
