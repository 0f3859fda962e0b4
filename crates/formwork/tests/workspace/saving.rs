//! Shapes that are built in code go through JSON and back.

use std::collections::BTreeSet;

use formwork::{
    core::{BuildError, Description, Kind, description::Record, parameter, part::Labels, seeded, strategies},
    csg::combine,
    deformation::Profile,
    io::Reader,
    prelude::*,
    scene::{
        Kinds, SceneErrorKind,
        as_scene::{self, SavedShape},
    },
};
use proptest::{collection::vec, prelude::*};
use serde::{Deserialize, Serialize};

use crate::{
    Outcome,
    solids::{described_leaves, described_trees},
};

fn json(solid: &dyn Solid) -> String {
    Scene::from_solid(solid).unwrap().to_json().unwrap()
}

fn read_back(solid: &dyn Solid) -> Shape {
    json(solid).parse::<Scene>().unwrap().to_solid().unwrap()
}

fn solids() -> impl Strategy<Value = Shape> {
    prop_oneof![described_leaves(), described_trees()].no_shrink()
}

const CASES: u32 = 600;

#[test]
fn every_tree_comes_back_with_its_values_names_and_colours() {
    seeded::for_all((solids(), vec(strategies::points(1.5), 40)), CASES, |(solid, points)| {
        let again = read_back(&solid);
        prop_assert_eq!(Labels::of(&again), Labels::of(&solid));
        // A coordinate of exactly 0 lies in the cut of a bend, or between two parts that tie.
        for point in points.into_iter().map(|point| point + Vector::new(1e-3, 2e-3, 3e-3)) {
            let sample = solid.sample(point);
            let rounding = 1e-11 * (1.0 + sample.value.abs() + sample.gradient.norm());
            prop_assert!((again.value(point) - sample.value).abs() <= rounding, "at {point} in {}", json(&solid));
            prop_assert_eq!(again.part_at(point), solid.part_at(point), "at {} in {}", point, json(&solid));
        }
        Ok(())
    });
}

#[test]
fn those_trees_have_every_node_that_a_shape_is_saved_as() {
    let schema: serde_json::Value = serde_json::from_str(include_str!("../../../io/scene.schema.json")).unwrap();
    let nodes = schema["definitions"]["Node"]["properties"].as_object().unwrap();
    let mut missing = BTreeSet::from_iter(nodes.keys().map(String::as_str));
    for text in seeded::samples(solids(), CASES as usize).iter().map(|solid| json(solid)) {
        missing.retain(|key| !text.contains(&format!("{{\"{key}\":")));
    }
    assert_eq!(
        Vec::from_iter(missing),
        ["custom", "ellipsoid", "faces", "include", "mesh", "particles", "volume", "voxels"]
    );
}

#[test]
fn a_scene_reads_as_a_person_would_write_it() -> Outcome {
    let bar = Cuboid::new([4.0, 1.0, 1.0])?.twist(30f64.to_radians())?;
    let hole = Cylinder::new(0.25, 2.0)?.rotate([1.0, 0.0, 0.0], 90f64.to_radians())?.translate([1.0, 0.0, 0.0])?;
    let part = bar.difference(hole).difference(Sphere::new(0.3)?.repeat_row([0.5, 0.0, 0.0], 3)?).shell(0.1)?;
    let written = r#"{"shell": {"thickness": 0.1, "of": {"difference": [
        {"twist": {"degrees_per_unit": 30, "of": {"cuboid": {"size": [4, 1, 1]}}}},
        {"transform": {"rotate": {"axis": [1, 0, 0], "degrees": 90}, "translate": [1, 0, 0],
            "of": {"cylinder": {"radius": 0.25, "height": 2}}}},
        {"row": {"step": [0.5, 0, 0], "count": 3, "of": {"sphere": {"radius": 0.3}}}}
    ]}}}"#;
    assert_eq!(Scene::from_solid(&part)?, Scene::new(written.parse()?));
    Ok(())
}

