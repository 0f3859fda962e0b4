//! Fits one superellipsoid by multi-start search. Many starts run on a few points, and the best go on with more.
//!
//! Lengths are in units of the cloud's radius. Costs are negative log-likelihoods for each point.

use formwork_core::{Aabb, Point, Vector};

use super::{
    boxes,
    empty_space::EmptySpace,
    form::{Form, Freedom},
    one_sided::OneSidedProblem,
    problem::{AreaPrice, FormProblem, Loss, Mixture, distances},
};
use crate::{
    packed::PackedPoints,
    scan::{self, principal_axes},
    solver::{StopCriteria, minimize},
};

/// The last fit uses up to this many points, which bounds its time.
const MOST_POINTS: usize = 8192;
/// A fit counts as better than another only if its cost is lower by this. A smaller gain is not worth another round of
/// the search, a deformation, or new axes for a tracked object.
const LEAST_GAIN: f64 = 0.01;

/// How much work one level of the search does. More points and iterations rank the starts better, but take longer.
struct LevelSettings {
    /// The most points to use.
    points: usize,
    /// Early on, a large weight keeps forms from swelling. At the end it is small, so as not to bias them.
    area_weight: f64,
    iterations: usize,
    /// The least fall in the cost that counts, for each point.
    tolerance: f64,
}

const COARSE: LevelSettings = LevelSettings { points: 160, area_weight: 0.5, iterations: 20, tolerance: 4e-3 };
const MEDIUM: LevelSettings = LevelSettings { points: 512, area_weight: 0.3, iterations: 25, tolerance: 1e-3 };

/// The outcome of one run of the solver.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub(crate) form: Form,
    pub(crate) mixture: Mixture,
    /// The mean over the points, so that runs on different numbers of points can be compared.
    cost: f64,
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
    fn is_exact(&self) -> bool {
        // Noise that is slight for a ball may be all of a wire's thickness.
        let slight = (10.0 * Mixture::LEAST_NOISE).min(0.01 * self.form.radii.min());
        self.mixture.noise < slight && self.mixture.outliers < 0.6
    }
}

/// One level of the coarse-to-fine search: a prefix of the points, and the solver's settings for it.
struct SearchLevel<'a> {
    points: &'a [Point],
    packed: PackedPoints,
    area_price: AreaPrice,
    stop: StopCriteria,
    least_noise: f64,
    empty: Option<&'a EmptySpace>,
}

impl<'a> SearchLevel<'a> {
    fn new(points: &'a [Point], settings: LevelSettings) -> Self {
        let points = &points[..settings.points.min(points.len())];
        let stop =
            StopCriteria { iterations: settings.iterations, tolerance: settings.tolerance * points.len() as f64 };
        Self { points, packed: PackedPoints::new(points), area_price: AreaPrice::Light(settings.area_weight), stop, least_noise: Mixture::LEAST_NOISE, empty: None }
    }

    fn run(&self, form: Form, mixture: Mixture, freedom: Freedom) -> Candidate {
        let mixture = Mixture { least_noise: self.least_noise, ..mixture };
        let problem = FormProblem::new(&self.packed, form, freedom, Loss::Mixture(mixture), self.area_price);
        let mut problem = problem.avoiding(self.empty, self.points.len());
        let (cost, converged) = problem.solve(self.stop);
        let mixture = if let Loss::Mixture(revised) = problem.loss { revised } else { mixture };
        Candidate { form: problem.form, mixture, cost: cost / self.points.len() as f64, converged }
    }
}

/// The search for one form.
struct FormSearch<'a> {
    /// Runs every start.
    coarse: SearchLevel<'a>,
    /// Decides between the best starts.
    medium: SearchLevel<'a>,
    /// Refines the winner.
    fine: SearchLevel<'a>,
    /// The mixture that a new start assumes. Its noise is large, so that far points still pull on the form.
    prior: Mixture,
}

