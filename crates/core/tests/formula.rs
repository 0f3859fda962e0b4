//! Interval functions against samples, solids from one formula, and boxed solids.

use std::f64::consts::PI;

use formwork_core::{Implicit, Interval, Number, Point, Shape, Solid, Tag, Vector, laws, seeded, solid_from_formula};
use proptest::prelude::*;

/// Ranges that often end at 0 or hold it.
fn ranges() -> impl Strategy<Value = Interval> {
    let end = || prop_oneof![4 => -8.0..8.0, 2 => -1.0..1.0, 1 => Just(0.0)];
    (end(), end()).prop_map(|(a, b)| Interval::new(a, b))
}

fn steps(range: Interval, count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |i| (range.low() + range.width() * f64::from(i) / f64::from(count)).min(range.high()))
}

/// Each function once, so that interval arithmetic gives its exact range.
fn functions<N: Number>(x: N) -> [N; 14] {
    [
        x.sin(),
        x.cos(),
        x.exp(),
        x.sqrt(),
        x.powi(0),
        x.powi(3),
        x.powi(4),
        x.powf(2.5),
        2.0 - x,
        -3.0 * x,
        x / -4.0,
        1.0 / (x + 9.0),
        (x + 9.0).ln(),
        (x - 9.0).powi(-3),
    ]
}

#[test]
fn functions_give_their_exact_ranges() {
    seeded::for_all(ranges(), 200, |range| {
        let samples = Vec::from_iter(steps(range, 1000).chain(range.contains(0.0).then_some(0.0)).map(functions));
        for (index, found) in functions(range).into_iter().enumerate() {
            let seen = samples.iter().map(|values| Interval::from(values[index])).reduce(Interval::hull).unwrap();
            let scale = 1.0 + seen.magnitude();
            prop_assert!(found.low() <= seen.low() + 1e-14 * scale && seen.high() <= found.high() + 1e-14 * scale);
            prop_assert!(found.width() <= seen.width() + 1e-4, "function {index}: {found:?} for {seen:?}");
        }
        Ok(())
    });
}

#[test]
fn quotients_and_angles_hold_their_samples() {
    seeded::for_all((ranges(), ranges()), 500, |(a, b)| {
        for (x, y) in steps(a, 8).flat_map(|x| steps(b, 8).map(move |y| (x, y))).filter(|&(_, y)| y != 0.0) {
            let pairs = [
                (a / b, x / y),
                (a.atan2(b), x.atan2(y)),
                (a.hypot(b), x.hypot(y)),
                (b.powi(-1), 1.0 / y),
                (b.powi(-2), 1.0 / (y * y)),
                (b.cbrt(), y.cbrt()),
            ];
            for (range, value) in pairs {
                prop_assert!(range.overlaps(Interval::around(value, 1e-14 * value.abs())), "{range:?} misses {value}");
            }
        }
        Ok(())
    });
}

#[test]
fn the_edges_of_domains_give_no_nan() {
    let endless = |low: f64| Interval::new(low, f64::INFINITY);
    assert_eq!(1.0 / Interval::new(0.0, 2.0), endless(0.5));
    assert_eq!(1.0 / Interval::new(-1.0, 2.0), Interval::ALL);
    assert_eq!(endless(1.0) / endless(1.0), endless(0.0));
    assert_eq!(Interval::from(1e-320) / 1e-320, Interval::from(1.0));
    assert_eq!(Interval::new(-4.0, -1.0).sqrt(), Interval::ZERO);
    assert_eq!(Interval::new(-1.0, 1.0).ln(), -endless(0.0));
    assert_eq!(Interval::new(-1.0, 4.0).powf(-0.5), endless(0.5));
    assert_eq!(Interval::ALL.sin(), Interval::new(-1.0, 1.0));
    assert_eq!(Interval::new(1e-20, 2e-20).sin(), Interval::new(1e-20, 2e-20));
    assert_eq!(Interval::new(-1.0, 1.0).atan2((-1.0).into()), Interval::new(-PI, PI));
}

/// A ball, with a term that uses some of the functions.
#[derive(Debug)]
struct Bumpy {
    term: u8,
    height: f64,
}

impl Bumpy {
    fn field<N: Number>(&self, [x, y, z]: [N; 3]) -> N {
        let term = match self.term {
            0 => (3.0 * x).sin() * (2.0 * y).cos(),
            1 => (-z.square()).exp() - 1.0 / (2.0 + x.powi(2)),
            2 => (x.abs().powf(2.5) + 1.0).ln().min(0.5) - y.clamp(-0.2, 0.4),
            3 => (5.0 * y.atan2(x)).cos() * x.hypot(y).min(1.0),
            _ => (x.max(0.0).square() + y.max(0.0).square()).sqrt() - z.sin().powi(3) / (y.square() + 1.0),
        };
        x.hypot(y).hypot(z) - 1.0 + 0.5 * self.height * term
    }
}

impl Solid for Bumpy {
    solid_from_formula!(field);
}

#[test]
fn a_solid_from_a_formula_obeys_the_laws() {
    laws::hold_for((0..5u8, 0.0..0.8).prop_map(|(term, height)| Bumpy { term, height }), 12).unwrap();
}

#[test]
fn a_root_of_zero_leaves_the_other_terms_their_gradient() {
    let sample = Bumpy { term: 4, height: 0.5 }.sample(Point::new(-2.0, 0.0, 0.0));
    assert_eq!((sample.value, sample.gradient), (1.0, -Vector::x()));
}

#[test]
fn a_boxed_solid_is_a_solid() {
    let ball = |radius: f64| Implicit::new(move |p| p.coords.norm() - radius, 1.0).unwrap();
    let boxed = |radius| Box::new(ball(radius).named("ball").unwrap()) as Box<dyn Solid>;
    laws::hold_for((0.5..2.0).prop_map(boxed), 4).unwrap();
    assert_eq!(boxed(1.0).part_at(Point::origin()).name(), Some("ball"));
    let shape = Shape::new(ball(1.0));
    assert!(Shape::new(Box::new(shape.clone()) as Box<dyn Solid>).is(&shape));
}
