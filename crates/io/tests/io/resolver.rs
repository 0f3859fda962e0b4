//! Files in and out with no disk. These also run in WebAssembly.

use formwork_core::{Point, Solid};
use formwork_io::{Content, FileAccess, Image, Input, MemoryFiles, MeshFormat, Reader, write_png};
use formwork_mesh::{Resolution, ToMesh};
use formwork_render::Renderer;

#[cfg(feature = "text")]
#[path = "../../../formats/tests/outlines/font.rs"]
mod font;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// The quick run in WebAssembly leaves out the readers that need a feature.
const HAS_ALL_READERS: bool = cfg!(any(not(target_family = "wasm"), feature = "dicom"));

macro_rules! embedded {
    ($folder:literal: $($name:literal)*) => {
        [$((concat!($folder, $name), include_bytes!(concat!($folder, $name)).as_slice())),*]
    };
}

const SAMPLES: [(&str, &[u8]); 8] = embedded!("samples/":
    "corners.csv" "corners_packed.pcd" "ell.obj" "ell_big.ply" "ell_binary.stl" "ramp.npy" "ramp_gzip.nrrd" "ranges.png"
);
const OPTIONAL: [(&str, &[u8]); 4] = embedded!("samples/": "posts.glb" "ramp.dcm" "ramp.nii" "survey.laz");
const SERIES: [(&str, &[u8]); 4] = embedded!("series/": "a" "b" "c" "d");

fn reader(more: &[(&str, &[u8])]) -> Reader {
    let mut files = MemoryFiles::new();
    [&SAMPLES[..], &OPTIONAL, &SERIES, more].concat().into_iter().for_each(|(name, bytes)| files.insert(name, bytes));
    Reader::new().with_resolver(files)
}

