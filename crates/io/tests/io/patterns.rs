use formwork_core::{Point, Solid};
use formwork_io::Scene;

use crate::document;

const BALL: &str = r#""of": {"transform": {"translate": [5, 0, 0], "of": {"sphere": {"radius": 0.25}}}}"#;

fn scene(node: &str) -> String {
    document(&node.replace("BALL", BALL))
}

#[test]
fn each_pattern_has_its_last_copy_in_its_place_and_comes_back_as_written() {
    for (node, last) in [
        (r#"{"mirror": {"normal": [2, 0, 0], BALL}}"#, [-5.0, 0.0, 0.0]),
        (r#"{"mirror": {"normal": [0, 0, -1], "offset": 2, BALL}}"#, [5.0, 0.0, -4.0]),
        (r#"{"row": {"step": [0, 1, -2], "count": 300, BALL}}"#, [5.0, 299.0, -598.0]),
        (r#"{"grid": {"spacing": [1, 2, 3], "counts": [4, 5, 6], BALL}}"#, [8.0, 8.0, 15.0]),
        (r#"{"ring": {"count": 20, BALL}}"#, [5.0 * 18f64.to_radians().cos(), -5.0 * 18f64.to_radians().sin(), 0.0]),
    ] {
        let parsed: Scene = scene(node).parse().unwrap();
        assert!((parsed.to_solid().unwrap().value(last.into()) + 0.25).abs() < 1e-9, "{node}");
        assert_eq!(parsed.to_json().unwrap().parse::<Scene>().unwrap(), parsed);
    }
    let wall = scene(r#"{"gyroid": {"period": 10, "thickness": 1}}"#).parse::<Scene>().unwrap().to_solid().unwrap();
    let along_normal = |distance: f64| Point::from([10.0 + distance / 3f64.sqrt(); 3]);
    assert!(wall.contains(along_normal(0.49)) && !wall.contains(along_normal(0.51)));
}

#[test]
fn bad_counts_and_sizes_are_errors_with_their_paths() {
    for (node, expected) in [
        (r#"{"ring": {"count": 0, BALL}}"#, "solid.ring: count is 0"),
        (r#"{"ring": {"count": 2.5, BALL}}"#, "solid.ring.count: found 2.5"),
        (r#"{"grid": {"spacing": [1, 1, 1], "counts": [2, -2, 2], BALL}}"#, "solid.grid.counts[1]: found -2"),
        (r#"{"grid": {"spacing": [1, 0, 1], "counts": [2, 2, 2], BALL}}"#, "solid.grid: spacing[1] is 0"),
        (r#"{"gyroid": {"period": 1, "thickness": 0}}"#, "solid.gyroid: thickness is 0"),
    ] {
        let error = scene(node).parse::<Scene>().and_then(|scene| scene.to_solid()).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}