#[test]
fn a_solid_in_many_places_is_written_once_and_shared_again() -> Outcome {
    let gem = Shape::new(MeshSolid::new(&Sphere::new(0.4)?.to_mesh(Resolution::cells(8))?)?);
    let gems = (0..50).map(|i| gem.clone().translate([f64::from(i), 0.0, 0.0])).collect::<Result<Vec<_>, _>>()?;
    let string = combine(Operation::Union, gems)?;
    assert_eq!(json(&string).matches("\"triangles\"").count(), 1);
    let (_, parts) = read_back(&string).operands().ok_or("no union")?;
    assert!(parts[0].placement().ok_or("not placed")?.1.is(&parts[49].placement().ok_or("not placed")?.1));
    Ok(())
}

#[test]
fn a_chain_of_any_length_is_saved() -> Outcome {
    let ball = |radius: f64, x: f64| Sphere::new(radius)?.translate([x, 0.0, 0.0]);
    let mut chain = ball(0.4, 0.0)?;
    for x in (1..5000).map(f64::from) {
        chain = chain.union(ball(0.4, x)?).difference(ball(0.1, x - 1.0)?);
    }
    let text = serde_json::to_string(&SavedShape(chain))?;
    let SavedShape(again) = serde_json::from_str(&text)?;
    assert!(again.contains(Point::new(4000.2, 0.0, 0.0)) && !again.contains(Point::new(4000.05, 0.0, 0.0)));
    Ok(())
}

#[test]
fn a_large_volume_is_packed_without_loss() -> Outcome {
    for scale in [1.0, 0.1] {
        let samples = (0..20 * 20 * 20).map(|i| if i == 77 { f64::NAN } else { scale * f64::from(i % 23) });
        let solid = Volume::new([20; 3], samples)?.with_spacing([1.0, 2.0, 0.5])?.below(5.5 * scale)?;
        assert!(json(&solid).len() < 20 * 20 * 20);
        let again = read_back(&solid);
        for point in seeded::samples(strategies::points(10.0), 200).into_iter().chain([Point::new(17.0, 6.0, 0.0)]) {
            assert_eq!(again.value(point), solid.value(point));
        }
    }
    Ok(())
}

#[test]
fn a_closure_is_refused_with_its_place() -> Outcome {
    let floor = Implicit::new(|p| p.z, 1.0)?.translate([0.0, 0.0, 1.0])?;
    let error = Scene::from_solid(&Sphere::new(1.0)?.union(Torus::new(2.0, 0.5)?).union(floor)).unwrap_err();
    assert_eq!(error.path(), "solid.union[2].transform.of");
    assert_eq!(error.kind(), &SceneErrorKind::NotDescribed("Implicit".into()));

    let flare = Profile::new(|z| 1.0 + z, 1.0)?;
    let error = Scene::from_solid(&Sphere::new(1.0)?.taper_by(flare.clone(), flare)?.twist(1.0)?).unwrap_err();
    assert_eq!((error.path(), error.kind()), ("solid.twist.of.profile_taper.profiles", &SceneErrorKind::NotPlainData));
    Ok(())
}

