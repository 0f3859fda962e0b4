use std::f64::consts::PI;

use formwork_core::{
    Aabb, Description, Enclosure, Interval, InvalidMesh, Kind, ParameterError, ParametricSurface, Point, Pruned,
    QuadMesh, Region, Shape, Solid, Vector, derive_solid,
    nalgebra::Matrix3,
    parameter,
    simd::{Coefficient, Operand, Real, splat_all},
};

use crate::{
    curve, even, faces,
    norm::{Norm, reciprocal},
    quads,
};

/// A supertoroid (Barr 1981): a tube around the z axis.
///
/// The exponent ε₁ shapes the tube's cross-section, and ε₂ the ring that it follows. The field is the tube's lesser
/// radius times ([`gauge`](Self::gauge) - 1). A tube that is wider than the ring's radius fills the hole.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_superquadric::Supertoroid;
///
/// let frame = Supertoroid::new(2.0, [0.3, 0.2], [0.2, 0.2])?;
/// assert!(frame.contains(Point::new(1.9, 1.9, 0.0)) && !frame.contains(Point::origin()));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Supertoroid {
    major: f64,
    radii: [f64; 2],
    inverse_radii: [f64; 2],
    profile: Norm,
    section: Norm,
}

impl Supertoroid {
    /// The ring of radius `major`, whose tube has the half-width and half-height `radii`, with `exponents` [ε₁, ε₂] in
    /// [`EXPONENTS`](crate::EXPONENTS).
    pub fn new(major: f64, radii: [f64; 2], exponents: [f64; 2]) -> Result<Self, ParameterError> {
        let major = parameter::positive("major", major)?;
        let radii = parameter::each("radii", radii, parameter::positive)?;
        let [profile, section] = Norm::pair(exponents)?;
        Ok(Self { major, radii, inverse_radii: radii.map(f64::recip), profile, section })
    }

    /// The distance along x or y from the axis to the middle of the tube.
    pub fn major(&self) -> f64 {
        self.major
    }

    /// The tube's half-width and half-height.
    pub fn radii(&self) -> [f64; 2] {
        self.radii
    }

    /// [ε₁, ε₂].
    pub fn exponents(&self) -> [f64; 2] {
        [self.profile.exponent(), self.section.exponent()]
    }

    /// The factor by which the tube must grow to reach `point`: (|(ρ - major)/w|^(2/ε₁) + |z/h|^(2/ε₁))^(ε₁/2), where
    /// ρ = (|x|^(2/ε₂) + |y|^(2/ε₂))^(ε₂/2).
    pub fn gauge(&self, point: Point) -> f64 {
        self.value(point) / self.least_radius() + 1.0
    }

    /// The inside-outside function: the square of the [`gauge`](Self::gauge). It is below 1 inside.
    pub fn inside_outside(&self, point: Point) -> f64 {
        self.gauge(point).powi(2)
    }

    /// The distance to the surface along the line from the middle of the tube at the same longitude, negative inside.
    /// In the middle of the tube it is minus the lesser radius.
    pub fn radial_distance(&self, point: Point) -> f64 {
        let ring = self.section.of(point.x.abs(), point.y.abs());
        let offset = (ring - self.major) * if ring > 0.0 { point.x.hypot(point.y) / ring } else { 1.0 };
        let gauge = self.profile.of((ring - self.major).abs() / self.radii[0], point.z.abs() / self.radii[1]);
        curve::radial_distance(offset.hypot(point.z), gauge, self.least_radius())
    }

    /// The point at the angle η round the tube and the longitude ω, with signed powers:
    /// ((major + w cos^ε₁ η) cos^ε₂ ω, (major + w cos^ε₁ η) sin^ε₂ ω, h sin^ε₁ η).
    pub fn surface_point(&self, eta: f64, omega: f64) -> Point {
        self.product(self.profile.point(eta), self.section.point(omega))
    }

