//! Regions of the plane that keep their curves through booleans.

mod arrangement;
mod edge;
mod rings;
mod shapes;
mod sides;

use formwork_core::{Aabb, Bvh};

pub(crate) use arrangement::Arrangement;
pub(crate) use edge::{Edge, Winding};

use crate::{
    BSpline, BezierPath, Point, SplineError,
    crossing::MonotoneArcs,
    net::{Cache, corners, in_space},
    segment::Segment,
};

/// Which points some closed curves hold, by their winding number: how often the curves go around a point
/// counter-clockwise, less how often clockwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FillRule {
    /// Those with an odd number. A loop within another is a hole, whichever way it runs.
    EvenOdd,
    /// Those whose number is not 0, as in fonts and by default in SVG.
    NonZero,
}

/// A part of the plane that is bounded by curves. It may be empty, and may have several pieces.
///
/// Its loops have the region on their left, and meet only at points. Booleans cut the curves where they cross, and keep
/// the parts as they were: a circle stays a circle. Curves within a billionth of the whole's size count as one.
///
/// ```
/// use formwork_spline::{BSpline, PlaneRegion};
///
/// let disc = |x: f64| PlaneRegion::new([BSpline::circle([x, 0.0], 1.0)?]);
/// let lens = disc(0.0)?.intersection(&disc(1.0)?)?;
/// assert!((lens.area() - (2.0 * std::f64::consts::FRAC_PI_3 - 0.75f64.sqrt())).abs() < 1e-12);
/// assert!(lens.contains([0.5, 0.8]) && lens.loops()[0].segments().len() == 4);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PlaneRegion {
    loops: Vec<BezierPath<2>>,
    /// For winding numbers.
    arcs: Cache<MonotoneArcs<2>>,
}

impl PlaneRegion {
    /// The points that are within an odd number of `loops`. See [`fill`](Self::fill).
    pub fn new(loops: impl IntoIterator<Item = impl Into<BSpline<2>>>) -> Result<Self, SplineError> {
        Self::fill(loops, FillRule::EvenOdd)
    }

    /// The points that `loops` hold by `rule`. The loops may cross and overlap, and a straight line closes an open one.
    pub fn fill(loops: impl IntoIterator<Item = impl Into<BSpline<2>>>, rule: FillRule) -> Result<Self, SplineError> {
        let mut segments = Vec::new();
        for curve in loops.into_iter().map(Into::into) {
            let spans = Vec::from_iter(Segment::all_of(&curve).map(Segment::lowered));
            let mut last = spans[spans.len() - 1].end();
            for span in spans {
                segments.extend((span.start() != last).then(|| Segment::polynomial([last, span.start()])));
                last = span.end();
                segments.push(span);
            }
        }
        let segments = segments.into_iter().map(|segment| (segment, Winding::of_operand(0, 1))).collect();
        Self::bounding(segments, |[winding, _]| if rule == FillRule::EvenOdd { winding % 2 != 0 } else { winding != 0 })
    }

    fn bounding(segments: Vec<(Segment<2>, Winding)>, rule: impl Fn([i32; 2]) -> bool) -> Result<Self, SplineError> {
        let (arrangement, rings) = Arrangement::boundary(segments, rule)?;
        Ok(Self::from_rings(&arrangement, rings))
    }

    pub(crate) fn from_rings(arrangement: &Arrangement, rings: Vec<Vec<Edge>>) -> Self {
        Self::assemble(rings.iter().map(|ring| arrangement.path(ring)).collect())
    }

    fn assemble(loops: Vec<BezierPath<2>>) -> Self {
        Self { loops, arcs: Cache::default() }
    }

    /// The closed curves that bound it: counter-clockwise around each piece, and clockwise around each hole.
    pub fn loops(&self) -> &[BezierPath<2>] {
        &self.loops
    }

    /// Whether it holds no point.
    pub fn is_empty(&self) -> bool {
        self.loops.is_empty()
    }

    /// The area, to about 12 digits.
    pub fn area(&self) -> f64 {
        self.loops.iter().fold(0.0, |sum, path| sum + path.signed_area())
    }

    /// The least and the greatest corner of the least box that holds it, unless it is empty.
    pub fn bounds(&self) -> Option<[Point<2>; 2]> {
        (!self.is_empty()).then(|| corners(self.loops.iter().flat_map(|path| path.monotone_arcs().corners)))
    }

    /// Whether `point` is in the region. One on a loop, to rounding, may count either way.
    pub fn contains(&self, point: impl Into<Point<2>>) -> bool {
        let all = || MonotoneArcs::new(self.loops.iter().flat_map(|path| path.monotone_arcs().arcs.clone()).collect());
        edge::winding_number(self.arcs.0.get_or_init(all), point.into()) != 0
    }

