//! Fills a flat face with triangles.

use formwork_core::{Point, Vector};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use crate::{adjacency::DirectedEdge, intersection::seen_along};

/// A corner that turns by less than this, in radians, would give a sliver if it were cut off alone.
const LEAST_TURN: f64 = 1e-3;

/// Adds triangles that fill what is on the left of `edges`, seen against `normal`. The edges form loops, which may
/// share vertices. It adds none, and gives `false`, if edges cross or the loops do not bound a region.
///
/// A convex face is halved again and again, so that no vertex has many triangles. Any other gets its constrained
/// Delaunay triangulation (Chew 1989).
pub fn triangulate(vertices: &[Point], edges: &mut [DirectedEdge], normal: Vector, out: &mut Vec<[u32; 3]>) -> bool {
    edges.sort_unstable();
    if let Some(ring) = convex_ring(vertices, edges, normal) {
        halve(&ring, out);
        return true;
    }
    delaunay(vertices, edges, normal).map(|triangles| out.extend(triangles)).is_some()
}

/// The vertices in order, if the sorted `edges` form one convex loop.
fn convex_ring(vertices: &[Point], edges: &[DirectedEdge], normal: Vector) -> Option<Vec<u32>> {
    let mut ring = Vec::with_capacity(edges.len());
    let [first, mut corner] = *edges.first()?;
    let mut before = first;
    for _ in 0..edges.len() {
        let after = edges[edges.binary_search_by_key(&corner, |edge| edge[0]).ok()?][1];
        let arriving = vertices[corner as usize] - vertices[before as usize];
        let leaving = vertices[after as usize] - vertices[corner as usize];
        let is_convex = arriving.cross(&leaving).dot(&normal) > LEAST_TURN * arriving.dot(&leaving).max(0.0);
        ring.push(corner);
        if !is_convex && edges.len() > 3 || (corner == first) != (ring.len() == edges.len()) {
            return None;
        }
        before = corner;
        corner = after;
    }
    Some(ring)
}

/// Fills the convex polygon that `chain` and the chord between its ends bound.
fn halve(chain: &[u32], out: &mut Vec<[u32; 3]>) {
    if chain.len() >= 3 {
        let middle = chain.len() / 2;
        out.push([chain[0], chain[middle], chain[chain.len() - 1]]);
        halve(&chain[..=middle], out);
        halve(&chain[middle..], out);
    }
}

fn delaunay(vertices: &[Point], edges: &[DirectedEdge], normal: Vector) -> Option<Vec<[u32; 3]>> {
    let mut ids = Vec::from_iter(edges.iter().map(|edge| edge[0]));
    ids.dedup();
    let axis = normal.iamax();
    let project = |&id: &u32| {
        let seen = seen_along(axis, &vertices[id as usize]);
        mitigate_underflow(if normal[axis] < 0.0 { Point2::new(seen.y, seen.x) } else { Point2::new(seen.x, seen.y) })
    };
    let local = |edge: &DirectedEdge| Some([ids.binary_search(&edge[0]).ok()?, ids.binary_search(&edge[1]).ok()?]);
    let sides = edges.iter().map(local).collect::<Option<Vec<_>>>()?;
    let mut has_conflict = false;
    let points = ids.iter().map(project).collect();
    let cdt = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(points, sides.clone(), |_| {
        has_conflict = true
    })
    .ok()?;
    if has_conflict || cdt.num_vertices() != ids.len() {
        return None;
    }

    // The region is flooded from the left of each side. It must meet all of them, and only from their left.
    let is_side = |from: usize, to: usize| sides.binary_search(&[from, to]).is_ok();
    let seeds = cdt
        .directed_edges()
        .filter(|edge| edge.is_constraint_edge() && is_side(edge.from().index(), edge.to().index()));
    let mut waiting = seeds.map(|edge| edge.face().as_inner()).collect::<Option<Vec<_>>>()?;
    if waiting.len() != sides.len() {
        return None;
    }
    let mut is_filled = vec![false; cdt.num_all_faces()];
    let mut triangles = Vec::new();
    while let Some(face) = waiting.pop() {
        if std::mem::replace(&mut is_filled[face.index()], true) {
            continue;
        }
        triangles.push(face.vertices().map(|vertex| ids[vertex.index()]));
        for edge in face.adjacent_edges() {
            if !edge.is_constraint_edge() {
                waiting.push(edge.rev().face().as_inner()?);
            } else if !is_side(edge.from().index(), edge.to().index()) {
                return None;
            }
        }
    }
    Some(triangles)
}
