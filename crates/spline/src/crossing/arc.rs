//! Curves as arcs on which each coordinate only rises or only falls.
//!
//! Such an arc cannot cross itself, has no cusp within it, and lies in the box of its ends.

use formwork_core::{Aabb, Bvh, root::Bracket};
use smallvec::SmallVec;

use crate::{
    BSpline, Point, Vector,
    bernstein::{self, Lifted, Short},
    net::{WeightedPoint, coincidence, corners, in_space, local, within},
};

/// Turning points that are nearer than this to each other or to an end, in the parameter, count as one. What that
/// ignores has the size of its square.
const SAME_TURN: f64 = 1e-7;

/// A Bézier curve on which each coordinate is monotone.
#[derive(Clone, Debug)]
pub(crate) struct MonotoneArc<const D: usize> {
    /// Measured from the first end.
    pub(crate) controls: SmallVec<[Lifted<D>; 4]>,
    pub(crate) ends: [Point<D>; 2],
    /// Its parameters on the curve that it is a part of.
    pub(crate) range: [f64; 2],
    /// How far it can be from its chord.
    pub(crate) sag: f64,
}

impl<const D: usize> MonotoneArc<D> {
    pub(crate) fn new(controls: &[Lifted<D>], ends: [Point<D>; 2], range: [f64; 2]) -> Self {
        Self { controls: controls.into(), ends, range, sag: inner_sag(controls, Vector::zeros(), ends[1] - ends[0]) }
    }

    /// The straight line between `ends`.
    pub(crate) fn line(ends: [Point<D>; 2], range: [f64; 2]) -> Self {
        let controls = [Vector::zeros(), ends[1] - ends[0]].map(|offset| Lifted::new(offset, 1.0));
        Self::new(&controls, ends, range)
    }

    /// Calls `visit` with each arc of the Bézier curve that has `points`, and the parameters `range`.
    pub(crate) fn divide(points: &[WeightedPoint<D>], range: [f64; 2], mut visit: impl FnMut(Self)) {
        let (origin, controls) = local(points);
        let mut from = (0.0, origin);
        let turns = turning_points(origin, &controls);
        let inner = turns.iter().map(|&s| (s, origin + bernstein::evaluate(&controls, s).0.offset()));
        for to in inner.chain([(1.0, points[points.len() - 1].0)]) {
            let mut part = bernstein::between(&controls, [from.0, to.0]);
            let shift = part[0].offset();
            part.iter_mut().for_each(|control| control.scaled -= shift * control.weight);
            visit(Self::new(&part, [from.1, to.1], [from.0, to.0].map(|s| within(range, s))));
            from = to;
        }
    }

    /// The parameter on the whole curve that goes with `s` on the arc.
    pub(crate) fn parameter(&self, s: f64) -> f64 {
        within(self.range, s)
    }

    pub(crate) fn aabb(&self) -> Aabb {
        Aabb::from_points(self.ends.map(in_space))
    }

    pub(crate) fn chord(&self) -> Vector<D> {
        self.ends[1] - self.ends[0]
    }

    /// The offset from the first end, and the velocity.
    #[inline]
    pub(crate) fn jet(&self, s: f64) -> (Vector<D>, Vector<D>) {
        let (value, rate) = bernstein::evaluate(&self.controls, s);
        let offset = value.offset();
        (offset, (rate.scaled - offset * rate.weight) / value.weight)
    }

    /// The point at `s`, which is exact at the ends.
    pub(crate) fn point(&self, s: f64) -> Point<D> {
        if s >= 1.0 { self.ends[1] } else { self.ends[0] + self.jet(s).0 }
    }

    /// The parameter at which the arc is level with `point` along `direction`, or else the nearer end. The direction
    /// must agree in its signs with the chord.
    pub(crate) fn level_with(&self, point: Point<D>, direction: Vector<D>) -> f64 {
        let [before, after] = self.ends.map(|end| (end - point).dot(&direction));
        if before >= 0.0 || after <= 0.0 {
            return f64::from(before < 0.0);
        }
        Bracket::new([0.0, 1.0], [before, after], 1e-12).solve(|s| {
            let (offset, velocity) = self.jet(s);
            (before + offset.dot(&direction), velocity.dot(&direction))
        })
    }

