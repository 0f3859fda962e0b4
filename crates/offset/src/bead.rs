//! What a fillet or a chamfer adds along the seam of two parts, or takes away.

use std::sync::Arc;

use formwork_core::{
    Aabb, Enclosure, Interval, Part, Point, Pruned, Region, Sample, Shape, Solid, Vector,
    part::{Mixes, Probe},
};

use crate::{
    ball::{Ball, Plane, Seat, Wall},
    seam::Seam,
};

/// The shape of a bead's face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Profile {
    /// The arc of the ball.
    Round,
    /// The chord between the ball's contacts.
    Flat,
}

/// The space that a ball cannot reach between two walls, with some of the walls behind it.
///
/// Where the nearest free ball has its middle at c and touches both, the field is r - |p - c|. Elsewhere it is the
/// distance to the nearer wall. The search for c is local, so the bounds rest only on limits that the field is held to.
#[derive(Clone, Debug)]
pub(crate) struct Bead {
    pub(crate) walls: [Wall; 2],
    pub(crate) seam: Arc<Seam>,
    /// The parts whose colours the bead takes. One that is cut away has none.
    pub(crate) parts: Option<[Shape; 2]>,
    pub(crate) profile: Profile,
    pub(crate) radius: f64,
    /// How far the walls' fields may be off.
    pub(crate) tolerance: f64,
    /// The bead stays in this box.
    pub(crate) room: Aabb,
}

impl Bead {
    /// The field is never below minus this share of the radius, which spares the search deep in a wall.
    const FLOOR: f64 = 0.25;
    /// The bead ends this many radii from the seam, which is where the ball rests in a wedge of 30°.
    const REACH: f64 = 3.75;

    /// The bead lies this far back, so that it never shows through a wall beside the fillet.
    fn sink(&self) -> f64 {
        1e-6 * self.radius + self.tolerance
    }

    /// The height of the query over the face of a bead with the ball in `seat`, and its gradient if the seam is straight.
    fn face(&self, Seat { offset, planes: [a, b], is_wedged, .. }: &Seat) -> Sample {
        if self.profile == Profile::Flat && *is_wedged {
            let gradient = (a.normal + b.normal) / (1.0 + a.normal.dot(&b.normal));
            return Sample { value: self.radius - offset.dot(&gradient), gradient };
        }
        Sample { value: self.radius - offset.norm(), gradient: offset.try_normalize(0.0).unwrap_or_default() }
    }

    /// The field, and whether its gradient is only an estimate.
    fn estimate(&self, point: Point) -> (Sample, bool) {
        let [a, b] = self.walls.each_ref().map(|wall| wall.sample(point));
        let (near, far) = if a.value <= b.value { (a, b) } else { (b, a) };
        let greater = |a: Sample, b: Sample| if b.value > a.value { b } else { a };
        let floor = Sample { value: -Self::FLOOR * self.radius, gradient: Vector::zeros() };
        let limit =
            greater(greater(floor, Sample { value: far.value - 2.0 * self.radius, ..far }), self.beyond_room(point));
        let (mut own, mut is_rough) = (near, false);
        if limit.value < near.value && near.value < self.radius {
            // An error in the ball's place counts squared in an arc, but in full in a chord.
            let share = if self.profile == Profile::Round { 1e-6 } else { 1e-9 };
            let precision = share * self.radius + 64.0 * f64::EPSILON * point.coords.amax() + self.tolerance / 4.0;
            let most_steps = if self.tolerance > 0.0 { 16 } else { 64 };
            let ball = Ball { walls: &self.walls, radius: self.radius, point, precision, most_steps };
            let planes = [a, b].map(|wall| Plane { normal: wall.gradient, height: wall.value, is_extended: false });
            let seat = ball.seat(planes, |seat| self.face(seat).value);
            let face = seat.map_or(floor, |seat| self.face(&seat));
            if face.value < near.value - precision {
                let seam = self.seam.sample(point);
                let face = greater(face, Sample { value: seam.value - Self::REACH * self.radius, ..seam });
                let may_twist = |seat: Seat| {
                    let is_bent = |i: usize| seat.planes[i].normal != planes[i].normal;
                    (0..2).any(|i| is_bent(i) && (self.profile == Profile::Flat || seat.planes[i].is_extended))
                };
                is_rough = self.tolerance == 0.0 && seat.is_some_and(|seat| seat.is_loose || may_twist(seat));
                own = if face.value < near.value { face } else { near };
            }
        }
        let field = greater(own, limit);
        (Sample { value: field.value + self.sink(), ..field }, is_rough && own.value >= limit.value)
    }

