//! The least-squares problem of fitting a form to a scan from one side.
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
    packed::{LaneArray, PackedPoints, store},
    scan::tangents,
    solver::{NormalEquations, Problem},
};

/// The parameters of an undeformed form, and two for the direction of the view.
const PARAMETERS: usize = TAPER + 2;

/// The scanner's distance, over the length of the radii's vector. From 5 to 8 the fits are about as good.
const RANGE: f64 = 6.0;
/// How far the surface faces the scanner is a central difference along the line of sight. Its step is this many times
/// the noise, to each side of a point.
const REACH: f64 = 2.0;
/// The logistic function with this scale is nearest to the standard normal distribution.
const SPREAD: f64 = 0.6;
/// The uncertainty of the cosine between view and normal, on a flat face. At 0.06, twice as many fits fail.
const LEAST_BLUR: f64 = 0.012;
/// The inliers' mean normal must be at least this long for the scan to count as one-sided. It is 0 for a whole
/// surface, and 0.5 for half a sphere.
const LEAST_LEAN: f64 = 0.2;

/// The two residuals of each point, with their derivatives by the parameters.
#[derive(Clone)]
struct OneSidedTerms {
    distances: Vec<LaneArray>,
    distance_derivatives: Vec<[LaneArray; PARAMETERS]>,
    /// How far the surface faces the scanner, in units of its uncertainty.
    facings: Vec<LaneArray>,
    facing_derivatives: Vec<[LaneArray; PARAMETERS]>,
}

/// A form and the direction from which it was scanned, as the solver moves them.
pub(super) struct OneSidedProblem<'a> {
    packed: &'a PackedPoints,
    pub(super) form: Form,
    pub(super) mixture: Mixture,
    /// The scanner is at `target + range * direction`.
    target: Point,
    range: f64,
    direction: Vector,
    /// The step of the central difference. See [`REACH`].
    reach: f64,
    /// The uncertainty of each point's cosine.
    blurs: Vec<LaneArray>,
    /// The terms at `form`, and those of the step that is being tried.
    here: OneSidedTerms,
    trial: OneSidedTerms,
}

impl<'a> OneSidedProblem<'a> {
    /// `None` unless the inliers' normals lean to one side.
    pub(super) fn new(packed: &'a PackedPoints, form: Form, mixture: Mixture) -> Option<Self> {
        let kernel = Kernel::new(&form, Freedom::NONE);
        let reach = mixture.reach();
        let (sum, count) = with_lanes!(Level::best(), |lanes| {
            let mut sum = Vector::zeros();
            let mut count = 0.0;
            for group in 0..packed.groups() {
                let (distance, derivatives) = kernel.distance(packed.load(lanes, group));
                let weight =
                    Real::select(distance.abs().lt(reach), lanes.read(&packed.presence[group]), lanes.splat(0.0));
                sum -= Vector::new(
                    (derivatives[0] * weight).total(),
                    (derivatives[1] * weight).total(),
                    (derivatives[2] * weight).total(),
                );
                count += weight.total();
            }
            (sum, count)
        });
        let direction = form.rotation * sum.try_normalize(LEAST_LEAN * count)?;
        let column = vec![LaneArray::default(); packed.groups()];
        let derivatives = vec![Default::default(); packed.groups()];
        let here = OneSidedTerms {
            distances: column.clone(),
            distance_derivatives: derivatives.clone(),
            facings: column,
            facing_derivatives: derivatives,
        };
        let problem = Self {
            packed,
            form,
            mixture,
            target: form.center,
            range: RANGE * form.radii.norm(),
            direction,
            reach: REACH * mixture.noise,
            blurs: Vec::new(),
            trial: here.clone(),
            here,
        };
        Some(problem.with_new_blurs())
    }

    /// Estimates the blurs anew from the present form. They then stay fixed, so that the costs of steps are comparable.
    pub(super) fn with_new_blurs(mut self) -> Self {
        self.blurs.clear();
        self.measure(&self.form.clone(), self.direction);
        std::mem::swap(&mut self.here, &mut self.trial);
        self
    }

