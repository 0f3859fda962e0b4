//! One cubic through given ends and tangents, near to samples between them.
//!
//! The unknowns are the lengths of its two handles. The Gauss-Newton method minimises the distances from the samples
//! along their normals, and corrects each sample's parameter as it goes (Hoschek 1988, "Intrinsic parametrization for
//! approximation").

use formwork_core::{
    simd::{Group, Level, Real, WIDTH},
    with_lanes,
};

use super::source::{Block, Jet, SHARES, Source};
use crate::{Point, Vector, bernstein::off_segment};

/// The most steps of the Gauss-Newton method. More seldom make a cubic longer.
const MOST_STEPS: usize = 6;
/// The cosine of the greatest turn from one sample to the next. Beyond it, samples say little about what lies between.
const MOST_TURN: f64 = 0.8;

/// The greatest share of the length from one sample to the next. A doubled control point gives 0.22.
const WIDEST_GAP: f64 = 0.25;

pub(super) enum Attempt<const D: usize> {
    /// The error is an estimate of the greatest distance. It is infinite if the cubic does not follow the samples.
    Cubic { error: f64, cubic: [Point<D>; 4] },
    /// The source has a cusp between these places.
    Reverses([f64; 2]),
}

/// A block of samples, with what the fit keeps for it.
struct Sampled<const D: usize> {
    block: Block<D>,
    /// The places that it covers.
    range: [f64; 2],
    /// The cubic's parameter for each sample.
    params: [f64; WIDTH],
    /// The distance from each sample to its further neighbour.
    spacing: [f64; WIDTH],
    /// How each parameter follows a change of each handle.
    drift: [[f64; WIDTH]; 2],
}

/// Samples of a part of a source: its ends, and a block in each span.
pub(super) struct Samples<const D: usize> {
    blocks: Vec<Sampled<D>>,
    ends: [Jet<D>; 2],
}

impl<const D: usize> Default for Samples<D> {
    fn default() -> Self {
        Self { blocks: Vec::new(), ends: [Jet { point: Point::origin(), tangent: Vector::zeros(), speed: 0.0 }; 2] }
    }
}

#[inline(always)]
fn dot<R: Real, const D: usize>(a: &[R; D], b: &[R; D]) -> R {
    let mut sum = a[0] * b[0];
    for k in 1..D {
        sum = a[k].mul_add(b[k], sum);
    }
    sum
}

#[inline(always)]
fn read<G: Group, const D: usize>(lanes: G, values: &[[f64; WIDTH]; D]) -> [G::Real; D] {
    let mut vector = [lanes.splat(0.0); D];
    for k in 0..D {
        vector[k] = lanes.read(&values[k]);
    }
    vector
}

/// The values moved up by a lane, behind `first`.
#[inline(always)]
fn shifted(values: &[f64; WIDTH], first: f64) -> [f64; WIDTH] {
    std::array::from_fn(|lane| if lane == 0 { first } else { values[lane - 1] })
}

impl<const D: usize> Samples<D> {
    pub(super) fn take(&mut self, source: &impl Source<D>, [from, to]: [f64; 2], ends: [Jet<D>; 2]) {
        self.ends = ends;
        self.blocks.clear();
        for span in from as usize..to.ceil() as usize {
            let range = [from.max(span as f64), to.min(span as f64 + 1.0)];
            let block = source.block(span, range.map(|place| place - span as f64));
            let zeros = [0.0; WIDTH];
            self.blocks.push(Sampled { block, range, params: zeros, spacing: zeros, drift: [zeros; 2] });
        }
    }

    fn jets(&self) -> impl Iterator<Item = Jet<D>> {
        let inner = self.blocks.iter().flat_map(|it| (0..WIDTH).map(|lane| it.block.jet(lane)));
        [self.ends[0]].into_iter().chain(inner).chain([self.ends[1]])
    }

    fn points(&self) -> impl Iterator<Item = Point<D>> {
        self.jets().map(|jet| jet.point)
    }

