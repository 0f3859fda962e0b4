//! Where two monotone arcs meet.
//!
//! The arcs are halved until their convex hulls are apart, or until no tangent of one is parallel to one of the other.
//! Then they cross at most once, and Newton's method finds the place (Sederberg and Meyers 1988, "Loop detection in
//! surface patch intersections").

use formwork_core::root::Bracket;
use smallvec::SmallVec;

use super::{
    ArcPart, Margins, MonotoneArc, OVERLAP_SAMPLES,
    arc::{across, sine_between},
};
use crate::{Vector, net::unit};

/// The most halvings of two arcs. Weights that differ by 10⁶⁰ need 200 before a part gets any shorter.
const DEEPEST: usize = 512;

/// A point of each of two arcs, within reach of each other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Meeting {
    /// The parameter on each arc.
    pub(crate) at: [f64; 2],
    pub(crate) gap: f64,
}

impl Meeting {
    /// Whether it is at an end of either arc.
    pub(crate) fn is_at_end(&self) -> bool {
        self.at.iter().any(|&s| s == 0.0 || s == 1.0)
    }
}

/// A stretch over which two arcs stay within reach. It may be a single point.
#[derive(Clone, Debug)]
pub(crate) struct Zone {
    /// The first and the last meeting that is at an end of either arc, if there is one.
    pub(crate) extent: Option<[Meeting; 2]>,
    /// For each arc, whether each of its ends is in the zone.
    pub(crate) holds_end: [[bool; 2]; 2],
    /// Where the arcs are nearest.
    pub(crate) best: Meeting,
    /// The widest gap that was seen.
    pub(crate) widest: f64,
}

impl Zone {
    fn new(meeting: Meeting) -> Self {
        let mut zone = Self { extent: None, holds_end: [[false; 2]; 2], best: meeting, widest: 0.0 };
        zone.add(meeting, 0.0);
        zone
    }

    /// Adds a meeting that is no earlier on the first arc than any before.
    fn add(&mut self, meeting: Meeting, rounding: f64) {
        if meeting.is_at_end() {
            self.extent = Some([self.extent.map_or(meeting, |extent| extent[0]), meeting]);
        }
        for (holds, s) in self.holds_end.iter_mut().zip(meeting.at) {
            holds[0] |= s == 0.0;
            holds[1] |= s == 1.0;
        }
        if rank(&meeting, rounding) < rank(&self.best, rounding) {
            self.best = meeting;
        }
        self.widest = self.widest.max(meeting.gap);
    }
}

/// Less is better. Of meetings that are exact to rounding, one at the arcs' ends has the exact parameters too.
pub(super) fn rank(meeting: &Meeting, rounding: f64) -> (f64, usize) {
    (meeting.gap.max(rounding), meeting.at.iter().filter(|&&s| s != 0.0 && s != 1.0).count())
}

/// The zones in which two arcs meet.
pub(crate) fn meetings<const D: usize>(arcs: [&MonotoneArc<D>; 2], margins: &Margins) -> SmallVec<[Zone; 1]> {
    let mut search = Search { arcs, margins, found: SmallVec::new() };
    search.probe_ends();
    if !search.is_settled_by_ends() {
        search.subdivide(&ArcPart::whole(arcs[0], arcs[0].ends[0]), &ArcPart::whole(arcs[1], arcs[0].ends[0]), 0);
    }
    search.zones()
}

struct Search<'a, const D: usize> {
    arcs: [&'a MonotoneArc<D>; 2],
    margins: &'a Margins,
    found: SmallVec<[Meeting; 4]>,
}

