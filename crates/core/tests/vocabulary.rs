//! The defaults of the trait, the root finder and the BVH, against closed forms and brute force.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use approx::assert_relative_eq;
use formwork_core::seeded;
use formwork_core::{
    Aabb, Bvh, Column, Implicit, Interval, Packet, Point, Ray, Side, Solid, Vector, laws, root::Bracket, simd::Level,
    tight_bounds,
};
use proptest::prelude::*;

/// A shell that gives only what the trait requires.
#[derive(Debug)]
struct Shell(f64);

impl Solid for Shell {
    fn value(&self, p: Point) -> f64 {
        (p.coords.norm() - self.0).abs() - self.0 / 4.0
    }

    fn interval(&self, region: &Aabb) -> Interval {
        let [x, y, z] = region.intervals();
        ((x.square() + y.square() + z.square()).map(f64::sqrt) - self.0).abs() - self.0 / 4.0
    }
}

#[test]
fn the_defaults_obey_the_laws() {
    laws::hold_for((-20.0..20.0f64).prop_map(|x| Shell(x.exp2())), 12).unwrap();
    let ring = |r: f64| Implicit::new(move |p| (p.x.hypot(p.y) - 1.0).hypot(p.z) - r, 1.5).unwrap();
    laws::hold_for((0.1..0.9).prop_map(ring), 12).unwrap();
}

#[test]
fn the_laws_catch_a_slope_limit_that_is_too_low() {
    assert!(laws::hold_for(Just(Implicit::new(|p| 2.0 * p.z, 1.0).unwrap()), 4).is_err());
}

#[test]
fn spans_and_bounds_hold_at_any_scale() {
    for scale in [1e-12, 1.0, 1e12] {
        let shell = Shell(scale);
        let ray = Ray::new([-2.0 * scale, 0.0, 0.0], Vector::x()).unwrap();
        let ends: Vec<_> = shell.spans(&ray).flat_map(|span| [span.enter, span.exit]).collect();
        assert_relative_eq!(
            ends[..],
            [0.75, 1.25, 2.75, 3.25].map(|t| t * scale)[..],
            max_relative = 1e-8,
            epsilon = 0.0
        );
        assert!((1.25..1.3).contains(&(shell.bounds().high().y / scale)));
    }
}

#[test]
fn an_endless_solid_has_endless_bounds_and_spans() {
    let floor = Implicit::new(|p| p.z, 1.0).unwrap();
    assert!(!tight_bounds(&floor, Aabb::EVERYWHERE).is_bounded());
    let spans: Vec<_> = floor.spans(&Ray::new([0.0, 0.0, 3.0], -Vector::z()).unwrap()).collect();
    assert_relative_eq!(spans[0].enter, 3.0, max_relative = 1e-9);
    assert_eq!((spans.len(), spans[0].exit), (1, f64::INFINITY));
    assert_eq!(floor.spans(&Ray::new([0.0; 3], Vector::x()).unwrap()).count(), 0);
}

#[test]
fn a_touch_of_zero_is_no_crossing() {
    let skin_then_wall = |x: f64| if x < 0.6 { ((x - 0.5).abs() - 1e-17, (x - 0.5).signum()) } else { (0.7 - x, -1.0) };
    assert_relative_eq!(Bracket::new([0.0, 1.0], [0.5, -0.5], 1e-9).solve(skin_then_wall), 0.7, max_relative = 1e-9);
}

