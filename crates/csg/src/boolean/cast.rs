//! Rays through booleans, from the parts' own casts.
//!
//! A ray is in a union when it is in any term, and out of it when it is out of all. An intersection is the dual. `any`
//! takes the earliest of the terms' arrivals. `all` casts the ray at each term in turn until none moves it. Each part
//! skips stretches shorter than the gap, and that regularises the whole.

use formwork_core::{
    Aabb, Column, Packet, Points, Side, for_groups, parameter::SMALL, scratch, simd::Real, with_lanes,
};
use smallvec::SmallVec;

use super::{Boolean, Step, WIDE, is_deep};
use crate::primitive::{Span, reciprocal};

const NEVER: f64 = f64::INFINITY;

pub(super) fn cast_steps(steps: &[Step], rays: &Packet, side: Side, t: &mut Column) {
    if let [only] = steps {
        only.term.cast(rays, side, t);
    } else if steps.iter().all(|step| step.neutral() != side) {
        with_buffers(is_deep(steps), rays, t, |short, t| any(steps, side, short, t));
    } else if steps.iter().all(|step| step.neutral() == side) {
        all(steps, rays, side, t);
    } else {
        alternating(steps, rays, side, t);
    }
}

/// The buffers of a cast whose rays get shorter as it goes.
struct CastBuffers {
    rays: Packet,
    /// Where each ray starts.
    from: Column,
    /// Where each arrives in the part that is being asked.
    arrival: Column,
    slabs: SlabTest,
}

/// Runs `work` with the starts that `t` had, and with `t` set to no arrivals.
fn with_buffers(is_deep: bool, rays: &Packet, t: &mut Column, mut work: impl FnMut(&mut CastBuffers, &mut Column)) {
    let blank = || {
        let slabs = SlabTest(Points::new(rays.level()));
        CastBuffers { rays: rays.clone(), from: Column::default(), arrival: Column::default(), slabs }
    };
    scratch::with(is_deep, blank, |short| {
        short.from = *t;
        t.fill(NEVER);
        work(short, t);
    });
}

fn any(steps: &[Step], side: Side, short: &mut CastBuffers, t: &mut Column) {
    /// With fewer parts than this, their boxes are not worth testing.
    const MIN_BOXED: usize = 3;
    if steps.len() < MIN_BOXED || !steps.iter().all(|step| step.term.side(side) == Side::Inside) {
        for step in steps {
            short.arrival = short.from;
            take_earlier(step, side, short, t);
        }
        return;
    }
    // The nearest parts go first, since each arrival shortens the rays for the rest.
    short.slabs.set_directions(&short.rays);
    let ahead = short.rays.get(0).1;
    let places = steps.iter().map(|step| (step.term.bounds.center().coords.dot(&ahead), step));
    let mut order = SmallVec::<[_; SMALL]>::from_iter(places);
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    for (_, step) in &order {
        short.arrival = short.from;
        if short.slabs.keep(&step.term.bounds, &short.rays, &mut short.arrival) {
            take_earlier(step, side, short, t);
        }
    }
}

/// Casts at one term. Where a ray arrives before its `t`, that becomes its `t` and its far end.
fn take_earlier(step: &Step, side: Side, CastBuffers { rays, arrival, .. }: &mut CastBuffers, t: &mut Column) {
    step.term.cast(rays, side, arrival);
    for_groups!(rays, |group| {
        let arrival = arrival.load(group);
        let far = rays.far().load(group);
        t.store(group, arrival.min(t.load(group)));
        rays.far_mut().store(group, arrival.min(far));
    });
}

#[inline(never)]
fn all(steps: &[Step], rays: &Packet, side: Side, t: &mut Column) {
    // How many more terms must leave each ray where it is.
    let count = steps.len() as f64;
    let mut trial = *t;
    let mut unchecked = Column::splat(count);
    for step in steps.iter().cycle() {
        step.term.cast(rays, side, &mut trial);
        let mut going = false;
        for_groups!(rays, |group| {
            let old = t.load(group);
            let new = trial.load(group);
            let left = unchecked.load(group);
            let moved = left.gt(0.0) & new.gt(old);
            let now = Real::select(moved, new, old);
            let left = Real::select(moved, group.splat(count), left) - 1.0;
            let open = left.gt(0.0) & now.lt(NEVER) & group.below(rays.len());
            t.store(group, now);
            unchecked.store(group, left);
            trial.store(group, Real::select(open, now, group.splat(NEVER)));
            going |= open.any();
        });
        if !going {
            return;
        }
    }
}

/// Casts through a mix of minima and maxima. Each pass finds a t before which a ray cannot arrive. The ray has arrived
/// once a pass no longer moves it.
#[inline(never)]
fn alternating(steps: &[Step], rays: &Packet, side: Side, t: &mut Column) {
    let mut from = *t;
    loop {
        let mut bound = if steps[0].neutral() == side { from } else { Column::splat(NEVER) };
        for run in steps.chunk_by(|a, b| a.maximum == b.maximum) {
            if run[0].neutral() == side {
                cast_steps(run, rays, side, &mut bound);
            } else {
                let mut arrival = from;
                cast_steps(run, rays, side, &mut arrival);
                (0..rays.len()).for_each(|lane| bound[lane] = bound[lane].min(arrival[lane]));
            }
        }
        for lane in 0..rays.len() {
            if from[lane] < NEVER {
                t[lane] = bound[lane];
                from[lane] = if bound[lane] > from[lane] { bound[lane] } else { NEVER };
            }
        }
        if !from[..rays.len()].iter().any(|&t| t < NEVER) {
            return;
        }
    }
}

