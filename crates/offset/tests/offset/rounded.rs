//! Offsets of solids that have fillets, and distances to them.

use formwork_core::{Point, Random, Shape, Solid, Vector};
use formwork_csg::{Combine, HalfSpace, RoundedCuboid, Transform};
use formwork_mesh::{Mesher, Resolution, Soundness};
use formwork_offset::{Edges, Offset, SurfaceDistance};
use formwork_spline::{Extrusion, Outline, PlaneRegion};

use crate::{
    Outcome,
    parts::{block, post},
};

const TOLERANCE: f64 = 0.04;

/// A case of 90 by 56 by 40 whose upright corners have a radius of 8, less `inset` all round.
fn case(inset: f64) -> Shape {
    let [x, y] = [45.0 - inset, 28.0 - inset];
    let outline = Outline::try_from(PlaneRegion::rounded_rectangle([-x, -y], [x, y], 8.0 - inset).unwrap()).unwrap();
    Shape::new(Extrusion::new(outline, 40.0 - 2.0 * inset).unwrap())
}

/// Checks that `solid` gives one sound shell with no warning, and that both its field and its mesh are where the
/// distance `truth` is zero.
#[track_caller]
fn assert_follows(solid: &Shape, truth: impl Fn(Point) -> f64) {
    let meshed = Mesher::new(Resolution::cell_size(20.0 * TOLERANCE)).mesh(solid).unwrap();
    assert_eq!(meshed.warnings(), []);
    let mesh = meshed.mesh();
    assert_eq!((mesh.check(), mesh.shells(), mesh.euler_number()), (Ok(()), 1, 2));
    for [a, b, c] in mesh.corners() {
        let middle = a + ((b - a) + (c - a)) / 3.0;
        assert!(truth(middle).abs() <= TOLERANCE, "the mesh is off at {middle}");
        let on_field = middle - solid.normal(middle) * solid.value(middle);
        assert!(truth(on_field).abs() <= TOLERANCE / 8.0, "the field is off by {} at {on_field}", truth(on_field));
    }
}

#[test]
fn a_rounded_case_shrinks_to_one_with_a_smaller_radius_or_none() -> Outcome {
    let depth = 2.4;
    for radius in [4.0, 2.41, 2.4, 2.0f64] {
        let core = case(radius);
        assert_follows(&case(0.0).round_edges(Edges::All, radius)?.offset(-depth)?, |p| core.value(p) - radius + depth);
    }
    Ok(())
}

#[test]
fn a_rounded_box_shrinks_with_its_corners_and_again() -> Outcome {
    let turned = |solid: Shape| solid.rotate([1.0, 2.0, 3.0], 0.7);
    let rounded = turned(block([-20.0, -15.0, -10.0], [20.0, 15.0, 10.0]))?.round_edges(Edges::Convex, 4.0)?;
    let truth = turned(Shape::new(RoundedCuboid::new([40.0, 30.0, 20.0], 4.0)?))?;
    let once = rounded.offset(-2.4)?;
    assert_follows(&once, |p| truth.value(p) + 2.4);
    assert_follows(&once.offset(-1.0)?, |p| truth.value(p) + 3.4);
    Ok(())
}

#[test]
fn a_rounded_wedge_shrinks_where_its_fillets_end_at_a_slant() -> Outcome {
    let wedge = |inset: f64| -> Result<Shape, Box<dyn std::error::Error>> {
        let slope = HalfSpace::new(Vector::new(0.36, 0.48, 0.8), 30.0 - inset)?;
        Ok(block([inset; 3], [30.0 - inset, 20.0 - inset, 60.0]).intersection(slope))
    };
    let core = SurfaceDistance::new(wedge(4.0)?)?;
    let shrunk = wedge(0.0)?.round_edges(Edges::Convex, 4.0)?.offset(-2.5)?;
    assert_follows(&shrunk, |p| core.nearest(p).unwrap().distance - 1.5);
    Ok(())
}

#[test]
fn a_filleted_boss_grows_a_smaller_fillet() -> Outcome {
    let [plate, boss] = [block([-30.0, -30.0, -5.0], [30.0, 30.0, 0.0]), post(10.0, [0.0; 2], [0.0, 20.0])];
    let sharp = plate.clone().union(boss.clone());
    assert_follows(&plate.fillet_union(boss, 4.0)?.offset(1.5)?, |p| {
        let [across, up] = [14.0 - p.xy().coords.norm(), 4.0 - p.z];
        if across > 0.0 && up > 0.0 && p.z > 0.0 { 2.5 - across.hypot(up) } else { sharp.value(p) - 1.5 }
    });
    Ok(())
}

#[test]
fn a_fillet_whose_ends_show_grows_round_them() -> Outcome {
    let bracket = block([0.0; 3], [20.0, 10.0, 4.0]).union(block([0.0; 3], [4.0, 10.0, 20.0]));
    let grown = bracket.clone().round_edges(Edges::Concave, 4.0)?.offset(1.5)?;
    assert_follows(&grown, |p| {
        let is_over_fillet = [p.x, p.z].iter().all(|x| (4.0..8.0).contains(x));
        let in_section = (4.0 - (8.0 - p.x).hypot(8.0 - p.z)).max(0.0);
        let past_ends = ((p.y - 5.0).abs() - 5.0).max(0.0);
        if is_over_fillet { in_section.hypot(past_ends) - 1.5 } else { bracket.value(p) - 1.5 }
    });
    Ok(())
}

/// Checks the distance to a case with edges of radius 2, from points in a box. It is right within the error of its mesh.
#[track_caller]
fn assert_distances_within(low: [f64; 3], size: [f64; 3]) {
    let distances = SurfaceDistance::new(case(0.0).round_edges(Edges::All, 2.0).unwrap()).unwrap();
    let core = case(2.0);
    let mut random = Random::new(3);
    for _ in 0..1000 {
        let point = Point::from(low) + Vector::from(size).map(|side| side * random.uniform());
        let nearest = distances.nearest(point).unwrap();
        assert!((nearest.distance - (core.value(point) - 2.0)).abs() < 0.05, "{nearest:?} from {point}");
    }
}

#[test]
fn the_nearest_point_from_behind_a_rounded_edge_is_not_on_the_hidden_side_of_its_ball() {
    assert_distances_within([0.0, 25.3, 17.3], [36.0, 0.7, 0.7]);
}

#[test]
fn the_nearest_point_is_not_held_where_a_fillet_touches_a_curved_wall() {
    assert_distances_within([42.0, 24.0, 17.0], [3.0, 4.0, 2.0]);
}
