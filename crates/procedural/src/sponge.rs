//! The Menger sponge, by folding space.

use std::ops::ControlFlow;

use formwork_core::{
    Aabb, Arrival, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Point, Pruned, Region,
    Shape, Side, Solid, Vector, derive_solid, parameter,
    simd::{Operand, Real},
};

/// A cube around the origin, less square tunnels through the middle thirds of its cells at each level (Menger 1926).
///
/// The field is max(‖p‖∞ - size / 2, -m₀, -m₁, …). Here mₖ is the median over x, y and z of the signed distance to the
/// middle third of the nearest cell of side size / 3ᵏ. So a value costs one step for each level, and not one for each
/// of the 20ⁿ cubes, and no face lies between two cubes. The field never overstates the distance.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// let sponge = formwork_procedural::MengerSponge::new(9.0, 2)?;
/// assert!(sponge.contains(Point::new(4.0, 4.0, 4.0)) && !sponge.contains(Point::new(3.0, 3.0, 4.0)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MengerSponge {
    size: f64,
    level: u32,
}

/// A field's value and gradient.
type Term<R> = (R, [R; 3]);

/// The lesser and the greater.
#[inline(always)]
fn ordered<R: Real>(a: Term<R>, b: Term<R>) -> (Term<R>, Term<R>) {
    let swap = b.0.lt(a.0);
    let mut low = (R::select(swap, b.0, a.0), a.1);
    let mut high = (R::select(swap, a.0, b.0), b.1);
    for i in 0..3 {
        low.1[i] = R::select(swap, b.1[i], a.1[i]);
        high.1[i] = R::select(swap, a.1[i], b.1[i]);
    }
    (low, high)
}

/// `sign` · (|x| - `half`), where x is the coordinate along `axis`.
#[inline(always)]
fn slab<R: Real>(x: R, axis: usize, half: R, sign: f64) -> Term<R> {
    let mut gradient = [x.splat(0.0); 3];
    gradient[axis] = x.splat(1.0).copysign(x) * sign;
    ((x.abs() - half) * sign, gradient)
}

/// `x` less the nearest multiple of `period`.
#[inline(always)]
fn folded<R: Real>(x: R, period: impl Real + Operand<R>) -> R {
    x - (x * period.recip().widen(x) + 0.5).floor() * period.widen(x)
}

#[inline(always)]
fn field<R: Real, P: Real + Operand<R>>([x, y, z]: [R; 3], size: P, level: u32) -> Term<R> {
    let half = (size / 2.0).widen(x);
    let mut period = size;
    let mut most = ordered(ordered(slab(x, 0, half, 1.0), slab(y, 1, half, 1.0)).1, slab(z, 2, half, 1.0)).1;
    for _ in 0..level {
        let half = (period / 6.0).widen(x);
        let (low, high) = ordered(slab(folded(x, period), 0, half, -1.0), slab(folded(y, period), 1, half, -1.0));
        let median = ordered(low, ordered(high, slab(folded(z, period), 2, half, -1.0)).0).1;
        most = ordered(most, median).1;
        period = period / 3.0;
    }
    most
}

impl MengerSponge {
    /// The deepest level, at which a ray may cross some 20,000 cubes.
    pub const MAX_LEVEL: u32 = 8;

    /// The sponge whose edges have the length `size`. Level 0 is the whole cube.
    pub fn new(size: f64, level: u32) -> Result<Self, ParameterError> {
        parameter::within("level", level.into(), 0.0, Self::MAX_LEVEL.into())?;
        Ok(Self { size: parameter::positive("size", size)?, level })
    }

    #[inline(always)]
    fn field<R: Real>(&self, point: [R; 3]) -> Term<R> {
        field(point, self.size, self.level)
    }

    /// The side that `cell` is on, and the width in cells of the aligned block around it that is all on that side.
    fn block(&self, cell: [i32; 3]) -> (Side, i32) {
        let mut digits = cell;
        let mut width = 1;
        let mut found = (Side::Inside, 1);
        for _ in 0..self.level {
            if digits.iter().filter(|&digit| digit % 3 == 1).count() >= 2 {
                found = (Side::Outside, width);
            }
            digits = digits.map(|digit| digit / 3);
            width *= 3;
        }
        found
    }

