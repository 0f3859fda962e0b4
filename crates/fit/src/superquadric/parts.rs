//! Several superellipsoids whose union fits a cloud. Parts are split or added one at a time, refitted together, and
//! merged where another can take over their points.
//!
//! Each is refitted by its share of the union's distance, so a part cannot bury another's points for free. The count
//! goes past the best and is merged down again, four times.

use formwork_core::{Cancelled, Point, Progress, Random, Vector, parallel};

use super::{
    empty_space::EmptySpace,
    form::{Form, Freedom},
    problem::{AreaPrice, FormProblem, Loss, distances},
};
use crate::{
    packed::{PackedPoints, in_lanes},
    solver::StopCriteria,
};

/// Stands for the distance to no part at all.
const NOWHERE: f64 = 1e3;
/// The search uses this many points, or `POINTS_PER_PART` for each part allowed if that is more. Time grows in
/// proportion, and with too few points a small part cannot be fitted.
const POINTS: usize = 1500;
const POINTS_PER_PART: usize = 100;
/// The scale of Cauchy's loss, in units of the cloud's radius. Finer detail is passed over. A smaller scale sees more
/// detail, but pulls a part less toward points that are still far off.
const SCALE: f64 = 0.025;
/// The scale when tracking. It is wider, to reach points that have moved since the last fit.
const TRACKING_SCALE: f64 = 0.08;
/// The weight of the logarithm of a part's area, for each of its points. It keeps parts from growing into empty space.
const AREA_WEIGHT: f64 = 0.1;
/// A part must lower the mean cost by this, or by a twentieth of it if a count was given. A carton's third part gains
/// 0.02, and a figurine's legs 0.05 or more.
const LEAST_GAIN: f64 = 0.04;
/// Each new part is the best of this many proposals. More escape local minima better, and each costs several fits.
const PROPOSALS: u64 = 12;
/// The share of the proposals that try to split a part. The others add one.
const SPLIT_CHANCE: f64 = 0.4;
/// The number of parts is raised past the best and lowered again this many times. Time grows in proportion.
const PASSES: usize = 4;

/// Some parts, with their distances cached.
#[derive(Clone, Default)]
struct PartSet {
    forms: Vec<Form>,
    /// The signed distance of each point from each form.
    distances: Vec<Vec<f64>>,
}

/// The points that parts are fitted to, and the loss.
struct PartSearch<'a> {
    points: &'a [Point],
    packed: PackedPoints,
    /// The scale of Cauchy's loss. Distances up to this cost little.
    scale: f64,
    /// Where the parts should not be.
    empty: Option<&'a EmptySpace>,
}

impl PartSet {
    fn remove(&mut self, part: usize) -> Form {
        self.distances.remove(part);
        self.forms.remove(part)
    }

    /// The signed distance of each of `count` points from the union, without the part at `skip`.
    fn union(&self, count: usize, skip: Option<usize>) -> Vec<f64> {
        let mut least = vec![NOWHERE; count];
        for (part, distances) in self.distances.iter().enumerate() {
            if Some(part) == skip {
                continue;
            }
            for (least, &distance) in least.iter_mut().zip(distances) {
                *least = if distance < *least { distance } else { *least };
            }
        }
        least
    }
}

impl<'a> PartSearch<'a> {
    fn new(points: &'a [Point], most: usize, scale: f64, empty: Option<&'a EmptySpace>) -> Self {
        let points = &points[..most.min(points.len())];
        Self { points, packed: PackedPoints::new(points), scale, empty }
    }

    fn part_set(&self, forms: &[Form]) -> PartSet {
        PartSet { forms: forms.to_vec(), distances: forms.iter().map(|form| self.distances(form)).collect() }
    }

    fn distances(&self, form: &Form) -> Vec<f64> {
        distances(form, &self.packed).as_flattened()[..self.points.len()].to_vec()
    }

