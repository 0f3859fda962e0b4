//! Finds the planes of a scan, and the table among them.

use formwork_core::{ParameterError, Point, Random, Vector, parameter};

use super::{DEVIATION_PER_MEDIAN, is_finite, median, principal_axes, support};
use crate::{FitError, frame::CloudFrame};

/// A point is off the table beyond this many standard deviations. With fewer, noise leaves specks of the table behind,
/// and with more, objects lose their feet.
const CLEARANCE: f64 = 4.0;

/// A plane of a scan, such as objects stand on. [`find_table`] finds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Table {
    point: Point,
    normal: Vector,
    noise: f64,
}

impl Table {
    /// The plane through `point`, with things on the side of `normal`. `noise` is that of a scan of it, or 0.
    pub fn new(point: impl Into<Point>, normal: impl Into<Vector>, noise: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            point: parameter::each("point", point.into(), parameter::finite)?.into(),
            normal: parameter::direction("normal", normal)?,
            noise: parameter::within("noise", noise, 0.0, parameter::LARGEST)?,
        })
    }

    /// The middle of its points.
    pub fn point(&self) -> Point {
        self.point
    }

    /// Its unit normal, on the side where things stand.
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
        points.iter().copied().filter(|&point| self.is_under(point)).collect()
    }

    /// Whether `point` is finite, and more than four times its noise above it.
    pub fn is_under(&self, point: Point) -> bool {
        is_finite(&point) && self.height(point) > CLEARANCE * self.noise
    }

    /// Whether `point` is within four times its noise of it.
    pub fn holds(&self, point: Point) -> bool {
        self.height(point).abs() <= CLEARANCE * self.noise
    }

    pub(super) fn flipped(self) -> Self {
        Self { normal: -self.normal, ..self }
    }

    /// The same plane in `frame`.
    pub(crate) fn within(self, frame: CloudFrame) -> Self {
        let foot = self.normal * -self.height(frame.center) / frame.radius;
        Self { point: foot.into(), noise: self.noise / frame.radius, ..self }
    }

    fn out_of(self, frame: CloudFrame) -> Self {
        Self { point: frame.to_world(self.point), noise: self.noise * frame.radius, ..self }
    }
}

/// Finds the plane that things stand on, with no threshold to set.
///
/// Of the scan's [`planes`], it is the one that has most points close above it. So it is the table, and not the floor or
/// a wall. A scan with no flat part gives the plane that fits it best, with a large noise.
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
    let search = PlaneSearch::new(points)?;
    let mut planes = search.flat_planes();
    if planes.is_empty() {
        planes.extend(search.dominant(&search.sample));
    }
    Ok(support::choose(&planes, &search.sample, None).ok_or(FitError::OnOneLine)?.out_of(search.frame))
}

/// As [`find_table`], for a scan from `eye`, which is above the table. It is `None` if the scan has no flat plane.
pub fn find_support(points: &[Point], eye: Point) -> Option<Table> {
    let search = PlaneSearch::new(points).ok()?;
    let table = support::choose(&search.flat_planes(), &search.sample, Some(search.frame.to_local(eye)))?;
    Some(table.out_of(search.frame))
}

/// Up to four planes that each hold a twelfth of the scan or more. Their normals may face either way.
///
/// Planes are drawn through three random points (Fischler and Bolles 1981). The one that holds a fifth of the points
/// within the least distance wins, and is fitted again to all those within its noise. Its points are then set aside.
///
/// ```
/// use formwork_core::Point;
///
/// let sheet = |at: fn(f64, f64) -> Point| (0..100).map(move |i| at(f64::from(i % 10), f64::from(i / 10)));
/// let corner = Vec::from_iter(sheet(|u, v| Point::new(u, v, -1.0)).chain(sheet(|u, v| Point::new(-1.0, u, v))));
/// assert_eq!(formwork_fit::scan::planes(&corner).len(), 2);
/// ```
pub fn planes(points: &[Point]) -> Vec<Table> {
    let Ok(search) = PlaneSearch::new(points) else { return Vec::new() };
    search.flat_planes().into_iter().map(|plane| plane.out_of(search.frame)).collect()
}

