//! What the program adds to its tools. `examples/tests/tools.rs` tries each tool on good and bad input.

use std::process::{Command, Output};

const TOOLS: [&str; 10] =
    ["mesh", "render", "measure", "slice", "voxelize", "fit", "fuse", "clusters", "patches", "quadtree"];

fn formwork(arguments: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("ball.json"), r#"{"formwork": 1, "solid": {"sphere": {"radius": 1}}}"#).unwrap();
    Command::new(env!("CARGO_BIN_EXE_formwork")).args(arguments).current_dir(&folder).output().unwrap()
}

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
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
