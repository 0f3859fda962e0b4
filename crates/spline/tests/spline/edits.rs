use approx::assert_abs_diff_eq;
use formwork_spline::{nalgebra::Isometry2, *};
use proptest::prelude::*;

use crate::{assert_same, at, config, curve, even};

const PENTAGON: [[f64; 2]; 5] = [[0.0, 0.0], [2.0, 0.0], [3.0, 2.0], [1.0, 3.0], [-1.0, 2.0]];

#[test]
fn removing_an_inserted_knot_restores_the_middle_point() {
    let curve = Bezier::new([[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]]).unwrap();
    let restored = curve.insert_knot(0.5, 1).unwrap().remove_knot(0.5, 0.0).unwrap();
    assert_eq!(restored.control_points(), curve.control_points());
}

#[test]
fn a_knot_can_be_inserted_at_the_end_of_the_domain() {
    let curve = BSpline::uniform(2, [[0.0, 0.0], [1.0, 1.0], [2.0, 1.0], [3.0, 0.0]]).unwrap();
    let finer = curve.insert_knot(4.0, 1).unwrap();
    assert_eq!(finer.control_points()[3], [2.5, 0.5].into());
    assert_eq!(finer.domain(), curve.domain());
    assert_same(&curve, &finer, 1e-15);
}

#[test]
fn a_periodic_curve_stays_periodic_through_edits() {
    for (degree, index) in (1..=4).flat_map(|degree| (0..5).map(move |index| (degree, index))) {
        let curve = BSpline::periodic(degree, PENTAGON).unwrap();
        let mut moved = PENTAGON;
        let mut longer = PENTAGON.to_vec();
        moved[index] = [7.0, 7.0];
        longer.insert(index, [7.0, 7.0]);
        assert_eq!(curve.move_point(index, [7.0, 7.0]), BSpline::periodic(degree, moved));
        assert_eq!(curve.insert_point(index, [7.0, 7.0]), BSpline::periodic(degree, longer));
    }
}

#[test]
fn inserting_a_point_keeps_the_kind_of_curve() {
    for index in 0..=5 {
        let mut longer = PENTAGON.to_vec();
        longer.insert(index, [7.0, 7.0]);
        let open = BSpline::open_uniform(3, PENTAGON).unwrap().insert_point(index, [7.0, 7.0]).unwrap();
        assert_abs_diff_eq!(open.with_domain(0.0, 1.0).unwrap(), BSpline::open_uniform(3, longer.clone()).unwrap());
        assert_eq!(Bezier::new(PENTAGON).unwrap().insert_point(index, [7.0, 7.0]), Bezier::new(longer));
    }
    let keys = Hermite::catmull_rom(PENTAGON, Spacing::Uniform).unwrap();
    assert_same(&keys, &keys.insert_point(1.5, keys.point(1.5), keys.derivative(1.5, 1)).unwrap(), 1e-14);
    assert_eq!(keys.move_point(2, [7.0, 7.0]).unwrap().point(2.0), [7.0, 7.0].into());
}

#[test]
fn curves_of_different_kinds_join() {
    let arc = BSpline::arc([0.0, 0.0], 1.0, 0.0, std::f64::consts::PI).unwrap();
    let tail =
        Bezier::new([[-1.0, 0.0], [-1.0, -1.0], [-1.0, -2.0], [-1.0, -4.0]]).unwrap().with_weights([3.0; 4]).unwrap();
    let hook = arc.join(&tail).unwrap();
    assert_abs_diff_eq!(hook.length(), std::f64::consts::PI + 4.0, epsilon = 1e-12);
    assert_eq!(hook.continuity_at(1.0, 1e-9).geometric, Some(1));
    assert_abs_diff_eq!(
        BSpline::bridge([&*tail, &arc]).unwrap().length(),
        hook.length() + 20f64.sqrt(),
        epsilon = 1e-12
    );
    assert!(matches!(tail.join(&arc), Err(SplineError::Gap { index: 1, .. })));
}

proptest! {
    #![proptest_config(config(256))]

    #[test]
    fn inserting_and_removing_knots_keep_the_curve(curve in curve::<2>(), share in 0.01..0.99, times in 1..=8usize) {
        let knot = at(&curve, share);
        let times = times.min(curve.degree() + 1);
        let finer = curve.insert_knot(knot, times).unwrap();
        assert_same(&curve, &finer, 1e-12);
        assert_abs_diff_eq!(finer.remove_knot(knot, 1e-9).unwrap().insert_knot(knot, 1).unwrap(), finer, epsilon = 1e-9);
        let coarse = (0..times).fold(finer, |curve, _| curve.remove_knot(knot, 1e-6).unwrap());
        assert_same(&curve, &coarse, 1e-6);
    }

    #[test]
    fn removing_a_needed_knot_moves_the_curve_no_more_than_is_reported(curve in curve::<2>()) {
        let breaks = curve.breaks();
        for &knot in &breaks[1..breaks.len() - 1] {
            let Err(SplineError::KnotNeeded { deviation, .. }) = curve.remove_knot(knot, 0.0) else { panic!("{knot} is needed") };
            if deviation.is_finite() {
                assert_same(&curve, &curve.remove_knot(knot, deviation).unwrap(), deviation * (1.0 + 1e-9));
            }
        }
    }

    #[test]
    fn raising_the_degree_keeps_the_curve(curve in curve::<3>(), steps in 0..4usize) {
        let raised = curve.raise_degree(curve.degree() + steps).unwrap();
        prop_assert_eq!((raised.degree(), raised.domain()), (curve.degree() + steps, curve.domain()));
        assert_same(&curve, &raised, 1e-12);
    }

    #[test]
    fn a_split_curve_joins_again(curve in curve::<2>(), share in 0.001..0.999, at_knot: bool) {
        let breaks = curve.breaks();
        let [before, after] = curve.split(if at_knot && breaks.len() > 2 { breaks[1] } else { at(&curve, share) }).unwrap();
        assert_same(&curve, &before, 1e-12);
        assert_same(&curve, &after, 1e-12);
        assert_same(&before.join(&after).unwrap(), &curve, 1e-11);
    }

    #[test]
    fn reversing_and_transforming_act_on_every_point(curve in curve::<2>(), angle in 0.0..6.0) {
        let pose = Isometry2::new([3.0, -1.0].into(), angle);
        let backward = curve.reverse().unwrap();
        let moved = curve.transform(|p| pose * p).unwrap();
        prop_assert_eq!(backward.domain(), curve.domain());
        for t in even(&curve, 37) {
            assert_abs_diff_eq!(backward.point(at(&curve, 0.0) + at(&curve, 1.0) - t), curve.point(t), epsilon = 1e-11);
            assert_abs_diff_eq!(moved.point(t), pose * curve.point(t), epsilon = 1e-12);
        }
    }
}