    /// Whether the source can stray by at most `allowed` between samples, if it turns there no more than they show.
    fn is_dense(&self, allowed: f64) -> bool {
        let stray = |(a, b): (Jet<D>, Jet<D>)| (b.point - a.point).norm() * (b.tangent - a.tangent).norm();
        self.jets().zip(self.jets().skip(1)).all(|pair| stray(pair) <= allowed)
    }

    /// The distance between the ends.
    pub(super) fn extent(&self) -> f64 {
        (self.ends[1].point - self.ends[0].point).norm()
    }

    /// The best cubic, or the first whose error is at most `good_enough`. If `may_end_in_cusp`, the sign of the speed at
    /// the end does not count.
    pub(super) fn fit(&mut self, sense: f64, allowed: f64, good_enough: f64, may_end_in_cusp: bool) -> Attempt<D> {
        let reversal = self.reversal(sense, may_end_in_cusp);
        let mut best = (f64::INFINITY, [self.ends[0].point; 4]);
        if reversal.is_none() {
            best = with_lanes!(Level::best(), |lanes| self.least_squares(lanes, sense, allowed, good_enough));
        }
        // What no cubic follows, such as a loop that is smaller than the tolerance, may still lie near its chord.
        if best.0.is_infinite() || best.0 > allowed && self.extent() <= 16.0 * allowed {
            let start = self.ends[0].point;
            let chord = self.ends[1].point - start;
            let off_chord = |point: Point<D>| off_segment(point - start, chord);
            if self.points().all(|point| off_chord(point) <= 0.5 * allowed) && self.is_dense(0.5 * allowed) {
                let cubic = [start, start + chord / 3.0, start + chord / 1.5, self.ends[1].point];
                return Attempt::Cubic { error: 2.0 * self.points().map(off_chord).fold(0.0, f64::max), cubic };
            }
        }
        reversal.map_or(Attempt::Cubic { error: best.0, cubic: best.1 }, Attempt::Reverses)
    }

    /// The places of the first sample that runs against `sense`, and of the one before it.
    fn reversal(&self, sense: f64, may_end_in_cusp: bool) -> Option<[f64; 2]> {
        let mut before = self.blocks[0].range[0];
        for Sampled { block, range, .. } in &self.blocks {
            let place = |lane: usize| range[0] + SHARES[lane] * (range[1] - range[0]);
            if let Some(lane) = block.speeds.iter().position(|speed| sense * speed < 0.0) {
                return Some([lane.checked_sub(1).map_or(before, place), place(lane)]);
            }
            before = place(WIDTH - 1);
        }
        let end = self.blocks[self.blocks.len() - 1].range[1];
        (sense * self.ends[1].speed < 0.0 && !may_end_in_cusp).then_some([before, end])
    }

    /// Sets each sample's spacing, and as its parameter its distance along the polyline. It returns the length of that,
    /// unless the samples are too sparse somewhere.
    #[inline(always)]
    fn measure<G: Group>(&mut self, lanes: G) -> Option<f64> {
        let mut last = self.ends[0];
        let mut length = 0.0;
        let mut least_cosine = 1.0f64;
        let mut widest = 0.0f64;
        let mut last_spacing = &mut 0.0f64;
        for Sampled { block, params, spacing, .. } in &mut self.blocks {
            let mut steps = read(lanes, &block.points);
            let mut earlier = steps;
            for k in 0..D {
                steps[k] = steps[k] - lanes.read(&shifted(&block.points[k], last.point[k]));
                earlier[k] = lanes.read(&shifted(&block.tangents[k], last.tangent[k]));
                last.point[k] = block.points[k][WIDTH - 1];
                last.tangent[k] = block.tangents[k][WIDTH - 1];
            }
            least_cosine = least_cosine.min(dot(&earlier, &read(lanes, &block.tangents)).least());
            let distances = dot(&steps, &steps).sqrt();
            let gaps = G::write(distances);
            for lane in 0..WIDTH {
                length += gaps[lane];
                params[lane] = length;
            }
            *spacing =
                G::write(distances.max(lanes.read(&std::array::from_fn(|lane| gaps[(lane + 1).min(WIDTH - 1)]))));
            widest = widest.max(distances.greatest());
            *last_spacing = last_spacing.max(gaps[0]);
            last_spacing = &mut spacing[WIDTH - 1];
        }
        let last_gap = (self.ends[1].point - last.point).norm();
        *last_spacing = last_spacing.max(last_gap);
        length += last_gap;
        let turns_slowly = least_cosine.min(last.tangent.dot(&self.ends[1].tangent)) >= MOST_TURN;
        (turns_slowly && widest.max(last_gap) < WIDEST_GAP * length).then_some(length)
    }

