//! The nearest point of a superellipsoid.
//!
//! The query is folded into the first octant, where the surface is (aρx, bρy, cz), with (ρ, z) on one unit superellipse
//! and (x, y) on another. Each curve is taken as a graph over the axis that keeps its slope below 1. Newton's method then
//! minimises half the squared distance over the two coordinates.
//!
//! Outside a convex solid there is one minimum. Elsewhere there may be one toward each axis, so each gets a start.
//!
//! A star takes up to eight starts.

use formwork_core::{
    BATCH, Column, Point, Points, Vector, for_groups,
    simd::{Mask, Real, WIDTH, dot},
};

use crate::{gauge::Gauge, norm::Norm};

/// A search that has not settled after this many steps ends with the best point so far.
const MAX_STEPS: usize = 80;
/// A search ends when a step would gain less than this share of the solid's size.
const ACCURACY: f64 = 1e-13;
/// Over a step this short, a tangent stays on the surface to about [`ACCURACY`].
const SHORT: f64 = 3e-7;
/// A step leaves at least this share of the way to an axis. The curvature may be infinite there, and would hold it.
const MARGIN: f64 = 1.0 / 64.0;
/// A start is at least this far from an axis, for the same reason.
const START_MARGIN: f64 = 1e-4;
/// A step that made things worse is shortened by this factor.
const BACKTRACK: f64 = 0.25;

/// Stands for zero among the unit coordinates. Products of a few of it are still normal numbers, which are fast.
const NEGLIGIBLE: f64 = 1e-30;

/// The quadrant of uᵖ + vᵖ = 1, as a graph over either coordinate.
#[derive(Clone, Copy, Debug)]
struct Quadrant {
    power: f64,
    root: f64,
    /// The coordinate where the curve meets its axis: 0 if it is convex, and else 1.
    end: f64,
    /// The coordinate on the diagonal, and how far past that a step may go before the graph is turned.
    diagonal: f64,
    limit: f64,
}

/// A place on a [`Quadrant`].
#[derive(Clone, Copy)]
struct Place<R: Real> {
    coordinate: R,
    /// Whether that coordinate is u.
    is_first: R::Mask,
}

/// A point of a [`Quadrant`], and its first two derivatives by the place's coordinate.
struct Jet<R> {
    point: [R; 2],
    velocity: [R; 2],
    acceleration: [R; 2],
}

#[inline(always)]
fn ordered<R: Real>(is_first: R::Mask, own: R, other: R) -> [R; 2] {
    [R::select(is_first, own, other), R::select(is_first, other, own)]
}

impl Quadrant {
    fn new(norm: Norm) -> Self {
        let root = norm.exponent() / 2.0;
        let (end, last_share) = if norm.is_convex() { (0.0, 0.9f64) } else { (1.0, 0.2) };
        Self { power: norm.power(), root, end, diagonal: 0.5f64.powf(root), limit: last_share.powf(root) }
    }

    /// The other coordinate, with this one's power and what that leaves of 1.
    #[inline(always)]
    fn other<R: Real>(&self, coordinate: R) -> (R, R, R) {
        let share = if self.power == 2.0 { coordinate * coordinate } else { coordinate.pow(self.power) }
            + NEGLIGIBLE * NEGLIGIBLE;
        let rest = (-share + 1.0).max(f64::EPSILON);
        (if self.power == 2.0 { rest.sqrt() } else { rest.pow(self.root) }, share, rest)
    }

    /// The place of the point (u, v) of the curve.
    #[inline(always)]
    fn place<R: Real>(&self, u: R, v: R) -> Place<R> {
        let is_first = if self.end == 0.0 { u.lt(v) } else { u.gt(v) };
        let coordinate = R::select(is_first, u, v);
        let clear = if self.end == 0.0 && self.power >= 2.0 { 0.0 } else { START_MARGIN };
        Place { coordinate: self.clamped(coordinate, u.splat((self.end - clear).abs())), is_first }
    }

