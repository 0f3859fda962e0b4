//! `formwork::Error`.

use std::{fs, path::Path};

use formwork::{Error, prelude::*};

#[test]
fn errors_of_several_crates_pass_through_one_function() {
    let run = |radius: f64, color: &str, scene: &str, path: &str| -> formwork::Result<Shape> {
        let ball = Sphere::new(radius)?.colored(color.parse()?)?;
        Ok(ball.union(scene.parse::<Scene>()?.to_solid()?).union(formwork::io::load(path)?))
    };
    let scene = r#"{"formwork": 1, "solid": {"sphere": {"radius": 1}}}"#;
    assert!(matches!(run(0.0, "#fff", scene, ""), Err(Error::Parameter(_))));
    assert!(matches!(run(1.0, "white", scene, ""), Err(Error::Color(_))));
    assert!(matches!(run(1.0, "#fff", "{", ""), Err(Error::Scene(_))));
    let error: Box<dyn std::error::Error + Send + Sync> = run(1.0, "#fff", scene, "absent.stl").unwrap_err().into();
    assert_eq!(error.to_string(), formwork::io::load("absent.stl").unwrap_err().to_string());
}

/// The names of the public types in `path` that derive an error.
fn error_types(path: &Path) -> Vec<String> {
    if path.is_dir() {
        return path.read_dir().unwrap().flat_map(|entry| error_types(&entry.unwrap().path())).collect();
    }
    let name = |after_derive: &str| {
        let item = after_derive.lines().skip(1).find(|line| !line.starts_with('#'))?;
        let rest = item.strip_prefix("pub enum ").or(item.strip_prefix("pub struct "))?;
        Some(rest.chars().take_while(char::is_ascii_alphanumeric).collect())
    };
    fs::read_to_string(path).unwrap().split("thiserror::Error").skip(1).filter_map(name).collect()
}

#[test]
fn every_error_of_the_workspace_has_a_variant() {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("").read_dir().unwrap();
    let mut names = Vec::from_iter(crates.flat_map(|entry| error_types(&entry.unwrap().path().join("src"))));
    assert!(names.len() > 25, "{names:?}");
    names.retain(|name| name != "Error" && !include_str!("../../src/error.rs").contains(&format!("::{name}),")));
    assert_eq!(names, [""; 0]);
}
