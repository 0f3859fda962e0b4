//! From a whole frame to the objects on its table.

mod grouping;
mod vessel;

use formwork_core::{Aabb, ParameterError, Point, Progress, Shape, Solid, Vector, parallel};
use grouping::{Group, Grouping};
pub use vessel::Vessel;

use crate::{
    Fit, FitError, FitWarning, Fitter, Model, Primitive,
    scan::{self, Footprint, FreeSpace, Table},
};

/// Finds the plane in a depth camera's frame, parts the objects on it, and fits a superellipsoid to each.
///
/// No solid sinks into the plane, and each keeps out of the space that the camera saw through. Objects may touch, be
/// stacked, or hide parts of each other. It needs no setting but the eye, in any unit.
///
/// ```
/// use formwork_core::{Point, Ray, Solid, Vector};
/// use formwork_csg::Transform;
/// use formwork_fit::ObjectFinder;
/// use formwork_superquadric::Superellipsoid;
///
/// let ball = Superellipsoid::ellipsoid([1.0; 3])?.translate([0.0, 0.0, 1.0])?;
/// let eye = Point::new(0.0, -6.0, 8.0);
/// let mut frame = Vec::new();
/// for pixel in 0..3600 {
///     let on_table = Point::new(f64::from(pixel % 60) / 10.0 - 3.0, f64::from(pixel / 60) / 10.0 - 2.0, 0.0);
///     let ray = Ray::new(eye, on_table - eye)?;
///     frame.push(ball.spans(&ray).next().map_or(on_table, |span| ray.at(span.enter)));
/// }
/// let found = ObjectFinder::new(eye).find(&frame)?;
/// let [object] = found.objects() else { panic!("there is one object") };
/// assert!((object.primitive().pose().translation.vector - Vector::z()).norm() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ObjectFinder {
    eye: Point,
    support: Option<Table>,
    progress: Progress,
}

/// What an [`ObjectFinder`] found.
#[derive(Clone, Debug)]
pub struct Objects {
    table: Option<Table>,
    objects: Vec<Object>,
}

/// One object of a frame.
#[derive(Clone, Debug)]
pub struct Object {
    indices: Vec<usize>,
    fit: Fit,
    vessel: Option<Vessel>,
}

impl Objects {
    /// The plane that they stand on, if the frame shows one.
    pub fn table(&self) -> Option<Table> {
        self.table
    }

    /// The objects, from that with most points to that with fewest.
    pub fn objects(&self) -> &[Object] {
        &self.objects
    }

    /// Why there are no objects, if there are none. Each object's fit has its own warnings.
    pub fn warning(&self) -> Option<FitWarning> {
        self.objects.is_empty().then_some(if self.table.is_some() {
            FitWarning::NoObjects
        } else {
            FitWarning::NoPlane
        })
    }
}

impl Object {
    /// Which of the frame's points are its own, in rising order.
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    /// The fit to those points.
    pub fn fit(&self) -> &Fit {
        &self.fit
    }

    /// Its superellipsoid and pose. It has no taper and no bend, so it is convex. It fills a vessel.
    pub fn primitive(&self) -> Primitive {
        self.fit.primitives[0]
    }

    /// Its wall, if it is an upright cup or bowl that the camera saw into.
    pub fn vessel(&self) -> Option<Vessel> {
        self.vessel
    }

    /// The solid: the vessel if it is one, and otherwise the primitive.
    pub fn to_solid(&self) -> Result<Shape, ParameterError> {
        self.vessel.map_or_else(|| self.primitive().to_solid(), |vessel| vessel.to_solid())
    }
}

impl ObjectFinder {
    /// A finder for frames that were taken from `eye`.
    pub fn new(eye: impl Into<Point>) -> Self {
        Self { eye: eye.into(), support: None, progress: Progress::default() }
    }

    /// Takes `table` for the plane, and does not search for one. Points within four times its noise belong to it.
    pub fn with_support(self, table: Table) -> Self {
        Self { support: Some(table), ..self }
    }

