//! A superellipsoid as a shape of parry, and so as a collider of Rapier.

use formwork_core::{Point, Solid, Vector};
use parry3d_f64::{
    bounding_volume::{Aabb, BoundingSphere},
    mass_properties::MassProperties,
    math::{Pose, Vector as ParryVector},
    query::{PointProjection, PointQuery, Ray, RayCast, RayIntersection},
    shape::{
        FeatureId, PackedFeatureId, PolygonalFeature, PolygonalFeatureMap, Shape, ShapeType, SupportMap, TypedShape,
    },
};

use crate::Superellipsoid;

/// A feature's corners face this far from its direction, in radians. Parry keeps the same points while a body turns by up
/// to 1°. With much less than half of that, a rolling body pivots on points that lag, and rocks for ever.
const FEATURE_TILT: f64 = 0.01;

fn from_parry(vector: ParryVector) -> Vector {
    vector.to_array().into()
}

fn to_parry(vector: impl Into<[f64; 3]>) -> ParryVector {
    vector.into().into()
}

/// The support map of the solid if it [is convex](Superellipsoid::is_convex), and otherwise that of its convex hull.
impl SupportMap for Superellipsoid {
    fn local_support_point(&self, direction: ParryVector) -> ParryVector {
        to_parry(self.support(from_parry(direction)))
    }
}

/// The support points of four directions close around the given one. They spread over a face or along an edge that is
/// nearly flat, so a box rests on several points. On a round part they come together.
impl PolygonalFeatureMap for Superellipsoid {
    fn local_support_feature(&self, direction: ParryVector, feature: &mut PolygonalFeature) {
        let direction = from_parry(direction);
        // The tilts are diagonal to the solid's axes, and so lead to the corners of a face.
        let across = direction.cross(&Vector::ith((direction.iamax() + 1) % 3, 1.0));
        let along = direction.cross(&across);
        let corner = |[a, b]: [f64; 2]| self.support(direction + (across * a + along * b) * FEATURE_TILT);
        let corners = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(corner);
        // The highest corner is raised to the tangent plane, or a round body would sink until it stood on that.
        let top = self.support(direction);
        let sag = corners.iter().map(|corner| (top - corner).dot(&direction)).fold(f64::INFINITY, f64::min);
        *feature = PolygonalFeature {
            vertices: corners.map(|corner| to_parry(corner + direction * sag)),
            vids: [0, 1, 2, 3].map(PackedFeatureId::vertex),
            eids: [0, 1, 2, 3].map(PackedFeatureId::edge),
            fid: PackedFeatureId::face(0),
            num_vertices: 4,
        };
    }
}

impl RayCast for Superellipsoid {
    fn cast_local_ray_and_get_normal(&self, ray: &Ray, max_time: f64, solid: bool) -> Option<RayIntersection> {
        let own = formwork_core::Ray::new(from_parry(ray.origin), from_parry(ray.dir)).ok();
        if solid && self.contains_local_point(ray.origin) {
            return Some(RayIntersection::new(0.0, ParryVector::ZERO, FeatureId::Face(0)));
        }
        let span = self.spans(&own?).next()?;
        let leaves = span.enter == 0.0 && self.value(from_parry(ray.origin).into()) < 0.0;
        let time = if leaves { span.exit } else { span.enter } / ray.dir.length();
        // As on parry's own shapes, the normal faces the ray.
        let normal = self.normal(from_parry(ray.point_at(time)).into()) * if leaves { -1.0 } else { 1.0 };
        (time <= max_time).then(|| RayIntersection::new(time, to_parry(normal), FeatureId::Face(0)))
    }
}

impl PointQuery for Superellipsoid {
    fn project_local_point(&self, point: ParryVector, solid: bool) -> PointProjection {
        let is_inside = self.contains_local_point(point);
        let foot = if is_inside && solid { point } else { to_parry(self.nearest_point(from_parry(point).into())) };
        PointProjection::new(is_inside, foot)
    }

    fn project_local_point_and_get_feature(&self, point: ParryVector) -> (PointProjection, FeatureId) {
        (self.project_local_point(point, false), FeatureId::Face(0))
    }

    fn contains_local_point(&self, point: ParryVector) -> bool {
        self.gauge(Point::from(from_parry(point))) <= 1.0
    }
}

/// A star, with an exponent above 2, collides as its convex hull. Its mass, rays and points are its own.
impl Shape for Superellipsoid {
    fn compute_local_aabb(&self) -> Aabb {
        Aabb::from_half_extents(ParryVector::ZERO, to_parry(self.radii()))
    }

    fn compute_aabb(&self, pose: &Pose) -> Aabb {
        let reach = |axis: ParryVector| {
            let direction = pose.rotation.inverse() * axis;
            self.local_support_point(direction).dot(direction)
        };
        Aabb::from_half_extents(pose.translation, ParryVector::AXES.map(reach).into())
    }

    fn compute_local_bounding_sphere(&self) -> BoundingSphere {
        let is_within_ellipsoid = self.exponents().iter().all(|&exponent| exponent >= 1.0);
        BoundingSphere::new(
            ParryVector::ZERO,
            if is_within_ellipsoid { self.radii().max() } else { self.radii().norm() },
        )
    }

    fn clone_dyn(&self) -> Box<dyn Shape> {
        Box::new(*self)
    }

    fn scale_dyn(&self, scale: ParryVector, _subdivisions: u32) -> Option<Box<dyn Shape>> {
        Some(Box::new(Self::new(self.radii().component_mul(&from_parry(scale.abs())), self.exponents()).ok()?))
    }

    fn mass_properties(&self, density: f64) -> MassProperties {
        MassProperties::new(ParryVector::ZERO, self.volume() * density, to_parry(self.inertia().diagonal() * density))
    }

    fn shape_type(&self) -> ShapeType {
        ShapeType::Custom
    }

    fn as_typed_shape(&self) -> TypedShape<'_> {
        TypedShape::Custom(self)
    }

    fn ccd_thickness(&self) -> f64 {
        self.radii().min()
    }

    fn ccd_angular_thickness(&self) -> f64 {
        std::f64::consts::FRAC_PI_2
    }

    fn is_convex(&self) -> bool {
        Self::is_convex(self)
    }

    fn as_support_map(&self) -> Option<&dyn SupportMap> {
        Some(self)
    }

    fn as_polygonal_feature_map(&self) -> Option<(&dyn PolygonalFeatureMap, f64)> {
        Some((self, 0.0))
    }
}
