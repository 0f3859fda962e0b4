use formwork_core::{Point, Vector};
use nalgebra::Vector3;

/// Normals oppose each other below this cosine. It takes in wedges under 75°, and leaves out right angles.
pub(crate) const OPPOSED: f64 = -0.25;

/// A point of the surface, with the normal of each smooth sheet that meets there.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Vertex {
    pub(crate) position: Point,
    normals: [Vector3<f32>; 3],
    rank: u8,
    /// No collapse of this vertex succeeded, and its triangles have not changed since.
    pub(crate) settled: bool,
    /// Another sheet may be close, as on a thin plate or by a knife edge.
    pub(crate) delicate: bool,
}

impl Vertex {
    /// The rank of a corner. It stands for any number of sheets from three up, as at the apex of a cone.
    pub(crate) const CORNER: usize = 3;

    /// A vertex with one, two or three unit `normals`.
    #[inline]
    pub(crate) fn new(position: Point, normals: &[Vector]) -> Self {
        let normal = |i: usize| normals[i.min(normals.len() - 1)].map(|x| x as f32);
        Self {
            position,
            normals: [normal(0), normal(1), normal(2)],
            rank: normals.len() as u8,
            settled: false,
            delicate: false,
        }
    }

    #[inline]
    pub(crate) fn delicate(self, delicate: bool) -> Self {
        Self { delicate, ..self }
    }

    /// 1 on a smooth sheet, 2 on a crease and 3 at a corner.
    #[inline(always)]
    pub(crate) fn rank(&self) -> usize {
        self.rank.into()
    }

    #[inline(always)]
    pub(crate) fn normal(&self, sheet: usize) -> Vector {
        let n = &self.normals[sheet];
        Vector::new(n[0].into(), n[1].into(), n[2].into())
    }

    #[inline]
    pub(crate) fn normals(&self) -> impl Iterator<Item = Vector> + '_ {
        (0..self.rank()).map(|sheet| self.normal(sheet))
    }

    /// The normal that is closest to `direction`.
    #[inline]
    pub(crate) fn normal_toward(&self, direction: &Vector) -> Vector {
        let mut best = self.normal(0);
        for sheet in 1..self.rank() {
            if self.normal(sheet).dot(direction) > best.dot(direction) {
                best = self.normal(sheet);
            }
        }
        best
    }
}
