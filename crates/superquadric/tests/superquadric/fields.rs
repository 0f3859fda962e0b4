use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use formwork_core::{
    Aabb, Column, Interval, Packet, Point, Points, Ray, Samples, Side, Solid, Vector, laws, simd::Level,
};
use formwork_superquadric::{Superellipsoid, Superhyperboloid, Supertoroid};
use proptest::{
    array::{uniform2, uniform3},
    prelude::*,
};

pub(crate) fn exponents() -> impl Strategy<Value = [f64; 2]> {
    let one = || prop_oneof![1 => Just(1.0), 1 => Just(2.0), 1 => 0.005..0.1, 4 => 0.1..2.0, 1 => 2.0..4.0];
    prop_oneof![3 => uniform2(one()), 1 => one().prop_map(|e| [e; 2])]
}

#[test]
fn superellipsoids_obey_the_laws() {
    let solids = (uniform3(0.3..2.0), exponents()).prop_map(|(r, e)| Superellipsoid::new(r, e).unwrap());
    laws::hold_for(solids, 60).unwrap();
    laws::hold_for(uniform3(0.1..3.0).prop_map(|r| Superellipsoid::ellipsoid(r).unwrap()), 30).unwrap();
}

#[test]
fn stars_obey_the_laws() {
    let stars = (uniform3(0.3..2.0), uniform2(2.0..4.0)).prop_map(|(r, e)| Superellipsoid::new(r, e).unwrap());
    laws::hold_for(stars, 40).unwrap();
}

#[test]
fn supertoroids_obey_the_laws() {
    let solids = (0.3..2.0, uniform2(0.1..0.8), exponents()).prop_map(|(m, r, e)| Supertoroid::new(m, r, e).unwrap());
    laws::hold_for(solids, 80).unwrap();
}

#[test]
fn superhyperboloids_obey_the_laws() {
    for new in [Superhyperboloid::one_sheet, Superhyperboloid::two_sheets] {
        laws::hold_for((uniform3(0.3..1.5), exponents()).prop_map(|(r, e)| new(r, e).unwrap()), 40).unwrap();
    }
}

#[test]
fn the_gauge_is_the_plain_formula_on_every_path() {
    for [e1, e2] in [[1.0, 1.0], [0.4, 1.0], [1.0, 0.4], [0.7, 0.7], [0.3, 1.6], [3.0, 0.5], [10.0, 20.0]] {
        let solid = Superellipsoid::new([1.0, 2.0, 0.5], [e1, e2]).unwrap();
        for p in [[0.3, -1.1, 0.2], [-0.9, 0.1, 0.7], [0.0, 0.4, 0.1], [0.2, 0.4, 0.0], [0.0, 0.0, -0.3f64]] {
            let ring = p[0].abs().powf(2.0 / e2) + (p[1] / 2.0).abs().powf(2.0 / e2);
            let gauge = (ring.powf(e2 / e1) + (p[2] / 0.5).abs().powf(2.0 / e1)).powf(e1 / 2.0);
            approx::assert_relative_eq!(solid.value(p.into()), 0.5 * (gauge - 1.0), max_relative = 1e-12);
        }
    }
}

#[test]
fn the_eight_octants_are_alike() {
    let solid = Superellipsoid::new([1.0; 3], [0.6; 2]).unwrap();
    for corner in 0..8 {
        let value = solid.value(Aabb::new([-0.5; 3], [0.5; 3]).corner(corner));
        assert_eq!(value, solid.value([0.5; 3].into()));
        assert!((value - (0.5 * 3f64.powf(0.3) - 1.0)).abs() < 1e-15 && value < 0.0);
    }
}

#[test]
fn axes_and_centres_have_finite_values_and_normals() {
    let all = [1e-4, 0.01, 0.5, 1.0, 2.0, 3.0, 20.0];
    for exponents in all.into_iter().flat_map(|a| all.map(|b| [a, b])) {
        let solid = Superellipsoid::new([1.0; 3], exponents).unwrap();
        let ring = Supertoroid::new(1.0, [0.5; 2], exponents).unwrap();
        assert_eq!(solid.value(Point::origin()), -1.0);
        for axis in 0..3 {
            let far = Point::from(Vector::ith(axis, -100.0));
            assert!((solid.value(far) - 99.0).abs() < 1e-12, "{exponents:?}");
            assert_eq!(solid.normal(far), Vector::ith(axis, -1.0), "{exponents:?}");
        }
        let places = [0.0, 1e-320, 1e-200, 1.0, -1e100];
        for p in places.into_iter().flat_map(|x| places.into_iter().flat_map(move |y| places.map(|z| [x, y, z]))) {
            for sample in [solid.sample(p.into()), ring.sample(p.into())] {
                assert!((sample.value + sample.gradient.sum()).is_finite(), "{exponents:?} at {p:?}: {sample:?}");
            }
        }
    }
}

