//! The distance to many pieces.

use std::{fmt, sync::Arc};

use formwork_core::{
    Aabb, Bvh, Point, Points, Region, Sample, Samples, for_groups,
    simd::{Group, Mask, Real, WIDTH},
};
use smallvec::SmallVec;

use super::piece::Piece;

/// Up to this many pieces are kept as a list and tested in turn, and more are found through the hierarchy. A higher
/// limit makes each sample test more pieces. A lower one leaves more batches to be sampled point by point.
pub(super) const FEW: usize = 32;

/// Rising indices of pieces.
pub(super) type PieceIndices = SmallVec<[u32; 6]>;

pub(super) struct PieceSet<const N: usize> {
    pub(super) pieces: Vec<Piece<N>>,
    pub(super) bvh: Bvh,
    pub(super) widest: f64,
    /// A box that holds all of an outline, with room to spare.
    around: Aabb,
}

impl<const N: usize> PieceSet<N> {
    /// Whether `p` is clearly outside an outline.
    #[inline(always)]
    pub(super) fn is_beyond<R: Real>(&self, p: [R; 3]) -> R::Mask {
        let low = self.around.low();
        let high = self.around.high();
        p[0].lt(low.x) | p[0].gt(high.x) | p[1].lt(low.y) | p[1].gt(high.y)
    }
}

/// With `N` = 2, the signed distance to an outline, at a point's x and y. With `N` = 4, the field of a tube.
#[derive(Clone)]
pub(super) struct CurveDistance<const N: usize> {
    pub(super) whole: Arc<PieceSet<N>>,
    /// The pieces that count, if they are few.
    pub(super) kept: Option<PieceIndices>,
}

/// The quantity that the nearest piece minimises: the unsigned distance for an outline, and the field for a tube.
#[inline(always)]
pub(super) fn distance_key<R: Real, const N: usize>(value: R) -> R {
    if N == 2 { value.abs() } else { value }
}

impl<const N: usize> CurveDistance<N> {
    pub(super) fn new(pieces: Vec<Piece<N>>) -> Self {
        let kept = (pieces.len() <= FEW).then(|| (0..pieces.len() as u32).collect());
        let widest = pieces.iter().map(|piece| piece.radii.high()).fold(0.0, f64::max);
        let bvh = Bvh::new(pieces.iter().map(Piece::aabb));
        let around = bvh.bounds().grown(1e-3 * bvh.bounds().size().norm());
        Self { whole: Arc::new(PieceSet { pieces, bvh, widest, around }), kept }
    }

    /// The point, projected onto the xy plane for an outline.
    pub(super) fn seen(point: Point) -> Point {
        if N == 2 { Point::new(point.x, point.y, 0.0) } else { point }
    }

    pub(super) fn sample(&self, point: Point) -> Sample {
        let PieceSet { pieces, bvh, widest, .. } = &*self.whole;
        let p = point.into();
        let mut best = (f64::MAX, [0.0; 3]);
        let mut visit = |index: usize, limit: f64| {
            let piece = &pieces[index];
            let q = pieces[index].local::<f64>(p);
            let (guess, distance) = piece.chord_foot(&q);
            if distance + piece.beside_chord.low() <= limit.min(distance_key::<_, N>(best.0)) {
                let (s, doubtful) = piece.search(&q, guess, true);
                let found = piece.field(&q, if doubtful { piece.isolate(p) } else { s }, self.whole.is_beyond(p));
                if distance_key::<_, N>(found.0) < distance_key::<_, N>(best.0) {
                    best = found;
                }
            }
            distance_key::<_, N>(best.0)
        };
        if let Some(kept) = &self.kept {
            let limit = self.limit(kept, p);
            kept.iter().for_each(|&index| _ = visit(index as usize, limit));
        } else {
            let bound = |aabb: &Aabb| aabb.distance_squared(Self::seen(point)).sqrt() - widest;
            bvh.nearest(f64::INFINITY, bound, |index| visit(index, f64::INFINITY));
        }
        best.into()
    }

    /// An upper bound on the [`distance_key`] of the nearest of `kept`.
    #[inline(always)]
    fn limit<R: Real>(&self, kept: &[u32], p: [R; 3]) -> R {
        let mut limit = p[0].splat(f64::INFINITY);
        if kept.len() > 1 {
            for &index in kept {
                let piece = &self.whole.pieces[index as usize];
                limit = limit.min(piece.chord_foot(&piece.local(p)).1 + piece.beside_chord.high());
            }
        }
        limit
    }

    pub(super) fn samples(&self, points: &Points, out: &mut Samples) {
        let near = self.kept.is_none().then(|| {
            let region = Region::from(Aabb::from_points((0..points.len()).map(|lane| Self::seen(points.get(lane)))));
            self.select(&region, self.sample(region.center()).value, f64::INFINITY)
        });
        match self.kept.as_ref().or(near.as_ref().and_then(Option::as_ref)) {
            Some(kept) => for_groups!(points, |group| out.store(group, self.nearest(kept, group, points))),
            None => (0..points.len()).for_each(|lane| out.set(lane, self.sample(points.get(lane)))),
        }
    }

    #[inline(always)]
    fn nearest<G: Group>(&self, kept: &[u32], group: G, points: &Points) -> (G::Real, [G::Real; 3]) {
        let p = points.load(group);
        let live = group.below(points.len());
        let mut limit = self.limit(kept, p);
        let mut value = group.splat(f64::MAX);
        let mut gradient = [group.splat(0.0); 3];
        for &index in kept {
            let piece = &self.whole.pieces[index as usize];
            let q = piece.local(p);
            let (guess, distance) = piece.chord_foot(&q);
            let wanted = live & (distance + piece.beside_chord.low()).le(limit);
            if !wanted.any() {
                continue;
            }
            let (mut s, doubtful) = piece.search(&q, guess, wanted);
            if doubtful.any() {
                let mut lanes = G::write(s);
                for lane in 0..WIDTH {
                    if doubtful.bits() >> lane & 1 == 1 {
                        lanes[lane] = piece.isolate(points.get(WIDTH * group.index() + lane).into());
                    }
                }
                s = group.read(&lanes);
            }
            let found = piece.field(&q, s, self.whole.is_beyond(p));
            let better = wanted & distance_key::<_, N>(found.0).lt(distance_key::<_, N>(value));
            value = Real::select(better, found.0, value);
            limit = limit.min(distance_key::<_, N>(value));
            for k in 0..3 {
                gradient[k] = Real::select(better, found.1[k], gradient[k]);
            }
        }
        (value, gradient)
    }
}

impl<const N: usize> fmt::Debug for CurveDistance<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CurveDistance").field("pieces", &self.whole.pieces.len()).field("kept", &self.kept).finish()
    }
}
