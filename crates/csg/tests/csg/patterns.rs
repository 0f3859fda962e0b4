use std::{
    f64::consts::TAU,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use formwork_core::{
    Aabb, Color, Implicit, Interval, Point, Random, Ray, Region, Shape, Solid, Tag, Vector, laws::hold_for,
    nalgebra::Matrix4,
};
use formwork_csg::{Combine, Cone, Cuboid, HalfSpace, Operation, Pattern, Quadric, Sphere, Torus, Transform, combine};
use proptest::prelude::*;

fn spread(random: &mut Random, half: f64) -> Vector {
    Vector::from_fn(|_, _| half * (2.0 * random.uniform() - 1.0))
}

fn ball(radius: f64, at: [f64; 3]) -> Shape {
    Sphere::new(radius).unwrap().translate(at).unwrap()
}

/// A pattern of a solid that is off the origin, from a fifth of a step to several steps wide, and the plain union of
/// the same copies. The solid's field is no more than a distance if `seed` is even.
fn pair(seed: u64) -> (Shape, Shape) {
    let random = &mut Random::new(seed);
    let size = 0.1 * 15f64.powf(random.uniform());
    let solid = match 2 * random.below(2) + seed as usize % 2 {
        0 => Shape::new(Cuboid::new([2.0 * size, size, 0.5 * size]).unwrap()),
        1 => Shape::new(Cone::new(size, size).unwrap())
            .blend_union(ball(0.5 * size, [size, 0.0, 0.0]), 9.0 / size)
            .unwrap(),
        2 => Shape::new(Torus::new(size, 0.3 * size).unwrap()),
        _ => {
            Shape::new(Quadric::new(Matrix4::from_diagonal(&[90.0, 200.0, 400.0, -90.0 * size * size].into())).unwrap())
        }
    };
    let solid = solid.rotate(spread(random, 1.0), 1.0).unwrap().translate(spread(random, 5.0)).unwrap();
    let moved = |by: Vector| solid.clone().translate(by).unwrap();
    let (pattern, copies): (_, Vec<_>) = match random.below(3) {
        0 => {
            let step = spread(random, 1.0);
            let count = 1 + random.below(40) as u32;
            (solid.clone().repeat_row(step, count), (0..count).map(|i| moved(step * f64::from(i))).collect())
        }
        1 => {
            let spacing = spread(random, 0.4).add_scalar(1.0);
            let [a, b, c] = [7, 6, 5].map(|most| 1 + random.below(most) as u32);
            let index = |i: u32| Vector::from([i % a, i / a % b, i / a / b].map(f64::from));
            let copies = (0..a * b * c).map(|i| moved(index(i).component_mul(&spacing)));
            (solid.clone().repeat_grid(spacing, [a, b, c]), copies.collect())
        }
        _ => {
            let count = 1 + random.below(60) as u32;
            let turned = |i: u32| solid.clone().rotate(Vector::z(), TAU * f64::from(i) / f64::from(count)).unwrap();
            (solid.clone().repeat_ring(count), (0..count).map(turned).collect())
        }
    };
    (pattern.unwrap(), combine(Operation::Union, copies).unwrap())
}

fn around(solid: &Shape, random: &mut Random) -> Point {
    solid.bounds().center() + spread(random, 0.6).component_mul(&solid.bounds().size())
}

#[test]
fn a_pattern_is_the_union_of_its_copies() {
    let mut hits = 0;
    for seed in 0..90 {
        let (pattern, union) = pair(seed);
        let random = &mut Random::new(seed);
        for _ in 0..40 {
            let from = around(&union, random);
            let to = around(&union, random);
            let ray = Ray::new(from, to - from).unwrap();
            let [found, expected] = [&pattern, &union].map(|solid| Vec::from_iter(solid.spans(&ray)));
            assert_eq!(found.len(), expected.len(), "seed {seed}");
            let mut points = vec![from];
            for (found, expected) in found.iter().zip(&expected) {
                assert!(
                    (found.enter - expected.enter).abs().max((found.exit - expected.exit).abs()) < 1e-6,
                    "seed {seed}"
                );
                points.push(ray.at(expected.exit) + spread(random, 0.01));
                hits += 1;
            }
            for (index, p) in points.into_iter().enumerate() {
                let value = pattern.value(p);
                let exact = union.value(p);
                let is_same = (value - exact).abs() < 1e-9;
                assert!(is_same || index == 0 && value > 0.0 && exact > 0.0, "seed {seed}: {value} is not {exact}");
                assert!(seed % 2 == 1 || value <= exact + 1e-9, "seed {seed}: {value} is more than the distance");
            }
        }
    }
    assert!(hits > 1000, "{hits}");
}

#[test]
fn the_field_of_balls_is_continuous_and_is_the_distance_for_half_a_step() {
    let grid = ball(0.2, [0.0; 3]).repeat_grid([1.0, 1.0, 4.0], [9, 9, 3]).unwrap();
    let ring = ball(0.2, [0.0, 3.0, 1.0]).repeat_ring(16).unwrap();
    assert!((grid.value(Point::new(4.0, 4.0, 4.69)) - 0.49).abs() < 1e-12);
    assert!((ring.value(Point::new(-3.7, 0.0, 1.0)) - 0.5).abs() < 1e-12);
    assert!(grid.value(Point::new(4.0, 4.0, 2.0)) > 1.7 && ring.value(Point::new(0.0, 0.0, 1.0)) > 2.7);
    let random = &mut Random::new(3);
    for solid in [grid, ring] {
        for _ in 0..50 {
            let from = around(&solid, random);
            let step = spread(random, 0.01);
            let values = Vec::from_iter((0..1000).map(|i| solid.value(from + step * f64::from(i))));
            assert!(values.array_windows().all(|[a, b]| (a - b).abs() <= step.norm() + 1e-12));
        }
    }
}

#[test]
fn patterns_obey_the_laws() {
    hold_for((0..1000u64).prop_map(|seed| pair(seed).0).no_shrink(), 60).unwrap();
    let nested = (0..1000u64).prop_map(|seed| {
        let solid = pair(seed).0.mirror([1.0, 2.0, 0.5], 0.3).unwrap();
        solid.repeat_row([0.0, 30.0, 9.0], 12).unwrap().scale(10f64.powi(seed as i32 % 19 - 9)).unwrap()
    });
    hold_for(nested.no_shrink(), 6).unwrap();
    hold_for(Just(Quadric::cylinder(0.2).unwrap().repeat_grid([0.7; 3], [20, 20, 1]).unwrap()), 2).unwrap();
    hold_for(Just(ball(0.3, [0.0; 3]).repeat_grid([1.0; 3], [100; 3]).unwrap()), 2).unwrap();
}

#[test]
fn the_work_of_a_query_does_not_grow_with_the_count() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let field = move |p: Point| {
        counter.fetch_add(1, Relaxed);
        p.coords.norm() - 0.4
    };
    let solid = Implicit::new(field, 1.0).unwrap();
    let [small, large] = [3, 1_000_000].map(|count| {
        let grid = solid.clone().repeat_grid([1.0; 3], [count; 3]).unwrap();
        let p = Point::new(0.3, 0.2, 0.1) + Vector::repeat(f64::from(count / 2));
        calls.store(0, Relaxed);
        assert!((grid.value(p) - (0.14f64.sqrt() - 0.4)).abs() < 1e-9);
        let pruned = grid.prune(&Region::from(Aabb::around(p, [0.1; 3])), Interval::ZERO);
        let before = calls.load(Relaxed);
        assert!(pruned.or(&grid).contains(p) && calls.load(Relaxed) == before + 1);
        before
    });
    assert!(large <= small && large <= 32, "{small} and {large}");
}

