//! The files in `v1` are what version 1 read and wrote. They are never edited, and every later version must open them.

use std::{f64::consts::PI, path::PathBuf};

use approx::assert_abs_diff_eq;
use formwork_core::{Aabb, Kind, Part, Point, Shape, Solid, Vector};
use formwork_csg::HalfSpace;
use formwork_io::{
    Content, Input, Reader, Scene, load,
    scene::{Kinds, Node},
};
use formwork_render::Camera;
use serde_json::Value;

fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/io/v1", name].iter().collect()
}

fn nodes() -> Vec<Node> {
    let scene: Scene = include_str!("v1/every_node.json").parse().unwrap();
    let Node::Union(nodes) = scene.into_root() else { panic!("not a union") };
    nodes
}

/// Other tests derive each field from its formula. This one holds version 1's values still, the random ones too.
#[test]
fn every_node_keeps_its_field() {
    let expected: Vec<f64> = serde_json::from_str(include_str!("v1/every_node_values.json")).unwrap();
    assert_eq!(nodes().len(), expected.len());
    let folder = tempfile::tempdir().unwrap();
    for file in std::fs::read_dir(fixture("")).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    for (node, expected) in nodes().into_iter().zip(expected) {
        let path = folder.path().join("one.json");
        // The format fixes only the surfaces of these two, so a point of each stands for its values.
        let on_surface = match node {
            Node::Fillet { .. } => Some(Point::new(0.75 - 0.18, 0.0, 0.85 - 0.24)),
            Node::Chamfer { .. } => Some(Point::new(0.6, 0.0, 0.5)),
            _ => None,
        };
        let text = Scene::new(node).to_json().unwrap();
        std::fs::write(&path, &text).unwrap();
        let solid = load(path).unwrap();
        let value = solid.value(Point::new(0.4, -0.3, 0.6));
        if let Some(point) = on_surface {
            assert!(solid.value(point).abs() < 0.01 && value * expected > 0.0, "{text}");
            continue;
        }
        assert!((value - expected).abs() < 1e-6, "{value} is not {expected} for {text}");
    }
}

#[test]
fn the_nodes_of_saved_shapes_keep_their_surfaces() {
    const FLOOR: Kind = Kind::new("floor", |it| Ok(Shape::new(HalfSpace::new(Vector::z(), it.get("height")?)?)));
    let scene: Scene = include_str!("v1/described_nodes.json").parse().unwrap();
    let Node::Union(nodes) = scene.into_root() else { panic!("not a union") };
    // A point of each node's surface.
    let heights = [1.0, 4.0, 0.75, 1.0, 0.0, 3.0, 3.0, 0.5, 1.5, 2.5, 3.5];
    assert_eq!(nodes.len(), heights.len());
    for (node, z) in nodes.into_iter().zip(heights) {
        let solid = Scene::new(node.clone()).to_solid_with(&Kinds::new().with(FLOOR)).unwrap();
        assert!(solid.value(Point::new(0.0, 0.0, z)).abs() < 1e-12, "{node:?}");
    }
}

#[test]
fn rounded_and_deformed_nodes_keep_their_surfaces_and_are_saved() {
    let scene: Scene = include_str!("v1/rounded_and_deformed.json").parse().unwrap();
    let Node::Union(nodes) = scene.into_root() else { panic!("not a union") };
    // A point of each node's surface, which is off the surface if a member is passed over.
    let points = [
        [0.3, 0.0, 1.9],
        [1.75, 0.0, -1.0],
        [1.6, 2.8, 0.0],
        [2.0, 1.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, 0.0, 5.0],
        [0.0, 2.0, 3.0],
        [3.0, 0.0, 2.5],
        [1.0, 0.0, 2.0],
        [4.5, 0.0, 2.25],
        [2.0, 0.0, 2.5],
        [3.0, 4.0, 0.5],
    ];
    assert_eq!(nodes.len(), points.len());
    for (node, point) in nodes.into_iter().zip(points) {
        let solid = Scene::new(node.clone()).to_solid().unwrap();
        let saved: Scene = Scene::from_solid(&solid).unwrap().to_json().unwrap().parse().unwrap();
        for solid in [solid, saved.to_solid().unwrap()] {
            assert!(solid.value(point.into()).abs() < 1e-9, "{node:?}");
        }
    }
}

