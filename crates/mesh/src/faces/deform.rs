//! Carries faces through a deformation.
//!
//! The solid within is meshed first, sliced by planes across the axes until its edges stay straight enough, and then
//! mapped. A deformed field is contoured as it is, unless the map is slow to undo. It is then contoured first, and
//! mapped in the same way.

use formwork_core::{Aabb, Point, Vector, description::PointMap};
use formwork_deformation::divide::{Divided, Divider};
use formwork_polyhedron::{
    adjacency::quadrilateral,
    boolean::{Combined, Operand},
};
use nalgebra::Matrix3;

use super::tree::stretch;

/// Maps that apply one after another, from the last.
#[derive(Clone, Copy)]
pub(super) struct Deformation<'a>(pub(super) &'a [PointMap]);

impl Deformation<'_> {
    pub(super) fn apply(self, point: Point) -> Point {
        self.0.iter().rfold(point, |point, map| map.apply(point))
    }

    /// Whether any of the maps makes the deformed field slow.
    pub(super) fn has_slow_inverse(self) -> bool {
        self.0.iter().any(PointMap::has_slow_inverse)
    }

    /// By differences, over a step that suits `bounds`.
    fn jacobian(self, point: Point, bounds: &Aabb) -> Matrix3<f64> {
        let step = 1e-6 * bounds.size().max();
        let image = self.apply(point);
        Matrix3::from_columns(&[0, 1, 2].map(|axis| (self.apply(point + Vector::ith(axis, step)) - image) / step))
    }

    /// About the most by which the map thickens a skin on `surface`: 1 / |J⁻ᵀn|. A twist shears a wall a great deal, and
    /// does not thicken it at all.
    pub(super) fn thickening(self, surface: &Combined) -> f64 {
        const SAMPLES: usize = 1024;
        let bounds = surface.bounds();
        let at = |triangle: usize| {
            let corners @ [a, b, c] = surface.corners(triangle);
            let jacobian = self.jacobian(corners[triangle % 3], &bounds);
            let base = (jacobian * (b - a)).cross(&(jacobian * (c - a))).norm();
            jacobian.determinant() * (b - a).cross(&(c - a)).norm() / base
        };
        (0..surface.triangles.len()).step_by(surface.triangles.len() / SAMPLES + 1).map(at).fold(0.0, f64::max)
    }

    /// The Jacobian on a lattice of points in `bounds`. The middle one is at their centre.
    fn jacobians(self, bounds: &Aabb) -> Vec<Matrix3<f64>> {
        /// The points along each side.
        const STEPS: usize = 5;
        let jacobian = |index: usize| {
            let shares =
                Vector::from_fn(|axis, _| (index / STEPS.pow(axis as u32) % STEPS) as f64 / (STEPS - 1) as f64);
            let point = bounds.low() + bounds.size().component_mul(&shares);
            self.jacobian(point, bounds)
        };
        (0..STEPS.pow(3)).map(jacobian).collect()
    }

    /// Whether the map is so near to linear in `bounds` that faces need little dividing.
    pub(super) fn is_mild(self, bounds: &Aabb) -> bool {
        /// The most by which the Jacobian may change, as a share of itself. Under the taper of a mug, faces take a third
        /// of the grid's time. Under the twist of a horn they take as long, and have three times the triangles.
        const CHANGE: f64 = 0.3;
        let jacobians = self.jacobians(bounds);
        let middle = jacobians[jacobians.len() / 2];
        jacobians.iter().all(|jacobian| stretch(&(jacobian - middle)) <= CHANGE * stretch(&middle))
    }

    /// About the most by which the map lengthens anything in `bounds`. `None` means that it crushes or folds space there.
    pub(super) fn stretch(self, bounds: &Aabb) -> Option<f64> {
        /// The least volume that a part of the box may keep, as a share of the greatest.
        const CRUSHED: f64 = 1e-3;
        let jacobians = self.jacobians(bounds);
        let greatest = jacobians.iter().map(Matrix3::determinant).fold(0.0, f64::max);
        let is_regular = jacobians.iter().all(|jacobian| jacobian.determinant() > CRUSHED * greatest);
        is_regular.then(|| jacobians.iter().map(stretch).fold(0.0, f64::max))
    }

    /// The image of `surface`, within `tolerance`. `None` means that it would take more than `most` triangles.
    pub(super) fn carry(self, surface: &Combined, stretch: f64, tolerance: f64, most: usize) -> Option<Operand> {
        let feature_size = self.0.iter().map(PointMap::feature_size).fold(f64::INFINITY, f64::min);
        let divider = Divider { map: &|point| self.apply(point), feature_size, tolerance, most, is_closed: true };
        let Divided { images, origins, triangles } = divider.divide(&surface.vertices, &polygons(surface)).ok()?;
        let margins = origins.iter().map(|&origin| surface.margins[origin as usize] * stretch).collect();
        let face_ends = (1..=triangles.len() as u32).collect();
        Some(Operand { vertices: images, margins, face_ends, triangles, ..Operand::default() })
    }
}

/// A convex face of two triangles is one polygon, so that slices do not cut its diagonal.
fn polygons(surface: &Combined) -> Vec<Vec<u32>> {
    let mut polygons = Vec::new();
    let mut rest = &surface.triangles[..];
    for face in surface.sources.chunk_by(|a, b| a == b) {
        let triangles = rest.split_off(..face.len()).unwrap_or_default();
        match convex_quadrilateral(&surface.vertices, triangles) {
            Some(corners) => polygons.push(corners.to_vec()),
            None => polygons.extend(triangles.iter().map(|triangle| triangle.to_vec())),
        }
    }
    polygons
}

/// The corners of two triangles of one face, if they make a quadrilateral whose corners are all clearly convex.
fn convex_quadrilateral(vertices: &[Point], triangles: &[[u32; 3]]) -> Option<[u32; 4]> {
    /// The sine of the least turn at a corner.
    const LEAST_TURN: f64 = 0.05;
    let &[first, second] = triangles else { return None };
    let corners = quadrilateral(first, second)?;
    let side = |i: usize| (vertices[corners[(i + 1) % 4] as usize] - vertices[corners[i % 4] as usize]).normalize();
    let normal = side(0).cross(&side(1)).normalize();
    (0..4).all(|i| side(i).cross(&side(i + 1)).dot(&normal) > LEAST_TURN).then_some(corners)
}
