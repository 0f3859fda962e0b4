//! Simple regions, and affine maps of any region.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use formwork_core::{ParameterError, parameter};
use nalgebra::{Matrix2, Matrix3};

use super::{FillRule, PlaneRegion};
use crate::{BSpline, Bezier, BezierPath, Point, SplineError, Vector, error, segment::Segment};

/// The most sides of a regular polygon. With many more, a side's turn would be lost in a boolean's margin.
const MOST_SIDES: usize = 1 << 16;

impl PlaneRegion {
    /// The rectangle between its least and its greatest corner.
    pub fn rectangle(low: impl Into<Point<2>>, high: impl Into<Point<2>>) -> Result<Self, SplineError> {
        Self::rounded_rectangle(low, high, 0.0)
    }

    /// A rectangle whose corners are exact quarter circles. The `radius` is from 0 to half the shorter side.
    ///
    /// ```
    /// let slot = formwork_spline::PlaneRegion::rounded_rectangle([0.0, 0.0], [5.0, 2.0], 1.0)?;
    /// assert!((slot.area() - (6.0 + std::f64::consts::PI)).abs() < 1e-12);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn rounded_rectangle(
        low: impl Into<Point<2>>,
        high: impl Into<Point<2>>,
        radius: f64,
    ) -> Result<Self, SplineError> {
        let low = error::point("low", low)?;
        let high = error::point("high", high)?;
        let [width, height] = parameter::each("the rectangle's size", high - low, parameter::positive)?;
        // The sides come from a subtraction, which may round them to just under twice the radius.
        let rounding = f64::EPSILON * low.coords.amax().max(high.coords.amax());
        let radius = parameter::within("radius", radius, 0.0, 0.5 * width.min(height) + rounding)?;
        let corners = [low, [high.x, low.y].into(), high, [low.x, high.y].into()];
        if radius == 0.0 {
            return Self::polygon(corners);
        }
        let headings = [-Vector::<2>::y(), Vector::<2>::x(), Vector::<2>::y(), -Vector::<2>::x()];
        let arc = |k: usize| {
            let points = [corners[k] - headings[k] * radius, corners[k], corners[k] + headings[(k + 1) % 4] * radius];
            BSpline::conic(points, FRAC_1_SQRT_2)
        };
        Self::new([BSpline::bridge([arc(0)?, arc(1)?, arc(2)?, arc(3)?])?])
    }

    /// The inside of the polygon through `points`, either way round. If it crosses itself, the even-odd rule holds.
    pub fn polygon(points: impl IntoIterator<Item = impl Into<Point<2>>>) -> Result<Self, SplineError> {
        let points = error::points("points", points)?;
        error::at_least("points", points.len(), 3)?;
        Self::new([BSpline::polyline(points)?])
    }

    /// The polygon with from 3 to 65,536 equal `sides`, whose corners lie at `radius` from `center`. The first is in
    /// the direction of x.
    pub fn regular_polygon(center: impl Into<Point<2>>, radius: f64, sides: usize) -> Result<Self, SplineError> {
        let center = error::point("center", center)?;
        let radius = parameter::positive("radius", radius)?;
        error::at_least("sides", sides, 3)?;
        error::at_most("sides", sides, MOST_SIDES)?;
        Self::polygon((0..sides).map(|k| center + on_unit_circle(k, sides) * radius))
    }

    /// An exact disc.
    pub fn circle(center: impl Into<Point<2>>, radius: f64) -> Result<Self, SplineError> {
        Self::new([BSpline::circle(center, radius)?])
    }

    /// An exact ellipse, with `radii` along x and y.
    pub fn ellipse(center: impl Into<Point<2>>, radii: [f64; 2]) -> Result<Self, SplineError> {
        Self::new([BSpline::ellipse(center, radii)?])
    }

    /// The points with |x/a|ⁿ + |y/b|ⁿ ≤ 1 about `center` (Lamé 1818), where a and b are the `radii`.
    ///
    /// The `exponent` n is from 0.2 to 1000. At 1 it gives an exact rhombus and at 2 an exact ellipse. Otherwise the
    /// outline is made of cubics, whose distance from the true curve is estimated to be within `tolerance`. That is at
    /// least a billionth of the greater radius.
    pub fn superellipse(
        center: impl Into<Point<2>>,
        radii: [f64; 2],
        exponent: f64,
        tolerance: f64,
    ) -> Result<Self, SplineError> {
        let center = error::point("center", center)?;
        let radii = Vector::from(parameter::each("radii", radii, parameter::positive)?);
        let exponent = parameter::within("exponent", exponent, 0.2, 1000.0)?;
        let tolerance = parameter::within("tolerance", tolerance, 1e-9 * radii.max(), f64::MAX)?;
        if exponent == 2.0 {
            return Self::ellipse(center, radii.into());
        }
        let mut quadrant = superellipse_quadrant(exponent, tolerance / radii.max());
        let mut segments = Vec::new();
        for _ in 0..4 {
            for cubic in &mut quadrant {
                segments.push(Bezier::new(cubic.map(|point| center + point.component_mul(&radii)))?);
                *cubic = cubic.map(|point| [-point.y, point.x].into());
            }
        }
        Self::fill([BezierPath::new(segments)?], FillRule::NonZero)
    }

    /// The region under an affine `map`: a 3 by 3 matrix whose last row is (0, 0, 1), or any of nalgebra's transforms
    /// of the plane. Curves map exactly. A mirror is allowed, and a map that flattens the plane gives an empty region.
    ///
    /// ```
    /// use formwork_spline::{PlaneRegion, nalgebra::{Isometry2, Matrix3}};
    ///
    /// let square = PlaneRegion::rectangle([0.0, 0.0], [1.0, 1.0])?;
    /// assert!(square.transform(Isometry2::translation(3.0, 0.0))?.contains([3.5, 0.5]));
    /// let mirrored = square.transform(Matrix3::new_nonuniform_scaling(&[-2.0, 1.0].into()))?;
    /// assert!((mirrored.area() - 2.0).abs() < 1e-12 && mirrored.contains([-1.5, 0.5]));
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn transform(&self, map: impl Into<Matrix3<f64>>) -> Result<Self, SplineError> {
        let matrix = map.into();
        error::numbers("the matrix", matrix.transpose().as_slice(), parameter::finite)?;
        if let Some(k) = (0..3).find(|&k| matrix[(2, k)] != f64::from(k == 2)) {
            let name = format!("the matrix[{}]", 6 + k);
            return Err(ParameterError::new(name, matrix[(2, k)], "part of a last row of (0, 0, 1)").into());
        }
        let linear = Matrix2::new(matrix.m11, matrix.m12, matrix.m21, matrix.m22);
        let shift = Vector::from([matrix.m13, matrix.m23]);
        let determinant = linear.m11 * linear.m22 - linear.m12 * linear.m21;
        let Some([low, high]) = self.bounds().filter(|_| determinant != 0.0) else { return Ok(Self::default()) };
        let mut loops = Vec::new();
        for path in &self.loops {
            let mut segments = Vec::new();
            for segment in path.segments() {
                segments.extend(Segment::all_of(&*segment.transform(|point| linear * point + shift)?));
            }
            if determinant < 0.0 {
                segments = segments.into_iter().rev().map(Segment::reversed).collect();
            }
            loops.push(BezierPath::from_segments(&segments));
        }
        // A map that squeezes the region, or takes it far away, may round its loops into each other.
        let least_stretch = determinant.abs() / linear.norm();
        let reach = linear.norm() * low.coords.amax().max(high.coords.amax()) + shift.amax();
        if least_stretch * (high - low).amax() > 1e-4 * reach {
            Ok(Self::assemble(loops))
        } else {
            Self::fill(loops, FillRule::NonZero)
        }
    }
}

