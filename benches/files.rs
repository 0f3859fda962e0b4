//! Times the readers on a large STL file beside `stl_io`, and on a large text cloud beside NumPy, at two sizes.

use std::{error::Error, fmt::Write, fs, hint::black_box, path::Path, process::Command, time::Instant};

use formwork::{core::Random, io::Input, prelude::*};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// The least time of three runs.
fn seconds(mut work: impl FnMut() -> Outcome) -> Outcome<f64> {
    (0..3).try_fold(f64::INFINITY, |least, _| {
        let start = Instant::now();
        work().map(|()| least.min(start.elapsed().as_secs_f64()))
    })
}

fn write_terrain(path: &Path, triangles: usize) -> Outcome {
    let side = (triangles as f64 / 2.0).sqrt().ceil() as u32 + 1;
    let vertices = (0..side * side).map(|at| Point::new((at % side).into(), (at / side).into(), (at % 7).into()));
    let corners = (0..side * (side - 1)).filter(|at| at % side + 1 < side);
    let faces = corners.flat_map(|at| [[at, at + 1, at + side], [at + 1, at + side + 1, at + side]]);
    Ok(Mesh::new(vertices.collect(), faces.take(triangles).collect())?.save(path)?)
}

fn write_cloud(path: &Path, points: usize) -> Outcome {
    let mut random = Random::new(1);
    let mut text = String::new();
    for _ in 0..points {
        let [x, y, z] = [665_000.0, 5_648_000.0, 200.0].map(|start| start + 100.0 * random.uniform());
        writeln!(text, "{x:.4} {y:.4} {z:.4}")?;
    }
    Ok(fs::write(path, text)?)
}

/// The least time of two runs, without Python's start. `None` if there is no NumPy.
fn numpy(path: &Path) -> Option<f64> {
    const SCRIPT: &str =
        "import numpy, sys, timeit; print(min(timeit.repeat(lambda: numpy.loadtxt(sys.argv[1]), number=1, repeat=2)))";
    String::from_utf8(Command::new("python3").args(["-c", SCRIPT]).arg(path).output().ok()?.stdout)
        .ok()?
        .trim()
        .parse()
        .ok()
}

fn main() -> Outcome {
    let folder = tempfile::tempdir()?;
    let stl = folder.path().join("terrain.stl");
    let xyz = folder.path().join("cloud.xyz");
    let ours = |path: &Path| seconds(|| Ok(Input::open(path).map(|input| drop(black_box(input)))?));
    for triangles in [500_000, 5_000_000] {
        write_terrain(&stl, triangles)?;
        let peer = seconds(|| Ok(stl_io::read_stl(&mut fs::File::open(&stl)?).map(|mesh| drop(black_box(mesh)))?))?;
        println!("{triangles} triangles: {:.3} s, and {peer:.3} s for stl_io", ours(&stl)?);
    }
    for points in [1_000_000, 10_000_000] {
        write_cloud(&xyz, points)?;
        let peer = numpy(&xyz).map_or("no NumPy to compare".into(), |time| format!("{time:.3} s for numpy.loadtxt"));
        println!("{points} points: {:.3} s, and {peer}", ours(&xyz)?);
    }
    Ok(())
}
