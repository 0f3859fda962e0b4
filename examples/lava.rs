//! Meshes rising and falling blobs for each frame of an animation, and draws the meshes to `lava.png`, which a browser plays.

use std::{error::Error, f64::consts::TAU, time::Instant};

use formwork::{core::Random, prelude::*};

const FRAMES: u32 = 48;
const SIZE: [u32; 2] = [300, 400];

/// A pool, and drops that leave it and come back as `time` goes from 0 to 1.
fn sources(time: f64) -> formwork::Result<Vec<Source>> {
    let mut random = Random::new(5);
    let mut sources = Vec::new();
    for part in (0..30).map(f64::from) {
        let (sin, cos) = (2.4 * part).sin_cos();
        sources.push(Source::new([0.5 * part.sqrt() * cos, 0.5 * part.sqrt() * sin, 0.0], 0.9, 1.6)?);
    }
    for drop in 0..24 {
        let angle = TAU * (time + random.uniform());
        let around = 2.4 * f64::from(drop) + 0.5 * angle.sin();
        let outward = 0.4 + 1.6 * random.uniform();
        let height = (1.0 - angle.cos()) * (1.5 + 2.2 * random.uniform());
        let center = [outward * around.cos(), outward * around.sin(), height];
        sources.push(Source::new(center, 3.0, 2.5 + 5.0 * random.uniform())?);
    }
    Ok(sources)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut mesher = FrameMesher::new(Aabb::new([-4.0, -4.0, -1.5], [4.0, 4.0, 9.0]), 112, 1.0)?;
    let camera = Camera::perspective([6.0, -19.0, 8.0], [0.0, 0.0, 3.3], Vector::z(), 0.53)?;
    let renderer = Renderer::new(SIZE[0], SIZE[1])?.with_camera(camera).with_shadows(false);

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, SIZE[0], SIZE[1]);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_animated(FRAMES, 0)?;
    encoder.set_frame_delay(1, 16)?;
    let mut animation = encoder.write_header()?;
    let mut seconds = 0.0;
    for number in 0..FRAMES {
        let sources = sources(f64::from(number) / f64::from(FRAMES))?;
        let start = Instant::now();
        let frame = mesher.mesh(&sources)?;
        seconds += start.elapsed().as_secs_f64();
        // A game would hand the frame's positions, normals and indices to the GPU here.
        let lava = MeshSolid::new(&frame.to_mesh())?.colored("#e2572b".parse()?)?;
        animation.write_image_data(renderer.picture(&lava)?.pixels().as_flattened())?;
    }
    animation.finish()?;
    std::fs::write("lava.png", file)?;
    println!("Wrote lava.png. Meshing took {:.1} ms for each frame", 1e3 * seconds / f64::from(FRAMES));
    Ok(())
}
