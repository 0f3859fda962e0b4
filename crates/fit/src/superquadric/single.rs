//! Fits one superellipsoid by multi-start search. Many starts run on a few points, and the best go on with more.
//!
//! Lengths are in units of the cloud's radius. Costs are negative log-likelihoods for each point.
//!
//! The starts lie along each principal axis, and behind the points. If the normals all lean one way, the fit is made
//! again as a view from one side, with the direction of the view as two more unknowns. If the points still leave a side
//! open, a second search starts from boxes and cylinders. The likelier result stays.

use formwork_core::{Point, Vector};

use super::{
    empty_space::EmptySpace,
    form::{Form, Freedom},
    one_sided::OneSidedProblem,
    problem::{AreaPrice, FormProblem, Loss, Mixture, distances},
};
use crate::{
    packed::PackedPoints,
    solver::{StopCriteria, minimize},
};

/// The last fit uses up to this many points, which bounds its time.
const MOST_POINTS: usize = 8192;
/// A fit counts as better than another only if its cost is lower by this. A smaller gain is not worth another round of
/// the search, a deformation, or new axes for a tracked object.
pub(super) const LEAST_GAIN: f64 = 0.01;

/// How much work one level of the search does. More points and iterations rank the starts better, but take longer.
pub(super) struct LevelSettings {
    /// The most points to use.
    points: usize,
    /// Early on, a large weight keeps forms from swelling. At the end it is small, so as not to bias them.
    area_weight: f64,
    iterations: usize,
    /// The least fall in the cost that counts, for each point.
    tolerance: f64,
}

const COARSE: LevelSettings = LevelSettings { points: 160, area_weight: 0.5, iterations: 20, tolerance: 4e-3 };
pub(super) const MEDIUM: LevelSettings =
    LevelSettings { points: 512, area_weight: 0.3, iterations: 25, tolerance: 1e-3 };
pub(super) const FINEST: LevelSettings =
    LevelSettings { points: MOST_POINTS, area_weight: 0.1, iterations: 100, tolerance: 5e-5 };

/// The outcome of one run of the solver.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub(crate) form: Form,
    pub(crate) mixture: Mixture,
    /// The mean over the points, so that runs on different numbers of points can be compared.
    pub(super) cost: f64,
    pub(crate) converged: bool,
}

impl Candidate {
    /// With no thickness, if it is a sheet whose two faces only share the noise of one between them.
    ///
    /// Each point counts for its nearer face, so Gaussian noise alone gives a least radius of 1.3 times the noise that is
    /// left, and an even scatter 1.7 times.
    pub(crate) fn flattened(mut self) -> Self {
        let axis = self.form.radii.imin();
        let half = self.form.radii[axis];
        let is_wide = (1..3).all(|step| self.form.radii[(axis + step) % 3] > 10.0 * half);
        if is_wide && self.form.is_thin(self.mixture.noise) {
            self.mixture.noise = self.mixture.noise.hypot(half);
            self.form.radii[axis] = 0.0;
            self.form = self.form.bounded();
        }
        self
    }

    /// Whether the form passes through enough of the points with next to no noise. No other start could do better.
    pub(super) fn is_exact(&self) -> bool {
        // Noise that is slight for a ball may be all of a wire's thickness.
        let slight = (10.0 * Mixture::LEAST_NOISE).min(0.01 * self.form.radii.min());
        self.mixture.noise < slight && self.mixture.outliers < 0.6
    }
}

/// One level of the coarse-to-fine search: a prefix of the points, and the solver's settings for it.
pub(super) struct SearchLevel<'a> {
    pub(super) points: &'a [Point],
    pub(super) packed: PackedPoints,
    pub(super) area_price: AreaPrice,
    pub(super) stop: StopCriteria,
    pub(super) least_noise: f64,
    pub(super) empty: Option<&'a EmptySpace>,
}

