use formwork_core::{Enclosure, Interval, Pruned, Region, Shape, Side};
use smallvec::SmallVec;

use super::{Boolean, FEW, OverlapTest, Step, WIDE};

/// The steps so far that still matter in one region, and the bounds on their result.
struct Pruner<'a> {
    band: Interval,
    /// The side of the band that the field is on, while no step is kept.
    settled: Side,
    bounds: Enclosure,
    kept: SmallVec<[(&'a Step, Pruned); 3]>,
}

pub(super) fn prune(boolean: &Boolean, region: &Region, band: Interval) -> Pruned {
    let steps = &boolean.steps;
    if band == Interval::ALL && boolean.nodes.is_some() {
        let bounds = |step: &Step| step.term.prune(region, band).enclosure;
        return steps[1..].iter().fold(bounds(&steps[0]), |old, step| joined(step, old, bounds(step))).into();
    }
    let mut pruner = Pruner { band, settled: steps[0].neutral(), bounds: Enclosure::new(band), kept: SmallVec::new() };
    // The boxes tell only where a part is above zero.
    if band != Interval::ZERO || steps.len() <= FEW {
        steps.iter().for_each(|step| pruner.add(step, region));
        return pruner.finish(steps.len());
    }
    let overlap = OverlapTest::new(region);
    if boolean.is_original
        && steps.len() > WIDE
        && let Some((side, near)) = boolean.select(|aabb| overlap.may_touch(aabb), usize::MAX)
    {
        pruner.settled = side;
        near.into_iter().for_each(|i| pruner.add(&steps[i], region));
    } else {
        for step in steps {
            if overlap.may_touch(&step.term.bounds) {
                pruner.add(step, region);
            } else if step.is_global() {
                pruner.settle(step);
            }
        }
    }
    pruner.finish(steps.len())
}

/// Whether `step` prefers every value of `a` to every value of `b`.
fn beats(step: &Step, a: Interval, b: Interval) -> bool {
    if step.maximum { a.low() > b.high() } else { a.high() < b.low() }
}

/// The bounds on a field within `old`, after `step` with a term within `new`.
#[inline]
fn joined(step: &Step, old: Enclosure, new: Enclosure) -> Enclosure {
    let (values, crease) = match step.maximum {
        _ if beats(step, old.values(), new.values()) => return old,
        _ if beats(step, new.values(), old.values()) => return new,
        true => (old.values().max(new.values()), f64::INFINITY),
        false => (old.values().min(new.values()), f64::NEG_INFINITY),
    };
    let hessian = old.hessian().hull(new.hessian()).hull(crease.into());
    Enclosure::new(values).with_slope(old.slope().max(new.slope())).with_hessian(hessian)
}

impl<'a> Pruner<'a> {
    fn settle(&mut self, step: &Step) {
        self.kept.clear();
        self.settled = step.neutral().opposite();
    }

    fn add(&mut self, step: &'a Step, region: &Region) {
        if self.kept.is_empty() && self.settled != step.neutral() {
            return;
        }
        let pruned = step.term.prune(region, self.band);
        let old = self.bounds;
        let new = pruned.enclosure;
        if beats(step, new.values(), self.band) {
            return self.settle(step);
        }
        if beats(step, self.band, new.values()) || !self.kept.is_empty() && beats(step, old.values(), new.values()) {
            return;
        }
        if self.kept.is_empty() || beats(step, new.values(), old.values()) {
            self.kept.clear();
            self.bounds = new;
        } else {
            self.bounds = joined(step, old, new);
        }
        self.kept.push((step, pruned));
    }

    fn finish(mut self, whole: usize) -> Pruned {
        let Some(&(last, _)) = self.kept.last() else {
            return match self.settled {
                Side::Outside => Pruned::above(self.band),
                Side::Inside => Pruned::above(-self.band).enclosure.scaled(-1.0).into(),
            };
        };
        if self.kept[1..].iter().all(|(step, _)| step.maximum == last.maximum) {
            // A term that was kept early may since have been hidden by later ones.
            self.kept.retain(|(_, pruned)| !beats(last, self.bounds.values(), pruned.enclosure.values()));
        }
        let stride = self.kept.iter().filter_map(|(_, pruned)| pruned.stride).reduce(f64::min);
        if self.kept.len() == whole && self.kept.iter().all(|(_, pruned)| pruned.simpler.is_none()) {
            return Pruned::from(self.bounds).with_stride(stride);
        }
        let is_sheet = matches!(&self.kept[..], [(_, only)] if only.is_sheet);
        let mut steps = self.kept.into_iter().map(|(step, part)| Step { term: step.term.with(part.simpler), ..*step });
        let simpler = match (steps.next(), steps.len()) {
            (Some(Step { term, .. }), 0) if !term.is_negated() => term.shape,
            (first, _) => Shape::new(Boolean::of(first.into_iter().chain(steps).collect())),
        };
        let mut pruned = Pruned::new(self.bounds, Some(simpler)).with_stride(stride);
        pruned.is_sheet = is_sheet;
        pruned
    }
}
