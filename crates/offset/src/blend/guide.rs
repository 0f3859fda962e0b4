//! The mesh that shows where the seams are, divided into smooth sheets.
//!
//! Where a blend takes material away, the guide is that of the solid's complement. The ball thus always rolls outside,
//! along concave edges, and the blend adds to the guide.

use std::sync::OnceLock;

use formwork_core::{Bvh, Point, Shape, Side, Solid, Vector, parallel::built};
use formwork_mesh::tessellation::Tessellation;

use crate::surface::{Closest, HalfEdges, Plane, Surface};

pub(super) struct Guide {
    pub(super) surface: Surface,
    pub(super) solid: Shape,
    /// The side of the solid that the ball rolls on.
    pub(super) side: Side,
    /// The radius that was asked for.
    pub(super) radius: f64,
    sheet_of: Vec<usize>,
    pub(super) sheets: Vec<Sheet>,
    /// The half-edges between two sheets.
    pub(super) borders: HalfEdges,
}

/// Triangles of one part that meet in no crease.
#[derive(Default)]
pub(super) struct Sheet {
    triangles: Vec<usize>,
    pub(super) borders: Vec<usize>,
    /// Its plane, if it is flat.
    pub(super) plane: Option<Plane>,
    /// Whether it is hollow with a radius below the ball's.
    pub(super) is_tight: bool,
    /// How far its triangles may be from the surface.
    pub(super) error: f64,
    bvh: OnceLock<Bvh>,
}

impl Guide {
    pub(super) fn new(tessellation: Tessellation, solid: Shape, side: Side, radius: f64) -> Self {
        let surface = Surface::new(tessellation, side);
        let hollows = HalfEdges::new(&surface, |edge| surface.is_smooth(edge) && surface.bend(edge) < -1e-6);
        let may_be_tight = |triangle: usize| {
            let is_hollow_at = |&vertex: &u32| hollows.from(vertex as usize).len() > 0;
            surface.error(triangle) > 0.0 && surface.triangles[triangle].iter().any(is_hollow_at)
        };
        let triangles = 0..surface.triangles.len();
        let is_tight = Vec::from_iter(triangles.map(|it| may_be_tight(it) && is_tight(&surface, it, radius)));
        let sheet_of = surface.groups(|a, b| is_tight[a] == is_tight[b]);
        let mut sheets = Vec::new();
        sheets.resize_with(sheet_of.iter().max().map_or(0, |last| last + 1), Sheet::default);
        for (triangle, &sheet) in sheet_of.iter().enumerate() {
            sheets[sheet].triangles.push(triangle);
            sheets[sheet].is_tight = is_tight[triangle];
            sheets[sheet].error = sheets[sheet].error.max(surface.error(triangle));
        }
        let borders = HalfEdges::new(&surface, |edge| sheet_of[edge / 3] != sheet_of[surface.across(edge)]);
        borders.iter().for_each(|edge| sheets[sheet_of[edge / 3]].borders.push(edge));
        sheets.iter_mut().for_each(|sheet| sheet.plane = common_plane(&surface, &sheet.triangles));
        Self { surface, solid, side, radius, sheet_of, sheets, borders }
    }

    /// Whether `point` is in what the ball rolls on.
    pub(super) fn contains(&self, point: Point) -> bool {
        Side::of(self.solid.value(point)) != self.side
    }

    pub(super) fn sheet_of(&self, triangle: usize) -> usize {
        self.sheet_of[triangle]
    }

    /// The triangles on the left and the right of a half-edge.
    pub(super) fn sides(&self, edge: usize) -> [usize; 2] {
        [edge / 3, self.surface.across(edge)]
    }

    /// The tangent planes on the left and the right of a half-edge, at `point` of it.
    pub(super) fn tangents(&self, edge: usize, point: Point) -> [Plane; 2] {
        let tangent =
            |side| self.sheets[self.sheet_of(side)].plane.unwrap_or_else(|| self.surface.tangent_beside(side, point));
        self.sides(edge).map(tangent)
    }

    /// Whether a half-edge is where a face ends, with nothing beyond it for a blend to stand on.
    pub(super) fn is_brink(&self, edge: usize) -> bool {
        /// The sine of the least angle by which the next face falls away.
        const FALL: f64 = 1e-3;
        self.surface.bend(edge) > FALL && self.surface.part(self.surface.across(edge)).is_some()
    }

    /// The nearest of the triangles of `sheet` that pass `is_wanted`.
    pub(super) fn closest(&self, sheet: usize, point: Point, is_wanted: impl Fn(usize) -> bool) -> Option<Closest> {
        let Sheet { triangles, bvh, .. } = &self.sheets[sheet];
        let bvh = built(bvh, || Bvh::new(triangles.iter().map(|&triangle| self.surface.aabb(triangle))));
        let cost = |index: usize| match is_wanted(triangles[index]) {
            true => self.surface.closest(triangles[index], point).distance.powi(2),
            false => f64::INFINITY,
        };
        let (index, _) = bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(point), cost)?;
        Some(self.surface.closest(triangles[index], point))
    }
}

/// Whether the true surface is hollow at `triangle`, with a radius clearly below `radius`.
fn is_tight(surface: &Surface, triangle: usize, radius: f64) -> bool {
    const CLEARLY: f64 = 1.01;
    let mut corners = surface.corners(triangle);
    let longest = Vector::from_fn(|edge, _| surface.run(3 * triangle + edge).norm_squared()).imax();
    corners.rotate_left(longest);
    let [a, b, tip] = corners;
    let below_tip = a + (b - a) * ((tip - a).dot(&(b - a)) / (b - a).norm_squared());
    let middle = a + ((b - a) + (tip - a)) / 3.0;
    let is_tight_between = |ends: [Point; 2]| {
        let [Some(p), Some(q)] = ends.map(|end| surface.tangent(triangle, middle.lerp(&end, 0.75))) else {
            return false;
        };
        let run = q.point - p.point;
        (p.normal - q.normal).dot(&run) * radius > CLEARLY * run.norm_squared()
    };
    is_tight_between([tip, below_tip]) || is_tight_between([a, b])
}

/// The plane of the true surface, if all of `triangles` lie in it.
fn common_plane(surface: &Surface, triangles: &[usize]) -> Option<Plane> {
    /// Corners may be off by this share of their distance, which allows for the numbers of a file.
    const FLAT: f64 = 2e-7;
    let area = |&triangle: &usize| surface.run(3 * triangle).cross(&surface.run(3 * triangle + 1)).norm();
    let largest = *triangles.iter().max_by(|a, b| area(a).total_cmp(&area(b)))?;
    let [a, b, c] = surface.corners(largest);
    let plane = surface.tangent(largest, a + ((b - a) + (c - a)) / 3.0)?;
    let size = (b - a).norm() + (c - a).norm();
    let is_in_plane = |corner: Point| plane.height(corner).abs() <= FLAT * (size + (corner - plane.point).norm());
    triangles.iter().all(|&triangle| surface.corners(triangle).into_iter().all(is_in_plane)).then_some(plane)
}