#[test]
fn swept_nodes_keep_their_volumes_and_are_saved() {
    let scene: Scene = include_str!("v1/swept_nodes.json").parse().unwrap();
    let Node::Union(nodes) = scene.into_root() else { panic!("not a union") };
    // The thread's section is the mean of π r² over its crest, its root and its flanks.
    let root = 4.0 - 1.25 * 5.0 * 3f64.sqrt() / 16.0;
    let thread = 2.5 * PI * (16.0 / 8.0 + root * root / 4.0 + 5.0 / 8.0 * (16.0 + 4.0 * root + root * root) / 3.0);
    let volumes = [8.0, 2.0 * PI, 2.0, 6.0 * PI, 10.0, 7.0, thread, 12.0, 24.0, 21.0, 4.0];
    assert_eq!(nodes.len(), volumes.len());
    for (node, expected) in nodes.into_iter().zip(volumes) {
        let solid = Scene::new(node.clone()).to_solid().unwrap();
        let saved: Scene = Scene::from_solid(&solid).unwrap().to_json().unwrap().parse().unwrap();
        for found in [solid, saved.to_solid().unwrap()].iter().map(crate::volume) {
            assert!((found / expected - 1.0).abs() < 2e-3, "{found} is not {expected} for {node:?}");
        }
    }
}

#[test]
fn the_fixture_has_every_node_of_the_schema_and_is_written_as_it_was_read() {
    let texts = [
        include_str!("v1/every_node.json"),
        include_str!("v1/described_nodes.json"),
        include_str!("v1/rounded_and_deformed.json"),
        include_str!("v1/swept_nodes.json"),
    ];
    let bare = |text: &str| String::from_iter(text.split_whitespace());
    for text in texts {
        assert_eq!(bare(&text.parse::<Scene>().unwrap().to_json().unwrap()), bare(text));
    }

    let schema: Value = include_str!("../../scene.schema.json").parse().unwrap();
    let kinds = schema["definitions"]["Node"]["properties"].as_object().unwrap();
    assert!(kinds.len() >= 44);
    for key in kinds.keys() {
        assert!(texts.concat().contains(&format!("{{\"{key}\":")), "no fixture has the node {key}");
    }
}

#[test]
fn saved_meshes_and_voxels_keep_their_block() {
    let color = "#2f6fb0".parse().unwrap();
    let with_3mf = cfg!(feature = "3mf").then_some("3mf");
    for extension in ["json", "stl", "obj", "ply", "glb", "binvox", "bt"].into_iter().chain(with_3mf) {
        let block = load(fixture(&format!("block.{extension}"))).unwrap();
        assert_abs_diff_eq!(block.bounds(), Aabb::around([0.0; 3], [0.5, 1.0, 2.0]), epsilon = 1e-6);
        assert_abs_diff_eq!(block.value(Point::new(0.25, 0.0, 0.0)), -0.25, epsilon = 1e-6);
        if !["stl", "binvox", "bt"].contains(&extension) {
            let part = block.part_at(Point::new(0.5, 0.0, 0.0));
            assert_eq!(part, Part::default().with_name("block").with_color(color), "{extension}");
        }
    }
}

#[test]
fn saved_scans_keep_their_points() {
    let camera = Camera::orthographic([0.0, 0.0, 5.0], [0.0; 3], Vector::y(), 3.0).unwrap();
    for name in ["scan.xyz", "scan.ply", "ranges.npy", "ranges.png"] {
        let scan = Reader::new().with_camera(camera).open(fixture(name)).unwrap();
        let seen = Aabb::from_points(scan.points().unwrap().iter().copied());
        assert_eq!(scan.points().unwrap().len(), 8, "{name}");
        assert_abs_diff_eq!(seen, Aabb::new([-0.25, -0.75, 2.0], [0.25, 0.75, 2.0]), epsilon = 1e-6);
    }
    assert!(matches!(Input::open(fixture("ranges.png")).unwrap().content(), Content::Ranges(_)));
}
