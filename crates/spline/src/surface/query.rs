//! Bounds and closest points.

use formwork_core::{Aabb, Bvh};

use super::{BSplineSurface, SurfaceLocation, patch::BezierPatch};
use crate::{
    Nearest, Point, SplineError, Vector,
    bernstein::Lifted,
    error,
    net::{corners, in_space},
};

/// A surface's Bézier patches, in a hierarchy of boxes.
#[derive(Clone)]
pub(super) struct PatchIndex<const D: usize> {
    bvh: Bvh,
    patches: Vec<BezierPatch<D>>,
}

impl<const D: usize> BSplineSurface<D> {
    fn index(&self) -> &PatchIndex<D> {
        self.index.0.get_or_init(|| {
            let patches = self.patches();
            PatchIndex {
                bvh: Bvh::new(patches.iter().map(|patch| Aabb::from_points(patch.points().map(in_space)))),
                patches,
            }
        })
    }

    /// The least and the greatest corner of the least box that holds the surface, to rounding.
    pub fn bounds(&self) -> [Point<D>; 2] {
        let patches = &self.index().patches;
        let [mut low, mut high] = corners(patches.iter().map(|patch| patch.origin));
        for (patch, axis) in patches.iter().flat_map(|patch| (0..D).map(move |axis| (patch, axis))) {
            let reach = |sign: f64, known: f64| {
                let coordinate =
                    patch.controls.map(|c| Lifted { scaled: [sign * c.scaled[axis]].into(), weight: c.weight });
                let found = coordinate.minimum(sign * (known - patch.origin[axis]));
                found.map_or(known, |(least, _)| patch.origin[axis] + sign * least)
            };
            low[axis] = reach(1.0, low[axis]).min(low[axis]);
            high[axis] = reach(-1.0, high[axis]).max(high[axis]);
        }
        [low, high]
    }

    /// The nearest point of the whole surface. It fails only if `query` is not finite.
    ///
    /// Each patch that a hierarchy of boxes cannot rule out is searched by branch and bound on the square of the
    /// distance, and Newton's method finishes. So no local minimum is taken for the answer.
    pub fn nearest(&self, query: impl Into<Point<D>>) -> Result<Nearest<[f64; 2], D>, SplineError> {
        let query = error::point("query", query)?;
        let PatchIndex { bvh, patches } = self.index();
        let place = in_space(query);
        let parameter = self.domain().map(|range| range.low());
        let point = patches[0].origin;
        let mut best = Nearest { parameter, point, distance: (point - query).norm() };
        let search = |i: usize| {
            let BezierPatch { spans, origin, controls } = &patches[i];
            let offsets = controls.map(|c| Lifted { scaled: c.scaled - (query - origin) * c.weight, ..c });
            let square =
                offsets.square(|a, b| Lifted { scaled: [a.scaled.dot(&b.scaled)].into(), weight: a.weight * b.weight });
            if let Some((_, shares)) = square.minimum(best.distance * best.distance) {
                let at = [0, 1].map(|k| self.knots[k].within(spans[k], shares[k]));
                let found = self.refine_nearest(SurfaceLocation { spans: *spans, at }, query);
                if found.distance < best.distance {
                    best = found;
                }
            }
            best.distance
        };
        bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(place).sqrt(), search);
        // Where the surface jumps, a span's far edge belongs to the next span. A parameter one float lower may then be
        // the one that gives the point.
        if self.point(best.parameter[0], best.parameter[1]) != best.point {
            let choices = [[0, 0], [0, 1], [1, 0], [1, 1]];
            let choices = choices.map(|back| {
                [0, 1].map(|k| if back[k] == 1 { best.parameter[k].next_down() } else { best.parameter[k] })
            });
            let miss = |[u, v]: &[f64; 2]| (self.point(*u, *v) - best.point).norm();
            best.parameter = choices.into_iter().min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(best.parameter);
        }
        Ok(best)
    }

    /// Newton's method on the square of the distance, within the spans of `location`.
    fn refine_nearest(&self, mut location: SurfaceLocation, query: Point<D>) -> Nearest<[f64; 2], D> {
        /// Branch and bound leaves about half the digits right, and each step doubles them, so a few are enough.
        const STEPS: usize = 4;
        let ends = [0, 1].map(|k| self.knots[k].ends(location.spans[k]));
        let mut best = Nearest { parameter: location.at, point: query, distance: f64::INFINITY };
        for _ in 0..STEPS {
            // In rows of three, so Sᵥ is at 1, Sᵥᵥ at 2, Sᵤ at 3, Sᵤᵥ at 4 and Sᵤᵤ at 6.
            let table = self.partials(location, [2, 2]);
            let offset: Vector<D> = table[0] - query.coords;
            if offset.norm() > best.distance + 4.0 * f64::EPSILON * (table[0].norm() + offset.norm()) {
                break;
            }
            best = Nearest { parameter: location.at, point: table[0].into(), distance: offset.norm() };
            let first = [table[3], table[1]];
            // The gradient is `slope`. The Hessian has `bend` on its diagonal and `twist` off it.
            let slope = first.map(|rate| rate.dot(&offset));
            let bend = [0, 1].map(|k| first[k].norm_squared() + table[[6, 2][k]].dot(&offset));
            // A parameter stays where the step would leave its span, or would not lead to a minimum.
            let free = [0, 1].map(|k| bend[k] > 0.0 && location.at[k] != ends[k][usize::from(slope[k] < 0.0)]);
            let twist = first[0].dot(&first[1]) + table[4].dot(&offset);
            let twist = if free == [true; 2] && twist * twist < bend[0] * bend[1] { twist } else { 0.0 };
            for k in (0..2).filter(|&k| free[k]) {
                let coupling = if twist == 0.0 { 0.0 } else { twist / bend[1 - k] };
                let step = (slope[k] - coupling * slope[1 - k]) / (bend[k] - coupling * twist);
                location.at[k] = (location.at[k] - step).max(ends[k][0]).min(ends[k][1]);
            }
        }
        best
    }
}
