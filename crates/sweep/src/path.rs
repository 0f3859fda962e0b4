use formwork_core::{Description, Kind, ParameterError, Point, Shape, Vector, parameter};
use formwork_spline::{BSpline, Curve, Frames, PlaneRegion};

use crate::{
    Point2, SweepError, error,
    faceted::{self, Facets},
    polygons, records,
    skin::{self, Skin},
};

const KIND: Kind = Kind::built_in("sweep", |it| {
    let sweep = PathSweep {
        region: records::region(it.parameters())?,
        path: records::curve(&it.get("path")?)?,
        up: it.get("up")?,
        twist: it.get("twist")?,
        tolerance: it.get("tolerance")?,
    };
    Ok(sweep.build()?)
});

/// A path has a corner where its direction jumps by more than this many radians.
const LEAST_CORNER: f64 = 1e-6;

/// A region carried along a path, square to it, and turning about it as little as can be.
///
/// The region's origin follows the path. Its y starts nearest to the direction `up`, and it is seen from ahead. Corners
/// are mitred, and a curved path counts as straight within a mitre. A closed path gives a ring. The solid may run into
/// itself, but a bend that is tighter than the region is wide is [an error](SweepError::Folds).
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_spline::{BSpline, PlaneRegion};
/// use formwork_sweep::PathSweep;
///
/// let moulding = PlaneRegion::new([BSpline::polyline([[-1.0, 0.0], [1.0, 0.0], [0.0, 2.0]])?])?;
/// let path = BSpline::polyline([[0.0, 0.0, 0.0], [9.0, 0.0, 0.0], [9.0, 6.0, 0.0]])?;
/// let frame = PathSweep::new(moulding, path).build()?;
/// assert!(frame.contains(Point::new(9.8, -0.8, 0.1)) && frame.contains(Point::new(9.0, 3.0, 1.9)));
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct PathSweep {
    region: PlaneRegion,
    path: BSpline<3>,
    up: Vector,
    twist: f64,
    tolerance: Option<f64>,
}

/// Where the region's origin and axes are, at some length along the path.
#[derive(Clone, Copy)]
struct Station {
    length: f64,
    origin: Point,
    axes: [Vector; 2],
    /// How far a mitre here reaches along the path, for each unit of the region's width.
    mitre: f64,
}

impl Station {
    fn place(&self, point: Point2) -> Point {
        self.origin + self.axes[0] * point.x + self.axes[1] * point.y
    }

    fn normal(&self) -> Vector {
        self.axes[0].cross(&self.axes[1]).normalize()
    }

    /// The section by the plane that halves the corner from here to `leaving`.
    fn mitred(self, leaving: &Self) -> Result<Self, SweepError> {
        let arriving = self.normal();
        let turn = (leaving.normal() - arriving).norm();
        let halfway = arriving + leaving.normal();
        if turn <= LEAST_CORNER {
            return Ok(self);
        }
        if halfway.norm() <= LEAST_CORNER {
            return Err(SweepError::Folds { near: self.origin });
        }
        let axes = self.axes.map(|axis| axis - arriving * (axis.dot(&halfway) / arriving.dot(&halfway)));
        Ok(Self { axes, mitre: turn / halfway.norm(), ..self })
    }
}

impl PathSweep {
    /// `region` along `path`, with z up.
    pub fn new(region: PlaneRegion, path: impl Into<BSpline<3>>) -> Self {
        Self { region, path: path.into(), up: Vector::z(), twist: 0.0, tolerance: None }
    }

    /// Sets the direction that the region's y starts nearest to. If the path starts along it, the region's y starts
    /// nearest to the y axis instead.
    pub fn with_up(self, up: impl Into<Vector>) -> Self {
        Self { up: up.into(), ..self }
    }

    /// Turns the region by `twist` radians over the path's length, as a right-handed screw. On a closed path, it must
    /// be a whole number of turns.
    pub fn with_twist(self, twist: f64) -> Self {
        Self { twist, ..self }
    }

    /// Sets how far the field's surface may be from a curved one.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Checks the numbers, and makes the solid.
    pub fn build(self) -> Result<Shape, SweepError> {
        let mut up = parameter::direction("up", self.up)?;
        let (sin, cos) = parameter::finite("twist", self.twist)?.sin_cos();
        if self.path.is_closed() && (sin.abs() > LEAST_CORNER || cos < 0.0) {
            return Err(ParameterError::new("twist", self.twist, "a whole number of turns on a closed path").into());
        }
        let [low, high] = self.path.bounds();
        let size = parameter::positive("the path's size", (high - low).max())? + 2.0 * polygons::reach(&self.region)?;
        let tolerance = faceted::tolerance(self.tolerance, size)?;
        if self.path.tangent(self.path.domain().low()).cross(&up).norm() <= LEAST_CORNER {
            up = Vector::y();
        }
        let frames = Frames::new(self.path.clone(), up)?;
        let it = self.clone();
        let description = Description::deferred(KIND, move || {
            records::of_region(&it.region)
                .with("path", records::of_curve(&it.path))
                .with("up", it.up)
                .with("twist", it.twist)
                .with_optional("tolerance", it.tolerance)
        });
        faceted::solid(description, tolerance, move |tolerance| self.facets(&frames, tolerance))
    }

