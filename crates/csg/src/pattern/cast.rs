//! Rays through a pattern: a stretch at a time, each through the plain union of the copies near it.
//!
//! Packets are on the heap, since patterns may nest and these functions recurse.

use formwork_core::{Column, Packet, Side, Solid, march, scratch::boxed};

use super::Repeated;

const NEVER: f64 = f64::INFINITY;
/// Stands for the end of an endless ray.
const HORIZON: f64 = 1e40;

pub(super) fn cast(pattern: &Repeated, rays: &Packet, side: Side, t: &mut Column) {
    let mut within = boxed(|| rays.clone());
    let mut from = std::mem::replace(t, Column::splat(NEVER));
    for lane in 0..rays.len() {
        let (origin, direction) = rays.get(lane);
        let start = from[lane];
        let far = rays.far()[lane];
        let span = pattern.bounds.clip(origin, direction).filter(|_| start < far);
        let ends =
            span.map(|span| [span.low() - 4.0 * rays.gap(span.low()), span.high() + 4.0 * rays.gap(span.high())]);
        from[lane] = NEVER;
        match ends {
            Some(_) if direction.amax() == 0.0 => {
                t[lane] = if Side::of(pattern.value(origin)) == side { start } else { NEVER };
            }
            Some([enter, exit]) if start < exit && (side == Side::Inside || enter < start) => {
                from[lane] = start.max(enter).max(-HORIZON);
                within.far_mut()[lane] = far.min(exit).min(HORIZON);
            }
            _ if side == Side::Outside && start < far => t[lane] = start,
            _ => {}
        }
    }
    cast_stretches(pattern, &within, side, from, t);
}

/// Takes each ray from `from` to where it arrives, which goes in `t`, or to its far end.
fn cast_stretches(pattern: &Repeated, rays: &Packet, side: Side, mut from: Column, t: &mut Column) {
    let inside = &pattern.inside;
    let far = rays.far();
    let shortest = pattern.layout.spacing(&inside.boxed).max(f64::MIN_POSITIVE) / 2.0;
    let mut length = pattern.bounds.size().norm().min(64.0 * shortest);
    let mut short = boxed(|| rays.clone());
    let mut inverse_speeds = Column::default();
    (0..rays.len()).for_each(|lane| inverse_speeds[lane] = rays.get(lane).1.norm().recip());
    let mut starts = Column::default();
    let mut ends = Column::default();
    loop {
        let going = Vec::from_iter((0..rays.len()).filter(|&lane| from[lane] < far[lane]));
        starts.fill(NEVER);
        for &lane in &going {
            let stop = (from[lane] + (length * inverse_speeds[lane]).max(rays.gap(from[lane]))).min(far[lane]);
            let margin = 2.0 * rays.gap(from[lane].abs().max(stop.abs()));
            starts[lane] = from[lane] - margin;
            ends[lane] = stop + margin;
            short.far_mut()[lane] = stop;
        }
        let Some(region) = rays.hull(&starts, &ends) else { return };
        let window = pattern.layout.near(&region, &inside.span);
        let mut arrival = from;
        match pattern.union(window, inside) {
            Some(union) => union.cast(&short, side, &mut arrival),
            None if window.len() == 0.0 && side == Side::Inside => arrival.fill(NEVER),
            None if window.len() == 0.0 => {}
            None if length > shortest => {
                // Rays that lie far apart meet many copies, however short the stretch is.
                let across = region.axes().column(0).norm().max(region.axes().column(1).norm());
                length = length.min(2.0 * region.radius()) / 2.0;
                if going.len() > 1 && across > 2.0 * length {
                    return cast_halves(pattern, rays, side, &going, &from, t);
                }
                continue;
            }
            None if going.len() > 1 => return cast_halves(pattern, rays, side, &going, &from, t),
            // The ray's own gap spans many copies.
            None => {
                march(pattern, rays, side, &mut from);
                t[going[0]] = from[going[0]];
                return;
            }
        }
        for &lane in &going {
            let stop = short.far()[lane];
            if arrival[lane] < stop {
                t[lane] = arrival[lane];
                from[lane] = NEVER;
            } else {
                t[lane] = NEVER;
                from[lane] = stop;
            }
        }
        if 2.0 * window.len() <= inside.most {
            length *= 2.0;
        }
    }
}

/// Casts each half of the `going` lanes in a packet of its own.
fn cast_halves(pattern: &Repeated, rays: &Packet, side: Side, going: &[usize], from: &Column, t: &mut Column) {
    for lanes in going.chunks(going.len().div_ceil(2)) {
        let mut half = boxed(|| rays.clone());
        let mut starts = Column::splat(NEVER);
        let mut found = Column::splat(NEVER);
        half.resize(0);
        for (slot, &lane) in lanes.iter().enumerate() {
            let (origin, direction) = rays.get(lane);
            half.push(origin, direction, rays.far()[lane]);
            starts[slot] = from[lane];
        }
        cast_stretches(pattern, &half, side, starts, &mut found);
        lanes.iter().enumerate().for_each(|(slot, &lane)| t[lane] = found[slot]);
    }
}
