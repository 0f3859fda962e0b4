use std::{fmt, sync::Arc};

use formwork_core::{Aabb, parameter};

use super::{
    curve_distance::CurveDistance,
    intersection::check_apart,
    piece::{Corner, Piece, SMOOTH, check_degree},
};
use crate::{
    BSpline, Point, SplineError, Vector, error,
    net::{Net, coincidence, corners, in_space},
};

/// A region of the plane, bounded by closed curves that neither cross nor touch.
///
/// A curve may run either way, and may have corners. A straight line closes one that is open.
///
/// ```
/// use formwork_spline::{BSpline, Outline};
///
/// let square = BSpline::polyline([[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]])?;
/// let washer = Outline::new(square)?.with_hole(BSpline::circle([0.0, 0.0], 1.0)?)?;
/// assert!((washer.area() - (16.0 - std::f64::consts::PI)).abs() < 1e-12);
/// assert!((washer.signed_distance([1.25, 0.0]) + 0.25).abs() < 1e-12);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone)]
pub struct Outline {
    loops: Arc<[BSpline<2>]>,
    /// How many other loops each lies within, and its area.
    nesting: Vec<(usize, f64)>,
    pub(super) chain: CurveDistance<2>,
}

impl Outline {
    /// The highest degree of a curve in an outline or a tube. Their fast form loses up to a bit for every two degrees.
    pub const MAX_DEGREE: usize = 32;

    /// The region within `curve`.
    pub fn new(curve: impl Into<BSpline<2>>) -> Result<Self, SplineError> {
        Self::from_loops([curve])
    }

    /// The region less what is within `curve`, which must lie in its material.
    pub fn with_hole(self, curve: impl Into<BSpline<2>>) -> Result<Self, SplineError> {
        self.with_holes([curve])
    }

    /// The region less what is within each of `curves`. This is faster than adding them one by one.
    pub fn with_holes(self, curves: impl IntoIterator<Item = impl Into<BSpline<2>>>) -> Result<Self, SplineError> {
        self.less_holes(curves.into_iter().map(Into::into).collect())
    }

    fn less_holes(self, holes: Vec<BSpline<2>>) -> Result<Self, SplineError> {
        let outline = Self::from_loops(self.loops.iter().cloned().chain(holes))?;
        let (old, new) = outline.nesting.split_at(self.loops.len());
        let is_stray = |&(depth, area): &(usize, f64)| {
            let encloses =
                |(before, after): (&(usize, f64), &(usize, f64))| before != after && before.1.abs() < area.abs();
            depth % 2 == 0 || self.nesting.iter().zip(old).any(encloses)
        };
        match new.iter().position(is_stray) {
            Some(stray) => Err(SplineError::StrayHole { index: old.len() + stray }),
            None => Ok(outline),
        }
    }

    /// The points that are within an odd number of `loops`. So a loop within another is a hole, and one within a hole is
    /// an island.
    pub fn from_loops(loops: impl IntoIterator<Item = impl Into<BSpline<2>>>) -> Result<Self, SplineError> {
        Self::from_shared(loops.into_iter().map(Into::into).collect())
    }

    fn from_shared(loops: Arc<[BSpline<2>]>) -> Result<Self, SplineError> {
        error::at_least("loops", loops.len(), 1)?;
        let mut areas = Vec::new();
        let mut rings = Vec::new();
        for (index, curve) in loops.iter().enumerate() {
            check_degree(curve.degree())?;
            let area = curve.signed_area();
            let [low, high] = curve.bounds();
            let ring = ring(curve, area < 0.0);
            if area.abs() <= 1e-9 * (high - low).norm_squared() || ring.len() < 2 {
                return Err(SplineError::FlatLoop { index });
            }
            parameter::positive(&format!("the size of loop {index}"), (high - low).amax().min(parameter::LARGEST))?;
            areas.push(area);
            rings.push(ring);
        }
        check_apart(&rings)?;
        let insides = Vec::from_iter(rings.iter().map(|ring| link([ring.clone()], |_| true)));
        let depth = |index: usize| {
            let point = in_space(rings[index][0].origin());
            let holds = |inside: &CurveDistance<2>| {
                inside.whole.bvh.bounds().contains(point) && inside.sample(point).value < 0.0
            };
            insides.iter().enumerate().filter(|&(other, inside)| other != index && holds(inside)).count()
        };
        let nesting = Vec::from_iter(areas.iter().enumerate().map(|(index, &area)| (depth(index), area)));
        Ok(Self { chain: link(oriented(&loops, &nesting), |_| true), loops, nesting })
    }

    /// The curves, as they were given.
    pub fn loops(&self) -> &[BSpline<2>] {
        &self.loops
    }

    /// Whether the first loop is the only outer one, and all the others are holes in it.
    pub(super) fn is_rim_with_holes(&self) -> bool {
        self.nesting[0].0 == 0 && self.nesting[1..].iter().all(|&(depth, _)| depth == 1)
    }

    /// The area of the region.
    pub fn area(&self) -> f64 {
        self.nesting.iter().map(|&(depth, area)| if depth % 2 == 0 { area.abs() } else { -area.abs() }).sum()
    }

