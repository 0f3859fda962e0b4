//! Sources along a straight line: the convolution of a kernel with a segment (Bloomenthal and Shoemake 1991,
//! "Convolution surfaces").

use std::f64::consts::{FRAC_2_SQRT_PI, PI};

use formwork_core::{
    Enclosure, Interval, Point, Points, Region, Samples, Vector, for_groups,
    simd::{Mask, Operand, Real, dot},
};

use crate::{
    Kernel, Source,
    cutoff::Cutoff,
    kernel::{Compact, Extremes},
};

/// The reciprocal of the integral of (1 - x²)³ from -1 to 1.
const COMPACT_DENSITY: f64 = 35.0 / 32.0;

/// Where a segment is. Lengths here are times √decay, so the square of a distance is q.
#[derive(Clone, Debug)]
pub(crate) struct Line<P> {
    middle: [P; 3],
    direction: [P; 3],
    /// √decay.
    scale: P,
    half: P,
}

impl<P: Real> Line<P> {
    pub(crate) fn new(from: [P; 3], to: [P; 3], decay: P) -> Self {
        let run = [0, 1, 2].map(|i| to[i] - from[i]);
        let length = dot(run, run).sqrt();
        let scale = decay.sqrt();
        let middle = [0, 1, 2].map(|i| from[i] + run[i] / 2.0);
        Self { middle, direction: run.map(|part| part / length), scale, half: scale * length / 2.0 }
    }

    /// The term of strength 1 at `point`, with no cut-off.
    pub(crate) fn potential(&self, kernel: Kernel, point: [P; 3]) -> P {
        let (across, along) = self.local(point);
        self.integral(kernel, dot(across, across), along.abs()).0
    }

    /// The offset of `point` from the line, and its place along the line from the middle.
    #[inline(always)]
    fn local<R: Real>(&self, point: [R; 3]) -> ([R; 3], R)
    where
        P: Operand<R>,
    {
        let mut offset = point;
        for i in 0..3 {
            offset[i] = (point[i] - self.middle[i].widen(point[i])) * self.scale.widen(point[i]);
        }
        let along = dot(offset, self.direction);
        for i in 0..3 {
            offset[i] = along.mul_add(-self.direction[i], offset[i]);
        }
        (offset, along)
    }

