use std::f64::consts::TAU;

use formwork_core::{Point, Random, Ray, Shape, Solid, Vector, laws::hold_for};
use formwork_csg::{Combine, Cuboid, Gyroid};
use proptest::prelude::*;

const PERIOD: f64 = 7.0;

fn middle(p: Point) -> f64 {
    let [x, y, z] = <[f64; 3]>::from(p * (TAU / PERIOD));
    x.sin() * y.cos() + y.sin() * z.cos() + z.sin() * x.cos()
}

/// A point of the middle surface and its normal, by Newton steps on central differences.
fn on_middle(random: &mut Random) -> (Point, Vector) {
    let slope =
        |p: Point| Vector::from_fn(|i, _| (middle(p + Vector::ith(i, 1e-5)) - middle(p - Vector::ith(i, 1e-5))) / 2e-5);
    let start = Point::from([0; 3].map(|_| PERIOD * random.uniform()));
    let p = (0..40).fold(start, |p, _| p - (slope(p) * middle(p) / slope(p).norm_squared()).cap_magnitude(0.5));
    (p, slope(p).normalize())
}

#[test]
fn the_wall_is_as_thick_as_it_says() {
    let mut random = Random::new(1);
    let feet = Vec::from_iter((0..2000).map(|_| on_middle(&mut random)));
    for share in [0.001, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3] {
        let wall = Gyroid::new(PERIOD, share * PERIOD).unwrap();
        let mut worst = [0.0f64; 2];
        for &(foot, normal) in &feet {
            let to_face =
                |way: Vector| wall.spans(&Ray::new(foot, way).unwrap()).next().unwrap().exit / wall.thickness();
            let [front, back] = [normal, -normal].map(to_face);
            worst =
                [worst[0].max((front + back - 1.0).abs()), worst[1].max((front - 0.5).abs()).max((back - 0.5).abs())];
        }
        println!("{share}: {worst:?}");
        assert!(worst[0] < if share <= 0.2 { 0.01 } else { 0.025 }, "{worst:?} at {share}");
        assert!(worst[1] < 0.02, "a face is off by {worst:?} at {share}");
    }
}

#[test]
fn a_thin_wall_fills_its_area_times_its_thickness() {
    // The gyroid has an area of 3.091 in a cell of side 1.
    let wall = Gyroid::new(1.0, 0.04).unwrap();
    let mut random = Random::new(2);
    let inside = (0..400_000).filter(|_| wall.contains([0; 3].map(|_| random.uniform()).into())).count();
    assert!((inside as f64 / 400_000.0 / (3.091 * 0.04) - 1.0).abs() < 0.02, "{inside}");
}

#[test]
fn it_obeys_the_laws() {
    let wall = || (0.3..6.0, 0.001..0.3).prop_map(|(period, share)| Gyroid::new(period, share * period).unwrap());
    hold_for(wall(), 30).unwrap();
    hold_for(wall().prop_map(|wall| -> Shape { Cuboid::new([2.0; 3]).unwrap().intersection(wall) }), 10).unwrap();
}

#[test]
fn sizes_out_of_range_are_errors() {
    let error = |period, thickness| Gyroid::new(period, thickness).unwrap_err().to_string();
    assert_eq!(error(0.0, 0.1), "period is 0, but must be positive");
    assert_eq!(error(1.0, -0.1), "thickness is -0.1, but must be positive");
    assert_eq!(error(10.0, 3.5), "thickness is 3.5, but must be from 0.001 to 0.3 of the period");
}
