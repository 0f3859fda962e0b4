//! Splines against closed forms, laws and brute force.

mod bad_input;
mod crossings;
mod cubics;
mod edits;
mod frames;
mod kinds;
mod offsets;
mod paths;
mod queries;
mod regions;
mod shapes;
mod solids;
mod surface_crossings;
mod surfaces;
mod sweeps;
mod trimming;

use formwork_core::seeded::config;
use formwork_spline::{BSpline, Curve, Knots, nalgebra::Point};
use proptest::{array::uniform, collection::vec, prelude::*};

fn point<const D: usize>() -> impl Strategy<Value = Point<f64, D>> {
    uniform::<_, D>(-2.0..2.0).prop_map(Point::from)
}

/// Knots that are uneven, clamped or not, and repeated up to the degree.
fn knots(highest: usize) -> impl Strategy<Value = Knots> {
    (1..=highest, vec((0.05..1.0, 0..4usize), 1..6), any::<bool>(), -3.0..3.0).prop_map(
        |(degree, steps, clamped, start)| {
            let lean = if clamped { 0.0 } else { 0.3 };
            let mut values = Vec::from_iter((0..=degree).rev().map(|i| start - lean * i as f64));
            let mut t = start;
            for (i, (step, repeats)) in steps.iter().enumerate() {
                t += step;
                values.extend(vec![t; if i + 1 == steps.len() { 1 } else { repeats.clamp(&1, &degree).to_owned() }]);
            }
            values.extend((1..=degree).map(|i| t + lean * i as f64));
            Knots::new(degree, values).unwrap()
        },
    )
}

/// Half of the curves are rational.
fn curve<const D: usize>() -> impl Strategy<Value = BSpline<D>> {
    (knots(7), vec((point::<D>(), 0.3..3.0), 32), any::<bool>()).prop_map(|(knots, controls, rational)| {
        let (points, weights): (Vec<_>, Vec<_>) = controls[..knots.point_count()].iter().copied().unzip();
        let curve = BSpline::from_knots(knots, points).unwrap();
        if rational { curve.with_weights(weights).unwrap() } else { curve }
    })
}

/// The parameter a share of the way through the domain.
fn at<const D: usize>(curve: &impl Curve<D>, share: f64) -> f64 {
    curve.domain().low() + share * curve.domain().width()
}

/// `steps` + 1 even parameters.
fn even<const D: usize, C: Curve<D>>(curve: &C, steps: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=steps).map(move |i| at(curve, f64::from(i) / f64::from(steps)))
}

/// Asserts that `other` has the points of `curve` over its own domain.
#[track_caller]
fn assert_same<const D: usize>(curve: &impl Curve<D>, other: &impl Curve<D>, tolerance: f64) {
    for t in even(other, 61) {
        approx::assert_abs_diff_eq!(curve.point(t), other.point(t), epsilon = tolerance);
    }
}
