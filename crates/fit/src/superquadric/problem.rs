//! The least-squares problem of fitting one form to points, with a robust loss.

use formwork_core::{
    Point,
    simd::{Level, Real},
    with_lanes,
};
use nalgebra::DMatrix;

use super::{
    empty_space::{EmptySpace, Intrusion},
    form::{Form, Freedom, PARAMETERS, RADII},
    kernel::Kernel,
};
use crate::{
    packed::{LaneArray, PackedPoints, store},
    solver::{NormalEquations, Problem, StopCriteria, minimize},
};

/// Points lie on the surface with Gaussian noise, or else anywhere in a volume (Liu, Wu, Ruan and Chirikjian 2022,
/// "Robust and accurate superquadric recovery: a probabilistic approach").
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mixture {
    /// The standard deviation of the inliers' distances.
    pub(crate) noise: f64,
    /// The share of the points that are outliers.
    pub(crate) outliers: f64,
    /// The outliers' volume, over the inliers' area.
    pub(crate) depth: f64,
    /// The noise is not revised to less than this.
    pub(crate) least_noise: f64,
}

impl Mixture {
    /// Finer noise than this, in units of the cloud's radius, is taken for none.
    pub(crate) const LEAST_NOISE: f64 = 2e-5;
    /// The range of the share of outliers. At 0 no point could become an outlier again, and near 1 a form could fit a
    /// few points closely and ignore the rest.
    const OUTLIERS: [f64; 2] = [1e-4, 0.7];

    /// The densities of an inlier on the surface, and of an outlier.
    pub(super) fn densities(&self) -> (f64, f64) {
        ((1.0 - self.outliers) / (self.noise * std::f64::consts::TAU.sqrt()), self.outliers / self.depth)
    }

    /// The M step of expectation-maximisation: estimates the noise and the share of outliers among `count` points, from
    /// their `distances` and their `chances` of being inliers.
    pub(super) fn revise(&mut self, chances: &[f64], distances: &[f64], count: usize, parameters: usize) {
        let mut inliers = 0.0;
        let mut moment = 0.0;
        for (chance, distance) in chances.iter().zip(distances) {
            inliers += chance;
            moment += chance * distance * distance;
        }
        // A form can pass through as many points as it has parameters, so those do not count as evidence of low noise.
        self.noise = (moment / (inliers - parameters as f64).max(0.25 * inliers)).sqrt().max(self.least_noise);
        self.outliers = (1.0 - inliers / count as f64).clamp(Self::OUTLIERS[0], Self::OUTLIERS[1]);
    }

    /// The distance beyond which a point is more likely an outlier.
    pub(crate) fn reach(&self) -> f64 {
        let (peak, floor) = self.densities();
        self.noise * (2.0 * (peak / floor).ln()).max(1.0).sqrt()
    }
}

/// What a point's distance d costs.
#[derive(Clone, Copy)]
pub(crate) enum Loss<'a> {
    /// Minus the logarithm of its likelihood. The noise and the share of outliers are revised at each step.
    Mixture(Mixture),
    /// ln(1 + (d / scale)²), where d is the distance from the union of this form and other parts. `others` has each
    /// point's distance from those.
    Cauchy { scale: f64, others: &'a [LaneArray] },
}

/// What the logarithm of a form's area adds to each point's cost. It keeps a form from growing where there are no
/// points.
#[derive(Clone, Copy)]
pub(crate) enum AreaPrice {
    /// This weight, on a quick estimate of the area.
    Light(f64),
    /// What the likelihood asks for, and a little more.
    Full,
}

impl AreaPrice {
    pub(super) fn of(self, form: &Form, loss: &Loss<'_>) -> f64 {
        /// The likelihood has 1. At that, a half hidden box may still come out twice too wide; at 1.6, boxes lose faces.
        const FULL: f64 = 1.3;
        let noise = if let Loss::Mixture(mixture) = loss { mixture.noise } else { 0.0 };
        match self {
            Self::Light(weight) => weight * form.log_area().0,
            Self::Full => FULL * form.blurred_log_area(noise),
        }
    }

    /// Its derivatives by the radii's logarithms and by the exponents.
    fn slopes(self, form: &Form, loss: &Loss<'_>) -> [f64; 5] {
        match self {
            Self::Light(weight) => form.log_area().1.map(|slope| weight * slope),
            Self::Full => form.shape_slopes(|form| self.of(form, loss)),
        }
    }
}

/// Each point's distance from a form, its derivatives by the parameters, and its weight.
#[derive(Clone, Default)]
struct Residuals {
    distances: Vec<LaneArray>,
    derivatives: Vec<[LaneArray; PARAMETERS]>,
    weights: Vec<LaneArray>,
    intrusion: Intrusion,
}

