//! The curves in which two smooth surfaces meet, as cubics from stop to stop.

use formwork_core::{Aabb, Bvh};

use super::{
    super::{Direction, piercing},
    link::{Cubic, Findings, Piece, Place},
    pair::{SheetPair, Station},
    seeds::Seeds,
};
use crate::{
    BSpline, Contact, Curve, Point, SplineError, Vector,
    crossing::MonotoneArc,
    error::{self, MOST},
    net::unit,
};

/// The cosine of the greatest angle between a step's chord and the curve. A wider one could reach another branch.
const MOST_TURN: f64 = 0.9;
/// Surfaces give no direction where the sine between them is below this.
const TANGENT: f64 = 1e-7;

/// A point at which marching stops: on an edge, or where the surfaces are tangent.
struct Stop {
    station: Station,
    /// The directions in which curves from it have been traced.
    traced: Vec<Vector<3>>,
}

struct Marcher<'a> {
    pair: SheetPair<'a>,
    tolerance: f64,
    stops: Vec<Stop>,
    stop_boxes: Bvh,
    /// Points from which to start, with how the surfaces meet there. They become `None` once a curve has passed.
    seeds: Vec<Option<(Station, Contact)>>,
    seed_boxes: Bvh,
}

/// Adds all that a pair of surfaces share to `findings`.
pub(super) fn trace<'a>(pair: SheetPair<'a>, tolerance: f64, findings: &mut Findings<'a>) -> Result<(), SplineError> {
    let seeds = Seeds::new(&pair);
    findings.overlaps.extend(seeds.overlap.map(|station| (pair, station)));
    let (mut stations, shared_edges) = edge_crossings(&pair)?;
    let (points, along): (Vec<_>, Vec<_>) = seeds.touching.iter().partition(|it| it.direction == Vector::<3>::zeros());
    stations.extend(points);
    let crossing = seeds.crossing.into_iter().map(|station| (station, Contact::Cross));
    let starts = crossing.chain(along.into_iter().map(|station| (station, Contact::Touch))).collect();
    let mut marcher = Marcher::new(pair, tolerance, stations, starts);
    for edge in shared_edges {
        let piece = marcher.along_edge(&edge)?;
        findings.add_along_edge(edge, piece);
    }
    for index in 0..marcher.stops.len() {
        let station = marcher.stops[index].station;
        for sign in [1.0, -1.0].into_iter().filter(|_| station.direction.norm() > TANGENT) {
            let direction = station.direction.normalize() * sign;
            if marcher.stops[index].traced.iter().all(|traced| traced.dot(&direction) < MOST_TURN) {
                findings.pieces.extend(marcher.march(station, direction, Contact::Cross)?);
            }
        }
    }
    for index in 0..marcher.seeds.len() {
        let Some((station, contact)) = marcher.seeds[index] else { continue };
        let direction = station.direction.normalize();
        let forward = marcher.march(station, direction, contact)?;
        let is_loop = forward.as_ref().is_some_and(|piece| piece.end(1) == station.point);
        let backward = if is_loop { None } else { marcher.march(station, -direction, contact)? };
        if forward.is_none() && backward.is_none() {
            findings.points.push(station);
        }
        findings.pieces.extend(forward.into_iter().chain(backward));
    }
    findings.points.extend(marcher.stops.iter().filter(|stop| stop.traced.is_empty()).map(|stop| stop.station));
    Ok(())
}

/// The points at which an edge of either surface meets the other, and the parts of edges that lie in the other.
fn edge_crossings(pair: &SheetPair) -> Result<(Vec<Station>, Vec<BSpline<3>>), SplineError> {
    let mut stations = Vec::new();
    let mut shared = Vec::new();
    for own in 0..2 {
        for edge in [Direction::U, Direction::V].into_iter().flat_map(|direction| pair.sheets[own].edges(direction)) {
            for crossing in piercing::crossings(edge.monotone_arcs(), pair.sheets[1 - own].cells(), pair.margins) {
                let ends = [crossing.parameters[0], crossing.until[0]];
                stations.extend(ends.iter().filter_map(|&t| pair.station_at(edge.point(t))));
                if ends[0] < ends[1] {
                    shared.push(edge.segment(ends[0], ends[1])?);
                }
            }
        }
    }
    Ok((stations, shared))
}

impl<'a> Marcher<'a> {
    fn new(pair: SheetPair<'a>, tolerance: f64, stations: Vec<Station>, seeds: Vec<(Station, Contact)>) -> Self {
        let radius = super::link::same_point(&pair.margins);
        let boxes = Bvh::new(stations.iter().map(|station| Aabb::around(station.point, [radius; 3])));
        let mut is_repeat = vec![false; stations.len()];
        let mut stops = Vec::new();
        for (index, &station) in stations.iter().enumerate() {
            if !is_repeat[index] {
                boxes.search(|aabb| aabb.contains(station.point), |other| is_repeat[other] = true);
                stops.push(Stop { station, traced: Vec::new() });
            }
        }
        let stop_boxes = Bvh::new(stops.iter().map(|stop| Aabb::from_points([stop.station.point])));
        let seed_boxes = Bvh::new(seeds.iter().map(|seed| Aabb::from_points([seed.0.point])));
        // A seed at a stop adds nothing, but for one of a curve of contact, which starts from no stop.
        let is_new = |seed: &(Station, Contact)| {
            seed.1 == Contact::Touch || stop_boxes.nearest_few(seed.0.point, 1).iter().all(|it| it.1 > radius * radius)
        };
        let seeds = seeds.into_iter().map(|seed| Some(seed).filter(is_new)).collect();
        Self { pair, tolerance, stops, stop_boxes, seeds, seed_boxes }
    }

