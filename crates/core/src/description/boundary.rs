//! The faces that a solid gives of itself, so that no grid has to find them.

use std::{f64::consts::PI, fmt, sync::Arc};

use nalgebra::{Affine3, Point2};

use crate::{Aabb, Interval, Mesh, Point};

/// A closed polygon with the solid on its left. The last corner joins the first.
pub type Polygon = Vec<Point2<f64>>;

/// What a mesher asks of a solid's [`Faces`], in the solid's own coordinates.
#[derive(Clone, Copy, Debug)]
pub struct FaceRequest {
    tolerance: f64,
    region: Aabb,
}

impl FaceRequest {
    /// The most triangles that a mesher takes from all the faces of a solid. It contours a solid that has more.
    pub const MAX_TRIANGLES: usize = 1 << 22;

    /// Asks for faces within `tolerance` of the surface, wherever that is in `region`.
    pub fn new(tolerance: f64, region: Aabb) -> Self {
        Self { tolerance, region }
    }

    /// The greatest distance allowed between faces and surface.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The finite box in which the faces must be right. An endless solid closes them anywhere outside it.
    pub fn region(&self) -> Aabb {
        self.region
    }
}

/// The function that gives a solid's [`Boundary`]. Where it gives `None`, the solid is contoured as a field.
#[derive(Clone)]
pub struct Faces(Arc<FacesFn>);

type FacesFn = dyn Fn(&FaceRequest) -> Option<Boundary> + Send + Sync;

impl Faces {
    /// Wraps the function.
    pub fn new(boundary: impl Fn(&FaceRequest) -> Option<Boundary> + Send + Sync + 'static) -> Self {
        Self(Arc::new(boundary))
    }

    /// Calls the function.
    pub fn boundary(&self, request: &FaceRequest) -> Option<Boundary> {
        (self.0)(request)
    }
}

impl fmt::Debug for Faces {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Faces")
    }
}

/// The closed surface of a solid, as flat faces or as an outline to be swept.
///
/// ```
/// use formwork_core::{Interval, description::{Boundary, Faces}};
///
/// let wedge = Faces::new(|_| {
///     let outline = vec![[0.0, 0.0].into(), [4.0, 0.0].into(), [0.0, 3.0].into()];
///     Some(Boundary::prism(vec![outline], Interval::new(0.0, 1.0)))
/// });
/// ```
#[derive(Clone, Debug)]
pub struct Boundary {
    form: Form,
    placement: Affine3<f64>,
    error: f64,
}

/// The data of a [`Boundary`]. Its constructors explain each variant.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub enum Form {
    Prism { outline: Vec<Polygon>, heights: Interval },
    Revolution { profile: Vec<Polygon> },
    SphericalProduct { profile: Vec<Polygon>, section: Polygon },
    Triangles(Arc<Triangles>),
}

/// A closed mesh, and how a boolean may treat it.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Triangles {
    pub mesh: Mesh,
    /// How far rounding may have moved each vertex. It is empty if the mesh has all the digits of an f64.
    pub roundings: Vec<f64>,
    pub may_cross_itself: bool,
    /// Whether triangles stay as they are where nothing cuts them. Otherwise those in one plane are merged.
    pub is_kept: bool,
    /// A shell of the result that has some of these triangles is dropped if it is thinner than this. It is for faces that
    /// graze those of other operands, and may leave specks that the solid does not have.
    pub speck_size: f64,
}

impl Boundary {
    /// `outline`, swept along z over `heights`.
    pub fn prism(outline: Vec<Polygon>, heights: Interval) -> Self {
        Self::of(Form::Prism { outline, heights })
    }

    /// A box.
    pub fn cuboid(aabb: &Aabb) -> Self {
        let rectangle = [0, 1, 3, 2].map(|corner| aabb.corner(corner).xy());
        Self::prism(vec![rectangle.to_vec()], aabb.intervals()[2])
    }

    /// `profile`, turned about the z axis. Its x is the distance from the axis, and its y is z.
    ///
    /// The mesher chooses the angles, so that faces with one axis get the same. For that it uses what the
    /// [error](Self::with_error) leaves of the tolerance, so a curved profile should take half.
    pub fn revolution(profile: Vec<Polygon>) -> Self {
        Self::of(Form::Revolution { profile })
    }

    /// The points (r·x, r·y, z), for each (r, z) of `profile` and (x, y) of `section` (Barr 1981, "Superquadrics and
    /// angle-preserving transformations"). The section goes once round the origin.
    pub fn spherical_product(profile: Vec<Polygon>, section: Polygon) -> Self {
        Self::of(Form::SphericalProduct { profile, section })
    }

    /// The points that a closed `mesh` winds round. It may cross itself. Its triangles are kept where nothing cuts them.
    pub fn mesh(mesh: Mesh) -> Self {
        Self::triangles(Arc::new(Triangles { mesh, may_cross_itself: true, is_kept: true, ..Triangles::default() }))
    }

    #[doc(hidden)]
    pub fn triangles(triangles: Arc<Triangles>) -> Self {
        Self::of(Form::Triangles(triangles))
    }

    fn of(form: Form) -> Self {
        Self { form, placement: Affine3::identity(), error: 0.0 }
    }

    /// Applies `map` to the faces.
    pub fn placed(self, map: Affine3<f64>) -> Self {
        Self { placement: map * self.placement, ..self }
    }

    /// Says how far the placed faces may be from the true surface. The default, 0, says that they are exact.
    pub fn with_error(self, error: f64) -> Self {
        Self { error, ..self }
    }

