//! The spans of a plane curve, and their offsets C + d N, where N is the unit normal to the right.

use formwork_core::{
    simd::{Group, Level, Real},
    with_lanes,
};

use crate::{
    Point, Vector,
    bernstein::{self, Lifted},
    cubics::{Block, Jet, SHARES, Source},
    net::{local, unit},
    segment::Segment,
};

/// The unit normal to the right of a unit tangent.
pub(super) fn right_of(tangent: Vector<2>) -> Vector<2> {
    Vector::from([tangent.y, -tangent.x])
}

/// What a span is, as far as its offset goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Line,
    /// An arc of a circle, whose offset is the same arc scaled.
    Circular {
        center: Point<2>,
    },
    /// Its offset is no spline.
    General,
}

/// A Bézier curve that moves, and has no cusp within it.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub(super) segment: Segment<2>,
    /// The direction of travel at each end.
    pub(super) tangents: [Vector<2>; 2],
    pub(super) form: Form,
    is_rational: bool,
}

impl Span {
    /// Adds the spans of `segment`. Control points that are within `tiny` of an end are moved onto it.
    pub(super) fn divide(segment: Segment<2>, tiny: f64, spans: &mut Vec<Self>) {
        let cusps = cusps(&segment, tiny);
        if cusps.is_empty() {
            return spans.extend(Self::new(segment, tiny));
        }
        let mut start = 0.0;
        for end in cusps.into_iter().chain([1.0]) {
            spans.extend(Self::new(segment.between([start, end]), tiny));
            start = end;
        }
    }

    fn new(mut segment: Segment<2>, tiny: f64) -> Option<Self> {
        let last = segment.0.len() - 1;
        let ends = [segment.start(), segment.end()];
        let is_far = |point: &Point<2>, end: usize| (point - ends[end]).amax() > tiny;
        let first_far = segment.points().position(|point| is_far(&point, 0))?;
        let last_far = last - segment.points().rev().position(|point| is_far(&point, 1))?;
        let tangents = [segment.0[first_far].0 - ends[0], ends[1] - segment.0[last_far].0].map(|leg| leg.normalize());
        (1..first_far).for_each(|index| segment.0[index].0 = ends[0]);
        (last_far + 1..last).for_each(|index| segment.0[index].0 = ends[1]);
        let chord = ends[1] - ends[0];
        let rounding = 16.0 * f64::EPSILON * ends[0].coords.amax().max(ends[1].coords.amax()) * chord.amax();
        if chord.amax() > tiny && segment.points().all(|point| (point - ends[0]).perp(&chord).abs() <= rounding) {
            let tangents = [unit(chord)?; 2];
            return Some(Self { segment: Segment::polynomial(ends), tangents, form: Form::Line, is_rational: false });
        }
        let is_rational = segment.is_rational();
        let center = is_rational.then(|| circle_center(&segment, tangents[0])).flatten();
        Some(Self {
            segment,
            tangents,
            form: center.map_or(Form::General, |center| Form::Circular { center }),
            is_rational,
        })
    }

    pub(super) fn reversed(&self) -> Self {
        Self { segment: self.segment.clone().reversed(), tangents: [-self.tangents[1], -self.tangents[0]], ..*self }
    }

    pub(super) fn chord_length(&self) -> f64 {
        (self.segment.end() - self.segment.start()).norm()
    }

    /// The offset of a line or of a circle's arc.
    pub(super) fn exact_offset(&self, distance: f64) -> Option<Segment<2>> {
        let shift = right_of(self.tangents[0]) * distance;
        let mut segment = self.segment.clone();
        match self.form {
            Form::Line => segment.0.iter_mut().for_each(|control| control.0 += shift),
            Form::Circular { center } => {
                let radial = segment.start() - center;
                let growth = shift.dot(&radial) / radial.norm_squared();
                segment.0.iter_mut().for_each(|control| control.0 += (control.0 - center) * growth);
            }
            Form::General => return None,
        }
        Some(segment)
    }

