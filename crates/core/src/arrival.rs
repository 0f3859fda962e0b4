use std::ops::ControlFlow;

use crate::{Packet, Side};

/// Regularises one ray of [`Solid::cast`](crate::Solid::cast), for a solid that finds the ray's stretches in order.
///
/// ```
/// use std::ops::ControlFlow::{Break, Continue};
///
/// use formwork_core::{Arrival, Packet, Point, Side, Vector, simd::Level};
///
/// let mut rays = Packet::new(Level::best(), 1e-9);
/// rays.push(Point::origin(), Vector::x(), 10.0);
/// let mut arrival = Arrival::new(&rays, 0, Side::Inside, 0.0);
/// assert_eq!(arrival.pass(Side::Outside, 2.0), Continue(()));
/// assert_eq!(arrival.pass(Side::Inside, 3.0), Break(2.0));
/// ```
#[derive(Clone, Debug)]
pub struct Arrival<'a> {
    rays: &'a Packet,
    far: f64,
    side: Side,
    start: Option<f64>,
    reached: f64,
}

impl<'a> Arrival<'a> {
    /// Waits for the ray in `lane` to be on `side`, beyond `from`.
    #[inline]
    pub fn new(rays: &'a Packet, lane: usize, side: Side, from: f64) -> Self {
        Self { rays, far: rays.far()[lane % crate::BATCH], side, start: None, reached: from }
    }

    /// Takes the next stretch, which is on `side` and ends at `to`. It breaks with the answer once that is known: the
    /// start of the first run on the wanted side that is longer than the rays' gap or lasts to the ray's end, or else
    /// infinity.
    #[inline]
    pub fn pass(&mut self, side: Side, to: f64) -> ControlFlow<f64> {
        if to > self.reached && self.reached < self.far {
            self.start = (side == self.side).then(|| self.start.unwrap_or(self.reached));
            self.reached = to;
        }
        match self.start {
            Some(start) if self.reached - start > self.rays.gap(start) || self.reached >= self.far => {
                ControlFlow::Break(start)
            }
            None if self.reached >= self.far => ControlFlow::Break(f64::INFINITY),
            _ => ControlFlow::Continue(()),
        }
    }

    /// The answer, for a ray that is on `side` from here on.
    #[inline]
    pub fn stay(mut self, side: Side) -> f64 {
        self.pass(side, self.far).break_value().unwrap_or(f64::INFINITY)
    }
}
