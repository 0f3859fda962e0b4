//! An offset, as a level set of the distance.

use std::fmt;

use formwork_core::{
    Aabb, Column, Interval, Part, Point, Points, Pruned, Region, Sample, Samples, Shape, Side, Solid, for_groups,
    nalgebra::Matrix3,
    part::{Mixes, Probe},
    scratch::boxed,
};

use crate::distance::Distance;

/// Where the signed distance to `solid` is below `level`, which is not zero.
pub(crate) struct DistanceLevelSet {
    pub(crate) solid: Shape,
    pub(crate) distance: Distance,
    pub(crate) level: f64,
    pub(crate) depth: usize,
}

impl DistanceLevelSet {
    /// For each of `points`, the places just inside and just outside the nearest point of the old surface.
    fn feet(&self, points: &Points) -> [Points; 2] {
        let mut samples = Samples::default();
        self.distance.field.samples(points, &mut samples);
        let margin = 2.0 * self.distance.tolerance + 1e-6 * self.level.abs();
        [-margin, margin].map(|height| {
            let foot = |lane: usize| points.get(lane) + samples.get(lane).normal() * (height - samples.get(lane).value);
            Points::from_iter((0..points.len()).map(foot))
        })
    }
}

/// Leaves out the distance. It often is the solid itself, which would double the text at each level of a nest.
impl fmt::Debug for DistanceLevelSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Offset").field("distance", &self.level).field("solid", &self.solid).finish_non_exhaustive()
    }
}

impl Solid for DistanceLevelSet {
    fn value(&self, point: Point) -> f64 {
        self.distance.field.value(point) - self.level
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.distance.field.interval(region) - self.level
    }

    fn sample(&self, point: Point) -> Sample {
        let sample = self.distance.field.sample(point);
        Sample { value: sample.value - self.level, ..sample }
    }

    fn values(&self, points: &Points, out: &mut Column) {
        self.distance.field.values(points, out);
        for_groups!(points, |group| out.store(group, out.load(group) - self.level));
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.distance.field.samples(points, out);
        for_groups!(points, |group| {
            let (value, gradient) = out.load(group);
            out.store(group, (value - self.level, gradient));
        });
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let pruned = self.distance.field.prune(region, band + self.level);
        let enclosure = pruned.enclosure;
        let distances = enclosure.values();
        let mut bounds = enclosure.with_values(enclosure.values() - self.level);
        if !distances.overlaps(band + self.level) {
            // The subtraction could round a value onto the band.
            let is_above = distances.low() > band.high() + self.level;
            return if is_above { Pruned::above(band) } else { Pruned::above(-band).enclosure.scaled(-1.0).into() };
        }
        // At the distance d from a set, the distance bends away from it by at most 1 / d.
        let nearest = (distances * self.level.signum()).low();
        if nearest > 0.0 {
            let bend = Interval::new(f64::NEG_INFINITY, nearest.recip()) * self.level.signum();
            bounds = bounds.with_hessian(bounds.hessian().meet(bend));
        }
        pruned.wrapped(bounds, |field| {
            Shape::new(Self { solid: self.solid.clone(), distance: Distance { field, ..self.distance }, ..*self })
        })
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.distance.field.bounds_at(level + self.level)
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        self.distance.field.bounds_under(linear, level + self.level)
    }

    fn is_distance(&self, side: Side) -> bool {
        side == Side::of(self.level) && self.distance.tolerance == 0.0
    }

    fn depth(&self) -> usize {
        self.depth
    }

    /// Each point has the name and colour of the nearest point of the old surface.
    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        let feet = boxed(|| self.feet(probe.sides()[0]));
        Probe::new(&feet[0], &feet[1]).find_parts(&self.solid, out, &mut boxed(Mixes::default));
        probe.find_values(self, out);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.solid.each_part(visit);
    }
}
