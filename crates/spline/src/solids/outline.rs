use std::{cell::OnceCell, fmt, sync::Arc};

use formwork_core::{Aabb, Bvh, description::Polygon, parameter};

use super::{
    curve_distance::CurveDistance,
    fill::{Drawing, flatten, inset, signed_area, without_slivers},
    intersection::are_apart,
    piece::{Corner, Piece, SMOOTH, check_degree},
};
use crate::{
    BSpline, PlaneRegion, Point, SplineError, Vector, error,
    net::{Net, coincidence, corners, in_space},
};

/// A region of the plane, bounded by closed curves.
///
/// A curve may run either way, and may have corners. A straight line closes one that is open.
///
/// Curves may touch or cross, themselves or each other. A point is within a curve if a ray from it crosses the curve an
/// odd number of times. Distances and areas are then those of polygons, within a millionth of the outline's size.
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
    /// How many other loops each lies within, and its area. It is empty if they meet.
    nesting: Vec<(usize, f64)>,
    /// The curves, if they meet.
    pub(super) drawing: Option<Arc<Drawing>>,
    area: f64,
    bounds: [Point<2>; 2],
    /// Curves that are apart, and whether each must be reversed to have the region on its left.
    sides: Arc<[(BSpline<2>, bool)]>,
    pub(super) chain: CurveDistance<2>,
}

impl Outline {
    /// The highest degree of a curve in an outline or a tube. Their fast form loses up to a bit for every two degrees.
    pub const MAX_DEGREE: usize = 32;

    /// The region within `curve`.
    pub fn new(curve: impl Into<BSpline<2>>) -> Result<Self, SplineError> {
        Self::from_loops([curve])
    }

    /// The region less what is within `curve`, which must meet its material.
    pub fn with_hole(self, curve: impl Into<BSpline<2>>) -> Result<Self, SplineError> {
        self.with_holes([curve])
    }

    /// The region less what is within each of `curves`. This is faster than adding them one by one.
    pub fn with_holes(self, curves: impl IntoIterator<Item = impl Into<BSpline<2>>>) -> Result<Self, SplineError> {
        self.less_holes(curves.into_iter().map(Into::into).collect())
    }

    fn less_holes(self, holes: Vec<BSpline<2>>) -> Result<Self, SplineError> {
        let drawn = |loops: &[BSpline<2>], earlier: &[BSpline<2>]| Drawing {
            loops: loops.to_vec(),
            holes: [earlier, &holes].concat(),
        };
        if let Some(drawing) = &self.drawing {
            return Self::filled(drawn(&drawing.loops, &drawing.holes));
        }
        let Some(outline) = Self::apart(self.loops.iter().chain(&holes).cloned().collect())? else {
            return Self::filled(drawn(&self.loops, &[]));
        };
        let (old, new) = outline.nesting.split_at(self.loops.len());
        let enclosed = self.nesting.iter().zip(old).filter(|(before, after)| before != after);
        let least_enclosed = enclosed.map(|(before, _)| before.1.abs()).fold(f64::INFINITY, f64::min);
        let is_stray = |&(depth, area): &(usize, f64)| depth % 2 == 0 || least_enclosed < area.abs();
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
        Self::apart(loops.clone())?
            .map_or_else(|| Self::filled(Drawing { loops: loops.to_vec(), holes: Vec::new() }), Ok)
    }

