//! Ray casting for solids that have no closed form. Each stretch of the rays is ruled out by its bounds, stepped
//! through, or halved. One that is shorter than the tolerance is decided by the signs at its ends.

mod active_packet;
mod strided;

use active_packet::ActivePacket;

use crate::{
    Column, Enclosure, Interval, Packet, Points, Samples, Side, Solid, for_groups,
    region::HORIZON,
    root::Bracket,
    simd::{Real, WIDTH, lanes_of},
    with_lanes,
};

/// The first tolerance, as a share of the rays' length. A larger one misses thicker features where the bounds are
/// loose, and a smaller one takes more halvings there.
const RELATIVE_TOLERANCE: f64 = 1.0 / 65536.0;
/// The steps that rays take before their stretch is halved. More steps are wasted on loose bounds, and fewer cause
/// pruning for rays that were about to arrive.
const MOST_STEPS: u32 = 24;
/// After this many steps, a minimum step applies and grows fourfold each time, up to the tolerance. Forcing it sooner
/// can skip a thin feature that a converging ray would find. Forcing it later wastes steps on grazing rays.
const UNFORCED_STEPS: u32 = 9;
/// The factor by which the tolerance grows each time that rays use up their steps or reach the tolerance undecided. A
/// larger factor loses thin features sooner, and a smaller one spends longer on bounds that never decide. The cases are
/// rays that graze a surface, and an endless ray through a finely rippled taper, which takes minutes without
/// coarsening. The test `bounds_that_never_decide_cost_limited_work` allows 4,096 queries a ray.
const COARSENING: f64 = 1.05;
/// The most that the tolerance grows in all. Raising it misses thicker features, and lowering it raises the worst cost
/// of a ray in proportion.
const MAX_COARSENING: f64 = 64.0;
/// The number of first steps after which rays on trial are checked against [`PACE`]. With more, rays are stopped as
/// they slow down to converge. With fewer, rays that stall after a good start use all their steps.
const TRIAL_STEPS: u32 = 4;
/// The share of their length that rays on trial must cover per step, or else their region is halved at once. Too high a
/// pace prunes again for rays that would have arrived, and too low a pace wastes samples on loose bounds.
const PACE: f64 = 0.06;
/// A stretch of up to this many tolerances is stepped through even if its bounds are loose. A larger value wastes steps
/// on long stretches, and a smaller one takes more halvings before the first step.
const SHORT_STRETCH: f64 = 1024.0;
const NEVER: f64 = f64::INFINITY;

/// [`Solid::cast`] for any solid, from its samples and its bounds alone.
///
/// The rays' stretch is halved, pruning as it goes, until the bounds are close. Each ray then takes the longest step
/// that cannot cross the surface: f / slope (Hart 1996, "Sphere tracing"), or the root of f + f′s - hs²/2, where h
/// bounds the second derivative, which converges quadratically. Where the bounds are too loose to decide, a stretch
/// shorter than 2⁻¹⁶ of the rays' length may be passed over. Where they fail again and again, that grows to 2⁻¹⁰,
/// which limits a ray's work to some thousands of queries. Where the solid gives a
/// [stride](crate::Pruned::stride), the rays go by samples.
pub fn march(solid: &dyn Solid, rays: &Packet, side: Side, t: &mut Column) {
    // For one ray, a small solid is not worth simplifying.
    let band = if rays.len() == 1 && solid.node_count().is_some() { Interval::ALL } else { Interval::ZERO };
    let mut marcher = Marcher { rays, side, band, passed: *t, found: t, tolerance: 0.0, max_tolerance: 0.0 };
    *marcher.found = Column::splat(NEVER);
    for_groups!(rays, |group| marcher.passed.store(group, marcher.passed.load(group).max(-HORIZON)));
    let mut limits = *rays.far();
    while let Some((_, stretch)) = marcher.clip(&mut limits, NEVER).filter(|left| left.1.low() < HORIZON) {
        // An endless ray is searched in ever longer stretches, each with a tolerance in proportion to its length.
        let from = stretch.low();
        let to = if stretch.high() >= HORIZON {
            from + 15.0 * from.abs() + rays.gap(from) / RELATIVE_TOLERANCE
        } else {
            stretch.high()
        };
        marcher.tolerance = (to - from) * RELATIVE_TOLERANCE;
        marcher.max_tolerance = marcher.tolerance * MAX_COARSENING;
        marcher.search(solid, limits, to);
        if to == stretch.high() {
            break;
        }
    }
    for_groups!(rays, |group| {
        let found = t.load(group);
        t.store(group, Real::select(found.lt(rays.far().load(group)), found, group.splat(NEVER)));
    });
}

