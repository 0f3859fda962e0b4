//! Where curves meet each other, or themselves: the zones of their arcs, joined and named.

use std::collections::HashMap;

use formwork_core::DisjointSets;

use super::{
    Contact, Crossing, Margins, MonotoneArcs,
    arc::sine_between,
    pair::{Meeting, Zone, meetings, rank},
};
use crate::{BSpline, Vector};

impl<const D: usize> BSpline<D> {
    /// Each place at which this curve meets `other`, once, by rising parameter. The parameters are this curve's and
    /// then the other's.
    ///
    /// None is missed, since parts of the curves are only passed over if their convex hulls are apart. A curve that
    /// ends on the other touches it. Outside the plane, curves touch if they are tangent, and else cross.
    pub fn crossings(&self, other: &Self) -> Vec<Crossing<[f64; 2], D>> {
        let curves = [self.monotone_arcs(), other.monotone_arcs()];
        let mut search = CurvePair::new(curves, false);
        for (i, arc) in curves[0].arcs.iter().enumerate() {
            let near = arc.aabb().grown(2.0 * search.margins.reach);
            curves[1].bvh.search(|aabb| aabb.overlaps(&near), |j| search.add([i, j]));
        }
        search.finish()
    }

    /// Each place that this curve passes twice, with the lesser parameter first. A closed curve's ends do not count, and
    /// nor does a cusp. See [`crossings`](Self::crossings).
    ///
    /// ```
    /// let curl = formwork_spline::Bezier::new([[0.0, 0.0], [3.0, 2.0], [-1.0, 2.0], [2.0, 0.0]])?;
    /// assert!((curl.self_crossings()[0].point.x - 1.0).abs() < 1e-14);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn self_crossings(&self) -> Vec<Crossing<[f64; 2], D>> {
        let curve = self.monotone_arcs();
        let mut search = CurvePair::new([curve; 2], true);
        for (i, arc) in curve.arcs.iter().enumerate() {
            let near = arc.aabb().grown(2.0 * search.margins.reach);
            let visit = |j: usize| {
                if i < j {
                    search.add([i, j]);
                }
            };
            curve.bvh.search(|aabb| aabb.overlaps(&near), visit);
        }
        search.finish()
    }
}

/// A zone, and the index of its arc on each curve.
struct PlacedZone {
    arcs: [usize; 2],
    zone: Zone,
}

struct CurvePair<'a, const D: usize> {
    curves: [&'a MonotoneArcs<D>; 2],
    is_one_curve: bool,
    margins: Margins,
    zones: Vec<PlacedZone>,
}

impl<'a, const D: usize> CurvePair<'a, D> {
    fn new(curves: [&'a MonotoneArcs<D>; 2], is_one_curve: bool) -> Self {
        Self { curves, is_one_curve, margins: Margins::new(curves.map(|curve| curve.corners)), zones: Vec::new() }
    }

    fn add(&mut self, arcs: [usize; 2]) {
        let found = meetings([0, 1].map(|k| &self.curves[k].arcs[arcs[k]]), &self.margins);
        self.zones.extend(found.into_iter().map(|zone| PlacedZone { arcs, zone }));
    }

    fn finish(self) -> Vec<Crossing<[f64; 2], D>> {
        // Two zones are one if both hold the same joint of one curve, on the same arc of the other.
        let mut sets = DisjointSets::new(self.zones.len());
        let mut holders = HashMap::new();
        for (index, PlacedZone { arcs, zone }) in self.zones.iter().enumerate() {
            for (own, end) in [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|&(k, end)| zone.holds_end[k][end]) {
                let key = (own == 1 && !self.is_one_curve, self.curves[own].joint(arcs[own], end), arcs[1 - own]);
                sets.join(index, *holders.entry(key).or_insert(index));
            }
        }
        let mut grouped = Vec::from_iter(sets.into_roots().into_iter().zip(&self.zones));
        grouped.sort_by_key(|member| member.0);
        let crossing = |members: &[(usize, &PlacedZone)]| {
            let zones = || members.iter().map(|member| member.1);
            self.overlap(zones()).or_else(|| self.single_point(zones()))
        };
        let mut crossings = Vec::from_iter(grouped.chunk_by(|a, b| a.0 == b.0).filter_map(crossing));
        crossings.sort_by(|a, b| a.parameters.partial_cmp(&b.parameters).unwrap_or(std::cmp::Ordering::Equal));
        crossings
    }

    /// The overlap that some joined zones make, if they do.
    fn overlap<'z>(&self, zones: impl Iterator<Item = &'z PlacedZone>) -> Option<Crossing<[f64; 2], D>> {
        let mut stretches = Vec::new();
        let mut length = 0.0;
        let mut widest = 0.0f64;
        for PlacedZone { arcs, zone } in zones {
            let Some(extent) = zone.extent else { continue };
            let [from, to] = extent.map(|meeting| self.curves[0].arcs[arcs[0]].point(meeting.at[0]));
            let parameters = |it: Meeting| [0, 1].map(|k| self.curves[k].arcs[arcs[k]].parameter(it.at[k]));
            if (to - from).norm() > 4.0 * self.margins.reach {
                stretches.push((from, extent.map(parameters)));
                length += (to - from).norm();
                widest = widest.max(zone.widest);
            }
        }
        if !self.margins.is_overlap(length, widest) {
            return None;
        }
        stretches.sort_by(|a, b| a.1[0][0].total_cmp(&b.1[0][0]));
        // On a closed curve, the overlap starts after the longest part that is not in it.
        let arcs = &self.curves[0].arcs;
        let period = arcs[arcs.len() - 1].range[1] - arcs[0].range[0];
        let before = |index: usize| (index + stretches.len() - 1) % stretches.len();
        let left_out = |index: usize| {
            stretches[index].1[0][0] - stretches[before(index)].1[1][0] + if index == 0 { period } else { 0.0 }
        };
        let candidates = if self.curves[0].neighbour(0, 0).is_some() { stretches.len() } else { 1 };
        let is_longer = |a: usize, b: usize| left_out(a) > left_out(b) + 1e-9 * period;
        let first = (0..candidates).reduce(|best, index| if is_longer(index, best) { index } else { best })?;
        let (point, [parameters, _]) = stretches[first];
        Some(Crossing { contact: Contact::Overlap, point, parameters, until: stretches[before(first)].1[1] })
    }

