//! Smooth combinations, by log-sum-exp.

mod identify;

use std::sync::OnceLock;

use formwork_core::{
    Aabb, Bvh, Column, Enclosure, Interval, Part, Point, Points, Pruned, Region, Sample, Samples, Shape, Solid,
    for_groups,
    parallel::built,
    parameter::{self, SMALL},
    part::{Mixes, Probe},
    scratch,
    simd::Real,
};
use nalgebra::Matrix3;
use smallvec::SmallVec;

use crate::boolean::{OverlapTest, Term, WIDE};

/// e⁻³⁷ is less than the rounding of 1.
const ROUNDING_EXPONENT: f64 = 37.0;

/// `sign` times the soft minimum -ln(Σ exp(-p·gᵢ)) / p of the terms gᵢ. There is at least one term.
#[derive(Debug)]
pub(crate) struct Blend {
    p: f64,
    sign: f64,
    terms: Vec<Term>,
    /// Terms this far above the least are, all together, lost in its rounding.
    reach: f64,
    /// Only a wide blend that is not a pruned copy has an index.
    index: Option<OnceLock<Bvh>>,
    nodes: Option<usize>,
}

/// A sum of exp(-p·gᵢ), kept relative to the least gᵢ so that it cannot overflow.
#[derive(Clone, Copy)]
struct LogSumExp<R> {
    least: R,
    total: R,
}

impl<R: Real> LogSumExp<R> {
    /// Adds a term with one exp. Returns the factor on the old weights, and the new term's weight.
    #[inline(always)]
    fn add(&mut self, value: R, p: f64) -> (R, R) {
        let lower = value.lt(self.least);
        let faint = ((value - self.least).abs() * -p).exp();
        let one = value.splat(1.0);
        let old = R::select(lower, faint, one);
        let new = R::select(lower, one, faint);
        *self = Self { least: self.least.min(value), total: self.total.mul_add(old, new) };
        (old, new)
    }

    #[inline(always)]
    fn soft_minimum(self, p: f64) -> R {
        self.total.ln().mul_add(-p.recip(), self.least)
    }
}

/// Where a sum starts: above any value, but finite.
const ABOVE_ALL: f64 = 1e270;

fn soft_minimum(values: impl Iterator<Item = f64>, p: f64) -> f64 {
    let mut sum = LogSumExp { least: ABOVE_ALL, total: 0.0 };
    values.for_each(|value| _ = sum.add(value, p));
    if sum.least < ABOVE_ALL { sum.soft_minimum(p) } else { f64::INFINITY }
}

