//! The curves that swept solids are made from.

use formwork_core::{ParameterError, nalgebra::Point, parameter};
use formwork_spline::{BSpline, Bezier, Ends, Outline, Spacing, Tube};
use serde::{Deserialize, Serialize};

use crate::{
    SceneError, SceneErrorKind,
    builder::{each, keyed, radians},
};

/// A curve as a scene file gives it. Its points have two coordinates in an outline, and three in a path.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum CurveNode {
    /// Straight lines through the points.
    Polyline(Vec<Vec<f64>>),
    /// One Bézier curve with these control points.
    Bezier(Vec<Vec<f64>>),
    /// A smooth cubic through points, with natural ends and centripetal spacing.
    #[non_exhaustive]
    Interpolate {
        /// The points.
        points: Vec<Vec<f64>>,
        /// Whether it returns smoothly to its start.
        #[serde(skip_serializing_if = "Option::is_none")]
        closed: Option<bool>,
    },
    /// A B-spline or a NURBS curve.
    #[non_exhaustive]
    Bspline {
        /// The degree.
        degree: u8,
        /// The control points.
        points: Vec<Vec<f64>>,
        /// The whole knot vector. Without it the knots are open uniform, or periodic if the curve is closed.
        #[serde(skip_serializing_if = "Option::is_none")]
        knots: Option<Vec<f64>>,
        /// One for each point.
        #[serde(skip_serializing_if = "Option::is_none")]
        weights: Option<Vec<f64>>,
        /// Whether the points wrap around.
        #[serde(skip_serializing_if = "Option::is_none")]
        closed: Option<bool>,
    },
    /// A circle, parallel to the xy plane.
    #[non_exhaustive]
    Circle {
        /// Its centre.
        center: Vec<f64>,
        /// Its radius.
        radius: f64,
    },
    /// A part of such a circle.
    #[non_exhaustive]
    Arc {
        /// Its centre.
        center: Vec<f64>,
        /// Its radius.
        radius: f64,
        /// Where it starts, as an angle from x toward y.
        start_degrees: f64,
        /// How far it turns, up to 360 either way.
        sweep_degrees: f64,
    },
    /// Other kinds of curve in turn, with a straight line across each gap.
    Chain(Vec<CurveNode>),
}

/// The radius of a tube.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "a number or a list of numbers")]
#[non_exhaustive]
pub enum TubeRadius {
    /// The same all along.
    Constant(f64),
    /// At even distances from the start to the end.
    Varying(Vec<f64>),
}

pub(crate) fn mismatch(found: impl Into<String>, expected: impl Into<String>) -> SceneError {
    SceneErrorKind::Mismatch { found: found.into(), expected: expected.into() }.into()
}

fn point<const D: usize>(coordinates: &[f64]) -> Result<Point<f64, D>, SceneError> {
    let wrong = |_| mismatch(format!("a list of {}", coordinates.len()), format!("a list of {D}"));
    <[f64; D]>::try_from(coordinates).map(Point::from).map_err(wrong)
}

fn list<const D: usize>(points: &[Vec<f64>]) -> Result<Vec<Point<f64, D>>, SceneError> {
    each(points, |coordinates| point(coordinates))
}

fn arc<const D: usize>(center: &[f64], radius: f64, start: f64, sweep: f64) -> Result<BSpline<D>, SceneError> {
    let radius = parameter::positive("radius", radius)?;
    if parameter::within("sweep_degrees", sweep, -360.0, 360.0)? == 0.0 {
        return Err(ParameterError::new("sweep_degrees", sweep, "other than 0").into());
    }
    let axes = [0, 1].map(|axis| std::array::from_fn::<_, D, _>(|i| if i == axis { radius } else { 0.0 }));
    Ok(BSpline::elliptic_arc(
        keyed("center", || point(center))?,
        axes,
        radians("start_degrees", start)?,
        sweep.to_radians(),
    )?)
}