#[test]
fn copies_that_touch_leave_no_crack_for_a_ray() {
    let wall = Cuboid::new([0.1; 3]).unwrap().repeat_grid([0.1; 3], [300, 20, 20]).unwrap();
    let spans = Vec::from_iter(wall.spans(&Ray::new(Point::new(-1.0, 0.52, 0.33), Vector::x()).unwrap()));
    assert_eq!(spans.len(), 1);
    assert!((spans[0].enter - 0.95).abs() < 1e-7 && (spans[0].exit - 30.95).abs() < 1e-7);
}

#[test]
fn an_endless_ray_meets_each_of_a_row_of_endless_rods() {
    let fence = Quadric::cylinder(0.25).unwrap().repeat_row(Vector::x(), 100).unwrap();
    let spans = Vec::from_iter(fence.spans(&Ray::new(Point::new(-1.0, 0.0, 5.0), [3.0, 0.0, 4.0]).unwrap()));
    assert_eq!(spans.len(), 100);
    assert!((spans[99].exit - 100.25 / 0.6).abs() < 1e-6);
    for (x, inside) in [(7.0, 1), (7.5, 0)] {
        assert_eq!(fence.spans(&Ray::new(Point::new(x, 0.0, 0.0), Vector::z()).unwrap()).count(), inside);
    }
}

