//! Bézier curves, and paths made of them.

use crate::{BSpline, Knots, Point, SplineError, bernstein, curve::spline_kind, error, net::Net, segment::Segment};

/// A Bézier curve of any degree on [0, 1]: C(t) = Σ C(n, i) tⁱ (1 - t)ⁿ⁻ⁱ Pᵢ. It may be rational.
///
/// It dereferences to the [`BSpline`] of one span that it is, and has all its queries.
///
/// ```
/// use formwork_spline::{Bezier, Curve};
///
/// let arch = Bezier::new([[0.0, 0.0], [1.0, 2.0], [2.0, 0.0]])?;
/// assert_eq!(arch.point(0.5), [1.0, 1.0].into());
/// assert_eq!(arch.bounds()[1], [2.0, 1.0].into());
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Bezier<const D: usize> {
    spline: BSpline<D>,
}

impl<const D: usize> Bezier<D> {
    /// The curve whose degree is one less than the number of `points`.
    pub fn new(points: impl IntoIterator<Item = impl Into<Point<D>>>) -> Result<Self, SplineError> {
        let points = Vec::from_iter(points);
        Ok(Self { spline: BSpline::open_uniform(points.len().saturating_sub(1), points)? })
    }

    /// The rational curve with one positive weight for each control point.
    pub fn with_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self, SplineError> {
        Ok(Self { spline: self.spline.with_weights(weights)? })
    }

    /// The curve with control point `index` moved.
    pub fn move_point(&self, index: usize, to: impl Into<Point<D>>) -> Result<Self, SplineError> {
        Ok(Self { spline: self.spline.move_point(index, to)? })
    }

    /// The curve of the next degree, with a new control point of weight 1 at `index`.
    pub fn insert_point(&self, index: usize, point: impl Into<Point<D>>) -> Result<Self, SplineError> {
        let mut controls = Vec::from_iter(self.net.iter());
        if index > controls.len() {
            return Err(SplineError::NoSuchPoint { index, count: controls.len() });
        }
        controls.insert(index, (error::point("point", point)?, 1.0));
        Ok(Self::assemble(self.net.like(controls)))
    }

    /// The same curve at `degree`, which is from its own up to 128.
    pub fn raise_degree(&self, degree: usize) -> Result<Self, SplineError> {
        Ok(Self { spline: self.spline.raise_degree(degree)? })
    }

    /// The parts before and after `t`, each on [0, 1].
    pub fn split(&self, t: f64) -> Result<[Self; 2], SplineError> {
        Ok(self.spline.split(t)?.map(|part| Self::assemble(part.net)))
    }

    /// The curve run backward.
    pub fn reverse(&self) -> Self {
        Self::assemble(self.net.like(self.net.iter().rev()))
    }

    /// The curve with `map` applied to its control points, as in [`BSpline::transform`].
    pub fn transform<const E: usize, P: Into<Point<E>>>(
        &self,
        map: impl FnMut(Point<D>) -> P,
    ) -> Result<Bezier<E>, SplineError> {
        Ok(Bezier { spline: self.spline.transform(map)? })
    }

    pub(crate) fn assemble(net: Net<D>) -> Self {
        Self { spline: BSpline::assemble(Knots::bezier(net.points.len() - 1), net) }
    }
}

spline_kind!(Bezier);

/// Bézier curves of any degrees, end to end. Segment i has the parameters from i to i + 1.
///
/// It dereferences to its [`BSpline`] form, and has all its queries.
///
/// ```
/// use formwork_spline::{Bezier, BezierPath, Curve};
///
/// let path = BezierPath::new([Bezier::new([[0.0, 0.0], [2.0, 0.0]])?, Bezier::new([[2.0, 0.0], [3.0, 0.0], [3.0, 1.0]])?])?;
/// assert_eq!(path.point(2.0), [3.0, 1.0].into());
/// assert_eq!(path.continuity_at(1.0, 1e-9).parametric, Some(1));
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BezierPath<const D: usize> {
    segments: Vec<Bezier<D>>,
    spline: BSpline<D>,
}

impl<const D: usize> BezierPath<D> {
    /// A path in which each segment starts where the one before ends, to a billionth of the path's size.
    pub fn new(segments: impl IntoIterator<Item = Bezier<D>>) -> Result<Self, SplineError> {
        let segments = Vec::from_iter(segments);
        Ok(Self { spline: BSpline::chain(segments.iter().map(|segment| &segment.spline))?, segments })
    }

    /// The path of one or more `segments`, which are known to meet.
    pub(crate) fn from_segments(segments: &[Segment<D>]) -> Self {
        let degree = segments.iter().map(|segment| segment.0.len() - 1).fold(1, usize::max);
        let segments = Vec::from_iter(segments.iter().map(Segment::to_bezier));
        let is_rational = segments.iter().any(|segment| segment.weights().is_some());
        let mut controls = Vec::with_capacity(segments.len() * degree + 1);
        controls.push(segments[0].net.get(0));
        for segment in &segments {
            if segment.degree() == degree {
                controls.extend(segment.net.iter().skip(1));
                continue;
            }
            let (origin, lifted) = segment.net.local();
            let raised = bernstein::product(&lifted, &vec![1.0; degree - segment.degree() + 1], |it, one| it * one);
            controls.extend(raised[1..degree].iter().map(|it| (origin + it.offset(), it.weight / lifted[0].weight)));
            controls.push(segment.net.get(segment.degree()));
        }
        let spline = BSpline::assemble(Knots::bezier_path(degree, segments.len()), Net::collect(is_rational, controls));
        Self { segments, spline }
    }

    pub(crate) fn bare_segments(&self) -> impl Iterator<Item = Segment<D>> {
        self.segments.iter().flat_map(|segment| Segment::all_of(segment))
    }

    /// The segments, each on [0, 1].
    pub fn segments(&self) -> &[Bezier<D>] {
        &self.segments
    }
}

spline_kind!(BezierPath);

impl<const D: usize> BSpline<D> {
    /// Each span as a Bézier curve on [0, 1]. Curve i is the part between [breaks](crate::Curve::breaks) i and i + 1.
    pub fn to_beziers(&self) -> Vec<Bezier<D>> {
        self.knots().spans().map(|span| Bezier::assemble(self.bezier_net(span))).collect()
    }
}