    /// The offset's point, the curve's unit tangent, and the offset's speed along that: |C′| + d θ′ for the heading θ.
    #[inline(always)]
    fn offset_at<R: Real>(&self, s: R, distance: f64) -> ([R; 2], [R; 2], R) {
        let [position, velocity, acceleration] = self.derivatives(s);
        let square = velocity[0].mul_add(velocity[0], velocity[1] * velocity[1]).max(f64::MIN_POSITIVE);
        let per_speed = square.sqrt().recip();
        let tangent = [velocity[0] * per_speed, velocity[1] * per_speed];
        let turning = (tangent[0] * acceleration[1] - tangent[1] * acceleration[0]) * per_speed;
        let origin = self.segment.start();
        let point = [
            tangent[1].mul_add(distance, position[0]) + origin.x,
            tangent[0].mul_add(-distance, position[1]) + origin.y,
        ];
        (point, tangent, turning.mul_add(distance, square * per_speed))
    }

    /// The offset from the start, and two derivatives. The Bernstein form keeps their digits where the curve is at rest.
    #[inline(always)]
    fn derivatives<R: Real>(&self, s: R) -> [[R; 2]; 3] {
        let origin = self.segment.start();
        let controls = &self.segment.0[..];
        if let (false, &[_, b, c, d]) = (self.is_rational, controls) {
            let r = -s + 1.0;
            let blend = [r * r * 3.0, r * s * 6.0, s * s * 3.0];
            let mut found = [[s; 2]; 3];
            for k in 0..2 {
                let legs = [b.0[k] - origin[k], c.0[k] - b.0[k], d.0[k] - c.0[k]];
                let late = (r * (3.0 * (c.0[k] - origin[k])) + s * (d.0[k] - origin[k])) * s;
                found[0][k] = blend[0].mul_add(legs[0], late) * s;
                found[1][k] = blend[0].mul_add(legs[0], blend[1].mul_add(legs[1], blend[2] * legs[2]));
                found[2][k] = r.mul_add(6.0 * (legs[1] - legs[0]), s * (6.0 * (legs[2] - legs[1])));
            }
            return found;
        }
        let lifted = |i: usize| Lifted::new(controls[i].0 - origin, controls[i].1);
        let degree = controls.len() - 1;
        let rate = |i: usize| (lifted(i + 1) - lifted(i)) * degree as f64;
        let value = bernstein_sum(degree, lifted, s);
        let first = bernstein_sum(degree - 1, rate, s);
        let second = bernstein_sum(degree - 2, |i| (rate(i + 1) - rate(i)) * (degree - 1) as f64, s);
        let scale = value[2].recip();
        let mut found = [[s; 2]; 3];
        for k in 0..2 {
            found[0][k] = value[k] * scale;
            found[1][k] = (first[k] - first[2] * found[0][k]) * scale;
            found[2][k] = (second[k] - first[2] * found[1][k] * 2.0 - second[2] * found[0][k]) * scale;
        }
        found
    }
}

/// Σ Bᵢ(s) `coefficient(i)`, as x, y and weight.
#[inline(always)]
fn bernstein_sum<R: Real>(degree: usize, coefficient: impl Fn(usize) -> Lifted<2>, s: R) -> [R; 3] {
    let rest = -s + 1.0;
    let mut sums = [s.splat(0.0); 3];
    let mut power = s.splat(1.0);
    for i in 0..=degree {
        let Lifted { scaled, weight } = coefficient(i);
        for (sum, value) in sums.iter_mut().zip([scaled.x, scaled.y, weight]) {
            *sum = power.mul_add(value, *sum * rest);
        }
        power = power * s * ((degree - i) as f64 / (i + 1) as f64);
    }
    sums
}

