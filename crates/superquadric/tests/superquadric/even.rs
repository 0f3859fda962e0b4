use std::f64::consts::{PI, TAU};

use formwork_core::{Interval, ParametricSurface, Point, Solid, Vector, seeded};
use formwork_superquadric::{Superellipse, Superellipsoid, Superhyperboloid, Supertoroid, even_parameters};
use proptest::prelude::*;

/// The widest gap from a point to its nearest neighbour, over the narrowest. It sweeps along a slanted line.
fn gap_ratio(points: &[Point]) -> f64 {
    let line = Vector::new(0.61, 0.53, 0.59).normalize();
    let mut sorted = Vec::from_iter(points.iter().map(|&point| (point.coords.dot(&line), point)));
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let gap = |index: usize| {
        let (height, point) = sorted[index];
        let mut least = f64::INFINITY;
        let mut offer = |other: &(f64, Point)| {
            least = least.min((other.1 - point).norm_squared());
            (other.0 - height).powi(2) < least
        };
        sorted[index + 1..].iter().all(&mut offer);
        sorted[..index].iter().rev().all(&mut offer);
        least.sqrt()
    };
    let gaps = Vec::from_iter((0..points.len()).map(gap));
    gaps.iter().copied().fold(0.0, f64::max) / gaps.iter().copied().fold(f64::INFINITY, f64::min)
}

#[test]
fn no_gap_is_twice_another() {
    let side = || prop_oneof![Just(1.0), Just(10.0), 1.0..10.0];
    let exponent = || prop_oneof![Just(0.1), Just(2.0), 0.1..2.0];
    seeded::for_all(([side(), side(), side()], [exponent(), exponent()]), 8, |(radii, exponents)| {
        let solid = Superellipsoid::new(radii, exponents)?;
        let points = solid.even_points(10_000)?;
        prop_assert_eq!(points.len(), 10_000);
        prop_assert!(points.iter().all(|&point| (solid.gauge(point) - 1.0).abs() < 1e-12));
        prop_assert!(gap_ratio(&points) <= 2.0);
        Ok(())
    });
}

#[test]
fn a_point_on_a_sharp_tip_is_not_left_alone() {
    for (radii, exponents) in [([10.0, 1.0, 1.0], [1.5, 2.0]), ([1.0, 1.0, 10.0], [2.0, 1.5])] {
        assert!(gap_ratio(&Superellipsoid::new(radii, exponents).unwrap().even_points(10_000).unwrap()) <= 2.0);
    }
}

#[test]
fn points_follow_the_area() {
    // By Archimedes, zones of equal height on a sphere have equal areas.
    let points = Superellipsoid::ellipsoid([1.0; 3]).unwrap().even_points(4000).unwrap();
    for axis in 0..3 {
        for zone in 0..4 {
            let count = points.iter().filter(|point| (2.0 * point[axis] + 2.0) as usize == zone).count();
            assert!(count.abs_diff(1000) < 40, "{count}");
        }
    }
    // By Pappus, the outer half of a torus has 1/2 + r/πR of its area.
    let points = Supertoroid::new(2.0, [1.0; 2], [1.0; 2]).unwrap().even_points(4000).unwrap();
    let outer = points.iter().filter(|point| point.xy().coords.norm() > 2.0).count();
    assert!((outer as f64 / 4000.0 - 0.5 - 0.5 / PI).abs() < 0.015);
}

#[test]
fn rings_and_sheets_are_even_too() {
    for exponents in [[0.1, 2.0], [1.0; 2], [2.0, 0.1]] {
        let ring = Supertoroid::new(2.0, [0.6, 0.3], exponents).unwrap();
        let tower = Superhyperboloid::one_sheet([1.0, 2.0, 0.7], exponents).unwrap();
        let cups = Superhyperboloid::two_sheets([1.0, 2.0, 0.7], exponents).unwrap();
        let all: [(&dyn Solid, _); 3] = [
            (&ring, ring.even_points(1000).unwrap()),
            (&tower, tower.sheets(2.0).unwrap()[0].even_points(1000).unwrap()),
            (&cups, cups.sheets(2.0).unwrap()[0].even_points(1000).unwrap()),
        ];
        for (solid, points) in all {
            assert!(points.iter().all(|&point| solid.value(point).abs() < 1e-12));
            assert!(gap_ratio(&points) <= 2.0);
        }
    }
}

