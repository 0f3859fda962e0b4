//! The check that a mesh is sound.

mod shells;

use formwork_core::{Aabb, Cancelled, Mesh, Point, Progress};
pub use shells::inside_out;

use crate::{
    intersection::Facet,
    proximity::{Frame, TriangleIndex, charts},
    triple::Triple,
};

/// A mesh with more defects than this, and than a tenth of its triangles, has more wrong with it than rounding.
pub(crate) const MANY_DEFECTS: usize = 4096;

/// What is wrong with a mesh, and where. Triangles are named by their indices.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Flaw {
    /// A triangle's corners are on one line.
    #[error("triangle {triangle}, at {at}, has no area")]
    #[non_exhaustive]
    Flat {
        /// The triangle.
        triangle: usize,
        /// Its first corner.
        at: Point,
    },
    /// No triangle runs the other way along an edge.
    #[error("the edge of triangle {triangle} from {from} to {to} is open")]
    #[non_exhaustive]
    OpenEdge {
        /// The triangle that has the edge.
        triangle: usize,
        /// Where the edge starts.
        from: Point,
        /// Where it ends.
        to: Point,
    },
    /// Two triangles run the same way along an edge: one is turned over, or more than two meet there.
    #[error("triangles {} and {} both run from {from} to {to}", triangles[0], triangles[1])]
    #[non_exhaustive]
    SharedEdge {
        /// The two triangles.
        triangles: [usize; 2],
        /// Where the edge starts.
        from: Point,
        /// Where it ends.
        to: Point,
    },
    /// Two or more sheets meet at a vertex.
    #[error("the mesh is pinched at {at}")]
    #[non_exhaustive]
    Pinched {
        /// The vertex.
        at: Point,
    },
    /// Two triangles share a point that is not on a common edge or vertex.
    #[error("triangles {} and {} cross or touch, near {near}", triangles[0], triangles[1])]
    #[non_exhaustive]
    Crossing {
        /// The two triangles.
        triangles: [usize; 2],
        /// The middle of the box that their bounds share.
        near: Point,
    },
    /// A shell faces into the solid.
    #[error("the shell of triangle {triangle}, at {at}, is inside out")]
    #[non_exhaustive]
    InsideOut {
        /// A triangle of the shell.
        triangle: usize,
        /// A point of that triangle.
        at: Point,
    },
}

/// The check that a mesh is sound.
///
/// ```
/// use formwork_core::{Mesh, Point};
/// use formwork_polyhedron::{Flaw, Soundness};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].map(Point::from);
/// let lone = Mesh::new(corners.to_vec(), vec![[0, 1, 2]])?;
/// assert!(matches!(lone.check(), Err(Flaw::OpenEdge { triangle: 0, .. })));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Soundness {
    /// Finds the first flaw, with vertices welded by position, as a slicer would. Contact between triangles is decided
    /// in exact arithmetic. A mesh without triangles is sound.
    fn check(&self) -> Result<(), Flaw>;
}

impl Soundness for Mesh {
    fn check(&self) -> Result<(), Flaw> {
        let mesh = &self.welded();
        let facets = facets(mesh.vertices(), mesh.triangles());
        if let Some(triangle) = facets.iter().position(Facet::is_flat) {
            return Err(Flaw::Flat { triangle, at: facets[triangle].corners[0] });
        }
        manifold(mesh)?;
        // Nobody else has this handle, so the search is never cancelled.
        let contacts =
            defects(mesh.vertices(), mesh.triangles(), Frame::default(), &Progress::default()).map(|(_, found)| found);
        if let Some(triangles) = contacts.into_iter().flatten().min() {
            let [a, b] = triangles.map(|triangle| Aabb::from_points(facets[triangle].corners));
            return Err(Flaw::Crossing { triangles, near: a.intersection(&b).center() });
        }
        let labels = mesh.shell_labels();
        let inverted = inside_out(mesh, &labels);
        match labels.iter().position(|&label| inverted[label as usize]) {
            Some(triangle) => Err(Flaw::InsideOut { triangle, at: facets[triangle].corners[0] }),
            None => Ok(()),
        }
    }
}

fn facets(vertices: &[Point], triangles: &[[u32; 3]]) -> Vec<Facet> {
    triangles.iter().map(|&ids| Facet::new(ids, ids.each(|vertex| vertices[vertex as usize]))).collect()
}

/// The pairs of triangles that touch, and each flat triangle as a pair with itself. The index that found them comes too.
/// The list may end early once it is longer than both the mesh and [`MANY_DEFECTS`].
pub(crate) fn defects(
    vertices: &[Point],
    triangles: &[[u32; 3]],
    frame: Frame,
    progress: &Progress,
) -> Result<(TriangleIndex, Vec<[usize; 2]>), Cancelled> {
    let facets = facets(vertices, triangles);
    let corners = facets.iter().map(|facet| facet.corners).collect();
    let index = TriangleIndex::new(frame, corners, vec![0.0; facets.len()], charts(vertices, triangles, 0));
    let mut found = Vec::from_iter((0..facets.len()).filter(|&it| facets[it].is_flat()).map(|flat| [flat; 2]));
    found.extend(index.pairs(facets.len().max(MANY_DEFECTS) + 1, progress, |a, b| {
        let touches = !facets[a].is_flat() && !facets[b].is_flat() && facets[a].touches(&facets[b]);
        touches.then_some([a.min(b), a.max(b)])
    })?);
    Ok((index, found))
}

/// A corner of a triangle. Sorting brings the corners at a vertex together, in order of `next`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TriangleCorner {
    vertex: u32,
    next: u32,
    previous: u32,
    triangle: usize,
}

/// Checks that the triangles at each vertex form one closed fan.
fn manifold(mesh: &Mesh) -> Result<(), Flaw> {
    let position = |vertex: u32| mesh.vertices()[vertex as usize];
    let corners = mesh.triangles().iter().enumerate().flat_map(|(triangle, &[a, b, c])| {
        let corner = |vertex, next, previous| TriangleCorner { vertex, next, previous, triangle };
        [corner(a, b, c), corner(b, c, a), corner(c, a, b)]
    });
    let mut corners = Vec::from_iter(corners);
    corners.sort_unstable();
    if let Some([a, b]) = corners.array_windows().find(|[a, b]| a.vertex == b.vertex && a.next == b.next) {
        return Err(Flaw::SharedEdge {
            triangles: [a.triangle.min(b.triangle), a.triangle.max(b.triangle)],
            from: position(a.vertex),
            to: position(a.next),
        });
    }
    // An open edge anywhere is reported before a pinch.
    let mut pinched = None;
    for fan in corners.chunk_by(|a, b| a.vertex == b.vertex) {
        let successor = |&TriangleCorner { vertex, previous, triangle, .. }: &TriangleCorner| {
            let open = |_| Flaw::OpenEdge { triangle, from: position(previous), to: position(vertex) };
            fan.binary_search_by_key(&previous, |corner| corner.next).map_err(open)
        };
        let successors = fan.iter().map(successor).collect::<Result<Vec<_>, _>>()?;
        let cycle = std::iter::successors(Some(0), |&i| Some(successors[i]).filter(|&i| i != 0));
        if cycle.take(fan.len()).count() < fan.len() && pinched.is_none() {
            pinched = Some(Flaw::Pinched { at: position(fan[0].vertex) });
        }
    }
    pinched.map_or(Ok(()), Err)
}
