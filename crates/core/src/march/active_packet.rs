//! Sphere tracing of a ray packet, in vector form.
//!
//! A sample shows that a stretch around it is clear of the surface, behind it as well as ahead. So a ray may take an
//! over-relaxed step to where it expects the surface. The step is kept if the clear stretch there reaches back to where
//! the ray was (Keinert et al. 2014, "Enhanced sphere tracing").

use super::NEVER;
use crate::{
    BATCH, Column, Enclosure, Interval, Packet, Points, Samples, Side, for_groups,
    simd::{Real, WIDTH, dot, lanes_of},
};

/// The rays that are still stepping, compacted at the front of a packet so that samples fill their vectors. A slot is a
/// ray's index here, and a lane is its index in the caller's packet.
pub(super) struct ActivePacket {
    /// The far end of each ray is its limit for this run of steps.
    rays: Packet,
    /// How far each ray is known to be clear.
    passed: Column,
    /// The t at which each ray is to be sampled next: the predicted root, or an over-relaxed step.
    guess: Column,
    /// The t of each ray's current sample.
    probe: Column,
    /// The least t that the current sample could have had. A sample beyond it is over-relaxed.
    nearest: Column,
    /// The t of each ray's previous sample.
    last_probe: Column,
    /// The field's rate of change along the ray there.
    last_rate: Column,
    /// The lane that each slot came from.
    lanes: [u8; BATCH],
    /// The mask of the slots that are still stepping.
    going: u64,
}

impl ActivePacket {
    #[inline(always)]
    pub(super) fn new(rays: &Packet, passed: &Column, limits: &Column, going: u64) -> Self {
        let zero = Column::default();
        let lanes = std::array::from_fn(|lane| lane as u8);
        let mut active = Self {
            rays: rays.clone(),
            passed: *passed,
            guess: *passed,
            probe: zero,
            nearest: zero,
            last_probe: zero,
            last_rate: zero,
            lanes,
            going,
        };
        *active.rays.far_mut() = *limits;
        active
    }

    pub(super) fn is_done(&self) -> bool {
        self.going == 0
    }

    /// The sum of the stretches that the rays have yet to pass.
    pub(super) fn remaining_length(&self) -> f64 {
        lanes_of(self.going).map(|slot| self.rays.far()[slot] - self.passed[slot]).sum()
    }

    /// Fills the slots of finished rays from the back, if that saves a vector.
    #[inline]
    pub(super) fn compact(&mut self, passed: &mut Column) {
        let count = self.going.count_ones() as usize;
        if count.div_ceil(WIDTH) == self.rays.len().div_ceil(WIDTH) {
            return;
        }
        self.store_progress(passed);
        for (hole, slot) in lanes_of(!self.going).zip(lanes_of(self.going >> count << count)) {
            self.rays.copy(slot, hole);
            self.lanes[hole] = self.lanes[slot];
            for column in [&mut self.passed, &mut self.guess, &mut self.last_probe, &mut self.last_rate] {
                column[hole] = column[slot];
            }
        }
        self.rays.resize(count);
    }

    /// Copies each ray's progress to its lane.
    #[inline]
    pub(super) fn store_progress(&self, passed: &mut Column) {
        (0..self.rays.len()).for_each(|slot| passed[usize::from(self.lanes[slot]) % BATCH] = self.passed[slot]);
    }

    /// Ends a ray that has arrived. Returns its lane, how far it was clear, its last probe and its root.
    #[inline]
    pub(super) fn retire(&mut self, slot: usize) -> (usize, f64, f64, f64) {
        let passed = std::mem::replace(&mut self.passed[slot], NEVER);
        (self.lanes[slot].into(), passed, self.probe[slot], self.guess[slot])
    }

    /// Chooses where to sample: at least `min_step` and a gap beyond the stretch that is known to be clear.
    pub(super) fn probe(&mut self, min_step: f64, points: &mut Points) {
        let rays = &self.rays;
        points.resize(rays.len());
        for_groups!(rays, |group| {
            let (o, d) = rays.load(group);
            let from = self.passed.load(group);
            let limit = rays.far().load(group);
            let nearest = (from + min_step).min(limit) + rays.gap(from);
            let probe = Real::select(from.lt(limit), self.guess.load(group).min(limit).max(nearest), group.splat(0.0));
            self.nearest.store(group, nearest);
            self.probe.store(group, probe);
            points.store(group, [d[0].mul_add(probe, o[0]), d[1].mul_add(probe, o[1]), d[2].mul_add(probe, o[2])]);
        });
    }

