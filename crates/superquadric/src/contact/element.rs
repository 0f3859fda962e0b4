//! A point of a placed superellipsoid, with its normal and its curvature.

use formwork_core::Vector;

use super::{PlacedSuperellipsoid, tangent::Tangent};

/// The spherical product of a tangent of the profile and one of the section.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    profile: Tangent,
    section: Tangent,
}

/// One of the two terms of the support function's Hessian, `radius` · `direction` `direction`ᵀ. As the unit normal turns
/// to n, the point moves by `radius` (`direction` · n) `direction`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bend {
    /// Along the surface, in the world. Its length is about that of the solid.
    pub(super) direction: Vector,
    /// The same in units of the radii.
    pub(super) unit_direction: Vector,
    pub(super) radius: f64,
    /// The radius for each unit of the tangent's slope.
    pub(super) scale: f64,
    /// On which side of the diagonal the tangent is.
    pub(super) lesser: usize,
}

/// A flat face has no finite radius of curvature. Past this many times the solid's size, rounding would swamp the step.
const FLATTEST: f64 = 1e10;

/// `vector` in the plane of the profile, with its part across the axis measured by `radial`.
#[inline(always)]
fn in_profile(vector: Vector, radial: [f64; 2]) -> [f64; 2] {
    [vector.x * radial[0] + vector.y * radial[1], vector.z]
}

#[inline(always)]
fn product([ring, z]: [f64; 2], [x, y]: [f64; 2]) -> Vector {
    Vector::new(ring * x, ring * y, z)
}

impl Element {
    /// The support point along `normal`.
    #[inline]
    pub(super) fn facing(body: &PlacedSuperellipsoid, normal: Vector) -> Self {
        let normal = body.axes.tr_mul(&normal);
        let section = Tangent::facing(&body.powers[1], [normal.x, normal.y]);
        Self { profile: Tangent::facing(&body.powers[0], in_profile(normal, section.point)), section }
    }

    /// An element with about that `unit` point and `normal`.
    #[inline]
    pub(super) fn near(body: &PlacedSuperellipsoid, unit: Vector, normal: Vector) -> Self {
        let normal = body.axes.tr_mul(&normal);
        let section = Tangent::near(&body.powers[1], [unit.x, unit.y], [normal.x, normal.y]);
        let profile =
            Tangent::near(&body.powers[0], in_profile(unit, section.normal), in_profile(normal, section.point));
        Self { profile, section }
    }

    /// See [`Tangent::stepped`]. The `loads` are in the order of the [`bends`](Self::bends).
    #[inline(always)]
    pub(super) fn stepped(&self, body: &PlacedSuperellipsoid, unit: Vector, normal: Vector, loads: [f64; 2]) -> Self {
        let normal = body.axes.tr_mul(&normal);
        let section = self.section.stepped(&body.powers[1], [unit.x, unit.y], [normal.x, normal.y], loads[1]);
        let point = in_profile(unit, section.normal);
        let profile = self.profile.stepped(&body.powers[0], point, in_profile(normal, section.point), loads[0]);
        Self { profile, section }
    }

    /// The point, in units of the radii.
    #[inline(always)]
    pub(super) fn unit(&self) -> Vector {
        product(self.profile.point, self.section.point)
    }

    /// Those of the profile and of the section.
    #[inline(always)]
    pub(super) fn bends(&self, body: &PlacedSuperellipsoid) -> [Bend; 2] {
        let Self { profile, section } = self;
        let inverse_reach = (body.dual_axes * product(profile.normal, section.normal)).norm();
        let bend = |tangent: &Tangent, unit_direction: Vector, factor: f64| {
            let scale = tangent.scale * factor;
            let radius = (tangent.slope * scale).min(FLATTEST) * inverse_reach;
            Bend {
                direction: body.axes * unit_direction,
                unit_direction,
                radius,
                scale: scale * inverse_reach,
                lesser: tangent.lesser,
            }
        };
        [
            bend(profile, product([profile.normal[1], -profile.normal[0]], section.point), 1.0),
            bend(
                section,
                Vector::new(section.normal[1], -section.normal[0], 0.0),
                profile.point[0] / profile.normal[0],
            ),
        ]
    }
}