    /// The curve from `start` along `direction`, up to a stop or back to its start.
    fn march(
        &mut self,
        start: Station,
        mut direction: Vector<3>,
        contact: Contact,
    ) -> Result<Option<Piece>, SplineError> {
        let size = self.pair.margins.size;
        let shortest = 0.1 * super::link::same_point(&self.pair.margins);
        let is_backward = direction.dot(&start.direction) < 0.0;
        let mut cubics = Vec::new();
        let mut from = start;
        let mut length = size / 16.0;
        while length > shortest {
            let stop = self.stop_ahead(from.point, direction, 1.25 * length, start);
            let to = stop.or_else(|| self.station_near(from.point + direction * length, direction, length, contact));
            let Some((to, (cubic, error))) = to.and_then(|to| Some((to, self.step(from, direction, to, contact)?)))
            else {
                length = 0.5 * stop.map_or(length, |stop| (stop.point - from.point).norm().min(length));
                continue;
            };
            // The error of interpolation falls with the fourth power of the length.
            let growth = (0.7 * self.tolerance / error).powf(0.25).clamp(0.25, 2.0);
            length = (to.point - from.point).norm() * growth;
            if error > self.tolerance {
                length = length.min(0.75 * (to.point - from.point).norm());
                continue;
            }
            self.cover(&cubic);
            cubics.push(cubic);
            error::at_most("cubics: raise the tolerance", cubics.len(), MOST >> 6)?;
            let onward = to.direction * to.direction.dot(&(to.point - from.point)).signum();
            let Some(onward) = unit(onward).filter(|_| stop.is_none()) else { break };
            from = to;
            direction = onward;
        }
        let piece = Piece { contact, cubics };
        Ok((!piece.cubics.is_empty()).then(|| if is_backward { piece.reversed() } else { piece }))
    }

    /// The nearest stop within `limit` that lies ahead. The start of the curve counts as one.
    fn stop_ahead(&self, from: Point<3>, direction: Vector<3>, limit: f64, start: Station) -> Option<Station> {
        let least = super::link::same_point(&self.pair.margins) * 0.05;
        let cost = |station: &Station| {
            let offset = station.point - from;
            if offset.dot(&direction) > (MOST_TURN * offset.norm()).max(least) { offset.norm() } else { f64::INFINITY }
        };
        let bound = |aabb: &Aabb| aabb.distance_squared(from).sqrt();
        let stop = self.stop_boxes.nearest(limit.min(cost(&start)), bound, |index| cost(&self.stops[index].station));
        stop.map(|(index, _)| self.stops[index].station).or(Some(start).filter(|start| cost(start) <= limit))
    }

    fn station_near(&self, guess: Point<3>, along: Vector<3>, length: f64, contact: Contact) -> Option<Station> {
        let limit = 0.5 * length + 4.0 * self.pair.margins.reach;
        let found = match contact {
            Contact::Cross => self.pair.crossing_near(guess, Some(along), limit),
            _ => self.pair.touch_near(guess, limit),
        };
        found.filter(|station| (station.point - guess).norm() <= limit)
    }

    /// The cubic between two stations and its error, if one branch leads from the first to the second.
    fn step(&self, from: Station, direction: Vector<3>, to: Station, contact: Contact) -> Option<(Cubic, f64)> {
        let chord = to.point - from.point;
        let along = unit(chord).filter(|along| along.dot(&direction) >= MOST_TURN)?;
        let bulge = direction * chord.norm() - chord;
        // The product of the normals turns over between two branches that pass each other.
        let sense = from.direction.dot(&direction).signum();
        let mut stations = [from; 7];
        stations[6] = to;
        for index in [3, 1, 2, 4, 5] {
            let share = index as f64 / 6.0;
            let guess = from.point + chord * share + bulge * (share * (1.0 - share));
            stations[index] = self.station_near(guess, along, chord.norm(), contact)?;
        }
        let keeps_on = |station: &Station| {
            let cosine = station.direction.dot(&along) / station.direction.norm();
            if contact == Contact::Cross { sense * cosine } else { cosine.abs() }
        };
        let judged = if to.direction.norm() > 1e3 * TANGENT { &stations[1..] } else { &stations[1..6] };
        judged.iter().all(|station| keeps_on(station) >= 0.9 * MOST_TURN).then(|| self.interpolate(&stations))
    }

