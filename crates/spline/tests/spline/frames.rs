//! Frames for a camera.

use formwork_spline::{Ends, Frame, Frames, Spacing};

use super::*;

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn open_frames_are_the_rotation_minimising_ones(curve in curve::<3>(), shares in vec(0.0..1.0, 4)) {
        let frames = Frames::new(curve.clone(), [0.0, 0.0, 1.0]).unwrap();
        for t in shares.iter().map(|&share| at(&curve, share)) {
            let expected = Frame::along(&curve, [0.0, 0.0, 1.0], &[curve.domain().low(), t])[1];
            approx::assert_abs_diff_eq!(frames.at(t), expected, epsilon = 1e-5);
        }
    }

    #[test]
    fn frames_close_on_a_closed_curve(points in vec(point::<3>(), 4..9), has_corners: bool) {
        let smooth = BSpline::interpolate(points.clone(), Spacing::Centripetal, Ends::Periodic).unwrap();
        let curve = if has_corners { BSpline::periodic(1, points).unwrap() } else { smooth };
        let frames = Frames::new(curve.clone(), [0.0, 0.0, 1.0]).unwrap();
        let [first, last] = [0.0, 1.0].map(|share| frames.at(at(&curve, share)));
        // Across a corner, the least turn keeps the part of a normal along the corner's axis.
        let axis = if has_corners { first.tangent.cross(&last.tangent).normalize() } else { first.normal };
        prop_assert!((first.normal - last.normal).dot(&axis).abs() < 1e-9);
        prop_assert!((first.binormal - last.binormal).dot(&axis).abs() < 1e-9);
        for t in even(&curve, 50).filter(|_| !has_corners) {
            prop_assert!((frames.at(t).normal - frames.at(t + 1e-9).normal).norm() < 1e-4);
        }
    }

    #[test]
    fn upright_frames_keep_the_horizon_level(curve in curve::<3>(), share in 0.0..1.0) {
        let frame = Frames::upright(curve.clone(), [0.0, 0.0, 2.0]).unwrap().at(at(&curve, share));
        prop_assert!(frame.binormal.z.abs() < 1e-12 && frame.normal.z > 0.0);
    }
}

#[test]
fn a_vertical_loop_has_no_upright_frames() {
    let ring = BSpline::arc([0.0, 0.0], 1.0, 0.3, 6.0).unwrap().transform(|p| [p.x, 0.0, p.y]).unwrap();
    assert!(Frames::upright(ring, [0.0, 0.0, 1.0]).unwrap_err().to_string().contains("near the parameter 0.47"));
}

#[test]
fn a_small_loop_of_the_tangent_rolls_the_frame() {
    let points = [
        [-0.173035, 1.78223, 1.171609],
        [0.0, 1.521648, -1.604656],
        [0.294068, 0.432157, 0.552956],
        [-1.339494, 1.77897, 0.242686],
        [-1.141812, 0.0, 0.0],
        [-1.90347, -0.824284, 1.190081],
        [0.581925, 1.605203, 0.0],
        [0.0; 3],
    ];
    let curve = BSpline::open_uniform(7, points).unwrap();
    let end = 0.5732513;
    let fine =
        Frame::along(&curve, [0.0, 0.0, 1.0], &Vec::from_iter((0..=500).map(|i| end * f64::from(i) / 500.0)))[500];
    approx::assert_abs_diff_eq!(Frame::along(&curve, [0.0, 0.0, 1.0], &[0.0, end])[1], fine, epsilon = 5e-6);
    approx::assert_abs_diff_eq!(Frames::new(curve, [0.0, 0.0, 1.0]).unwrap().at(end), fine, epsilon = 5e-6);
}
