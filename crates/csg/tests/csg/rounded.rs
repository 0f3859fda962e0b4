//! Capsules, frustums, rounded boxes and local blends.

use approx::assert_abs_diff_eq;
use formwork_core::{
    Color, Point, Ray, Shape, Solid, Tag, Vector,
    description::{FaceRequest, Form, Structure},
    laws::hold_for,
    nalgebra::Point2,
    seeded,
};
use formwork_csg::{
    Capsule, Combine, Cuboid, Cylinder, Frustum, HalfSpace, Operation, RoundedCuboid, Sphere, Transform, combine,
    local_blend,
    strategies::{posed, primitives},
};
use proptest::{array::uniform3, collection::vec, prelude::*, sample::select};

const OPERATIONS: &[Operation] = &[Operation::Union, Operation::Intersection, Operation::Difference];

/// From 0 to 1, and often at an end.
fn share() -> impl Strategy<Value = f64> {
    prop_oneof![2 => 0.0..1.0, 1 => Just(0.0), 1 => Just(1.0), 1 => Just(1e-7)]
}

fn exponent() -> impl Strategy<Value = f64> {
    prop_oneof![1.0..6.0, select(&[1.0, 2.0, 2.0, 1000.0][..])]
}

fn frustums() -> impl Strategy<Value = Frustum> {
    (0.1..2.0, share(), any::<bool>(), 0.05..3.0).prop_map(|(wide, share, is_upright, height)| {
        Frustum::new(if is_upright { [wide, share * wide] } else { [share * wide, wide] }, height).unwrap()
    })
}

fn rounded_cuboids() -> impl Strategy<Value = RoundedCuboid> {
    (uniform3(prop_oneof![0.3..3.0, Just(0.3)]), share())
        .prop_map(|(size, share)| RoundedCuboid::new(size, share * Vector::from(size).min() / 2.0).unwrap())
}

#[test]
fn the_primitives_obey_the_laws_to_the_ends_of_their_ranges() {
    hold_for((0.1..1.0, share()).prop_map(|(radius, share)| Capsule::new(radius, 3.0 * share).unwrap()), 60).unwrap();
    hold_for(frustums(), 150).unwrap();
    hold_for(rounded_cuboids(), 150).unwrap();
}

#[test]
fn local_blends_obey_the_laws() {
    let blends = |parts| {
        (select(OPERATIONS), 0.02..0.8, exponent(), parts)
            .prop_map(|(operation, radius, exponent, parts)| local_blend(operation, radius, exponent, parts).unwrap())
    };
    hold_for(blends(vec(posed(primitives(), 0.6).boxed(), 2..5)), 100).unwrap();
    hold_for(blends(vec(posed(primitives(), 4.0).boxed(), 50..70)), 6).unwrap();
}

proptest! {
    #![proptest_config(seeded::config(256))]

    #[test]
    fn a_frustum_gives_the_distance_to_its_outline(frustum in frustums(), p in uniform3(-3.0..3.0f64)) {
        let [bottom, top] = frustum.radii();
        let half = frustum.height() / 2.0;
        let outline = [[0.0, -half], [bottom, -half], [top, half], [0.0, half]].map(Point2::from);
        let flat = Point2::new(p[0].hypot(p[1]), p[2]);
        let to_edge = |&[a, b]: &[Point2<f64>; 2]| {
            let share = if a == b { 0.0 } else { (flat - a).dot(&(b - a)) / (b - a).norm_squared() };
            (flat - a.lerp(&b, share.clamp(0.0, 1.0))).norm()
        };
        let distance = outline.array_windows().map(to_edge).fold(f64::INFINITY, f64::min);
        prop_assert!((frustum.value(p.into()).abs() - distance).abs() < 1e-12);
    }

    #[test]
    fn a_local_blend_holds_what_its_formula_says(
        parts in vec(posed(primitives(), 0.5), 2..5),
        operation in select(OPERATIONS),
        radius in 0.05..0.8f64,
        exponent in 1.0..6.0f64,
        points in vec(uniform3(-1.2..1.2f64), 20),
    ) {
        let blended = local_blend(operation, radius, exponent, parts.clone()).unwrap();
        let sharp = combine(operation, parts.clone()).unwrap();
        let is_complement = |index| operation == Operation::Intersection || operation == Operation::Difference && index == 0;
        for p in points.into_iter().map(Point::from) {
            let terms = parts.iter().enumerate().map(|(i, part)| if is_complement(i) { -part.value(p) } else { part.value(p) });
            let sum: f64 = terms.clone().map(|f| (1.0 - f / radius).max(0.0).powf(exponent)).sum();
            prop_assert_eq!(blended.contains(p), (sum > 1.0) == (operation == Operation::Union));
            if terms.filter(|&f| f < radius).count() < 2 {
                prop_assert_eq!(blended.value(p), sharp.value(p));
            }
        }
    }

    #[test]
    fn the_faces_of_a_rounded_box_are_closed_and_within_the_tolerance(rounded in rounded_cuboids()) {
        const TOLERANCE: f64 = 0.004;
        let Structure::Faces(faces) = rounded.describe().unwrap().structure().clone() else { panic!("no faces") };
        let (form, _, error) = faces.boundary(&FaceRequest::new(TOLERANCE, rounded.bounds())).unwrap().into_parts();
        let Form::Triangles(triangles) = form else { prop_assert_eq!(rounded.radius(), 0.0); return Ok(()); };
        // With no error, offsets and measures would take the facets for the true surface.
        prop_assert!(error > 0.0);
        let mesh = &triangles.mesh;
        prop_assert_eq!(mesh.triangles().len(), 2 * mesh.vertices().len() - 4);
        for triangle in mesh.triangles() {
            let [a, b, c] = triangle.map(|i| mesh.vertices()[i as usize]);
            prop_assert!((b - a).cross(&(c - a)).dot(&a.coords) > 0.0);
            prop_assert!(rounded.value(a).abs() < 1e-12 && rounded.value(a.lerp(&c, 0.5)).abs() <= TOLERANCE);
        }
    }
}

