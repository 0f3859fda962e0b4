//! Rays through a level set. In each cell the field along a ray is a cubic, whose extremes part its roots (Marmitt et
//! al. 2004, "Fast and accurate ray-voxel intersection techniques for iso-surface ray tracing").

use std::ops::ControlFlow;

use formwork_core::{Arrival, Packet, Side, Solid, Vector, root::Bracket};

use super::{LevelSet, cell::Trilinear};

impl LevelSet {
    pub(super) fn next_on(&self, side: Side, rays: &Packet, lane: usize, from: f64) -> f64 {
        let (origin, direction) = rays.get(lane);
        let mut arrival = Arrival::new(rays, lane, side, from);
        let start = self.place(origin);
        let run = self.to_cells * direction;
        let found = match self.occupied.clip(start.into(), run) {
            _ if run == Vector::zeros() => arrival.pass(Side::of(self.value(origin)), f64::INFINITY),
            Some(within) if within.high() > from => {
                self.walk(start, run, [within.low().max(from), within.high().min(rays.far()[lane])], &mut arrival)
            }
            _ => ControlFlow::Continue(()),
        };
        found.break_value().unwrap_or_else(|| arrival.stay(Side::Outside))
    }

    fn walk(&self, start: Vector, run: Vector, [mut t, end]: [f64; 2], arrival: &mut Arrival) -> ControlFlow<f64> {
        arrival.pass(Side::Outside, t)?;
        let mut cell = self.cell_at(start + run * t);
        while t < end {
            let plain = self.pyramid.uniform_block(cell);
            let shift = plain.map_or(0, |block| block.0);
            let low = cell.map(|i| i >> shift << shift);
            let exits = Vector::from_fn(|i, _| match run[i] {
                0.0 => f64::INFINITY,
                rate => ((low[i] + (usize::from(rate > 0.0) << shift)) as f64 - start[i]) / rate,
            });
            let (axis, exit) = exits.argmin();
            let exit = exit.min(end).max(t);
            match plain {
                Some((_, value)) => arrival.pass(Side::of(value), exit)?,
                None => {
                    let entry = start + run * t - Vector::from(cell.map(|i| i as f64));
                    cross(self.corners(cell), entry, run, [t, exit], arrival)?;
                }
            }
            // Each index moves one way only, so rounding cannot make the walk go round.
            let reached = self.cell_at(start + run * exit);
            for i in 0..3 {
                let last = low[i] + (1 << shift) - 1;
                cell[i] = match (run[i] > 0.0, i == axis) {
                    (true, true) => last + 1,
                    (true, false) => reached[i].clamp(cell[i], last),
                    (false, true) => low[i].wrapping_sub(1),
                    (false, false) => reached[i].clamp(low[i], cell[i]),
                };
            }
            t = if cell[axis] < self.cells[axis] { exit } else { end };
        }
        ControlFlow::Continue(())
    }
}

/// Passes the stretches in one cell, which the ray enters at the place `entry`.
fn cross(
    corners: [f64; 8],
    entry: Vector,
    run: Vector,
    [from, to]: [f64; 2],
    arrival: &mut Arrival,
) -> ControlFlow<f64> {
    if corners.iter().all(|&value| (value < 0.0) == (corners[0] < 0.0)) {
        return arrival.pass(Side::of(corners[0]), to);
    }
    let [a, b, c, d] = Trilinear::new(corners).along(entry, run * (to - from));
    let cubic = |s: f64| (a + s * (b + s * (c + s * d)), b + s * (2.0 * c + 3.0 * s * d));
    let half = -c - (c * c - 3.0 * d * b).sqrt().copysign(c);
    let [first, second] = [half / (3.0 * d), b / half].map(|s| if 0.0 < s && s < 1.0 { s } else { 1.0 });
    let mut last = 0.0;
    let mut before = a;
    for s in [first.min(second), first.max(second), 1.0] {
        let value = cubic(s).0;
        if (value < 0.0) != (before < 0.0) {
            arrival.pass(
                Side::of(before),
                from + (to - from) * Bracket::new([last, s], [before, value], 1e-13).solve(cubic),
            )?;
        }
        last = s;
        before = value;
    }
    arrival.pass(Side::of(before), to)
}