impl<const D: usize> Search<'_, D> {
    /// Finds the ends of each arc that lie on the other. Neighbouring pairs of arcs then agree about the joint between.
    fn probe_ends(&mut self) {
        for (own, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            if let Some((other, gap)) = self.arcs[1 - own].foot(self.arcs[own].ends[end], 2.0 * self.margins.reach) {
                let at = if own == 0 { [end as f64, other] } else { [other, end as f64] };
                self.found.push(Meeting { at, gap });
            }
        }
        self.found.sort_by(|a, b| a.at[0].total_cmp(&b.at[0]));
    }

    /// Whether the arcs overlap, or leave a shared end in opposite directions. Then they meet nowhere else.
    fn is_settled_by_ends(&self) -> bool {
        let (Some(first), Some(last)) = (self.found.first(), self.found.last()) else { return false };
        let [a, b] = self.arcs;
        let length = (a.point(last.at[0]) - a.point(first.at[0])).norm();
        if length > 8.0 * self.margins.reach {
            return self.widest_between(first, last).is_some_and(|gap| self.margins.is_overlap(length, gap));
        }
        let Some(shared) = self.found.iter().find(|it| it.at.iter().all(|&s| s == 0.0 || s == 1.0)) else {
            return false;
        };
        let [from_a, from_b] = [(a, shared.at[0]), (b, shared.at[1])].map(|(arc, s)| arc.chord() * (1.0 - 2.0 * s));
        let Some(apart) = unit(from_a).zip(unit(from_b)).and_then(|(a, b)| unit(a - b)) else { return false };
        let keeps_to = |arc: &MonotoneArc<D>, s: f64, side: f64| {
            let origin = arc.chord() * s;
            let mut offsets = arc.controls.iter().map(|control| control.offset() - origin);
            offsets.all(|offset| side * offset.dot(&apart) >= 0.1 * offset.norm() - self.margins.rounding)
        };
        keeps_to(a, shared.at[0], 1.0) && keeps_to(b, shared.at[1], -1.0)
    }

    /// The widest gap between two meetings, if the arcs stay within reach all the way.
    fn widest_between(&self, from: &Meeting, to: &Meeting) -> Option<f64> {
        let [a, b] = self.arcs;
        let mut widest = from.gap.max(to.gap);
        if (a.point(to.at[0]) - a.point(from.at[0])).norm() > 4.0 * self.margins.reach {
            for share in OVERLAP_SAMPLES {
                let point = a.point(from.at[0] + share * (to.at[0] - from.at[0]));
                widest = widest.max(b.foot(point, 3.0 * self.margins.reach)?.1);
            }
        }
        Some(widest)
    }

    fn subdivide(&mut self, a: &ArcPart<D>, b: &ArcPart<D>, depth: usize) {
        let reach = self.margins.reach;
        let (shares, distance) = nearest_on_chords(a, b);
        if distance > a.sag + b.sag + reach {
            return;
        }
        let noise = self.margins.rounding;
        let sine = sine_between(a.chord, b.chord);
        let first_spread = a.spread(noise);
        if sine > first_spread
            && sine > first_spread + b.spread(noise)
            && let Some(meeting) = self.newton([a.parameter(shares[0]), b.parameter(shares[1])], [a.range, b.range])
        {
            return self.found.push(meeting);
        }
        if a.sag.max(b.sag) <= 0.25 * reach || depth == DEEPEST {
            let [first, second] = self.arcs;
            let on_chord = first.ends[0] + a.start + a.chord * shares[0];
            let meeting = first.foot(on_chord, reach).and_then(|(s, _)| self.meeting_at(s));
            return self.found.extend(meeting.map(|meeting| self.polished(meeting, second.chord().norm())));
        }
        if a.sag > b.sag {
            a.halves().iter().for_each(|half| self.subdivide(half, b, depth + 1));
        } else {
            b.halves().iter().for_each(|half| self.subdivide(a, half, depth + 1));
        }
    }

    fn meeting_at(&self, s: f64) -> Option<Meeting> {
        let (t, gap) = self.arcs[1].foot(self.arcs[0].point(s), 2.0 * self.margins.reach)?;
        Some(Meeting { at: [s, t], gap })
    }

    /// The vector from the second arc to the first, and their velocities.
    #[inline]
    fn gap_at(&self, [s, t]: [f64; 2]) -> [Vector<D>; 3] {
        let [a, b] = self.arcs;
        let (on_a, along_a) = a.jet(s);
        let (on_b, along_b) = b.jet(t);
        [a.ends[0] - b.ends[0] + on_a - on_b, along_a, along_b]
    }

    /// The Gauss-Newton method on the gap, within `ranges`.
    fn newton(&self, mut at: [f64; 2], ranges: [[f64; 2]; 2]) -> Option<Meeting> {
        /// From a start within the cones, six are enough. If more are needed, halving is quicker.
        const STEPS: usize = 10;
        let mut best = Meeting { at, gap: f64::INFINITY };
        for _ in 0..STEPS {
            let [gap, along_a, along_b] = self.gap_at(at);
            let distance = gap.norm();
            let is_stalled = distance >= 0.5 * best.gap;
            if distance < best.gap {
                best = Meeting { at, gap: distance };
            }
            if is_stalled || distance <= self.margins.rounding / 32.0 {
                break;
            }
            let normal = across(along_a, along_b);
            let s = at[0] - gap.dot(&normal) / normal.norm_squared().max(f64::MIN_POSITIVE);
            let s = s.clamp(ranges[0][0], ranges[0][1]);
            let left = gap + along_a * (s - at[0]);
            let t = at[1] + left.dot(&along_b) / along_b.norm_squared().max(f64::MIN_POSITIVE);
            at = [s, t.clamp(ranges[1][0], ranges[1][1])];
        }
        (best.gap <= 2.0 * self.margins.reach).then_some(best)
    }

    /// The place near `meeting` at which the gap between tangent arcs is least.
    fn polished(&self, meeting: Meeting, size: f64) -> Meeting {
        // Only the velocity across the other arc changes the gap. The rest would add nothing but rounding.
        let rate = |s: f64| {
            let (t, _) = self.arcs[1].foot(self.arcs[0].point(s), size)?;
            let [gap, along_a, along_b] = self.gap_at([s, t]);
            Some(gap.dot(&across(along_a, along_b)))
        };
        // Tangent arcs stay within reach over about the square root of a billionth.
        let ends = [-1e-4, 1e-4].map(|step| (meeting.at[0] + step).clamp(0.0, 1.0));
        match ends.map(rate) {
            [Some(before), Some(after)] if before < 0.0 && after > 0.0 => {
                let s = Bracket::new(ends, [before, after], 1e-10).solve(|s| (rate(s).unwrap_or(0.0), f64::NAN));
                self.meeting_at(s).filter(|better| better.gap <= meeting.gap).unwrap_or(meeting)
            }
            _ => meeting,
        }
    }

    fn zones(mut self) -> SmallVec<[Zone; 1]> {
        self.found.sort_by(|a, b| a.at[0].total_cmp(&b.at[0]));
        let mut zones = SmallVec::<[Zone; 1]>::new();
        for (index, meeting) in self.found.iter().enumerate() {
            let between = index.checked_sub(1).and_then(|before| self.widest_between(&self.found[before], meeting));
            match zones.last_mut().zip(between) {
                Some((zone, gap)) => {
                    zone.add(*meeting, self.margins.rounding);
                    zone.widest = zone.widest.max(gap);
                }
                None => zones.push(Zone::new(*meeting)),
            }
        }
        zones
    }
}

/// The shares of two chords at which they are nearest, and the distance there.
fn nearest_on_chords<const D: usize>(a: &ArcPart<D>, b: &ArcPart<D>) -> ([f64; 2], f64) {
    let share = |offset: Vector<D>, along: Vector<D>| {
        (offset.dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
    };
    let between = b.start - a.start;
    let s = share(across(between, b.chord), across(a.chord, b.chord));
    let t = share(a.chord * s - between, b.chord);
    let s = share(between + b.chord * t, a.chord);
    ([s, t], (between + b.chord * t - a.chord * s).norm())
}
