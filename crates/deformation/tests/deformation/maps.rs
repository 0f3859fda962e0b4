use formwork_core::seeded;
use formwork_core::{Point, Vector, nalgebra::Isometry3};
use formwork_deformation::{Bend, Chain, Deformation, Profile, ProfileTaper, Taper, TaperTwistBend, Twist};
use proptest::{array::uniform3, collection::vec, prelude::*};

pub(crate) fn waves(height: f64, smooth: bool) -> Profile {
    let profile = Profile::new(move |z| 1.0 + height * (3.0 * z).sin(), 3.0 * height).unwrap();
    if smooth {
        profile.with_derivative(move |z| 3.0 * height * (3.0 * z).cos(), 9.0 * height).unwrap()
    } else {
        profile
    }
}

/// One deformation. With `strength` 1, tapers close and bends pass their centres within a few units of the origin.
pub(crate) fn link(strength: f64) -> impl Strategy<Value = Chain> {
    (0..9, uniform3(-1.0..1.0f64)).prop_map(move |(kind, [a, b, c])| match kind {
        0 | 1 => Taper::new(a * strength, b * strength).unwrap().into(),
        2 | 3 => Twist::new(3.0 * a).unwrap().into(),
        4..=6 => Bend::new(2.0 * a * strength, 4.0 * b).unwrap().into(),
        7 => ProfileTaper::new(waves(0.4 * a.abs(), c > -0.5), waves(0.4 * b.abs(), c > -0.5)).into(),
        _ => TaperTwistBend::default().with_pose(Isometry3::new([a, b, c].into(), [b, c, a].into())).unwrap().into(),
    })
}

pub(crate) fn chains(strength: f64) -> impl Strategy<Value = Chain> {
    vec(link(strength), 1..4).prop_map(|links| links.into_iter().fold(Chain::default(), Chain::then))
}

proptest! {
    #![proptest_config(seeded::config(256))]

    #[test]
    fn maps_are_undone_and_match_their_jacobians(chain in chains(0.1), p in uniform3(-1.0..1.0f64)) {
        let p = Point::from(p);
        let step = 1e-6;
        prop_assert!((chain.unmap_point(chain.map_point(p)) - p).norm() < 1e-12);
        let rate = |d: Vector| (chain.map_point(p + d * step) - chain.map_point(p - d * step)) / (2.0 * step);
        for axis in 0..3 {
            prop_assert!((rate(Vector::ith(axis, 1.0)) - chain.jacobian(p).column(axis)).norm() < 1e-6);
        }
        let a = Vector::new(1.0, 2.0, -1.0);
        let b = Vector::new(0.0, 1.0, 3.0);
        prop_assert!((chain.map_normal(p, a.cross(&b)) - rate(a).cross(&rate(b)).normalize()).norm() < 1e-6);
    }
}

#[test]
fn the_usual_chain_runs_in_its_own_order() {
    let taper = Taper::new(0.2, -0.1).unwrap();
    let twist = Twist::new(0.7).unwrap();
    let bend = Bend::new(0.3, 1.0).unwrap();
    let pose = Isometry3::new(Vector::x(), Vector::y());
    let p = Point::new(0.3, -0.2, 1.1);
    let usual = TaperTwistBend::default().with_pose(pose).unwrap().with_bend(bend).with_twist(twist).with_taper(taper);
    let expected = pose * bend.map_point(twist.map_point(taper.map_point(p)));
    approx::assert_relative_eq!(usual.map_point(p), expected, epsilon = 1e-14);
    approx::assert_relative_eq!(Chain::from(usual).map_point(p), expected, epsilon = 1e-14);
    approx::assert_relative_eq!(usual.unmap_point(expected), p, epsilon = 1e-14);
}

#[test]
fn a_slight_bend_keeps_its_digits() {
    let bend = Bend::new(1e-9, 0.0).unwrap();
    assert!((bend.map_point(Point::new(0.0, 0.0, 2.0)).x - 2e-9).abs() < 1e-22);
    assert!((bend.unmap_point(Point::new(0.0, 0.0, 2.0)).x + 2e-9).abs() < 1e-22);
    let p = Point::new(0.3, 0.4, 0.5);
    assert!((Bend::new(-1e-320, 1.0).unwrap().unmap_point(p) - p).norm() < 1e-15);
}

#[test]
fn bad_numbers_are_named() {
    for bad in [f64::NAN, f64::INFINITY, -1e31] {
        assert_eq!(Taper::new(0.0, bad).unwrap_err().name(), "ky");
        assert_eq!(Twist::new(bad).unwrap_err().name(), "rate");
        assert_eq!(Bend::new(bad, 0.0).unwrap_err().name(), "curvature");
        assert_eq!(Bend::new(1.0, bad).unwrap_err().name(), "direction");
        assert_eq!(Profile::new(f64::cos, bad).unwrap_err().name(), "slope");
        let pose = Isometry3::translation(0.0, bad, 0.0);
        assert_eq!(TaperTwistBend::default().with_pose(pose).unwrap_err().name(), "translation[1]");
    }
}
