use std::f64::consts::FRAC_PI_2;

use formwork_core::{ParametricSurface, Point, Points, Random, Solid, Vector, laws::hold_for, seeded};
use formwork_superquadric::Superellipsoid;
use proptest::{
    array::{uniform2, uniform3},
    prelude::*,
    sample::select,
};

/// The sides differ by up to 100 to 1.
fn solids() -> impl Strategy<Value = Superellipsoid> {
    let side = prop_oneof![3 => -1.0..1.0f64, 1 => select(&[-1.0, 0.0, 1.0][..])].prop_map(|power| 10f64.powf(power));
    let exponent = prop_oneof![4 => 0.05..4.0, 2 => 0.05..1.0, 1 => select(&[0.05, 1.0, 2.0, 4.0][..])];
    (uniform3(side), uniform2(exponent)).prop_map(|(radii, exponents)| Superellipsoid::new(radii, exponents).unwrap())
}

/// The least distance to a grid on the first octant, and to ever finer ones round the best few nodes.
fn brute_force(solid: &Superellipsoid, grid: &[([f64; 2], Point)], point: Point) -> f64 {
    let point = Point::from(point.coords.abs());
    let mut nodes = Vec::from_iter(grid.iter().map(|&(place, node)| ((node - point).norm(), place)));
    nodes.select_nth_unstable_by(4, |a, b| a.0.total_cmp(&b.0));
    let refined = |&(mut least, mut place): &(f64, [f64; 2])| {
        let mut step = FRAC_PI_2 / 128.0;
        for _ in 0..60 {
            let [u, v] = place;
            for i in 0..9 {
                let near = [(u, i % 3), (v, i / 3)].map(|(at, i)| (at + step * f64::from(i - 1)).clamp(0.0, FRAC_PI_2));
                let distance = (solid.point_at(near[0], near[1]) - point).norm();
                if distance < least {
                    (least, place) = (distance, near);
                }
            }
            step *= if place == [u, v] { 0.5 } else { 1.0 };
        }
        least
    };
    nodes[..4].iter().map(refined).fold(f64::INFINITY, f64::min)
}

#[test]
fn no_point_of_the_surface_is_nearer() {
    seeded::for_all((solids(), any::<u64>()).no_shrink(), 100, |(solid, seed)| {
        let places = (0..129 * 129).map(|i| [i % 129, i / 129].map(|i| f64::from(i) * FRAC_PI_2 / 128.0));
        let grid = Vec::from_iter(places.map(|[u, v]| ([u, v], solid.point_at(u, v))));
        let size = solid.radii().max();
        let mut random = Random::new(seed);
        let points = Points::from_iter((0..32).map(|lane| {
            let unit = Vector::from_fn(|_, _| if random.uniform() < 0.1 { 0.0 } else { 2.0 * random.uniform() - 1.0 });
            let on_surface = solid.point_at(6.3 * random.uniform(), 1.6 * random.uniform());
            match lane % 4 {
                0 => Point::from(unit * 2.0 * size),
                1 => Point::from(unit.component_mul(&solid.radii()) * 1.2),
                2 => on_surface * random.uniform(),
                _ => on_surface + unit * solid.radii().min() * 0.2,
            }
        }));
        let feet = solid.nearest_points(&points);
        for lane in 0..points.len() {
            let point = points.get(lane);
            let least = brute_force(&solid, &grid, point);
            for foot in [feet.get(lane), solid.nearest_point(point)] {
                prop_assert!((solid.gauge(foot) - 1.0).abs() < 1e-9, "{foot} is off the surface");
                let found = (foot - point).norm();
                prop_assert!(found <= least + 1e-9 * size, "{found} and not {least} from {point}");
            }
        }
        Ok(())
    });
}

#[test]
fn the_distance_field_obeys_the_laws() {
    let solids = (uniform3(0.3..1.5), uniform2(0.1..2.0));
    let fields = solids.prop_map(|(radii, exponents)| Superellipsoid::new(radii, exponents).unwrap().distance_field());
    hold_for(fields.no_shrink(), 40).unwrap();
}

#[test]
fn an_octahedron_has_its_closed_form() {
    let field = Superellipsoid::new([1.0; 3], [2.0; 2]).unwrap().distance_field();
    for (point, distance) in
        [([0.0; 3], -(3f64.sqrt().recip())), ([3.0, 0.5, 0.0], 4.25f64.sqrt()), ([1.0, 1.0, 0.0], 0.5f64.sqrt())]
    {
        assert!((field.value(point.into()) - distance).abs() < 1e-11, "{point:?}");
    }
}

#[test]
fn a_search_leaves_the_ridge_of_a_flat_star() {
    let radii = [6.099045143978273, 5.744732893002214, 0.15165903775395123];
    let solid = Superellipsoid::new(radii, [0.16514852987446926, 3.914106614366212]).unwrap();
    let point = Point::new(4.1253768297292425e-7, -3.7397933965500276, 0.029741150946479226);
    let foot = solid.nearest_point(point);
    // The distance is from brute force.
    assert!((foot - point).norm() <= 0.12182606512803758 + 1e-9, "{foot}");
}

#[test]
fn the_nearer_side_of_a_pyramid_is_found() {
    // The line along z meets the side x + z / 0.5 = 1, but y / 0.6 + z / 0.5 = 1 is nearer.
    let pyramid = Superellipsoid::new([1.0, 0.6, 0.5], [2.0, 0.05]).unwrap();
    let point = Point::new(0.1, 0.05, 0.0);
    let expected = (1.0 - 0.05 / 0.6) / (1.0 / 0.6f64).hypot(2.0);
    assert!(((pyramid.nearest_point(point) - point).norm() - expected).abs() < 1e-4);
}

#[test]
fn a_search_gets_past_a_local_minimum_of_a_star() {
    // The distances are from brute force.
    for (radii, exponents, point, least) in [
        (
            [10.0, 0.15028509831147094, 3.0384541877034525],
            [2.1039942776712497, 0.6590879140427772],
            Point::new(9.993294680487184, -0.027336325911191065, -0.022905498508006668),
            0.023677250836824218,
        ),
        (
            [0.5271083879009651, 1.8874784116223342, 0.22933659778973822],
            [0.7921352895393293, 3.8850207353831228],
            Point::new(0.1531432574120366, -4.784949148041948e-8, 0.018535383042906074),
            0.1951977078946969,
        ),
    ] {
        let solid = Superellipsoid::new(radii, exponents).unwrap();
        for foot in [solid.nearest_point(point), solid.nearest_points(&Points::from_iter([point])).get(0)] {
            assert!((foot - point).norm() <= least + 1e-9, "{foot}");
        }
    }
}

#[test]
fn the_gradient_is_the_normal_close_to_the_surface() {
    let solid = Superellipsoid::new([1.4, 1.3, 0.8], [1.78, 0.83]).unwrap();
    let field = solid.distance_field();
    for step in 1..50 {
        let foot = solid.point_at(0.03 * f64::from(step), 0.4);
        for height in [-1e-3, -4e-7, 4e-7, 2e-5] {
            let error = (field.gradient(foot + solid.normal(foot) * height) - solid.normal(foot)).norm();
            assert!(error < 1e-8, "{error} at {height} from {foot}");
        }
    }
}
