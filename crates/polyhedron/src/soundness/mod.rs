//! The check that a mesh is sound.

mod shells;

use formwork_core::{Aabb, Cancelled, Mesh, Point, Progress, parallel};
pub use shells::inside_out;

use crate::{
    adjacency::{Fans, next_corner},
    intersection::{Facet, View, is_open_fan},
    proximity::{Frame, PolygonIndex, as_quad, charts},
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
        let corners = |triangle: usize| mesh.triangles()[triangle].each(|vertex| mesh.vertices()[vertex as usize]);
        if let Some(triangle) = (0..mesh.triangles().len()).find(|&triangle| View::of(&corners(triangle)).is_flat()) {
            return Err(Flaw::Flat { triangle, at: corners(triangle)[0] });
        }
        let fans = Fans::new(mesh.vertices().len(), mesh.triangles());
        if !fans.are_closed() {
            manifold(mesh)?;
        }
        // Nobody else has this handle, so the search is never cancelled.
        let contacts = defects(mesh.vertices(), mesh.triangles(), &fans, Frame::default(), &Progress::default());
        if let Some(triangles) = contacts.into_iter().flat_map(|(_, found)| found).min() {
            let [a, b] = triangles.map(|triangle| Aabb::from_points(corners(triangle)));
            return Err(Flaw::Crossing { triangles, near: a.intersection(&b).center() });
        }
        let labels = mesh.shell_labels();
        let inverted = inside_out(mesh, &labels);
        match labels.iter().position(|&label| inverted[label as usize]) {
            Some(triangle) => Err(Flaw::InsideOut { triangle, at: corners(triangle)[0] }),
            None => Ok(()),
        }
    }
}

/// The pairs of triangles that touch, and each flat triangle as a pair with itself. The index that found them comes too.
/// The list may end early once it is longer than both the mesh and [`MANY_DEFECTS`].
pub(crate) fn defects(
    vertices: &[Point],
    triangles: &[[u32; 3]],
    fans: &Fans,
    frame: Frame,
    progress: &Progress,
) -> Result<(PolygonIndex, Vec<[usize; 2]>), Cancelled> {
    let corners = |triangle: usize| triangles[triangle].each(|vertex| vertices[vertex as usize]);
    let index = || {
        let polygons = parallel::tabulate(triangles.len(), |triangle| as_quad(triangles[triangle]));
        PolygonIndex::new(frame, vertices, polygons, &|_| 0.0, charts(vertices, triangles, &fans.corners, 0))
    };
    let views = || parallel::tabulate(triangles.len(), |triangle| View::of(&corners(triangle)));
    let (index, (views, is_open)) = parallel::join(index, || (views(), open_fans(vertices, triangles, fans)));

    let mut found = Vec::from_iter((0..views.len()).filter(|&it| views[it].is_flat()).map(|flat| [flat; 2]));
    let facet = |triangle: usize| Facet { ids: triangles[triangle], corners: corners(triangle), view: views[triangle] };
    let pairs = index.pairs(triangles.len().max(MANY_DEFECTS) + 1, progress, |a, b| {
        let [p, q, r] = triangles[b];
        let is_in_both = |vertex: u32| ((vertex == p) | (vertex == q) | (vertex == r)) & is_open[vertex as usize];
        let is_in_open_fan = is_in_both(triangles[a][0]) | is_in_both(triangles[a][1]) | is_in_both(triangles[a][2]);
        let touches = !is_in_open_fan && !views[a].is_flat() && !views[b].is_flat() && facet(a).touches(&facet(b));
        touches.then_some([a.min(b), a.max(b)])
    })?;
    found.extend(pairs.into_iter().flatten());
    Ok((index, found))
}

/// For each vertex, whether its triangles surely meet only along their common edges. Most pairs are in such a fan.
fn open_fans(vertices: &[Point], triangles: &[[u32; 3]], fans: &Fans) -> Vec<bool> {
    const VERTICES_PER_JOB: usize = 4096;
    let ids = triangles.as_flattened();
    let found = parallel::map((0..vertices.len()).step_by(VERTICES_PER_JOB), |first| {
        let mut ring = Vec::new();
        let is_open = |vertex: usize| {
            let corners = fans.corners.get(vertex).iter();
            ring.clear();
            ring.extend(corners.map(|&corner| vertices[ids[next_corner(corner as usize)] as usize]));
            fans.is_closed[vertex] && is_open_fan(vertices[vertex], &ring)
        };
        Vec::from_iter((first..vertices.len().min(first + VERTICES_PER_JOB)).map(is_open))
    });
    found.concat()
}

/// A corner of a triangle. Sorting brings the corners at a vertex together, in order of `next`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TriangleCorner {
    vertex: u32,
    next: u32,
    previous: u32,
    triangle: usize,
}

/// Names the first place where the triangles at a vertex do not form one closed fan.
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
