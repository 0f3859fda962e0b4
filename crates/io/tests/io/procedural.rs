use formwork_io::Scene;
use formwork_procedural::{Ifs, Terrain};

use crate::{assert_value_and_text, document};

const BALL: &str = r#"{"sphere": {"radius": 1}}"#;

#[test]
fn each_procedural_node_has_its_field_and_comes_back_as_it_was_written() {
    let ifs = |maps: &str| format!(r#"{{"ifs": {{"maps": {maps}, "level": 2, "of": {BALL}}}}}"#);
    let bead = Ifs::fern().with_weights(&[1.0, 2.0, 3.0, 4.0]).unwrap().chaos_game(9, 7).unwrap()[8];
    let height = Terrain::new(8.0, 2.0, 2).unwrap().with_roughness(0.7).unwrap().with_seed(3).heights()[12];
    let cases = [
        (ifs(r#"{"preset": "sierpinski_tetrahedron"}"#), [0.375; 3], -0.25),
        (ifs(r#"{"plane": [{"matrix": [[0, -0.5], [0.5, 0]], "translate": [2, 0]}]}"#), [2.0, 1.0, 3.0], 0.5),
        (ifs(r#"{"space": [{"matrix": [[0.5, 0, 0], [0, 0.5, 0], [0, 0, 0.5]], "translate": [0, 0, 2]}]}"#), [0.0; 3], 2.75),
        (
            r#"{"chaos_game": {"maps": {"preset": "fern"}, "weights": [1, 2, 3, 4], "count": 9, "radius": 0.5, "seed": 7}}"#.into(),
            [bead.x, bead.y, 2.0],
            1.5,
        ),
        (r#"{"menger_sponge": {"size": 9, "level": 2}}"#.into(), [3.0, 3.0, 4.0], 0.5),
        (
            r#"{"terrain": {"size": 8, "relief": 2, "level": 2, "roughness": 0.7, "base": 1, "seed": 3}}"#.into(),
            [0.0, 0.0, 5.0],
            5.0 - height,
        ),
        (r#"{"terrain": {"size": 8, "relief": 2, "level": 2, "base": 1}}"#.into(), [0.0, 0.0, -4.0], 3.0),
        (
            format!(
                r#"{{"l_system": {{"axiom": "A~(0.5)", "rules": ["A -> F+A"], "generations": 2,
                    "turtle": {{"step": 3, "degrees": 90, "radius": 0.25}}, "shapes": [{BALL}]}}}}"#
            ),
            [5.0, 0.0, 3.0],
            1.5,
        ),
        (
            // It meets the ball at time 1, and comes back at a quarter of its speed.
            format!(
                r#"{{"particles": {{"emitters": [{{"position": [0, 0, 5], "velocity": [0, 0, -4], "count": 1}}],
                    "obstacles": [{BALL}], "restitution": 0.25, "time": 3, "step": 0.01, "radius": 0.5}}}}"#
            ),
            [0.5, 0.0, 3.0],
            0.0,
        ),
        (
            r#"{"particles": {"emitters": [{"position": [0, 0, 0], "velocity": [1, 0, 0], "count": 2, "period": [0, 2], "lifetime": 2.5}],
                "forces": [{"gravity": [0, 0, -2]}], "time": 3, "radius": 0.5}}"#
                .into(),
            [2.0, 0.5, -4.0],
            0.0,
        ),
    ];
    for (node, point, value) in cases {
        assert_value_and_text(&node, point, value, 1e-5);
    }
}

#[test]
fn files_in_shapes_and_obstacles_are_listed() {
    let node = r#"{"l_system": {"axiom": "~", "rules": [], "generations": 0, "shapes": [{"particles":
        {"emitters": [], "obstacles": [{"mesh": {"path": "rock.stl"}}], "time": 1, "radius": 1}}]}}"#;
    assert_eq!(document(node).parse::<Scene>().unwrap().paths(), ["rock.stl"]);
}

#[test]
fn a_fault_in_a_procedural_node_has_its_path() {
    let ifs = |maps: &str, level: &str| format!(r#"{{"ifs": {{"maps": {maps}, "level": {level}, "of": {BALL}}}}}"#);
    let plant = |rest: &str| format!(r#"{{"l_system": {{"axiom": "F", "generations": 1, {rest}}}}}"#);
    let spray = |emitter: &str, rest: &str| {
        let emitters = format!(r#"[{{"position": [0, 0, 0], "velocity": [0, 0, 1], {emitter}}}]"#);
        format!(r#"{{"particles": {{"emitters": {emitters}, "time": 1, {rest}}}}}"#)
    };
    for (node, words) in [
        (ifs(r#"{"preset": "mengre"}"#, "1"), r#"maps.preset: unknown name "mengre"; did you mean "menger"?"#),
        (ifs(r#"{"preset": "menger"}"#, "5"), "ifs: it would take 3200000 parts"),
        (ifs(r#"{"preset": "koch"}"#, "-1"), "level: found -1, but expected a whole number"),
        (
            ifs(r#"{"plane": [{"matrix": [[2, 0], [0, 0.5]], "translate": [0, 0]}]}"#, "1"),
            "maps.plane[0]: the map does not",
        ),
        (r#"{"terrain": {"size": 0, "relief": 1, "level": 3}}"#.into(), "terrain: size is 0"),
        (plant(r#""rules": ["F -> F[+F"]"#), r#"l_system: expected a closing bracket at column 10 of "F -> F[+F""#),
        (plant(r#""rules": [], "turtle": {"step": 0}"#), "l_system.turtle: step is 0"),
        (plant(r#""rules": [], "shapes": [{"sphere": {"radius": 0}}]"#), "shapes[0].sphere: radius is 0"),
        (spray(r#""count": 1, "spread_degrees": 200"#, r#""radius": 1"#), "emitters[0]: spread_degrees is 200"),
        (spray(r#""count": 1"#, r#""radius": 1, "forces": [{"drag": {"rate": 0}}]"#), "forces[0].drag: rate is 0"),
        (spray(r#""count": 1"#, r#""radius": 1, "step": 1e-9"#), "steps of particles"),
        (spray(r#""count": 1"#, r#""radius": -1"#), "particles: radius is -1"),
    ] {
        let message = document(&node).parse::<Scene>().and_then(|scene| scene.to_solid()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn limits_hold_for_the_whole_scene() {
    let error = |node: &str| document(node).parse::<Scene>().unwrap().to_solid().unwrap_err().to_string();
    let copies = |node: &str, count| format!(r#"{{"union": [{}]}}"#, vec![node; count].join(", "));
    let sponge = format!(r#"{{"ifs": {{"maps": {{"preset": "menger"}}, "level": 3, "of": {BALL}}}}}"#);
    let message = error(&copies(&sponge, 300));
    assert!(message.starts_with("solid.union[125].ifs") && message.contains("1000000 parts"), "{message}");

    let uses = copies(r#"{"use": "sponge"}"#, 2000);
    let shared = format!(r#"{{"let": {{"define": [{{"name": "sponge", "solid": {sponge}}}], "of": {uses}}}}}"#);
    assert!(error(&shared).contains("used so often"));
}