    /// The outward unit normal at [`surface_point`](Self::surface_point).
    pub fn surface_normal(&self, eta: f64, omega: f64) -> Vector {
        self.normal(self.surface_point(eta, omega))
    }

    /// `count` points that are spread evenly over the surface, by the method of [`even_parameters`](crate::even_parameters).
    /// A tube that overlaps itself is an error.
    pub fn even_points(&self, count: usize) -> Result<Vec<Point>, ParameterError> {
        self.check_hole()?;
        even::points(self, count)
    }

    /// As [`Superellipsoid::quad_mesh`](crate::Superellipsoid::quad_mesh). A tube that overlaps itself is an error.
    pub fn quad_mesh(&self, tolerance: f64) -> Result<QuadMesh, InvalidMesh> {
        self.check_hole()?;
        let closed_tube = |share| {
            let mut tube = faces::tube(self.major, self.radii, [self.profile, self.section], share)?;
            tube.push(tube[0]);
            Some(tube)
        };
        quads::to_tolerance(self, closed_tube, self.section, Vector::repeat(1.0), tolerance)
    }

    /// A point of the solid that lies farthest along `direction`.
    pub fn support(&self, direction: Vector) -> Point {
        self.grown_support(direction, 1.0)
    }

    /// The volume, or `None` if the tube is wider than the ring's radius and so overlaps itself.
    pub fn volume(&self) -> Option<f64> {
        let [w, h] = self.radii;
        (w <= self.major).then(|| 2.0 * self.major * w * h * self.section.moment(0, 0) * self.profile.moment(0, 0))
    }

    /// The inertia tensor about the centre at density 1, or `None` if the tube overlaps itself. It is diagonal.
    pub fn inertia(&self) -> Option<Matrix3<f64>> {
        let [w, h] = self.radii;
        let volume = self.volume()?;
        let [tube, ring] = [self.profile, self.section].map(|norm| norm.moment(2, 0) / norm.moment(0, 0));
        let across = 2.0 * ring * (self.major * self.major + 3.0 * w * w * tube);
        Some(curve::inertia(Vector::new(across, across, h * h * tube) * volume))
    }

    /// Where the tube overlaps itself, a part of the parametric surface is inside the solid.
    fn check_hole(&self) -> Result<(), ParameterError> {
        if self.radii[0] <= self.major {
            return Ok(());
        }
        Err(ParameterError::new("radii[0]", self.radii[0], format!("at most the major radius, {}", self.major)))
    }

    /// The support point once the tube has grown by `factor`.
    fn grown_support(&self, direction: Vector, factor: f64) -> Point {
        let (ring, section) = self.section.support([direction.x, direction.y]);
        let profile = self.profile.support([ring * self.radii[0], direction.z * self.radii[1]]).1;
        self.product(profile.map(|x| x * factor), section)
    }

    /// The spherical product of a point of the tube's cross-section and one of the ring.
    fn product(&self, [across, up]: [f64; 2], [x, y]: [f64; 2]) -> Point {
        let ring = self.major + self.radii[0] * across;
        Point::new(ring * x, ring * y, self.radii[1] * up)
    }

    #[inline(always)]
    fn least_radius(&self) -> f64 {
        self.radii[0].min(self.radii[1])
    }

    #[inline(always)]
    fn field<R: Real>(&self, point: [R; 3]) -> (R, [R; 3]) {
        let [w, h] = self.inverse_radii;
        field(point, [self.profile, self.section], splat_all(point[0], [self.major, w, h, self.least_radius()]))
    }

