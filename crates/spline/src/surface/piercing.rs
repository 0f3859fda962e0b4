//! Where a curve or a ray meets a surface.
//!
//! Arcs and cells are halved until their hulls are apart, or until no tangent of the arc lies in a tangent plane of the
//! cell. Then they cross at most once, and Newton's method finds the place. Where the curve grazes the surface, it is
//! followed for as long as it stays within reach.

use std::collections::HashMap;

use formwork_core::{Aabb, Ray, root::Bracket};

use super::{
    BSplineSurface,
    cell::{Cell, Cells, Foot, step_toward},
};
use crate::{
    BSpline, Contact, Crossing, Point,
    crossing::{ArcPart, Margins, MonotoneArc, MonotoneArcs, OVERLAP_SAMPLES, is_near_chord, meetings},
};

/// A curve that meets a surface at a smaller sine than this is followed, since it may only graze it.
const GRAZING: f64 = 1e-3;
/// The most halvings of an arc and a cell together. Ordinary tangents take about 50.
const DEEPEST: usize = 400;

impl BSplineSurface<3> {
    /// Each place at which `curve` meets the surface, once, by the curve's rising parameter. The parameters are the
    /// curve's, u and v. A curve that ends on the surface touches it, and one that lies in it overlaps.
    pub fn curve_crossings(&self, curve: &BSpline<3>) -> Vec<Crossing<[f64; 3], 3>> {
        let arcs = curve.monotone_arcs();
        crossings(arcs, self.cells(), Margins::new([arcs.corners, self.cells().corners()]))
    }

    /// Each place at which `ray` meets the surface, nearest first. The parameters are the distance, u and v.
    pub fn ray_crossings(&self, ray: &Ray) -> Vec<Crossing<[f64; 3], 3>> {
        let cells = self.cells();
        let margins = Margins::new([cells.corners(); 2]);
        let margins = margins.with_rounding(32.0 * f64::EPSILON * ray.origin().coords.norm());
        // The ends of the line must be well clear of the surface, or they would count as the ray's.
        let around = cells.bvh.bounds().grown(1e-2 * margins.size + 16.0 * margins.reach);
        let Some(within) = around.clip(ray.origin(), ray.direction()).filter(|within| within.high() > 0.0) else {
            return Vec::new();
        };
        let range = [within.low().max(0.0), within.high()];
        crossings(&MonotoneArcs::new(vec![MonotoneArc::line(range.map(|t| ray.at(t)), range)]), cells, margins)
    }

    /// The first of `surfaces` that `ray` meets, by its index, and where. See [`ray_crossings`](Self::ray_crossings).
    ///
    /// ```
    /// use formwork_spline::{BSplineSurface, Ray};
    ///
    /// let floor = |z: f64| BSplineSurface::bezier([[[0.0, 0.0, z], [0.0, 4.0, z]], [[4.0, 0.0, z], [4.0, 4.0, z]]]);
    /// let down = Ray::new([1.0, 3.0, 5.0], [0.0, 0.0, -1.0])?;
    /// let (index, hit) = BSplineSurface::pick(&[floor(0.0)?, floor(2.0)?], &down).unwrap();
    /// let [distance, u, v] = hit.parameters;
    /// assert!(index == 1 && (distance - 3.0).abs() + (u - 0.25).abs() + (v - 0.75).abs() < 1e-14);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn pick<'a>(surfaces: impl IntoIterator<Item = &'a Self>, ray: &Ray) -> Option<(usize, Crossing<[f64; 3], 3>)> {
        let first = |(index, surface): (usize, &Self)| Some((index, *surface.ray_crossings(ray).first()?));
        surfaces
            .into_iter()
            .enumerate()
            .filter_map(first)
            .min_by(|a, b| a.1.parameters[0].total_cmp(&b.1.parameters[0]))
    }
}

pub(super) fn crossings(curve: &MonotoneArcs<3>, cells: &Cells, margins: Margins) -> Vec<Crossing<[f64; 3], 3>> {
    let mut search = Search { curve, cells, margins, hits: Vec::new(), covered: HashMap::new(), found: Vec::new() };
    for (index, arc) in curve.arcs.iter().enumerate() {
        let near = arc.aabb().grown(margins.reach);
        let may_meet = |aabb: &Aabb| aabb.overlaps(&near) && is_near_chord(aabb, arc.ends, arc.sag + margins.reach);
        cells.bvh.search(may_meet, |cell| {
            let cell = &cells.cells[cell];
            search.subdivide(index, &ArcPart::whole(arc, cell.origin()), cell, 0);
        });
    }
    search.finish()
}