    /// Fills in the trial's terms for `form` and `direction`, and the blurs if they were cleared.
    fn measure(&mut self, form: &Form, direction: Vector) {
        let kernel = Kernel::new(form, Freedom::NONE);
        let packed = self.packed;
        let trial = &mut self.trial;
        let reach = self.reach;
        let eye = self.target + direction * self.range;
        let to_local: Matrix3<f64> = form.rotation.inverse().into();
        let turns = tangents(direction).map(|tangent| <[f64; 3]>::from(to_local * tangent));
        let blurs = &mut self.blurs;
        let spread = SPREAD * self.mixture.noise / (reach * reach);
        with_lanes!(Level::best(), |lanes| {
            for group in 0..packed.groups() {
                let p = packed.load(lanes, group);
                let to_eye = [-p[0] + eye.x, -p[1] + eye.y, -p[2] + eye.z];
                let step = dot(to_eye, to_eye).sqrt().recip() * reach;
                let mut distances = [step; 3];
                let mut derivatives = [[step; super::form::PARAMETERS]; 3];
                for (i, side) in [0.0, 1.0, -1.0].into_iter().enumerate() {
                    let by = step * side;
                    (distances[i], derivatives[i]) = kernel.distance([
                        to_eye[0].mul_add(by, p[0]),
                        to_eye[1].mul_add(by, p[1]),
                        to_eye[2].mul_add(by, p[2]),
                    ]);
                }
                let [here, nearer, farther] = distances;
                let [own, of_nearer, of_farther] = derivatives;
                if group == blurs.len() {
                    // Noise moves a point along the surface, so its normal is less certain where the surface curves.
                    blurs.push(store(lanes, (nearer + farther - here - here).max(0.0) * spread + LEAST_BLUR));
                }
                let per_blur = lanes.read(&blurs[group]).recip();
                let per_rise = per_blur * (0.5 / reach);
                trial.distances[group] = store(lanes, here);
                trial.facings[group] = store(lanes, (nearer - farther) * per_rise);
                for i in 0..TAPER {
                    trial.distance_derivatives[group][i] = store(lanes, own[i]);
                    trial.facing_derivatives[group][i] = store(lanes, (of_nearer[i] - of_farther[i]) * per_rise);
                }
                let inward = [of_nearer[0] + of_farther[0], of_nearer[1] + of_farther[1], of_nearer[2] + of_farther[2]];
                for i in 0..2 {
                    trial.facing_derivatives[group][TAPER + i] = store(lanes, dot(inward, turns[i]) * per_blur * -0.5);
                }
            }
        });
    }

    /// The cost, and for each point the chance that it is an inlier and the chance that it faces the scanner.
    fn weigh(&self, terms: &OneSidedTerms, form: &Form) -> (f64, [Vec<LaneArray>; 2]) {
        let (peak, floor) = self.mixture.densities();
        let noise = self.mixture.noise;
        let peak = 2.0 * peak * (-form.true_log_area()).exp();
        let mut inlier_chances = terms.distances.clone();
        let mut seen_chances = terms.facings.clone();
        let cost = with_lanes!(Level::best(), |lanes| {
            let mut cost = lanes.splat(0.0);
            for group in 0..self.packed.groups() {
                let distance = lanes.read(&terms.distances[group]);
                let facing = lanes.read(&terms.facings[group]);
                let seen = ((-facing).min(60.0).exp() + 1.0).recip();
                let inlier = (distance * distance * (-0.5 / (noise * noise))).max(-200.0).exp() * seen * peak;
                let presence = lanes.read(&self.packed.presence[group]);
                cost = cost - (inlier + floor).ln() * presence;
                inlier_chances[group] = store(lanes, inlier / (inlier + floor) * presence);
                seen_chances[group] = store(lanes, seen);
            }
            cost.total()
        });
        (cost, [inlier_chances, seen_chances])
    }
}

impl Problem for OneSidedProblem<'_> {
    fn linearize(&mut self) -> (f64, NormalEquations) {
        let (_, [inliers, _]) = self.weigh(&self.here, &self.form);
        self.mixture.revise(inliers.as_flattened(), self.here.distances.as_flattened(), self.packed.len, PARAMETERS);
        let (cost, [inliers, seen]) = self.weigh(&self.here, &self.form);
        let precision = self.mixture.noise.powi(-2);
        // Applies `f` to each point's chance of being an inlier, and its entry in `others`.
        let each = |others: &[LaneArray], f: &dyn Fn(f64, f64) -> f64| {
            Vec::from_iter(inliers.iter().zip(others).map(|(a, b)| std::array::from_fn(|i| f(a[i], b[i]))))
        };
        let mut equations = NormalEquations::zeros(PARAMETERS);
        let distances = &self.here.distances;
        let weights = each(distances, &|z, _| z * precision);
        let cost_slopes = each(distances, &|z, d| z * precision * d);
        add_outer_products(&mut equations, TAPER, &self.here.distance_derivatives, &weights, &cost_slopes);
        let weights = each(&seen, &|z, s| z * s.max(0.5) * (1.0 - s));
        let cost_slopes = each(&seen, &|z, s| z * (s - 1.0));
        add_outer_products(&mut equations, PARAMETERS, &self.here.facing_derivatives, &weights, &cost_slopes);
        let count = inliers.as_flattened().iter().sum::<f64>();
        for (index, slope) in (RADII..).zip(self.form.shape_slopes(Form::true_log_area)) {
            equations.gradient[index] += count * slope;
            if self.form.is_held(index, equations.gradient[index], Freedom::NONE) {
                equations.hold(index);
            }
        }
        (cost, equations)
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
