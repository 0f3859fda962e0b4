//! The tests of `formwork-sweep`.

mod hulls;
mod laws;
mod regions;
mod sums;
mod sweeps;
mod threads;

use formwork_core::{Mesh, Point, Shape, Solid};
use formwork_csg::{Cuboid, Transform};
use formwork_mesh::{Mesher, Precision, Resolution, Soundness};
use formwork_spline::{BSpline, PlaneRegion};

fn polygon(corners: &[[f64; 2]]) -> PlaneRegion {
    PlaneRegion::new([BSpline::polyline(corners.iter().copied()).unwrap()]).unwrap()
}

fn rectangle([left, bottom]: [f64; 2], [right, top]: [f64; 2]) -> PlaneRegion {
    polygon(&[[left, bottom], [right, bottom], [right, top], [left, top]])
}

fn disc(center: [f64; 2], radius: f64) -> PlaneRegion {
    PlaneRegion::new([BSpline::circle(center, radius).unwrap()]).unwrap()
}

fn block(low: [f64; 3], high: [f64; 3]) -> Shape {
    let [low, high] = [low, high].map(Point::from);
    Cuboid::new(high - low).unwrap().translate((low.coords + high.coords) / 2.0).unwrap()
}

/// The mesh of `solid`, which must be sound and come with no warning.
#[track_caller]
fn mesh(solid: &Shape) -> Mesh {
    let meshed = Mesher::new(Resolution::cells(64)).with_precision(Precision::Double).mesh(solid).unwrap();
    assert!(meshed.warnings().is_empty(), "{solid:?}: {:?}", meshed.warnings());
    assert_eq!(meshed.mesh().check(), Ok(()), "{solid:?}");
    meshed.into_mesh()
}

/// For a solid with flat faces.
#[track_caller]
fn assert_exact_volume(solid: &Shape, volume: f64) {
    let found = mesh(solid).volume();
    assert!((found - volume).abs() <= 1e-8 * volume, "{solid:?} has the volume {found}, not {volume}");
}

/// For a curved solid: the mesh may be off by the tolerance all over, and must be that near the field's surface.
#[track_caller]
fn assert_volume(solid: &Shape, volume: f64) {
    let mesh = mesh(solid);
    let tolerance = solid.bounds().size().max() / 64.0 / 20.0;
    let found = mesh.volume();
    assert!((found - volume).abs() <= tolerance * mesh.area(), "{solid:?} has the volume {found}, not {volume}");
    for [a, b, c] in mesh.corners().step_by(7) {
        let middle = Point::from((a.coords + b.coords + c.coords) / 3.0);
        assert!(solid.value(middle).abs() <= 1.2 * tolerance, "{solid:?} is {} at {middle}", solid.value(middle));
    }
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, formwork_sweep::SweepError>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}
