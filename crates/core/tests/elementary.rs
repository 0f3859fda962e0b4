//! The vector functions against the standard library's, at each level.

use formwork_core::{Column, Point, Points, for_groups, simd::Level};

/// The worst error over `inputs`, in units of the last place of `scale`.
macro_rules! worst {
    ($inputs:expr, |$x:ident, $y:ident| $vector:expr, $scalar:expr, $scale:expr) => {{
        let (inputs, mut worst): (Vec<(f64, f64)>, f64) = ($inputs.collect(), 0.0);
        for level in Level::available() {
            for chunk in inputs.chunks(61) {
                let mut points = Points::new(level);
                let mut out = Column::default();
                chunk.iter().for_each(|&(x, y)| _ = points.push(Point::new(x, y, 0.0)));
                for_groups!(points, |group| {
                    let [$x, $y, _] = points.load(group);
                    let _ = $y;
                    out.store(group, $vector);
                });
                for (lane, &(x, y)) in chunk.iter().enumerate() {
                    let expected: f64 = $scalar(x, y);
                    assert!(out[lane].is_finite(), "{level:?} at {x}, {y}");
                    worst = worst.max((out[lane] - expected).abs() / $scale(expected) / f64::EPSILON);
                }
            }
        }
        worst
    }};
}

fn sweep(low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> {
    (0..=20_000).map(move |i| (low + (high - low) * f64::from(i) / 20_000.0, 0.0))
}

#[test]
fn exp_and_ln() {
    assert!(worst!(sweep(-708.0, 709.0).chain(sweep(-1.0, 1.0)), |x, y| x.exp(), |x: f64, _| x.exp(), f64::abs) < 3.0);
    assert_eq!(worst!(sweep(-1e9, -750.0), |x, y| x.exp(), |_, _| 0.0, |_| 1.0), 0.0);
    let positive = sweep(-700.0, 700.0).chain(sweep(-1.0, 1.0)).map(|(x, y)| (x.exp(), y));
    assert!(worst!(positive, |x, y| x.ln(), |x: f64, _| x.ln(), f64::abs) < 3.0);
}

#[test]
fn pow() {
    let inputs = sweep(0.0, 2.0).map(|(x, _)| (x, 0.1 + (x * 1e4) % 5.0));
    assert!(worst!(inputs, |x, y| x.pow(y), f64::powf, |v: f64| v.max(1.0)) < 8.0);
}

#[test]
fn sine_and_cosine() {
    let angles = || sweep(-7.0, 7.0).chain(sweep(-2e6, 2e6)).chain(sweep(0.0, 1e18));
    assert!(worst!(angles(), |x, y| x.sin_cos().0, |x: f64, _| x.sin(), |_| 1.0) < 2.0);
    assert!(worst!(angles(), |x, y| x.sin_cos().1, |x: f64, _| x.cos(), |_| 1.0) < 2.0);
}

#[test]
fn arctangent() {
    let around = sweep(-4.0, 4.0).map(|(angle, _)| (angle.cos() * angle.exp(), angle.sin() * angle.exp()));
    let edges = [(0.0, 0.0), (-1.0, 0.0), (0.0, -2.0), (1e9, 1.0), (-0.0, 0.0)];
    assert!(worst!(around.chain(edges), |x, y| y.atan2(x), |x, y: f64| y.atan2(x), f64::abs) < 4.0);
}
