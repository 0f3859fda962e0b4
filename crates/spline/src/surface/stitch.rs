//! Joins grids of triangles along the edges that their surfaces share.

use std::collections::HashMap;

use formwork_core::{Aabb, Bvh, Mesh};

use super::{BSplineSurface, Site, grid::Station};
use crate::{Point, Vector};

/// One of the four edges of a grid.
struct Edge<'a> {
    surface: &'a BSplineSurface<3>,
    /// The parameter that runs along it, and the other one.
    along: usize,
    fixed: Station,
    /// Its vertices, each with its station.
    vertices: Vec<(usize, Station)>,
}

#[derive(Default)]
pub(super) struct Quilt<'a> {
    points: Vec<Point<3>>,
    normals: Vec<Vector<3>>,
    triangles: Vec<[usize; 3]>,
    edges: Vec<Edge<'a>>,
    /// The vertex at which a side of a triangle is to be cut, by the side's ends in rising order.
    cuts: HashMap<[usize; 2], usize>,
}

fn ordered(a: usize, b: usize) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

impl<'a> Quilt<'a> {
    /// Adds a grid with vertices of its own.
    pub(super) fn add(&mut self, surface: &'a BSplineSurface<3>, us: &[Station], vs: &[Station]) {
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
            self.edges.push(Edge { surface, along: 0, fixed: vs[j], vertices });
        }
        for i in [0, us.len() - 1] {
            let vertices = vs.iter().enumerate().map(|(j, &v)| (vertex(i, j), v)).collect();
            self.edges.push(Edge { surface, along: 1, fixed: us[i], vertices });
        }
    }

    /// The mesh in which edges within `weld` of each other share all their vertices, and the normals at its corners.
    pub(super) fn sew(mut self, tolerance: f64, weld: f64) -> (Mesh, Vec<[Vector<3>; 3]>) {
        let edges = std::mem::take(&mut self.edges);
        let mut rim = Vec::from_iter(edges.iter().flat_map(|edge| edge.vertices.iter().map(|vertex| vertex.0)));
        rim.sort_unstable();
        rim.dedup();
        let bvh = Bvh::new(rim.iter().map(|&vertex| Aabb::around(self.points[vertex], [weld; 3])));
        // Each vertex's stand-in is the first on the rim that it coincides with.
        let mut twins = Vec::from_iter(0..self.points.len());
        for &vertex in &rim {
            if twins[vertex] == vertex {
                let point = self.points[vertex];
                bvh.search(|aabb| aabb.contains(point), |other| twins[rim[other]] = twins[rim[other]].min(vertex));
            }
        }
        for edge in &edges {
            let mut curve = None;
            for pair in edge.vertices.windows(2) {
                let (a, (span, start)) = pair[0];
                let (b, (_, end)) = pair[1];
                let reach = Aabb::from_points([self.points[a], self.points[b]]).grown(tolerance);
                let mut guests = Vec::new();
                let visit = |other: usize| {
                    let other = rim[other];
                    if twins[other] == other && other != twins[a] && other != twins[b] && twins[a] != twins[b] {
                        let curve = curve
                            .get_or_insert_with(|| edge.surface.isocurve_in(edge.along, edge.fixed.0, edge.fixed.1));
                        let on_edge = curve.nearest(self.points[other]).ok().filter(|found| found.distance <= weld);
                        guests.extend(
                            on_edge.map(|found| (found.parameter, other)).filter(|&(t, _)| start < t && t < end),
                        );
                    }
                };
                bvh.search(|aabb| aabb.overlaps(&reach), visit);
                guests.sort_by(|a, b| a.0.total_cmp(&b.0));
                let mut from = a;
                for (t, guest) in guests {
                    let mut spans = [edge.fixed.0; 2];
                    let mut at = [edge.fixed.1; 2];
                    spans[edge.along] = span;
                    at[edge.along] = t;
                    self.normals.push(edge.surface.normal_in(Site { spans, at }));
                    self.cuts.insert(ordered(from, b), twins.len());
                    from = twins.len();
                    twins.push(guest);
                }
            }
        }
        self.finish(&twins)
    }

    fn finish(mut self, twins: &[usize]) -> (Mesh, Vec<[Vector<3>; 3]>) {
        let mut vertices = Vec::new();
        let mut numbers = vec![None; self.points.len()];
        let mut triangles = Vec::new();
        let mut normals = Vec::new();
        let mut beside_cut = vec![false; twins.len()];
        self.cuts.keys().flatten().for_each(|&vertex| beside_cut[vertex] = true);
        self.triangles.reverse();
        while let Some(corners @ [a, b, c]) = self.triangles.pop() {
            let sides =
                [[a, b, c], [b, c, a], [c, a, b]].into_iter().filter(|side| beside_cut[side[0]] && beside_cut[side[1]]);
            if let Some((middle, [a, b, c])) =
                sides.filter_map(|side| Some((*self.cuts.get(&ordered(side[0], side[1]))?, side))).next()
            {
                self.triangles.extend([[middle, b, c], [a, middle, c]]);
            } else if twins[a] != twins[b] && twins[b] != twins[c] && twins[c] != twins[a] {
                triangles.push(corners.map(|corner| {
                    *numbers[twins[corner]].get_or_insert_with(|| {
                        vertices.push(self.points[twins[corner]]);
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