    /// Reports to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Finds the objects among `points`. Those that are stray or not finite are skipped, and repeated ones count once.
    ///
    /// A frame with no plane or no object gives an empty result with a [warning](Objects::warning). An eye that is not
    /// finite, or is inside an object, is an error.
    pub fn find(&self, points: &[Point]) -> Result<Objects, FitError> {
        /// The frame is thinned in the ratio that would leave this many of all its points. At 640 × 480 they are then
        /// two or three times the noise apart.
        const THINNED: f64 = 32_000.0;
        let readings = scan::distinct(points);
        let frame = Vec::from_iter(readings.iter().map(|&index| points[index]));
        let free_space = FreeSpace::new(self.eye, &frame)?;
        let Some(table) = self.support.or_else(|| scan::find_support(&frame, self.eye)) else {
            return Ok(Objects { table: None, objects: Vec::new() });
        };
        let above = Vec::from_iter(readings.into_iter().filter(|&index| table.is_under(points[index])));
        let places = |indices: &[usize]| Vec::from_iter(indices.iter().map(|&index| points[index]));
        // Thinning would leave strays as dense as surfaces.
        let above = Vec::from_iter(scan::without_outliers(&places(&above)).into_iter().map(|kept| above[kept]));
        let raised = places(&above);
        let count = raised.len() as f64 * (THINNED / frame.len() as f64).min(1.0);
        let thinned = Vec::from_iter(scan::thin(&raised, count as usize).into_iter().map(|index| raised[index]));
        self.check_eye(&thinned, &table)?;
        self.progress.report(0.1)?;

        let supported = Fitter::new(Model::Superquadric).with_support(table);
        let fitter = supported.clone().with_free_space(free_space.clone());
        let footprint = self.support.is_none().then(|| Footprint::of(&table, &frame));
        let grouping = Grouping::new(&thinned, table, &free_space, fitter.clone().without_resting());
        let groups = grouping.groups(footprint.as_ref(), &self.progress.stage(0.1, 0.8))?;

        let fitted =
            parallel::map(hand_out(&groups, &thinned, points, &above).into_iter().enumerate(), |(own, indices)| {
                self.progress.check()?;
                let vessel = groups[own].vessel;
                let fitter = if vessel.is_some() { &supported } else { &fitter };
                let fitter = fitter.clone().starting_from(&groups[own].fit);
                let fitter = if is_stacked(own, &groups, &table) { fitter.without_resting() } else { fitter };
                let fit = fitter.fit(&places(&indices))?;
                Ok(Object { indices, fit, vessel })
            });
        let mut objects = fitted.into_iter().collect::<Result<Vec<_>, FitError>>()?;
        objects.sort_by_key(|object| std::cmp::Reverse(object.indices.len()));
        self.progress.report(1.0)?;
        Ok(Objects { table: Some(table), objects })
    }

    /// Fails if one cluster of `points`, with their feet on the table, surrounds the eye. A camera sees nothing behind it.
    fn check_eye(&self, points: &[Point], table: &Table) -> Result<(), FitError> {
        for cluster in scan::clusters(points, None)? {
            let with_foot =
                |&index: &usize| [points[index], points[index] - table.normal() * table.height(points[index])];
            let ways = cluster.iter().flat_map(with_foot).filter_map(|point| (point - self.eye).try_normalize(0.0));
            if cluster.len() >= Fitter::MIN_POINTS && !fit_in_a_half_space(&Vec::from_iter(ways)) {
                return Err(FitError::EyeInside { eye: self.eye });
            }
        }
        Ok(())
    }
}

/// Whether some direction makes an acute angle with each of the unit vectors `ways`, by the perceptron's rule.
fn fit_in_a_half_space(ways: &[Vector]) -> bool {
    /// The rule needs at most 1 / sin²δ steps, where δ is the angle to spare. These allow for about 3°.
    const STEPS: usize = 400;
    let mut direction = Vector::zeros();
    (0..STEPS).any(|_| {
        let worst = ways.iter().min_by(|a, b| a.dot(&direction).total_cmp(&b.dot(&direction)));
        worst.filter(|way| way.dot(&direction) <= 0.0).map(|way| direction += way).is_none()
    })
}

/// For each group, those of the `points` at `indices` whose nearest among the `thinned` is its member.
fn hand_out(groups: &[Group], thinned: &[Point], points: &[Point], indices: &[usize]) -> Vec<Vec<usize>> {
    let mut owners = vec![None; thinned.len()];
    for (owner, group) in groups.iter().enumerate() {
        group.members.iter().for_each(|&member| owners[member] = Some(owner));
    }
    let tree = scan::index(thinned);
    let mut shares = vec![Vec::new(); groups.len()];
    for &index in indices {
        if let Some(owner) = tree.nearest_few(points[index], 1).first().and_then(|nearest| owners[nearest.0]) {
            shares[owner].push(index);
        }
    }
    shares
}

/// Whether another group's solid lies between the one at `own` and the table.
fn is_stacked(own: usize, groups: &[Group], table: &Table) -> bool {
    /// The solid's centre and the points this far toward its box's corners are dropped to the table in so many steps.
    const INSET: f64 = 0.7;
    const STEPS: u32 = 24;
    let primitive = groups[own].fit.primitives[0];
    let core = Aabb::around(Point::origin(), primitive.shape().radii() * INSET);
    let tops = (0..8).map(|corner| core.corner(corner)).chain([Point::origin()]).map(|top| primitive.pose() * top);
    let mut below = tops.flat_map(|top| {
        (0..STEPS).map(move |step| top - table.normal() * table.height(top) * f64::from(step) / f64::from(STEPS))
    });
    below.any(|point| (0..groups.len()).any(|other| other != own && groups[other].fit.solid().contains(point)))
}