    fn loss(&self, distance: f64) -> f64 {
        (distance / self.scale).powi(2).ln_1p()
    }

    /// The mean loss over the points. Logarithms are slow, so one is taken for the product of eight terms.
    fn cost(&self, parts: &PartSet) -> f64 {
        let union = parts.union(self.points.len(), None);
        let product = |run: &[f64]| run.iter().map(|distance| 1.0 + (distance / self.scale).powi(2)).product::<f64>();
        let intrusion =
            |form: &Form| self.empty.map_or(0.0, |empty| empty.intrusion(form, Freedom::ALL, union.len()).cost);
        let losses = union.chunks(8).map(|run| product(run).ln()).sum::<f64>();
        (losses + parts.forms.iter().map(intrusion).sum::<f64>()) / union.len() as f64
    }

    /// Fits `form` to the points at `indices`, and gives its cost too. `others` gives a point's distance from the other
    /// parts.
    fn fit(
        &self,
        form: Form,
        indices: &[usize],
        others: impl Fn(usize) -> f64,
        scale: f64,
        iterations: usize,
    ) -> (Form, f64) {
        let packed = PackedPoints::new(&Vec::from_iter(indices.iter().map(|&i| self.points[i])));
        let others = in_lanes(indices.iter().map(|&i| others(i)), NOWHERE);
        let count = indices.len() as f64;
        let mut problem = FormProblem::new(
            &packed,
            form,
            Freedom::ALL,
            Loss::Cauchy { scale, others: &others },
            AreaPrice::Light(AREA_WEIGHT),
        )
        .avoiding(self.empty, self.points.len());
        let (cost, _) = problem.solve(StopCriteria { iterations, tolerance: 2e-3 * count });
        (problem.form, cost)
    }

    /// Fits one part again, with the others held fixed. It uses only the points to which it is nearest, or almost so.
    fn refit(&self, parts: &mut PartSet, part: usize, iterations: usize) {
        let others = parts.union(self.points.len(), Some(part));
        let own = &parts.distances[part];
        let near = Vec::from_iter((0..own.len()).filter(|&i| own[i] < others[i] + 4.0 * self.scale));
        if near.len() > Freedom::ALL.size() {
            parts.forms[part] = self.fit(parts.forms[part], &near, |i| others[i], self.scale, iterations).0;
            parts.distances[part] = self.distances(&parts.forms[part]);
        }
    }

    /// Refits each part in turn, `sweeps` times over.
    fn sweep(&self, parts: &mut PartSet, sweeps: usize) {
        for _ in 0..sweeps {
            for part in 0..parts.forms.len() {
                self.refit(parts, part, 4);
            }
        }
    }

    /// Adds a part for the points at `indices` alone: the best of three fits, one with each principal axis as z.
    fn add(&self, parts: &mut PartSet, indices: &[usize]) {
        /// These fits are only starts for a refit, so they use no more points than this.
        const SAMPLE: usize = 96;
        let few = &indices[..indices.len().min(SAMPLE)];
        let around = Form::around(indices.iter().map(|&i| (self.points[i], 1.0)));
        let scale = self.scale.max(0.15 * around.radii.y);
        let fits = [0, 1, 2].map(|axis| self.fit(around.along(axis), few, |_| NOWHERE, scale, 8));
        let (form, _) = fits.into_iter().fold(fits[0], |best, fit| if fit.1 < best.1 { fit } else { best });
        parts.distances.push(self.distances(&form));
        parts.forms.push(form);
    }