struct Marcher<'a> {
    rays: &'a Packet,
    side: Side,
    /// The values that pruning keeps.
    band: Interval,
    /// The t up to which each ray is known not to be on `side`. It is infinite once the ray has arrived.
    passed: Column,
    found: &'a mut Column,
    /// The length of t below which a stretch is not halved again.
    tolerance: f64,
    max_tolerance: f64,
}

impl Marcher<'_> {
    /// Cuts each ray's limit to `to`, or sets it to -∞ if the ray has got there. Returns the mask of the unfinished
    /// lanes, and the range of t that they have left.
    fn clip(&self, limits: &mut Column, to: f64) -> Option<(u64, Interval)> {
        with_lanes!(self.rays.level(), |lanes| {
            let never = lanes.splat(NEVER);
            let mut going = 0;
            let mut start = never;
            let mut end = -never;
            for group in lanes.groups(self.rays.len()) {
                let passed = self.passed.load(group);
                let limit = limits.load(group);
                let open = passed.lt(limit) & passed.lt(to) & group.below(self.rays.len());
                let limit = Real::select(open, limit.min(to), -never);
                limits.store(group, limit);
                going |= open.bits() << (WIDTH * group.index());
                start = start.min(Real::select(open, passed, never));
                end = end.max(limit);
            }
            if going == 0 { None } else { Some((going, Interval::new(start.least(), end.greatest()))) }
        })
    }

    fn arrive(&mut self, lane: usize, t: f64) {
        self.found[lane] = t;
        self.passed[lane] = NEVER;
    }

    fn coarsen(&mut self) {
        self.tolerance = self.max_tolerance.min(self.tolerance * COARSENING);
    }

    /// Takes each ray to the lesser of its limit and `to`, or to where it arrives.
    fn search(&mut self, solid: &dyn Solid, mut limits: Column, to: f64) {
        let rays = self.rays;
        let mut ends = Column::default();
        let Some((lanes, stretch)) = self.clip(&mut limits, to) else { return };
        let margin = 2.0 * rays.gap(stretch.magnitude());
        for_groups!(rays, |group| ends.store(group, limits.load(group) + margin));
        let Some(region) = rays.hull(&self.passed, &ends) else { return };
        let pruned = solid.prune(&region, self.band);
        let solid = pruned.or(solid);
        // The sign is chosen so that rays always arrive where the field is negative.
        let bounds = pruned.enclosure.scaled(-self.side.sign());
        if bounds.values().low() > 0.0 {
            for_groups!(rays, |group| self.passed.store(group, self.passed.load(group).max(limits.load(group))));
            return;
        }
        if bounds.values().high() < 0.0 {
            for lane in lanes_of(lanes) {
                self.arrive(lane, self.passed[lane]);
            }
            return;
        }
        if stretch.width() <= self.tolerance.max(margin) {
            lanes_of(lanes).for_each(|lane| self.decide_by_signs(solid, lane, limits[lane]));
            return self.coarsen();
        }
        let [right, up, length] = [0, 1, 2].map(|i| region.axes().column(i).norm());
        // Halving the stretch does not shrink a region that is wide, or whose rays lie one behind another. The packet
        // is split instead.
        let run = rays.get(lanes.trailing_zeros() as usize).1.norm() * stretch.width();
        let should_split_packet = length <= 2.0 * right.max(up) || length > 2.0 * run;
        if let Some(stride) = pruned.stride {
            // A least stride limits the number of steps along a very long ray.
            let stride = stride.max(run * RELATIVE_TOLERANCE);
            if should_split_packet || run <= 2.0 * strided::MAX_STEP_IN_STRIDES * stride {
                return self.march_strided(solid, lanes, &limits, stride);
            }
        }
        let bend = -bounds.hessian().low();
        let is_nearly_linear = bend.is_finite() && bend * length * length <= 8.0 * bounds.values().width();
        if is_nearly_linear
            || bend.min(bounds.slope()).is_finite()
                && (should_split_packet || stretch.width() <= SHORT_STRETCH * self.tolerance)
        {
            let on_trial =
                !is_nearly_linear && lanes.count_ones() > 2 && stretch.width() > SHORT_STRETCH * self.tolerance;
            self.step(solid, lanes, &limits, &bounds, on_trial);
        }
        let Some((lanes, left)) = self.clip(&mut limits, to) else { return };
        if should_split_packet && lanes.count_ones() > 1 {
            let first_half = lanes_of(lanes).take(lanes.count_ones() as usize / 2).fold(0, |set, lane| set | 1 << lane);
            // The halves' coarsening is kept. Otherwise a packet that is split again in each short stretch would never
            // coarsen.
            let tolerances = [first_half, lanes & !first_half].map(|half| self.search_subpacket(solid, half, &limits));
            self.tolerance = tolerances[0].max(tolerances[1]);
        } else {
            self.search(solid, limits, 0.5 * left.low() + 0.5 * left.high());
            self.search(solid, limits, to);
        }
    }

    /// Searches with `lanes` in a packet of their own, so that few rays cost little. Returns their final tolerance.
    #[inline(never)]
    fn search_subpacket(&mut self, solid: &dyn Solid, lanes: u64, limits: &Column) -> f64 {
        let mut rays = self.rays.clone();
        let mut passed = Column::default();
        let mut found = Column::splat(NEVER);
        rays.resize(lanes.count_ones() as usize);
        for (slot, lane) in lanes_of(lanes).enumerate() {
            rays.copy(lane, slot);
            rays.far_mut()[slot] = limits[lane];
            passed[slot] = self.passed[lane];
        }
        let mut part = Marcher { rays: &rays, passed, found: &mut found, ..*self };
        part.search(solid, *rays.far(), NEVER);
        for (slot, lane) in lanes_of(lanes).enumerate() {
            self.passed[lane] = part.passed[slot];
            self.found[lane] = part.found[slot];
        }
        part.tolerance
    }

    /// Steps each ray as far as `bounds` allow, until it arrives, reaches its limit or has used its steps. Rays
    /// `on_trial` stop early if they fall behind [`PACE`], since a smaller region has closer bounds and a cheaper
    /// solid.
    #[inline(never)]
    fn step(&mut self, solid: &dyn Solid, lanes: u64, limits: &Column, bounds: &Enclosure, on_trial: bool) {
        let mut active = ActivePacket::new(self.rays, &self.passed, limits, lanes);
        let mut points = Points::new(self.rays.level());
        let mut samples = Samples::default();
        let initial_length = if on_trial { active.remaining_length() } else { 0.0 };
        for round in 0..MOST_STEPS {
            let min_step =
                round.checked_sub(UNFORCED_STEPS).map_or(0.0, |late| RELATIVE_TOLERANCE * 4f64.powi(late as i32));
            let min_step = self.tolerance * min_step.min(1.0);
            active.compact(&mut self.passed);
            active.probe(min_step, &mut points);
            solid.samples(&points, &mut samples);
            let (crossed, bracketed) = active.advance(&samples, self.side, bounds, round == 0);
            for slot in lanes_of(crossed | bracketed) {
                let (lane, from, probe, root) = active.retire(slot);
                let pushed = min_step > 0.0 && crossed >> slot & 1 == 1;
                self.found[lane] =
                    if pushed { self.crossing(solid, lane, from, probe, samples.get(slot).value) } else { root };
            }
            let is_too_slow = || active.remaining_length() > initial_length * (1.0 - PACE * f64::from(round + 1));
            if active.is_done() || on_trial && round < TRIAL_STEPS && is_too_slow() {
                return active.store_progress(&mut self.passed);
            }
        }
        self.coarsen();
        active.store_progress(&mut self.passed);
    }

    /// Decides a stretch that is no longer than the tolerance by the signs at its ends.
    fn decide_by_signs(&mut self, solid: &dyn Solid, lane: usize, limit: f64) {
        let (origin, direction) = self.rays.get(lane);
        let from = self.passed[lane];
        let probes = [from, limit].map(|t| t + self.rays.gap(t));
        let mut samples = probes.into_iter().map(|t| (t, solid.value(origin + direction * t)));
        match samples.find(|&(_, value)| Side::of(value) == self.side) {
            Some((probe, value)) => self.arrive(lane, self.crossing(solid, lane, from, probe, value)),
            None => self.passed[lane] = limit,
        }
    }

    /// The crossing between `from` and `probe`, where the field has `value` on the wanted side.
    fn crossing(&self, solid: &dyn Solid, lane: usize, from: f64, probe: f64, value: f64) -> f64 {
        let (origin, direction) = self.rays.get(lane);
        let gap = self.rays.gap(from);
        let before = solid.value(origin + direction * (from + gap));
        if Side::of(before) == self.side {
            return from;
        }
        Bracket::new([from + gap, probe], [before, value], gap)
            .solve(|t| (solid.value(origin + direction * t), f64::NAN))
    }
}
