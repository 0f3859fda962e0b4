//! The cost of a form that is seen from one side.
//!
//! Such a scan ends at the silhouette, which tells how deep a solid is when noise hides its curvature. A point has the
//! density N(d) · S / (A / 2), where A is the area and S, from 0 to 1, how far the surface there faces the scanner.

use formwork_core::{
    Point, Vector,
    simd::{Level, Real, dot},
    with_lanes,
};
use nalgebra::Matrix3;

use super::{
    form::{Form, Freedom, RADII, TAPER},
    kernel::Kernel,
    problem::{Mixture, add_outer_products},
};
use crate::{
    rows::{Lanes, Rows, store},
    solver::{Normal, Problem},
};

/// Those of an undeformed form, and two for the direction of the view.
const PARAMETERS: usize = TAPER + 2;

/// The scanner's distance, over the length of the radii's vector. From 5 to 8 the fits are about as good.
const RANGE: f64 = 6.0;
/// Facing is judged over this many times the noise, to each side of a point.
const REACH: f64 = 2.0;
/// The logistic function with this scale is nearest to the standard normal distribution.
const SPREAD: f64 = 0.6;
/// The uncertainty of the cosine between view and normal, on a flat face. At 0.06, twice as many fits fail.
const LEAST_BLUR: f64 = 0.012;

#[derive(Clone, Default)]
struct Terms {
    /// For each group: the distances, and how far the surface faces the scanner, in units of its uncertainty.
    values: [Vec<Lanes>; 2],
    slopes: [Vec<[Lanes; PARAMETERS]>; 2],
}

pub(super) struct Viewing<'a> {
    rows: &'a Rows,
    pub(super) form: Form,
    pub(super) mixture: Mixture,
    /// The scanner is at `target + range * direction`.
    target: Point,
    range: f64,
    direction: Vector,
    reach: f64,
    /// The uncertainty of each point's cosine.
    blurs: Vec<Lanes>,
    here: Terms,
    trial: Terms,
}

fn tangents(direction: Vector) -> [Vector; 2] {
    let first = direction.cross(&Vector::ith(direction.iamin(), 1.0)).normalize();
    [first, direction.cross(&first)]
}

impl<'a> Viewing<'a> {
    /// `None` unless the inliers' normals lean to one side.
    pub(super) fn new(rows: &'a Rows, form: Form, mixture: Mixture) -> Option<Self> {
        let kernel = Kernel::new(&form, Freedom::NONE);
        let reach = mixture.reach();
        let (sum, count) = with_lanes!(Level::best(), |lanes| {
            let mut sum = Vector::zeros();
            let mut count = 0.0;
            for group in 0..rows.groups() {
                let (distance, slopes) = kernel.distance(rows.load(lanes, group));
                let weight =
                    Real::select(distance.abs().lt(reach), lanes.read(&rows.presence[group]), lanes.splat(0.0));
                sum -= Vector::new(
                    (slopes[0] * weight).total(),
                    (slopes[1] * weight).total(),
                    (slopes[2] * weight).total(),
                );
                count += weight.total();
            }
            (sum, count)
        });
        let direction = form.rotation * sum.try_normalize(0.2 * count)?;
        let column = vec![Lanes::default(); rows.groups()];
        let slopes = vec![Default::default(); rows.groups()];
        let here = Terms { values: [column.clone(), column], slopes: [slopes.clone(), slopes] };
        let target = form.center;
        let range = RANGE * form.radii.norm();
        let reach = REACH * mixture.noise;
        Some(
            Self { rows, form, mixture, target, range, direction, reach, blurs: Vec::new(), trial: here.clone(), here }
                .settled(),
        )
    }

    /// Takes the blurs from the form as it is now.
    pub(super) fn settled(mut self) -> Self {
        self.blurs.clear();
        self.measure(&self.form.clone(), self.direction);
        std::mem::swap(&mut self.here, &mut self.trial);
        self
    }

