//! The peers in C++. They take no scenes, so each is handed the field on a grid, and is not timed for that.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use formwork::{
    core::{Interval, Region, parallel},
    prelude::*,
};

use crate::{
    Outcome,
    scene::{CELLS, Scene},
};

/// Stands for any value that is too far from the surface to matter.
const FAR: f32 = 1e30;

/// The name and the program of each peer that compiles, in `folder`.
pub fn compiled(folder: &Path) -> Vec<(&'static str, PathBuf)> {
    let peers =
        [("Manifold", "manifold", "libmanifold-dev"), ("OpenVDB", "openvdb", "libopenvdb-dev and libboost-dev")];
    let programs = parallel::map(peers, |(name, library, package)| {
        let source = format!("{}/peers/{library}.cpp", env!("CARGO_MANIFEST_DIR"));
        let program = folder.join(library);
        let mut compiler = Command::new("c++");
        compiler.args(["-std=c++17", "-O3", "-march=native", "-DNDEBUG", &source, &format!("-l{library}"), "-ltbb"]);
        let compiles = compiler.arg("-o").arg(&program).output().is_ok_and(|run| run.status.success());
        if !compiles {
            eprintln!("{name} is left out: it needs c++, TBB and its own library (Debian's {package}).");
        }
        compiles.then_some((name, program))
    });
    programs.into_iter().flatten().collect()
}

/// Writes the field at each node of the scene's grid, as `f32` with x fastest.
pub fn write_grid(scene: &Scene, path: &Path) -> Outcome {
    const BLOCK: usize = 8;
    let solid = scene.solid()?;
    let nodes = CELLS + 1;
    let node = |index: [usize; 3]| scene.low() + Vector::from(index.map(|i| i as f64)) * scene.cell();
    let slabs = parallel::map((0..nodes).step_by(BLOCK), |z| {
        let mut slab = vec![[0; 4]; nodes * nodes * BLOCK.min(nodes - z)];
        for (x, y) in (0..nodes).step_by(BLOCK).flat_map(|x| (0..nodes).step_by(BLOCK).map(move |y| (x, y))) {
            let around = Aabb::new(node([x, y, z]), node([x, y, z].map(|i| i + BLOCK - 1))).grown(2.0 * scene.cell());
            let range = solid.prune(&Region::from(around), Interval::ZERO).enclosure.values();
            let near =
                range.contains(0.0).then(|| solid.prune(&Region::from(around), Interval::around(0.0, FAR.into())));
            let offsets = (0..BLOCK.pow(3)).map(|i| [x + i % BLOCK, y + i / BLOCK % BLOCK, z + i / BLOCK / BLOCK]);
            for [i, j, k] in offsets.filter(|index| index.iter().all(|&i| i < nodes)) {
                let value = near.as_ref().map(|near| near.or(&solid).value(node([i, j, k])) as f32);
                slab[i + nodes * (j + nodes * (k - z))] =
                    value.unwrap_or(FAR.copysign(range.high() as f32)).to_ne_bytes();
            }
        }
        slab
    });
    Ok(std::fs::write(path, slabs.concat().as_flattened())?)
}

pub fn command(program: &Path, scene: &Scene, grid: &Path, out: &Path) -> Command {
    let mut command = Command::new(program);
    command.args([grid, out]).args(scene.low().iter().chain([&scene.cell()]).map(f64::to_string));
    command.arg((CELLS + 1).to_string());
    command
}
