//! Walks a solid in cubes, pruning as it goes, and casts rays through the smallest ones that may hold surface.

use nalgebra::{Matrix3, Rotation3};

use super::{crossings::Crossings, integrals::Integrals};
use crate::{
    Aabb, Cancelled, Column, Interval, Packet, Point, Progress, Region, Side, Solid, Vector, parallel, simd::Level,
};

/// The rays along each side of a smallest cube.
const ACROSS: usize = 8;
/// More crossings than this in one small cube are left to a finer lattice.
const MOST_CROSSINGS: usize = 256;

/// Whether the cubes that may hold surface are measured, or only counted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rays {
    Cast,
    None,
}

pub(super) struct Lattice {
    bounds: Aabb,
    /// Orthonormal columns, along the cubes' edges.
    frame: Matrix3<f64>,
    /// The middle of the cube that holds everything, which is halved `levels` times.
    center: Point,
    levels: i32,
    /// The side of a smallest cube.
    side: f64,
}

/// One recursive pass over the cubes of a lattice.
struct Traversal<'a> {
    lattice: &'a Lattice,
    rays: Rays,
    progress: &'a Progress,
}

impl Lattice {
    /// Cubes of `side` that start at the low corner of `bounds`.
    pub(super) fn axis_aligned(bounds: &Aabb, side: f64) -> Self {
        let levels = (bounds.size().max() / side).log2().ceil() as i32;
        let center = bounds.low() + Vector::repeat(side * 2f64.powi(levels - 1));
        Self { bounds: *bounds, frame: Matrix3::identity(), center, levels, side }
    }

    /// Cubes of `side`, rotated and shifted by irrational amounts that depend on `number`, so that rays are unlikely to
    /// run along a face of the model.
    pub(super) fn rotated(bounds: &Aabb, side: f64, number: usize) -> Self {
        let [a, b, c, x, y, z] = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0]
            .map(|prime: f64| (prime.sqrt() * ((number + 1) * (number + 2)) as f64).fract());
        let turn = std::f64::consts::TAU;
        let frame = Rotation3::from_euler_angles(turn * a, (2.0 * b - 1.0).asin(), turn * c).into_inner();
        let levels = (bounds.size().norm() / side + 2.0).log2().ceil() as i32;
        Self { bounds: *bounds, frame, center: bounds.center() + frame * Vector::new(x, y, z) * side, levels, side }
    }

    pub(super) fn integrate(&self, solid: &dyn Solid, rays: Rays, progress: &Progress) -> Result<Integrals, Cancelled> {
        Traversal { lattice: self, rays, progress }.visit(solid, self.center, self.levels)
    }

    /// The unit of length of the integrals.
    fn unit(&self) -> f64 {
        self.bounds.size().max()
    }

    /// Adds the spans and crossings of the rays along `axis` through the smallest cube around `center`. Each axis
    /// gives a third of the volume.
    fn cast(&self, solid: &dyn Solid, center: Point, axis: usize, integrals: &mut Integrals) {
        let [along, right, up] = [0, 1, 2].map(|i| self.frame.column((axis + i) % 3).into_owned());
        let resolution = 1e-8 + 256.0 * f64::EPSILON * self.bounds.magnitude() / self.side;
        let mut rays = Packet::new(Level::best(), resolution);
        let offset = |i: usize| (i as f64 + 0.5) / ACROSS as f64 - 0.5;
        for lane in 0..ACROSS * ACROSS {
            let start = right * offset(lane % ACROSS) + up * offset(lane / ACROSS) - along * 0.5;
            rays.push(center + start * self.side, along * self.side, 1.0);
        }
        let side = self.side / self.unit();
        let section = (side / ACROSS as f64).powi(2);
        let spread = along * along.transpose() / 12.0;
        let mut from = Column::splat(0.0);
        for side_sought in [Side::Inside, Side::Outside].into_iter().cycle().take(MOST_CROSSINGS) {
            let mut to = from;
            solid.cast(&rays, side_sought, &mut to);
            let crosses = |lane: &usize| 0.0 < to[*lane] && to[*lane] < 1.0;
            if (0..rays.len()).any(|lane| crosses(&lane)) {
                let crossings = Crossings { rays: &rays, side: side_sought, from: &from, to: &to };
                let cosines = crossings.cosines(solid, [right, up].map(|across| across * self.side));
                for lane in (0..rays.len()).filter(crosses) {
                    let area = section * cosines[lane];
                    integrals.area += area;
                    integrals.crossings += 1;
                    if from[lane] > 0.0 {
                        integrals.add_wall(2.0 * area, (to[lane] - from[lane]) * cosines[lane]);
                    }
                }
            }
            for lane in (0..rays.len()).filter(|&lane| side_sought == Side::Outside && from[lane] < 1.0) {
                let enter = from[lane];
                let exit = to[lane].min(1.0);
                let start = (rays.get(lane).0 - self.bounds.center()) / self.unit();
                let length = (exit - enter) * side;
                let middle = start + along * (0.5 * (enter + exit) * side);
                integrals.add_piece(section * length / 3.0, middle, spread * (length * length));
                // Rounding can make a grazing ray enter and leave at once. Stepping on keeps the walk short.
                to[lane] = to[lane].max(enter + rays.gap(enter));
            }
            if (0..rays.len()).all(|lane| to[lane] >= 1.0) {
                return;
            }
            from = to;
        }
        integrals.is_cut_short = true;
    }
}

impl Traversal<'_> {
    /// Integrates over the cube around `center` that is `level` halvings from the smallest.
    fn visit(&self, solid: &dyn Solid, center: Point, level: i32) -> Result<Integrals, Cancelled> {
        let lattice = self.lattice;
        let mut integrals = Integrals::default();
        let side = lattice.side * 2f64.powi(level);
        let region = Region::new(center, lattice.frame * (side / 2.0), 0.0);
        if !region.aabb().overlaps(&lattice.bounds) {
            return Ok(integrals);
        }
        let pruned = solid.prune(&region, Interval::ZERO);
        let values = pruned.enclosure.values();
        let solid = pruned.or(solid);
        if values.high() < 0.0 {
            // These are the moments that rays would give. Exact ones would not cancel the discretisation error of the
            // neighbouring cubes.
            let side = side / lattice.unit();
            let pitch = lattice.side / lattice.unit() / ACROSS as f64;
            let spread = Matrix3::from_diagonal_element((side * side - pitch * pitch * 2.0 / 3.0) / 12.0);
            integrals.add_piece(side.powi(3), (center - lattice.bounds.center()) / lattice.unit(), spread);
        } else if values.low() <= 0.0 && level == 0 {
            integrals.cubes = 1;
            if self.rays == Rays::Cast {
                for axis in 0..3 {
                    lattice.cast(solid, center, axis, &mut integrals);
                }
            }
        } else if values.low() <= 0.0 {
            self.progress.check()?;
            let visit = |octant: usize| {
                let toward = Vector::from_fn(|axis, _| (octant >> axis & 1) as f64 - 0.5);
                self.visit(solid, center + lattice.frame * toward * (side / 2.0), level - 1)
            };
            let add = |sum: Integrals, part: Result<Integrals, Cancelled>| Ok(sum + part?);
            let worth_threads = level > if self.rays == Rays::Cast { 0 } else { 3 };
            return match worth_threads {
                true => parallel::map(0..8, visit).into_iter().try_fold(integrals, add),
                false => (0..8).map(visit).try_fold(integrals, add),
            };
        }
        Ok(integrals)
    }
}
