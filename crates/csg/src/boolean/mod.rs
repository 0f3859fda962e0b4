//! Sharp combinations, as a flat list of steps.

mod cast;
mod identify;
mod prune;
mod term;

use std::sync::OnceLock;

use formwork_core::{
    Aabb, Bvh, Column, Interval, Packet, Part, Point, Points, Pruned, Region, Sample, Samples, Side, Solid, for_groups,
    parallel::built,
    parameter,
    part::{Mixes, Probe},
    scratch,
    simd::Real,
};
use nalgebra::Matrix3;
pub(crate) use term::{OverlapTest, Term};

/// With more parts than this, each part's box is found, so that queries can skip it. A lower limit pays for boxes that
/// save little, and a higher one prunes parts that are far away.
pub(crate) const FEW: usize = 4;
/// With more parts than this, their boxes get a hierarchy. A lower limit builds one where a plain loop is as fast, and
/// a higher one tests every box in each query.
pub(crate) const WIDE: usize = 48;

/// Replaces the field so far with the minimum or the maximum of it and a term.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) term: Term,
    pub(crate) maximum: bool,
}

impl Step {
    /// The side of its term on which the step changes nothing: outside for a minimum, and inside for a maximum.
    fn neutral(&self) -> Side {
        if self.maximum { Side::Inside } else { Side::Outside }
    }

    /// Whether the step overrides all before it away from its part, as an intersection does.
    fn is_global(&self) -> bool {
        self.maximum != self.term.is_negated()
    }

    /// Whether `new` replaces `old`.
    #[inline(always)]
    fn prefers<R: Real>(&self, new: R, old: R) -> R::Mask {
        if self.maximum { new.gt(old) } else { new.lt(old) }
    }
}

fn is_deep(steps: &[Step]) -> bool {
    steps.iter().any(|step| step.term.is_deep)
}

/// The first step's term, with each later step applied in turn. There is at least one step.
#[derive(Debug)]
pub(crate) struct Boolean {
    steps: Vec<Step>,
    /// False for a pruned copy, which is searched too few times to repay an index.
    is_original: bool,
    nodes: Option<usize>,
    index: OnceLock<Box<StepIndex>>,
}

/// The boxes of the steps, and the indices of the steps that are [global](Step::is_global).
#[derive(Debug)]
struct StepIndex {
    bvh: Bvh,
    global: Vec<usize>,
}

impl Boolean {
    pub(crate) fn new(mut steps: Vec<Step>) -> Self {
        if steps.len() > FEW {
            steps.iter_mut().for_each(|step| step.term.locate(0.0));
        }
        let nodes = parameter::node_count(steps.iter().map(|step| &step.term.shape));
        Self { is_original: true, nodes, ..Self::of(steps) }
    }

    fn of(mut steps: Vec<Step>) -> Self {
        if let [first, second, ..] = &mut steps[..] {
            first.maximum = second.maximum;
        }
        Self { steps, is_original: false, nodes: None, index: OnceLock::new() }
    }

    fn index(&self) -> &StepIndex {
        built::<Box<_>>(&self.index, || {
            let bvh = Bvh::new(self.steps.iter().map(|step| step.term.bounds));
            let global = (0..self.steps.len()).filter(|&i| self.steps[i].is_global()).collect();
            Box::new(StepIndex { bvh, global })
        })
    }

    /// The steps that matter in a region, and the side that the region is on before them. `touches` tells which boxes
    /// meet the region. Returns `None` if more than `most` do.
    fn select(&self, mut touches: impl FnMut(&Aabb) -> bool, most: usize) -> Option<(Side, Vec<usize>)> {
        let index = self.index();
        let found = std::cell::RefCell::new(Vec::new());
        index.bvh.search(|aabb| found.borrow().len() <= most && touches(aabb), |i| found.borrow_mut().push(i));
        let mut found = Some(found.into_inner()).filter(|found| found.len() <= most)?;
        found.sort_unstable();
        let Some(&reset) = index.global.iter().rev().find(|i| found.binary_search(i).is_err()) else {
            return Some((self.steps[0].neutral(), found));
        };
        found.retain(|&i| i > reset);
        Some((self.steps[reset].neutral().opposite(), found))
    }
}

