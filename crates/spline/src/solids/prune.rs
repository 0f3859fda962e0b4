//! The pieces that matter in a region, and bounds on their field there.

use std::cell::Cell;

use formwork_core::{Aabb, Enclosure, Interval, Region, Sample};

use super::{
    curve_distance::{CurveDistance, FEW, PieceIndices, distance_key},
    piece::{Corner, Piece, radial, spatial},
};
use crate::net::in_space;

/// A region, with the values that the test of every piece needs.
struct RegionQuery<'a> {
    region: &'a Region,
    radius: f64,
    /// The field at its middle.
    value: f64,
}

impl<const N: usize> Piece<N> {
    /// The range over the region of coefficient `k` of the rate at which the piece moves away.
    #[inline]
    fn receding(&self, k: usize, query: &RegionQuery) -> Interval {
        let (constant, factors) = self.recession.terms[k];
        let offset = query.region.center() - in_space(self.origin());
        let by_place = spatial(factors);
        let middle = constant - by_place.dot(&offset) + radial(factors) * (query.value + radial(self.origin().coords));
        Interval::around(middle, query.region.reach(&by_place) + radial(factors).abs() * query.radius)
    }

    fn last_term(&self) -> usize {
        self.recession.terms.len() - 1
    }
}

impl<const N: usize> CurveDistance<N> {
    /// Bounds on the field in `region`, its sample at the middle, and fewer pieces that give it there, if any were
    /// sought and found. They are sought only if the field can be in `band`. For an outline, the region is flat.
    pub(super) fn narrow(&self, region: &Region, band: Interval) -> (Enclosure, Sample, Option<Self>) {
        let sample = self.sample(region.center());
        let radius = region.radius();
        // Far away, value and radius nearly cancel: the margin keeps their rounding from hiding the solid.
        let values = Interval::around(sample.value, radius * (1.0 + 16.0 * f64::EPSILON));
        let enclosure = Enclosure::new(values).with_slope(1.0);
        let ceiling = if N == 4 { band.high() } else { f64::INFINITY };
        let Some(kept) = values.overlaps(band).then(|| self.select(region, sample.value, ceiling)).flatten() else {
            return (enclosure, sample, None);
        };
        let hessian = self.hessian(&kept, &RegionQuery { region, radius, value: sample.value });
        let fewer = self.kept.as_ref().is_none_or(|all| kept.len() < all.len());
        let enclosure = enclosure.with_hessian(hessian).narrowed(region, &sample);
        (enclosure, sample, fewer.then(|| Self { whole: self.whole.clone(), kept: Some(kept) }))
    }

    /// The pieces that can be the nearest somewhere in `region`, with a field up to `ceiling`, unless they are many.
    /// `value` is the field at the region's middle.
    pub(super) fn select(&self, region: &Region, value: f64, ceiling: f64) -> Option<PieceIndices> {
        let pieces = &self.whole.pieces;
        let query = RegionQuery { region, radius: region.radius(), value };
        let limit = (distance_key::<_, N>(value) + query.radius).min(ceiling) + query.radius;
        let limit = limit + 1e-12 * (limit.abs() + self.whole.widest);
        let mut kept = PieceIndices::new();
        let full = Cell::new(false);
        let present = |index: &u32| self.kept.as_ref().is_none_or(|all| all.contains(index));
        let mut consider = |index: usize| {
            let piece = &pieces[index];
            let near =
                piece.chord_foot(&piece.local::<f64>(region.center().into())).1 + piece.beside_chord.low() <= limit;
            // A piece whose distance only falls along it is nearest at its end, which the next piece covers. One whose
            // distance only rises is not needed if it is already rising at the end of the piece before.
            let [before, after] =
                piece.ends.each_ref().map(|end| end.neighbour.filter(present).map(|i| &pieces[i as usize]));
            let nears = || (0..=piece.last_term()).rev().all(|k| piece.receding(k, &query).high() < 0.0);
            let recedes = |before: &Piece<N>| {
                (0..=piece.last_term()).all(|k| piece.receding(k, &query).low() > 0.0)
                    && before.receding(before.last_term(), &query).low() > 0.0
            };
            if near && !(after.is_some() && nears() || before.is_some_and(recedes)) {
                kept.push(index as u32);
                full.set(kept.len() > FEW);
            }
        };
        match &self.kept {
            Some(all) if all.len() == 1 => return Some(all.clone()),
            Some(all) => all.iter().for_each(|&index| consider(index as usize)),
            None => {
                let square = (limit + self.whole.widest).powi(2);
                self.whole
                    .bvh
                    .search(|aabb: &Aabb| !full.get() && aabb.distance_squared(region.center()) <= square, consider);
                kept.sort_unstable();
            }
        }
        (!full.get() && !kept.is_empty()).then_some(kept)
    }

    /// Whether `kept` follow each other from a first to a last. A whole loop among them has no first, and is no part of that.
    fn is_one_run(&self, kept: &[u32]) -> bool {
        let beside = |index: u32, end: usize| {
            self.whole.pieces[index as usize].ends[end].neighbour.filter(|it| kept.contains(it))
        };
        let first = kept.iter().copied().find(|&index| beside(index, 0).is_none());
        std::iter::successors(first, |&index| beside(index, 1)).take(kept.len()).count() == kept.len()
    }

    /// The range of the second derivative of the field of `kept`.
    ///
    /// At the distance d from a curve that bends toward the point with curvature k, it is -k / (1 - kd). That holds as
    /// long as the nearest point moves without a jump, so the pieces must be one run and nearer than 1 / k.
    fn hessian(&self, kept: &[u32], query: &RegionQuery) -> Interval {
        let is_one_run = self.is_one_run(kept);
        let mut convex = false;
        let mut reflex = false;
        let mut bending = Interval::ZERO;
        let mut taper = 0.0f64;
        let mut farthest = 0.0f64;
        let mut thinnest = f64::INFINITY;
        for piece in kept.iter().map(|&index| &self.whole.pieces[index as usize]) {
            for (side, end) in piece.ends.iter().enumerate() {
                let joined = end.neighbour.is_some_and(|other| kept.contains(&other));
                let passed = || (piece.receding(side * piece.last_term(), query) * [-1.0, 1.0][side]).low() > 0.0;
                if end.corner != Corner::Smooth && (joined || N == 2 && !passed()) {
                    if end.corner == Corner::Convex {
                        convex = true;
                    } else {
                        reflex = true;
                    }
                }
                farthest = farthest.max((in_space(piece.end_point(side)) - query.region.center()).norm() + piece.sag);
            }
            bending = bending.hull(piece.bending);
            taper = taper.max(piece.taper);
            thinnest = thinnest.min(piece.radii.low());
        }
        let focused = |curvature: f64, kinked: bool| {
            let room = 1.0 - taper * taper - curvature * (farthest + query.radius);
            if is_one_run && !kinked && room > 0.0 { curvature / room } else { f64::INFINITY }
        };
        // A distance field curves no more than the distance to a single point does.
        let round = |distance: f64| if distance > 0.0 { distance.recip() } else { f64::INFINITY };
        let least = query.value - query.radius;
        let most = query.value + query.radius;
        if N == 4 {
            return Interval::new(-focused(bending.high(), reflex), round(least + thinnest));
        }
        Interval::new(
            -focused(-bending.low(), reflex).min(round(-most)),
            focused(bending.high(), convex).min(round(least)),
        )
    }
}
