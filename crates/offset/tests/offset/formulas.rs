//! Volumes against the formulas of Pappus and Steiner, for radii up to and past the largest that fits.

use std::f64::consts::PI;

use formwork_core::{Point, Random, Shape, Solid, Vector, nalgebra::Isometry3, seeded};
use formwork_csg::{Combine, Cone, Cuboid, Cylinder, Transform};
use formwork_mesh::{Mesher, Resolution, Soundness};
use formwork_offset::{Edges, Offset, OffsetWarning, warnings};
use proptest::{array::uniform3, prelude::*, test_runner::TestCaseResult};

fn poses() -> impl Strategy<Value = Isometry3<f64>> {
    let turned =
        (uniform3(-3.0..3.0), uniform3(-2.0..2.0)).prop_map(|(by, turn)| Isometry3::new(by.into(), turn.into()));
    prop_oneof![Just(Isometry3::identity()), turned]
}

/// Radii as shares of the largest that fits. Some are just that.
fn shares() -> impl Strategy<Value = f64> {
    prop_oneof![3 => 0.05..1.0, 1 => Just(1.0), 3 => 1.05..4.0]
}

/// The volume that a right angle less its arc sweeps, where its corner is at `ring` from the axis and it lies `outward`.
fn pappus(ring: f64, radius: f64, outward: f64) -> f64 {
    let arm = radius * (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI);
    2.0 * PI * (ring + outward * arm) * radius * radius * (1.0 - PI / 4.0)
}

/// The volume within `radius` of a box.
fn steiner([a, b, c]: [f64; 3], radius: f64) -> f64 {
    a * b * c
        + 2.0 * (a * b + b * c + c * a) * radius
        + PI * (a + b + c) * radius.powi(2)
        + 4.0 * PI / 3.0 * radius.powi(3)
}

/// There is a warning just if `radius` is too large, and it gives `largest`.
fn check_warnings(solid: &Shape, radius: f64, largest: f64) -> TestCaseResult {
    let found = warnings(solid);
    prop_assert_eq!(found.is_empty(), radius <= largest, "{:?}", found);
    for warning in found {
        let is_right =
            matches!(warning, OffsetWarning::Narrowed { largest: it, .. } if (it / largest - 1.0).abs() < 0.01);
        prop_assert!(is_right, "{warning}, and not {largest}");
    }
    Ok(())
}

/// The mesh is one whole piece of `genus` and `volume`, and lies on the field's surface. That field has no step there.
fn check_solid(solid: &Shape, genus: i64, volume: f64) -> TestCaseResult {
    let meshed = Mesher::new(Resolution::cells(96)).mesh(solid).unwrap();
    let mesh = meshed.mesh();
    let tolerance = meshed.cell() / 20.0;
    prop_assert_eq!((mesh.check(), meshed.warnings()), (Ok(()), &[][..]));
    prop_assert_eq!((mesh.shells(), mesh.euler_number()), (1, 2 - 2 * genus));
    prop_assert!((mesh.volume() - volume).abs() <= 0.7 * tolerance * mesh.area(), "{} for {volume}", mesh.volume());
    let mut random = Random::new(1);
    for [a, b, c] in mesh.corners().step_by(mesh.triangles().len() / 300 + 1) {
        let middle: Point = a + ((b - a) + (c - a)) / 3.0;
        prop_assert!(solid.value(middle).abs() <= 1.1 * tolerance, "{} at {middle}", solid.value(middle));
        let step = Vector::from_fn(|_, _| random.gaussian()) * tolerance;
        let rise = solid.value(middle + step) - solid.value(middle);
        prop_assert!(rise.abs() <= step.norm() * (1.0 + 1e-6) + 1e-9, "a step of {rise} at {middle}");
    }
    Ok(())
}

#[test]
fn the_foot_of_a_boss_follows_pappus() {
    seeded::for_all((0.2..1.0, 0.2..0.8, shares(), poses()).no_shrink(), 12, |(ring, height, share, pose)| {
        let plate = Cuboid::new([4.0, 4.0, 0.3]).unwrap();
        let boss = Cylinder::new(ring, height + 0.1).unwrap().translate([0.0, 0.0, 0.1 + height / 2.0]).unwrap();
        let solid = plate.pose(pose).unwrap().fillet_union(boss.pose(pose).unwrap(), share * height).unwrap();
        check_warnings(&solid, share * height, height)?;
        check_solid(&solid, 0, 4.8 + PI * ring * ring * height + pappus(ring, share.min(1.0) * height, 1.0))
    });
}

#[test]
fn the_rims_of_a_hole_follow_pappus() {
    seeded::for_all((0.1..1.0, 0.1..0.8, shares(), poses()).no_shrink(), 12, |(ring, half, share, pose)| {
        let plate = Cuboid::new([4.0, 4.0, 2.0 * half]).unwrap().pose(pose).unwrap();
        let solid =
            plate.fillet_difference(Cylinder::new(ring, 3.0).unwrap().pose(pose).unwrap(), share * half).unwrap();
        check_warnings(&solid, share * half, half)?;
        check_solid(&solid, 1, 2.0 * half * (16.0 - PI * ring * ring) - 2.0 * pappus(ring, share.min(1.0) * half, 1.0))
    });
}

#[test]
fn the_ends_of_a_pin_follow_pappus() {
    seeded::for_all((0.3..1.0, 0.3..1.5f64, shares(), poses()).no_shrink(), 12, |(ring, half, share, pose)| {
        let largest = half.min(ring);
        let pin = Cylinder::new(ring, 2.0 * half).unwrap().pose(pose).unwrap();
        let solid = pin.round_edges(Edges::Convex, share * largest).unwrap();
        check_warnings(&solid, share * largest, largest)?;
        check_solid(&solid, 0, 2.0 * PI * ring * ring * half - 2.0 * pappus(ring, share.min(1.0) * largest, -1.0))
    });
}

