//! A surface as nearly flat parts of its patches, each in an oriented box, with a bound on its normals.

use formwork_core::{Aabb, Bvh};
use nalgebra::Matrix3;

use super::{BSplineSurface, patch::BernsteinGrid};
use crate::{
    Point, Vector,
    bernstein::{self, Lifted, Short},
    crossing::{MonotoneArc, across},
    net::{any_across, unit, within},
};

/// A patch is halved for the index until its normals are within this sine of their mean, and its rows within half
/// that share of straight. Newton's method then converges from its middle.
const FLAT_ENOUGH: f64 = 0.2;
/// The most halvings for the index. At the tip of a cone, the normals never agree.
const HALVINGS: u32 = 8;

/// A part of a Bézier patch.
#[derive(Clone)]
pub(super) struct Cell {
    origin: Point<3>,
    controls: BernsteinGrid<Lifted<3>>,
    /// The ranges of u and v on the surface.
    ranges: [[f64; 2]; 2],
    /// Its rows are the axes of the box. The last is the mean normal.
    axes: Matrix3<f64>,
    /// The box, along those axes from the origin.
    pub(super) extent: Aabb,
    /// The sine of the greatest angle between the mean normal and those of the control net.
    pub(super) cone: f64,
    /// For u and for v, the longest row of control points, and how far any is from straight or from parallel.
    lengths: [f64; 2],
    sags: [f64; 2],
}

/// The point of a surface that is nearest to a query.
#[derive(Clone, Copy, Debug)]
pub(super) struct Foot {
    pub(super) point: Point<3>,
    pub(super) normal: Vector<3>,
    pub(super) at: [f64; 2],
    pub(super) distance: f64,
}

impl Cell {
    fn new(origin: Point<3>, controls: BernsteinGrid<Lifted<3>>, ranges: [[f64; 2]; 2]) -> Self {
        let [height, width] = controls.counts;
        let points = Vec::from_iter(controls.values.iter().map(|control| control.offset()));
        let [a, b, c, d] = [0, (height - 1) * width, width - 1, height * width - 1].map(|index| points[index]);
        let mut lengths = [0.0f64; 2];
        let mut sags = [0.0f64; 2];
        for (axis, stride, next) in [(0, width, 1), (1, 1, width)] {
            for first in (0..controls.counts[1 - axis]).map(|line| line * next) {
                let row = || (0..controls.counts[axis]).map(|k| points[first + k * stride] - points[first]);
                let chord = row().next_back().unwrap_or_default();
                lengths[axis] = row().map(|offset| offset.norm()).fold(lengths[axis], f64::max);
                sags[axis] = row().map(|offset| bernstein::off_segment(offset, chord)).fold(sags[axis], f64::max);
            }
        }
        let rounding = 64.0 * f64::EPSILON * (origin.coords.amax() + a.amax() + lengths[0] + lengths[1]);
        let mut normals = Vec::with_capacity(4 * points.len());
        for first in (1..height).flat_map(|i| (1..width).map(move |j| (i - 1) * width + j - 1)) {
            let along_u = [0, 1].map(|j| points[first + width + j] - points[first + j]);
            let along_v = [0, width].map(|i| points[first + i + 1] - points[first + i]);
            for (u, v) in along_u.iter().flat_map(|u| along_v.iter().map(move |v| (u, v))) {
                // At a pole, or where rows run together, the product is only rounding.
                normals.extend(Some(u.cross(v)).filter(|normal| normal.norm() > rounding * (u.norm() + v.norm())));
            }
        }
        let longer = usize::from(lengths[1] > lengths[0]);
        let along = [b - a + d - c, c - a + d - b][longer];
        let normal = unit(normals.iter().sum()).or_else(|| unit(any_across(along))).unwrap_or_else(Vector::z);
        let first_axis = unit(normal.cross(&along)).unwrap_or_else(|| any_across(normal).normalize());
        let axes = Matrix3::from_columns(&[first_axis, normal.cross(&first_axis), normal]).transpose();
        let sine =
            |other: &Vector<3>| if other.dot(&normal) > 0.0 { other.cross(&normal).norm() / other.norm() } else { 1.0 };
        sags[longer] = sags[longer].max(0.25 * (a - b - c + d).dot(&normal).abs());
        let extent = Aabb::from_points(points.iter().map(|point| (axes * point).into()));
        Self {
            origin,
            controls,
            ranges,
            axes,
            extent,
            cone: normals.iter().map(sine).fold(0.0, f64::max),
            lengths,
            sags,
        }
    }

