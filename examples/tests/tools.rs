//! Runs the tools as a user would. `cargo test` builds them first, unless a flag such as `--test` narrows its targets.

use std::{
    env, fs, io,
    path::Path,
    process::{Command, Output},
};

use formwork::prelude::*;
use serde_json::Value;
use tempfile::TempDir;

/// A folder with a few scenes and an old mesh.
struct Folder(TempDir);

const OLD: &str = "an old mesh";

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        for (name, node) in [
            ("ball", r#"{"sphere": {"radius": 1}}"#),
            ("ground", r#"{"half_space": {"normal": [0, 0, 1], "offset": 0}}"#),
            ("nothing", r#"{"difference": [{"sphere": {"radius": 1}}, {"sphere": {"radius": 2}}]}"#),
            ("far", r#"{"transform": {"translate": [1e8, 0, 0], "of": {"sphere": {"radius": 1}}}}"#),
            ("negative", r#"{"sphere": {"radius": -1}}"#),
            ("misspelt", r#"{"sphere": {"ra\ndius": 1}}"#),
            ("cut", r#"{"union": [{"sphere": {"radius": 1}"#),
        ] {
            fs::write(folder.0.path().join(format!("{name}.json")), format!(r#"{{"formwork": 1, "solid": {node}}}"#))
                .unwrap();
        }
        fs::write(folder.0.path().join("mesh.stl"), OLD).unwrap();
        folder
    }

    fn command(&self, line: &str) -> Command {
        let mut words = line.split(' ');
        let tools = env::current_exe().unwrap().parent().unwrap().with_file_name("examples");
        let mut command = Command::new(tools.join(words.next().unwrap()));
        command.args(words).current_dir(&self.0);
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).output().expect("the examples are built")
    }

    fn json(&self, line: &str) -> Value {
        let output = self.run(&format!("{line} --json"));
        assert!(output.status.success(), "{line}: {output:?}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn bad_input_gets_one_line_and_changes_no_file() {
    let folder = Folder::new();
    let count = || folder.0.path().read_dir().unwrap().count();
    let before = count();
    for (line, cause) in [
        ("clusters -o out.gif", "for a picture .png"),
        ("clusters --threshold 0", "threshold is 0"),
        ("clusters --width -1", "the width is -1"),
        ("clusters ball.json", "row of two numbers"),
        ("fuse ball.json far.json", "do not overlap"),
        ("fuse ball.json ground.json", "the second shape is unbounded"),
        ("fuse ball.json ball.json --center 2,0,0", "(2, 0, 0) is not inside the first shape"),
        ("fuse --morph -0.5 --frames 3", "t is -0.5"),
        ("fuse --frames 3", "nothing moves"),
        ("gallery ball.json ground.json", "solid 2 is empty or endless"),
        ("measure ground.json", "--region"),
        ("measure ball.json --tolerance 0", "the tolerance is 0"),
        ("measure ball.json --sure 0", "cells is 0"),
        ("mesh absent.json", "absent.json"),
        ("mesh negative.json", "solid.sphere: radius is -1"),
        ("mesh misspelt.json", r#"did you mean "radius""#),
        ("mesh cut.json", "cut off"),
        ("mesh ground.json", "--region"),
        ("mesh far.json", "OBJ"),
        ("mesh absent.json -o out.step", ".stl or .obj"),
        ("mesh ball.json -o nowhere/out.stl", "no folder nowhere"),
        ("mesh ball.json --cell -0.5", "is -0.5"),
        ("mesh ball.json --cell nan", "is NaN"),
        ("mesh ball.json --resolution 0", "is 0"),
        ("mesh ball.json --resolution 1000000 -o out.obj", "memory"),
        ("mesh ball.json --tolerance -1e-3", "is -0.001"),
        ("mesh ball.json --cell 1 --resolution 8", "cannot be used with"),
        ("mesh ball.json --region 0,0,0,1,1", "6 numbers"),
        ("mesh ball.json --region 1,0,0,-1,1,1", "below"),
        ("mesh ball.json --resolutoin 8", "'--resolution'"),
        ("voxelize ground.json", "--region"),
        ("voxelize ball.json --depth 22", "the depth is 22"),
        ("voxelize ball.json --depth 21", "smaller depth"),
        ("voxelize ball.json -o out.vox", ".bt or .binvox"),
        ("voxelize far.json --depth 2 -o out.bt", "32768 cells"),
        ("procedural --level 9", "level is 9"),
        ("quadtree ball.json", "not a whole PNG"),
        ("shader ball.json -o out.hlsl", ".wgsl or .glsl"),
        ("shader ball.json --uniform sphere[0].size", "sphere[0].radius"),
        ("slice ground.json --offset -1", "--region"),
        ("slice ball.json -o out.png", ".svg"),
        ("slice ball.json --normal 0,0,0", "the normal is 0"),
        ("slice ball.json --offset nan", "is NaN"),
        ("slice ball.json --layers 1e-9", "layers"),
        ("slice ball.json --tolerance 1e-12", "no less than"),
        ("slice ball.json --unit -1", "the unit is -1"),
        ("splines -o out.png", ".svg"),
        ("patches ball.json", "the number of patches"),
        ("patches --tolerance 0", "is 0"),
        ("render negative.json", "solid.sphere: radius is -1"),
        ("render ball.json --eye 1,2,3 --target 1,2,3", "must be apart"),
        ("render ball.json --eye 0,0,3 --target 0,0,0 --up 0,0,1", "along the view"),
        ("render ball.json --size 0x9", "the size is 0x9"),
        ("render ball.json --size 99999x99999 --method zbuffer", "the size is 99999x99999"),
        ("render ball.json --resolution 64", "needs --method"),
        ("render ball.json --method octree --resolution 1000000", "smaller depth"),
        ("render ball.json -o out.jpg", ".png"),
        ("render ball.json --eye 1,inf,0", "inf"),
        ("render ball.json --intrinsics 0,500,320,240", "fx is 0"),
        ("render ball.json --cloud out.pcd", ".xyz or .ply"),
        ("render ball.json --noise 0.1", "--range"),
        ("render ball.json --size 8x8 --cloud out.xyz --noise -1", "the noise is -1"),
        ("render ball.json --size 8x8 --range out.png --range-step 1e-9", "16 bits"),
        ("render ball.json --range out.npy --range-step 0.001", ".png"),
        ("render ball.json --range picture.png", "both name"),
        ("render ball.json --view depth --scale 2,1", "above its bottom"),
        ("render ball.json --scale 1,2", "--view"),
        ("slice ball.json --field out.svg", ".png"),
    ] {
        let output = folder.run(line);
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(said.starts_with("error: ") && said.contains(cause) && said.lines().count() == 1, "{line}: {said}");
        assert!(matches!(output.status.code(), Some(1 | 2)) && output.stdout.is_empty(), "{line}");
        assert_eq!((folder.read("mesh.stl"), count()), (OLD.into(), before), "{line}");
    }
}

#[test]
fn json_tells_what_was_written() {
    let folder = Folder::new();
    let said = folder.json("mesh ground.json --region -1,-1,-1,1,1,1 --cell 0.25");
    assert_eq!(Vec::from_iter(said.as_object().unwrap().keys()), ["cell", "seconds", "triangles"]);
    assert_eq!(said["cell"], 0.25);
    assert_eq!(folder.read("mesh.stl").len() as u64, 84 + 50 * said["triangles"].as_u64().unwrap());

    let said = folder.json("mesh far.json -o far.obj --resolution 8");
    assert_eq!(said["triangles"], String::from_utf8(folder.read("far.obj")).unwrap().matches("\nf ").count());
}

#[test]
fn every_tool_takes_a_voxel_file() {
    let folder = Folder::new();
    for name in ["slab.bt", "slab.ot", "slab.binvox"] {
        let said = folder.json(&format!("voxelize ground.json --region -1,-1,-1,1,1,1 --depth 3 -o {name}"));
        assert_eq!(Vec::from_iter(said.as_object().unwrap().keys()), ["bytes", "leaves", "seconds", "volume"]);
        assert!((said["volume"].as_f64().unwrap() - 4.0).abs() < 0.6, "{said}");
        assert_eq!(folder.json(&format!("voxelize {name} -o copy.bt"))["volume"], said["volume"]);
        assert!(folder.json(&format!("mesh {name} --resolution 8"))["triangles"].as_u64().unwrap() >= 12);
        assert!(folder.json(&format!("render {name} --size 32x32"))["hits"].as_u64().unwrap() > 100);
    }
}

#[test]
fn a_scan_and_a_field_are_written_beside_the_pictures() {
    let folder = Folder::new();
    let scan = |seed: u32| {
        let lens = "--size 32x24 --intrinsics 30,30,15.5,11.5";
        let said =
            folder.json(&format!("render ball.json {lens} --range r.png --cloud c.xyz --noise 0.01 --seed {seed}"));
        let cloud = String::from_utf8(folder.read("c.xyz")).unwrap();
        assert_eq!(said["hits"], cloud.lines().count());
        (cloud, folder.read("r.png"))
    };
    assert!(scan(1) == scan(1) && scan(1) != scan(2));
    folder.json("slice ball.json --field f.png --size 32x24");
    assert_eq!(formwork::io::Image::parse(&folder.read("f.png")).unwrap().width(), 32);
}

#[test]
fn the_three_methods_see_the_same_ball() {
    let folder = Folder::new();
    let hits =
        |method| folder.json(&format!("render ball.json --size 64x48 --method {method}"))["hits"].as_u64().unwrap();
    let [ray, zbuffer, octree] = ["ray", "zbuffer --resolution 48", "octree --resolution 100"].map(hits);
    assert!(ray > 900 && ray.abs_diff(zbuffer) < 20 && ray.abs_diff(octree) < 20, "{ray}, {zbuffer}, {octree}");
}

#[test]
fn a_quadtree_without_tolerance_keeps_the_picture() {
    let folder = Folder::new();
    folder.json("render ball.json --size 40x30");
    assert_eq!(folder.json("quadtree picture.png --tolerance 0 --plain")["pixels"], 1200);
    let [before, after] = ["picture.png", "quadtree.png"].map(|name| formwork::io::Image::parse(&folder.read(name)));
    assert_eq!(before.unwrap(), after.unwrap());
}

#[test]
fn slices_and_patches_have_their_areas() {
    let folder = Folder::new();
    let area = |line: &str| folder.json(line)["area"].as_f64().unwrap();
    assert!((area("slice far.json --normal -1,0,0") - std::f64::consts::PI).abs() < 2e-3);
    // The circles at heights of ±0.25 and ±0.75.
    assert!((area("slice ball.json --layers 0.5") - 2.75 * std::f64::consts::PI).abs() < 5e-3);
    assert_eq!(String::from_utf8(folder.read("slice.svg")).unwrap().matches("<path").count(), 4);

    fs::write(folder.0.path().join("ramp.bpt"), "1\n1 1\n0 0 0\n0 2 0\n3 0 4\n3 2 4\n").unwrap();
    assert!((area("patches ramp.bpt --size 32x24") - 10.0).abs() < 1e-12);
    assert!(folder.read("patches.png").starts_with(b"\x89PNG"));
}

#[test]
fn an_empty_solid_is_a_warning() {
    let folder = Folder::new();
    let output = folder.run("mesh nothing.json");
    assert!(output.status.success() && output.stderr.starts_with(b"warning: "), "{output:?}");
    assert_eq!(folder.read("mesh.stl").len(), 84);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    for line in ["mesh ball.json --resolution 8", "mesh nothing.json", "mesh --help"] {
        let folder = Folder::new();
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        assert!(folder.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap().success());
    }
}

#[test]
fn every_scene_of_ours_gives_a_sound_mesh() {
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let mesh = formwork::io::load(&path).unwrap().to_mesh(Resolution::cells(48)).unwrap();
        assert_eq!((mesh.check(), mesh.is_empty()), (Ok(()), false), "{path:?}");
    }
}

#[test]
fn the_built_in_model_meshes_as_one_shell_with_no_warning() -> formwork_cli::Result {
    let rook = include_str!("../scenes/rook.json");
    assert_eq!(rook, include_str!("../../crates/cli/src/rook.json"), "the manual links to the tools' own model");
    let meshed = Mesher::new(Resolution::cells(256)).mesh(&rook.parse::<Scene>()?.to_solid()?)?;
    assert_eq!((meshed.mesh().shells(), meshed.mesh().euler_number(), meshed.warnings()), (1, 2, &[][..]));
    Ok(())
}

#[test]
fn meshes_volumes_and_clouds_go_through_the_tools() {
    let folder = Folder::new();
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/io/tests/io/samples");
    for name in ["ell.obj", "corners.csv", "ramp_gzip.nrrd"] {
        fs::copy(samples.join(name), folder.0.path().join(name)).unwrap();
    }
    for output in ["ell.3mf", "ell.ply"] {
        folder.json(&format!("mesh ell.obj --resolution 16 -o {output}"));
        let said = folder.json(&format!("measure {output}"));
        assert!(said["triangles"] == 20 && (said["volume"].as_f64().unwrap() - 3.0).abs() < 1e-5, "{said}");
    }
    assert_eq!(folder.json("measure corners.csv")["bounds"], serde_json::json!([[0.5, -0.25, 0.0], [2.5, 1.75, 1.0]]));
    assert_eq!(folder.json("voxelize corners.csv --depth 4")["leaves"], 12);
    assert!(folder.json("render corners.csv --size 200x200")["hits"].as_u64().unwrap() > 12);
    let volume =
        |level: &str| folder.json(&format!("voxelize ramp_gzip.nrrd --depth 5 --level {level}"))["volume"].as_f64();
    assert!(volume("-20") > volume("60") && volume("-20 --below") < volume("60 --below"));

    fs::write(folder.0.path().join("uses.json"), r#"{"formwork": 1, "solid": {"mesh": {"path": "ell.obj"}}}"#).unwrap();
    assert_eq!(folder.json("measure uses.json")["volume"].as_f64().map(|volume| (volume * 1e9).round()), Some(3e9));
    for (line, cause) in [("mesh uses.json --no-files", "may read no other"), ("mesh corners.csv", "a point cloud")] {
        assert!(String::from_utf8_lossy(&folder.run(line).stderr).contains(cause), "{line}");
    }
}

#[test]
fn clusters_writes_a_picture_a_scene_or_a_mesh() {
    let folder = Folder::new();
    fs::write(folder.0.path().join("pets.csv"), "kind;y;x\ncat;0;0\ndog;0;9,5\n").unwrap();
    for output in ["out.png --size 90x60", "out.ply --resolution 64", "out.json"] {
        let said = folder.json(&format!("clusters pets.csv --width 1 --threshold 0.25 -o {output}"));
        assert!(said["dimension"] == 2 && said["classes"][1]["name"] == "dog" && said["classes"][1]["inside"] == 1);
    }
    assert!(folder.read("out.png").starts_with(b"\x89PNG"));
    let balls = 2.0 * 4.0 / 3.0 * std::f64::consts::PI * (2.0 * 4f64.ln()).powf(1.5);
    for name in ["out.ply", "out.json"] {
        assert!((folder.json(&format!("measure {name}"))["volume"].as_f64().unwrap() / balls - 1.0).abs() < 0.03);
    }
    assert_eq!(folder.json("clusters -o out.json")["classes"].as_array().unwrap().len(), 4);
}

#[test]
fn a_rendered_range_image_is_fitted_back_to_its_solid() {
    let folder = Folder::new();
    let camera = "--eye 0,-5,1 --target 0,0,0 --fov 30";
    let hits = folder.json(&format!("render ball.json --size 40x30 --range seen.png {camera}"))["hits"].clone();
    assert_eq!(folder.json(&format!("measure seen.png {camera}"))["points"], hits);
    assert!(String::from_utf8_lossy(&folder.run("fit seen.png").stderr).contains("--intrinsics"));
    let said = folder.json(&format!("fit seen.png {camera} --picture fit.png"));
    assert!(
        said["parts"] == 1
            && said["residual"].as_f64().unwrap() < 1e-4
            && folder.read("fit.png").starts_with(b"\x89PNG")
    );
    assert!(
        (folder.json("measure fit.json")["volume"].as_f64().unwrap() / std::f64::consts::PI - 4.0 / 3.0).abs() < 0.003
    );
}

#[test]
fn fuse_gives_volumes_areas_and_frames() {
    use std::f64::consts::PI;
    let folder = Folder::new();
    let volume = |line: &str| folder.json(&format!("fuse {line}"))["volume"].as_f64().unwrap();
    assert!((volume("ball.json ball.json --resolution 64") / (8.0 * PI / 3.0) - 1.0).abs() < 0.005);
    assert!((volume("ball.json ball.json -o rim.svg") / (2.0 * PI) - 1.0).abs() < 0.001);
    assert_eq!(volume("ball.json ball.json --subtract --resolution 16"), 0.0);
    assert!((volume("--morph 1 --frames 3 --star 0.002 -o morph.ply") / (4.0 * PI / 3.0 * 0.512) - 1.0).abs() < 0.01);
    assert!(folder.read("morph_000.ply") != folder.read("morph_002.ply"));
    volume("--move -0.5,0,0 --frames 3 --size 32x32 --resolution 16 -o moving.png");
    assert_eq!(folder.read("moving.png").windows(4).filter(|chunk| chunk == b"fcTL").count(), 3);
}

#[test]
fn a_mesh_becomes_a_shader_once_it_is_baked() {
    let folder = Folder::new();
    folder.json("mesh ball.json --resolution 8 -o ball.stl");
    let refusal = folder.run("shader ball.stl");
    assert!(String::from_utf8_lossy(&refusal.stderr).contains("polyhedron[0] has no formula"), "{refusal:?}");
    let said = folder.json("shader ball.stl --bake 8 -o ball.glsl");
    assert_eq!(said["bytes"], folder.read("ball.glsl").len());
    assert_eq!(said["textures"][0]["size"], serde_json::json!([9, 9, 9]));
    let middle = folder.read("ball.glsl.0.bin")[4 * (9 * 9 * 9 / 2)..][..4].try_into().unwrap();
    assert!((f32::from_le_bytes(middle) + 1.0).abs() < 0.05);
}