    /// The cubic through every second one of seven stations, and a bound on its error from the others.
    fn interpolate(&self, stations: &[Station; 7]) -> (Cubic, f64) {
        /// The greatest error over that at a sixth: on one patch, and at worst where the curvature jumps near an end.
        const SAFETY: [f64; 2] = [1.3, 3.3];
        let mut places = stations.map(|station| Place::new(station.point, station.at));
        self.settle_poles(&mut places);
        let cubic = Cubic::through([0, 2, 4, 6].map(|index| places[index]));
        let mut error = 0.0f64;
        for index in [1, 3, 5] {
            let place = cubic.at(index as f64 / 6.0);
            let on_sheets = [0, 1].map(|k| self.pair.sheets[k].point(place.at(k).x, place.at(k).y));
            for point in on_sheets.into_iter().chain([place.point()]) {
                error = error.max((point - stations[index].point).norm());
            }
        }
        let spans =
            |station: &Station| [0, 1].map(|k| self.pair.sheets[k].locate(station.at[k][0], station.at[k][1]).spans);
        let passes_knot = stations.iter().any(|station| spans(station) != spans(&stations[0]));
        (cubic, SAFETY[usize::from(passes_knot)] * error)
    }

    /// At a pole, one parameter of an end could be anything. It gets the value that the places between lead to.
    fn settle_poles(&self, places: &mut [Place; 7]) {
        for (end, inner) in [(0, [1, 2, 3, 4, 5]), (6, [5, 4, 3, 2, 1])] {
            let terms = inner.into_iter().zip([5.0, -10.0, 10.0, -5.0, 1.0]);
            let expected = Place(terms.map(|(index, factor)| places[index].0 * factor).sum());
            for (k, axis) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let sheet = self.pair.sheets[k];
                let range = sheet.domain()[axis];
                let mut at = places[end].at(k);
                let is_off = (at[axis] - expected.at(k)[axis]).abs() > 1e-4 * range.width();
                at[axis] = expected.at(k)[axis].clamp(range.low(), range.high());
                if is_off && (sheet.point(at.x, at.y) - places[end].point()).norm() <= 4.0 * self.pair.margins.reach {
                    places[end].set_at(k, at);
                }
            }
        }
    }

    /// The curve along a part of an edge that lies in the other surface.
    fn along_edge(&mut self, edge: &BSpline<3>) -> Result<Piece, SplineError> {
        let mut waiting = Vec::from_iter(edge.breaks().array_windows().rev().copied());
        let mut cubics = Vec::new();
        let mut steepest = 0.0f64;
        while let Some([start, end]) = waiting.pop() {
            let station = |index: u8| self.pair.station_at(edge.point(start + (end - start) * f64::from(index) / 6.0));
            let found = [0, 1, 2, 3, 4, 5, 6].into_iter().map(station).collect::<Option<Vec<_>>>();
            let Some(stations) = found.and_then(|found| <[Station; 7]>::try_from(found).ok()) else { continue };
            let (cubic, error) = self.interpolate(&stations);
            if error > self.tolerance && end - start > 1e-7 * edge.domain().width() {
                waiting.extend([[0.5 * (start + end), end], [start, 0.5 * (start + end)]]);
                continue;
            }
            steepest = steepest.max(stations[3].direction.norm());
            self.cover(&cubic);
            cubics.push(cubic);
            error::at_most("cubics: raise the tolerance", cubics.len(), MOST >> 6)?;
        }
        Ok(Piece { contact: if steepest > 1e3 * TANGENT { Contact::Cross } else { Contact::Touch }, cubics })
    }

    /// Marks the seeds and the stops that a cubic passes.
    fn cover(&mut self, cubic: &Cubic) {
        let same_point = super::link::same_point(&self.pair.margins);
        let reach = 1.5 * self.tolerance + 16.0 * self.pair.margins.reach;
        let controls = cubic.0.map(|place| (place.point(), 1.0));
        let [start, second, third, end] = controls.map(|control| control.0);
        MonotoneArc::divide(&controls, [0.0, 1.0], |arc| {
            let near = arc.aabb().grown(reach.max(same_point));
            let is_passed = |seed: &mut (Station, Contact)| arc.foot(seed.0.point, reach).is_some();
            self.seed_boxes.search(|aabb| aabb.overlaps(&near), |index| _ = self.seeds[index].take_if(is_passed));
            let mark = |index: usize| {
                let Stop { station, traced } = &mut self.stops[index];
                if (station.point - start).norm() <= same_point {
                    traced.extend(unit(second - start));
                } else if (station.point - end).norm() <= same_point {
                    traced.extend(unit(third - end));
                } else if let Some((s, _)) = arc
                    .foot(station.point, reach)
                    .filter(|foot| 0.0 < arc.parameter(foot.0) && arc.parameter(foot.0) < 1.0)
                {
                    traced.extend(unit(arc.jet(s).1).into_iter().flat_map(|tangent| [tangent, -tangent]));
                }
            };
            self.stop_boxes.search(|aabb| aabb.overlaps(&near), mark);
        });
    }
}
