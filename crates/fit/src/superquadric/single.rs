//! One superellipsoid. Many starts run on a few points, and the best go on with more.

use formwork_core::{Point, Vector};

use super::{
    form::{Form, Freedom},
    problem::{Fitting, Loss, Mixture, distances},
    view::Viewing,
};
use crate::{
    rows::Rows,
    solver::{Effort, minimize},
};

/// The last fit uses up to this many points.
const MOST_POINTS: usize = 8192;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub(crate) form: Form,
    pub(crate) mixture: Mixture,
    /// For each point.
    cost: f64,
    pub(crate) converged: bool,
}

impl Candidate {
    fn is_exact(&self) -> bool {
        self.mixture.noise < 10.0 * Mixture::LEAST_NOISE && self.mixture.outliers < 0.6
    }
}

/// Some of the points, and how hard to work on them.
struct Stage<'a> {
    points: &'a [Point],
    rows: Rows,
    thrift: f64,
    effort: Effort,
}

impl<'a> Stage<'a> {
    /// `thrift` and `tolerance` are for each point.
    fn new(points: &'a [Point], most: usize, thrift: f64, iterations: usize, tolerance: f64) -> Self {
        let points = &points[..most.min(points.len())];
        let count = points.len() as f64;
        Self { points, rows: Rows::new(points), thrift, effort: Effort { iterations, tolerance: tolerance * count } }
    }

    fn run(&self, form: Form, mixture: Mixture, freedom: Freedom) -> Candidate {
        let mut fitting = Fitting::new(&self.rows, form, freedom, Loss::Mixture(mixture), self.thrift);
        let (cost, converged) = fitting.solve(self.effort);
        let mixture = if let Loss::Mixture(revised) = fitting.loss { revised } else { mixture };
        Candidate { form: fitting.form, mixture, cost: cost / self.points.len() as f64, converged }
    }
}

struct Search<'a> {
    scout: Stage<'a>,
    judge: Stage<'a>,
    last: Stage<'a>,
    /// What is assumed of a start.
    doubt: Mixture,
}

impl<'a> Search<'a> {
    fn new(points: &'a [Point]) -> Self {
        let radii = hull(points).radii;
        let sides = radii.map(|radius| radius.max(0.3 * radii.z));
        Self {
            // Early on, a high price of area keeps forms from swelling. At the end it must not bias them.
            scout: Stage::new(points, 160, 0.5, 20, 4e-3),
            judge: Stage::new(points, 512, 0.3, 25, 1e-3),
            last: Stage::new(points, MOST_POINTS, 140.0 / points.len().clamp(1000, MOST_POINTS) as f64, 100, 5e-5),
            doubt: Mixture { noise: 0.25, outliers: 0.2, depth: sides.product().cbrt() },
        }
    }

