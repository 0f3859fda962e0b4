use std::fmt;

use formwork_core::{
    Aabb, Description, Interval, Points, Pruned, Region, Sample, Samples, Shape, Side, Solid, derive_solid,
    forward_solid, parameter,
};

use super::{
    curve_distance::CurveDistance,
    kinds,
    piece::{Corner, Piece, SMOOTH, check_degree},
};
use crate::{
    BSpline, Curve, Hermite, Point, SplineError, Vector,
    bernstein::{self, Lifted},
    error,
    net::coincidence,
};

/// The radius changes by at most this share of its greatest within a piece, which keeps the piece's bounds close.
const RADIUS_STEP: f64 = 0.125;

/// All that a ball covers as it moves along a path, while its radius may change. The ends are round, and the tube may
/// bend sharply or run through itself.
///
/// The field is min |p - C(t)| - r(t), which is the exact distance outside.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_spline::{Bezier, Tube};
///
/// let horn = Tube::with_radii(Bezier::new([[0.0, 0.0, 0.0], [0.0, 0.0, 3.0], [2.0, 0.0, 3.0]])?, &[0.5, 0.1])?;
/// assert!((horn.value(Point::new(3.0, 0.0, 3.0)) - 0.9).abs() < 1e-12);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone)]
pub struct Tube {
    path: BSpline<3>,
    radius: BSpline<1>,
    /// The one radius or the several that the tube was made from. It is empty if a profile was given.
    given_radii: Vec<f64>,
    bounds: Aabb,
    field: CurveDistance<4>,
}

impl Tube {
    /// A tube of one radius.
    pub fn new(path: impl Into<BSpline<3>>, radius: f64) -> Result<Self, SplineError> {
        let profile = BSpline::open_uniform(0, [[parameter::positive("radius", radius)?]])?;
        Ok(Self { given_radii: vec![radius], ..Self::with_profile(path, profile)? })
    }

    /// A tube that has `radii` at even distances along its path, from the start to the end. Between two it changes
    /// smoothly, and without overshoot (Fritsch and Butland 1984). Some may be 0.
    pub fn with_radii(path: impl Into<BSpline<3>>, radii: &[f64]) -> Result<Self, SplineError> {
        Self::from_radii(path.into(), radii)
    }

    fn from_radii(path: BSpline<3>, radii: &[f64]) -> Result<Self, SplineError> {
        error::at_least("radii", radii.len(), 2)?;
        error::numbers("radii", radii, |name, radius| parameter::within(name, radius, 0.0, parameter::LARGEST))?;
        let last = radii.len() - 1;
        let lengths = path.arc_length();
        parameter::positive("the path's length", lengths.total().min(parameter::LARGEST))?;
        let mut params = Vec::from_iter(lengths.even_parameters(radii.len()));
        params[last] = path.domain().high();
        let rise = |i: usize| (radii[i + 1] - radii[i]) / (params[i + 1] - params[i]);
        let (before_first, after_last) =
            if path.is_closed() && radii[0] == radii[last] { (last - 1, 0) } else { (0, last - 1) };
        let slope = |i: usize| {
            let a = rise(i.checked_sub(1).unwrap_or(before_first));
            let b = rise(if i < last { i } else { after_last });
            [if a * b > 0.0 { 2.0 * a * b / (a + b) } else { 0.0 }]
        };
        let slopes = Vec::from_iter((0..=last).map(slope));
        let profile = Hermite::new(radii.iter().map(|&radius| [radius]), slopes, params)?;
        Ok(Self { given_radii: radii.to_vec(), ..Self::with_profile(path, profile)? })
    }

    /// A tube whose radius is a curve of one dimension, which is never negative. Its domain is stretched over the path's.
    pub fn with_profile(path: impl Into<BSpline<3>>, radius: impl Into<BSpline<1>>) -> Result<Self, SplineError> {
        Self::from_profile(path.into(), radius.into())
    }

