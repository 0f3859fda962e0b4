//! The Bézier patches of a surface, and global minima over them.

use std::collections::BTreeMap;

use super::BSplineSurface;
use crate::{
    Knots, Point,
    bernstein::{self, Lifted, Linear, Short},
    net::Net,
};

/// The Bernstein coefficients of a polynomial on [0, 1]², row by row.
#[derive(Clone)]
pub(super) struct BernsteinGrid<T> {
    pub(super) values: Vec<T>,
    pub(super) counts: [usize; 2],
}

impl<T: Linear> BernsteinGrid<T> {
    pub(super) fn map<U>(&self, f: impl Fn(T) -> U) -> BernsteinGrid<U> {
        BernsteinGrid { values: self.values.iter().copied().map(f).collect(), counts: self.counts }
    }

    /// The coefficients of the derivative along u (0) or v (1). There may be none.
    pub(super) fn derivative(&self, axis: usize) -> Self {
        let width = self.counts[1];
        let degree = self.counts[axis].saturating_sub(1);
        let mut counts = self.counts;
        counts[axis] = degree;
        let first = (0..counts[0]).flat_map(|i| (0..counts[1]).map(move |j| i * width + j));
        let values = first.map(|n| (self.values[n + [width, 1][axis]] - self.values[n]) * degree as f64).collect();
        Self { values, counts }
    }

    /// The product of the polynomial with itself, under `times`.
    pub(super) fn square<U: Linear>(&self, times: impl Fn(T, T) -> U) -> BernsteinGrid<U> {
        let [height, width] = self.counts;
        let counts = self.counts.map(|count| 2 * count - 1);
        let mut values = vec![times(self.values[0], self.values[0]) * 0.0; counts[0] * counts[1]];
        let mut along_v = Vec::new();
        bernstein::shares(width - 1, width - 1, |j, l, share| along_v.push((j, l, share)));
        bernstein::shares(height - 1, height - 1, |i, k, first| {
            for &(j, l, second) in &along_v {
                let sum = &mut values[(i + k) * counts[1] + j + l];
                *sum = *sum + times(self.values[i * width + j], self.values[k * width + l]) * (first * second);
            }
        });
        BernsteinGrid { values, counts }
    }

    /// The polynomial on the two halves of the square, cut across `axis`.
    pub(super) fn halves(self, axis: usize) -> [Self; 2] {
        let counts = self.counts;
        let strides = [self.counts[1], 1];
        let mut halves = [self.clone(), self];
        let stride = strides[axis];
        let next = strides[1 - axis];
        for first in (0..counts[1 - axis]).map(|line| line * next) {
            let line: Short<T> = (0..counts[axis]).map(|k| halves[0].values[first + k * stride]).collect();
            for (half, part) in halves.iter_mut().zip(bernstein::split(&line, 0.5)) {
                for (k, &value) in part.iter().enumerate() {
                    half.values[first + k * stride] = value;
                }
            }
        }
        halves
    }
}

impl BernsteinGrid<Lifted<1>> {
    /// A lower bound on the rational function, by the convex hull property.
    fn lower_bound(&self) -> f64 {
        self.values.iter().map(|c| c.offset().x).fold(f64::INFINITY, f64::min)
    }

