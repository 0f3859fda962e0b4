use approx::assert_abs_diff_eq;
use formwork_core::seeded;
use formwork_core::{Point, Solid};
use formwork_io::{
    Scene,
    scene::{MAX_DEPTH, Node},
};
use proptest::{array::uniform3, prelude::*};

use crate::document;

const EVERY_NODE: &str = include_str!("every_node.json");

#[test]
fn each_node_has_the_field_of_its_formula() {
    // The formulas of docs/scenes.md, evaluated with NumPy.
    let expected = [
        0.081024967591,
        -0.100000000000,
        0.050000000000,
        0.370588235294,
        0.531024967591,
        0.833333333333,
        -0.618000000000,
        0.063053708325,
        0.050219212431,
        0.306475214041,
        -0.471921111173,
        -0.100000000000,
        0.100000000000,
        -0.395816783858,
        0.076841751448,
        0.208343306561,
        0.127255655765,
        -0.547058823529,
        -0.100000000000,
        -0.231151174140,
        0.209807621135,
        0.088428394255,
        0.050000000000,
    ];
    let Node::Union(nodes) = EVERY_NODE.parse::<Scene>().unwrap().into_root() else { panic!("not a union") };
    assert_eq!(nodes.len(), expected.len());
    for (node, expected) in nodes.into_iter().zip(expected) {
        let value = Scene::new(node).to_solid().unwrap().value(Point::new(0.4, -0.3, 0.6));
        assert_abs_diff_eq!(value, expected, epsilon = 1e-11);
    }
}

#[test]
fn every_node_comes_back_as_it_was_written() {
    let scene: Scene = EVERY_NODE.parse().unwrap();
    let text = scene.to_json().unwrap();
    let bare = |text: &str| String::from_iter(text.split_whitespace());
    assert_eq!(bare(&text), bare(EVERY_NODE));
    assert!(text.lines().all(|line| line.len() <= 120) && text.contains(r#"{"cuboid": {"size": [1, 2, 3]}},"#));
}

proptest! {
    #![proptest_config(seeded::config(256))]

    #[test]
    fn numbers_keep_every_bit(
        translate in uniform3(prop_oneof![-1.0..1.0, -1e22..1e22, -1e-300..1e-300, Just(-0.0), Just(5e-324), Just(100.0)]),
        power in -20.0..20.0f64,
    ) {
        let of = format!(r#"{{"sphere": {{"radius": {:e}}}}}"#, 10f64.powf(power));
        let node = format!(r#"{{"transform": {{"scale": {:e}, "translate": {translate:?}, "of": {of}}}}}"#, power.exp());
        let scene = Scene::new(node.parse().unwrap());
        let Node::Transform { translate: read, .. } = scene.root() else { panic!("not a transform") };
        prop_assert_eq!(read.map(|read| read.map(f64::to_bits)), Some(translate.map(f64::to_bits)));
        let back: Scene = scene.to_json().unwrap().parse().unwrap();
        // Unlike equality, the debug text tells -0 from 0.
        prop_assert_eq!(format!("{back:?}"), format!("{scene:?}"));
    }
}

#[test]
fn the_deepest_scene_fits_a_thread_of_two_megabytes() {
    let work = || {
        for (open, close) in [
            (r#"{"blend": {"op": "union", "p": 9, "of": ["#, "]}}"),
            (r#"{"transform": {"scale": -1, "of": "#, "}}"),
            (r#"{"union": ["#, r#", {"sphere": {"radius": 0.5}}]}"#),
        ] {
            let nested = |depth| {
                document(&format!(
                    r#"{}{{"sphere": {{"radius": 1}}}}{}"#,
                    open.repeat(depth - 1),
                    close.repeat(depth - 1)
                ))
            };
            let scene: Scene = nested(MAX_DEPTH).parse().unwrap();
            assert!(scene.to_json().unwrap().parse::<Scene>().unwrap() == scene.clone());
            assert_abs_diff_eq!(scene.to_solid().unwrap().value(Point::new(3.0, 0.0, 4.0)), 4.0, epsilon = 1e-9);
            for depth in [MAX_DEPTH + 1, 100_000] {
                let error = nested(depth).parse::<Scene>().and_then(|scene| scene.to_solid()).unwrap_err();
                assert_eq!(*error.kind(), formwork_io::SceneErrorKind::TooDeep);
                assert!(error.to_string().len() < 400);
            }
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn an_editor_may_be_told_of_the_schema() {
    let text = r#"{"$schema": "scene.schema.json", "formwork": 1, "solid": {"sphere": {"radius": 2}}}"#;
    assert_eq!(text.parse::<Scene>().unwrap().to_solid().unwrap().value(Point::origin()), -2.0);
}

#[cfg(feature = "schema")]
#[test]
fn the_schema_file_is_current() {
    let current = formwork_io::scene::json_schema();
    if !current.lines().eq(include_str!("../../scene.schema.json").lines()) {
        let fresh = concat!(env!("CARGO_TARGET_TMPDIR"), "/scene.schema.json");
        std::fs::write(fresh, current).unwrap();
        panic!("the format has changed: copy {fresh} to crates/io");
    }
}

#[test]
fn the_schema_states_the_ranges_that_building_checks() {
    use serde_json::{Value, json};

    let schema: Value = serde_json::from_str(include_str!("../../scene.schema.json")).unwrap();
    assert!(!schema.to_string().contains("null"));
    let builds = |kind: &str, members: &Value| {
        document(&json!({kind: members}).to_string()).parse::<Scene>().and_then(|scene| scene.to_json()).is_ok()
    };
    let mut waiting = vec![serde_json::from_str::<Value>(include_str!("v1/every_node.json")).unwrap()];
    let mut tried = 0;
    while let Some(value) = waiting.pop() {
        waiting.extend(value.as_array().into_iter().flatten().cloned());
        for (kind, members) in value.as_object().into_iter().flatten() {
            waiting.push(members.clone());
            for key in members.as_object().into_iter().flat_map(|members| members.keys()) {
                let rule = &schema["definitions"]["Node"]["properties"][kind]["properties"][key];
                let (Some(least), Some(most)) = (rule["minimum"].as_f64(), rule["maximum"].as_f64()) else { continue };
                for outside in [least - least.abs().max(1.0), 2.0 * most] {
                    let mut changed = members.clone();
                    changed[key] = outside.into();
                    assert!(!builds(kind, &changed), "{kind}.{key} may be {outside}");
                    tried += 1;
                }
            }
        }
    }
    assert!(tried > 40, "{tried}");
}