#[test]
fn bad_definitions_and_inline_data_are_refused() {
    const BALL: &str = r#"{"sphere": {"radius": 1}}"#;
    let twice =
        |i: u32| format!(r#"{{"name": "{}", "solid": {{"union": [{{"use": "{i}"}}, {{"use": "{i}"}}]}}}}"#, i + 1);
    let doubling = Vec::from_iter((0..100).map(twice)).join(",");
    let samples = |members: &str| format!(r#"{{"samples": {{"sizes": [2, 1, 1], "level": 0, {members}}}}}"#);
    let triangle = |members: &str| format!(r#"{{"polyhedron": {{"points": [[0,0,0], [1,0,0], [0,1,0]], {members}}}}}"#);
    let custom = |parameters: &str| format!(r#"{{"custom": {{"kind": "k", "parameters": {parameters}}}}}"#);
    for (node, cause) in [
        (r#"{"use": "bolt"}"#.to_owned(), r#"solid.use: no solid is defined as "bolt""#),
        (
            r#"{"let": {"define": [{"name": "a", "solid": {"use": "a"}}], "of": {"use": "a"}}}"#.into(),
            "define[0].solid.use",
        ),
        (
            format!(
                r#"{{"let": {{"define": [{{"name": "a", "solid": {BALL}}}, {{"name": "a", "solid": {BALL}}}], "of": {BALL}}}}}"#
            ),
            "defined twice",
        ),
        (
            format!(r#"{{"let": {{"define": [{{"name": "0", "solid": {BALL}}}, {doubling}], "of": {BALL}}}}}"#),
            "used so often",
        ),
        (samples(r#""values": [1, 2, 3]"#), "the number of values is 3"),
        (samples(r#""packed": {"bits": 32, "data": "AAAA"}"#), "packed.data: found damaged data"),
        (samples(r#""packed": {"bits": 16, "data": ""}"#), "expected 32 or 64"),
        (triangle(r#""triangles": [[0, 1, 3]]"#), "3"),
        (triangle(r#""triangles": [], "palette": [{}], "labels": [0, 0, 1]"#), "labels[2]"),
        (r#"{"octree": {"low": [0, 0, 0], "side": 1, "depth": 1, "cells": "G(SW)"}}"#.into(), "G, S or W"),
        (format!(r#"{{"affine": {{"matrix": [[1,0,0], [1,0,0], [0,0,1]], "of": {BALL}}}}}"#), "singular"),
        (custom(r#"{"a": 1, "a": 2}"#), "expected each key once"),
        (custom(&format!(r#"{{"a": {}{}}}"#, "[".repeat(500), "]".repeat(500))), "at most 16 lists"),
        (custom("{}"), r#"the kind "k" is not registered"#),
    ] {
        let error = node.parse().and_then(|root| Scene::new(root).to_solid()).unwrap_err().to_string();
        assert!(error.contains(cause), "{node:.200}: {error}");
    }
}

/// A kind of the user's own, which has the name of a built-in one. It holds a child, and a seed beyond JSON's numbers.
const SPHERE: Kind = Kind::new("sphere", dent);

fn dent(it: &Description) -> Result<Shape, BuildError> {
    let dent: Record = it.get("dent")?;
    let ball = Sphere::new(parameter::positive("size", dent.get("size")?)?)?;
    let shift = (it.get::<u64>("seed")? % 2) as f64;
    Ok(it.clone().attach(it.child()?.difference(ball.translate([shift, 0.0, 0.0])?)))
}

fn dented_cube() -> Result<Shape, BuildError> {
    let recipe = Description::new(SPHERE).with("dent", Record::new().with("size", 0.5)).with("seed", u64::MAX);
    recipe.with_children([Shape::new(Cuboid::new([2.0; 3])?)]).build()
}

#[test]
fn a_kind_of_ones_own_is_saved_and_read_once_it_is_registered() -> Outcome {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("cube.json");
    dented_cube()?.save(&path)?;
    assert!(formwork::io::load(&path).unwrap_err().to_string().contains("solid.custom: the kind \"sphere\" is not"));

    let reader = Reader::new().with_kinds(Kinds::new().with(SPHERE));
    assert_eq!(reader.open(&path)?.to_solid()?.value(Point::new(1.0, 0.0, 0.0)), 0.5);

    let edited = std::fs::read_to_string(&path)?.replace("0.5", "-1");
    let error = reader.parse("cube.json", edited.as_bytes())?.to_solid().unwrap_err();
    assert_eq!(error.to_string(), "cube.json: solid.custom: size is -1, but must be positive");
    Ok(())
}

#[derive(Deserialize, Serialize)]
struct Robot {
    #[serde(with = "as_scene")]
    gripper: Shape,
    #[serde(serialize_with = "as_scene::serialize", deserialize_with = "with_own_kinds")]
    base: Shape,
}

fn with_own_kinds<'de, R: serde::Deserializer<'de>>(reader: R) -> Result<Shape, R::Error> {
    as_scene::deserialize_with(&Kinds::new().with(SPHERE), reader)
}

#[test]
fn a_shape_is_a_field_of_a_struct_in_text_and_in_bytes() -> Outcome {
    let robot = Robot { gripper: Torus::new(2.0, 0.5)?.scale(2.0)?.named("ring")?, base: dented_cube()? };
    let from_text: Robot = serde_json::from_str(&serde_json::to_string(&robot)?)?;
    let from_bytes: Robot = postcard::from_bytes(&postcard::to_allocvec(&robot).unwrap()).unwrap();
    for again in [from_text, from_bytes] {
        assert_eq!(again.gripper.value(Point::origin()), 3.0);
        assert_eq!(again.gripper.part_at(Point::origin()).name(), Some("ring"));
        assert_eq!(again.base.value(Point::new(1.0, 0.0, 0.0)), 0.5);
    }
    Ok(())
}
