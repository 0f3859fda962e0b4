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

/// Spans are halved up to this often, while they stray from their chords by more than [`SAG`] of those.
const HALVINGS: u32 = 3;
const SAG: f64 = 0.08;

#[derive(Clone)]
pub(super) struct Index<const D: usize> {
    bvh: Bvh,
    parts: Vec<Part<D>>,
}

/// A span or a part of one.
#[derive(Clone)]
struct Part<const D: usize> {
    /// The first and the last parameter that belong to it, each with its point.
    ends: [(f64, Point<D>); 2],
    /// How far it can be from its chord.
    sag: f64,
    recession: Recession<D>,
}

impl<const D: usize> Index<D> {
    fn new(curve: &BSpline<D>) -> Self {
        let knots = curve.knots();
        let mut boxes = Vec::new();
        let mut parts = Vec::new();
        for span in knots.spans() {
            let net = curve.bezier_net(span);
            let [start, end] = knots.ends(span);
            let jumps = end < knots.domain().high() && knots.multiplicity(end) > knots.degree();
            let ends =
                [(start, net.points[0]), (if jumps { end.next_down() } else { end }, net.points[knots.degree()])];
            let (origin, controls) = net.local();
            let mut waiting = vec![(Short::from_vec(controls), ends, 0)];
            while let Some((controls, ends @ [first, last], depth)) = waiting.pop() {
                let sag = bernstein::sag(&controls, Vector::repeat(1.0));
                if depth < HALVINGS && sag > SAG * (last.1 - first.1).norm() {
                    let [before, after] = bernstein::split(&controls, 0.5);
                    let middle = (0.5 * first.0 + 0.5 * last.0, origin + after[0].offset());
                    waiting.extend([(before, [first, middle], depth + 1), (after, [middle, last], depth + 1)]);
                } else {
                    boxes.push(Aabb::from_points(controls.iter().map(|control| in_space(origin + control.offset()))));
                    parts.push(Part { ends, sag, recession: Recession::new(origin, &controls, Vector::repeat(1.0)) });
                }
            }
        }
        Self { bvh: Bvh::new(boxes), parts }
    }
}

impl<const D: usize> BSpline<D> {
    /// The nearest point of the whole curve, to rounding. It fails only if `query` is not finite.
    ///
    /// Each span that a hierarchy of boxes cannot rule out has all the minima of its distance isolated, as roots of
    /// (C - q) · C′ in Bernstein form. So no first guess is involved, and no local minimum is taken for the answer.
    pub fn nearest(&self, query: impl Into<Point<D>>) -> Result<Nearest<f64, D>, SplineError> {
        let query = error::point("query", query)?;
        let index = self.index.0.get_or_init(|| Index::new(self));
        let place = in_space(query);
        let mut best = index.parts[0].ends[0];
        let mut least = f64::INFINITY;
        let search = |i: usize| {
            let Part { ends, sag, recession } = &index.parts[i];
            let nearest = (bernstein::off_segment(query - ends[0].1, ends[1].1 - ends[0].1) - sag).max(0.0);
            if nearest * nearest > least {
                return least;
            }
            let mut consider = |candidate: (f64, Point<D>)| {
                let square = (candidate.1 - query).norm_squared();
                if square < least {
                    best = candidate;
                    least = square;
                }
            };
            consider(ends[0]);
            consider(ends[1]);
            recession.minima(query, |s| {
                let t = (ends[0].0 + s * (ends[1].0 - ends[0].0)).min(ends[1].0);
                consider((t, self.point(t)));
            });
            least
        };
        index.bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(place), search);
        Ok(Nearest { parameter: best.0, point: best.1, distance: least.sqrt() })
    }
}

formwork_core::approx_by_numbers!(impl[const D: usize] Nearest<f64, D>, |it| it.point.iter().copied().chain([it.distance, it.parameter]));

formwork_core::approx_by_numbers!(impl[const D: usize] Nearest<[f64; 2], D>, |it| {
    it.point.iter().copied().chain([it.distance]).chain(it.parameter)
});