/// One form, as the solver moves it toward the points.
pub(crate) struct FormProblem<'a> {
    packed: &'a PackedPoints,
    pub(crate) form: Form,
    pub(crate) loss: Loss<'a>,
    freedom: Freedom,
    area_price: AreaPrice,
    /// Where the form should not be, and the number of points against which that is weighed.
    empty: Option<(&'a EmptySpace, usize)>,
    /// The residuals at `form`, and those of the step that is being tried.
    here: Residuals,
    trial: Residuals,
}

/// The signed distance of each of the `packed` points from `form`.
pub(crate) fn distances(form: &Form, packed: &PackedPoints) -> Vec<LaneArray> {
    let kernel = Kernel::new(form, form.freedom());
    let mut distances = vec![LaneArray::default(); packed.groups()];
    with_lanes!(Level::best(), |lanes| {
        for group in 0..packed.groups() {
            distances[group] = store(lanes, kernel.distance(packed.load(lanes, group)).0);
        }
    });
    distances
}

/// The lower half of JᵀJ, where J has the derivatives of the distances of `points` by the parameters of `form`.
pub(crate) fn information(form: &Form, points: &[Point]) -> DMatrix<f64> {
    let packed = PackedPoints::new(points);
    let freedom = form.freedom();
    let loss = Loss::Cauchy { scale: 1.0, others: &packed.presence };
    let derivatives = FormProblem::new(&packed, *form, freedom, loss, AreaPrice::Light(0.0)).here.derivatives;
    let mut equations = NormalEquations::zeros(freedom.size());
    add_outer_products(&mut equations, freedom.size(), &derivatives, &packed.presence, &packed.presence);
    equations.matrix
}

impl<'a> FormProblem<'a> {
    pub(crate) fn new(
        packed: &'a PackedPoints,
        form: Form,
        freedom: Freedom,
        loss: Loss<'a>,
        area_price: AreaPrice,
    ) -> Self {
        let column = vec![LaneArray::default(); packed.groups()];
        let here = Residuals {
            distances: column.clone(),
            derivatives: vec![Default::default(); packed.groups()],
            weights: column,
            intrusion: Intrusion::default(),
        };
        let mut problem = Self {
            packed,
            form: form.within(freedom),
            loss,
            freedom,
            area_price,
            empty: None,
            trial: here.clone(),
            here,
        };
        problem.measure(&problem.form.clone());
        std::mem::swap(&mut problem.here, &mut problem.trial);
        problem
    }

    /// Also keeps the form out of `empty`, if there is any. The whole object has so many `points`.
    pub(crate) fn avoiding(mut self, empty: Option<&'a EmptySpace>, points: usize) -> Self {
        if let Some(empty) = empty {
            self.here.intrusion = empty.intrusion(&self.form, self.freedom, points);
            self.empty = Some((empty, points));
        }
        self
    }

    pub(crate) fn solve(&mut self, stop: StopCriteria) -> (f64, bool) {
        minimize(self, stop)
    }

    /// Fills in the trial's residuals for `form`, and gives its cost.
    fn measure(&mut self, form: &Form) -> f64 {
        let kernel = Kernel::new(form, self.freedom);
        let packed = self.packed;
        let trial = &mut self.trial;
        let size = self.freedom.size();
        with_lanes!(Level::best(), |lanes| {
            for group in 0..packed.groups() {
                let (distance, derivatives) = kernel.distance(packed.load(lanes, group));
                trial.distances[group] = store(lanes, distance);
                for i in 0..PARAMETERS {
                    if i < size {
                        trial.derivatives[group][i] = store(lanes, derivatives[i]);
                    }
                }
            }
        });
        weigh(packed, &self.loss, self.area_price.of(form, &self.loss), trial)
    }
}