#[test]
fn any_shape_gets_any_count() {
    for radii in [[1.0; 3], [1e-30; 3], [1e30; 3], [1e30, 1e-30, 1.0], [1e-30, 1e-30, 1e30]] {
        for exponents in [[1e-4; 2], [20.0; 2], [1e-4, 20.0], [1.0; 2]] {
            let solid = Superellipsoid::new(radii, exponents).unwrap();
            for count in [0, 1, 2, 100] {
                let points = solid.even_points(count).unwrap();
                assert_eq!(points.len(), count);
                assert!(points.iter().all(|&point| (solid.gauge(point) - 1.0).abs() < 1e-9));
            }
        }
    }
}

#[test]
fn steps_along_a_curve_are_equal() {
    let circle = Superellipse::new([1.0; 2], 1.0).unwrap().even_points(7).unwrap();
    for (index, point) in circle.iter().enumerate() {
        assert!((point.y - (TAU * index as f64 / 7.0).sin()).abs() < 1e-9);
    }
    for exponent in [1e-4, 0.1, 1.0, 2.0, 20.0] {
        let curve = Superellipse::new([10.0, 1.0], exponent).unwrap();
        let points = curve.even_points(4000).unwrap();
        assert!(points.iter().all(|&point| (curve.gauge(point) - 1.0).abs() < 1e-12));
        // A chord is shorter than its arc only round a corner, and there are four of those.
        let mut chords = Vec::from_iter(points.windows(2).map(|pair| (pair[1] - pair[0]).norm()));
        chords.sort_by(f64::total_cmp);
        assert!(chords[chords.len() - 1] < 1.01 * chords[8], "{exponent}");
    }
}

struct Graph(fn(f64, f64) -> Point);

impl ParametricSurface for Graph {
    fn domain(&self) -> [Interval; 2] {
        [Interval::new(0.0, 1.0); 2]
    }

    fn point_at(&self, u: f64, v: f64) -> Point {
        self.0(u, v)
    }

    fn normal_at(&self, _: f64, _: f64) -> Vector {
        Vector::z()
    }
}

#[test]
fn a_surface_of_your_own_is_sampled_within_its_domain() {
    let square = Graph(|u, v| Point::new(u * u * u, v, 0.0));
    let parameters = even_parameters(&square, 500).unwrap();
    assert!(parameters.as_flattened().iter().all(|t| (0.0..=1.0).contains(t)));
    assert!(gap_ratio(&Vec::from_iter(parameters.iter().map(|&[u, v]| square.point_at(u, v)))) <= 2.0);
}

#[test]
fn bad_requests_are_named() {
    let holed = Graph(|u, v| Point::new(u, v, (0.5 - u).sqrt()));
    assert_eq!(
        even_parameters(holed, 9).unwrap_err().to_string(),
        "point_at(0.515625, 0)[2] is NaN, but must be finite"
    );
    assert_eq!(
        even_parameters(Graph(|u, _| Point::new(u, 0.0, 0.0)), 9).unwrap_err().name(),
        "the area of the surface"
    );
    assert_eq!(Superellipsoid::ellipsoid([1.0; 3]).unwrap().even_points(usize::MAX).unwrap_err().name(), "count");
    assert_eq!(Superellipse::new([1.0; 2], 1.0).unwrap().even_points(usize::MAX).unwrap_err().name(), "count");
    assert_eq!(Supertoroid::new(1.0, [2.0, 1.0], [1.0; 2]).unwrap().even_points(9).unwrap_err().name(), "radii[0]");
}