    /// The term of strength 1 at the square of the distance `q` from the line, and `along` it to either side of the
    /// middle. With it come minus its derivatives by those two.
    #[inline(always)]
    fn integral<R: Real>(&self, kernel: Kernel, q: R, along: R) -> (R, [R; 2])
    where
        P: Operand<R>,
    {
        let half: R = self.half.widen(q);
        let ends = [along - half, along + half];
        match kernel {
            Kernel::Gaussian => gaussian_integral(q, ends),
            Kernel::Compact => compact_integral(q, ends),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Segment {
    line: Line<f64>,
    strength: f64,
    kernel: Kernel,
    limit: f64,
}

impl Segment {
    /// The segment of `source`, if it is one. It reaches to q = `limit`.
    pub(crate) fn new(source: &Source, limit: f64) -> Option<Self> {
        let line = Line::new(source.center().into(), source.end()?.into(), source.decay());
        Some(Self { line, strength: source.strength(), kernel: source.kernel(), limit })
    }

    /// The size of a term after the cut-off, and the derivative of that by the size before.
    #[inline(always)]
    fn cut<R: Real>(&self, cutoff: &Cutoff, size: R) -> (R, R) {
        match self.kernel {
            Kernel::Gaussian => cutoff.of(size),
            Kernel::Compact => (size, size.splat(1.0)),
        }
    }

    /// The term at `point`, with no cut-off.
    pub(crate) fn potential(&self, point: Point) -> f64 {
        self.strength * self.line.potential(self.kernel, point.into())
    }

    /// Takes the term at a point from the field's value and gradient.
    #[inline(always)]
    pub(crate) fn subtract<R: Real>(&self, cutoff: &Cutoff, point: [R; 3], sum: (R, [R; 3])) -> (R, [R; 3]) {
        let (across, along) = self.line.local(point);
        let q = dot(across, across);
        let beyond = (along.abs() - self.line.half).max(0.0);
        if !beyond.mul_add(beyond, q).lt(self.limit).any() {
            return sum;
        }
        let (unit, [outward, onward]) = self.line.integral(self.kernel, q, along.abs());
        let (term, share) = self.cut(cutoff, unit * self.strength.abs());
        let pull = share * (self.strength * self.line.scale);
        let outward = (outward + outward) * pull;
        let onward = onward.copysign(along) * pull;
        let (value, mut gradient) = sum;
        for i in 0..3 {
            gradient[i] = across[i].mul_add(outward, onward.mul_add(self.line.direction[i], gradient[i]));
        }
        (value - term * self.strength.signum(), gradient)
    }

    pub(crate) fn subtract_batch(&self, cutoff: &Cutoff, points: &Points, out: &mut Samples) {
        for_groups!(points, |group| out.store(group, self.subtract(cutoff, points.load(group), out.load(group))));
    }

    /// The ranges over `region` of the distance from the line, and of that along it from the middle.
    fn ranges(&self, region: &Region) -> [Interval; 2] {
        /// A normal that is mostly rounding leans along the line by more than this, and proves nothing.
        const SQUARE: f64 = 1e-10;
        let direction = Vector::from(self.line.direction);
        let (across, along) = self.line.local::<f64>(region.center().into());
        let across = Vector::from(across);
        // A plane along the line may part it from the region: one that faces the region, or one along a bundle of rays.
        let clearance = |normal: Vector| match normal.try_normalize(f64::MIN_POSITIVE.sqrt()) {
            Some(normal) if normal.dot(&direction).abs() <= SQUARE => {
                across.dot(&normal).abs() - self.line.scale * region.reach(&normal)
            }
            _ => 0.0,
        };
        let sideways = direction.cross(&region.axes().column(2));
        let nearest = clearance(across).max(clearance(sideways)).max(0.0);
        let radius = self.line.scale * region.radius();
        let farthest = (across.norm_squared() + 2.0 * self.line.scale * region.reach(&across) + radius * radius).sqrt();
        [Interval::new(nearest, farthest), Interval::around(along, self.line.scale * region.reach(&direction)).abs()]
    }

    /// Bounds on minus the term, or `None` if it does not reach `region`.
    ///
    /// The term falls away from the line and from the middle. Its derivatives are integrals of those of a point source,
    /// so they are at most the greatest of these, times the weight of the part of the segment that counts.
    pub(crate) fn enclose(&self, cutoff: &Cutoff, region: &Region) -> Option<Enclosure> {
        let [across, along] = self.ranges(region);
        let near = across.low().powi(2) + (along.low() - self.line.half).max(0.0).powi(2);
        if near >= self.limit {
            return None;
        }
        let size = self.strength.abs();
        let most = size * self.line.integral(self.kernel, across.low().powi(2), along.low()).0;
        let least = size * self.line.integral(self.kernel, across.high().powi(2), along.high()).0;
        let (weight, corner) = match self.kernel {
            // Along an endless line the flank's bend comes to 2q exp(-q), whose peak is 1.65 times a point's. The mean q
            // of the points of a segment, by their terms, is at most 1 more than the least.
            Kernel::Gaussian => ((2.0 * self.line.half / PI.sqrt()).min(1.65), cutoff.bend(least, self.limit + 1.0)),
            Kernel::Compact => {
                let length = 2.0 * self.line.half.min((Compact::LIMIT - near).sqrt());
                (COMPACT_DENSITY * length / Compact::LIMIT.sqrt(), 0.0)
            }
        };
        let decay = self.line.scale * self.line.scale;
        let Extremes { half_slope, crest, flank, .. } =
            self.kernel.extremes(cutoff, weight * size, decay, [near, f64::MAX.sqrt()], 0.0);
        let crest = if self.kernel == Kernel::Gaussian { most } else { crest };
        let values = -Interval::new(self.cut(cutoff, least).0, self.cut(cutoff, most).0);
        let hessian = Interval::new(-flank - corner, crest) * (2.0 * decay);
        Some(Enclosure::new(values).with_slope(2.0 * half_slope).with_hessian(hessian).scaled(self.strength.signum()))
    }
}

/// The integral of exp(-q - x²) / √π from `near` to `far`, where `far` is the further from 0. With it come minus its
/// derivatives by q and by a shift of both ends.
#[inline(always)]
fn gaussian_integral<R: Real>(q: R, [near, far]: [R; 2]) -> (R, [R; 2]) {
    let at_near = (-near.mul_add(near, q)).exp();
    let at_far = (-far.mul_add(far, q)).exp();
    let tail = at_near * scaled_erfc(near.abs());
    let from_near = R::select(near.lt(0.0), (-q).exp() * 2.0 - tail, tail);
    let integral = ((from_near - at_far * scaled_erfc(far)) * 0.5).max(0.0);
    (integral, [integral, (at_near - at_far) * (0.5 * FRAC_2_SQRT_PI)])
}

/// The same for the compact kernel. In units of its reach, that is (h - x²)³, where h = 1 - q / 3.
#[inline(always)]
fn compact_integral<R: Real>(q: R, ends: [R; 2]) -> (R, [R; 2]) {
    let per_reach = Compact::LIMIT.sqrt().recip();
    let h = q.mul_add(-Compact::LIMIT.recip(), 1.0).max(0.0);
    let chord = h.sqrt();
    let mut cubes = ends;
    let mut squares = ends;
    let mut kernels = ends;
    for i in 0..2 {
        // By parts, the integral Iₙ of wⁿ from 0 to x is (x wⁿ + 2n h Iₙ₋₁) / (2n + 1).
        let x = (ends[i] * per_reach).max(-chord).min(chord);
        let w = (h - x * x).max(0.0);
        let first = x * h.mul_add(2.0, w) * (1.0 / 3.0);
        squares[i] = (x * w * w + h * first * 4.0) * (1.0 / 5.0);
        kernels[i] = w * w * w;
        cubes[i] = (x * kernels[i] + h * squares[i] * 6.0) * (1.0 / 7.0);
    }
    let onward = (kernels[0] - kernels[1]) * (COMPACT_DENSITY * per_reach);
    ((cubes[1] - cubes[0]).max(0.0) * COMPACT_DENSITY, [(squares[1] - squares[0]) * COMPACT_DENSITY, onward])
}

/// exp(x²) erfc(x), for x from 0 on, to a relative error of 3 · 10⁻¹⁴.
///
/// Times x + 3, it is smooth in t = (x - 3) / (x + 3). The polynomial interpolates that at 20 Chebyshev points.
#[inline(always)]
fn scaled_erfc<R: Real>(x: R) -> R {
    const PAIRS: [[f64; 2]; 10] = [
        [1.074_006_907_088_346_5, -0.883_394_453_169_875_1],
        [0.590_228_357_102_790_3, -0.310_467_261_902_414_64],
        [0.119_527_761_330_231_74, -0.026_827_234_563_072_19],
        [-1.212_417_174_638_247_1e-3, 3.034_061_211_845_084_7e-3],
        [-5.483_061_410_828_327e-4, -2.767_726_787_794_799_4e-4],
        [1.075_482_684_200_324e-4, 3.037_862_393_284_741e-5],
        [-1.744_072_901_601_612_2e-5, -4.703_866_306_954_296_5e-6],
        [2.724_126_898_101_530_7e-6, 9.328_519_809_059_801e-7],
        [-3.743_916_749_954_222e-7, -1.740_118_023_008_109e-7],
        [3.229_361_027_479_171_5e-8, 1.927_837_729_454_040_5e-8],
    ];
    let inverse = (x + 3.0).recip();
    let t = (x - 3.0) * inverse;
    let square = t * t;
    let mut sum = x.splat(0.0);
    for i in (0..PAIRS.len()).rev() {
        sum = sum.mul_add(square, t.mul_add(PAIRS[i][1], PAIRS[i][0]));
    }
    sum * inverse
}
