use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Shape, Side, Solid,
    Vector, derive_solid,
    description::{Boundary, FaceRequest},
    parameter,
    simd::{Real, dot},
};
use nalgebra::{Affine3, Matrix3};

use super::{Span, reciprocal, span::advance, supported};

/// All that lies behind a plane. Its field is the signed distance n·p - offset.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// let ground = formwork_csg::HalfSpace::new([0.0, 0.0, 5.0], 1.0)?;
/// assert_eq!(ground.value(Point::new(7.0, 8.0, 3.0)), 2.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HalfSpace {
    normal: [f64; 3],
    offset: f64,
}

impl HalfSpace {
    /// The half-space whose plane is `offset` from the origin along the outward `normal`, which may have any length.
    pub fn new(normal: impl Into<Vector>, offset: f64) -> Result<Self, ParameterError> {
        let normal = parameter::direction("normal", normal)?.into();
        Ok(Self { normal, offset: parameter::finite("offset", offset)? })
    }

    /// The outward unit normal.
    pub fn direction(&self) -> Vector {
        self.normal.into()
    }

    /// The signed distance from the origin to the plane.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// A box around the part that is in the region.
    pub(super) fn boundary(&self, request: &FaceRequest) -> Boundary {
        let normal = self.direction();
        let across = normal.cross(&Vector::ith(normal.iamin(), 1.0)).normalize();
        let frame = Matrix3::from_columns(&[across, normal.cross(&across), normal]);
        let region = request.region();
        let around = region.mapped(&frame.transpose()).grown(region.size().max() / 8.0);
        let mut high = around.high();
        // A plane that passes below the region leaves a box that is clear of it.
        high.z = self.offset.min(high.z).max(around.low().z + region.size().max() / 16.0);
        Boundary::cuboid(&Aabb::new(around.low(), high)).placed(Affine3::from_matrix_unchecked(frame.to_homogeneous()))
    }

    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        let [x, y, z] = self.normal;
        (dot(p, self.normal) - self.offset, [p[0].splat(x), p[0].splat(y), p[0].splat(z)])
    }
}

const KIND: Kind =
    Kind::built_in("half_space", |it| Ok(Shape::new(HalfSpace::new(it.get::<Vector>("normal")?, it.get("offset")?)?)))
        .with_formula(|it, p| Ok((dot(p, it.direction("normal")?) - it.number("offset")?).into()));

impl Solid for HalfSpace {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        let values = Interval::around(self.field(region.center().into()).0, region.reach(&self.direction()));
        Enclosure::new(values).with_slope(1.0).with_hessian(Interval::ZERO).into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        supported(linear, |n| match n.dot(&self.direction()) {
            along if along > 0.0 && n.cross(&self.direction()) == Vector::zeros() => along * (self.offset + level),
            _ => f64::INFINITY,
        })
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        advance!(rays, t, |o, d, from, far| {
            // A ray parallel to the plane is tilted toward the positive axes, as for a cuboid, so that the two agree on
            // a shared face.
            let sign = 1f64.copysign(self.normal.iter().sum());
            let inverse = reciprocal(dot(d, self.normal) * sign) * sign;
            Span::slab(dot(o, self.normal), inverse, f64::NEG_INFINITY, self.offset).next_on(side, from, rays)
        });
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let half_space = *self;
        let description = Description::new(KIND).with("normal", self.normal).with("offset", self.offset);
        Some(description.with_faces(move |request| Some(half_space.boundary(request))))
    }
}

formwork_core::approx_by_numbers!(HalfSpace, |it| it.normal.into_iter().chain([it.offset]));

formwork_core::serde_by_fields!(HalfSpace, |it| {
    normal: [f64; 3] = it.normal,
    offset: f64 = it.offset,
} => Self::new(normal, offset)?);
