use std::f64::consts::PI;

use formwork_core::{
    Aabb, Description, Enclosure, Interval, InvalidMesh, Kind, ParameterError, ParametricSurface, Point, Pruned,
    QuadMesh, Region, Shape, Solid, Vector, derive_solid, parameter,
    simd::{Coefficient, Operand, Real, splat_all},
};

use crate::{
    curve::{cos_sin, signed_power},
    even, faces,
    norm::{Norm, reciprocal},
    quads,
};

/// A superhyperboloid of one or two sheets (Barr 1981), around the z axis. It is endless.
///
/// With ρ = (|x/a|^(2/ε₂) + |y/b|^(2/ε₂))^(ε₂/2), ζ = |z/c| and p = 2/ε₁:
///
/// | Sheets | Surface | Inside | Field, in units of the least radius |
/// | --- | --- | --- | --- |
/// | One | ρᵖ - ζᵖ = 1 | A tower with a waist | ρ - (1 + ζᵖ)^(1/p) |
/// | Two | ζᵖ - ρᵖ = 1 | Two filled cups | (1 + ρᵖ)^(1/p) - ζ |
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_superquadric::Superhyperboloid;
///
/// let tower = Superhyperboloid::one_sheet([1.0; 3], [1.0, 0.3])?;
/// let cups = Superhyperboloid::two_sheets([1.0; 3], [1.0, 0.3])?;
/// assert!(tower.contains(Point::origin()) && !cups.contains(Point::origin()));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Superhyperboloid {
    radii: Vector,
    inverse_radii: Vector,
    profile: Norm,
    section: Norm,
    has_two_sheets: bool,
}

impl Superhyperboloid {
    /// The solid whose waist has the half-widths a and b, for `radii` [a, b, c] and `exponents` [ε₁, ε₂].
    pub fn one_sheet(radii: impl Into<Vector>, exponents: [f64; 2]) -> Result<Self, ParameterError> {
        let radii = Vector::from(parameter::each("radii", radii.into(), parameter::positive)?);
        let [profile, section] = Norm::pair(exponents)?;
        Ok(Self { radii, inverse_radii: radii.map(f64::recip), profile, section, has_two_sheets: false })
    }

    /// The solid whose two tips are at z = ±c, for `radii` [a, b, c] and `exponents` [ε₁, ε₂].
    pub fn two_sheets(radii: impl Into<Vector>, exponents: [f64; 2]) -> Result<Self, ParameterError> {
        Ok(Self { has_two_sheets: true, ..Self::one_sheet(radii, exponents)? })
    }

    /// [a, b, c].
    pub fn radii(&self) -> Vector {
        self.radii
    }

    /// [ε₁, ε₂].
    pub fn exponents(&self) -> [f64; 2] {
        [self.profile.exponent(), self.section.exponent()]
    }

    /// 1 or 2.
    pub fn sheet_count(&self) -> usize {
        1 + usize::from(self.has_two_sheets)
    }

    /// The left side of the surface's equation, to the signed power ε₁. It is 1 on the surface, and below 1 on the
    /// side of the origin: inside one sheet, and outside two.
    pub fn inside_outside(&self, point: Point) -> f64 {
        let unit = point.coords.abs().component_mul(&self.inverse_radii);
        let (plus, minus) = self.roles(self.section.of(unit.x, unit.y), unit.z);
        let root = self.difference(plus.max(minus), plus.min(minus));
        (root * root).copysign(plus - minus)
    }

    /// The distance to the surface along the line from the centre, negative inside. It is `None` where that line
    /// never meets the surface.
    pub fn radial_distance(&self, point: Point) -> Option<f64> {
        let square = self.inside_outside(point);
        let sign = if self.has_two_sheets { -1.0 } else { 1.0 };
        (square > 0.0).then(|| sign * point.coords.norm() * (1.0 - square.sqrt().recip()))
    }

    /// The point at η and the longitude ω, with signed powers. One sheet has ρ = sec^ε₁ η and z = c tan^ε₁ η, for η
    /// between ±π/2. Two have ρ = tan^ε₁ η and z = c sec^ε₁ η, with the lower sheet around η = π.
    pub fn surface_point(&self, eta: f64, omega: f64) -> Point {
        // At a right angle the point is endlessly far. It is taken just before.
        let [cos, sin] = cos_sin(eta);
        let secant = if cos == 0.0 { f64::EPSILON } else { cos }.recip();
        let [secant, tangent] =
            [secant, sin * secant].map(|x| signed_power(x, self.profile.exponent()).clamp(-1e100, 1e100));
        let (ring, z) = self.roles(secant, tangent);
        self.product(ring, z, self.section.point(omega))
    }