    /// `parts` with one more, near a seed point that is drawn at random. Points that fit badly are likelier seeds.
    fn propose(&self, parts: &PartSet, random: &mut Random) -> PartSet {
        let count = self.points.len();
        let mut grown = parts.clone();
        let union = parts.union(count, None);
        let mut left = random.uniform() * union.iter().map(|&distance| self.loss(distance).powi(2)).sum::<f64>();
        let is_reached = |&distance: &f64| {
            left -= self.loss(distance).powi(2);
            left <= 0.0
        };
        let seed = union.iter().position(is_reached).unwrap_or(0);
        let owner = parts.distances.iter().position(|distances| distances[seed] == union[seed]).unwrap_or(0);
        let mut members = Vec::from_iter((0..count).filter(|&i| parts.distances[owner][i] == union[i]));
        let is_split = random.uniform() < SPLIT_CHANCE && members.len() > 4 * Freedom::ALL.size();
        if is_split {
            // Cut the points of the seed's part by a random plane, most likely across their long axis.
            let around = Form::around(members.iter().map(|&i| (self.points[i], 1.0)));
            let cut_normal = around.rotation * Vector::from_fn(|i, _| random.gaussian() * around.radii[i].powi(2));
            let height = |&i: &usize| self.points[i].coords.dot(&cut_normal);
            let a = height(&members[random.below(members.len())]);
            let b = around.center.coords.dot(&cut_normal);
            let (low, high): (Vec<_>, Vec<_>) = members.iter().partition(|i| height(i) < 0.5 * (a + b));
            grown.remove(owner);
            for half in [&low, &high] {
                self.add(&mut grown, if half.is_empty() { &members } else { half });
            }
        } else {
            // Take the badly fitted points that are nearest to the seed: from 16 to a third of them, log-uniformly.
            members = Vec::from_iter((0..count).filter(|&i| union[i].abs() > self.scale || i == seed));
            let wanted = (16.0 * (members.len() as f64 / 48.0).max(1.0).powf(random.uniform())) as usize;
            let gap = |&i: &usize| (self.points[i] - self.points[seed]).norm_squared().to_bits();
            let last = wanted.min(members.len()) - 1;
            members.select_nth_unstable_by_key(last, gap);
            members.truncate(wanted);
            members.sort_unstable();
            self.add(&mut grown, &members);
        }
        let last = grown.forms.len() - 1;
        for part in [last, if is_split { last - 1 } else { owner }, last] {
            self.refit(&mut grown, part, 5);
        }
        grown
    }

    /// The one of `candidates` that costs least.
    fn cheapest(&self, candidates: Vec<PartSet>) -> PartSet {
        let costed = candidates.into_iter().map(|parts| (self.cost(&parts), parts));
        costed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1).unwrap_or_default()
    }

    /// `parts` with one more. Each proposal has its own random seed, so the result does not depend on the threads.
    fn grow(&self, parts: &PartSet, round: u64) -> PartSet {
        let proposals = parallel::map(0..PROPOSALS, |i| self.propose(parts, &mut Random::new(round << 8 | i)));
        let mut grown = self.cheapest(proposals);
        self.sweep(&mut grown, 2);
        grown
    }

    /// `parts` with one fewer. Each part is tried for removal. The neighbour that would take over most of its points is
    /// either refitted, or replaced by a new part for the points of both.
    fn merge(&self, parts: &PartSet) -> PartSet {
        let count = self.points.len();
        let union = parts.union(self.points.len(), None);
        let merged = parallel::map(0..parts.forms.len(), |part| {
            let mut rest = parts.clone();
            let others = parts.union(count, Some(part));
            rest.remove(part);
            let points_taken_over = |neighbor: &usize| {
                (0..count).filter(|&i| union[i] < others[i] && rest.distances[*neighbor][i] == others[i]).count()
            };
            let neighbor = (0..rest.forms.len()).max_by_key(points_taken_over).unwrap_or(0);
            let both =
                Vec::from_iter((0..count).filter(|&i| union[i] < others[i] || rest.distances[neighbor][i] == union[i]));
            let mut joined = rest.clone();
            self.refit(&mut rest, neighbor, 6);
            if !both.is_empty() {
                joined.remove(neighbor);
                self.add(&mut joined, &both);
                self.refit(&mut joined, rest.forms.len() - 1, 6);
            }
            self.cheapest(vec![rest, joined])
        });
        let mut merged = self.cheapest(merged);
        self.sweep(&mut merged, 2);
        merged
    }
}