    /// The exact values, and bounds on the derivatives if the values meet `band`.
    fn enclose(&self, ranges: [Interval; 3], band: Interval) -> Enclosure {
        let [x, y, z] = ranges.map(Interval::abs);
        let [w, h] = self.inverse_radii;
        let unit = self.least_radius();
        let ring = self.section.range(x, y);
        let offset = ring - self.major;
        let across = offset.abs() * w;
        let up = z * h;
        let gauge = self.profile.range(across, up);
        let enclosure = Enclosure::new((gauge - 1.0) * unit);
        if !enclosure.values().overlaps(band) {
            return enclosure;
        }
        let inner = self.section.derivatives(x, y);
        let outer = self.profile.derivatives(across, up);
        let stretch = (inner.slope * w).max(h);
        // On the side of the hole, the ring's convexity makes the field concave.
        let by_ring = offset.map(f64::signum).hull(Interval::ZERO) * (outer.slope * w);
        let hessian = outer.scaled_hessian * reciprocal(gauge) * (stretch * stretch)
            + by_ring * inner.scaled_hessian * reciprocal(ring);
        enclosure.with_slope(outer.slope * stretch * unit).with_hessian(hessian * unit)
    }
}

/// w and h are the reciprocals of the radii, and `unit` is the lesser radius.
#[inline(always)]
fn field<R: Real, P: Coefficient + Operand<R>>(
    [x, y, z]: [R; 3],
    [profile, section]: [Norm<P>; 2],
    [major, w, h, unit]: [R; 4],
) -> (R, [R; 3]) {
    let (ring, [by_x, by_y]) = section.sample(x.abs(), y.abs());
    let offset = ring - major;
    let (gauge, [by_offset, by_z]) = profile.sample(offset.abs() * w, z.abs() * h);
    let by_ring = by_offset.copysign(offset) * (w * unit);
    ((gauge - 1.0) * unit, [by_ring * by_x.copysign(x), by_ring * by_y.copysign(y), by_z.copysign(z) * (h * unit)])
}

const KIND: Kind = Kind::built_in("supertoroid", |it| {
    Ok(Shape::new(Supertoroid::new(it.get("major")?, it.get("radii")?, it.get("exponents")?)?))
})
.with_formula(|it, point| {
    let [w, h] = it.numbers("radii")?;
    let norms = it.numbers("exponents")?.map(Norm::recorded);
    Ok(field(point, norms, [it.number("major")?, w.recip(), h.recip(), w.min(h)]).0.into())
});

impl Solid for Supertoroid {
    derive_solid!(evaluation from twin_field);

    fn describe(&self) -> Option<Description> {
        let Self { major, radii, profile, section, .. } = *self;
        Some(
            Description::new(KIND)
                .with("major", self.major)
                .with("radii", self.radii)
                .with("exponents", self.exponents())
                .with_faces(move |request| faces::supertoroid(major, radii, [profile, section], request)),
        )
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.enclose(region.intervals(), Interval::ALL).values()
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        self.enclose(region.intervals(), band).narrowed_within(band, region, self).into()
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        let [w, h] = self.radii.map(|radius| radius * (1.0 + level / self.least_radius()));
        Aabb::around(Point::origin(), [self.major + w, self.major + w, h])
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        match 1.0 + level / self.least_radius() {
            factor if factor < 0.0 => Aabb::EMPTY,
            factor => curve::bounds_under(linear, |direction| self.grown_support(direction, factor)),
        }
    }
}

/// u is a longitude, and v goes round the tube. Unlike ω and η, they move at an even pace over a boxy shape.
impl ParametricSurface for Supertoroid {
    fn domain(&self) -> [Interval; 2] {
        [Interval::around(0.0, PI); 2]
    }

    fn point_at(&self, u: f64, v: f64) -> Point {
        self.product(self.profile.even_point(v), self.section.even_point(u))
    }

    fn normal_at(&self, u: f64, v: f64) -> Vector {
        self.normal(self.point_at(u, v))
    }

    fn creases(&self) -> [Vec<f64>; 2] {
        [self.section.corners(), self.profile.corners()]
    }
}

formwork_core::approx_by_numbers!(Supertoroid, |it| [it.major].into_iter().chain(it.radii).chain(it.exponents()));

formwork_core::serde_by_fields!(Supertoroid, |it| {
    major: f64 = it.major,
    radii: [f64; 2] = it.radii,
    exponents: [f64; 2] = it.exponents(),
} => Self::new(major, radii, exponents)?);
