//! Makes any triangles into a closed mesh whose shells face the right way.

use std::fmt;

use formwork_core::{Aabb, DisjointSets, Mesh, ParameterError, Point, Vector, parameter};

use super::{
    caps::{caps, merge_targets},
    edges::{edges_of, flood, neighbors},
    face::{GENERIC_WEIGHTS, MeshFace},
    surface::{IndexedSurface, ShearedRay, WeldedTriangle},
};
use crate::{
    adjacency::{Buckets, DirectedEdge, uncancelled},
    triple::Triple,
};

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

fn boundary(triangles: &[WeldedTriangle]) -> Vec<DirectedEdge> {
    uncancelled(triangles.iter().flat_map(edges_of))
}

/// Whether its three vertices differ.
fn has_distinct_corners(triangle: &WeldedTriangle) -> bool {
    edges_of(triangle).iter().all(|[a, b]| a != b)
}

/// Welds, orients and caps `mesh`, so that each edge is run as often one way as the other. It adds no vertex.
pub(super) fn closed(mesh: &Mesh) -> (Vec<WeldedTriangle>, Repairs) {
    let vertices = mesh.vertices();
    let welded = mesh.welded().into_parts().1;
    let triangles =
        welded.into_iter().zip(mesh.triangles()).map(|(corners, &sources)| WeldedTriangle { corners, sources });
    let mut triangles = Vec::from_iter(triangles.filter(has_distinct_corners));
    drop_back_faces(vertices.len(), &mut triangles);
    let open = boundary(&triangles);
    if open.is_empty() {
        return (triangles, Repairs::default());
    }
    // Only open edges are welded, so the fine detail of a closed part is safe.
    let merge_targets = merge_targets(vertices, &open, weld_tolerance(mesh));
    for triangle in &mut triangles {
        triangle.corners = triangle.corners.each(|vertex| *merge_targets.get(&vertex).unwrap_or(&vertex));
    }
    triangles.retain(has_distinct_corners);
    let turned = orient(vertices, &mut triangles);
    let open = boundary(&triangles);
    let repairs = Repairs { open_edges: open.len(), turned };
    let caps = caps(vertices, open, weld_tolerance(mesh))
        .into_iter()
        .map(|corners| WeldedTriangle { corners, sources: corners });
    triangles.extend(caps.filter(has_distinct_corners));
    (without_opposites(triangles), repairs)
}

/// How far twin vertices may be apart: what six digits of text or single precision would do to them.
fn weld_tolerance(mesh: &Mesh) -> f64 {
    let bounds = Aabb::from_points(mesh.corners().flatten());
    let is_single = mesh.vertices().iter().flat_map(Point::iter).all(|&x| f64::from(x as f32) == x);
    let epsilon = if is_single { f32::EPSILON.into() } else { f64::EPSILON };
    let size = bounds.size().max();
    let of_text = 1e-6 * size;
    // The cap keeps a small mesh far from the origin from being welded away.
    let of_floats = (2.0 * epsilon * bounds.magnitude()).min(1e-4 * size);
    of_text + of_floats
}