impl<'a> FormSearch<'a> {
    fn new(points: &'a [Point]) -> Self {
        // The last level's area weight fades as more points give evidence.
        let area_weight = 140.0 / points.len().clamp(1000, MOST_POINTS) as f64;
        let fine = LevelSettings { points: MOST_POINTS, area_weight, iterations: 100, tolerance: 5e-5 };
        let radii = principal_ellipsoid(points).radii;
        let sides = radii.map(|radius| radius.max(0.3 * radii.z));
        Self {
            coarse: SearchLevel::new(points, COARSE),
            medium: SearchLevel::new(points, MEDIUM),
            fine: SearchLevel::new(points, fine),
            prior: Mixture { noise: 0.25, outliers: 0.2, depth: sides.product().cbrt(), least_noise: Mixture::LEAST_NOISE },
        }
    }

    /// A search that pays the full price for area, as the likelihood has it, and keeps out of `empty`.
    ///
    /// The light price of [`new`](Self::new) is unbiased where the points hold a form on all sides. Where they do not,
    /// a form grows without end to follow a slight bow in a face.
    fn compact(points: &'a [Point], empty: Option<&'a EmptySpace>) -> Self {
        /// The bias of the full price is larger than the noise of a fit to more points than this.
        const MOST_POINTS: usize = 2048;
        /// A cloud is thin if its least spread is below this.
        const THIN: f64 = 0.02;
        let mut search = Self::new(&points[..points.len().min(MOST_POINTS)]);
        for level in [&mut search.coarse, &mut search.medium, &mut search.fine] {
            level.area_price = AreaPrice::Full;
            level.empty = empty;
        }
        search.fine.stop = StopCriteria { iterations: 40, tolerance: 4.0 * search.fine.stop.tolerance };
        search.prior.depth *= tune!("DEPTH", 1.0);
        // A sheet has a square rim and a form a round one. With no noise, the form would grow to hide that.
        let thickness = principal_axes(search.medium.points.iter().map(|&point| (point, 1.0))).spreads.x;
        let least_noise = if thickness < 1e-4 { tune!("FLAT", 2e-3) } else { tune!("FLOOR", 0.02).min(0.5 * thickness) };
        search.coarse.least_noise = least_noise;
        search.medium.least_noise = least_noise;
        if thickness < THIN || tune!("KEEP", 0.0) > 0.0 {
            search.fine.least_noise = least_noise;
        }
        search
    }

    /// The compact search if there is `empty` space, and otherwise the plain one.
    fn within(points: &'a [Point], empty: Option<&'a EmptySpace>) -> Self {
        if empty.is_some() { Self::compact(points, empty) } else { Self::new(points) }
    }

