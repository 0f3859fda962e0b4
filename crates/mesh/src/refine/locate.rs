//! Finds the points of the surface that repairs insert.

use formwork_core::{Point, Side, Vector};

use super::{
    crease::{Sheet, meet, run_together},
    fit::{BLIND, Fit, KINK, crease_error},
    patch::{Patch, next},
    repair::{SHALLOWEST, centroid},
};
use crate::{
    probe::{self, Segment},
    vertex::Vertex,
};

impl Patch<'_> {
    /// A point near the face where three of the sheets at its vertices meet, other than one of those vertices.
    pub(super) fn corner(&self, face: u32, reach: f64) -> Option<Vertex> {
        let (vertices, mut sheets) = (self.corners(face), Vec::<Sheet>::new());
        for rank in 1..=Vertex::CORNER {
            for vertex in vertices.iter().filter(|vertex| vertex.rank() == rank) {
                for normal in vertex.normals() {
                    if sheets.iter().all(|sheet| sheet.normal.dot(&normal) < KINK) {
                        sheets.push(Sheet { point: vertex.position, normal });
                    }
                }
            }
        }
        let is_new = |corner: &Vertex| {
            !vertices.iter().any(|old| {
                old.rank() == Vertex::CORNER && (old.position - corner.position).norm() < self.scale.tolerance
            })
        };
        let triples =
            [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]].into_iter().filter(|triple| triple[2] < sheets.len());
        let anchor = centroid(self.positions(face));
        let apart =
            triples.map(|triple| triple.map(|i| sheets[i])).filter(|three| !run_together(self.tree, three, anchor));
        apart.filter_map(|three| meet(self.tree, three, anchor, reach)).find(is_new)
    }

    /// Points where a sheet at one end of `edge` meets a sheet at the other.
    pub(super) fn creases_across(&self, edge: u32, reach: f64) -> impl Iterator<Item = Vertex> {
        let [a, b] = self.ends(edge);
        let anchor = nalgebra::center(&a.position, &b.position);
        let pairs = a.normals().flat_map(move |m| b.normals().map(move |n| (m, n)));
        // Two sheets of one vertex meet at that vertex, which is no news.
        let has = |vertex: &Vertex, normal: &Vector, cosine: f64| {
            vertex.rank() > 1 && vertex.normal_toward(normal).dot(normal) > cosine.max(KINK)
        };
        let across = pairs.filter(move |(m, n)| m.dot(n) < SHALLOWEST && !has(a, n, m.dot(n)) && !has(b, m, m.dot(n)));
        let sheets =
            across.map(|(m, n)| [Sheet { point: a.position, normal: m }, Sheet { point: b.position, normal: n }]);
        sheets
            .filter(move |two| !run_together(self.tree, two, anchor))
            .filter_map(move |two| meet(self.tree, two, anchor, reach))
    }

    /// The point of the crease that is halfway along `edge`.
    pub(super) fn along_crease(&self, edge: u32, fit: &Fit) -> Option<Vertex> {
        let ([a, b], twin) = (self.ends(edge), self.twin(edge));
        let middle = nalgebra::center(&a.position, &b.position);
        let sheet = |edge: u32, fit: &Fit| {
            let normal = (fit.normals[edge as usize & 3] + fit.normals[next(edge) as usize & 3]).try_normalize(0.0)?;
            // The point shows on which side of the crease its sheet lies, so it must be past the crease's bow.
            let inward =
                normal.cross(&(self.ends(edge)[1].position - self.ends(edge)[0].position)).try_normalize(0.0)?;
            Some(Sheet { point: self.bulge(edge, fit) + inward * (2.0 * crease_error(a, b)), normal })
        };
        meet(
            self.tree,
            [sheet(edge, fit)?, sheet(twin, &self.fit(twin / 4))?],
            middle,
            (b.position - a.position).norm() / 2.0,
        )
    }

    /// The middle of the Hermite curve over `edge`.
    fn bulge(&self, edge: u32, fit: &Fit) -> Point {
        let ([a, b], [m, n]) = (self.ends(edge), [edge, next(edge)].map(|end| fit.normals[end as usize & 3]));
        let run = b.position - a.position;
        nalgebra::center(&a.position, &b.position) + (n * n.dot(&run) - m * m.dot(&run)) / 8.0
    }

    /// The point of the surface over the middle of `edge`.
    pub(super) fn midpoint(&self, edge: u32, fit: &Fit) -> Option<Vertex> {
        let [a, b] = self.ends(edge);
        if a.rank() > 1
            && b.rank() > 1
            && let Some(vertex) = self.along_crease(edge, fit)
        {
            return Some(vertex);
        }
        let length = (b.position - a.position).norm();
        let near_end =
            |vertex: &Vertex| [a, b].iter().any(|end| (end.position - vertex.position).norm() < length / 8.0);
        let (start, normal) =
            (self.bulge(edge, fit), fit.normals[edge as usize & 3] + fit.normals[next(edge) as usize & 3]);
        let suits = |vertex: &Vertex| !near_end(vertex) && vertex.normal(0).dot(&normal) > 0.5 * normal.norm();
        let newton = self.project(start, length / 2.0).filter(|vertex| !near_end(vertex));
        newton.filter(suits).or_else(|| self.pierce(start, normal, length / 2.0).filter(suits)).or(newton)
    }

    /// The point nearest to `start` where the line along `normal` leaves the solid, within `reach` and a cell. Unlike
    /// Newton's method, this is not drawn to another sheet or to faces that coincide.
    fn pierce(&self, start: Point, normal: Vector, reach: f64) -> Option<Vertex> {
        let (solid, half) = (self.tree.near(start), normal.try_normalize(0.0)? * reach.min(self.scale.cell));
        let segment = Segment { start: start - half, run: half * 2.0, side: Side::Inside };
        let exits = probe::crossings(solid, &[segment], &self.scale).into_iter().step_by(2).map(|crossing| crossing.1);
        let t = exits.filter(|&t| t > 0.0).min_by(|a, b| (a - 0.5).abs().total_cmp(&(b - 0.5).abs()))?;
        Some(Vertex::new(self.scale.round_point(segment.at(t)), &[segment.normal(solid, t, &self.scale)]))
    }

    /// The point of the surface that Newton's method leads to from `start`, if that is within `reach`.
    pub(super) fn project(&self, start: Point, reach: f64) -> Option<Vertex> {
        let mut point = start;
        for _ in 0..8 {
            let sample = self.tree.sample(point);
            let height = sample.value / sample.gradient.norm();
            point -= sample.normal() * height;
            if height.is_nan() || (point - start).norm() > reach {
                break;
            }
            if height.abs() < self.scale.tolerance.min(self.scale.cell) / 64.0 {
                let step = sample.normal() * (16.0 * self.scale.coincidence() + height.abs());
                let solid = self.tree.near(point);
                let is_real =
                    self.tree.is_smooth(point) || solid.contains(point - step) && !solid.contains(point + step);
                return is_real.then(|| Vertex::new(self.scale.round_point(point), &[sample.normal()]));
            }
        }
        None
    }

    /// Looks outward from the middle of an edge whose ends face very different ways, for the rim that joins them.
    pub(super) fn discover(&self, edge: u32, fit: &Fit) -> Option<Vertex> {
        let ([a, b], [m, n]) = (self.ends(edge), [edge, next(edge)].map(|end| fit.normals[end as usize & 3]));
        let (start, through) = (nalgebra::center(&a.position, &b.position), (m - n).normalize());
        let area = |face: u32| Some(self.positions(face)).map(|[a, b, c]| (b - a).cross(&(c - a))).unwrap_or_default();
        let outward = area(edge / 4) + area(self.twin(edge) / 4);
        let outward = (outward - through * through.dot(&outward)).try_normalize(0.0)?;
        let solid = self.tree.near(start);
        let side = Side::of(solid.value(start));
        // The mesh shows only roughly which way is out, so take the nearest hit of a fan of rays.
        let (ahead, aside) =
            (outward * (-1.5 * self.scale.cell * side.sign()), through.cross(&outward) * (1.5 * self.scale.cell));
        let segments = [0.0, 0.5, -0.5, 1.0, -1.0, 1.5, -1.5].map(|turn: f64| Segment {
            start,
            run: ahead * turn.cos() + aside * turn.sin(),
            side,
        });
        let rays = if m.dot(&n) < -BLIND { &segments[..] } else { &segments[..1] };
        let (ray, t) = probe::crossings(solid, rays, &self.scale).into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        let point = segments[ray].at(t);
        let vertex = Vertex::new(self.scale.round_point(point), &[segments[ray].normal(solid, t, &self.scale)]);
        let is_short = fit.longest_squared < 9.0 * self.scale.cell.powi(2);
        let is_new_sheet = [a, b].iter().all(|end| end.normals().all(|normal| normal.dot(&vertex.normal(0)) < KINK));
        let (gain, length) = ((point - start).norm(), (b.position - a.position).norm());
        (gain > self.scale.tolerance
            || is_new_sheet && is_short && length > self.scale.tolerance && gain > 16.0 * self.scale.ulp)
            .then_some(vertex.delicate(m.dot(&n) < 0.0))
    }
}