    /// `coordinate`, kept between `nearest_to_end` and the limit.
    #[inline(always)]
    fn clamped<R: Real>(&self, coordinate: R, nearest_to_end: R) -> R {
        if self.end == 0.0 {
            coordinate.min(self.limit).max(nearest_to_end)
        } else {
            coordinate.max(self.limit).min(nearest_to_end)
        }
    }

    /// As much of `step` as is allowed from `place`.
    #[inline(always)]
    fn allowed<R: Real>(&self, place: Place<R>, step: R) -> R {
        let nearest_to_end = (place.coordinate - self.end).mul_add(MARGIN, self.end);
        self.clamped(place.coordinate + step, nearest_to_end) - place.coordinate
    }

    /// The curve at `place`, which is turned to the other axis if it has passed the diagonal.
    #[inline(always)]
    fn jet<R: Real>(&self, place: &mut Place<R>) -> Jet<R> {
        let (other, share, rest) = self.other(place.coordinate);
        let turns =
            if self.end == 0.0 { place.coordinate.gt(self.diagonal) } else { place.coordinate.lt(self.diagonal) };
        let [other, own] = ordered(turns, place.coordinate, other);
        let [rest, share] = ordered(turns, share, rest);
        *place = Place { coordinate: own, is_first: (place.is_first & !turns) | (!place.is_first & turns) };
        // With t = wᵖ, the other coordinate has the slope -(t / w) · other / (1 - t), and that has the logarithmic
        // derivative (p - 1) / (w (1 - t)).
        let inverse = (own.max(NEGLIGIBLE) * rest).recip();
        let slope = -share * other * inverse;
        let bend = if self.power == 2.0 { -(other * rest).recip() } else { slope * inverse * (self.power - 1.0) };
        Jet {
            point: ordered(place.is_first, own, other),
            velocity: ordered(place.is_first, own.splat(1.0), slope),
            acceleration: ordered(place.is_first, own.splat(0.0), bend),
        }
    }
}

/// The state of a search in each lane: the best place so far, and the step from there that is being tried.
struct Iterate<R: Real> {
    places: [Place<R>; 2],
    step: [R; 2],
    foot: [R; 3],
    square: R,
}

/// The gradient and the Hessian of half the squared distance, and the part of its diagonal that has no curvature in it.
struct Model<R> {
    gradient: [R; 2],
    /// The two diagonal entries, and then the mixed one.
    hessian: [R; 3],
    metric: [R; 2],
    /// The derivatives of the point by the two coordinates.
    tangents: [[R; 3]; 2],
}

/// What a search needs of the solid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Search {
    radii: [f64; 3],
    size: f64,
    gauge: Gauge,
    /// The profile, and then the section.
    curves: [Quadrant; 2],
}

impl Search {
    pub(crate) fn new(radii: [f64; 3], gauge: Gauge) -> Self {
        let curves = [gauge.profile, gauge.section].map(Quadrant::new);
        Self { radii, size: Vector::from(radii).max(), gauge, curves }
    }

    pub(crate) fn nearest(&self, point: Point) -> Point {
        let query = point.coords.abs().into();
        let is_inside = self.gauge.sample(self.unit(query)).0 < 1.0;
        let hits = if self.has_one_minimum(is_inside) { [[0.0; 3]; 3] } else { self.axis_hits(query) };
        let better = |best: (f64, [f64; 3]), start| {
            let (foot, square) = self.descend(query, start);
            if square < best.0 { (square, foot) } else { best }
        };
        let mut best = (f64::INFINITY, query);
        self.each_start(query, is_inside, &hits, |start| best = better(best, start));
        if !self.gauge.is_convex() {
            best = self.restarts(best.1).into_iter().fold(best, better);
        }
        unfolded(best.1.into(), point)
    }