    /// The outward unit normal at [`surface_point`](Self::surface_point).
    pub fn surface_normal(&self, eta: f64, omega: f64) -> Vector {
        self.normal(self.surface_point(eta, omega))
    }

    /// The surface from z = -`height` to `height`, as one parametric surface for each sheet, lowest first. Two sheets
    /// need a height above c.
    pub fn sheets(&self, height: f64) -> Result<Vec<Sheet>, ParameterError> {
        let top = parameter::positive("height", height)? / self.radii.z;
        let sheet = |low, high| Sheet { solid: *self, range: Interval::new(low, high) };
        if !self.has_two_sheets {
            return Ok(vec![sheet(-top, top)]);
        }
        if top <= 1.0 {
            return Err(ParameterError::new("height", height, format!("above the tip at {}", self.radii.z)));
        }
        let rim = self.difference(top, 1.0);
        Ok(vec![sheet(-rim, 0.0), sheet(0.0, rim)])
    }

    /// (largeᵖ - smallᵖ)^(1/p).
    fn difference(&self, large: f64, small: f64) -> f64 {
        let ratio = if small < large { small / large } else { 1.0 };
        large * (1.0 - ratio.powf(self.profile.power())).powf(self.profile.exponent() / 2.0)
    }

    /// Orders ρ and ζ as the positive and the negative term of the equation, or back again.
    #[inline(always)]
    fn roles<T>(&self, ring: T, z: T) -> (T, T) {
        roles(self.has_two_sheets, ring, z)
    }

    /// The factor of the field: the least radius, negative for two sheets.
    #[inline(always)]
    fn unit(&self) -> f64 {
        let least = self.radii.x.min(self.radii.y).min(self.radii.z);
        if self.has_two_sheets { -least } else { least }
    }

    fn product(&self, ring: f64, z: f64, [x, y]: [f64; 2]) -> Point {
        Point::new(self.radii.x * ring * x, self.radii.y * ring * y, self.radii.z * z)
    }

    #[inline(always)]
    fn field<R: Real>(&self, point: [R; 3]) -> (R, [R; 3]) {
        let by = self.inverse_radii;
        field(
            point,
            [self.profile, self.section],
            splat_all(point[0], [by.x, by.y, by.z, self.unit()]),
            self.has_two_sheets,
        )
    }

    /// The exact values, and bounds on the derivatives if the values meet `band`.
    fn enclose(&self, ranges: [Interval; 3], band: Interval) -> Enclosure {
        let [x, y, z] = [0, 1, 2].map(|i| ranges[i].abs() * self.inverse_radii[i]);
        let one = Interval::from(1.0);
        let ring = self.section.range(x, y);
        let (plus, minus) = self.roles(ring, z);
        let flare = self.profile.range(one, minus);
        let enclosure = Enclosure::new((plus - flare) * self.unit());
        if !enclosure.values().overlaps(band) {
            return enclosure;
        }
        let inner = self.section.derivatives(x, y);
        let outer = self.profile.derivatives(one, minus);
        let crease = Interval::new(0.0, if z.low() > 0.0 { 0.0 } else { f64::INFINITY });
        let (plus, minus) = self.roles((inner.slope, inner.scaled_hessian * reciprocal(ring)), (1.0, crease));
        // The profile's own bounds allow for a crease at z = 0.
        let carried = if self.has_two_sheets { minus.1 * Interval::new(0.0, outer.slope) } else { Interval::ZERO };
        let hessian = plus.1 - outer.scaled_hessian * reciprocal(flare) * (minus.0 * minus.0) - carried;
        enclosure.with_slope(plus.0.hypot(outer.slope * minus.0)).with_hessian(hessian * self.unit().recip())
    }
}

#[inline(always)]
fn roles<T>(has_two_sheets: bool, ring: T, z: T) -> (T, T) {
    if has_two_sheets { (z, ring) } else { (ring, z) }
}

/// a, b and c are the reciprocals of the radii.
#[inline(always)]
fn field<R: Real, P: Coefficient + Operand<R>>(
    [x, y, z]: [R; 3],
    [profile, section]: [Norm<P>; 2],
    [a, b, c, unit]: [R; 4],
    has_two_sheets: bool,
) -> (R, [R; 3]) {
    let one = x.splat(1.0);
    let (ring, [by_x, by_y]) = section.sample(x.abs() * a, y.abs() * b);
    let (plus, minus) = roles(has_two_sheets, ring, z.abs() * c);
    let (flare, [_, by_minus]) = profile.sample(one, minus);
    let (by_ring, by_z) = roles(has_two_sheets, one * unit, by_minus * -unit);
    let gradient = [by_ring * by_x.copysign(x) * a, by_ring * by_y.copysign(y) * b, by_z * one.copysign(z) * c];
    ((plus - flare) * unit, gradient)
}

