//! Rays against superellipsoids whose exponents are both 2 or more.
//!
//! The field is then concave in each octant. Between two coordinate planes a ray is thus outside along one stretch at
//! most, and the fins that lie in those planes are found however thin they are.

use formwork_core::{
    Aabb, Column, Packet, Samples, Side, Solid,
    root::{Bracket, Crossing},
    simd::lanes_of,
};
use smallvec::SmallVec;

/// [`Solid::cast`] for a `solid` that is within `bounds`, and whose field is concave in each octant.
pub(crate) fn cast(solid: &dyn Solid, bounds: Aabb, rays: &Packet, side: Side, t: &mut Column) {
    // Where each ray starts, crosses the three planes, and ends.
    let mut stops = [Column::default(); 5];
    let mut going = 0u64;
    let from = std::mem::replace(t, Column::splat(f64::INFINITY));
    for lane in (0..rays.len()).filter(|&lane| from[lane] < rays.far()[lane]) {
        let (origin, direction) = rays.get(lane);
        let probe = from[lane] + rays.gap(from[lane]);
        let far = rays.far()[lane];
        let within = bounds.clip(origin, direction).filter(|within| probe < within.high() && within.low() < far);
        match within.filter(|within| side == Side::Inside || within.low() <= probe) {
            Some(within) => {
                let start = within.low().max(probe);
                let end = within.high().min(far).max(start);
                let mut planes = [0, 1, 2].map(|axis| (-origin[axis] / direction[axis]).max(start).min(end));
                planes.sort_by(f64::total_cmp);
                stops.iter_mut().zip([start, planes[0], planes[1], planes[2], end]).for_each(|(to, at)| to[lane] = at);
                going |= 1 << lane;
            }
            None if side == Side::Outside => t[lane] = from[lane],
            None => {}
        }
    }
    let mut search =
        CrossingSearch { solid, rays, samples: Samples::default(), lanes: SmallVec::new(), crossings: SmallVec::new() };
    let mut before = search.values(&stops[0]);
    for lane in remove_lanes(&mut going, |lane| Side::of(before[lane]) == side) {
        t[lane] = from[lane];
    }
    for [start, end] in stops.array_windows() {
        let mut open = going;
        _ = remove_lanes(&mut open, |lane| start[lane] >= end[lane]);
        if open == 0 {
            continue;
        }
        let after = search.values(end);
        for lane in remove_lanes(&mut open, |lane| Side::of(after[lane]) == side) {
            search.add(lane, [start[lane], end[lane]], [before[lane], after[lane]]);
        }
        if side == Side::Outside {
            search.bisect_for_maximum(open, [start, end], &before);
        }
        search.lanes.iter().for_each(|lane| going &= !(1 << lane));
        before = after;
    }
    Crossing::solve_all(&|points, out| solid.samples(points, out), &mut search.crossings, 0.0);
    search.lanes.iter().zip(&search.crossings).for_each(|(&lane, crossing)| t[lane] = crossing.t());
}

/// Removes from the mask `lanes` those that pass `test`, and returns them.
fn remove_lanes<F: FnMut(usize) -> bool>(lanes: &mut u64, mut test: F) -> impl Iterator<Item = usize> + use<F> {
    let taken = lanes_of(*lanes).filter(|&lane| test(lane)).fold(0, |set, lane| set | 1 << lane);
    *lanes ^= taken;
    lanes_of(taken)
}

struct CrossingSearch<'a> {
    solid: &'a dyn Solid,
    rays: &'a Packet,
    samples: Samples,
    /// The rays whose crossings are bracketed, and those brackets.
    lanes: SmallVec<[usize; 1]>,
    crossings: SmallVec<[Crossing; 1]>,
}

impl CrossingSearch<'_> {
    fn values(&self, at: &Column) -> Column {
        let mut values = Column::default();
        self.solid.values(&self.rays.points_at(at), &mut values);
        values
    }

    fn add(&mut self, lane: usize, ends: [f64; 2], values: [f64; 2]) {
        let (origin, direction) = self.rays.get(lane);
        self.lanes.push(lane);
        self.crossings.push(Crossing::new(origin, direction, Bracket::new(ends, values, self.rays.gap(ends[0]))));
    }

    /// Bisects toward the field's maximum, in case `lanes` that are inside at both ends leave in between. `first` has
    /// the values at the start.
    fn bisect_for_maximum(&mut self, mut lanes: u64, [start, end]: [&Column; 2], first: &Column) {
        let mut low = *start;
        let mut high = *end;
        let mut middle = Column::default();
        while lanes != 0 {
            lanes_of(lanes).for_each(|lane| middle[lane] = 0.5 * low[lane] + 0.5 * high[lane]);
            self.solid.samples(&self.rays.points_at(&middle), &mut self.samples);
            _ = remove_lanes(&mut lanes, |lane| {
                let sample = self.samples.get(lane);
                let half = middle[lane] - low[lane];
                let rate = sample.gradient.dot(&self.rays.get(lane).1);
                if sample.value >= 0.0 {
                    self.add(lane, [start[lane], middle[lane]], [first[lane], sample.value]);
                }
                *(if rate > 0.0 { &mut low[lane] } else { &mut high[lane] }) = middle[lane];
                // A concave field is below its tangent, so the search ends once the tangent stays negative.
                !(sample.value < 0.0 && sample.value + rate.abs() * half >= 0.0 && half > self.rays.gap(middle[lane]))
            });
        }
    }
}
