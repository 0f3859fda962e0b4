use formwork_io::{Scene, SceneError, SceneErrorKind};

use crate::document;

fn fault(text: &str) -> SceneError {
    text.parse::<Scene>().and_then(|scene| scene.to_solid()).expect_err(text)
}

/// Each case is a node, and on the next line the start of its message. `@` stands for a good node.
const CASES: &str = r#"
{"sphere": {"radius": -2}}
solid.sphere: radius is -2, but must be positive
{"union": [@, {"cuboid": {"size": [1, 0, 1]}}]}
solid.union[1].cuboid: size[1] is 0, but must be positive
{"sphere": {"radius": NaN}}
solid.sphere.radius: found NaN, but expected a finite number
{"cuboid": {"size": [1, 1, -Infinity]}}
solid.cuboid.size[2]: found -Infinity, but expected a finite number
{"sphere": {"radius": 1e999}}
solid.sphere.radius: found 1e999, but expected a finite number
{"sphere": {"radius": nan}}
solid.sphere.radius: found nan, but expected a finite number
{"sphere": {"radius": "1"}}
solid.sphere.radius: found "1", but expected a number
{"sphere": [1]}
solid.sphere: found [1], but expected an object with the keys ["radius"]
{"cuboid": {"size": [1, 2]}}
solid.cuboid.size: found [1, 2], but expected a list of 3
{"blend": {"op": "union", "p": 1, "of": []}}
solid.blend.of: found [], but expected a list that is not empty
{"blend": {"op": "onion", "p": 1, "of": [@]}}
solid.blend.op: unknown name "onion"; did you mean "union"?
{"difference": []}
solid.difference: found [], but expected a list that is not empty
{"transform": {"scale": [1, 0, 1], "of": @}}
solid.transform: scale[1] is 0
{"transform": {"scale": [1, 2], "of": @}}
solid.transform.scale: found [1, 2], but expected a number or a list of 3 numbers
{"transform": {"rotate": {"axis": [0, 0, 0], "degrees": 5}, "of": @}}
solid.transform.rotate: the length of axis is 0, but must be positive
{"transform": {"translation": [0, 0, 0], "of": @}}
solid.transform: unknown key "translation"; did you mean "translate"?
{"transform": {"translate": null, "of": @}}
solid.transform.translate: found null, but expected a list of 3
{"twist": {"degrees": 5, "of": @}}
solid.twist: unknown key "degrees"; did you mean "degrees_per_unit"?
{"blobs": {"threshold": 1, "sources": [{"centre": [0, 0, 0]}]}}
solid.blobs.sources[0]: unknown key "centre"; did you mean "center"?
{"blobs": {"threshold": 1, "sources": [{"center": [0, 0, 0], "strength": 1, "decay": -1}]}}
solid.blobs.sources[0]: decay is -1, but must be positive
{"blobs": {"threshold": 1, "sources": [{"center": [0, 0, 0], "strength": 1, "decay": 1, "kernel": "compat"}]}}
solid.blobs.sources[0].kernel: unknown name "compat"; did you mean "compact"?
{"blobs": {"threshold": 1, "sources": [{"center": [0, 0, 1], "to": [0, 0, 1], "strength": 1, "decay": 1}]}}
solid.blobs.sources[0]: the length of the segment is 0, but must be positive
{"cuboid": {"size": [4, 3, 2], "radius": 1.5}}
solid.cuboid: radius is 1.5, but must be from 0 to 1
{"frustum": {"radii": [1, -1], "height": 1}}
solid.frustum: radii[1] is -1
{"local_blend": {"op": "union", "radius": 1, "exponent": 0.5, "of": [@, @]}}
solid.local_blend: exponent is 0.5, but must be from 1 to 1000
{"twist": {"degrees_per_unit": 5, "range": [1, -1], "of": @}}
solid.twist: range[1] is -1
{"lattice": {"box": [[0, 0, 0], [1, -1, 1]], "points": [], "of": @}}
solid.lattice: the box's size[1] is -1, but must be positive
{"lattice": {"box": [[0, 0, 0], [1, 1, 1]], "points": [], "of": @}}
solid.lattice: the number of points along x is 0
{"lattice": {"box": [[0, 0, 0], [1, 1, 1]], "points": [[[[0, 0, 0], [0, 0, 1]], [[0, 1, 0], [0, 1, 1]]], [[[1, 0, 0], [1, 0, 1]], [[1, 1, 0], [1, 1, -1]]]], "of": @}}
solid.lattice: the lattice folds over itself
{"bend_along": {"of": @}}
solid.bend_along: found neither path nor points, but expected one of them
{"bend_along": {"path": {"polyline": [[0, 0, 0], [0, 0, 1]]}, "tangents": [], "of": @}}
solid.bend_along: found a path with points or tangents
{"bend_along": {"path": {"polyline": [[0, 0, 0], [0, 0, 1], [0, 0, 0]]}, "of": @}}
solid.bend_along.path: the curve jumps, stops or turns back at (0.0, 0.0, 1.0)
{"cube": {"size": [1, 1, 1]}}
solid: unknown key "cube"; did you mean "cuboid"?
{"cone": {"radius": 1}}
solid.cone: the key "height" is missing
{"sphere": {"radius": 1, "Radius": 2}}
solid.sphere: the key "radius" is given twice
{"sphere": {"radius": 1}, "sphere": {"radius": 2}}
solid: the key "sphere" is given twice
{"union": [], "cone": {}}
solid: found {"union": [], "cone": {}}, but expected a node, which is an object with one key
{"union": [@,]}
solid.union[1]: trailing comma at line 1, column 63
/* ball */ @
solid: JSON has no comments, but one starts at line 1, column 26
@} x
trailing characters at line 1, column 53, near "x"
"#;

#[test]
fn a_fault_is_told_with_its_place_and_value() {
    let lines = Vec::from_iter(CASES.trim().lines());
    let wrong = lines.as_chunks().0.iter().filter_map(|[node, expected]| {
        let message = fault(&document(&node.replace('@', r#"{"sphere": {"radius": 1}}"#))).to_string();
        (!message.starts_with(expected)).then_some(message)
    });
    assert_eq!(Vec::from_iter(wrong), [""; 0]);
}

#[test]
fn the_version_is_checked_before_the_rest() {
    assert_eq!(*fault(r#"{"solid": {"gyroid": {}}, "formwork": 2}"#).kind(), SceneErrorKind::Version(2.0));
    assert_eq!(fault(r#"{"formwork": "1"}"#).to_string(), r#"formwork: found "1", but expected a number"#);
    assert_eq!(*fault(r#"{"solid": {"sphere": {"radius": 1}}}"#).kind(), SceneErrorKind::MissingKey("formwork"));
}

#[test]
fn a_file_cut_anywhere_says_so() {
    let text = include_str!("every_node.json").trim_end();
    for end in 0..text.len() {
        let line = text[..end].lines().count().max(1);
        assert_eq!(*fault(&text[..end]).kind(), SceneErrorKind::CutOff { line });
    }
    assert_eq!(fault(&document(r#"{"union": [{"sphere": {"radius": 1}}]}"#)[..55]).path(), "solid.union[0].sphere");
}
