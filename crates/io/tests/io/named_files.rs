//! Scenes and headers that name other files.

use std::{fs, path::Path};

use formwork_core::{Point, Solid};
use formwork_io::{FileAccess, Input, Reader, Scene, load};

use crate::{document, samples::sample};

fn write(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) -> std::path::PathBuf {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, bytes).unwrap();
    path
}

fn include(path: &str) -> String {
    format!(r#"{{"include": {{"path": "{path}"}}}}"#)
}

#[test]
fn paths_start_at_the_folder_of_the_scene_that_has_them() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), "parts/ell.obj", sample("ell.obj"));
    write(folder.path(), "parts/ell.json", document(r#"{"mesh": {"path": "ell.obj"}}"#));
    write(
        folder.path(),
        "ramp.nhdr",
        "NRRD0004\ntype: uchar\nsizes: 2 1 1\nencoding: raw\nspace origin: (0,0,9)\ndata file: parts/ramp.raw\n",
    );
    write(folder.path(), "parts/ramp.raw", [0, 10]);
    write(folder.path(), "cell.binvox", b"#binvox 1\ndim 1 1 1\ntranslate -5 0 0\nscale 1\ndata\n\x01\x01");
    let others = r#"{"volume": {"path": "ramp.nhdr", "level": 4}}, {"voxels": {"path": "cell.binvox"}}"#;
    let text = document(&format!(r#"{{"union": [{}, {others}]}}"#, include(r"parts\\ell.json")));
    let solid = load(write(folder.path(), "all.json", &text)).unwrap();
    assert_eq!(solid.value(Point::new(1.0, 0.25, 0.25)), -0.25);
    assert!(solid.contains(Point::new(0.41, 0.0, 9.0)) && !solid.contains(Point::new(0.39, 0.0, 9.0)));
    assert!(solid.contains(Point::new(-4.5, 0.5, 0.5)));

    let scene: Scene = text.parse().unwrap();
    assert_eq!(scene.paths(), [r"parts\ell.json", "ramp.nhdr", "cell.binvox"]);
    assert_eq!(scene.to_json().unwrap().parse::<Scene>().unwrap(), scene);
    assert!(scene.to_solid().unwrap_err().to_string().contains("was not read"));
    let wrong = load(write(folder.path(), "wrong.json", document(r#"{"mesh": {"path": "cell.binvox"}}"#)));
    assert!(wrong.unwrap_err().to_string().ends_with("cell.binvox: the file holds voxels, and not a mesh"));
}

#[test]
fn a_scene_cannot_include_itself_or_double_without_end() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), "b.json", document(&include("./a.json")));
    for inner in ["a.json", "b.json"] {
        let error = load(write(folder.path(), "a.json", document(&include(inner)))).unwrap_err();
        assert!(error.to_string().ends_with("a.json includes itself"), "{error}");
    }
    write(folder.path(), "12.json", document(r#"{"sphere": {"radius": 1}}"#));
    for level in 0..12 {
        let parts = vec![include(&format!("{}.json", level + 1)); 10].join(", ");
        write(folder.path(), &format!("{level}.json"), document(&format!(r#"{{"union": [{parts}]}}"#)));
    }
    assert!(load(folder.path().join("0.json")).unwrap_err().to_string().contains("bytes of included scenes"));
    assert!(load(folder.path().join("10.json")).unwrap().contains(Point::origin()));
}

#[test]
fn file_access_can_be_limited() {
    let folder = tempfile::tempdir().unwrap();
    let outside = write(folder.path(), "outside.json", document(r#"{"sphere": {"radius": 1}}"#));
    write(folder.path(), "inner/inside.json", fs::read(&outside).unwrap());
    let open = |name: &str, access| {
        let path = write(folder.path(), "inner/scene.json", document(&include(name)));
        Reader::new().with_file_access(access).open(path).map(drop).map_err(|error| error.kind().to_string())
    };
    assert_eq!(
        (open("../outside.json", FileAccess::Anywhere), open("inside.json", FileAccess::WithinFolder)),
        (Ok(()), Ok(()))
    );
    assert!(open("inside.json", FileAccess::Forbidden).unwrap_err().ends_with("may read no other"));
    #[cfg(unix)]
    std::os::unix::fs::symlink(&outside, folder.path().join("inner/link.json")).unwrap();
    let absolute = outside.to_str().unwrap().replace('\\', "/");
    for name in ["../outside.json", "../absent.json", &absolute].into_iter().chain(cfg!(unix).then_some("link.json")) {
        assert!(open(name, FileAccess::WithinFolder).unwrap_err().ends_with("only within its folder"), "{name}");
    }
    assert!(open("..", FileAccess::Anywhere).unwrap_err().ends_with("is not a plain file"));
    let header = format!("NRRD0004\ntype: uchar\nsizes: 1 1 1\nencoding: raw\ndata file: {absolute}\n");
    for text in [document(&include(&absolute)), header] {
        assert!(Input::parse("upload", text.as_bytes()).unwrap_err().to_string().ends_with("may read no other"));
    }
}
