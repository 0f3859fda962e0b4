//! Tests of blob fields.

mod edits;
mod skeletons;
mod volumes;

use formwork_blobby::{Blobs, Kernel, Source};
use formwork_core::seeded;
use formwork_core::{
    Aabb, Interval, Point, Ray, Region, Solid, Vector, laws,
    nalgebra::{Quaternion, UnitQuaternion},
};
use formwork_superquadric::Superellipsoid;
use proptest::{
    array::{uniform2, uniform3},
    collection::vec,
    prelude::*,
};

fn round(spread: f64) -> impl Strategy<Value = Source> {
    (uniform3(-spread..spread), -2.0..6.0, 1.0..9.0).prop_map(|(at, s, a)| Source::new(at, s, a).unwrap())
}

fn any_source() -> impl Strategy<Value = Source> {
    let form = (uniform3(0.4..1.5), uniform2(0.1..2.0), uniform3(-2.0..2.0));
    let shaped = (round(1.5), form).prop_map(|(source, (radii, exponents, turn))| {
        let source = source.with_shape(Superellipsoid::new(radii, exponents).unwrap());
        source.with_rotation(UnitQuaternion::new(Vector::from(turn))).unwrap()
    });
    prop_oneof![2 => round(1.5), 1 => shaped]
}

fn kernel() -> impl Strategy<Value = Kernel> {
    prop_oneof![Just(Kernel::Gaussian), Just(Kernel::Compact)]
}

/// From far shorter than the kernel's width to far longer, and often along an axis.
fn segment(spread: f64) -> impl Strategy<Value = Source> {
    let direction = prop_oneof![3 => uniform3(-1.0..1.0), 1 => Just([0.0, 0.0, 1.0])];
    (round(spread), direction, -5.0..2.5f64, kernel()).prop_map(|(point, direction, length, kernel)| {
        let end = point.center() + Vector::from(direction) * length.exp2();
        Source::segment(point.center(), end, point.strength(), point.decay()).unwrap().with_kernel(kernel)
    })
}

/// Sources of every form and kernel.
fn mixed(spread: f64) -> impl Strategy<Value = Source> {
    let point =
        (prop_oneof![round(spread), any_source()], kernel()).prop_map(|(source, kernel)| source.with_kernel(kernel));
    prop_oneof![3 => point, 1 => segment(spread)]
}

fn blobs(sources: impl Strategy<Value = Vec<Source>>) -> impl Strategy<Value = Blobs> {
    // The first source keeps the solid from being empty.
    sources
        .prop_map(|more| Blobs::new(1.0, [Source::new([0.0; 3], 4.0, 2.0).unwrap()].into_iter().chain(more)).unwrap())
}

/// Atoms on a jittered grid, about as dense as a protein.
fn crystal(side: u32) -> Blobs {
    let atom = |i: u32| {
        let place = Vector::from([i % side, i / side % side, i / side / side].map(f64::from)) * 2.6;
        Source::new(place + Vector::from_fn(|k, _| f64::from(i * (k as u32 + 3)).sin()), 2f64.exp(), 0.7).unwrap()
    };
    Blobs::new(1.0, (0..side.pow(3)).map(atom)).unwrap()
}

#[test]
fn round_sources_obey_the_laws() {
    laws::hold_for(blobs(vec(round(1.5), 0..12)), 40).unwrap();
    laws::hold_for(blobs(vec(round(6.0), 70..200)), 12).unwrap();
}

#[test]
fn shaped_sources_obey_the_laws() {
    laws::hold_for(blobs(vec(any_source(), 1..5)), 20).unwrap();
    laws::hold_for(blobs(vec(any_source(), 30)), 1).unwrap();
}

#[test]
fn compact_sources_obey_the_laws() {
    let compact = |sources: BoxedStrategy<Source>, count| {
        vec(sources.prop_map(|source| source.with_kernel(Kernel::Compact)), count)
            .prop_map(|all| Blobs::new(0.5, all).unwrap())
    };
    laws::hold_for(compact(any_source().boxed(), 1..4), 60).unwrap();
    laws::hold_for(compact(round(3.0).boxed(), 70..200), 10).unwrap();
    laws::hold_for(blobs(vec(mixed(2.0), 1..40)), 15).unwrap();
}

#[test]
fn a_large_field_obeys_the_laws() {
    laws::hold_for(Just(crystal(14)), 2).unwrap();
}

