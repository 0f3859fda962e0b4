use std::fs;

use formwork_core::{Color, Mesh, Point, Solid, Tag};
use formwork_csg::Sphere;
use formwork_io::{Molecule, Save, Scene};

use crate::document;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// A name that tries to pass for the end of a header, for data, and for another key.
const AWKWARD: &str = "é\"}\\\r\nend_header\n1 2 3 TextureFile 🔩";

#[test]
fn names_and_colours_come_back_from_a_scene() -> Outcome {
    let source = r##"{"center": [0, 0, 0], "strength": 2, "decay": 1, "color": "#0F8"}"##;
    let name = serde_json::to_string(AWKWARD)?;
    let blobs = format!(r#"{{"threshold": 1, "sources": [{source}]}}"#);
    let node = format!(r##"{{"part": {{"name": {name}, "color": "#123456", "of": {{"blobs": {blobs}}}}}}}"##);
    let scene: Scene = document(&node).parse()?;
    assert_eq!(scene.to_json()?.parse::<Scene>()?, scene);
    let part = scene.to_solid()?.part_at(Point::origin());
    assert_eq!((part.name(), part.color()), (Some(AWKWARD), Some(Color::new([0, 255, 136]))));
    Ok(())
}

#[test]
fn a_bad_name_or_colour_is_placed() {
    for (members, message) in [
        (r#""color": "red""#, r#"solid.part.color: the colour is "red", but must be #rrggbb or #rgb in hexadecimal"#),
        (r##""color": "#12345é""##, r##"solid.part.color: the colour is "#12345é""##),
        (r#""color": [1, 0, 0]"#, "solid.part.color: found [1, 0, 0], but expected text in quotes"),
        (r#""name": 7"#, "solid.part.name: found 7, but expected text in quotes"),
        (r#""colour": "x""#, r#"solid.part: unknown key "colour"; did you mean "color"?"#),
    ] {
        let text = document(&format!(r#"{{"part": {{{members}, "of": {{"sphere": {{"radius": 1}}}}}}}}"#));
        let error = text.parse().and_then(|scene: Scene| scene.to_solid()).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn an_atom_has_its_elements_name_and_colour() -> Outcome {
    let atom = |name: &str, x: f64| format!("ATOM      1  {name}   GLY A   1    {x:8.3}   0.000   0.000\n");
    let pair = (atom("N", 0.0) + &atom("O", 9.0)).parse::<Molecule>()?.to_solid();
    let [nitrogen, oxygen] = [0.0, 9.0].map(|x| pair.part_at(Point::new(x, 0.0, 0.0)));
    assert_eq!((nitrogen.name(), oxygen.name()), (Some("N"), Some("O")));
    let [blue, red] = [nitrogen, oxygen].map(|part| part.color().unwrap().srgb());
    assert!(blue[2] > 2 * blue[0] && red[0] > 2 * red[2]);
    Ok(())
}

#[test]
fn a_mesh_keeps_its_colours_and_a_name_stays_in_its_comment() -> Outcome {
    let solid = Sphere::new(1.0)?.named(AWKWARD)?.colored(Color::new([255, 51, 0]))?;
    let corners = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Point::from);
    let mesh = Mesh::new(corners.to_vec(), vec![[0, 1, 2]])?.colored_by(&solid);
    let folder = tempfile::tempdir()?;
    let [obj, ply] = ["a.obj", "a.ply"].map(|name| folder.path().join(name));
    mesh.save(&obj).and(mesh.save(&ply))?;
    assert!(fs::read_to_string(obj)?.contains("\nv 1.0 0.0 0.0 1.0 0.2 0.0\n"));

    let bytes = fs::read(ply)?;
    let end = bytes.windows(10).position(|word| word == b"end_header").unwrap() + 11;
    let header = str::from_utf8(&bytes[..end])?;
    let body = &bytes[end..];
    let name = header.lines().find_map(|line| line.strip_prefix("comment part 1 ")).unwrap();
    assert!(name.is_ascii() && !name.contains("TextureFile") && serde_json::from_str::<String>(name)? == AWKWARD);
    assert_eq!(body.len(), 3 * (24 + 12 + 3 + 4) + 13);
    assert_eq!((&body[..8], &body[36..43]), (&1f64.to_le_bytes()[..], &[255, 51, 0, 1, 0, 0, 0][..]));
    assert_eq!(body[24..28], (3f64.sqrt().recip() as f32).to_le_bytes());
    assert_eq!(body[129..], [3, 0, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0]);
    Ok(())
}

#[test]
fn a_scan_comes_back_from_each_of_its_files() -> Outcome {
    let folder = tempfile::tempdir()?;
    let renderer = formwork_render::Renderer::new(12, 9)?;
    let scan = renderer.scan(&Sphere::new(1.0)?.named(AWKWARD)?)?;
    let [xyz, ply, png] = ["a.xyz", "a.ply", "a.png"].map(|name| folder.path().join(name));
    scan.save(&xyz).and(scan.save(&ply)).and(scan.range_image().save(&png))?;
    let rows = Vec::from_iter(scan.points().iter().map(|p| Vec::from_iter(p.point.iter().chain(&p.normal).copied())));

    let text = fs::read_to_string(xyz)?;
    let numbers = |line: &str| Vec::from_iter(line.split(' ').map(|x| x.parse::<f64>().unwrap()));
    assert_eq!(Vec::from_iter(text.lines().map(numbers)), rows);

    let bytes = fs::read(ply)?;
    let (header, body) = bytes.split_at(bytes.len() - 52 * rows.len());
    assert!(header.ends_with(b"property double nz\nproperty int label\nend_header\n"));
    let numbers = |record: &[u8]| Vec::from_iter(record.as_chunks().0.iter().copied().map(f64::from_le_bytes));
    assert_eq!(Vec::from_iter(body.chunks(52).map(numbers)), rows);

    let mut reader = png::Decoder::new(std::io::Cursor::new(fs::read(png)?)).read_info()?;
    let mut counts = [0; 216];
    reader.next_frame(&mut counts)?;
    let chunk = reader.info().uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == "Range step");
    let step: f64 = chunk.ok_or("no step")?.text.parse()?;
    for (count, range) in counts.as_chunks().0.iter().copied().map(u16::from_be_bytes).zip(scan.range_image().ranges())
    {
        assert!(if count == 0 { range.is_nan() } else { (f64::from(count) * step - range).abs() < 1e-4 });
    }
    Ok(())
}
