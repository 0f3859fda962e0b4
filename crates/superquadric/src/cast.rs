//! Rays against convex superellipsoids.

use formwork_core::{
    Column, Packet, Side, for_groups,
    simd::{Group, Real, dot},
    with_lanes,
};

use crate::{gauge::Gauge, norm::TINY};

/// The Newton steps before a packet falls back to marching. A grazing ray halves its distance in each, so a lower limit
/// sends such rays to the slower method. A higher one wastes steps on rays that run along a face.
const MOST_ROUNDS: usize = 80;

/// The rays of `group`, in units of the radii.
#[inline(always)]
fn scaled<G: Group>(rays: &Packet, group: G, by: &[f64; 3]) -> ([G::Real; 3], [G::Real; 3]) {
    let (o, d) = rays.load(group);
    ([o[0] * by[0], o[1] * by[1], o[2] * by[2]], [d[0] * by[0], d[1] * by[1], d[2] * by[2]])
}

#[inline(always)]
fn along<R: Real>(o: [R; 3], d: [R; 3], t: R) -> [R; 3] {
    [d[0].mul_add(t, o[0]), d[1].mul_add(t, o[1]), d[2].mul_add(t, o[2])]
}

/// Where a line enters and leaves a ball: one place if it misses. Measuring from the closest point keeps the digits
/// of a distant origin.
#[inline(always)]
fn chord<R: Real>(o: [R; 3], d: [R; 3], radius: f64) -> (R, R) {
    let inverse = dot(d, d).max(TINY).recip();
    let middle = -dot(o, d) * inverse;
    let closest = along(o, d, middle);
    let half = ((-dot(closest, closest) + radius * radius).max(0.0) * inverse).sqrt();
    (middle - half, middle + half)
}

/// Where a line enters and leaves the cube and the ball that hold the solid.
#[inline(always)]
fn clip<R: Real>(o: [R; 3], d: [R; 3], radius: f64) -> (R, R) {
    let (mut enter, mut exit) = chord(o, d, radius);
    for i in 0..3 {
        let inverse = d[i].abs().max(TINY).recip();
        let ahead = -o[i] * o[i].splat(1.0).copysign(d[i]);
        enter = enter.max((ahead - 1.0) * inverse);
        exit = exit.min((ahead + 1.0) * inverse);
    }
    (enter, exit)
}

pub(crate) fn ellipsoid(inverse_radii: &[f64; 3], rays: &Packet, side: Side, t: &mut Column) {
    for_groups!(rays, |group| {
        let (o, d) = scaled(rays, group, inverse_radii);
        let (enter, exit) = chord(o, d, 1.0);
        let from = t.load(group);
        let never = group.splat(f64::INFINITY);
        let probe = from + rays.gap(from);
        let inside = enter.lt(probe) & probe.lt(exit);
        let next = match side {
            Side::Inside => {
                let ahead = probe.le(enter) & (enter + rays.gap(enter)).lt(exit);
                Real::select(inside, from, Real::select(ahead, enter, never))
            }
            Side::Outside => Real::select(inside, exit, from),
        };
        t.store(group, Real::select(next.lt(rays.far().load(group)), next, never));
    });
}

/// Along a line the gauge is convex, so Newton's steps from outside never pass the surface. An exit is found in the
/// same way, backward from the far side. Returns `false`, and leaves `t` alone, if some ray does not settle.
pub(crate) fn convex(gauge: &Gauge, inverse_radii: &[f64; 3], rays: &Packet, side: Side, t: &mut Column) -> bool {
    let radius = gauge.profile.circumradius() * gauge.section.circumradius();
    let heading = -side.sign();
    // `place` and `limit` hold t times `heading`, so that both directions of search count upward. A ray is active while
    // its place is below its limit.
    let mut place = Column::default();
    let mut limit = Column::default();
    let mut found = Column::default();
    with_lanes!(rays.level(), |lanes| {
        let never = lanes.splat(f64::INFINITY);
        let mut busy = 0u32;
        for group in lanes.groups(rays.len()) {
            let (o, d) = scaled(rays, group, inverse_radii);
            let (enter, exit) = clip(o, d, radius);
            let from = t.load(group);
            let far = rays.far().load(group);
            let probe = from + rays.gap(from);
            let mut live = from.lt(far) & group.below(rays.len()) & probe.lt(exit) & enter.lt(exit);
            let (start, end, otherwise) = match side {
                Side::Inside => (Real::select(enter.lt(probe), from, enter), exit.min(far), never),
                Side::Outside => {
                    live = live & enter.lt(probe);
                    if live.any() {
                        live = live & gauge.sample(along(o, d, probe)).0.lt(1.0);
                    }
                    (-exit, -probe, Real::select(live, probe, from))
                }
            };
            live = live & start.lt(end);
            place.store(group, Real::select(live, start, group.splat(0.0)));
            limit.store(group, Real::select(live, end, -never));
            found.store(group, otherwise);
            busy |= u32::from(live.any()) << group.index();
        }
        for _ in 0..MOST_ROUNDS {
            // Groups take turns, so that the long chains of their exp and ln overlap.
            let mut waiting = busy;
            while waiting != 0 {
                let group = lanes.at(waiting.trailing_zeros() as usize);
                waiting &= waiting - 1;
                let (o, d) = scaled(rays, group, inverse_radii);
                let at = place.load(group);
                let end = limit.load(group);
                let live = at.lt(end);
                let probe = at + rays.gap(at);
                let (value, gradient) = gauge.sample(along(o, d, probe * heading));
                let fall = dot(gradient, d) * -heading;
                let next = probe + (value - 1.0) / fall.max(TINY);
                let inside = value.lt(1.0);
                let from = t.load(group);
                let root = Real::select((at * heading - from).abs().gt(0.0), next.max(at), at) * heading;
                found.store(group, Real::select(live & inside, root, found.load(group)));
                let live = live & !inside & fall.gt(0.0) & next.lt(end);
                place.store(group, Real::select(live, next, at));
                limit.store(group, Real::select(live, end, -never));
                busy &= !(u32::from(!live.any()) << group.index());
            }
            if busy == 0 {
                for group in lanes.groups(rays.len()) {
                    let next = found.load(group);
                    t.store(group, Real::select(next.lt(rays.far().load(group)), next, never));
                }
                break;
            }
        }
        busy == 0
    })
}