/// Up to `most` parts. If the count `is_automatic`, each must gain more to be kept. Also tells whether the last sweep
/// converged.
pub(crate) fn fit(
    points: &[Point],
    most: usize,
    is_automatic: bool,
    empty: Option<&EmptySpace>,
    progress: &Progress,
) -> Result<(Vec<Form>, bool), Cancelled> {
    let search = PartSearch::new(points, POINTS.max(POINTS_PER_PART * most), SCALE, empty);
    let mut first = PartSet::default();
    search.add(&mut first, &Vec::from_iter(0..search.points.len()));
    search.sweep(&mut first, 4);
    let alone = search.part_set(&[super::single::first_fit(points, empty).form]);
    // The best set found so far of each size: `best[i]` has i + 1 parts.
    let mut best = vec![search.cheapest(vec![first, alone])];
    let keep = |best: &mut Vec<PartSet>, found: &PartSet| match best.get_mut(found.forms.len() - 1) {
        Some(old) if search.cost(found) < search.cost(old) => *old = found.clone(),
        Some(_) => {}
        None => best.push(found.clone()),
    };
    let least_gain = if is_automatic { LEAST_GAIN } else { LEAST_GAIN / 20.0 };
    let choose = |best: &[PartSet]| {
        let penalized_cost = |index: &usize| search.cost(&best[*index]) + least_gain * *index as f64;
        (0..best.len().min(most)).min_by(|a, b| penalized_cost(a).total_cmp(&penalized_cost(b))).unwrap_or(0)
    };
    let mut current = best[0].clone();
    let mut round = 0;
    for pass in 0..PASSES {
        // Go two or three parts past the best count and merge back down, which can undo an early bad choice.
        while current.forms.len() < choose(&best) + 3 + pass % 2 {
            round += 1;
            current = search.grow(&current, round);
            keep(&mut best, &current);
            progress.check()?;
        }
        while current.forms.len() > choose(&best).max(1) {
            current = search.merge(&current);
            keep(&mut best, &current);
            progress.check()?;
        }
        current = best[current.forms.len() - 1].clone();
        progress.report((pass + 1) as f64 / (PASSES + 1) as f64)?;
    }
    Ok(polish(points, &best[choose(&best)].forms, empty))
}

/// Goes on from the parts of an earlier fit, first with a loss that reaches further.
pub(crate) fn track(points: &[Point], forms: &[Form], empty: Option<&EmptySpace>) -> (Vec<Form>, bool) {
    let search = PartSearch::new(points, POINTS, TRACKING_SCALE, empty);
    let mut parts = search.part_set(forms);
    search.sweep(&mut parts, 4);
    polish(points, &parts.forms, empty)
}

/// Refines `forms` on more points, with a finer loss, and out of `empty`. Also tells whether the cost stopped falling.
fn polish(points: &[Point], forms: &[Form], empty: Option<&EmptySpace>) -> (Vec<Form>, bool) {
    /// The limits on the points and the sweeps bound the time.
    const MOST_POINTS: usize = 8192;
    const MOST_SWEEPS: usize = 8;
    /// The parts are already close, so the loss can be a little finer than [`SCALE`].
    const FINE_SCALE: f64 = 0.02;
    /// A sweep that lowers the mean cost by less than this is the last.
    const TOLERANCE: f64 = 1e-3;
    let last = PartSearch::new(points, MOST_POINTS, FINE_SCALE, empty);
    let mut parts = last.part_set(forms);
    for _ in 0..MOST_SWEEPS {
        let before = last.cost(&parts);
        last.sweep(&mut parts, 1);
        if last.cost(&parts) > before - TOLERANCE {
            return (parts.forms, true);
        }
    }
    (parts.forms, false)
}
