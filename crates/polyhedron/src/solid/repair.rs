//! Makes any triangles into a closed mesh whose shells face the right way.

use std::fmt;

use formwork_core::{Aabb, Mesh, Point};

use super::{
    caps::{caps, leaders},
    edges::{Edge, edges_of, flood, neighbors, uncancelled},
    surface::{Surface, Triangle},
};
use crate::triple::Triple;

/// What a [`MeshSolid`](super::MeshSolid) had to mend. As text it is a sentence for the user.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Repairs {
    open_edges: usize,
    pub(super) turned: usize,
}

impl Repairs {
    /// The number of edges around holes and cracks, after welding.
    pub fn open_edges(&self) -> usize {
        self.open_edges
    }

    /// The number of triangles that were turned over.
    pub fn turned(&self) -> usize {
        self.turned
    }

    /// Whether the mesh was closed and faced outward.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl fmt::Display for Repairs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.open_edges, self.turned) {
            (0, 0) => write!(f, "the mesh needed no repair"),
            (open, 0) => write!(f, "the mesh has {open} open edges, whose holes were closed"),
            (0, turned) => write!(f, "{turned} of the mesh's triangles faced inward, and were turned over"),
            (open, turned) => write!(f, "the mesh's {open} open edges were closed, and {turned} triangles turned over"),
        }
    }
}

fn boundary(triangles: &[Triangle]) -> Vec<Edge> {
    uncancelled(triangles.iter().flat_map(edges_of))
}

fn is_proper(triangle: &Triangle) -> bool {
    edges_of(triangle).iter().all(|[a, b]| a != b)
}

/// Triangles on the vertices of `mesh` in which each edge is run as often one way as the other.
pub(super) fn closed(mesh: &Mesh) -> (Vec<Triangle>, Repairs) {
    let vertices = mesh.vertices();
    let welded = mesh.welded().into_parts().1;
    let triangles = welded.into_iter().zip(mesh.triangles()).map(|(corners, &sources)| Triangle { corners, sources });
    let mut triangles = Vec::from_iter(triangles.filter(is_proper));
    let open = boundary(&triangles);
    if open.is_empty() {
        return (triangles, Repairs::default());
    }
    // Only open edges are welded, so the fine detail of a closed part is safe.
    let leaders = leaders(vertices, &open, rounding(mesh));
    for triangle in &mut triangles {
        triangle.corners = triangle.corners.each(|vertex| *leaders.get(&vertex).unwrap_or(&vertex));
    }
    triangles.retain(is_proper);
    let turned = orient(vertices, &mut triangles);
    let open = boundary(&triangles);
    let repairs = Repairs { open_edges: open.len(), turned };
    let caps = caps(vertices, open, rounding(mesh)).into_iter().map(|corners| Triangle { corners, sources: corners });
    triangles.extend(caps.filter(is_proper));
    (without_opposites(triangles), repairs)
}

/// How far twin vertices may be apart: what six digits of text or single precision would do to them.
fn rounding(mesh: &Mesh) -> f64 {
    let bounds = Aabb::from_points(mesh.corners().flatten());
    let is_single = mesh.vertices().iter().flat_map(Point::iter).all(|&x| f64::from(x as f32) == x);
    let size = bounds.size().max();
    let digit = if is_single { f32::EPSILON.into() } else { f64::EPSILON };
    1e-6 * size + (2.0 * digit * bounds.magnitude()).min(1e-4 * size)
}

/// Turns triangles to agree with their neighbours. In each connected patch the greater area keeps its side.
fn orient(vertices: &[Point], triangles: &mut [Triangle]) -> usize {
    let neighbors = neighbors(triangles);
    let mut count = 0;
    let mut taken = vec![false; triangles.len()];
    let mut differs = vec![false; triangles.len()];
    for start in 0..triangles.len() {
        let patch = flood(&neighbors, &mut taken, start, |from, edge, to| {
            differs[to] = differs[from] != edges_of(&triangles[to]).contains(&edges_of(&triangles[from])[edge]);
        });
        let vote = |&index: &usize| {
            let [a, b, c] = triangles[index].corners.each(|vertex| vertices[vertex as usize]);
            (b - a).cross(&(c - a)).norm() * if differs[index] { -1.0 } else { 1.0 }
        };
        let start_is_right = patch.iter().map(vote).sum::<f64>() >= 0.0;
        for index in patch.into_iter().filter(|&index| differs[index] == start_is_right) {
            triangles[index].turn_over();
            count += 1;
        }
    }
    count
}

/// Drops pairs of triangles that have the same corners and face opposite ways.
fn without_opposites(triangles: Vec<Triangle>) -> Vec<Triangle> {
    let key = |triangle: &Triangle| {
        let mut sorted = triangle.corners;
        sorted.sort_unstable();
        (sorted, edges_of(triangle).contains(&[sorted[0], sorted[1]]))
    };
    let mut keys = Vec::from_iter(triangles.iter().map(key).zip(0usize..));
    keys.sort_unstable();
    let mut is_kept = vec![false; triangles.len()];
    for run in keys.chunk_by(|a, b| a.0.0 == b.0.0) {
        let backward = run.partition_point(|key| !key.0.1);
        let pairs = backward.min(run.len() - backward);
        run[pairs..run.len() - pairs].iter().for_each(|key| is_kept[key.1] = true);
    }
    triangles.into_iter().zip(is_kept).filter_map(|(triangle, is_kept)| is_kept.then_some(triangle)).collect()
}

/// Turns over each shell that faces inward and is no cavity, and gives the number of its triangles. If the whole mesh
/// faces inward, its cavities are turned too.
pub(super) fn turn_shells(vertices: &[Point], triangles: &mut [Triangle], surface: &Surface) -> usize {
    /// A shell is a cavity if all but one of this many points on it are within the others.
    const PROBES: usize = 12;
    let mesh = Mesh::new(vertices.to_vec(), triangles.iter().map(|triangle| triangle.corners).collect());
    let labels = mesh.expect("the vertices are those of a mesh").shell_labels();
    let mut order = Vec::from_iter(0..triangles.len());
    order.sort_by_key(|&index| labels[index]);
    let shells = Vec::from_iter(order.chunk_by(|&a, &b| labels[a] == labels[b]));
    let volume = |shell: &[usize]| {
        let faces = shell.iter().map(|&index| &surface.faces[index]);
        faces.map(|face| face.cross().dot(&(face.corners[0] - surface.faces[shell[0]].center))).sum::<f64>()
    };
    let volumes = Vec::from_iter(shells.iter().map(|shell| volume(shell)));
    let is_inverted = volumes.iter().sum::<f64>() < 0.0;
    let mut count = 0;
    for (shell, volume) in shells.into_iter().zip(volumes) {
        let is_in_the_open = |&&index: &&usize| {
            surface.winding_of(surface.faces[index].at([0.3, 0.33, 0.37]), |other| labels[other] != labels[index]) == 0
        };
        let probes = shell.iter().step_by(shell.len().div_ceil(PROBES));
        let is_stray = (volume < 0.0) != is_inverted && probes.filter(is_in_the_open).count() > 1;
        if is_stray != is_inverted {
            shell.iter().for_each(|&index| triangles[index].turn_over());
            count += shell.len();
        }
    }
    count
}
