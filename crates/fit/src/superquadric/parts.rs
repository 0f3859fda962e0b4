//! Several superellipsoids whose union fits a cloud. Parts are split or added one at a time, refitted together, and
//! merged where another can take over their points.

use formwork_core::{Cancelled, Point, Progress, Random, Vector, parallel};

use super::{
    form::{Form, Freedom},
    problem::{Fitting, Loss, distances},
};
use crate::{
    rows::{Rows, in_lanes},
    solver::Effort,
};

/// Stands for the distance to no part at all.
const NOWHERE: f64 = 1e3;
/// The search's points, and the scale of its loss in units of the cloud's radius.
const POINTS: usize = 1500;
const SCALE: f64 = 0.025;
/// What the logarithm of a part's area costs for each of its points.
const THRIFT: f64 = 0.1;
/// A part must lower the mean cost by this, unless a count was given. A carton's third part gains 0.02, and a
/// figurine's legs 0.05 or more.
const WORTH: f64 = 0.04;
/// Each new part is the best of this many. The count is raised past the best and lowered again this many times.
const PROPOSALS: u64 = 12;
const PASSES: usize = 4;

#[derive(Clone, Default)]
struct Assembly {
    forms: Vec<Form>,
    /// The signed distance of each point from each form.
    distances: Vec<Vec<f64>>,
}

struct Search<'a> {
    points: &'a [Point],
    rows: Rows,
    /// Distances up to this are about as good as none.
    scale: f64,
}

impl Assembly {
    fn remove(&mut self, part: usize) -> Form {
        self.distances.remove(part);
        self.forms.remove(part)
    }

    /// The signed distance of each of `count` points from the union, without the part at `skip`.
    fn union(&self, count: usize, skip: Option<usize>) -> Vec<f64> {
        let mut least = vec![NOWHERE; count];
        for (_, distances) in self.distances.iter().enumerate().filter(|(part, _)| Some(*part) != skip) {
            least
                .iter_mut()
                .zip(distances)
                .for_each(|(least, &distance)| *least = if distance < *least { distance } else { *least });
        }
        least
    }
}

impl<'a> Search<'a> {
    fn new(points: &'a [Point], most: usize, scale: f64) -> Self {
        let points = &points[..most.min(points.len())];
        Self { points, rows: Rows::new(points), scale }
    }

    fn assemble(&self, forms: &[Form]) -> Assembly {
        Assembly { forms: forms.to_vec(), distances: forms.iter().map(|form| self.distances(form)).collect() }
    }

    fn distances(&self, form: &Form) -> Vec<f64> {
        distances(form, &self.rows).as_flattened()[..self.points.len()].to_vec()
    }

    fn loss(&self, distance: f64) -> f64 {
        (distance / self.scale).powi(2).ln_1p()
    }

    /// For each point.
    fn cost(&self, assembly: &Assembly) -> f64 {
        let union = assembly.union(self.points.len(), None);
        let product = |run: &[f64]| run.iter().map(|distance| 1.0 + (distance / self.scale).powi(2)).product::<f64>();
        union.chunks(8).map(|run| product(run).ln()).sum::<f64>() / union.len() as f64
    }

    /// Fits `form` to the points at `indices`, where other parts are `rivals` away.
    fn fit(
        &self,
        form: Form,
        indices: &[usize],
        rivals: impl Fn(usize) -> f64,
        scale: f64,
        iterations: usize,
    ) -> (Form, f64) {
        let rows = Rows::new(&Vec::from_iter(indices.iter().map(|&i| self.points[i])));
        let rivals = in_lanes(indices.iter().map(|&i| rivals(i)), NOWHERE);
        let count = indices.len() as f64;
        let mut fitting = Fitting::new(&rows, form, Freedom::ALL, Loss::Cauchy { scale, rivals: &rivals }, THRIFT);
        let (cost, _) = fitting.solve(Effort { iterations, tolerance: 2e-3 * count });
        (fitting.form, cost)
    }

    /// Fits one part again, with the others held. Only the points that it has or could soon have take part.
    fn refit(&self, assembly: &mut Assembly, part: usize, iterations: usize) {
        let rivals = assembly.union(self.points.len(), Some(part));
        let own = &assembly.distances[part];
        let near = Vec::from_iter((0..own.len()).filter(|&i| own[i] < rivals[i] + 4.0 * self.scale));
        if near.len() > Freedom::ALL.size() {
            assembly.forms[part] = self.fit(assembly.forms[part], &near, |i| rivals[i], self.scale, iterations).0;
            assembly.distances[part] = self.distances(&assembly.forms[part]);
        }
    }

    fn sweep(&self, assembly: &mut Assembly, sweeps: usize) {
        (0..sweeps * assembly.forms.len()).for_each(|turn| self.refit(assembly, turn % assembly.forms.len(), 4));
    }

    /// Adds the best of three forms for the points at `indices` alone.
    fn add(&self, assembly: &mut Assembly, indices: &[usize]) {
        let few = &indices[..indices.len().min(96)];
        let around = Form::around(indices.iter().map(|&i| (self.points[i], 1.0)));
        let scale = self.scale.max(0.15 * around.radii.y);
        let fits = [0, 1, 2].map(|axis| self.fit(around.along(axis), few, |_| NOWHERE, scale, 8));
        let (form, _) = fits.into_iter().fold(fits[0], |best, fit| if fit.1 < best.1 { fit } else { best });
        assembly.distances.push(self.distances(&form));
        assembly.forms.push(form);
    }