/// The point `k` of `count` around the unit circle. Quarter turns are exact.
fn on_unit_circle(k: usize, count: usize) -> Vector<2> {
    let (sin, cos) = (TAU * (4 * k % count) as f64 / (4 * count) as f64).sin_cos();
    [[cos, sin], [-sin, cos], [-cos, -sin], [sin, -cos]][4 * k / count].into()
}

/// Cubics along xⁿ + yⁿ = 1 from (1, 0) to (0, 1).
///
/// One half of it is a graph y(x) with slopes from -1 to 0, which Hermite cubics follow. The other is its mirror image.
fn superellipse_quadrant(exponent: f64, tolerance: f64) -> Vec<[Vector<2>; 4]> {
    let height = |x: f64| (1.0 - x.powf(exponent)).powf(exponent.recip());
    let diagonal = 0.5f64.powf(exponent.recip());
    let point = |x: f64| Vector::from([x, if x == diagonal { x } else { height(x) }]);
    let tangent = |x: f64| Vector::from([1.0, -(x / point(x).y).powf(exponent - 1.0)]);
    // Both ranges are taken with x falling.
    let mut ranges = vec![if exponent < 1.0 { [1.0, diagonal] } else { [diagonal, 0.0] }];
    let mut half = Vec::new();
    while let Some([from, to]) = ranges.pop() {
        let third = (to - from) / 3.0;
        let cubic = [point(from), point(from) + tangent(from) * third, point(to) - tangent(to) * third, point(to)];
        // At a cusp, this keeps the curve from crossing its mirror image.
        let cubic = cubic.map(|control| control.map(|x| x.clamp(0.0, 1.0)));
        let is_near = |s: f64| {
            let blend = [(1.0 - s).powi(3), 3.0 * s * (1.0 - s).powi(2), 3.0 * s * s * (1.0 - s), s.powi(3)];
            let y: f64 = blend.iter().zip(&cubic).map(|(share, control)| share * control.y).sum();
            (y - height(from + s * (to - from))).abs() <= 0.5 * tolerance
        };
        if (1..8).all(|k| is_near(f64::from(k) / 8.0)) {
            half.push(cubic);
        } else {
            ranges.extend([[from.midpoint(to), to], [from, from.midpoint(to)]]);
        }
    }
    let mirrored = Vec::from_iter(half.iter().rev().map(|&[a, b, c, d]| [d, c, b, a].map(|point| point.yx())));
    if exponent < 1.0 { [half, mirrored] } else { [mirrored, half] }.concat()
}
