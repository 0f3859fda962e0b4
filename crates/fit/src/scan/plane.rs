use formwork_core::{Point, Random, Vector};

use super::{is_finite, median, principal_axes};
use crate::{FitError, frame::Frame};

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
        points.iter().copied().filter(|point| is_finite(point) && self.height(*point) > 4.0 * self.noise).collect()
    }
}

/// Finds the plane that holds most points, with no threshold: of planes through three random points (Fischler and Bolles
/// 1981), the one that has a fifth of the scan nearest to it, fitted again to all within its noise.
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
    /// The ratio of a normal distribution's deviation to its median absolute value.
    const PER_MEDIAN: f64 = 1.4826;
    let (frame, points) = Frame::of(points, 3, 20_000)?;
    let few = &points[..points.len().min(1000)];
    let mut random = Random::new(1);
    let planes = (0..DRAWS).filter_map(|_| {
        let [a, b, c] = [0; 3].map(|_| points[random.below(points.len())]);
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0)?;
        let mut heights = Vec::from_iter(few.iter().map(|point| normal.dot(&(point - a)).abs()));
        let noise = *heights.select_nth_unstable_by((few.len() / 5).max(3).min(few.len() - 1), f64::total_cmp).1;
        Some(Table { point: a, normal, noise })
    });
    let mut table = planes.min_by(|a, b| a.noise.total_cmp(&b.noise)).ok_or(FitError::OnOneLine)?;
    let least = 1e-9 + 16.0 * f64::EPSILON * frame.center.coords.amax() / frame.radius;
    for _ in 0..12 {
        let near = points.iter().filter(move |point| table.height(**point).abs() <= 3.0 * table.noise + least);
        let (point, axes, _) = principal_axes(near.clone().map(|&point| (point, 1.0)));
        table.point = point;
        table.normal = axes * Vector::x();
        table.noise = (PER_MEDIAN * median(near.map(|&point| table.height(point).abs()).collect())).max(least);
    }
    let sides = points.iter().map(|&point| table.height(point)).filter(|height| height.abs() > 4.0 * table.noise);
    let normal = if sides.map(f64::signum).sum::<f64>() < 0.0 { -table.normal } else { table.normal };
    Ok(Table { point: frame.to_world(table.point), normal, noise: table.noise * frame.radius })
}

formwork_core::approx_by_numbers!(Table, |it| it.point.iter().chain(&it.normal).copied().chain([it.noise]));

formwork_core::serde_by_fields!(Table, |it| { point: Point = it.point, normal: Vector = it.normal, noise: f64 = it.noise } => {
    use formwork_core::parameter::{direction, each, finite};
    let point = each("point", point, finite)?.into();
    Self { point, normal: direction("normal", normal)?, noise: finite("noise", noise)? }
});
