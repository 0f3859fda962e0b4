//! What is usually done to the mesh of a scan.

mod smoothing;

use formwork_core::{Mesh, Point};

use crate::{Flaw, Soundness, triple::Triple};

/// Drops a mesh's specks, and smooths its steps. A sound mesh stays sound.
///
/// ```
/// use formwork_polyhedron::{Mesh, MeshCleanup, Point, Soundness};
///
/// let corners = [[0.0, 0.0, 0.0], [6.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Point::from);
/// let spike = Mesh::new(corners.to_vec(), vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// let blunt = spike.largest_shell().smoothed(5)?;
/// assert!(blunt.area() < spike.area() && (blunt.volume() - 1.0).abs() < 1e-6);
/// assert_eq!(blunt.check(), Ok(()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait MeshCleanup {
    /// The [shell](Mesh::shells) that holds the most volume, alone. So its cavities are filled too.
    fn largest_shell(&self) -> Mesh;

    /// The mesh after `passes` of Taubin's filter (1995, "A signal processing approach to fair surface design"). Each shell is
    /// then moved along its normals until it has its old volume, up to rounding. Ten passes take the steps off a scan.
    ///
    /// The filter works by neighbours, so it suits triangles of one size. Vertices stay where smoothing would bring triangles
    /// into contact, as on a thin wall. If each coordinate is an f32, so is each of the result. A mesh that is not sound is
    /// refused.
    fn smoothed(&self, passes: u8) -> Result<Mesh, Flaw>;
}

impl MeshCleanup for Mesh {
    fn largest_shell(&self) -> Mesh {
        let shells = Shells::new(self);
        let volumes = shells.volumes(self.vertices());
        let largest = (0..volumes.len()).max_by(|&a, &b| volumes[a].total_cmp(&volumes[b]));
        let is_kept = |vertex: u32| largest == Some(shells.of_vertex[vertex as usize] as usize);
        let mut vertices = Vec::new();
        let mut numbers = Vec::new();
        for (vertex, &position) in (0..).zip(self.vertices()) {
            numbers.push(vertices.len() as u32);
            vertices.extend(is_kept(vertex).then_some(position));
        }
        let triangles = self.triangles().iter().filter(|triangle| is_kept(triangle[0]));
        Mesh::new(vertices, triangles.map(|triangle| triangle.each(|vertex| numbers[vertex as usize])).collect())
            .expect("a shell has all the vertices of its triangles")
    }

    fn smoothed(&self, passes: u8) -> Result<Mesh, Flaw> {
        self.check()?;
        Ok(smoothing::smoothed(&self.welded(), passes))
    }
}

/// The shells of a mesh whose vertices may move.
struct Shells<'a> {
    triangles: &'a [[u32; 3]],
    /// The shell of each triangle.
    labels: Vec<u32>,
    /// The shell of each vertex. Those in no triangle have a number past the last shell's.
    of_vertex: Vec<u32>,
    /// A point by each shell. Measuring from it keeps the digits of one that is far from the origin.
    anchors: Vec<Point>,
}

impl<'a> Shells<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        let labels = mesh.shell_labels();
        let mut of_vertex = vec![u32::MAX; mesh.vertices().len()];
        let mut anchors = Vec::new();
        for (triangle, &label) in mesh.triangles().iter().zip(&labels) {
            triangle.iter().for_each(|&vertex| of_vertex[vertex as usize] = label);
            if label as usize == anchors.len() {
                anchors.push(mesh.vertices()[triangle[0] as usize]);
            }
        }
        Self { triangles: mesh.triangles(), labels, of_vertex, anchors }
    }

    /// Six times the signed volume of each, with the vertices at `points`.
    fn volumes(&self, points: &[Point]) -> Vec<f64> {
        let mut volumes = vec![0.0; self.anchors.len()];
        for (triangle, &label) in self.triangles.iter().zip(&self.labels) {
            let [a, b, c] = triangle.each(|vertex| points[vertex as usize]);
            volumes[label as usize] += (a - self.anchors[label as usize]).dot(&(b - a).cross(&(c - a)));
        }
        volumes
    }
}
