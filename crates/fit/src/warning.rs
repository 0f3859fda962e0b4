//! What a caller should know of a result.

use std::{collections::HashMap, fmt};

use formwork_core::{Point, Solid, Vector};

use crate::{
    Fit,
    scan::{is_finite, place_key},
    superquadric::Form,
};

/// A doubt about a [`Fit`](crate::Fit), or about the [`Objects`](crate::Objects) of a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum FitWarning {
    /// The points leave a radius open, by more than a tenth of it.
    #[non_exhaustive]
    Unsettled {
        /// The radius's index.
        axis: usize,
        /// Its value.
        radius: f64,
        /// Its standard deviation.
        deviation: f64,
    },
    /// The solid is too thin for its thickness to be told, as when the points show only one face.
    #[non_exhaustive]
    Thin {
        /// Its least radius.
        radius: f64,
    },
    /// The points show only a shallow patch of the solid, so all that is behind them is a guess.
    Shallow,
    /// The solid stands where rays passed, since no solid of the model fits the points without that.
    #[non_exhaustive]
    BlocksRays {
        /// The rays that it blocks, over those that ended on the object.
        share: f64,
    },
    /// Many outliers are at one place, which is how some sensors mark a pixel with no reading.
    #[non_exhaustive]
    Marks {
        /// That place.
        point: Point,
        /// The number of points there.
        count: usize,
    },
    /// The frame shows no plane for objects to stand on.
    NoPlane,
    /// Nothing stands on the frame's plane.
    NoObjects,
}

impl FitWarning {
    /// What `points` leave open of `form`, which is the one primitive of `fit`.
    pub(crate) fn of_shape(form: &Form, points: &[Point], fit: &Fit) -> Option<Self> {
        let radii = fit.primitives[0].shape().radii();
        if form.is_thin(fit.mixture.noise) {
            return Some(Self::Thin { radius: radii.min() });
        }
        let deviations = fit.uncertainties[0].radii();
        let axis = deviations.component_div(&radii).imax();
        let [radius, deviation] = [radii[axis], deviations[axis]];
        (deviation > 0.1 * radius)
            .then_some(Self::Unsettled { axis, radius, deviation })
            .or_else(|| Self::of_depth(points, fit))
    }

    /// A shallow patch fits a small lens as well as a large ball. The standard deviations hold near one of those only.
    fn of_depth(points: &[Point], fit: &Fit) -> Option<Self> {
        const SAMPLE: usize = 200;
        /// In a view of a whole ball, or of two sides of a box, more than this share of the normals are over 60° from
        /// their mean.
        const STEEP: f64 = 0.04;
        let pairs = points.iter().zip(&fit.labels).filter(|pair| pair.1.is_some());
        let few = pairs.step_by(fit.inliers().div_ceil(SAMPLE).max(1));
        let normals = Vec::from_iter(few.map(|(&point, _)| fit.solid.normal(point)));
        let mean = normals.iter().sum::<Vector>();
        let steep = normals.iter().filter(|normal| normal.dot(&mean) <= 0.5 * mean.norm()).count();
        ((steep as f64) < STEEP * normals.len() as f64).then_some(Self::Shallow)
    }

    pub(crate) fn of_rays(fit: &Fit) -> Option<Self> {
        /// The rough outline of a real box makes it block up to about this share.
        const USUAL: f64 = 0.1;
        (fit.blocked_share > USUAL).then_some(Self::BlocksRays { share: fit.blocked_share })
    }

    /// The place that most of the outliers among `points` share, if that is no accident.
    pub(crate) fn of_marks(points: &[Point], fit: &Fit) -> Option<Self> {
        /// A mesh's vertex may be listed once for each of its triangles, which are seldom so many.
        const LEAST_COUNT: usize = 10;
        let mut counts = HashMap::new();
        let outliers = points.iter().zip(&fit.labels).filter(|(point, label)| label.is_none() && is_finite(point));
        let running =
            outliers.map(|(&point, _)| (*counts.entry(place_key(point)).and_modify(|n| *n += 1).or_insert(1), point));
        let (count, point) = running.max_by_key(|&(count, _)| count)?;
        (count >= LEAST_COUNT).then_some(Self::Marks { point, count })
    }
}

impl fmt::Display for FitWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Unsettled { axis, radius, deviation } => {
                write!(f, "the points do not settle the shape: radii[{axis}] is {radius:.2e} ± {deviation:.1e}")
            }
            Self::Thin { radius } => {
                write!(
                    f,
                    "the points do not settle the thickness: the solid is thin, with a least radius of {radius:.2e}"
                )
            }
            Self::Shallow => write!(f, "the points do not settle the shape: they show only a shallow patch of it"),
            Self::BlocksRays { share } => {
                let percent = 100.0 * share;
                write!(
                    f,
                    "the solid blocks {percent:.0} rays for each 100 that ended on it, so the object may be hollow"
                )
            }
            Self::Marks { point, count } => {
                write!(f, "{count} points are at {point}, off the surface, and were taken to mean \"no reading\"")
            }
            Self::NoPlane => write!(f, "the frame shows no plane, so no objects were sought"),
            Self::NoObjects => write!(f, "no object stands on the frame's plane"),
        }
    }
}