proptest! {
    #![proptest_config(seeded::config(256))]

    #[test]
    fn the_bvh_matches_brute_force(boxes in prop::collection::vec(([-5.0..5.0, -5.0..5.0, -5.0..5.0], 0.0..1.5), 0..80)) {
        let boxes: Vec<_> = boxes.into_iter().map(|(center, half)| Aabb::around(center, [half; 3])).collect();
        let bvh = Bvh::new(boxes.iter().copied());
        let mut pairs = Vec::new();
        bvh.overlapping_pairs(|a, b| pairs.push((a.max(b), a.min(b))));
        pairs.sort_unstable();
        let all = (0..boxes.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        prop_assert_eq!(pairs, all.filter(|&(a, b)| boxes[a].overlaps(&boxes[b])).collect::<Vec<_>>());

        let distance = |aabb: &Aabb| aabb.distance_squared(Point::new(1.0, 2.0, 7.0));
        let nearest = bvh.nearest(f64::INFINITY, distance, |index| distance(&boxes[index]));
        prop_assert_eq!(nearest.map(|found| found.1), boxes.iter().map(distance).reduce(f64::min));
    }
}

#[test]
fn rays_that_run_one_behind_another_are_searched_apart() {
    /// The slab |x| < 1, which knows no slope.
    #[derive(Debug, Default)]
    struct Wall {
        asked: AtomicUsize,
    }

    impl Solid for Wall {
        fn value(&self, point: Point) -> f64 {
            point.x.abs() - 1.0
        }

        fn interval(&self, region: &Aabb) -> Interval {
            self.asked.fetch_add(1, Relaxed);
            region.intervals()[0].abs() - 1.0
        }
    }

    let wall = Wall::default();
    let mut rays = Packet::new(Level::best(), 1e-9);
    let mut t = Column::default();
    rays.push(Point::new(-1.9, 0.0, 0.0), Vector::x(), 1.0);
    rays.push(Point::new(5.0, 0.0, 0.0), Vector::x(), 1.0);
    wall.cast(&rays, Side::Inside, &mut t);
    assert!((t[0] - 0.9).abs() < 1e-8 && t[1] == f64::INFINITY);
    assert!(wall.asked.into_inner() < 100);
}

#[test]
fn bounds_that_never_decide_cost_limited_work() {
    /// The half-space x > 0.9, whose intervals always hold zero, as those of a very fine ripple do.
    #[derive(Debug, Default)]
    struct Fog {
        asked: AtomicUsize,
    }

    impl Solid for Fog {
        fn value(&self, point: Point) -> f64 {
            0.9 - point.x
        }

        fn interval(&self, _: &Aabb) -> Interval {
            self.asked.fetch_add(1, Relaxed);
            Interval::ALL
        }
    }

    // Rays that stay together, that are parted in each short stretch, and that are parted at once.
    for spacing in [0.0, 1e-5, 1.0] {
        let fog = Fog::default();
        let mut rays = Packet::new(Level::best(), 1e-9);
        let mut t = Column::default();
        (0..8).for_each(|i| _ = rays.push(Point::new(0.0, spacing * f64::from(i), 0.0), Vector::x(), 1.0));
        fog.cast(&rays, Side::Inside, &mut t);
        assert!(t[..8].iter().all(|t| (t - 0.9).abs() < 1e-8));
        assert!(fog.asked.into_inner() < 8 * 4096, "at a spacing of {spacing}");
    }
}

#[test]
fn the_nearest_few_are_those_of_a_sort() {
    let mut random = formwork_core::Random::new(1);
    let points = Vec::from_iter((0..300).map(|_| Point::from([0; 3].map(|_| random.gaussian()))));
    let bvh = Bvh::new(points.iter().map(|&point| Aabb::from_points([point])));
    for (count, &point) in points.iter().enumerate().step_by(23).chain([(400, &Point::origin())]) {
        let mut all = Vec::from_iter(points.iter().map(|other| (other - point).norm_squared()).enumerate());
        all.sort_by(|a, b| a.1.total_cmp(&b.1));
        assert_eq!(bvh.nearest_few(point, count), all[..count.min(300)]);
    }
}

#[test]
fn memory_is_refused_past_what_is_available() {
    use formwork_core::memory;

    let available = memory::available() as f64;
    assert!(memory::check("half", available / 2.0).is_ok());
    for bytes in [2.0 * available, f64::INFINITY, f64::NAN] {
        assert!(memory::check("more", bytes).is_err(), "{bytes}");
    }
}

#[test]
fn a_container_has_the_least_limit_of_its_groups() -> std::io::Result<()> {
    use formwork_core::memory::cgroup_limit;

    let root = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("cgroup");
    for (file, limit) in [
        ("pod/memory.max", "500\n"),
        ("pod/job/memory.max", "max\n"),
        ("pod/small/memory.max", "200\n"),
        ("memory/memory.limit_in_bytes", "700\n"),
    ] {
        std::fs::create_dir_all(root.join(file).with_file_name(""))?;
        std::fs::write(root.join(file), limit)?;
    }
    assert_eq!(cgroup_limit("0::/pod/job\n", &root), Some(500));
    assert_eq!(cgroup_limit("0::/pod/small\n", &root), Some(200));
    // Docker shows the path on the host, and mounts that group as the root.
    assert_eq!(cgroup_limit("5:cpu:/pod\n4:memory:/docker/1f\n0::/\n", &root), Some(700));
    assert_eq!(cgroup_limit("0::/\n", &root), None);
    Ok(())
}