    #[doc(hidden)]
    pub fn into_parts(self) -> (Form, Affine3<f64>, f64) {
        (self.form, self.placement, self.error)
    }
}

/// The number of sides of a polygon whose corners are on a circle of `radius`, and that is within `tolerance` of it.
///
/// It is π / acos(1 - tolerance / radius), raised to a multiple of 4 so that there is a corner on each axis. It is at
/// least 12, so that a pin that is thinner than the tolerance is still round. `None` means too many.
pub fn circle_sides(radius: f64, tolerance: f64) -> Option<usize> {
    let half_angle = 2.0 * (0.5 * tolerance / radius).min(1.0).sqrt().asin();
    let sides = 4.0 * (PI / half_angle / 4.0).ceil().max(3.0);
    (sides <= FaceRequest::MAX_TRIANGLES as f64 / 4.0).then_some(sides as usize)
}

/// The corners of a regular polygon on the unit circle, from (1, 0). `sides` is a multiple of 4, and each quarter is
/// an exact copy of the first.
pub fn unit_circle(sides: usize) -> Polygon {
    let quarter = sides / 4;
    let sine = |step: usize| (PI / 2.0 * (step as f64 / quarter as f64)).sin();
    let mut corners = Vec::from_iter((0..quarter).map(|step| Point2::new(sine(quarter - step), sine(step))));
    for index in 0..3 * quarter {
        corners.push(Point2::new(0.0 - corners[index].y, corners[index].x));
    }
    corners
}

/// A polyline within `tolerance` of a curve that has no inflection, from parameter 0 to 1. `None` means too many points.
///
/// The curve is halved until it is flat, and each chord then spans as many of those pieces as it can.
pub fn flatten_arc(curve: &dyn Fn(f64) -> Point2<f64>, tolerance: f64) -> Option<Vec<Point2<f64>>> {
    /// The share of the tolerance that the middle of a piece may use. Its other points then use at most twice that.
    const FINE_SHARE: f64 = 1.0 / 32.0;
    /// Every piece is at most this long in the parameter, whose pace may be very uneven.
    const LONGEST_STEP: f64 = 1.0 / 8.0;
    const MAX_POINTS: usize = 1 << 16;
    let mut fine = vec![curve(0.0)];
    let mut start = 0.0;
    let mut ends = vec![(1.0, curve(1.0))];
    while let Some(&(end, last)) = ends.last() {
        let middle = (start + end) / 2.0;
        let point = curve(middle);
        let is_flat = off_chord(point, fine[fine.len() - 1], last) <= FINE_SHARE * tolerance;
        if is_flat && end - start <= LONGEST_STEP || end - start <= f64::EPSILON {
            fine.push(last);
            start = end;
            ends.pop();
        } else {
            ends.push((middle, point));
        }
        if fine.len() > MAX_POINTS {
            return None;
        }
    }
    let allowed = (1.0 - 2.0 * FINE_SHARE) * tolerance;
    let fits = |run: &[Point2<f64>]| run.iter().all(|&p| off_chord(p, run[0], run[run.len() - 1]) <= allowed);
    let mut polyline = vec![fine[0]];
    let mut first = 0;
    while first + 1 < fine.len() {
        let last = (first + 2..fine.len()).take_while(|&last| fits(&fine[first..=last])).last().unwrap_or(first + 1);
        polyline.push(fine[last]);
        first = last;
    }
    Some(polyline)
}

fn off_chord(point: Point2<f64>, from: Point2<f64>, to: Point2<f64>) -> f64 {
    let chord = to - from;
    if chord.norm() > 0.0 { chord.perp(&(point - from)).abs() / chord.norm() } else { (point - from).norm() }
}

/// Where a deformation takes each point.
///
/// ```
/// use formwork_core::{Point, description::PointMap};
///
/// let wave = PointMap::new(|p| Point::new(p.x, p.y, p.z + p.x.sin()));
/// assert_eq!(wave.apply(Point::origin()), Point::origin());
/// ```
#[derive(Clone)]
pub struct PointMap {
    map: Arc<dyn Fn(Point) -> Point + Send + Sync>,
    feature_size: f64,
    has_slow_inverse: bool,
}

impl PointMap {
    /// Wraps a smooth map.
    pub fn new(map: impl Fn(Point) -> Point + Send + Sync + 'static) -> Self {
        Self { map: Arc::new(map), feature_size: f64::INFINITY, has_slow_inverse: false }
    }

    /// Gives the width of the map's smallest feature, such as a dent, so that a mesher looks for it within large faces.
    pub fn with_feature_size(self, feature_size: f64) -> Self {
        Self { feature_size, ..self }
    }

    /// The width of the smallest feature. It is infinite unless it was given.
    pub fn feature_size(&self) -> f64 {
        self.feature_size
    }

    /// Says that the deformed field is slow to find or to bound. A mesher then meshes the child and moves its triangles,
    /// even where it would rather contour the field.
    pub fn with_slow_inverse(self, has_slow_inverse: bool) -> Self {
        Self { has_slow_inverse, ..self }
    }

    /// Whether the deformed field was [said to be slow](Self::with_slow_inverse).
    pub fn has_slow_inverse(&self) -> bool {
        self.has_slow_inverse
    }

    /// Where `point` goes.
    pub fn apply(&self, point: Point) -> Point {
        (self.map)(point)
    }
}

impl fmt::Debug for PointMap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PointMap")
    }
}