#[test]
fn a_mirror_keeps_both_sides_of_a_solid_that_crosses_it() {
    let pair = ball(1.0, [2.5, 0.0, 0.0]).union(ball(0.1, [-1.0, 3.0, 0.0])).mirror([5.0, 0.0, 0.0], 2.0).unwrap();
    for (p, expected) in
        [([1.5, 0.0, 0.0], -1.0), ([2.5, 0.0, 0.0], -1.0), ([-1.0, 3.0, 0.0], -0.1), ([5.0, 4.0, 0.0], 0.9)]
    {
        assert!((pair.value(p.into()) - expected).abs() < 1e-12);
    }
}

#[test]
fn each_copy_has_the_names_and_colours() {
    let red = Color::new([255, 0, 0]);
    let head = ball(0.2, [5.0, 0.0, 0.5]).named("head").unwrap().colored(red).unwrap();
    let pin = head.union(ball(0.3, [5.0, 0.0, 0.0]).named("body").unwrap());
    for (pattern, [x, y]) in [
        (pin.clone().repeat_ring(40), [0.0, -5.0]),
        (pin.clone().repeat_grid([1.0; 3], [50, 50, 1]), [31.0, 17.0]),
        (pin.clone().repeat_row([0.0, 0.1, 0.0], 500), [5.0, 33.0]),
        (pin.mirror(Vector::x(), 0.0), [-5.0, 0.0]),
    ] {
        let pattern = pattern.unwrap();
        let hit = pattern.hits(&Ray::new(Point::new(x, y, 9.0), -Vector::z()).unwrap()).next().unwrap();
        assert_eq!((hit.part.name(), hit.part.color()), (Some("head"), Some(red)));
        assert_eq!(pattern.part_at(Point::new(x, y, 0.0)).name(), Some("body"));
    }
}

#[test]
fn bad_patterns_are_errors() {
    let solid = || ball(1.0, [0.0; 3]);
    for (outcome, expected) in [
        (solid().repeat_row([1.0, 0.0, 0.0], 0), "count is 0, but must be from 1 to 1000000"),
        (solid().repeat_row([0.0; 3], 2), "the length of step is 0"),
        (solid().repeat_row([1e29, 0.0, 0.0], 100), "translation[0] is"),
        (solid().repeat_grid([1.0, -1.0, 1.0], [2; 3]), "spacing[1] is -1"),
        (solid().repeat_grid([1.0; 3], [2, 2, 0]), "counts[2] is 0"),
        (solid().repeat_grid([0.01; 3], [100; 3]), "copies near one place is 1000000"),
        (solid().repeat_ring(0), "count is 0"),
        (HalfSpace::new([1.0; 3], 0.0).unwrap().repeat_ring(5000), "copies near one place is 5000"),
        (solid().mirror([0.0; 3], 0.0), "the length of normal is 0"),
        ((0..60).try_fold(solid(), |solid, i| solid.mirror([1.0, i.into(), 0.0], 1.0)), "each doubling"),
    ] {
        let error = outcome.map(drop).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn far_points_and_far_rays_get_an_answer() {
    let solid = || ball(0.3, [9.0, 0.0, 0.0]);
    for pattern in [solid().repeat_ring(100).unwrap(), solid().repeat_grid([1.0; 3], [1_000_000; 3]).unwrap()] {
        assert!((pattern.value(Point::new(0.0, -1e30, 0.0)) / 1e30 - 1.0).abs() < 1e-9);
        assert!(!pattern.contains([f64::NAN; 3].into()) && !pattern.contains([f64::INFINITY; 3].into()));
        assert!(pattern.gradient(Point::origin()).sum().is_finite());
        let ray = Ray::new(Point::new(-1e30, 0.0, 0.0), Vector::x()).unwrap();
        assert!(pattern.spans(&ray).take(3).all(|span| span.enter > 0.9e30));
    }
}
