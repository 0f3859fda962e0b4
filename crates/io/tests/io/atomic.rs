use std::{fs, io, path::Path};

use formwork_core::Mesh;
use formwork_io::{FileErrorKind, Save, Scene, write_atomically};
use tempfile::tempdir;

fn count(folder: impl AsRef<Path>) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempdir().unwrap();
    let old = folder.path().join("old.json");
    let new = folder.path().join("new.json");
    fs::write(&old, "old").unwrap();
    for path in [&old, &new] {
        let error = write_atomically(path, |out| out.write_all(&[7; 100_000]).and(Err(io::Error::other("disk full"))));
        assert_eq!(error.unwrap_err().to_string(), format!("{}: disk full", path.display()));
        assert!(Scene::new(r#"{"sphere": {"radius": -1}}"#.parse().unwrap()).save(path).is_err());
    }
    assert_eq!((fs::read_to_string(&old).unwrap().as_str(), count(&folder)), ("old", 1));
}

#[test]
fn a_bad_place_is_known_before_the_work() {
    let folder = tempdir().unwrap();
    let inside = |name: &str| folder.path().join(name);
    fs::create_dir(inside("folder.stl")).unwrap();
    fs::write(inside("locked.stl"), "old").unwrap();
    let mut permissions = fs::metadata(inside("locked.stl")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(inside("locked.stl"), permissions).unwrap();
    for (name, cause) in [
        ("a.step", "must end in .stl or .obj"),
        ("stl", "must end in .stl or .obj"),
        ("nowhere/a.stl", "there is no folder"),
        ("folder.stl", "is a directory"),
        ("locked.stl", "is read-only"),
    ] {
        for error in [Mesh::check_path(inside(name)), Mesh::default().save(inside(name))].map(Result::unwrap_err) {
            assert!(error.to_string().contains(cause) && error.path() == inside(name), "{error}");
        }
    }
    assert!(matches!(Scene::check_path("a.stl").unwrap_err().kind(), FileErrorKind::Extension { .. }));
    Mesh::check_path(inside("A.STL")).unwrap();
    assert_eq!(count(&folder), 2);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempdir().unwrap();
    let [file, link, plain] = ["file", "link", "plain"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("file", &link).unwrap();
    fs::write(&plain, "").unwrap();
    write_atomically(&link, |out| out.write_all(b"first")).unwrap();
    assert_eq!(mode(&file), mode(&plain));
    fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
    write_atomically(&link, |out| out.write_all(b"second")).unwrap();
    assert!(link.is_symlink());
    assert_eq!((fs::read_to_string(&file).unwrap().as_str(), mode(&file)), ("second", 0o640));
}

#[cfg(target_os = "linux")]
#[test]
fn no_name_is_taken_until_the_file_is_whole() {
    let folder = tempdir().unwrap();
    let write = |out: &mut dyn io::Write| {
        out.write_all(&[7; 100_000])?;
        // A process that is killed here can tidy nothing.
        assert_eq!(count(&folder), 0);
        io::Result::Ok(())
    };
    write_atomically(folder.path().join("new"), write).unwrap();
    assert_eq!(count(&folder), 1);
}

#[cfg(unix)]
#[test]
fn hard_links_and_the_owner_survive() {
    use std::os::unix::fs::{MetadataExt, chown};
    let folder = tempdir().unwrap();
    let [file, twin] = ["file", "twin"].map(|name| folder.path().join(name));
    let owner = || fs::metadata(&file).map(|it| (it.uid(), it.gid())).unwrap();
    fs::write(&file, "old").unwrap();
    // Only root may give a file away.
    _ = chown(&file, Some(1234), Some(5678));
    let before = owner();
    write_atomically(&file, |out| out.write_all(b"middling")).unwrap();
    assert_eq!(owner(), before);

    fs::hard_link(&file, &twin).unwrap();
    for text in ["rather longer than before", "short"] {
        write_atomically(&file, |out| out.write_all(text.as_bytes())).unwrap();
        assert_eq!(fs::read_to_string(&twin).unwrap(), text);
    }
    assert!(write_atomically(&file, |out| out.write_all(b"torn").and(Err(io::Error::other("no ink")))).is_err());
    assert_eq!((fs::read_to_string(&twin).unwrap().as_str(), count(&folder)), ("short", 2));
}