const KIND: Kind = Kind::built_in("superhyperboloid", |it| {
    let solid = Superhyperboloid::one_sheet(it.get::<Vector>("radii")?, it.get("exponents")?)?;
    Ok(Shape::new(Superhyperboloid { has_two_sheets: it.get("two_sheets")?, ..solid }))
})
.with_formula(|it, point| {
    let [a, b, c] = it.numbers("radii")?;
    let has_two_sheets = it.get("two_sheets")?;
    let unit = a.min(b).min(c) * if has_two_sheets { -1.0 } else { 1.0 };
    let norms = it.numbers("exponents")?.map(Norm::recorded);
    Ok(field(point, norms, [a.recip(), b.recip(), c.recip(), unit], has_two_sheets).0.into())
});

impl Solid for Superhyperboloid {
    derive_solid!(evaluation from twin_field);

    fn describe(&self) -> Option<Description> {
        let Self { radii, profile, section, has_two_sheets, .. } = *self;
        Some(
            Description::new(KIND)
                .with("radii", self.radii)
                .with("exponents", self.exponents())
                .with("two_sheets", has_two_sheets)
                .with_faces(move |request| faces::superhyperboloid(radii, [profile, section], has_two_sheets, request)),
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

    fn bounds_at(&self, _: f64) -> Aabb {
        Aabb::EVERYWHERE
    }
}

/// A finite part of one sheet of a [`Superhyperboloid`]. u is a longitude, and v rises with z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sheet {
    solid: Superhyperboloid,
    /// Of z/c for one sheet, and of ρ with the sign of z for two.
    range: Interval,
}

impl Sheet {
    /// `count` points that are spread evenly over the sheet, by the method of [`even_parameters`](crate::even_parameters).
    pub fn even_points(&self, count: usize) -> Result<Vec<Point>, ParameterError> {
        even::points(self, count)
    }

    /// As [`Superellipsoid::quad_mesh`](crate::Superellipsoid::quad_mesh), but open at the rim.
    pub fn quad_mesh(&self, tolerance: f64) -> Result<QuadMesh, InvalidMesh> {
        let Superhyperboloid { radii, profile, section, has_two_sheets, .. } = self.solid;
        let meridian = |share| {
            let upper = faces::flare(radii, [profile, section], has_two_sheets, self.range.abs().high(), share)?;
            Some(match has_two_sheets {
                false => [faces::mirrored(&upper[1..]), upper].concat(),
                true if self.range.low() < 0.0 => faces::mirrored(&upper),
                true => upper,
            })
        };
        quads::to_tolerance(&self.solid, meridian, section, radii, tolerance)
    }
}

impl ParametricSurface for Sheet {
    fn domain(&self) -> [Interval; 2] {
        [Interval::around(0.0, PI), self.range]
    }

    fn point_at(&self, u: f64, v: f64) -> Point {
        let flare = self.solid.profile.of(1.0, v.abs());
        let (ring, z) = if self.solid.has_two_sheets {
            (v.abs(), flare.copysign(self.range.low() + self.range.high()))
        } else {
            (flare, v)
        };
        self.solid.product(ring, z, self.solid.section.even_point(u))
    }

    fn normal_at(&self, u: f64, v: f64) -> Vector {
        self.solid.normal(self.point_at(u, v))
    }

    fn creases(&self) -> [Vec<f64>; 2] {
        [self.solid.section.corners(), if self.solid.profile.exponent() < 1.0 { vec![-1.0, 1.0] } else { vec![0.0] }]
    }
}

formwork_core::approx_by_numbers!(Superhyperboloid, |it| [
    it.radii.x,
    it.radii.y,
    it.radii.z,
    f64::from(it.has_two_sheets)
]
.into_iter()
.chain(it.exponents()));

formwork_core::serde_by_fields!(Superhyperboloid, |it| {
    radii: Vector = it.radii,
    exponents: [f64; 2] = it.exponents(),
    two_sheets: bool = it.has_two_sheets,
} => if two_sheets { Self::two_sheets(radii, exponents)? } else { Self::one_sheet(radii, exponents)? });