    fn measure(&mut self, form: &Form, direction: Vector) {
        let kernel = Kernel::new(form, Freedom::NONE);
        let rows = self.rows;
        let trial = &mut self.trial;
        let reach = self.reach;
        let (eye, to_local): (_, Matrix3<f64>) = (self.target + direction * self.range, form.rotation.inverse().into());
        let turns = tangents(direction).map(|tangent| <[f64; 3]>::from(to_local * tangent));
        let blurs = &mut self.blurs;
        let least = LEAST_BLUR;
        let spread = SPREAD * self.mixture.noise / (reach * reach);
        with_lanes!(Level::best(), |lanes| {
            for group in 0..rows.groups() {
                let p = rows.load(lanes, group);
                let way = [-p[0] + eye.x, -p[1] + eye.y, -p[2] + eye.z];
                let step = dot(way, way).sqrt().recip() * reach;
                let mut distances = [step; 3];
                let mut slopes = [[step; super::form::PARAMETERS]; 3];
                for (i, side) in [0.0, 1.0, -1.0].into_iter().enumerate() {
                    let by = step * side;
                    (distances[i], slopes[i]) =
                        kernel.distance([way[0].mul_add(by, p[0]), way[1].mul_add(by, p[1]), way[2].mul_add(by, p[2])]);
                }
                let [here, nearer, farther] = distances;
                let [own, of_nearer, of_farther] = slopes;
                if group == blurs.len() {
                    // Noise moves a point along the surface, whose normal turns meanwhile.
                    blurs.push(store(lanes, (nearer + farther - here - here).max(0.0) * spread + least));
                }
                let per_blur = lanes.read(&blurs[group]).recip();
                let per_rise = per_blur * (0.5 / reach);
                trial.values[0][group] = store(lanes, here);
                trial.values[1][group] = store(lanes, (nearer - farther) * per_rise);
                for i in 0..TAPER {
                    trial.slopes[0][group][i] = store(lanes, own[i]);
                    trial.slopes[1][group][i] = store(lanes, (of_nearer[i] - of_farther[i]) * per_rise);
                }
                let inward = [of_nearer[0] + of_farther[0], of_nearer[1] + of_farther[1], of_nearer[2] + of_farther[2]];
                for i in 0..2 {
                    trial.slopes[1][group][TAPER + i] = store(lanes, dot(inward, turns[i]) * per_blur * -0.5);
                }
            }
        });
    }

    /// The cost, and for each point the chance that it is an inlier and the chance that it faces the scanner.
    fn weigh(&self, terms: &Terms, form: &Form) -> (f64, [Vec<Lanes>; 2]) {
        let (peak, floor) = self.mixture.densities();
        let noise = self.mixture.noise;
        let peak = 2.0 * peak * (-form.true_log_area()).exp();
        let mut chances = terms.values.clone();
        let cost = with_lanes!(Level::best(), |lanes| {
            let mut cost = lanes.splat(0.0);
            for group in 0..self.rows.groups() {
                let distance = lanes.read(&terms.values[0][group]);
                let facing = lanes.read(&terms.values[1][group]);
                let seen = ((-facing).min(60.0).exp() + 1.0).recip();
                let inlier = (distance * distance * (-0.5 / (noise * noise))).max(-200.0).exp() * seen * peak;
                let presence = lanes.read(&self.rows.presence[group]);
                cost = cost - (inlier + floor).ln() * presence;
                chances[0][group] = store(lanes, inlier / (inlier + floor) * presence);
                chances[1][group] = store(lanes, seen);
            }
            cost.total()
        });
        (cost, chances)
    }
}

impl Problem for Viewing<'_> {
    fn linearize(&mut self) -> (f64, Normal) {
        let [inliers, _] = self.weigh(&self.here, &self.form).1;
        self.mixture.revise(inliers.as_flattened(), self.here.values[0].as_flattened(), self.rows.len, PARAMETERS);
        let (cost, [inliers, seen]) = self.weigh(&self.here, &self.form);
        let precision = self.mixture.noise.powi(-2);
        let each = |others: &[Lanes], f: &dyn Fn(f64, f64) -> f64| {
            Vec::from_iter(inliers.iter().zip(others).map(|(a, b)| std::array::from_fn(|i| f(a[i], b[i]))))
        };
        let mut normal = Normal::zeros(PARAMETERS);
        let distances = &self.here.values[0];
        let weights = each(distances, &|z, _| z * precision);
        let pulls = each(distances, &|z, d| z * precision * d);
        add_outer_products(&mut normal, TAPER, &self.here.slopes[0], &weights, &pulls);
        let weights = each(&seen, &|z, s| z * s.max(0.5) * (1.0 - s));
        let pulls = each(&seen, &|z, s| z * (s - 1.0));
        add_outer_products(&mut normal, PARAMETERS, &self.here.slopes[1], &weights, &pulls);
        let count = inliers.as_flattened().iter().sum::<f64>();
        let log_area = self.form.true_log_area();
        for index in RADII..TAPER {
            normal.gradient[index] += count * (self.form.nudged(index, 1e-6).true_log_area() - log_area) * 1e6;
            if self.form.is_held(index, normal.gradient[index], Freedom::NONE) {
                normal.hold(index);
            }
        }
        (cost, normal)
    }

    fn try_step(&mut self, step: &[f64], cost: f64) -> bool {
        let [a, b] = tangents(self.direction);
        let form = self.form.stepped(&step[..TAPER]);
        let direction = (self.direction + (a * step[TAPER] + b * step[TAPER + 1]).cap_magnitude(0.5)).normalize();
        self.measure(&form, direction);
        let is_better = self.weigh(&self.trial, &form).0 < cost;
        if is_better {
            self.form = form;
            self.direction = direction;
            std::mem::swap(&mut self.here, &mut self.trial);
        }
        is_better
    }
}