fn scene(root: &str) -> Vec<u8> {
    format!(r#"{{"formwork": 1, "solid": {root}}}"#).into()
}

fn naming(node: &str, path: &str) -> Vec<u8> {
    scene(&format!(r#"{{"{node}": {{"path": "{path}"}}}}"#))
}

#[test]
fn each_format_is_read_through_a_resolver() -> Outcome {
    for (name, bytes) in SAMPLES.into_iter().chain(OPTIONAL.into_iter().filter(|_| HAS_ALL_READERS)) {
        assert_eq!(reader(&[]).open(name)?.content(), Input::parse(name, bytes)?.content());
    }
    Ok(())
}

#[test]
fn names_start_at_the_folder_of_the_file_that_has_them() -> Outcome {
    let reader = reader(&[
        ("parts/ell.json", &naming("mesh", r"..\\samples\\ell.obj")),
        ("parts/ell.csg", br#"import(file = "../samples/ell.obj");"#),
    ]);
    let expected = reader.open("samples/ell.obj")?.to_solid()?.bounds();
    for name in ["./parts/ell.json", "parts/ell.csg"] {
        let bounds = reader.parse("main.json", &naming("include", name))?.to_solid()?.bounds();
        approx::assert_relative_eq!(bounds, expected, epsilon = 1e-6);
    }
    Ok(())
}

#[test]
fn headers_find_their_data() -> Outcome {
    let gltf = r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}], "buffers": [{"uri": "a%20b.bin", "byteLength": 36}]}"#;
    let corners = [0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes);
    let reader = reader(&[
        ("in/a.nhdr", b"NRRD0004\ntype: uchar\nsizes: 2 1 1\nencoding: raw\ndata file: a.raw\n"),
        ("in/a.raw", &[3, 7]),
        ("in/a.gltf", gltf.as_bytes()),
        ("in/a b.bin", corners.as_flattened()),
    ]);
    assert!(matches!(reader.open("in/a.nhdr")?.content(), Content::Volume(it) if it.get([1, 0, 0]) == Some(7.0)));
    if HAS_ALL_READERS {
        assert!(matches!(reader.open("in/a.gltf")?.content(), Content::Mesh(it) if it.mesh().triangles().len() == 1));
    }
    Ok(())
}

#[test]
#[cfg(any(not(target_family = "wasm"), feature = "dicom"))]
fn a_series_is_found_from_its_folder_or_from_any_file() -> Outcome {
    let reader = reader(&[("series/notes.txt", b"no slice")]);
    let whole = reader.open("series")?.into_content();
    assert!(matches!(&whole, Content::Volume(it) if it.sizes()[2] == 4));
    assert_eq!(reader.open("series/c")?.content(), &whole);
    Ok(())
}

#[test]
#[cfg(feature = "text")]
fn fonts_are_found_by_path_and_by_family() -> Outcome {
    let reader = reader(&[("fonts/tiny.TTF", &font::bytes("Tiny Sans", "Regular"))]);
    let text = |font: &str| {
        let region = format!(r#"{{"text": {{"string": "A", "size": 9, {font}}}}}"#);
        reader.parse("a.json", &scene(&format!(r#"{{"linear_extrude": {{"height": 1, "region": {region}}}}}"#)))
    };
    let by_path = text(r#""font_path": "fonts/tiny.TTF""#)?.to_solid()?.bounds();
    assert_eq!(text(r#""font": "Tiny Sans""#)?.to_solid()?.bounds(), by_path);
    assert!(text(r#""font": "Liberation Sans""#).is_err());
    let tree = br#"linear_extrude(height = 1) { text(text = "A", font = "Tiny Sans"); }"#;
    assert!(!reader.parse("a.csg", tree)?.to_solid()?.bounds().is_empty());
    Ok(())
}

#[test]
fn faults_and_refusals_are_as_on_the_disk() {
    let reader = reader(&[("loop.json", &naming("include", "series/../loop.json"))]);
    assert!(reader.open("loop.json").unwrap_err().to_string().contains("includes itself"));
    let error = |access, from, name| {
        reader.clone().with_file_access(access).parse(from, &naming("mesh", name)).err().map(|it| it.to_string())
    };
    // The tests run beside this file, so it would be found on the disk.
    assert_eq!(
        error(FileAccess::Anywhere, "a.json", "Cargo.toml").unwrap(),
        "a.json: Cargo.toml: no such file was given"
    );
    assert!(error(FileAccess::Anywhere, "a.json", "series").unwrap().ends_with("is not a plain file"));
    assert!(error(FileAccess::Forbidden, "a.json", "samples/ell.obj").unwrap().ends_with("may read no other"));
    assert_eq!(error(FileAccess::WithinFolder, "a.json", "samples/ell.obj"), None);
    for (from, name) in [("series/a.json", "../samples/ell.obj"), ("a.json", "../ell.obj"), ("a.json", "/ell.obj")] {
        assert!(error(FileAccess::WithinFolder, from, name).unwrap().ends_with("only within its folder"), "{name}");
    }
}

#[test]
fn meshes_and_pictures_go_to_bytes() -> Outcome {
    let cuboid = formwork_csg::Cuboid::new([1.0, 2.0, 3.0])?.to_mesh(Resolution::cells(8))?;
    for name in [
        "a.stl",
        "a.obj",
        "a.ply",
        #[cfg(feature = "3mf")]
        "a.3mf",
    ] {
        let mut bytes = Vec::new();
        MeshFormat::from_path(name)?.write(&mut bytes, &cuboid)?;
        let solid = Input::parse(name, &bytes)?.to_solid()?;
        approx::assert_relative_eq!(solid.value(Point::origin()), -0.5, epsilon = 1e-6);
    }
    let picture = Renderer::new(16, 12)?.picture(&formwork_csg::Sphere::new(1.0)?)?;
    let mut bytes = Vec::new();
    write_png(&mut bytes, picture.width(), picture.height(), picture.pixels())?;
    assert_eq!(Image::parse(&bytes)?.pixels(), picture.pixels());
    Ok(())
}
