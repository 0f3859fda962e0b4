use formwork_io::Scene;

use crate::{assert_value_and_text, document};

#[test]
fn each_sweep_and_curve_has_its_distance_and_comes_back_as_it_was_written() {
    let tube = |path: &str| format!(r#"{{"tube": {{"path": {path}, "radius": 0.5}}}}"#);
    let cases = [
        (tube(r#"{"polyline": [[0, 0, 0], [1, 0, 0], [1, 5, 0]]}"#), [4.0, 2.0, 4.0], 4.5),
        (tube(r#"{"bezier": [[0, 0, 0], [1, 2, 0], [2, 0, 0]]}"#), [1.0, 3.0, 0.0], 1.5),
        (tube(r#"{"interpolate": {"points": [[0, 0, 0], [1, 2, 0], [2, 0, 0]]}}"#), [1.0, 3.0, 0.0], 0.5),
        (tube(r#"{"interpolate": {"points": [[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]], "closed": true}}"#), [3.0, 0.0, 0.0], 1.5),
        (tube(r#"{"bspline": {"degree": 2, "points": [[0, 0, 0], [1, 2, 0], [2, 0, 0]], "weights": [1, 3, 1]}}"#), [1.0, 3.0, 0.0], 1.0),
        (tube(r#"{"bspline": {"degree": 2, "points": [[0, 0, 0], [1, 2, 0], [2, 0, 0]], "knots": [0, 1, 2, 3, 4, 5]}}"#), [1.0, 3.0, 0.0], 1.0),
        (tube(r#"{"bspline": {"degree": 1, "points": [[0, 0, 0], [1, 2, 0], [2, 0, 0]], "weights": [1, 2, 3], "closed": true}}"#), [1.0, -1.0, 0.0], 0.5),
        (tube(r#"{"circle": {"center": [0, 0, 4], "radius": 3}}"#), [0.0; 3], 4.5),
        (r#"{"tube": {"path": {"polyline": [[0, 0, 0], [0, 0, 9]]}, "radius": [1, 2, 0.5]}}"#.into(), [3.0, 0.0, 4.5], 1.0),
        (r#"{"revolve": {"outline": {"arc": {"center": [0, 1], "radius": 2, "start_degrees": 90, "sweep_degrees": -180}}}}"#.into(), [0.0, 0.0, 0.5], -1.5),
        (
            r#"{"extrude": {"outline": {"chain": [{"polyline": [[0, 0], [4, 0]]}, {"polyline": [[4, 4], [0, 4]]}]},
                "holes": [{"circle": {"center": [2, 2], "radius": 1}}], "height": 2}}"#
                .into(),
            [2.0, 2.25, 2.0],
            1.25,
        ),
    ];
    for (node, point, distance) in cases {
        assert_value_and_text(&node, point, distance, 1e-12);
    }
}

#[test]
fn a_fault_in_a_curve_has_its_path() {
    let message = |outline: &str| {
        let text = document(&format!(r#"{{"revolve": {{"outline": {outline}}}}}"#));
        text.parse::<Scene>().and_then(|scene| scene.to_solid()).unwrap_err().to_string()
    };
    for (outline, words) in [
        (r#"{"polyline": [[0, 0], [1, 0, 0]]}"#, "outline.polyline[1]: found a list of 3, but expected a list of 2"),
        (r#"{"polylines": []}"#, r#"did you mean "polyline"?"#),
        (r#"{"polyline": [[1, 0], [4, 3], [2, 1]]}"#, "outline: loop 0 encloses no area"),
        (r#"{"circle": {"center": [0, 0], "radius": 1}}"#, "revolve: the outline's least x is -1"),
        (r#"{"bspline": {"degree": 1.5, "points": []}}"#, "degree: found 1.5, but expected a whole number"),
        (r#"{"bspline": {"degree": 1, "points": [[0, 0], [1, 1]], "knots": [0, 2, 1, 3]}}"#, "bspline: knots[2] is 1"),
        (
            r#"{"bspline": {"degree": 2, "points": [[0, 0], [1, 1]], "weights": [1], "closed": true}}"#,
            "one for each point",
        ),
        (r#"{"interpolate": {"points": [[0, 0]], "closed": 1}}"#, "closed: found 1, but expected true or false"),
        (r#"{"chain": [{"chain": []}]}"#, "chain[0]: found a chain"),
    ] {
        assert!(message(outline).contains(words), "{}", message(outline));
    }
}
