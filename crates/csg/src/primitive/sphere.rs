use formwork_core::{
    Aabb, Column, Enclosure, Interval, Packet, ParameterError, Region, Side, parameter,
    simd::{Real, dot},
};
use nalgebra::Matrix3;

use super::{Primitive, Span, TINY, curvature_beyond, distance_range, span::advance, supported};

/// A ball. Its field is the distance |p| - radius.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// assert_eq!(formwork_csg::Sphere::new(2.0)?.value(Point::new(3.0, 4.0, 0.0)), 3.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sphere {
    radius: f64,
}

impl Sphere {
    /// The ball of `radius` around the origin.
    pub fn new(radius: f64) -> Result<Self, ParameterError> {
        Ok(Self { radius: parameter::positive("radius", radius)? })
    }

    /// The radius.
    pub fn radius(&self) -> f64 {
        self.radius
    }
}

impl Primitive for Sphere {
    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        let distance = dot(p, p).sqrt();
        let inverse = distance.max(TINY).recip();
        (distance - self.radius, [p[0] * inverse, p[1] * inverse, p[2] * inverse])
    }

    fn enclose(&self, region: &Region, _: Interval) -> Enclosure {
        let distance = distance_range(region);
        Enclosure::new(distance - self.radius).with_slope(1.0).with_hessian(curvature_beyond(distance.low()))
    }

    fn extent(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        supported(linear, |n| (self.radius + level) * n.norm())
    }

    fn trace(&self, rays: &Packet, side: Side, t: &mut Column) {
        advance!(rays, t, |o, d, from, far| Span::ball(o, d, self.radius).next_on(side, from, rays));
    }

    fn is_exact(&self, _: Side) -> bool {
        true
    }
}

formwork_core::approx_by_numbers!(Sphere, |it| [it.radius]);

formwork_core::serde_by_fields!(Sphere, |it| { radius: f64 = it.radius } => Self::new(radius)?);
