//! Surfaces that curves make: by turning, by ruling, by sweeping, and as the edges of a Coons patch.

use formwork_core::parameter;

use super::{BSplineSurface, build::compatible};
use crate::{
    BSpline, Curve, Frames, Hermite, Knots, Point, SplineError, Vector,
    error::{self, MOST},
    net::{Net, WeightedPoint, coincidence, corners},
};

impl<const D: usize> BSplineSurface<D> {
    /// The surface whose control (i, j) is `control(i, j)`.
    fn from_fn(
        knots: [Knots; 2],
        is_rational: bool,
        control: impl Fn(usize, usize) -> WeightedPoint<D>,
    ) -> Result<Self, SplineError> {
        let [height, width] = knots.each_ref().map(Knots::point_count);
        error::at_most("control points", height.saturating_mul(width), MOST)?;
        let net = Net::collect(is_rational, (0..height * width).map(|n| control(n / width, n % width)));
        Ok(Self::assemble(knots, net.checked()?))
    }

    /// The straight lines from each point of `from` to the point of `to` that is as far through its domain.
    ///
    /// The lines run along u, and the curves along v. Both parameters go from 0 to 1.
    pub fn ruled(from: &BSpline<D>, to: &BSpline<D>) -> Result<Self, SplineError> {
        let sides = compatible(vec![from.clone(), to.clone()])?;
        let is_rational = sides.iter().any(|side| side.weights().is_some());
        Self::from_fn([Knots::bezier(1), sides[0].knots().clone()], is_rational, |i, j| sides[i].net.get(j))
    }

    /// The bilinearly blended patch on [0, 1]² within four curves (Coons 1967, "Surfaces for computer-aided design of
    /// space forms"): the sum of the two ruled surfaces, less the bilinear patch of the corners.
    ///
    /// `along_u` are its edges at v = 0 and 1, and `along_v` those at u = 0 and 1. They must meet at the corners, to a
    /// billionth of their size. Rational edges are kept exactly too, with weights that are blended between them.
    pub fn coons(along_u: [&BSpline<D>; 2], along_v: [&BSpline<D>; 2]) -> Result<Self, SplineError> {
        let alike = |edges: [&BSpline<D>; 2]| {
            compatible(edges.into_iter().map(with_equal_end_weights).collect::<Result<_, _>>()?)
        };
        let edges = [alike(along_u)?, alike(along_v)?];
        let end = |curve: &BSpline<D>, end: usize| curve.net.points[end * (curve.net.points.len() - 1)];
        let allowed = coincidence(edges.iter().flatten().flat_map(|edge| edge.net.points.iter().copied()));
        for (i, j) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
            let gap = (end(&edges[0][j], i) - end(&edges[1][i], j)).norm();
            if gap > allowed {
                let name = format!("the gap between along_u[{j}] and along_v[{i}], at the corner ({i}, {j}),");
                return Err(formwork_core::ParameterError::new(name, gap, "0").into());
            }
        }
        let knots = [0, 1].map(|k| edges[k][0].knots().clone());
        // A linear function has its values at the Greville abscissae as its control points.
        let greville = |k: usize, i: usize| {
            knots[k].values()[i + 1..][..knots[k].degree()].iter().sum::<f64>() / knots[k].degree() as f64
        };
        let between = |k: usize, index: usize, share: f64| {
            let [(a, first), (b, second)] = [0, 1].map(|side| edges[k][side].net.get(index));
            (a * (1.0 - share) + b.coords * share, first * (1.0 - share) + second * share)
        };
        let control = |i: usize, j: usize| {
            let [u, v] = [greville(0, i), greville(1, j)];
            let (across_v, weight_u) = between(0, i, v);
            let (across_u, weight_v) = between(1, j, u);
            let bilinear = between(0, 0, v).0 * (1.0 - u) + between(0, knots[0].point_count() - 1, v).0.coords * u;
            (across_v + (across_u - bilinear), weight_u * weight_v)
        };
        Self::from_fn(knots.clone(), edges.iter().flatten().any(|edge| edge.weights().is_some()), control)
    }
}

/// The same shape on [0, 1] with equal weights at its ends, by a Möbius map of its parameter (Lee and Lucian 1991,
/// "Möbius reparametrizations of rational B-splines"). Its degree is at least 1.
fn with_equal_end_weights<const D: usize>(curve: &BSpline<D>) -> Result<BSpline<D>, SplineError> {
    let curve = curve.raise_degree(curve.degree().max(1))?.with_domain(0.0, 1.0)?;
    let Some(weights) = curve.weights() else { return Ok(curve) };
    let degree = curve.degree();
    let ratio = (weights[0] / weights[weights.len() - 1]).powf((degree as f64).recip());
    let scale = |t: f64| t + ratio * (1.0 - t);
    let knots = curve.knots().values();
    let weight =
        |(i, weight): (usize, &f64)| weight / knots[i + 1..][..degree].iter().map(|&t| scale(t)).product::<f64>();
    let moved = Vec::from_iter(knots.iter().map(|&t| t / scale(t)));
    BSpline::new(degree, moved, curve.net.points.clone())?
        .with_weights(Vec::from_iter(weights.iter().enumerate().map(weight)))
}

