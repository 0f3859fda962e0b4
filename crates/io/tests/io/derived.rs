//! The nodes that study their parts.

use formwork_core::{Point, Solid};
use formwork_io::Scene;

use crate::document;

fn scene(node: &str) -> Scene {
    document(node)
        .replace("BALL", r#"{"sphere": {"radius": 1}}"#)
        .replace("FLOOR", r#"{"half_space": {"normal": [0, 0, 1], "offset": 0}}"#)
        .replace("WALL", r#"{"half_space": {"normal": [1, 0, 0], "offset": 0}}"#)
        .parse()
        .unwrap()
}

#[test]
fn each_has_its_surface_in_the_right_place_and_is_saved_whole() {
    let arc = 1.0 - 0.5f64.sqrt();
    for (node, point) in [
        (r#"{"offset": {"distance": -0.25, "tolerance": 0.01, "of": BALL}}"#, [0.75, 0.0, 0.0]),
        (r#"{"shell": {"thickness": 0.25, "of": BALL}}"#, [0.75, 0.0, 0.0]),
        (r#"{"fillet": {"op": "union", "radius": 1, "of": [FLOOR, WALL]}}"#, [arc, 7.0, arc]),
        (r#"{"chamfer": {"op": "difference", "size": 1, "of": [FLOOR, WALL]}}"#, [0.4, 7.0, -0.6]),
        (r#"{"fuse": {"of": [BALL, BALL]}}"#, [2f64.cbrt(), 0.0, 0.0]),
        (r#"{"fuse": {"planar": true, "center": [0, 0, 0], "of": [BALL, BALL]}}"#, [1.0, 1.0, 9.0]),
        (r#"{"fuse": {"subtract": true, "of": [{"sphere": {"radius": 2}}, BALL]}}"#, [7f64.cbrt(), 0.0, 0.0]),
        (r#"{"morph": {"t": 0.25, "of": [BALL, {"sphere": {"radius": 2}}]}}"#, [2.75f64.cbrt(), 0.0, 0.0]),
    ] {
        let scene = scene(node);
        assert!(scene.to_solid().unwrap().value(Point::from(point)).abs() < 1e-5, "{node}");
        assert_eq!(scene.to_json().unwrap().parse::<Scene>().unwrap(), scene);
    }
}

#[test]
fn faults_are_placed_and_a_file_is_not_judged_unread() {
    let error = |node: &str| scene(node).to_solid().unwrap_err().to_string();
    assert_eq!(error(r#"{"fuse": {"of": [BALL]}}"#), "solid.fuse: the number of parts is 1, but must be 2");
    assert!(error(r#"{"morph": {"t": 0.5, "of": [BALL, FLOOR]}}"#).starts_with("solid.morph: the second shape is unb"));
    assert!(scene(r#"{"morph": {"t": 2, "of": [BALL, BALL]}}"#).to_json().is_err());
    assert!(scene(r#"{"fuse": {"center": [9, 0, 0], "of": [{"mesh": {"path": "cow.obj"}}, BALL]}}"#).to_json().is_ok());
}
