//! Finds the table in a scan: its dominant plane.

use formwork_core::{Point, Random, Vector};

use super::{DEVIATION_PER_MEDIAN, is_finite, median, principal_axes};
use crate::{FitError, frame::CloudFrame};

/// A point is off the table beyond this many standard deviations. With fewer, noise leaves specks of the table behind,
/// and with more, objects lose their feet.
const CLEARANCE: f64 = 4.0;

/// The plane that most of a scan lies on. [`find_table`] finds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Table {
    point: Point,
    normal: Vector,
    noise: f64,
}

impl Table {
    /// The middle of its points.
    pub fn point(&self) -> Point {
        self.point
    }

    /// Its unit normal, on the side that has more of the other points.
    pub fn normal(&self) -> Vector {
        self.normal
    }

    /// The standard deviation of its points' heights.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The signed distance of `point` from it.
    pub fn height(&self, point: Point) -> f64 {
        self.normal.dot(&(point - self.point))
    }

    /// Those of `points` that are more than four times its noise above it.
    pub fn above(&self, points: &[Point]) -> Vec<Point> {
        points
            .iter()
            .copied()
            .filter(|point| is_finite(point) && self.height(*point) > CLEARANCE * self.noise)
            .collect()
    }
}

/// Finds the plane that holds most points, with no threshold to set.
///
/// Planes are drawn through three random points (Fischler and Bolles 1981). The one that holds a fifth of the scan
/// within the least distance wins, and is fitted again to all the points within its noise.
///
/// ```
/// use formwork_core::Point;
///
/// let mut points = Vec::from_iter((0..100).map(|i| Point::new(f64::from(i % 10), f64::from(i / 10), 2.0)));
/// points.push(Point::new(3.0, 3.0, 4.0));
/// assert_eq!(formwork_fit::scan::find_table(&points)?.above(&points), [points[100]]);
/// # Ok::<(), formwork_fit::FitError>(())
/// ```
pub fn find_table(points: &[Point]) -> Result<Table, FitError> {
    /// Enough to draw three points of a fifth of the scan with a chance of 99.9%.
    const DRAWS: usize = 900;
    /// Each draw is scored on this many points, and the winner is refitted to `MOST_POINTS`. Both bound the time.
    const SCORED: usize = 1000;
    const MOST_POINTS: usize = 20_000;
    /// Each refit takes the points within this many standard deviations. The first estimate of the noise is too low, so
    /// it takes several refits for that band to widen to the whole table.
    const BAND: f64 = 3.0;
    const REFITS: usize = 12;
    let (frame, points) = CloudFrame::of(points, 3, MOST_POINTS)?;
    let few = &points[..points.len().min(SCORED)];
    // The three points that define a plane are on it, so the rank must be past them.
    let rank = (few.len() / 5).max(3).min(few.len() - 1);
    let mut random = Random::new(1);
    let planes = (0..DRAWS).filter_map(|_| {
        let [a, b, c] = [0; 3].map(|_| points[random.below(points.len())]);
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0)?;
        let mut heights = Vec::from_iter(few.iter().map(|point| normal.dot(&(point - a)).abs()));
        let noise = *heights.select_nth_unstable_by(rank, f64::total_cmp).1;
        Some(Table { point: a, normal, noise })
    });
    let mut table = planes.min_by(|a, b| a.noise.total_cmp(&b.noise)).ok_or(FitError::OnOneLine)?;
    // Even a perfect plane has the noise of rounding.
    let least = 1e-9 + 16.0 * f64::EPSILON * frame.center.coords.amax() / frame.radius;
    for _ in 0..REFITS {
        let near = points.iter().filter(move |point| table.height(**point).abs() <= BAND * table.noise + least);
        let axes = principal_axes(near.clone().map(|&point| (point, 1.0)));
        table.point = axes.mean;
        table.normal = axes.rotation * Vector::x();
        table.noise =
            (DEVIATION_PER_MEDIAN * median(near.map(|&point| table.height(point).abs()).collect())).max(least);
    }
    let sides = points.iter().map(|&point| table.height(point)).filter(|height| height.abs() > CLEARANCE * table.noise);
    let normal = if sides.map(f64::signum).sum::<f64>() < 0.0 { -table.normal } else { table.normal };
    Ok(Table { point: frame.to_world(table.point), normal, noise: table.noise * frame.radius })
}

formwork_core::approx_by_numbers!(Table, |it| it.point.iter().chain(&it.normal).copied().chain([it.noise]));

formwork_core::serde_by_fields!(Table, |it| { point: Point = it.point, normal: Vector = it.normal, noise: f64 = it.noise } => {
    use formwork_core::parameter::{direction, each, finite};
    let point = each("point", point, finite)?.into();
    Self { point, normal: direction("normal", normal)?, noise: finite("noise", noise)? }
});
