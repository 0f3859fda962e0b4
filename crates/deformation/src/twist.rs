use std::f64::consts::FRAC_PI_2;

use formwork_core::{Aabb, Interval, ParameterError, Point, Region, nalgebra::Matrix3, parameter, simd::Real};

use crate::{
    Deformation, RangedTwist,
    step::{DerivativeBounds, InverseMap, boxed, checked_range},
};

/// A twist: each slice turns counter-clockwise about the z axis by the angle rate·z. It keeps volume.
///
/// ```
/// use formwork_core::Point;
/// use formwork_deformation::{Deformation, Twist};
///
/// let turned = Twist::new(std::f64::consts::FRAC_PI_2)?.map_point(Point::new(1.0, 0.0, 1.0));
/// assert!((turned - Point::new(0.0, 1.0, 1.0)).norm() < 1e-15);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Twist {
    rate: f64,
}

impl Twist {
    /// The twist of `rate` radians for each unit of z.
    pub fn new(rate: f64) -> Result<Self, ParameterError> {
        Ok(Self { rate: parameter::finite("rate", rate)? })
    }

    /// The radians for each unit of z.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The same twist for z from `low` to `high` alone, with rigid ends.
    pub fn within(self, low: f64, high: f64) -> Result<RangedTwist, ParameterError> {
        Ok(RangedTwist::new(self, checked_range(low, high)?))
    }

    /// At a distance ρ from the axis, the second derivative along d is at most 2k |dxy| |dz| + k² ρ dz².
    #[inline]
    pub(crate) fn derivative_bounds(&self, region: &Region) -> DerivativeBounds {
        let [x, y, z] = region.intervals();
        let rate = self.rate.abs();
        let shear = rate * (x.magnitude().powi(2) + y.magnitude().powi(2)).sqrt();
        let across = 0.5 * (x.width().powi(2) + y.width().powi(2)).sqrt();
        let turn = 0.5 * rate * z.width();
        let stretch = 0.5 * (shear + (shear * shear + 4.0).sqrt());
        DerivativeBounds {
            stretch,
            second_derivative: rate * stretch,
            remainder: turn * (across + 0.25 * shear * z.width()),
        }
    }

    pub(crate) fn preimage_box(&self, region: &Region) -> Region {
        boxed(&Matrix3::identity(), Self { rate: -self.rate }.image(&region.aabb()).intervals())
    }

    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        swept(aabb, aabb.intervals()[2] * self.rate)
    }
}

/// A box that holds `aabb` turned about z by any of `angles`. The extremes lie on the arcs that its upright edges sweep.
pub(crate) fn swept(aabb: &Aabb, angles: Interval) -> Aabb {
    let z = aabb.intervals()[2];
    let ends = (angles.width() < FRAC_PI_2).then(|| [angles.low().sin_cos(), angles.high().sin_cos()]);
    let arc = |corner: Point| {
        let radius = corner.coords.xy().norm();
        if let Some(ends) = ends.filter(|_| radius.is_normal()) {
            // A short arc goes beyond its ends only where it crosses an axis.
            let [a, b] = ends.map(|(sin, cos)| [cos * corner.x - sin * corner.y, sin * corner.x + cos * corner.y]);
            let [x, y] = [0, 1].map(|i| {
                let peak = if (a[1 - i] < 0.0) != (b[1 - i] < 0.0) { radius.copysign(a[i] + b[i]) } else { a[i] };
                Interval::from(a[i]).hull(b[i].into()).hull(peak.into())
            });
            return Aabb::from_intervals([x, y, z]);
        }
        let radius = corner.x.hypot(corner.y);
        let angle = angles + corner.y.atan2(corner.x);
        let [x, y] = if radius.is_finite() { [angle.cos() * radius, angle.sin() * radius] } else { [Interval::ALL; 2] };
        Aabb::from_intervals([x, y, z])
    };
    (0..4).fold(Aabb::EMPTY, |all, i| all.union(&arc(aabb.corner(i))))
}

/// Turns a point about z by minus `angle`, which grows with z at `rate`.
#[inline(always)]
pub(crate) fn turn_back<R: Real, const N: usize>(
    angle: R,
    rate: R,
    [x, y, z]: [R; 3],
    tangents: &mut [[R; 3]; N],
) -> [R; 3] {
    let (sin, cos) = angle.sin_cos();
    for tangent in tangents {
        let turn = tangent[2] * rate;
        let dx = tangent[0] + y * turn;
        let dy = tangent[1] - x * turn;
        *tangent = [cos * dx + sin * dy, cos * dy - sin * dx, tangent[2]];
    }
    [cos * x + sin * y, cos * y - sin * x, z]
}

impl InverseMap for Twist {
    #[inline(always)]
    fn undo<R: Real, const N: usize>(&self, point: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        turn_back(point[2] * self.rate, point[2].splat(self.rate), point, tangents)
    }
}

impl Deformation for Twist {
    fn map_point(&self, point: Point) -> Point {
        Self { rate: -self.rate }.unmap_point(point)
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo::<f64, 0>(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        let mut columns = crate::step::AXES;
        Self { rate: -self.rate }.undo(point.into(), &mut columns);
        columns.into()
    }
}

formwork_core::approx_by_numbers!(Twist, |it| [it.rate]);

formwork_core::serde_by_fields!(Twist, |it| { rate: f64 = it.rate } => Self::new(rate)?);
