//! Draws a twisted extrusion, a helix, a sweep, a loft, a thread, a hull, a sum and a height map, to `sweeps.png`.

use std::f64::consts::TAU;

use formwork::{
    prelude::*,
    render::ContactSheet,
    spline::{PlaneRegion, SplineError},
    sweep::{HeightMap, Hull, LinearExtrusion, Loft, MinkowskiSum, PathSweep, RotaryExtrusion, Thread},
};

/// A polygon whose corners are evenly spread, at each of `radii` in turn.
fn star(corners: usize, radii: [f64; 2]) -> Result<PlaneRegion, SplineError> {
    let corner = |index: usize| {
        let (sin, cos) = (TAU * index as f64 / corners as f64).sin_cos();
        [radii[index % 2] * cos, radii[index % 2] * sin]
    };
    PlaneRegion::new([BSpline::polyline((0..corners).map(corner))?])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let disc = |x: f64, radius: f64| PlaneRegion::new([BSpline::circle([x, 0.0], radius)?]);
    let spire = LinearExtrusion::new(star(10, [5.0, 3.0])?, 12.0).with_twist(2.0).with_scale([0.4; 2]);
    let spring = RotaryExtrusion::new(disc(4.0, 0.6)?).with_pitch(2.6).with_angle(4.0 * TAU);

    let channel = BSpline::polyline(
        [[-2, 0], [2, 0], [2, 2], [1, 2], [1, 1], [-1, 1], [-1, 2], [-2, 2]].map(|p| p.map(f64::from)),
    )?;
    let path = BSpline::open_uniform(3, [[0.0, -9.0, 0.0], [9.0, 0.0, 0.0], [-9.0, 0.0, 4.0], [-2.0, 9.0, 8.0]])?;
    let slide = PathSweep::new(PlaneRegion::new([channel])?, path);

    let base = star(4, [6.0; 2])?.difference(&star(4, [5.4; 2])?)?;
    let duct = Loft::new([(0.0, base), (8.0, disc(0.0, 2.8)?.difference(&disc(0.0, 2.3)?)?)]);

    let head = LinearExtrusion::new(star(6, [7.5; 2])?, 5.3).build()?;
    let bolt = head.union(Thread::metric(8.0)?.external(20.0)?);

    let ball = Sphere::new(1.5)?.translate([4.0, 0.0, 6.0])?;
    let hull = Hull::new([Shape::new(Cuboid::new([6.0, 6.0, 2.0])?), ball]);

    let cross = Cuboid::new([10.0, 2.0, 2.0])?.union(Cuboid::new([2.0, 10.0, 2.0])?);
    let sum = MinkowskiSum::new([cross, Shape::new(Cone::new(1.5, 2.0)?)]);

    let height = |i: u8, j: u8| 9.0 + 5.0 * (0.2 * f64::from(i)).sin() * (0.15 * f64::from(j)).cos();
    let hills = HeightMap::new((0..48).map(|j| (0..48).map(|i| height(i, j)).collect()).collect());

    let mut sheet = ContactSheet::new(4)?;
    for (name, solid) in [
        ("twist and scale", spire.build()?),
        ("helix", spring.build()?),
        ("along a path", slide.build()?),
        ("loft", duct.build()?),
        ("M8 thread", bolt),
        ("hull", hull.build()?),
        ("sum with a cone", sum.build()?),
        ("height map", hills.build()?),
    ] {
        sheet.add(name, Renderer::new(180, 180)?.picture(&solid)?);
    }
    sheet.to_picture()?.save("sweeps.png")?;
    println!("Wrote sweeps.png");
    Ok(())
}
