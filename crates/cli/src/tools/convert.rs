//! Writes a file in another format.

use std::{path::PathBuf, time::Instant};

use clap::Args;
use formwork::{
    io::{Content, MeshFormat},
    prelude::*,
};

use crate::{InputFlags, Report, Result, SensorFlags, build};

/// Turns any solid's file into a scene, and one mesh or cloud format into another.
///
/// A mesh keeps its triangles, and the colours and names that the format can hold. It gives its vertices to .xyz and
/// .pcd. A cloud keeps its colours, normals and labels in .ply, and its pixel grid too in .pcd.
#[derive(Args)]
pub(crate) struct Flags {
    #[command(flatten)]
    input: InputFlags,
    /// The file to write: .json for a scene; .stl, .obj, .ply, .3mf or .glb for a mesh; .xyz, .ply or .pcd for points
    #[arg(short, long, value_name = "OUT", default_value = "scene.json")]
    output: PathBuf,
    /// Print one JSON object with the keys wrote and seconds
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sensor: SensorFlags,
}

pub(crate) fn run(flags: Flags) -> Result {
    let output = &flags.output;
    let ends_in = |wanted: &str| output.extension().is_some_and(|it| it.eq_ignore_ascii_case(wanted));
    let is_for_meshes = MeshFormat::from_path(output).is_ok();
    if !is_for_meshes && !ends_in("json") && !ends_in("xyz") && !ends_in("pcd") {
        let wanted = "the name must end in .json or .stl or .obj or .ply or .3mf or .glb or .xyz or .pcd";
        return Err(format!("{}: {wanted}", output.display()).into());
    }
    let input = flags.input.open_seen_by(&flags.sensor)?;
    let has_only_points = matches!(input.content(), Content::Cloud(_) | Content::Ranges(_));

    let start = Instant::now();
    let time;
    let (kind, what) = if ends_in("json") {
        Scene::check_path(output)?;
        let scene = Scene::from_solid(&build(&input)?)?;
        time = start.elapsed();
        scene.save(output)?;
        ("scene", "a scene".into())
    } else if has_only_points || !is_for_meshes {
        let cloud = flags.sensor.cloud(&input)?;
        time = start.elapsed();
        cloud.save(output)?;
        ("cloud", format!("{} points", cloud.points().len()))
    } else if let Content::Mesh(colored) = input.content() {
        time = start.elapsed();
        MeshFormat::from_path(output)?.save_in(input.unit().unwrap_or_default(), colored, output)?;
        ("mesh", format!("{} triangles", colored.mesh().triangles().len()))
    } else {
        return Err("the input holds no mesh to convert; `formwork mesh` makes one".into());
    };
    Report::new(time).with("wrote", kind).print(flags.json, format!("Wrote {what} to {}", output.display()))
}
