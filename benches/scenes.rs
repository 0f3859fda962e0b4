//! Whole jobs, from a parsed scene to a mesh or a picture in memory.

use std::{error::Error, path::Path, time::Duration};

use criterion::{Criterion, SamplingMode};
use formwork::{io::Input, prelude::*};

fn main() -> Result<(), Box<dyn Error>> {
    let mut c = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500)).configure_from_args();
    let shaded = Renderer::new(1024, 1024)?;
    let plain = shaded.clone().with_shadows(false).with_anti_aliasing(false);
    let mesher = Mesher::new(Resolution::cells(256));
    let uniform = mesher.clone().with_uniform(true);

    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes");
    let mut paths = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        let input = Input::open(&path)?;
        // Solids build their indices on first use, so each run starts with a new one.
        let solid = || input.to_solid().expect("the scene is valid");
        let mut group = c.benchmark_group(path.file_stem().unwrap_or_default().to_string_lossy());
        group.sampling_mode(SamplingMode::Flat);
        for (name, mesher) in [("mesh", &mesher), ("mesh_uniform", &uniform)] {
            group.bench_function(name, |b| b.iter(|| mesher.mesh(&solid()).expect("the solid is bounded")));
        }
        for (name, renderer) in [("render", &shaded), ("render_plain", &plain)] {
            group.bench_function(name, |b| b.iter(|| renderer.picture(&solid()).expect("the solid is bounded")));
        }
    }
    c.final_summary();
    Ok(())
}