    /// Passes a ray's stretches in the cube to `arrival`, a block at a time (Amanatides and Woo 1987).
    fn trace(&self, (origin, direction): (Point, Vector), from: f64, arrival: &mut Arrival) -> ControlFlow<f64> {
        let within = self.bounds().clip(origin, direction).filter(|within| from < within.high());
        let Some(mut t) = within.map(|within| within.low().max(from)) else { return ControlFlow::Continue(()) };
        arrival.pass(Side::Outside, t)?;
        let cells = 3i32.pow(self.level);
        let scale = f64::from(cells) / self.size;
        let origin = origin.coords.add_scalar(self.size / 2.0) * scale;
        let direction = direction * scale;
        let index = |t: f64, axis: usize| (origin[axis] + direction[axis] * t) as i32;
        let mut cell = [0, 1, 2].map(|axis| index(t, axis).clamp(0, cells - 1));
        while cell.iter().all(|i| (0..cells).contains(i)) {
            let (side, width) = self.block(cell);
            // The block's last cell along each axis, as the ray runs.
            let last = [0, 1, 2].map(|i| cell[i] / width * width + if direction[i] > 0.0 { width - 1 } else { 0 });
            let exit = |i: usize| match direction[i] {
                0.0 => f64::INFINITY,
                rate => (f64::from(last[i] + i32::from(rate > 0.0)) - origin[i]) / rate,
            };
            let axis;
            (axis, t) = Vector::new(exit(0), exit(1), exit(2)).argmin();
            arrival.pass(side, t)?;
            // Rounding must not take the ray back, or out of the block through another face.
            cell = [0, 1, 2].map(|i| index(t, i).clamp(cell[i].min(last[i]), cell[i].max(last[i])));
            cell[axis] = last[axis] + if direction[axis] > 0.0 { 1 } else { -1 };
        }
        ControlFlow::Continue(())
    }
}

const KIND: Kind =
    Kind::built_in("menger_sponge", |it| Ok(Shape::new(MengerSponge::new(it.get("size")?, it.get("level")?)?)))
        .with_formula(|it, p| Ok(field(p, it.number("size")?, it.get("level")?).0.into()));

impl Solid for MengerSponge {
    derive_solid!(evaluation from field);

    fn describe(&self) -> Option<Description> {
        Some(Description::new(KIND).with("size", self.size).with("level", self.level))
    }

    fn interval(&self, region: &Aabb) -> Interval {
        let [x, y, z] = region.intervals();
        let center = region.center();
        let reach = region.size() / 2.0;
        let mut most = x.abs().max(y.abs()).max(z.abs()) - self.size / 2.0;
        let mut period = self.size;
        for _ in 0..self.level {
            let [a, b, c] = [0, 1, 2].map(|i| {
                let offset = Interval::around(folded(center[i], period).abs(), reach[i]);
                -offset.map(|offset| offset.clamp(0.0, period / 2.0)) + period / 6.0
            });
            most = most.max(a.min(b).max(a.max(b).min(c)));
            period /= 3.0;
        }
        most
    }

    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        Enclosure::new(self.interval(&region.aabb())).with_slope(1.0).into()
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        Aabb::around([0.0; 3], [self.size / 2.0 + level; 3])
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        for lane in 0..rays.len() {
            let from = t[lane].max(-f64::MAX);
            let mut arrival = Arrival::new(rays, lane, side, from);
            let found = self.trace(rays.get(lane), from, &mut arrival).break_value();
            t[lane] = found.unwrap_or_else(|| arrival.stay(Side::Outside));
        }
    }
}

formwork_core::approx_by_numbers!(MengerSponge, |it| [it.size], exactly it.level);

formwork_core::serde_by_fields!(MengerSponge, |it| { size: f64 = it.size, level: u32 = it.level } => Self::new(size, level)?);
