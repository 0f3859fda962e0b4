//! The frame in which a cloud is fitted, so that no result depends on units or position.

use formwork_core::{Point, Random, Vector};

use crate::{
    FitError,
    scan::{is_finite, median, principal_axes},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    pub(crate) center: Point,
    /// The median distance of the points from their middle.
    pub(crate) radius: f64,
}

impl Frame {
    /// The frame of `points`, and up to `most` of the finite ones in it, in random order. Any start of that list is a
    /// fair sample.
    pub(crate) fn of(points: &[Point], least: usize, most: usize) -> Result<(Self, Vec<Point>), FitError> {
        /// A cloud whose width is below this share of its length is a line.
        const THINNEST: f64 = 1e-5;
        let mut sample = Vec::from_iter(points.iter().copied().filter(is_finite));
        let mut random = Random::new(0);
        let count = sample.len();
        if count < least {
            return Err(FitError::TooFewPoints { found: count, needed: least });
        }
        (0..count.min(most)).for_each(|i| sample.swap(i, i + random.below(count - i)));
        sample.truncate(most);
        let center = Point::from(Vector::from_fn(|axis, _| median(sample.iter().map(|point| point[axis]).collect())));
        let rounding = 64.0 * f64::EPSILON * center.coords.amax() + 1e-25;
        // Some scanners put every miss at one place.
        let radius = median(sample.iter().map(|point| (point - center).norm()).filter(|&r| r > rounding).collect());
        if radius == 0.0 {
            return Err(FitError::AllEqual { point: center });
        }
        let frame = Self { center, radius };
        sample.iter_mut().for_each(|point| *point = frame.to_local(*point));
        let spreads = principal_axes(sample.iter().map(|&point| (point, 1.0))).2;
        if spreads.y <= THINNEST + rounding / radius { Err(FitError::OnOneLine) } else { Ok((frame, sample)) }
    }

    /// Far points are drawn in to where they are still outliers, but overflow nothing.
    pub(crate) fn to_local(self, point: Point) -> Point {
        ((point - self.center) / self.radius).cap_magnitude(100.0).into()
    }

    pub(crate) fn to_world(self, point: Point) -> Point {
        self.center + point.coords * self.radius
    }
}
