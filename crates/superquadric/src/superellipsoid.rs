use std::f64::consts::{FRAC_PI_2, PI};

use formwork_core::{
    Aabb, BuildError, Column, Description, Enclosure, Interval, InvalidMesh, Kind, Packet, ParameterError,
    ParametricSurface, Point, Points, Pruned, QuadMesh, Region, Shape, Side, Solid, Vector, derive_solid, march,
    nalgebra::Matrix3,
    parameter,
    recording::{Recording, Symbol},
    simd::Real,
};

use crate::{cast, curve, distance::Distance, even, faces, gauge::Gauge, nearest::Search, norm::Norm, quads};

/// A superellipsoid (Barr 1981), centred at the origin.
///
/// The exponent ε₁ shapes the profile along z, and ε₂ the cross-section. Near 0 they give a box, at 1 an ellipsoid,
/// at 2 an octahedron, and above that a star. The field is the least radius times ([`gauge`](Self::gauge) - 1).
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_superquadric::Superellipsoid;
///
/// let can = Superellipsoid::new([1.0, 1.0, 2.0], [0.1, 1.0])?;
/// assert!(can.contains(Point::new(0.9, 0.0, 1.8)) && !can.contains(Point::new(0.9, 0.9, 0.0)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Superellipsoid {
    radii: [f64; 3],
    inverse_radii: [f64; 3],
    least_radius: f64,
    gauge: Gauge,
}

impl Superellipsoid {
    /// The solid with half-widths `radii`, and `exponents` [ε₁, ε₂] in [`EXPONENTS`](crate::EXPONENTS).
    pub fn new(radii: impl Into<Vector>, exponents: [f64; 2]) -> Result<Self, ParameterError> {
        let radii = parameter::each("radii", radii.into(), parameter::positive)?;
        let [profile, section] = Norm::pair(exponents)?;
        let inverse_radii = radii.map(f64::recip);
        let least_radius = Vector::from(radii).min();
        Ok(Self { radii, inverse_radii, least_radius, gauge: Gauge { profile, section } })
    }

    /// The ellipsoid with half-widths `radii`.
    pub fn ellipsoid(radii: impl Into<Vector>) -> Result<Self, ParameterError> {
        Self::new(radii, [1.0; 2])
    }

    /// The half-widths along x, y and z.
    pub fn radii(&self) -> Vector {
        self.radii.into()
    }

    /// [ε₁, ε₂].
    pub fn exponents(&self) -> [f64; 2] {
        [self.gauge.profile.exponent(), self.gauge.section.exponent()]
    }

    /// Whether the solid is convex, as it is when neither exponent is above 2.
    pub fn is_convex(&self) -> bool {
        self.gauge.is_convex()
    }

    /// The factor by which the solid must grow to reach `point`:
    /// ((|x/a|^(2/ε₂) + |y/b|^(2/ε₂))^(ε₂/ε₁) + |z/c|^(2/ε₁))^(ε₁/2), computed without overflow.
    pub fn gauge(&self, point: Point) -> f64 {
        self.gauge_with_gradient(point.into()).0
    }

    /// The [`gauge`](Self::gauge) and its gradient, at one point or at one in each lane, for use in vector kernels.
    #[inline(always)]
    pub fn gauge_with_gradient<R: Real>(&self, [x, y, z]: [R; 3]) -> (R, [R; 3]) {
        let [a, b, c] = self.inverse_radii;
        let (gauge, [x, y, z]) = self.gauge.sample([x * a, y * b, z * c]);
        (gauge, [x * a, y * b, z * c])
    }

    /// The inside-outside function of Solina and Bajcsy (1990): the square of the [`gauge`](Self::gauge). It is
    /// below 1 inside, and above 1 outside.
    pub fn inside_outside(&self, point: Point) -> f64 {
        self.gauge(point).powi(2)
    }

    /// The distance to the surface along the line from the centre, negative inside: |p| (1 - 1 / gauge). At the centre
    /// it is minus the least radius.
    pub fn radial_distance(&self, point: Point) -> f64 {
        curve::radial_distance(point.coords.norm(), self.gauge(point), self.least_radius)
    }

    /// The point at latitude η and longitude ω, with signed powers:
    /// (a cos^ε₁ η cos^ε₂ ω, b cos^ε₁ η sin^ε₂ ω, c sin^ε₁ η).
    pub fn surface_point(&self, eta: f64, omega: f64) -> Point {
        self.product(self.gauge.profile.point(eta), self.gauge.section.point(omega))
    }

    /// The outward unit normal at [`surface_point`](Self::surface_point).
    pub fn surface_normal(&self, eta: f64, omega: f64) -> Vector {
        self.normal(self.surface_point(eta, omega))
    }

