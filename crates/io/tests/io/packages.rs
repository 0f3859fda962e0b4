//! 3MF and glTF, as slicers and modellers mean them.

use std::io::{Cursor, Read, Write};

use approx::assert_relative_eq;
use formwork_core::{Aabb, Color, ColoredMesh, Mesh, Part, Point};
use formwork_io::{Content, Input, MeshFormat, Unit};
use formwork_mesh::MeshSolid;

use crate::samples::{mesh_of, sample};

const CORE: &str = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02";

/// Cubes, each by its low corner and its side. One with a negative side starts at its high corner, and faces inward.
fn cubes(cubes: &[([f64; 3], f64)]) -> Mesh {
    const FACES: [[u32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let corner = |&(low, side): &([f64; 3], f64), i: usize| {
        Point::from([0, 1, 2].map(|axis| low[axis] + side * (i >> axis & 1) as f64))
    };
    let vertices = cubes.iter().flat_map(|cube| (0..8).map(move |i| corner(cube, i)));
    let faces = (0..cubes.len() as u32).flat_map(|cube| FACES.map(|face| face.map(|i| i + 8 * cube)));
    Mesh::new(vertices.collect(), faces.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect()).unwrap()
}

fn object(attributes: &str, boxes: &[([f64; 3], f64)]) -> String {
    let mesh = cubes(boxes);
    let vertices =
        String::from_iter(mesh.vertices().iter().map(|p| format!(r#"<vertex x="{}" y="{}" z="{}"/>"#, p.x, p.y, p.z)));
    let triangles = String::from_iter(
        mesh.triangles().iter().map(|[a, b, c]| format!(r#"<triangle v1="{a}" v2="{b}" v3="{c}"/>"#)),
    );
    format!(
        "<object {attributes}><mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>"
    )
}

fn package(attributes: &str, objects: &str, items: &str, settings: (&str, &str)) -> Vec<u8> {
    let model = format!(
        r#"<model xmlns="{CORE}" xmlns:v="urn:v" {attributes}><resources>{objects}</resources><build>{items}</build></model>"#
    );
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("3D/3dmodel.model", &*model), settings] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

const ITEM: &str = r#"<item objectid="1"/>"#;
const NO_SETTINGS: (&str, &str) = ("note.txt", "");
const BLOCK: ([f64; 3], f64) = ([0.0; 3], 4.0);
const CORNER: ([f64; 3], f64) = ([3.0; 3], 2.0);

fn volume(bytes: &[u8]) -> f64 {
    MeshSolid::new(mesh_of("a", bytes).mesh()).unwrap().measures().volume()
}

#[test]
fn a_slicers_parts_add_subtract_or_do_nothing() {
    let components = object(r#"id="2""#, &[BLOCK])
        + &object(r#"id="3" type="other""#, &[CORNER])
        + r#"<object id="1"><components><component objectid="2"/><component objectid="3"/></components></object>"#;
    for (prusa, bambu, expected) in [
        ("ModelPart", "normal_part", 71.0),
        ("NegativeVolume", "negative_part", 63.0),
        ("ParameterModifier", "modifier_part", 64.0),
        ("SupportEnforcer", "support_blocker", 64.0),
    ] {
        let runs = format!(
            r#"<config><object id="1"><volume firstid="0" lastid="11"/>
            <volume firstid="12" lastid="23"><metadata key="volume_type" value="{prusa}"/></volume></object></config>"#
        );
        let parts =
            format!(r#"<config><object id="1"><part id="2"/><part id="3" subtype="{bambu}"/></object></config>"#);
        let joined = object(r#"id="1""#, &[BLOCK, CORNER]);
        assert_relative_eq!(
            volume(&package("", &joined, ITEM, ("Metadata/Slic3r_PE_model.config", &runs))),
            expected,
            epsilon = 1e-9
        );
        // A negative part cuts only its own item, so the second item fills the notch.
        let both = format!(r#"{ITEM}<item objectid="2" transform="1 0 0 0 1 0 0 0 1 3 3 3"/>"#);
        let settings = ("Metadata/model_settings.config", &*parts);
        assert_relative_eq!(volume(&package("", &components, ITEM, settings)), expected, epsilon = 1e-9);
        assert_relative_eq!(volume(&package("", &components, &both, settings)), 127.0, epsilon = 1e-9);
    }
}

#[test]
fn an_inward_shell_is_a_void() {
    let cavity = ([3.0; 3], -2.0);
    for (boxes, expected) in [
        (&[BLOCK, ([5.0; 3], -2.0)][..], 63.0),
        (&[BLOCK, ([13.0; 3], -10.0)], 63.0),
        (&[BLOCK, cavity, ([1.5; 3], 1.0)], 57.0),
        (&[([4.0; 3], -4.0), ([1.0; 3], 2.0)], 56.0),
    ] {
        assert_relative_eq!(
            volume(&package("", &object(r#"id="1""#, boxes), ITEM, NO_SETTINGS)),
            expected,
            epsilon = 1e-9
        );
    }
}

#[test]
fn supports_copies_and_foreign_elements_add_nothing() {
    let objects = object(r#"id="1""#, &[BLOCK]) + &object(r#"id="2" type="support""#, &[CORNER]);
    let items = ITEM.repeat(500)
        + r#"<item objectid="2"/><v:item objectid="9"/><v:list><item objectid="9"/></v:list>
        <item objectid="1" v:transform="2 0 0 0 2 0 0 0 2 0 0 0"/>"#;
    assert_eq!(mesh_of("a", &package("", &objects, &items, NO_SETTINGS)).mesh().triangles().len(), 12);
    let error = Input::parse("a", &package(r#"requiredextensions="v""#, &objects, ITEM, NO_SETTINGS)).unwrap_err();
    assert!(error.to_string().contains("requires the extension \"urn:v\""));
}

#[test]
fn a_pile_of_shells_is_refused_and_a_row_of_them_is_not() {
    let solid =
        |step: f64| MeshSolid::new(&cubes(&Vec::from_iter((0..400).map(|i| ([step * f64::from(i), 0.0, 0.0], 1.0)))));
    assert!(solid(1e-6).unwrap_err().to_string().contains("shells that lie on each other"));
    assert_relative_eq!(solid(2.0).unwrap().measures().volume(), 400.0, epsilon = 1e-6);
}

#[test]
fn an_inch_stays_an_inch() {
    let input =
        Input::parse("a", &package(r#"unit="inch""#, &object(r#"id="1""#, &[BLOCK]), ITEM, NO_SETTINGS)).unwrap();
    let Content::Mesh(mesh) = input.content() else { panic!() };
    let folder = tempfile::tempdir().unwrap();
    for (format, unit, side) in [(MeshFormat::ThreeMf, Unit::Inch, 4.0), (MeshFormat::Glb, Unit::Millimetre, 101.6)] {
        format.save_in(input.unit().unwrap(), mesh, folder.path().join("a")).unwrap();
        let read = Input::open(folder.path().join("a")).unwrap();
        assert_eq!(read.unit(), Some(unit));
        assert_relative_eq!(
            read.to_solid().map(|it| formwork_core::Solid::bounds(&it)).unwrap(),
            Aabb::new([0.0; 3], [side; 3]),
            epsilon = 1e-9
        );
    }
}

fn model_text(mesh: &ColoredMesh) -> String {
    let mut bytes = Vec::new();
    MeshFormat::ThreeMf.write_colored(&mut bytes, mesh).unwrap();
    assert_eq!(mesh_of("a", &bytes).mesh().bounds(), mesh.mesh().bounds());
    assert_relative_eq!(volume(&bytes), MeshSolid::new(mesh.mesh()).unwrap().measures().volume(), max_relative = 1e-9);
    let mut text = String::new();
    zip::ZipArchive::new(Cursor::new(bytes))
        .unwrap()
        .by_name("3D/3dmodel.model")
        .unwrap()
        .read_to_string(&mut text)
        .unwrap();
    text
}

#[test]
fn separate_parts_are_objects_and_keep_their_cavities() {
    let mesh = cubes(&[BLOCK, ([3.0; 3], -2.0), ([4.0, 0.0, 0.0], 4.0)]);
    let part = |name: &str, level: u8| vec![Part::default().with_name(name).with_color(Color::new([level; 3])); 8];
    let text =
        model_text(&ColoredMesh::new(mesh, [part("box", 1), part("drill", 2), part("lid", 3)].concat()).unwrap());
    let objects = Vec::from_iter(
        text.split("<object ").skip(1).map(|it| (it.lines().next().unwrap(), it.matches("<triangle ").count())),
    );
    let expected = [
        (r#"id="3" type="model" name="box" pid="1" pindex="0">"#, 24),
        (r#"id="4" type="model" name="lid" pid="1" pindex="2">"#, 12),
    ];
    assert_eq!((&objects[..], text.matches("<item ").count()), (&expected[..], 2));
}

#[test]
fn a_3mf_suits_readers_of_single_precision() {
    for cube in [([5e5 + 0.1, 4e6 + 0.1, 0.1], 0.01), ([0.1; 3], 4e9)] {
        let text = model_text(&cubes(&[cube]).into());
        let numbers = text.split("<vertex ").skip(1).flat_map(|vertex| vertex.split('"').skip(1).step_by(2).take(3));
        assert!(numbers.map(|number| number.parse::<f64>().unwrap().abs()).all(|x| x < (20.0 * cube.1).min(1e9)));
    }
    let (vertices, triangles) = cubes(&[BLOCK]).into_parts();
    assert!(model_text(&Mesh::new(vertices, triangles[2..].to_vec()).unwrap().into()).contains(r#"type="surface""#));
}

/// trimesh wrote these: a post that is 0.03 high along y, and its mirror image.
#[test]
fn gltf_comes_upright_and_in_millimetres() {
    for bytes in [&sample("posts.glb")[..], include_bytes!("posts.gltf")] {
        let posts = mesh_of("a", bytes);
        assert_relative_eq!(posts.mesh().bounds(), Aabb::new([-5.0, -10.0, 0.0], [55.0, 10.0, 30.0]), epsilon = 1e-5);
        assert_relative_eq!(posts.mesh().volume(), 12_000.0, max_relative = 1e-6);
        assert!(posts.labels().names().eq(["left", "right"]));
    }
    let refusal = |json: &str| {
        Input::parse("a", format!(r#"{{"asset": {{"version": "2.0"}}, {json}}}"#).as_bytes()).unwrap_err().to_string()
    };
    assert!(refusal(r#""scenes": [{"nodes": [0]}], "nodes": [{"children": [0]}]"#).contains("within itself"));
    assert!(refusal(r#""extensionsRequired": ["KHR_draco_mesh_compression"]"#).contains("draco"));
    assert!(
        refusal(r#""buffers": [{"byteLength": 1, "uri": "a%20b.bin"}]"#).contains("\"a b.bin\", but may read no other")
    );
}

#[test]
fn a_two_sided_face_counts_once_and_a_wall_not_at_all() {
    let points = String::from_iter(
        cubes(&[BLOCK, ([4.0, 0.0, 0.0], 4.0)]).vertices().iter().map(|p| format!("v {} {} {}\n", p.x, p.y, p.z)),
    );
    let quads = [[1, 3, 4, 2], [5, 6, 8, 7], [1, 2, 6, 5], [3, 7, 8, 4], [1, 5, 7, 3], [2, 4, 8, 6]];
    let faces = |quads: &[[u32; 4]], first: u32, order: [usize; 4]| {
        let corners = quads.iter().map(|quad| order.map(|i| quad[i] + first));
        String::from_iter(corners.map(|[a, b, c, d]| format!("f {a} {b} {c} {d}\n")))
    };
    let block = points + &faces(&quads, 0, [0, 1, 2, 3]);
    for backs in 1..=6 {
        assert_relative_eq!(
            volume((block.clone() + &faces(&quads[..backs], 0, [3, 2, 1, 0])).as_bytes()),
            64.0,
            epsilon = 1e-9
        );
    }
    let pair = MeshSolid::new(mesh_of("a", (block + &faces(&quads, 8, [0, 1, 2, 3])).as_bytes()).mesh()).unwrap();
    assert!(pair.repairs().is_empty());
    assert_relative_eq!(pair.measures().area(), 160.0, epsilon = 1e-9);
}