    /// Starts from boxes and from ellipsoids.
    fn all_starts(&self) -> Vec<(Form, Mixture)> {
        let points = self.medium.points;
        let up = self.fine.empty.and_then(|empty| empty.support).map(|table| table.normal());
        let boxes = boxes::starts(points, up).into_iter().map(|form| (form, Mixture { noise: tune!("BOXNOISE", 0.1), ..self.prior }));
        boxes.chain(self.fresh(principal_ellipsoid(points), points, self.prior.noise)).collect()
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
    fn fresh(&self, around: Form, points: &[Point], noise: f64) -> Vec<(Form, Mixture)> {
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

    fn inliers(&self, best: &Candidate) -> Vec<Point> {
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
    fn refit_one_sided(&self, found: Candidate) -> Candidate {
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

    /// Whether the inliers come up to both ends of each of the form's axes, and it is not thin.
    fn is_held_all_round(&self, found: &Candidate) -> bool {
        /// Even an octahedron has one of 500 points this near to each tip, as a share of its radius.
        const NEAR: f64 = 0.15;
        /// A box's point is on a face if it is this near.
        const ON_FACE: f64 = 0.01;
        let form = found.form;
        let local = self.inliers(found).into_iter().map(|point| form.rotation.inverse() * (point - form.center));
        let seen = Aabb::from_points(local.map(|offset| offset.component_div(&form.radii).into()));
        let slack = ON_FACE + NEAR * form.exponents[0].max(form.exponents[1]);
        seen.grown(slack).encloses(&Aabb::around(Point::origin(), [1.0; 3])) && form.radii.min() > 0.05 * form.radii.max()
    }

    /// How far off a form may be for no cost, since the object or the sensor departs from the model by that much.
    ///
    /// Noise differs from point to point, and such a departure does not. So this grows with the correlation between
    /// neighbours' distances from `found`, and is 0 for a noisy scan of a true superellipsoid.
    fn misfit(&self, found: &Candidate) -> f64 {
        /// Chance gives 500 points a correlation of up to this.
        const CHANCE: f64 = 0.12;
        /// A depth camera's scans of cartons have about 0.5, and need twice their noise.
        const PER_CORRELATION: f64 = 6.0;
        /// With more, a carton loses its edges.
        const MOST: f64 = 0.035;
        let inliers = self.inliers(found);
        let tree = scan::index(&inliers);
        let offsets = distances(&found.form, &PackedPoints::new(&inliers));
        let mut shared = 0.0;
        let mut own = f64::MIN_POSITIVE;
        for (&point, offset) in inliers.iter().zip(offsets.as_flattened()) {
            shared += tree.nearest_few(point, 2).last().map_or(0.0, |nearest| offset * offsets.as_flattened()[nearest.0]);
            own += offset * offset;
        }
        if tune!("LOG", 0.0) > 0.0 { eprintln!("corr {}", shared / own); }
        (tune!("CORR", PER_CORRELATION) * (shared / own - CHANCE) * found.mixture.noise).clamp(0.0, tune!("MOST", MOST))
    }

    /// Minus the mean logarithm of the points' likelihood, with the form's true area.
    fn likelihood_cost(&self, candidate: &Candidate) -> f64 {
        let Mixture { noise, outliers, .. } = candidate.mixture;
        let mixture = Mixture { noise: noise.max(self.fine.least_noise), outliers, ..self.prior };
        let (peak, floor) = mixture.densities();
        let peak = peak * (-AreaPrice::Full.of(&candidate.form, &Loss::Mixture(mixture))).exp();
        let distances = distances(&candidate.form, &self.fine.packed);
        let cost = |distance: &f64| -(peak * (-0.5 * (distance / mixture.noise).powi(2)).exp() + floor).ln();
        distances.as_flattened()[..self.fine.points.len()].iter().map(cost).sum::<f64>() / self.fine.points.len() as f64
    }

    /// Settles the sides of `found` that the points do not show: by the silhouette, and then by a compact search.
    fn settle(&self, found: Candidate) -> Candidate {
        /// A compact form must be this much likelier. It is biased, so it should not win by chance.
        const MARGIN: f64 = 0.03;
        let found = self.refit_one_sided(found);
        let is_curved = found.form.exponents.iter().all(|&exponent| exponent > 0.09);
        if found.is_exact() && is_curved || self.is_held_all_round(&found) {
            return found;
        }
        let mut search = Self::compact(self.fine.points, None);
        search.fine.least_noise = search.fine.least_noise.max(self.misfit(&found));
        let mut starts = search.all_starts();
        starts.push((found.form, Mixture { noise: found.mixture.noise.max(0.05), ..search.prior }));
        let mut compact = search.best(starts, Freedom::NONE);
        if tune!("ONE", 1.0) > 0.0 { compact = search.refit_one_sided(compact); }
        if tune!("LOG", 0.0) > 0.0 { for c in [&found, &compact] { eprintln!("{:.3} {:.3?} {:.2?} {:.3?}", search.likelihood_cost(c), c.form.radii, c.form.exponents, c.mixture); } }
        if search.likelihood_cost(&compact) < search.likelihood_cost(&found) - tune!("MARGIN", MARGIN) { compact } else { found }
    }

    /// Searches from `starts`, and refines the winner.
    fn best(&self, starts: Vec<(Form, Mixture)>, freedom: Freedom) -> Candidate {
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
fn principal_ellipsoid(points: &[Point]) -> Form {
    /// Points beyond this get next to no weight, since one far outlier would dominate the covariance.
    const FAR: f64 = 5.0;
    /// A start need only be rough, so it uses no more points than this.
    const SAMPLE: usize = 1024;
    let weight = |point: Point| if point.coords.norm() < FAR { 1.0 } else { 1e-300 };
    Form::around(points.iter().take(SAMPLE).map(|&point| (point, weight(point))))
}

/// An undeformed form, whose hidden sides are not settled. It serves as a start.
pub(crate) fn first_fit(points: &[Point]) -> Candidate {
    let search = FormSearch::new(points);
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
    if empty.is_some() { plain } else { search.settle(plain) }
}

/// Goes on from an earlier fit, whose mixture was `before`. If the result is clearly worse, a full search is tried too.
pub(crate) fn track(points: &[Point], freedom: Freedom, form: Form, before: Mixture, empty: Option<&EmptySpace>) -> Candidate {
    /// The object may be lost if the noise grows by this factor, or the share of outliers by this much. Tighter limits
    /// run the slow search more often, and looser ones keep a bad fit.
    const MORE_NOISE: f64 = 1.25;
    const MORE_OUTLIERS: f64 = 0.1;
    let search = FormSearch::within(points, empty);
    let near = search.medium.run(form, Mixture { noise: before.noise.max(0.15), ..search.prior }, freedom);
    let tracked = search.finish(near, freedom);
    let Mixture { noise, outliers, .. } = tracked.mixture;
    if tracked.is_exact() || noise < MORE_NOISE * before.noise && outliers < before.outliers + MORE_OUTLIERS {
        return search.refit_one_sided(tracked);
    }
    let fresh = fit(points, freedom, empty);
    if fresh.cost < tracked.cost - LEAST_GAIN { fresh } else { search.refit_one_sided(tracked) }
}

/// `found`, drawn down to the support if it hovers and neither its points nor the rays speak against that. A scan seldom
/// shows an object's foot.
pub(crate) fn rest(points: &[Point], found: Candidate, empty: &EmptySpace) -> Candidate {
    /// The cosine of the angle, 18°, within which an axis is upright.
    const UPRIGHT: f64 = 0.95;
    /// The cost may rise by this much, since a longer form rounds its edges more widely.
    const MOST_LOSS: f64 = 0.05;
    let Some(table) = empty.support else { return found };
    let mut form = found.form;
    let up = form.rotation.inverse() * table.normal();
    let axis = up.iamax();
    let gap = table.height(form.center) - form.reach_along(-table.normal());
    if up[axis].abs() < UPRIGHT || gap <= 0.0 || form.freedom() != Freedom::NONE {
        return found;
    }
    form.radii[axis] += gap / 2.0;
    form.center -= form.rotation * Vector::ith(axis, up[axis].signum() * gap / 2.0);
    let level = SearchLevel { area_price: AreaPrice::Light(0.0), empty: Some(empty), ..SearchLevel::new(points, MEDIUM) };
    // With no iterations, a run only tells the cost.
    let level = SearchLevel { stop: StopCriteria { iterations: 0, ..level.stop }, ..level };
    let cost = |form: Form| level.run(form, found.mixture, Freedom::NONE).cost;
    let lowered = form.bounded();
    // The exponent falls as the radius grows, so that the upper edge stays as round as it was.
    let mut sharper = lowered;
    sharper.exponents[usize::from(axis != 2)] *= found.form.radii[axis] / form.radii[axis];
    let best = [lowered, sharper.bounded()].into_iter().map(|form| (cost(form), form)).min_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|best| best.0 < cost(found.form) + tune!("REST", MOST_LOSS)).map_or(found, |(_, form)| Candidate { form, ..found })
}