proptest! {
    #![proptest_config(seeded::config(256))]

    #[test]
    fn the_cut_offs_lose_under_a_millionth(blobs in blobs(vec(mixed(1.5), 0..100)), p in uniform3(-3.0..3.0f64)) {
        let plain: f64 = blobs.sources().iter().map(|source| source.potential(p.into())).sum();
        prop_assert!((blobs.value(p.into()) - (1.0 - plain)).abs() < 1e-6);
    }
}

#[test]
fn a_crowd_of_faint_sources_makes_a_ball() {
    let crowd = Blobs::new(1.0, vec![Source::new([0.0; 3], 0.001, 1.0).unwrap(); 5000]).unwrap();
    let radius = 5f64.ln().sqrt();
    let span = crowd.spans(&Ray::new([-3.0, 0.0, 0.0], Vector::x()).unwrap()).next().unwrap();
    assert!((span.enter - (3.0 - radius)).abs() < 1e-6 && (span.exit - (3.0 + radius)).abs() < 1e-6);
    assert!((crowd.bounds().high().x - radius).abs() < 1e-9);
}

#[test]
fn bounds_on_a_cell_are_close_and_pruning_keeps_the_values() {
    let crystal = crystal(10);
    let ray = Ray::new([11.0, 12.0, -9.0], Vector::z()).unwrap();
    let cell = Aabb::around(ray.at(crystal.spans(&ray).next().unwrap().enter), [0.2; 3]);
    let pruned = crystal.prune(&Region::from(cell), Interval::ZERO);
    let corners = (0..8).map(|i| crystal.value(cell.corner(i))).fold(Interval::ZERO, |all, v| all.hull(v.into()));
    assert!(pruned.enclosure.values().width() < 1.3 * corners.width());
    let part = pruned.simpler.unwrap();
    assert!((0..8).all(|i| (part.value(cell.corner(i)) - crystal.value(cell.corner(i))).abs() < 1e-14));
}

#[test]
fn fields_that_never_reach_the_threshold_are_empty() {
    for strength in [0.5, 0.0, -3.0, 1e-20] {
        let nothing = Blobs::new(1.0, [Source::new([0.0; 3], strength, 1.0).unwrap()]).unwrap();
        assert!(nothing.bounds().is_empty() && nothing.interval(&Aabb::EVERYWHERE).low() > 0.0);
        assert_eq!(nothing.normal(Point::origin()), Vector::zeros());
    }
}

#[test]
fn bad_numbers_are_named() {
    let source = Source::new([0.0; 3], 2.0, 1.0).unwrap();
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(Source::new([0.0; 3], 1.0, bad).unwrap_err().name(), "decay");
        assert_eq!(Blobs::new(bad, [source.clone()]).unwrap_err().name(), "threshold");
    }
    assert_eq!(Source::new([0.0, f64::NAN, 0.0], 1.0, 1.0).unwrap_err().name(), "center[1]");
    assert_eq!(Source::new([0.0; 3], f64::INFINITY, 1.0).unwrap_err().name(), "strength");
    assert!(source.with_rotation(UnitQuaternion::new_normalize(Quaternion::new(0.0, 0.0, 0.0, 0.0))).is_err());
    assert_eq!(Blobs::new(1.0, []).unwrap_err().to_string(), "the number of sources is 0, but must be at least 1");
}

#[test]
fn a_box_in_a_crowd_counts_as_inside_unless_it_holds_a_void() {
    let place = |i: u32| Point::from([i % 24, i / 24 % 24, i / 576].map(f64::from));
    let middle = Point::new(11.2, 11.4, 11.6);
    let void = Point::new(13.0, 12.0, 9.0);
    let crowd = |radius: f64| {
        let places = (0..24 * 576).map(place).filter(|place| (place - void).norm() >= radius);
        Blobs::new(1.0, places.map(|place| Source::new(place, 2.0, 1.5).unwrap())).unwrap()
    };
    let region = Region::from(Aabb::around(middle, [3.0; 3]));
    let values = |blobs: &Blobs| blobs.prune(&region, Interval::ZERO).enclosure.values();
    assert!(values(&crowd(0.0)).high() < 0.0);
    assert!(!crowd(1.5).contains(void) && values(&crowd(1.5)).contains(0.0));
}
