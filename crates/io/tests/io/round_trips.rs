//! What is written reads back.

use formwork_core::{Color, ColoredMesh, Mesh, Part, Vector};
use formwork_io::{Content, Input, MeshFormat};
use serde_json::Value;

use crate::samples::{mesh_of, sample};

const NAME: &str = "a\"<&>'\\ #\u{e9}";

/// The prism on a map, with a named and coloured top.
fn far_prism() -> ColoredMesh {
    let (vertices, triangles) = mesh_of("ell.obj", &sample("ell.obj")).into_mesh().into_parts();
    let top = Part::default().with_name(NAME).with_color(Color::new([1, 128, 254]));
    let parts =
        vertices.iter().map(|p| if p.z > 0.5 { top.clone() } else { Part::default().with_color(Color::new([9; 3])) });
    let moved = vertices.iter().map(|p| p + Vector::new(665_187.522_077, 5_648_349.895_035, 0.1));
    ColoredMesh::new(Mesh::new(moved.collect(), triangles).unwrap(), parts.collect()).unwrap()
}

fn written(format: MeshFormat, mesh: &ColoredMesh) -> Vec<u8> {
    let mut bytes = Vec::new();
    format.write_colored(&mut bytes, mesh).unwrap();
    bytes
}

#[test]
fn coordinates_and_colors_come_back_exactly() {
    let triangles = |colored: &ColoredMesh| {
        let corner = |i: u32| (colored.mesh().vertices()[i as usize], colored.parts()[i as usize].color());
        let mut all = Vec::from_iter(colored.mesh().triangles().iter().map(|t| format!("{:?}", t.map(corner))));
        all.sort();
        all
    };
    for format in [MeshFormat::Obj, MeshFormat::Ply, MeshFormat::ThreeMf] {
        assert_eq!(triangles(&mesh_of("a", &written(format, &far_prism()))), triangles(&far_prism()), "{format:?}");
        assert!(mesh_of("a.obj", &written(format, &ColoredMesh::default())).mesh().is_empty(), "{format:?}");
    }
}

#[test]
fn a_part_in_two_colors_keeps_its_name_in_3mf() {
    let prism = far_prism();
    let parts = prism.parts().iter().map(|part| part.clone().with_name("lid")).collect();
    let read = mesh_of("a", &written(MeshFormat::ThreeMf, &ColoredMesh::new(prism.into_mesh(), parts).unwrap()));
    assert!(read.parts().iter().all(|part| part.name() == Some("lid")), "{:?}", read.parts());
}

#[test]
fn a_name_stays_text() {
    assert!(mesh_of("a", &written(MeshFormat::ThreeMf, &far_prism())).labels().names().eq([NAME]));
    let obj = String::from_utf8(written(MeshFormat::Obj, &far_prism())).unwrap();
    assert!(obj.lines().filter(|line| line.starts_with('g')).eq(["g a%22%3C%26%3E%27%5C%20%23\u{e9}"]));
}

#[test]
fn gltf_holds_a_far_mesh_with_its_names_and_linear_colors() {
    let bytes = written(MeshFormat::Glb, &far_prism());
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap());
    assert_eq!((&bytes[..4], word(4), word(8) as usize), (&b"glTF"[..], 2, bytes.len()));
    let text = word(12) as usize;
    let binary = 28 + word(12) as usize;
    let json: Value = serde_json::from_slice(&bytes[20..20 + text]).unwrap();
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let words = |accessor: &Value| {
        let view = &json["bufferViews"][number(&json["accessors"][number(accessor)]["bufferView"])];
        Vec::from_iter((0..number(&view["byteLength"]) / 4).map(|i| word(binary + number(&view["byteOffset"]) + 4 * i)))
    };
    let vectors = |accessor| {
        Vec::from_iter(
            words(accessor).as_chunks().0.iter().map(|v| Vector::from(v.map(|x| f64::from(f32::from_bits(x))))),
        )
    };
    let mut volume = 0.0;
    let mut colors = Vec::new();
    for primitive in [0, 1].map(|mesh| &json["meshes"][mesh]["primitives"][0]) {
        let [points, normals, lights] =
            ["POSITION", "NORMAL", "COLOR_0"].map(|key| vectors(&primitive["attributes"][key]));
        for triangle in words(&primitive["indices"]).as_chunks::<3>().0 {
            let [a, b, c] = triangle.map(|i| points[i as usize]);
            assert_eq!(normals[triangle[0] as usize], (b - a).cross(&(c - a)).normalize());
            volume += a.dot(&b.cross(&c)) / 6.0;
        }
        colors.extend(lights.iter().map(|&light| Color::from_linear(light.into()).srgb()));
    }
    assert!((volume - 3.0).abs() < 1e-6 && colors.iter().all(|color| [[1, 128, 254], [9; 3]].contains(color)));
    assert_eq!(json["nodes"][1]["name"], NAME);
    assert!((json["nodes"][1]["translation"][0].as_f64().unwrap() - 665_189.022_077).abs() < 1e-9);
    assert_eq!(json["materials"][0]["pbrMetallicRoughness"]["metallicFactor"], 0.0);
    let read = mesh_of("a", &bytes);
    approx::assert_abs_diff_eq!(read.mesh().bounds(), far_prism().mesh().bounds(), epsilon = 1e-7);
    assert!(read.labels().names().eq([NAME]) && read.parts().iter().any(|part| part == &far_prism().parts()[0]));
}

#[test]
fn names_come_back_from_obj_and_ply() {
    let prism = far_prism().into_mesh();
    let names = ["a \"lid\" #1\nend_header", "Öl, 50%", ""];
    for name in names {
        let parts = vec![Part::default().with_name(name); prism.vertices().len()];
        let named = ColoredMesh::new(prism.clone(), parts).unwrap();
        for format in [MeshFormat::Obj, MeshFormat::Ply] {
            let read = Input::parse("mesh", &written(format, &named)).unwrap();
            assert_eq!(read.content(), &Content::Mesh(named.clone()), "{format:?}");
        }
    }
}