    /// `count` points that are spread evenly over the surface, by the method of [`even_parameters`](crate::even_parameters).
    ///
    /// The widest gap from a point to its nearest neighbour is at most twice the narrowest, for exponents from 0.1 to 2
    /// and radii up to 10 to 1. [`Solid::normal`] gives their normals.
    ///
    /// ```
    /// use formwork_superquadric::Superellipsoid;
    ///
    /// let brick = Superellipsoid::new([4.0, 2.0, 1.0], [0.1, 0.1])?;
    /// let points = brick.even_points(500)?;
    /// assert!(points.len() == 500 && points.iter().all(|&point| (brick.gauge(point) - 1.0).abs() < 1e-12));
    /// # Ok::<(), formwork_core::ParameterError>(())
    /// ```
    #[doc(alias = "sample")]
    pub fn even_points(&self, count: usize) -> Result<Vec<Point>, ParameterError> {
        even::points(self, count)
    }

    /// A closed mesh of flat quadrilaterals, within the distance `tolerance` of the surface. Its vertices are on the
    /// surface, and its lines are closest where that bends most. A tolerance that needs over 2²⁴ of them is an error.
    ///
    /// ```
    /// use formwork_superquadric::Superellipsoid;
    ///
    /// let octahedron = Superellipsoid::new([1.0; 3], [2.0, 2.0])?;
    /// assert_eq!(octahedron.quad_mesh(1e-6)?.to_mesh().triangles().len(), 8);
    /// # Ok::<(), formwork_core::InvalidMesh>(())
    /// ```
    pub fn quad_mesh(&self, tolerance: f64) -> Result<QuadMesh, InvalidMesh> {
        let meridian = |share| faces::meridian(self.radii(), [self.gauge.profile, self.gauge.section], share);
        quads::to_tolerance(self, meridian, self.gauge.section, self.radii(), tolerance)
    }

    /// A point of the solid that lies farthest along `direction`.
    pub fn support(&self, direction: Vector) -> Point {
        let weights = direction.component_mul(&self.radii());
        let (ring, section) = self.gauge.section.support([weights.x, weights.y]);
        self.product(self.gauge.profile.support([ring, weights.z]).1, section)
    }

    /// The point of the surface that is nearest to `point`, from inside or outside.
    ///
    /// Newton's method minimises the distance over the surface, from each start that may lead to the least. The distance
    /// is right to about twelve digits of the solid's size, and the position to six.
    ///
    /// ```
    /// use formwork_core::Point;
    /// use formwork_superquadric::Superellipsoid;
    ///
    /// let foot = Superellipsoid::new([3.0, 2.0, 1.0], [0.1, 0.1])?.nearest_point(Point::new(1.0, 0.5, 4.0));
    /// assert!((foot - Point::new(1.0, 0.5, 1.0)).norm() < 1e-6);
    /// # Ok::<(), formwork_core::ParameterError>(())
    /// ```
    pub fn nearest_point(&self, point: Point) -> Point {
        self.search().nearest(point)
    }

    /// The [`nearest_point`](Self::nearest_point) of each of a batch, with vector instructions.
    pub fn nearest_points(&self, points: &Points) -> Points {
        self.search().nearest_of_each(points)
    }

    /// The same solid with the signed distance as its field. Its gradient is the normal at the nearest point.
    pub fn distance_field(&self) -> Shape {
        Shape::new(Distance::new(*self))
    }

    pub(crate) fn search(&self) -> Search {
        Search::new(self.radii, self.gauge)
    }

    /// The volume, 2abc ε₁ε₂ B(ε₁/2 + 1, ε₁) B(ε₂/2, ε₂/2) (Jaklič and Solina 2003).
    pub fn volume(&self) -> f64 {
        self.radii().product() * self.gauge.section.moment(0, 0) * self.gauge.profile.moment(1, 0)
    }

    /// The inertia tensor about the centre, at density 1. It is diagonal.
    pub fn inertia(&self) -> Matrix3<f64> {
        let Gauge { profile, section } = self.gauge;
        let across = 2.0 * section.moment(2, 0) * profile.moment(3, 0);
        let unit = Vector::new(across, across, section.moment(0, 0) * profile.moment(1, 2));
        curve::inertia(unit.component_mul(&self.radii().map(|r| r * r)) * self.radii().product())
    }

    /// The spherical product of a point of the profile and one of the cross-section.
    fn product(&self, [ring, z]: [f64; 2], [x, y]: [f64; 2]) -> Point {
        self.radii().component_mul(&Vector::new(ring * x, ring * y, z)).into()
    }