#[test]
fn rays_along_the_axes_meet_the_closed_forms() {
    let length = |solid: &dyn Solid, from: [f64; 3], axis: usize| -> f64 {
        let direction = Vector::ith(axis, 1.0);
        let ray = Ray::new(Point::from(from) - direction * 9.0, direction).unwrap();
        solid.spans(&ray).map(|span| span.exit - span.enter).sum()
    };
    let rounded = RoundedCuboid::new([4.0, 6.0, 8.0], 1.0).unwrap();
    let capsule = Capsule::new(1.0, 3.0).unwrap();
    let straight = Frustum::new([1.0, 1.0], 3.0).unwrap();
    for (found, expected) in [
        (length(&rounded, [0.0; 3], 0), 4.0),
        (length(&rounded, [1.6, 0.0, 0.0], 2), 7.6),
        (length(&rounded, [1.36, 2.48, 0.0], 2), 7.6),
        (length(&rounded, [1.8, 2.8, 0.0], 2), 0.0),
        (length(&capsule, [0.6, 0.0, 0.0], 2), 4.6),
        (length(&capsule, [0.0, 0.0, 2.1], 0), 1.6),
        (length(&capsule, [1.1, 0.0, 0.0], 2), 0.0),
        (length(&straight, [0.6, 0.0, 0.0], 2), 3.0),
        (length(&straight, [1.1, 0.0, 0.0], 2), 0.0),
        (length(&Frustum::new([1.0, 2.0], 4.0).unwrap(), [1.5, 0.0, 0.0], 2), 2.0),
        // A flush hole has no skin.
        (length(&rounded.difference(Cylinder::new(0.5, 8.0).unwrap()), [0.0; 3], 2), 0.0),
    ] {
        assert_abs_diff_eq!(found, expected, epsilon = 1e-12);
    }
}

#[test]
fn a_long_chain_of_local_blends_is_one_list() {
    let bead = |i: u32| Sphere::new(0.5).unwrap().translate([f64::from(i), 0.0, 0.0]).unwrap();
    let chain = (1..2000).fold(bead(0), |chain, i| chain.local_blend_union(bead(i), 0.3, 2.0).unwrap());
    let waist = Point::new(1000.5, 0.0, 0.0);
    assert_abs_diff_eq!(chain.value(waist), 0.3 - 0.3 * 2f64.sqrt(), epsilon = 1e-12);
}

#[test]
fn colours_mix_only_within_the_radius() {
    let [black, white] = [0, 255].map(|level| Color::new([level; 3]));
    let wall = |normal, color| HalfSpace::new(normal, 0.0).unwrap().colored(color).unwrap();
    let cove = wall(Vector::x(), black).local_blend_union(wall(Vector::y(), white), 1.0, 2.0).unwrap();
    let color = |x, y| cove.part_at(Point::new(x, y, 0.0)).color().unwrap();
    assert_eq!([color(0.0, 1.0), color(1.0, 0.0)], [black, white]);
    assert_abs_diff_eq!(color(0.29, 0.29).linear()[0], 0.5, epsilon = 0.01);
}

#[test]
fn bad_numbers_are_named() {
    let cube = || Shape::new(Cuboid::new([1.0; 3]).unwrap());
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(Capsule::new(1.0, bad).unwrap_err().name(), "height");
        assert_eq!(Frustum::new([1.0, bad], 1.0).unwrap_err().name(), "radii[1]");
        assert_eq!(RoundedCuboid::new([1.0; 3], bad).unwrap_err().name(), "radius");
        assert_eq!(cube().local_blend_union(cube(), bad, 2.0).unwrap_err().name(), "radius");
        assert_eq!(cube().local_blend_union(cube(), 1.0, bad).unwrap_err().name(), "exponent");
    }
    assert!(Frustum::new([0.0; 2], 1.0).is_err());
    let error = RoundedCuboid::new([4.0, 3.0, 2.0], 1.5).unwrap_err();
    assert_eq!(error.to_string(), "radius is 1.5, but must be from 0 to 1");
}