impl BSplineSurface<3> {
    /// The exact surface that `profile` makes in turning through `angle` about the line from `center` along `axis`.
    ///
    /// The angle is up to a full turn either way. u goes around from 0 to 1, and v is the profile's parameter.
    pub fn revolve(
        profile: &BSpline<3>,
        center: impl Into<Point<3>>,
        axis: impl Into<Vector<3>>,
        angle: f64,
    ) -> Result<Self, SplineError> {
        let center = error::point("center", center)?;
        let axis = parameter::direction("axis", axis)?;
        parameter::within("angle", angle, -std::f64::consts::TAU, std::f64::consts::TAU)?;
        parameter::positive("the size of angle", angle.abs())?;
        let turn = BSpline::arc([0.0, 0.0], 1.0, 0.0, angle)?;
        Self::from_fn([turn.knots().clone(), profile.knots().clone()], true, |i, j| {
            let (around, turn_weight) = turn.net.get(i);
            let (point, weight) = profile.net.get(j);
            let on_axis = center + axis * (point - center).dot(&axis);
            let radial = point - on_axis;
            (on_axis + radial * around.x + axis.cross(&radial) * around.y, turn_weight * weight)
        })
    }

    /// The surface that `section` makes as `frames` carry it, within `tolerance`: its x goes along the normal, and its y
    /// along the binormal. u is the section's parameter, and v the path's. The path must have no corner.
    ///
    /// ```
    /// use formwork_spline::{BSpline, BSplineSurface, Frames};
    ///
    /// let ring = BSpline::circle([0.0, 0.0], 3.0)?.transform(|p| [p.x, p.y, 0.0])?;
    /// let torus = BSplineSurface::sweep(&BSpline::circle([0.0, 0.0], 1.0)?, &Frames::new(ring, [0.0, 0.0, 1.0])?, 1e-5)?;
    /// assert!((torus.area() - 12.0 * std::f64::consts::PI.powi(2)).abs() < 1e-2);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn sweep<C: Curve<3>>(section: &BSpline<2>, frames: &Frames<C>, tolerance: f64) -> Result<Self, SplineError> {
        let [low, high] = corners(section.control_points().iter().copied());
        let radius = low.coords.abs().sup(&high.coords.abs()).norm().max(parameter::positive("tolerance", tolerance)?);
        // The point and the two axes, at the section's size, are one curve in nine dimensions.
        let stacked = |t: f64| {
            let frame = frames.at(t);
            let columns = [frame.point.coords, frame.normal * radius, frame.binormal * radius];
            Vector::<9>::from_fn(|row, _| columns[row / 3][row % 3])
        };
        let motion = BSpline::from(cubics_through(&stacked, &frames.curve().breaks(), tolerance)?);
        Self::from_fn([section.knots().clone(), motion.knots().clone()], section.weights().is_some(), |i, j| {
            let (point, weight) = section.net.get(i);
            let column = |k: usize| motion.net.points[j].coords.fixed_rows::<3>(3 * k).into_owned();
            ((column(0) + (column(1) * point.x + column(2) * point.y) / radius).into(), weight)
        })
    }
}

/// Hermite cubics of a moving frame, which is smooth between `breaks`. They move no point by more than `tolerance`.
fn cubics_through(at: &dyn Fn(f64) -> Vector<9>, breaks: &[f64], tolerance: f64) -> Result<Hermite<9>, SplineError> {
    /// The step of the differences, as a share of a cubic. It balances their error against that of the frames.
    const STEP: f64 = 1e-3;
    /// A frame that is not followed over this share of the path is followed as well as rounding allows.
    const SHORTEST: f64 = 1e-7;
    let rate = |t: f64, step: f64| (at(t + step) * 4.0 - at(t) * 3.0 - at(t + 2.0 * step)) / (2.0 * step);
    let mut waiting = Vec::from_iter(breaks.array_windows().rev().copied());
    let mut params = vec![breaks[0]];
    let mut arriving = vec![Vector::zeros()];
    let mut leaving = Vec::new();
    while let Some([start, end]) = waiting.pop() {
        let width = end - start;
        let rates = [rate(start, STEP * width), rate(end.next_down(), -STEP * width)];
        let controls = [at(start), at(start) + rates[0] * (width / 3.0), at(end) - rates[1] * (width / 3.0), at(end)];
        let miss = |s: f64| (crate::bernstein::evaluate(&controls, s).0 - at(start + s * width)).norm();
        // A point of the section moves by at most √2 times the miss. The rest allows for what lies between samples.
        let reached = 1.6 * [0.2, 0.35, 0.5, 0.65, 0.8].map(miss).into_iter().fold(0.0, f64::max);
        let jump = (at(end) - at(end.next_down())).norm();
        if jump > tolerance && jump > 1e-6 * (at(end) - at(start)).norm() {
            let name = format!("the step that the section takes at the path's parameter {end}");
            return Err(
                formwork_core::ParameterError::new(name, jump, "within the tolerance: round that corner").into()
            );
        }
        if reached <= tolerance {
            params.push(end);
            leaving.push(rates[0]);
            arriving.push(rates[1]);
            error::at_most("cubics: raise the tolerance", params.len(), MOST >> 8)?;
        } else if width > SHORTEST * (breaks[breaks.len() - 1] - breaks[0]) {
            waiting.extend([[start + 0.5 * width, end], [start, start + 0.5 * width]]);
        } else {
            return Err(SplineError::ToleranceNotMet { tolerance, reached });
        }
    }
    leaving.push(Vector::zeros());
    Hermite::with_corners(params.iter().map(|&t| at(t)).collect::<Vec<_>>(), arriving, leaving, params.clone())
}
