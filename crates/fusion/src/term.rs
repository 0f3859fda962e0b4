//! One part's share of a fusion.

use formwork_core::{
    BATCH, Column, Interval, Points, Sample, Samples, Side, Solid, for_groups,
    simd::{Real, dot, lanes_of},
};

use crate::{
    mass::{MassAccumulator, MassExtent, crossing},
    polar_space::PolarSpace,
    profile::{Profile, Sheet, Shell},
};

const MOST_STEPS: usize = 10;
/// A ray that crosses a part more often than this has its other crossings left out.
const MOST_CROSSINGS: usize = 1024;

/// Points as unit vectors from the centre and distances along them.
pub(crate) struct PolarPoints {
    pub(crate) directions: Points,
    pub(crate) radii: Column,
    /// Whether the gradients are wanted. Without them, a cast ray needs no sample at its end.
    pub(crate) has_gradients: bool,
}

impl PolarPoints {
    #[inline(always)]
    pub(crate) fn new(space: &PolarSpace, points: &Points) -> Self {
        let mut polar_points = Self { directions: points.blank(), radii: Column::default(), has_gradients: true };
        for_groups!(points, |group| {
            let (radius, direction) = space.polar(points.load(group));
            polar_points.radii.store(group, radius);
            polar_points.directions.store(group, direction);
        });
        polar_points
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Term {
    /// What its mass is multiplied by. It is negative for a part that is taken away, and never 0.
    pub(crate) weight: f64,
    pub(crate) count: MassExtent,
    pub(crate) profile: Profile,
}

/// Where a search last looked, and the field's rate of change there.
type PreviousSample<R> = (R, R);

impl Sheet {
    /// The next place to look after a sample at `t`, and whether that is as good as the crossing. On a smooth surface
    /// the rate at the last place makes the step Halley's, whose error is far below its square.
    #[inline(always)]
    fn step<R: Real>(&self, t: R, value: R, rate: R, last: Option<PreviousSample<R>>) -> (R, R::Mask) {
        let step = value / rate;
        match last.filter(|_| self.bend.magnitude().is_finite()) {
            Some((before, old_rate)) => {
                let is_last = step.abs().lt(t * 1e-4);
                let bend = (rate - old_rate) / ((t - before) * rate);
                let gain = R::select(is_last & (bend * step).abs().lt(0.01), bend * step * 0.5, t.splat(0.0));
                (t - step.mul_add(gain, step), is_last)
            }
            None => (t - step, step.abs().lt(t * 1e-10)),
        }
    }
}

impl Shell {
    /// Keeps a Newton step near the shell. It may go somewhat beyond, so that a pruned solid still answers just outside
    /// its region.
    #[inline(always)]
    fn clamped<R: Real>(&self, t: R) -> R {
        t.max(0.5 * self.from).min(2.0 * self.to)
    }

    #[inline(always)]
    fn start<R: Real>(&self, sheet: &Sheet, u: [R; 3]) -> R {
        self.clamped(dot(u, <[f64; 3]>::from(sheet.plane)).max(0.5 / self.to).recip())
    }
}

impl Term {
    pub(crate) fn is_kept(&self) -> bool {
        self.weight > 0.0
    }

    /// Bounds on the mass at `radii` from the centre.
    pub(crate) fn range(&self, space: &PolarSpace, radii: Interval) -> Interval {
        let mass = |undecided: Side, radius: f64| {
            let mut accumulator = MassAccumulator::new(space, self.count, radius, [0.0; 3]);
            self.profile.each_crossing(undecided, |t| accumulator.cross(t, (space.mass(t), [0.0; 3]).into()));
            accumulator.total().value
        };
        Interval::new(mass(Side::Outside, radii.low()), mass(Side::Inside, radii.high()))
    }

    /// The mass at one point, and its gradient.
    pub(crate) fn mass(&self, space: &PolarSpace, (radius, u): (f64, [f64; 3])) -> Sample {
        if let (Some(sheet), [shell]) = (&self.profile.sheet, &self.profile.shells[..]) {
            let mut t = shell.start(sheet, u);
            let mut last = None;
            for _ in 0..MOST_STEPS {
                let Sample { value, gradient } = shell.solid.sample(space.along(u, t).into());
                let rate = dot(gradient.into(), u);
                let (next, is_done) = sheet.step(t, value, rate, last);
                if is_done {
                    return crossing(space, (radius, u), shell.clamped(next), gradient.into()).into();
                }
                last = Some((t, rate));
                t = shell.clamped(next);
            }
        }
        let mut masses = Samples::default();
        let polar_points = PolarPoints {
            directions: Points::from_iter([u.into()]),
            radii: Column::splat(radius),
            has_gradients: true,
        };
        self.cast(space, &polar_points, &mut masses);
        masses.get(0)
    }

    /// The masses at a batch of points, and their gradients.
    pub(crate) fn masses(&self, space: &PolarSpace, polar_points: &PolarPoints, out: &mut Samples) {
        match (&self.profile.sheet, &self.profile.shells[..]) {
            (Some(sheet), [shell]) if newton(space, shell, sheet, polar_points, out) => {}
            _ => self.cast(space, polar_points, out),
        }
    }

    fn cast(&self, space: &PolarSpace, polar_points: &PolarPoints, out: &mut Samples) {
        let len = polar_points.directions.len();
        let level = polar_points.directions.level();
        let polar = |lane: usize| (polar_points.radii[lane], <[f64; 3]>::from(polar_points.directions.get(lane)));
        let mut accumulators =
            Vec::from_iter((0..len).map(|i| MassAccumulator::new(space, self.count, polar(i).0, polar(i).1)));
        let mut rays = space.rays(level, (0..len).map(|lane| polar_points.directions.get(lane).coords), 0.0);
        let mut points = Points::new(level);
        let mut samples = Samples::default();
        let mut before = Side::Inside;
        for shell in &self.profile.shells {
            let mut t = Column::splat(shell.from);
            let mut side = before;
            for _ in 0..MOST_CROSSINGS {
                (0..len).for_each(|lane| rays.far_mut()[lane] = shell.to.min(accumulators[lane].horizon()));
                if (0..len).all(|lane| t[lane] >= rays.far()[lane]) {
                    break;
                }
                side = side.opposite();
                shell.solid.cast(&rays, side, &mut t);
                let found = (0..len.min(BATCH)).fold(0, |set, lane| set | u64::from(t[lane].is_finite()) << lane);
                points.resize(0);
                lanes_of(found).for_each(|lane| _ = points.push(space.along(polar(lane).1, t[lane]).into()));
                if found != 0 && polar_points.has_gradients {
                    shell.solid.samples(&points, &mut samples);
                }
                for (slot, lane) in lanes_of(found).enumerate() {
                    let Sample { value, gradient } = samples.get(slot);
                    let gap = rays.gap(t[lane]);
                    // A cast is only good to its gap, which would show as noise in the field.
                    let step = value / gradient.dot(&polar_points.directions.get(lane).coords);
                    let at = if step.abs() < 16.0 * gap { t[lane] - step } else { t[lane] };
                    accumulators[lane].cross(at, crossing(space, polar(lane), at, gradient.into()).into());
                    t[lane] += gap;
                }
            }
            for accumulator in accumulators.iter_mut().filter(|accumulator| accumulator.side() != shell.after) {
                accumulator.cross(shell.to, (space.mass(shell.to), [0.0; 3]).into());
            }
            before = shell.after;
        }
        accumulators.into_iter().enumerate().for_each(|(lane, accumulator)| out.set(lane, accumulator.total()));
    }
}

/// Finds where each ray crosses a sheet. Returns `false` if one does not settle.
fn newton(space: &PolarSpace, shell: &Shell, sheet: &Sheet, polar_points: &PolarPoints, out: &mut Samples) -> bool {
    let directions = &polar_points.directions;
    let len = polar_points.directions.len();
    let mut points = directions.blank();
    let mut distances = Column::default();
    for_groups!(directions, |group| {
        let t = shell.start(sheet, directions.load(group));
        distances.store(group, t);
        points.store(group, space.along(directions.load(group), t));
    });
    let mut ends = Column::default();
    let mut befores = Column::default();
    let mut rates = Column::default();
    for round in 0..MOST_STEPS {
        shell.solid.samples(&points, out);
        let mut is_busy = false;
        for_groups!(directions, |group| {
            let u = directions.load(group);
            let (value, gradient) = out.load(group);
            let t = distances.load(group);
            let rate = dot(gradient, u);
            let last = (befores.load(group), rates.load(group));
            let (next, is_done) = sheet.step(t, value, rate, if round > 0 { Some(last) } else { None });
            // A ray that has settled stays put, so that its result does not depend on the others.
            let next = shell.clamped(next);
            let is_moving = !is_done & group.below(len);
            let onward = Real::select(is_moving, next, t);
            befores.store(group, Real::select(is_moving, t, last.0));
            rates.store(group, Real::select(is_moving, rate, last.1));
            ends.store(group, next);
            distances.store(group, onward);
            points.store(group, space.along(u, onward));
            is_busy |= is_moving.any();
        });
        if !is_busy {
            for_groups!(directions, |group| {
                let polar = (polar_points.radii.load(group), directions.load(group));
                out.store(group, crossing(space, polar, ends.load(group), out.load(group).1));
            });
            return true;
        }
    }
    false
}
