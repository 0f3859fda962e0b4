//! Small files of each kind, as other programs write them. Most hold an L-shaped prism, its corners, or a ramp.

use std::{fs, path::Path};

use approx::assert_relative_eq;
use formwork_core::{Aabb, Color, ColoredMesh, Point, Random, Solid, Vector};
use formwork_io::{Content, Input, Reader};
use formwork_mesh::Soundness;
use formwork_render::{Camera, Intrinsics, Projection};

pub(crate) fn sample(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/io/samples").join(name)).unwrap()
}

fn samples(start: &str) -> Vec<(String, Vec<u8>)> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/io/samples")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(names.filter(|name| name.starts_with(start)));
    names.sort();
    assert!(!names.is_empty());
    names.into_iter().map(|name| (name.clone(), sample(&name))).collect()
}

pub(crate) fn mesh_of(name: &str, bytes: &[u8]) -> ColoredMesh {
    match Input::parse(name, bytes).unwrap().into_content() {
        Content::Mesh(mesh) => mesh,
        other => panic!("{name} holds {other:?}"),
    }
}

fn ell_bounds() -> Aabb {
    Aabb::new([0.5, -0.25, 0.0], [2.5, 1.75, 1.0])
}

#[test]
fn each_mesh_format_gives_the_prism() {
    for (name, bytes) in samples("ell") {
        let colored = mesh_of(&name, &bytes);
        let mesh = colored.mesh();
        assert_eq!((mesh.triangles().len(), mesh.vertices().len(), mesh.bounds()), (20, 12, ell_bounds()), "{name}");
        assert_eq!((mesh.area(), mesh.volume(), mesh.check()), (14.0, 3.0, Ok(())), "{name}");
        let expected = (!name.ends_with("stl")).then_some(Color::new([255, 128, 0]));
        assert_eq!(colored.parts().first().and_then(|part| part.color()), expected, "{name}");
    }
    assert_eq!(mesh_of("ell.3mf", &sample("ell.3mf")).parts()[0].name(), Some("a & b"));
}

#[test]
fn each_cloud_format_gives_the_corners_and_counts_the_rest() {
    for (name, bytes) in samples("corners") {
        let input = Input::parse(&name, &bytes).unwrap();
        let points = input.points().unwrap();
        assert_eq!((points.len(), points[1]), (12, Point::new(1.5, 0.75, 0.0)), "{name}");
        assert_eq!(Aabb::from_points(points.iter().copied()), ell_bounds(), "{name}");
        assert_eq!(input.warnings(), ["1 of the 13 points are not finite, and were left out"], "{name}");
        assert!(input.to_solid().unwrap_err().to_string().ends_with("holds a point cloud, and not a solid"));
    }
}

#[test]
fn each_volume_format_gives_the_ramp() {
    for (name, bytes) in samples("ramp") {
        let input = Reader::new().with_level(11.5).parse(&name, &bytes).unwrap();
        let Content::Volume(volume) = input.content() else { panic!("{name}") };
        assert_eq!(
            (volume.sizes(), volume.get([3, 1, 0]), volume.get([0, 2, 1])),
            ([4, 3, 2], Some(-37.0), Some(70.0))
        );
        // The ramp is 11.5 at the indices (1.5, 1, 0.5).
        let on_surface = if name.ends_with("npy") { Point::new(1.5, 1.0, 0.5) } else { Point::new(0.0, 5.0, 3.25) };
        let solid = input.to_solid().unwrap();
        assert!(solid.contains(on_surface + Vector::z() * 1e-9) && !solid.contains(on_surface - Vector::z() * 1e-9));
    }
}

#[test]
fn a_range_image_gives_points_through_its_camera() {
    let lens = Projection::Pinhole(Intrinsics::new([12, 2], [10.0, 20.0], [1.0, 0.0]).unwrap());
    let camera = Camera::new([0.0; 3], [0.0, 0.0, 1.0], [0.0, -1.0, 0.0], lens).unwrap();
    for (name, bytes) in samples("ranges") {
        let input = Reader::new().with_camera(camera).parse(&name, &bytes).unwrap();
        assert_eq!(input.points().unwrap().len(), 23);
        assert_relative_eq!(input.points().unwrap()[22], Point::new(1.023, 1.023 / 20.0, 1.023), epsilon = 1e-12);
        assert!(Input::parse(&name, &bytes).unwrap().points().unwrap_err().to_string().contains("camera"));
    }
}

