//! Meshes that a file places many times, as 3MF and glTF do.

use formwork_core::{ColoredMesh, Mesh, Part, Point, memory, nalgebra::Matrix3x4};

use super::{ParseError, faces::is_usable};
use crate::renumber::renumbered;

/// Triangles whose vertices have parts. A vertex has a copy for each part that meets there.
#[derive(Clone, Default)]
pub(super) struct Piece {
    pub(super) vertices: Vec<(Point, Part)>,
    pub(super) triangles: Vec<[u32; 3]>,
}

/// Refuses a `count` of triangles and placements that is too many for a file of `length` bytes.
pub(super) fn check_count(count: usize, length: usize) -> Result<(), ParseError> {
    /// The most in all, which keeps the indices of vertices within 32 bits.
    const MOST: usize = 1 << 28;
    /// The most for each byte of the file, so that a tiny file cannot unfold to a huge mesh.
    const MOST_PER_BYTE: usize = 256;
    let limit = MOST.min(MOST_PER_BYTE.saturating_mul(length));
    if count > limit { Err(ParseError::too_many("triangles, for its length", limit)) } else { Ok(()) }
}

/// Refuses a mesh of `count` triangles that would not fit in memory.
pub(super) fn check_memory(count: usize) -> Result<(), ParseError> {
    /// A triangle, and about one vertex with its part, which is held twice at the end.
    const BYTES: usize = size_of::<[u32; 3]>() + 2 * size_of::<(Point, Part)>();
    Ok(memory::check("the mesh", count as f64 * BYTES as f64)?)
}

pub(super) fn moved(point: &Point, transform: &Matrix3x4<f64>) -> Point {
    Point::from(transform * point.to_homogeneous())
}

impl Piece {
    #[cfg(feature = "3mf")]
    pub(super) fn of(colored: &ColoredMesh) -> Self {
        let parts = colored.parts().iter().cloned().chain(std::iter::repeat(Part::default()));
        let vertices = colored.mesh().vertices().iter().copied().zip(parts).collect();
        Self { vertices, triangles: colored.mesh().triangles().to_vec() }
    }

    /// The triangles with these `indices`, and the vertices that they use.
    pub(super) fn subset(&self, indices: impl IntoIterator<Item = usize>) -> Self {
        let (vertices, triangles) = renumbered(&self.vertices, &self.triangles, indices);
        Self { vertices, triangles }
    }

    /// Adds a copy of `other` under `transform`.
    pub(super) fn add(&mut self, other: &Self, transform: &Matrix3x4<f64>) {
        let first = self.vertices.len() as u32;
        self.vertices.extend(other.vertices.iter().map(|(point, part)| (moved(point, transform), part.clone())));
        // A mirror turns triangles inside out, unless their order is reversed too.
        let is_mirrored = transform.fixed_columns::<3>(0).determinant() < 0.0;
        let order = |&[a, b, c]: &[u32; 3]| if is_mirrored { [a, c, b] } else { [a, b, c] };
        self.triangles.extend(other.triangles.iter().map(|triangle| order(triangle).map(|vertex| first + vertex)));
    }

    pub(super) fn into_mesh(self) -> Result<ColoredMesh, ParseError> {
        let (vertices, parts): (Vec<_>, _) = self.vertices.into_iter().unzip();
        if let Some(point) = vertices.iter().find(|point| !is_usable(point)) {
            return Err(ParseError::Unsupported(format!("the vertex at {:e}, {:e}, {:e}", point.x, point.y, point.z)));
        }
        let mesh = Mesh::new(vertices, self.triangles).and_then(|mesh| ColoredMesh::new(mesh, parts));
        Ok(mesh.expect("the indices and the coordinates were checked"))
    }
}
