//! Segments and curves as sources.

use std::f64::consts::{PI, TAU};

use approx::assert_abs_diff_eq;
use formwork_blobby::{Blobs, Kernel, PlanarBlobs, Source, Superellipsoid};
use formwork_core::{Point, Solid, laws, seeded};
use proptest::{array::uniform3, collection::vec, prelude::*};

use crate::segment;

/// The integral of a kernel along an endless line through its centre.
fn line_integral(kernel: Kernel, decay: f64) -> f64 {
    if kernel == Kernel::Gaussian { (PI / decay).sqrt() } else { 32.0 / 35.0 * (3.0 / decay).sqrt() }
}

/// Simpson's rule from 0 to 1.
fn integral(function: impl Fn(f64) -> f64) -> f64 {
    const STEPS: u32 = 4000;
    let weight = |i| if i % STEPS == 0 { 1.0 } else { f64::from(2 + 2 * (i % 2)) };
    (0..=STEPS).map(|i| weight(i) * function(f64::from(i) / f64::from(STEPS))).sum::<f64>() / f64::from(3 * STEPS)
}

#[test]
fn segments_obey_the_laws() {
    // The faint threshold puts the surface far out on the flank.
    let fields = (prop_oneof![Just(0.3), Just(1e-3)], prop_oneof![vec(segment(0.5), 1), vec(segment(1.5), 2..12)]);
    laws::hold_for(fields.prop_map(|(threshold, sources)| Blobs::new(threshold, sources).unwrap()), 200).unwrap();
}

proptest! {
    #![proptest_config(seeded::config(256))]

    #[test]
    fn a_segment_is_the_integral_of_points(bone in segment(0.5), p in uniform3(-1.0..1.0f64)) {
        let end = bone.end().unwrap();
        let point = |t| Source::new(bone.center().lerp(&end, t), bone.strength(), bone.decay()).unwrap();
        let mean = integral(|t| point(t).with_kernel(bone.kernel()).potential(p.into()));
        let expected = mean * (end - bone.center()).norm() / line_integral(bone.kernel(), bone.decay());
        prop_assert!((bone.potential(p.into()) - expected).abs() < 1e-9);
    }

    #[test]
    fn a_joint_has_no_bulge(bone in segment(0.5), share in 0.01..0.99, p in uniform3(-1.0..1.0f64)) {
        let joint = bone.center().lerp(&bone.end().unwrap(), share);
        let piece = |end| Source::segment(joint, end, bone.strength(), bone.decay()).unwrap().with_kernel(bone.kernel());
        let sum = piece(bone.center()).potential(p.into()) + piece(bone.end().unwrap()).potential(p.into());
        prop_assert!((sum - bone.potential(p.into())).abs() < 1e-12);
    }
}

#[test]
fn a_curve_tends_to_its_integral_at_any_pace() {
    for kernel in [Kernel::Gaussian, Kernel::Compact] {
        let at = |t: f64| {
            let (sin, cos) = (TAU * t).sin_cos();
            Source::new([2.0 * cos, 2.0 * sin, 0.0], 3.0 - cos, 4.0 + 2.0 * sin).unwrap().with_kernel(kernel)
        };
        let p = Point::new(1.2, 1.5, 0.2);
        let expected = 2.0 * TAU * integral(|t| at(t).potential(p) / line_integral(kernel, at(t).decay()));
        for tolerance in [1e-2, 1e-4] {
            let ring = Blobs::new(1.0, Source::curve(tolerance, |t| Ok(at(t * t))).unwrap()).unwrap();
            assert_abs_diff_eq!(1.0 - ring.value(p), expected, epsilon = 4.0 * tolerance);
        }
    }
}

#[test]
fn what_has_no_integral_is_refused() {
    let message = |at: fn(f64) -> [f64; 3], tolerance| {
        Source::curve(tolerance, |t| Source::new(at(t), 1.0, 1.0)).unwrap_err().to_string()
    };
    assert!(message(|_| [0.0; 3], 0.1).contains("segments with a length is 0"));
    assert!(message(|t| [t + (t + 0.7).floor(), 0.0, 0.0], 0.1).contains("jump at t = 0.300000"));
    assert!(message(|t| [t, (t - 0.5).sqrt(), 0.0], 0.1).contains("center[1] is NaN"));
    assert!(message(|t| [t, t * t, 0.0], 1e-14).contains("tolerance is 1e-14"));
    assert_eq!(Source::segment([1.0; 3], [1.0; 3], 1.0, 1.0).unwrap_err().name(), "the length of the segment");
    assert_eq!(Source::segment([1.0; 3], [1.0, f64::NAN, 0.0], 1.0, 1.0).unwrap_err().name(), "to[1]");
    let bone = Source::segment([0.0; 3], [0.0, 0.0, 2.0], 1.0, 1.0).unwrap();
    assert_eq!(PlanarBlobs::new(1.0, [bone.clone()]).unwrap_err().name(), "the z of source 0");
    let shaped = bone.with_shape(Superellipsoid::ellipsoid([1.0; 3]).unwrap());
    assert_eq!(Blobs::new(1.0, [shaped]).unwrap_err().name(), "the length of source 0");
}