    #[inline(always)]
    fn field<R: Real>(&self, point: [R; 3]) -> (R, [R; 3]) {
        let (gauge, [x, y, z]) = self.gauge_with_gradient(point);
        let unit = self.least_radius;
        ((gauge - 1.0) * unit, [x * unit, y * unit, z * unit])
    }

    /// The ranges of |x|, |y| and |z| in units of the radii.
    #[inline]
    fn folded(&self, ranges: [Interval; 3]) -> [Interval; 3] {
        [0, 1, 2].map(|i| ranges[i].abs().map(|x| x * self.inverse_radii[i]))
    }

    #[inline]
    fn field_of(&self, gauge: Interval) -> Interval {
        gauge.map(|gauge| (gauge - 1.0) * self.least_radius)
    }
}

const KIND: Kind = Kind::built_in("superellipsoid", |it| {
    Ok(Shape::new(Superellipsoid::new(it.get::<Vector>("radii")?, it.get("exponents")?)?))
})
.with_formula(|it, point| {
    let [a, b, c] = it.numbers("radii")?;
    Ok(((recorded_gauge(it, point)? - 1.0) * a.min(b).min(c)).into())
});

/// The gauge at `point` of the superellipsoid with the parameters `radii` and `exponents`.
pub fn recorded_gauge<'a>(it: &Recording<'a>, point: [Symbol<'a>; 3]) -> Result<Symbol<'a>, BuildError> {
    let radii = it.numbers::<3>("radii")?;
    let [profile, section] = it.numbers("exponents")?.map(Norm::recorded);
    Ok(Gauge { profile, section }.sample([0, 1, 2].map(|axis| point[axis] * radii[axis].recip())).0)
}

impl Solid for Superellipsoid {
    derive_solid!(evaluation from twin_field);

    fn describe(&self) -> Option<Description> {
        let radii = self.radii();
        let norms = [self.gauge.profile, self.gauge.section];
        let description = Description::new(KIND).with("radii", self.radii).with("exponents", self.exponents());
        Some(
            description
                .with_distance_field(self.distance_field())
                .with_faces(move |request| faces::superellipsoid(radii, norms, request)),
        )
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.field_of(self.gauge.ranges(self.folded(region.intervals())).0)
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let folded = self.folded(region.intervals());
        // The box around the solid settles most regions without a power.
        let beyond_box = self.field_of(folded[0].max(folded[1]).max(folded[2])).low();
        if beyond_box > band.high() && !self.gauge.is_round() {
            return Enclosure::new(Interval::new(beyond_box, f64::INFINITY)).into();
        }
        let ranges = self.gauge.ranges(folded);
        let values = self.field_of(ranges.0);
        if !values.overlaps(band) {
            return Enclosure::new(values).into();
        }
        let unit = self.gauge.enclose(folded, ranges);
        let enclosure = unit.with_values(values).with_hessian(unit.hessian() * self.least_radius.recip());
        enclosure.narrowed(region, &self.sample(region.center())).into()
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        Aabb::around(Point::origin(), self.radii() * (1.0 + level / self.least_radius))
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        curve::bounds_under(linear, |direction| self.support(direction) * (1.0 + level / self.least_radius))
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        if self.gauge.is_round() {
            cast::ellipsoid(&self.inverse_radii, rays, side, t);
        } else if !self.is_convex() && self.exponents().iter().all(|&exponent| exponent >= 2.0) {
            // The margin keeps a ray along an axis from starting or ending on a tip.
            crate::concave::cast(self, Aabb::around(Point::origin(), self.radii() * 1.001), rays, side, t);
        } else if !(self.is_convex() && cast::convex(&self.gauge, &self.inverse_radii, rays, side, t)) {
            march(self, rays, side, t);
        }
    }
}

/// u is a longitude and v a latitude. Unlike ω and η, they move at an even pace over a boxy shape.
impl ParametricSurface for Superellipsoid {
    fn domain(&self) -> [Interval; 2] {
        [Interval::around(0.0, PI), Interval::around(0.0, FRAC_PI_2)]
    }

    fn point_at(&self, u: f64, v: f64) -> Point {
        self.product(self.gauge.profile.even_point(v), self.gauge.section.even_point(u))
    }

    fn normal_at(&self, u: f64, v: f64) -> Vector {
        self.normal(self.point_at(u, v))
    }

    fn creases(&self) -> [Vec<f64>; 2] {
        [self.gauge.section.corners(), self.gauge.profile.corners()]
    }
}

formwork_core::approx_by_numbers!(Superellipsoid, |it| it.radii.into_iter().chain(it.exponents()));

formwork_core::serde_by_fields!(Superellipsoid, |it| {
    radii: [f64; 3] = it.radii,
    exponents: [f64; 2] = it.exponents(),
} => Self::new(radii, exponents)?);