impl CurveNode {
    fn build<const D: usize>(&self) -> Result<BSpline<D>, SceneError> {
        match self {
            Self::Polyline(points) => keyed("polyline", || Ok(BSpline::polyline(list(points)?)?)),
            Self::Bezier(points) => keyed("bezier", || Ok(Bezier::new(list(points)?)?.into())),
            Self::Interpolate { points, closed } => keyed("interpolate", || {
                let ends = if *closed == Some(true) { Ends::Periodic } else { Ends::Natural };
                Ok(BSpline::interpolate(keyed("points", || list(points))?, Spacing::Centripetal, ends)?)
            }),
            Self::Bspline { .. } => self.bspline(),
            Self::Circle { center, radius } => keyed("circle", || arc(center, *radius, 0.0, 360.0)),
            Self::Arc { center, radius, start_degrees, sweep_degrees } => {
                keyed("arc", || arc(center, *radius, *start_degrees, *sweep_degrees))
            }
            Self::Chain(parts) => keyed("chain", || {
                let part = |part: &Self| match part {
                    Self::Chain(_) => Err(mismatch("a chain", "another kind of curve: put all the parts in one list")),
                    _ => part.sweepable(),
                };
                Ok(BSpline::bridge(each(parts, part)?)?)
            }),
        }
    }

    /// Refuses a degree that no solid takes, before anything slow is done with it.
    pub(crate) fn sweepable<const D: usize>(&self) -> Result<BSpline<D>, SceneError> {
        let curve = self.build()?;
        parameter::within("the degree", curve.degree() as f64, 0.0, Outline::MAX_DEGREE as f64)?;
        Ok(curve)
    }

    /// The curve of a `bspline` node.
    fn bspline<const D: usize>(&self) -> Result<BSpline<D>, SceneError> {
        let Self::Bspline { degree, points, knots, weights, closed } = self else {
            return Err(mismatch("another kind of curve", "a bspline"));
        };
        keyed("bspline", || {
            let degree = usize::from(*degree);
            let points = keyed("points", || list(points))?;
            let mut weights = weights.clone();
            if let Some(weights) = weights.as_ref().filter(|weights| weights.len() != points.len()) {
                return Err(mismatch(format!("a list of {}", weights.len()), "one for each point").under("weights"));
            }
            let curve = match (knots, *closed == Some(true)) {
                (Some(_), true) => return Err(mismatch("both knots and closed", "only one of them")),
                (Some(knots), false) => BSpline::new(degree, knots.clone(), points)?,
                (None, false) => BSpline::open_uniform(degree, points)?,
                (None, true) => {
                    let curve = BSpline::periodic(degree, points)?;
                    weights.iter_mut().for_each(|weights| weights.extend_from_within(..degree));
                    curve
                }
            };
            Ok(match weights {
                Some(weights) => curve.with_weights(weights)?,
                None => curve,
            })
        })
    }

    pub(crate) fn outline(&self, holes: &Option<Vec<Self>>, loops: &Option<Vec<Self>>) -> Result<Outline, SceneError> {
        let mut outline = keyed("outline", || Ok(Outline::new(self.sweepable()?)?))?;
        if let Some(loops @ [_, ..]) = loops.as_deref() {
            let first = outline.loops().iter().cloned();
            outline = keyed("loops", || Ok(Outline::from_loops(first.chain(each(loops, Self::sweepable)?))?))?;
        }
        match holes.as_deref() {
            None | Some([]) => Ok(outline),
            Some(holes) => keyed("holes", || Ok(outline.with_holes(each(holes, Self::sweepable)?)?)),
        }
    }

    pub(crate) fn tube(&self, radius: &TubeRadius, profile: Option<&Self>) -> Result<Tube, SceneError> {
        let path = keyed("path", || self.sweepable())?;
        match (radius, profile) {
            (TubeRadius::Constant(radius), None) => Ok(Tube::new(path, *radius)?),
            (TubeRadius::Varying(radii), None) => keyed("radius", || Ok(Tube::with_radii(path, radii)?)),
            (TubeRadius::Varying(_), Some(_)) => Err(mismatch("a list", "one number, with a profile").under("radius")),
            (TubeRadius::Constant(radius), Some(profile)) => {
                let radius = parameter::positive("radius", *radius)?;
                keyed("profile", || Ok(Tube::with_profile(path, scaled(&profile.bspline()?, radius)?)?))
            }
        }
    }
}

fn scaled(curve: &BSpline<1>, factor: f64) -> Result<BSpline<1>, SceneError> {
    let plain = BSpline::from_knots(curve.knots().clone(), curve.control_points().iter().map(|point| point * factor))?;
    Ok(match curve.weights() {
        Some(weights) => plain.with_weights(weights)?,
        None => plain,
    })
}