#[test]
fn the_content_tells_the_format_under_any_name_and_in_gzip() {
    for (name, bytes) in samples("") {
        let expected = Input::parse(&name, &bytes).unwrap().into_content();
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        std::io::Write::write_all(&mut packed, &bytes).unwrap();
        let packed = packed.finish().unwrap();
        for (alias, bytes) in
            [("data", &bytes), ("a.STL", &bytes), ("a.obj", &bytes), ("a.csv", &bytes), ("a.gz", &packed)]
        {
            assert_eq!(Input::parse(alias, bytes).expect(&name).content(), &expected, "{name} as {alias}");
        }
    }
}

#[test]
fn text_reads_the_same_however_it_is_saved() {
    let is_text = |(_, bytes): &(String, Vec<u8>)| bytes.is_ascii() && !bytes.contains(&0);
    for (name, bytes) in samples("").into_iter().filter(is_text) {
        let text = str::from_utf8(&bytes).unwrap();
        let expected = Input::parse(&name, &bytes).unwrap();
        let wide = |unit: fn(u16) -> [u8; 2]| format!("\u{FEFF}{text}").encode_utf16().flat_map(unit).collect();
        let variants: [Vec<u8>; _] = [
            format!("\u{FEFF}{text}").into(),
            wide(u16::to_le_bytes),
            wide(u16::to_be_bytes),
            [b"# Gr\xF6\xDFe\n", &bytes[..]].concat(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', "\n\n").into(),
            text.replace('\n', "\x1B[0m\n\x1B[1;32m").into(),
            text.to_uppercase().into(),
            text.replace(' ', "\t").into(),
            text.replace(' ', "   ").into(),
            text.replace(' ', "\u{A0}").replace("-0", "\u{2212}0").into(),
            format!("Scan 7 of the bracket, 2 May\n\n{text}").into(),
            text.replace("1.5", "1.5E+00").replace("2.5", "25d-1").into(),
            text.replace(',', if name.ends_with("csv") { ";" } else { "," })
                .replace(".5", ",5")
                .replace(".75", ",75")
                .replace(".25", ",25")
                .replace("0,5)", "0.5)")
                .into(),
            text.trim_end().into(),
        ];
        for (number, variant) in variants.iter().enumerate() {
            let found = Input::parse(&name, variant).unwrap_or_else(|error| panic!("variant {number}: {error}"));
            assert_eq!(found, expected, "variant {number} of {name}");
        }
    }
}

#[test]
fn a_file_that_is_cut_off_is_never_taken_for_whole() {
    for (name, bytes) in
        samples("").into_iter().filter(|(name, _)| ![".obj", ".xyz", ".csv"].iter().any(|e| name.ends_with(e)))
    {
        let whole = Input::parse(&name, &bytes).unwrap();
        for length in (0..bytes.len() - 20).step_by(3) {
            let is_told = Input::parse(&name, &bytes[..length]).map_or(true, |cut| cut.warnings() != whole.warnings());
            assert!(is_told, "{name} at {length}");
        }
    }
}

/// The seeded form of `fuzz/`.
#[test]
fn damage_gives_one_line_or_a_finite_solid() {
    const SCRAPS: [&[u8]; 12] = [
        b"-1",
        b"4294967295",
        b"99999999999999999999",
        b"nan",
        b"1e308",
        b"\n",
        b" ",
        b"\"",
        b"0",
        b"\xFF\xFF\xFF\x7F",
        b",",
        b"\\",
    ];
    let mut random = Random::new(1);
    let mut outcomes = [0; 2];
    let mut below = |count: usize| random.below(count);
    for (name, bytes) in samples("") {
        for _ in 0..600 {
            let mut bytes = bytes.clone();
            for _ in 0..=below(3) {
                let at = below(bytes.len());
                let scrap = SCRAPS[below(SCRAPS.len())];
                match below(3) {
                    0 => bytes[at] = below(256) as u8,
                    1 => drop(bytes.splice(at..(at + scrap.len()).min(bytes.len()), scrap.iter().copied())),
                    _ => drop(bytes.splice(at..=at, scrap.iter().copied())),
                }
            }
            let outcome = Input::parse(&name, &bytes).and_then(|input| input.to_solid());
            outcomes[usize::from(outcome.is_ok())] += 1;
            match outcome {
                Ok(solid) => assert!(solid.value(Point::new(1.0, 0.5, 0.5)).is_finite(), "{name}: {bytes:?}"),
                Err(error) => assert!(error.to_string().len() < 400 && !error.to_string().contains('\n'), "{error}"),
            }
        }
    }
    assert!(outcomes[0] > 1000 && outcomes[1] > 500, "{outcomes:?}");
}
