//! Evening out the gaps between points of a surface, with springs that only push.

use formwork_core::{
    Aabb, Bvh, Interval, ParametricSurface, Point, Vector,
    nalgebra::{Matrix2x3, Matrix3x2},
};
use smallvec::SmallVec;

use super::Site;

/// The length of a spring at rest, in least gaps. Points in a hexagonal pattern of the same density are 1.4 apart. A
/// spring must be longer than that, or the points would stop short of holes.
const REST_LENGTH: f64 = 1.65;
/// Points that are this near, in least gaps, may come to push each other within one stage.
const NEIGHBORHOOD: f64 = 2.0;
/// A step is this share of the force. Six neighbours are as stiff as three springs in line, so 2/3 would overshoot.
const STEP: f64 = 0.45;
/// How far a point may go in one stage, in least gaps. Two that are not neighbours then stay a least gap apart.
const TRAVEL: f64 = (NEIGHBORHOOD - 1.0) / 2.0;
/// Each stage finds the neighbours and the tangents anew.
const STAGES: usize = 2;
/// The steps of each point in a stage.
const SWEEPS: usize = 4;

/// Moves `sites`, no two of which are nearer than `least_gap`, over `surface`. A step that does not lower the energy
/// of the springs is not taken, so poles, edges and cusps can only slow a point down.
///
/// It gives each one's distance to its nearest neighbour, or infinity if none is close.
pub(super) fn push_apart(surface: &dyn ParametricSurface, sites: &mut [Site], least_gap: f64) -> Vec<f64> {
    let chart = Chart { surface, domain: surface.domain() };
    let mut lists = Vec::new();
    for _ in 0..STAGES {
        lists = neighbors(sites, NEIGHBORHOOD * least_gap);
        let starts = Vec::from_iter(sites.iter().map(|site| site.point));
        let inverses = Vec::from_iter(sites.iter().map(|site| chart.inverse_jacobian(site)));
        for _ in 0..SWEEPS {
            for index in 0..sites.len() {
                let Some(inverse) = &inverses[index] else { continue };
                let springs = Springs { sites, others: &lists[index], least_gap };
                sites[index] = springs.step(&chart, sites[index], starts[index], inverse).unwrap_or(sites[index]);
            }
        }
    }
    sites.iter().zip(&lists).map(|(site, others)| Springs { sites, others, least_gap }.load(site.point).gap).collect()
}

/// For each site, the indices of the others within `reach`.
fn neighbors(sites: &[Site], reach: f64) -> Vec<SmallVec<[u32; 12]>> {
    let mut lists = vec![SmallVec::new(); sites.len()];
    Bvh::new(sites.iter().map(|site| Aabb::around(site.point, [reach / 2.0; 3]))).overlapping_pairs(|a, b| {
        if (sites[a].point - sites[b].point).norm_squared() < reach * reach {
            lists[a].push(b as u32);
            lists[b].push(a as u32);
        }
    });
    lists
}

/// The springs between one point and its neighbours.
struct Springs<'a> {
    sites: &'a [Site],
    others: &'a [u32],
    least_gap: f64,
}

/// What springs do to a point.
struct Load {
    energy: f64,
    force: Vector,
    /// The length of the shortest.
    gap: f64,
}

impl Springs<'_> {
    fn load(&self, point: Point) -> Load {
        let mut load = Load { energy: 0.0, force: Vector::zeros(), gap: f64::INFINITY };
        for &other in self.others {
            let away = point - self.sites[other as usize].point;
            let length = away.norm();
            let compression = (REST_LENGTH * self.least_gap - length).max(0.0);
            load.energy += compression * compression;
            load.force += away * (compression / length);
            load.gap = load.gap.min(length);
        }
        load
    }

    /// A better place for `site`, if a step along the force leads to one. The stage began at `start`.
    fn step(&self, chart: &Chart, site: Site, start: Point, inverse: &Matrix2x3<f64>) -> Option<Site> {
        let before = self.load(site.point);
        let shift = inverse * before.force;
        if !shift.norm_squared().is_normal() {
            return None;
        }
        [STEP, STEP / 4.0].into_iter().find_map(|share| {
            let moved = chart.shifted(&site, (shift * share).into());
            let is_near = (moved.point - start).norm() <= TRAVEL * self.least_gap;
            let after = self.load(moved.point);
            (is_near && after.energy < before.energy && after.gap >= self.least_gap).then_some(moved)
        })
    }
}

/// Steps over a surface, by way of its parameters.
struct Chart<'a> {
    surface: &'a dyn ParametricSurface,
    domain: [Interval; 2],
}

impl Chart<'_> {
    /// The map from a small step in space to the change of parameters that comes nearest to it. A pole has none.
    fn inverse_jacobian(&self, site: &Site) -> Option<Matrix2x3<f64>> {
        /// The step of the differences, as a share of the domain.
        const PROBE: f64 = 1e-7;
        let tangent = |axis: usize| {
            let range = self.domain[axis];
            let step = (PROBE * range.width()).copysign(range.low() + range.width() / 2.0 - site.parameters[axis]);
            let mut parameters = site.parameters;
            parameters[axis] += step;
            (Site::on(self.surface, parameters).point - site.point) / step
        };
        let jacobian = Matrix3x2::from_columns(&[tangent(0), tangent(1)]);
        Some(jacobian.tr_mul(&jacobian).try_inverse()? * jacobian.transpose())
    }

    /// `site` with `shift` added to its parameters. It crosses a seam, and stops at any other border.
    fn shifted(&self, site: &Site, shift: [f64; 2]) -> Site {
        let wanted = [0, 1].map(|axis| site.parameters[axis] + shift[axis]);
        let within = [0, 1].map(|axis| wanted[axis].clamp(self.domain[axis].low(), self.domain[axis].high()));
        let mut moved = Site::on(self.surface, within);
        for axis in (0..2).filter(|&axis| within[axis] != wanted[axis]) {
            let range = self.domain[axis];
            let mut parameters = moved.parameters;
            parameters[axis] = if wanted[axis] < range.low() { range.high() } else { range.low() };
            let opposite = Site::on(self.surface, parameters);
            let is_seam = (opposite.point - moved.point).norm() <= 1e-6 * (moved.point - site.point).norm();
            if is_seam {
                parameters[axis] = range.low() + (wanted[axis] - range.low()).rem_euclid(range.width());
                moved = Site::on(self.surface, parameters);
            }
        }
        moved
    }
}
