//! OpenSCAD trees. Where no formula is given, a figure is that of OpenSCAD 2021.01's own mesh.

use std::{f64::consts::PI, fs};

use approx::assert_relative_eq;
use formwork_core::{Color, Point, Shape, Side, Solid};
use formwork_io::{FileAccess, Input, OpenScadModel, Reader, Scene, load};

use crate::{document, regions::DISC, volume};

fn open(text: &str) -> Input {
    Input::parse("a.csg", text.as_bytes()).unwrap()
}

fn solid(text: &str) -> Shape {
    open(text).to_solid().unwrap()
}

fn error(text: &str) -> String {
    Input::parse("a.csg", text.as_bytes()).and_then(|input| input.to_solid()).unwrap_err().to_string()
}

fn moved([x, y, z]: [f64; 3], child: &str) -> String {
    format!("multmatrix([[1, 0, 0, {x}], [0, 1, 0, {y}], [0, 0, 1, {z}], [0, 0, 0, 1]]) {{ {child} }}")
}

/// The area of a regular polygon of radius 1.
fn polygon(sides: f64) -> f64 {
    sides / 2.0 * (2.0 * PI / sides).sin()
}

#[test]
fn each_call_has_its_volume_and_is_saved() {
    let beside = moved([1.0, 0.0, 0.0], "square(size = [1, 1]);");
    let slab = |flat: &str| format!("linear_extrude(height = 1) {{ {flat} }}");
    let step = 2.0 * PI / 7.0;
    for (text, expected) in [
        ("cube(size = [1, 2, 3], center = false);".into(), 6.0),
        ("cylinder($fn = 6, h = 2, r1 = 1, r2 = 1);".into(), 2.0 * polygon(6.0)),
        ("cylinder($fn = 0, $fa = 12, $fs = 2, h = 3, r1 = 0, r2 = 5);".into(), 25.0 * polygon(16.0)),
        ("cylinder($fn = 0, $fa = 12, $fs = 2, h = 1, r1 = 1, r2 = 1);".into(), polygon(5.0)),
        ("cylinder($fn = 0, $fa = 30, $fs = 0.1, h = 1, r1 = 1, r2 = 1);".into(), polygon(12.0)),
        ("sphere($fn = 4, r = 1);".into(), 2f64.sqrt()),
        (
            "polyhedron(points = [[0,0,0],[1,0,0],[0,1,0],[0,0,6]], faces = [[0,1,2],[0,3,1],[1,3,2],[0,2,3]]);".into(),
            1.0,
        ),
        ("difference() { cube(2); cube(1); }".into(), 7.0),
        ("intersection() { cube(2); cube(2, true); }".into(), 1.0),
        (format!("hull() {{ cube(1); {} }}", moved([3.0, 0.0, 0.0], "cube(1);")), 4.0),
        ("minkowski(convexity = 0) { cube(1); cube([1, 2, 3]); }".into(), 24.0),
        ("resize(newsize = [4,6,0], auto = [1,1,1]) { cube([1, 2, 3]); }".into(), 216.0),
        ("linear_extrude(height = 3, scale = [0, 0]) { square(2); }".into(), 4.0),
        (format!("rotate_extrude(angle = 360, $fn = 3) {{ {beside} }}"), 3.0 * polygon(3.0)),
        (format!("rotate_extrude(angle = 130, $fn = 8) {{ {beside} }}"), 3.0 * 65f64.to_radians().sin()),
        (slab("polygon(points = [[0,0],[4,0],[0,4],[1,1],[2,1],[1,2]], paths = [[0,1,2],[3,4,5]]);"), 7.5),
        (slab("offset(delta = 1, chamfer = false) { square(2); }"), 16.0),
        (slab("offset(delta = 1, chamfer = true) { square(2); }"), 4.0 + 8.0 * 2f64.sqrt()),
        (slab("offset(r = 1, $fn = 7) { square(2); }"), 12.0 + 2.0 * (step.sin() + step.cos())),
        (slab("offset(r = -0.5) { square(2); }"), 1.0),
        (slab("fill() { difference() { square(3, true); square(1, true); } }"), 9.0),
        (slab("minkowski() { square(1); square(2); }"), 9.0),
        (slab("projection(cut = false) { cylinder($fn = 4, h = 2, r1 = 0, r2 = 2, center = true); }"), 8.0),
        (slab("projection(cut = true) { cylinder($fn = 4, h = 2, r1 = 0, r2 = 2, center = true); }"), 2.0),
    ] {
        let input = open(&text);
        assert_eq!(input.warnings(), [""; 0], "{text}");
        let solid = input.to_solid().unwrap();
        let saved: Scene = Scene::from_solid(&solid).unwrap().to_json().unwrap().parse().unwrap();
        for found in [volume(&solid), volume(&saved.to_solid().unwrap())] {
            assert!((found / expected - 1.0).abs() < 1e-6, "{text} has {found}, not {expected}");
        }
    }
}