    /// The outline of curves that meet.
    fn filled(drawing: Drawing) -> Result<Self, SplineError> {
        /// The polygons are within this share of the outline's size from the curves.
        const FINENESS: f64 = 1e-6;
        /// The field sees polygons that touch as this share of the size apart, since a corner must have one side.
        const PARTING: f64 = 1e-9;
        let [low, high] = corners(drawing.loops.iter().flat_map(BSpline::bounds));
        let size = (high - low).max();
        for (index, curve) in drawing.loops.iter().chain(&drawing.holes).enumerate() {
            check_degree(curve.degree())?;
            let [low, high] = curve.bounds();
            let alone = Drawing { loops: vec![curve.clone()], holes: Vec::new() };
            if low == high
                || is_flat(alone.fill((high - low).max())?.iter().map(|it| signed_area(it)).sum(), [low, high])
            {
                return Err(SplineError::FlatLoop { index });
            }
        }
        let mut polygons = drawing.fill(FINENESS * parameter::positive("the outline's size", size)?)?;
        polygons.iter_mut().for_each(|polygon| *polygon = without_slivers(polygon, 64.0 * PARTING * size));
        polygons.retain(|polygon| polygon.len() >= 3);
        let areas = Vec::from_iter(polygons.iter().map(|polygon| signed_area(polygon)));
        let largest = areas.iter().copied().reduce(f64::max).ok_or(SplineError::FlatLoop { index: 0 })?;
        // A polygon within another has less area, so it shrinks more.
        let side = |(polygon, area): (&Polygon, &f64)| {
            Ok((BSpline::polyline(inset(polygon, PARTING * size * (1.0 + (largest / area.abs()).ln())))?, false))
        };
        let sides: Arc<[_]> = polygons.iter().zip(&areas).map(side).collect::<Result<_, SplineError>>()?;
        let bounds = corners(polygons.iter().flatten().copied());
        let loops = match drawing.holes[..] {
            [] => drawing.loops.clone().into(),
            _ => polygons.into_iter().map(BSpline::polyline).collect::<Result<_, _>>()?,
        };
        let chain = link(rings(&sides), |_| true);
        Ok(Self {
            loops,
            nesting: Vec::new(),
            drawing: Some(Arc::new(drawing)),
            area: areas.iter().sum(),
            bounds,
            sides,
            chain,
        })
    }

    /// The outline of `loops`. `None` means that they meet, or that one has no area, which a figure of eight may not.
    fn apart(loops: Arc<[BSpline<2>]>) -> Result<Option<Self>, SplineError> {
        error::at_least("loops", loops.len(), 1)?;
        let mut areas = Vec::new();
        let mut rings = Vec::new();
        for (index, curve) in loops.iter().enumerate() {
            check_degree(curve.degree())?;
            let area = curve.signed_area();
            let [low, high] = curve.bounds();
            let ring = ring(curve, area < 0.0);
            if is_flat(area, [low, high]) || ring.len() < 2 {
                return Ok(None);
            }
            parameter::positive(&format!("the size of loop {index}"), (high - low).amax().min(parameter::LARGEST))?;
            areas.push(area);
            rings.push(ring);
        }
        if !are_apart(&rings) {
            return Ok(None);
        }
        let boxes =
            Bvh::new(rings.iter().map(|ring| ring.iter().fold(Aabb::EMPTY, |all, piece| all.union(&piece.aabb()))));
        // Most loops have no other in their box, and need no field of their own.
        let insides = vec![OnceCell::new(); rings.len()];
        let inside = |index: usize| insides[index].get_or_init(|| link(vec![rings[index].clone()], |_| true));
        let depth = |index: usize| {
            let point = in_space(rings[index][0].origin());
            let mut depth = 0;
            boxes.search(
                |aabb| aabb.contains(point),
                |other| depth += usize::from(other != index && inside(other).sample(point).value < 0.0),
            );
            depth
        };
        let nesting = Vec::from_iter(areas.iter().enumerate().map(|(index, &area)| (depth(index), area)));
        let side =
            |(curve, &(depth, area)): (&BSpline<2>, &(usize, f64))| (curve.clone(), (area < 0.0) == (depth % 2 == 0));
        let sides: Arc<[_]> = loops.iter().zip(&nesting).map(side).collect();
        let area = nesting.iter().map(|&(depth, area)| if depth % 2 == 0 { area.abs() } else { -area.abs() }).sum();
        let bounds = corners(loops.iter().flat_map(BSpline::bounds));
        drop(rings);
        Ok(Some(Self {
            chain: link(self::rings(&sides), |_| true),
            loops,
            nesting,
            drawing: None,
            area,
            bounds,
            sides,
        }))
    }

