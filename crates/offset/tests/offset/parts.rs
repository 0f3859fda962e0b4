//! Fillets beside the other features of a part.

use formwork_core::{Color, Operation, Point, Shape, Solid, Tag};
use formwork_csg::{Combine, Cuboid, Cylinder, Transform};
use formwork_mesh::{Mesher, Resolution, Soundness};
use formwork_offset::{Edges, Offset, OffsetWarning, Offsetter, warnings};

use crate::Outcome;

/// A box between two corners.
pub(crate) fn block(low: [f64; 3], high: [f64; 3]) -> Shape {
    let [low, high] = [low, high].map(Point::from);
    Cuboid::new(high - low).unwrap().translate(low.lerp(&high, 0.5).coords).unwrap()
}

/// An upright cylinder between two heights.
pub(crate) fn post(radius: f64, [x, y]: [f64; 2], [low, high]: [f64; 2]) -> Shape {
    Cylinder::new(radius, high - low).unwrap().translate([x, y, (low + high) / 2.0]).unwrap()
}

/// The genus of a mesh that is sound and in one piece, where nothing warns.
fn genus(solid: &Shape) -> i64 {
    let meshed = Mesher::new(Resolution::cells(128)).mesh(solid).unwrap();
    assert_eq!((warnings(solid), meshed.warnings()), (Vec::new(), &[][..]));
    assert_eq!((meshed.mesh().check(), meshed.mesh().shells()), (Ok(()), 1));
    1 - meshed.mesh().euler_number() / 2
}

fn contains<const N: usize>(solid: &Shape, points: [[f64; 3]; N]) -> [bool; N] {
    points.map(|point| solid.contains(point.into()))
}

#[test]
fn a_hole_goes_on_through_a_fillet() -> Outcome {
    let plate = block([-15.0, -15.0, -2.0], [15.0, 15.0, 0.0]).difference(post(0.5, [5.0, 0.0], [-2.0, 0.0]));
    let solid = plate.fillet_union(post(4.0, [0.0; 2], [-1.0, 8.0]), 3.0)?;
    assert_eq!(contains(&solid, [[4.6, 0.0, 0.5], [4.4, 0.0, 0.5], [0.0, 4.6, 0.5]]), [false, true, true]);
    assert_eq!(genus(&solid), 1);
    Ok(())
}

#[test]
fn a_fillet_ends_flush_with_the_edge_of_its_plate() -> Outcome {
    let solid = block([-15.0, -15.0, -2.0], [5.0, 15.0, 0.0]).fillet_union(post(4.0, [0.0; 2], [-1.0, 8.0]), 3.0)?;
    assert_eq!(contains(&solid, [[4.999, 0.0, 0.7], [5.001, 0.0, 0.1], [5.001, 0.0, -0.01]]), [true, false, false]);
    assert_eq!(genus(&solid), 0);
    Ok(())
}

#[test]
fn a_fillet_ends_in_a_slanted_face() -> Outcome {
    let skew = |solid: Shape| {
        solid.intersection(Cuboid::new([10.0, 40.0, 40.0]).unwrap().rotate([0.0, 0.0, 1.0], 0.5).unwrap())
    };
    let solid = skew(block([-20.0, 0.0, -2.0], [20.0, 8.0, 0.0]))
        .fillet_union(skew(block([-20.0, -2.0, -2.0], [20.0, 0.0, 8.0])), 3.0)?;
    // The ends are the planes x cos 0.5 + y sin 0.5 = ±5.
    for (height, is_inside) in [(-5.001, false), (-4.999, true), (4.999, true), (5.001, false)] {
        assert_eq!(contains(&solid, [[(height - 0.5f64.sin()) / 0.5f64.cos(), 1.0, 0.5]]), [is_inside]);
    }
    assert_eq!(genus(&solid), 0);
    Ok(())
}

#[test]
fn a_boss_that_sinks_into_two_walls_is_joined_to_both() -> Outcome {
    let corner = block([0.0; 3], [20.0, 20.0, 12.0]).difference(block([2.0; 3], [21.0; 3]));
    let solid = corner.fillet_union(post(3.5, [5.0; 2], [1.0, 10.0]), 1.5)?;
    assert_eq!(
        contains(&solid, [[2.1, 7.5, 6.0], [2.1, 2.1, 6.0], [2.1, 5.0, 10.2], [2.1, 12.0, 2.1]]),
        [true, true, true, false]
    );
    assert_eq!(genus(&solid), 0);
    Ok(())
}