/// Casts among the parts whose boxes the rays meet, a stretch at a time.
pub(super) fn cast_indexed(boolean: &Boolean, rays: &Packet, side: Side, t: &mut Column) {
    // This allocates anyway, and to ask every part for its depth would cost more.
    with_buffers(true, rays, t, |short, t| by_stretches(boolean, rays, side, short, t));
}

fn by_stretches(boolean: &Boolean, rays: &Packet, side: Side, buffers: &mut CastBuffers, t: &mut Column) {
    /// After this many halvings of a stretch, the number of parts allowed in it doubles. Where many parts overlap, a
    /// shorter stretch meets no fewer of them.
    const HALVINGS: u32 = 4;
    let CastBuffers { rays: short, from, arrival, slabs } = buffers;
    slabs.set_directions(rays);
    let whole = boolean.index().bvh.bounds();
    let mut most = WIDE;
    let mut start = NEVER;
    let mut end = -NEVER;
    for lane in (0..rays.len()).filter(|&lane| from[lane] < rays.far()[lane]) {
        let (origin, direction) = rays.get(lane);
        if let Some(within) = whole.clip(origin, direction) {
            start = start.min(within.low().max(from[lane]));
            end = end.max(within.high().min(rays.far()[lane]));
        }
    }
    let shortest = (end - start) / boolean.steps.len() as f64;
    let mut length = if shortest > 0.0 { end - start } else { NEVER };
    let mut halvings = 0;
    while (0..rays.len()).any(|lane| from[lane] < rays.far()[lane]) {
        let stop = if start + length < end && start + length > start { start + length } else { NEVER };
        (0..rays.len()).for_each(|lane| short.far_mut()[lane] = rays.far()[lane].min(stop));
        let Some((before, near)) = boolean.select(|aabb| slabs.meet(aabb, short, from), most) else {
            halvings += 1;
            if halvings > HALVINGS && length <= shortest || halvings % HALVINGS == 0 {
                most *= 2;
            }
            length = (length / 2.0).max(shortest);
            continue;
        };
        let near = near.into_iter().map(|i| &boolean.steps[i]).skip_while(|step| step.neutral() != before);
        let near = Vec::from_iter(near.cloned());
        *arrival = *from;
        if !near.is_empty() {
            cast_steps(&near, short, side, arrival);
        }
        for lane in (0..rays.len()).filter(|_| before == side || !near.is_empty()) {
            if arrival[lane] < short.far()[lane] {
                t[lane] = arrival[lane];
                from[lane] = NEVER;
            }
        }
        (0..rays.len()).for_each(|lane| from[lane] = from[lane].max(stop));
        start = stop;
        if near.len() < most / 2 {
            length *= 2.0;
        }
    }
}

/// The reciprocals of a packet's directions, for tests against boxes.
struct SlabTest(Points);

impl SlabTest {
    fn set_directions(&mut self, rays: &Packet) {
        for_groups!(rays, |group| {
            let [x, y, z] = rays.load(group).1;
            self.0.store(group, [reciprocal(x), reciprocal(y), reciprocal(z)]);
        });
    }

    /// Which rays of `group` come within the gap of `aabb`, between `from` and their far ends.
    #[inline(always)]
    fn hits<G: formwork_core::simd::Group>(
        &self,
        group: G,
        aabb: &Aabb,
        rays: &Packet,
        from: &Column,
    ) -> <G::Real as Real>::Mask {
        let origin = rays.load(group).0;
        let inverse = self.0.load(group);
        let from = from.load(group);
        let far = rays.far().load(group);
        let mut span = Span { enter: from, exit: far };
        for i in 0..3 {
            span = span.meet(Span::slab(origin[i], inverse[i], aabb.low()[i], aabb.high()[i]));
        }
        span.enter.le(rays.gap(far.min(span.enter)).mul_add(2.0, span.exit)) & from.lt(far) & group.below(rays.len())
    }

    fn meet(&self, aabb: &Aabb, rays: &Packet, from: &Column) -> bool {
        with_lanes!(rays.level(), |lanes| {
            for group in lanes.groups(rays.len()) {
                if self.hits(group, aabb, rays, from).any() {
                    return true;
                }
            }
            false
        })
    }

    /// Stops the rays that miss `aabb`, and tells whether any is left.
    fn keep(&self, aabb: &Aabb, rays: &Packet, from: &mut Column) -> bool {
        let mut left = false;
        for_groups!(rays, |group| {
            let hits = self.hits(group, aabb, rays, from);
            from.store(group, Real::select(hits, from.load(group), group.splat(NEVER)));
            left |= hits.any();
        });
        left
    }
}
