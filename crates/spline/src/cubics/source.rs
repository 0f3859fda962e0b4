//! What cubics are fitted to.

use formwork_core::simd::WIDTH;

use crate::{Curve, Point, Vector, curve::direction, net::unit};

/// The shares of a range at which a block samples it.
pub(crate) const SHARES: [f64; WIDTH] = [0.0625, 0.1875, 0.3125, 0.4375, 0.5625, 0.6875, 0.8125, 0.9375];

/// A point of a source, whose velocity is `speed` × `tangent`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet<const D: usize> {
    pub(crate) point: Point<D>,
    /// Of length 1. It keeps its direction through a cusp of an offset, where the speed turns negative.
    pub(crate) tangent: Vector<D>,
    pub(crate) speed: f64,
}

/// Jets in lanes, by coordinate.
pub(crate) struct Block<const D: usize> {
    pub(crate) points: [[f64; WIDTH]; D],
    pub(crate) tangents: [[f64; WIDTH]; D],
    pub(crate) speeds: [f64; WIDTH],
}

impl<const D: usize> Block<D> {
    pub(super) fn jet(&self, lane: usize) -> Jet<D> {
        let [point, tangent] = [&self.points, &self.tangents].map(|values| values.map(|lanes| lanes[lane]));
        Jet { point: point.into(), tangent: tangent.into(), speed: self.speeds[lane] }
    }
}

/// A curve in smooth spans, each of which has the parameters from 0 to 1.
pub(crate) trait Source<const D: usize> {
    fn spans(&self) -> usize;

    fn jet(&self, span: usize, s: f64) -> Jet<D>;

    /// The jets at the [`SHARES`] of `range`.
    fn block(&self, span: usize, range: [f64; 2]) -> Block<D>;

    /// The limit from the left at the index of a span plus a share of it.
    fn before(&self, place: f64) -> Jet<D> {
        let span = (place.ceil() as usize).max(1) - 1;
        self.jet(span, place - span as f64)
    }

    /// The limit from the right.
    fn after(&self, place: f64) -> Jet<D> {
        let span = (place as usize).min(self.spans() - 1);
        self.jet(span, place - span as f64)
    }
}

/// A curve between some of its breaks.
pub(super) struct CurveSource<'a, C: ?Sized> {
    pub(super) curve: &'a C,
    pub(super) breaks: &'a [f64],
}

impl<const D: usize, C: Curve<D> + ?Sized> Source<D> for CurveSource<'_, C> {
    fn spans(&self) -> usize {
        self.breaks.len() - 1
    }

    #[inline]
    fn jet(&self, span: usize, s: f64) -> Jet<D> {
        let start = self.breaks[span];
        let end = self.breaks[span + 1];
        // At a break a curve gives the limit from the right, so a span's own end lies just before it.
        let last = if end < self.curve.domain().high() { end.next_down() } else { end };
        let t = if s >= 1.0 { last } else { (start + s * (end - start)).min(last) };
        let point = self.curve.point(t);
        let velocity = self.curve.derivative(t, 1) * (end - start);
        let speed = velocity.norm();
        let noise = 1e3 * f64::EPSILON * point.coords.amax();
        if speed > noise {
            return Jet { point, tangent: velocity / speed, speed };
        }
        let higher = |order: usize| if order == 1 { Vector::zeros() } else { self.curve.derivative(t, order) };
        let tangent = unit(direction(higher, s >= 1.0)).or_else(|| unit(velocity)).unwrap_or_else(Vector::zeros);
        Jet { point, tangent, speed }
    }

    fn block(&self, span: usize, [start, end]: [f64; 2]) -> Block<D> {
        let jets = SHARES.map(|share| self.jet(span, start + share * (end - start)));
        Block {
            points: std::array::from_fn(|k| jets.map(|jet| jet.point[k])),
            tangents: std::array::from_fn(|k| jets.map(|jet| jet.tangent[k])),
            speeds: jets.map(|jet| jet.speed),
        }
    }
}