/// Sets the weights w, for which each point's cost has the slope w · d, and gives the sum of the costs.
///
/// `area_penalty` is added for each point: under a mixture, only as far as the point is an inlier.
fn weigh(packed: &PackedPoints, loss: &Loss<'_>, area_penalty: f64, residuals: &mut Residuals) -> f64 {
    let Residuals { distances, weights, .. } = residuals;
    with_lanes!(Level::best(), |lanes| {
        // A logarithm costs more than all the rest, so one is taken for the product of eight groups.
        let mut sum = lanes.splat(0.0);
        let mut product = lanes.splat(1.0);
        let (peak, floor) = if let Loss::Mixture(mixture) = loss { mixture.densities() } else { (0.0, 0.0) };
        // A mixture applies the penalty as a factor on the inliers' density. Cauchy's loss adds it at the end.
        let discount = if let Loss::Mixture(_) = loss { (-area_penalty).exp() } else { 1.0 };
        let added_penalty = if let Loss::Mixture(_) = loss { 0.0 } else { area_penalty * packed.len as f64 };
        for group in 0..packed.groups() {
            let distance = lanes.read(&distances[group]);
            let presence = lanes.read(&packed.presence[group]);
            let (factor, weight) = match loss {
                Loss::Mixture(Mixture { noise, .. }) => {
                    let inlier = (distance * distance * (-0.5 / (noise * noise))).max(-200.0).exp() * (peak * discount);
                    let per_density = (inlier + floor).recip();
                    (per_density, inlier * per_density * (noise * noise).recip())
                }
                Loss::Cauchy { scale, others } => {
                    let other = lanes.read(&others[group]);
                    let nearer = distance.min(other) * scale.recip();
                    let factor = nearer * nearer + 1.0;
                    let weight = factor.recip() * (2.0 / (scale * scale));
                    (factor, Real::select(distance.lt(other), weight, lanes.splat(0.0)))
                }
            };
            weights[group] = store(lanes, weight * presence);
            product = product * Real::select(presence.gt(0.0), factor, lanes.splat(1.0));
            if group % 8 == 7 {
                sum = sum + product.ln();
                product = lanes.splat(1.0);
            }
        }
        (sum + product.ln()).total() + added_penalty
    })
}

/// Adds each point's terms to the normal equations. With J the first `size` of its `derivatives`, the matrix gains
/// weight · JJᵀ and the gradient gains cost_slope · J.
pub(super) fn add_outer_products<const N: usize>(
    equations: &mut NormalEquations,
    size: usize,
    derivatives: &[[LaneArray; N]],
    weights: &[LaneArray],
    cost_slopes: &[LaneArray],
) {
    with_lanes!(Level::best(), |lanes| {
        for i in 0..size {
            let mut sums = [lanes.splat(0.0); N];
            let mut slope = lanes.splat(0.0);
            for (group, derivatives) in derivatives.iter().enumerate() {
                let weighted = lanes.read(&derivatives[i]) * lanes.read(&weights[group]);
                slope = lanes.read(&derivatives[i]).mul_add(lanes.read(&cost_slopes[group]), slope);
                for (sum, other) in sums.iter_mut().zip(derivatives).take(i + 1) {
                    *sum = weighted.mul_add(lanes.read(other), *sum);
                }
            }
            equations.gradient[i] += slope.total();
            for j in 0..=i {
                equations.matrix[(i, j)] += sums[j].total();
            }
        }
    });
}

impl Problem for FormProblem<'_> {
    fn linearize(&mut self) -> (f64, NormalEquations) {
        if let Loss::Mixture(mixture) = &mut self.loss {
            let chances =
                Vec::from_iter(self.here.weights.as_flattened().iter().map(|weight| weight * mixture.noise.powi(2)));
            mixture.revise(&chances, self.here.distances.as_flattened(), self.packed.len, self.freedom.size());
        }
        let size = self.freedom.size();
        let cost = weigh(self.packed, &self.loss, self.area_price.of(&self.form, &self.loss), &mut self.here);
        let penalized = match self.loss {
            Loss::Mixture(Mixture { noise, .. }) => {
                self.here.weights.as_flattened().iter().sum::<f64>() * noise * noise
            }
            Loss::Cauchy { .. } => self.packed.len as f64,
        };
        let mut equations = NormalEquations::zeros(size);
        let here = &self.here;
        let cost_slopes = here.weights.iter().zip(&here.distances).map(|(w, d)| std::array::from_fn(|i| w[i] * d[i]));
        add_outer_products(&mut equations, size, &here.derivatives, &here.weights, &Vec::from_iter(cost_slopes));
        if self.empty.is_some() {
            here.intrusion.add_to(&mut equations, size);
        }
        for (slope, index) in self.area_price.slopes(&self.form, &self.loss).iter().zip(RADII..) {
            equations.gradient[index] += penalized * slope;
        }
        for index in RADII..size {
            if self.form.is_held(index, equations.gradient[index], self.freedom) {
                equations.hold(index);
            }
        }
        (cost + here.intrusion.cost, equations)
    }

    fn try_step(&mut self, step: &[f64], cost: f64) -> bool {
        let form = self.form.stepped(step);
        let mut new_cost = self.measure(&form);
        // An intrusion is slow to find and only adds to the cost, so a step that has already failed needs none.
        if let Some((empty, points)) = self.empty.filter(|_| new_cost < cost) {
            self.trial.intrusion = empty.intrusion(&form, self.freedom, points);
            new_cost += self.trial.intrusion.cost;
        }
        let is_better = new_cost < cost;
        if is_better {
            self.form = form;
            std::mem::swap(&mut self.here, &mut self.trial);
        }
        is_better
    }
}
