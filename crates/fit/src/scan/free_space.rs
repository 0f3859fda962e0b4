//! The space that a scanner saw to be empty.

use std::sync::Arc;

use formwork_core::{Bvh, ParameterError, Point, parameter};

use super::{index, is_finite, spacing};

/// The rays from a scanner's eye to its points. Nothing stands where they passed.
///
/// Of a direction with no point nothing is known, since a sensor also misses what is black or shiny. It is cheap to
/// clone.
///
/// ```
/// use formwork_core::Point;
/// use formwork_fit::scan::FreeSpace;
///
/// let floor = Vec::from_iter((0..400).map(|i| Point::new(f64::from(i % 20), f64::from(i / 20), 0.0)));
/// let seen = FreeSpace::new([10.0, 10.0, 30.0], &floor)?;
/// assert!(seen.contains(Point::new(9.0, 8.0, 5.0), 0.1));
/// assert!(!seen.contains(Point::new(9.0, 8.0, -5.0), 0.1) && !seen.contains(Point::new(90.0, 8.0, 5.0), 0.1));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug)]
pub struct FreeSpace(Arc<Rays>);

#[derive(Debug)]
struct Rays {
    eye: Point,
    hits: Vec<Point>,
    /// Of the rays' directions, as points on the unit sphere.
    directions: Bvh,
    /// The usual distance from a direction to its fourth nearest.
    spacing: f64,
    share_kept: f64,
}

impl FreeSpace {
    /// The rays from `eye` to `points`: best to all of a frame, and not only to the object. Points that are not finite
    /// or are at the eye have none.
    pub fn new(eye: impl Into<Point>, points: &[Point]) -> Result<Self, ParameterError> {
        /// A frame of 640 × 480 pixels keeps every second or third ray, which still resolves its outlines.
        const MOST_RAYS: usize = 100_000;
        let eye = Point::from(parameter::each("eye", eye.into(), parameter::finite)?);
        let readings = || points.iter().copied().filter(|point| is_finite(point) && (point - eye).norm() > 0.0);
        let stride = readings().count().div_ceil(MOST_RAYS).max(1);
        let hits = Vec::from_iter(readings().step_by(stride));
        let units = Vec::from_iter(hits.iter().map(|hit| Point::from((hit - eye).normalize())));
        let directions = index(&units);
        let spacing = spacing(&units, &directions, 4);
        Ok(Self(Arc::new(Rays { eye, hits, directions, spacing, share_kept: 1.0 / stride as f64 })))
    }

    /// Where the rays start.
    pub fn eye(&self) -> Point {
        self.0.eye
    }

    /// Whether rays passed next to `point`, and all of them went on for more than `margin`.
    pub fn contains(&self, point: Point, margin: f64) -> bool {
        let range = (point - self.eye()).norm();
        let hits = self.hits_toward(point, range * self.0.spacing);
        !hits.is_empty() && hits.iter().all(|hit| (hit - self.eye()).norm() > range + margin)
    }

    /// The ends of the rays that are aimed at the ball of `radius` around `center`.
    pub(crate) fn hits_toward(&self, center: Point, radius: f64) -> Vec<Point> {
        let way = center - self.eye();
        let sine = radius / way.norm();
        if sine >= 1.0 || way.norm() == 0.0 {
            return self.0.hits.clone();
        }
        let aim = Point::from(way.normalize());
        let chord_squared = 2.0 * sine * sine / (1.0 + (1.0 - sine * sine).sqrt());
        let mut hits = Vec::new();
        self.0.directions.search(|aabb| aabb.distance_squared(aim) <= chord_squared, |ray| hits.push(self.0.hits[ray]));
        hits
    }

    /// The share of the scan's rays that it has.
    pub(crate) fn share_kept(&self) -> f64 {
        self.0.share_kept
    }
}
