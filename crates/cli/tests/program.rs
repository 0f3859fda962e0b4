//! What the program adds to its tools. `examples/tests/tools.rs` tries each tool on good and bad input.

use std::process::{Command, Output};

const TOOLS: [&str; 12] = [
    "mesh", "render", "measure", "slice", "voxelize", "shader", "convert", "fit", "fuse", "clusters", "patches",
    "quadtree",
];

fn formwork(arguments: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("ball.json"), r#"{"formwork": 1, "solid": {"sphere": {"radius": 1}}}"#).unwrap();
    Command::new(env!("CARGO_BIN_EXE_formwork")).args(arguments).current_dir(&folder).output().unwrap()
}

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_frame_with_no_plane_gives_no_objects_and_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("line.xyz"), "0 0 1\n0 1 1\n0 2 1\n").unwrap();
    let run = |line: &str| {
        Command::new(env!("CARGO_BIN_EXE_formwork")).args(line.split(' ')).current_dir(&folder).output().unwrap()
    };
    let done = run("fit line.xyz --objects --eye 0,0,0");
    assert!(done.status.success() && text(done.stderr).contains("no plane"));
    assert!(std::fs::read_to_string(folder.path().join("fit.json")).unwrap().contains(r#""union": []"#));
    assert!(text(run("fit line.xyz --objects").stderr).contains("--eye"));
    assert!(text(run("fit line.xyz --objects --eye 0,nan,0").stderr).contains("--eye"));
}

#[test]
fn a_subcommand_runs_its_tool_and_takes_negative_values() {
    let output = formwork(&["measure", "ball.json", "--region", "-2,-2,-2,2,2,0", "--json"]);
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let half_ball = 2.0 / 3.0 * std::f64::consts::PI;
    assert!((report["volume"].as_f64().unwrap() / half_ball - 1.0).abs() < 2e-3, "{report}");
}

#[test]
fn without_a_subcommand_it_lists_them_and_fails() {
    let output = formwork(&[]);
    assert_eq!(output.status.code(), Some(2));
    let help = text(output.stderr);
    for tool in TOOLS {
        assert!(help.lines().any(|line| line.starts_with(&format!("  {tool} "))), "{tool} is not in {help}");
    }
}

#[test]
fn a_misspelt_subcommand_gets_one_line_with_a_suggestion() {
    let output = formwork(&["mseh"]);
    assert_eq!(output.status.code(), Some(2));
    let error = text(output.stderr);
    assert!(error.lines().count() == 1 && error.contains("'mesh'"), "{error}");
}

#[test]
fn completions_name_every_tool_and_its_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = text(formwork(&["completions", shell]).stdout);
        for word in TOOLS.into_iter().chain(["tolerance", "intrinsics"]) {
            assert!(script.contains(word), "{word} is not in the script for {shell}");
        }
    }
}

#[test]
fn convert_makes_scenes_meshes_and_clouds() {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| {
        let mut program = Command::new(env!("CARGO_BIN_EXE_formwork"));
        let output = program.args(line.split(' ')).current_dir(&folder).output().unwrap();
        text([output.stdout, output.stderr].concat())
    };
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    std::fs::write(folder.path().join("ball.csg"), "sphere($fn = 20, $fa = 12, $fs = 2, r = 2);").unwrap();
    std::fs::write(folder.path().join("flag.obj"), "v 0 0 0\nv 0.1 0 0\nv 0 1 0\nf 1 2 3\n").unwrap();

    run("convert ball.csg --smooth -o ball.json");
    assert!(read("ball.json").contains(r#"{"sphere": {"radius": 2}}"#));
    assert!(run("convert flag.obj -o flag.ply").starts_with("Wrote 1 triangles"));
    assert!(run("convert flag.ply -o flag.xyz").starts_with("Wrote 3 points"));
    run("convert flag.xyz -o cloud.ply");
    run("convert cloud.ply -o cloud.xyz");
    assert_eq!(read("cloud.xyz"), "0.0 0.0 0.0\n0.1 0.0 0.0\n0.0 1.0 0.0\n");
    assert!(run("convert ball.json -o ball.stl").contains("`formwork mesh` makes one"));
    assert!(run("convert cloud.xyz -o cloud.json").contains("holds a point cloud, and not a solid"));
    assert!(run("convert flag.obj -o flag.png").contains("the name must end in .json"));
}

#[test]
fn writing_over_an_input_gets_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let warnings = |line: &str| {
        let mut program = Command::new(env!("CARGO_BIN_EXE_formwork"));
        text(program.args(line.split(' ')).current_dir(&folder).output().unwrap().stderr)
    };
    let scene = r#"{"formwork": 1, "solid": {"mesh": {"path": "mesh.stl"}}}"#;
    std::fs::write(folder.path().join("box.csg"), "cube(size = [1, 1, 1], center = false);").unwrap();
    std::fs::write(folder.path().join("part.json"), scene).unwrap();

    assert_eq!(warnings("mesh box.csg"), "");
    assert_eq!(warnings("mesh box.csg"), "");
    for line in ["mesh ./mesh.stl", "mesh part.json", "convert part.json -o part.json"] {
        assert!(warnings(line).contains("will overwrite the input"), "{line}");
    }
}

/// Runs the program with 500 MB of address space, where rayon is asked for 64 threads.
#[cfg(target_os = "linux")]
fn under_a_cap(line: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -v 500000 && exec \"$0\" {line}"), env!("CARGO_BIN_EXE_formwork")]);
    shell.env("RAYON_NUM_THREADS", "64").current_dir(&folder).output().unwrap()
}

#[cfg(target_os = "linux")]
#[test]
fn under_a_cap_on_memory_small_work_is_done_and_large_work_is_refused() {
    let output = under_a_cap("render --size 200x200");
    assert!(output.status.success(), "{}", text(output.stderr));
    for line in [
        "mesh --uniform --resolution 3000",
        "render --size 16384x16384",
        "render --size 5000x5000 --occlusion",
        "slice --field field.png --size 8000x8000",
        "voxelize --depth 14 -o tree.bt",
        "fuse -o fused.png --size 16384x16384",
        "clusters --size 16384x16384",
        "patches --size 16384x16384",
    ] {
        let output = under_a_cap(line);
        let error = text(output.stderr);
        assert_eq!(output.status.code(), Some(1), "{line}: {error}");
        assert!(error.lines().count() == 1 && error.contains("memory"), "{line}: {error}");
    }
}