/// A place at which an arc passes through a cell at a clear angle.
#[derive(Clone, Copy)]
struct Hit {
    /// The arc's index plus the parameter on it.
    place: f64,
    arc: usize,
    s: f64,
    foot: Foot,
    /// The sine of that angle, positive if the arc goes the way of the normal.
    sine: f64,
}

struct Search<'a> {
    curve: &'a MonotoneArcs<3>,
    cells: &'a Cells,
    margins: Margins,
    hits: Vec<Hit>,
    /// For each arc, the ranges in which it has been followed along the surface.
    covered: HashMap<usize, Vec<[f64; 2]>>,
    /// The crossings that following has given.
    found: Vec<Crossing<[f64; 3], 3>>,
}

impl Search<'_> {
    fn covered(&self, arc: usize) -> &[[f64; 2]] {
        self.covered.get(&arc).map_or(&[], Vec::as_slice)
    }

    fn is_covered(&self, arc: usize, [from, to]: [f64; 2]) -> bool {
        self.covered(arc).iter().any(|range| range[0] <= from && to <= range[1])
    }

    fn subdivide(&mut self, arc: usize, part: &ArcPart<3>, cell: &Cell, depth: usize) {
        let reach = self.margins.reach;
        let hull = Aabb::from_points(part.controls.iter().map(|control| cell.in_box(control.offset())));
        let chord = [part.start, part.start + part.chord].map(|end| cell.in_box(end));
        let is_near = hull.overlaps(&cell.extent.grown(reach)) && is_near_chord(&cell.extent, chord, part.sag + reach);
        if !is_near || depth == DEEPEST || self.is_covered(arc, part.range) {
            return;
        }
        let is_partly_covered =
            self.covered(arc).iter().any(|range| range[0] < part.range[1] && part.range[0] < range[1]);
        let is_flat = cell.thickness() <= reach;
        if is_partly_covered {
            if part.range[1] - part.range[0] > 1e-9 {
                part.halves().iter().for_each(|half| self.subdivide(arc, half, cell, depth + 1));
            }
        } else if is_flat && hull.size().z <= 2.0 * reach {
            self.within_plane(arc, part, cell);
        } else if self.passes_through(part, cell, is_flat) && self.newton(arc, part, cell) {
        } else if part.sag > cell.thickness() || is_flat && part.chord.norm() > cell.diameter() {
            part.halves().iter().for_each(|half| self.subdivide(arc, half, cell, depth + 1));
        } else if cell.diameter() > reach {
            cell.halves().iter().for_each(|half| self.subdivide(arc, part, half, depth + 1));
        } else {
            self.follow(arc, part.parameter(0.5));
        }
    }

    /// Whether every tangent of the part is steeper than every tangent plane of the cell.
    fn passes_through(&self, part: &ArcPart<3>, cell: &Cell, is_flat: bool) -> bool {
        let normal = cell.normal() * part.chord.dot(&cell.normal()).signum();
        // The net's normals only approach the surface's, so their cone is doubled.
        let least = if is_flat { 0.0 } else { 2.0 * cell.cone };
        let mut legs = part.controls.array_windows().map(|[a, b]| b.offset() - a.offset());
        legs.all(|leg| leg.norm() <= self.margins.rounding || leg.dot(&normal) > least * leg.norm())
    }

    /// Newton's method within the part and the cell. It returns whether it came to rest: on the one crossing, or at
    /// an edge if there is none.
    fn newton(&mut self, index: usize, part: &ArcPart<3>, cell: &Cell) -> bool {
        /// Six are usual. If more are needed, halving is quicker.
        const STEPS: usize = 12;
        let arc = &self.curve.arcs[index];
        let mut shares = [0.5; 2];
        let mut s = part.parameter(0.5);
        let mut last = [Point::from([f64::INFINITY; 3]); 2];
        for _ in 0..STEPS {
            let (point, rates) = cell.jet(shares);
            let (offset, velocity) = arc.jet(s);
            let gap = arc.ends[0] + offset - point;
            let normal = cell.normal_at(shares, rates);
            let distance = gap.norm();
            let moved = (point - last[0]).norm() + (point + gap - last[1]).norm();
            if distance <= self.margins.rounding / 8.0 || moved <= self.margins.rounding + 1e-3 * distance {
                let sine = velocity.dot(&normal) / velocity.norm().max(f64::MIN_POSITIVE);
                if distance <= 2.0 * self.margins.reach && sine.abs() < GRAZING {
                    self.follow(index, s);
                } else if distance <= 2.0 * self.margins.reach {
                    let foot = Foot { point, normal, at: cell.parameters(shares), distance };
                    self.hits.push(Hit { place: index as f64 + s, arc: index, s, foot, sine });
                }
                return true;
            }
            last = [point, point + gap];
            let step = -gap.dot(&normal) / velocity.dot(&normal);
            let next = if step.is_nan() { s } else { (s + step).clamp(part.range[0], part.range[1]) };
            shares = step_toward(shares, rates, gap + velocity * (next - s));
            s = next;
        }
        false
    }

    /// A part in the plane of a flat cell meets it if it starts within it, or meets an edge.
    fn within_plane(&mut self, index: usize, part: &ArcPart<3>, cell: &Cell) {
        let arc = &self.curve.arcs[index];
        let mut places = part.range.to_vec();
        cell.edge_arcs(|edge| places.extend(meetings([arc, &edge], &self.margins).iter().map(|zone| zone.best.at[0])));
        places.into_iter().for_each(|s| self.follow(index, s));
    }

    /// The arc and the parameter at a place. On a closed curve, places go on around it.
    fn locate(&self, place: f64) -> (usize, f64) {
        let count = self.curve.arcs.len();
        let place = if place == count as f64 { place } else { place.rem_euclid(count as f64) };
        let index = (place as usize).min(count - 1);
        (index, place - index as f64)
    }

    fn point(&self, place: f64) -> Point<3> {
        let (index, s) = self.locate(place);
        self.curve.arcs[index].point(s)
    }

    /// The last place from `start` in the `direction` of ±1 up to which the curve stays within `limit` of the surface.
    fn last_near(&self, start: f64, direction: f64, limit: f64) -> f64 {
        /// The longest step, as a share of an arc.
        const STRIDE: f64 = 1.0 / 16.0;
        let is_near = |place: f64| self.cells.foot(self.point(place), limit).is_some();
        let mut place = start;
        let mut step = 1e-8;
        while (place - start).abs() < self.curve.arcs.len() as f64 {
            let joint = if direction > 0.0 { place.floor() + 1.0 } else { place.ceil() - 1.0 };
            let ahead = self.locate(place + 0.5 * direction).0;
            let is_outside =
                self.curve.neighbour(0, 0).is_none() && !(0.0..=self.curve.arcs.len() as f64).contains(&joint);
            if is_outside
                || place.fract() == 0.0
                    && place != start
                    && self.curve.neighbour(ahead, usize::from(direction < 0.0)).is_none()
            {
                break;
            }
            let mut next = if step < (joint - place).abs() { place + direction * step } else { joint };
            if !is_near(next) {
                for _ in 0..44 {
                    let middle = 0.5 * (place + next);
                    *(if is_near(middle) { &mut place } else { &mut next }) = middle;
                }
                break;
            }
            place = next;
            step = (4.0 * step).min(STRIDE);
        }
        place
    }

    /// Follows the curve both ways from a point that may be on the surface, and names the contact.
    fn follow(&mut self, arc: usize, s: f64) {
        let seed = arc as f64 + s;
        if self.is_covered(arc, [s; 2]) || self.cells.foot(self.point(seed), 2.0 * self.margins.reach).is_none() {
            return;
        }
        let count = self.curve.arcs.len() as f64;
        let mut zone = [-1.0, 1.0].map(|direction| self.last_near(seed, direction, 3.0 * self.margins.reach));
        if zone[1] - zone[0] >= count {
            zone = [0.0, count];
        }
        for first in zone[0].ceil() as i64 - 1..=zone[1].floor() as i64 {
            let index = first.rem_euclid(count as i64) as usize;
            // The sum of an index and a parameter is rounded, so the range is a little wider.
            let range = [zone[0] - first as f64 - 1e-10, zone[1] - first as f64 + 1e-10];
            if (0..count as i64).contains(&first) || self.curve.neighbour(0, 0).is_some() {
                self.covered.entry(index).or_default().push(range);
            }
        }
        self.found.extend(self.overlap(zone).or_else(|| self.single_point(zone, seed)));
    }

    fn foot(&self, place: f64) -> Option<Foot> {
        self.cells.foot(self.point(place), 8.0 * self.margins.reach)
    }

    fn crossing(&self, contact: Contact, place: f64) -> Option<Crossing<[f64; 3], 3>> {
        let (index, s) = self.locate(place);
        let [u, v] = self.foot(place)?.at;
        let t = if contact == Contact::Overlap {
            self.curve.arcs[index].parameter(s)
        } else {
            self.curve.parameter(index, s)
        };
        Some(Crossing::at(contact, self.point(place), [t, u, v]))
    }

    fn overlap(&self, zone: [f64; 2]) -> Option<Crossing<[f64; 3], 3>> {
        let places = OVERLAP_SAMPLES.map(|share| zone[0] + share * (zone[1] - zone[0]));
        let length = places.iter().map(|&place| (self.point(place) - self.point(zone[0])).norm()).fold(0.0, f64::max);
        let widest = places.iter().filter_map(|&place| self.foot(place)).map(|foot| foot.distance).fold(0.0, f64::max);
        if !self.margins.is_overlap(length, widest) {
            return None;
        }
        // A curve that leaves along a tangent stays within reach for a while, which is not part of the overlap.
        let limit = (4.0 * widest + self.margins.rounding).min(3.0 * self.margins.reach);
        let snapped = |place: f64| if (place - place.round()).abs() < 1e-6 { place.round() } else { place };
        let from = snapped(self.last_near(places[3], -1.0, limit).max(zone[0]));
        let until = snapped(self.last_near(places[4], 1.0, limit).min(zone[1]));
        let until = self.crossing(Contact::Overlap, until)?.parameters;
        Some(Crossing { until, ..self.crossing(Contact::Overlap, from)? })
    }

    fn single_point(&self, zone: [f64; 2], seed: f64) -> Option<Crossing<[f64; 3], 3>> {
        let height =
            |place: f64| self.foot(place).map_or(0.0, |foot| (self.point(place) - foot.point).dot(&foot.normal));
        let heights = zone.map(height);
        // Where the curve ends, or passes the surface's edge, it has no side.
        if heights.iter().all(|height| height.abs() > 2.0 * self.margins.reach) && heights[0] * heights[1] < 0.0 {
            return self
                .crossing(Contact::Cross, Bracket::new(zone, heights, 0.0).solve(|place| (height(place), f64::NAN)));
        }
        // A tangent curve stays within reach equally far on both sides.
        let middle = 0.5 * (zone[0] + zone[1]);
        let gap =
            |place: &f64| self.foot(*place).map_or(f64::INFINITY, |foot| foot.distance.max(self.margins.rounding));
        let places = [middle.round(), middle, seed].into_iter().filter(|place| (zone[0]..=zone[1]).contains(place));
        self.crossing(Contact::Touch, places.min_by(|a, b| gap(a).total_cmp(&gap(b)))?)
    }

    fn finish(mut self) -> Vec<Crossing<[f64; 3], 3>> {
        let mut hits = std::mem::take(&mut self.hits);
        hits.retain(|hit| !self.is_covered(hit.arc, [hit.s; 2]));
        let is_at =
            |hit: &Hit, end: usize| (self.curve.arcs[hit.arc].ends[end] - hit.foot.point).norm() <= self.spread(hit);
        let count = self.curve.arcs.len();
        for hit in hits.iter_mut().filter(|hit| hit.arc + 1 == count && self.curve.neighbour(0, 0).is_some()) {
            hit.place -= if is_at(hit, 1) { count as f64 } else { 0.0 };
        }
        hits.sort_by(|a, b| a.place.total_cmp(&b.place));
        // Neighbouring arcs and cells each find a crossing on the edge between them.
        let are_one = |a: &Hit, b: &Hit| {
            let mut points = [b.foot.point, self.point(0.5 * (a.place + b.place))].into_iter();
            points.all(|point| (point - a.foot.point).norm() <= self.spread(a) + self.spread(b))
        };
        let crossing = |same: &[Hit]| {
            let best = same.iter().min_by(|a, b| a.foot.distance.total_cmp(&b.foot.distance))?;
            let ends_here =
                |hit: &Hit| (0..2).any(|end| self.curve.neighbour(hit.arc, end).is_none() && is_at(hit, end));
            let turns_back = same.iter().any(|hit| hit.sine * best.sine < 0.0);
            let contact = if turns_back || same.iter().any(ends_here) { Contact::Touch } else { Contact::Cross };
            let [u, v] = best.foot.at;
            Some(Crossing::at(contact, best.foot.point, [self.curve.parameter(best.arc, best.s), u, v]))
        };
        let mut crossings = Vec::from_iter(hits.chunk_by(are_one).filter_map(crossing));
        crossings.extend(&self.found);
        crossings.sort_by(|a, b| a.parameters[0].total_cmp(&b.parameters[0]));
        crossings
    }

    /// How far along the curve a hit stays within reach of the surface.
    fn spread(&self, hit: &Hit) -> f64 {
        3.0 * self.margins.reach / hit.sine.abs()
    }
}
