//! The cost of one form among points.

use formwork_core::{
    simd::{Level, Real},
    with_lanes,
};

use super::{
    form::{Form, Freedom, PARAMETERS, RADII},
    kernel::Kernel,
};
use crate::{
    rows::{Lanes, Rows, store},
    solver::{Effort, Normal, Problem, minimize},
};

/// Points lie on the surface with Gaussian noise, or else anywhere in a volume (Liu, Wu, Ruan and Chirikjian 2022,
/// "Robust and accurate superquadric recovery: a probabilistic approach").
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mixture {
    pub(crate) noise: f64,
    pub(crate) outliers: f64,
    /// The outliers' volume, over the inliers' area.
    pub(crate) depth: f64,
}

impl Mixture {
    /// Finer noise than this, in units of the cloud's radius, is taken for none.
    pub(crate) const LEAST_NOISE: f64 = 2e-5;
    const OUTLIERS: [f64; 2] = [1e-4, 0.7];

    /// The densities of an inlier on the surface, and of an outlier.
    pub(super) fn densities(&self) -> (f64, f64) {
        ((1.0 - self.outliers) / (self.noise * std::f64::consts::TAU.sqrt()), self.outliers / self.depth)
    }

    /// Takes the noise and the outliers that suit `count` points with these `chances` of being inliers, and `distances`.
    pub(super) fn revise(&mut self, chances: &[f64], distances: &[f64], count: usize, parameters: usize) {
        let (inliers, moment) =
            chances.iter().zip(distances).fold((0.0, 0.0), |(sum, moment), (z, d)| (sum + z, moment + z * d * d));
        // A form can pass through as many points as it has parameters.
        self.noise = (moment / (inliers - parameters as f64).max(0.25 * inliers)).sqrt().max(Self::LEAST_NOISE);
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
    /// ln(1 + (d / scale)²), where d is the distance from the union of the form and others that are `rivals` away.
    Cauchy { scale: f64, rivals: &'a [Lanes] },
}

#[derive(Clone, Default)]
struct Residuals {
    distances: Vec<Lanes>,
    slopes: Vec<[Lanes; PARAMETERS]>,
    weights: Vec<Lanes>,
}

pub(crate) struct Fitting<'a> {
    rows: &'a Rows,
    pub(crate) form: Form,
    pub(crate) loss: Loss<'a>,
    freedom: Freedom,
    /// What the logarithm of the area costs for each point. It keeps a form from growing where no point supports it.
    thrift: f64,
    here: Residuals,
    trial: Residuals,
}

/// The signed distance of each of `rows` from `form`.
pub(crate) fn distances(form: &Form, rows: &Rows) -> Vec<Lanes> {
    let kernel = Kernel::new(form, form.freedom());
    let mut distances = vec![Lanes::default(); rows.groups()];
    with_lanes!(Level::best(), |lanes| {
        for group in 0..rows.groups() {
            distances[group] = store(lanes, kernel.distance(rows.load(lanes, group)).0);
        }
    });
    distances
}

impl<'a> Fitting<'a> {
    pub(crate) fn new(rows: &'a Rows, form: Form, freedom: Freedom, loss: Loss<'a>, thrift: f64) -> Self {
        let column = vec![Lanes::default(); rows.groups()];
        let here =
            Residuals { distances: column.clone(), slopes: vec![Default::default(); rows.groups()], weights: column };
        let mut fitting = Self { rows, form: form.within(freedom), loss, freedom, thrift, trial: here.clone(), here };
        fitting.measure(&fitting.form.clone());
        std::mem::swap(&mut fitting.here, &mut fitting.trial);
        fitting
    }

    pub(crate) fn solve(&mut self, effort: Effort) -> (f64, bool) {
        minimize(self, effort)
    }

