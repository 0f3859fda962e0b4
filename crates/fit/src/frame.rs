//! The frame in which a cloud is fitted, so that no result depends on units or position.

use std::collections::HashSet;

use formwork_core::{Point, Random, Vector};

use crate::{
    FitError,
    scan::{is_finite, median, place_key, principal_axes},
};

/// A shift and a scale that bring a cloud to the origin, with a radius of 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CloudFrame {
    pub(crate) center: Point,
    /// The median distance of the points from their middle.
    pub(crate) radius: f64,
}

impl CloudFrame {
    /// The frame of `points`, and up to `most` of the finite ones in that frame. They are shuffled, so any prefix of
    /// the list is a fair sample. A repeated point counts once, since a surface through it would seem to have no noise. Fewer than
    /// `least` points are an error.
    pub(crate) fn of(points: &[Point], least: usize, most: usize) -> Result<(Self, Vec<Point>), FitError> {
        /// A cloud whose width is below this share of its length is a line.
        const THINNEST: f64 = 1e-5;
        let mut finite = Vec::from_iter(points.iter().copied().filter(is_finite));
        let mut random = Random::new(0);
        let count = finite.len();
        if count < least {
            return Err(FitError::TooFewPoints { found: count, needed: least });
        }
        let mut seen = HashSet::with_capacity(count.min(most));
        let shuffled = (0..count).map(|i| {
            finite.swap(i, i + random.below(count - i));
            finite[i]
        });
        let mut sample = Vec::from_iter(shuffled.filter(|&point| seen.insert(place_key(point))).take(most));
        let center = Point::from(Vector::from_fn(|axis, _| median(sample.iter().map(|point| point[axis]).collect())));
        let rounding = 64.0 * f64::EPSILON * center.coords.amax() + 1e-25;
        let radius = median(sample.iter().map(|point| (point - center).norm()).filter(|&r| r > rounding).collect());
        if radius == 0.0 {
            return Err(FitError::AllEqual { point: center });
        }
        if sample.len() < least {
            return Err(FitError::TooFewPoints { found: sample.len(), needed: least });
        }
        let frame = Self { center, radius };
        for point in &mut sample {
            *point = frame.to_local(*point);
        }
        let spreads = principal_axes(sample.iter().map(|&point| (point, 1.0))).spreads;
        if spreads.y <= THINNEST + rounding / radius { Err(FitError::OnOneLine) } else { Ok((frame, sample)) }
    }

    /// `point` in this frame.
    pub(crate) fn to_local(self, point: Point) -> Point {
        /// Points beyond this many radii are moved in to it. They remain outliers, but overflow nothing.
        const FARTHEST: f64 = 100.0;
        ((point - self.center) / self.radius).cap_magnitude(FARTHEST).into()
    }

    pub(crate) fn to_world(self, point: Point) -> Point {
        self.center + point.coords * self.radius
    }
}
