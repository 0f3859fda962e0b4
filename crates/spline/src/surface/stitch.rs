//! Joins grids of triangles along the edges that their surfaces share.

use std::collections::HashMap;

use formwork_core::{Aabb, Bvh, Mesh};

use super::{BSplineSurface, SurfaceLocation, grid::SpanParameter};
use crate::{Point, Vector};

/// One of the four edges of a grid.
struct GridEdge<'a> {
    surface: &'a BSplineSurface<3>,
    /// The parameter that runs along it: 0 for u, or 1 for v.
    along: usize,
    /// The value of the other parameter.
    fixed: SpanParameter,
    /// Its vertices, each with its parameter along the edge.
    vertices: Vec<(usize, SpanParameter)>,
}

/// Collects grids of triangles, and makes one mesh without cracks of them.
#[derive(Default)]
pub(super) struct GridStitcher<'a> {
    points: Vec<Point<3>>,
    normals: Vec<Vector<3>>,
    triangles: Vec<[usize; 3]>,
    edges: Vec<GridEdge<'a>>,
    /// The vertex at which a side of a triangle is to be cut, by the side's ends in rising order.
    cuts: HashMap<[usize; 2], usize>,
}

fn ordered(a: usize, b: usize) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

impl<'a> GridStitcher<'a> {
    /// Adds a grid with vertices of its own.
    pub(super) fn add(&mut self, surface: &'a BSplineSurface<3>, us: &[SpanParameter], vs: &[SpanParameter]) {
        let first = self.points.len();
        self.points.resize(first + us.len() * vs.len(), Point::origin());
        self.normals.resize(self.points.len(), Vector::zeros());
        surface.fill(us, vs, &mut self.points[first..], &mut self.normals[first..]);
        let vertex = |i: usize, j: usize| first + i * vs.len() + j;
        for (i, j) in (1..us.len()).flat_map(|i| (1..vs.len()).map(move |j| (i, j))) {
            let a = vertex(i - 1, j - 1);
            let b = vertex(i, j - 1);
            let c = vertex(i, j);
            let d = vertex(i - 1, j);
            let length = |p: usize, q: usize| (self.points[p] - self.points[q]).norm_squared();
            let halves = if length(a, c) <= length(b, d) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] };
            self.triangles.extend(halves);
        }
        for j in [0, vs.len() - 1] {
            let vertices = us.iter().enumerate().map(|(i, &u)| (vertex(i, j), u)).collect();
            self.edges.push(GridEdge { surface, along: 0, fixed: vs[j], vertices });
        }
        for i in [0, us.len() - 1] {
            let vertices = vs.iter().enumerate().map(|(j, &v)| (vertex(i, j), v)).collect();
            self.edges.push(GridEdge { surface, along: 1, fixed: us[i], vertices });
        }
    }

    /// The mesh in which edges within `weld` of each other share all their vertices, and the normals at its corners.
    pub(super) fn stitch(mut self, tolerance: f64, weld: f64) -> (Mesh, Vec<[Vector<3>; 3]>) {
        let edges = std::mem::take(&mut self.edges);
        let mut boundary = Vec::from_iter(edges.iter().flat_map(|edge| edge.vertices.iter().map(|vertex| vertex.0)));
        boundary.sort_unstable();
        boundary.dedup();
        let bvh = Bvh::new(boundary.iter().map(|&vertex| Aabb::around(self.points[vertex], [weld; 3])));
        // Each vertex on an edge is replaced by the first that it coincides with.
        let mut welded = Vec::from_iter(0..self.points.len());
        for &vertex in &boundary {
            if welded[vertex] == vertex {
                let point = self.points[vertex];
                bvh.search(
                    |aabb| aabb.contains(point),
                    |other| welded[boundary[other]] = welded[boundary[other]].min(vertex),
                );
            }
        }
        // A vertex of another grid that lies within a segment of an edge is a T-junction, and the segment is cut there.
        for edge in &edges {
            let mut curve = None;
            for pair in edge.vertices.windows(2) {
                let (a, (span, start)) = pair[0];
                let (b, (_, end)) = pair[1];
                let reach = Aabb::from_points([self.points[a], self.points[b]]).grown(tolerance);
                let mut junctions = Vec::new();
                let visit = |other: usize| {
                    let other = boundary[other];
                    if welded[other] == other && other != welded[a] && other != welded[b] && welded[a] != welded[b] {
                        let curve = curve
                            .get_or_insert_with(|| edge.surface.isocurve_in(edge.along, edge.fixed.0, edge.fixed.1));
                        if let Ok(found) = curve.nearest(self.points[other])
                            && found.distance <= weld
                            && start < found.parameter
                            && found.parameter < end
                        {
                            junctions.push((found.parameter, other));
                        }
                    }
                };
                bvh.search(|aabb| aabb.overlaps(&reach), visit);
                junctions.sort_by(|a, b| a.0.total_cmp(&b.0));
                let mut from = a;
                for (t, junction) in junctions {
                    let mut spans = [edge.fixed.0; 2];
                    let mut at = [edge.fixed.1; 2];
                    spans[edge.along] = span;
                    at[edge.along] = t;
                    // The new vertex shares the other grid's position, but has this surface's normal.
                    self.normals.push(edge.surface.normal_in(SurfaceLocation { spans, at }));
                    self.cuts.insert(ordered(from, b), welded.len());
                    from = welded.len();
                    welded.push(junction);
                }
            }
        }
        self.finish(&welded)
    }

    /// Splits the triangles at the cuts, drops those that welding has collapsed, and numbers the vertices that are
    /// used.
    fn finish(mut self, welded: &[usize]) -> (Mesh, Vec<[Vector<3>; 3]>) {
        let mut vertices = Vec::new();
        let mut numbers = vec![None; self.points.len()];
        let mut triangles = Vec::new();
        let mut normals = Vec::new();
        let mut beside_cut = vec![false; welded.len()];
        for &vertex in self.cuts.keys().flatten() {
            beside_cut[vertex] = true;
        }
        self.triangles.reverse();
        while let Some(corners @ [a, b, c]) = self.triangles.pop() {
            let mut sides =
                [[a, b, c], [b, c, a], [c, a, b]].into_iter().filter(|side| beside_cut[side[0]] && beside_cut[side[1]]);
            let cut = sides.find_map(|side| Some((*self.cuts.get(&ordered(side[0], side[1]))?, side)));
            if let Some((middle, [a, b, c])) = cut {
                self.triangles.extend([[middle, b, c], [a, middle, c]]);
            } else if welded[a] != welded[b] && welded[b] != welded[c] && welded[c] != welded[a] {
                triangles.push(corners.map(|corner| {
                    *numbers[welded[corner]].get_or_insert_with(|| {
                        vertices.push(self.points[welded[corner]]);
                        vertices.len() as u32 - 1
                    })
                }));
                normals.push(corners.map(|corner| self.normals[corner]));
            }
        }
        // The points are finite and each index was just made, so this cannot fail.
        (Mesh::new(vertices, triangles).unwrap_or_default(), normals)
    }
}
