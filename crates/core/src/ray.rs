use std::iter::FusedIterator;

use crate::{Column, Packet, ParameterError, Point, Side, Solid, Vector, parameter, region::HORIZON, simd::Level};

/// A half-line with a unit direction, so that its parameter is a distance.
///
/// ```
/// use formwork_core::{Point, Ray};
///
/// let ray = Ray::new([1.0, 0.0, 0.0], [0.0, 0.0, 5.0])?;
/// assert_eq!(ray.at(2.0), Point::new(1.0, 0.0, 2.0));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    origin: Point,
    direction: Vector,
}

impl Ray {
    /// The ray from `origin` along `direction`, which may have any length but zero.
    pub fn new(origin: impl Into<Point>, direction: impl Into<Vector>) -> Result<Self, ParameterError> {
        let origin = parameter::each("origin", origin.into(), parameter::finite)?.into();
        Ok(Self { origin, direction: parameter::direction("direction", direction)? })
    }

    /// Where the ray starts.
    #[inline]
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The unit direction.
    #[inline]
    pub fn direction(&self) -> Vector {
        self.direction
    }

    /// The point at `distance` from the origin.
    #[inline]
    pub fn at(&self, distance: f64) -> Point {
        self.origin + self.direction * distance
    }
}

/// A stretch of a ray that is inside a solid. [`Solid::hits`] gives the normals and the parts at its ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// The distance at which the ray enters: 0 if it starts inside.
    pub enter: f64,
    /// The distance at which it leaves: infinite if it does not within 10⁴⁰.
    pub exit: f64,
}

/// The spans of a ray, found one at a time. Spans and gaps shorter than a billionth of the solid's size do not count.
#[derive(Debug)]
pub struct Spans<'a> {
    solid: &'a dyn Solid,
    packet: Packet,
    t: f64,
}

impl<'a> Spans<'a> {
    pub(crate) fn new(solid: &'a dyn Solid, ray: &Ray) -> Self {
        let bounds = solid.bounds();
        let size = bounds.size().iter().copied().filter(|side| side.is_finite()).fold(0.0, f64::max);
        let resolution = 1e-9 * size + 256.0 * f64::EPSILON * ray.origin.coords.amax();
        let within = bounds.grown(16.0 * resolution).clip(ray.origin, ray.direction);
        // The ray is clipped to the bounds. Closed-form casts tilt a ray that runs along a surface, so an endless one
        // would leave and enter again for ever.
        let (near, far) = within.map_or((0.0, 0.0), |t| (t.low().max(0.0), t.high().min(HORIZON)));
        let mut packet = Packet::new(Level::best(), resolution);
        packet.push(ray.origin, ray.direction, far);
        Self { solid, packet, t: near }
    }

    /// The length below which a stretch near `distance` does not count.
    pub(crate) fn gap(&self, distance: f64) -> f64 {
        self.packet.gap(distance)
    }

    fn next_on(&self, side: Side, from: f64) -> f64 {
        let mut t = Column::splat(from);
        self.solid.cast(&self.packet, side, &mut t);
        t[0]
    }
}

impl Iterator for Spans<'_> {
    type Item = Span;

    fn next(&mut self) -> Option<Span> {
        let far = self.packet.far()[0];
        while self.t < far {
            let enter = self.next_on(Side::Inside, self.t);
            let exit = if enter < far { self.next_on(Side::Outside, enter).min(far) } else { enter };
            // Rounding can make a grazing ray enter and leave at once. Stepping on keeps the walk finite.
            self.t = if exit > enter { exit } else { enter + self.packet.gap(enter) };
            if exit > enter {
                return Some(Span { enter, exit: if exit < HORIZON { exit } else { f64::INFINITY } });
            }
        }
        None
    }
}

impl FusedIterator for Spans<'_> {}

crate::approx_by_numbers!(Ray, |it| it.origin.iter().chain(&it.direction).copied());

crate::serde_by_fields!(Ray, |it| { origin: Point = it.origin, direction: Vector = it.direction } => Self::new(origin, direction)?);

crate::approx_by_numbers!(Span, |it| [it.enter, it.exit]);

crate::serde_by_fields!(Span, |it| {
    enter: f64 = it.enter,
    exit: crate::value::Extended = crate::value::Extended(it.exit),
} => Self { enter, exit: exit.0 });
