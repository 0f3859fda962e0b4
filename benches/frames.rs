//! New frames of the mug by z-buffer, each with its hollow in a new place.

use std::{error::Error, path::Path};

use criterion::Criterion;
use formwork::{
    io::Input,
    prelude::*,
    render::{Assembler, Framing},
};

fn main() -> Result<(), Box<dyn Error>> {
    let mug = Input::open(Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes/mug.json"))?.to_solid()?;
    let (_, parts) = mug.operands().ok_or("the mug is no boolean")?;
    let mut assembler = Assembler::default();
    assembler.assemble(mug.clone())?;

    let above = Camera::orthographic([0.39, 0.0, 3.25], [0.39, 0.0, -0.02], Vector::y(), 3.27)?;
    let oblique = Framing::default().camera(&mug, 1.0)?;
    let shaded = Renderer::new(1024, 1024)?.with_camera(oblique);
    let plain = shaded.clone().with_shadows(false).with_anti_aliasing(false);
    let views = [("above_plain", plain.clone().with_camera(above)), ("oblique_plain", plain), ("oblique", shaded)];

    let mut c = Criterion::default().sample_size(20).configure_from_args();
    let mut time = 0.0f64;
    for (name, renderer) in views {
        let mut frame = || {
            time += 0.1;
            let hollow = parts[1].clone().translate([0.1 * time.cos(), 0.1 * time.sin(), 0.0])?;
            renderer.picture(&assembler.assemble(parts[0].clone().difference(hollow))?)
        };
        c.bench_function(name, |b| b.iter(|| frame().expect("the parts are meshed")));
    }
    assert_eq!(assembler.meshed(), parts.len());
    c.final_summary();
    Ok(())
}