impl<'a> SearchLevel<'a> {
    pub(super) fn new(points: &'a [Point], settings: LevelSettings) -> Self {
        let points = &points[..settings.points.min(points.len())];
        let stop =
            StopCriteria { iterations: settings.iterations, tolerance: settings.tolerance * points.len() as f64 };
        Self {
            points,
            packed: PackedPoints::new(points),
            area_price: AreaPrice::Light(settings.area_weight),
            stop,
            least_noise: Mixture::LEAST_NOISE,
            empty: None,
        }
    }

    pub(super) fn run(&self, form: Form, mixture: Mixture, freedom: Freedom) -> Candidate {
        let mixture = Mixture { least_noise: self.least_noise, ..mixture };
        let problem = FormProblem::new(&self.packed, form, freedom, Loss::Mixture(mixture), self.area_price);
        let mut problem = problem.avoiding(self.empty, self.points.len());
        let (cost, converged) = problem.solve(self.stop);
        let mixture = if let Loss::Mixture(revised) = problem.loss { revised } else { mixture };
        Candidate { form: problem.form, mixture, cost: cost / self.points.len() as f64, converged }
    }
}

/// The search for one form.
pub(super) struct FormSearch<'a> {
    /// Runs every start.
    pub(super) coarse: SearchLevel<'a>,
    /// Decides between the best starts.
    pub(super) medium: SearchLevel<'a>,
    /// Refines the winner.
    pub(super) fine: SearchLevel<'a>,
    /// The mixture that a new start assumes. Its noise is large, so that far points still pull on the form.
    pub(super) prior: Mixture,
}

impl<'a> FormSearch<'a> {
    pub(super) fn new(points: &'a [Point]) -> Self {
        // The last level's area weight fades as more points give evidence.
        let area_weight = 140.0 / points.len().clamp(1000, MOST_POINTS) as f64;
        let fine = LevelSettings { area_weight, ..FINEST };
        let radii = principal_ellipsoid(points).radii;
        let sides = radii.map(|radius| radius.max(0.3 * radii.z));
        Self {
            coarse: SearchLevel::new(points, COARSE),
            medium: SearchLevel::new(points, MEDIUM),
            fine: SearchLevel::new(points, fine),
            prior: Mixture {
                noise: 0.25,
                outliers: 0.2,
                depth: sides.product().cbrt(),
                least_noise: Mixture::LEAST_NOISE,
            },
        }
    }

    /// The compact search if there is `empty` space, and otherwise the plain one.
    fn within(points: &'a [Point], empty: Option<&'a EmptySpace>) -> Self {
        if empty.is_some() { Self::compact(points, empty) } else { Self::new(points) }
    }

