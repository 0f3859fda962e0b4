//! The regions of scenes, each against its area.

use std::{f64::consts::PI, fs};

use formwork_io::{FileAccess, Reader, Scene, load, write_png};

use crate::{document, volume};

fn slab(region: &str) -> String {
    document(&format!(r#"{{"linear_extrude": {{"region": {region}, "height": 1}}}}"#))
}

/// A DXF file whose layer `plate` has a circle of radius 2 about (1, 0).
pub(crate) const DISC: &str = "0\nSECTION\n2\nENTITIES\n0\nCIRCLE\n8\nplate\n10\n1\n20\n0\n40\n2\n0\nENDSEC\n0\nEOF\n";

#[test]
fn each_region_has_its_area_and_is_written_as_it_was_read() {
    let square = r#"{"rectangle": {"size": [2, 2]}}"#;
    let moved = format!(r#"{{"transform": {{"translate": [1, 1], "of": {square}}}}}"#);
    let cube = r#"{"cuboid": {"size": [1, 1, 1]}}"#;
    for (region, area) in [
        (r#"{"rectangle": {"size": [4, 3], "radius": 1}}"#.into(), 8.0 + PI),
        (r#"{"circle": {"radius": 2, "sides": 4}}"#.into(), 8.0),
        (r#"{"superellipse": {"radii": [2, 3], "exponent": 2}}"#.into(), 6.0 * PI),
        (
            r#"{"curves": [{"circle": {"center": [0, 0], "radius": 2}}, {"circle": {"center": [0, 0], "radius": 1}}]}"#
                .into(),
            3.0 * PI,
        ),
        (format!(r#"{{"union": [{square}, {moved}]}}"#), 7.0),
        (format!(r#"{{"intersection": [{square}, {moved}]}}"#), 1.0),
        (format!(r#"{{"difference": [{square}, {moved}]}}"#), 3.0),
        (format!(r#"{{"hull": [{square}, {moved}]}}"#), 8.0),
        (format!(r#"{{"minkowski": [{square}, {moved}]}}"#), 16.0),
        (format!(r#"{{"offset": {{"distance": 1, "of": {square}}}}}"#), 12.0 + PI),
        (format!(r#"{{"offset": {{"distance": 1, "join": "miter", "of": {square}}}}}"#), 16.0),
        (format!(r#"{{"offset": {{"distance": 1, "join": "miter", "miter_limit": 1.1, "of": {square}}}}}"#), 14.0),
        (format!(r#"{{"transform": {{"scale": [2, -3], "degrees": 30, "of": {square}}}}}"#), 24.0),
        (r#"{"section": {"offset": 3, "of": {"sphere": {"radius": 5}}}}"#.into(), 16.0 * PI),
        (format!(r#"{{"shadow": {{"normal": [1, 1, 1], "of": {cube}}}}}"#), 3f64.sqrt()),
    ] {
        let scene: Scene = slab(&region).parse().unwrap();
        let found = volume(&scene.to_solid().unwrap());
        assert!((found / area - 1.0).abs() < 2e-3, "{region} has {found}, not {area}");
        assert_eq!(scene.to_json().unwrap().parse::<Scene>().unwrap(), scene);
    }
}

#[test]
fn an_error_has_its_path_through_the_regions() {
    let scene: Scene = slab(r#"{"union": [{"rectangle": {"size": [1, 0]}}]}"#).parse().unwrap();
    let error = scene.to_solid().unwrap_err().to_string();
    assert_eq!(error, "solid.linear_extrude.region.union[0].rectangle: size[1] is 0, but must be positive");
}

#[test]
fn drawings_and_pictures_are_read_from_beside_the_scene() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.json");
    fs::write(folder.path().join("disc.dxf"), DISC).unwrap();
    let mut picture = Vec::new();
    write_png(&mut picture, 2, 2, &[[255], [255], [0], [0]]).unwrap();
    fs::write(folder.path().join("ramp.png"), picture).unwrap();
    let ramp = document(r#"{"height_map": {"path": "ramp.png", "relief": 4, "base": -1}}"#);
    for (text, expected) in [(slab(r#"{"drawing": {"path": "disc.dxf", "layer": "plate"}}"#), 4.0 * PI), (ramp, 3.0)] {
        let scene: Scene = text.parse().unwrap();
        assert_eq!(scene.paths().len(), 1);
        fs::write(&path, scene.to_json().unwrap()).unwrap();
        assert!((volume(&load(&path).unwrap()) / expected - 1.0).abs() < 2e-3, "{text}");
        assert!(Reader::new().with_file_access(FileAccess::Forbidden).open(&path).is_err());
    }
}

#[cfg(feature = "text")]
#[test]
fn a_text_names_the_font_that_is_missing() {
    let text = slab(r#"{"text": {"string": "I", "size": 10, "font": "No Such Family"}}"#);
    let error = Reader::new().parse("label.json", text.as_bytes()).unwrap_err().to_string();
    assert!(error.starts_with(r#"label.json: no font of the family "No Such Family""#), "{error}");
}