    /// The first guess at the handles, with parameters to match. In one span it is Hermite's, which is exact for a cubic.
    #[inline(always)]
    fn first_handles(&mut self, length: f64) -> [f64; 2] {
        if let [only] = &mut self.blocks[..] {
            let handles = self.ends.map(|end| end.speed.abs() * (only.range[1] - only.range[0]) / 3.0);
            if (0.4 * length..length).contains(&(handles[0] + handles[1])) {
                only.params = SHARES;
                return handles;
            }
        }
        self.blocks.iter_mut().flat_map(|it| &mut it.params).for_each(|param| *param /= length);
        [length / 3.0; 2]
    }

    #[inline(always)]
    fn least_squares<G: Group>(
        &mut self,
        lanes: G,
        sense: f64,
        allowed: f64,
        good_enough: f64,
    ) -> (f64, [Point<D>; 4]) {
        let [start, end] = self.ends.map(|jet| jet.point);
        let directions = [self.ends[0].tangent * sense, self.ends[1].tangent * -sense];
        let Some(length) = self.measure(lanes) else { return (f64::INFINITY, [start; 4]) };
        let mut handles = self.first_handles(length);
        let mut best = (f64::INFINITY, handles);
        let mut change = [0.0; 2];
        for _ in 0..MOST_STEPS {
            let system = self.linearise(lanes, directions, handles, change, sense, length);
            let is_little_better = system.error > 0.9 * best.0;
            if system.error < best.0 {
                best = (system.error, handles);
            }
            let (step, left) = system.solve();
            let is_least = left > 0.9 * system.squares && (is_little_better || system.is_settled);
            // The root of the mean square is less than any greatest distance.
            let is_hopeless =
                left > 16.0 * allowed * allowed * length && best.0.is_finite() && left > 0.25 * system.squares;
            if best.0 <= good_enough || is_least || is_hopeless {
                break;
            }
            let limit = (0.25 * length / step[0].abs().max(step[1].abs())).min(1.0);
            for k in 0..2 {
                change[k] = (handles[k] + step[k] * limit).max(1e-3 * length).min(length) - handles[k];
                handles[k] += change[k];
            }
        }
        (best.0, [start, start + directions[0] * best.1[0], end + directions[1] * best.1[1], end])
    }