    /// Runs each start, and then the best one or two on more points.
    fn best_of(&self, starts: impl IntoIterator<Item = (Form, Mixture)>, freedom: Freedom) -> Option<Candidate> {
        /// The runner-up goes on too if its cost is within this of the best, since few points may rank them wrongly.
        const CLOSE: f64 = 0.3;
        let mut found = Vec::new();
        for (form, mixture) in starts {
            found.push(self.coarse.run(form, mixture, freedom));
            if found.last().is_some_and(Candidate::is_exact) {
                break;
            }
        }
        found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let least = found.first()?.cost;
        let finalists = found.iter().take(2).filter(|candidate| candidate.cost < least + CLOSE);
        let refined = finalists.map(|candidate| self.medium.run(candidate.form, candidate.mixture, freedom));
        refined.min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// Six starts from `around`, the ellipsoid of the points' principal axes. Each axis serves as z, both for that
    /// ellipsoid and for a deeper one, since a solid that is seen from one side goes on behind its points.
    pub(super) fn fresh(&self, around: Form, points: &[Point], noise: f64) -> Vec<(Form, Mixture)> {
        // The rim of a curved patch lies behind its middle. So this sum has the sign of the hidden side, along x.
        let bulge = |point: &Point| {
            let local = around.rotation.inverse() * (point - around.center);
            local.x * (local.component_div(&around.radii).yz().norm_squared() - 2.0 / 3.0)
        };
        let behind = around.rotation * Vector::x() * points.iter().map(bulge).sum::<f64>().signum();
        let depth = (1.7 * around.radii.x).max(0.5 * around.radii.y);
        let deep = Form {
            center: around.center + behind * (depth - around.radii.x),
            radii: Vector::new(depth, around.radii.y, around.radii.z),
            ..around
        };
        let starts = [around, deep].into_iter().flat_map(|form| [2, 0, 1].map(|axis| form.along(axis)));
        starts.map(|form| (form.bounded(), Mixture { noise, ..self.prior })).collect()
    }

    /// Starts with nearly the same surface as `best` but other parameters, which descent cannot reach from it: with
    /// another axis as z, or with the cross-section turned by 45°.
    fn similar(&self, best: &Candidate) -> Vec<(Form, Mixture)> {
        let turned = [0, 1, 2].map(|axis| best.form.along(axis));
        let is_square = |form: &&Form| (form.radii.x / form.radii.y).ln().abs() < 0.5;
        let duals = turned.iter().filter(is_square).map(Form::dual);
        let mixture = Mixture { noise: (1.5 * best.mixture.noise).max(0.05), ..best.mixture };
        turned[..2].iter().copied().chain(duals).map(|form| (form, mixture)).collect()
    }

    pub(super) fn inliers(&self, best: &Candidate) -> Vec<Point> {
        let distances = distances(&best.form, &self.medium.packed);
        let reach = best.mixture.reach();
        let pairs = self.medium.points.iter().zip(distances.as_flattened());
        pairs.filter(|(_, distance)| distance.abs() <= reach).map(|(point, _)| *point).collect()
    }

    /// The best of `starts`, then improved by restarts from similar forms for as long as those gain.
    fn search(&self, starts: Vec<(Form, Mixture)>, freedom: Freedom) -> Option<Candidate> {
        let mut best = self.best_of(starts, freedom)?;
        for round in 0..4 {
            if best.is_exact() {
                break;
            }
            let mut starts = self.similar(&best);
            let inliers = self.inliers(&best);
            if round == 0 && inliers.len() > Freedom::ALL.size() {
                starts.extend(self.fresh(principal_ellipsoid(&inliers), &inliers, 0.12));
            }
            let before = best.cost;
            let other = self.best_of(starts, freedom)?;
            if other.cost < best.cost {
                best = other;
            }
            if best.cost > before - LEAST_GAIN {
                break;
            }
        }
        Some(best)
    }

    /// Fits again as a scan from one side, and keeps that fit if it explains the points about as well.
    pub(super) fn refit_one_sided(&self, found: Candidate) -> Candidate {
        /// If the scan does show the far side, those points become outliers or raise the noise. The refit is dropped if
        /// the share of outliers grows by this much, or the noise by this factor.
        const MORE_OUTLIERS: f64 = 0.06;
        const MORE_NOISE: f64 = 1.1;
        if found.is_exact() || found.form.freedom() != Freedom::NONE || self.fine.empty.is_some() {
            return found;
        }
        let Some(mut problem) = OneSidedProblem::new(&self.fine.packed, found.form, found.mixture) else {
            return found;
        };
        let stop = StopCriteria { iterations: 20, tolerance: 2.0 * self.fine.stop.tolerance };
        minimize(&mut problem, stop);
        problem = problem.with_new_blurs();
        let (_, converged) = minimize(&mut problem, stop);
        let OneSidedProblem { form, mixture, .. } = problem;
        let holds = mixture.outliers < found.mixture.outliers + MORE_OUTLIERS
            && mixture.noise < MORE_NOISE * found.mixture.noise;
        if holds { Candidate { form, mixture, converged, ..found } } else { found }
    }

    /// Searches from `starts`, and refines the winner.
    pub(super) fn best(&self, starts: Vec<(Form, Mixture)>, freedom: Freedom) -> Candidate {
        self.finish(self.search(starts, freedom).expect("there are starts"), freedom)
    }

    /// Refines `found` on the most points. Then drops each deformation that gains less than the Bayesian information
    /// criterion asks, or less than [`LEAST_GAIN`].
    fn finish(&self, found: Candidate, mut freedom: Freedom) -> Candidate {
        let mut best = self.fine.run(found.form, found.mixture, freedom);
        let count = self.fine.points.len() as f64;
        for fewer in [|f| Freedom { taper: false, ..f }, |f| Freedom { bend: false, ..f }] {
            if fewer(freedom) != freedom {
                let mixture = Mixture { noise: best.mixture.noise.max(0.02), ..best.mixture };
                let simpler = self.fine.run(best.form, mixture, fewer(freedom));
                if simpler.cost < best.cost + (count.ln() / count).max(LEAST_GAIN) {
                    best = simpler;
                    freedom = fewer(freedom);
                }
            }
        }
        best
    }
}

/// The ellipsoid along the principal axes of the points that are not far out.
pub(super) fn principal_ellipsoid(points: &[Point]) -> Form {
    /// Points beyond this get next to no weight, since one far outlier would dominate the covariance.
    const FAR: f64 = 5.0;
    /// A start need only be rough, so it uses no more points than this.
    const SAMPLE: usize = 1024;
    let weight = |point: Point| if point.coords.norm() < FAR { 1.0 } else { 1e-300 };
    Form::around(points.iter().take(SAMPLE).map(|&point| (point, weight(point))))
}

/// An undeformed form, whose hidden sides are not settled. It serves as a start.
pub(crate) fn first_fit(points: &[Point], empty: Option<&EmptySpace>) -> Candidate {
    let search = FormSearch::within(points, empty);
    let fresh = search.fresh(principal_ellipsoid(points), search.medium.points, search.prior.noise);
    search.refit_one_sided(search.best(fresh, Freedom::NONE))
}

/// The best form that the search finds outside `empty`. `points` must be in random order, and in the cloud's
/// normalised frame.
pub(crate) fn fit(points: &[Point], freedom: Freedom, empty: Option<&EmptySpace>) -> Candidate {
    let search = FormSearch::within(points, empty);
    let fresh = match empty {
        Some(_) => search.all_starts(),
        None => search.fresh(principal_ellipsoid(points), search.medium.points, search.prior.noise),
    };
    let rough = search.search(fresh.clone(), Freedom::NONE).expect("there are starts");
    let plain = search.finish(rough, Freedom::NONE);
    if freedom != Freedom::NONE && !rough.is_exact() {
        let mixture = Mixture { noise: rough.mixture.noise.max(0.1), ..search.prior };
        let starts = [2, 0, 1].map(|axis| (rough.form.along(axis), mixture)).into_iter().chain(fresh).collect();
        let deformed = search.best(starts, freedom);
        if deformed.cost < plain.cost - LEAST_GAIN {
            return deformed;
        }
    }
    if empty.is_some() { search.unbiased(search.squared(plain)) } else { search.settle(plain) }
}

/// Goes on from an earlier fit, whose mixture was `before`. If the result is clearly worse, a full search is tried too.
pub(crate) fn track(
    points: &[Point],
    freedom: Freedom,
    form: Form,
    before: Mixture,
    empty: Option<&EmptySpace>,
) -> Candidate {
    /// The object may be lost if the noise grows by this factor, or the share of outliers by this much. Tighter limits
    /// run the slow search more often, and looser ones keep a bad fit.
    const MORE_NOISE: f64 = 1.25;
    const MORE_OUTLIERS: f64 = 0.1;
    let search = FormSearch::within(points, empty);
    let near = search.medium.run(form, Mixture { noise: before.noise.max(0.15), ..search.prior }, freedom);
    let tracked = search.finish(near, freedom);
    let Mixture { noise, outliers, .. } = tracked.mixture;
    if tracked.is_exact() || noise < MORE_NOISE * before.noise && outliers < before.outliers + MORE_OUTLIERS {
        return search.unbiased(search.refit_one_sided(tracked));
    }
    let fresh = fit(points, freedom, empty);
    if fresh.cost < tracked.cost - LEAST_GAIN { fresh } else { search.refit_one_sided(tracked) }
}