    pub(super) fn normal(&self) -> Vector<3> {
        self.axes.row(2).transpose()
    }

    pub(super) fn origin(&self) -> Point<3> {
        self.origin
    }

    pub(super) fn thickness(&self) -> f64 {
        self.extent.size().z
    }

    pub(super) fn diameter(&self) -> f64 {
        self.extent.size().norm()
    }

    /// An offset from the origin, along the axes of the box.
    pub(super) fn in_box(&self, offset: Vector<3>) -> Point<3> {
        (self.axes * offset).into()
    }

    fn points(&self) -> impl Iterator<Item = Point<3>> {
        self.controls.values.iter().map(|control| self.origin + control.offset())
    }

    pub(super) fn aabb(&self) -> Aabb {
        Aabb::from_points(self.points())
    }

    /// Whether the convex hull of `other` is more than `reach` outside this box.
    pub(super) fn is_clear_of(&self, other: &Self, reach: f64) -> bool {
        let seen = Aabb::from_points(other.points().map(|point| self.in_box(point - self.origin)));
        !seen.overlaps(&self.extent.grown(reach))
    }

    /// The halves, cut across the direction that bends more.
    pub(super) fn halves(&self) -> [Self; 2] {
        // A row that is straight but for rounding should not be cut for that.
        let bend = |axis: usize| self.sags[axis] + 1e-12 * self.lengths[axis];
        self.halves_across(usize::from(bend(1) > bend(0)))
    }

    fn halves_across(&self, axis: usize) -> [Self; 2] {
        let [first, second] = self.controls.clone().halves(axis);
        let middle = 0.5 * self.ranges[axis][0] + 0.5 * self.ranges[axis][1];
        let [mut before, mut after] = [self.ranges; 2];
        before[axis][1] = middle;
        after[axis][0] = middle;
        [Self::new(self.origin, first, before), Self::new(self.origin, second, after)]
    }

    /// The point at `shares` of its ranges, and the derivatives by those.
    pub(super) fn jet(&self, shares: [f64; 2]) -> (Point<3>, [Vector<3>; 2]) {
        let rows = self.controls.values.chunks(self.controls.counts[1]);
        let (values, rates): (Short<_>, Short<_>) = rows.map(|row| bernstein::evaluate(row, shares[1])).unzip();
        let (value, along_u) = bernstein::evaluate(&values, shares[0]);
        let along_v = bernstein::evaluate(&rates, shares[0]).0;
        let offset = value.offset();
        (self.origin + offset, [along_u, along_v].map(|rate| (rate.scaled - offset * rate.weight) / value.weight))
    }

    /// The unit normal at `shares`, where the derivatives are `rates`. At a pole it is that of a point just beside it.
    pub(super) fn normal_at(&self, shares: [f64; 2], rates: [Vector<3>; 2]) -> Vector<3> {
        /// Half of the digits go to the step, and half to the rounding of the product there.
        const ASIDE: f64 = 1e-8;
        let product = rates[0].cross(&rates[1]);
        if product.norm() > ASIDE * self.lengths[0] * self.lengths[1] {
            return product.normalize();
        }
        let [along_u, along_v] = self.jet(shares.map(|share| share.clamp(ASIDE, 1.0 - ASIDE))).1;
        unit(along_u.cross(&along_v)).filter(|normal| normal.dot(&self.normal()) > 0.5).unwrap_or_else(|| self.normal())
    }

