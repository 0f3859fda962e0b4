//! Smooth combinations.

mod formula;
mod identify;
mod log_sum_exp;
mod soft_minimum;
mod superelliptic;

use std::sync::OnceLock;

pub(crate) use formula::RecordedBlend;
use formwork_core::{
    Aabb, Bvh, Column, Enclosure, Interval, Part, Point, Points, Pruned, Region, Sample, Samples, Shape, Solid,
    for_groups,
    parallel::built,
    parameter::{self, SMALL},
    part::{Mixes, Probe},
    scratch,
};
pub(crate) use log_sum_exp::LogSumExp;
use nalgebra::Matrix3;
use smallvec::SmallVec;
use soft_minimum::{ABOVE_ALL, SoftMinimum, Sum};
pub(crate) use superelliptic::Superelliptic;

use crate::boolean::{OverlapTest, Term, WIDE};

/// `sign` times a soft minimum of the terms. There is at least one term.
#[derive(Debug)]
pub(crate) struct Blend<M> {
    minimum: M,
    sign: f64,
    terms: Vec<Term>,
    /// Only a wide blend that is not a pruned copy has an index.
    index: Option<OnceLock<Bvh>>,
    nodes: Option<usize>,
}

impl<M: SoftMinimum> Blend<M> {
    /// The soft `minimum` of `terms`, or its negative.
    pub(crate) fn new(minimum: M, negated: bool, mut terms: Vec<Term>) -> Self {
        let wide = terms.len() > WIDE;
        terms.iter_mut().filter(|term| wide && !term.is_negated()).for_each(|term| term.locate(minimum.horizon(0.0)));
        let nodes = parameter::node_count(terms.iter().map(|term| &term.shape));
        Self { minimum, nodes, sign: if negated { -1.0 } else { 1.0 }, terms, index: wide.then(OnceLock::new) }
    }

    /// The terms that can matter to the surface in `region`.
    fn near(&self, index: &OnceLock<Bvh>, region: &Region) -> Vec<&Term> {
        let bvh = built(index, || Bvh::new(self.terms.iter().map(|term| term.bounds)));
        let overlap = OverlapTest::new(region);
        let mut near = Vec::new();
        bvh.search(|aabb| overlap.may_touch(aabb), |i| near.push(i));
        near.sort_unstable();
        near.into_iter().map(|i| &self.terms[i]).collect()
    }

    /// Bounds on the soft minimum of all the terms of a small blend.
    #[inline(never)]
    fn enclose_few(&self, region: &Region) -> Enclosure {
        let parts = self.terms.iter().map(|term| term.prune(region, Interval::ALL).enclosure);
        let mut parts = SmallVec::<[_; SMALL]>::from_iter(parts);
        let ceiling = parts.iter().map(|part| part.values().high()).fold(f64::INFINITY, f64::min);
        parts.retain(|part| part.values().low() <= self.minimum.horizon(ceiling));
        if let [only] = parts[..] { only } else { self.minimum.enclose(parts.iter().copied()) }
    }

    /// `part` is room for each term's samples, and `totals` starts at zero.
    fn blend_samples(&self, points: &Points, part: &mut Samples, totals: &mut Column, out: &mut Samples) {
        for_groups!(points, |group| out.store(group, (group.splat(ABOVE_ALL), [group.splat(0.0); 3])));
        for term in &self.terms {
            term.shape.samples(points, part);
            for_groups!(points, |group| {
                let (value, slopes) = part.load(group);
                let (least, mut gradient) = out.load(group);
                let mut sum = Sum { least, total: totals.load(group) };
                let (old, new) = self.minimum.add(&mut sum, value * term.sign).gradients;
                for i in 0..3 {
                    gradient[i] = slopes[i].mul_add(new * term.sign, gradient[i] * old);
                }
                out.store(group, (sum.least, gradient));
                totals.store(group, sum.total);
            });
        }
        for_groups!(points, |group| {
            let (least, [x, y, z]) = out.load(group);
            let (value, share) = self.minimum.finish(Sum { least, total: totals.load(group) });
            let share = share * self.sign;
            out.store(group, (value * self.sign, [x * share, y * share, z * share]));
        });
    }

    fn fold_bounds(&self, level: f64, bounds: impl Fn(&Shape, f64) -> Aabb) -> Aabb {
        if self.sign < 0.0 {
            let kept = self.terms.iter().filter(|term| term.is_negated());
            return kept.fold(Aabb::EVERYWHERE, |all, term| all.intersection(&bounds(&term.shape, level)));
        }
        let level = self.minimum.least_term(level, self.terms.len());
        let part = |term: &Term| if term.is_negated() { Aabb::EVERYWHERE } else { bounds(&term.shape, level) };
        self.terms.iter().fold(Aabb::EMPTY, |all, term| all.union(&part(term)))
    }
}