    /// The parameter that is nearest to `point`, and the distance, if that is within `reach`.
    pub(crate) fn foot(&self, point: Point<D>, reach: f64) -> Option<(f64, f64)> {
        /// The first guess is off by about the distance, and so is almost right where it matters.
        const STEPS: usize = 3;
        let [first, last] = self.ends;
        let is_in_box =
            |k: usize| point[k] >= first[k].min(last[k]) - reach && point[k] <= first[k].max(last[k]) + reach;
        if !(0..D).all(is_in_box) {
            return None;
        }
        if point == first || point == last {
            return Some((f64::from(point != first), 0.0));
        }
        if bernstein::off_segment(point - first, last - first) > self.sag + reach {
            return None;
        }
        let mut s = self.level_with(point, self.chord());
        let mut best = (s, f64::INFINITY);
        for _ in 0..STEPS {
            let (offset, velocity) = self.jet(s);
            let gap = point - first - offset;
            if gap.norm() >= best.1 {
                break;
            }
            best = (s, gap.norm());
            s = (s + gap.dot(&velocity) / velocity.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        }
        (best.1 <= reach).then_some(best)
    }

    /// The point that is `radius` away from the one at `s`, toward `end` (0 or 1). The distance rises along the arc.
    pub(crate) fn point_at_radius(&self, center: Point<D>, radius: f64, s: f64, end: usize) -> Option<Point<D>> {
        let excess = |s: f64| (self.point(s) - center).norm() - radius;
        let range = if end == 0 { [0.0, s] } else { [s, 1.0] };
        let solve = || Bracket::new(range, range.map(excess), 1e-15).solve(|s| (excess(s), f64::NAN));
        (excess(end as f64) >= 0.0).then(|| self.point(if excess(s) < 0.0 { solve() } else { s }))
    }
}

/// The rising parameters at which some coordinate turns.
fn turning_points<const D: usize>(origin: Point<D>, controls: &[Lifted<D>]) -> SmallVec<[f64; 4]> {
    let mut turns = SmallVec::<[f64; 4]>::new();
    let legs = || controls.array_windows().map(|[a, b]| b.offset() - a.offset());
    let noise = 8.0 * f64::EPSILON * (origin.coords.amax() + legs().map(|leg| leg.amax()).sum::<f64>());
    let wavers = |&axis: &usize| legs().any(|leg| leg[axis] > noise) && legs().any(|leg| leg[axis] < -noise);
    let heading = bernstein::is_rational(controls).then(|| bernstein::heading(controls));
    for axis in (0..D).filter(wavers) {
        let mut rates: Short<_> = match &heading {
            Some(heading) => heading.iter().map(|rate| rate[axis]).collect(),
            None => legs().map(|leg| leg[axis]).collect(),
        };
        bernstein::rising_roots(&rates, |s| turns.push(s));
        rates.iter_mut().for_each(|rate| *rate = -*rate);
        bernstein::rising_roots(&rates, |s| turns.push(s));
    }
    turns.retain(|s| (SAME_TURN..1.0 - SAME_TURN).contains(s));
    turns.sort_by(f64::total_cmp);
    turns.dedup_by(|next, kept| *next - *kept < SAME_TURN);
    turns
}

/// A part of an arc, in a search that halves it.
pub(crate) struct ArcPart<const D: usize> {
    /// Measured from the origin of the search.
    pub(crate) controls: SmallVec<[Lifted<D>; 4]>,
    /// Its parameters on the arc.
    pub(crate) range: [f64; 2],
    pub(crate) start: Vector<D>,
    pub(crate) chord: Vector<D>,
    /// How far it can be from its chord.
    pub(crate) sag: f64,
}

impl<const D: usize> ArcPart<D> {
    /// All of `arc`, measured from `origin`.
    pub(crate) fn whole(arc: &MonotoneArc<D>, origin: Point<D>) -> Self {
        let shift = arc.ends[0] - origin;
        let moved = |control: &Lifted<D>| Lifted { scaled: control.scaled + shift * control.weight, ..*control };
        let controls = arc.controls.iter().map(moved).collect();
        Self { controls, range: [0.0, 1.0], start: shift, chord: arc.chord(), sag: arc.sag }
    }

    fn new(controls: SmallVec<[Lifted<D>; 4]>, range: [f64; 2]) -> Self {
        let start = controls[0].offset();
        let chord = controls[controls.len() - 1].offset() - start;
        Self { sag: inner_sag(&controls, start, chord), controls, range, start, chord }
    }

    pub(crate) fn halves(&self) -> [Self; 2] {
        let mut before = self.controls.clone();
        let mut after = self.controls.clone();
        bernstein::split_into(&mut before, &mut after, 0.5);
        let middle = self.parameter(0.5);
        [Self::new(before, [self.range[0], middle]), Self::new(after, [middle, self.range[1]])]
    }

    /// The parameter on the arc that goes with `s` on the part.
    pub(crate) fn parameter(&self, s: f64) -> f64 {
        within(self.range, s)
    }

