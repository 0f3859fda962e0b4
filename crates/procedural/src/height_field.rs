//! All that lies under a grid of heights.

use std::fmt;

use formwork_core::{Aabb, Enclosure, Interval, Point, Pruned, Region, Sample, Solid, Vector};

/// The field z - h(x, y), where h is bilinear in each cell of a square around the origin, and level beyond its edges.
pub(crate) struct HeightField {
    size: f64,
    cells: usize,
    heights: Vec<f64>,
    /// Entry k has the ranges over each square of 2ᵏ cells.
    pyramid: Vec<Vec<Ranges>>,
}

/// Of h, ∂h/∂x and ∂h/∂y.
type Ranges = [Interval; 3];

fn hull(a: Ranges, b: Ranges) -> Ranges {
    [0, 1, 2].map(|i| a[i].hull(b[i]))
}

impl HeightField {
    /// There are (2^`level` + 1)² `heights`, with x running fastest.
    pub(crate) fn new(size: f64, level: u32, heights: Vec<f64>) -> Self {
        let cells = 1 << level;
        let mut relief = Self { size, cells, heights, pyramid: Vec::new() };
        let scale = cells as f64 / size;
        let ranges = |index: usize| {
            let [a, b, c, d] = relief.corners(index % cells, index / cells);
            let heights = Interval::new(a, b).hull(Interval::new(c, d));
            [heights, Interval::new(b - a, d - c) * scale, Interval::new(c - a, d - b) * scale]
        };
        let mut pyramid = vec![Vec::from_iter((0..cells * cells).map(ranges))];
        for across in (0..level).rev().map(|level| 1usize << level) {
            let finer = &pyramid[pyramid.len() - 1];
            let merged = (0..across * across).map(|index| {
                let first = 2 * (index % across) + 4 * across * (index / across);
                hull(
                    hull(finer[first], finer[first + 1]),
                    hull(finer[first + 2 * across], finer[first + 2 * across + 1]),
                )
            });
            pyramid.push(merged.collect());
        }
        relief.pyramid = pyramid;
        relief
    }

    fn corners(&self, x: usize, y: usize) -> [f64; 4] {
        let row = self.cells + 1;
        let first = x + y * (self.cells + 1);
        [self.heights[first], self.heights[first + 1], self.heights[first + row], self.heights[first + row + 1]]
    }

    /// The cell that is nearest to a coordinate, and the share of it that lies before that.
    fn locate(&self, x: f64) -> (usize, f64) {
        let place = (x / self.size + 0.5) * self.cells as f64;
        let cell = (place as usize).min(self.cells - 1);
        (cell, place - cell as f64)
    }

    /// From at most 3 × 3 squares of the pyramid.
    fn ranges(&self, x: Interval, y: Interval) -> Ranges {
        let [[x0, x1], [y0, y1]] = [x, y].map(|range| [range.low(), range.high()].map(|end| self.locate(end).0));
        let level = ((x1 - x0).max(y1 - y0).max(2) - 1).ilog2() as usize;
        let square = |x: usize, y: usize| self.pyramid[level][x + y * (self.cells >> level)];
        let mut all = square(x0 >> level, y0 >> level);
        for y in y0 >> level..=y1 >> level {
            all = (x0 >> level..=x1 >> level).fold(all, |all, x| hull(all, square(x, y)));
        }
        for (slope, range) in all[1..].iter_mut().zip([x, y]) {
            if range.magnitude() >= self.size / 2.0 {
                *slope = slope.hull(Interval::ZERO);
            }
        }
        all
    }
}

impl Solid for HeightField {
    formwork_core::derive_solid!(value from sample, interval from prune);

    fn sample(&self, point: Point) -> Sample {
        let (x, across) = self.locate(point.x);
        let (y, along) = self.locate(point.y);
        let [a, b, c, d] = self.corners(x, y);
        let u = across.clamp(0.0, 1.0);
        let v = along.clamp(0.0, 1.0);
        let twist = (d - c) - (b - a);
        let scale = self.cells as f64 / self.size;
        let rise_x = b - a + twist * v;
        let rise_y = c - a + twist * u;
        let fall = |rise: f64, is_within: bool| if is_within { -rise * scale } else { 0.0 };
        let gradient = Vector::new(fall(rise_x, u == across), fall(rise_y, v == along), 1.0);
        Sample { value: point.z - (a + (b - a) * u + rise_y * v), gradient }
    }

    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        let [x, y, z] = region.intervals();
        let [heights, rise_x, rise_y] = self.ranges(x, y);
        let steepest = rise_x.magnitude().powi(2) + rise_y.magnitude().powi(2);
        let slope = (1.0 + steepest).sqrt();
        // The mean value theorem, along each of the region's edges.
        let edges = region.axes().column_iter().map(|edge| (rise_x * edge[0] + rise_y * edge[1] - edge[2]).magnitude());
        let near = Interval::around(self.value(region.center()), edges.sum::<f64>() + slope * region.slack());
        let mut pruned = Pruned::from(Enclosure::new((z - heights).meet(near)).with_slope(slope));
        pruned.is_sheet = steepest <= 1.0;
        pruned
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        let peak = self.pyramid[self.pyramid.len() - 1][0][0].high();
        Aabb::new([f64::NEG_INFINITY; 3], [f64::INFINITY, f64::INFINITY, peak + level])
    }
}

impl fmt::Debug for HeightField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HeightField").field("size", &self.size).field("cells", &self.cells).finish_non_exhaustive()
    }
}
