//! Runs the example `own_shape`, and measures the files that it saves. `cargo test` builds it first, unless a flag such as
//! `--test` narrows its targets.

use std::{env, fs, process::Command};

use formwork::{
    io::{Content, Input},
    prelude::*,
};

#[test]
fn the_lantern_has_its_dimensions_in_each_file() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let example = env::current_exe()?.parent().ok_or("no folder")?.with_file_name("examples").join("own_shape");
    let output = Command::new(example).current_dir(&folder).output()?;
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");

    let Content::Mesh(mesh) = Input::open(folder.path().join("lantern.stl"))?.into_content() else { panic!("no mesh") };
    let mesh = mesh.mesh();
    // The cage's four windows and its open top make four handles. The foot closes the sixth opening.
    assert_eq!((mesh.check(), mesh.shells(), mesh.euler_number()), (Ok(()), 1, 2 - 2 * 4));
    // The cage is highest over its corners, where z² = half² (1 + fullness), and was stretched by 1.5.
    let top = 1.5 * 20.0 * 2.08f64.sqrt();
    let bounds = mesh.bounds();
    assert!((bounds.low() - Point::new(-56.0, -56.0, -44.0)).amax() < 0.05, "{bounds:?}");
    assert!((bounds.high() - Point::new(56.0, 56.0, top)).amax() < 0.05, "{bounds:?}");

    let text = |name: &str| fs::read_to_string(folder.path().join(name));
    assert!(text("lantern.json")?.contains(r#""fullness": 1.08"#));
    assert!(text("lantern.glsl")?.contains("void mainImage("));
    assert!(text("lantern.wgsl")?.contains("field_uniforms.field_u0_cage_0_fullness * 20.0"));
    Ok(())
}