    fn beyond_room(&self, point: Point) -> Sample {
        let wall = |i: usize| match i % 2 {
            0 => Sample { value: point[i / 2] - self.room.high()[i / 2], gradient: Vector::ith(i / 2, 1.0) },
            _ => Sample { value: self.room.low()[i / 2] - point[i / 2], gradient: Vector::ith(i / 2, -1.0) },
        };
        (1..6).map(wall).fold(wall(0), |a, b| if b.value > a.value { b } else { a })
    }
}

impl Solid for Bead {
    fn value(&self, point: Point) -> f64 {
        self.estimate(point).0.value
    }

    fn sample(&self, point: Point) -> Sample {
        let (mut sample, is_rough) = self.estimate(point);
        if is_rough {
            // A chamfer twists along a curved seam, as does a fillet on an extended face, by an amount that only
            // second derivatives would give.
            let step = 1e-5 * self.radius + 1e4 * f64::EPSILON * point.coords.amax();
            let Sample { value, gradient } = sample;
            // A rate that is far from the estimate has been taken across a jump.
            let rate = |axis: usize| {
                let rates = [step, -step].map(|by| (self.value(point + Vector::ith(axis, by)) - value) / by);
                match rates.map(|rate| (rate - gradient[axis]).abs() < 16.0 * gradient.norm()) {
                    [true, true] => (rates[0] + rates[1]) / 2.0,
                    [true, false] => rates[0],
                    [false, true] => rates[1],
                    [false, false] => gradient[axis],
                }
            };
            sample.gradient = Vector::from_fn(|axis, _| rate(axis));
        }
        sample
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.prune(&Region::from(*region), Interval::ALL).enclosure.values()
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let ranges = region.intervals();
        let beyond = |i: usize| (ranges[i] - self.room.high()[i]).max(-ranges[i] + self.room.low()[i]);
        let beyond = beyond(0).max(beyond(1)).max(beyond(2));
        if beyond.low() + self.sink() > band.high() {
            return Enclosure::new(Interval::new(beyond.low() + self.sink(), f64::INFINITY)).into();
        }
        let (center, radius) = (region.center(), region.radius());
        let [a, b] = self.walls.each_ref().map(|wall| Interval::around(wall.sign * wall.field.value(center), radius));
        let (near, limit) =
            (a.min(b), (a.max(b) - 2.0 * self.radius).max(beyond).max((-Self::FLOOR * self.radius).into()));
        let is_off_seam = || self.seam.sample(center).value - radius - Self::REACH * self.radius >= near.high();
        if near.low() >= self.radius || near.high() <= limit.low() || is_off_seam() {
            return Enclosure::new(near.max(limit) + self.sink()).with_slope(1.0).into();
        }
        let values = Interval::new(limit.low(), near.max(limit).high()) + self.sink();
        Pruned::from(Enclosure::new(values)).with_stride((radius < 4.0 * self.radius).then_some(self.radius / 32.0))
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        let near = self.walls.iter().filter(|wall| wall.sign > 0.0);
        near.fold(self.room.grown(level), |all, wall| {
            all.intersection(&wall.field.bounds_at(level + 2.0 * self.radius))
        })
    }

    fn depth(&self) -> usize {
        let parts = self.walls.iter().map(|wall| &wall.field).chain(self.parts.iter().flatten());
        1 + parts.map(Solid::depth).max().unwrap_or(0)
    }

    /// The colours run from one part to the other across the bead.
    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        let (points, mut other) = (probe.sides()[0], formwork_core::scratch::boxed(Mixes::default));
        out.lanes.fill(Default::default());
        if let Some([first, second]) = &self.parts {
            first.identify(probe.exact(), out);
            second.identify(probe.exact(), &mut other);
            for lane in 0..points.len() {
                let [a, b] = self.walls.each_ref().map(|wall| wall.field.value(points.get(lane)).max(self.sink()));
                let [first, second] = [out.lanes[lane].scaled(b / (a + b)), other.lanes[lane].scaled(a / (a + b))];
                out.lanes[lane] = if a < b { first.plus(second) } else { second.plus(first) };
            }
        }
        probe.find_values(self, out);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.parts.iter().flatten().for_each(|part| part.each_part(visit));
    }
}