    /// Runs each start, and then the few best on more points.
    fn best_of(&self, starts: impl IntoIterator<Item = (Form, Mixture)>, freedom: Freedom) -> Option<Candidate> {
        let mut found = Vec::new();
        for (form, mixture) in starts {
            found.push(self.scout.run(form, mixture, freedom));
            if found.last().is_some_and(Candidate::is_exact) {
                break;
            }
        }
        found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let least = found.first()?.cost;
        let rivals = found.iter().take(2).filter(|candidate| candidate.cost < least + 0.3);
        let judged = rivals.map(|candidate| self.judge.run(candidate.form, candidate.mixture, freedom));
        judged.min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// Starts for points whose principal axes give `around`. Seen from one side, a solid goes on behind them.
    fn fresh(&self, around: Form, points: &[Point], noise: f64) -> Vec<(Form, Mixture)> {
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
        starts.map(|form| (form.bounded(), Mixture { noise, ..self.doubt })).collect()
    }

    /// Other readings of nearly the same surface, which descent cannot reach from `best`.
    fn similar(&self, best: &Candidate) -> Vec<(Form, Mixture)> {
        let turned = [0, 1, 2].map(|axis| best.form.along(axis));
        let is_square = |form: &&Form| (form.radii.x / form.radii.y).ln().abs() < 0.5;
        let duals = turned.iter().filter(is_square).map(Form::dual);
        let mixture = Mixture { noise: (1.5 * best.mixture.noise).max(0.05), ..best.mixture };
        turned[..2].iter().copied().chain(duals).map(|form| (form, mixture)).collect()
    }

    fn inliers(&self, best: &Candidate) -> Vec<Point> {
        let distances = distances(&best.form, &self.judge.rows);
        let reach = best.mixture.reach();
        let pairs = self.judge.points.iter().zip(distances.as_flattened());
        pairs.filter(|(_, distance)| distance.abs() <= reach).map(|(point, _)| *point).collect()
    }

    fn search(&self, starts: Vec<(Form, Mixture)>, freedom: Freedom) -> Option<Candidate> {
        let mut best = self.best_of(starts, freedom)?;
        for round in 0..4 {
            if best.is_exact() {
                break;
            }
            let mut starts = self.similar(&best);
            let inliers = self.inliers(&best);
            if round == 0 && inliers.len() > Freedom::ALL.size() {
                starts.extend(self.fresh(hull(&inliers), &inliers, 0.12));
            }
            let before = best.cost;
            let other = self.best_of(starts, freedom)?;
            best = if other.cost < best.cost { other } else { best };
            if best.cost > before - 0.01 {
                break;
            }
        }
        Some(best)
    }

    /// Fits again as a view from one side, if the points bear that out.
    fn as_view(&self, found: Candidate) -> Candidate {
        let is_plain = !found.is_exact() && found.form.freedom() == Freedom::NONE;
        let Some(mut viewing) = is_plain.then(|| Viewing::new(&self.last.rows, found.form, found.mixture)).flatten()
        else {
            return found;
        };
        let effort = Effort { iterations: 20, tolerance: 2.0 * self.last.effort.tolerance };
        minimize(&mut viewing, effort);
        viewing = viewing.settled();
        let (_, converged) = minimize(&mut viewing, effort);
        let Viewing { form, mixture, .. } = viewing;
        // Points on the far side would have become outliers, or bent the fit.
        let holds = mixture.outliers < found.mixture.outliers + 0.06 && mixture.noise < 1.1 * found.mixture.noise;
        if holds { Candidate { form, mixture, converged, ..found } } else { found }
    }

    /// Drops each deformation that gains less than the Bayesian information criterion asks, or too little to matter.
    fn finish(&self, found: Candidate, mut freedom: Freedom) -> Candidate {
        let mut best = self.last.run(found.form, found.mixture, freedom);
        let count = self.last.points.len() as f64;
        for fewer in [|f| Freedom { taper: false, ..f }, |f| Freedom { bend: false, ..f }] {
            if fewer(freedom) != freedom {
                let simpler = self.last.run(
                    best.form,
                    Mixture { noise: best.mixture.noise.max(0.02), ..best.mixture },
                    fewer(freedom),
                );
                if simpler.cost < best.cost + (count.ln() / count).max(0.01) {
                    best = simpler;
                    freedom = fewer(freedom);
                }
            }
        }
        best
    }
}

/// The ellipsoid of those points that are not far out.
fn hull(points: &[Point]) -> Form {
    /// In units of the cloud's radius.
    const FAR: f64 = 5.0;
    Form::around(points.iter().take(1024).map(|&point| (point, if point.coords.norm() < FAR { 1.0 } else { 1e-300 })))
}

/// `points` are in random order, and in units of their radius about their middle.
pub(crate) fn fit(points: &[Point], freedom: Freedom) -> Candidate {
    let search = Search::new(points);
    let fresh = search.fresh(hull(points), search.judge.points, search.doubt.noise);
    let plain = search.search(fresh.clone(), Freedom::NONE).expect("there are starts");
    if freedom == Freedom::NONE || plain.is_exact() {
        return search.as_view(search.finish(plain, Freedom::NONE));
    }
    let mixture = Mixture { noise: plain.mixture.noise.max(0.1), ..search.doubt };
    let starts = [2, 0, 1].map(|axis| (plain.form.along(axis), mixture)).into_iter().chain(fresh).collect();
    let deformed = search.finish(search.search(starts, freedom).expect("there are starts"), freedom);
    let plain = search.finish(plain, Freedom::NONE);
    if deformed.cost < plain.cost - 0.01 { deformed } else { search.as_view(plain) }
}

/// Goes on from an earlier fit. If that leaves a worse fit than `before` was, the search starts afresh.
pub(crate) fn follow(points: &[Point], freedom: Freedom, form: Form, before: Mixture) -> Candidate {
    let search = Search::new(points);
    let near = search.judge.run(form, Mixture { noise: before.noise.max(0.15), ..search.doubt }, freedom);
    let followed = search.finish(near, freedom);
    let Mixture { noise, outliers, .. } = followed.mixture;
    if followed.is_exact() || noise < 1.25 * before.noise && outliers < before.outliers + 0.1 {
        return search.as_view(followed);
    }
    Some(fit(points, freedom))
        .filter(|fresh| fresh.cost < followed.cost - 0.01)
        .unwrap_or_else(|| search.as_view(followed))
}