    /// The error of the cubic with `handles`, which have just moved by `change`, and the equations of the next step.
    #[inline(always)]
    fn linearise<G: Group>(
        &mut self,
        lanes: G,
        directions: [Vector<D>; 2],
        handles: [f64; 2],
        change: [f64; 2],
        sense: f64,
        length: f64,
    ) -> NormalEquations {
        let start = self.ends[0].point;
        let chord = self.ends[1].point - start;
        let inner = [directions[0] * handles[0], chord + directions[1] * handles[1]];
        let zero = lanes.splat(0.0);
        let mut sums = [zero; 6];
        let mut worst = zero;
        let mut slack = zero;
        let mut slowest = lanes.splat(f64::INFINITY);
        for Sampled { block, params, spacing, drift, .. } in &mut self.blocks {
            let u = lanes.read(params) - lanes.read(&drift[0]) * change[0] - lanes.read(&drift[1]) * change[1];
            let u = u.max(0.0).min(1.0);
            let v = -u + 1.0;
            let blend = [u * v * v * 3.0, u * u * v * 3.0, u * u * u];
            let blend_rate = [v * (v - u * 2.0) * 3.0, u * (v * 2.0 - u) * 3.0, u * u * 3.0];
            let mut tangent = read(lanes, &block.tangents);
            let mut gap = read(lanes, &block.points);
            let mut velocity = tangent;
            let mut pulls = [tangent; 2];
            for k in 0..D {
                let mix = |by: [G::Real; 3]| by[0].mul_add(inner[0][k], by[1].mul_add(inner[1][k], by[2] * chord[k]));
                tangent[k] = tangent[k] * sense;
                gap[k] = mix(blend) - (gap[k] - start[k]);
                velocity[k] = mix(blend_rate);
                pulls[0][k] = blend[0] * directions[0][k];
                pulls[1][k] = blend[1] * directions[1][k];
            }
            let speed = dot(&velocity, &tangent);
            slowest = slowest.min(speed);
            let per_speed = speed.max(0.02 * length).recip();
            // Each vector slides along the cubic, into the sample's normal plane.
            let along = dot(&gap, &tangent);
            let slide = along * per_speed;
            let drifts = [dot(&pulls[0], &tangent) * per_speed, dot(&pulls[1], &tangent) * per_speed];
            let mut slope = velocity;
            for k in 0..D {
                gap[k] = gap[k] - velocity[k] * slide;
                pulls[0][k] = pulls[0][k] - velocity[k] * drifts[0];
                pulls[1][k] = pulls[1][k] - velocity[k] * drifts[1];
                slope[k] = velocity[k] * per_speed - tangent[k];
            }
            *params = G::write(u - slide);
            *drift = [G::write(drifts[0]), G::write(drifts[1])];
            // A peak of the distance between two samples exceeds that at the nearer by its slope times a quarter of
            // their spacing. The slide is along a tangent, which leaves the cubic with the square of its length.
            let spacing = lanes.read(spacing);
            let square = dot(&gap, &gap);
            let unsettled = along * along * (4.0 / length);
            worst = worst.max(dot(&slope, &slope).sqrt().mul_add(spacing * 0.25, square.sqrt() + unsettled));
            slack = slack.max(unsettled);
            let [a, b] = &pulls;
            let terms = [dot(a, a), dot(a, b), dot(b, b), dot(a, &gap), dot(b, &gap), square];
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum = term.mul_add(spacing, *sum);
            }
        }
        let squares = sums[5].total();
        let error = if slowest.least() > 0.0 && squares.is_finite() { worst.greatest() } else { f64::INFINITY };
        NormalEquations {
            matrix: [sums[0].total(), sums[1].total(), sums[2].total()],
            sides: [sums[3].total(), sums[4].total()],
            squares,
            error,
            is_settled: slack.greatest() < 0.05 * error,
        }
    }
}

/// The equations of a step in the two handles.
struct NormalEquations {
    /// The upper triangle.
    matrix: [f64; 3],
    sides: [f64; 2],
    /// The integral of the squared distance.
    squares: f64,
    /// An estimate of the greatest distance.
    error: f64,
    /// Whether the parameters are right enough for that estimate.
    is_settled: bool,
}

impl NormalEquations {
    /// The step, and the integral of the squared distance that it predicts.
    #[inline(always)]
    fn solve(&self) -> ([f64; 2], f64) {
        /// On a straight piece, or a short arc, one handle can almost make up for the other. This keeps the step finite.
        const DAMPING: f64 = 1e-9;
        let [a, b, c] = self.matrix;
        let damping = DAMPING * (a + c);
        let determinant = ((a + damping) * (c + damping) - b * b).max(f64::MIN_POSITIVE);
        let [p, q] = self.sides;
        let step = [(b * q - (c + damping) * p) / determinant, (b * p - (a + damping) * q) / determinant];
        (step, self.squares + step[0] * p + step[1] * q)
    }
}