#[test]
fn a_fillet_passes_over_a_smaller_one() -> Outcome {
    let tray =
        block([0.0; 3], [30.0, 20.0, 30.0]).offset(3.0)?.shell(2.0)?.intersection(block([-9.0; 3], [40.0, 40.0, 14.0]));
    let solid = tray.fillet_union(post(3.5, [2.0; 2], [-2.0, 10.0]), 2.0)?;
    assert_eq!(contains(&solid, [[5.7, 2.0, -0.8], [-0.7, -0.7, 5.0], [-3.01, 0.0, 5.0]]), [true, true, false]);
    assert_eq!(genus(&solid), 0);
    Ok(())
}

#[test]
fn a_fillet_is_filleted_again() -> Outcome {
    let boss = block([-20.0, -20.0, -3.0], [20.0, 20.0, 0.0]).fillet_union(post(6.0, [0.0; 2], [-1.0, 14.0]), 5.0)?;
    let solid = boss.fillet_union(block([0.0, -1.0, -1.0], [16.0, 1.0, 9.0]), 1.0)?;
    // The first fillet is 1 high at x = 8.
    assert_eq!(contains(&solid, [[8.0, 1.1, 1.2], [8.0, 1.6, 1.6]]), [true, false]);
    assert_eq!(genus(&solid), 0);
    Ok(())
}

#[test]
fn a_hundred_fillets_in_turn_are_no_deeper_than_one() -> Outcome {
    let mut solid = block([-5.0, -5.0, -2.0], [100.0, 100.0, 0.0]).colored(Color::new([9; 3]))?;
    for place in (0..100).map(|i| [i % 10, i / 10].map(|step| 10.0 * f64::from(step))) {
        solid = solid.fillet_union(post(2.0, place, [-1.0, 5.0]), 1.0)?;
    }
    assert!(solid.depth() < 10 && solid.contains(Point::new(42.1, 70.0, 0.3)));
    Ok(())
}

#[test]
fn convex_and_concave_edges_are_told_apart() -> Outcome {
    let bracket = block([0.0; 3], [20.0, 10.0, 4.0]).union(block([0.0; 3], [4.0, 10.0, 20.0]));
    for (edges, expected) in
        [(Edges::Convex, [false, false]), (Edges::Concave, [true, true]), (Edges::All, [false, true])]
    {
        let solid = bracket.clone().round_edges(edges, 1.5)?;
        assert_eq!(contains(&solid, [[19.9, 5.0, 3.9], [4.1, 5.0, 4.1]]), expected, "{edges:?}");
        assert_eq!(contains(&solid, [[12.0, 5.0, 3.999_999], [12.0, 5.0, 4.000_001]]), [true, false]);
        assert_eq!(genus(&solid), 0, "{edges:?}");
    }
    Ok(())
}

#[test]
fn a_fillet_narrows_only_where_the_ball_does_not_fit() -> Outcome {
    // A pocket with a slot in its side that is 2 wide.
    let pocket =
        post(8.0, [0.0; 2], [0.0, 20.0]).blend_union(block([0.0, -1.0, 0.0], [14.0, 1.0, 20.0]).offset(1e-3)?, 4.0)?;
    let walls = block([-20.0, -20.0, 1.0], [20.0, 20.0, 9.0]).difference(pocket);
    let solid =
        block([-20.0, -20.0, -2.0], [20.0, 20.0, 3.0]).fillet_union(walls, 2.0)?.translate([100.0, 0.0, 0.0])?;
    let found = warnings(&solid);
    let is_in_slot = |warning: &OffsetWarning| matches!(warning, OffsetWarning::Narrowed { near, largest, .. } if near.x > 108.0 && *largest < 1.1);
    assert!(!found.is_empty() && found.iter().all(is_in_slot), "{found:?}");
    assert_eq!(contains(&solid, [[92.55, 0.0, 3.55], [92.62, 0.0, 3.62]]), [true, false]);
    Ok(())
}

#[test]
fn a_fillet_with_no_seam_says_so() -> Outcome {
    let alone = Offsetter::new().fillet(Operation::Union, 1.0, [block([0.0; 3], [5.0; 3])])?;
    assert!(matches!(warnings(&alone)[..], [OffsetWarning::NoSeam { parts: 1, .. }]));
    assert!(alone.contains(Point::new(0.01, 0.01, 0.01)));
    Ok(())
}