/// The rising parameters at which a curve's velocity is at most about `tiny`.
fn cusps(segment: &Segment<2>, tiny: f64) -> Vec<f64> {
    /// A cusp nearer than this to an end is taken for a doubled control point.
    const AT_END: f64 = 1e-6;
    let chord = segment.end() - segment.start();
    let mut cusps = Vec::new();
    let is_forward = |[a, b]: &[(Point<2>, f64); 2]| (b.0 - a.0).dot(&chord) > 0.0 || a.0 == b.0;
    if !segment.0.array_windows().all(is_forward) {
        let (_, controls) = local(&segment.0);
        let heading = bernstein::heading(&controls);
        let speeding = bernstein::product(&heading, &bernstein::derivative(&heading), |a, b| a.dot(&b));
        bernstein::rising_roots(&speeding, |s| {
            let (value, rate) = bernstein::evaluate(&controls, s);
            let velocity = (rate.scaled - value.offset() * rate.weight) / value.weight;
            if velocity.norm() <= tiny && (AT_END..1.0 - AT_END).contains(&s) {
                cusps.push(s);
            }
        });
    }
    cusps.sort_by(f64::total_cmp);
    cusps.dedup_by(|next, kept| *next - *kept < AT_END);
    cusps
}

/// The centre of the circle that a rational curve lies on, to rounding.
fn circle_center(segment: &Segment<2>, tangent: Vector<2>) -> Option<Point<2>> {
    /// A flatter arc has its centre too far away to scale about.
    const WIDEST: f64 = 1e4;
    let (origin, controls) = local(&segment.0);
    let chord = segment.end() - origin;
    let radius = chord.norm_squared() / (2.0 * chord.dot(&right_of(tangent)));
    let center = right_of(tangent) * radius;
    let rounding = 256.0 * f64::EPSILON * (origin.coords.amax() + radius.abs());
    // A curve of degree n that meets a circle 2n + 1 times lies on it.
    let count = 2 * controls.len();
    let is_on_circle = |i: usize| {
        let offset = bernstein::evaluate(&controls, i as f64 / count as f64).0.offset();
        ((offset - center).norm() - radius.abs()).abs() <= rounding
    };
    (radius.abs() <= WIDEST * chord.norm() && (1..count).all(is_on_circle)).then_some(origin + center)
}

/// The offset of spans that join smoothly.
pub(super) struct SpanOffsets<'a> {
    pub(super) spans: &'a [Span],
    pub(super) distance: f64,
}

impl Source<2> for SpanOffsets<'_> {
    fn spans(&self) -> usize {
        self.spans.len()
    }

    fn jet(&self, span: usize, s: f64) -> Jet<2> {
        /// The speed at an end is taken this far in, since the curve may be at rest there.
        const INSET: f64 = 1e-6;
        let span = &self.spans[span];
        if s > 0.0 && s < 1.0 {
            let (point, tangent, speed) = span.offset_at(s, self.distance);
            return Jet { point: point.into(), tangent: tangent.into(), speed };
        }
        let (end, tangent) = match s > 0.0 {
            false => (span.segment.start(), span.tangents[0]),
            true => (span.segment.end(), span.tangents[1]),
        };
        let speed = span.offset_at(s.clamp(INSET, 1.0 - INSET), self.distance).2;
        Jet { point: end + right_of(tangent) * self.distance, tangent, speed }
    }

    fn block(&self, span: usize, range: [f64; 2]) -> Block<2> {
        #[inline(always)]
        fn sample<G: Group>(lanes: G, span: &Span, [start, end]: [f64; 2], distance: f64) -> Block<2> {
            let (points, tangents, speeds) = span.offset_at(lanes.read(&SHARES).mul_add(end - start, start), distance);
            Block {
                points: [G::write(points[0]), G::write(points[1])],
                tangents: [G::write(tangents[0]), G::write(tangents[1])],
                speeds: G::write(speeds),
            }
        }
        with_lanes!(Level::best(), |lanes| sample(lanes, &self.spans[span], range, self.distance))
    }
}
