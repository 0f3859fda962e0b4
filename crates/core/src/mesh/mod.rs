//! Meshes of triangles and of quadrilaterals.

mod colored;
mod grid;
mod normals;
mod polygon;
mod quads;
mod strips;

pub use colored::ColoredMesh;
pub use normals::VertexNormals;
pub use polygon::triangulate;
pub use quads::QuadMesh;

use crate::{Aabb, DisjointSets, ParameterError, Point, Vector};

/// Vertices, faces or a grid that do not make a mesh.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidMesh {
    /// A face names a vertex that the list does not have.
    #[error("face {face} names vertex {vertex}, but there are only {count}")]
    NoSuchVertex {
        /// The face's index.
        face: usize,
        /// The index that it holds.
        vertex: u32,
        /// The number of vertices.
        count: usize,
    },
    /// A coordinate is NaN or infinite.
    #[error("vertex {vertex} is {position}, which is not finite")]
    NotFinite {
        /// The vertex's index.
        vertex: usize,
        /// Its position.
        position: Point,
    },
    /// There is not one part for each vertex.
    #[error("there are {parts} parts for {vertices} vertices")]
    PartCount {
        /// The number of parts.
        parts: usize,
        /// The number of vertices.
        vertices: usize,
    },
    /// A grid's counts or domain cannot be used.
    #[error(transparent)]
    Grid(#[from] ParameterError),
}

/// Triangles that share vertices. Seen from outside, each runs counter-clockwise.
///
/// ```
/// use formwork_core::{Mesh, Point};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Point::from);
/// let mesh = Mesh::new(corners.to_vec(), vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// assert!((mesh.volume() - 1.0 / 6.0).abs() < 1e-15);
/// assert_eq!((mesh.shells(), mesh.euler_number()), (1, 2));
/// # Ok::<(), formwork_core::InvalidMesh>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    vertices: Vec<Point>,
    triangles: Vec<[u32; 3]>,
}

fn validate<const N: usize>(vertices: &[Point], faces: &[[u32; N]]) -> Result<(), InvalidMesh> {
    if let Some(vertex) = vertices.iter().position(|p| !p.iter().all(|x| x.is_finite())) {
        return Err(InvalidMesh::NotFinite { vertex, position: vertices[vertex] });
    }
    let corners = faces.as_flattened();
    let count = vertices.len();
    match corners.iter().position(|&vertex| vertex as usize >= count) {
        Some(at) => Err(InvalidMesh::NoSuchVertex { face: at / N, vertex: corners[at], count }),
        None => Ok(()),
    }
}

/// The corner after `corner` in its triangle. Corner 3t + i is the i-th of triangle t.
fn next(corner: usize) -> usize {
    corner - corner % 3 + (corner + 1) % 3
}

impl Mesh {
    /// A mesh whose `triangles` index `vertices`. It need not be closed.
    pub fn new(vertices: Vec<Point>, triangles: Vec<[u32; 3]>) -> Result<Self, InvalidMesh> {
        validate(&vertices, &triangles)?;
        Ok(Self { vertices, triangles })
    }

    /// The vertices' positions.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// The triangles, as indices of vertices.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The vertices and the triangles.
    pub fn into_parts(self) -> (Vec<Point>, Vec<[u32; 3]>) {
        (self.vertices, self.triangles)
    }