#[test]
fn sweeps_have_their_corners_where_openscad_puts_them() {
    let bar = moved([1.0, 0.0, 0.0], "square(size = [8, 1]);");
    let twisted = solid(&format!("linear_extrude(height = 10, twist = 30, $fn = 0, $fa = 12, $fs = 2) {{ {bar} }}"));
    assert!(twisted.value(Point::new(8.86327, -1.56283, 3.33333)).abs() < 1e-5);
    let ring = solid(&format!("rotate_extrude(angle = 360, $fn = 3) {{ {bar} }}"));
    assert_relative_eq!(ring.bounds().low().x, -9.0, epsilon = 1e-9);
}

#[test]
fn smooth_rounds_all_but_the_polygons_that_are_meant() {
    let smooth =
        |text: &str| Reader::new().with_smooth(true).parse("a.csg", text.as_bytes()).unwrap().to_solid().unwrap();
    let ring = format!("rotate_extrude() {{ {} }}", moved([3.0, 0.0, 0.0], "circle(r = 1);"));
    for (text, expected) in [
        ("sphere($fn = 16, r = 1);", 4.0 / 3.0 * PI),
        ("cylinder($fn = 0, h = 3, r1 = 0, r2 = 1);", PI),
        ("cylinder($fn = 6, h = 1, r1 = 1, r2 = 1);", polygon(6.0)),
        ("linear_extrude(height = 1) { offset(r = 1) { square(2); } }", 12.0 + PI),
        (&ring, 6.0 * PI * PI),
    ] {
        assert_relative_eq!(volume(&smooth(text)), expected, max_relative = 5e-3);
    }
    assert!(smooth("cylinder(h = 3, r1 = 0, r2 = 1);").contains(Point::new(0.9, 0.0, 2.95)));
}

#[test]
fn a_rotation_of_six_digits_is_made_exact() {
    let turned =
        solid("multmatrix([[0.866025, -0.5, 0, 0], [0.5, 0.866025, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]) cube(2);");
    assert!(turned.is_distance(Side::Outside));
    assert_relative_eq!(turned.bounds().high().x, 3f64.sqrt(), epsilon = 1e-12);
}

#[test]
fn modifiers_and_colours_are_followed() {
    assert_relative_eq!(volume(&solid("difference() { %cube(3); cube(2); #cube(1); *cube(2); }")), 7.0, epsilon = 1e-9);
    let only = solid(&format!("cube(5); {}", moved([9.0, 0.0, 0.0], "!cube(1);")));
    assert_eq!(only.bounds().high(), Point::new(1.0, 1.0, 1.0));
    let painted = solid("color([-1, -1, -1, 1]) color([1, 0.5, 0, 0.3]) color([0, 0, 1, 1]) cube(1);");
    assert_eq!(painted.part_at(Point::new(1.0, 0.5, 0.5)).color(), Some(Color::new([255, 128, 0])));
}

#[test]
fn what_openscad_passes_over_gets_a_warning_with_its_line() {
    let text = "cube(1);\ngroup();\ncube([1, 0, 1]);\ncircle(r = 9);\ngroup();\nsphere(r = -nan);\n\
                intersection() { cube(9); sphere(r = 0); }\nsphere(r = 0.1, d = 4);";
    let expected = [
        "line 2: group is empty, so it is passed over (2 times in all)",
        "line 3: cube has no size, so it is passed over",
        "line 4: circle is flat and stands among solids, so it is passed over",
        "line 6: sphere has a number that is not finite, so it is passed over",
        "line 7: sphere has no size, so it is passed over",
        "line 8: the argument d of sphere has no effect",
    ];
    assert_eq!(open(text).warnings(), expected);
    assert_relative_eq!(volume(&solid(text)), 1.0, max_relative = 0.01);
    assert!(!solid("group();").contains(Point::origin()));
    let tent = open("polyhedron(points = [[0,0,0],[1,0,0],[0,1,0],[0,0,1]], faces = [[0,1,2],[0,3,1],[1,3,2]]);");
    assert!(tent.warnings()[0].starts_with("line 1: polyhedron is open"));
}