    fn from_profile(path: BSpline<3>, radius: BSpline<1>) -> Result<Self, SplineError> {
        check_degree(path.degree().max(radius.degree()))?;
        let [least, most] = radius.bounds().map(|bound| bound.x);
        if least < -1e-12 * parameter::positive("the greatest radius", most)? {
            parameter::within("the least radius", least, 0.0, most)?;
        }
        let domain = path.domain();
        let stretched = radius.clone().with_domain(domain.low(), domain.high())?;
        let mut stops = path.breaks();
        let is_new = |t: &f64| {
            stops
                .get(stops.partition_point(|u| *u < t - 1e-12 * domain.width()))
                .is_some_and(|u| u - t > 1e-12 * domain.width())
        };
        let extra = Vec::from_iter(stretched.breaks().into_iter().filter(is_new));
        stops.extend(extra);
        stops.sort_by(f64::total_cmp);
        let mut pieces = Vec::new();
        for span in stops.windows(2) {
            let (origin, controls) = combine(part(&path, span[0], span[1]), part(&stretched, span[0], span[1]));
            Piece::divide(origin, &controls, RADIUS_STEP * most, &mut pieces);
        }
        link(&mut pieces);
        let bounds = pieces.iter().fold(Aabb::EMPTY, |all, piece| all.union(&piece.aabb().grown(piece.radii.high())));
        Ok(Self { path, radius, given_radii: Vec::new(), bounds, field: CurveDistance::new(pieces) })
    }

    /// The curve that the ball's centre follows.
    pub fn path(&self) -> &BSpline<3> {
        &self.path
    }

    /// The radius along it.
    pub fn radius(&self) -> &BSpline<1> {
        &self.radius
    }

    pub(super) fn given_radii(&self) -> &[f64] {
        &self.given_radii
    }
}

impl PartialEq for Tube {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path && self.radius == other.radius
    }
}

impl fmt::Debug for Tube {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tube").field("path", &self.path).field("radius", &self.radius).finish()
    }
}

impl Solid for Tube {
    forward_solid!(field, except bounds, bounds_at, bounds_under, spans, hits, is_distance, describe);

    fn bounds_at(&self, level: f64) -> Aabb {
        self.bounds.grown(level)
    }

    fn is_distance(&self, side: Side) -> bool {
        side == Side::Outside
    }

    fn describe(&self) -> Option<Description> {
        Some(kinds::tube(self))
    }
}

type LocalBezier<const D: usize> = (Point<D>, Vec<Lifted<D>>);

/// The Bézier form of the curve from `start` to `end`, between which it has no knot but for rounding.
fn part<const D: usize>(curve: &BSpline<D>, start: f64, end: f64) -> LocalBezier<D> {
    let knots = curve.knots();
    let degree = curve.degree();
    let span = knots.span(0.5 * start + 0.5 * end);
    let control = |i: usize| curve.mix(span, &knots.blossom(span, |k| if k + i < degree { start } else { end }));
    curve.net.like((0..=degree).map(control)).local()
}

/// A path and a radius as one curve, over a common denominator.
fn combine((start, path): LocalBezier<3>, (first, radius): LocalBezier<1>) -> LocalBezier<4> {
    let rational = bernstein::is_rational(&path) || bernstein::is_rational(&radius);
    let controls = if rational {
        let both = |p: Lifted<3>, r: Lifted<1>| Lifted {
            scaled: (p.scaled * r.weight).push(r.scaled.x * p.weight),
            weight: p.weight * r.weight,
        };
        bernstein::product(&path, &radius, both)
    } else {
        let count = path.len().max(radius.len());
        let path = bernstein::product(&path, &vec![1.0; count + 1 - path.len()], |p, one| p.scaled * one);
        let radius = bernstein::product(&radius, &vec![1.0; count + 1 - radius.len()], |r, one| r.scaled.x * one);
        path.iter().zip(radius).map(|(p, r): (&Vector<3>, _)| Lifted::new(p.push(r), 1.0)).collect()
    };
    (start.coords.push(first.x).into(), controls)
}

/// Makes neighbours of the pieces that meet, the last and the first included.
fn link(pieces: &mut [Piece<4>]) {
    let tiny = 1e-3 * coincidence(pieces.iter().map(Piece::origin));
    for (a, b) in (0..pieces.len()).zip((1..pieces.len()).chain([0])) {
        if a != b && (pieces[a].end_point(1) - pieces[b].origin()).norm() <= tiny {
            let turn = (pieces[a].ends[1].direction - pieces[b].ends[0].direction).norm();
            for (own, end, other) in [(a, 1, b), (b, 0, a)] {
                let end = &mut pieces[own].ends[end];
                end.neighbour = Some(other as u32);
                end.corner = if turn <= SMOOTH { Corner::Smooth } else { Corner::Reflex };
            }
        }
    }
}

impl Solid for CurveDistance<4> {
    derive_solid!(value from sample, values from samples, interval from prune);

    fn sample(&self, point: Point<3>) -> Sample {
        self.sample(point)
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.samples(points, out);
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let (enclosure, _, fewer) = self.narrow(region, band);
        Pruned::new(enclosure, fewer.map(Shape::new))
    }
}
