use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Sample, Shape, Side,
    Solid, Vector, derive_solid, parameter,
    simd::{Real, affine, dot},
};
use nalgebra::{Affine3, Matrix3, Matrix4, Vector4};

use super::{HalfSpace, Span, TINY, quadric_faces, span::advance, supported};
use crate::transform::AffineMap;

/// The solid whose field is pᵀQp, for p = (x, y, z, 1) and a 4×4 matrix Q. It may be endless.
///
/// ```
/// use formwork_core::{Point, Solid, nalgebra::{Translation3, convert}};
/// use formwork_csg::Quadric;
///
/// let pipe: Quadric = Quadric::cylinder(2.0)?.transformed(convert(Translation3::new(1.0, 0.0, 0.0)))?;
/// assert_eq!(pipe.value(Point::new(3.0, 0.0, 100.0)), 0.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quadric {
    /// The field is p·(square p) + 2 linear·p + constant.
    square: Matrix3<f64>,
    linear: Vector,
    constant: f64,
    /// The range of the eigenvalues of `square`.
    spectrum: Interval,
}

impl Quadric {
    /// The quadric of `matrix`. Only its symmetric part counts.
    pub fn new(matrix: Matrix4<f64>) -> Result<Self, ParameterError> {
        for (row, column) in (0..16).map(|i| (i / 4, i % 4)) {
            parameter::finite(&format!("matrix[{row}][{column}]"), matrix[(row, column)])?;
        }
        if matrix + matrix.transpose() == Matrix4::zeros() {
            return Err(ParameterError::new("the symmetric part of matrix", 0.0, "other than zero"));
        }
        Ok(Self::from_checked(matrix))
    }

    fn from_checked(matrix: Matrix4<f64>) -> Self {
        let matrix = (matrix + matrix.transpose()) / 2.0;
        let square = matrix.fixed_view::<3, 3>(0, 0).into_owned();
        let eigenvalues = square.symmetric_eigenvalues();
        let spectrum = Interval::new(eigenvalues.min(), eigenvalues.max());
        Self { square, linear: matrix.column(3).xyz(), constant: matrix[(3, 3)], spectrum }
    }

    /// x² + y² + `zz`·z² + `z`·z + `constant`.
    fn round(zz: f64, z: f64, constant: f64) -> Self {
        let mut matrix = Matrix4::from_diagonal(&Vector4::new(1.0, 1.0, zz, constant));
        matrix[(2, 3)] = z;
        Self::from_checked(matrix)
    }

    /// n·p - `offset`, for the unit vector n along `normal`.
    pub fn plane(normal: impl Into<Vector>, offset: f64) -> Result<Self, ParameterError> {
        let plane = HalfSpace::new(normal, offset)?;
        Ok(Self::from_checked(plane.direction().push(-offset) * Vector4::w().transpose()))
    }

    /// x² + y² - `radius`²: an endless cylinder.
    pub fn cylinder(radius: f64) -> Result<Self, ParameterError> {
        Ok(Self::round(0.0, 0.0, -parameter::positive("radius", radius)?.powi(2)))
    }

    /// x² + y² + z² - `radius`².
    pub fn sphere(radius: f64) -> Result<Self, ParameterError> {
        Ok(Self::round(1.0, 0.0, -parameter::positive("radius", radius)?.powi(2)))
    }

    /// x² + y² - (`flare`·z)²: a double cone, whose radius grows by `flare` for each unit along z.
    pub fn cone(flare: f64) -> Result<Self, ParameterError> {
        Ok(Self::round(-parameter::positive("flare", flare)?.powi(2), 0.0, 0.0))
    }

    /// x² + y² - 4·`focal_length`·z: a bowl that opens upward, with its focus on the z axis.
    pub fn paraboloid(focal_length: f64) -> Result<Self, ParameterError> {
        Ok(Self::round(0.0, -4.0 * parameter::positive("focal_length", focal_length)?, 0.0))
    }

    /// x² + y² - (`flare`·z)² - `waist`²: a tower with the radius `waist` at z = 0.
    pub fn hyperboloid_of_one_sheet(waist: f64, flare: f64) -> Result<Self, ParameterError> {
        Ok(Self { constant: -parameter::positive("waist", waist)?.powi(2), ..Self::cone(flare)? })
    }

    /// x² + y² - `flare`²(z² - `vertex`²): two bowls, with their tips at z = ±`vertex`.
    pub fn hyperboloid_of_two_sheets(vertex: f64, flare: f64) -> Result<Self, ParameterError> {
        Ok(Self { constant: (parameter::positive("vertex", vertex)? * flare).powi(2), ..Self::cone(flare)? })
    }

    /// The symmetric matrix Q.
    pub fn matrix(&self) -> Matrix4<f64> {
        let mut matrix = self.square.to_homogeneous();
        matrix.set_column(3, &self.linear.push(self.constant));
        matrix.set_row(3, &self.linear.push(self.constant).transpose());
        matrix
    }