    /// A bound on the sine of the angle between the chord and any tangent. Legs shorter than `noise` have no direction.
    pub(crate) fn spread(&self, noise: f64) -> f64 {
        let legs = self.controls.array_windows().map(|[a, b]| b.offset() - a.offset());
        let square = |leg: Vector<D>| match leg.dot(&self.chord) > 0.0 {
            true => across(leg, self.chord).norm_squared() / leg.norm_squared(),
            false => 1.0,
        };
        legs.filter(|leg| leg.amax() > noise).map(square).fold(0.0, f64::max).sqrt()
    }
}

/// The greatest distance from a control point to the chord from `start`.
#[inline]
fn inner_sag<const D: usize>(controls: &[Lifted<D>], start: Vector<D>, chord: Vector<D>) -> f64 {
    let inner = controls.iter().take(controls.len() - 1).skip(1);
    inner.map(|control| bernstein::off_segment(control.offset() - start, chord)).fold(0.0, f64::max)
}

/// Whether the line between `ends` comes within about `margin` of a box.
pub(crate) fn is_near_chord<const D: usize>(aabb: &Aabb, ends: [Point<D>; 2], margin: f64) -> bool {
    let [start, end] = ends.map(in_space);
    aabb.grown(margin).clip(start, end - start).is_some_and(|within| within.low() <= 1.0 && within.high() >= 0.0)
}

/// The part of `vector` that is normal to `direction`.
#[inline]
pub(crate) fn across<const D: usize>(vector: Vector<D>, direction: Vector<D>) -> Vector<D> {
    vector - direction * (vector.dot(&direction) / direction.norm_squared().max(f64::MIN_POSITIVE))
}

pub(crate) fn sine_between<const D: usize>(a: Vector<D>, b: Vector<D>) -> f64 {
    (across(a, b).norm_squared() / a.norm_squared().max(f64::MIN_POSITIVE)).sqrt()
}

/// The arcs of a curve, in a hierarchy of boxes. Where the curve rests, it has none, unless it is a single point.
#[derive(Clone)]
pub(crate) struct MonotoneArcs<const D: usize> {
    pub(crate) arcs: Vec<MonotoneArc<D>>,
    pub(crate) bvh: Bvh,
    pub(crate) corners: [Point<D>; 2],
}

impl<const D: usize> MonotoneArcs<D> {
    pub(crate) fn of_curve(curve: &BSpline<D>) -> Self {
        let knots = curve.knots();
        let mut arcs = Vec::with_capacity(2 * (knots.point_count() - knots.degree()) + 2);
        for span in knots.spans() {
            MonotoneArc::divide(&curve.bezier_points(span), knots.ends(span), |arc| arcs.push(arc));
        }
        let rests = |arc: &MonotoneArc<D>| arc.chord().amax() <= 4.0 * f64::EPSILON * arc.ends[0].coords.amax();
        if arcs.iter().all(rests) {
            arcs.dedup_by_key(|arc| arc.ends[0]);
        } else {
            arcs.retain(|arc| !rests(arc));
        }
        // Arcs that follow each other get the very same point, by which `neighbour` knows them.
        let tiny = coincidence(arcs.iter().flat_map(|arc| arc.ends));
        for index in 0..arcs.len() {
            let next = arcs[(index + 1) % arcs.len()].ends[0];
            if (next - arcs[index].ends[1]).norm() <= tiny {
                arcs[index].ends[1] = next;
            }
        }
        Self::new(arcs)
    }

    pub(crate) fn new(arcs: Vec<MonotoneArc<D>>) -> Self {
        let corners = corners(arcs.iter().flat_map(|arc| arc.ends));
        Self { bvh: Bvh::new(arcs.iter().map(MonotoneArc::aabb)), arcs, corners }
    }

    /// The arc that goes on from `end` (0 or 1) of arc `index`. There is none at a jump, or at the end of an open curve.
    pub(crate) fn neighbour(&self, index: usize, end: usize) -> Option<usize> {
        let count = self.arcs.len();
        let other = (index + [count - 1, 1][end]) % count;
        (other != index && self.arcs[other].ends[1 - end] == self.arcs[index].ends[end]).then_some(other)
    }

    /// A number for an end of an arc, which its neighbour there shares.
    pub(crate) fn joint(&self, index: usize, end: usize) -> usize {
        if end == 0 { index } else { self.neighbour(index, 1).unwrap_or(self.arcs.len() + index) }
    }

    /// The curve's parameter at `s` on arc `index`. The end of a closed curve counts as its start.
    pub(crate) fn parameter(&self, index: usize, s: f64) -> f64 {
        let arc = &self.arcs[index];
        match self.neighbour(index, 1) {
            Some(next) if s >= 1.0 => self.arcs[next].range[0],
            // At a jump, the knot itself belongs to the next span.
            None if s >= 1.0 && index + 1 < self.arcs.len() => arc.range[1].next_down(),
            _ => arc.parameter(s),
        }
    }

    /// The first point at `radius` from the one at `s` on arc `index`, going backward (`end` 0) or forward (1).
    pub(crate) fn point_at_radius(&self, mut index: usize, mut s: f64, end: usize, radius: f64) -> Option<Point<D>> {
        let center = self.arcs[index].point(s);
        for _ in 0..self.arcs.len() {
            if let Some(point) = self.arcs[index].point_at_radius(center, radius, s, end) {
                return Some(point);
            }
            index = self.neighbour(index, end)?;
            s = 1.0 - end as f64;
        }
        None
    }
}
