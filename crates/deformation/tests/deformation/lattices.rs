use std::ops::Range;

use formwork_core::{Aabb, Point, Vector, laws, nalgebra::Matrix3, seeded};
use formwork_deformation::{Bend, Deform, DeformError, Deformation, Lattice, Twist};
use proptest::{array::uniform3, collection::vec, prelude::*};

use crate::solids::bodies;

fn cube() -> Aabb {
    Aabb::new([-1.0; 3], [1.0; 3])
}

/// Lattices whose points are moved at random, by up to a share of their spacing that is in `strengths`.
fn shaken(strengths: Range<f64>) -> impl Strategy<Value = Result<Lattice, DeformError>> {
    (uniform3(2..5usize), vec(uniform3(-1.0..1.0f64), 64), strengths).prop_map(|(counts, moves, strength)| {
        let spacing = Vector::from(counts.map(|count| 2.0 / (count - 1) as f64));
        let shift = |[i, j, k]: [usize; 3]| Vector::from(moves[16 * i + 4 * j + k]).component_mul(&spacing) * strength;
        Lattice::from_fn(cube(), counts, |index, rest| rest + shift(index))
    })
}

pub(crate) fn lattices() -> impl Strategy<Value = Lattice> {
    shaken(0.0..0.45).prop_filter_map("it folds", Result::ok)
}

fn bernstein(count: usize, index: usize, coordinate: f64) -> f64 {
    let t = 0.5 * (coordinate + 1.0);
    let choices: f64 = (0..index).map(|i| (count - 1 - i) as f64 / (i + 1) as f64).product();
    choices * t.powi(index as i32) * (1.0 - t).powi((count - 1 - index) as i32)
}

#[test]
fn the_box_goes_to_the_bezier_volume() {
    seeded::for_all((lattices(), uniform3(-1.0..1.0f64)), 30, |(lattice, [x, y, z])| {
        let points = lattice.points();
        let mut sum = Vector::zeros();
        for (i, layer) in points.iter().enumerate() {
            for (j, row) in layer.iter().enumerate() {
                let weight = bernstein(points.len(), i, x) * bernstein(layer.len(), j, y);
                sum += (0..row.len()).map(|k| row[k].coords * weight * bernstein(row.len(), k, z)).sum::<Vector>();
            }
        }
        prop_assert!((lattice.map_point(Point::new(x, y, z)).coords - sum).norm() < 1e-14);
        Ok(())
    });
}

#[test]
fn every_lattice_that_is_accepted_is_undone_everywhere() {
    seeded::for_all((shaken(0.2..0.7), vec(uniform3(-1.6..1.6f64), 300)), 150, |(lattice, points)| {
        let Ok(lattice) = lattice else { return Ok(()) };
        for point in points.into_iter().map(Point::from) {
            prop_assert!(lattice.jacobian(point).determinant() > 0.0);
            prop_assert!((lattice.unmap_point(lattice.map_point(point)) - point).norm() < 1e-10, "at {point}");
        }
        Ok(())
    });
}

#[test]
fn lattices_obey_the_laws() {
    laws::hold_for((bodies(), lattices()).prop_map(|(body, lattice)| body.deform(lattice).unwrap()), 30).unwrap();
}

#[test]
fn an_affine_lattice_is_affine_everywhere() {
    let linear = Matrix3::new(0.0, -2.0, 0.3, 1.0, 0.1, 0.0, 0.5, 0.0, -40.0);
    let shift = Vector::new(1e3, 0.0, 5.0);
    let lattice = Lattice::from_fn(cube(), [3, 2, 16], |_, rest| linear * rest + shift).unwrap();
    let far = Point::new(7.0, -0.3, -9.0);
    approx::assert_relative_eq!(lattice.map_point(far), linear * far + shift, epsilon = 1e-10);
    approx::assert_relative_eq!(lattice.unmap_point(linear * far + shift), far, epsilon = 1e-10);
}

/// With the middle layer at the height h, dZ/dz is 1 - hz. That is negative past z = 1 / h.
#[test]
fn a_fold_is_refused_and_placed() {
    let raised = |height: f64| {
        Lattice::from_fn(cube(), [2, 2, 3], |[_, _, k], rest| if k == 1 { rest + Vector::z() * height } else { rest })
    };
    assert!(raised(0.999).is_ok());
    for height in [1.0, 1.001, 2.0, 50.0] {
        let error = raised(height).unwrap_err();
        assert!(
            matches!(error, DeformError::Folds { point, .. } if point.z > 1.0 / height - 1e-5),
            "{height}: {error}"
        );
    }
    let flat = Lattice::from_fn(cube(), [2; 3], |_, rest| Point::new(rest.x, rest.y, 0.0));
    assert!(matches!(flat, Err(DeformError::Folds { .. })));
}

#[test]
fn a_lattice_may_bend_and_twist_far_but_not_round() {
    let bar = Aabb::new([-0.2, -0.2, -1.0], [0.2, 0.2, 1.0]);
    let bent = |turn: f64| Lattice::from_fn(bar, [2, 2, 9], |_, p| Bend::new(turn / 2.0, 0.0).unwrap().map_point(p));
    let twisted = |turn: f64| Lattice::from_fn(bar, [2, 2, 9], |_, p| Twist::new(turn / 2.0).unwrap().map_point(p));
    assert!(bent(3.0).is_ok() && twisted(3.0).is_ok());
    assert!(matches!(bent(5.0), Err(DeformError::TurnsTooFar { .. })));
}

#[test]
fn bad_points_are_named() {
    let name = |result: Result<Lattice, DeformError>| match result {
        Err(DeformError::Parameter(error)) => error.name().to_owned(),
        other => panic!("{other:?}"),
    };
    let holed = |index, rest: Point| if index == [1, 0, 2] { Point::new(0.0, f64::NAN, 0.0) } else { rest };
    assert_eq!(name(Lattice::from_fn(cube(), [2, 2, 3], holed)), "points[1][0][2][1]");
    assert_eq!(name(Lattice::from_fn(cube(), [2, usize::MAX, 2], holed)), "the number of points along y");
    assert_eq!(name(Lattice::from_fn(Aabb::new([0.0; 3], [1.0, 1.0, 0.0]), [2; 3], holed)), "the box's size[2]");
    assert_eq!(name(Lattice::new::<Point>(cube(), &[])), "the number of points along x");
    let mut ragged = Lattice::from_fn(cube(), [2; 3], holed).unwrap().points();
    ragged[1][0].pop();
    assert_eq!(name(Lattice::new(cube(), &ragged)), "the number of points in points[1][0]");
}