    fn facets(&self, frames: &Frames<BSpline<3>>, tolerance: f64) -> Result<Facets, SweepError> {
        // The region's curves, the paths of its corners and the quads between them each take a third.
        let third = tolerance / 3.0;
        let section = polygons::flatten(&self.region, third)?;
        let stations = self.stations(frames, &BSpline::<2>::hull_of(&section.concat()), third)?;
        let mut skin = Skin::swept(&section, stations.len() - 1, |step| {
            let station = stations[step];
            move |point| station.place(point)
        })?;
        if self.path.is_closed() {
            skin.close();
        }
        for ([low, high], [from, to]) in skin.layers.array_windows().zip(stations.array_windows()) {
            let forward = to.origin - from.origin;
            if let Some((&near, _)) = low.iter().zip(high).find(|&(a, b)| (b - a).dot(&forward) <= 0.0) {
                return Err(SweepError::Folds { near });
            }
        }
        let is_exact = skin.divide(third)? && self.path.degree() == 1 && !polygons::is_curved(&self.region);
        Ok(Facets::new(skin.mesh()?, if is_exact && self.twist == 0.0 { 0.0 } else { tolerance }))
    }

    /// Stations between which each point of `rim` moves straight, to within `tolerance`.
    fn stations(
        &self,
        frames: &Frames<BSpline<3>>,
        rim: &[Point2],
        tolerance: f64,
    ) -> Result<Vec<Station>, SweepError> {
        /// A span is halved at most this often. Only a cusp needs more.
        const DEEPEST: u32 = 24;
        /// A path pauses where it has this share of its speed, as at a repeated control point.
        const PAUSE: f64 = 1e-5;
        let lengths = self.path.arc_length();
        let station = |t: f64| {
            let frame = frames.at(t);
            let length = lengths.length_at(t);
            let (sin, cos) = (self.twist * length / lengths.total()).sin_cos();
            let [x, y] = [-frame.binormal, frame.normal];
            Station { length, origin: frame.point, axes: [x * cos + y * sin, y * cos - x * sin], mitre: 0.0 }
        };
        let is_straight = |[start, end]: [f64; 2], from: &Station, to: &Station| {
            let is_near = |share: f64| {
                let between = station(start + share * (end - start));
                let along = (between.length - from.length) / (to.length - from.length);
                let off = |&p: &Point2| (from.place(p).lerp(&to.place(p), along) - between.place(p)).norm();
                rim.iter().all(|p| off(p) <= tolerance)
            };
            let twist = self.twist.abs() * (to.length - from.length) / lengths.total();
            twist.max(from.normal().angle(&to.normal())) <= skin::WIDEST_TURN
                && [0.5, 0.25, 0.75].into_iter().all(is_near)
        };
        error::triangles(2.0 * rim.len() as f64 * self.twist.abs() / skin::WIDEST_TURN)?;
        let mut stations: Vec<Station> = Vec::new();
        for &[mut start, end] in self.path.breaks().array_windows() {
            let mut from = station(start);
            // The frame at a break is that of the span after it. Just before a pause, the direction is all rounding.
            let speed = |t: f64| self.path.derivative(t, 1).norm();
            let is_paused = speed(end.next_down()) <= PAUSE * speed(start.midpoint(end));
            let before = if is_paused { end - PAUSE * (end - start) } else { end.next_down() };
            let arrival = Station { origin: self.path.point(end.next_down()), ..station(before) };
            if (arrival.length - from.length) <= crate::ROUNDING * lengths.total() {
                continue;
            }
            let gap = stations.last().map_or(0.0, |arriving| (arriving.origin - from.origin).norm());
            if gap > LEAST_CORNER * lengths.total() {
                return Err(ParameterError::new(format!("the path's jump at the parameter {start}"), gap, "0").into());
            }
            let joint = stations.pop().map_or(Ok(from), |arriving| arriving.mitred(&from))?;
            stations.push(joint);
            let mut ends = vec![(end, arrival, 0)];
            while let Some((end, to, depth)) = ends.pop() {
                if is_straight([start, end], &from, &to) {
                    stations.push(to);
                    error::triangles(2.0 * rim.len() as f64 * stations.len() as f64)?;
                    (start, from) = (end, to);
                } else if depth < DEEPEST {
                    let middle = start.midpoint(end);
                    ends.extend([(end, to, depth + 1), (middle, station(middle), depth + 1)]);
                } else {
                    return Err(SweepError::Folds { near: from.origin });
                }
            }
        }
        let last = stations.len().checked_sub(1).ok_or(SweepError::Empty { what: "the path" })?;
        if self.path.is_closed() {
            stations[last] = stations[last].mitred(&stations[0])?;
            stations[0] = Station { length: 0.0, ..stations[last] };
        }
        Ok(clear_of_mitres(&stations, rim.iter().map(|p| p.coords.norm()).fold(0.0, f64::max)))
    }
}

/// The ends, the corners, and the other stations that no mitre of a region of radius `reach` passes.
fn clear_of_mitres(stations: &[Station], reach: f64) -> Vec<Station> {
    /// The room for a mitre, as a multiple of what it needs on a straight path.
    const ROOM: f64 = 1.25;
    let corners = Vec::from_iter(stations.iter().filter(|station| station.mitre > 0.0));
    let is_kept = |&(index, station): &(usize, &Station)| {
        let next = corners.partition_point(|corner| corner.length < station.length);
        let mut beside = corners[next.saturating_sub(1)..].iter().take(2);
        let is_fixed = index == 0 || index + 1 == stations.len() || station.mitre > 0.0;
        is_fixed || beside.all(|corner| (corner.length - station.length).abs() > ROOM * corner.mitre * reach)
    };
    stations.iter().enumerate().filter(is_kept).map(|(_, station)| *station).collect()
}