    /// The point at which the curves are nearest in some joined zones. There is none where a curve only meets itself at
    /// one of its own joints.
    fn single_point<'z>(&self, zones: impl Iterator<Item = &'z PlacedZone> + Clone) -> Option<Crossing<[f64; 2], D>> {
        let is_own_joint = |PlacedZone { arcs, zone }: &PlacedZone| {
            let shares = |end: usize| self.curves[0].neighbour(arcs[0], end) == Some(arcs[1]);
            (0..2).any(|end| shares(end) && zone.holds_end[0][end] && zone.holds_end[1][1 - end])
        };
        if self.is_one_curve && zones.clone().any(is_own_joint) {
            return None;
        }
        let ranked = |placed: &PlacedZone| rank(&placed.zone.best, self.margins.rounding);
        let best = zones.clone().reduce(|best, next| if ranked(next) < ranked(best) { next } else { best })?;
        let at = best.zone.best.at;
        let mut parameters = [0, 1].map(|k| self.curves[k].parameter(best.arcs[k], at[k]));
        if self.is_one_curve {
            parameters.sort_by(f64::total_cmp);
        }
        let is_within_arcs = zones.into_iter().all(|placed| placed.zone.extent.is_none());
        let contact = self.contact(best.arcs, at, is_within_arcs);
        Some(Crossing::at(contact, self.curves[0].arcs[best.arcs[0]].point(at[0]), parameters))
    }

    /// Whether the curves cross or touch at a point. That is judged on a circle around it, which is widened until the
    /// curves are clearly apart there.
    fn contact(&self, arcs: [usize; 2], at: [f64; 2], is_within_arcs: bool) -> Contact {
        /// Curves that meet at this angle or more are not tangent, even if the place is only known to a billionth.
        const CLEAR_ANGLE: f64 = 1e-3;
        let [a, b] = [0, 1].map(|k| self.curves[k].arcs[arcs[k]].jet(at[k]).1);
        if is_within_arcs && b.norm() > 0.0 && sine_between(a, b) > CLEAR_ANGLE {
            return Contact::Cross;
        }
        let center = self.curves[0].arcs[arcs[0]].point(at[0]);
        let mut radius = (64.0 * self.margins.reach).max(f64::MIN_POSITIVE);
        loop {
            let branch =
                |k: usize, end: usize| Some(self.curves[k].point_at_radius(arcs[k], at[k], end, radius)? - center);
            let (Some(a), Some(b)) = (branch(0, 0).zip(branch(0, 1)), branch(1, 0).zip(branch(1, 1))) else {
                return Contact::Touch;
            };
            let gaps = [a.0 - b.0, a.0 - b.1, a.1 - b.0, a.1 - b.1];
            let are_apart = gaps.iter().all(|gap| gap.norm() > 8.0 * self.margins.reach);
            if are_apart || D != 2 {
                let crosses = are_apart && (D != 2 || is_between(a, b.0) != is_between(a, b.1));
                return if crosses { Contact::Cross } else { Contact::Touch };
            }
            radius *= 4.0;
        }
    }
}

/// Whether a counter-clockwise turn in the plane from the first of `sides` comes to `vector` before the second.
fn is_between<const D: usize>(sides: (Vector<D>, Vector<D>), vector: Vector<D>) -> bool {
    let from = sides.0;
    let turn =
        |to: Vector<D>| (from[0] * to[1] - from[1] * to[0]).atan2(from.dot(&to)).rem_euclid(std::f64::consts::TAU);
    turn(vector) < turn(sides.1)
}