    /// Each start becomes a lane of its own, so that points with few starts leave no lanes idle.
    pub(crate) fn nearest_of_each(&self, points: &Points) -> Points {
        let mut queries = points.blank();
        let mut gauges = Column::default();
        for_groups!(points, |group| {
            let [x, y, z] = points.load(group);
            let query = [x.abs(), y.abs(), z.abs()];
            queries.store(group, query);
            gauges.store(group, self.gauge.sample(self.unit(query)).0);
        });
        let mut hits = [points.blank(), points.blank(), points.blank()];
        if !gauges[..points.len()].iter().all(|&gauge| self.has_one_minimum(gauge < 1.0)) {
            for_groups!(points, |group| {
                let found = self.axis_hits(queries.load(group));
                for axis in 0..3 {
                    hits[axis].store(group, found[axis]);
                }
            });
        }
        let mut pending = Pending {
            queries: Points::new(points.level()),
            starts: Points::new(points.level()),
            owners: [0; BATCH],
            feet: queries.clone(),
            squares: Column::splat(f64::INFINITY),
        };
        for lane in 0..points.len() {
            let query = queries.get(lane);
            let hits = [0, 1, 2].map(|axis| hits[axis].get(lane).into());
            self.each_start(query.into(), gauges[lane] < 1.0, &hits, |start| {
                self.queue(&mut pending, lane, query, start)
            });
        }
        self.run(&mut pending);
        if !self.gauge.is_convex() {
            for lane in 0..points.len() {
                for start in self.restarts(pending.feet.get(lane).into()) {
                    self.queue(&mut pending, lane, queries.get(lane), start);
                }
            }
            self.run(&mut pending);
        }
        let mut feet = pending.feet;
        (0..points.len()).for_each(|lane| feet.set(lane, unfolded(feet.get(lane), points.get(lane))));
        feet
    }

    fn queue(&self, pending: &mut Pending, lane: usize, query: Point, start: [f64; 3]) {
        pending.owners[pending.queries.len()] = lane;
        pending.queries.push(query);
        pending.starts.push(start.into());
        if pending.queries.len() == BATCH {
            self.run(pending);
        }
    }

    fn run(&self, pending: &mut Pending) {
        let count = pending.queries.len();
        // Idle lanes repeat the last one, or they could keep their group stepping.
        for lane in count..count.next_multiple_of(WIDTH) {
            pending.queries.set(lane, pending.queries.get(count - 1));
            pending.starts.set(lane, pending.starts.get(count - 1));
        }
        let mut squares = Column::default();
        for_groups!(pending.queries, |group| {
            let (foot, square) = self.descend(pending.queries.load(group), pending.starts.load(group));
            pending.starts.store(group, foot);
            squares.store(group, square);
        });
        for (lane, &owner) in pending.owners[..count].iter().enumerate() {
            if squares[lane] < pending.squares[owner] {
                pending.squares[owner] = squares[lane];
                pending.feet.set(owner, pending.starts.get(lane));
            }
        }
        pending.queries.resize(0);
        pending.starts.resize(0);
    }

    #[inline(always)]
    fn unit<R: Real>(&self, p: [R; 3]) -> [R; 3] {
        [p[0] / self.radii[0], p[1] / self.radii[1], p[2] / self.radii[2]]
    }

    fn has_one_minimum(&self, is_inside: bool) -> bool {
        !is_inside && self.gauge.is_convex()
    }

    /// Calls `visit` with each start, in units of the radii. A start is taken to the surface along the line from the centre.
    #[inline]
    fn each_start(&self, query: [f64; 3], is_inside: bool, hits: &[[f64; 3]; 3], mut visit: impl FnMut([f64; 3])) {
        let unit = self.unit(query);
        if !self.gauge.is_convex() || !is_inside {
            visit(unit.map(|x| x.min(1.0)));
        }
        if !self.gauge.is_convex() {
            hits.iter().copied().for_each(&mut visit);
            if !is_inside {
                let gain = |axis: usize| self.radii[axis] * (2.0 * query[axis] - self.radii[axis]);
                visit(Vector::ith(Vector::from_fn(|axis, _| gain(axis)).imax(), 1.0).into());
            }
        } else if is_inside {
            // The tangent plane at the nearest point has a normal with a component of 1/√3 or more, and the solid is
            // behind it. So along that axis the surface is within √3 times the least distance.
            let lengths = [0, 1, 2].map(|axis| (hits[axis][axis] - unit[axis]).abs() * self.radii[axis]);
            let longest = 3f64.sqrt() * Vector::from(lengths).min();
            // Under a pointed top, the line along z may meet the wrong one of two sides, so each gets its own start.
            let is_pointed = self.gauge.profile.exponent() > 1.0 && lengths[2] <= longest;
            (0..3).filter(|&axis| is_pointed || lengths[axis] <= longest).for_each(|axis| visit(hits[axis]));
        }
    }