    /// Whether there are no triangles.
    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty()
    }

    /// The corners of each triangle.
    pub fn corners(&self) -> impl ExactSizeIterator<Item = [Point; 3]> + '_ {
        self.triangles.iter().map(|triangle| triangle.map(|vertex| self.vertices[vertex as usize]))
    }

    /// The unit normal of each triangle, or zero for one that has no area.
    pub fn face_normals(&self) -> impl ExactSizeIterator<Item = Vector> + '_ {
        self.corners().map(|[a, b, c]| (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default())
    }

    /// The least box that holds the vertices.
    pub fn bounds(&self) -> Aabb {
        Aabb::from_points(self.vertices.iter().copied())
    }

    /// The volume that a closed mesh holds, Σ a · (b × c) / 6. It is negative if the mesh faces inward.
    pub fn volume(&self) -> f64 {
        // Measuring from the middle keeps the digits of a mesh far from the origin.
        let middle = self.bounds().center();
        self.corners().fold(0.0, |sum, [a, b, c]| sum + (a - middle).dot(&(b - a).cross(&(c - a)))) / 6.0
    }

    /// The area of the triangles.
    pub fn area(&self) -> f64 {
        self.corners().fold(0.0, |sum, [a, b, c]| sum + (b - a).cross(&(c - a)).norm()) / 2.0
    }

    /// The same vertices and triangles, where each corner names the first vertex that is at its position.
    pub fn welded(&self) -> Self {
        // Adding zero turns -0.0 into 0.0.
        let key = |p: &Point| [(p.x + 0.0).to_bits(), (p.y + 0.0).to_bits(), (p.z + 0.0).to_bits()];
        let mut sorted = Vec::from_iter(self.vertices.iter().map(key).zip(0u32..));
        sorted.sort_unstable();
        let mut first = vec![0; sorted.len()];
        for twins in sorted.chunk_by(|a, b| a.0 == b.0) {
            twins.iter().for_each(|twin| first[twin.1 as usize] = twins[0].1);
        }
        let mut welded = self.clone();
        welded.triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = first[*vertex as usize]);
        welded
    }

    /// The number of connected pieces. The wall of a cavity is one.
    pub fn shells(&self) -> usize {
        self.shell_labels().into_iter().max().map_or(0, |last| last as usize + 1)
    }

    /// The shell of each triangle, numbered from 0 in order of appearance.
    pub fn shell_labels(&self) -> Vec<u32> {
        let mut sets = DisjointSets::new(self.vertices.len());
        for triangle in &self.triangles {
            sets.join(triangle[0] as usize, triangle[1] as usize);
            sets.join(triangle[0] as usize, triangle[2] as usize);
        }
        let mut labels = vec![None; self.vertices.len()];
        let mut count = 0;
        let label = |triangle: &[u32; 3]| {
            *labels[sets.root(triangle[0] as usize)].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        self.triangles.iter().map(label).collect()
    }

    /// Vertices in use, less edges, plus triangles: 2 for a ball, 0 for a ring.
    pub fn euler_number(&self) -> i64 {
        fn distinct<T: Ord>(mut items: Vec<T>) -> i64 {
            items.sort_unstable();
            items.dedup();
            items.len() as i64
        }
        let edges = self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        let edges = distinct(edges.map(|(a, b)| u64::from(a.min(b)) << 32 | u64::from(a.max(b))).collect());
        distinct(self.triangles.as_flattened().to_vec()) - edges + self.triangles.len() as i64
    }

    /// For the edge from each corner to the next, the corner from which a neighbour runs it backward. An edge has one
    /// only if exactly two triangles share it.
    fn twins(&self) -> Vec<Option<usize>> {
        let corners = self.triangles.as_flattened();
        let key = |corner: usize| {
            let a = corners[corner];
            let b = corners[next(corner)];
            (u64::from(a.min(b)) << 32 | u64::from(a.max(b)), corner)
        };
        let mut edges = Vec::from_iter((0..corners.len()).map(key));
        edges.sort_unstable();
        let mut twins = vec![None; corners.len()];
        for run in edges.chunk_by(|a, b| a.0 == b.0) {
            if let &[(_, a), (_, b)] = run
                && corners[a] != corners[b]
            {
                twins[a] = Some(b);
                twins[b] = Some(a);
            }
        }
        twins
    }
}

crate::approx_by_numbers!(Mesh, |it| crate::value::coordinates(&it.vertices), exactly & it.triangles);

crate::serde_by_fields!(Mesh, |it| {
    vertices: Vec<Point> = it.vertices.clone(),
    triangles: Vec<[u32; 3]> = it.triangles.clone(),
} => Self::new(vertices, triangles)?);