    /// Fills in the trial's residuals for `form`, and gives its cost.
    fn measure(&mut self, form: &Form) -> f64 {
        let kernel = Kernel::new(form, self.freedom);
        let rows = self.rows;
        let trial = &mut self.trial;
        let size = self.freedom.size();
        with_lanes!(Level::best(), |lanes| {
            for group in 0..rows.groups() {
                let (distance, slopes) = kernel.distance(rows.load(lanes, group));
                trial.distances[group] = store(lanes, distance);
                for i in 0..PARAMETERS {
                    if i < size {
                        trial.slopes[group][i] = store(lanes, slopes[i]);
                    }
                }
            }
        });
        weigh(rows, &self.loss, self.thrift * form.log_area().0, trial)
    }
}

/// Sets the weights w, for which each point's cost has the slope w · d, and gives the sum of the costs. Each point that
/// the form explains also pays `rent`.
fn weigh(rows: &Rows, loss: &Loss<'_>, rent: f64, residuals: &mut Residuals) -> f64 {
    let Residuals { distances, weights, .. } = residuals;
    with_lanes!(Level::best(), |lanes| {
        // Logarithms are taken of products, since they cost more than all the rest.
        let mut sum = lanes.splat(0.0);
        let mut product = lanes.splat(1.0);
        let (peak, floor) = if let Loss::Mixture(mixture) = loss { mixture.densities() } else { (0.0, 0.0) };
        let (discount, due) =
            if let Loss::Mixture(_) = loss { ((-rent).exp(), 0.0) } else { (1.0, rent * rows.len as f64) };
        for group in 0..rows.groups() {
            let distance = lanes.read(&distances[group]);
            let presence = lanes.read(&rows.presence[group]);
            let (factor, weight) = match loss {
                Loss::Mixture(Mixture { noise, .. }) => {
                    let inlier = (distance * distance * (-0.5 / (noise * noise))).max(-200.0).exp() * (peak * discount);
                    let per_density = (inlier + floor).recip();
                    (per_density, inlier * per_density * (noise * noise).recip())
                }
                Loss::Cauchy { scale, rivals } => {
                    let rival = lanes.read(&rivals[group]);
                    let nearer = distance.min(rival) * scale.recip();
                    let factor = nearer * nearer + 1.0;
                    (
                        factor,
                        Real::select(distance.lt(rival), factor.recip() * (2.0 / (scale * scale)), lanes.splat(0.0)),
                    )
                }
            };
            weights[group] = store(lanes, weight * presence);
            product = product * Real::select(presence.gt(0.0), factor, lanes.splat(1.0));
            if group % 8 == 7 {
                sum = sum + product.ln();
                product = lanes.splat(1.0);
            }
        }
        (sum + product.ln()).total() + due
    })
}

/// For the first `size` of each point's `slopes` J, adds its weight times JJᵀ to the matrix, and its pull times J to the
/// gradient.
pub(super) fn add_outer_products<const N: usize>(
    normal: &mut Normal,
    size: usize,
    slopes: &[[Lanes; N]],
    weights: &[Lanes],
    pulls: &[Lanes],
) {
    with_lanes!(Level::best(), |lanes| {
        for i in 0..size {
            let mut sums = [lanes.splat(0.0); N];
            let mut slope = lanes.splat(0.0);
            for (group, slopes) in slopes.iter().enumerate() {
                let weighted = lanes.read(&slopes[i]) * lanes.read(&weights[group]);
                slope = lanes.read(&slopes[i]).mul_add(lanes.read(&pulls[group]), slope);
                for (sum, other) in sums.iter_mut().zip(slopes).take(i + 1) {
                    *sum = weighted.mul_add(lanes.read(other), *sum);
                }
            }
            normal.gradient[i] += slope.total();
            for j in 0..=i {
                normal.matrix[(i, j)] += sums[j].total();
            }
        }
    });
}

impl Problem for Fitting<'_> {
    fn linearize(&mut self) -> (f64, Normal) {
        if let Loss::Mixture(mixture) = &mut self.loss {
            let chances =
                Vec::from_iter(self.here.weights.as_flattened().iter().map(|weight| weight * mixture.noise.powi(2)));
            mixture.revise(&chances, self.here.distances.as_flattened(), self.rows.len, self.freedom.size());
        }
        let (log_area, by_shape) = self.form.log_area();
        let size = self.freedom.size();
        let cost = weigh(self.rows, &self.loss, self.thrift * log_area, &mut self.here);
        let payers = match self.loss {
            Loss::Mixture(Mixture { noise, .. }) => {
                self.here.weights.as_flattened().iter().sum::<f64>() * noise * noise
            }
            Loss::Cauchy { .. } => self.rows.len as f64,
        };
        let mut normal = Normal::zeros(size);
        let here = &self.here;
        let pulls = here.weights.iter().zip(&here.distances).map(|(w, d)| std::array::from_fn(|i| w[i] * d[i]));
        add_outer_products(&mut normal, size, &here.slopes, &here.weights, &Vec::from_iter(pulls));
        by_shape.iter().zip(RADII..).for_each(|(slope, i)| normal.gradient[i] += self.thrift * payers * slope);
        for index in RADII..size {
            if self.form.is_held(index, normal.gradient[index], self.freedom) {
                normal.hold(index);
            }
        }
        (cost, normal)
    }

    fn try_step(&mut self, step: &[f64], cost: f64) -> bool {
        let form = self.form.stepped(step);
        let is_better = self.measure(&form) < cost;
        if is_better {
            self.form = form;
            std::mem::swap(&mut self.here, &mut self.trial);
        }
        is_better
    }
}
