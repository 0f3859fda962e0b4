//! The closest point of a curve.

use formwork_core::{Aabb, Bvh};

use super::BSpline;
use crate::{
    Curve, Point, SplineError, Vector,
    bernstein::{self, Recession, Short},
    error,
    net::in_space,
};

/// The point of a curve or a surface that is nearest to a query. `T` is its parameter: `f64`, or `[u, v]`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Nearest<T, const D: usize> {
    /// Where the point is in the domain. If several are equally near, this is one of them.
    pub parameter: T,
    /// The point.
    pub point: Point<D>,
    /// Its distance from the query.
    pub distance: f64,
}

/// The most times that a span is halved for the index. Flatter arcs are rejected more often without finding roots, but
/// more arcs take longer to build and to search.
const HALVINGS: u32 = 3;
/// An arc is halved while it strays from its chord by more than this share of the chord. The trade-off is the same.
const SAG: f64 = 0.08;

/// A curve as nearly straight arcs, in a hierarchy of boxes.
#[derive(Clone)]
pub(super) struct ArcIndex<const D: usize> {
    bvh: Bvh,
    arcs: Vec<IndexedArc<D>>,
}

/// A point of the curve, with its parameter.
#[derive(Clone, Copy)]
struct CurvePoint<const D: usize> {
    t: f64,
    point: Point<D>,
}

/// A span or a part of one.
#[derive(Clone)]
struct IndexedArc<const D: usize> {
    /// The first and the last point that belong to it.
    ends: [CurvePoint<D>; 2],
    /// How far it can be from its chord.
    sag: f64,
    recession: Recession<D>,
}

impl<const D: usize> ArcIndex<D> {
    fn new(curve: &BSpline<D>) -> Self {
        let knots = curve.knots();
        let mut boxes = Vec::new();
        let mut arcs = Vec::new();
        for span in knots.spans() {
            let net = curve.bezier_net(span);
            let [start, end] = knots.ends(span);
            let jumps = end < knots.domain().high() && knots.multiplicity(end) > knots.degree();
            // At a jump, the knot itself belongs to the next span.
            let end = if jumps { end.next_down() } else { end };
            let ends = [
                CurvePoint { t: start, point: net.points[0] },
                CurvePoint { t: end, point: net.points[knots.degree()] },
            ];
            let (origin, controls) = net.local();
            let mut waiting = vec![(Short::from_vec(controls), ends, 0)];
            while let Some((controls, ends @ [first, last], depth)) = waiting.pop() {
                let sag = bernstein::sag(&controls, Vector::repeat(1.0));
                if depth < HALVINGS && sag > SAG * (last.point - first.point).norm() {
                    let [before, after] = bernstein::split(&controls, 0.5);
                    let middle = CurvePoint { t: 0.5 * first.t + 0.5 * last.t, point: origin + after[0].offset() };
                    waiting.extend([(before, [first, middle], depth + 1), (after, [middle, last], depth + 1)]);
                } else {
                    boxes.push(Aabb::from_points(controls.iter().map(|control| in_space(origin + control.offset()))));
                    arcs.push(IndexedArc {
                        ends,
                        sag,
                        recession: Recession::new(origin, &controls, Vector::repeat(1.0)),
                    });
                }
            }
        }
        Self { bvh: Bvh::new(boxes), arcs }
    }
}

impl<const D: usize> BSpline<D> {
    /// The nearest point of the whole curve, to rounding. It fails only if `query` is not finite.
    ///
    /// Each span that a hierarchy of boxes cannot rule out has all the minima of its distance isolated, as roots of
    /// (C - q) · C′ in Bernstein form. So no first guess is involved, and no local minimum is taken for the answer.
    pub fn nearest(&self, query: impl Into<Point<D>>) -> Result<Nearest<f64, D>, SplineError> {
        let query = error::point("query", query)?;
        let index = self.index.0.get_or_init(|| ArcIndex::new(self));
        let place = in_space(query);
        let mut best = index.arcs[0].ends[0];
        let mut least = f64::INFINITY;
        let search = |i: usize| {
            let IndexedArc { ends, sag, recession } = &index.arcs[i];
            let off_chord = bernstein::off_segment(query - ends[0].point, ends[1].point - ends[0].point);
            let lower_bound = (off_chord - sag).max(0.0);
            if lower_bound * lower_bound > least {
                return least;
            }
            let mut consider = |candidate: CurvePoint<D>| {
                let square = (candidate.point - query).norm_squared();
                if square < least {
                    best = candidate;
                    least = square;
                }
            };
            consider(ends[0]);
            consider(ends[1]);
            recession.minima(query, |s| {
                let t = (ends[0].t + s * (ends[1].t - ends[0].t)).min(ends[1].t);
                consider(CurvePoint { t, point: self.point(t) });
            });
            least
        };
        index.bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(place), search);
        Ok(Nearest { parameter: best.t, point: best.point, distance: least.sqrt() })
    }
}

formwork_core::approx_by_numbers!(impl[const D: usize] Nearest<f64, D>, |it| it.point.iter().copied().chain([it.distance, it.parameter]));

formwork_core::approx_by_numbers!(impl[const D: usize] Nearest<[f64; 2], D>, |it| {
    it.point.iter().copied().chain([it.distance]).chain(it.parameter)
});
