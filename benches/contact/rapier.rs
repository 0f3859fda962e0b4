//! Drops superellipsoids in Rapier. Run `cargo test --release` in this folder.

use formwork_superquadric::Superellipsoid;
use rapier3d_f64::prelude::*;

/// Gravity is along -y, and each floor's top is at y = 0.
fn floors() -> [ColliderBuilder; 2] {
    [
        ColliderBuilder::new(SharedShape::halfspace(Vector::Y)),
        ColliderBuilder::cuboid(50.0, 1.0, 50.0).translation(-Vector::Y),
    ]
}

/// Where the centres of `bodies` are after 20 seconds, by when all must be asleep.
fn settle(floor: ColliderBuilder, bodies: &[(Superellipsoid, Pose)]) -> Vec<Vector> {
    let mut world = PhysicsWorld::new();
    world.insert(RigidBodyBuilder::fixed(), floor);
    let handles = Vec::from_iter(bodies.iter().map(|&(shape, pose)| {
        // Nothing else would stop a round body from rolling.
        let body = RigidBodyBuilder::dynamic().pose(pose).angular_damping(1.0);
        world.insert(body, ColliderBuilder::new(SharedShape::new(shape))).0
    }));
    (0..1200).for_each(|_| world.step());
    assert!(handles.iter().all(|&handle| world.bodies[handle].is_sleeping()), "{bodies:?} still move");
    handles.iter().map(|&handle| world.bodies[handle].translation()).collect()
}

#[test]
fn a_dropped_solid_comes_to_rest_on_a_side() {
    let pose = Pose::new(Vector::Y * 1.5, Vector::new(0.3, 0.2, 0.25));
    let face_of_octahedron = (0.5f64.powi(-2) + 0.3f64.powi(-2) + 0.4f64.powi(-2)).sqrt().recip();
    for floor in floors() {
        for exponents in [[0.1, 0.1], [0.1, 1.0], [0.5, 0.5], [1.0, 1.0], [2.0, 2.0]] {
            let solid = Superellipsoid::new([0.5, 0.3, 0.4], exponents).unwrap();
            let height = settle(floor.clone(), &[(solid, pose)])[0].y;
            let stable = match exponents[0] {
                2.0 => &[face_of_octahedron][..],
                1.0 => &[0.3],
                _ => &[0.5, 0.3, 0.4],
            };
            assert!(stable.iter().any(|side| (height - side).abs() < 3e-3), "{exponents:?} rests at {height}");
        }
    }
}

#[test]
fn a_stack_of_bricks_stands() {
    let brick = Superellipsoid::new([0.5, 0.2, 0.4], [0.1, 0.1]).unwrap();
    let stack =
        [0.0, 1.0, 2.0].map(|i| (brick, Pose::new(Vector::new(0.05 * i, 0.25 + 0.45 * i, 0.0), Vector::Y * 0.4 * i)));
    for floor in floors() {
        let top = settle(floor, &stack)[2];
        assert!(top.distance(Vector::new(0.1, 1.0, 0.0)) < 0.02, "the top brick is at {top}");
    }
}