    /// A star's ridges and tips hold minima of their own, close beside better ones. These starts lead from the best `foot`
    /// so far to the rim, to a meridian's ridge, and into the hollow between the ridges.
    fn restarts(&self, foot: [f64; 3]) -> [[f64; 3]; 3] {
        let [x, y, z] = self.unit(foot);
        [[x, y, 0.0], [0.0, y, z], [x + 0.2, y + 0.2, z + 0.2]]
    }

    /// Where the lines through `query` along the axes meet the surface, or else the rim that they pass, in units of the radii.
    #[inline(always)]
    fn axis_hits<R: Real>(&self, query: [R; 3]) -> [[R; 3]; 3] {
        let [profile, section] = &self.curves;
        let [x, y, z] = self.unit(query);
        let [x, y, z] = [x.min(1.0), y.min(1.0), z.min(1.0)];
        let ring = profile.other(z).0.max(NEGLIGIBLE);
        let along_x = section.other((y / ring).min(1.0)).0 * ring;
        let along_y = section.other((x / ring).min(1.0)).0 * ring;
        let along_z = profile.other(self.gauge.section.of(x, y).min(1.0)).0;
        [[along_x, y, z], [x, along_y, z], [x, y, along_z]]
    }

    /// The local minimum that is downhill from `start`, and its squared distance.
    #[inline(always)]
    fn descend<R: Real>(&self, query: [R; 3], start: [R; 3]) -> ([R; 3], R) {
        let [profile, section] = &self.curves;
        let zero = query[0].splat(0.0);
        // On the z axis, the start is toward the nearer side.
        let nudge = if self.radii[0] < self.radii[1] { [NEGLIGIBLE, 0.0] } else { [0.0, NEGLIGIBLE] };
        let [x, y, z] = [start[0] + nudge[0], start[1] + nudge[1], start[2]];
        let ring = self.gauge.section.of(x, y);
        let whole = self.gauge.profile.of(ring, z);
        let places = [profile.place(ring / whole, z / whole), section.place(x / ring, y / ring)];
        let mut best = Iterate { places, step: [zero; 2], foot: query, square: zero + f64::INFINITY };
        let mut gain = zero;
        let mut is_active = zero.le(0.0);
        for _ in 0..MAX_STEPS {
            let mut places = best.places;
            for i in 0..2 {
                places[i].coordinate = places[i].coordinate + best.step[i];
            }
            let jets = [profile.jet(&mut places[0]), section.jet(&mut places[1])];
            let foot = self.product(jets[0].point, jets[1].point);
            let offset = [foot[0] - query[0], foot[1] - query[1], foot[2] - query[2]];
            let square = dot(offset, offset);
            let model = self.model(&jets, offset);
            let (step, new_gain) = self.newton_step(places, &model);
            let accuracy = ACCURACY * self.size;
            // The last step is taken along the tangents. It gains no distance, but from close by it rights the normal.
            let is_last =
                new_gain.le((square.sqrt() + accuracy) * accuracy) & step[0].abs().max(step[1].abs()).lt(SHORT);
            let is_better = is_active & square.lt(best.square);
            for i in 0..2 {
                let old = best.places[i];
                best.places[i] = Place {
                    coordinate: R::select(is_better, places[i].coordinate, old.coordinate),
                    is_first: (is_better & places[i].is_first) | (!is_better & old.is_first),
                };
                best.step[i] = R::select(is_better, step[i], best.step[i] * BACKTRACK);
            }
            for i in 0..3 {
                let slide = model.tangents[0][i].mul_add(step[0], model.tangents[1][i] * step[1]);
                best.foot[i] = R::select(is_better, foot[i] + R::select(is_last, slide, zero), best.foot[i]);
            }
            best.square = R::select(is_better, square, best.square);
            gain = R::select(is_better, new_gain, gain * BACKTRACK);
            is_active = is_active & gain.gt((best.square.sqrt() + accuracy) * accuracy);
            if !is_active.any() {
                break;
            }
        }
        (best.foot, best.square)
    }

