//! Sections, against closed forms and brute force.

mod coincident;
mod limits;
mod random;
mod shapes;
mod thin;

use formwork_core::{Shape, Solid};
use formwork_csg::{Cuboid, Transform};
use formwork_mesh::{Plane, Section, Slicer};
use nalgebra::Point2;
use robust::{Coord, orient2d};

type Outcome = Result<(), Box<dyn std::error::Error>>;
type Side = [Point2<f64>; 2];

fn block(low: [f64; 3], high: [f64; 3]) -> Shape {
    let size = [0, 1, 2].map(|i| high[i] - low[i]);
    Cuboid::new(size).unwrap().translate([0, 1, 2].map(|i| low[i] + size[i] / 2.0)).unwrap()
}

/// The section at the height `z`, checked.
#[track_caller]
fn cut(solid: impl Solid + Clone, z: f64) -> Section {
    checked(Slicer::new().with_tolerance(1e-3).section(&solid, Plane::at_z(z).unwrap()).unwrap())
}

/// The number of points in each contour.
fn counts(section: &Section) -> Vec<usize> {
    section.contours().iter().map(|contour| contour.points().len()).collect()
}

fn sides_of(points: &[Point2<f64>]) -> impl Iterator<Item = Side> {
    (0..points.len()).map(|i| [points[i], points[(i + 1) % points.len()]])
}

fn sides(section: &Section) -> Vec<Side> {
    section.contours().iter().flat_map(|contour| sides_of(contour.points())).collect()
}

fn turn([a, b]: Side, c: Point2<f64>) -> f64 {
    let [a, b, c] = [a, b, c].map(|p| Coord { x: p.x, y: p.y });
    orient2d(a, b, c)
}

fn winding(sides: impl IntoIterator<Item = Side>, p: Point2<f64>) -> i32 {
    let passes = |side: Side| match side.map(|end| end.y > p.y) {
        [false, true] => i32::from(turn(side, p) > 0.0),
        [true, false] => -i32::from(turn(side, p) < 0.0),
        _ => 0,
    };
    sides.into_iter().map(passes).sum()
}

fn distance(sides: &[Side], p: Point2<f64>) -> f64 {
    let to = |&[a, b]: &Side| (p - a.lerp(&b, ((p - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0))).norm();
    sides.iter().map(to).fold(f64::INFINITY, f64::min)
}

/// Asserts that no two sides meet but at their own joint, and that holes and islands nest in turn.
#[track_caller]
fn checked(section: Section) -> Section {
    let all = sides(&section);
    for (i, &a) in all.iter().enumerate() {
        for &b in &all[..i] {
            let apart = (0..2).any(|k| a[0][k].max(a[1][k]) < b[0][k].min(b[1][k]))
                || (0..2).any(|k| b[0][k].max(b[1][k]) < a[0][k].min(a[1][k]))
                || turn(a, b[0]) * turn(a, b[1]) > 0.0
                || turn(b, a[0]) * turn(b, a[1]) > 0.0;
            assert!(a[0] != b[0] && (apart || (a[1] == b[0]) != (b[1] == a[0])), "{a:?} meets {b:?}");
        }
    }
    for (i, contour) in section.contours().iter().enumerate() {
        let earlier = section.contours()[..i].iter().flat_map(|other| sides_of(other.points()));
        assert_eq!(winding(earlier, contour.points()[0]), i32::from(contour.is_hole()), "contour {i}");
    }
    section
}

/// Asserts that the section's corners are `expected`, in any order.
#[track_caller]
fn assert_corners(section: &Section, expected: &[[f64; 2]], within: f64) {
    let found = Vec::from_iter(section.contours().iter().flat_map(|c| c.corners().map(|i| c.points()[i])));
    let is_found = |&corner: &[f64; 2]| found.iter().any(|p| (p - Point2::from(corner)).norm() < within);
    assert!(found.len() == expected.len() && expected.iter().all(is_found), "{found:?}");
}