    /// The least and the greatest corner of the least box that holds the region.
    pub fn bounds(&self) -> [Point<2>; 2] {
        corners(self.loops.iter().flat_map(BSpline::bounds))
    }

    /// The distance from `point` to the nearest curve, negative within the region.
    pub fn signed_distance(&self, point: impl Into<Point<2>>) -> f64 {
        self.chain.sample(in_space(point.into())).value
    }

    /// The distance to the part of the outline that is off the y axis, which is within `margin` of x = 0.
    pub(super) fn off_axis(&self, margin: f64) -> CurveDistance<2> {
        link(oriented(&self.loops, &self.nesting), |aabb| aabb.high().x > margin)
    }
}

impl PartialEq for Outline {
    fn eq(&self, other: &Self) -> bool {
        self.loops == other.loops
    }
}

impl fmt::Debug for Outline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outline").field("loops", &self.loops).finish()
    }
}

/// The rings, each with the material on its left.
fn oriented(loops: &[BSpline<2>], nesting: &[(usize, f64)]) -> Vec<Vec<Piece<2>>> {
    loops.iter().zip(nesting).map(|(curve, &(depth, area))| ring(curve, (area < 0.0) == (depth % 2 == 0))).collect()
}

/// The pieces of a curve and of the lines that close it.
fn ring(curve: &BSpline<2>, backward: bool) -> Vec<Piece<2>> {
    let tiny = coincidence(curve.control_points().iter().copied());
    let mut nets = Vec::from_iter(curve.knots().spans().map(|span| curve.bezier_net(span)));
    if backward {
        nets = nets.iter().rev().map(|net| net.like(net.iter().rev())).collect();
    }
    let mut pieces = Vec::new();
    let mut last = nets[nets.len() - 1].points[curve.degree()];
    for net in &nets {
        for net in [&Net { points: vec![last, net.points[0]], weights: None }, net] {
            if net.points.iter().any(|point| (point - net.points[0]).norm() > tiny) {
                let (origin, controls) = net.local();
                Piece::divide(origin, &controls, f64::INFINITY, &mut pieces);
                last = net.points[net.points.len() - 1];
            }
        }
    }
    // Very uneven weights leave pieces of almost no length, which are dropped.
    pieces.retain(|piece| piece.ends[1].offset.norm() > 1e-3 * tiny);
    pieces
}

/// The distance to those pieces whose boxes pass `keep`. Beside one that fails, a piece meets its own mirror image.
fn link(rings: impl IntoIterator<Item = Vec<Piece<2>>>, keep: impl Fn(&Aabb) -> bool) -> CurveDistance<2> {
    let mut pieces = Vec::new();
    for mut ring in rings {
        let mut numbers = pieces.len() as u32..;
        let numbers = Vec::from_iter(ring.iter().map(|piece| keep(&piece.aabb()).then(|| numbers.next()).flatten()));
        for (a, b) in (0..ring.len()).zip((1..ring.len()).chain([0])) {
            let mirror = |d: Vector<2>| Vector::from([d.x, -d.y]);
            let arriving = ring[a].ends[1].direction;
            let leaving = ring[b].ends[0].direction;
            let first = ring[a].ends[1].offset;
            let second = ring[b].ends[1].offset;
            let (corner, side) = match (numbers[a], numbers[b]) {
                (Some(_), None) => joint(arriving, mirror(arriving), || first.perp(&mirror(first))),
                (None, Some(_)) => joint(mirror(leaving), leaving, || mirror(second).perp(&second)),
                _ => joint(arriving, leaving, || leftward(&ring[a], &ring[b])),
            };
            for (own, end, other) in [(a, 1, b), (b, 0, a)] {
                let end = &mut ring[own].ends[end];
                end.neighbour = numbers[other];
                end.corner = corner;
                end.side = side;
            }
        }
        pieces.extend(ring.into_iter().zip(numbers).filter_map(|(piece, number)| number.map(|_| piece)));
    }
    CurveDistance::new(pieces)
}

/// The corner between two directions, and its rule for the side. At a cusp, `cusp` tells which way the curve turns.
fn joint(arriving: Vector<2>, leaving: Vector<2>, cusp: impl FnOnce() -> f64) -> (Corner, [f64; 3]) {
    let turn = arriving.perp(&leaving);
    let sum = arriving + leaving;
    let turn = if sum.norm() < 1e-6 { cusp() } else { turn };
    let corner = if turn > 0.0 { Corner::Convex } else { Corner::Reflex };
    if arriving.dot(&leaving) < 0.0 {
        // Only points on one side can be nearest to so sharp a corner.
        return (corner, [0.0, 0.0, 1f64.copysign(turn)]);
    }
    (if turn.abs() <= SMOOTH { Corner::Smooth } else { corner }, [sum.y, -sum.x, 0.0])
}

/// Positive if the middle of the shorter piece lies to the left of the longer.
fn leftward(a: &Piece<2>, b: &Piece<2>) -> f64 {
    let (short, long) = if a.ends[1].offset.norm() < b.ends[1].offset.norm() { (a, b) } else { (b, a) };
    let middle = in_space(short.origin() + short.powers[0].offset()).into();
    let [gap, rate, _] = long.jet(&long.local(middle), long.isolate(middle));
    Vector::from(gap).perp(&Vector::from(rate))
}