    /// The curves, as they were given. If a hole meets another curve, they are polygons that bound the same region.
    pub fn loops(&self) -> &[BSpline<2>] {
        &self.loops
    }

    /// Whether the first loop is the only outer one, and all the others are holes in it.
    pub(super) fn is_rim_with_holes(&self) -> bool {
        self.nesting[0].0 == 0 && self.nesting[1..].iter().all(|&(depth, _)| depth == 1)
    }

    /// The area of the region.
    pub fn area(&self) -> f64 {
        self.area
    }

    /// The least and the greatest corner of the least box that holds the region.
    pub fn bounds(&self) -> [Point<2>; 2] {
        self.bounds
    }

    /// The distance from `point` to the nearest curve, negative within the region.
    pub fn signed_distance(&self, point: impl Into<Point<2>>) -> f64 {
        self.chain.sample(in_space(point.into())).value
    }

    /// Polygons that have the region on their left, and how far they may be from it: `tolerance`, or 0 if it has no curve.
    pub(super) fn polygons(&self, tolerance: f64) -> Option<(Vec<Polygon>, f64)> {
        let is_curved = |curves: &[BSpline<2>]| curves.iter().any(|curve| curve.degree() > 1);
        let side = |(curve, is_backward): &(BSpline<2>, bool)| {
            let mut polygon = flatten(curve, tolerance)?;
            if *is_backward {
                polygon.reverse();
            }
            Ok(polygon)
        };
        let (polygons, is_curved) = match &self.drawing {
            Some(drawing) => (drawing.fill(tolerance), is_curved(&drawing.loops) || is_curved(&drawing.holes)),
            None => (self.sides.iter().map(side).collect(), is_curved(&self.loops)),
        };
        Some((polygons.ok()?, if is_curved { tolerance } else { 0.0 }))
    }

    /// How near x = 0 a side must be to lie on the y axis. Polygons that were parted have also moved off it.
    pub(super) fn axis_margin(&self) -> f64 {
        coincidence(self.bounds) * if self.drawing.is_some() { 64.0 } else { 1.0 }
    }

    /// The distance to the part of the outline that is off the y axis, which is within `margin` of x = 0.
    pub(super) fn off_axis(&self, margin: f64) -> CurveDistance<2> {
        link(rings(&self.sides), |aabb| aabb.high().x > margin)
    }
}

/// The same region as an outline, from which solids are made. An empty one is an error.
impl TryFrom<PlaneRegion> for Outline {
    type Error = SplineError;

    fn try_from(region: PlaneRegion) -> Result<Self, SplineError> {
        Self::from_loops(region.loops().iter().cloned())
    }
}

/// The same region, with the outline's curves, for booleans and offsets.
impl TryFrom<&Outline> for PlaneRegion {
    type Error = SplineError;

    fn try_from(outline: &Outline) -> Result<Self, SplineError> {
        let Some(drawing) = &outline.drawing else { return Self::new(outline.loops()) };
        let holes = drawing.holes.iter().map(|hole| Self::new([hole])).collect::<Result<Vec<_>, _>>()?;
        Self::new(&drawing.loops)?.difference(&Self::union_of(&holes)?)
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
fn rings(sides: &[(BSpline<2>, bool)]) -> Vec<Vec<Piece<2>>> {
    sides.iter().map(|(curve, is_backward)| ring(curve, *is_backward)).collect()
}

/// Whether a loop with this area and these corners is no more than a line.
fn is_flat(area: f64, [low, high]: [Point<2>; 2]) -> bool {
    area.abs() <= 1e-9 * (high - low).norm_squared()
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
    pieces.shrink_to_fit();
    pieces
}

/// The distance to those pieces whose boxes pass `keep`. Beside one that fails, a piece meets its own mirror image.
fn link(rings: Vec<Vec<Piece<2>>>, keep: impl Fn(&Aabb) -> bool) -> CurveDistance<2> {
    let mut pieces = Vec::with_capacity(rings.iter().map(Vec::len).sum());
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
