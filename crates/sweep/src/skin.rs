//! The surface through a stack of sections, which every sweep and loft has.

use std::cmp::Ordering;

use formwork_core::{Mesh, Point, description::Polygon};

use crate::{Point2, ROUNDING, SweepError, error, polygons};

/// Layers that have the same edges, with a ruled quad from each edge to the same one of the next layer.
pub(crate) struct Skin {
    /// The sides of the section, as indices into a layer, with the inside on their left.
    pub(crate) edges: Vec<[usize; 2]>,
    pub(crate) layers: Vec<Vec<Point>>,
    /// The first and the last layer in their own planes, to be capped. With none, the last layer equals the first.
    pub(crate) ends: Option<[Vec<Point2>; 2]>,
}

impl Skin {
    /// `steps` + 1 copies of `section`, where `place` gives the map for each by its index.
    pub(crate) fn swept<F: Fn(Point2) -> Point>(
        section: &[Polygon],
        steps: usize,
        place: impl Fn(usize) -> F,
    ) -> Result<Self, SweepError> {
        let corners = section.concat();
        error::triangles(2.0 * corners.len().max(1) as f64 * steps as f64)?;
        let layers = (0..=steps).map(|step| corners.iter().copied().map(place(step)).collect()).collect();
        Ok(Self { edges: polygons::edges(section), layers, ends: Some([corners.clone(), corners]) })
    }

    /// Makes a ring of it, by moving the last layer onto the first.
    pub(crate) fn close(&mut self) {
        let last = self.layers.len() - 1;
        self.layers[last] = self.layers[0].clone();
        self.ends = None;
    }

    /// Divides the quads that are not flat until their triangles are within `tolerance` of them. It gives whether all
    /// were flat to rounding.
    pub(crate) fn divide(&mut self, tolerance: f64) -> Result<bool, SweepError> {
        let mut is_flat = true;
        // A quad's warp falls with the product of its divisions each way. They are chosen to make the cells square.
        let mut rows = Vec::new();
        let mut columns = vec![1.0f64; self.edges.len()];
        for [low, high] in self.layers.array_windows() {
            let quads = || self.edges.iter().map(|&[a, b]| [low[a], low[b], high[b], high[a]]);
            let warps = Vec::from_iter(quads().map(warp));
            is_flat &= warps.iter().all(|&warp| warp == 0.0);
            let cells = || warps.iter().map(|warp| (warp / tolerance).ceil());
            let square_rows = |([a, b, c, d], cells): ([Point; 4], f64)| {
                let aspect = ((d - a).norm() + (c - b).norm()) / ((b - a).norm() + (c - d).norm());
                (cells * aspect).sqrt().floor().min(cells)
            };
            let count = quads().zip(cells()).map(square_rows).fold(1.0, f64::max);
            columns.iter_mut().zip(cells()).for_each(|(most, cells)| *most = most.max((cells / count).ceil()));
            rows.push(count);
        }
        error::triangles(2.0 * rows.iter().sum::<f64>() * columns.iter().sum::<f64>())?;
        self.divide_edges(&columns);
        let mut layers = vec![self.layers[0].clone()];
        for ([low, high], count) in self.layers.array_windows().zip(rows) {
            for row in 1..count as usize {
                layers.push(low.iter().zip(high).map(|(a, b)| a + (b - a) * (row as f64 / count)).collect());
            }
            layers.push(high.clone());
        }
        self.layers = layers;
        Ok(is_flat)
    }

    fn divide_edges(&mut self, counts: &[f64]) {
        for ([a, b], &count) in std::mem::take(&mut self.edges).into_iter().zip(counts) {
            let mut from = a;
            for share in (1..count as usize).map(|step| step as f64 / count) {
                let new = self.layers[0].len();
                self.layers.iter_mut().for_each(|layer| layer.push(layer[a] + (layer[b] - layer[a]) * share));
                self.ends.iter_mut().flatten().for_each(|end| end.push(end[a] + (end[b] - end[a]) * share));
                self.edges.push([from, new]);
                from = new;
            }
            self.edges.push([from, b]);
        }
    }

    /// The closed mesh, facing outward. Each quad is split along its shorter diagonal.
    pub(crate) fn mesh(self) -> Result<Mesh, SweepError> {
        self.mesh_by(|_, _, order| order.is_lt())
    }

    /// The same, where `leads` tells whether to split a quad from the start of its lower edge. It is given the layer, the
    /// edge, and how that diagonal's length compares with the other's.
    pub(crate) fn mesh_by(self, leads: impl Fn(usize, usize, Ordering) -> bool) -> Result<Mesh, SweepError> {
        let width = self.layers[0].len();
        let last = ((self.layers.len() - 1) * width) as u32;
        let vertices = self.layers.concat();
        let mut triangles = Vec::new();
        for layer in 0..self.layers.len() - 1 {
            let low = layer * width;
            for (edge, &[from, to]) in self.edges.iter().enumerate() {
                let [a, b, c, d] = [low + from, low + to, low + width + to, low + width + from];
                let leading = (vertices[c] - vertices[a]).norm();
                let trailing = (vertices[d] - vertices[b]).norm();
                let is_tie = (leading - trailing).abs() <= ROUNDING * leading;
                let order = if is_tie { Ordering::Equal } else { leading.total_cmp(&trailing) };
                let halves = if leads(layer, edge, order) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] };
                triangles.extend(halves.map(|half| half.map(|corner| corner as u32)));
            }
        }
        if let Some([first_end, last_end]) = &self.ends {
            triangles.extend(polygons::triangles(first_end, &self.edges)?.into_iter().map(|[a, b, c]| [a, c, b]));
            triangles.extend(polygons::triangles(last_end, &self.edges)?.into_iter().map(|it| it.map(|i| last + i)));
        }
        outward(Mesh::new(vertices, triangles)?)
    }
}

/// `mesh` welded, less the triangles that this collapses, and turned over if it faces inward.
pub(crate) fn outward(mesh: Mesh) -> Result<Mesh, SweepError> {
    let is_inverted = mesh.volume() < 0.0;
    let (vertices, mut triangles) = mesh.welded().into_parts();
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    if is_inverted {
        triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    Ok(Mesh::new(vertices, triangles)?)
}

/// How far a ruled quad is from its two triangles: half the distance between its diagonals, or 0 if that is rounding.
fn warp([a, b, c, d]: [Point; 4]) -> f64 {
    let Some(normal) = (c - a).cross(&(d - b)).try_normalize(0.0) else { return 0.0 };
    let gap = (b - a).dot(&normal).abs();
    if gap > ROUNDING * (c - a).norm() { gap / 2.0 } else { 0.0 }
}

/// The number of chords that are within `tolerance` of a curve with the parameters 0 to 1, whose second derivative is
/// at most `acceleration`. A chord over a step h is within h² / 8 times that.
pub(crate) fn chords(acceleration: f64, tolerance: f64) -> f64 {
    (acceleration / (8.0 * tolerance)).sqrt().ceil().max(1.0)
}

/// No step of a smooth sweep turns by more than this, so that one that is thinner than the tolerance is still round.
pub(crate) const WIDEST_TURN: f64 = std::f64::consts::TAU / 12.0;

/// The sine and cosine of `angle`, exact at right angles, so that faces which should be flush are.
pub(crate) fn sin_cos(angle: f64) -> (f64, f64) {
    let snap = |x: f64| if x.abs() <= 4.0 * f64::EPSILON * angle.abs() { 0.0 } else { x };
    (snap(angle.sin()), snap(angle.cos()))
}