#[test]
fn rays_meet_the_surface_where_the_gauge_says() {
    for exponents in [[1.0; 2], [0.005; 2], [2.0; 2], [0.3, 1.7], [3.0; 2]] {
        let solid = Superellipsoid::new([1.0, 2.0, 0.5], exponents).unwrap();
        for toward in [Vector::new(1.0, 2.0, 0.5), Vector::new(0.3, -0.2, 0.9), Vector::x()].map(|v| v.normalize()) {
            let reach = solid.gauge(toward.into()).recip();
            let spans = Vec::from_iter(solid.spans(&Ray::new(toward * -5.0, toward).unwrap()));
            assert_eq!(spans.len(), 1, "{exponents:?}");
            assert!((spans[0].enter - (5.0 - reach)).abs() + (spans[0].exit - (5.0 + reach)).abs() < 1e-8);
        }
    }
}

#[test]
fn stretches_shorter_than_the_gap_do_not_count() {
    for exponents in [[1.0; 2], [0.3, 1.1]] {
        let solid = Superellipsoid::new([1.0; 3], exponents).unwrap();
        let mut rays = Packet::new(Level::best(), 1e-6);
        rays.push(Point::new(1.0 - 1e-7, 0.0, 0.0), Vector::x(), 9.0);
        rays.push(Point::new(1.0 + 1e-7, 0.0, 0.0), -Vector::x(), 9.0);
        let [mut inward, mut outward] = [Column::splat(0.0); 2];
        solid.cast(&rays, Side::Inside, &mut inward);
        solid.cast(&rays, Side::Outside, &mut outward);
        assert_eq!([inward[0], inward[1], outward[0]], [f64::INFINITY, 0.0, 0.0]);
        assert!((outward[1] - 2.0000001).abs() < 1e-10);
    }
}

#[test]
fn rays_far_apart_along_their_way_are_searched_apart() {
    #[derive(Debug)]
    struct Counted(Superellipsoid, AtomicU32);
    impl Solid for Counted {
        fn value(&self, point: Point) -> f64 {
            self.0.value(point)
        }

        fn interval(&self, region: &Aabb) -> Interval {
            self.1.fetch_add(1, Relaxed);
            self.0.interval(region)
        }
    }
    let star = Counted(Superellipsoid::new([1.0; 3], [3.0; 2]).unwrap(), 0.into());
    let mut rays = Packet::new(Level::best(), 1e-9);
    let mut t = Column::splat(0.0);
    rays.push(Point::new(-3.0, 0.1, 0.1), Vector::x(), 1.0);
    rays.push(Point::new(2.0, 0.1, 0.1), Vector::x(), 1.0);
    star.cast(&rays, Side::Inside, &mut t);
    assert_eq!(t[..2], [f64::INFINITY; 2]);
    assert!(star.1.into_inner() < 20);
}

#[test]
fn bad_numbers_are_named() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(Superellipsoid::ellipsoid([1.0, bad, 1.0]).unwrap_err().name(), "radii[1]");
        assert_eq!(Superellipsoid::new([1.0; 3], [bad, 1.0]).unwrap_err().name(), "exponents[0]");
        assert_eq!(Supertoroid::new(bad, [1.0; 2], [1.0; 2]).unwrap_err().name(), "major");
        assert_eq!(Supertoroid::new(1.0, [bad, 1.0], [1.0; 2]).unwrap_err().name(), "radii[0]");
    }
}

/// Frames are largest without optimisation, so CI also runs this in the profile `unoptimized`.
#[test]
fn kernels_fit_a_small_stack() {
    let work = || {
        let solid = Superellipsoid::new([1.0, 2.0, 0.5], [0.3, 1.6]).unwrap();
        let points = Points::from_iter([Point::new(0.0, 4.0, 0.0)]);
        let mut samples = Samples::default();
        solid.samples(&points, &mut samples);
        approx::assert_relative_eq!(samples.get(0).value, 0.5, max_relative = 1e-12);
    };
    std::thread::Builder::new().stack_size(400 << 10).spawn(work).unwrap().join().unwrap();
}