impl Solid for Boolean {
    fn value(&self, point: Point) -> f64 {
        let value = |step: &Step| step.term.sign * step.term.shape.value(point);
        self.steps[1..].iter().fold(value(&self.steps[0]), |old, step| {
            let new = value(step);
            if step.prefers(new, old) { new } else { old }
        })
    }

    fn interval(&self, region: &Aabb) -> Interval {
        let range = |step: &Step| step.term.shape.interval(region) * step.term.sign;
        let fold = |old: Interval, step: &Step| if step.maximum { old.max(range(step)) } else { old.min(range(step)) };
        self.steps[1..].iter().fold(range(&self.steps[0]), fold)
    }

    fn sample(&self, point: Point) -> Sample {
        let sample = |Step { term, .. }: &Step| {
            let Sample { value, gradient } = term.shape.sample(point);
            Sample { value: value * term.sign, gradient: gradient * term.sign }
        };
        self.steps[1..].iter().fold(sample(&self.steps[0]), |old, step| {
            let new = sample(step);
            if step.prefers(new.value, old.value) { new } else { old }
        })
    }

    fn values(&self, points: &Points, out: &mut Column) {
        let first = &self.steps[0].term;
        let mut part = Column::default();
        first.shape.values(points, out);
        if first.is_negated() {
            for_groups!(points, |group| out.store(group, -out.load(group)));
        }
        for step in &self.steps[1..] {
            step.term.shape.values(points, &mut part);
            for_groups!(points, |group| {
                let new = part.load(group) * step.term.sign;
                let old = out.load(group);
                out.store(group, Real::select(step.prefers(new, old), new, old));
            });
        }
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        let first = &self.steps[0].term;
        first.shape.samples(points, out);
        if first.is_negated() {
            for_groups!(points, |group| {
                let (value, [x, y, z]) = out.load(group);
                out.store(group, (-value, [-x, -y, -z]));
            });
        }
        scratch::with(is_deep(&self.steps), Samples::default, |part| {
            for step in &self.steps[1..] {
                step.term.shape.samples(points, part);
                let sign = step.term.sign;
                for_groups!(points, |group| {
                    let (new, slopes) = part.load(group);
                    let (old, mut gradient) = out.load(group);
                    let wins = step.prefers(new * sign, old);
                    for i in 0..3 {
                        gradient[i] = Real::select(wins, slopes[i] * sign, gradient[i]);
                    }
                    out.store(group, (Real::select(wins, new * sign, old), gradient));
                });
            }
        });
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        prune::prune(self, region, band)
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.fold_bounds(|term| {
            if self.is_original && self.steps.len() > FEW && level == 0.0 {
                term.bounds
            } else {
                term.shape.bounds_at(level)
            }
        })
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        self.fold_bounds(|term| term.shape.bounds_under(linear, level))
    }

    fn node_count(&self) -> Option<usize> {
        self.nodes
    }

    fn depth(&self) -> usize {
        1 + self.steps.iter().map(|step| step.term.shape.depth()).max().unwrap_or(0)
    }

    fn is_distance(&self, side: Side) -> bool {
        self.steps.iter().all(|step| step.neutral() == side && step.term.shape.is_distance(step.term.side(side)))
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        if self.steps.len() > WIDE {
            cast::cast_indexed(self, rays, side, t);
        } else {
            cast::cast_steps(&self.steps, rays, side, t);
        }
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        identify::identify(self, probe, out);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.steps.iter().for_each(|step| step.term.shape.each_part(visit));
    }
}

impl Boolean {
    fn fold_bounds(&self, bounds: impl Fn(&Term) -> Aabb) -> Aabb {
        let start = if self.steps[0].maximum { Aabb::EVERYWHERE } else { Aabb::EMPTY };
        self.steps.iter().fold(start, |all, Step { term, maximum }| {
            let part = if term.is_negated() { Aabb::EVERYWHERE } else { bounds(term) };
            if *maximum { all.intersection(&part) } else { all.union(&part) }
        })
    }
}