    #[inline(always)]
    fn product<R: Real>(&self, [ring, z]: [R; 2], [x, y]: [R; 2]) -> [R; 3] {
        [ring * x * self.radii[0], ring * y * self.radii[1], z * self.radii[2]]
    }

    #[inline(always)]
    fn model<R: Real>(&self, [profile, section]: &[Jet<R>; 2], offset: [R; 3]) -> Model<R> {
        let zero = offset[0].splat(0.0);
        let up = self.product(profile.velocity, section.point);
        let around = self.product([profile.point[0], zero], section.velocity);
        let metric = [dot(up, up), dot(around, around)];
        let hessian = [
            metric[0] + dot(offset, self.product(profile.acceleration, section.point)),
            metric[1] + dot(offset, self.product([profile.point[0], zero], section.acceleration)),
            dot(up, around) + dot(offset, self.product([profile.velocity[0], zero], section.velocity)),
        ];
        Model { gradient: [dot(offset, up), dot(offset, around)], hessian, metric, tangents: [up, around] }
    }

    /// A step downhill that stays on the graphs, and how much it gains to the first order.
    #[inline(always)]
    fn newton_step<R: Real>(&self, places: [Place<R>; 2], model: &Model<R>) -> ([R; 2], R) {
        /// Where the distance curves down, it is taken to curve up by this share of the metric, for a long step.
        const FLAT: f64 = 1.0 / 16.0;
        let Model { gradient: [g, h], hessian: [a, b, c], metric, .. } = *model;
        let least = NEGLIGIBLE * self.size * self.size;
        // At a saddle, ab / c in place of c turns the lesser curvature up, and keeps the valley's direction. Steps along
        // each coordinate alone would creep where the two are nearly parallel, as on the ridge of a star.
        let c = R::select((a * b).ge(c * c), c, a * b / c);
        let c = R::select(a.gt(0.0) & b.gt(0.0), c, c.splat(0.0));
        let a = R::select(a.gt(0.0), a, metric[0] * FLAT) + least;
        let b = R::select(b.gt(0.0), b, metric[1] * FLAT) + least;
        let determinant = (a * b - c * c).max(a * b * 1e-14);
        // If one coordinate is held back, the other makes the best of that.
        let [profile, section] = &self.curves;
        let first = profile.allowed(places[0], (c * h - b * g) / determinant);
        let second = section.allowed(places[1], -c.mul_add(first, h) / b);
        let first = profile.allowed(places[0], -c.mul_add(second, g) / a);
        let gain = -g.mul_add(first, h * second);
        // Should that be no way down, each coordinate goes its own.
        let is_downhill = gain.gt(0.0);
        let first = R::select(is_downhill, first, profile.allowed(places[0], -g / a));
        let second = R::select(is_downhill, second, section.allowed(places[1], -h / b));
        ([first, second], -g.mul_add(first, h * second))
    }
}

/// Searches that wait for a full batch, and the best that those before them found for each query.
struct Pending {
    queries: Points,
    starts: Points,
    owners: [usize; BATCH],
    feet: Points,
    squares: Column,
}

/// `foot`, in the octant of `point`.
#[inline]
fn unfolded(foot: Point, point: Point) -> Point {
    foot.coords.zip_map(&point.coords, f64::copysign).into()
}