#[test]
fn a_fault_is_an_error_with_its_line() {
    for (text, start) in [
        ("cube(1);\nroof() { square(1); }", r#"line 2: unknown call "roof""#),
        ("union() {\ncube(1);", "line 2: the file is cut off"),
        ("cube(size = width);", r#"line 1: found "width);", but expected a value"#),
        ("cube(1); }", r#"line 1: found "}", but expected a call"#),
        ("\nsquare(1);", "line 2: the model is flat"),
        (
            "polyhedron(points = [[0,0,0]], faces = [[0,1,2]]);",
            "line 1: faces of polyhedron must be lists of indices below 1",
        ),
        ("rotate_extrude() square(2, true);", "line 1: the profile of rotate_extrude runs from x = -1 to 1"),
        ("sphere($fn = 1e9, r = 1);", "line 1: there are more than 65536 sides"),
        ("sphere($fn = 60000, r = 1);", "line 1: there are more than 20000000 triangles"),
        ("cube([[[[[1]]]]]);", "line 1: there are more than 4 lists"),
        ("\nimport(file = \"a \"b\".stl\");", r#"line 2: it names the file "a \"b\".stl", but may read no other"#),
    ] {
        assert!(error(text).starts_with(&format!("a.csg: {start}")), "{}", error(text));
    }
    let program = Input::parse("gear.scad", b"cube(1);").unwrap_err().to_string();
    assert!(program.contains("openscad -o gear.csg gear.scad"), "{program}");
}

#[test]
fn nesting_is_taken_up_to_its_limit() {
    let nested = |call: &str, depth: usize| format!("{}cube(1);{}", call.repeat(depth), "}".repeat(depth));
    assert!(solid(&nested("group() {", OpenScadModel::MAX_DEPTH - 1)).contains(Point::new(0.5, 0.5, 0.5)));
    assert!(error(&nested("group() {", OpenScadModel::MAX_DEPTH)).contains("more than 4000 calls one inside another"));
    // A module that calls itself: each level has a cube, and the rest is moved.
    let chain = solid(&nested("cube(1); multmatrix([[1, 0, 0, 2], [0, 1, 0, 0], [0, 0, 1, 0]]) {", 1000));
    assert!(chain.contains(Point::new(2000.5, 0.5, 0.5)) && !chain.contains(Point::new(1999.5, 0.5, 0.5)));
}

#[test]
fn files_are_read_from_beside_the_tree_unless_that_is_forbidden() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csg");
    fs::write(folder.path().join("disc.dxf"), DISC).unwrap();
    fs::write(folder.path().join("ramp.dat"), "# heights\n-1 3\n-1 3\n").unwrap();
    fs::write(folder.path().join("block.stl"), include_bytes!("v1/block.stl")).unwrap();
    for (text, expected) in [
        (r#"linear_extrude(height = 1) import(file = "disc.dxf", layer = "plate", scale = 2, $fn = 4);"#, 32.0),
        (r#"surface(file = "ramp.dat", center = true);"#, 3.0),
        (r#"import(file = "block.stl", layer = "", origin = [0, 0], scale = 1);"#, 8.0),
    ] {
        fs::write(&path, text).unwrap();
        assert_relative_eq!(volume(&load(&path).unwrap()), expected, max_relative = 1e-6);
        assert!(Reader::new().with_file_access(FileAccess::Forbidden).open(&path).is_err());
    }
    let scene = folder.path().join("scene.json");
    fs::write(&scene, document(r#"{"include": {"path": "a.csg"}}"#)).unwrap();
    assert!(load(&scene).unwrap().contains(Point::origin()));
    fs::write(&path, "\nimport(file = \"absent.stl\");").unwrap();
    let error = load(&path).unwrap_err().to_string();
    assert!(error.contains("line 2: ") && error.contains("absent.stl"), "{error}");
}

#[cfg(feature = "text")]
#[test]
fn a_missing_font_is_named_with_its_line() {
    let text = b"\nlinear_extrude(height = 1) text(text = \"I\", size = 10, font = \"No Such Family:style=Bold\");";
    // Another font stands in, if the machine has one.
    let said = Input::parse("a.csg", text).map_or_else(|error| error.to_string(), |input| input.warnings().concat());
    assert!(said.contains(r#"line 2: no font of the family "No Such Family""#), "{said}");
}