    /// Advances the rays by what `samples` show. `bounds` are on the field, signed to be negative on `side`.
    ///
    /// Returns two masks of slots: the rays that a plain step took onto `side`, and those whose roots the bounds
    /// bracket.
    pub(super) fn advance(&mut self, samples: &Samples, side: Side, bounds: &Enclosure, first: bool) -> (u64, u64) {
        let rays = &self.rays;
        let sign = -side.sign();
        let hessian = bounds.hessian().hull(Interval::ZERO);
        // The bend is kept positive, so that the step of a ray that moves away from the surface is not 0 / 0.
        let bend = (-hessian.low()).max(f64::MIN_POSITIVE.sqrt());
        let upward_bend = hessian.high();
        let slope = bounds.slope();
        let mut crossed = 0;
        let mut bracketed = 0;
        let mut going = 0;
        for_groups!(rays, |group| {
            let d = rays.load(group).1;
            let from = self.passed.load(group);
            let limit = rays.far().load(group);
            let probe = self.probe.load(group);
            let (field, gradient) = samples.load(group);
            let zero = group.splat(0.0);
            let value = field * sign;
            let rate = dot(gradient, d) * sign;
            let square = dot(d, d);
            let gap = rays.gap(probe);
            let open = from.lt(limit) & group.below(rays.len());
            let is_over_relaxed = probe.gt(self.nearest.load(group));
            let across = if sign > 0.0 { field.lt(0.0) } else { field.ge(0.0) };
            let falling = rate.lt(0.0);

            // The field is above the parabola value + rate·s - bend·s²/2, and above value - slope·|s|.
            let bend = square * bend;
            let back = probe - from - gap;
            let root = (bend * value).mul_add(2.0, rate * rate).max(0.0).sqrt();
            let curved = Real::select(falling, value + value, root + rate) / Real::select(falling, root - rate, bend);
            let curved = Real::select(curved.gt(0.0) | across & curved.lt(0.0), curved, zero);
            let mut step = curved;
            let mut kept = !is_over_relaxed | (bend * back).mul_add(0.5, rate).mul_add(-back, value).gt(0.0);
            if slope < NEVER {
                let straight = value / (square.sqrt() * slope);
                step = Real::select(straight.gt(step) & !across, straight, step);
                kept = kept | straight.gt(back);
            }
            let next = probe + step;
            let beyond = step + gap;
            let has_crossed = open & across & !is_over_relaxed;
            // If the field's upper bound is negative one gap past the step, the root is bracketed without another
            // sample.
            let proven = (square * beyond).mul_add(0.5 * upward_bend, rate).mul_add(beyond, value).lt(0.0);
            let proven = proven & open & kept & !has_crossed & next.lt(limit);

            // Halley's method, with the second derivative from the last two samples.
            let run = probe - self.last_probe.load(group);
            let rise = rate - self.last_rate.load(group);
            let curve = if first { zero } else { Real::select(run.abs().gt(gap), rise / run, zero) };
            let expected = probe - value * rate / (curve * value).mul_add(-0.5, rate * rate).max(rate * rate * 0.5);
            let leap = Real::select(falling, -rate / bend, zero).max(curved * 0.7);
            let earliest = Real::select(has_crossed, from - gap, next);
            let latest = Real::select(has_crossed, probe, next + Real::select(proven, gap, leap));
            let guess = Real::select(falling & expected.lt(latest), expected.max(earliest), latest);
            let stays = if first { !kept | has_crossed } else { !kept };
            self.guess.store(group, Real::select(stays, from, guess));
            self.last_probe.store(group, probe);
            self.last_rate.store(group, rate);

            let onward = open & !has_crossed & !proven;
            let shift = WIDTH * group.index();
            let passed = Real::select(onward & kept, next.max(from).min(limit), from);
            self.passed.store(group, passed);
            crossed |= has_crossed.bits() << shift;
            bracketed |= proven.bits() << shift;
            going |= (onward & passed.lt(limit)).bits() << shift;
        });
        self.going = going;
        (crossed, bracketed)
    }
}