    /// The assembly with one more part, near a point that is chosen by how badly it is fitted.
    fn propose(&self, assembly: &Assembly, random: &mut Random) -> Assembly {
        let count = self.points.len();
        let mut grown = assembly.clone();
        let union = assembly.union(count, None);
        let mut left = random.uniform() * union.iter().map(|&distance| self.loss(distance).powi(2)).sum::<f64>();
        let is_reached = |&distance: &f64| {
            left -= self.loss(distance).powi(2);
            left <= 0.0
        };
        let seed = union.iter().position(is_reached).unwrap_or(0);
        let owner = assembly.distances.iter().position(|distances| distances[seed] == union[seed]).unwrap_or(0);
        let mut members = Vec::from_iter((0..count).filter(|&i| assembly.distances[owner][i] == union[i]));
        let is_split = random.uniform() < 0.4 && members.len() > 4 * Freedom::ALL.size();
        if is_split {
            let around = Form::around(members.iter().map(|&i| (self.points[i], 1.0)));
            let way = around.rotation * Vector::from_fn(|i, _| random.gaussian() * around.radii[i].powi(2));
            let height = |&i: &usize| self.points[i].coords.dot(&way);
            let a = height(&members[random.below(members.len())]);
            let b = around.center.coords.dot(&way);
            let (low, high): (Vec<_>, Vec<_>) = members.iter().partition(|i| height(i) < 0.5 * (a + b));
            grown.remove(owner);
            [low, high].iter().for_each(|half| self.add(&mut grown, if half.is_empty() { &members } else { half }));
        } else {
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

    fn least(&self, assemblies: Vec<Assembly>) -> Assembly {
        let costed = assemblies.into_iter().map(|assembly| (self.cost(&assembly), assembly));
        costed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1).unwrap_or_default()
    }

    fn grow(&self, assembly: &Assembly, round: u64) -> Assembly {
        let proposals = 0..PROPOSALS;
        let mut grown =
            self.least(parallel::map(proposals, |i| self.propose(assembly, &mut Random::new(round << 8 | i))));
        self.sweep(&mut grown, 2);
        grown
    }

    /// The assembly with one part less. The part that would take most of its points is fitted to them too.
    fn merge(&self, assembly: &Assembly) -> Assembly {
        let count = self.points.len();
        let union = assembly.union(self.points.len(), None);
        let merged = parallel::map(0..assembly.forms.len(), |part| {
            let mut rest = assembly.clone();
            let rivals = assembly.union(count, Some(part));
            rest.remove(part);
            let orphans = |heir: &usize| {
                (0..count).filter(|&i| union[i] < rivals[i] && rest.distances[*heir][i] == rivals[i]).count()
            };
            let heir = (0..rest.forms.len()).max_by_key(orphans).unwrap_or(0);
            let both =
                Vec::from_iter((0..count).filter(|&i| union[i] < rivals[i] || rest.distances[heir][i] == union[i]));
            let mut joined = rest.clone();
            self.refit(&mut rest, heir, 6);
            if !both.is_empty() {
                joined.remove(heir);
                self.add(&mut joined, &both);
                self.refit(&mut joined, rest.forms.len() - 1, 6);
            }
            self.least(vec![rest, joined])
        });
        let mut merged = self.least(merged);
        self.sweep(&mut merged, 2);
        merged
    }
}

/// Up to `most` parts, of which few are kept if the count `is_chosen` here. Also tells whether the last sweep changed nothing.
pub(crate) fn fit(
    points: &[Point],
    most: usize,
    is_chosen: bool,
    progress: &Progress,
) -> Result<(Vec<Form>, bool), Cancelled> {
    let search = Search::new(points, POINTS.max(100 * most), SCALE);
    let mut first = Assembly::default();
    search.add(&mut first, &Vec::from_iter(0..search.points.len()));
    search.sweep(&mut first, 4);
    let alone = search.assemble(&[super::single::fit(points, Freedom::NONE).form]);
    // The best assembly of each count.
    let mut best = vec![search.least(vec![first, alone])];
    let keep = |best: &mut Vec<Assembly>, found: &Assembly| match best.get_mut(found.forms.len() - 1) {
        Some(old) if search.cost(found) < search.cost(old) => *old = found.clone(),
        Some(_) => {}
        None => best.push(found.clone()),
    };
    let worth = if is_chosen { WORTH } else { WORTH / 20.0 };
    let choose = |best: &[Assembly]| {
        let price = |index: &usize| search.cost(&best[*index]) + worth * *index as f64;
        (0..best.len().min(most)).min_by(|a, b| price(a).total_cmp(&price(b))).unwrap_or(0)
    };
    let mut current = best[0].clone();
    let mut round = 0;
    let passes = PASSES;
    for pass in 0..passes {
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
        progress.report((pass + 1) as f64 / (passes + 1) as f64)?;
    }
    Ok(polish(points, &best[choose(&best)].forms))
}

/// Goes on from the parts of an earlier fit, first with a loss that reaches further.
pub(crate) fn follow(points: &[Point], forms: &[Form]) -> (Vec<Form>, bool) {
    let search = Search::new(points, POINTS, 0.08);
    let mut assembly = search.assemble(forms);
    search.sweep(&mut assembly, 4);
    polish(points, &assembly.forms)
}

fn polish(points: &[Point], forms: &[Form]) -> (Vec<Form>, bool) {
    let last = Search::new(points, 8192, 0.02);
    let mut assembly = last.assemble(forms);
    for _ in 0..8 {
        let before = last.cost(&assembly);
        last.sweep(&mut assembly, 1);
        if last.cost(&assembly) > before - 1e-3 {
            return (assembly.forms, true);
        }
    }
    (assembly.forms, false)
}
