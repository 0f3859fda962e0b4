use std::f64::consts::{PI, TAU};

use formwork_core::{Shape, seeded};
use formwork_csg::{Combine, Sphere, Torus, Transform};
use formwork_mesh::Plane;
use formwork_spline::{BSpline, PlaneRegion};
use formwork_sweep::{region_hull, region_sum, section, shadow};
use proptest::{collection::vec, prelude::*};

use crate::{block, disc, polygon, rectangle};

#[test]
fn a_sum_of_stars_is_the_union_of_the_hulls_of_their_triangles() {
    let star = |most| {
        vec(prop_oneof![Just(2.0), 0.5..3.0f64], 3..most).prop_map(|radii| {
            let angle = |index: usize| TAU * index as f64 / radii.len() as f64;
            Vec::from_iter(radii.iter().enumerate().map(|(i, r)| [r * angle(i).cos(), r * angle(i).sin()]))
        })
    };
    seeded::for_all((star(10), star(7)), 40, |(a, b)| {
        let fan = |star: &[[f64; 2]]| {
            Vec::from_iter((0..star.len()).map(|i| [[0.0; 2], star[i], star[(i + 1) % star.len()]]))
        };
        let mut hulls = Vec::new();
        for (s, t) in fan(&a).into_iter().flat_map(|s| fan(&b).into_iter().map(move |t| (s, t))) {
            let sums = s.iter().flat_map(|p| t.map(|q| [p[0] + q[0], p[1] + q[1]]));
            let hull = BSpline::polyline(sums).unwrap().convex_hull();
            hulls.push(PlaneRegion::new([BSpline::polyline(hull).unwrap()]).unwrap());
        }
        let found = region_sum(&polygon(&a), &polygon(&b), 1e-3).unwrap().area();
        prop_assert!((found - PlaneRegion::union_of(&hulls).unwrap().area()).abs() < 1e-6);
        Ok(())
    });
}

#[test]
fn a_sum_of_regions_narrows_a_hole_and_may_close_it() {
    let frame = rectangle([-3.0; 2], [3.0; 2]).difference(&rectangle([-1.0; 2], [1.0; 2])).unwrap();
    let area = |pen: &PlaneRegion| region_sum(&frame, pen, 1e-4).unwrap().area();
    assert!((area(&rectangle([7.0; 2], [8.0; 2])) - 48.0).abs() < 1e-9);
    assert!((area(&rectangle([0.0; 2], [9.0; 2])) - 225.0).abs() < 1e-9);
    assert!((area(&disc([0.0; 2], 0.5)) - (47.0 + PI / 4.0)).abs() < 1e-3);
    assert_eq!(area(&PlaneRegion::default()), 0.0);
    assert!(region_hull([], 1.0).unwrap().is_empty());
    assert_eq!(region_hull([&frame], 1.0).unwrap().area(), 36.0);
}

#[test]
fn sections_and_shadows_have_their_closed_forms() {
    let floor = Plane::at_z(0.0).unwrap();
    let ring = Torus::new(3.0, 1.0).unwrap().translate([0.0, 0.0, 0.6]).unwrap();
    assert!((section(&ring, floor, 1e-3).unwrap().area() - 12.0 * PI * 0.8).abs() < 0.04);
    assert!((shadow(&ring, floor, 3e-3).unwrap().area() - 12.0 * PI).abs() < 0.12);
    let side = Plane::new([1.0, 0.0, 0.0], 9.0).unwrap();
    assert!((shadow(&ring, side, 3e-3).unwrap().area() - (12.0 + PI)).abs() < 0.06);

    let stairs = block([0.0; 3], [2.0, 2.0, 1.0]).union(block([1.0, 1.0, 4.0], [3.0, 3.0, 5.0]));
    assert!((shadow(&stairs.scale(-1.0).unwrap(), floor, 1e-3).unwrap().area() - 7.0).abs() < 1e-9);
    assert!(section(&Shape::new(Sphere::new(1.0).unwrap()), side, 1e-3).unwrap().is_empty());
}