    /// The image under `map`, whose matrix is M⁻ᵀQM⁻¹. Far from the origin,
    /// [`Transform::transform`](crate::Transform::transform) keeps more precision.
    pub fn transformed(&self, map: Affine3<f64>) -> Result<Self, ParameterError> {
        let inverse = AffineMap::general(&map)?.inverse_matrix();
        Self::new(inverse.transpose() * self.matrix() * inverse)
    }

    /// Works from the point of the ray's line that is nearest the origin, where the field has the least rounding. That
    /// does not depend on `t`, so a ray that has entered finds the same roots when it seeks its exit.
    #[inline(always)]
    fn next_on<R: Real>(&self, (o, d): ([R; 3], [R; 3]), side: Side, t: R, rays: &Packet) -> R {
        let start = -dot(o, d) / dot(d, d).max(TINY);
        let (c, gradient) =
            self.field([d[0].mul_add(start, o[0]), d[1].mul_add(start, o[1]), d[2].mul_add(start, o[2])]);
        let a = dot(affine(&self.square, d, &Vector::zeros()), d);
        let b = dot(gradient, d) * 0.5;
        let a = R::select(a.abs().lt(TINY), a.splat(TINY), a);
        let between = Span::roots(a, b, c, b * b - a * c).shifted(start);
        R::select(a.gt(0.0), between.next_on(side, t, rays), between.next_on(side.opposite(), t, rays))
    }

    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        let [x, y, z] = affine(&self.square, p, &self.linear);
        let value = dot(p, [x + self.linear.x, y + self.linear.y, z + self.linear.z]) + self.constant;
        (value, [x * 2.0, y * 2.0, z * 2.0])
    }
}

const KIND: Kind = Kind::built_in("quadric", |it| {
    Ok(Shape::new(Quadric::new(Matrix4::from(it.get::<[[f64; 4]; 4]>("matrix")?).transpose())?))
})
.with_formula(|it, [x, y, z]| {
    let rows: [[f64; 4]; 4] = it.get("matrix")?;
    let product = |row: usize| {
        let [a, b, c, d] = it.list(&format!("matrix[{row}]"), rows[row]);
        dot([x, y, z], [a, b, c]) + d
    };
    Ok((dot([x, y, z], [0, 1, 2].map(product)) + product(3)).into())
});

impl Solid for Quadric {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    /// In the region's own coordinates u the field is a parabola along each edge, plus cross terms.
    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        let Sample { value, gradient } = self.field(region.center().into()).into();
        let rates = region.axes().tr_mul(&gradient);
        let bends = region.axes().tr_mul(&(self.square * region.axes()));
        let slope = gradient.norm() + 2.0 * self.spectrum.magnitude() * region.radius();
        let crossed = 2.0 * (bends.m12.abs() + bends.m13.abs() + bends.m23.abs());
        let rounding = 8.0 * f64::EPSILON * (value.abs() + rates.abs().sum() + bends.abs().sum());
        let mut values = Interval::around(value, crossed + rounding + slope * region.slack());
        for i in 0..3 {
            let rate = rates[i];
            let bend = bends[(i, i)];
            let ends = Interval::around(bend, rate.abs());
            let turns = rate.abs() < 2.0 * bend.abs();
            values = values + if turns { ends.hull((-rate * rate / (4.0 * bend)).into()) } else { ends };
        }
        Enclosure::new(values).with_slope(slope).with_hessian(self.spectrum * 2.0).into()
    }

    /// Exact for an ellipsoid, and for one drawn out along coordinate axes. Any other quadric gets all of space.
    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let free = Vector::from_fn(|i, _| f64::from(self.square.row(i).amax() == 0.0 && self.linear[i] == 0.0));
        let Some(factors) = (self.square + Matrix3::from_diagonal(&free)).cholesky() else { return Aabb::EVERYWHERE };
        let center = -factors.solve(&self.linear);
        let room = level - self.constant - self.linear.dot(&center);
        if room <= 0.0 {
            return Aabb::EMPTY;
        }
        supported(linear, |n| match n.abs().dot(&free) {
            0.0 => n.dot(&center) + (room * n.dot(&factors.solve(&n))).sqrt(),
            _ => f64::INFINITY,
        })
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        advance!(rays, t, |o, d, from, far| self.next_on((o, d), side, from, rays));
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let matrix = self.matrix();
        let description = Description::new(KIND).with("matrix", <[[f64; 4]; 4]>::from(matrix.transpose()));
        Some(description.with_faces(move |request| quadric_faces::boundary(&matrix, request)))
    }
}

formwork_core::approx_by_numbers!(Quadric, |it| it.matrix().data.0.into_iter().flatten());

formwork_core::serde_by_fields!(Quadric, |it| {
    rows: [[f64; 4]; 4] = it.matrix().transpose().into(),
} => Self::new(Matrix4::from(rows).transpose())?);