    /// The least value of the rational function and its place, to rounding, unless that is clearly above `limit`.
    ///
    /// This is branch and bound: the coefficients bound a cell from below, its corners are values, and the gap between
    /// the two falls with the square of its size.
    pub(super) fn minimum(self, limit: f64) -> Option<(f64, [f64; 2])> {
        /// A usual minimum takes about 100. A flat valley that runs diagonally could take millions, and is cut short
        /// here.
        const MOST_SPLITS: usize = 20_000;
        let tolerance = 32.0 * f64::EPSILON * self.values.iter().map(|c| c.offset().x.abs()).fold(0.0, f64::max);
        let mut least = limit + 2.0 * tolerance;
        let mut place = None;
        let floor = self.lower_bound();
        // The cells that are still to be cut, by their lower bounds. Each has the function on it, and its two corners.
        let mut waiting = BTreeMap::new();
        // The cells that the last cut made.
        let mut fresh = [Some((self, [[0.0; 2], [1.0; 2]])), None];
        for split in 0..MOST_SPLITS {
            for (half, (ratio, corners)) in fresh.iter_mut().filter_map(Option::take).enumerate() {
                let [height, width] = ratio.counts;
                for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let value = ratio.values[i * (height - 1) * width + j * (width - 1)].offset().x;
                    if value < least {
                        least = value;
                        place = Some([corners[i][0], corners[j][1]]);
                    }
                }
                // The bits of numbers that are not negative sort as the numbers do, so the lowest bound comes first.
                let rank = (ratio.lower_bound() - floor).max(0.0).abs().to_bits();
                waiting.insert((rank, split, half), (ratio, corners));
            }
            let next = waiting.pop_first().map(|entry| entry.1);
            let Some((ratio, corners)) = next.filter(|(ratio, _)| ratio.lower_bound() < least - tolerance) else {
                break;
            };
            // Cutting only the direction that bends more keeps a valley along u or v in one cell. A surface of
            // revolution has such valleys.
            let level = ratio.map(|c| c.scaled.x - least * c.weight);
            let bend = |axis: usize| {
                level.derivative(axis).derivative(axis).values.iter().fold(0.0, |most, c| c.abs().max(most))
            };
            let axis = usize::from(bend(1) > bend(0));
            let [first, second] = ratio.halves(axis);
            let middle = 0.5 * (corners[0][axis] + corners[1][axis]);
            let mut before = corners;
            before[1][axis] = middle;
            let mut after = corners;
            after[0][axis] = middle;
            fresh = [Some((first, before)), Some((second, after))];
        }
        place.map(|place| (least, place))
    }
}

/// The part of a surface over one span of u and one of v.
#[derive(Clone)]
pub(super) struct BezierPatch<const D: usize> {
    pub(super) spans: [usize; 2],
    pub(super) origin: Point<D>,
    /// The Bézier control points, measured from the origin.
    pub(super) controls: BernsteinGrid<Lifted<D>>,
}

impl<const D: usize> BezierPatch<D> {
    pub(super) fn points(&self) -> impl Iterator<Item = Point<D>> + '_ {
        self.controls.values.iter().map(|control| self.origin + control.offset())
    }
}

impl<const D: usize> BSplineSurface<D> {
    /// The part over each pair of spans as a Bézier patch on [0, 1]², row by row.
    pub fn to_beziers(&self) -> Vec<Self> {
        let knots = self.knots.each_ref().map(|knots| Knots::bezier(knots.degree()));
        self.map_patches(|_, net| Self::assemble(knots.clone(), net))
    }

    pub(super) fn patches(&self) -> Vec<BezierPatch<D>> {
        let counts = self.knots.each_ref().map(|knots| knots.degree() + 1);
        self.map_patches(|spans, net| {
            let (origin, values) = net.local();
            BezierPatch { spans, origin, controls: BernsteinGrid { values, counts } }
        })
    }

    /// Applies `make` to each pair of spans and its Bézier control points.
    fn map_patches<T>(&self, make: impl Fn([usize; 2], Net<D>) -> T) -> Vec<T> {
        let [along_u, along_v] = self
            .knots
            .each_ref()
            .map(|knots| Vec::from_iter(knots.spans().map(|span| (span, knots.bezier_factors(span)))));
        let mut patches = Vec::new();
        for ((i, rows), (j, columns)) in along_u.iter().flat_map(|u| along_v.iter().map(move |v| (u, v))) {
            let spans = [*i, *j];
            let controls = rows.iter().flat_map(|a| columns.iter().map(|b| self.net.mix(self.terms(spans, a, b))));
            patches.push(make(spans, self.net.like(controls)));
        }
        patches
    }
}