#[test]
fn a_rounded_box_follows_steiner() {
    seeded::for_all((uniform3(0.5..3.0f64), 0.05..0.95, poses()).no_shrink(), 10, |(sides, share, pose)| {
        let radius = share * Vector::from(sides).min() / 2.0;
        let solid = Cuboid::new(sides).unwrap().pose(pose).unwrap().round_edges(Edges::All, radius).unwrap();
        check_warnings(&solid, radius, radius)?;
        check_solid(&solid, 0, steiner(sides.map(|side| side - 2.0 * radius), radius))
    });
}

#[test]
fn a_cube_becomes_a_ball_at_most() {
    let solid = Cuboid::new([2.0; 3]).unwrap().round_edges(Edges::Convex, 1.7).unwrap();
    check_warnings(&solid, 1.7, 1.0).and_then(|()| check_solid(&solid, 0, 4.0 * PI / 3.0)).unwrap();
}

#[test]
fn the_offset_of_a_box_follows_steiner_however_the_box_was_made() {
    let inputs = (uniform3(0.5..3.0f64), 0.05..2.0, any::<bool>(), poses());
    seeded::for_all(inputs.no_shrink(), 8, |([a, b, c], distance, is_cut, pose)| {
        let cut = Cuboid::new([a, 4.0, 4.0]).unwrap().intersection(Cuboid::new([4.0, b, c]).unwrap());
        let cuboid = if is_cut { cut } else { Shape::new(Cuboid::new([a, b, c]).unwrap()) };
        check_solid(&cuboid.pose(pose).unwrap().offset(distance).unwrap(), 0, steiner([a, b, c], distance))
    });
}

#[test]
fn the_offset_of_a_cone_follows_steiner() {
    seeded::for_all((0.3..2.0f64, 0.3..2.0, 0.01..2.0f64, poses()).no_shrink(), 8, |(ring, height, distance, pose)| {
        let area = PI * ring * (ring + ring.hypot(height));
        let mean_curvature = PI * (height + ring * (PI - height.atan2(ring)));
        let volume = PI * ring * ring * height / 3.0
            + distance * (area + distance * (mean_curvature + distance * 4.0 * PI / 3.0));
        check_solid(&Cone::new(ring, height).unwrap().pose(pose).unwrap().offset(distance).unwrap(), 0, volume)
    });
}

#[test]
fn rims_with_vertices_abreast_of_each_other_share_their_wall() -> TestCaseResult {
    let turn = [-0.65060052402346, 0.20145272535449218, 0.5928357624136539, 0.42974587419900656];
    let turn = formwork_core::nalgebra::UnitQuaternion::new_unchecked(turn.into());
    let pose = Isometry3::from_parts([-2.7240628992412623, -1.061411441278315, 2.507184216937184].into(), turn);
    let half = 0.4216958439940308;
    let plate = Cuboid::new([4.0, 4.0, 2.0 * half])?.pose(pose)?;
    let radius = 3.9404921556684274 * half;
    check_warnings(
        &plate.fillet_difference(Cylinder::new(0.32423626162871727, 3.0)?.pose(pose)?, radius)?,
        radius,
        half,
    )
}

#[test]
fn a_round_end_is_within_the_tolerance_beside_its_wall() -> TestCaseResult {
    let [ring, half] = [0.569540089221172, 0.9210495842908568];
    let turn = [-0.7388380459022507, -0.23718107102835032, -0.3077251898301941, 0.5506075635306504];
    let turn = formwork_core::nalgebra::UnitQuaternion::new_unchecked(turn.into());
    let pin = Cylinder::new(ring, 2.0 * half)?.pose(Isometry3::from_parts([-2.86, 1.18, -0.1].into(), turn))?;
    let volume = 2.0 * PI * ring * ring * half - 2.0 * pappus(ring, ring, -1.0);
    check_solid(&pin.round_edges(Edges::Convex, 2.5560637705658826 * ring)?, 0, volume)
}

#[test]
fn a_ball_that_fills_the_end_of_a_pin_leaves_no_sliver() -> TestCaseResult {
    let [ring, half] = [0.6790426846756277, 1.005854922194883];
    let turn = [-0.4184172083478501, -0.5326883663770655, 0.5431665030046747, 0.49612528064854505];
    let turn = formwork_core::nalgebra::UnitQuaternion::new_unchecked(turn.into());
    let pose = Isometry3::from_parts([1.882131474076531, -2.1450654529317, -2.3290875890408427].into(), turn);
    let volume = 2.0 * PI * ring * ring * half - 2.0 * pappus(ring, ring, -1.0);
    let solid = Cylinder::new(ring, 2.0 * half)?.pose(pose)?.round_edges(Edges::Convex, ring)?;
    check_solid(&solid, 0, volume)
}

#[test]
fn the_ends_of_a_stubby_pin_share_its_wall() -> TestCaseResult {
    let half = 0.5217853090555064;
    let turn = [0.6369228184725063, -0.4363567509270384, -0.40686292482694747, 0.4882465254671036];
    let pose =
        Isometry3::from_parts([0.0; 3].into(), formwork_core::nalgebra::UnitQuaternion::new_unchecked(turn.into()));
    let radius = 2.4510459908794764 * half;
    check_warnings(
        &Cylinder::new(0.5614012921030049, 2.0 * half)?.pose(pose)?.round_edges(Edges::Convex, radius)?,
        radius,
        half,
    )
}
