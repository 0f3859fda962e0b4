//! The root finder: Newton's method, kept within a bracket.

use crate::{BATCH, Point, Points, Sample, Samples, Vector};

/// An interval over which a function changes sign, narrowed one evaluation at a time.
///
/// The caller evaluates, so that many brackets can share a batch. Steps are Newton's where a slope is given, else the
/// secant's, and halve the bracket where those make no progress. Probes land just beside the predicted root, never
/// on it. A point where the function only touches zero, as on coincident faces, is thus not taken for a crossing.
///
/// ```
/// use formwork_core::root::Bracket;
///
/// let root = Bracket::new([0.0, 2.0], [-2.0, 2.0], 1e-12).solve(|x| (x * x - 2.0, 2.0 * x));
/// assert!((root - 2f64.sqrt()).abs() < 1e-14);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    ends: [f64; 2],
    values: [f64; 2],
    guess: f64,
    tolerance: f64,
    last_step: f64,
    probes: u32,
}

impl Bracket {
    /// After this many probes only bisection is used, for at most as many again, so that every search ends.
    const MAX_NEWTON_PROBES: u32 = 64;

    /// A bracket with rising `ends`, where exactly one of `values` is negative. It is done when it is no wider than
    /// `tolerance`.
    #[inline]
    pub fn new(ends: [f64; 2], values: [f64; 2], tolerance: f64) -> Self {
        let tolerance = tolerance.max(8.0 * f64::EPSILON * ends[0].abs().max(ends[1].abs()));
        let mut bracket = Self { ends, values, guess: 0.0, tolerance, last_step: f64::INFINITY, probes: 0 };
        bracket.guess = bracket.root();
        bracket
    }

    /// Where to evaluate next, or `None` when the bracket is narrow enough.
    #[inline]
    pub fn probe(&self) -> Option<f64> {
        let [a, b] = self.ends;
        (b - a > self.tolerance && self.probes < 2 * Self::MAX_NEWTON_PROBES).then(|| {
            let aside = 0.4 * self.tolerance;
            if self.guess - a < b - self.guess { self.guess + aside } else { self.guess - aside }
        })
    }

    /// Takes the function's `value` at the probe `at`, and its `slope` there, or NaN if that is not known.
    #[inline]
    pub fn update(&mut self, at: f64, value: f64, slope: f64) {
        let end = usize::from((value < 0.0) != (self.values[0] < 0.0));
        let slope = if slope.is_nan() { (value - self.values[end]) / (at - self.ends[end]) } else { slope };
        self.ends[end] = at;
        self.values[end] = value;
        self.probes += 1;
        let [a, b] = self.ends;
        let newton = at - value / slope;
        let step = (value / slope).abs();
        if a <= newton && newton <= b && step <= 0.5 * self.last_step && self.probes < Self::MAX_NEWTON_PROBES {
            self.guess = newton;
            self.last_step = step;
        } else {
            self.guess = 0.5 * a + 0.5 * b;
            self.last_step = b - a;
        }
    }

    /// Takes the next guess as the root, if it is a Newton step no longer than `step`.
    #[inline]
    fn settle(&mut self, step: f64) {
        // After a halving, the last step is the bracket's width.
        if self.last_step < step.min(self.ends[1] - self.ends[0]) {
            self.ends = [self.guess; 2];
        }
    }

    /// The best estimate: where the chord across the bracket is zero.
    #[inline]
    pub fn root(&self) -> f64 {
        let share = self.values[0] / (self.values[0] - self.values[1]);
        self.ends[0] + (self.ends[1] - self.ends[0]) * if (0.0..=1.0).contains(&share) { share } else { 0.5 }
    }

    /// Narrows the bracket with `function`, which gives a value and a slope or NaN, and returns the root.
    #[inline]
    pub fn solve(mut self, mut function: impl FnMut(f64) -> (f64, f64)) -> f64 {
        while let Some(at) = self.probe() {
            let (value, slope) = function(at);
            self.update(at, value, slope);
        }
        self.root()
    }
}

/// The search for where the line `origin + t * direction` crosses a solid's surface.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    origin: Point,
    direction: Vector,
    bracket: Bracket,
    sample: Sample,
}

/// A search that has ended at the origin, to fill an array with.
impl Default for Crossing {
    #[inline]
    fn default() -> Self {
        Self::new(Point::origin(), Vector::zeros(), Bracket::new([0.0; 2], [-1.0, 1.0], 0.0))
    }
}

impl Crossing {
    /// A search for t within `bracket`.
    #[inline]
    pub fn new(origin: Point, direction: Vector, bracket: Bracket) -> Self {
        Self { origin, direction, bracket, sample: Sample::default() }
    }

    /// The parameter of the crossing.
    #[inline]
    pub fn t(&self) -> f64 {
        self.bracket.root()
    }

    /// The field at the last probe, which is within the last step of the crossing. It is zero if there was none.
    #[inline]
    pub fn sample(&self) -> Sample {
        self.sample
    }

    /// Runs all the searches to their ends, in full batches. A Newton step shorter than `last_step` ends a search at
    /// once. That is safe only on a smooth field, so give 0 for any other.
    pub fn solve_all(field: &dyn Fn(&Points, &mut Samples), crossings: &mut [Self], last_step: f64) {
        let mut points = Points::default();
        let mut samples = Samples::default();
        let mut lanes = [(0, 0.0); BATCH];
        let mut waiting = 0..crossings.len();
        loop {
            let running = points.len();
            points.resize(0);
            let mut earlier = 0..running;
            while points.len() < BATCH {
                let Some(index) = earlier.next().map(|lane| lanes[lane].0).or_else(|| waiting.next()) else { break };
                let crossing = &crossings[index];
                if let Some(t) = crossing.bracket.probe() {
                    lanes[points.len()] = (index, t);
                    points.push(crossing.origin + crossing.direction * t);
                }
            }
            if points.is_empty() {
                return;
            }
            field(&points, &mut samples);
            for (lane, &(index, t)) in lanes[..points.len()].iter().enumerate() {
                let crossing = &mut crossings[index];
                let sample = samples.get(lane);
                crossing.bracket.update(t, sample.value, sample.gradient.dot(&crossing.direction));
                crossing.bracket.settle(last_step);
                crossing.sample = sample;
            }
        }
    }
}