/// A sample of a scan, in its normalised frame.
struct PlaneSearch {
    frame: CloudFrame,
    sample: Vec<Point>,
}

impl PlaneSearch {
    fn new(points: &[Point]) -> Result<Self, FitError> {
        /// It bounds the time.
        const MOST_POINTS: usize = 20_000;
        let (frame, sample) = CloudFrame::of(points, 3, MOST_POINTS)?;
        Ok(Self { frame, sample })
    }

    fn dominant(&self, points: &[Point]) -> Option<Table> {
        /// Enough to draw three points of a fifth of the scan with a chance of 99.9%.
        const DRAWS: usize = 900;
        /// Each draw is scored on this many points, which bounds the time.
        const SCORED: usize = 1000;
        // Even a perfect plane has the noise of rounding.
        let least = 1e-9 + 16.0 * f64::EPSILON * self.frame.center.coords.amax() / self.frame.radius;
        dominant_plane(points, DRAWS, SCORED, least)
    }

    fn flat_planes(&self) -> Vec<Table> {
        /// A floor, a table and two walls.
        const MOST_PLANES: usize = 4;
        /// A plane's noise is under this share of its spread. A depth camera's table has 0.01, and a ball's cap 0.1 or more.
        const FLAT: f64 = 0.05;
        let least = (self.sample.len() / 12).max(3);
        let mut planes = Vec::new();
        let mut rest = self.sample.clone();
        while planes.len() < MOST_PLANES && rest.len() >= least {
            let Some(plane) = self.dominant(&rest) else { break };
            let (on, off): (Vec<_>, Vec<_>) = rest.iter().partition(|point| plane.holds(**point));
            let spread = principal_axes(on.iter().map(|&point| (point, 1.0))).spreads.y;
            if on.len() < least || plane.noise > FLAT * spread {
                break;
            }
            planes.push(plane);
            rest = off;
        }
        planes
    }
}

/// The best of so many `draws`, each `scored` on that many of the `points`, which must be in random order. Its noise
/// is `least` or more.
pub(crate) fn dominant_plane(points: &[Point], draws: usize, scored: usize, least: f64) -> Option<Table> {
    /// Each refit takes the points within this many standard deviations. The first estimate of the noise is too low, so
    /// it takes several refits for that band to widen to the whole table.
    const BAND: f64 = 3.0;
    const REFITS: usize = 12;
    let few = &points[..points.len().min(scored)];
    // The three points that define a plane are on it, so the rank must be past them.
    let rank = (few.len() / 5).max(3).min(few.len().checked_sub(1)?);
    let mut random = Random::new(1);
    let planes = (0..draws).filter_map(|_| {
        let [a, b, c] = [0; 3].map(|_| points[random.below(points.len())]);
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0)?;
        let mut heights = Vec::from_iter(few.iter().map(|point| normal.dot(&(point - a)).abs()));
        let noise = *heights.select_nth_unstable_by(rank, f64::total_cmp).1;
        Some(Table { point: a, normal, noise })
    });
    let mut table = planes.min_by(|a, b| a.noise.total_cmp(&b.noise))?;
    for _ in 0..REFITS {
        let near = points.iter().filter(move |point| table.height(**point).abs() <= BAND * table.noise + least);
        let axes = principal_axes(near.clone().map(|&point| (point, 1.0)));
        table.point = axes.mean;
        table.normal = axes.rotation * Vector::x();
        table.noise =
            (DEVIATION_PER_MEDIAN * median(near.map(|&point| table.height(point).abs()).collect())).max(least);
    }
    Some(table)
}

formwork_core::approx_by_numbers!(Table, |it| it.point.iter().chain(&it.normal).copied().chain([it.noise]));

formwork_core::serde_by_fields!(Table, |it| { point: Point = it.point, normal: Vector = it.normal, noise: f64 = it.noise } => {
    Self::new(point, normal, noise)?
});