/// Turns triangles to agree with their neighbours, and returns how many. In each connected patch the greater area keeps
/// its side.
fn orient(vertices: &[Point], triangles: &mut [WeldedTriangle]) -> usize {
    let neighbors = neighbors(vertices.len(), triangles);
    let mut count = 0;
    let mut taken = vec![false; triangles.len()];
    // Whether a triangle's orientation is opposite to that of the first in its patch.
    let mut differs = vec![false; triangles.len()];
    for start in 0..triangles.len() {
        let patch = flood(&neighbors, &mut taken, start, |from, edge, to| {
            // Neighbours that agree run along their common edge in opposite directions.
            let disagree = edges_of(&triangles[to]).contains(&edges_of(&triangles[from])[edge]);
            differs[to] = differs[from] != disagree;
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

/// Sorts triangles with the same corners together, with those that face one way before those that face the other.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TriangleKey {
    sorted_corners: [u32; 3],
    /// Whether the triangle runs through its corners in the sorted order.
    is_forward: bool,
    index: usize,
}

fn sorted_keys(triangles: &[WeldedTriangle]) -> Vec<TriangleKey> {
    let key = |(index, triangle): (usize, &WeldedTriangle)| {
        let mut sorted_corners = triangle.corners;
        sorted_corners.sort_unstable();
        let is_forward = edges_of(triangle).contains(&[sorted_corners[0], sorted_corners[1]]);
        TriangleKey { sorted_corners, is_forward, index }
    };
    let mut keys = Vec::from_iter(triangles.iter().enumerate().map(key));
    keys.sort_unstable();
    keys
}

/// Keeps one side of each face that is there in both windings, as renderers want it, where the pair would enclose nothing.
/// The wall between two bodies is such a pair too. It stays, and is known by the other faces that meet at its edges.
fn drop_back_faces(vertex_count: usize, triangles: &mut Vec<WeldedTriangle>) {
    // Sorting all triangles would slow down every mesh, so this is done only if an edge has more than two.
    let edges = Vec::from_iter(triangles.iter().flat_map(edges_of));
    if Buckets::by_edge(vertex_count, &edges).iter().all(|along| along.len() <= 2) {
        return;
    }
    let mut back_of = vec![None; triangles.len()];
    let mut is_back = vec![false; triangles.len()];
    for run in sorted_keys(triangles).chunk_by(|a, b| a.sorted_corners == b.sorted_corners) {
        if let [a, b] = run
            && a.is_forward != b.is_forward
        {
            back_of[a.index.min(b.index)] = Some(a.index.max(b.index));
            is_back[a.index.max(b.index)] = true;
        }
    }
    let fronts = Vec::from_iter((0..triangles.len()).filter(|&index| !is_back[index]));
    let edges = Vec::from_iter(fronts.iter().flat_map(|&index| edges_of(&triangles[index])));
    let mut patches = DisjointSets::new(triangles.len());
    let mut at_junctions = Vec::new();
    for along in Buckets::by_edge(vertex_count, &edges).iter() {
        let faces = along.iter().map(|&edge| fronts[edge as usize / 3]);
        match Vec::from_iter(faces.filter(|&face| back_of[face].is_some()))[..] {
            ref pairs if along.len() > 2 => at_junctions.extend_from_slice(pairs),
            [a, b] => patches.join(a, b),
            _ => {}
        }
    }
    let mut is_wall = vec![false; triangles.len()];
    for face in at_junctions {
        is_wall[patches.root(face)] = true;
    }
    for (front, back) in back_of.into_iter().enumerate().filter_map(|(front, back)| Some((front, back?))) {
        is_back[back] = !is_wall[patches.root(front)];
    }
    let mut is_back = is_back.into_iter();
    triangles.retain(|_| is_back.next() == Some(false));
}

/// Drops pairs of triangles that have the same corners and face opposite ways.
fn without_opposites(triangles: Vec<WeldedTriangle>) -> Vec<WeldedTriangle> {
    let mut is_kept = vec![false; triangles.len()];
    for run in sorted_keys(&triangles).chunk_by(|a, b| a.sorted_corners == b.sorted_corners) {
        let backward = run.partition_point(|key| !key.is_forward);
        let pairs = backward.min(run.len() - backward);
        for key in &run[pairs..run.len() - pairs] {
            is_kept[key.index] = true;
        }
    }
    triangles.into_iter().zip(is_kept).filter_map(|(triangle, is_kept)| is_kept.then_some(triangle)).collect()
}

/// Turns over each shell that faces inward and is no cavity, and gives the number of its triangles. If the whole mesh
/// faces inward, its cavities are turned too. It refuses a pile of shells.
pub(super) fn turn_shells(vertices: &[Point], triangles: &mut [WeldedTriangle]) -> Result<usize, ParameterError> {
    /// A shell is a cavity if all but one of this many points on it are within the others. Each point costs a ray,
    /// and fewer would more often miss the part of a shell that sticks out.
    const PROBES: usize = 12;
    let mesh = Mesh::new(vertices.to_vec(), triangles.iter().map(|triangle| triangle.corners).collect());
    let labels = mesh.expect("the vertices are those of a mesh").shell_labels();
    let mut order = Vec::from_iter(0..triangles.len());
    order.sort_by_key(|&index| labels[index]);
    let shells = Vec::from_iter(order.chunk_by(|&a, &b| labels[a] == labels[b]));
    if shells.len() > MOST_PILED {
        check_depth(vertices, triangles)?;
    }
    let volume = |shell: &[usize]| {
        let corners = |index: usize| triangles[index].corners.each(|vertex| vertices[vertex as usize]);
        let start = corners(shell[0])[0];
        shell
            .iter()
            .map(|&index| corners(index))
            .map(|[a, b, c]| (b - a).cross(&(c - a)).dot(&(a - start)))
            .sum::<f64>()
    };
    let volumes = Vec::from_iter(shells.iter().map(|shell| volume(shell)));
    if volumes.iter().all(|&volume| volume >= 0.0) {
        return Ok(0);
    }
    let surface = IndexedSurface::of(vertices, triangles);
    let is_inverted = volumes.iter().sum::<f64>() < 0.0;
    let mut count = 0;
    for (shell, volume) in shells.into_iter().zip(volumes) {
        let is_outside_others = |&&index: &&usize| {
            let point = surface.faces[index].at(GENERIC_WEIGHTS);
            surface.winding_of(point, |other| labels[other] != labels[index]) == 0
        };
        let probes = shell.iter().step_by(shell.len().div_ceil(PROBES));
        let opposes_mesh = (volume < 0.0) != is_inverted;
        let is_false_cavity = opposes_mesh && probes.filter(is_outside_others).count() > 1;
        // In an inverted mesh, the false cavities are the only shells that already face the right way.
        if is_false_cavity != is_inverted {
            for &index in shell {
                triangles[index].turn_over();
            }
            count += shell.len();
        }
    }
    Ok(count)
}

/// The work of joining shells that lie on each other grows as the square of their number. 128 cubes that are each moved by a
/// hair take over five seconds, and a 3MF file of 1 KB can hold 8,192.
const MOST_PILED: usize = 100;

/// Fails if the median winding number behind a face passes [`MOST_PILED`].
fn check_depth(vertices: &[Point], triangles: &[WeldedTriangle]) -> Result<(), ParameterError> {
    /// Each probe is a pass over the triangles, and all cost less than an index would.
    const PROBES: usize = 9;
    let face =
        |triangle: &WeldedTriangle| MeshFace::new(triangle.corners.each(|i| vertices[i as usize]), triangle.sources);
    let mut depths: [u32; PROBES] = std::array::from_fn(|probe| {
        // Steps of the golden ratio fall in with no period of the mesh's.
        let probed = face(
            &triangles[((probe as f64 * std::f64::consts::GOLDEN_RATIO).fract() * triangles.len() as f64) as usize],
        );
        let [a, b, _] = probed.corners;
        let point = probed.at(GENERIC_WEIGHTS) - probed.normal * (1e-3 * (b - a).norm());
        let may_cross = |triangle: &&WeldedTriangle| {
            let heights = triangle.corners.each(|i| vertices[i as usize].z);
            heights.iter().any(|&z| z <= point.z) && heights.iter().any(|&z| z >= point.z)
        };
        let ray = ShearedRay::new(point, Vector::x());
        let crossings = triangles.iter().filter(may_cross).filter_map(|triangle| ray.intersect(&face(triangle)));
        crossings.filter(|crossing| crossing.t > 0.0).map(|crossing| crossing.exits).sum::<i32>().unsigned_abs()
    });
    depths.sort_unstable();
    let depth = f64::from(depths[PROBES / 2]);
    parameter::within("the number of the mesh's shells that lie on each other", depth, 0.0, MOST_PILED as f64).map(drop)
}
