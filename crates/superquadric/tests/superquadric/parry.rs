use formwork_superquadric::Superellipsoid;
use parry3d_f64::{
    math::{Pose, Vector},
    query::{ContactManifold, DefaultQueryDispatcher, PersistentQueryDispatcher, Ray},
    shape::{Cuboid, HalfSpace, Shape},
};

const HALF: Vector = Vector::new(2.0, 1.0, 0.5);

fn brick() -> Superellipsoid {
    Superellipsoid::new(HALF.to_array(), [1e-4; 2]).unwrap()
}

#[test]
fn a_sharp_brick_answers_as_a_cuboid_does() {
    let shapes: [&dyn Shape; 2] = [&brick(), &Cuboid::new(HALF)];
    let pose = Pose::new(Vector::new(0.3, 0.1, -0.2), Vector::new(0.2, 0.1, 0.5));
    let agree = |query: &dyn Fn(&dyn Shape) -> Vector| {
        let [ours, theirs] = shapes.map(query);
        assert!(ours.distance(theirs) < 2e-3, "{ours} and {theirs}");
    };
    agree(&|shape| shape.compute_aabb(&pose).maxs);
    agree(&|shape| shape.mass_properties(3.0).principal_inertia() / 10.0);
    agree(&|shape| Vector::splat(shape.mass_properties(3.0).mass()));
    agree(&|shape| shape.scale_dyn(Vector::new(1.0, 2.0, 3.0), 0).unwrap().compute_local_aabb().mins);
    for origin in [Vector::new(0.5, 0.2, 0.1), Vector::new(1.0, 0.4, 3.0)] {
        let ray = Ray::new(origin, Vector::new(0.1, 0.0, -2.0));
        for solid in [false, true] {
            agree(&|shape| shape.project_point(&pose, origin, solid).point);
            agree(&|shape| ray.point_at(shape.cast_ray(&pose, &ray, 10.0, solid).unwrap()));
        }
        agree(&|shape| shape.cast_ray_and_get_normal(&pose, &ray, 10.0, false).unwrap().normal);
        assert_eq!(shapes[0].cast_ray(&pose, &ray, 0.01, false), None);
    }
}

#[test]
fn a_brick_rests_on_its_corners() {
    for floor in [&HalfSpace::new(Vector::Z) as &dyn Shape, &Cuboid::new(Vector::new(9.0, 9.0, 1e-3))] {
        let mut manifold = ContactManifold::<(), ()>::new();
        let pose = Pose::translation(0.0, 0.0, 0.51);
        DefaultQueryDispatcher
            .contact_manifold_convex_convex(&pose, floor, &brick(), None, None, 0.1, &mut manifold)
            .unwrap();
        for corner in [[1.0, 1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, -1.0], [1.0, -1.0, -1.0]] {
            assert!(manifold.points.iter().any(|point| point.local_p2.distance(HALF * Vector::from(corner)) < 0.01));
        }
    }
}