    /// Some point well within the region, unless it is empty.
    pub fn inner_point(&self) -> Option<Point<2>> {
        let [low, high] = self.bounds()?;
        // The middle of the longest stretch that the region has on any of a few lines.
        let stretches = |share: f64| {
            let y = low.y + share * (high.y - low.y);
            let arcs = self.loops.iter().flat_map(|path| &path.monotone_arcs().arcs);
            let mut xs = Vec::from_iter(arcs.filter_map(|arc| edge::passes(arc, [low.x, y].into(), 0, f64::INFINITY)));
            xs.sort_by(f64::total_cmp);
            Vec::from_iter(
                xs.as_chunks().0.iter().map(|[a, b]| ((b - a) * share.min(1.0 - share), [low.x + 0.5 * (a + b), y])),
            )
        };
        let first_loop = self.loops[0].monotone_arcs().corners;
        let through_first = (0.5 * (first_loop[0].y + first_loop[1].y) - low.y) / (high.y - low.y);
        let found = [0.4771, 0.2613, 0.7219, through_first].into_iter().flat_map(stretches);
        found.max_by(|a, b| a.0.total_cmp(&b.0)).map(|stretch| stretch.1.into())
    }

    fn segments(&self, operand: usize) -> impl Iterator<Item = (Segment<2>, Winding)> {
        let segments = self.loops.iter().flat_map(BezierPath::bare_segments);
        segments.map(move |segment| (segment, Winding::of_operand(operand, 1)))
    }

    fn combine(&self, other: &Self, rule: fn(bool, bool) -> bool) -> Result<Self, SplineError> {
        Self::bounding(self.segments(0).chain(other.segments(1)).collect(), |[a, b]| rule(a > 0, b > 0))
    }

    /// The points in either region.
    pub fn union(&self, other: &Self) -> Result<Self, SplineError> {
        self.combine(other, |a, b| a || b)
    }

    /// The points in any of `regions`. This is faster than uniting them one by one.
    pub fn union_of<'a>(regions: impl IntoIterator<Item = &'a Self>) -> Result<Self, SplineError> {
        Self::bounding(regions.into_iter().flat_map(|region| region.segments(0)).collect(), |[winding, _]| winding > 0)
    }

    /// The points in both regions.
    pub fn intersection(&self, other: &Self) -> Result<Self, SplineError> {
        self.combine(other, |a, b| a && b)
    }

    /// The points in this region and not in `other`.
    pub fn difference(&self, other: &Self) -> Result<Self, SplineError> {
        self.combine(other, |a, b| a && !b)
    }

    /// The points in just one of the regions.
    pub fn symmetric_difference(&self, other: &Self) -> Result<Self, SplineError> {
        self.combine(other, |a, b| a != b)
    }

    /// The pieces into which `cuts` part the region. A cut that ends within the region, and meets no other, parts nothing.
    pub fn split(&self, cuts: impl IntoIterator<Item = impl Into<BSpline<2>>>) -> Result<Vec<Self>, SplineError> {
        let mut segments = Vec::from_iter(self.segments(0));
        for cut in cuts.into_iter().map(Into::into) {
            segments.extend(Segment::all_of(&cut).map(|segment| (segment, Winding::CUT)));
        }
        Ok(Self::bounding(segments, |[winding, _]| winding > 0)?.pieces())
    }

    /// Each outer loop with its holes, as a region of its own.
    pub fn pieces(&self) -> Vec<Self> {
        let (outer, holes): (Vec<_>, Vec<_>) =
            self.loops.iter().map(|path| (path, path.signed_area())).partition(|&(_, area)| area > 0.0);
        let boxes =
            Bvh::new(outer.iter().map(|(path, _)| Aabb::from_points(path.monotone_arcs().corners.map(in_space))));
        let mut pieces = Vec::from_iter(outer.iter().map(|(path, _)| vec![(*path).clone()]));
        for (hole, area) in holes {
            let point = hole.monotone_arcs().arcs[0].point(0.5);
            let mut owner: Option<usize> = None;
            let visit = |index: usize| {
                // After a split, the piece that fills a hole has the same loop. It is no larger than the hole.
                let (path, outer_area) = outer[index];
                let is_better =
                    outer_area > -area * (1.0 + 1e-9) && owner.is_none_or(|best| outer_area < outer[best].1);
                if is_better && edge::winding_number(path.monotone_arcs(), point) != 0 {
                    owner = Some(index);
                }
            };
            boxes.search(|aabb| aabb.contains(in_space(point)), visit);
            owner.into_iter().for_each(|index| pieces[index].push(hole.clone()));
        }
        pieces.into_iter().map(Self::assemble).collect()
    }
}