impl<M: SoftMinimum> Solid for Blend<M> {
    formwork_core::derive_solid!(interval from prune);

    fn value(&self, point: Point) -> f64 {
        self.sign * self.minimum.of(self.terms.iter().map(|term| term.sign * term.shape.value(point)))
    }

    fn sample(&self, point: Point) -> Sample {
        let mut sum = Sum::EMPTY;
        let mut gradient = formwork_core::Vector::zeros();
        for term in &self.terms {
            let part = term.shape.sample(point);
            let (old, new) = self.minimum.add(&mut sum, term.sign * part.value).gradients;
            gradient = gradient * old + part.gradient * (new * term.sign);
        }
        let (value, share) = self.minimum.finish(sum);
        Sample { value: self.sign * value, gradient: gradient * (self.sign * share) }
    }

    fn values(&self, points: &Points, out: &mut Column) {
        let mut part = Column::default();
        let mut totals = Column::default();
        *out = Column::splat(ABOVE_ALL);
        for term in &self.terms {
            term.shape.values(points, &mut part);
            for_groups!(points, |group| {
                let mut sum = Sum { least: out.load(group), total: totals.load(group) };
                self.minimum.add(&mut sum, part.load(group) * term.sign);
                out.store(group, sum.least);
                totals.store(group, sum.total);
            });
        }
        for_groups!(points, |group| {
            let sum = Sum { least: out.load(group), total: totals.load(group) };
            out.store(group, self.minimum.finish(sum).0 * self.sign);
        });
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        let is_deep = self.terms.iter().any(|term| term.is_deep);
        scratch::with(is_deep, <(Samples, Column)>::default, |(part, totals)| {
            self.blend_samples(points, part, totals, out)
        });
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let signed = |bounds: Enclosure| if self.sign < 0.0 { bounds.scaled(-1.0) } else { bounds };
        if band == Interval::ALL && self.nodes.is_some() {
            return signed(self.enclose_few(region)).into();
        }
        let band = band * self.sign;
        let near = match &self.index {
            Some(index) if band.high() <= 0.0 => self.near(index, region),
            _ => self.terms.iter().collect(),
        };
        let mut parts = Vec::with_capacity(near.len());
        let mut ceiling = band.high();
        for term in near {
            let pruned = term.prune(region, Interval::new(band.low(), self.minimum.horizon(band.high())));
            let values = pruned.enclosure.values();
            if values.high() < band.low() {
                return signed(Enclosure::new(Interval::new(f64::NEG_INFINITY, values.high()))).into();
            }
            ceiling = ceiling.min(values.high());
            parts.push((term, pruned));
        }
        parts.retain(|(_, pruned)| pruned.enclosure.values().low() <= self.minimum.horizon(ceiling));
        let bounds = match &parts[..] {
            [] => return signed(Pruned::above(band).enclosure).into(),
            [(_, only)] => only.enclosure,
            _ => self.minimum.enclose(parts.iter().map(|part| part.1.enclosure)),
        };
        let stride = parts.iter().filter_map(|(_, pruned)| pruned.stride).reduce(f64::min);
        let unchanged = parts.len() == self.terms.len() && parts.iter().all(|(_, pruned)| pruned.simpler.is_none());
        if unchanged || !bounds.values().overlaps(band) {
            return Pruned::from(signed(bounds)).with_stride(stride);
        }
        let terms = Vec::from_iter(parts.into_iter().map(|(term, pruned)| term.with(pruned.simpler)));
        let simpler = match &terms[..] {
            [only] if only.sign == self.sign => only.shape.clone(),
            _ => Shape::new(Self { terms, index: None, nodes: None, ..*self }),
        };
        Pruned::new(signed(bounds), Some(simpler)).with_stride(stride)
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.fold_bounds(level, Solid::bounds_at)
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        self.fold_bounds(level, |shape, level| shape.bounds_under(linear, level))
    }

    fn node_count(&self) -> Option<usize> {
        self.nodes
    }

    fn depth(&self) -> usize {
        1 + self.terms.iter().map(|term| term.shape.depth()).max().unwrap_or(0)
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        self.identify_terms(probe, out);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.terms.iter().for_each(|term| term.shape.each_part(visit));
    }
}