    /// The surface's parameters at `shares`.
    pub(super) fn parameters(&self, shares: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|k| within(self.ranges[k], shares[k]))
    }

    /// The nearest point to `query`, by the Gauss-Newton method. It is exact for a query near the surface.
    pub(super) fn foot(&self, query: Point<3>) -> Foot {
        /// Near the surface, four are enough. Further off, the rest gain a digit each.
        const STEPS: usize = 12;
        let mut shares = [0.5; 2];
        let (mut point, mut rates) = self.jet(shares);
        let rounding = 2.0 * f64::EPSILON * (query.coords.amax() + self.diameter());
        for _ in 0..STEPS {
            shares = step_toward(shares, rates, query - point);
            let before = point;
            (point, rates) = self.jet(shares);
            if (point - before).amax() <= rounding + 1e-6 * (query - point).amax() || (query - point).amax() <= rounding
            {
                break;
            }
        }
        Foot {
            point,
            normal: self.normal_at(shares, rates),
            at: self.parameters(shares),
            distance: (query - point).norm(),
        }
    }

    /// Calls `visit` with the monotone arcs of its four edges.
    pub(super) fn edge_arcs(&self, mut visit: impl FnMut(MonotoneArc<3>)) {
        let [height, width] = self.controls.counts;
        for (first, stride, count) in
            [(0, 1, width), ((height - 1) * width, 1, width), (0, width, height), (width - 1, width, height)]
        {
            let controls = (0..count).map(|k| self.controls.values[first + k * stride]);
            let points = Short::from_iter(controls.map(|control| (self.origin + control.offset(), control.weight)));
            MonotoneArc::divide(&points, [0.0, 1.0], &mut visit);
        }
    }
}

/// The shares in the unit square that move a point with the derivatives `rates` nearest to `gap` away.
pub(super) fn step_toward(shares: [f64; 2], rates: [Vector<3>; 2], gap: Vector<3>) -> [f64; 2] {
    let moved = |k: usize, gap: Vector<3>, along: Vector<3>| {
        (shares[k] + gap.dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
    };
    // The slower parameter goes first, since at a pole its step is only rounding. Each then makes up for the other's limit.
    let slow = usize::from(rates[1].norm_squared() < rates[0].norm_squared());
    let fast = 1 - slow;
    let mut next = shares;
    next[slow] = moved(slow, gap, across(rates[slow], rates[fast]));
    next[fast] = moved(fast, gap - rates[slow] * (next[slow] - shares[slow]), rates[fast]);
    if next[fast] == 0.0 || next[fast] == 1.0 {
        next[slow] = moved(slow, gap - rates[fast] * (next[fast] - shares[fast]), rates[slow]);
    }
    next
}

/// The cells of a surface, in a hierarchy of boxes.
#[derive(Clone)]
pub(super) struct Cells {
    pub(super) cells: Vec<Cell>,
    pub(super) bvh: Bvh,
}

impl Cells {
    fn new(surface: &BSplineSurface<3>) -> Self {
        let mut cells = Vec::new();
        for patch in surface.patches() {
            let ranges = [0, 1].map(|k| surface.knots[k].ends(patch.spans[k]));
            let mut waiting = vec![(Cell::new(patch.origin, patch.controls, ranges), 0)];
            while let Some((cell, depth)) = waiting.pop() {
                let bend = |axis: usize| cell.sags[axis] / cell.lengths[axis].max(f64::MIN_POSITIVE);
                let axis = usize::from(bend(1) > bend(0));
                if depth < HALVINGS && cell.cone.max(2.0 * bend(axis)) > FLAT_ENOUGH {
                    waiting.extend(cell.halves_across(axis).map(|half| (half, depth + 1)));
                } else {
                    cells.push(cell);
                }
            }
        }
        Self { bvh: Bvh::new(cells.iter().map(Cell::aabb)), cells }
    }

    pub(super) fn corners(&self) -> [Point<3>; 2] {
        [self.bvh.bounds().low(), self.bvh.bounds().high()]
    }

    /// The nearest point to a `query` that is near the surface, if it is within `limit`.
    pub(super) fn foot(&self, query: Point<3>, limit: f64) -> Option<Foot> {
        let mut best: Option<Foot> = None;
        let distance = |index: usize| {
            let cell = &self.cells[index];
            let least = best.map_or(limit, |foot| foot.distance);
            if cell.extent.distance_squared(cell.in_box(query - cell.origin)) <= least * least {
                best = Some(cell.foot(query)).filter(|foot| foot.distance <= least).or(best);
            }
            best.map_or(f64::INFINITY, |foot| foot.distance)
        };
        self.bvh.nearest(limit.next_up(), |aabb| aabb.distance_squared(query).sqrt(), distance);
        best
    }
}

impl BSplineSurface<3> {
    pub(super) fn cells(&self) -> &Cells {
        self.cells.0.get_or_init(|| Box::new(Cells::new(self)))
    }
}