impl Blend {
    /// The soft minimum of `terms`, or its negative.
    pub(crate) fn new(p: f64, negated: bool, mut terms: Vec<Term>) -> Self {
        let reach = (ROUNDING_EXPONENT + (terms.len() as f64).ln()) / p;
        let wide = terms.len() > WIDE;
        terms.iter_mut().filter(|term| wide && !term.is_negated()).for_each(|term| term.locate(reach));
        let nodes = parameter::node_count(terms.iter().map(|term| &term.shape));
        Self { p, nodes, sign: if negated { -1.0 } else { 1.0 }, terms, reach, index: wide.then(OnceLock::new) }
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

    /// Bounds on the soft minimum of `parts`. With weights wᵢ that sum to 1, its gradient is Σ wᵢ∇gᵢ, and its second
    /// derivative is Σ wᵢgᵢ″ - p·Var(gᵢ′).
    fn enclose(&self, parts: impl Iterator<Item = Enclosure> + Clone) -> Enclosure {
        let bounds = || parts.clone();
        let high = soft_minimum(bounds().map(|part| part.values().high()), self.p);
        let Some(main) = bounds().min_by(|a, b| a.values().low().total_cmp(&b.values().low())) else {
            return Enclosure::new(Interval::ALL);
        };
        let least = main.values().low();
        // No weight exceeds its term's `relative_weight` times this.
        let spread = ((high - least) * self.p).exp();
        let mut total = 0.0;
        let mut steepest = 0.0f64;
        let mut scatter = -4.0 * main.slope().powi(2) * spread.min(1.0);
        let mut widest = main.hessian();
        let mut weighted = main.hessian();
        for part in bounds() {
            let relative_weight = ((least - part.values().low()) * self.p).exp();
            let weight = (relative_weight * spread).clamp(f64::MIN_POSITIVE, 1.0);
            let weight = if spread.is_finite() { weight } else { 1.0 };
            total += relative_weight;
            steepest = steepest.max(part.slope());
            scatter += weight * (part.slope() + main.slope()).powi(2);
            widest = widest.hull(part.hessian());
            let excess = [part.hessian().low() - main.hessian().low(), part.hessian().high() - main.hessian().high()];
            weighted = weighted + Interval::new(excess[0].min(0.0) * weight, excess[1].max(0.0) * weight);
        }
        let variance = (steepest * steepest).min(scatter.abs());
        let hessian = widest.meet(weighted) - Interval::new(0.0, self.p * variance);
        Enclosure::new(Interval::new(least - total.ln() / self.p, high)).with_slope(steepest).with_hessian(hessian)
    }

    /// The same for all the terms of a small blend.
    #[inline(never)]
    fn enclose_few(&self, region: &Region) -> Enclosure {
        let parts = self.terms.iter().map(|term| term.prune(region, Interval::ALL).enclosure);
        let mut parts = SmallVec::<[_; SMALL]>::from_iter(parts);
        let ceiling = parts.iter().map(|part| part.values().high()).fold(f64::INFINITY, f64::min);
        parts.retain(|part| part.values().low() <= ceiling + self.reach);
        if let [only] = parts[..] { only } else { self.enclose(parts.iter().copied()) }
    }

    /// `part` is room for each term's samples, and `totals` starts at zero.
    fn blend_samples(&self, points: &Points, part: &mut Samples, totals: &mut Column, out: &mut Samples) {
        for_groups!(points, |group| out.store(group, (group.splat(ABOVE_ALL), [group.splat(0.0); 3])));
        for term in &self.terms {
            term.shape.samples(points, part);
            for_groups!(points, |group| {
                let (value, slopes) = part.load(group);
                let (least, mut gradient) = out.load(group);
                let mut sum = LogSumExp { least, total: totals.load(group) };
                let (old, new) = sum.add(value * term.sign, self.p);
                for i in 0..3 {
                    gradient[i] = slopes[i].mul_add(new * term.sign, gradient[i] * old);
                }
                out.store(group, (sum.least, gradient));
                totals.store(group, sum.total);
            });
        }
        for_groups!(points, |group| {
            let (least, [x, y, z]) = out.load(group);
            let total = totals.load(group);
            let value = LogSumExp { least, total }.soft_minimum(self.p);
            let share = total.recip() * self.sign;
            out.store(group, (value * self.sign, [x * share, y * share, z * share]));
        });
    }

    fn fold_bounds(&self, level: f64, bounds: impl Fn(&Shape, f64) -> Aabb) -> Aabb {
        if self.sign < 0.0 {
            let kept = self.terms.iter().filter(|term| term.is_negated());
            return kept.fold(Aabb::EVERYWHERE, |all, term| all.intersection(&bounds(&term.shape, level)));
        }
        let level = level + (self.terms.len() as f64).ln() / self.p;
        let part = |term: &Term| if term.is_negated() { Aabb::EVERYWHERE } else { bounds(&term.shape, level) };
        self.terms.iter().fold(Aabb::EMPTY, |all, term| all.union(&part(term)))
    }
}

impl Solid for Blend {
    formwork_core::derive_solid!(interval from prune);

    fn value(&self, point: Point) -> f64 {
        self.sign * soft_minimum(self.terms.iter().map(|term| term.sign * term.shape.value(point)), self.p)
    }

    fn sample(&self, point: Point) -> Sample {
        let mut sum = LogSumExp { least: ABOVE_ALL, total: 0.0 };
        let mut gradient = formwork_core::Vector::zeros();
        for term in &self.terms {
            let part = term.shape.sample(point);
            let (old, new) = sum.add(term.sign * part.value, self.p);
            gradient = gradient * old + part.gradient * (new * term.sign);
        }
        Sample { value: self.sign * sum.soft_minimum(self.p), gradient: gradient * (self.sign / sum.total) }
    }

    fn values(&self, points: &Points, out: &mut Column) {
        let mut part = Column::default();
        let mut totals = Column::default();
        *out = Column::splat(ABOVE_ALL);
        for term in &self.terms {
            term.shape.values(points, &mut part);
            for_groups!(points, |group| {
                let mut sum = LogSumExp { least: out.load(group), total: totals.load(group) };
                sum.add(part.load(group) * term.sign, self.p);
                out.store(group, sum.least);
                totals.store(group, sum.total);
            });
        }
        for_groups!(points, |group| {
            let sum = LogSumExp { least: out.load(group), total: totals.load(group) };
            out.store(group, sum.soft_minimum(self.p) * self.sign);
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
            let pruned = term.prune(region, Interval::new(band.low(), band.high() + self.reach));
            let values = pruned.enclosure.values();
            if values.high() < band.low() {
                return signed(Enclosure::new(Interval::new(f64::NEG_INFINITY, values.high()))).into();
            }
            ceiling = ceiling.min(values.high());
            parts.push((term, pruned));
        }
        parts.retain(|(_, pruned)| pruned.enclosure.values().low() <= ceiling + self.reach);
        let bounds = match &parts[..] {
            [] => return signed(Pruned::above(band).enclosure).into(),
            [(_, only)] => only.enclosure,
            _ => self.enclose(parts.iter().map(|part| part.1.enclosure)),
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
